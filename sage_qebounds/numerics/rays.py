"""Where rays from the origin run inside a set, and points drawn from those stretches or spread over its boundary."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy
from scipy.special import ndtri
from scipy.stats import qmc

from ..algebra.aliases import Array
from .polynomials import FloatPolynomials

# The roots of more curved polynomials than this cost more than testing points against them.
_SOLVED_POLYNOMIALS = 3
_STEPS = 256


@lru_cache(maxsize=128)
def directions(count: int, dimension: int, seed: int) -> tuple[Array, Array]:
    """Evenly spread unit vectors, each with a number between 0 and 1."""
    uniform = qmc.Sobol(dimension + 1, seed=seed).random(count).clip(1e-12, 1 - 1e-12)
    normal = ndtri(uniform[:, 1:])
    return normal / numpy.linalg.norm(normal, axis=1, keepdims=True), uniform[:, 0]


def positive_roots(coefficients: Array) -> Array:
    """Of one polynomial to a row, from the constant term up; 0 stands for any other root."""
    lead = coefficients[:, -1:]
    least = 1e-13 * numpy.abs(coefficients).max(axis=1, keepdims=True) + 1e-300
    degree = coefficients.shape[1] - 1
    companion = numpy.zeros((len(coefficients), degree, degree))
    companion[:, 1:, :-1] = numpy.eye(degree - 1)
    companion[:, :, -1] = -coefficients[:, :-1] / numpy.where(numpy.abs(lead) < least, least, lead)
    roots = numpy.linalg.eigvals(companion)
    return numpy.where(roots.imag == 0, roots.real, 0).clip(min=0)


class Stretches(NamedTuple):
    """On ray k, from ``starts[k, j]`` to ``ends[k, j]``. The ``unsolved`` polynomials may cut more off."""

    rays: Array
    starts: Array
    ends: Array
    unsolved: list[int]

    def outermost(self) -> Array:
        return numpy.where(self.ends > self.starts, self.ends, 0).max(axis=1)

    def innermost(self) -> Array:
        """Where each ray first leaves the set."""
        first = numpy.where(self.ends > self.starts, self.ends, numpy.inf).min(axis=1)
        return numpy.where(first < numpy.inf, first, 0)

    def points(self, count: int, offsets: Array) -> tuple[Array, Array]:
        """``count`` points on each ray that split its volume evenly, and that volume in units of the ball's."""
        dimension = self.rays.shape[1]
        below, sizes = self.starts**dimension, self.ends**dimension - self.starts**dimension
        totals = sizes.cumsum(axis=1)
        marks = totals[:, -1:] * (numpy.arange(count) + offsets[:, None]) / count
        place = (marks[..., None] > totals[:, None, :-1]).sum(axis=-1)
        radii = (marks + numpy.take_along_axis(below + sizes - totals, place, 1)).clip(min=0) ** (1 / dimension)
        return radii[..., None] * self.rays[:, None, :], totals[:, -1]


def stretches(floats: FloatPolynomials, hull: int, rays: Array, reach: float = numpy.inf) -> Stretches:
    """Of the compact set where all polynomials are at most zero, up to the distance ``reach``."""
    others = [k for k in range(len(floats.degrees)) if k != hull]
    planes = [k for k in [hull, *others] if floats.degrees[k] == 1]
    convex = [k for k in [hull, *others] if floats.is_convex_quadric(k)]
    solved = [k for k in [hull, *others] if k not in convex and floats.degrees[k] > 1][:_SOLVED_POLYNOMIALS]
    (low, high), (near, far) = _within_quadrics(floats, convex, rays), _within_half_spaces(floats, planes, rays)
    low, high = numpy.maximum(low, near), numpy.minimum(high, far)
    along = [floats.along(rays, [k])[:, 0, : floats.degrees[k] + 1] for k in solved]
    roots = [positive_roots(coefficients) for coefficients in along]
    # Since the set is compact, no ray is inside it beyond the last root.
    high = numpy.minimum(numpy.where(high < numpy.inf, high, numpy.column_stack([low, *roots]).max(axis=1)), reach)
    high = numpy.maximum(high, low)
    cuts = numpy.sort(numpy.column_stack([low, high, *roots]).clip(low[:, None], high[:, None]), axis=1)
    starts, ends = cuts[:, :-1], cuts[:, 1:]
    for coefficients in along:
        values = numpy.polynomial.polynomial.polyval((cuts[:, :-1] + cuts[:, 1:]).T / 2, coefficients.T, tensor=False)
        ends = numpy.where(values.T <= 0, ends, starts)
    return Stretches(rays, starts, ends, sorted(set(others).difference(planes, convex, solved)))


def _within_half_spaces(floats: FloatPolynomials, planes: Sequence[int], rays: Array) -> tuple[Array, Array]:
    if not planes:
        return numpy.zeros(len(rays)), numpy.full(len(rays), numpy.inf)
    value, slope = numpy.moveaxis(floats.along(rays, planes), -1, 0)
    crossing = -value / numpy.where(slope == 0, 1e-300, slope)
    low = numpy.where(slope < 0, crossing, 0).max(axis=1).clip(min=0)
    return low, numpy.where(slope >= 0, crossing, numpy.inf).min(axis=1).clip(min=0)


def _within_quadrics(floats: FloatPolynomials, convex: Sequence[int], rays: Array) -> tuple[Array, Array]:
    if not convex:
        return numpy.zeros(len(rays)), numpy.full(len(rays), numpy.inf)
    c, b, a = numpy.moveaxis(floats.along(rays, convex)[..., :3], -1, 0)
    with numpy.errstate(all="ignore"):
        # This form of the two roots has no cancellation.
        q = -(b + numpy.copysign(numpy.sqrt(b * b - 4 * a * c), b)) / 2
        first, second = numpy.nan_to_num(q / a), numpy.nan_to_num(c / q)
    return numpy.minimum(first, second).max(axis=1).clip(min=0), numpy.maximum(first, second).min(axis=1).clip(min=0)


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
