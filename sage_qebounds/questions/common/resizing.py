"""Resize a set: push its boundary or a cloud of its points, keep a step that gains.

The boundary is sampled. If v changes a little, the boundary moves inwards by v/|grad v|. A push asks, by least squares,
that it move by a fixed part of the set's thickness.

A cloud of points samples the set, and least squares ask for a function that is a little higher on its outer half.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

import numpy

from ...algebra.aliases import Array, Polynomial, Rational
from ...algebra.decimals import rounded
from ...numerics.locating import floats_in
from ...numerics.polynomials import FloatPolynomials
from ...numerics.rays import Lines, Surface
from ...numerics.regions import unit_ball_of
from ...provers.sos.claims import Absorbing
from ...provers.sos.relaxation import MARGINS, Outcome, Relaxation
from ...provers.sos.rounding import Solution
from ...provers.sos.scaling import ScaledField
from ...results.sets.regions import walk_on
from ...runtime.budget import Budget, Status
from .decay import DecayingFunctions
from .driver import Found, Search
from .settings import Pace, Resizing

_log = logging.getLogger(__name__)


State = TypeVar("State")


class Step(NamedTuple, Generic[State]):
    """A set with its cost: the logarithm of its size, or the negative of that where larger is better."""

    state: State
    cost: float


def resized(
    start: Step[State],
    push_from: Callable[[State, float], Step[State] | None],
    pace: Pace,
    search: Search,
    work: float = math.inf,
) -> Iterator[Step[State]]:
    """Ever better sets, for as long as one more step seems to fit into the ``work``; but it tries for a first gain."""
    best, push, ledger = start, pace.first_push, search.budget.ledger
    end = ledger.work + work
    for _ in range(search.steps(pace.steps)):
        before, step = ledger.work, push_from(best.state, push)
        gain = best.cost - step.cost if step else 0.0
        _log.info("push %.2g: the gain is %.3g, after %.2f units of work", push, gain, ledger.work)
        if step and gain > 0:
            yield (best := step)
        push /= 1 if gain > pace.least_gain else 2
        next_step = 2 * (ledger.work - before)  # it may try a second rate
        if push < pace.last_push or (best is not start and ledger.work + next_step > end):
            return


class Rates:
    """The rate of decay, in which the programs are not convex. The ``first`` ones are tried until one is feasible."""

    def __init__(self, first: Sequence[float], factor: float, period: int) -> None:
        self.first, self.factor, self.period = list(first), factor, period
        self.rate, self.is_feasible, self.count = first[0], False, 0

    def best(self, trial: Callable[[float], Step[State] | None]) -> Step[State] | None:
        """Once in a ``period``, a rate nearby is tried too; if it loses, the next is nearer, and on the other side."""
        self.count += 1
        explores = self.count % self.period == 0
        rates = [self.rate, self.rate * self.factor][: 1 + explores] if self.is_feasible else self.first
        outcomes = ((step, rate) for rate in rates if (step := trial(rate)))
        if not (feasible := list(islice(outcomes, None if self.is_feasible else 1))):
            self.first = []
            return None
        step, rate = min(feasible, key=lambda outcome: outcome[0].cost)
        if self.is_feasible and explores and rate == self.rate:
            self.factor **= -0.8
        self.rate, self.is_feasible = rate, True
        return step


def proved_now_and_then(
    steps: Iterable[Step[State]], prove: Callable[[Step[State]], Found | None], search: Search
) -> Iterator[Found]:
    """The last step that can be proved; and earlier ones whenever the work has doubled, for a time-out to return."""
    ledger, waiting = search.budget.ledger, []
    begun, due = ledger.work, Resizing.FIRST_CHECKPOINT
    for step in steps:
        waiting.append(step)
        if ledger.work - begun > due:
            yield from islice(filter(None, map(prove, reversed(waiting))), 1)
            waiting, due = [], 2 * (ledger.work - begun)
    yield from islice(filter(None, map(prove, reversed(waiting))), 1)


class Boundary(NamedTuple):
    """A surface with the gradient of its function at each point, and the solution that proposed the function."""

    surface: Surface
    slopes: Array
    solution: Outcome = Status.INFEASIBLE

    @property
    def slope(self) -> float:
        """The geometric mean."""
        return math.exp(self.surface.weights @ numpy.log(numpy.linalg.norm(self.slopes, axis=1) + 1e-300))

    @property
    def unit(self) -> float:
        """Divided by this, the function has about the scale that a push gives to the next one."""
        return self.slope * self.surface.thickness


def boundary_of(basis: FloatPolynomials, lines: Lines, solution: Solution | None = None) -> Boundary | None:
    """Without a solution, the basis is the function."""
    coefficients = solution.point if solution else numpy.ones(1)
    surface = lines.surface(coefficients)
    if surface is None or not surface.volume > 0:
        return None
    step = len(surface.points) // Resizing.BOUNDARY_POINTS + 1
    points, weights = surface.points[::step], surface.weights[::step]
    slopes = basis.combined(coefficients).jacobians(points)[:, 0]
    return Boundary(
        surface._replace(points=points, weights=weights / weights.sum()), slopes, solution or Status.INFEASIBLE
    )


def boxed(scaled: ScaledField, polynomial: Polynomial) -> ScaledField:
    """Shifted and scaled so that the set ``polynomial <= 0`` just fits into a box, keeping the symmetries."""
    surface = Lines(floats_in(scaled.coordinates, [polynomial]), Resizing.WIDE_RADIUS, 4096).surface(numpy.ones(1))
    return scaled if surface is None else scaled.around(surface.points, Resizing.BOX)


def pushed(boundary: Boundary, basis: FloatPolynomials, relaxation: Relaxation, push: float, budget: Budget) -> Outcome:
    """The relaxation must leave the scale of v free. ``basis`` is v's."""
    (points, weights, _, thickness), slopes, _ = boundary
    lengths = numpy.linalg.norm(slopes, axis=1) + 1e-300
    normals, typical = slopes / lengths[:, None], boundary.slope
    # In these units, the present v has about the slope 1/thickness.
    units = (lengths / typical).clip(min=0.05)[:, None]
    outer, inner = (basis(points + side * 1e-4 * thickness * normals) / units for side in (1, -1))
    relaxation.require(weights @ (outer - inner) / 2e-4, "=", 1)
    shortfalls = (outer + inner) / 2
    shortfalls[:, 0] -= push
    # The estimate of the move holds only while the slopes stay as they are.
    tilts = (outer - inner) / 2e-4
    tilts[:, 0] -= 1
    roots = numpy.sqrt(weights)[:, None]
    residuals = numpy.vstack([roots * shortfalls, Resizing.STIFFNESS * abs(push) * roots * tilts])
    return relaxation.minimise(numpy.zeros(1), budget, residuals=residuals)


