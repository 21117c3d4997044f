"""From a floating-point solution to an exact proof (after Peyrl and Parrilo, 2008).

The unknowns and the Gram entries are rounded to decimals. What is then missing from each identity goes into its
pivot entries, so the identity holds exactly. The result is kept only if every matrix is exactly semidefinite.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy
from sage.all import QQ, ZZ, matrix

from ...algebra.aliases import Array, Matrix, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import as_exact, power_of_ten_below, simplest_near, to_step
from ...algebra.sparse import Row
from ...numerics.polynomials import as_floats
from ...runtime.budget import Ledger, Status
from .claims import Square, Witness
from .gram import Block
from .polynomials import LinearPolynomial
from .program import Constraint, Program

_log = logging.getLogger(__name__)
_SMALL_MATRIX = 12


def is_semidefinite(gram: Matrix) -> bool:
    """Exactly.

    Lemma. If G - F*F' is diagonally dominant for some F, it is semidefinite by Gershgorin's theorem, and so is G.
    Floating point proposes F; where that fails, elimination decides.
    """
    if gram.nrows() > _SMALL_MATRIX:
        values, vectors = numpy.linalg.eigh(as_floats(gram))
        if values[0] < -1e-13 * abs(values[-1]):
            return False  # which only discards a proposal
        if values[0] > 0:
            unit = as_exact(float(values[-1] ** 0.5)) / 2**60
            factor = vectors * numpy.sqrt(values - values[0] / 2) / float(unit)
            whole = matrix(ZZ, [list(map(int, row)) for row in factor.tolist()])
            rest = gram - unit**2 * (whole * whole.T)
            if all(2 * row[i] >= sum(map(abs, row)) for i, row in enumerate(rest.rows())):
                return True
    return not gram or gram.__pari__().qfsign()[1] == 0


def witness_of(
    constraint: Constraint, squares: Iterable[tuple[Block, Square]], unknowns: Row, rate: Rational
) -> Witness:
    """For the inequalities as they were given, from squares for the weights of these blocks."""
    groups: dict[int | None, list[Square]] = {k: [] for k in [None, *range(len(constraint.inequalities))]}
    for block, (basis, gram) in squares:
        groups[block.index].append(Square(basis, gram if block.index is None else gram / constraint.units[block.index]))
    own, *multipliers = map(tuple, groups.values())
    return Witness(own, tuple(multipliers), tuple(cofactor.at(unknowns, rate) for cofactor in constraint.cofactors))


@dataclass(frozen=True)
class Exact:
    """Values of the unknowns for which every constraint is proved."""

    unknowns: Row
    rate: Rational
    witnesses: dict[Constraint, Witness]

    def value(self, polynomial: LinearPolynomial) -> Polynomial:
        return polynomial.at(self.unknowns, self.rate)

    def number(self, polynomial: LinearPolynomial) -> Rational:
        return self.value(polynomial).constant_coefficient()

    def witness(self, constraint: Constraint, coordinates: AffineCoordinates, factor: Rational = 1) -> Witness:
        """For a positive multiple of the constraint's polynomial, if the program was posed in these coordinates."""
        own = self.witnesses[constraint]
        return Witness(own.squares, own.multipliers, own.cofactors, coordinates).scaled(factor)


@dataclass(frozen=True)
class Solution:
    """``point`` has the free unknowns, after the constant 1, so that a row times it is the value of that row."""

    program: Program
    rate: Rational
    margin: float
    point: Array
    entries: Mapping[Constraint, Array]
    units: Mapping[Constraint, Rational]
    ledger: Ledger

    def proved(self) -> Exact | None:
        step = power_of_ten_below(self.margin) / 1000
        return self._rounded(lambda x: to_step(x, step))

    def proved_with_fractions(self, tolerance: float) -> Exact | None:
        """Without a margin, rounding succeeds only by hitting a solution that consists of simple fractions."""
        return self._rounded(lambda x: simplest_near(x, tolerance))

    def _rounded(self, exact: Callable[[float], Rational]) -> Exact | None:
        assert self.program.forms is not None
        free = [QQ.one(), *map(exact, self.point[1:].tolist())]
        unknowns = {k: sum(c * free[j] for j, c in form.items()) for k, form in enumerate(self.program.forms) if form}
        witnesses = {}
        for constraint, entries in self.entries.items():
            target = constraint.polynomial.at(unknowns, self.rate) * ~QQ(self.units[constraint])
            grams = self._grams(constraint, target, list(map(exact, entries.tolist())))
            if grams is None or not all(map(is_semidefinite, grams)):
                _log.debug("rounding failed with the margin %g", self.margin)
                self.ledger.statuses[Status.UNROUNDED] += 1
                return None
            bases = [tuple(constraint.polynomial.ring({e: 1}) for e in block.basis) for block in constraint.blocks]
            squares = [Square(basis, self.units[constraint] * gram) for basis, gram in zip(bases, grams)]
            witnesses[constraint] = witness_of(constraint, zip(constraint.blocks, squares), unknowns, self.rate)
        return Exact(unknowns, self.rate, witnesses)

    def _grams(self, constraint: Constraint, target: Polynomial, entries: list[Rational]) -> list[Matrix] | None:
        """Symmetric matrices near these entries whose weighted forms add up to the target."""
        matching, ring = self.program.matchings[constraint], constraint.polynomial.ring
        missing = target
        for number, block in enumerate(constraint.blocks):
            form = {
                monomial: sum(entries[matching.place(number, i, j)] * (1 if i == j else 2) for i, j in places)
                for monomial, places in block.products.items()
            }
            missing -= block.weight * ring(form)
        while missing:
            terms, missing = missing.dict(), ring.zero()
            for exponents, coefficient in terms.items():
                pivot = matching.pivots.get(matching.terms.get(exponents, -1)) or matching.leading.get(exponents)
                if pivot is None:
                    return None
                (number, i, j), block = pivot, constraint.blocks[pivot[0]]
                change = coefficient / block.weight.lc()
                entries[matching.place(number, i, j)] += change / (1 if i == j else 2)
                if block.weight.number_of_terms() > 1:
                    missing -= (block.weight - block.weight.lt()) * ring({block.basis[i].eadd(block.basis[j]): change})
        sizes = [range(len(block.basis)) for block in constraint.blocks]
        return [
            matrix(QQ, [[entries[matching.place(number, max(i, j), min(i, j))] for j in size] for i in size])
            for number, size in enumerate(sizes)
        ]
