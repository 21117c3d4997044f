"""Functions that decay: everywhere, or within a compact *fence* K = {g >= 0}, on whose boundary they exceed a *rim*.

Lemma. If v' <= -alpha*v with alpha > 0, then v(x(t)) <= v(x(0))*exp(-alpha*t), by Gronwall's inequality. So v <= 0
is invariant, and limsup v <= 0. If also v + depth >= epsilon*|x|^2, that set is compact and no solution blows up.
On a region, which no solution leaves, both inequalities are needed only there.

Lemma. Let v' <= -alpha*v on K, with alpha >= 0, and v >= rim > 0 where g = 0. A solution that starts in K with v < rim
keeps v < rim for as long as it is in K, so it never reaches g = 0, and stays in K for all time. Hence v <= 0 within K
is compact and invariant; and if alpha > 0, limsup v <= 0 along each of these solutions. On a region, which no solution
leaves, all this is needed only within it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy
from sage.all import QQ

from ...algebra.aliases import Array, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.decimals import power_of_ten_below, rounded
from ...algebra.rings import homogeneous_part, squared_norm
from ...numerics.polynomials import FloatPolynomials
from ...provers.exact.quadratic import quadric_squares
from ...provers.sos.claims import Absorbing, Existence, Growth, Square, Trapping, Witness, raised
from ...provers.sos.given import Growing, Height, height_on
from ...provers.sos.polynomials import Symmetries
from ...provers.sos.program import Program
from ...provers.sos.relaxation import MARGINS, Outcome, Relaxation
from ...provers.sos.rounding import is_semidefinite
from ...provers.sos.scaling import ScaledField
from ...provers.sos.statements import Statement
from ...runtime.budget import Budget
from .settings import Programs


def growth_from_margin(lower: Witness, margin: float) -> Growth | None:
    """From a witness of V >= 0 whose margin pays for V >= delta*|y|^2.

    With x = c + A*y and a = 2*|A|^2, in the Frobenius norm, a*|y|^2 + 2*|c|^2 - |x|^2 is a sum of squares.
    """
    coordinates = lower.coordinates
    assert coordinates is not None
    ring, delta, squares = coordinates.ring, power_of_ten_below(margin) / 10, []
    for basis, gram in lower.squares:
        reduced = gram.__copy__()
        for i, monomial in enumerate(basis):
            reduced[i, i] -= delta if monomial.degree() == 1 else 0
        if not is_semidefinite(reduced):
            return None
        squares.append(Square(basis, reduced))
    epsilon = power_of_ten_below(delta / sum(2 * entry**2 for entry in coordinates.axes.list()))
    constant, norm = 2 * epsilon * coordinates.centre * coordinates.centre, squared_norm(ring)
    rest = quadric_squares(delta * norm + constant - epsilon * coordinates.inward(norm))
    assert rest is not None
    return Growth(epsilon, constant, Witness((*squares, *rest), coordinates=coordinates))


class DecayingFunctions:
    """The v of one degree, in the coordinates of ``scaled``. With the ``sign`` -1, v' <= rate*v instead.

    On a region, v + depth exceeds this ``share`` of the gauge; on all of space, the solver's margin pays for growth.
    With quadratic ``forms``, v is made of these, and the cubic terms of v' are ignored: that proves nothing by itself.
    """

    def __init__(
        self,
        scaled: ScaledField,
        degree: int,
        share: Rational | None = None,
        sign: int = 1,
        forms: Sequence[Polynomial] = (),
    ) -> None:
        self.scaled, self.degree, self.sign = scaled, degree, sign
        self.program = program = Program(scaled.ring, () if forms else scaled.symmetries())
        inner = [normalised([homogeneous_part(scaled.coordinates.inward(form), 2)])[0][0] for form in forms]
        monomials = scaled.independent(program.monomials(1 if forms else degree))
        self.v, self.depth = program.combination(inner) + program.combination(monomials), program.unknown(0)
        self.growing = Growing(program, scaled, self.v + self.depth, share) if share else None
        self.lower = self.growing.statement.constraints if self.growing else [program.nonnegative(self.v + self.depth)]
        self.decay = Statement(program, scaled)
        if forms:
            self.decay.of(-self.v.along(scaled.field).map(lambda p: p - homogeneous_part(p, 3)) - self.v.times_rate())
        else:
            self.decay.decaying(self.v, sign)

    def can_grow(self) -> bool:
        """Whether the cancellations that are forced have left a square for each state."""
        if self.program.forms is None or self.growing:
            return self.program.forms is not None
        monomials = {exponents for block in self.lower[0].blocks for exponents in block.basis}
        return all(x.exponents()[0] in monomials for x in self.scaled.ring.gens())

    @cached_property
    def floats(self) -> FloatPolynomials:
        return self.program.floats(self.v)

    def rate_grid(self, count: int, ratio: float) -> list[float]:
        """Rising to the fastest rate. Terms of the field that cancel in every v' say nothing about that."""
        matching = self.program.matchings[self.decay.constraints[-1]]
        changes, sizes = (abs(part).max(axis=0).toarray().ravel() for part in (matching.plain, matching.rated))
        fastest = float((changes[sizes > 0] / sizes[sizes > 0]).max(initial=0)) or 1.0
        return [2 * fastest / ratio**k for k in reversed(range(count))]

    def relaxation(self, rate: Rational, margin: float = MARGINS[2]) -> Relaxation:
        """For resizing, which needs only a rough optimum."""
        relaxation = Relaxation(self.program, rate, margin, tolerance=1e-4 if self.growing else 1e-2)
        relaxation.require(relaxation.trace(*self.lower), "<=", Programs.GLOBAL_TRACE)
        return relaxation

    def positive_on(self, points: Array, target: float, rate: Rational, budget: Budget) -> Outcome:
        """The v >= -1 that is, by least squares, nearest to this value on the points."""
        relaxation, shortfalls = self.relaxation(rate), self.floats(points)
        relaxation.require(self.program.number(self.depth), "=", 1)
        shortfalls[:, 0] -= target
        return relaxation.minimise(numpy.zeros(1), budget, residuals=shortfalls)

    def proved(self, solution: Outcome) -> Absorbing | None:
        if not solution or not (exact := solution.proved()):
            return None
        coordinates, kind = self.scaled.coordinates, Absorbing if self.sign > 0 else Existence
        own = self.growing and self.growing.growth(exact, QQ.one(), QQ.zero())
        if not (growth := own or growth_from_margin(exact.witness(self.lower[0], coordinates), solution.margin)):
            return None
        function, alpha = (
            coordinates.outward(exact.value(self.v + self.depth)),
            self.sign * exact.rate * self.scaled.speed,
        )
        return kind(function, alpha, exact.number(self.depth), self.decay.witness(exact, self.scaled.unit), growth)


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
