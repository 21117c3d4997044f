"""Trapping regions for quadratic fields that conserve an energy, exactly or up to rounding or a fitting error.

Lemma. Let -V' - alpha*(V - gamma) = q + sum of m*l_m, where m runs through the quadratic monomials, the l_m are small
linear forms, and q - 2*delta*|y|^2 is a sum of squares. Add w*|y|^2*(|y|^2 - R^2), with w = delta/R^2. Each
w*m^2 + m*l_m + |l_m|^2*|y|^2/4w is a sum of squares, where |l_m| is the length of its coefficients. So V decays where
|y| <= R, if R^2 times the sum of the |l_m|^2 is at most 4*delta^2.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy
from sage.all import QQ, diagonal_matrix, identity_matrix, matrix

from ...algebra.aliases import Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import power_of_ten_below, rounded, to_step
from ...algebra.rings import along, homogeneous_part, squared_norm
from ...model.dynamics import plain
from ...numerics.locating import ellipsoid_chart
from ...provers.exact.quadratic import quadric_growth, quadric_squares
from ...provers.sos.claims import Square, Trapping, Witness, constant_square
from ...provers.sos.rounding import is_semidefinite
from ...provers.sos.scaling import ScaledField
from ...runtime.budget import Budget
from ..absorbing.cancellation import nearly_cancelling_forms
from ..absorbing.ellipsoids import shrinking
from ..common.settings import Energy


def _decay_within(slack: Polynomial, delta: Rational, most: Rational) -> tuple[Rational, Witness] | None:
    """R^2, and a witness that ``slack`` >= 0 where R^2 - |y|^2 >= 0. ``delta`` is a first guess."""
    ring, cubic, norm = slack.parent(), homogeneous_part(slack, 3), squared_norm(slack.parent())
    rough = ring({e: rounded(c, 8) for e, c in (slack - cubic).dict().items()})
    deltas = (rounded(delta / 2**k, 2) for k in range(16))
    if not (delta := next((d for d in deltas if quadric_squares(rough - 2 * d * norm) is not None), 0)):
        return None
    size = min(most, rounded(3 * delta**2 / _squared_length(cubic), 2)) if cubic else most
    weight, states = delta / size, ring.gens()
    factors: dict[Polynomial, Polynomial] = defaultdict(ring.zero)
    for coefficient, monomial in zip(cubic.coefficients(), cubic.monomials()):
        factors[monomial // monomial.variables()[0]] += coefficient * monomial.variables()[0]
    squares, rest = [], slack - cubic - delta * norm
    for x, y in combinations_with_replacement(states, 2):
        own, factor = weight * (1 if x == y else 2), factors[x * y]
        taken = rounded(_squared_length(factor) / own * QQ(27) / 100, 2) if factor else QQ.zero()
        used = factor.monomials()
        gram = diagonal_matrix(QQ, [own, *[taken] * len(used)], sparse=False)
        for k, coefficient in enumerate(factor.coefficients(), start=1):
            gram[0, k] = gram[k, 0] = coefficient / 2
        squares.append(Square((x * y, *used), gram))
        rest -= taken * sum(z * z for z in used)
    basis = (*states, ring.one())
    rows = [[rest.monomial_coefficient(p * q) / (1 if p == q else 2) for q in basis] for p in basis]
    squares.append(Square(basis, matrix(QQ, rows)))
    multiplier = Square(states, weight * identity_matrix(QQ, len(states)))
    is_proved = all(is_semidefinite(square.gram) for square in squares)
    return (size, Witness(tuple(squares), ((multiplier,),))) if is_proved else None


def _squared_length(polynomial: Polynomial) -> Rational:
    return sum(rounded(c, 6) ** 2 for c in polynomial.coefficients())


def _rim(inner: Polynomial, size: Rational) -> tuple[Rational, Witness] | None:
    """From V + offset >= share*|y|^2. So the levels below the rim lie where |y|^2 < ``size``."""
    for share in (QQ(4) / 5 / 2**k for k in range(16)):
        if (squares := quadric_squares(inner + Energy.OFFSET - share * squared_norm(inner.parent()))) is not None:
            return share * size - Energy.OFFSET, Witness(squares, (), (inner.parent()(-share),))
    return None


def _bounded(norm: Polynomial, size: Rational) -> tuple[Rational, Witness]:
    """From |y|^2 >= epsilon*|x|^2 - constant."""
    growth = quadric_growth(norm)
    assert growth is not None
    squares, multiplier = growth.proof.scaled(~growth.epsilon).squares, constant_square(norm.parent(), ~growth.epsilon)
    return (size + growth.constant) / growth.epsilon, Witness(squares, ((multiplier,),))


def energy_region(
    upright: ScaledField, start: Sequence[Rational], budget: Budget
) -> tuple[Trapping, AffineCoordinates] | None:
    """An ellipsoid, with as large a basin as the cubic terms allow, if that holds the start; and its view."""
    field, count = upright.dynamics.nominal, len(start)
    upright = ScaledField(plain(field), upright.coordinates)  # a region is not needed
    if max(f.degree() for f in field) != 2 or not (forms := nearly_cancelling_forms(field)):
        return None
    found = sorted(shrinking(upright, forms, budget), key=lambda one: one.cost)
    if not found or (chart := ellipsoid_chart(found[0].claim.V - found[0].claim.gamma)[1]) is None:
        return None
    claim, lowest = found[0].claim, found[0].claim.V(*chart.centre)
    # Turning or shifting would mix all the denominators of the field into each number of the proof.
    view, depth = chart.fitted(numpy.zeros(count), numpy.eye(count)), claim.gamma - lowest
    chart = chart.fitted(numpy.zeros(count), numpy.eye(count), diagonal=True)
    if max(map(abs, chart.inverse * chart.centre)) < Energy.NEAR:
        chart = AffineCoordinates(chart.ring, None, chart.axes)
    function = (claim.V - to_step(lowest, power_of_ten_below(depth) / 10**4)) * rounded(~depth, 4)
    best = trapping_ellipsoid(field, function, found[0].rate, chart, start, budget)
    return (best, view) if best else None


def trapping_ellipsoid(
    field: Sequence[Polynomial],
    function: Polynomial,
    rate: Rational,
    chart: AffineCoordinates,
    start: Sequence[Rational],
    budget: Budget,
) -> Trapping | None:
    """For a quadric whose least value is about 0, and which decays at this rate towards about 1."""
    inner, change = chart.inward(function), chart.inward(along(field, function))
    height, best = max(function(*start), 1), None
    for sacrifice in Energy.SACRIFICES:
        budget.check("fitting a basin")
        alpha, gamma = rounded(rate * (1 - sacrifice), 4), 1 + 3 * sacrifice
        decay = _decay_within(
            -change - alpha * (inner - gamma), alpha * sacrifice, power_of_ten_below(Energy.FAR * height)
        )
        if decay and (rim := _rim(inner, decay[0])) and rim[0] > max(height, gamma) * QQ(11) / 10:
            norm, size = chart.outward(squared_norm(inner.parent())), decay[0]
            within, boundary = (replace(witness, coordinates=chart) for witness in (decay[1], rim[1]))
            best = Trapping(size - norm, *_bounded(norm, size), function, alpha, gamma, within, rim[0], boundary)
            if best.rim > Energy.AMPLE:
                break
    return best
