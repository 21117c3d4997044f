"""The values that an expression takes on a box, in Sage's interval arithmetic."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from sage.all import QQ, ZZ, Infinity, RealIntervalField

from ..algebra.aliases import Rational
from ..algebra.decimals import decimal_beside, significant_digits
from ..algebra.expressions import Expression, compiled
from ..algebra.rings import bounds_a_variable
from ..logic import tree
from ..logic.tree import GT, LT, Atom, Node

Interval: TypeAlias = Any
_REALS = RealIntervalField(100)
LINE, NOT_NEGATIVE = _REALS(-Infinity, Infinity), _REALS(0, Infinity)
_DIGITS = 4


class Undefined(ArithmeticError):
    """The term that is its argument may be undefined somewhere on the box."""


def _power(node: Expression) -> Callable[[Interval], Interval]:
    def power(base: Interval) -> Interval:
        if node.value > 0 and base.is_zero():
            return base
        if (node.value < 0 and base.contains_zero()) or (node.value not in ZZ and not base.lower() >= 0 < base.upper()):
            raise Undefined(node)
        if node.value not in ZZ:
            return (base.log() * node.value).exp()
        lowest, highest = (
            base.parent()(end) ** abs(int(node.value))
            for end in (abs(base) if node.value % 2 == 0 else base).endpoints()
        )
        return lowest.union(highest) if node.value > 0 else ~lowest.union(highest)

    return power


def _logarithm(node: Expression, x: Interval) -> Interval:
    if not x.lower() > 0:
        raise Undefined(node)
    return x.log()


def _tangent(node: Expression, x: Interval) -> Interval:
    if x.cos().contains_zero():
        raise Undefined(node)
    return x.tan()


def _step(x: Interval) -> Interval:
    """At the jump, both sides."""
    return x.parent()(int(x.lower() > 0), int(x.upper() >= 0))


def _exprel(x: Interval) -> Interval:
    """It rises."""
    reals = x.parent()
    ends = [
        reals(end).exp() if not end or end.is_infinity() else (reals(end).exp() - 1) / reals(end)
        for end in x.endpoints()
    ]
    return ends[0].union(ends[1])


def _meaning(reals: Any, node: Expression) -> Callable[..., Interval]:
    special: dict[str, Callable[..., Interval]] = {
        "number": lambda: reals(node.value),
        "pi": reals.pi,
        "+": lambda *terms: sum(terms),
        "*": lambda *factors: math.prod(factors),
        "^": _power(node),
        "pow": lambda base, exponent: (_logarithm(node, base) * exponent).exp(),
        "log": lambda x: _logarithm(node, x),
        "tan": lambda x: _tangent(node, x),
        "atan": lambda x: x.arctan(),
        "heav": _step,
        "sign": lambda x: 2 * _step(x) - 1,
        "sat": lambda x: x.min(reals(1)).max(reals(-1)),
        "exprel": _exprel,
    }
    return special.get(node.operation) or (lambda x, *others: getattr(x, node.operation)(*others))


def box_of(conditions: Node) -> dict[str, Interval]:
    """From those that bound one variable, closed."""
    box: dict[str, Interval] = {}
    for part in tree.conjuncts(conditions):
        if isinstance(part, Atom) and bounds_a_variable(p := part.polynomial):
            end, (below, above) = -p.constant_coefficient() / p.lc(), (LT, GT) if p.lc() > 0 else (GT, LT)
            own = _REALS(-Infinity if part.signs & below else end, Infinity if part.signs & above else end)
            box[str(p.lm())] = own.intersection(box.get(str(p.lm()), LINE))
    return box


def on_intervals(
    expressions: Sequence[Expression], names: Sequence[str], bits: int = _REALS.precision()
) -> Callable[[Iterable[Interval]], list[Interval]]:
    return compiled(expressions, names, partial(_meaning, RealIntervalField(bits)))


def interval_of(expression: Expression, box: Mapping[str, Interval]) -> Interval:
    names = sorted(expression.names)
    return on_intervals([expression], names)([box.get(name, LINE) for name in names])[0]


def ends_of(interval: Interval) -> tuple[Rational, Rational] | None:
    """Short rationals outside it; ``None`` if it is unbounded."""
    if interval.is_NaN() or any(end.is_infinity() or abs(end) > 1e300 for end in interval.endpoints()):
        return None
    low, high = (
        QQ(side) / 10**300 if 0 < abs(end) < 1e-300 else end.exact_rational()
        for end, side in zip(interval.endpoints(), (-1, 1))
    )
    digits = _DIGITS if high - low > max(abs(low), abs(high)) / 100 else 3 * _DIGITS
    low, high = (
        x if (significant_digits(x) or 99) <= digits else decimal_beside(x, digits, side)
        for x, side in ((low, -1), (high, 1))
    )
    return low, high
