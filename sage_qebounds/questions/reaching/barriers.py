"""Barriers by sums of squares, at rising degrees. The cheap low degrees rank the fences and rates for the high ones."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy

from ...algebra.aliases import Array, Polynomial
from ...algebra.decimals import rounded
from ...algebra.rings import total
from ...numerics.polynomials import FloatPolynomials
from ...numerics.regions import inward_points, unit_ball_of
from ...provers.sos.rounding import Solution
from ...runtime.effort import Allowance, Status
from ..common.driver import Search
from ..common.settings import Reaching
from .goals import BarrierFunctions, Goal, Reached, Shape
from .setting import Setting

_log = logging.getLogger(__name__)


def fenced_shapes(setting: Setting) -> list[Shape]:
    """Ellipsoids around the orbits, if these stay bounded."""
    ball, count, shapes = unit_ball_of(setting.chart), len(setting.states), []
    points = numpy.vstack([setting.cloud, setting.starts])
    radius = numpy.linalg.norm(inward_points(setting.chart, points)[:, :count], axis=1).max()
    for factor in Reaching.FENCES if setting.lasts and radius < Reaching.FAR else ():
        reach = factor * max(radius, 0.5)
        corners = numpy.outer([-1, 1], [reach / Reaching.FENCE_RADIUS] * count + [1] * bool(setting.until))
        fence = setting.chart.outward(rounded(reach**2, 2) - total(y * y for y in setting.states))
        shapes.append(Shape(setting.chart_around(ball(corners)), fence))
    return shapes


class _Choice(NamedTuple):
    shape: int
    rate: float  # per radian of a typical turn; a negative one lets v grow


class BarrierSearch:
    def __init__(
        self,
        search: Search,
        setting: Setting,
        shapes: Sequence[Shape],
        goal: Callable[[BarrierFunctions], Goal],
        kept: Sequence[Polynomial],
        allowance: Allowance,
    ) -> None:
        self.search, self.setting, self.shapes, self.goal, self.kept = search, setting, shapes, goal, kept
        self.known, self.allowance = setting.essential(), allowance
        self.ranked = [_Choice(k, rate) for rate in Reaching.RATES for k in range(len(shapes))]
        self.work = 0.0  # of the last program

    def _cloud(self, family: BarrierFunctions) -> Array:
        return inward_points(family.chart, self.setting.cloud)

    def _holds_orbits(self, family: BarrierFunctions, solution: Solution) -> bool:
        """Of a program that is barely infeasible, a solver may return a point that is far from any solution."""
        return bool(
            (family.program.floats(family.v)(self._cloud(family)[::10]) @ solution.point).max() < Reaching.LEAST_GAP
        )

    def _turning(self, family: BarrierFunctions) -> float:
        """The typical speed of the orbits, in the units of the program."""
        scaled, points = family.decay.scaled, self._cloud(family)
        values = FloatPolynomials([*scaled.field, scaled.divisor], points.shape[1])(points)
        return float(numpy.quantile(numpy.linalg.norm(values[:, :-1] / values[:, -1:], axis=1), 0.9)) or 1.0

    def _solutions(self, degree: int, enough: float) -> Iterator[tuple[float, Goal, Solution]]:
        goals: dict[tuple[int, bool], Goal] = {}
        costs, share = {}, self.search.allowance(Reaching.WORK_PER_DEGREE)
        for count, choice in enumerate(self.ranked):
            if count >= Reaching.FEWEST_CHOICES and share.left <= 0:
                break
            if (key := (choice.shape, choice.rate > 0)) not in goals:
                shape, sign = self.shapes[choice.shape], 1 if choice.rate > 0 else -1
                goals[key] = self.goal(BarrierFunctions(self.setting, self.known, shape, degree, sign, self.kept))
            if (goal := goals[key]).program.forms is None:
                continue
            self.work = goal.program.work
            if self.work > self.allowance.left:
                self.search.note(Status.EXHAUSTED)
                break
            rate = rounded(abs(choice.rate) * self._turning(goal.family), 2)
            solution = goal.solved(rate, goal.margins[0], self.search.budget)
            solution = solution if solution and self._holds_orbits(goal.family, solution) else Status.INFEASIBLE
            costs[choice] = goal.cost(solution) if solution else math.inf
            _log.info("degree %d, shape %d, %.2g per radian: the cost is %.8g", degree, *choice, costs[choice])
            if solution:
                yield costs[choice], goal, solution
            if costs[choice] < enough:
                break
        # Those that have failed give way to those that had no turn.
        self.ranked.sort(key=lambda choice: costs.get(choice, 1e300))

    def at(self, degree: int, below: float, enough: float = -math.inf) -> Reached | None:
        """The best that is proved with a cost ``below`` this. The first that is low ``enough`` ends the search."""
        solutions = sorted(self._solutions(degree, enough), key=lambda found: found[0])
        for cost, goal, first in solutions[: Reaching.FEWEST_CHOICES]:
            for margin in goal.margins if cost < below else ():
                solution = first if margin == goal.margins[0] else goal.solved(first.rate, margin, self.search.budget)
                if not solution or goal.cost(solution) >= below:
                    break
                if (exact := solution.proved()) and (reached := goal.reached(exact, goal.cost(solution))):
                    return reached
        return None

    @property
    def is_spent(self) -> bool:
        return self.allowance.left < 2 * self.work
