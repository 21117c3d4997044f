"""Further absorbing sets, each made to cut one place off the intersection of those before it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy

from ..algebra.aliases import Array, Rational
from ..algebra.decimals import rounded
from ..certificate import Decay
from ..runtime.budget import Budget
from .frames import Frame
from .tighten import Family

_ATTEMPTS = 150
_PATCH = 14  # samples
_FEWEST_PLACES = 100
_LEAST_GAIN = 0.002
_TARGET = 0.1
_RATE_FACTORS = (1.0, 1.4, 0.7, 1.2, 1.7)


def cuts(
    frame: Frame, degree: int, typical_rate: float, places: Array, weights: Array, budget: Budget
) -> Iterator[Decay]:
    """``places``, in the frame's coordinates, sample what is left, and ``weights`` are their volumes."""
    family = Family(frame, degree, budget)
    chance = numpy.random.default_rng(0)
    promise = numpy.ones(len(places))
    for attempt in range(_ATTEMPTS):
        if not budget.remaining() or len(places) < _FEWEST_PLACES or not weights.any():
            return
        odds = weights * promise * (0.1 + (places**2).sum(axis=1))
        target = places[chance.choice(len(places), p=odds / odds.sum())]
        patch = numpy.argsort(((places - target) ** 2).sum(axis=1))[:_PATCH]
        promise[patch] *= 0.2
        rate = rounded(typical_rate * _RATE_FACTORS[attempt % len(_RATE_FACTORS)], 3)
        point = _highest_on(family, places[patch], rate)
        if point is None:
            continue
        kept = family.values(point, places) <= 0
        if weights[~kept].sum() > _LEAST_GAIN * weights.sum() and (decay := family.proved(point, rate)):
            places, weights, promise = places[kept], weights[kept], promise[kept]
            yield decay


def _highest_on(family: Family, patch: Array, rate: Rational) -> Array | None:
    """The v >= -1 that is, by least squares, nearest to a small positive value on the patch."""
    conic = family.constraints(rate)
    conic.nonnegative(conic.row({family.program.depth: -1.0}), 1.0)
    conic.nonnegative(-family.program.floor_trace() / 1e6, 1.0)
    values = family.basis(patch)
    return conic.minimize(-values.mean(axis=0), values.T @ values / len(patch) / _TARGET)
