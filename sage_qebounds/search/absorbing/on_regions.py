"""On a region: by rising degree, from linear functions on. The first set fits into the least level of the gauge."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain

from sage.all import QQ

from ...algebra.aliases import Rational
from ...algebra.coordinates import balanced
from ...sos.relaxation import MARGINS, Outcome
from ...sos.rounding import Solution
from ...sos.scaling import ScaledField, best_rate
from ..decimals.readable import readable_on_region
from ..driver import Found, Search
from ..programs.decay import DecayingFunctions
from ..resizing.cloud import Cloud
from ..resizing.loop import Rates, Step, resized
from ..settings import Absorbing, Resizing


class OnRegion:
    """``cloud`` samples the smallest set so far."""

    def __init__(self, search: Search) -> None:
        self.search, self.dynamics, self.budget = search, search.dynamics, search.budget
        self.cloud: Cloud | None = None
        self.is_large = self.dynamics.size > Absorbing.MANY_STATES

    def sets(self, degree: int) -> Iterator[Found]:
        before = self.cloud
        if before is None and (first := self.first(degree)):
            self.cloud = first
            yield first.found()
        for _ in range(1 if self.is_large else Absorbing.REGION_ROUNDS):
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
        scalings = (ScaledField(self.dynamics, start.zoomed(zoom)) for zoom in Absorbing.REGION_ZOOMS)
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

        family, is_costly = DecayingFunctions(start.scaled, degree, Absorbing.LEAST_SHARE), self.is_large and degree > 1
        rate, pace = float(start.claim.alpha / start.scaled.speed), Absorbing.REGION_PACE
        rates = Rates([rate, rate / 3, rate / 9], Resizing.CLOUD_RATE_FACTOR, pace.steps if is_costly else 1)
        steps = pace._replace(steps=pace.steps // 2) if is_costly else pace
        return resized(Step(start, start.size), push_from, steps, self.search) if family.can_grow() else iter(())
