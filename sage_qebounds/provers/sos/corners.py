"""A field as a combination of simpler ones: at the corners of its inputs, and as a sum of fractions.

Lemma. For an input from a to b, the Bernstein polynomials C(n, k) (u - a)^k (b - u)^(n - k) / (b - a)^n are not
negative, add up to 1, and are a basis up to degree n. So an inequality that is linear in the field and its divisor
holds for all inputs if it does for their Bernstein coefficients. For n = 1, these are the values at the two ends.

For n > 1, the coefficients lie outside the values: those of -u^2 reach 1. So such a *curved* input rather stays a
variable of the sums of squares, which is exact for one input (Markov and Lukács).

Lemma. For positive q_j, the sum p0 + sum of p_j/q_j is not negative if p0 - sum of w_j and each q_j*w_j + p_j are not
(Bugarin, Henrion and Lasserre, "Minimizing the sum of many rational functions", 2016).

Lemma. Let q be a sum of terms m that are not negative, and p the sum of m*p_m. Then q*w + p is the sum of m*(w + p_m),
so it is not negative if no w + p_m is. That forgets where a saturating term is high or low, but needs no scale: it
serves where the terms of q differ in size by more than a margin could bear.

A witness is for the sum times the common denominator D. That is D*(p0 - sum of w_j) plus each (D/q_j)*(q_j*w_j + p_j).
So each constraint enters it with a *weight* that is not negative: the other factors of D, and in the second lemma m.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from sage.all import QQ

from ...algebra.aliases import Polynomial, Rational, Ring
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.rings import (
    coefficients_in,
    convert,
    degree_in,
    exact_quotient,
    extended,
    generator,
    names_in,
    split_by,
    substitute,
    total,
)
from ...errors import UndecidedError
from ...model.dynamics import Dynamics, PartialFractions, has_positive_terms, partial_fractions
from ...runtime.limits import MAX_CORNERS

_FEW = 8
_MOST_CURVED = 4  # each multiplies the size of the Gram matrices
_ELEVATION = 4  # raising n brings the coefficients of a curved dependence nearer to its values
_STEEPEST = 5000  # the greatest value of a denominator over its least
# Monomials up to the degree of a denominator. With few, the common one is cheap, and gives the sharper bounds.
_FEW_MONOMIALS, _MOST_MONOMIALS = 40, 200


class Corner(NamedTuple):
    """Its weight is the ``factor`` times the sides of the box that ``sides`` numbers. The divisor is the last part.

    The curved inputs are scaled to run from -1 to 1, and ``powers`` has what each of their monomials adds to the parts.
    The other inputs have the ``values``, unless the corner is a coefficient that belongs to none.
    """

    parts: list[Polynomial]
    factor: Rational = QQ.one()
    sides: tuple[int, ...] = ()
    values: Mapping[str, Rational] | None = {}
    powers: Mapping[tuple[int, ...], list[Polynomial]] = {}

    @property
    def rows(self) -> list[list[Polynomial]]:
        return [self.parts, *self.powers.values()]

    def in_ring(self, ring: Ring) -> Corner:
        parts, *rows = ([convert(p, ring) for p in row] for row in self.rows)
        return self._replace(parts=parts, powers=dict(zip(self.powers, rows)))

    def at(self, curved: Sequence[Any]) -> list[Polynomial]:
        """The parts, for these numbers or variables as the curved inputs."""
        weights = [1, *[math.prod(u**k for u, k in zip(curved, exponents)) for exponents in self.powers]]
        return [total(weight * p for weight, p in zip(weights, column)) for column in zip(*self.rows)]


def _degrees(dynamics: Dynamics) -> list[int]:
    return [max(degree_in(p, [name]) for p in (*dynamics.numerators, dynamics.divisor)) for name in dynamics.inputs]


@lru_cache(maxsize=4)
def curved_inputs(dynamics: Dynamics) -> tuple[str, ...]:
    """Those that stay variables. Before a nonlinear term, one could switch that off, and leave rounding no room."""
    curved = tuple(name for name, degree in zip(dynamics.inputs, _degrees(dynamics)) if degree > 1)
    if not curved or len(curved) > _MOST_CURVED or not dynamics.divisor.is_one():
        return ()
    states = dynamics.ring.variable_names()
    moved = [p for f in dynamics.numerators for exponents, p in split_by(f, curved).items() if any(exponents)]
    return curved if all(degree_in(p, states) <= 1 for p in moved) else ()


def ring_with_curved(dynamics: Dynamics) -> Ring:
    return extended(dynamics.ring, *curved_inputs(dynamics))


def middles_and_radii(dynamics: Dynamics) -> dict[str, tuple[Rational, Rational]]:
    """Of the curved inputs."""
    ranges = zip(dynamics.inputs, dynamics.ranges)
    return {name: ((a + b) / 2, (b - a) / 2) for name, (a, b) in ranges if name in curved_inputs(dynamics)}


@lru_cache(maxsize=4)
def corners(dynamics: Dynamics) -> list[Corner]:
    ring, curved = dynamics.divisor.parent(), curved_inputs(dynamics)
    degrees = [0 if name in curved else degree for name, degree in zip(dynamics.inputs, _degrees(dynamics))]
    if math.prod(raised := [_ELEVATION * k + 1 if k > 1 else k + 1 for k in degrees]) <= 3 * _FEW:
        degrees = [count - 1 for count in raised]
    if math.prod(k + 1 for k in degrees) > MAX_CORNERS:
        raise UndecidedError(
            f"the inputs enter in products or powers, and their box has more corners than the limit of {MAX_CORNERS}",
            "fix some with subs(), or make each product an input of its own",
        )
    scaled = {name: c + radius * generator(ring, name) for name, (c, radius) in middles_and_radii(dynamics).items()}
    found = [Corner([substitute(p, scaled) if scaled else p for p in (*dynamics.numerators, dynamics.divisor)])]
    for number, (name, n) in enumerate(zip(dynamics.inputs, degrees)):
        found = found if name in curved else [new for one in found for new in _refined(one, dynamics, number, n)]
    return [_by_powers(one, dynamics) for one in found]


def _refined(corner: Corner, dynamics: Dynamics, number: int, n: int) -> Iterator[Corner]:
    """By the Bernstein basis of degree n in one more input."""
    ring, name, (low, high) = dynamics.divisor.parent(), dynamics.inputs[number], dynamics.ranges[number]
    u = generator(ring, name)
    rows = [coefficients_in(substitute(p, {name: low + (high - low) * u}), u) for p in corner.parts]
    for k in range(n + 1):
        parts = [ring(sum(c * math.comb(k, j) / math.comb(n, j) for j, c in enumerate(row))) for row in rows]
        sides = corner.sides + (2 * number,) * k + (2 * number + 1,) * (n - k)
        values = None if corner.values is None or 0 < k < n else {**corner.values, name: high if k else low}
        yield Corner(parts, corner.factor * math.comb(n, k) / (high - low) ** n, sides, values)


def _by_powers(corner: Corner, dynamics: Dynamics) -> Corner:
    curved, zero = curved_inputs(dynamics), dynamics.ring.zero()
    if not curved:
        return corner._replace(parts=[convert(p, dynamics.ring) for p in corner.parts])
    tables = [{tuple(e): convert(c, dynamics.ring) for e, c in split_by(p, curved).items()} for p in corner.parts]
    rows = {e: [table.get(e, zero) for table in tables] for e in sorted(set().union(*tables))}
    return corner._replace(parts=rows.pop((0,) * len(curved)), powers=rows)


def deviations(dynamics: Dynamics) -> list[list[Polynomial]]:
    """If there are many inputs, and they enter linearly: how the parts change from the middle to each upper end."""
    parts = (*dynamics.numerators, dynamics.divisor)
    if 2 ** len(dynamics.inputs) <= _FEW or any(degree_in(p, dynamics.inputs) > 1 for p in parts):
        return []
    inputs = dynamics.divisor.parent().gens()[dynamics.size :]
    return [
        [convert(p.derivative(u), dynamics.ring) * (high - low) / 2 for p in parts]
        for u, (low, high) in zip(inputs, dynamics.ranges)
    ]


class Piece(NamedTuple):
    """It stands for ``field/denominator``. Its weight is ``factor*monomial`` times D's factors numbered ``others``."""

    field: list[Polynomial]
    denominator: Polynomial
    factor: Rational
    others: tuple[int, ...]
    monomial: Polynomial  # in the states themselves


