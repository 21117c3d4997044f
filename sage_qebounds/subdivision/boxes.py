"""Boxes in the cube from -1 to 1, with what V is on each. The coordinates are y, and then the inputs, scaled."""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import numpy

from ..algebra.aliases import Array, Polynomial, Rational
from .intervals import Interval
from .taylor import ROUNDING, Model, pairs_of


class Boxes(NamedTuple):
    """Each has a column. Centres and half-widths are exact, since they are short binary fractions.

    ``coefficients`` are those of V in the box's own coordinates, and miss them by ``errors`` in all.
    """

    numbers: Array
    centres: Array
    halves: Array
    coefficients: Array
    errors: Array

    def __getitem__(self, chosen: Array) -> Boxes:
        return Boxes(*[column[..., chosen] for column in self])

    def coordinates(self) -> list[Model]:
        size, count = self.centres.shape
        terms = numpy.zeros((size, (size + 1) * (size + 2) // 2, count))
        terms[:, 0], terms[range(size), range(1, size + 1)] = self.centres, self.halves
        return [Model(own, numpy.zeros(count)) for own in terms]


def joined(groups: list[Boxes]) -> Boxes:
    return Boxes(*[numpy.concatenate(columns, axis=-1) for columns in zip(*groups)])


class Expansions:
    """Of a polynomial on boxes with this many coordinates, of which it has the first."""

    def __init__(self, polynomial: Polynomial, dimension: int) -> None:
        size, degree = polynomial.parent().ngens(), max(polynomial.degree(), 1)
        powers = [e + (0,) * (dimension - size) for e in product(range(degree + 1), repeat=size) if sum(e) <= degree]
        self.size, self.dimension, self.powers = size, dimension, numpy.array(powers)
        self.places = {e: k for k, e in enumerate(powers)}
        coefficients = numpy.array([[float(polynomial[e[:size]])] for e in powers])
        cube = numpy.zeros((dimension, 1))
        self.whole = Boxes(numpy.zeros(1, int), cube, cube + 1, coefficients, abs(coefficients).sum(axis=0) * ROUNDING)
        self.halvings = [[self._halving(axis, side) for side in (-1, 1)] for axis in range(size)]
        self.readings = [self._reading(axis) for axis in (None, *range(size))]

    def _halving(self, axis: int, side: int) -> Array:
        """The substitution of (t + side)/2 for t. Its entries are exact, and the sizes in each column add up to 1."""
        change = numpy.zeros((len(self.places),) * 2)
        for e, column in self.places.items():
            for k in range(e[axis] + 1):
                row = self.places[(*e[:axis], k, *e[axis + 1 :])]
                change[row, column] = math.comb(e[axis], k) * side ** (e[axis] - k) / 2 ** e[axis]
        return change

    def _reading(self, axis: int | None) -> tuple[Array, Array]:
        """For the polynomial or a derivative: from the coefficients to the terms, and from their sizes to the error."""
        unit = numpy.eye(self.dimension, dtype=int)
        terms = [0 * unit[0], *unit, *[unit[i] + unit[j] for i, j in pairs_of(self.dimension).T]]
        factors = numpy.ones(len(self.powers)) if axis is None else 1.0 * self.powers[:, axis]
        lowered = self.powers if axis is None else self.powers - unit[axis]
        reading = numpy.array([(lowered == term).all(axis=1) * factors for term in terms])
        return reading, factors * (lowered.sum(axis=1) > 2) * (1 + ROUNDING * len(factors)) + factors * ROUNDING

    def model(self, boxes: Boxes, axis: int | None = None) -> Model:
        """Of the polynomial, or of its derivative in one coordinate. Dividing by a half-width is exact."""
        reading, weights = self.readings[0 if axis is None else axis + 1]
        unit, most = (1, 1) if axis is None else (boxes.halves[axis], self.powers.max() + 1)
        return Model(
            reading @ boxes.coefficients / unit, (weights @ abs(boxes.coefficients) + most * boxes.errors) / unit
        )

    def halved(self, boxes: Boxes, axis: int, side: int, numbers: Array) -> Boxes:
        centres, halves = boxes.centres.copy(), boxes.halves.copy()
        halves[axis] /= 2
        centres[axis] += side * halves[axis]
        if axis >= self.size:
            return Boxes(numbers, centres, halves, boxes.coefficients, boxes.errors)
        errors = (boxes.errors + ROUNDING * abs(boxes.coefficients).sum(axis=0)) * (1 + ROUNDING)
        return Boxes(numbers, centres, halves, self.halvings[axis][side > 0] @ boxes.coefficients, errors)


def affine(constant: Rational, weights: list[Rational], models: list[Model]) -> Model:
    """With rational numbers."""
    terms = [model * Interval.around(weight) for weight, model in zip(weights, models) if weight]
    return sum(terms, Model.constant(Interval.around(constant)))
