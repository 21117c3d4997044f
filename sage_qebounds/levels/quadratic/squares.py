"""Proofs of the exponential condition for quadratic V and V', by linear algebra alone."""

from __future__ import annotations

from collections.abc import Iterator

from sage.all import QQ, matrix

from ...algebra.aliases import Number, Polynomial, Rational
from ...algebra.quadrics import ONE, blocks, dense, is_positive_definite, minimised, numeric_entries
from ...algebra.roots import compare, is_infinite, is_rational, rational_near
from ...runtime.budget import Budget
from ...sos.claims import Absorbing, Growth, Square, Squares, Witness, constant_square

_DIGITS = (1, 2, 4, 8, 16, 32, 64)


def _squares_above_minimum(polynomial: Polynomial) -> tuple[Rational, Squares] | None:
    """The minimum of a quadric, and the rest as one Gram matrix for each group of coupled states."""
    ring, entries = polynomial.parent(), numeric_entries(polynomial)
    minimum = polynomial.constant_coefficient()
    squares: list[Square] = []
    for group in blocks(entries):
        labels = [*group, ONE]
        rows = dense(entries, labels, labels, QQ.zero())
        rows[-1][-1] = QQ.zero()
        lowest = minimised({i: dict(zip(labels, row)) for i, row in zip(labels, rows)}, group)
        if lowest is None:
            return None
        rows[-1][-1] = -lowest.rest[ONE][ONE]
        minimum -= rows[-1][-1]
        size = len(group) + bool(rows[-1][-1])
        squares.append(Square((*map(ring.gen, group), ring.one())[:size], matrix(QQ, rows)[:size, :size]))
    return minimum, tuple(squares)


def quadric_squares(polynomial: Polynomial) -> Squares | None:
    """``None`` if the quadric is negative somewhere."""
    found = _squares_above_minimum(polynomial)
    if found is None or found[0] < 0:
        return None
    return (*found[1], constant_square(polynomial.parent(), found[0])) if found[0] else found[1]


def quadric_growth(function: Polynomial) -> Growth | None:
    states = function.parent().gens()
    if not is_positive_definite(numeric_entries(function), range(len(states))):
        return None
    norm, epsilon = sum(x * x for x in states), QQ.one()
    while (found := _squares_above_minimum(function - epsilon * norm)) is None:
        epsilon /= 10
    return Growth(epsilon, -found[0], Witness(found[1]))


def _approaching(best: Number, inner: Rational) -> Iterator[Rational]:
    """Rational multipliers, ever closer to the best one."""
    if is_infinite(best):
        yield from (inner * 10**digits for digits in (0, *_DIGITS))
    elif compare(best, QQ.zero()) == 0:
        yield from (inner / 10**digits for digits in (0, *_DIGITS))
    elif is_rational(best):
        yield best
    else:
        yield from (rational_near(best, compare(inner, best), digits) for digits in _DIGITS)


def quadratic_decay(
    function: Polynomial, derivative: Polynomial, gamma: Rational, multipliers: tuple[Number, Rational], budget: Budget
) -> Absorbing | None:
    """``multipliers`` are those of ``Least``, and the ring has the states alone."""
    for multiplier in _approaching(*multipliers):
        budget.check("writing a certificate")
        if multiplier > 0 and (squares := quadric_squares(-derivative - (function - gamma) * ~multiplier)) is not None:
            return Absorbing(function, ~multiplier, gamma, Witness(squares), quadric_growth(function))
    return None