class Quotients(NamedTuple):
    """The polynomial part, and for each fraction the pieces that one w must outweigh."""

    whole: Piece
    fractions: list[list[Piece]]

    @property
    def pieces(self) -> list[Piece]:
        return [self.whole, *[piece for fraction in self.fractions for piece in fraction]]


@lru_cache(maxsize=4)
def _partial_fractions(dynamics: Dynamics) -> list[PartialFractions]:
    return [partial_fractions(corner.parts[:-1], dynamics.factors) for corner in corners(dynamics)]


def _monomials(denominator: Polynomial, dynamics: Dynamics) -> int:
    return math.comb(dynamics.size + denominator.degree(), dynamics.size)


def _goes_by_terms(denominator: Polynomial, dynamics: Dynamics, coordinates: AffineCoordinates) -> bool:
    """Whether it is too steep or too long on about the unit ball of the coordinates."""
    if not has_positive_terms(denominator, dynamics.region):
        return False
    spans = [(abs(centre), max(map(abs, row))) for centre, row in zip(coordinates.centre, coordinates.axes)]
    least, most = (denominator(*[max(centre + side * radius, 0) for centre, radius in spans]) for side in (-1, 1))
    return most > _STEEPEST * least or _monomials(denominator, dynamics) > _MOST_MONOMIALS


