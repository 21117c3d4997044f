"""Barriers by sums of squares, for a peak and for an invariant set.

The cheap low degrees come first, and rank the fences and rates for the high ones.
"""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy

from ...algebra.aliases import Array, Polynomial, Rational
from ...algebra.decimals import as_exact, power_of_ten_below, rounded, simplest_near, to_step
from ...algebra.rings import total
from ...model.pieces import Piece
from ...model.vector_field import VectorField
from ...numerics.polynomials import FloatPolynomials
from ...numerics.regions import inward_points, unit_ball_of
from ...provers.sos.claims import Barrier, Inference, Invariant, Peak, Witness, set_of
from ...provers.sos.rounding import Solution
from ...results.sets.basins import barrier_set
from ...results.sets.sublevel import Numeric
from ...runtime.budget import Allowance, Status
from ..common.driver import Attempt, Found, Search
from ..common.samples import in_ball
from ..common.settings import Reaching
from .cuts import Cuts
from .goals import BarrierFunctions, Goal, Lowest, Missing, Reached, Shape, Smallest
from .setting import Setting, needed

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


class _FoundBarriers(Found):
    def sublevel(self, field: VectorField) -> Numeric:
        guarantee = replace(self.guarantee, grows=self.claim.reach is not None)
        return barrier_set(field, self.claim.barriers, guarantee, self.view)


def _degrees(setting: Setting, degree: int | None) -> range:
    highest = Reaching.HIGHEST_IN_THE_PLANE if setting.ring.ngens() <= 2 else Reaching.HIGHEST_DEGREE
    return range(2, (degree or highest) + 1, 2)


def _allowance(search: Search, work: float, degree: int | None) -> Allowance:
    return search.allowance(work * (Reaching.WITH_DEGREE if degree else 1))


def peak_attempts(search: Search, setting: Setting, quantity: Polynomial, degree: int | None) -> Iterator[Attempt]:
    def found(barriers: Sequence[Barrier], level: Rational, above: Inference) -> Found:
        claim = Peak(setting.start, needed(barriers, [above]), quantity, level, above, setting.until)
        return Found(claim, level, setting.chart)

    def cheap() -> Iterator[Found]:
        for _ in Cuts(search, setting, [quantity]).found(is_strict=False):
            pass
        values = setting.values(quantity, numpy.vstack([setting.points_of(setting.known), setting.orbits]))
        top, step = float(values.max()), power_of_ten_below(size * Reaching.CLOSE_ENOUGH)
        levels = [
            simplest_near(top, Reaching.SHORT * size),
            *[to_step(as_exact(top) + k * step, step) for k in (2, 200)],
        ]
        levels += [one.g.constant_coefficient() for one in setting.barriers if (one.g + quantity).is_constant()]
        for level in sorted(levels) if abs(top) < Reaching.FAR * size else ():
            if above := setting.inferring.nonnegative(level - quantity, setting.known):
                yield found(setting.barriers, level, above)
                return

    def sought(current: int) -> Iterator[Found]:
        if reached := barriers.at(current, float(search.best.cost) if search.best else math.inf, enough):
            assert reached.inference is not None
            yield found([*setting.barriers, *reached.barriers], as_exact(reached.cost), reached.inference)

    enough, size = close_enough(setting, quantity)
    yield Attempt("cheap invariants", cheap())
    shapes = [Shape(setting.chart, None), *([] if setting.seems_bounded(setting.known) else fenced_shapes(setting))]
    allowance = _allowance(search, Reaching.PEAK_WORK, degree)
    barriers = BarrierSearch(search, setting, shapes, partial(Lowest, quantity), [quantity], allowance)
    for current in _degrees(setting, degree):
        if (search.best and search.best.cost <= enough) or barriers.is_spent:
            return
        before = search.best
        yield Attempt(f"degree {current}", sought(current))
        # The orbits from a set may miss its peak, so a level that has all but stopped falling ends the search too.
        if before and search.best and 0 < before.cost - search.best.cost < Reaching.CLOSE_ENOUGH * size / 3:
            return


def close_enough(setting: Setting, quantity: Polynomial, room: float = Reaching.CLOSE_ENOUGH) -> tuple[float, float]:
    """A level that is as good as the peak of the orbits, and the size of the quantity along them."""
    highest = setting.values(quantity, numpy.vstack([setting.starts, setting.orbits])).max()
    size = float(abs(setting.values(quantity, setting.cloud)).max()) or 1.0
    return float(highest + room * max(abs(highest), size / 10)), size


