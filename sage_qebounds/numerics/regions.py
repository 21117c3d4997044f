"""The set where some polynomials are all at most zero: its boundary, samples and volume."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy
from sage.all import RR
from scipy.special import gammaln

from ..algebra.aliases import Array, Polynomial, Vector
from ..algebra.coordinates import AffineCoordinates
from ..algebra.decimals import approximation
from ..algebra.rings import to_univariate
from ..algebra.roots import isolate, points_between
from ..errors import UndecidedError
from .locating import chart_at, fitted_chart, floats_in
from .polynomials import FloatPolynomials, as_floats
from .rays import directions, stretches

_REPLICATES = 32
_RAYS = 512
_PER_RAY = 16
_FLAT = 1e-10
_LOCAL_REACH = 3.0
_SMALL_PART = 0.05
_FEWEST_RAYS = 200
_MAPPED_REPLICATES = 16
_GENERATIONS, _SURVIVORS, _OFFSPRING = 12, 48, 256


class Ellipsoid(NamedTuple):
    """x = centre + axes @ y makes a set look roughly like the unit ball."""

    centre: Array
    axes: Array

    def __call__(self, y: Array) -> Array:
        return self.centre + y @ self.axes.T


def unit_ball_of(chart: AffineCoordinates) -> Ellipsoid:
    return Ellipsoid(numpy.array(chart.centre, dtype=float), as_floats(chart.axes))


def inward_points(chart: AffineCoordinates, points: Array) -> Array:
    """From the states to the chart's coordinates."""
    return (points - numpy.array(chart.centre, dtype=float)) @ as_floats(chart.inverse).T


def ellipsoid_of(quadric: Array) -> Ellipsoid | None:
    """The ball that maps the unit ball onto ``quadric <= 0``, if that is an ellipsoid or a point."""
    form, linear = quadric[:-1, :-1], quadric[:-1, -1]
    try:
        lower = numpy.linalg.cholesky(form)
        centre = -numpy.linalg.solve(form, linear)
    except numpy.linalg.LinAlgError:
        return None
    return Ellipsoid(centre, math.sqrt(max(-quadric[-1, -1] - linear @ centre, 0.0)) * numpy.linalg.inv(lower).T)


def quadric_shadow(quadric: Array, shown: Sequence[int]) -> Array | None:
    """The minimum over the other states, a Schur complement; ``None`` if it is minus infinity."""
    kept = [*shown, len(quadric) - 1]
    hidden = [k for k in range(len(quadric)) if k not in kept]
    rest, tolerance = quadric[numpy.ix_(kept, kept)], _FLAT * numpy.abs(quadric[:-1]).max()
    curvatures, turn = numpy.linalg.eigh(quadric[numpy.ix_(hidden, hidden)])
    for curvature, coupling in zip(curvatures, turn.T @ quadric[numpy.ix_(hidden, kept)]):
        if curvature > tolerance:
            rest = rest - numpy.outer(coupling, coupling) / curvature
        elif curvature < -tolerance or numpy.abs(coupling).max() > tolerance:
            return None
    return rest


def log_ball_volume(dimension: int) -> float:
    return dimension / 2 * math.log(math.pi) - gammaln(dimension / 2 + 1)


