"""Points that are spread evenly over the boundary of a set, however thin or curved that is."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy

from ..algebra.aliases import Array
from .polynomials import FloatPolynomials
from .rays import directions

_STEPS = 256


class Surface(NamedTuple):
    """The weights add up to 1. The volume is in a unit that depends only on the lines."""

    points: Array
    weights: Array
    volume: float
    thickness: float  # for a ball, about its radius


class Lines:
    """Fixed lines through a ball, and the polynomials of a basis along them.

    By Crofton's formula, uniformly distributed lines meet a surface in uniformly distributed points, and the lengths
    of their chords add up to the volume. Ours are denser near the centre, and have weights for that.
    """

    def __init__(
        self, basis: FloatPolynomials, radius: float, count: int = 2048, within: FloatPolynomials | None = None
    ) -> None:
        """Where one of ``within`` is negative, no point counts as inside."""
        size, degree = basis.dimension, max(basis.degrees)
        both, distances = directions({1: 2, 2: count // 4}.get(size, count), 2 * size, 0)
        self.directions = both[:, :size] / numpy.linalg.norm(both[:, :size], axis=1, keepdims=True)
        across = both[:, size:] - (both[:, size:] * self.directions).sum(axis=1, keepdims=True) * self.directions
        across /= numpy.linalg.norm(across, axis=1, keepdims=True).clip(min=1e-9)
        self.feet, self.weights = radius * distances[:, None] * across, distances ** max(size - 2, 0)
        self.places = numpy.linspace(-radius, radius, _STEPS)
        nodes = numpy.cos(math.pi * (numpy.arange(degree + 1) + 0.5) / (degree + 1))
        self.at_nodes = basis(self.feet[:, None] + radius * nodes[:, None] * self.directions[:, None])
        self.outside = None
        if within is not None:
            self.outside = within(self.feet[:, None] + self.places[:, None] * self.directions[:, None]).min(axis=-1) < 0
        chebyshev = numpy.polynomial.chebyshev.chebvander
        self.interpolation = (chebyshev(self.places / radius, degree) @ numpy.linalg.inv(chebyshev(nodes, degree))).T

    def surface(self, coefficients: Array) -> Surface | None:
        """Of the set where this combination of the basis is at most zero, as far as the lines reach."""
        values = (self.at_nodes @ coefficients) @ self.interpolation
        if self.outside is not None:
            values[self.outside] = numpy.abs(values[self.outside])
        inside = values <= 0
        line, step = numpy.nonzero(inside[:, 1:] != inside[:, :-1])
        if len(line) < 2:
            return None
        before, after = values[line, step], values[line, step + 1]
        along = self.places[step] + (self.places[1] - self.places[0]) * before / (before - after)
        weights = self.weights[line]
        cut_off = self.weights @ inside[:, [0, -1]].sum(axis=1) * self.places[-1]
        volume = float(weights @ numpy.where(before <= 0, along, -along) + cut_off)
        points = self.feet[line] + along[:, None] * self.directions[line]
        return Surface(points, weights / weights.sum(), volume, 1.5 * volume / weights.sum())
