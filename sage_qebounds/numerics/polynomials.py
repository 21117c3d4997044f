"""Polynomials evaluated at many points at once."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy

from ..algebra.aliases import Array, Matrix, Polynomial

_CHUNK_ENTRIES = 60_000


class Field(Protocol):
    """The last axis holds a point, and ``at`` is for a single one."""

    @property
    def dimension(self) -> int: ...
    def __call__(self, points: Array) -> Array: ...
    def at(self, point: Array) -> Array: ...

    def jacobians(self, points: Array) -> Array:
        """For each point, a row for each value and a column for each coordinate."""


class FloatPolynomials:
    """Several polynomials whose variables are the first ``dimension`` of their rings."""

    def __init__(self, polynomials: Sequence[Polynomial], dimension: int) -> None:
        self.dimension = dimension
        terms = [
            {tuple(i for i, k in e.sparse_iter() for _ in range(k)): float(c) for e, c in p.dict().items()}
            for p in polynomials
        ]
        monomials = sorted({()}.union(*terms))
        self.degrees = [max(map(len, found), default=0) for found in terms]
        width = max([1, *self.degrees])
        # Each monomial is a product of columns; the last column of a padded point is 1.
        self._factors = numpy.array([[*m, *[dimension] * (width - len(m))] for m in monomials])
        rows = {monomial: row for row, monomial in enumerate(monomials)}
        self._coefficients = numpy.zeros((len(monomials), len(terms)))
        for column, found in enumerate(terms):
            self._coefficients[[rows[monomial] for monomial in found], column] = list(found.values())
        self._convex: dict[int, bool] = {}

    def _monomials(self, points: Array) -> Array:
        """A row for each monomial, and a column for each point."""
        padded = numpy.vstack([points.T, numpy.ones(len(points))])
        monomials = padded[self._factors[:, 0]]
        for column in self._factors.T[1:]:
            monomials *= padded[column]
        return monomials

    def _sums(self, points: Array, coefficients: Array) -> Array:
        values = numpy.empty((len(points), coefficients.shape[1]))
        step = max(64, _CHUNK_ENTRIES // len(self._factors))
        for start in range(0, len(points), step):
            values[start : start + step] = self._monomials(points[start : start + step]).T @ coefficients
        return values

    def __call__(self, points: Array, which: Sequence[int] | slice = slice(None)) -> Array:
        """The last axis holds a point on the way in, and the values on the way out."""
        points, coefficients = numpy.asarray(points, dtype=float), self._coefficients[:, which]
        values = self._sums(points.reshape(-1, self.dimension), coefficients)
        return values.reshape(*points.shape[:-1], coefficients.shape[1])

    def jacobians(self, points: Array) -> Array:
        """For each point, a row for each polynomial and a column for each variable. By the product rule."""
        flat, count = numpy.reshape(points, (-1, self.dimension)), self._coefficients.shape[1]
        padded, slopes = numpy.vstack([flat.T, numpy.ones(len(flat))]), numpy.zeros((len(flat), count, self.dimension))
        for k, (rows, powers, others) in enumerate(self._derivatives):
            monomials = padded[others[:, 0]]
            for column in others.T[1:]:
                monomials *= padded[column]
            slopes[..., k] = monomials.T @ (powers[:, None] * self._coefficients[rows])
        return slopes.reshape(*numpy.shape(points)[:-1], count, self.dimension)

    @cached_property
    def _derivatives(self) -> list[tuple[Array, Array, Array]]:
        """For each variable: the rows of the monomials that have it, its powers there, and their other factors."""
        found = []
        for k in range(self.dimension):
            (rows,) = numpy.nonzero(powers := (self._factors == k).sum(axis=1))
            others = self._factors[rows]
            others[range(len(rows)), (others == k).argmax(axis=1)] = self.dimension
            found.append((rows, powers[rows], others))
        return found

    def combined(self, coefficients: Array) -> FloatPolynomials:
        """The one polynomial that is this combination."""
        result = copy.copy(self)
        result._coefficients, result.degrees = self._coefficients @ coefficients[:, None], [max(self.degrees)]
        result._convex = {}
        return result

    def along(self, rays: Array, which: Sequence[int]) -> Array:
        """For each ray u and each chosen p, the coefficients of p(r*u) in r, from the constant term up."""
        degrees = (self._factors < self.dimension).sum(axis=1)
        count = max(self.degrees[k] for k in which) + 1
        parts = self._coefficients[:, which, None] * (degrees[:, None] == numpy.arange(count))[:, None, :]
        return self._sums(rays, parts.reshape(len(parts), -1)).reshape(len(rays), len(which), count)

    def is_convex_quadric(self, index: int) -> bool:
        if index not in self._convex:
            is_quadric = self.degrees[index] == 2
            self._convex[index] = is_quadric and numpy.linalg.eigvalsh(self.quadric(index)[:-1, :-1])[0] > 0
        return self._convex[index]

    def at(self, point: Array) -> Array:
        """The same for one point, with less overhead."""
        return numpy.append(point, 1.0)[self._factors].prod(axis=1) @ self._coefficients

    def typical_size(self, index: int) -> float:
        """The distance from the origin beyond which the terms of top degree outweigh the others."""
        degrees, top = (self._factors < self.dimension).sum(axis=1), self.degrees[index]
        sizes = numpy.bincount(degrees, numpy.abs(self._coefficients[:, index]))
        return max([(sizes[k] / sizes[top]) ** (1 / (top - k)) for k in range(top)], default=0.0) or 1.0

    def quadric(self, index: int) -> Array:
        """The symmetric matrix of a polynomial of degree two at most; the constant comes last."""
        matrix = numpy.zeros((self.dimension + 1, self.dimension + 1))
        used = numpy.flatnonzero(self._coefficients[:, index])
        for factors, coefficient in zip(self._factors[used], self._coefficients[used, index]):
            i, j = [*factors, self.dimension][:2]
            matrix[i, j] += coefficient / 2
            matrix[j, i] += coefficient / 2
        return matrix


def as_floats(matrix: Matrix) -> Array:
    return numpy.array([float(x) for x in matrix.list()]).reshape(matrix.dimensions())


def finite(slopes: Array) -> Array:
    """One that is infinite or undefined, as that of a root at 0, tells nothing of a time scale."""
    return numpy.where(numpy.isfinite(slopes), slopes, 0.0)
