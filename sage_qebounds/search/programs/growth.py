"""On all of space, the solver's margin proves that a function grows, at no further cost."""

from __future__ import annotations

from ...algebra.decimals import power_of_ten_below
from ...algebra.rings import squared_norm
from ...levels.quadratic.squares import quadric_squares
from ...sos.claims import Growth, Square, Witness
from ...sos.rounding import is_semidefinite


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
