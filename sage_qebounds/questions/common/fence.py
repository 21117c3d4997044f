"""Functions that decay within a compact set K = {g >= 0}, the *fence*, and exceed a *rim* on its boundary.

Lemma. Let v' <= -alpha*v on K, with alpha >= 0, and v >= rim > 0 where g = 0. A solution that starts in K with v < rim
keeps v < rim for as long as it is in K, so it never reaches g = 0, and stays in K for all time. Hence v <= 0 within K
is compact and invariant; and if alpha > 0, limsup v <= 0 along each of these solutions. On a region, which no solution
leaves, all this is needed only within it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from sage.all import QQ

from ...algebra.aliases import Array, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.decimals import rounded
from ...algebra.rings import squared_norm
from ...numerics.polynomials import FloatPolynomials
from ...provers.sos.claims import Trapping, Witness, raised
from ...provers.sos.given import Height, height_on
from ...provers.sos.monomials import Symmetries
from ...provers.sos.program import Program
from ...provers.sos.relaxation import MARGINS, Outcome, Relaxation
from ...provers.sos.scaling import ScaledField
from ...provers.sos.statements import Statement
from ...runtime.budget import Budget
from .settings import Programs


def reach_of(g: Polynomial, coordinates: AffineCoordinates, budget: Budget) -> Height | None:
    """A proof that the set g >= 0 is bounded."""
    return height_on(squared_norm(g.parent()), [g], coordinates, budget, MARGINS[3:])


class FencedFunctions:
    """The v of one degree; or those that are ``given`` plus a combination of ``basis``. All is in scaled coordinates.

    Unless they ``decay``, they must be conserved.
    """

    def __init__(
        self,
        scaled: ScaledField,
        g: Polynomial,
        degree: int = 0,
        basis: Sequence[Polynomial] = (),
        given: Polynomial | None = None,
        decays: bool = True,
        symmetries: Symmetries = (),
    ) -> None:
        self.scaled, self.g, self.degree = scaled, g, degree
        self.program = program = Program(scaled.ring, symmetries)
        self.v = program.combination(basis) + program.unknown(degree) + (given or scaled.ring.zero())
        self._rim = program.unknown(0)
        self.boundary = Statement(program, scaled, on=[g]).of(self.v - self._rim)
        self.decay = Statement(program, scaled, [g]).decaying(self.v) if decays else None

    @cached_property
    def floats(self) -> FloatPolynomials:
        return self.program.floats(self.v)

    @cached_property
    def rim(self) -> Array:
        return self.program.number(self._rim)

    def relaxation(
        self, rate: Rational, start: Array, margin: float = MARGINS[3], tolerance: float = 1e-2
    ) -> Relaxation:
        """For the v whose basin holds the start."""
        relaxation = Relaxation(self.program, rate, margin, tolerance)
        relaxation.require(relaxation.trace(*self.program.constraints), "<=", Programs.LOCAL_TRACE)
        relaxation.require(Programs.START_BELOW * self.rim - self.floats(start), ">=", 0)
        return relaxation

    def proved(self, solution: Outcome, budget: Budget, unit: Rational = 1) -> Trapping | None:
        """For V = unit*v, at the level 0."""
        coordinates, g = self.scaled.coordinates, self.scaled.coordinates.outward(self.g)
        if not solution or not (exact := solution.proved()) or exact.number(self._rim) <= 0:
            return None
        if not (bounded := reach_of(g, coordinates, budget)):
            return None
        function, alpha = unit * coordinates.outward(exact.value(self.v)), exact.rate * self.scaled.speed
        decay = self.decay.witness(exact, unit * self.scaled.unit) if self.decay else Witness((), ((),))
        rim, boundary = unit * exact.number(self._rim), self.boundary.witness(exact, unit)
        return Trapping(g, *bounded, function, alpha, QQ.zero(), decay, rim, boundary)


def fenced_claim(
    scaled: ScaledField,
    function: Polynomial,
    g: Polynomial,
    alpha: Rational,
    level_above: Callable[[Rational], Rational],
    budget: Budget,
) -> Trapping | None:
    """For a given V and fence, near the least level and the highest rim. With the rate 0, V must be conserved."""
    chart = scaled.coordinates
    (v,), unit = normalised([chart.inward(function - function(*chart.centre))])
    family = FencedFunctions(
        scaled, chart.inward(g), given=v, decays=bool(alpha), symmetries=scaled.symmetries(v, chart.inward(g))
    )
    depth = -family.program.number(family.v)
    for margin in MARGINS[:4]:
        relaxation = Relaxation(family.program, rounded(alpha / scaled.speed, 3), margin)
        relaxation.require(family.rim, "<=", Programs.HIGHEST_RIM)
        relaxation.require(depth, ">=", -Programs.HIGHEST_RIM / 2)
        if claim := family.proved(
            relaxation.minimise(Programs.LEVEL_WEIGHT * depth - family.rim, budget), budget, unit
        ):
            lowest = (function - claim.V).constant_coefficient()
            claim, level = replace(claim, V=function, gamma=lowest, rim=lowest + claim.rim), level_above(lowest)
            if level >= claim.rim:
                return None
            return raised(claim, level, scaled.dynamics) if alpha else replace(claim, gamma=level)
    return None
