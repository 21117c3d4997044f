"""Polynomials evaluated at many points at once."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy

from ..aliases import Array, Polynomial

_CHUNK_ENTRIES = 2_000_000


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
        width = max(1, *self.degrees)
        # Each monomial is a product of columns; the last column of a padded point is 1.
        self._factors = numpy.array([[*m, *[dimension] * (width - len(m))] for m in monomials])
        self._coefficients = numpy.array([[found.get(m, 0.0) for found in terms] for m in monomials])

    def __call__(self, points: Array, which: Sequence[int] | slice = slice(None)) -> Array:
        """The last axis holds a point on the way in, and the values on the way out."""
        points = numpy.asarray(points, dtype=float)
        coefficients = self._coefficients[:, which]
        flat = points.reshape(-1, self.dimension)
        values = numpy.empty((len(flat), coefficients.shape[1]))
        step = max(1, _CHUNK_ENTRIES // len(self._factors))
        for start in range(0, len(flat), step):
            rows = flat[start : start + step].T
            padded = numpy.vstack([rows, numpy.ones(rows.shape[1])])
            monomials = padded[self._factors[:, 0]]
            for column in self._factors.T[1:]:
                monomials *= padded[column]
            values[start : start + step] = monomials.T @ coefficients
        return values.reshape(*points.shape[:-1], -1)

    def selected(self, which: Sequence[int]) -> FloatPolynomials:
        part = copy.copy(self)
        part.degrees, part._coefficients = [self.degrees[k] for k in which], self._coefficients[:, which]
        return part

    def magnitudes(self, points: Array) -> Array:
        """The sums of the absolute values of the terms, to which the rounding errors are proportional."""
        absolute = copy.copy(self)
        absolute._coefficients = numpy.abs(self._coefficients)
        return absolute(numpy.abs(points))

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
        for factors, coefficient in zip(self._factors, self._coefficients[:, index]):
            i, j = [*factors, self.dimension][:2]
            matrix[i, j] += coefficient / 2
            matrix[j, i] += coefficient / 2
        return matrix
