"""An attracting cycle in the plane, as far as integration can tell, and the shape of a ring around it."""

from collections.abc import Callable

import numpy
from scipy.spatial import cKDTree

from ..algebra.aliases import Array
from .integrator import integrated
from .polynomials import Field
from .surfaces import gradients

_POINTS, _LENGTH, _STRETCHES = 6000, 30.0, 40  # of a stretch, for a cycle of about the size of the unit circle
_CLOSED = 2e-5  # the gap that one turn may leave
_FASTEST_NARROWING = 2.0  # per unit of length; a polynomial cannot follow a faster one


def one_turn(field: Field, start: Array, tick: Callable[[], None]) -> Array | None:
    """Evenly spaced points of the cycle that the orbit from the start approaches; ``None`` if it does not close."""

    def heading(_: float, point: Array) -> Array:
        velocity = field.at(point)
        return velocity / (numpy.linalg.norm(velocity) + 1e-300)

    def along(start: Array, length: float) -> Array:
        tick()
        return integrated(heading, start, numpy.linspace(0, length, _POINTS), 1e3, 1e-9, mxstep=2000).points

    for _ in range(_STRETCHES):
        if len(points := along(start, _LENGTH)) < _POINTS:
            return None
        ahead, distances = (points - start) @ heading(0, start), numpy.linalg.norm(points - start, axis=1)
        for k in numpy.flatnonzero((ahead[:-1] < 0) & (ahead[1:] >= 0) & (distances[1:] < 4 * _LENGTH / _POINTS))[:1]:
            turn = along(start, (k + ahead[k] / (ahead[k] - ahead[k + 1])) * _LENGTH / (_POINTS - 1))
            if numpy.linalg.norm(turn[-1] - start) < _CLOSED:
                return turn[:-1]
        start = points[-1]
    return None


class Cycle:
    """``contraction`` is the logarithm of the factor by which one turn brings neighbouring orbits closer."""

    def __init__(self, field: Field, points: Array) -> None:
        self.points, self.tree, velocities = points, cKDTree(points), field(points)
        self.speeds, self.step = numpy.linalg.norm(velocities, axis=1), numpy.linalg.norm(points[1] - points[0])
        x, y = points.T
        signed_area = (x * numpy.roll(y, -1) - y * numpy.roll(x, -1)).sum() / 2
        self.area = abs(signed_area)
        self.normals = numpy.sign(signed_area) * velocities[:, ::-1] * [1, -1] / self.speeds[:, None]
        slopes = numpy.nan_to_num(gradients(field, points))
        self.pulls = -numpy.einsum("ip,ipj,pj->p", self.normals.T, slopes, self.normals) / self.speeds
        self.contraction = float(self.pulls.sum() * self.step)

    def widths(self) -> tuple[Array, Array]:
        """As even as they can be, if the flow is to cross the edges inwards; and its rate in doing so, in true time.

        Where orbits part, the ring must widen faster. Half of the contraction pays for that, and half is to spare.
        """
        weights = abs(self.pulls).clip(max=_FASTEST_NARROWING) + abs(self.pulls).clip(max=_FASTEST_NARROWING).mean()
        spare = weights * min(self.contraction / 2 / (weights.sum() * self.step), 0.25)
        for limit in (_FASTEST_NARROWING, numpy.inf):
            if (changes := numpy.maximum(spare - self.pulls, -limit) * self.step).sum() < 0:
                break
        heights = numpy.cumsum(numpy.tile(changes, 2))
        logarithms = (heights - numpy.minimum.accumulate(heights))[len(changes) :]
        return numpy.exp(logarithms) / numpy.exp(logarithms).mean(), spare * self.speeds

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """The number of the nearest point of the cycle, and the distance from it, which is negative inside."""
        distances, numbers = self.tree.query(points)
        offsets = ((points - self.points[numbers]) * self.normals[numbers]).sum(axis=1)
        return numbers, numpy.where(distances > 2 * self.step, numpy.sign(offsets) * distances, offsets)
