"""Linear programs for V, with its conditions imposed at sample points only. They propose, and subdivision proves.

A pool has far more points than a program. Those at which a solution fails are added, and it is solved again.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy
from sage.all import QQ, identity_matrix
from scipy.linalg import block_diag

from ...algebra.aliases import Array, Number, Polynomial
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import power_of_ten_below, rounded
from ...algebra.rings import ring_of
from ...numerics.expressions import FloatExpressions
from ...numerics.regions import unit_ball_of
from ...provers.boxes.claims import Chart, TrueDynamics
from ...provers.sos.polynomials import monomials_up_to
from ...provers.sos.solvers import dense
from ...runtime.budget import Budget, Status
from .settings import Samples

_log = logging.getLogger(__name__)


class Flow:
    """In the coordinates y of a chart. A point has y, and then the inputs, scaled to run from -1 to 1."""

    def __init__(self, chart: Chart) -> None:
        dynamics = chart.dynamics
        self.chart, self.size, self.inputs = chart, len(dynamics.states), len(dynamics.inputs)
        self._field, self._ball = (
            FloatExpressions(chart.field, [*dynamics.states, *dynamics.inputs]),
            unit_ball_of(chart.coordinates),
        )
        ends, self._inverse = (
            numpy.array(dynamics.ranges, dtype=float).reshape(-1, 2),
            numpy.linalg.inv(self._ball.axes),
        )
        self._middles = numpy.append(self._ball.centre, ends.mean(axis=1))
        self._scales = block_diag(self._ball.axes, numpy.diag(ends[:, 1] - ends[:, 0]) / 2)[
            :, : self.size + self.inputs
        ]

    def __call__(self, points: Array) -> Array:
        return self._field(self._middles + points @ self._scales.T) @ self._inverse.T

    @property
    def dimension(self) -> int:
        return self.size + self.inputs

    def at(self, point: Array) -> Array:
        """The same for one point, with less overhead."""
        return self._inverse @ self._field.at(self._middles + self._scales @ point)

    def jacobians(self, points: Array) -> Array:
        return self._inverse @ self._field.jacobians(self._middles + points @ self._scales.T) @ self._scales

    def outward(self, y: Array) -> Array:
        return self._ball(y)

    def inward(self, u: Array) -> Array:
        return (u - self._ball.centre) @ self._inverse.T

    def with_inputs(self, y: Array, chance: numpy.random.Generator) -> Array:
        """Mostly at their ends."""
        return numpy.hstack([y, (3 * chance.uniform(-1, 1, (len(y), self.inputs))).clip(-1, 1)])


def plain_flow(dynamics: TrueDynamics, point: Sequence[Number]) -> Flow:
    """In which the point is of moderate size."""
    axes = identity_matrix(QQ, len(point)) * power_of_ten_below(max(abs(float(x)) for x in point) or 1.0)
    return Flow(Chart(dynamics, AffineCoordinates(ring_of(dynamics.states), None, axes)))


def onto_sphere(points: Array) -> Array:
    return points / numpy.linalg.norm(points, axis=1, keepdims=True)


def into_ball(points: Array) -> Array:
    return points / numpy.linalg.norm(points, axis=1, keepdims=True).clip(min=1)


def on_sphere(count: int, size: int, chance: numpy.random.Generator) -> Array:
    return onto_sphere(chance.normal(size=(count, size)))


def in_ball(count: int, size: int, chance: numpy.random.Generator) -> Array:
    return on_sphere(count, size, chance) * chance.uniform(size=(count, 1)) ** (1 / size)


class Basis:
    """The polynomials with degrees in a range, orthonormal on the unit ball so that programs are well scaled."""

    def __init__(self, size: int, degree: int, least: int = 0) -> None:
        self.size, self.degree = size, degree
        self.powers = numpy.array([list(e) for e in monomials_up_to(size, degree) if e.unweighted_degree() >= least])
        points = in_ball(20 * len(self.powers), size, numpy.random.default_rng(0))
        self.change = numpy.linalg.inv(
            numpy.linalg.qr(self._monomials(points, self.powers) / len(points) ** 0.5, mode="r")
        )

    def _monomials(self, points: Array, powers: Array) -> Array:
        tables = numpy.ones((self.size, self.degree + 1, len(points)))
        for k in range(self.degree):
            tables[:, k + 1] = tables[:, k] * points[:, : self.size].T
        result = tables[0, powers[:, 0]]
        for axis in range(1, self.size):
            result *= tables[axis, powers[:, axis]]
        return result.T

    def values(self, points: Array, of: Array = None) -> Array:
        """Of each member; or ``of`` the one with these coefficients."""
        return self._monomials(points, self.powers) @ (self.change if of is None else self.change @ of)

    def changes(self, points: Array, directions: Array, of: Array = None) -> Array:
        """Their derivatives in these directions."""
        total, change = 0, self.change if of is None else self.change @ of[:, None]
        for axis, unit in enumerate(numpy.eye(self.size, dtype=int)):
            used = self.powers[:, axis] > 0
            slopes = self._monomials(points, self.powers[used] - unit) @ (self.powers[used, axis, None] * change[used])
            total = total + directions[:, axis, None] * slopes
        return total if of is None else total[:, 0]  # type: ignore[index]

    def polynomial(self, coefficients: Array, chart: Chart, digits: int = Samples.DIGITS) -> Polynomial:
        terms = zip(self.powers.tolist(), (self.change @ coefficients).tolist())
        return chart.coordinates.ring({tuple(e): rounded(c, digits) if abs(c) > 1e-9 else QQ.zero() for e, c in terms})


class Condition:
    """``excess(points)`` has rows, and ``excess(points, x)`` their values, which are to be at most zero.

    ``clipped`` moves any points to where the condition is meant to hold.
    """

    def __init__(
        self, pool: Array, excess: Callable[..., Array], clipped: Callable[[Array], Array], first: int
    ) -> None:
        self.pool, self.excess, self.clipped, self.active = pool, excess, clipped, pool[:first]
        self.first = first

    def worst(self, x: Array, chance: numpy.random.Generator) -> tuple[Array, Array]:
        """Points with their excess. The worst of the pool climb further, by random steps."""
        values = self.excess(self.pool, x)
        order = numpy.argsort(-values)[: 8 * Samples.ADDED]
        chosen = order[numpy.unique(numpy.linspace(0, 1, Samples.ADDED) ** 3 * (len(order) - 1) // 1).astype(int)]
        points, values = self.pool[chosen], values[chosen]
        for step in Samples.CLIMBS:
            trials = self.clipped(
                numpy.repeat(points, 4, axis=0) + step * chance.normal(size=(4 * len(points), points.shape[1]))
            )
            heights = self.excess(trials, x).reshape(-1, 4)
            best = 4 * numpy.arange(len(points)) + heights.argmax(axis=1)
            is_higher = heights.ravel()[best] > values
            points[is_higher], values[is_higher] = trials[best[is_higher]], heights.ravel()[best[is_higher]]
        return points, values

    def prune(self, x: Array) -> None:
        """The next program keeps the added points that are nearest to binding. Within one, that would cycle."""
        first, added = self.active[: self.first], self.active[self.first :]
        self.active = numpy.vstack([first, added[numpy.argsort(-self.excess(added, x))[: Samples.KEPT * len(x)]]])

    def add(self, points: Array) -> None:
        """The prover has failed at these."""
        points = self.clipped(points[:: len(points) // Samples.ADDED + 1])
        self.pool, self.active = numpy.vstack([self.pool, points]), numpy.vstack([self.active, points])


def rows(functions: Array, *others: float) -> Array:
    """With these numbers for the further unknowns, and for the constant."""
    functions = numpy.atleast_2d(functions)
    return numpy.hstack([functions, numpy.tile(others, (len(functions), 1))])


class Linear(NamedTuple):
    """For x = (unknowns, 1): minimise cost*x where each row of ``fixed`` times x is at most zero."""

    cost: Array
    fixed: Array
    ridge: float


def solved(
    program: Linear, conditions: Sequence[Condition], slack: Callable[[Array], float], budget: Budget
) -> Array | Status:
    """An x that misses no condition by more than its ``slack``, as far as a search can tell; or whose slack is
    negative.
    """
    chance = numpy.random.default_rng(0)
    for _ in range(Samples.ROUNDS):
        posed = numpy.vstack([program.fixed, *[condition.excess(condition.active) for condition in conditions]])
        if isinstance(x := dense.solve(program.cost, posed, program.ridge, budget), Status) or slack(x) <= 0:
            return x
        is_met = True
        for condition in conditions:
            points, values = condition.worst(x, chance)
            budget.ledger.work += len(condition.pool) * len(x) / Samples.VALUES_PER_WORK
            _log.debug(
                "%d points; the worst of the pool misses by %.2g, and may by %.2g", len(posed), values.max(), slack(x)
            )
            is_met &= values.max() <= slack(x)
            condition.active = numpy.vstack([condition.active, points[values > 0]])
        if is_met:
            for condition in conditions:
                condition.prune(x)
            return x
    budget.ledger.statuses[Status.STALLED] += 1
    return Status.STALLED
