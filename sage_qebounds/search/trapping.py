"""A trapping region around the orbit from one point: first find one, and then tighten it.

Whether the program succeeds depends on the degree, on the compact set K and on the rate, and is not convex in the
last two. A failure still has a score, so the cheap low degrees choose the K and the rate for the costly high ones.
"""

from __future__ import annotations

import contextlib
import logging
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy

from ..algebra.aliases import Number, Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates, normalised
from ..algebra.decimals import approximation, as_exact, rounded
from ..algebra.rings import along
from ..algebra.sparse import Row, kernel
from ..errors import UndecidedError
from ..logic.evaluation import sign_of
from ..model.task import task_for
from ..model.vector_field import VectorField
from ..numerics.locating import fitted_chart, floats_in
from ..numerics.polynomials import FloatPolynomials
from ..numerics.rays import directions
from ..numerics.regions import Region
from ..numerics.surfaces import Lines
from ..runtime.budget import Budget, OutOfTime
from ..runtime.isolation import gathered
from ..sets.local import Local, basin_level
from ..sets.sublevel import Numeric, ProvedSet
from ..sos.claims import Proof, Trapping
from ..sos.monomials import monomials_up_to
from ..sos.relaxation import MARGINS, Relaxation
from ..sos.rounding import Solution
from .absorbing import proved_now_and_then
from .energy import energy_region
from .fenced import FencedFunctions
from .surroundings import Fence, Surroundings
from .tightening import Tightening, boundary_of

_log = logging.getLogger(__name__)
_ACTIVITY = "searching for a trapping region"
_HIGHEST_DEGREE = 12
_HIGHEST_IN_THE_PLANE = 16
_MOST_INTEGRAL_TERMS = 1500
_FIRST_RATE = 0.4  # per radian
_RATE_STEP = 1.7
_CHEAP_SECONDS = 0.25
_TIGHTENING_SHARE, _LEAST_TIGHTENING_SECONDS = 1 / 15, 4.0


class _Found(NamedTuple):
    """``is_fenced`` is false if g >= 0 follows from V <= gamma. In ``view``, the set is about the unit ball."""

    claim: Trapping
    view: AffineCoordinates
    log_size: float
    is_fenced: bool = True


def _measured(family: FencedFunctions, solution: Solution, budget: Budget) -> _Found | None:
    if (claim := family.proved(solution, budget)) is None:
        return None
    coordinates, polynomials = family.around.scaled.coordinates, [claim.V - claim.gamma, -claim.g]
    deepest = family.around.tail[(family.floats(family.around.tail) @ solution.point).argmin()]
    inner = coordinates.centre + coordinates.axes * coordinates.centre.parent()(list(map(as_exact, deepest.tolist())))
    view = fitted_chart(AffineCoordinates(coordinates.ring, inner, coordinates.axes), polynomials, 1)
    return _Found(claim, view, Region(polynomials, 1, view).log_size())


def first_integrals(field: Sequence[Polynomial]) -> list[Polynomial]:
    """A basis of the polynomials without a constant term that are conserved, up to the least degree that has any."""
    ring, size = field[0].parent(), len(field)
    for degree in range(2, 2 * max(f.degree() for f in field) + 3):
        if math.comb(size + degree, size) > _MOST_INTEGRAL_TERMS:
            break
        monomials = [ring({exponents: 1}) for exponents in monomials_up_to(size, degree)[:0:-1]]
        rows: dict[object, Row] = {}
        for k, monomial in enumerate(monomials):
            for exponents, coefficient in along(field, monomial).dict().items():
                rows.setdefault(exponents, {})[k] = coefficient
        if solutions := kernel(rows.values(), len(monomials)):
            return [sum(c * monomials[k] for k, c in solution.items()) for solution in solutions]
    return []


