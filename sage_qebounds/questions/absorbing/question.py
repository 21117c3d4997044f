"""The smallest absorbing set that the search can reach, and further ones that cut something off it."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy

from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import rounded
from ...model.vector_field import VectorField
from ...numerics.locating import floats_in
from ...numerics.rays import Lines
from ...numerics.regions import Region, unit_ball_of
from ...provers.sos.relaxation import MARGINS, Outcome, Relaxation
from ...provers.sos.scaling import ScaledField, natural_scalings
from ...results.sets.regions import compact_region
from ...results.sets.sublevel import ProvedSet
from ...runtime.budget import Status
from ..common.decay import DecayingFunctions
from ..common.driver import Answer, Attempt, Found, Question, Search, answer, best_of
from ..common.resizing import Rates, Step, Tightening, boundary_of, boxed, proved_now_and_then, resized
from ..common.settings import Absorbing, Cuts, Resizing
from .cancellation import refuse_if_impossible
from .ellipsoids import OnRegion, ellipsoids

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


def _measured(family: DecayingFunctions, solution: Outcome, coordinates: AffineCoordinates | None) -> Found | None:
    if (claim := family.proved(solution)) is None or (
        region := compact_region(claim.V - claim.gamma, coordinates)
    ).is_flat:
        return None
    centre, axes = unit_ball_of(region.chart.seen_from(family.scaled.coordinates))
    corners = centre + numpy.outer([-1, 1], numpy.linalg.norm(axes, axis=1))
    return Found(claim, region.log_size(), family.scaled.around(corners).coordinates)


def _first_set(search: Search, degree: int) -> Found | None:
    """Any, where there is no ellipsoid to start from."""
    for scaled in natural_scalings(search.dynamics):
        family = DecayingFunctions(scaled, degree)
        if not family.can_grow():
            return None
        for rate in family.rate_grid(7, 4.0)[-2::-1]:
            relaxation = Relaxation(family.program, rounded(rate, 2), MARGINS[-1])
            size = relaxation.trace(*family.program.constraints)
            if found := _measured(family, relaxation.minimise(size, search.budget), None):
                return found
    return None


def _tightened(search: Search, start: Found, degree: int, steps: int) -> Iterator[Found]:
    excess = start.claim.V - start.claim.gamma
    scaled = boxed(ScaledField(search.dynamics, start.view), excess)
    family, old = DecayingFunctions(scaled, degree), floats_in(scaled.coordinates, [excess])
    radius = 1.05 * Resizing.BOX * math.sqrt(min(search.dynamics.size, 4))  # of a ball that is taken to hold the set
    if (boundary := boundary_of(old, Lines(old, radius))) is None or not family.can_grow():
        return
    # A power of the last function decays that much faster.
    rate = float(start.rate / scaled.speed)
    rates = Rates([rate * (degree / excess.degree()) ** 0.4, rate, rate / 3], Resizing.RATE_FACTOR, 2)
    tightening = Tightening(family.floats, family.relaxation, Lines(family.floats, radius), rates, search.budget)
    sets = resized(Step(boundary, math.inf), tightening.step, Absorbing.PACE._replace(steps=steps), search)
    yield from proved_now_and_then(
        sets, lambda step: _measured(family, step.state.solution, scaled.coordinates), search
    )


def _curved_sets(search: Search, degree: int, steps: int) -> Iterator[Found]:
    if not search.found and (first := _first_set(search, degree)):
        yield first
    if (best := search.best) and best.cost > -math.inf:
        yield from _tightened(search, best, degree, steps)


def absorbing_sets(search: Search, degree: int, will_do: int | None = None) -> Iterator[Attempt]:
    """Each degree starts from the smallest set before it. From the degree that ``will_do``, any set ends the search."""
    on_region = OnRegion(search) if search.dynamics.region.polynomials else None
    for current in [1] * bool(on_region) + list(range(2, degree + 1, 2)):
        if on_region:
            results = on_region.sets(current)
        elif current == 2:
            results = ellipsoids(search.dynamics, search.budget)
        else:
            results = _curved_sets(
                search, current, Absorbing.PACE.steps if current == degree else Absorbing.STEPS_ON_THE_WAY
            )
        yield Attempt(f"degree {current}", results)
        if search.found and will_do and current >= will_do:
            return


def best_of_each_degree(found: Sequence[Found]) -> list[Found]:
    """The smallest first."""
    degrees = {one.claim.V.degree() for one in found}
    best = [best_of(one for one in found if one.claim.V.degree() == degree) for degree in sorted(degrees)]
    return sorted(best, key=lambda one: one.cost)


def _attempts(search: Search, degree: int, with_cuts: bool) -> Iterator[Attempt]:
    refuse_if_impossible(search.dynamics, degree)
    yield from absorbing_sets(search, degree)
    if with_cuts and search.found and not search.dynamics.region.polynomials:
        yield Attempt("cuts", cuts(search, best_of_each_degree(search.found)))


def _advice(status: Status) -> str:
    if status is Status.TOO_LARGE:
        return "give a V of your own to LyapunovBoundProblem(system, V).bound()"
    return "try trapping_region(x0), which needs no global V"


def _answer(field: VectorField, search: Search, degree: int, with_cuts: bool) -> Answer:
    attempts = partial(_attempts, degree=degree, with_cuts=with_cuts)
    return answer(Question(f"compact absorbing set of degree {degree}", attempts, _advice), field, search)


def smallest_absorbing_set(field: VectorField, search: Search, degree: int) -> ProvedSet:
    result = _answer(field, search, degree, False)
    best, remark = best_of(result.found), ""
    if max(best.claim.V.degree(), 2) < degree and best.cost > -math.inf:
        is_larger = any(one.claim.V.degree() == degree for one in result.found)
        remark = f"The search at degree {degree} ended with {'a larger set' if is_larger else 'no proof'}."
    return result.proved_set(best, remark)


def enclosing_sets(field: VectorField, search: Search, degree: int) -> list[ProvedSet]:
    result = _answer(field, search, degree, True)
    whole = best_of_each_degree([one for one in result.found if one.cost < math.inf])
    return [result.proved_set(one) for one in (*whole, *[cut for cut in result.found if cut.cost == math.inf])]
