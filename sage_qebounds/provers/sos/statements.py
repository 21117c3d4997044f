"""Constraints that hold on a region and for all inputs, each made of several plain ones.

On a region, multipliers are also taken for products of its inequalities (Schmüdgen, 1991); an orthant needs them.

Lemma. Let p = p0 + sum of d_j*p_j, for any d_j from -1 to 1. If w_j + p_j, w_j - p_j and p0 - sum of w_j are not
negative, nor is p: it is the last plus the sum of (1 + d_j)/2*(w_j + p_j) + (1 - d_j)/2*(w_j - p_j). That takes 2m + 1
constraints for m inputs, where ``corners`` would take 2^m. The lemmas for denominators are in ``quotients``.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import combinations
from operator import mul
from typing import NamedTuple

from ...algebra.aliases import Polynomial, Rational, Ring
from ...algebra.rings import convert, generator, square_and_rest, substitute
from .claims import Numbering, Square, Squares, Witness
from .corners import Corner, Piece, Quotients, middles_and_radii, ring_with_curved
from .polynomials import LinearPolynomial, known
from .program import Constraint, Program
from .rounding import Exact
from .scaling import ScaledField

_MOST_PRODUCTS = 400
Maker = Callable[[Sequence[Polynomial], Polynomial], LinearPolynomial]


class _Weight(NamedTuple):
    """As in ``Corner`` and ``Piece``, multiplied."""

    factor: Rational = 1
    sides: tuple[int, ...] = ()
    others: tuple[int, ...] = ()
    monomial: Polynomial | int = 1


class _Part(NamedTuple):
    """A constraint with the numbers of the factors of its inequalities. The statement is their weighted sum."""

    constraint: Constraint
    products: list[tuple[int, ...]]
    weight: _Weight


class Statement:
    """That a polynomial in the coordinates of ``scaled`` is not negative, on the region and the claim's own set."""

    def __init__(
        self,
        program: Program,
        scaled: ScaledField,
        where: Sequence[Polynomial] = (),
        on: Sequence[Polynomial] = (),
        beyond: Polynomial | None = None,
        degree: int = 0,
        most_products: int = _MOST_PRODUCTS,
    ) -> None:
        self.most_products = most_products
        self.program, self.scaled, self.on, self.least_degree = program, scaled, on, degree
        self.numbering = Numbering.after(len(where), scaled.dynamics)
        self.own = dict(enumerate(where)) | ({} if beyond is None else {self.numbering.beyond: beyond})
        self.may_be_odd = bool(scaled.dynamics.one_sided) and not where and not on
        self.parts: list[_Part] = []

    @property
    def constraints(self) -> list[Constraint]:
        return [part.constraint for part in self.parts]

    def _inequalities(self, degree: int) -> dict[tuple[int, ...], Polynomial]:
        region = dict(enumerate(self.scaled.inequalities, self.numbering.region))
        given = self.own | region
        degree = max([degree, self.least_degree, *[g.degree() for g in given.values()]])
        degree += 0 if self.may_be_odd else degree % 2
        chosen: list[tuple[int, ...]] = [(k,) for k in given]
        for count in range(2, degree + 1):
            if len(chosen) + math.comb(len(region), count) > self.most_products:
                break
            chosen += [
                *combinations(region, count),
                *[(k, *rest) for k in self.own for rest in combinations(region, count - 1)],
            ]
        chosen = [factors for factors in chosen if sum(given[k].degree() for k in factors) <= degree]
        return {factors: reduce(mul, [given[k] for k in factors]) for factors in chosen}

    def _with_ranges(self, where: dict[tuple[int, ...], Polynomial], ring: Ring) -> dict[tuple[int, ...], Polynomial]:
        """And times (u - low)*(high - u), for each curved input."""
        dynamics, products = self.scaled.dynamics, {factors: convert(g, ring) for factors, g in where.items()}
        given = {(): ring.one(), **products}
        for name, (_, radius) in middles_and_radii(dynamics).items():
            side = self.numbering.box + 2 * dynamics.inputs.index(name)
            between = radius**2 * (1 - generator(ring, name) ** 2)
            products |= {(*factors, side, side + 1): g * between for factors, g in given.items()}
        return products

    def of(self, p: LinearPolynomial, weight: _Weight | None = None) -> Statement:
        equations = [*self.on, *self.scaled.equations]
        where = self._inequalities(max([p.degree(self.scaled.ring.variable_names()), *[h.degree() for h in equations]]))
        if p.ring is not self.scaled.ring:
            where, equations = self._with_ranges(where, p.ring), [convert(h, p.ring) for h in equations]
        constraint = self.program.nonnegative(p, list(where.values()), equations, self.least_degree, self.may_be_odd)
        self.parts.append(_Part(constraint, list(where), weight or _Weight()))
        return self

    def _bound(self, degree: int) -> LinearPolynomial:
        return self.program.unknown(degree + (0 if self.may_be_odd else degree % 2))

    def _by_fractions(self, make: Maker, corner: Corner, quotients: Quotients) -> None:
        def weight(piece: Piece) -> _Weight:
            return _Weight(corner.factor * piece.factor, corner.sides, piece.others, piece.monomial)

        ring = self.scaled.ring
        whole = rest = make(quotients.whole.field, quotients.whole.denominator)
        degree_of_v = make(ring.gens(), ring.zero()).degree()  # a linear field keeps it
        for pieces in quotients.fractions:
            changes = [make(piece.field, ring.zero()) for piece in pieces]
            # This is w. Terms of a higher degree would have to vanish, which leaves rounding no room.
            bound = self._bound(min(whole.degree(), max(degree_of_v, *[change.degree() for change in changes])))
            for piece, change in zip(pieces, changes):
                self.of(bound * piece.denominator + change, weight(piece))
            rest -= bound
        self.of(rest, weight(quotients.whole))

    def along(self, make: Maker) -> Statement:
        """For all inputs. ``make`` takes a field and a divisor, and is linear in them together."""
        scaled = self.scaled
        if scaled.quotients:
            for corner, quotients in zip(scaled.corners, scaled.quotients):
                self._by_fractions(make, corner, quotients)
            return self
        spent = known(scaled.ring.zero())
        for number, (*field, divisor) in enumerate(scaled.deviations):
            change, (low, high) = make(field, divisor), scaled.dynamics.ranges[number]
            bound = self._bound(change.degree())
            self.of(bound + change, _Weight(~(high - low), (2 * number,)))
            self.of(bound - change, _Weight(~(high - low), (2 * number + 1,)))
            spent += bound
        ring = ring_with_curved(scaled.dynamics)
        for corner in scaled.corners:
            p = make(corner.parts[:-1], corner.parts[-1]) - spent
            for exponents, (*field, divisor) in corner.powers.items():
                power = ring({(*[0] * scaled.ring.ngens(), *exponents): 1})
                p = p.in_ring(ring) + make(field, divisor).in_ring(ring) * power
            self.of(p, _Weight(corner.factor, corner.sides))
        return self

    def decaying(self, v: LinearPolynomial, sign: int = 1) -> Statement:
        """v' <= -rate*v; or with the other sign, v' <= rate*v. Its witness needs the factor ``scaled.unit``."""
        return self.along(lambda field, divisor: -v.along(field) - (v * (sign * divisor)).times_rate())

    def _as_hypotheses(self, weight: _Weight) -> tuple[Polynomial, list[int]]:
        """But for its factor, the weight is the square of this polynomial times the inequalities with these numbers."""
        dynamics, numbering = self.scaled.dynamics, self.numbering
        root, odd = square_and_rest(dynamics.ring(weight.monomial))
        numbers = [numbering.region + dynamics.inequalities.index(x) for x in odd]
        numbers += [numbering.box + side for side in weight.sides] + [numbering.factors + k for k in weight.others]
        return self.scaled.coordinates.inward(root), numbers

    def _in_the_inputs(self, witness: Witness) -> Witness:
        """In the place of the scaled ones."""
        ring = self.scaled.dynamics.divisor.parent()
        ranges = middles_and_radii(self.scaled.dynamics)
        scaled = {name: (generator(ring, name) - middle) / radius for name, (middle, radius) in ranges.items()}
        return witness.map(lambda p: substitute(convert(p, ring), scaled))

    def witness(self, exact: Exact, factor: Rational = 1) -> Witness:
        """For this multiple of the polynomial."""
        coordinates, dynamics = self.scaled.coordinates, self.scaled.dynamics
        if dynamics.is_plain and self.numbering.beyond not in self.own:
            return exact.witness(self.constraints[0], coordinates, factor)
        ring = dynamics.divisor.parent()
        multipliers: dict[tuple[int, ...], Squares] = {}
        cofactors = [ring.zero()] * (len(self.on) + len(dynamics.equations))
        for constraint, products, weight in self.parts:
            own = exact.witness(constraint, coordinates, factor * weight.factor)
            root, numbers = self._as_hypotheses(weight)
            if constraint.polynomial.ring is not dynamics.ring:
                own, root = self._in_the_inputs(own), convert(root, ring)
            for factors, squares in zip([(), *products], [own.squares, *own.multipliers]):
                key = (*factors, *numbers)
                widened = tuple(Square(tuple(root * p for p in basis), gram) for basis, gram in squares)
                multipliers[key] = multipliers.get(key, ()) + widened
            if cofactors:
                inner = coordinates.inward(
                    dynamics.ring(weight.monomial) * math.prod(dynamics.factors[k] for k in weight.others)
                )
                product = convert(inner, ring) * math.prod(dynamics.box[side] for side in weight.sides)
                cofactors = [total + product * convert(p, ring) for total, p in zip(cofactors, own.cofactors)]
        squares = multipliers.pop((), ())
        used = {key: found for key, found in multipliers.items() if found}
        if not used:
            return Witness(squares, ((),) * self.numbering.region, tuple(cofactors), coordinates)
        return Witness(squares, tuple(used.values()), tuple(cofactors), coordinates, tuple(used))