def _conserved(around: Surroundings, start: Sequence[Rational], budget: Budget) -> _Found | None:
    """A sublevel set of a first integral, or of a product of two, through the start."""
    coordinates = around.scaled.coordinates
    integrals = [normalised([coordinates.inward(p - p(*start))])[0][0] for p in first_integrals(around.scaled.original)]
    products = [p * q for k, p in enumerate(integrals[:4]) for q in integrals[k:4]]
    fences = [around.ball(radius) for radius in (1.3, 1.6, 1.15, 2, 3, 5)]
    for basis in (integrals, integrals + products) if integrals else ():
        for fence in fences:
            family = FencedFunctions(around, fence, 0, basis)
            relaxation = Relaxation(family.program, margin=MARGINS[3])
            # The start lies just inside, so that the set has a volume.
            relaxation.require(family.floats(around.start) + family.rim / 100, "=", 0)
            relaxation.require(family.rim, "=", 1)
            solution = relaxation.minimise(relaxation.trace(family.boundary), budget)
            if found := solution and _measured(family, solution, budget):
                return found
    return None


@dataclass
class _Candidate:
    """A set K with the best rate that is known for it, and its score at the last degree."""

    fence: Fence
    rate: float
    score: float = -math.inf


class _Start(NamedTuple):
    family: FencedFunctions
    solution: Solution
    region: _Found


def _try(around: Surroundings, candidate: _Candidate, degree: int, rates: int, budget: Budget) -> _Start | None:
    """The candidate's rate, and then others uphill from it."""
    family = FencedFunctions(around, candidate.fence, degree)
    rate, factor, candidate.score = candidate.rate, _RATE_STEP, -math.inf
    for attempt in range(rates):
        score, solution = family.attempt(rounded(rate, 2), budget)
        _log.info("degree %d, %s, %.2g per radian: t = %.3g", degree, candidate.fence.name, rate / around.rate, score)
        if solution and score > 1e-4 and (region := _measured(family, solution, budget)):
            return _Start(family, solution, region)
        if score > candidate.score:
            candidate.rate, candidate.score = rate, score
        elif attempt <= 1:
            factor = 1 / factor
        elif score > -math.inf:
            break
        rate = (candidate.rate if candidate.score > -math.inf else rate) * factor
    return None


def _first_region(around: Surroundings, degrees: Sequence[int], budget: Budget) -> _Start | None:
    candidates = [_Candidate(fence, _FIRST_RATE * around.rate) for fence in around.balls()]
    seconds, has_hugging = 0.0, False
    for degree in degrees:
        if not has_hugging and (degree >= 6 or degree == degrees[-1] or not candidates):
            has_hugging, rate = True, max(candidates, key=lambda c: c.score).rate if candidates else None
            candidates += [_Candidate(fence, rate or _FIRST_RATE * around.rate, -0.99) for fence in around.hugging()]
        candidates.sort(key=lambda candidate: -candidate.score)
        # First every set at one rate, as far as the time goes; then the best ones at other rates.
        is_last, begun = degree == degrees[-1], time.monotonic()
        allowed = budget.remaining() * (1 if is_last else 0.2 if degree >= 8 else 0.08)
        count = 0
        for rates, chosen in ((1, slice(None)), (4, slice(2))):
            for candidate in [c for c in candidates[chosen] if c.fence.g.degree() <= degree + 2]:
                if count >= 2 and time.monotonic() - begun > allowed * (0.6 if rates == 1 else 1):
                    break
                count += 1
                if found := _try(around, candidate, degree, rates, budget):
                    return found
            candidates.sort(key=lambda candidate: -candidate.score)
    return None


def _around_equilibrium(start: _Start, budget: Budget) -> Iterator[_Found]:
    """There is no smallest set, so v is raised on a small sphere, which leaves a tiny one."""
    family = start.family
    sphere = family.around.tail[-1] + 0.05 * directions(64, family.floats.dimension, 0)[0]
    for margin in MARGINS[1:4]:
        relaxation = family.relaxation(start.solution.rate, margin)
        relaxation.require(family.rim, ">=", 1e-2)
        relaxation.require(family.floats(family.around.tail[-1]), ">=", -1e-2)
        solution = relaxation.minimise(-family.floats(sphere).mean(axis=0), budget)
        if region := solution and _measured(family, solution, budget):
            yield region
            return


