"""The orbit from one point, and coordinates that fit it: for sums of squares, and for subdivision."""

from __future__ import annotations

import copy
import logging
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

import numpy
from sage.all import QQ, vector

from ...algebra.aliases import Array, Number, Rational, Vector
from ...algebra.coordinates import AffineCoordinates, natural_centre
from ...algebra.decimals import as_exact, decimal_text
from ...algebra.rings import ring_of
from ...errors import UndecidedError
from ...model.dynamics import Dynamics
from ...numerics import attractors
from ...numerics.equilibria import rates_at
from ...numerics.locating import floats_in
from ...numerics.orbits import coordinates_near, shrinkage
from ...numerics.polynomials import FloatPolynomials
from ...numerics.regions import in_u, unit_ball_of
from ...provers.boxes.claims import Chart, TrueDynamics
from ...provers.sos.polynomials import Symmetries, may_couple
from ...provers.sos.scaling import ScaledField
from ...runtime.budget import Budget
from ..common.samples import Flow, plain_flow
from ..common.settings import Samples, Trapping

_log = logging.getLogger(__name__)


class Surroundings:
    """In the coordinates of ``scaled``, the orbit from the start just fits into the unit ball.

    ``symmetries`` are the sign changes of these coordinates that keep both the field and the attractor.
    """

    def __init__(self, dynamics: Dynamics, start: Sequence[Rational], budget: Budget, relaxation: str = "") -> None:
        self.ring, self.budget, self.relaxation = dynamics.ring, budget, relaxation
        rough = ScaledField(dynamics, coordinates_near(dynamics.nominal, start))
        orbit = self._follow(rough, numpy.array(rough.coordinates.inward_point(start), dtype=float))
        self.rests = orbit.fate == "rests"
        centred, self.symmetries = self._about_symmetries(rough, orbit)
        to_centred = unit_ball_of(rough.coordinates.seen_from(centred))
        points = self.with_mirror_images(to_centred(thinned(orbit.points)))
        self.scaled = ScaledField(dynamics, self._fitted(centred, points))
        inward = unit_ball_of(rough.coordinates.seen_from(self.scaled.coordinates))
        self.points, self.tail = self.with_mirror_images(inward(thinned(orbit.points))), inward(thinned(orbit.tail))
        self.start = numpy.array(self.scaled.coordinates.inward_point(start), dtype=float)
        self.floats = FloatPolynomials(self.scaled.field, dynamics.size)

    def _follow(self, rough: ScaledField, start: Array) -> attractors.Orbit:
        floats = FloatPolynomials(rough.field, len(start))
        room = shrinkage(rough.coordinates)
        orbit = attractors.follow(floats, start, lambda: self.budget.check("following the orbit"), room=room)
        if rough.dynamics.ranges and orbit.fate in ("rests", "wanders"):
            fields = [FloatPolynomials(field, len(start)) for field in rough.under_constant_inputs()]
            orbit = attractors.switched(fields, orbit, lambda: self.budget.check("following the orbit"))
        if orbit.fate in ("escapes", "is lost"):
            raise self._unbounded(rough, orbit)
        if orbit.fate == "rests" and numpy.ptp(orbit.points, axis=0).max() < 1e-6 * (1 + abs(start).max()):
            # The start is an equilibrium, which gives no scale. The orbits from nearby do.
            for size in (1e-2, 1e-4):
                shifts = size * numpy.cos(numpy.arange(1, len(start) + 1))
                nearby = attractors.follow(floats, start + shifts, lambda: None)
                if nearby.fate in ("rests", "wanders"):
                    return nearby._replace(points=numpy.vstack([start, nearby.points]))
            raise self._unbounded(rough, nearby, "an orbit next to x0")
        _log.info("the orbit %s", orbit.fate)
        return orbit

    def _unbounded(
        self, rough: ScaledField, orbit: attractors.Orbit, subject: str = "the orbit from x0"
    ) -> UndecidedError:
        """An escape is reported only of the user's own equations, within their region."""
        heights = floats_in(AffineCoordinates(self.ring), rough.inequalities)(orbit.points)
        has_strayed = (heights < -Trapping.STRAYED * (1 + abs(orbit.points).max(axis=1, keepdims=True))).any()
        if orbit.fate == "is lost" or has_strayed:
            reason = f"floating point could not follow {subject}"
        elif self.relaxation:
            return UndecidedError(
                f"the search must allow that {self.relaxation}, and in floating point that relaxed system has a "
                "solution that grows without limit. The true one may well stay bounded",
                "make the terms states, with the equations and the region that they satisfy",
            )
        elif rough.dynamics.ranges:
            reason = f"in floating point, {subject} escapes under some input in the range"
        else:
            # With a divisor, the orbit was followed in another time.
            when = (
                f"by t = {decimal_text(as_exact(orbit.duration) / rough.speed, 2)} " * rough.dynamics.divisor.is_one()
            )
            reason = f"in floating point, {subject} escapes: {when}it is far out, and still growing"
        return UndecidedError(f"{reason}. That proves nothing, but no trapping region is sought", "try another x0")

    def _about_symmetries(self, rough: ScaledField, orbit: attractors.Orbit) -> tuple[AffineCoordinates, Symmetries]:
        options = []
        for centre in (rough.coordinates.centre, natural_centre(rough.dynamics.nominal)):
            coordinates = AffineCoordinates(self.ring, centre, rough.coordinates.axes)
            tail = unit_ball_of(rough.coordinates.seen_from(coordinates))(orbit.tail)
            lopsided = [k for k in range(tail.shape[1]) if not abs(tail[:, k].mean()) < 0.5 * tail[:, k].std()]
            kept = [self.ring.gen(k) for k in lopsided]
            options.append((coordinates, rough.moved(coordinates).symmetries(*kept)))
        return max(options, key=lambda option: len(option[1]))

    def with_mirror_images(self, points: Array) -> Array:
        for flips in self.symmetries[:4]:
            points = numpy.vstack([points, points * [-1 if k in flips else 1 for k in range(points.shape[1])]])
        return points

    def _fitted(self, outer: AffineCoordinates, points: Array) -> AffineCoordinates:
        centre, axes = attractors.enclosing_ellipsoid(points, 1.0 if self.rests else 0.3)
        if self.rests:
            # An orbit along an axis says nothing about the others.
            axes = numpy.hstack([axes, 0.2 * numpy.linalg.norm(axes, 2) * numpy.diag(numpy.ptp(points, axis=0) == 0)])
        square, flipped = axes @ axes.T * may_couple(len(centre), self.symmetries), set().union(*self.symmetries)
        return outer.fitted(centre * [k not in flipped for k in range(len(centre))], numpy.linalg.cholesky(square))

    def zoomed(self, zoom: Rational) -> Surroundings:
        zoomed = copy.copy(self)
        zoomed.scaled = self.scaled.moved(self.scaled.coordinates.zoomed(zoom))
        zoomed.floats = FloatPolynomials(zoomed.scaled.field, self.ring.ngens())
        zoomed.points, zoomed.tail, zoomed.start = (x / float(zoom) for x in (self.points, self.tail, self.start))
        zoomed.rate = self.rate * float(self.scaled.speed / zoomed.scaled.speed)
        return zoomed

    @property
    def starts_on_its_attractor(self) -> bool:
        return bool(numpy.linalg.norm(self.tail - self.start, axis=1).min() < Trapping.ON_THE_ATTRACTOR)

    def last_point(self) -> Vector:
        chart = self.scaled.coordinates
        return chart.centre + chart.axes * vector(QQ, map(as_exact, self.tail[-1].tolist()))

    def upright(self) -> ScaledField:
        """Only shifted and scaled, with room around the orbit, so that a sparse field stays so."""
        size = self.ring.ngens()
        return self.scaled.moved(self.scaled.coordinates.fitted(numpy.zeros(size), 2 * numpy.eye(size), diagonal=True))

    @cached_property
    def rate(self) -> float:
        """Radians of a typical turn in a unit of time; at an equilibrium, the slowest rate of approach."""
        divisors = FloatPolynomials([self.scaled.divisor], self.ring.ngens())(self.tail)
        if self.rests:
            rates = rates_at(self.floats, self.tail[-1]) / divisors[-1]
            return max(3 * -rates.real.max(), 1e-3 * numpy.abs(rates).max(), 1e-6)
        speeds, offsets = self.floats(self.tail) / divisors, self.tail - self.tail.mean(axis=0)
        # Only the inputs may move it.
        return float(numpy.sqrt((speeds**2).sum() / (offsets**2).sum())) or 1.0


def thinned(points: Array) -> Array:
    return points[:: len(points) // Trapping.ORBIT_POINTS + 1]


class Steady:
    """A flow under constant inputs, as ``attractors`` takes a field."""

    def __init__(self, flow: Flow, inputs: Sequence[float] = ()) -> None:
        self.flow, self.dimension, self.inputs = flow, flow.size, numpy.array(inputs or [0.0] * flow.inputs)

    def _with_inputs(self, points: Array) -> Array:
        inputs = numpy.broadcast_to(self.inputs, (*points.shape[:-1], len(self.inputs)))
        return numpy.concatenate([points, inputs], axis=-1)

    def __call__(self, points: Array) -> Array:
        return self.flow(self._with_inputs(points))

    def jacobians(self, points: Array) -> Array:
        return self.flow.jacobians(self._with_inputs(points))[..., : self.dimension]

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
