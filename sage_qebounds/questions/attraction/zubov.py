"""Linear programs on samples for Zubov's inequality V' <= -rate*|y|^2*(1 - V) on the unit ball of a chart.

With V >= 1 on its boundary, each level below 1 lies in the basin, and a lower V has a larger set.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy

from ...algebra.aliases import Array, Polynomial
from ...provers.boxes.claims import Chart
from ...runtime.budget import Budget, Status
from ..common.samples import Basis, Condition, Flow, Linear, in_ball, into_ball, onto_sphere, rows, solved
from ..common.settings import Samples, Zubov


def volumes_at(chart: Chart, points: Array) -> Array:
    """Of the states, for each of these uniform points of the ball."""
    size, flow = points.shape[1], Flow(chart)
    whole = math.pi ** (size / 2) / math.gamma(size / 2 + 1) * abs(float(chart.coordinates.axes.det()))
    return whole / len(points) * numpy.exp(flow.outward(points)[:, list(chart.logarithms)].sum(axis=1))


class ZubovProgram:
    """``timed`` rescales the velocities at some points, which keeps the orbits. Only the ``volumes`` count."""

    def __init__(
        self, chart: Chart, degree: int, rate: float, timed: Callable[[Array, Array], Array], budget: Budget
    ) -> None:
        self.chart, self.rate, self.timed, self.budget, self.flow = chart, rate, timed, budget, Flow(chart)
        size, chance = self.flow.size, numpy.random.default_rng(0)
        self.basis, self.uniform = Basis(size, degree, 2), in_ball(Samples.POOL * size**2, size, chance)
        pool, first = (
            chance.permutation(numpy.vstack([self.uniform, self.uniform[::8] / 5])),
            Samples.FIRST * len(self.basis.powers),
        )
        self.is_defined, self.volumes = numpy.isfinite(self.flow(pool)).all(), volumes_at(chart, self.uniform)
        self.conditions = [
            Condition(pool, self._decay, into_ball, first),
            Condition(onto_sphere(self.uniform[::4]), self._rim, onto_sphere, first // 3),
        ]
        self.aim, self.solution, self.volume = numpy.ones(len(self.uniform)), numpy.zeros(0), 0.0

    def _decay(self, points: Array, x: Array = None) -> Array:
        squares, velocities = (points**2).sum(axis=1) + 1e-12, self.timed(points, self.flow(points))
        basis, rate = self.basis, self.rate
        if x is None:
            return rows(basis.changes(points, velocities) / squares[:, None] - rate * basis.values(points), rate)
        heights = basis.values(points, x[:-1])
        return numpy.minimum(
            basis.changes(points, velocities, x[:-1]) / squares + rate * (1 - heights), 10 * (1.05 - heights)
        )

    def _rim(self, points: Array, x: Array = None) -> Array:
        return rows(-self.basis.values(points), 1) if x is None else 1 - self.basis.values(points, x[:-1])

    def solve(self) -> bool:
        """For a low V on the whole ball; and from then on, next to the edge of the last set."""
        cost = rows(self.aim @ self.basis.values(self.uniform) / self.aim.sum(), 0)[0]
        program, slack = (
            Linear(cost, numpy.zeros((0, len(cost))), Samples.TIGHT_RIDGE),
            min(self.rate, 1) * Zubov.SPARE / 3,
        )
        if not self.is_defined or isinstance(
            x := solved(program, self.conditions, lambda _: slack, self.budget), Status
        ):
            return False
        excess = self.basis.values(self.uniform, x[:-1]) - 1 + Zubov.SPARE
        self.solution, self.volume = x[:-1], self.volumes[excess <= 0].sum()
        self.aim = numpy.sqrt(self.volumes) * (abs(excess) <= numpy.quantile(abs(excess), 0.1))
        return True

    def polynomial(self) -> Polynomial:
        return self.basis.polynomial(self.solution, self.chart)
