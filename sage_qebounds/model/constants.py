"""Real constants that are not algebraic, such as arcsin(3/5) or 1 - tanh(40). They are enclosed, never rounded."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator
from typing import Any

from sage.all import QQ, RealIntervalField
from sage.symbolic.operators import add_vararg, mul_vararg

from ..algebra.aliases import Symbolic
from ..algebra.roots import enclosure
from ..symbolic.numbers import to_number

PRECISIONS = (128, 512, 2048, 8192)  # in bits
_METHODS = "exp log sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arccosh arctanh sec csc cot abs".split()
_METHODS += "sech csch coth max min".split()


def is_algebraic(x: Symbolic) -> bool:
    try:
        return to_number(x) is not None
    except (ValueError, TypeError):
        return False


def _interval(x: Symbolic, bits: int) -> Any:
    reals, kind = RealIntervalField(bits), x.operator()
    if kind is None:
        constants = {"pi": reals.pi, "e": reals(1).exp}
        return constants[str(x)]() if str(x) in constants else reals(enclosure(to_number(x) or QQ(x), bits))
    first, *others = (_interval(part, bits) for part in x.operands())
    if kind in (add_vararg, mul_vararg):
        return sum(others, first) if kind is add_vararg else math.prod(others, start=first)
    if kind is operator.pow:
        return first ** int(k) if (k := x.operands()[1]).is_integer() else (first.log() * others[0]).exp()
    if str(kind) not in _METHODS:
        raise ValueError(f"the function {kind} is not known")
    return getattr(first, str(kind))(*others)


def enclosures(x: Symbolic) -> Iterator[Any]:
    """An interval for each of the ``PRECISIONS``; the whole line where that does not tell."""
    for bits in PRECISIONS:
        try:
            found = _interval(x, bits)
        except (ValueError, TypeError) as error:
            raise ValueError(f"{x} is no real number that can be enclosed: {error}") from None
        is_real = found.parent() is RealIntervalField(bits) and not found.is_NaN()
        yield found if is_real else RealIntervalField(bits)(-math.inf, math.inf)


def is_sharp(interval: Any, digits: int) -> bool:
    return bool(interval.absolute_diameter() * 10**digits <= interval.mignitude())


def nearly(x: Symbolic, digits: int) -> Any:
    """An interval that has so many digits of it; or, if it cannot be told from 0, a tiny one."""
    for found in enclosures(x):
        if is_sharp(found, digits):
            return found
    if not found.magnitude() < 1e-300:
        raise ValueError(f"{x} is no finite real number")
    return found
