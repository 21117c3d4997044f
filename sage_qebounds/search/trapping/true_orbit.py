"""The orbit of the true equations from one point, and the charts that fit it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import numpy

from ...algebra.aliases import Array, Number
from ...algebra.coordinates import AffineCoordinates
from ...algebra.rings import ring_of
from ...errors import UndecidedError
from ...numerics import attractors
from ...numerics.mapped import in_u
from ...numerics.orbits import shrinkage
from ...runtime.budget import Budget
from ...subdivision.claims import Chart, TrueDynamics
from ..programs.samples import Flow, plain_flow
from ..settings import Samples
from .surroundings import thinned


class Steady:
    """A flow under constant inputs, as ``attractors`` takes a field."""

    def __init__(self, flow: Flow, inputs: Sequence[float] = ()) -> None:
        self.flow, self.dimension, self.inputs = flow, flow.size, numpy.array(inputs or [0.0] * flow.inputs)

    def __call__(self, points: Array) -> Array:
        inputs = numpy.broadcast_to(self.inputs, (*points.shape[:-1], len(self.inputs)))
        return self.flow(numpy.concatenate([points, inputs], axis=-1))

    def at(self, point: Array) -> Array:
        return self.flow.at(numpy.append(point, self.inputs))


class TrueOrbit:
    """``points`` and their later part, the ``tail``, are in the states."""

    def __init__(
        self, dynamics: TrueDynamics, x0: Sequence[Number], budget: Budget, wanted: str = "trapping region"
    ) -> None:
        def followed(start: Array) -> attractors.Orbit:
            room = shrinkage(flow.chart.coordinates)
            return attractors.follow(
                Steady(flow), start, lambda: budget.check("following the orbit"), Samples.TURNING, room
            )

        self.dynamics, self.start, flow = dynamics, numpy.array(x0, dtype=float), plain_flow(dynamics, x0)
        scale = float(flow.chart.coordinates.axes[0, 0])
        if not numpy.isfinite(Steady(flow).at(start := self.start / scale)).all():
            raise ValueError("the right sides are not defined at x0; choose another point")
        orbit = followed(start)
        if orbit.fate == "rests" and numpy.ptp(orbit.points, axis=0).max() < 1e-6:
            orbit = followed(start + 1e-2 * numpy.cos(numpy.arange(len(start))))  # an equilibrium gives no scale
        if flow.inputs and orbit.fate in ("rests", "wanders"):
            corners = [Steady(flow, ends) for ends in product((-1, 1), repeat=flow.inputs)]
            orbit = attractors.switched(corners, orbit, lambda: budget.check("following the orbit"))
        if orbit.fate not in ("rests", "wanders"):
            reason = (
                "in floating point, the orbit from x0 escapes"
                if orbit.fate == "escapes"
                else "floating point could not follow the orbit from x0"
            )
            raise UndecidedError(f"{reason}. That proves nothing, but no {wanted} is sought", "try another x0")
        self.rests = orbit.fate == "rests"
        self.points, self.tail = numpy.vstack([self.start, scale * thinned(orbit.points)]), scale * thinned(orbit.tail)

    def choices_of_logarithms(self) -> Iterator[tuple[int, ...]]:
        """First for the states that stay positive and come near 0, which a ball around the orbit would cross."""
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        wide = [k for k in range(len(low)) if low[k] > 1e-12 * high[k] and high[k] > Samples.WIDE * low[k] > 0]
        yield from dict.fromkeys([tuple(wide), tuple(k for k in wide if high[k] > Samples.VERY_WIDE * low[k]), ()])

    def chart(self, logarithms: tuple[int, ...], radius: float) -> Chart:
        """The orbit fits into the ball of radius 1/radius."""
        centre, axes = attractors.enclosing_ellipsoid(in_u(self.points, logarithms), 1.0 if self.rests else 0.3)
        if self.rests:  # an orbit along an axis says nothing about the others
            axes = numpy.hstack(
                [axes, 0.2 * numpy.linalg.norm(axes, 2) * numpy.diag(numpy.ptp(self.points, axis=0) == 0)]
            )
        return Chart(
            self.dynamics, AffineCoordinates(ring_of(self.dynamics.states)).fitted(centre, radius * axes), logarithms
        )
