"""Between exact numbers and polynomials on one side, and readable symbolic expressions on the other."""

from __future__ import annotations

import math
from typing import Any

from sage.all import AA, QQ, SR, ZZ
from sage.rings.qqbar import AlgebraicNumber_base
from sage.symbolic.expression import Expression

from ..aliases import Number, Polynomial, Symbolic
from ..inputs.numbers import as_rational
from ..inputs.rings import LINE, factors
from ..logic.printing import sides
from ..logic.roots import compare, is_infinite, is_rational, isolate, minimal_polynomial, normalized, root_index

_READABLE_DIGITS = 30
_TRIAL_PRIMES = 10_000


def symbol(name: str) -> Symbolic:
    # Unlike SR.var, this takes names such as lambda.
    return SR.symbol(name)


def _root_of_rational(square: Number) -> Symbolic:
    outside, inside = ZZ.one(), ZZ.one()
    if square:
        for prime, power in (square.numerator() * square.denominator()).factor(limit=_TRIAL_PRIMES):
            outside, inside = outside * prime ** (power // 2), inside * prime ** (power % 2)
    return SR(inside).sqrt() * outside / square.denominator() if square else SR.zero()


def from_number(number: Number) -> Symbolic:
    """Radicals where they stay readable, else the algebraic number itself inside ``SR``."""
    if is_infinite(number) or is_rational(number):
        return SR(number)
    minimal = minimal_polynomial(number)
    if minimal.degree() == 1:
        return SR(-minimal[0])
    if minimal.degree() == 2 and all(c.height().ndigits() <= _READABLE_DIGITS for c in minimal):
        centre = -minimal[1] / 2
        return centre + compare(number, centre) * _root_of_rational(centre**2 - minimal[0])
    return SR(number)


def square_root(number: Number) -> Symbolic:
    """The root of a number that is not negative."""
    if is_rational(number):
        return _root_of_rational(QQ(number))
    square = from_number(number)
    if not square.is_numeric():
        return square.sqrt()
    minimal = minimal_polynomial(number)
    # Squaring keeps the order of the positive roots.
    from_the_right = root_index(number) - len(isolate(minimal)) - 1
    return from_number(isolate(minimal(LINE.gen() ** 2))[from_the_right].number())


def to_number(value: Any) -> Number | None:
    """The element of QQ or AA that a constant stands for; ``None`` if it is something else."""
    if type(value).__module__.startswith("sympy.") and value.is_number and not value.is_Number:
        value = SR(value)
    if isinstance(value, Expression):
        if value.is_infinity() or value.variables():
            return None
        if value.is_numeric():
            value = value.pyobject()
    if isinstance(value, (Expression, AlgebraicNumber_base)):
        try:
            return normalized(AA(value))
        except (TypeError, ValueError, NotImplementedError):
            return None
    return as_rational(value)


def from_polynomial(polynomial: Polynomial) -> Symbolic:
    """Term by term; the coefficients may be algebraic."""
    names = polynomial.parent().variable_names()
    return sum(
        (
            math.prod([symbol(names[i]) ** power for i, power in exponents.sparse_iter()], start=SR(coefficient))
            for exponents, coefficient in polynomial.dict().items()
        ),
        SR.zero(),
    )


def _product(polynomial: Polynomial, split: bool) -> Symbolic:
    unit, result = polynomial.lc(), SR.one()
    for factor, power in factors(polynomial):
        unit /= factor.lc() ** power
        written = from_polynomial(factor)
        if split and factor.number_of_terms() > 3:
            left, right = sides(factor)
            written = min(written, _product(left, False) - _product(right, False), key=lambda e: len(str(e)))
        result *= written**power
    return unit * result


def factored(numerator: Polynomial, denominator: Polynomial | None = None) -> Symbolic:
    """A polynomial or a quotient in the short form that a person would write."""
    top = _product(numerator, True)
    return top if denominator is None else top / _product(denominator, True)
