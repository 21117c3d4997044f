"""A trapping region around the orbit from one point: first find one, and then tighten it.

Whether the program succeeds depends on the degree, on the fence and on the rate, and is not convex in the last two.
A failure still has a score, so the cheap low degrees choose the fence for the costly high ones.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from sage.all import QQ, vector

from ...algebra.aliases import Number, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.decimals import approximation, as_exact, decimal_text, rounded
from ...algebra.rings import along, total
from ...model.vector_field import VectorField
from ...numerics.locating import fitted_chart
from ...numerics.polynomials import FloatPolynomials
from ...numerics.rays import Lines
from ...numerics.regions import Region
from ...provers.sos.relaxation import MARGINS, Outcome, Relaxation
from ...provers.sos.rounding import Solution
from ...provers.sos.statements import Statement
from ...results.sets.guarantees import InvariantSet, TrappingRegion
from ...runtime.budget import Status
from ..common.decay import FencedFunctions
from ..common.driver import Attempt, Found, Search
from ..common.integrals import first_integrals, with_products
from ..common.resizing import Boundary, Rates, Step, Tightening, boundary_of, proved_now_and_then, resized
from ..common.settings import Resizing, Trapping
from .energy import energy_region
from .fences import Fence, Fences
from .surroundings import Surroundings

_log = logging.getLogger(__name__)


class _Setting(NamedTuple):
    """A fence in coordinates that fit it, and the functions of one degree within it."""

    around: Surroundings
    fence: Fence
    family: FencedFunctions

    @staticmethod
    def of(around: Surroundings, fence: Fence, degree: int) -> _Setting:
        return _Setting(around, fence, FencedFunctions(around.scaled, fence.g, degree, symmetries=around.symmetries))


class TrappingSearch:
    def __init__(self, search: Search, field: VectorField, x0: Sequence[Number], degree: int | None) -> None:
        self.search, self.budget, self.x0, self.degree = search, search.budget, tuple(x0), degree
        self.start, self.patience = [approximation(x, 40) for x in x0], Trapping.WITH_DEGREE if degree else 1
        self.around = Surroundings(search.dynamics, self.start, self.budget, field.relaxation if field.terms else "")
        self.fences = Fences(self.around)
        self.ranked: list[Fence] = []
        self.work, self.left, self.is_spent = 0.0, 0.0, False  # the work of the last program, and that still allowed
        self.first: tuple[_Setting, Solution] | None = None

    def attempts(self) -> Iterator[Attempt]:
        search, dynamics, work = self.search, self.search.dynamics, self.patience * Trapping.FINDING
        if not dynamics.ranges and dynamics.divisor.is_one() and not self.around.rests:
            yield from [Attempt("an energy", self.ellipsoids())] * (max(f.degree() for f in dynamics.nominal) == 2)
        if (energy := search.best) is not None:
            is_exact = along(dynamics.nominal, energy.claim.V).degree() <= 2
            if self.degree == 2 or not (self.degree or is_exact):
                return
            work = work if self.degree else Trapping.TIGHTENING
        elif not dynamics.ranges and (integrals := first_integrals(dynamics.nominal)):
            yield Attempt("a first integral", self.levels_of(integrals))
            if search.found:
                return
        self.left, highest = search.effort * work, self.degree or Trapping.HIGHEST_DEGREE
        for degree in range(2, highest + 1, 2):
            share = Trapping.SHARE_PER_DEGREE * degree if degree < Trapping.COSTLY_DEGREE else Trapping.COSTLY_SHARE
            yield Attempt(f"degree {degree}", self.first_sets(degree, highest, 1 if degree == highest else share))
            if self.first:
                yield Attempt(
                    "tightening", (self.around_equilibrium if self.around.rests else self.tightened)(*self.first)
                )
            if self.first or self.is_spent:
                return

    def is_costly(self) -> bool:
        """Whether the next degree would be. It solves about five programs."""
        return 5 * Trapping.NEXT_DEGREE_COST * self.work > Trapping.CHEAP

    def measured(self, setting: _Setting, solution: Outcome) -> Found | None:
        around, _, family = setting
        if not solution or (claim := family.proved(solution, self.budget)) is None or not claim.holds(self.x0):
            return None
        chart, polynomials = around.scaled.coordinates, [claim.V - claim.gamma, -claim.g]
        polynomials += [-g for g in around.scaled.dynamics.inequalities]
        deepest = around.tail[(family.floats(around.tail) @ solution.point).argmin()]
        inner = chart.centre + chart.axes * vector(QQ, map(as_exact, deepest.tolist()))
        view = fitted_chart(AffineCoordinates(chart.ring, inner, chart.axes), polynomials, 1)
        guarantee = (TrappingRegion if claim.alpha else InvariantSet)(self.x0, fence=claim.g)
        return Found(claim, Region(polynomials, 1, view).log_size(), view, guarantee)

    def ellipsoids(self) -> Iterator[Found]:
        if (found := energy_region(self.around.upright(), self.start, self.budget)) and found[0].holds(self.x0):
            claim, view = found
            yield Found(
                claim, Region([claim.V - claim.gamma], 0, view).log_size(), view, TrappingRegion(self.x0, grows=True)
            )

    def levels_of(self, integrals: Sequence[Polynomial]) -> Iterator[Found]:
        around = self.around
        inner = [normalised([around.scaled.coordinates.inward(p - p(*self.start))])[0][0] for p in integrals]
        for basis, radius in product((inner, with_products(inner)), Trapping.CONSERVED_RADII):
            fence = self.fences.ball(radius)
            family = FencedFunctions(around.scaled, fence.g, basis=basis, decays=False)
            relaxation = Relaxation(family.program, margin=MARGINS[3])
            # The start lies just inside, so that the set has a volume.
            relaxation.require(family.floats(around.start) + family.rim / 100, "=", 0)
            relaxation.require(family.rim, "=", 1)
            solution = relaxation.minimise(relaxation.trace(*family.boundary.constraints), self.budget)
            if found := self.measured(_Setting(around, fence, family), solution):
                yield found
                return

    def choices(self, degree: int, scores: dict[Fence, float]) -> Iterator[tuple[Fence, float]]:
        """Every fence at the first rate, and then the best ones at the others."""
        is_costly, (first, *others) = degree >= Trapping.COSTLY_DEGREE, Trapping.RATES
        usable = [fence for fence in self.ranked if fence.g.degree() <= degree + 2]
        if is_costly:
            usable = [fence for k, fence in enumerate(usable) if all(fence.kind != one.kind for one in usable[:k])]
        yield from ((fence, first) for fence in usable)
        best = [fence for fence in self.ranked if fence in scores]
        yield from product(best[:1], others[:2]) if is_costly else product(best[:2], others)
        # An attractor that draws orbits in slowly needs the slowest rate, where the fences may rank quite differently.
        yield from ((fence, others[-1]) for fence in usable if is_costly)

    def first_sets(self, degree: int, highest: int, share: float) -> Iterator[Found]:
        self.ranked = self.fences.joined(self.ranked, degree >= min(Trapping.CURVED_FROM_DEGREE, highest))
        settings: dict[Fence, _Setting] = {}
        scores: dict[Fence, float] = {}  # at the first rate, since they all tend to 0 as it grows
        reserve = (1 - share) * self.left
        for count, (fence, rate) in enumerate(self.choices(degree, scores)):
            if count >= 2 and self.left < reserve:
                return
            self.is_spent = True  # unless the program can be posed
            setting = settings[fence] = settings.get(fence) or _Setting.of(*self.fences.fitted_to(fence), degree)
            if setting.family.program.work > self.left:
                self.search.note(Status.EXHAUSTED)
                return
            self.is_spent, self.work = False, setting.family.program.work
            score, solution = self.highest_rim(setting, rounded(rate * setting.around.rate, 2))
            self.left -= self.work
            _log.info("degree %d, %s, %.2g per radian: the rim is %.3g", degree, fence.name, rate, score)
            scores.setdefault(fence, score)
            self.ranked.sort(key=lambda one: -scores.get(one, -math.inf))
            if solution and score <= Trapping.LEAST_RIM:
                self.search.note(Status.INFEASIBLE)
            elif solution and (found := self.measured(setting, solution)):
                self.first = setting, solution
                yield found
                return

    def highest_rim(self, setting: _Setting, rate: Rational) -> tuple[float, Outcome]:
        """Up to 1, if v is -1 on average along the orbit. The nearer to 0, the nearer a failure was."""
        around, _, family = setting
        if family.program.forms is None:
            return -math.inf, Status.INFEASIBLE
        relaxation = family.relaxation(rate, around.start)
        relaxation.require(family.floats(around.tail).mean(axis=0), "=", -1)
        relaxation.require(family.rim, "<=", 1)
        solution = relaxation.minimise(-family.rim, self.budget)
        return (float(family.rim @ solution.point) if solution else -math.inf), solution

    def around_equilibrium(self, first: _Setting, start: Solution) -> Iterator[Found]:
        """There is no smallest set, so this asks for v >= |x - e|^2 - depth, with as small a depth as can be proved."""
        around, fence, _ = first
        distance = total((x - rounded(c, 8)) ** 2 for x, c in zip(around.ring.gens(), around.tail[-1].tolist()))
        allowance = self.search.allowance(self.patience * Trapping.FINDING)
        for degree in (first.family.degree, first.family.degree + 2):
            family = (setting := _Setting.of(around, fence, degree)).family
            depth = family.program.unknown(0)
            Statement(family.program, around.scaled, [fence.g]).of(family.v + depth - distance)
            for slower, margin in product((1, 3, 10), MARGINS[2::2]):
                if family.program.work > allowance.left:
                    return
                relaxation = family.relaxation(rounded(start.rate / slower, 2), around.start, margin, tolerance=1e-7)
                relaxation.require(family.rim, ">=", 1e-2)
                solution = relaxation.minimise(family.program.number(depth), self.budget)
                if solution and (found := self.measured(setting, solution)):
                    yield found
                    if family.program.number(depth) @ solution.point < Trapping.SMALL_DEPTH:
                        return

    def tightened(self, first: _Setting, start: Solution) -> Iterator[Found]:
        def proved(step: Step[tuple[_Setting, Boundary]]) -> Found | None:
            return self.measured(step.state[0], step.state[1].solution)

        return proved_now_and_then(self.steps(first, start), proved, self.search)

    def steps(self, first: _Setting, start: Solution) -> Iterator[Step[tuple[_Setting, Boundary]]]:
        """A higher degree gains most, so each degree gets one step for as long as the next seems affordable."""

        def relaxation(family: FencedFunctions, rate: Rational) -> Relaxation:
            posed = family.relaxation(rate, around.start, MARGINS[2])
            posed.require(family.rim, ">=", least_rim)
            return posed

        (around, fence, old), rate = first, float(start.rate)
        within = FloatPolynomials([fence.g, *around.scaled.inequalities], around.ring.ngens())
        if (boundary := boundary_of(old.floats, Lines(old.floats, fence.radius, within=within), start)) is None:
            return
        least_rim = min(Trapping.TIGHT_RIM, old.rim @ start.point / boundary.unit / 2)
        allowance = self.search.allowance(self.patience * Trapping.TIGHTENING)
        highest = self.degree or (Trapping.HIGHEST_IN_THE_PLANE if len(self.x0) <= 2 else Trapping.HIGHEST_DEGREE)
        for degree in range(old.degree, highest + 1, 2):
            setting = first if degree == old.degree else _Setting.of(around, fence, degree)
            family, rates = setting.family, Rates([rate, rate / 1.5], Resizing.RATE_FACTOR, 2)
            lines = Lines(family.floats, fence.radius, within=within)
            tightening = Tightening(family.floats, partial(relaxation, family), lines, rates, self.budget)
            # The first step at a degree may lose a little, to get away from the last degree's optimum.
            begun, is_last = Step(boundary, math.log(1.05 * boundary.surface.volume)), degree == highest
            for boundary, cost in resized(begun, tightening.step, Trapping.PACE, self.search, allowance.left):
                yield Step((setting, boundary), cost)
                if not (is_last := is_last or Trapping.NEXT_DEGREE_COST * family.program.work > allowance.left):
                    break
            if is_last or Trapping.NEXT_DEGREE_COST * family.program.work > allowance.left:
                return
            rate = rates.rate

    def advice(self, status: Status = Status.INFEASIBLE) -> str:
        around, degree = self.around, self.degree
        if degree and degree < Trapping.HIGHEST_DEGREE and status not in (Status.EXHAUSTED, Status.TOO_LARGE):
            return "try trapping_region(x0) with no degree=, which goes higher"
        if not around.starts_on_its_attractor:
            point = ", ".join(decimal_text(x, 4) for x in around.last_point())
            return f"try trapping_region(({point}{',' * (len(self.x0) == 1)})), a point where this orbit goes"
        if status is Status.EXHAUSTED:
            return f"try trapping_region(x0, effort={4 * self.search.effort:g}, timeout=None)"
        return "with a V of your own, try LyapunovBoundProblem(system, V).trapping_levels()"
