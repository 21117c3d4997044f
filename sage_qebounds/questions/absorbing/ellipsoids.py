"""Absorbing sets of low degree: ellipsoids on all of space, and what takes their place on a region."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy
from sage.all import QQ
from scipy import sparse

from ...algebra.aliases import Polynomial, Rational
from ...algebra.coordinates import balanced
from ...algebra.decimals import rounded
from ...algebra.quadrics import blocks, numeric_entries
from ...model.dynamics import Dynamics
from ...numerics.regions import Ellipsoid, ellipsoid_of
from ...provers.sos.claims import Absorbing
from ...provers.sos.relaxation import MARGINS, Outcome, Relaxation
from ...provers.sos.rounding import Solution
from ...provers.sos.scaling import ScaledField, best_rate, natural_scalings
from ...results.sets.regions import compact_region
from ...runtime.budget import Budget
from ..common import settings
from ..common.decay import DecayingFunctions
from ..common.driver import Found, Search
from ..common.resizing import Cloud, Rates, Step, resized
from ..common.settings import Ellipsoids, Resizing
from .readable import at_equilibrium, readable_ellipsoid, readable_on_region

_log = logging.getLogger(__name__)


class _Round:
    """Maximise det(P) over the quadrics v >= -1 that decay; the set v <= 0 then has at most P's volume."""

    def __init__(self, scaled: ScaledField, forms: Sequence[Polynomial], budget: Budget) -> None:
        self.family, self.budget, self.size = DecayingFunctions(scaled, 2, forms=forms), budget, len(scaled.field)
        self.solutions: dict[Rational, Outcome] = {}
        if self.family.can_grow():
            program, floats = self.family.program, self.family.floats
            self.quadrics = sparse.hstack(
                [sparse.csc_matrix(floats.quadric(k).reshape(-1, 1)) for k in range(program.width)], format="csr"
            )
            groups = blocks(*map(numeric_entries, program.basis(self.family.v)))
            entries = [i * (self.size + 1) + j for group in groups for i in group for j in group]
            self.form = self.quadrics[entries], list(map(len, groups))
            self.depth = program.number(self.family.depth)

    def solve(self, rate: Rational, margin: float) -> Outcome:
        relaxation = Relaxation(self.family.program, rate, margin)
        relaxation.require(self.depth, "=", 1)
        # Around a stable equilibrium there is no smallest ellipsoid.
        relaxation.require(relaxation.trace(*self.family.lower), "<=", Ellipsoids.TRACE * self.size)
        return relaxation.minimise(0 * self.depth, self.budget, determinant=self.form)

    def shape(self, rate: Rational) -> Ellipsoid | None:
        if rate not in self.solutions:
            self.solutions[rate] = self.solve(rate, 0.0)
        solution = self.solutions[rate]
        return ellipsoid_of((self.quadrics @ solution.point).reshape(self.size + 1, -1)) if solution else None

    def cost(self, rate: Rational) -> float:
        solution = self.shape(rate) and self.solutions[rate]
        if not solution:
            return math.inf
        return -numpy.linalg.slogdet((self.quadrics @ solution.point).reshape(self.size + 1, -1)[:-1, :-1])[1]

    def first_rate(self) -> Rational | None:
        """At a rate that is too fast, the solver returns noise around P = 0, in which a walk downhill gets stuck."""
        grid = self.family.rate_grid(12, 3.0)
        for k in reversed(range(len(grid) - 2)):
            if self.cost(rounded(grid[k], 5)) < 2 * self.size * math.log(Ellipsoids.WIDE):
                return best_rate(self.cost, grid, 3, k)
        costs = [self.cost(rounded(rate, 5)) for rate in grid]
        return best_rate(self.cost, grid, 3, costs.index(min(costs)))

    def proved(self, rate: Rational) -> Absorbing | None:
        return next(filter(None, (self.family.proved(self.solve(rate, margin)) for margin in MARGINS)), None)


def _found(claim: Absorbing, scaled: ScaledField) -> Found:
    return Found(claim, compact_region(claim.V - claim.gamma, None).log_size(), scaled.coordinates)


def shrinking(scaled: ScaledField, forms: Sequence[Polynomial], budget: Budget) -> Iterator[Found]:
    """Each round's ellipsoid is the next round's unit ball, which is what copes with bad scaling.

    The axes stay those of the states while the ellipsoid is not thin, since turning them would hide the terms that
    are absent from the field, and pruning needs to see them. ``forms`` are as in ``DecayingFunctions``.
    """
    alpha, shrinkings, failures = None, 0, 0
    for _ in range(Ellipsoids.ROUNDS):
        attempt = _Round(scaled, forms, budget)
        if not attempt.family.can_grow():
            return
        near = alpha and [float(alpha / scaled.speed) * 2.0**k for k in range(-2, 3)]
        rate = best_rate(attempt.cost, near, 3, 2) if near else attempt.first_rate()
        shape = rate and attempt.shape(rate)
        if not rate or not shape:
            return
        widths = numpy.linalg.norm(shape.axes, axis=1)
        is_settled = 0.5 < widths.min() <= widths.max() < 2 and numpy.abs(shape.centre).max() < 2
        if is_settled:
            rate = best_rate(attempt.cost, [float(rate) * factor for factor in (2 / 3, 1, 3 / 2)], 12, 1) or rate
            shape = attempt.shape(rate) or shape
        claim = attempt.proved(rate)
        _log.info("ellipsoid of widths %.3g to %.3g: %s", widths.min(), widths.max(), "proved" if claim else "no proof")
        is_thin = numpy.linalg.cond(shape.axes / (widths[:, None] + 1e-300)) > Ellipsoids.THIN
        turns = is_thin and (claim is not None or failures > 0)
        is_at_limit = widths.min() < 2 / math.sqrt(Ellipsoids.TRACE * attempt.size)
        if is_at_limit and shrinkings and claim is None:
            scaled = scaled.moved(scaled.coordinates.zoomed(Ellipsoids.RETREAT))
        elif widths.min() > 0:
            is_turned = not scaled.coordinates.axes.is_diagonal()
            scaled = scaled.moved(scaled.coordinates.fitted(*shape, diagonal=not (turns or is_turned)))
        alpha, failures = claim and claim.alpha, 0 if claim else failures + 1
        if claim is not None:
            yield _found(claim, scaled)
            if is_at_limit:
                shrinkings += 1
                if not forms and scaled.dynamics.is_plain and (point := at_equilibrium(scaled, claim, budget)):
                    yield _found(point, scaled)
                    return
        if (
            (is_settled and claim and not turns)
            or shrinkings == Ellipsoids.MOST_SHRINKINGS
            or failures == Ellipsoids.MOST_FAILURES
        ):
            return