def _tightened(start: _Start, degrees: Sequence[int], budget: Budget) -> Iterator[_Found]:
    around, fence = start.family.around, start.family.fence
    coordinates, best, seconds = around.scaled.coordinates, start.region, 0.0
    within = FloatPolynomials([fence.g], around.ring.ngens())
    for degree in degrees:
        if 6 * seconds > budget.remaining():
            return
        family = start.family if degree == start.family.degree else FencedFunctions(around, fence, degree)
        old = floats_in(coordinates, [best.claim.V])
        if (boundary := boundary_of(old, numpy.ones(1), Lines(old, fence.radius, within=within))) is None:
            return

        def relaxation(rate: Rational, family: FencedFunctions = family) -> Relaxation:
            posed = family.relaxation(rate, MARGINS[2])
            posed.require(family.rim, ">=", 0.05)
            return posed

        rate, begun = float(best.claim.alpha / around.scaled.speed), time.monotonic()
        search = Tightening(family.floats, relaxation, fence.radius, budget, within)
        steps = search.steps(boundary, [rate, rate / 1.5], 10 if degree == degrees[-1] else 2, 0.003)
        for region in proved_now_and_then(
            steps, lambda found, own=family: _measured(own, found, budget.whole()), budget
        ):  # type: ignore[misc]
            best = min(best, region, key=lambda one: one.log_size)
            yield region
        seconds = (time.monotonic() - begun) / 3


def _regions(
    field: Sequence[Polynomial], start: Sequence[Rational], degree: int | None, budget: Budget
) -> Iterator[_Found]:
    around = Surroundings(field, start, budget)
    if found := _conserved(around, start, budget):
        yield found
        return
    tightening = max(_LEAST_TIGHTENING_SECONDS, _TIGHTENING_SHARE * budget.remaining())
    searching = budget
    if not around.rests and (energy := energy_region(field, start, budget)):
        claim = energy.claim
        yield _Found(
            claim, energy.coordinates, Region([claim.V - claim.gamma], 0, energy.coordinates).log_size(), False
        )
        if degree == 2 or (degree is None and not energy.is_exact):
            return
        searching = budget.share(at_most=tightening) if degree is None else budget
    first = _first_region(around, range(2, (degree or _HIGHEST_DEGREE) + 1, 2), searching)
    if first is None:
        return
    yield first.region
    highest = degree or (_HIGHEST_IN_THE_PLANE if len(field) <= 2 else _HIGHEST_DEGREE)
    with contextlib.suppress(OutOfTime):
        if around.rests:
            yield from _around_equilibrium(first, budget)
        else:
            time_left = budget.share(0.9, tightening if degree is None else 4 * tightening)
            yield from _tightened(first, range(first.family.degree, highest + 1, 2), time_left)


def _holds(claim: Trapping, point: Mapping[str, Number]) -> bool:
    """Whether the point is in the basin, exactly; or in the set itself, if that attracts nothing."""
    return (
        sign_of(claim.g, point) >= 0 >= sign_of(claim.V - (basin_level(claim) if claim.alpha else claim.gamma), point)
    )


def trapping_region(
    vector_field: VectorField, field: Sequence[Polynomial], x0: Sequence[Number], degree: int | None, budget: Budget
) -> ProvedSet:
    start, point = [approximation(x, 40) for x in x0], dict(zip(vector_field.states, x0))
    found, obstacle = gathered(lambda: _regions(field, start, degree, budget), budget, _ACTIVITY)
    found = [one for one in found if _holds(one.claim, point)]
    if not found:
        raise obstacle or UndecidedError(
            f"the search found no trapping region up to degree {degree or _HIGHEST_DEGREE}, which proves nothing; "
            f"try {'a higher degree, or ' if degree else ''}an x0 nearer to the attractor"
        )
    claim, view, _, is_fenced = min(found, key=lambda one: one.log_size)
    local = Local("trapping" if claim.alpha else "invariant", claim.g if is_fenced else None, tuple(x0))
    numeric = Numeric(
        task_for(vector_field, claim.V), {}, claim.gamma, False, not is_fenced, (view.centre, view.axes), local
    )
    return ProvedSet(numeric, None, "", Proof(tuple(field), (claim,)))
