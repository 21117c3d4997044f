"""An invariant set around a start, from linear programs on samples of the true field.

Boxes prove that no solution leaves it. The rest is about polynomials alone, so sums of squares prove that: the set
holds the start, misses what is avoided, and keeps the quantity low.
"""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy
from sage.all import QQ

from ...algebra.aliases import Array, Polynomial
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import as_exact, power_of_ten_below, to_step
from ...algebra.rings import squared_norm
from ...model.pieces import Piece
from ...numerics import attractors
from ...numerics.pieces import FloatPiece
from ...provers.boxes.claims import Chart, Subdivided, TrueDynamics
from ...provers.boxes.prover import Failure, proved
from ...provers.sos.claims import Barrier, Invariant, Peak, set_of
from ...provers.sos.inferences import Inferring
from ...runtime.budget import Status
from ..common.driver import Attempt, Found, FoundByBoxes, Search
from ..common.samples import Basis, Condition, Flow, Linear, in_ball, into_ball, on_sphere, onto_sphere, rows, solved
from ..common.settings import Reaching, Samples
from .by_squares import close_enough
from .goals import distances_from
from .setting import Setting

_log = logging.getLogger(__name__)


class _Program:
    """The unknowns are the coefficients of V and a level. V + level exceeds a height, and the level is to be low."""

    def __init__(self, search: "SubdividedReaching", radius: float, degree: int) -> None:
        self.setting, self.search, size = (setting := search.setting), search, len(search.dynamics.states)
        centre, axes = attractors.enclosing_ellipsoid(numpy.vstack([setting.cloud, setting.starts]), 0.5)
        axes = numpy.hstack([axes, numpy.diag(numpy.array(setting.chart.axes.diagonal(), dtype=float)) / 3])
        self.chart = Chart(search.dynamics, AffineCoordinates(setting.ring).fitted(centre, radius * axes))
        self.flow, self.basis, chance = Flow(self.chart), Basis(size, degree), numpy.random.default_rng(0)
        self.cloud, count = self.flow.inward(setting.cloud), Samples.POOL * size**2
        self.uniform, sphere = self.in_time(in_ball(count, size, chance)), self.in_time(on_sphere(count, size, chance))
        inner, first = self.flow.with_inputs(self.uniform, chance), Samples.FIRST * len(self.basis.powers)
        inner = inner[numpy.isfinite(self.flow(inner)).all(axis=1)]
        outside = self.uniform[~numpy.isfinite(self.flow(self.flow.with_inputs(self.uniform, chance))).all(axis=1)]
        speeds = numpy.linalg.norm(self.flow(self.flow.with_inputs(self.cloud, chance)), axis=1)
        self.turning, self.rate, self.margin = float(numpy.quantile(speeds, 0.9)) or 1.0, 0.0, Samples.LEAST_MARGIN
        self.decay = Condition(inner, self._decay, self._inside, first)
        self.rim = Condition(sphere, self._above, lambda y: self.in_time(onto_sphere(y[:, :size]), True), first // 3)
        self.conditions = [self.decay, self.rim, self._fixed(self.flow.inward(setting.starts), self._below)]
        beyond = [FloatPiece(*piece.closed, self.chart.coordinates).projected(self.uniform) for piece in search.avoid]
        beyond = numpy.vstack([outside, *beyond])
        if len(beyond := beyond[numpy.linalg.norm(beyond, axis=1) <= 1]):
            self.conditions.append(self._fixed(chance.permutation(beyond), self._above))
        self.unit = 1.0
        if search.quantity is not None:
            self.unit = float(numpy.ptp(setting.values(search.quantity, self.flow.outward(self.uniform)))) or 1.0
            self.conditions.append(Condition(self.uniform, self._exceeding, self._inside, first))

    def in_time(self, y: Array, keeps_all: bool = False) -> Array:
        """Those at which the clock is about within its range; the others may be replaced by one of them."""
        if self.setting.until is None:
            return y
        is_in_time = abs(self.flow.outward(y[:, : self.flow.size])[:, -1] / float(self.setting.until) - 0.5) < 0.51
        return numpy.where(is_in_time[:, None], y, y[is_in_time.argmax()]) if keeps_all else y[is_in_time]

    def _inside(self, points: Array) -> Array:
        size = self.flow.size
        return self.in_time(numpy.hstack([into_ball(points[:, :size]), points[:, size:].clip(-1, 1)]), True)

    def _fixed(self, points: Array, excess: Callable[..., Array]) -> Condition:
        """A climb must not leave these points."""
        return Condition(points, excess, lambda y: numpy.repeat(points[:1], len(y), axis=0), Samples.ADDED)

    def _decay(self, points: Array, x: Array = None) -> Array:
        velocities, own = numpy.nan_to_num(self.flow(points)) / self.turning, None if x is None else x[:-2]
        units = self.rate + Samples.SPEED_WEIGHT * numpy.linalg.norm(velocities, axis=1)
        change = self.basis.changes(points, velocities, own) + self.rate * self.basis.values(points, own)
        if x is None:
            return rows(change / units[:, None], 0, self.margin)
        return numpy.minimum(change / units + self.margin, 10 * (Reaching.BAND - abs(self.basis.values(points, own))))

    def _signed(self, sign: int, floor: Array, points: Array, x: Array, level: float = 0) -> Array:
        if x is not None:
            return sign * self.basis.values(points, x[:-2]) - level * x[-2] + floor
        found = rows(sign * self.basis.values(points), -level, 0)
        found[:, -1] = floor
        return found

    def _above(self, points: Array, x: Array = None) -> Array:
        return self._signed(-1, Samples.RIM_WEIGHT * self.margin, points, x)

    def _below(self, points: Array, x: Array = None) -> Array:
        return self._signed(1, self.margin, points, x)

    def _exceeding(self, points: Array, x: Array = None) -> Array:
        assert self.search.quantity is not None
        heights = self.setting.values(self.search.quantity, self.flow.outward(points[:, : self.flow.size]))
        return self._signed(-1, (heights - self.search.enough) / self.unit, points, x, 1)

    def solved(self, rate: float, margin: float) -> Array | Status:
        """Without a quantity, V is pushed up towards the distance from the orbits."""
        self.rate, self.margin, few = rate, margin, self.uniform[: Samples.BOUNDARY_POINTS]
        if self.search.quantity is not None:
            program = Linear(
                rows(0 * self.basis.values(few[:1]), 1, 0)[0], self._signed(1, -3, few[::4], None), Samples.RIDGE
            )
        else:
            distances = distances_from(self.cloud, few)
            weights = 1 / (Reaching.PLATEAU + distances) ** 2
            cost = rows(-weights @ self.basis.values(few) / weights.sum(), 0, 0)[0]
            program = Linear(cost, self._signed(1, -distances, few, None), Samples.TIGHT_RIDGE)
        return solved(program, self.conditions, lambda _: margin / 2, self.search.search.budget)


class SubdividedReaching:
    """The ``setting`` has no dynamics of its own."""

    def __init__(
        self,
        search: Search,
        setting: Setting,
        dynamics: TrueDynamics,
        quantity: Polynomial | None,
        avoid: Sequence[Piece],
    ) -> None:
        self.search, self.setting, self.dynamics, self.quantity, self.avoid = search, setting, dynamics, quantity, avoid
        self.enough, self.size = (-math.inf, 1.0) if quantity is None else close_enough(setting, quantity)
        self.choices = list(product(Reaching.BALLS, Reaching.SAMPLED_RATES))

    def attempts(self, degree: int | None) -> Iterator[Attempt]:
        highest = degree or Samples.HIGHEST_DEGREES[min(len(self.dynamics.states), len(Samples.HIGHEST_DEGREES)) - 1]
        self.allowance = self.search.allowance(Reaching.SUBDIVISION_WORK * (Reaching.WITH_DEGREE if degree else 1))
        for current in range(2, highest + 1, 2):
            if self.allowance.left > 0 and not (
                self.search.best and (self.avoid or self.search.best.cost <= self.enough)
            ):
                yield Attempt(f"subdivision at degree {current}", self.sets(current))

    def sets(self, degree: int) -> Iterator[Found]:
        """The first choice that works is kept for the next degree."""
        programs: dict[float, _Program] = {}
        for radius, rate in list(self.choices):
            program = programs[radius] = programs.get(radius) or _Program(self, radius, degree)
            margin = Reaching.SAMPLED_MARGINS[len(self.dynamics.states) > 2]
            for _ in range(Samples.PROOFS):
                if self.allowance.left <= 0 or isinstance(x := program.solved(rate, margin), Status):
                    break
                function, rim = program.basis.polynomial(x[:-2], program.chart), power_of_ten_below(margin) / 1000
                asked = Subdivided(program.chart, function, QQ.zero(), rim, until=self.setting.until)
                claim = proved(asked, Reaching.MOST_BOXES, self.search.budget)
                _log.info("degree %d, radius %g, rate %g: level %.6g, %s", degree, radius, rate, x[-2], bool(claim))
                if isinstance(claim, Failure):
                    self.search.note(claim.status)
                    program.decay.add(claim.points)
                    program.rim.add(claim.points)
                elif found := self.found(program, claim, x):
                    self.choices.sort(key=lambda choice, own=(radius, rate): choice != own)  # type: ignore[misc]
                    yield found
                    return
                margin *= 2

    def found(self, program: _Program, claim: Subdivided, x: Array) -> Found | None:
        setting, chart = self.setting, claim.chart.coordinates
        polynomials = [chart.outward(g) for g in (1 - squared_norm(setting.ring), -claim.V)]
        if not all(insides := list(map(setting.inside, polynomials))):
            return None
        barriers = tuple(Barrier(g, inside or ()) for g, inside in zip(polynomials, insides))
        inferring, own = Inferring(setting.dynamics, chart, setting.budget), set_of(barriers) & setting.during
        if self.quantity is None:
            outside = tuple(filter(None, (inferring.empty(own & piece) for piece in self.avoid)))
            result = Invariant(setting.start, barriers, tuple(self.avoid), outside)
            inside = (program.basis.values(program.uniform, x[:-2]) <= 0).mean() + 1e-9
            found = FoundByBoxes(claim, math.log(inside * abs(chart.axes.det())), chart, support=(result,))
            return found if len(outside) == len(self.avoid) else None
        points = program.flow.outward(FloatPiece(*own.closed, chart).projected(program.uniform))
        top, step = setting.values(self.quantity, points).max(), power_of_ten_below(self.size * Reaching.CLOSE_ENOUGH)
        for level in (to_step(as_exact(float(top)) + k * step, step / 10) for k in (QQ(1) / 2, 5, 50)):
            if above := inferring.nonnegative(level - self.quantity, own):
                peak = Peak(setting.start, barriers, self.quantity, level, above, setting.until)
                return FoundByBoxes(claim, level, chart, support=(peak,))
        return None
