"""Sets that polynomial inequalities and equations define, which may be thin or have corners; points on them."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy
from scipy.optimize import minimize

from ..algebra.aliases import Array, Polynomial
from ..algebra.coordinates import AffineCoordinates, normalised
from .polynomials import FloatPolynomials

_STEPS = 25  # of Newton's method
_TOLERANCE = 1e-10  # a distance, relative to that from the origin
_DAMPING = 1e-12
_RADII = (-1.0, 1.7)  # the logarithms of the distances at which points begin
_STARTS = 12
_ON_EQUATIONS = 1e-9


class FloatPiece:
    """In the coordinates of a chart."""

    def __init__(
        self, inequalities: Sequence[Polynomial], equations: Sequence[Polynomial], chart: AffineCoordinates
    ) -> None:
        inner = [normalised([chart.inward(p)])[0][0] for p in (*inequalities, *equations)]
        self.size, self.count = chart.ring.ngens(), len(inner)
        self.is_equation = numpy.arange(self.count) >= len(inequalities)
        self._jets = FloatPolynomials([q for p in inner for q in (p, *p.gradient())], self.size)

    def _distances(self, points: Array) -> tuple[Array, Array]:
        jets = self._jets(points).reshape(len(points), self.count, self.size + 1)
        lengths = numpy.linalg.norm(jets[..., 1:], axis=-1) + 1e-300
        return jets[..., 0] / lengths, jets[..., 1:] / lengths[..., None]

    def depths(self, points: Array) -> Array:
        """For each point and condition: to first order, how far the point is on its positive side, relatively."""
        return self._distances(points)[0] / (1 + numpy.linalg.norm(points, axis=1, keepdims=True))

    def projected(self, points: Array) -> Array:
        """Those that Newton's method brings into the set. The ones from outside end on its boundary."""
        for _ in range(_STEPS):
            distances, normals = self._distances(points)
            is_missed = self.is_equation | (distances < 0)
            if not (abs(distances * is_missed) > _TOLERANCE / 100).any():
                break
            rows = numpy.nan_to_num(normals * (is_missed | (distances < _TOLERANCE))[..., None])
            squares = rows.transpose(0, 2, 1) @ rows + _DAMPING * numpy.eye(self.size)
            misses = numpy.nan_to_num(distances * is_missed).clip(-1e6, 1e6)[..., None]
            points = points - numpy.linalg.solve(squares, rows.transpose(0, 2, 1) @ misses)[..., 0]
        depths = self.depths(points)
        is_inside = (numpy.where(self.is_equation, -abs(depths), depths) > -_TOLERANCE).all(axis=1)
        return points[is_inside & (abs(points) < 1e5).all(axis=1)]

    def points(self, count: int) -> Array:
        """At most so many, at all scales and the same on every run. None suggests that the set is empty."""
        chance = numpy.random.default_rng(0)
        return self.projected(chance.normal(size=(count, self.size)) * 10 ** chance.uniform(*_RADII, (count, 1)))


class Walk:
    """A random walk on the set where the ``upper`` polynomials are at most zero, and the ``equations`` are zero.

    Each point moves by a multiple of the difference of two others (ter Braak, 2006), so the steps take the shape and
    size of the set by themselves. The points end up about uniformly spread.
    """

    def __init__(self, upper: FloatPolynomials, equations: FloatPolynomials) -> None:
        self.upper, self.equations, self.chance = upper, equations, numpy.random.default_rng(0)

    def projected(self, points: Array) -> Array:
        """Onto the equations, by Newton's method."""
        for _ in range(8 if self.equations.degrees and len(points) else 0):
            values = numpy.nan_to_num(self.equations(points))
            if numpy.abs(values).max() < _ON_EQUATIONS / 10:
                break
            slopes = numpy.nan_to_num(self.equations.jacobians(points))
            squares = slopes @ slopes.transpose(0, 2, 1)
            squares += (1e-12 * numpy.trace(squares, axis1=1, axis2=2) + 1e-30)[:, None, None] * numpy.eye(
                len(values[0])
            )
            points = points - (numpy.linalg.solve(squares, values[..., None]) * slopes).sum(axis=1)
        return points

    def contains(self, points: Array) -> Array:
        return (self.upper(points) <= 0).all(axis=-1) & (numpy.abs(self.equations(points)) < _ON_EQUATIONS).all(axis=-1)

    def deepest(self) -> tuple[Array, float]:
        """A point at which the greatest of the polynomials is low, and how far below zero, up to 1."""
        size = self.upper.dimension
        constraints = [{"type": "ineq", "fun": lambda z: numpy.append(-self.upper.at(z[:-1]) - z[-1], 1 - z[-1])}]
        if self.equations.degrees:
            constraints.append({"type": "eq", "fun": lambda z: self.equations.at(z[:-1])})
        best = numpy.zeros(size), -numpy.inf
        for k in range(_STARTS):
            start = numpy.append(self.chance.normal(size=size) * 10.0 ** (k % 3), 0)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                found = minimize(lambda z: -z[-1], start, method="SLSQP", constraints=constraints, tol=1e-12).x
            point = self.projected(found[None, :-1])[0]
            depth = -self.upper.at(point).max(initial=-1)
            if depth > best[1] and (numpy.abs(self.equations.at(point)) < _ON_EQUATIONS).all():
                best = point, depth
            if best[1] > 1e-9:
                break
        return best

    def spread(self, seeds: Array, count: int, rounds: int) -> Array:
        """From some points of the set."""
        points = seeds[self.chance.integers(len(seeds), size=count)]
        size = points.shape[1]
        for _ in range(rounds):
            differences = points[self.chance.permutation(count)] - points[self.chance.permutation(count)]
            noise = 1e-4 * points.std(axis=0) + 1e-9 * (1 + numpy.abs(points))
            lengths = 10 ** self.chance.uniform(-0.7, 0.6, (count, 1)) / size**0.5
            trial = self.projected(points + lengths * differences + noise * self.chance.normal(size=points.shape))
            points = numpy.where(self.contains(trial)[:, None], trial, points)
        return points

    def grown(self, seed: Array, count: int) -> Array:
        """From one point, until the cloud stops growing."""
        points = seed[None]
        for _ in range(40):
            before, points = points.std(axis=0), self.spread(points, 300, 10 + 2 * len(seed))
            if (points.std(axis=0) <= 1.1 * before + 1e-12).all():
                break
        return self.spread(points, count, 20)
