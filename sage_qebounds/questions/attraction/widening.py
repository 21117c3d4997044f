"""A region of attraction on the scale of the state space: each state by its range, and populations by logarithms."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy
from sage.all import QQ, diagonal_matrix

from ...algebra.aliases import Array, Number
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import rounded
from ...algebra.expressions import Expression
from ...errors import UndecidedError
from ...model.vector_field import VectorField
from ...numerics.equilibria import jacobian
from ...numerics.polynomials import FloatPolynomials
from ...provers.boxes.claims import Chart, TrueDynamics
from ...results.sets.guarantees import RegionOfAttraction
from ...runtime.budget import Budget, unless_undecided
from ..common.driver import Attempt, Found, FoundByBoxes, Search
from ..common.samples import Flow, in_ball
from ..common.settings import Attraction, Samples, Zubov
from ..ranges.question import derived
from .by_subdivision import SubdividedAttraction
from .zubov import ZubovProgram, volumes_at

_NARROW = 0.5  # relatively; such a range says that the whole region is the basin, and gives no scale


def ranges_of(field: VectorField, budget: Budget) -> Array:
    """For the long run, a row of two ends for each state. They only guide the search."""
    with unless_undecided(ValueError):
        pairs = derived(field, None, True, budget).ends.values()
        return numpy.array(
            [[float(end.value if isinstance(end, Expression) else end) for end in pair] for pair in pairs]
        )
    return numpy.tile([-math.inf, math.inf], (len(field.states), 1))


class _Shape(NamedTuple):
    """Of a ball about the equilibrium. The ``rate`` is in units of the slowest one there."""

    search: SubdividedAttraction
    reaches: Array
    rate: float


class Widening:
    """If the point ``is_exact``, it is an equilibrium."""

    def __init__(
        self, search: Search, dynamics: TrueDynamics, point: Sequence[Number], ranges: Array, is_exact: bool
    ) -> None:
        self.search, self.dynamics, self.point, self.ranges, self.is_exact = search, dynamics, point, ranges, is_exact
        self.shapes, self.volume = list[_Shape](), 0.0
        near = numpy.array([float(x) for x in point])[:, None]
        is_wide = (abs(ranges - near).max(axis=1) > _NARROW * abs(near[:, 0]).clip(min=1e-3))[:, None]
        self.window = numpy.where(
            is_wide, numpy.column_stack([ranges[:, 0].clip(max=0), ranges[:, 1].clip(min=0)]), [-math.inf, math.inf]
        )

    def _reaches(self, logarithms: tuple[int, ...]) -> Array:
        """From the point to the far end of each range, or a guess where that is infinite."""
        point = numpy.array([float(x) for x in self.point])
        lines = abs(self.window - point[:, None]).max(axis=1)
        lines = numpy.where(lines < math.inf, lines, 2 * (abs(point) + (point == 0)))
        with numpy.errstate(all="ignore"):
            ratios = numpy.nan_to_num(abs(numpy.log(self.ranges / point[:, None])), nan=0, posinf=0).max(axis=1)
        return numpy.where(numpy.isin(range(len(point)), logarithms), ratios.clip(*Zubov.LOGARITHMS), lines)

    def _counts(self, chart: Chart, points: Array) -> Array:
        """Whether these points of a chart lie within the ranges, or between them and 0."""
        states, logarithms = Flow(chart).outward(points), list(chart.logarithms)
        states[:, logarithms] = numpy.exp(states[:, logarithms])
        return ((self.window[:, 0] <= states) & (states <= self.window[:, 1])).all(axis=1)

    def _volume_of(self, found: Found) -> float:
        claim, size = found.claim, len(self.point)
        if not numpy.isfinite(self.window).any():
            return math.exp(-found.cost)
        is_subdivided = isinstance(found, FoundByBoxes)
        chart = claim.chart if is_subdivided else Chart(self.dynamics, found.view.zoomed(QQ(Attraction.RADIUS) / 2))
        function, points = (
            claim.V if is_subdivided else chart.coordinates.inward(claim.V),
            in_ball(Samples.POOL * size**2, size, numpy.random.default_rng(0)),
        )
        is_inside = FloatPolynomials([function - claim.gamma], size)(points)[:, 0] <= 0
        return float(volumes_at(chart, points)[is_inside & self._counts(chart, points)].sum())

    def _solved(self, shape: _Shape, degree: int) -> ZubovProgram:
        old, own = shape.search.chart.coordinates, shape.search
        axes = diagonal_matrix(QQ, [rounded(x, 2) for x in shape.reaches.tolist()], sparse=False)
        chart = replace(own.chart, coordinates=AffineCoordinates(old.ring, old.centre, axes))
        speed = abs(numpy.linalg.eigvals(jacobian(Flow(chart), numpy.zeros(own.size)))).max()

        def timed(points: Array, velocities: Array) -> Array:
            """No faster than next to the equilibrium."""
            squares = (velocities**2).sum(axis=1) / ((points**2).sum(axis=1) + 1e-12)
            return velocities / numpy.sqrt(speed**2 + squares)[:, None]

        program = ZubovProgram(chart, degree, shape.rate * own.rate / speed, timed, self.search.budget)
        program.volumes = program.volumes * self._counts(chart, program.uniform)
        if program.solve() and program.volume:
            program.solve()
        return program

    def _tried(self, degree: int, least: float) -> list[tuple[_Shape, ZubovProgram]]:
        """The best first. From the best so far, each reach and then the rate is changed while that helps."""
        tried = sorted(
            ((shape, self._solved(shape, degree)) for shape in self.shapes), key=lambda pair: -pair[1].volume
        )
        allowance = self.search.allowance(Zubov.WIDE_WORK)
        for k, factor in product(range(len(self.point) + 1), (Zubov.STRETCH, 1 / Zubov.STRETCH)):
            while tried and tried[0][1].volume > Zubov.HOPE * least and allowance.left > 0:
                (own, reaches, rate), is_reach = tried[0][0], numpy.arange(len(self.point)) == k
                shape = _Shape(own, reaches * factor**is_reach, rate if is_reach.any() else rate * factor**2)
                is_better = (program := self._solved(shape, degree)).volume > 1.03 * tried[0][1].volume
                tried.insert(0 if is_better else 1, (shape, program))
                if not is_better:
                    break
        self.shapes = [shape for shape, program in tried[:1] if program.volume > Zubov.HOPE * least]
        return sorted(tried, key=lambda pair: -pair[1].volume)

    def _searches(self) -> Iterator[SubdividedAttraction]:
        positive = tuple(k for k, (low, _) in enumerate(self.ranges) if low >= 0 and float(self.point[k]) > 0)
        for logarithms in dict.fromkeys([positive, ()]):
            with suppress(ValueError, UndecidedError):
                own = SubdividedAttraction(self.search, self.dynamics, self.point, logarithms)
                own.guarantee = RegionOfAttraction(tuple(self.point)) if self.is_exact else own.guarantee
                yield own

    def _sets(self, degree: int, least: float) -> Iterator[Found]:
        """The programs are cheap, and only the best are proved. Its cost puts a set before all that were found."""
        for shape, program in self._tried(degree, least)[: Zubov.WIDE_PROOFS]:
            for _ in range(Samples.PROOFS):
                if program.volume <= max(least, self.volume):
                    break
                for found in shape.search.found(shape.search.proof_of(program)):
                    self.volume = program.volume
                    yield found._replace(cost=min(found.cost, self.search.best.cost if self.search.best else math.inf))
                    return
                if not program.solve():
                    break

    def attempts(self, degree: int | None) -> Iterator[Attempt]:
        """Each degree repeats the lower ones. By default, a set with a long V must be well larger than one so far."""
        searches = list(self._searches())
        self.shapes = [
            _Shape(own, zoom * self._reaches(own.chart.logarithms), 1.0) for own in searches for zoom in Zubov.ZOOMS
        ]
        gain = 1 if degree else Zubov.GAINS[bool(numpy.isfinite(self.window).all())]
        least = gain * self._volume_of(self.search.best) if self.search.best else 0
        for own in range(4, min(degree or Zubov.WIDE_DEGREE, Samples.HIGHEST_DEGREES[len(self.point) - 1]) + 1, 2):
            yield Attempt(f"degree {own} on the scale of the ranges", self._sets(own, least))
