"""A trapping region around the orbit from one point: first find one, and then tighten it.

Whether the program succeeds depends on the degree, on the compact set K and on the rate, and is not convex in the
last two. A failure still has a score, so the cheap low degrees choose the K for the costly high ones.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import logging
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..algebra.aliases import Number, Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates, normalised
from ..algebra.decimals import approximation, as_exact, rounded
from ..algebra.rings import along
from ..algebra.sparse import Row, kernel
from ..errors import UndecidedError
from ..logic.evaluation import sign_of
from ..model.dynamics import Dynamics
from ..model.task import task_for
from ..model.vector_field import VectorField
from ..numerics.locating import fitted_chart
from ..numerics.polynomials import FloatPolynomials
from ..numerics.regions import Region
from ..numerics.surfaces import Lines
from ..runtime.budget import Budget, OutOfTime
from ..runtime.isolation import gathered
from ..sets.local import Local, basin_level
from ..sets.sublevel import Numeric, ProvedSet
from ..sos.claims import Trapping, proof_for
from ..sos.monomials import monomials_up_to
from ..sos.relaxation import MARGINS, Relaxation
from ..sos.rounding import Solution
from ..sos.statements import Statement
from .decaying import own_coordinates
from .energy import energy_region
from .fenced import FencedFunctions
from .surroundings import Fence, Surroundings
from .tightening import Tightening, boundary_of, proved_now_and_then

_log = logging.getLogger(__name__)
_ACTIVITY = "searching for a trapping region"
_HIGHEST_DEGREE = 12
_HIGHEST_IN_THE_PLANE = 16
_MOST_INTEGRAL_TERMS = 1500
_RATES = (0.4, 0.8, 0.2, 1.4, 0.1)  # per radian
_NEXT_DEGREE_COST = 4
_LEAST_SCORE = 1e-4
_SMALL_DEPTH = 1e-3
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
    polynomials += [-g for g in family.around.scaled.dynamics.inequalities]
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
    integrals = [
        normalised([coordinates.inward(p - p(*start))])[0][0] for p in first_integrals(around.scaled.dynamics.nominal)
    ]
    products = [p * q for k, p in enumerate(integrals[:4]) for q in integrals[k:4]]
    fences = [around.ball(radius) for radius in (1.3, 1.6, 1.15, 2, 3, 5)]
    for basis in (integrals, integrals + products) if integrals else ():
        for fence in fences:
            family = FencedFunctions(around, fence, 0, basis)
            relaxation = Relaxation(family.program, margin=MARGINS[3])
            # The start lies just inside, so that the set has a volume.
            relaxation.require(family.floats(around.start) + family.rim / 100, "=", 0)
            relaxation.require(family.rim, "=", 1)
            solution = relaxation.minimise(relaxation.trace(*family.boundary.constraints), budget)
            if found := solution and _measured(family, solution, budget):
                return found
    return None


class _Start(NamedTuple):
    family: FencedFunctions
    solution: Solution
    region: _Found


def _attempts(
    around: Surroundings, fences: list[Fence], degree: int, budget: Budget
) -> Iterator[tuple[FencedFunctions, Solution] | None]:
    """One for each program that is solved: every set at the first rate, and then the best ones at the others.

    Scores compare only at one rate, since they all tend to 0 as it grows. ``fences`` is left with the best first.
    """
    families: dict[Fence, FencedFunctions] = {}
    scores: dict[Fence, float] = {}

    def attempt(fence: Fence, rate: float) -> tuple[FencedFunctions, Solution] | None:
        family = families[fence] = families.get(fence) or FencedFunctions(*around.fitted_to(fence), degree)
        score, solution = family.attempt(rounded(rate * family.around.rate, 2), budget)
        _log.info("degree %d, %s, %.2g per radian: t = %.3g", degree, fence.name, rate, score)
        scores.setdefault(fence, score)
        return (family, solution) if solution and score > _LEAST_SCORE else None

    is_costly = degree >= 10
    usable = [fence for fence in fences if fence.g.degree() <= degree + 2]
    if is_costly:
        usable = [fence for k, fence in enumerate(usable) if all(fence.kind != one.kind for one in usable[:k])]
    for fence in usable:
        outcome = attempt(fence, _RATES[0])
        fences.sort(key=lambda one: -scores.get(one, -math.inf))
        yield outcome
    for fence in [fence for fence in fences if fence in scores][: 1 if is_costly else 2]:
        yield from (attempt(fence, rate) for rate in _RATES[1 : 3 if is_costly else None])
    # An attractor that draws orbits in slowly needs the slowest rate, where the sets may rank quite differently.
    yield from (attempt(fence, _RATES[-1]) for fence in usable if is_costly)


def _first_region(around: Surroundings, degrees: Sequence[int], budget: Budget) -> _Start | None:
    fences, has_hugging = around.balls(), False
    for degree in degrees:
        if not has_hugging and (degree >= 8 or degree == degrees[-1] or not any(f.g.degree() == 2 for f in fences)):
            has_hugging, fences = True, [*fences[:1], *around.hugging(), *fences[1:]]
        if not fences:
            raise UndecidedError(
                "in floating point, each set that was fitted around the orbit holds an equilibrium from which another "
                "orbit leaves it, so no search was begun. That proves nothing; try an x0 on the attractor"
            )
        share = 1 if degree == degrees[-1] else 0.03 * degree if degree < 10 else 0.7
        until = time.monotonic() + share * budget.remaining()
        for count, outcome in enumerate(_attempts(around, fences, degree, budget), start=1):
            if outcome and (region := _measured(*outcome, budget)):
                return _Start(*outcome, region)
            if count >= 2 and time.monotonic() > until:
                break
    return None


def _around_equilibrium(start: _Start, budget: Budget) -> Iterator[_Found]:
    """There is no smallest set, so this asks for v >= |x - e|^2 - depth, with as small a depth as can be proved."""
    around, fence, rate = start.family.around, start.family.fence, start.solution.rate
    distance = sum((x - rounded(c, 8)) ** 2 for x, c in zip(around.ring.gens(), around.tail[-1].tolist()))
    for degree in (start.family.degree, start.family.degree + 2):
        family = FencedFunctions(around, fence, degree)
        depth = family.program.unknown(0)
        Statement(family.program, around.scaled, [fence.g]).of(family.v + depth - distance)
        for slower, margin in itertools.product((1, 3, 10), MARGINS[2::2]):
            relaxation = family.relaxation(rounded(rate / slower, 2), margin, tolerance=1e-7)
            relaxation.require(family.rim, ">=", 1e-2)
            solution = relaxation.minimise(family.program.number(depth), budget)
            if solution and (region := _measured(family, solution, budget)):
                yield region
                if family.program.number(depth) @ solution.point < _SMALL_DEPTH:
                    return


def _posed(family: FencedFunctions, rate: Rational) -> Relaxation:
    relaxation = family.relaxation(rate, MARGINS[2])
    relaxation.require(family.rim, ">=", 0.05)
    return relaxation


def _tightened(start: _Start, degrees: Sequence[int], budget: Budget) -> Iterator[tuple[FencedFunctions, Solution]]:
    """A higher degree gains most, so each degree gets one step for as long as the next seems affordable."""
    around, fence = start.family.around, start.family.fence
    within, rate = (
        FloatPolynomials([fence.g, *around.scaled.inequalities], around.ring.ngens()),
        float(start.solution.rate),
    )
    old = start.family.floats
    if (boundary := boundary_of(old, start.solution.point, Lines(old, fence.radius, within=within))) is None:
        return
    for degree in degrees:
        family = start.family if degree == start.family.degree else FencedFunctions(around, fence, degree)
        search = Tightening(family.floats, functools.partial(_posed, family), fence.radius, budget, within)
        begun, is_last = time.monotonic(), degree == degrees[-1]
        for solution, found in search.steps(boundary, [rate, rate / 1.5], 10, 0.003, 1.05 * boundary.surface.volume):
            yield family, solution
            boundary, rate = found, float(solution.rate)
            is_last = is_last or _NEXT_DEGREE_COST * (time.monotonic() - begun) > budget.remaining()
            if not is_last:
                break
        if is_last:
            return


def _regions(
    dynamics: Dynamics, start: Sequence[Rational], degree: int | None, budget: Budget, relaxation: str
) -> Iterator[_Found]:
    around = Surroundings(dynamics, start, budget, relaxation)
    tightening = max(_LEAST_TIGHTENING_SECONDS, _TIGHTENING_SHARE * budget.remaining())
    searching = budget
    is_polynomial = not dynamics.ranges and dynamics.divisor.is_one()
    if is_polynomial and not around.rests and (energy := energy_region(around.upright(), start, budget)):
        claim = energy.claim
        yield _Found(
            claim, energy.coordinates, Region([claim.V - claim.gamma], 0, energy.coordinates).log_size(), False
        )
        if degree == 2 or (degree is None and not energy.is_exact):
            return
        searching = budget.share(at_most=tightening) if degree is None else budget
    elif not dynamics.ranges and (found := _conserved(around, start, budget)):
        yield found
        return
    first = _first_region(around, range(2, (degree or _HIGHEST_DEGREE) + 1, 2), searching)
    if first is None:
        return
    yield first.region
    highest = degree or (_HIGHEST_IN_THE_PLANE if dynamics.size <= 2 else _HIGHEST_DEGREE)
    with contextlib.suppress(OutOfTime):
        if around.rests:
            yield from _around_equilibrium(first, budget)
        else:
            time_left = budget.share(0.9, tightening if degree is None else 4 * tightening)
            steps = _tightened(first, range(first.family.degree, highest + 1, 2), time_left)
            yield from proved_now_and_then(steps, lambda step: _measured(*step, budget), budget)


def _holds(claim: Trapping, point: Mapping[str, Number]) -> bool:
    """Whether the point is in the basin, exactly; or in the set itself, if that attracts nothing."""
    return (
        sign_of(claim.g, point) >= 0 >= sign_of(claim.V - (basin_level(claim) if claim.alpha else claim.gamma), point)
    )


def trapping_region(
    vector_field: VectorField, dynamics: Dynamics, x0: Sequence[Number], degree: int | None, budget: Budget
) -> ProvedSet:
    start, point = [approximation(x, 40) for x in x0], dict(zip(vector_field.states, x0))
    relaxation = vector_field.relaxation if vector_field.terms else ""
    found, obstacle = gathered(lambda: _regions(dynamics, start, degree, budget, relaxation), budget, _ACTIVITY)
    found = [one for one in found if _holds(one.claim, point)]
    if not found and isinstance(obstacle, OutOfTime):
        reason = str(obstacle).partition(";")[0]
        raise OutOfTime(f"{reason}; try a larger timeout=, or an x0 nearer to the attractor")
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
    return ProvedSet(
        replace(numeric, written_in=own_coordinates(claim), is_found=True), None, "", proof_for(dynamics, claim)
    )
