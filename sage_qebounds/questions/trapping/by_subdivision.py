"""A trapping region from linear programs on samples, proved by bisecting boxes.

On the unit ball of a chart, the programs ask for V' + rate*V <= -margin, and on its boundary for V >= margin. The
margin is in proportion to the speed of the flow, as the errors of the prover are.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy
from sage.all import QQ

from ...algebra.aliases import Array, Number
from ...algebra.decimals import as_exact, decimal_beside
from ...numerics.equilibria import rates_at
from ...numerics.regions import in_u, log_ball_volume
from ...provers.boxes.claims import Subdivided, TrueDynamics, holds
from ...provers.boxes.prover import Failure, proved
from ...results.sets.guarantees import TrappingRegion
from ...runtime.budget import Allowance, Status
from ..common.driver import Attempt, Found, FoundByBoxes, Search
from ..common.resizing import Rates, Step, resized
from ..common.samples import Basis, Condition, Flow, Linear, in_ball, into_ball, on_sphere, onto_sphere, rows, solved
from ..common.settings import Samples
from .surroundings import Steady, TrueOrbit

_log = logging.getLogger(__name__)


def _rows(functions: Array, margin: float = 0, constant: float = 0) -> Array:
    return rows(functions, margin, constant)


class _Ball:
    """A chart around the orbit, with its samples."""

    def __init__(self, orbit: TrueOrbit, logarithms: tuple[int, ...], radius: float) -> None:
        self.flow = flow = Flow(orbit.chart(logarithms, radius))
        self.name = f"the radius {radius}" + "".join(f", log {orbit.dynamics.states[k]}" for k in logarithms)
        self.start, self.tail = (flow.inward(in_u(x, logarithms)) for x in (orbit.start[None], orbit.tail))
        chance, count = numpy.random.default_rng(0), Samples.POOL * flow.size**2
        self.uniform = in_ball(count, flow.size, chance)
        near = self.tail[chance.integers(len(self.tail), size=count // 2)]
        near = near + 10 ** chance.uniform(-2.5, -0.8, (len(near), 1)) * chance.normal(size=near.shape)
        self.sphere = on_sphere(count // 4, flow.size, chance)
        self.inner = self.inside(
            flow.with_inputs(chance.permutation(numpy.vstack([self.uniform, near, self.sphere])), chance)
        )
        self.is_usable = bool(numpy.isfinite(flow(self.inner)).all())
        steady = Steady(flow)
        if orbit.rests and self.is_usable:
            rates = rates_at(steady, self.tail[-1])
            self.rate = max(-2 * rates.real.max(), 1e-3 * numpy.abs(rates).max(), 1e-6)
        else:
            speeds = flow(flow.with_inputs(self.tail, chance))
            self.rate = float(numpy.sqrt((speeds**2).sum() / ((self.tail - self.tail.mean(axis=0)) ** 2).sum()))

    def inside(self, points: Array) -> Array:
        return numpy.hstack([into_ball(points[:, : self.flow.size]), points[:, self.flow.size :].clip(-1, 1)])

    def log_size(self, inside: Array) -> float:
        """In the states, of the part of ``uniform`` that is inside."""
        chart = self.flow.chart
        weights = numpy.exp(self.flow.outward(self.uniform)[:, list(chart.logarithms)].sum(axis=1))
        ball = log_ball_volume(self.flow.size) + math.log(abs(chart.coordinates.axes.det()))
        return ball + math.log((weights @ inside + weights.mean() / 2) / len(weights))


class _Functions:
    """Of one degree on one ball. The unknowns are the coefficients and the margin."""

    def __init__(self, ball: _Ball, degree: int) -> None:
        self.ball, self.basis, self.rate = ball, Basis(ball.flow.size, degree), 0.0
        first = Samples.FIRST * len(self.basis.powers)
        self.decay = Condition(ball.inner, self._decay_in_band, ball.inside, first)
        self.rim = Condition(
            ball.sphere,
            self._rim,
            lambda y: onto_sphere(y[:, : ball.flow.size]),
            first // 3,
        )

        above = Condition(ball.sphere, self._above_start, self.rim.clipped, first // 6)
        self.conditions = [self.decay, self.rim, above]

    def _decay(self, points: Array, x: Array = None) -> Array:
        velocities, own = self.ball.flow(points) / self.ball.rate, None if x is None else x[:-2]
        units = self.rate + Samples.SPEED_WEIGHT * numpy.linalg.norm(velocities, axis=1)
        change = self.basis.changes(points, velocities, own) + self.rate * self.basis.values(points, own)
        return _rows(change / units[:, None], 1) if x is None else change / units + x[-2]

    def _decay_in_band(self, points: Array, x: Array = None) -> Array:
        """The first points keep V in shape everywhere. The proof needs its decay only near V = 0."""
        excess = self._decay(points, x)
        if x is None:
            return excess
        heights = self.basis.values(points, x[:-2])
        return numpy.minimum(excess, 10 * numpy.minimum(self.top_of_band(x) - heights, heights + Samples.BAND))

    def highest_rim(self, x: Array) -> float:
        """As far as the samples tell."""
        on_sphere = self.basis.values(self.rim.worst(x, numpy.random.default_rng(0))[0], x[:-2]).min()
        heights = self.basis.values(self.ball.inner[self._decay(self.ball.inner, x) > x[-2] / 2], x[:-2])
        return min(on_sphere, heights[heights > self.top_of_band(x)].min(initial=math.inf))

    def _rim(self, points: Array, x: Array = None) -> Array:
        if x is None:
            return _rows(-self.basis.values(points), Samples.RIM_WEIGHT)
        return Samples.RIM_WEIGHT * x[-2] - self.basis.values(points, x[:-2])

    def _above_start(self, points: Array, x: Array = None) -> Array:
        """So that a rim fits between the start and the sphere."""
        own = None if x is None else x[:-2]
        excess = Samples.START_FACTOR * self.basis.values(self.ball.start, own) - self.basis.values(points, own)
        return _rows(excess) if x is None else excess

    def top_of_band(self, x: Array) -> float:
        return max(Samples.BAND, Samples.START_FACTOR * self.basis.values(self.ball.start, x[:-2])[0])

    def widest(self, rate: float, search: Search) -> Array | Status:
        """The greatest margin, if V is at least -1 on average along the orbit, and at most 1 in size there."""
        self.rate, on_orbit = rate, self.basis.values(self.ball.tail).mean(axis=0)
        fixed = [
            _rows(-on_orbit, 0, -1),
            _rows(on_orbit, 0, 0.999),
            _rows(0 * on_orbit, 1, -1),
        ]
        program = Linear(_rows(0 * on_orbit, -1)[0], numpy.vstack(fixed), Samples.RIDGE)
        return solved(program, self.conditions, lambda x: x[-2] / 2 - Samples.LEAST_MARGIN / 2, search.budget)


class _Proposal(NamedTuple):
    functions: _Functions
    x: Array
    rate: float
    found: Found | None = None

    def heights(self, points: Array) -> Array:
        return self.functions.basis.values(points, self.x[:-2])

    def cost(self) -> float:
        ball = self.functions.ball
        return ball.log_size(self.heights(ball.uniform) <= 0)


class SubdividedTrapping:
    def __init__(self, search: Search, dynamics: TrueDynamics, x0: Sequence[Number], degree: int | None) -> None:
        self.search, self.x0, self.degree = search, tuple(x0), degree
        self.orbit = TrueOrbit(dynamics, x0, search.budget)
        self.highest = degree or Samples.HIGHEST_DEGREES[min(len(x0), len(Samples.HIGHEST_DEGREES)) - 1]
        self.first: _Proposal | None = None
        self.reached, self.tightening = 0, search.allowance(0)

    @cached_property
    def balls(self) -> list[_Ball]:
        choices = [
            (logarithms, radius) for radius in Samples.RADII for logarithms in self.orbit.choices_of_logarithms()
        ]
        return [ball for choice in choices if (ball := _Ball(self.orbit, *choice)).is_usable]

    def attempts(self, work: float, up_to: float = math.inf) -> Iterator[Attempt]:
        """A second call goes on from the degree that the first has reached."""
        finding = self.search.allowance(work)
        while self.reached + 2 <= min(self.highest, up_to):
            self.reached = degree = self.reached + 2
            yield Attempt(f"subdivision at degree {degree}", self.first_sets(self.balls, degree, finding))
            if self.first:
                yield Attempt("tightening", self.tightened(self.first))
            if self.first or finding.left <= 0:
                return

    def first_sets(self, balls: list[_Ball], degree: int, finding: Allowance) -> Iterator[Found]:
        """Each ball at the first rate, and then the best two at the others."""
        scores: dict[_Ball, float] = {}
        # Populations are to stay positive, so their logarithms have the first turn.
        insists = self.orbit.points.min() > 0 and degree < min(Samples.ONLY_LOGARITHMS_BELOW, self.highest)
        fewest = max((len(ball.flow.chart.logarithms) for ball in balls), default=0) if insists else 0
        families = {ball: _Functions(ball, degree) for ball in balls if len(ball.flow.chart.logarithms) >= fewest}

        def choices() -> Iterator[tuple[_Ball, float]]:
            yield from ((ball, Samples.RATES[0]) for ball in families)
            balls.sort(key=lambda ball: -scores.get(ball, -math.inf))
            yield from ((ball, rate) for ball in balls[:2] if ball in families for rate in Samples.RATES[1:])

        for ball, rate in choices():
            if finding.left <= 0:
                self.search.note(Status.EXHAUSTED)
                return
            for _ in range(Samples.PROOFS):
                x = families[ball].widest(rate, self.search)
                margin = -math.inf if isinstance(x, Status) else x[-2]
                _log.info("degree %d, %s, %.2g per radian: the margin is %.3g", degree, ball.name, rate, margin)
                scores.setdefault(ball, margin)
                if margin <= Samples.LEAST_MARGIN:
                    break
                if found := self.proved(proposal := _Proposal(families[ball], x, rate)):
                    self.first = proposal
                    yield found
                    return

    def proved(self, proposal: _Proposal) -> Found | None:
        """A failure leaves its points with the program."""
        functions, x, chart = proposal.functions, proposal.x, proposal.functions.ball.flow.chart
        functions.rate = proposal.rate
        highest, function = functions.highest_rim(x), functions.basis.polynomial(x[:-2], chart)
        for level in sorted({highest, min(highest, functions.top_of_band(x))}, reverse=True) if highest > 0 else ():
            rim = decimal_beside(as_exact(float(Samples.BELOW_RIM * level)), 2, -1)
            claim = proved(Subdivided(chart, function, QQ.zero(), rim), Samples.MOST_BOXES, self.search.budget)
            if not isinstance(claim, Failure):
                _log.info("subdivision: %d boxes", claim.cuts.count("."))
                found = FoundByBoxes(claim, proposal.cost(), chart.coordinates, TrappingRegion(self.x0))
                return found if holds(claim, self.x0, rim) else None
            _log.info("subdivision: %s", claim.status.value)
            self.search.note(claim.status)
            functions.decay.add(claim.points)
            functions.rim.add(claim.points)
        return None

    def pushed(self, old: _Proposal, functions: _Functions, rate: float, push: float) -> Step[_Proposal] | None:
        """V is raised on the old boundary, in proportion to the volume that this gains, while its slope there stays."""
        ball, basis, size = functions.ball, functions.basis, functions.ball.flow.size
        points = ball.inner[:, :size]
        points = points[numpy.argsort(abs(old.heights(points)))[: Samples.BOUNDARY_POINTS]]
        for _ in range(5):
            slopes = numpy.column_stack(
                [old.functions.basis.changes(points, 0 * points + unit, old.x[:-2]) for unit in numpy.eye(size)]
            )
            lengths = numpy.linalg.norm(slopes, axis=1) + 1e-12
            points = ball.inside(points - (old.heights(points) / lengths**2).clip(-1, 1)[:, None] * slopes)
        weights = numpy.exp(ball.flow.outward(points)[:, list(ball.flow.chart.logarithms)].sum(axis=1))
        units = (lengths / numpy.median(lengths)).clip(0.2, 5)[:, None]
        heights, steepness = basis.values(points) / units, basis.changes(points, slopes / lengths[:, None]) / units
        thickness, few = (old.heights(ball.uniform) <= 0).mean() ** (1 / size), slice(0, None, 4)
        beyond = ball.uniform[: Samples.BOUNDARY_POINTS // 2]
        fixed = [
            _rows(steepness.mean(axis=0), 0, -1),
            _rows(-steepness[few], 0, Samples.LEAST_SLOPE),
            _rows(heights[few], 0, -push * thickness),
            _rows(-heights[few], 0, -push * thickness / 2),
            _rows(-basis.values(beyond[old.heights(beyond) > 0.5 * numpy.median(lengths) * push])),
            _rows(0 * heights[0], -1, Samples.TIGHT_MARGINS[min(size, 3) - 1] * thickness),
        ]
        functions.rate, program = (
            rate,
            Linear(_rows(-weights @ heights / weights.sum())[0], numpy.vstack(fixed), Samples.TIGHT_RIDGE),
        )
        for _ in range(Samples.PROOFS):
            x = solved(program, functions.conditions, lambda x: x[-2] / 2, self.search.budget)
            if isinstance(x, Status):
                return None
            new = _Proposal(functions, x, rate)
            if new.cost() >= old.cost() or (new := new._replace(found=self.proved(new))).found:
                return Step(new, new.cost())
            if self.tightening.left <= 0:
                break
        return None

    def tightened(self, first: _Proposal) -> Iterator[Found]:
        """A higher degree gains most, so the lower ones get few steps."""
        best, functions, ledger = Step(first, first.cost()), first.functions, self.search.budget.ledger
        allowance = self.tightening = self.search.allowance(Samples.TIGHTENING * functions.ball.flow.size)
        for degree in range(functions.basis.degree, self.highest + 1, 2):
            functions, begun = (
                functions if degree == functions.basis.degree else _Functions(functions.ball, degree),
                ledger.work,
            )
            rates = Rates([best.state.rate, best.state.rate / 2], Samples.RATE_FACTOR, 2)
            pace = Samples.PACE if degree == self.highest else Samples.PACE._replace(steps=2)
            pace = Samples.PACE_AT_REST if self.orbit.rests else pace
            steps = resized(best, partial(self.push_from, functions, rates), pace, self.search, allowance.left)
            for best in steps:
                yield from filter(None, [best.state.found])
            if allowance.left < 2 * (ledger.work - begun):
                return

    def push_from(self, functions: _Functions, rates: Rates, old: _Proposal, push: float) -> Step[_Proposal] | None:
        return rates.best(lambda rate: self.pushed(old, functions, rate, push))
