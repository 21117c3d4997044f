"""The program for a trapping region within a compact set K = {g >= 0}.

Lemma. Let v' <= -alpha*v on K, with alpha >= 0, and v >= t > 0 where g = 0. A solution that starts in K with v < t
keeps v < t for as long as it is in K, so it never reaches g = 0, and stays in K for all time. Hence v <= 0 within K
is compact and invariant; and if alpha > 0, limsup v <= 0 along each of these solutions. On a region, which no solution
leaves, all this is needed only within it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy

from ..algebra.aliases import Array, Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates, normalised
from ..algebra.decimals import rounded
from ..numerics.polynomials import FloatPolynomials
from ..runtime.budget import Budget
from ..sets.local import raised
from ..sos.claims import Trapping, Witness
from ..sos.linear import known
from ..sos.maximum import Height, height_on
from ..sos.program import Program
from ..sos.relaxation import MARGINS, Relaxation
from ..sos.rounding import Solution
from ..sos.scaling import ScaledField
from ..sos.statements import Statement
from .surroundings import Fence, Surroundings

_MOST_TRACE = 1e5
_LEVEL_WEIGHT, _HIGHEST_RIM = 10.0, 1e3
# The basin reaches nearly up to t, and has to hold the start.
_START_BELOW = 0.9


def reach_of(g: Polynomial, coordinates: AffineCoordinates, budget: Budget) -> Height | None:
    """A proof that the set g >= 0 is bounded."""
    return height_on(sum(x * x for x in g.parent().gens()), [g], coordinates, budget, MARGINS[3:])


def sublevel_boundary(function: Polynomial) -> Witness:
    """For g = rim - V, the identity V - rim = -g."""
    return Witness((), (), (-function.parent().one(),))


def fenced_claim(
    scaled: ScaledField,
    function: Polynomial,
    g: Polynomial,
    alpha: Rational,
    level_above: Callable[[Rational], Rational],
    budget: Budget,
) -> Trapping | None:
    """For a given V and fence, near the least level and the highest rim. With the rate 0, V must be conserved."""
    chart, offset = scaled.coordinates, scaled.coordinates.inward(function).constant_coefficient()
    ((v,), unit), inner = normalised([chart.inward(function) - offset]), chart.inward(g)
    program = Program(scaled.ring, scaled.symmetries(v, inner))
    level, rim = program.unknown(0), program.unknown(0)
    boundary = Statement(program, scaled, on=[inner]).of(known(v) - rim)
    decay = Statement(program, scaled, [inner]).decaying(known(v) - level) if alpha else None
    cost = (_LEVEL_WEIGHT * program.number(level) if alpha else 0) - program.number(rim)
    for margin in MARGINS[:4]:
        relaxation = Relaxation(program, rounded(alpha / scaled.speed, 3), margin)
        relaxation.require(program.number(rim), "<=", _HIGHEST_RIM)  # the fence may lie outside the region
        solution = relaxation.minimise(cost, budget)
        if solution and (exact := solution.proved()):
            lowest, highest = (offset + unit * exact.value(x).constant_coefficient() for x in (level, rim))
            if (gamma := level_above(lowest)) >= highest or not (reach := reach_of(g, chart, budget)):
                return None
            witness = decay.witness(exact, unit * scaled.unit) if decay else Witness((), ((),))
            claim = Trapping(
                g, *reach, function, exact.rate * scaled.speed, lowest, witness, highest, boundary.witness(exact, unit)
            )
            return raised(claim, gamma, scaled.dynamics) if alpha else replace(claim, gamma=gamma)
    return None


class FencedFunctions:
    """The v of one degree; or, for a conservative system, the combinations of its first ``integrals``."""

    def __init__(self, around: Surroundings, fence: Fence, degree: int, integrals: Sequence[Polynomial] = ()) -> None:
        self.around, self.fence, self.degree = around, fence, degree
        self.program = program = Program(around.ring, () if integrals else around.symmetries)
        self.v = program.combination([around.ring.one(), *integrals]) if integrals else program.unknown(degree)
        self.t = program.unknown(0)
        self.boundary = Statement(program, around.scaled, on=[fence.g]).of(self.v - self.t)
        self.decay = None
        if not integrals:
            self.decay = Statement(program, around.scaled, [fence.g]).decaying(self.v)

    @cached_property
    def floats(self) -> FloatPolynomials:
        return self.program.floats(self.v)

    @cached_property
    def rim(self) -> Array:
        return self.program.number(self.t)

    def relaxation(self, rate: Rational, margin: float = MARGINS[3], tolerance: float = 1e-2) -> Relaxation:
        relaxation = Relaxation(self.program, rate, margin, tolerance)
        relaxation.require(relaxation.trace(*self.program.constraints), "<=", _MOST_TRACE)
        relaxation.require(_START_BELOW * self.rim - self.floats(self.around.start), ">=", 0)
        return relaxation

    def attempt(self, rate: Rational, budget: Budget) -> tuple[float, Solution | None]:
        """The greatest t, up to 1, if v is -1 on average along the orbit. The nearer to 0, the nearer a failure was."""
        if self.program.forms is None:
            return -numpy.inf, None
        relaxation = self.relaxation(rate)
        relaxation.require(self.floats(self.around.tail).mean(axis=0), "=", -1)
        relaxation.require(self.rim, "<=", 1)
        solution = relaxation.minimise(-self.rim, budget)
        return (-numpy.inf if solution is None else float(self.rim @ solution.point)), solution

    def proved(self, solution: Solution, budget: Budget) -> Trapping | None:
        coordinates, speed = self.around.scaled.coordinates, self.around.scaled.speed
        g = coordinates.outward(self.fence.g)
        if not (exact := solution.proved()) or not (bounded := reach_of(g, coordinates, budget)):
            return None
        rim, function = exact.value(self.t).constant_coefficient(), coordinates.outward(exact.value(self.v))
        decay = Witness((), ((),)) if self.decay is None else self.decay.witness(exact, self.around.scaled.unit)
        boundary = self.boundary.witness(exact)
        return Trapping(g, *bounded, function, exact.rate * speed, 0 * rim, decay, rim, boundary) if rim > 0 else None
