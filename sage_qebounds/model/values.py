"""The values that users give to parameters and states. A constant that is not algebraic is enclosed, never rounded."""

from __future__ import annotations

import math
import operator
from collections.abc import Collection, Iterator, Mapping
from typing import Any, TypeAlias

from sage.all import QQ, RealIntervalField
from sage.symbolic.operators import add_vararg, mul_vararg

from ..algebra.aliases import Number, Symbolic
from ..algebra.roots import enclosure
from ..parsing.expansion import Quotient, read_quotients
from ..parsing.names import by_known_name
from ..symbolic.numbers import to_number
from .quotients import composed

PRECISIONS = (128, 512, 2048, 8192)  # in bits


Value: TypeAlias = Number | Quotient


def read_values(values: Mapping[Any, Any], known: Collection[str]) -> dict[str, Value]:
    """Each value as an element of QQ or AA, or as a ``Quotient``, under the name that its key spells."""
    return {name: read_value(value, known) for name, value in by_known_name(values, known, "parameter").items()}


def value_with(x: Value, values: Mapping[str, Value]) -> Value:
    """With rational values for parameters."""
    if not isinstance(x, Quotient):
        return x
    top, bottom = x = composed(x, values, ())
    return top.constant_coefficient() / bottom.lc() if top.is_constant() and bottom.is_constant() else x


def read_value(value: Any, known: Collection[str]) -> Value:
    number = to_number(value)
    if number is not None:
        return number
    quotient = read_quotients([value], known=known)[1][0]
    is_constant = all(part.is_constant() for part in quotient)
    return quotient.numerator.constant_coefficient() if is_constant else quotient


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
