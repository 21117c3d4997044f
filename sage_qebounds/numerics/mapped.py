"""An intersection of regions, some of which are given in the logarithms of states."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy

from ..algebra.aliases import Array
from ..algebra.coordinates import AffineCoordinates
from .regions import Ellipsoid, Region, unit_ball_of

_REPLICATES = 16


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
        points = self._sample(512, 4, 0)[0]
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
        points[:, logarithms] = numpy.exp(points[:, logarithms])
        return (points - self._outward.centre) @ numpy.linalg.inv(self._outward.axes).T, weights

    def sample(self, rays: int, per_ray: int, seed: int) -> tuple[Array, Array]:
        points, weights = self._sample(rays, per_ray, seed)
        inside = self.contains(points)
        return points[inside], weights[inside]

    def log_size(self) -> float:
        return math.log(self.sample(512, 4, 0)[1].sum() + 1e-300)

    def volume(self, tick: Callable[[], None] = lambda: None) -> tuple[float, float]:
        totals = []
        for seed in range(_REPLICATES):
            tick()
            totals.append(self.sample(1024, 16, seed)[1].sum())
        return float(numpy.mean(totals)), float(3 * numpy.std(totals, ddof=1) / math.sqrt(_REPLICATES))