class Region:
    """``hull`` is the index of a polynomial whose set is compact, alone or with the others; or ``None``.

    In ``chart``, the hull's set has moderate size. ``inner_points`` has a point in each of its parts that is known.
    If it ``is_flat``, it has no inner point at all, and lies at the chart's centre.
    """

    def __init__(
        self,
        polynomials: Sequence[Polynomial],
        hull: int | None,
        chart: AffineCoordinates,
        inner_points: Sequence[Vector] = (),
        is_flat: bool = False,
    ) -> None:
        self.polynomials, self.hull, self.chart = list(polynomials), hull, chart
        self.inner_points, self.is_flat = list(inner_points), is_flat
        self.dimension = chart.ring.ngens()
        self.degrees = [max(p.degree(), 0) for p in polynomials]

    def seen_from(self, outer: AffineCoordinates) -> Region:
        """The same set, with the y of these coordinates for states."""
        inner = [outer.inward_point(point) for point in self.inner_points]
        chart = self.chart.seen_from(outer)
        if self.is_flat:
            chart = AffineCoordinates(chart.ring, chart.centre)
        return Region([outer.inward(p) for p in self.polynomials], self.hull, chart, inner, self.is_flat)

    @cached_property
    def _floats(self) -> FloatPolynomials:
        return floats_in(self.chart, self.polynomials)

    @cached_property
    def ball(self) -> Ellipsoid:
        return unit_ball_of(self.chart)

    @cached_property
    def _inverse(self) -> Array:
        return as_floats(self.chart.inverse).T

    def values(self, points: Array) -> Array:
        """Positive multiples of the polynomials. The last axis holds a point, and then the values."""
        return self._floats((points - self.ball.centre) @ self._inverse)

    def inner_quadric(self, index: int) -> Array:
        """As ``FloatPolynomials.quadric``, in the chart."""
        return self._floats.quadric(index)

    def quadric(self, index: int) -> Array:
        """The same in the original coordinates."""
        change = numpy.eye(self.dimension + 1)
        change[:-1] = self._inverse.T @ numpy.column_stack([change[:-1, :-1], -self.ball.centre])
        return change.T @ self.inner_quadric(index) @ change

    def typical_size(self) -> float:
        return max(map(self._floats.typical_size, range(len(self.degrees))))

    def ellipsoid(self, index: int) -> Ellipsoid | None:
        ball = ellipsoid_of(self.inner_quadric(index)) if self.degrees[index] == 2 else None
        return ball and Ellipsoid(self.ball(ball.centre), self.ball.axes @ ball.axes)

    def contains(self, points: Array) -> Array:
        flat = points.reshape(-1, self.dimension)
        pieces = numpy.array_split(flat, 1 + len(flat) * len(self.degrees) // 4_000_000)
        return numpy.concatenate([(self.values(piece) <= 0).all(axis=-1) for piece in pieces]).reshape(
            points.shape[:-1]
        )

    @cached_property
    def patches(self) -> list[Patch]:
        """They split the set: each part that is too small for the main chart has a neighbourhood of its own."""
        assert self.hull is not None
        hull = self.polynomials[self.hull]
        main = fitted_chart(self.chart, self.polynomials, self.hull) if self.polynomials[1:] else self.chart
        local: list[AffineCoordinates] = []
        for point in self.inner_points:
            own = fitted_chart(chart_at(hull, point), [hull], 0, local=True)
            if not any(_covers(chart, own) for chart in [main, *local]):
                local.append(own)
        patches = [Patch(self, chart, local[:k], _LOCAL_REACH) for k, chart in enumerate(local)]
        return [Patch(self, main, local, math.inf), *patches]

    def sample(self, rays: int, per_ray: int, seed: int) -> tuple[Array, Array]:
        """Points of the region, with weights that are proportional to the volumes that they stand for."""
        if self.is_flat:
            return numpy.zeros((0, self.dimension)), numpy.zeros(0)
        points, weights = [], []
        for patch in self.patches:
            places, shares = patch.sample(rays, per_ray, seed)
            points.append(unit_ball_of(patch.chart)(places[shares > 0]))
            weights.append(shares[shares > 0] * float(patch.unit / self.patches[0].unit))
        return numpy.concatenate(points), numpy.concatenate(weights)

    def corners(self, points: Array) -> tuple[Array, Array]:
        """Of the box around the region. From these points of it, differential evolution climbs into its thin tips."""
        chance, ends = numpy.random.default_rng(0), []
        for direction in [*-numpy.eye(self.dimension), *numpy.eye(self.dimension)]:
            best = points
            for _ in range(_GENERATIONS):
                best = best[numpy.argsort(-best @ direction)[:_SURVIVORS]]
                origin, head, tail = best[chance.integers(len(best), size=(3, _OFFSPRING))]
                moved = origin + head - tail
                best = numpy.concatenate([best, moved[self.contains(moved)]])
            ends.append((best @ direction).max())
        return -numpy.array(ends[: self.dimension]), numpy.array(ends[self.dimension :])

    def log_size(self) -> float:
        """Rough, but enough to rank regions by their volume."""
        if self.is_flat:
            return -math.inf
        if self.degrees == [2]:
            return float(abs(RR(self.chart.axes.det())).log()) + log_ball_volume(self.dimension)
        return float(RR(sum(patch.unit * RR(patch.sample(512, 4, 0)[1].sum()) for patch in self.patches)).log())

    def volume(self, tick: Callable[[], None] = lambda: None) -> tuple[float, float]:
        """An estimate, and three times its standard error, from independently scrambled Sobol points."""
        if self.is_flat:
            return 0.0, 0.0
        if self.dimension == 1:
            value = RR(_length(self.polynomials))
            error = value * 1e-12
        else:
            parts = [patch.volume(tick) for patch in self.patches]
            value, error = (sum(column) for column in zip(*parts))
        if value + error and not 1e-300 < value + error < 1e300:
            raise UndecidedError(
                f"the volume, about {value.n(digits=3)}, is beyond floating point", "rescale the states"
            )
        return float(value), float(error)


def _covers(chart: AffineCoordinates, part: AffineCoordinates) -> bool:
    """Whether the part's unit ball is near that of the chart, and not much smaller."""
    seen = part.seen_from(chart)
    if max(map(abs, [*seen.centre, *seen.axes.list()])) > _LOCAL_REACH / 2:
        return False
    return abs(seen.axes.det()) > _SMALL_PART ** min(seen.axes.nrows(), 2)


def _length(polynomials: Sequence[Polynomial]) -> float:
    lines = [to_univariate(p) for p in polynomials]
    roots = isolate(*lines)
    inside = [k for k, x in enumerate(points_between(roots)) if all(line(x) <= 0 for line in lines)]
    return sum(float(approximation(roots[k].number() - roots[k - 1].number(), 15)) for k in inside)


class Patch:
    """The part of a region within ``reach`` of a chart's centre that no ``earlier`` chart has near its own."""

    def __init__(
        self, region: Region, chart: AffineCoordinates, earlier: Sequence[AffineCoordinates], reach: float
    ) -> None:
        assert region.hull is not None
        self.chart, self.reach, self.hull = chart, reach, region.hull
        self.floats = floats_in(chart, region.polynomials)
        self.earlier = [unit_ball_of(chart.seen_from(other)) for other in earlier]
        self.unit = abs(RR(chart.axes.det())) * RR(log_ball_volume(region.dimension)).exp()
        self._hull_size = abs(RR(region.chart.axes.det())) * RR(log_ball_volume(region.dimension)).exp()

    def sample(self, count: int, per_ray: int, seed: int) -> tuple[Array, Array]:
        """Points, a row for each ray, and weights whose sum estimates the volume in the patch's ``unit``."""
        rays, offsets = directions(count, self.floats.dimension, seed)
        found = stretches(self.floats, self.hull, rays, self.reach)
        points, volumes = found.points(per_ray, offsets)
        inside = (self.floats(points, found.unsolved) <= 0).all(axis=-1) if found.unsolved else True
        for ball in self.earlier:
            inside = inside & ~(numpy.linalg.norm(ball(points), axis=-1) <= _LOCAL_REACH)
        return points, numpy.broadcast_to(volumes[:, None] / (count * per_ray), points.shape[:-1]) * inside

    def volume(self, tick: Callable[[], None]) -> tuple[float, float]:
        by_ray = []
        for seed in range(_REPLICATES):
            tick()
            by_ray.append(self.sample(_RAYS, _PER_RAY, seed)[1].sum(axis=1))
        weights = numpy.array(by_ray)
        value = self.unit * RR(weights.sum() / _REPLICATES)
        # One ray more or less must not take the truth out of the error bar.
        spread = max(weights.sum(axis=1).std(ddof=1) / math.sqrt(_REPLICATES), weights.max() / _REPLICATES)
        error = 3 * self.unit * RR(spread)
        if weights.sum() ** 2 <= _FEWEST_RAYS * (weights**2).sum():
            # So few rays carry the estimate that their spread says little about what the others have missed.
            error = max(error, value) + min(self.unit, self._hull_size) * _FEWEST_RAYS / weights.size
        return value, error


def in_u(points: Array, logarithms: Sequence[int]) -> Array:
    """A state that is not positive gets a logarithm far outside any set."""
    result = numpy.array(points, dtype=float)
    result[..., list(logarithms)] = numpy.log(result[..., list(logarithms)].clip(min=1e-300))
    return result


class MappedRegion(Region):
    """The first member is compact. Points are in the ``outer`` coordinates of the states."""

    def __init__(
        self, members: Sequence[tuple[Region, tuple[int, ...]]], outer: AffineCoordinates | None = None
    ) -> None:
        self.members, first = members, members[0][0]
        self.outer = outer or AffineCoordinates(first.chart.ring)
        self._outward, self.dimension = unit_ball_of(self.outer), first.dimension
        if not len(points := self._sample(512, 4, 0)[0]):  # the set is too thin to be hit, but its chart is near it
            axes = numpy.eye(self.dimension)
            points = self._in_states(first.ball(numpy.vstack([axes, -axes])))
        box = AffineCoordinates(first.chart.ring).fitted(
            points.mean(axis=0), numpy.diag(numpy.ptp(points, axis=0) + 1e-300), True
        )
        super().__init__([], 0, box)
        self.degrees = [3 for region, _ in members for _ in region.degrees]  # none is a quadric in the states

    def seen_from(self, outer: AffineCoordinates) -> Region:
        return MappedRegion(self.members, outer)

    def values(self, points: Array) -> Array:
        states = self._outward(points)
        return numpy.concatenate(
            [region.values(in_u(states, logarithms)) for region, logarithms in self.members], axis=-1
        )

    def ellipsoid(self, index: int) -> Ellipsoid | None:
        return None

    def _sample(self, rays: int, per_ray: int, seed: int) -> tuple[Array, Array]:
        """Of the first member, with the volumes in the states."""
        region, logarithms = self.members[0][0], list(self.members[0][1])
        points, weights = region.sample(rays, per_ray, seed)
        weights = weights * numpy.exp(points[:, logarithms].sum(axis=1)) * float(region.patches[0].unit)
        return self._in_states(points), weights

    def _in_states(self, points: Array) -> Array:
        points, logarithms = points.copy(), list(self.members[0][1])
        points[:, logarithms] = numpy.exp(points[:, logarithms])
        return (points - self._outward.centre) @ numpy.linalg.inv(self._outward.axes).T

    def sample(self, rays: int, per_ray: int, seed: int) -> tuple[Array, Array]:
        points, weights = self._sample(rays, per_ray, seed)
        inside = self.contains(points)
        return points[inside], weights[inside]

    def log_size(self) -> float:
        return math.log(self.sample(512, 4, 0)[1].sum() + 1e-300)

    def volume(self, tick: Callable[[], None] = lambda: None) -> tuple[float, float]:
        totals = []
        for seed in range(_MAPPED_REPLICATES):
            tick()
            totals.append(self.sample(1024, 16, seed)[1].sum())
        return float(numpy.mean(totals)), float(3 * numpy.std(totals, ddof=1) / math.sqrt(_MAPPED_REPLICATES))
