"""A thin ring -1 <= V <= 1 around a cycle, from linear programs on samples, proved by bisecting boxes.

On each side of the cycle runs a corridor. The programs ask that V passes its level within it, and that throughout it V
moves towards 0. So the edges of the ring are free to find their place, and every condition is linear.
"""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy
from sage.all import QQ
from scipy.spatial import cKDTree

from ...algebra.aliases import Array, Number
from ...algebra.decimals import rounded
from ...algebra.expressions import nodes_of
from ...errors import UndecidedError
from ...logic.evaluation import holds_at
from ...model.vector_field import VectorField
from ...numerics.orbits import integrated
from ...numerics.polynomials import Field
from ...numerics.regions import in_u
from ...provers.boxes.claims import Chart, Subdivided, holds
from ...provers.boxes.prover import Failure, proved
from ...results.sets.guarantees import HoldsCycle
from ...results.sets.sublevel import ProvedSet
from ...runtime.budget import Status
from ..common.driver import Attempt, Found, FoundByBoxes, Question, Search
from ..common.samples import Basis, Condition, Flow, Linear, in_ball, into_ball, on_sphere, rows, solved
from ..common.settings import Rings, Samples
from ..common.true_system import TrueSystem
from ..trapping.surroundings import TrueOrbit

_POINTS, _LENGTH, _STRETCHES = 6000, 30.0, 40  # of a stretch, for a cycle of about the size of the unit circle
_CLOSED = 2e-5  # the gap that one turn may leave
_FASTEST_NARROWING = 2.0  # per unit of length; a polynomial cannot follow a faster one
_log = logging.getLogger(__name__)


def one_turn(field: Field, start: Array, tick: Callable[[], None]) -> Array | None:
    """Evenly spaced points of the cycle that the orbit from the start approaches; ``None`` if it does not close."""

    def heading(_: float, point: Array) -> Array:
        velocity = field.at(point)
        return velocity / (numpy.linalg.norm(velocity) + 1e-300)

    def along(start: Array, length: float) -> Array:
        tick()
        return integrated(heading, start, numpy.linspace(0, length, _POINTS), 1e3, 1e-9, mxstep=2000).points

    for _ in range(_STRETCHES):
        if len(points := along(start, _LENGTH)) < _POINTS:
            return None
        ahead, distances = (points - start) @ heading(0, start), numpy.linalg.norm(points - start, axis=1)
        for k in numpy.flatnonzero((ahead[:-1] < 0) & (ahead[1:] >= 0) & (distances[1:] < 4 * _LENGTH / _POINTS))[:1]:
            turn = along(start, (k + ahead[k] / (ahead[k] - ahead[k + 1])) * _LENGTH / (_POINTS - 1))
            if numpy.linalg.norm(turn[-1] - start) < _CLOSED:
                return turn[:-1]
        start = points[-1]
    return None


class Cycle:
    """``contraction`` is the logarithm of the factor by which one turn brings neighbouring orbits closer."""

    def __init__(self, field: Field, points: Array) -> None:
        self.points, self.tree, velocities = points, cKDTree(points), field(points)
        self.speeds, self.step = numpy.linalg.norm(velocities, axis=1), numpy.linalg.norm(points[1] - points[0])
        x, y = points.T
        signed_area = (x * numpy.roll(y, -1) - y * numpy.roll(x, -1)).sum() / 2
        self.area = abs(signed_area)
        self.normals = numpy.sign(signed_area) * velocities[:, ::-1] * [1, -1] / self.speeds[:, None]
        slopes = numpy.nan_to_num(field.jacobians(points))
        self.pulls = -numpy.einsum("pi,pij,pj->p", self.normals, slopes, self.normals) / self.speeds
        self.contraction = float(self.pulls.sum() * self.step)

    def widths(self) -> tuple[Array, Array]:
        """As even as they can be, if the flow is to cross the edges inwards; and its rate in doing so, in true time.

        Where orbits part, the ring must widen faster. Half of the contraction pays for that, and half is to spare.
        """
        weights = abs(self.pulls).clip(max=_FASTEST_NARROWING) + abs(self.pulls).clip(max=_FASTEST_NARROWING).mean()
        spare = weights * min(self.contraction / 2 / (weights.sum() * self.step), 0.25)
        for limit in (_FASTEST_NARROWING, numpy.inf):
            if (changes := numpy.maximum(spare - self.pulls, -limit) * self.step).sum() < 0:
                break
        heights = numpy.cumsum(numpy.tile(changes, 2))
        logarithms = (heights - numpy.minimum.accumulate(heights))[len(changes) :]
        return numpy.exp(logarithms) / numpy.exp(logarithms).mean(), spare * self.speeds

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """The number of the nearest point of the cycle, and the distance from it, which is negative inside."""
        distances, numbers = self.tree.query(points)
        offsets = ((points - self.points[numbers]) * self.normals[numbers]).sum(axis=1)
        return numbers, numpy.where(distances > 2 * self.step, numpy.sign(offsets) * distances, offsets)


