"""Proofs for a given polynomial: that it grows, that it decays, and how great it is on a set.

Its *gauge* is the sum of the inequalities that bound a state on one side, and of the squares of the other states. On
the region each term is non-negative, and their sum tends to infinity with |x|. So a linear function can exceed it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sage.all import QQ

from ...algebra.aliases import Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.decimals import power_of_ten_below
from ...algebra.rings import along, convert
from ...runtime.budget import Budget
from .claims import Absorbing, Growth, Numbering, Witness, constant_square
from .exact import exact_witness
from .polynomials import LinearPolynomial, known, sign_symmetries
from .program import Program
from .relaxation import MARGINS, Relaxation
from .rounding import Exact
from .scaling import ScaledField
from .statements import Statement

_MOST_TRACE = 1e6


class Growing:
    """``function`` is at least this ``share`` of the gauge of the scaled coordinates, which are diagonal."""

    def __init__(self, program: Program, scaled: ScaledField, function: LinearPolynomial, share: Rational) -> None:
        self.scaled, self.share, sided = scaled, share, scaled.dynamics.one_sided
        self.units = {number: abs(scaled.inequalities[number].lc()) for number in sided.values()}
        self.squared = [k for k in range(scaled.ring.ngens()) if k not in sided]
        gauge = sum(scaled.inequalities[number] / unit for number, unit in self.units.items())
        gauge += sum(scaled.ring.gen(k) ** 2 for k in self.squared)
        self.statement = Statement(program, scaled).of(function - share * gauge)

    def growth(self, exact: Exact, unit: Rational, constant: Rational) -> Growth:
        """For the V with V + constant = unit*function.

        With x = c + a*y, the difference 2*a^2*y^2 + 2*c^2 - x^2 is the square of a*y - c.
        """
        ring, coordinates, share = self.scaled.ring, self.scaled.coordinates, unit * self.share
        centre, axes = coordinates.centre, coordinates.axes.diagonal()
        epsilon = power_of_ten_below(share / max([*self.units.values(), *[2 * axes[k] ** 2 for k in self.squared]]))
        witness = self.statement.witness(exact, unit)
        for number, own in self.units.items():
            witness = witness.plus_multiple(constant_square(ring, share / own - epsilon), number)
        for k in self.squared:
            y = ring.gen(k)
            for base, weight in ((axes[k] * y - centre[k], epsilon), (y, share - 2 * epsilon * axes[k] ** 2)):
                witness = witness.plus(constant_square(ring, weight)._replace(basis=(base,)))
        constant += 2 * epsilon * sum(centre[k] ** 2 for k in self.squared)
        return Growth(epsilon, constant, witness, tuple(self.units))


class GivenFunction:
    """In the coordinates of ``scaled``, which are diagonal."""

    def __init__(self, scaled: ScaledField, function: Polynomial, budget: Budget) -> None:
        self.scaled, self.function, self.budget = scaled, function, budget
        inner = scaled.coordinates.inward(function)
        self.offset = inner.constant_coefficient()
        (self.v,), self.unit = normalised([inner - self.offset])

    def unscaled(self) -> GivenFunction:
        """A solution in simple fractions is simple in the states themselves."""
        return GivenFunction(self.scaled.moved(AffineCoordinates(self.scaled.ring)), self.function, self.budget)

    def growth(self) -> Growth | None:
        for share in (QQ(10) ** -k for k in (1, 3, 5)):
            program = Program(self.scaled.ring, self.scaled.symmetries(self.v))
            depth = program.unknown(0)
            growing = Growing(program, self.scaled, depth + self.v, share)
            solution = Relaxation(program, margin=float(share) / 100).minimise(program.number(depth), self.budget)
            if exact := solution and solution.proved():
                constant = self.unit * exact.number(depth) - self.offset
                return growing.growth(exact, self.unit, constant)
        return None

    def _pose(self, level: Rational | None, extra_degree: int | None = None) -> None:
        """level - V - V'/alpha >= 0; with an ``extra_degree``, only where V >= level, as in the implication."""
        scaled, v = self.scaled, self.v
        self.program = program = Program(scaled.ring, scaled.symmetries(v))
        self.level = program.unknown(0) if level is None else known(scaled.ring((level - self.offset) / self.unit))
        self.slowness = program.unknown(0)
        beyond, degree = None, 0
        if level is not None and extra_degree is not None:
            beyond = scaled.coordinates.inward(self.function - level)
            whole = scaled.quotients[0].whole if scaled.quotients else None
            field, divisor = (whole.field, whole.denominator) if whole else (scaled.field, scaled.divisor)
            degree = max(along(field, v).degree(), (v * divisor).degree()) + extra_degree
        self.decay = Statement(program, scaled, beyond=beyond, degree=degree)
        self.decay.along(lambda field, divisor: (self.level - v) * divisor - self.slowness * along(field, v))
        program.nonnegative(self.slowness)

    def _claim(self, exact: Exact | None) -> Absorbing | None:
        if exact is None or not (slowness := exact.number(self.slowness)):
            return None
        level = self.offset + self.unit * exact.number(self.level)
        witness = self.decay.witness(exact, self.unit * self.scaled.unit / slowness)
        return Absorbing(self.function, self.scaled.speed / slowness, level, witness)

    def lowest(self) -> Absorbing | None:
        """A little above the least level of the exponential condition."""
        self._pose(None)
        for margin in MARGINS:
            solution = Relaxation(self.program, margin=margin).minimise(self.program.number(self.level), self.budget)
            if claim := self._claim(solution.proved() if solution else None):
                return claim
        return None

    def at(
        self, level: Rational, extra_degree: int | None, margins: tuple[float, ...] = MARGINS[:3]
    ) -> Absorbing | None:
        """With the margin 0, it succeeds where the solution consists of simple fractions."""
        self._pose(level, extra_degree)
        for margin in margins:
            relaxation = Relaxation(self.program, margin=margin)
            relaxation.require(relaxation.trace(*self.program.constraints), "<=", _MOST_TRACE)
            if solution := relaxation.minimise(0 * self.program.number(self.slowness), self.budget):
                roundings = [solution.proved()] if margin else map(solution.proved_with_fractions, (1e-2, 1e-3, 1e-5))
                if claim := next(filter(None, map(self._claim, roundings)), None):
                    return claim
        return None

    def without_corners(self, level: Rational, alpha: Rational, squares: bool) -> Absorbing | None:
        """With the inputs as further variables, for a rate below ``alpha``.

        Without ``squares`` it is a linear program, which can reach the least level itself.
        """
        dynamics, alpha = self.scaled.dynamics, power_of_ten_below(alpha / 2)
        ring, numbering = dynamics.divisor.parent(), Numbering.after(0, dynamics)
        excess = convert(self.function - level, ring)
        inequalities, equations = ([convert(p, ring) for p in group] for group in dynamics.region)
        numbered = dict(enumerate([*inequalities, *dynamics.box])) | {numbering.beyond: excess}
        slack = -along(dynamics.numerators, excess) - alpha * dynamics.divisor * excess
        witness = exact_witness(slack, numbered, equations, self.budget, squares)
        return Absorbing(self.function, alpha, level, witness) if witness else None


class Height(NamedTuple):
    """The witness is for height - objective."""

    height: Rational
    witness: Witness


def height_on(
    objective: Polynomial,
    inequalities: Sequence[Polynomial],
    coordinates: AffineCoordinates,
    budget: Budget,
    margins: Sequence[float] = MARGINS,
    equations: Sequence[Polynomial] = (),
) -> Height | None:
    """A little above the least upper bound that sums of squares give, since rounding needs room."""
    inner = coordinates.inward(objective)
    offset = inner.constant_coefficient()
    (function,), unit = normalised([inner - offset])
    where, on = ([coordinates.inward(p) for p in group] for group in (inequalities, equations))
    program = Program(coordinates.ring, sign_symmetries((), function, *where, *on))
    height = program.unknown(0)
    constraint = program.nonnegative(height - function, where, on)
    for margin in margins:
        solution = Relaxation(program, margin=margin).minimise(program.number(height), budget)
        if solution and (exact := solution.proved()):
            value = offset + unit * exact.number(height)
            return Height(value, exact.witness(constraint, coordinates, unit))
    return None
