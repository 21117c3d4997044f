"""Taylor series along many segments, and bounds on their errors. ``check/series.py`` derives those bounds."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy

from ...algebra.aliases import Array
from ...check.balls import LOOSE
from ...check.recurrences import TERMS, Recurrences
from ...check.series import ACCURACY, FLOOR, ROUNDING
from ..boxes import intervals
from .balls import above

ORDER = 20
POWERS = numpy.arange(ORDER + 1.0)
_FUNCTIONS = {"exp": numpy.exp, "log": numpy.log, "atan": numpy.arctan, "sin": numpy.sin, "cos": numpy.cos}


def _dot(a: Array, b: Array) -> Array:
    return numpy.einsum("kn,kn->n", a, b)


def _coefficients(recurrences: Recurrences, nodes: Array, steps: Array) -> Array:
    size, slopes = recurrences.size, recurrences.slopes
    found = numpy.zeros((len(recurrences.steps), ORDER + 1, len(steps)))
    found[:size, 0], work = nodes.T, []
    for place, (operation, parts, data) in list(enumerate(recurrences.steps))[size:]:
        if operation == "sum":
            found[place, 0] = data[0]
            work += [(operation, found[place], numpy.array(parts), numpy.array(data[1]))] * bool(parts)
        elif operation == "pi":
            found[place, 0] = math.pi
        elif operation != "rest":
            other = slopes[place][1] if place in slopes else parts[-1]
            work.append((operation, found[place], found[parts[0]], found[other]))
    for k in range(ORDER + 1):
        layer = found[:, k]
        for operation, own, a, b in work:
            if operation == "sum":
                own[k] += b @ layer[a]
            elif operation == "product":
                own[k] = _dot(a[: k + 1], b[k::-1])
            elif operation == "reciprocal":
                own[k] = (-_dot(own[:k], a[k:0:-1]) if k else 1) / a[0]
            elif operation == "heav":
                own[0] = a[0] > 0
            elif k:
                own[k] = _dot(b[:k], a[k:0:-1] * POWERS[k:0:-1, None]) / (-k if operation == "cos" else k)
            else:
                own[0] = _FUNCTIONS[operation](a[0])
        if k < ORDER:
            found[:size, k + 1] = steps * layer[recurrences.rights] / (k + 1)
    return found


def _enclosed(operation: str, x: Array) -> intervals.Interval:
    point = intervals.Interval(x)
    if operation in ("sin", "cos"):
        return intervals.sine_and_cosine(point)[operation == "cos"]
    return getattr(intervals, operation)(point)


def values_at(coefficients: Array, s: Array, chosen: Any = ...) -> Array:
    """Of the chosen series, within ``LOOSE`` of their size. The first axis has the powers."""
    total = 0.0
    for c in coefficients[::-1]:
        total = total * s + c[chosen]
    return total


class Expansion:
    """The ``coefficients`` are by step, power and segment. Each segment has its own time s, from 0 to 1."""

    def __init__(self, recurrences: Recurrences, nodes: Array, steps: Array) -> None:
        self.recurrences, self.steps = recurrences, steps
        self.coefficients = _coefficients(recurrences, nodes, steps)

    def jacobians(self, highest: int = ORDER) -> Array:
        """By segment, row, power and column."""
        size, places = self.recurrences.size, self.recurrences.jacobian
        found = numpy.zeros((len(self.steps), size, highest + 1, size))
        for (i, j), place in places.items():
            found[:, i, :, j] = self.coefficients[place, : highest + 1].T
        return found

    @cached_property
    def magnitudes(self) -> Array:
        return abs(self.coefficients)

    @cached_property
    def variation(self) -> Array:
        return above(self.magnitudes[:, 1:].sum(axis=1))

    @cached_property
    def size(self) -> Array:
        return above(self.magnitudes[:, 0] + self.variation)

    def _missed(self, a: Array, b: Array) -> Array:
        """By a product of series with these magnitudes."""
        weights = [(POWERS + 1) @ x + FLOOR for x in (a, b)]
        return _dot(a[1:], b[:0:-1].cumsum(axis=0)) + ROUNDING * weights[0] * weights[1]

    def _chain(self, place: int) -> tuple[Array, Array]:
        operation, (part,), _ = self.recurrences.steps[place]
        rate, (x, value) = self.magnitudes[part] * POWERS[:, None], self.coefficients[[part, place], 0]
        low, high = (true := _enclosed(operation, x)).low, true.high
        # No less than the checker allows for its own functions.
        least = ACCURACY * (FLOOR + (1 + abs(x) if operation in ("sin", "cos") else abs(value)))
        first = numpy.maximum(numpy.maximum(high - value, value - low), least)
        slope = self.magnitudes[self.recurrences.slopes[place][1]]
        return first + 2 * self._missed(rate, slope), above(rate.sum(axis=0))

    @cached_property
    def _local(self) -> dict[int, Array]:
        """What each recurrence misses, whatever the errors of its parts are."""
        found = {}
        for place, (operation, parts, _) in enumerate(self.recurrences.steps):
            if operation in ("product", "reciprocal"):
                found[place] = self._missed(*self.magnitudes[[*parts, place][:2]])
            elif place in self.recurrences.slopes:
                found[place] = self._chain(place)
        return found

    def _error_of_function(self, place: int, errors: Array) -> Array:
        operation, (part,), _ = self.recurrences.steps[place]
        (missed, rate), slope, inner = self._local[place], self.recurrences.slopes[place][1], errors[part]
        if operation in ("sin", "cos"):
            return missed + self._local[slope][0] + inner
        if operation != "exp":
            return missed + errors[slope] * rate + inner * (self.size[slope] + errors[slope])
        own = missed / (1 - rate / 16) ** 16
        return numpy.where((rate < 14) & (inner < 0.5), own + (self.size[place] + own) * inner / (1 - inner), numpy.nan)

    def _error(self, place: int, errors: Array) -> Array:
        (operation, parts, data), size = self.recurrences.steps[place], self.size
        if operation == "sum":
            rounding, own = (len(parts) + 2) * ROUNDING, list(parts)
            return numpy.abs(data[1]) @ (errors[own] + rounding * size[own]) + rounding * abs(data[0])
        if operation == "pi":
            return 4 * ROUNDING
        if place in self.recurrences.slopes:
            return self._error_of_function(place, errors)
        a, b = parts[0], parts[-1]
        if operation == "product":
            return self._local[place] + errors[a] * (size[b] + errors[b]) + size[a] * errors[b]
        if operation == "rest":
            reach = size[a] + errors[a]
            return numpy.where(reach < 0.99, math.prod([reach] * (TERMS - 1)) / math.factorial(TERMS), numpy.nan)
        least = self.magnitudes[a, 0] * (1 - LOOSE) - above(self.variation[a] + errors[a])
        missed = 0.0 if operation == "heav" else above(self._local[place] + size[place] * errors[a])
        return numpy.where(least > 0, missed / least, numpy.nan)

    def errors(self, tubes: Array) -> Array:
        """Of each step, within the tubes about the series of the states."""
        errors = numpy.zeros(self.size.shape)
        errors[: self.recurrences.size] = tubes.T
        for place in range(self.recurrences.size, len(errors)):
            errors[place] = above(self._error(place, errors))
        return errors + 0 * (errors + self.size).sum(axis=0)  # a segment is known as a whole, or not at all
