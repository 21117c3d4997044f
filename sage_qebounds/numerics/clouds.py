"""Points spread over a set with corners or equations, where rays from one centre would not do."""

from __future__ import annotations

import warnings

import numpy
from scipy.optimize import minimize

from ..algebra.aliases import Array
from .polynomials import FloatPolynomials

_STARTS = 12
_ON_EQUATIONS = 1e-9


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
