"""Coordinates that fit an orbit, and compact sets g >= 0 around it, in which to look for a trapping region."""

from __future__ import annotations

import copy
import logging
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy
from sage.all import QQ, matrix, vector

from ..algebra.aliases import Array, Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates, natural_centre
from ..algebra.decimals import as_exact, decimal_text, rounded, to_step
from ..errors import UndecidedError
from ..model.dynamics import Dynamics
from ..numerics import attractors
from ..numerics.locating import floats_in
from ..numerics.orbits import coordinates_near
from ..numerics.polynomials import FloatPolynomials
from ..numerics.regions import unit_ball_of
from ..runtime.budget import Budget
from ..sos.monomials import Symmetries, may_couple, monomials_up_to, parity
from ..sos.scaling import ScaledField

_log = logging.getLogger(__name__)
_BALL_RADII = (1.4, 1.9, 1.12, 2.6)
_HUGGING = ((2, 0.12), (3, 0.07), (3, 0.14), (2, 0.05))  # the degree of the monomials, and the perturbation
_MOST_HUGGED_STATES = 4
_CLOUD = 4000
_STRAYED = 1e-3  # how far out of the region, relatively, rounding may take an orbit that still counts


class Fence(NamedTuple):
    """The set g >= 0, in the fitted coordinates. It lies within ``radius``. Fences of one ``kind`` fare alike."""

    g: Polynomial
    radius: float
    name: str
    kind: int = 0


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
        points = self.with_mirror_images(to_centred(_thinned(orbit.points)))
        self.scaled = ScaledField(dynamics, self._fitted(centred, points))
        inward = unit_ball_of(rough.coordinates.seen_from(self.scaled.coordinates))
        self.points, self.tail = self.with_mirror_images(inward(_thinned(orbit.points))), inward(_thinned(orbit.tail))
        self.start = numpy.array(self.scaled.coordinates.inward_point(start), dtype=float)
        self.floats = FloatPolynomials(self.scaled.field, dynamics.size)

    def _follow(self, rough: ScaledField, start: Array) -> attractors.Orbit:
        floats = FloatPolynomials(rough.field, len(start))
        orbit = attractors.follow(floats, start, lambda: self.budget.check("following the orbit"))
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
        ending = "That proves nothing, but no trapping region is sought; try another x0"
        heights = floats_in(AffineCoordinates(self.ring), rough.inequalities)(orbit.points[:-1])
        if orbit.fate == "is lost" or (heights < -_STRAYED * (1 + abs(heights).max(initial=0, axis=-1))[:, None]).any():
            return UndecidedError(f"floating point could not follow {subject}. {ending}")
        if self.relaxation:
            return UndecidedError(
                f"the search must allow that {self.relaxation}, and in floating point that relaxed system has a "
                "solution that grows without limit. The true one may well stay bounded; make the terms states, with "
                "the equations and the region that they satisfy"
            )
        if rough.dynamics.ranges:
            return UndecidedError(f"in floating point, {subject} escapes under some input in the range. {ending}")
        # With a divisor, the orbit was followed in another time.
        when = f"by t = {decimal_text(as_exact(orbit.duration) / rough.speed, 2)} " * rough.dynamics.divisor.is_one()
        return UndecidedError(f"in floating point, {subject} escapes: {when}it is far out, and still growing. {ending}")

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

    def fitted_to(self, fence: Fence) -> tuple[Surroundings, Fence]:
        """Zoomed out if the fence is large, since high powers would then make a margin costly."""
        if fence.radius < 1.1 * _BALL_RADII[0]:
            return self, fence
        zoom, zoomed = rounded(fence.radius / _BALL_RADII[0], 2), copy.copy(self)
        zoomed.scaled = self.scaled.moved(self.scaled.coordinates.zoomed(zoom))
        zoomed.floats = FloatPolynomials(zoomed.scaled.field, self.ring.ngens())
        zoomed.points, zoomed.tail, zoomed.start = (x / float(zoom) for x in (self.points, self.tail, self.start))
        zoomed.rate = self.rate * float(self.scaled.speed / zoomed.scaled.speed)
        vars(zoomed).pop("_saddles", None)
        g = fence.g(*[zoom * y for y in self.ring.gens()])
        return zoomed, fence._replace(g=g, radius=fence.radius / float(zoom))

    def upright(self) -> ScaledField:
        """Only shifted and scaled, with room around the orbit, so that a sparse field stays so."""
        size = self.ring.ngens()
        return self.scaled.moved(self.scaled.coordinates.fitted(numpy.zeros(size), 2 * numpy.eye(size), diagonal=True))

    @cached_property
    def rate(self) -> float:
        """Radians of a typical turn in a unit of time; at an equilibrium, the slowest rate of approach."""
        divisors = FloatPolynomials([self.scaled.divisor], self.ring.ngens())(self.tail)
        if self.rests:
            rates = numpy.linalg.eigvals(attractors.jacobian(self.floats, self.tail[-1])) / divisors[-1]
            return max(3 * -rates.real.max(), 1e-3 * numpy.abs(rates).max(), 1e-6)
        speeds, offsets = self.floats(self.tail) / divisors, self.tail - self.tail.mean(axis=0)
        # Only the inputs may move it.
        return float(numpy.sqrt((speeds**2).sum() / (offsets**2).sum())) or 1.0

    @cached_property
    def _saddles(self) -> list[tuple[Array, Array | None]]:
        """Each equilibrium nearby with its unstable manifold, or ``None`` if that escapes."""
        reach = max(_BALL_RADII)
        region = floats_in(AffineCoordinates(self.ring), self.scaled.inequalities)

        def is_allowed(point: Array) -> bool:
            return bool((region(point) > -1e-9).all())

        found = [] if self.scaled.equations else filter(is_allowed, attractors.equilibria_within(self.floats, reach))
        return [(point, attractors.unstable_manifold(self.floats, point, 2 * reach, is_allowed)) for point in found]

    def _may_trap(self, fence: Fence) -> bool:
        """An equilibrium in the set belongs to the trapping region, and so does its unstable manifold."""
        g = FloatPolynomials([fence.g], self.ring.ngens())
        inside = [manifold for point, manifold in self._saddles if g(point)[0] >= 0]
        return all(points is not None and g(points).min() > 0 for points in [self.points, *inside])

    def ball(self, radius: float) -> Fence:
        norm = sum(x * x for x in self.ring.gens())
        return Fence(rounded(radius**2, 3) - norm, radius, f"the ball of radius {radius:.3g}")

    def balls(self) -> list[Fence]:
        reaches = [numpy.linalg.norm(points, axis=1).max() for _, points in self._saddles if points is not None]
        radii = [*_BALL_RADII, *[1.2 * reach for reach in reaches if 1.2 * reach > max(_BALL_RADII)][:1]]
        whole = [fence for fence in map(self.ball, radii) if self._may_trap(fence)]
        return whole or [fence for fence in map(self._punctured, map(self.ball, radii[:3])) if self._may_trap(fence)]

    def _punctured(self, fence: Fence) -> Fence:
        """Less a ball around each saddle in it whose unstable manifold escapes."""
        inside, g = FloatPolynomials([fence.g], self.ring.ngens()), fence.g
        saddles = [point for point, manifold in self._saddles if manifold is None and inside(point)[0] >= 0]
        for point in saddles[:2]:
            radius = rounded(float(numpy.linalg.norm(self.points - point, axis=1).min()) / 2 + 1e-9, 2)
            g *= sum((y - to_step(c, QQ(1) / 1000)) ** 2 for y, c in zip(self.ring.gens(), point.tolist())) - radius**2
        return fence._replace(g=self._symmetric(g), name=f"{fence.name}, punctured") if saddles else fence

    def _symmetric(self, polynomial: Polynomial) -> Polynomial:
        return self.ring({e: c for e, c in polynomial.dict().items() if not any(parity(e, self.symmetries))})

    def hugging(self) -> Iterator[Fence]:
        """Smallest "ellipsoids" in the monomials of degree two or three, around a cloud of perturbed orbits."""
        size, chance = self.ring.ngens(), numpy.random.default_rng(0)
        held = [m for point, m in self._saddles if m is not None and numpy.linalg.norm(point) < 1.1]
        core = numpy.vstack([self.points, *held])
        fastest = max(numpy.abs(numpy.linalg.eigvals(attractors.jacobian(self.floats, x))).max() for x in core[::100])
        duration = 12 / self.rate
        for degree, spread in _HUGGING if size <= _MOST_HUGGED_STATES else ():
            self.budget.check("fitting a set to the orbit")
            shifts = chance.normal(size=(len(core), size))
            near = core + spread * shifts / numpy.linalg.norm(shifts, axis=1, keepdims=True)
            starts = (core + near)[chance.choice(len(core), 300)] / 2
            limit = numpy.linalg.norm(core, axis=1).max() + 3 * spread
            later = attractors.flowed(self.floats, starts, duration, int(min(max(duration * fastest, 60), 600)), limit)
            cloud = self.with_mirror_images(numpy.vstack([_thinned(near), _thinned(later)]))
            monomials = [self.ring({exponents: 1}) for exponents in monomials_up_to(size, degree)]
            form = attractors.enclosing_form(FloatPolynomials(monomials, size)(cloud), 40)
            exact = matrix(QQ, [[to_step(x, QQ(1) / 10**4) for x in row] for row in form.tolist()])
            whole = QQ(11) / 10 - vector(monomials) * exact * vector(monomials)
            radius = 1.2 * numpy.linalg.norm(cloud, axis=1).max()
            name = f"a set of degree {2 * degree} that hugs the orbit within {spread}"
            fence = Fence(self._symmetric(whole), radius, name, degree)
            if self._may_trap(fence := self._punctured(fence)):
                yield fence


def _thinned(points: Array) -> Array:
    return points[:: len(points) // _CLOUD + 1]
