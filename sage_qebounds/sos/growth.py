"""The constraint that a function grows on a region.

Its *gauge* is the sum of the inequalities that bound a state on one side, and of the squares of the other states. On
the region each term is non-negative, and their sum tends to infinity with |x|. So a linear function can exceed it.
"""

from __future__ import annotations

from ..algebra.aliases import Rational
from ..algebra.decimals import power_of_ten_below
from .claims import Growth, constant_square
from .linear import LinearPolynomial
from .program import Program
from .rounding import Exact
from .scaling import ScaledField
from .statements import Statement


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
