"""The least level, and its proof, when V and W = V' are quadratic with rational coefficients.

Write d for 1/alpha. The exponential condition says that g(d) = sup (V + d*W) is at most the level.
By the S-lemma (Pólik and Terlaky, 2007) the implication says the same for some d >= 0, provided that
W is positive somewhere. The function g is convex; it is finite on an interval, and inside that it
is a rational function, by a Schur complement.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from sage.all import QQ, Infinity, matrix, vector

from ...algebra.aliases import Matrix, Number, Polynomial, Rational, Univariate
from ...algebra.quadrics import (
    ONE,
    Entries,
    blocks,
    combination,
    dense,
    is_positive_definite,
    minimised,
    numeric_entries,
    opposite,
    supremum,
)
from ...algebra.rings import LINE
from ...algebra.roots import (
    compare,
    is_infinite,
    is_rational,
    isolate,
    normalized,
    points_between,
    rational_near,
    sign_at,
    value_at,
)
from ...runtime.budget import Budget
from ..sos.claims import Absorbing, Growth, Square, Squares, Witness, constant_square
from .outcomes import Least

_DIGITS = (1, 2, 4, 8, 16, 32, 64)


_D = LINE.gen()
_ZERO = QQ.zero()
_COFACTOR_SIZE = 3

Table = tuple[tuple[Rational, ...], ...]


def least_level(candidate: Entries, derivative: Entries, exponential: bool) -> Least | None:
    """``None`` if no level works."""
    states = (candidate.keys() | derivative.keys()) - {ONE}
    if is_positive_definite(candidate, states) and not is_positive_definite(opposite(derivative), states):
        return None  # the usual way to fail, and quick to see: on some ray from the centre, W >= 0
    best = _minimum(candidate, derivative)
    has_rate = best is not None and best.inner > 0
    if exponential:
        if best is None or not has_rate:
            return None
        attained = not is_infinite(best.multiplier) and compare(best.multiplier, _ZERO) > 0
        return Least(best.level, attained, True, (best.multiplier, best.inner))
    peak = supremum(derivative, _ZERO)
    if peak > 0:
        level = Infinity if best is None else best.level
    else:
        level = -Infinity if peak < 0 else _supremum_where_greatest(candidate, derivative)
    if level is Infinity:
        return None
    if best is not None and has_rate and (best.level is level or compare(best.level, level) == 0):
        return Least(level, True, True, (best.multiplier, best.inner))
    return Least(level)


def fastest_decay(candidate: Entries, derivative: Entries) -> tuple[Number, Number | None] | None:
    """The infimum of the levels that have a rate, and the greatest rate at that level, if it has one."""
    if (best := _minimum(candidate, derivative)) is None or not best.inner > 0:
        return None
    least = best.multiplier if best.flat_from is None else best.flat_from
    return best.level, None if is_infinite(least) or compare(least, _ZERO) <= 0 else normalized(1 / least)


class _Best(NamedTuple):
    level: Number
    multiplier: Number
    inner: Rational  # g is finite from here to ``multiplier``; positive unless 0 is the only choice
    flat_from: Number | None = None  # if g is constant, its least argument


def _minimum(candidate: Entries, derivative: Entries) -> _Best | None:
    """The infimum of g over d >= 0; ``None`` if g is infinite throughout."""

    def at(multiplier: Number) -> _Best | None:
        level = supremum(combination(candidate, multiplier, derivative), _ZERO)
        # An irrational multiplier has no rational neighbour here; any positive mark will do.
        inner = multiplier if multiplier in QQ else QQ.one()
        return None if level is Infinity else _Best(normalized(level), multiplier, inner)

    groups, kept = blocks(candidate, derivative), []
    for group in groups:
        independent, forced = _without_common_kernel(candidate, derivative, group)
        if forced:
            return at(forced[0]) if forced[0] >= 0 else None
        kept.append(independent)
    tables = Counter((_table(candidate, group), _table(derivative, group)) for group in kept if group)
    determinants = {pair: _determinant(*pair, len(pair[0]) - 1) for pair in tables}
    if not all(determinants.values()):
        return None  # a singular pencil without a common kernel is indefinite everywhere
    roots = isolate(_D, *set(determinants.values()))
    indices = [i for group in kept for i in group]
    for k, sample in reversed(list(enumerate(points_between(roots)))):
        if sample > 0 and is_positive_definite(opposite(combination(candidate, sample, derivative)), indices):
            top, bottom = LINE([candidate[ONE].get(ONE, 0), derivative[ONE].get(ONE, 0)]), LINE.one()
            for pair, count in tables.items():
                top, bottom = _sum(top, bottom, count * _determinant(*pair, len(pair[0])), determinants[pair])
            return _minimum_between(
                top, bottom, roots[k - 1].number(), sample, roots[k].number() if roots[k:] else Infinity
            )
    # Definite nowhere, so semidefinite at one point at most: at 0, or at a multiple root.
    product = math.prod([determinants[pair] ** min(count, 2) for pair, count in tables.items()], start=LINE.one())
    points = [root.number() for root in isolate(_D, product.gcd(product.derivative())) if root.low >= 0]
    return next(filter(None, map(at, points)), None)


def _without_common_kernel(
    candidate: Entries, derivative: Entries, group: list[int]
) -> tuple[list[int], list[Rational]]:
    """States that span a complement of the directions in which both quadrics are linear.

    Along such a direction V + d*W has to be constant, which may force d; -1 stands for "no d at all".
    """
    if is_positive_definite({i: {j: v for j, v in candidate.get(i, {}).items() if j != ONE} for i in group}, group):
        return group, []
    stacked = matrix(QQ, dense(candidate, group, group, 0) + dense(derivative, group, group, 0))
    slopes = matrix(QQ, dense(candidate, [ONE], group, 0) + dense(derivative, [ONE], group, 0))
    pairs = [slopes * direction for direction in stacked.right_kernel().basis()]
    return [group[k] for k in stacked.pivots()], [-v / w if w else QQ(-1) for v, w in pairs if v or w]


def _table(entries: Entries, group: list[int]) -> Table:
    """The block of these states, bordered by its linear terms."""
    rows = dense(entries, [*group, ONE], [*group, ONE], _ZERO)
    rows[-1][-1] = _ZERO
    return tuple(map(tuple, rows))


def _determinant(first: Table, second: Table, size: int) -> Univariate:
    """Of the leading ``size`` rows and columns of ``first + d*second``."""
    if size <= _COFACTOR_SIZE:
        return _by_cofactors([[LINE([first[i][j], second[i][j]]) for j in range(size)] for i in range(size)])
    constant, slope = (matrix(QQ, table)[:size, :size] for table in (first, second))
    for shift in range(size + 1):
        base: Matrix = constant + shift * slope
        if scale := base.det():
            return scale * LINE((-base.solve_right(slope)).charpoly().list()[::-1])(_D - shift)
    return LINE.zero()


def _by_cofactors(rows: list[list[Univariate]]) -> Univariate:
    if len(rows) == 1:
        return rows[0][0]
    terms = (
        (-1) ** k * entry * _by_cofactors([row[:k] + row[k + 1 :] for row in rows[1:]])
        for k, entry in enumerate(rows[0])
        if entry
    )
    return sum(terms, LINE.zero())


def _sum(top: Univariate, bottom: Univariate, other_top: Univariate, other_bottom: Univariate) -> tuple[Any, Any]:
    top, bottom = top * other_bottom + other_top * bottom, bottom * other_bottom
    common = top.gcd(bottom)
    return top // common, bottom // common


def _minimum_between(top: Univariate, bottom: Univariate, low: Number, inner: Rational, high: Number) -> _Best:
    """Of the convex function ``top/bottom``. At an end that is no pole, g equals its limit."""
    slope = top.derivative() * bottom - top * bottom.derivative()
    if not slope(inner):
        return _Best(top(inner) / bottom(inner), inner, inner, None if slope else low)
    rising = slope(inner) > 0
    end = low if rising else high
    if is_infinite(end):
        if slope.leading_coefficient() < 0:
            excess = top.degree() - bottom.degree()
            limit = -Infinity if excess > 0 else top[bottom.degree()] / bottom.leading_coefficient()
            return _Best(limit, Infinity, inner)
    elif sign_at(bottom, end) and sign_at(slope, end) != (-1 if rising else 1):
        return _Best(value_at(top, bottom, end), end, inner)
    # The stationary point is the root next to ``inner``.
    roots = isolate(slope, _D - inner)
    place = next(k for k, root in enumerate(roots) if root.low == root.high == inner)
    multiplier = roots[place + (-1 if rising else 1)].number()
    return _Best(value_at(top, bottom, multiplier), multiplier, inner)


def _supremum_where_greatest(candidate: Entries, derivative: Entries) -> Number:
    """Of V on the affine space where W, which is bounded above, is greatest."""
    total = candidate[ONE].get(ONE, _ZERO)
    for group in blocks(candidate, derivative):
        curvature = matrix(QQ, dense(derivative, group, group, 0))
        point = curvature.solve_right(-vector(QQ, dense(derivative, [ONE], group, 0)[0]))
        frame = matrix(QQ, [[*direction, 0] for direction in curvature.right_kernel().basis()] + [[*point, 1]])
        restricted = frame * matrix(QQ, _table(candidate, group)) * frame.T
        labels = [*range(frame.nrows() - 1), ONE]
        part = supremum({i: dict(zip(labels, row)) for i, row in zip(labels, restricted)}, _ZERO)
        if part is Infinity:
            return Infinity
        total += part
    return total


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