def ellipsoids(dynamics: Dynamics, budget: Budget) -> Iterator[Found]:
    """Ever smaller ones, and last the same with short numbers."""
    best = None
    starts = natural_scalings(dynamics)
    for zoom in Ellipsoids.ZOOMS:
        for start in starts:
            for found in shrinking(start.moved(start.coordinates.zoomed(zoom)), (), budget):
                if best is None or found.cost < best.cost:
                    yield (best := found)
            if best is not None:
                if best.cost > -math.inf and (readable := readable_ellipsoid(dynamics, best, budget)):
                    yield best._replace(claim=readable)  # of about the same size
                return
        if zoom == 1 and not DecayingFunctions(starts[0], 2).can_grow():
            return


class OnRegion:
    """``cloud`` samples the smallest set so far."""

    def __init__(self, search: Search) -> None:
        self.search, self.dynamics, self.budget = search, search.dynamics, search.budget
        self.cloud: Cloud | None = None
        self.is_large = self.dynamics.size > settings.Absorbing.MANY_STATES

    def sets(self, degree: int) -> Iterator[Found]:
        before = self.cloud
        if before is None and (first := self.first(degree)):
            self.cloud = first
            yield first.found()
        for _ in range(1 if self.is_large else settings.Absorbing.REGION_ROUNDS):
            if self.cloud is None or self.cloud.is_point:
                return
            start = self.cloud.refitted()
            for step in self.tightened(start, degree):
                self.cloud = step.state
                yield self.cloud.found()
            if start.size - self.cloud.size < self.dynamics.size / 2:
                break
        if self.cloud and self.cloud is not before and degree <= 2:
            yield from readable_on_region(self.cloud.refitted(), self.budget)

    def first(self, degree: int) -> Cloud | None:
        region, corner = self.dynamics.region, [QQ.zero()] * self.dynamics.size
        for k, number in self.dynamics.one_sided.items():
            corner[k] = -region.inequalities[number].constant_coefficient() / region.inequalities[number].lc()
        start = balanced(self.dynamics.nominal, corner, region.polynomials)
        scalings = (ScaledField(self.dynamics, start.zoomed(zoom)) for zoom in settings.Absorbing.REGION_ZOOMS)
        return next(filter(None, (self.shallowest(DecayingFunctions(one, degree, QQ.one())) for one in scalings)), None)

    def shallowest(self, family: DecayingFunctions) -> Cloud | None:
        def solved(rate: Rational, margin: float = MARGINS[2]) -> Outcome:
            return family.relaxation(rate, margin).minimise(depth, self.budget)

        def cost(rate: Rational) -> float:
            return float(depth @ solution.point) if (solution := solved(rate)) else math.inf

        depth = family.program.number(family.depth)
        rate = best_rate(cost, family.rate_grid(14, 4.0), 0, -3) if family.can_grow() else None
        claims = (family.proved(solved(rate, margin)) for margin in MARGINS[2:] if rate)
        return next((Cloud.within(claim, family.scaled) for claim in claims if claim), None)

    def tightened(self, start: Cloud, degree: int) -> Iterator[Step[Cloud]]:
        def scored(old: Cloud, solution: Outcome) -> Step[Solution] | None:
            return (
                Step(solution, (family.floats.combined(solution.point)(old.points) <= 0).mean()) if solution else None
            )

        def push_from(old: Cloud, push: float) -> Step[Cloud] | None:
            trials = [rates.best(lambda rate: scored(old, old.pushed(family, rate, push, self.budget)))]
            if push == pace.first_push and old.size > -pace.least_gain and not is_costly:
                trials += [scored(old, solution) for solution in old.cut_at_its_ends(family, rates.rate, self.budget)]
            best = min(filter(None, trials), key=lambda trial: trial.cost, default=None)
            wider = (old.pushed(family, rates.rate, push, self.budget, margin) for margin in MARGINS[3:5])
            claim = best and next(filter(None, map(family.proved, chain([best.state], wider))), None)
            new = old.replaced_by(claim) if claim else None
            return Step(new, new.size) if new else None

        family, is_costly = (
            DecayingFunctions(start.scaled, degree, settings.Absorbing.LEAST_SHARE),
            self.is_large and degree > 1,
        )
        rate, pace = float(start.claim.alpha / start.scaled.speed), settings.Absorbing.REGION_PACE
        rates = Rates([rate, rate / 3, rate / 9], Resizing.CLOUD_RATE_FACTOR, pace.steps if is_costly else 1)
        steps = pace._replace(steps=pace.steps // 2) if is_costly else pace
        return resized(Step(start, start.size), push_from, steps, self.search) if family.can_grow() else iter(())