class _Corridors:
    """For one width of the ring. The unknowns are the coefficients of V times that width, and a margin."""

    def __init__(self, flow: Flow, cycle: Cycle, basis: Basis, width: float) -> None:
        self.flow, self.cycle, self.basis, self.width = flow, cycle, basis, width
        shape, self.rates = cycle.widths()
        self.widths, chance, first = width * shape, numpy.random.default_rng(0), Samples.FIRST * len(basis.powers) // 3
        numbers, sides = chance.integers(len(shape), size=Rings.POOL), chance.choice([-1, 1], Rings.POOL)
        near, far = Rings.CORRIDOR

        def beside(offsets: Array) -> Array:
            return cycle.points[numbers] + (sides * offsets * self.widths[numbers])[:, None] * cycle.normals[numbers]

        corridor = beside(chance.uniform(near - 0.3, far + 0.3, Rings.POOL).clip(near, far))
        around = [beside(far * 8 ** chance.uniform(-0.3, 1, Rings.POOL).clip(min=0)), in_ball(Rings.POOL, 2, chance)]
        beyond = self.clipped(
            far, math.inf, chance.permutation(numpy.vstack([*around, on_sphere(Rings.POOL // 8, 2, chance)]))
        )
        self.conditions = [
            Condition(corridor, self._crossing, partial(self.clipped, near, far), first),
            Condition(beside(near), self._within, partial(self.clipped, near, near), first // 2),
            Condition(beyond, self._beyond, partial(self.clipped, far, math.inf), 2 * first),
        ]

    def clipped(self, low: float, high: float, points: Array) -> Array:
        """To these distances from the cycle, in widths."""
        numbers, offsets = self.cycle.nearest(points := into_ball(points))
        wanted = numpy.copysign(abs(offsets).clip(low * self.widths[numbers], high * self.widths[numbers]), offsets)
        return points + (wanted - offsets)[:, None] * self.cycle.normals[numbers]

    def _excess(self, functions: Array, units: Array, margin: float, constant: Array, x: Array) -> Array:
        if x is not None:
            return functions * units + margin * x[-2] + constant
        return numpy.column_stack([functions * units[:, None], margin + 0 * units, constant + 0 * units])

    def _crossing(self, points: Array, x: Array = None) -> Array:
        numbers, offsets = self.cycle.nearest(points)
        changes = self.basis.changes(points, numpy.nan_to_num(self.flow(points)), None if x is None else x[:-2])
        return self._excess(changes, numpy.sign(offsets) / (self.width * self.rates[numbers]), 1, 0, x)

    def _within(self, points: Array, x: Array = None) -> Array:
        sides = numpy.sign(self.cycle.nearest(points)[1])
        return self._excess(self.basis.values(points, None if x is None else x[:-2]), sides / self.width, 1, -1, x)

    def _beyond(self, points: Array, x: Array = None) -> Array:
        """V keeps rising a little, so that it does not dip between the samples."""
        numbers, offsets = self.cycle.nearest(points)
        reach = (abs(offsets) / self.widths[numbers] - Rings.CORRIDOR[1]).clip(min=0)
        values, least = self.basis.values(points, None if x is None else x[:-2]), 1 + Rings.RISE * reach
        return self._excess(values, -numpy.sign(offsets) / (self.width * least), 1, 1, x)

    def solution(self, search: Search) -> Array | None:
        nothing = numpy.zeros(len(self.basis.powers))
        program = Linear(rows(nothing, -1, 0)[0], rows(nothing, 1, -Rings.MOST_MARGIN), Rings.RIDGE)
        x = solved(program, self.conditions, lambda x: x[-2] - Rings.LEAST_MARGIN, search.budget)
        _log.info(
            "degree %d, width %.2g: %s", self.basis.degree, self.width, x.value if isinstance(x, Status) else x[-2]
        )
        return None if isinstance(x, Status) or x[-2] <= Rings.LEAST_MARGIN else x


class _Rings:
    """In one chart."""

    def __init__(self, search: Search, field: VectorField, chart: Chart, start: Array) -> None:
        self.search, self.field, self.chart, self.flow = search, field, chart, Flow(chart)
        inner = self.flow.inward(in_u(start[None], chart.logarithms))[0]
        points = one_turn(self.flow, inner, lambda: search.budget.check("following the orbit"))
        if points is None or not (cycle := Cycle(self.flow, points)).contraction > Rings.NEUTRAL:
            what = "does not close" if points is None else "is closed, but does not attract its neighbours"
            raise UndecidedError(
                f"in floating point, the orbit from x0 {what}. That proves nothing, but no ring is sought",
                "try trapping_region(x0)",
            )
        self.cycle, self.width = cycle, math.inf

    def proved(self, corridors: _Corridors, x: Array | None) -> Found | None:
        """A failure leaves its points with the program."""
        for _ in range(Samples.PROOFS):
            if x is None:
                break
            function = corridors.basis.polynomial(x[:-2] / corridors.width, self.chart, Rings.DIGITS)
            inside = tuple(
                rounded(y, Rings.DIGITS_OF_POINT) for y in self.cycle.points[self.cycle.widths()[0].argmax()].tolist()
            )
            claim = proved(
                Subdivided(self.chart, function, QQ.one(), inside=inside), Rings.MOST_BOXES, self.search.budget
            )
            if not isinstance(claim, Failure):
                _log.info("subdivision: %d boxes", claim.cuts.count("."))
                return self.found(claim, corridors.width)
            _log.info("subdivision: %s", claim.status.value)
            self.search.note(claim.status)
            for condition in corridors.conditions:
                condition.add(claim.points)
            x = corridors.solution(self.search)
        return None

    def found(self, claim: Subdivided, width: float) -> Found | None:
        """The ring is cut to the region, so its point must lie there."""
        states = self.flow.outward(self.cycle.points)
        states[:, list(self.chart.logarithms)] = numpy.exp(states[:, list(self.chart.logarithms)])
        point = tuple(rounded(x, Rings.DIGITS_OF_POINT) for x in states[self.cycle.widths()[0].argmax()].tolist())
        if not holds(claim, point, claim.gamma) or not holds_at(self.field.region, dict(zip(self.field.states, point))):
            return None
        return FoundByBoxes(claim, self.share(width), self.chart.coordinates, HoldsCycle(point))

    def share(self, width: float) -> float:
        """About the area of a ring, in that of the cycle."""
        return 2 * width * self.cycle.step * len(self.cycle.points) / self.cycle.area

    def of_degree(self, degree: int) -> Iterator[Found]:
        """Ever thinner, while a program has a solution; then the thinnest is proved."""
        basis, solutions = Basis(2, degree), []
        thinnest = Rings.THIN_ENOUGH / self.search.effort / self.share(1.0)
        widths = [
            w
            for k in range(Rings.WIDTHS, -1, -1)
            if (w := thinnest * Rings.NARROWING**k) < min(self.width, Rings.WIDEST)
        ]
        for width in widths or [Rings.WIDEST] * (self.width > Rings.WIDEST):
            corridors = _Corridors(self.flow, self.cycle, basis, width)
            if (x := corridors.solution(self.search)) is not None:
                solutions.append((corridors, x))
            elif solutions or self.width < math.inf:
                break
        for corridors, x in reversed(solutions):
            if found := self.proved(corridors, x):
                self.width = corridors.width
                yield found
                return


def may_have_a_ring(field: VectorField) -> bool:
    """The theorem of Poincaré and Bendixson needs continuous right sides, in the plane."""
    jumps = any(node.operation in ("sign", "heav") for node in nodes_of(field.plain_rights))
    return len(field.states) == 2 and not jumps and not field.constraints.equations


def ring_around(field: VectorField, search: Search, x0: Sequence[Number], degree: int | None) -> ProvedSet:
    def attempts(_: Search) -> Iterator[Attempt]:
        orbit, allowance = TrueOrbit(true.dynamics, x0, search.budget, "ring"), search.allowance(Rings.WORK)
        if orbit.rests:
            raise UndecidedError(
                "in floating point, the orbit from x0 comes to rest. That proves nothing, but no ring is sought",
                "try another x0, or region_of_attraction()",
            )
        orbit.points = orbit.tail[len(orbit.tail) // 2 :]
        charts = [orbit.chart(logarithms, Rings.RADIUS) for logarithms in list(orbit.choices_of_logarithms())[::-1]]
        for rings in (_Rings(search, field, chart, orbit.tail[-1]) for chart in charts):
            for current in range(Rings.LOWEST_DEGREE, (degree or Rings.HIGHEST_DEGREE) + 1, 2) if degree != 2 else [2]:
                if allowance.left <= 0 or (
                    search.best and search.best.cost <= 1.01 * Rings.THIN_ENOUGH / search.effort
                ):
                    return
                yield Attempt(
                    f"degree {current}{' in logarithms' * bool(rings.chart.logarithms)}", rings.of_degree(current)
                )
            if search.found:
                return

    true = TrueSystem(field, search)
    return true.best(Question("ring", attempts, lambda _: "try a greater effort=, or trapping_region(x0)"))
