"""The phase portrait of a planar system, in floating point: nullclines, equilibria and separatrices."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy

from ...algebra.aliases import Array
from ...numerics.equilibria import equilibria_from, jacobian, rates_at, signs_of
from ...numerics.integrator import integrated
from ...numerics.motion import Motion
from .marks import Mark, joined, outline

_CELLS, _STARTS = 90, 5  # along each side
_ASIDE, _LENGTH, _POINTS = 1e-4, 5.0, 800  # of a separatrix; the first two in widths of the window
_NULLCLINE_COLOURS, _SEPARATRIX_COLOUR = ("#1b7837", "#cc79a7"), "#b2182b"
# By the number of eigenvalues to the left and to the right: the label, the marker and its fill.
_KINDS = {
    (2, 0): ("stable equilibrium", "o", "black"),
    (0, 2): ("unstable equilibrium", "o", "white"),
    (1, 1): ("saddle", "X", "white"),
}
_NOT_HYPERBOLIC = "equilibrium", "o", "#999999"


class _InWindow:
    """The field in coordinates in which the window is the unit square."""

    dimension = 2

    def __init__(self, motion: Motion, window: Array) -> None:
        self.motion, self.corner, self.sides = motion, window[:, 0], numpy.ptp(window, axis=1)

    def outward(self, points: Array) -> Array:
        return self.corner + self.sides * points

    def at(self, point: Array) -> Array:
        return self.motion.slope(0.0, self.outward(point)) / self.sides

    def __call__(self, points: Array) -> Array:
        return numpy.reshape([self.at(point) for point in points.reshape(-1, 2)], points.shape)

    def jacobians(self, points: Array) -> Array:
        return self.motion.jacobian(self.outward(points)) * self.sides / self.sides[:, None]


def _nullcline(field: _InWindow, axis: Array, speeds: Array, k: int) -> Array:
    """A change of sign at a pole is none."""
    line = outline([axis, axis], numpy.ma.masked_invalid(speeds[..., k]))
    is_pole = abs(field(numpy.nan_to_num(line))[:, k]) > numpy.nanmedian(abs(speeds[..., k]))
    return numpy.where(is_pole[:, None], numpy.nan, line)


def _starts(axis: Array, speeds: Array) -> Array:
    """The cells in which both speeds change their signs, and a coarse grid for zeros at which they do not."""
    corners = numpy.array([speeds[1:, 1:], speeds[1:, :-1], speeds[:-1, 1:], speeds[:-1, :-1]])
    cells = numpy.argwhere(((corners.min(axis=0) <= 0) & (corners.max(axis=0) >= 0)).all(axis=-1))
    return numpy.vstack([axis[cells] + axis[1] / 2, list(product(numpy.linspace(0.01, 0.99, _STARTS), repeat=2))])


def _separatrices(field: _InWindow, saddle: Array, is_shown: Callable[[Array], Array]) -> Iterator[Array]:
    """Along each eigenvector to both sides: forwards in time if it is unstable, and else backwards."""
    rates, directions = numpy.linalg.eig(jacobian(field, saddle))
    for (rate, direction), side in product(zip(rates.real, directions.real.T), (1, -1)):

        def heading(_: float, point: Array, rate: float = rate) -> Array:
            velocity = field.at(point) / rate
            return velocity / (numpy.linalg.norm(velocity) + _ASIDE)

        start, lengths = saddle + side * _ASIDE * direction, numpy.linspace(0, _LENGTH, _POINTS)
        points = integrated(heading, start, lengths, 2.0, 1e-7, mxstep=200).points
        yield numpy.where(is_shown(points)[:, None], points, numpy.nan)


def portrait(motion: Motion, window: Array, is_allowed: Callable[[Array], Array], names: Sequence[str]) -> list[Mark]:
    """In the coordinates of the motion, with a row (low, high) of the window for each. ``names`` are for the legend."""

    def is_shown(points: Array) -> Array:
        return (abs(points - 0.5) <= 0.5 + 1e-9).all(axis=-1) & is_allowed(field.outward(points))

    field, axis = _InWindow(motion, window), numpy.linspace(0, 1, _CELLS + 1)
    grid = numpy.stack(numpy.meshgrid(axis, axis, indexing="ij"), axis=-1)
    speeds = numpy.where(is_shown(grid)[..., None], field(grid), numpy.nan)
    marks = [
        Mark(_nullcline(field, axis, speeds, k), colour, 1.1, "-.", label=f"{name}-nullcline")
        for k, (name, colour) in enumerate(zip(names, _NULLCLINE_COLOURS))
    ]
    kinds: dict[tuple[str, str, str], list[Array]] = {}
    for point in filter(is_shown, equilibria_from(field, _starts(axis, speeds))):
        signs = signs_of(rates_at(field, point))
        kinds.setdefault(_KINDS.get(((signs < 0).sum(), (signs > 0).sum()), _NOT_HYPERBOLIC), []).append(point)
    if len(kinds.get(_NOT_HYPERBOLIC, ())) > _STARTS:
        del kinds[_NOT_HYPERBOLIC]  # they lie on a curve, which the nullclines show
    lines = [line for saddle in kinds.get(_KINDS[1, 1], ()) for line in _separatrices(field, saddle, is_shown)]
    marks.append(Mark(joined(lines), _SEPARATRIX_COLOUR, 1.0, label="separatrices"))
    marks += [
        Mark(numpy.array(points), "black", 7, dot, 1, label, fill) for (label, dot, fill), points in kinds.items()
    ]
    return [mark._replace(points=field.outward(mark.points)) for mark in marks if numpy.isfinite(mark.points).any()]
