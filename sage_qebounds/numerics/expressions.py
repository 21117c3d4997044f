"""Expressions in floating point, at one point or at many. Where one is undefined, its value is NaN or infinite."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy

from ..algebra.aliases import Array
from ..algebra.expressions import Expression, compiled, derivative
from ..algebra.normal_forms import smoothed

# An integrator cannot slide along a true jump, but it can along a ramp this narrow.
_RAMP = 1e-12
_ASIDE = 1e-6  # relatively, how far from a 0/0 its neighbours are taken
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: sum(terms),
    "*": lambda *factors: math.prod(factors),
    "pi": lambda: numpy.float64(math.pi),
    "pow": numpy.power,
    "atan": numpy.arctan,
    "min": numpy.minimum,
    "max": numpy.maximum,
    "sat": lambda x: numpy.clip(x, -1, 1),
    "sign": lambda x: numpy.clip(x / _RAMP, -1, 1),
    "heav": lambda x: numpy.clip(1 + x / _RAMP, 0, 1),
    "exprel": lambda x: numpy.expm1(x + 1e-300) / (x + 1e-300),
}


def _meaning(node: Expression) -> Callable[..., Any]:
    if node.is_number or node.operation == "^":
        value = numpy.float64(float(node.value))
        return (lambda: value) if node.is_number else (lambda base: base**value)
    return _FUNCTIONS.get(node.operation) or getattr(numpy, node.operation)


class FloatExpressions:
    def __init__(self, expressions: Sequence[Expression], names: Sequence[str]) -> None:
        self._expressions, self._names = list(map(smoothed, expressions)), names
        self._values = compiled(self._expressions, names, _meaning)

    @cached_property
    def _slopes(self) -> FloatExpressions:
        return FloatExpressions([derivative(f, x) for f in self._expressions for x in self._names], self._names)

    def jacobians(self, points: Array) -> Array:
        """For each point, a row for each expression and a column for each name."""
        values = self._slopes.at(points) if points.ndim == 1 else self._slopes(points)
        return values.reshape(*points.shape[:-1], len(self._expressions), len(self._names))

    def at(self, point: Array) -> Array:
        """A 0/0 is filled in, if the values on both sides of it agree."""
        values = numpy.array(self._values(point))
        if values.ndim == 1 and math.isnan(values.sum()):
            step = _ASIDE * (1 + abs(point)) * numpy.cos(numpy.arange(len(point)))
            before, after = (numpy.array(self._values(point + side * step)) for side in (-1, 1))
            return numpy.where(
                numpy.isnan(values) & numpy.isclose(before, after, 1e-4, 1e-4), (before + after) / 2, values
            )
        return values

    def __call__(self, points: Array) -> Array:
        """The last axis holds a point on the way in, and the values on the way out."""
        values = self._values(numpy.moveaxis(points, -1, 0))
        return numpy.stack([numpy.broadcast_to(value, points.shape[:-1]) for value in values], axis=-1)
