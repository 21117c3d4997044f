"""Taylor series along many segments, and bounds on their errors. ``check/series.py`` derives those bounds."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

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
    return numpy.einsum("...kn,...kn->...n", a, b)


class _Group(NamedTuple):
    """Steps of one operation, none of which needs another at the same power. A sum has a matrix as its ``second``."""

    operation: str
    places: Array
    first: Array
    second: Array


def _groups(recurrences: Recurrences) -> list[_Group]:
    """NumPy's time goes into its calls unless the segments are many, so one call serves a whole group."""
    depths: list[int] = []
    members: dict[tuple[int, str], list[int]] = {}
    for place, (operation, parts, _) in enumerate(steps := recurrences.steps):
        depths.append(1 + max([depths[k] for k in parts], default=0))
        if parts and operation != "rest":
            members.setdefault((depths[-1], operation), []).append(place)
    groups = []
    for (_, operation), places in sorted(members.items()):
        if operation == "sum":
            first = sorted({k for place in places for k in steps[place].parts})
            rows = [dict(zip(steps[place].parts, steps[place].data[1])) for place in places]
            second: Any = [[row.get(k, 0.0) for k in first] for row in rows]
        else:
            first = [steps[place].parts[0] for place in places]
            second = [recurrences.slopes.get(place, steps[place].parts)[-1] for place in places]
        groups.append(_Group(operation, *map(numpy.array, (places, first, second))))
    return groups


_GROUPS: WeakKeyDictionary[Recurrences, list[_Group]] = WeakKeyDictionary()


def _coefficients(recurrences: Recurrences, nodes: Array, steps: Array) -> Array:
    """A weight of 0 in a sum adds no rounding."""
    if recurrences not in _GROUPS:
        _GROUPS[recurrences] = _groups(recurrences)
    size, found = recurrences.size, numpy.zeros((len(recurrences.steps), ORDER + 1, len(steps)))
    found[:size, 0], rights = nodes.T, numpy.array(recurrences.rights)
    for place, (operation, _, data) in enumerate(recurrences.steps):
        if operation in ("sum", "pi"):
            found[place, 0] = data[0] if data else math.pi
    for k in range(ORDER + 1):
        layer, rising, falling = found[:, k], found[:, : k + 1], found[:, k::-1]
        for operation, own, a, b in _GROUPS[recurrences]:
            if operation == "sum":
                layer[own] = b @ layer[a] if k else b @ layer[a] + layer[own]
            elif operation == "product":
                layer[own] = _dot(rising[a], falling[b])
            elif operation == "reciprocal":
                layer[own] = (-_dot(rising[own], falling[a]) if k else 1) / found[a, 0]
            elif operation == "heav":
                found[own, 0] = found[a, 0] > 0
            elif k:
                layer[own] = _dot(rising[a] * POWERS[: k + 1, None], falling[b]) / (-k if operation == "cos" else k)
            else:
                layer[own] = _FUNCTIONS[operation](layer[a])
        if k < ORDER:
            found[:size, k + 1] = steps * layer[rights] / (k + 1)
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