def _invariant(
    setting: Setting, barriers: Sequence[Barrier], avoid: Sequence[Piece], outside: Sequence[Inference]
) -> Invariant:
    """With what its proofs need, and with a bound on its size if the barriers have one."""
    reach, bounded = setting.reach(set_of(barriers)) or (None, None)
    wanted = (
        [] if avoid else [Inference(Witness(()), (*setting.essential().polynomials, *[one.g for one in barriers[-1:]]))]
    )
    kept = needed(barriers, [*outside, bounded, *wanted])
    return Invariant(setting.start, kept, tuple(avoid), tuple(outside), reach, bounded)


def avoiding_attempts(
    search: Search, setting: Setting, avoid: Sequence[Piece], degree: int | None
) -> Iterator[Attempt]:
    def results() -> Iterator[Found]:
        for k, piece in enumerate(avoid):
            outside[k] = outside[k] or setting.misses(piece)
        if all(outside):
            yield _FoundBarriers(
                _invariant(setting, setting.barriers, avoid, list(filter(None, outside))), 0, setting.chart
            )

    def cheap() -> Iterator[Found]:
        yield from (found := list(results()))
        for _ in () if found else Cuts(search, setting, [p for piece in avoid for p in piece.polynomials]).found(True):
            yield from (found := list(results()))
            if found:
                return

    def sought(barriers: BarrierSearch, k: int, current: int) -> Iterator[Found]:
        if reached := barriers.at(current, -Reaching.NOISE, -Reaching.LEAST_GAP):
            setting.barriers += reached.barriers
            outside[k] = reached.inference
            yield from results()

    outside: list[Inference | None] = [None] * len(avoid)
    yield Attempt("cheap invariants", cheap())
    allowance = _allowance(search, Reaching.AVOIDING_WORK, degree)
    for k, piece in enumerate(avoid):
        if outside[k]:
            continue
        shapes = [_with_nearest(setting, piece), *fenced_shapes(setting)]
        barriers = BarrierSearch(search, setting, shapes, partial(Missing, piece), piece.polynomials, allowance)
        for current in _degrees(setting, degree):
            if not outside[k] and not barriers.is_spent:
                yield Attempt(f"degree {current}", sought(barriers, k, current))
        if not outside[k]:
            return


def _with_nearest(setting: Setting, piece: Piece) -> Shape:
    """All of space, in a chart that also shows the near side of the piece."""
    points = setting.points_of(piece)
    order = numpy.linalg.norm(inward_points(setting.chart, points), axis=1).argsort()
    return Shape(setting.chart_around(numpy.vstack([setting.cloud, points[order[: len(order) // 10 + 1]]])), None)


def small_attempts(search: Search, setting: Setting, degree: int | None) -> Iterator[Attempt]:
    def cheap() -> Iterator[Found]:
        barriers = list(Cuts(search, setting, []).found(is_strict=False))
        if (claim := _invariant(setting, barriers, (), ())).bounded:
            yield _FoundBarriers(claim, 0, setting.chart)

    def sought(current: int) -> Iterator[Found]:
        reached = barriers.at(current, float(search.best.cost) - Reaching.LEAST_GAIN if search.best else math.inf)
        if reached and (claim := _invariant(setting, [*setting.barriers, *reached.barriers], (), ())).bounded:
            yield _FoundBarriers(claim, reached.cost, setting.chart)

    yield Attempt("cheap invariants", cheap())
    if not (shapes := fenced_shapes(setting)):
        return
    uniform = Reaching.FENCE_RADIUS * in_ball(Reaching.VOLUME_POINTS, len(setting.states), numpy.random.default_rng(0))
    points = unit_ball_of(shapes[-1].chart)(uniform)
    for g in setting.known.polynomials:
        points = points[setting.values(g, points) >= 0]
    if search.best and len(points) < Reaching.FEWEST_POINTS:
        return
    goal = partial(Smallest, points)
    barriers = BarrierSearch(search, setting, shapes, goal, [], _allowance(search, Reaching.SMALL_WORK, degree))
    for current in _degrees(setting, degree):
        if not barriers.is_spent and (len(setting.states) > 1 or not search.best):
            yield Attempt(f"degree {current}", sought(current))
