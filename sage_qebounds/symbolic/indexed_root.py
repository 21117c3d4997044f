"""Roots of polynomials with parameters: in radicals up to degree two, else by the symbolic function ``real_root``."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from sage.all import QQ, SR, latex
from sage.symbolic.function import BuiltinFunction
from sage.symbolic.operators import mul_vararg

from ..algebra.aliases import Polynomial, Symbolic
from ..algebra.rings import fresh_name
from ..logic.signs import facts_of
from ..logic.tree import GE, LE, Node
from ..parsing.expansion import lowest_terms, read_quotients
from .numbers import existing_root, factored, from_number, square_root, symbol, to_number


class RealRoot(BuiltinFunction):
    r"""
    ``real_root(k, c0, c1, ...)`` is the ``k``-th distinct real root of ``c0 + c1*t + ...``.

    Roots count from 1 at the left, or from -1 at the right. Once the coefficients are numbers,
    the root is evaluated exactly.

    EXAMPLES::

        sage: from sage_qebounds import real_root
        sage: a = var("a")
        sage: r = real_root(1, -a, 1, 0, 1); r
        real_root(1, t^3 - a + t, t)
        sage: r.subs(a=10)
        2
        sage: r.diff(a).subs(a=10)
        1/13
    """

    def __init__(self) -> None:
        BuiltinFunction.__init__(self, "real_root", nargs=0)

    def _eval_(self, index: Any, *coefficients: Any) -> Symbolic | None:
        return _exact_root(index, *coefficients)

    def _evalf_(self, index: Any, *coefficients: Any, parent: Any = None, algorithm: Any = None) -> Any:
        # Not self._eval_, which Sage has replaced by a method that comes back here for floats.
        root = _exact_root(*map(_real, (index, *coefficients)))
        if root is None:
            raise TypeError("the coefficients are not numbers")
        return (parent or float)(root)

    def _derivative_(self, index: Any, *coefficients: Any, diff_param: int = 0) -> Symbolic:
        if diff_param == 0:
            return SR.zero()
        root = self(index, *coefficients)
        slope = sum(k * c * root ** (k - 1) for k, c in enumerate(coefficients) if k)
        return -(root ** (diff_param - 1)) / slope

    def _print_(self, index: Any, *coefficients: Any) -> str:
        return "real_root({}, {}, {})".format(index, *_polynomial(coefficients))

    def _print_latex_(self, index: Any, *coefficients: Any) -> str:
        polynomial, t = _polynomial(coefficients)
        return rf"\operatorname{{root}}_{{{index}}}\left({latex(polynomial)}, {latex(t)}\right)"


def _exact_root(index: Any, *coefficients: Any) -> Symbolic | None:
    numbers = [number for c in coefficients if (number := to_number(c)) is not None]
    if len(numbers) < len(coefficients):
        return None
    return from_number(existing_root(numbers, int(index)))


def _real(value: Any) -> Any:
    part = getattr(value, "real", value)
    return part() if callable(part) else part


def _polynomial(coefficients: tuple[Any, ...]) -> tuple[Symbolic, Symbolic]:
    t = symbol(fresh_name("t", [str(x) for c in coefficients for x in SR(c).variables()]))
    return sum(c * t**k for k, c in enumerate(coefficients)), t


real_root = RealRoot()


@lru_cache(maxsize=1)
def sympy_real_root() -> Any:
    """The same function for SymPy, whose own ``CRootOf`` takes no parameters."""
    import sympy

    def evaluate(_: Any, index: Any, *coefficients: Any) -> Any:
        if not all(c.is_Number for c in coefficients):
            return None
        polynomial = sympy.Poly([sympy.Rational(c) for c in reversed(coefficients)], sympy.Dummy())
        return polynomial.sqf_part().real_roots()[int(index) - int(bool(index > 0))]

    return type("real_root", (sympy.Function,), {"eval": classmethod(evaluate)})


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
