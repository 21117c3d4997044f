"""Functions that decay, and grow in every direction.

Lemma. If v' <= -alpha*v with alpha > 0, then v(x(t)) <= v(x(0))*exp(-alpha*t), by Gronwall's inequality. So v <= 0
is invariant, and limsup v <= 0. If also v + depth >= epsilon*|x|^2, that set is compact and no solution blows up.
On a region, which no solution leaves, both inequalities are needed only there.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy
from sage.all import QQ

from ...algebra.aliases import Array, Polynomial, Rational
from ...algebra.coordinates import normalised
from ...algebra.decimals import power_of_ten_below
from ...algebra.rings import homogeneous_part, squared_norm
from ...numerics.polynomials import FloatPolynomials
from ...provers.exact.quadratic import quadric_squares
from ...provers.sos.claims import Absorbing, Existence, Growth, Square, Witness
from ...provers.sos.given import Growing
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
