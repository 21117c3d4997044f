"""Bisect the cube from -1 to 1 until each box settles its part of a claim. The coordinates are y, and then the inputs.

Lemma. Let a *band* be the points where low <= V <= high. If p + m*(V - low) < 0 on a box for some m >= 0, or
p + m*(V - high) < 0 for some m <= 0, then p < 0 on the box's part of the band. The m that cancels most of the linear
terms makes the excess of such a test fall with the square of the box's size, at the edge of the band too.

A box is settled if it misses the unit ball, or V > high on it. Otherwise it must lie inside the ball, p must be defined
on it, and p < 0 on its part of the band. Here p is V', or a quantity less its ceiling.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy

from ...algebra.aliases import Array, Polynomial, Rational
from ...algebra.expressions import add, compiled, number, of_polynomial
from ...runtime.budget import Budget, Status
from .claims import Subdivided
from .intervals import Interval
from .taylor import ROUNDING, Model, meaning, pairs_of

_BATCH = 3000
_SMALLEST = 2.0**-40  # half-width; centres stay exact, and so does 1 less their squares to within _BALL
_BALL = 1e-14
_ENOUGH_FAILURES = 60
_WORK_PER_BOX = 2.5e-5
_EVENNESS = 0.25  # the weight of a box's width, beside the terms of p, in choosing where to cut it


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


class Failure(NamedTuple):
    """``points`` are where the claim seems to be false, or too narrowly true."""

    status: Status
    points: Array

    def __bool__(self) -> bool:
        return False


class _Verdicts(NamedTuple):
    is_open: Array
    seems_false: Array
    axes: Array


def _cancelling(p: Model, v: Model) -> Array:
    """The m of the lemma."""
    return numpy.nan_to_num(-(p.linear * v.linear).sum(axis=0) / (v.linear**2).sum(axis=0))


class _Prover:
    def __init__(self, claim: Subdivided) -> None:
        self.claim, dynamics = claim, claim.chart.dynamics
        self.size, self.dimension = len(dynamics.states), len(dynamics.states) + len(dynamics.inputs)
        self.v = Expansions(claim.V, self.dimension)
        self.low, self.high = (
            Interval.around(claim.gamma),
            Interval.around(claim.gamma if claim.rim is None else claim.rim),
        )
        asked = claim.chart.field
        if claim.quantity is not None and claim.ceiling is not None:
            asked = [add(claim.chart.in_u(of_polynomial(claim.quantity)), number(-claim.ceiling))]
        self.asked = compiled(asked, [*dynamics.states, *dynamics.inputs], meaning)

    def values(self, y: list[Model]) -> list[Model]:
        """Of the field; or of the quantity less its ceiling."""
        chart = self.claim.chart.coordinates
        u = [affine(c, list(row), y) for c, row in zip(chart.centre, chart.axes)]
        u += [
            affine((a + b) / 2, [(b - a) / 2], [t])
            for (a, b), t in zip(self.claim.chart.dynamics.ranges, y[self.size :])
        ]
        return [value + 0 * y[0] for value in self.asked(u)]

    def negative(self, boxes: Boxes, values: list[Model]) -> Model:
        """The p of the lemma."""
        if self.claim.quantity is not None:
            return values[0]
        slopes, inverse = [self.v.model(boxes, axis) for axis in range(self.size)], self.claim.chart.coordinates.inverse
        first, *others = (affine(0, list(column), slopes) * f for column, f in zip(inverse.columns(), values))
        return sum(others, first)

    def meeting_the_set(self, boxes: Boxes) -> Boxes:
        nearest = ((abs(boxes.centres) - boxes.halves)[: self.size].clip(min=0) ** 2).sum(axis=0)
        values = self.v.model(boxes).bounds()
        is_in_hole = (values.high < -self.high.high) & bool(self.claim.inside)
        boxes = boxes[(nearest <= 1 + _BALL) & ~(values.low > self.high.high) & ~is_in_hole]
        return boxes if self.claim.until is None else self.in_time(boxes, self.claim.until)

    def is_inside(self, boxes: Boxes) -> Array:
        return ((abs(boxes.centres) + boxes.halves)[: self.size] ** 2).sum(axis=0) < 1 - _BALL

    def in_time(self, boxes: Boxes, until: Rational) -> Boxes:
        chart = self.claim.chart.coordinates
        time = affine(chart.centre[-1], list(chart.axes[-1]), boxes.coordinates()).bounds()
        return boxes[~(time.high < 0) & ~(time.low > Interval.around(until).high)]

    def verdicts(self, boxes: Boxes, v: Model) -> _Verdicts:
        y, claim, values = boxes.coordinates(), self.claim, v.bounds()
        p = self.negative(boxes, self.values(y))
        multiplier = _cancelling(p, v)
        multiplier = multiplier if claim.rim is not None else multiplier.clip(max=0)
        combined = p + (v - self.low.where(multiplier > 0, self.high)) * Interval(multiplier)
        own, is_below = p.bounds(), values.high < self.low.low
        if claim.core is not None:
            radii = [abs(affine(0, list(row), y).bounds()) for row in ~claim.core]
            is_below &= sum((radius * radius for radius in radii), Interval(0.0)).high < 1
        is_spared = is_below & (claim.quantity is None)
        is_inside = self.is_inside(boxes)
        is_defined = numpy.isfinite(own.high)
        is_settled = (
            (is_inside | (claim.quantity is not None))
            & is_defined
            & (is_spared | (own.high < 0) | (combined.bounds().high < 0))
        )
        # At the centre, these are the values, up to the errors.
        radius, middle = (boxes.centres[: self.size] ** 2).sum(axis=0), v.terms[0]
        in_band = (middle + v.error < self.high.low) & ((middle - v.error > self.low.high) | (claim.rim is None))
        if claim.inside:
            in_band &= middle - v.error > -self.high.low
        if claim.core is not None:
            in_band &= (numpy.linalg.solve(numpy.array(claim.core, dtype=float), boxes.centres[: self.size]) ** 2).sum(
                axis=0
            ) > 1
        seems_false = in_band & (radius < 1) & (p.terms[0] > p.error)
        seems_false |= ~is_inside & (values.high < self.high.low) & (claim.quantity is None)
        return _Verdicts(
            ~is_settled,
            seems_false & ~is_settled,
            self.axes(boxes, p, is_inside & is_defined & (claim.quantity is None)),
        )

    def axes(self, boxes: Boxes, p: Model, is_telling: Array) -> Array:
        """That in which p varies most, unless another is much the widest."""
        changes = abs(p.linear)
        for row in pairs_of(self.dimension):
            numpy.add.at(changes, row, abs(p.quadratic))
        shares = numpy.where(is_telling, numpy.nan_to_num(changes / (changes.sum(axis=0) + p.error)), 0)
        widths = boxes.halves / boxes.halves[: self.size].max(axis=0)
        # An input that enters linearly needs no cut, since the worst case is at an end.
        widths[self.size :] = numpy.minimum(widths[self.size :] ** 0.5 / 8, 4)
        shares[self.size :] = 0
        return (shares + _EVENNESS * widths / widths.min(axis=0)[None].clip(min=1 / 16) / 2).argmax(axis=0)


class _RingProver(_Prover):
    """A box that meets the ring must lie inside the ball and have no equilibrium, and V' must point into the ring on
    each edge that it meets. An edge is a band of one level, so its m may have either sign.
    """

    def verdicts(self, boxes: Boxes, v: Model) -> _Verdicts:
        values, heights, is_inside = self.values(boxes.coordinates()), v.bounds(), self.is_inside(boxes)
        p, speeds = self.negative(boxes, values), [value.bounds() for value in values]
        is_defined = numpy.isfinite(p.bounds().high)
        is_settled = is_inside & is_defined & numpy.any([(one.low > 0) | (one.high < 0) for one in speeds], axis=0)
        seems_false = ~is_inside & (heights.high < self.high.low) & (heights.low > -self.high.low)
        for side, reach in ((1, heights.high), (-1, -heights.low)):
            excess = v * side - self.high
            rise = p * side + excess * Interval(_cancelling(p, v))
            is_settled &= (reach < self.high.low) | (rise.bounds().high < 0)
            is_crossed = abs(excess.terms[0]) + excess.error < abs(excess.linear).sum(axis=0) / 2
            seems_false |= is_crossed & (rise.bounds().low > 0)
        return _Verdicts(~is_settled, seems_false & ~is_settled, self.axes(boxes, p, is_inside & is_defined))


def _preorder(cuts: dict[int, tuple[int, int]]) -> str:
    """From the axis and the first half of each box that is cut."""
    letters, waiting = [], [0]
    while waiting:
        axis, first = cuts.get(waiting.pop(), (None, 0))
        letters.append("." if axis is None else str(axis))
        waiting += [] if axis is None else [first + 1, first]
    return "".join(letters)


def proved(claim: Subdivided, most_boxes: int, budget: Budget) -> Subdivided | Failure:
    """With its tree. A ``core`` is not checked here."""
    prover, cuts = (_RingProver if claim.inside and claim.quantity is None else _Prover)(claim), {}
    waiting, failures, count = [prover.v.whole], numpy.zeros((0, prover.dimension)), 1
    while waiting:
        budget.check("bisecting boxes")
        boxes = waiting.pop()
        if len(boxes.numbers) > _BATCH:
            waiting += [boxes[slice(_BATCH // 2, None)], boxes[slice(_BATCH // 2)]]
            continue
        budget.ledger.work += _WORK_PER_BOX * (200 + len(boxes.numbers))
        boxes = prover.meeting_the_set(boxes)
        if not len(boxes.numbers):
            continue
        is_open, seems_false, axes = prover.verdicts(boxes, prover.v.model(boxes))
        seems_false |= is_open & (boxes.halves.min(axis=0) <= _SMALLEST)
        failures = numpy.vstack([failures, boxes.centres[:, seems_false].T])
        if len(failures) >= _ENOUGH_FAILURES or count > most_boxes:
            return (
                Failure(Status.INFEASIBLE, failures)
                if len(failures)
                else Failure(Status.TOO_LARGE, boxes.centres[:, is_open].T)
            )
        halves = []
        for axis in range(prover.dimension):
            chosen = boxes[is_open & ~seems_false & (axes == axis)]
            firsts = count + 2 * numpy.arange(len(chosen.numbers))
            cuts.update({box: (axis, first) for box, first in zip(chosen.numbers.tolist(), firsts.tolist())})
            halves += [prover.v.halved(chosen, axis, side, firsts + (side > 0)) for side in (-1, 1)]
            count += 2 * len(firsts)
        waiting += [whole] if len((whole := joined(halves)).numbers) else []
    return Failure(Status.INFEASIBLE, failures) if len(failures) else replace(claim, cuts=_preorder(cuts))
