"""Roots with parameters as symbolic expressions: in radicals up to degree two, else indexed."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

from sage.all import QQ, SR
from sage.symbolic.operators import mul_vararg

from ..algebra.aliases import Polynomial, Symbolic
from ..logic.signs import facts_of
from ..logic.tree import GE, LE, Node
from ..parsing.expansion import lowest_terms, read_quotients
from .indexed_root import real_root
from .numbers import factored, square_root


def from_fraction(fraction: Any) -> Symbolic:
    # Division by a constant polynomial does not leave the ring.
    fraction = fraction.parent().fraction_field()(fraction)
    return factored(*lowest_terms(fraction.numerator(), fraction.denominator()))


def root_expression(coefficients: Sequence[Polynomial], index: int, context: Node, degree_is_kept: bool) -> Symbolic:
    """A real root that exists wherever ``context`` holds, counted as in ``RootAtom``."""
    if len(coefficients) == 2:
        return from_fraction(-coefficients[0] / coefficients[1])
    lead = coefficients[-1]
    if len(coefficients) == 3 and degree_is_kept:
        centre = -coefficients[1] / (2 * lead)
        spread = readable_root(from_fraction(centre**2 - coefficients[0] / lead), context)
        return from_fraction(centre) + (-spread if index in (1, -2) else spread)
    return real_root(index, *map(factored, coefficients))


def readable_root(square: Symbolic, context: Node) -> Symbolic:
    """The square root of what is not negative where ``context`` holds, with squares taken out."""
    outside, inside = SR.one(), SR.one()
    for factor in square.operands() if square.operator() is mul_vararg else [square]:
        base, power = factor.operands() if factor.operator() is operator.pow else (factor, SR.one())
        if factor.is_numeric() and factor.pyobject() in QQ:
            number = QQ(factor.pyobject())
            whole = square_root(abs(number))
            outside, inside = (
                (outside * whole, inside * number.sign()) if whole.is_numeric() else (outside, inside * number)
            )
        elif SR(power / 2).is_integer():
            half = int(power) // 2
            outside *= (base if half % 2 == 0 else _magnitude(base, context)) ** half
        else:
            inside *= factor
    top, bottom = inside.numerator_denominator(normalize=False)
    return outside / bottom.sqrt() if top.is_trivially_equal(1) else outside * inside.sqrt()


def _magnitude(expression: Symbolic, context: Node) -> Symbolic:
    try:
        ring, ((top, bottom),) = read_quotients([expression])
    except ValueError:
        return abs(expression)
    signs = facts_of(context, ring).signs_of(top * bottom)
    return expression if not signs & ~GE else -expression if not signs & ~LE else abs(expression)
