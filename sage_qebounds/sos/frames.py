"""Rational changes of coordinates in which a semidefinite program is well scaled."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

import numpy
from sage.all import QQ, diagonal_matrix, matrix, vector

from ..aliases import Array, Matrix, Polynomial, Rational, Vector
from ..floats.regions import Region


def rounded(value: float, digits: int) -> Rational:
    """To this many significant decimal digits."""
    return QQ(Decimal(f"{value:.{digits - 1}e}").as_integer_ratio())


def to_step(value: float, step: Rational) -> Rational:
    return round(value / float(step)) * step


def power_of_ten_below(value: float) -> Rational:
    return QQ(10) ** math.floor(math.log10(value))


class Frame:
    """x = centre + axes*y. Both x and y are written with the variables of the field's ring."""

    def __init__(self, field: Sequence[Polynomial], centre: Vector, axes: Matrix) -> None:
        self.original = tuple(field)
        self.ring = field[0].parent()
        self.centre, self.axes = centre, axes
        variables = vector(self.ring.gens())
        self._x = list(centre + axes * variables)
        self._y = list(~axes * (variables - centre))

    @cached_property
    def field(self) -> tuple[Polynomial, ...]:
        return tuple(~self.axes * vector([self.inward(f) for f in self.original]))

    @cached_property
    def pace(self) -> float:
        """A typical rate of change within the unit ball."""
        return max(math.hypot(*map(float, f.coefficients())) for f in self.field) or 1.0

    def inward(self, polynomial: Polynomial) -> Polynomial:
        """From a polynomial in x to one in y."""
        return self.ring(polynomial(*self._x))

    def outward(self, polynomial: Polynomial) -> Polynomial:
        return self.ring(polynomial(*self._y))

    def zoomed(self, factor: Rational) -> Frame:
        return Frame(self.original, self.centre, self.axes * factor)

    def fitted(self, centre: Array, axes: Array, diagonal: bool = False) -> Frame:
        """The frame whose unit ball is about the ellipsoid ``centre + axes*ball`` of this frame."""
        own = self.axes.numpy(dtype=float)
        axes, centre = own @ axes, numpy.array(self.centre, dtype=float) + own @ centre
        # A triangular factor keeps uncoupled states apart, and with them the field's symmetries.
        lower = numpy.linalg.qr(axes.T, mode="r").T
        lower *= numpy.sign(numpy.diag(lower))
        if diagonal:
            lower = numpy.diag(numpy.linalg.norm(axes, axis=1))
        steps = [power_of_ten_below(lower[i, i]) / 10 for i in range(len(lower))]
        rows = [[to_step(x, step) for x in row] for row, step in zip(lower, steps)]
        return Frame(self.original, vector(QQ, map(to_step, centre, steps)), matrix(QQ, rows))


def plain_frame(field: Sequence[Polynomial]) -> Frame:
    return Frame(field, vector(QQ, len(field)), diagonal_matrix(QQ, [1] * len(field)))


def balanced_frame(field: Sequence[Polynomial]) -> Frame:
    """Scale states and time so that the coefficients are as equal as can be, by least squares on logarithms."""
    size = len(field)
    rows, sizes = [1e-3 * row for row in numpy.eye(size + 1)], [0.0] * (size + 1)
    for i, right in enumerate(field):
        for exponents, coefficient in right.dict().items():
            rows.append(numpy.array([*exponents, -1.0]) - numpy.eye(size + 1)[i])
            sizes.append(math.log2(coefficient.denominator()) - math.log2(abs(coefficient.numerator())))
    logarithms = numpy.linalg.lstsq(numpy.array(rows), numpy.array(sizes), rcond=None)[0][:size]
    return Frame(field, vector(QQ, size), diagonal_matrix(QQ, [QQ(2) ** round(x) for x in logarithms]))


def frame_around(field: Sequence[Polynomial], region: Region) -> Frame:
    """In which a compact region is about the unit ball; only shifts and scales, so that sparsity is kept."""
    centre, axes = region.lens
    if not numpy.linalg.norm(axes, axis=1).all():
        return plain_frame(field)
    return plain_frame(field).fitted(centre, axes, diagonal=True)
