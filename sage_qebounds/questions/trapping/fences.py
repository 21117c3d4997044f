"""Compact sets g >= 0 around an orbit, in which to look for a trapping region."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy
from sage.all import QQ, matrix, vector

from ...algebra.aliases import Array, Polynomial
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import rounded, to_step
from ...algebra.rings import squared_norm
from ...numerics import attractors
from ...numerics.equilibria import equilibria_from
from ...numerics.locating import floats_in
from ...numerics.polynomials import FloatPolynomials
from ...provers.sos.polynomials import monomials_up_to, parity
from ..common.settings import Trapping
from .surroundings import Surroundings, thinned


class Fence(NamedTuple):
    """The set g >= 0, in the fitted coordinates. It lies within ``radius``. Fences of one ``kind`` fare alike."""

    g: Polynomial
    radius: float
    name: str
    kind: int = 0


class Fences:
    def __init__(self, around: Surroundings) -> None:
        self.around, self._has_curved = around, False

    def joined(self, ranked: list[Fence], wants_curved: bool) -> list[Fence]:
        """The balls at first. The curved ones come after the best ball, once they are wanted or no ball is whole."""
        fences = ranked or ([] if self._has_curved else self.balls())
        if self._has_curved or not (wants_curved or all(fence.g.degree() > 2 for fence in fences)):
            return fences
        self._has_curved = True
        return [*fences[:1], *self.curved(), *fences[1:]]

    def fitted_to(self, fence: Fence) -> tuple[Surroundings, Fence]:
        """Zoomed out if the fence is large, since high powers would then make a margin costly."""
        if fence.radius < 1.1 * Trapping.BALL_RADII[0]:
            return self.around, fence
        zoom = rounded(fence.radius / Trapping.BALL_RADII[0], 2)
        g = fence.g(*[zoom * y for y in self.around.ring.gens()])
        return self.around.zoomed(zoom), fence._replace(g=g, radius=fence.radius / float(zoom))

    @cached_property
    def _saddles(self) -> list[tuple[Array, Array | None]]:
        """Each equilibrium nearby with its unstable manifold, or ``None`` if that escapes."""
        reach = max(Trapping.BALL_RADII)
        region = floats_in(AffineCoordinates(self.around.ring), self.around.scaled.inequalities)

        def is_allowed(point: Array) -> bool:
            return bool((region(point) > -1e-9).all())

        floats = self.around.floats
        starts = numpy.random.default_rng(0).normal(size=(40, floats.dimension)) * reach / 2
        found = [] if self.around.scaled.equations else equilibria_from(floats, starts)
        near = [point for point in found if numpy.linalg.norm(point) < reach][:12]
        return [(x, attractors.unstable_manifold(floats, x, 2 * reach, is_allowed)) for x in near if is_allowed(x)]

    def _may_trap(self, fence: Fence) -> bool:
        """An equilibrium in the set belongs to the trapping region, and so does its unstable manifold."""
        g = FloatPolynomials([fence.g], self.around.ring.ngens())
        inside = [manifold for point, manifold in self._saddles if g(point)[0] >= 0]
        return all(points is not None and g(points).min() > 0 for points in [self.around.points, *inside])

    def ball(self, radius: float) -> Fence:
        norm = squared_norm(self.around.ring)
        return Fence(rounded(radius**2, 3) - norm, radius, f"the ball of radius {radius:.3g}")

    def balls(self) -> list[Fence]:
        reaches = [numpy.linalg.norm(points, axis=1).max() for _, points in self._saddles if points is not None]
        radii = [
            *Trapping.BALL_RADII,
            *[1.2 * reach for reach in reaches if 1.2 * reach > max(Trapping.BALL_RADII)][:1],
        ]
        whole = [fence for fence in map(self.ball, radii) if self._may_trap(fence)]
        return whole or [fence for fence in map(self._punctured, map(self.ball, radii[:3])) if self._may_trap(fence)]

    def _punctured(self, fence: Fence) -> Fence:
        """Less a ball around each saddle in it whose unstable manifold escapes."""
        inside, g = FloatPolynomials([fence.g], self.around.ring.ngens()), fence.g
        saddles = [point for point, manifold in self._saddles if manifold is None and inside(point)[0] >= 0]
        for point in saddles[:2]:
            radius = rounded(float(numpy.linalg.norm(self.around.points - point, axis=1).min()) / 2 + 1e-9, 2)
            g *= (
                sum((y - to_step(c, QQ(1) / 1000)) ** 2 for y, c in zip(self.around.ring.gens(), point.tolist()))
                - radius**2
            )
        return fence._replace(g=self._symmetric(g), name=f"{fence.name}, punctured") if saddles else fence

    def _symmetric(self, polynomial: Polynomial) -> Polynomial:
        return self.around.ring(
            {e: c for e, c in polynomial.dict().items() if not any(parity(e, self.around.symmetries))}
        )

    def curved(self) -> Iterator[Fence]:
        """Smallest "ellipsoids" in the monomials of degree two or three, around a cloud of perturbed orbits."""
        size, chance = self.around.ring.ngens(), numpy.random.default_rng(0)
        held = [m for point, m in self._saddles if m is not None and numpy.linalg.norm(point) < 1.1]
        core = numpy.vstack([self.around.points, *held])
        duration = 12 / self.around.rate
        for degree, spread in Trapping.CURVED if size <= Trapping.MOST_CURVED_STATES else ():
            self.around.budget.check("fitting a set to the orbit")
            shifts = chance.normal(size=(len(core), size))
            near = core + spread * shifts / numpy.linalg.norm(shifts, axis=1, keepdims=True)
            starts = (core + near)[chance.choice(len(core), 300)] / 2
            limit = numpy.linalg.norm(core, axis=1).max() + 3 * spread
            later = attractors.flowed(self.around.floats, starts, duration, limit)
            cloud = self.around.with_mirror_images(numpy.vstack([thinned(near), thinned(later)]))
            monomials = [self.around.ring({exponents: 1}) for exponents in monomials_up_to(size, degree)]
            form = attractors.enclosing_form(FloatPolynomials(monomials, size)(cloud), 40)
            exact = matrix(QQ, [[to_step(x, QQ(1) / 10**4) for x in row] for row in form.tolist()])
            whole = QQ(11) / 10 - vector(monomials) * exact * vector(monomials)
            radius = 1.2 * numpy.linalg.norm(cloud, axis=1).max()
            name = f"a set of degree {2 * degree} within {spread} of the orbit"
            fence = Fence(self._symmetric(whole), radius, name, degree)
            if self._may_trap(fence := self._punctured(fence)):
                yield fence
