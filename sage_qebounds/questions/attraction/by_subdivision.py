"""A region of attraction from linear programs on samples, proved by bisecting boxes."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy
from sage.all import QQ, diagonal_matrix, matrix

from ...algebra.aliases import Array, Number, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import as_exact, decimal_beside, decimal_text, power_of_ten_below, rounded, to_step
from ...algebra.expressions import ZERO, number
from ...algebra.rings import squared_norm
from ...algebra.roots import is_rational
from ...errors import UndecidedError
from ...numerics import attractors
from ...numerics.equilibria import equilibrium_near, jacobian, signs_of
from ...numerics.lyapunov import lyapunov_form
from ...numerics.polynomials import FloatPolynomials
from ...provers.boxes.claims import Chart, Subdivided, TrueDynamics, holds
from ...provers.boxes.proof import core_contracts
from ...provers.boxes.prover import Failure, proved
from ...results.sets.guarantees import NearEquilibrium, RegionOfAttraction
from ...runtime.budget import Status
from ..common.driver import Attempt, Found, FoundByBoxes, Search
from ..common.samples import (
    Flow,
    in_ball,
    on_sphere,
    plain_flow,
)
from ..common.settings import Attraction, Samples, Zubov
from .zubov import ZubovProgram, volumes_at

_log = logging.getLogger(__name__)
_RADII = 2.0 ** numpy.arange(-16, 8, 1 / 16)  # along rays, where the equilibrium is of moderate size
_FINER = 2.0 ** (numpy.arange(33) / 512)  # between two of those


class SubdividedAttraction:
    """``chart`` is centred on the equilibrium, and |y|^2 decreases along the linearisation."""

    def __init__(
        self, search: Search, dynamics: TrueDynamics, point: Sequence[Number], logarithms: tuple[int, ...] = ()
    ) -> None:
        self.search, self.size, flow = search, len(point), plain_flow(dynamics, point)
        given = flow.inward(numpy.array(point, dtype=float))
        if (found := equilibrium_near(flow, given)) is None or not abs(found - given).max() < Zubov.NEAR:
            raise ValueError(f"({', '.join(decimal_text(x, 6) for x in point)}) is not an equilibrium, nor next to one")
        rates = numpy.linalg.eigvals(slopes := jacobian(flow, found))
        if not (signs_of(rates, 1e3 * Attraction.NEUTRAL) < 0).all():
            raise UndecidedError(
                "in floating point, the linearisation there is not stable, which proves nothing",
                "try trapping_region() from a point nearby",
            )
        plain, self.rate = flow.chart.coordinates, -rates.real.max()
        exact = {name: number(x) for name, x in zip(dynamics.states, point) if is_rational(x)}
        is_exact = len(exact) == self.size and all(right.substituted(exact) == ZERO for right in dynamics.rights)
        centre = point if is_exact else [to_step(x, plain.axes[0, 0] / 10**12) for x in flow.outward(found).tolist()]
        self.guarantee = (
            RegionOfAttraction(tuple(point)) if is_exact else NearEquilibrium(tuple(rounded(x, 7) for x in centre))
        )
        self.chart = Chart(dynamics, AffineCoordinates(plain.ring, centre, plain.axes))
        if logarithms:
            centre = [to_step(math.log(x), QQ(10) ** -12) if k in logarithms else x for k, x in enumerate(centre)]
            scales = diagonal_matrix(
                QQ, [1 if k in logarithms else plain.axes[k, k] for k in range(self.size)], sparse=False
            )
            self.chart = Chart(dynamics, AffineCoordinates(plain.ring, centre, scales), logarithms)
            slopes = jacobian(Flow(self.chart), numpy.zeros(self.size))
        form = lyapunov_form(slopes)
        axes = numpy.linalg.cholesky(numpy.linalg.inv(form + form.T))
        self.chart = self.fitted(axes / abs(axes).max())
        self.rays = on_sphere(Zubov.RAYS, self.size, numpy.random.default_rng(0))

    def fitted(self, axes: Array) -> Chart:
        """About the same centre."""
        old = self.chart.coordinates
        return replace(
            self.chart,
            coordinates=AffineCoordinates(old.ring, old.centre, old.fitted(numpy.zeros(self.size), axes).axes),
        )

    def highest_level(self, function: Polynomial) -> tuple[float, Array]:
        """Of a function in y, below which it rises along each ray and falls along the flow; and where the rays reach
        that.
        """
        floats, flow = FloatPolynomials([function], self.size), Flow(self.chart)

        def last_good(radii: Array) -> Array:
            points = radii[..., None] * self.rays
            slopes = floats.jacobians(points)[..., 0, :]
            fails = ~((slopes * flow(points)).sum(axis=-1) < 0) | ((slopes * points).sum(axis=-1) <= 0)
            fails[-1] = True
            return radii[(fails.argmax(axis=0) - 1).clip(min=0), range(len(self.rays))]

        radii = _RADII[:, None] * numpy.ones(len(self.rays))
        ends = last_good(_FINER[:, None] * last_good(radii))
        level, points = floats(ends[:, None] * self.rays)[:, 0].min(), radii[..., None] * self.rays
        return level, points[(floats(points)[..., 0] >= level).argmax(axis=0), range(len(self.rays))]

    def proved(self, chart: Chart, function: Polynomial, level: Rational) -> Subdivided | Failure:
        """The axes of the core make the symmetric part of the Jacobian diagonal."""
        outward = numpy.array(self.chart.coordinates.seen_from(chart.coordinates).axes, dtype=float)
        slopes = jacobian(Flow(self.chart), numpy.zeros(self.size))
        axes = outward @ numpy.linalg.eigh(slopes + slopes.T)[1]
        axes = matrix(QQ, [[to_step(x, QQ(10) ** -6) for x in row] for row in (axes / abs(axes).max()).tolist()])
        claims = (Subdivided(chart, function, level, core=axes / 2**k) for k in range(2, 24))
        if (claim := next(filter(core_contracts, claims), None)) is None:
            return Failure(Status.INFEASIBLE, numpy.zeros((0, self.size)))
        return proved(claim, Samples.MOST_BOXES, self.search.budget)

    def found(self, claim: Subdivided | Failure) -> Iterator[Found]:
        if isinstance(claim, Failure):
            self.search.note(claim.status)
        elif holds(claim, self.guarantee.point, claim.gamma):
            points = in_ball(Samples.POOL * self.size**2, self.size, numpy.random.default_rng(0))
            is_inside = FloatPolynomials([claim.V - claim.gamma], self.size)(points)[:, 0] <= 0
            volume = (volumes_at(claim.chart, points) * (is_inside + 1e-9)).sum()
            yield FoundByBoxes(claim, -math.log(volume), claim.chart.coordinates, self.guarantee)

    def levels_of(self, function: Polynomial) -> Iterator[Found]:
        """Of a function in the states."""
        lowest = function(*self.chart.coordinates.centre)
        depth, edge = self.highest_level(self.chart.coordinates.inward(function - lowest))
        form = attractors.enclosing_form(edge)
        for room, shortfall in Zubov.FENCES if depth > 0 else ():
            chart = self.fitted(room * numpy.linalg.cholesky(numpy.linalg.inv(form)))
            level = to_step(
                lowest + as_exact(float(depth * (1 - shortfall))), power_of_ten_below(float(depth * shortfall))
            )
            if found := list(self.found(self.proved(chart, chart.coordinates.inward(function), level))):
                yield from found
                return

    def attempts(self, degree: int | None) -> Iterator[Attempt]:
        norm = squared_norm(self.chart.coordinates.ring)
        yield Attempt("an ellipsoid of the linearisation", self.levels_of(self.chart.coordinates.outward(norm)))
        degree = degree or Samples.HIGHEST_DEGREES[min(self.size, len(Samples.HIGHEST_DEGREES)) - 1] - 2
        allowance, radius = self.search.allowance(Zubov.WORK), math.sqrt(max(self.highest_level(norm)[0], 1e-20))
        for zoom, rate in Zubov.BALLS:
            if allowance.left > 0:
                yield Attempt(
                    f"a ball {zoom} times as wide",
                    self.sets(self.fitted(zoom * radius * numpy.eye(self.size)), degree, rate),
                )

    def sets(self, chart: Chart, degree: int, rate: float) -> Iterator[Found]:
        program = ZubovProgram(chart, degree, rate, lambda _, velocities: velocities / self.rate, self.search.budget)
        for _ in range(Samples.PROOFS):
            if not program.solve():
                return
            yield from self.found(self.proof_of(program))

    def proof_of(self, program: ZubovProgram) -> Subdivided | Failure:
        """The next solution of the program keeps to the points at which this fails."""
        claim = self.proved(program.chart, program.polynomial(), decimal_beside(as_exact(1 - Zubov.SPARE), 3, -1))
        for condition in program.conditions if isinstance(claim, Failure) else ():
            condition.add(claim.points)  # type: ignore[union-attr]
        return claim
