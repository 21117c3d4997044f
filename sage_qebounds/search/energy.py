"""Trapping regions for quadratic fields that conserve an energy, exactly or up to rounding or a fitting error.

Lemma. Let -V' - alpha*(V - gamma) = q - c, where c is the small cubic part, and q is a sum of squares with room for
delta*|y|^2. Then q - c - k*|y|^2*(R^2 - |y|^2) is a sum of squares, for k = delta/R^2, if R*|c| is small beside
delta: the term k*|y|^4 and what is left of q outweigh c. So V decays within a radius of about delta/|c|.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sage.all import QQ, identity_matrix, matrix

from ..algebra.aliases import Matrix, Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates
from ..algebra.decimals import power_of_ten_below, rounded
from ..algebra.rings import along, homogeneous_part
from ..levels.quadratic.squares import quadric_growth, quadric_squares
from ..numerics.locating import ellipsoid_chart
from ..runtime.budget import Budget
from ..sos.claims import Square, Trapping, Witness, constant_square
from ..sos.rounding import is_semidefinite
from .cancellation import nearly_cancelling_forms
from .ellipsoid import ellipsoids
from .fenced import sublevel_boundary

# By how much alpha is lowered, and the depth of the set raised, to make room for the cubic terms.
_SACRIFICES = (QQ(1) / 100, QQ(1) / 10, QQ(1) / 2)
_FAR = QQ(10) ** 6  # in squared radii of the set


class Energy(NamedTuple):
    claim: Trapping
    coordinates: AffineCoordinates
    is_exact: bool


def _decay_within(slack: Polynomial, excess: Polynomial, size: Rational) -> Witness | None:
    """For ``slack`` >= 0 where ``size - excess`` >= 0; ``excess`` is near |y|^2."""
    ring, cubic = slack.parent(), homogeneous_part(slack, 3)
    states, norm = ring.gens(), sum(y * y for y in slack.parent().gens())
    if not cubic:
        return (squares := quadric_squares(slack)) and Witness(squares, ((),))
    low, factor = slack - cubic, power_of_ten_below(max(map(abs, slack.coefficients())))
    while quadric_squares(low - 2 * factor * norm) is None:
        if (factor := factor / 4) < QQ(10) ** -12 * abs(slack.lc()):
            return None
    weight = factor / size
    rest = slack - weight * norm * (size - excess)
    basis = [*states, ring.one(), *[x * y for i, x in enumerate(states) for y in states[i:]]]
    gram = _gram(rest, basis)
    if not is_semidefinite(gram):
        return None
    multiplier = Square(states, weight * identity_matrix(QQ, len(states)))
    return Witness((Square(tuple(basis), gram),), ((multiplier,),))


def _gram(polynomial: Polynomial, basis: Sequence[Polynomial]) -> Matrix:
    """Each term goes to the diagonal if it can, and otherwise to the first place that makes it."""
    places: dict[Polynomial, tuple[int, int]] = {p * p: (i, i) for i, p in enumerate(basis)}
    one = basis.index(1)
    places |= {p: (i, one) for i, p in enumerate(basis[:one])}
    for i, first in enumerate(basis):
        for j, second in enumerate(basis[:i]):
            places.setdefault(first * second, (i, j))
    gram = matrix(QQ, len(basis))
    for coefficient, monomial in zip(polynomial.coefficients(), polynomial.monomials()):
        i, j = places[monomial]
        gram[i, j] = gram[j, i] = coefficient / (1 if i == j else 2)
    return gram


def energy_region(field: Sequence[Polynomial], start: Sequence[Rational], budget: Budget) -> Energy | None:
    """An ellipsoid, with as large a basin as the cubic terms allow, if that holds the start."""
    if max(f.degree() for f in field) != 2 or not (forms := nearly_cancelling_forms(field)):
        return None
    found = list(ellipsoids(field, budget, forms))[-1:]
    if not found or (chart := ellipsoid_chart(found[0].claim.V - found[0].claim.gamma)[1]) is None:
        return None
    claim = found[0].claim
    # Any fixed rational coordinates will do; these make V about |y|^2.
    lowest = claim.V(*chart.centre)
    function = (claim.V - lowest) * ~(claim.gamma - lowest)
    inner, change = chart.inward(function), chart.inward(along(field, function))
    needed, left = 2 * max(function(*start), 2), max(map(abs, homogeneous_part(change, 3).coefficients()), default=0)
    for sacrifice in _SACRIFICES:
        alpha, gamma = rounded(claim.alpha * (1 - sacrifice), 4), 1 + 3 * sacrifice
        size = power_of_ten_below((alpha * sacrifice / left) ** 2) if left else power_of_ten_below(_FAR * needed)
        while size >= (needed if sacrifice == _SACRIFICES[-1] else 100 * needed):
            budget.check("fitting a basin")
            if decay := _decay_within(-change - alpha * (inner - gamma), inner, size):
                g, reach, bounded = size - function, *_bounded(function, size, chart)
                decay = Witness(decay.squares, decay.multipliers, (), chart)
                trapping = Trapping(g, reach, bounded, function, alpha, gamma, decay, size, sublevel_boundary(function))
                return Energy(trapping, chart, not left)
            size /= 4
    return None


def _bounded(function: Polynomial, size: Rational, chart: AffineCoordinates) -> tuple[Rational, Witness]:
    """From V >= epsilon*|x|^2 - constant."""
    growth = quadric_growth(function)
    assert growth is not None
    multiplier = (constant_square(chart.ring, ~growth.epsilon),)
    return (size + growth.constant) / growth.epsilon, Witness(
        growth.proof.scaled(~growth.epsilon).squares, (multiplier,)
    )
