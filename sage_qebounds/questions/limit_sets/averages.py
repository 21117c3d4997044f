"""Functions whose derivative makes up for a sign that holds only on average: logarithms, plus a polynomial.

They are fitted on samples, which proves nothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

import numpy
from scipy.optimize import linprog

from ...algebra.aliases import Array
from ...algebra.decimals import rounded
from ...check.equilibria import Box
from ...check.expressions import Expression, product_of, sum_of
from ...check.format import Claim
from ...check.points import settled_by
from ...numerics.expressions import FloatExpressions
from ...provers.termwise.forms import as_fraction
from ..common.settings import Settling
from .terms import expression

_LARGEST = 300  # of a coefficient, where the states are scaled to lie between -1 and 1
_TINY = 1e-12


def floats(nodes: Sequence[Expression], states: Sequence[str], points: Array) -> Array:
    with numpy.errstate(all="ignore"):
        return FloatExpressions(list(map(expression, nodes)), states)(points) if nodes else points[:, :0]


def short(x: float, digits: int = 3) -> Fraction:
    return as_fraction(rounded(float(x), digits))


def samples(
    box: Box, states: Sequence[str], totals: Sequence[Claim], pivots: Sequence[str], face: Sequence[str]
) -> Array:
    """In a bounded box, and on the levels; many lie on its sides, or next to its lower ones."""
    lows, highs = numpy.array(box, float).T
    chance, shape = numpy.random.default_rng(0), (Settling.SAMPLES * (1 + 3 * len(totals)), len(states))
    shares = chance.uniform(-0.15, 1.1, shape).clip(_TINY, 1) ** chance.choice((1, 1, 4), shape)
    points = lows + shares * (highs - lows) * numpy.array([_TINY if x in face else 1 for x in states])
    kept = [k for k, x in enumerate(states) if x not in pivots]
    for x, (level, *weights) in settled_by(totals, pivots, states, lambda: None).items():
        points[:, states.index(x)] = float(level) + points[:, kept] @ numpy.array(weights, float)
    inside = points[((lows <= points + _TINY) & (points - _TINY <= highs)).all(axis=1)]
    return numpy.unique(inside[: Settling.SAMPLES], axis=0)


def bases(box: Box, states: Sequence[str], used: Sequence[str]) -> Iterator[list[Expression]]:
    """Monomials in the scaled states, up to each of several degrees."""
    scaled = {}
    for x, (low, high) in zip(states, box):
        if x in used and (half := short(float(high - low) / 2, 1)):
            scaled[x] = product_of(1 / half, sum_of(x, -round(Fraction(low + high) / half) * half / 2))
    for degree in Settling.DEGREES:
        if math.comb(len(scaled) + degree, degree) <= Settling.MOST_MONOMIALS or degree < 2:
            chosen = (own for k in range(1, degree + 1) for own in combinations_with_replacement(scaled, k))
            yield [
                product_of(
                    *[
                        ("^", scaled[x], Fraction(own.count(x))) if own.count(x) > 1 else scaled[x]
                        for x in dict.fromkeys(own)
                    ]
                )
                for own in chosen
            ]


def fitted(constant: Array, columns: Array, limits: Sequence[tuple[Any, Any]]) -> list[Fraction] | None:
    """Small coefficients with which ``constant + columns @ x`` is well above 0. The first ones have these limits."""
    usable = numpy.isfinite(columns).all(axis=1) & numpy.isfinite(constant)
    rows, size = numpy.column_stack([columns, constant])[usable], columns.shape[1]
    if not len(rows):
        return None
    usual = numpy.quantile(abs(rows[:, [*range(len(limits)), -1]]).max(axis=1), 0.3)
    rows = rows / numpy.maximum(abs(rows).max(axis=1), usual or 1)[:, None]
    bounds = [*limits, *[(-_LARGEST, _LARGEST)] * (size - len(limits))]
    # The unknowns are the coefficients, their sizes, and the margin.
    unit, nothing = numpy.eye(size), numpy.zeros((size, 1))
    upper = numpy.block(
        [[-rows[:, :-1], 0 * rows[:, :-1], numpy.ones((len(rows), 1))], [unit, -unit, nothing], [-unit, -unit, nothing]]
    )
    sides, widest = numpy.append(rows[:, -1], numpy.zeros(2 * size)), [*bounds, *[(0, None)] * size]
    best = linprog([0] * size + [1e-5] * size + [-1], upper, sides, bounds=[*widest, (None, 1)])
    if best.status or best.x[-1] < 1e-7:
        return None
    least = linprog([0] * size + [1] * size + [0], upper, sides, bounds=[*widest, (best.x[-1] / 2, None)])
    found = (best if least.status else least).x[:size]
    for digits in (1, 2, 3, 4, 6):
        own = [short(x, digits) if abs(x) > 1e-9 else Fraction(0) for x in found]
        if (rows @ numpy.array([*own, 1], float)).min() > best.x[-1] / 3:
            break
    return own