class Tightening(NamedTuple):
    """For ``resized``, inwards. ``relaxation`` poses the program at a rate, and ``lines`` measure its sets."""

    basis: FloatPolynomials
    relaxation: Callable[[Rational], Relaxation]
    lines: Lines
    rates: Rates
    budget: Budget

    def step(self, old: Boundary, push: float) -> Step[Boundary] | None:
        def trial(rate: float) -> Step[Boundary] | None:
            solution = pushed(old, self.basis, self.relaxation(rounded(rate, 3)), push, self.budget)
            new = boundary_of(self.basis, self.lines, solution) if solution else None
            return Step(new, math.log(new.surface.volume)) if new else None

        return self.rates.best(trial)


class Cloud(NamedTuple):
    """Points of a claim's set in the coordinates of ``scaled``, and the logarithm of its size over the first set's."""

    claim: Absorbing
    scaled: ScaledField
    points: Array
    size: float = 0.0

    @staticmethod
    def within(claim: Absorbing, scaled: ScaledField) -> Cloud:
        walk = walk_on([claim.V - claim.gamma], scaled.dynamics.region, scaled.coordinates)
        return Cloud(claim, scaled, walk.grown(walk.deepest()[0], Resizing.CLOUD_POINTS))

    @property
    def is_point(self) -> bool:
        return not numpy.ptp(self.points, axis=0).any()

    def refitted(self) -> Cloud:
        if self.is_point:
            return self
        scaled = self.scaled.around(self.points).at_corner()
        points = unit_ball_of(self.scaled.coordinates.seen_from(scaled.coordinates))(self.points)
        return self._replace(scaled=scaled, points=points)

    def heights(self, claim: Absorbing, points: Array) -> Array:
        return floats_in(self.scaled.coordinates, [claim.V - claim.gamma])(points)[:, 0]

    def replaced_by(self, claim: Absorbing) -> Cloud:
        """Two sets have the ratio of sizes that their shares of their intersection have."""
        walk = walk_on([claim.V - claim.gamma], self.scaled.dynamics.region, self.scaled.coordinates)
        kept, count = self.points[self.heights(claim, self.points) <= 0], Resizing.CLOUD_POINTS
        if len(kept) > count / 20:
            points = walk.spread(kept, count, 15 + 2 * self.points.shape[1])
        else:
            points = walk.grown(kept[0] if len(kept) else walk.deepest()[0], count)
        shared = (self.heights(self.claim, points) <= 0).sum()
        return Cloud(claim, self.scaled, points, self.size + math.log((len(kept) + 0.5) / (shared + 0.5)))

    def found(self) -> Found:
        return Found(self.claim, self.size, self.scaled.around(self.points).coordinates)

    def pushed(
        self, family: DecayingFunctions, rate: float, push: float, budget: Budget, margin: float = MARGINS[2]
    ) -> Outcome:
        heights, relaxation = self.heights(self.claim, self.points), family.relaxation(rounded(rate, 2), margin)
        outer = numpy.argsort(heights)[len(heights) // 2 :]
        rows, heights = family.floats(self.points[outer]), heights[outer] / -heights[outer].min()
        inner, edge = slice(len(outer) // 2), slice(len(outer) // 2, None)
        # This keeps the slope, so that a higher function has a smaller set.
        slope = heights[edge].mean() - heights[inner].mean()
        relaxation.require(rows[edge].mean(axis=0) - rows[inner].mean(axis=0), "=", slope)
        rows[:, 0] -= heights + push
        return relaxation.minimise(numpy.zeros(1), budget, residuals=rows / len(outer) ** 0.5)

    def cut_at_its_ends(self, family: DecayingFunctions, rate: float, budget: Budget) -> Iterator[Outcome]:
        """All of a compact region has no edge to push."""
        for order in numpy.argsort(numpy.hstack([self.points, -self.points]), axis=0).T:
            yield family.positive_on(self.points[order[: len(order) // 100]], 1, rounded(rate, 2), budget)