def _shares(numerator: Polynomial, denominator: Polynomial) -> list[Polynomial]:
    """The p_m, for the terms of the denominator from the highest down to its constant."""
    shares = []
    for coefficient, monomial in zip(denominator.coefficients(), denominator.monomials()):
        rest = numerator.reduce([monomial])
        shares.append(exact_quotient(numerator - rest, monomial) * ~coefficient)
        numerator = rest
    return shares


def _saturate(numerators: Sequence[Polynomial], denominator: Polynomial) -> bool:
    """Whether the p_m are free of its states. Those of x/(1 + x^4) are not, and grow where the fraction falls."""
    return not names_in(*[share for p in numerators for share in _shares(p, denominator)]) & names_in(denominator)


def quotients(dynamics: Dynamics, coordinates: AffineCoordinates, speed: Rational, unit: Rational) -> list[Quotients]:
    """For each corner, in the units of a ``ScaledField``; none where the common denominator is better."""
    found, one = _partial_fractions(dynamics), dynamics.ring.one()
    denominators = {key: math.prod((dynamics.factors[k] for k in key), start=one) for sums in found for key in sums}
    by_terms = {
        key
        for key, q in denominators.items()
        if key and _goes_by_terms(q, dynamics, coordinates) and all(_saturate(sums.get(key, ()), q) for sums in found)
    }
    saves_degree = all(q.degree() < dynamics.divisor.degree() for q in denominators.values())
    if not by_terms and not (saves_degree and _monomials(dynamics.divisor, dynamics) > _FEW_MONOMIALS):
        return []

    def pieces(key: tuple[int, ...], numerators: Sequence[Polynomial]) -> list[Piece]:
        q, others = denominators[key], tuple(k for k in range(len(dynamics.factors)) if k not in key)
        if key in by_terms:
            shares = zip(*[_shares(p, q) for p in numerators])
            parts = [(share, one, c, m) for share, c, m in zip(shares, q.coefficients(), q.monomials())]
        else:
            (inner,), size = normalised([coordinates.inward(q)])
            parts = [(tuple(p * ~size for p in numerators), inner, size, one)]
        return [
            Piece([f * ~speed for f in coordinates.inward_field(field)], bottom, size * speed / unit, others, monomial)
            for field, bottom, size, monomial in parts
        ]

    return [Quotients(pieces((), sums[()])[0], [pieces(key, sums[key]) for key in sums if key]) for sums in found]
