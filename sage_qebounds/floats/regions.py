"""The set where some polynomials are all at most zero: its boundary, samples and volume."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy
from sage.all import vector
from scipy.optimize import minimize
from scipy.special import gammaln, ndtri

from ..aliases import Array, Polynomial
from .polynomials import FloatPolynomials

_REPLICATES = 16
_PILOT_RAYS = 1024
_FLAT = 1e-10


class Lens(NamedTuple):
    """x = centre + axes @ y makes a set look roughly like the unit ball."""

    centre: Array
    axes: Array

    def __call__(self, y: Array) -> Array:
        return self.centre + y @ self.axes.T


def ellipsoid_of(quadric: Array) -> Lens | None:
    """The lens that maps the unit ball onto ``quadric <= 0``, if that is an ellipsoid or a point."""
    form, linear = quadric[:-1, :-1], quadric[:-1, -1]
    try:
        lower = numpy.linalg.cholesky(form)
    except numpy.linalg.LinAlgError:
        return None
    centre = -numpy.linalg.solve(form, linear)
    return Lens(centre, math.sqrt(max(-quadric[-1, -1] - linear @ centre, 0.0)) * numpy.linalg.inv(lower).T)


def quadric_shadow(quadric: Array, shown: Sequence[int]) -> Array | None:
    """The minimum over the other states, a Schur complement; ``None`` if it is minus infinity."""
    kept = [*shown, len(quadric) - 1]
    hidden = [k for k in range(len(quadric)) if k not in kept]
    rest, tolerance = quadric[numpy.ix_(kept, kept)], _FLAT * numpy.abs(quadric[:-1]).max()
    curvatures, turn = numpy.linalg.eigh(quadric[numpy.ix_(hidden, hidden)])
    for curvature, coupling in zip(curvatures, turn.T @ quadric[numpy.ix_(hidden, kept)]):
        if curvature > tolerance:
            rest = rest - numpy.outer(coupling, coupling) / curvature
        elif curvature < -tolerance or numpy.abs(coupling).max() > tolerance:
            return None
    return rest


def directions(count: int, dimension: int, seed: int) -> tuple[Array, Array]:
    """Evenly spread unit vectors, each with a number between 0 and 1."""
    from scipy.stats import qmc

    uniform = qmc.Sobol(dimension + 1, seed=seed).random(count).clip(1e-12, 1 - 1e-12)
    normal = ndtri(uniform[:, 1:])
    return normal / numpy.linalg.norm(normal, axis=1, keepdims=True), uniform[:, 0]


def outermost_roots(values: Callable[[Array], Array], degree: int, rays: Array) -> Array:
    """On each ray r*u, the greatest r at which a polynomial of this degree vanishes; 0 if there is none."""
    nodes = numpy.cos(numpy.pi * (numpy.arange(degree + 1) + 0.5) / (degree + 1))
    coefficients = values(rays[:, None, :] * nodes[:, None]) @ numpy.linalg.inv(numpy.vander(nodes, increasing=True)).T
    lead = numpy.maximum(coefficients[:, -1:], 1e-13 * numpy.abs(coefficients).max(axis=1, keepdims=True) + 1e-300)
    companion = numpy.zeros((len(rays), degree, degree))
    companion[:, 1:, :-1] = numpy.eye(degree - 1)
    companion[:, :, -1] = -coefficients[:, :-1] / lead
    roots = numpy.linalg.eigvals(companion)
    return numpy.where(numpy.abs(roots.imag) < 1e-9, roots.real, 0).max(axis=1).clip(min=0)


def log_ball_volume(dimension: int) -> float:
    return dimension / 2 * math.log(math.pi) - gammaln(dimension / 2 + 1)


class Region:
    """``hull`` is the index of a polynomial whose own set is compact, or ``None``.

    ``view`` is a rational centre and matrix of axes in which the region has moderate size. The
    polynomials are moved there exactly, since rounding would spoil a small set far from the origin.
    """

    def __init__(self, polynomials: Sequence[Polynomial], dimension: int, hull: int | None, view: Any = None) -> None:
        self.dimension, self.hull = dimension, hull
        self._view = Lens(numpy.zeros(dimension), numpy.eye(dimension))
        if view is not None:
            centre, axes = view
            polynomials = [
                p(*(centre + axes * vector(p.parent().gens()[:dimension])), *p.parent().gens()[dimension:])
                for p in polynomials
            ]
            self._view = Lens(numpy.array(centre, dtype=float), axes.numpy(dtype=float))
        self._inverse = None if view is None else numpy.linalg.inv(self._view.axes).T
        self._floats = FloatPolynomials(polynomials, dimension)
        self.degrees = self._floats.degrees

    def values(self, points: Array, which: Sequence[int] | slice = slice(None)) -> Array:
        return self._floats(points if self._inverse is None else (points - self._view.centre) @ self._inverse, which)

    def with_hull(self, hull: int) -> Region:
        other = copy.copy(self)
        other.__dict__.pop("lens", None)
        other.hull = hull
        return other

    def alone(self, index: int) -> Region:
        """The compact set of one of the polynomials."""
        part = self.with_hull(0)
        part._floats = self._floats.selected([index])
        part.degrees = part._floats.degrees
        return part

    def quadric(self, index: int) -> Array:
        """As ``FloatPolynomials.quadric``, in the original coordinates."""
        change = numpy.eye(self.dimension + 1)
        change[:-1] = numpy.linalg.solve(self._view.axes, numpy.column_stack([change[:-1, :-1], -self._view.centre]))
        return change.T @ self._floats.quadric(index) @ change

    def typical_size(self) -> float:
        return max(map(self._floats.typical_size, range(len(self.degrees))))

    def log_size(self) -> float:
        """Rough, but enough to rank regions by their volume."""
        logarithm = numpy.linalg.slogdet(self.lens.axes)[1]
        return logarithm if self.degrees == [2] else logarithm + math.log(self.sample(256, 8, 0)[1].sum() + 1e-300)

    def ellipsoid(self, index: int) -> Lens | None:
        lens = ellipsoid_of(self._floats.quadric(index)) if self.degrees[index] == 2 else None
        return lens and Lens(self._view(lens.centre), self._view.axes @ lens.axes)

    def contains(self, points: Array) -> Array:
        flat = points.reshape(-1, self.dimension)
        pieces = numpy.array_split(flat, 1 + len(flat) * len(self.degrees) // 4_000_000)
        return numpy.concatenate([(self.values(piece) <= 0).all(axis=-1) for piece in pieces]).reshape(
            points.shape[:-1]
        )

    def _reach(self, lens: Lens, rays: Array) -> Array:
        assert self.hull is not None
        hull = self.hull
        return outermost_roots(lambda y: self.values(lens(y), [hull])[..., 0], self.degrees[hull], rays)

    @cached_property
    def lens(self) -> Lens:
        """For the hull."""
        assert self.hull is not None
        hull, size = self.hull, self.dimension
        if exact := self.ellipsoid(hull):
            return exact
        lens = self._view
        if self._inverse is None:
            scale = self._floats.typical_size(hull)
            starts = [numpy.zeros(size), *numpy.random.default_rng(0).normal(size=(4, size))]
            lows = [minimize(lambda y: self._floats.at(scale * y)[hull], start) for start in starts]
            lens = Lens(scale * min(lows, key=lambda low: low.fun).x, scale * numpy.eye(size))
        for seed in range(4):
            rays = directions(_PILOT_RAYS, size, seed)[0]
            reach = self._reach(lens, rays)
            outline = lens(rays * reach[:, None])
            spread, turn = numpy.linalg.eigh(numpy.atleast_2d(numpy.cov(outline.T)) * size)
            if not reach.any():
                return Lens(lens.centre, numpy.zeros((size, size)))
            lens = Lens(outline.mean(axis=0), turn * numpy.sqrt(spread.clip(min=1e-12 * spread[-1])))
        return lens

    def sample(self, rays: int, per_ray: int, seed: int) -> tuple[Array, Array]:
        """Points of the region, with weights whose sum estimates its volume in units of the lens's."""
        units, offsets = directions(rays, self.dimension, seed)
        reach = self._reach(self.lens, units)
        fractions = ((numpy.arange(per_ray) + offsets[:, None]) / per_ray) ** (1 / self.dimension)
        points = self.lens((reach[:, None] * fractions)[..., None] * units[:, None, :])
        inside = self.contains(points)
        weights = numpy.broadcast_to(reach[:, None] ** self.dimension / (rays * per_ray), inside.shape)
        return points[inside], weights[inside]

    def volume(self, tick: Callable[[], None] = lambda: None) -> tuple[float, float]:
        """An estimate, and three times its standard error, from independently scrambled Sobol points."""
        sign, logarithm = numpy.linalg.slogdet(self.lens.axes)
        if not sign:
            return 0.0, 0.0
        estimates = []
        for seed in range(_REPLICATES):
            tick()
            estimates.append(self.sample(1024, 16, seed)[1].sum())
        unit = math.exp(logarithm + log_ball_volume(self.dimension))
        error = max(3 * numpy.std(estimates, ddof=1) / math.sqrt(_REPLICATES), 3 / (_REPLICATES * 1024 * 16))
        return unit * float(numpy.mean(estimates)), unit * float(error)
