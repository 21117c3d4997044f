"""Further absorbing sets, each made to cut one place off the intersection of those before it."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence

import numpy

from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import rounded
from ...numerics.regions import Region
from ...sos.scaling import ScaledField
from ..driver import Found, Search
from ..programs.decay import DecayingFunctions
from ..resizing.boundary import boxed
from ..settings import Cuts

_log = logging.getLogger(__name__)


def cuts(search: Search, members: Sequence[Found]) -> Iterator[Found]:
    """The smallest member comes first. A cut has an infinite cost, since it is of no use on its own."""
    if (best := members[0]).cost == -math.inf:
        return
    scaled = boxed(ScaledField(search.dynamics, best.view), best.claim.V - best.claim.gamma)
    inner = [scaled.coordinates.inward(one.claim.V - one.claim.gamma) for one in members]
    # These sample what is left, and the weights are their volumes.
    places, weights = Region(inner, 0, AffineCoordinates(scaled.ring)).sample(4096, 8, 0)
    family, typical = DecayingFunctions(scaled, best.claim.V.degree()), float(best.rate / scaled.speed)
    chance, promise = numpy.random.default_rng(0), numpy.ones(len(places))
    for attempt in range(search.steps(max(Cuts.ATTEMPTS, Cuts.ATTEMPTS_PER_DEGREE * family.degree))):
        if len(places) < Cuts.FEWEST_PLACES or not weights.any():
            return
        odds = weights * promise * (0.1 + (places**2).sum(axis=1))
        target = places[chance.choice(len(places), p=odds / odds.sum())]
        patch = numpy.argsort(((places - target) ** 2).sum(axis=1))[: Cuts.PATCH]
        promise[patch] *= 0.2
        rate = rounded(typical * Cuts.RATE_FACTORS[attempt % len(Cuts.RATE_FACTORS)], 3)
        if not (solution := family.positive_on(places[patch], Cuts.TARGET, rate, search.budget)):
            continue
        kept = family.floats.combined(solution.point)(places)[:, 0] <= 0
        gain = weights[~kept].sum() / weights.sum()
        _log.info("attempt %d would cut off %.2f%%", attempt, 100 * gain)
        if gain > Cuts.LEAST_GAIN and (claim := family.proved(solution)):
            places, weights, promise = places[kept], weights[kept], promise[kept]
            yield Found(claim, math.inf, best.view)
