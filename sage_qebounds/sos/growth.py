"""The constraint that a function grows on a region.

Its *gauge* is the sum of the inequalities that bound a state on one side, and of the squares of the other states. On
the region each term is non-negative, and their sum tends to infinity with |x|. So a linear function can exceed it.
"""

from __future__ import annotations

from ..algebra.aliases import Rational
from ..algebra.decimals import power_of_ten_below
from ..algebra.rings import squared_norm
from ..levels.quadratic.squares import quadric_squares
from .claims import Growth, Square, Witness, constant_square
from .linear import LinearPolynomial
from .program import Program
from .rounding import Exact, is_semidefinite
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


def growth_from_margin(lower: Witness, margin: float) -> Growth | None:
    """On all of space, from a witness of V >= 0 whose margin pays for V >= delta*|y|^2.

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
