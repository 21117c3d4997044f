"""Monomials with their sign symmetries, and polynomials whose coefficients are linear in the unknowns of a program.

If a program is unchanged by a group of sign changes, the average of a solution over the group is a solution. So
unknown polynomials need only invariant terms, and a Gram matrix has a block for each class of monomials that
change sign together (Löfberg, "Pre- and post-processing sum-of-squares programs in practice", 2009).
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement
from typing import TypeAlias

from sage.all import GF, matrix
from sage.rings.polynomial.polydict import ETuple

from ...algebra.aliases import Exponents, Polynomial, Rational, Ring
from ...algebra.rings import along, convert, degree_in
from ...algebra.sparse import Row
from ...errors import UndecidedError
from ...runtime.limits import MAX_GRAM_BLOCK, MAX_MONOMIALS

# The unknown with this index is 1.
CONSTANT = 0


# Each symmetry is the set of states whose sign it changes.
Symmetries: TypeAlias = Sequence[frozenset[int]]


class TooLarge(UndecidedError):
    """A program is beyond the limits."""


def too_large() -> TooLarge:
    return TooLarge(
        f"the semidefinite program would exceed the limit of {MAX_MONOMIALS} monomials or {MAX_GRAM_BLOCK} rows "
        "in a block",
        "try a lower degree, or give a candidate to LyapunovBoundProblem",
    )


def monomials_up_to(size: int, degree: int, among: Sequence[int] | None = None) -> list[Exponents]:
    """By rising degree, in all ``size`` variables or in those ``among``."""
    among = range(size) if among is None else among
    if math.comb(len(among) + max(degree, 0), len(among)) > MAX_MONOMIALS:
        raise too_large()
    products = (chosen for total in range(degree + 1) for chosen in combinations_with_replacement(among, total))
    return [ETuple(dict(Counter(chosen)), size) for chosen in products]


def parity(exponents: Exponents, symmetries: Symmetries) -> tuple[int, ...]:
    return tuple(sum(power for i, power in exponents.sparse_iter() if i in flips) % 2 for flips in symmetries)


def may_couple(size: int, symmetries: Symmetries) -> list[list[bool]]:
    """For each pair of states, whether they always change sign together."""
    classes = [[k in flips for flips in symmetries] for k in range(size)]
    return [[a == b for a in classes] for b in classes]


def sign_symmetries(field: Sequence[Polynomial], *kept: Polynomial) -> Symmetries:
    """A basis of the sign changes that map solutions to solutions and fix the ``kept`` polynomials."""
    ring = (field or kept)[0].parent()
    # ETuple.eadd_p would do, but in Sage 9.5 it writes beyond its memory.
    terms = [exponents for f, x in zip(field, ring.gens()) for exponents in (x * f).exponents()]
    terms += [exponents for p in kept for exponents in p.exponents()]
    odd = {(row, i): 1 for row, exponents in enumerate(terms) for i, power in exponents.sparse_iter() if power % 2}
    flips = matrix(GF(2), len(terms) + 1, ring.ngens(), odd, sparse=False).right_kernel().basis()
    return [frozenset(row.nonzero_positions()) for row in flips]


# For each monomial, its coefficient as a linear form; without the rate, and as the rate's factor.
Table: TypeAlias = dict[Exponents, tuple[Row, Row]]


class LinearPolynomial:
    """The sum of ``terms[k, power] * unknown[k] * rate**power``.

    The *rate* is a positive number that is chosen anew for each solution, so that a search over it, in which the
    problem is not convex, repeats no exact algebra. Its power is 0 or 1.
    """

    def __init__(self, ring: Ring, terms: dict[tuple[int, int], Polynomial]) -> None:
        self.ring, self.terms = ring, {key: p for key, p in terms.items() if p}

    def map(self, linear: Callable[[Polynomial], Polynomial]) -> LinearPolynomial:
        return LinearPolynomial(self.ring, {key: linear(p) for key, p in self.terms.items()})

    def in_ring(self, ring: Ring) -> LinearPolynomial:
        return LinearPolynomial(ring, {key: convert(p, ring) for key, p in self.terms.items()})

    def along(self, field: Sequence[Polynomial]) -> LinearPolynomial:
        return self.map(lambda p: along(field, p))

    def times_rate(self) -> LinearPolynomial:
        assert not any(power for _, power in self.terms)
        return LinearPolynomial(self.ring, {(k, 1): p for (k, _), p in self.terms.items()})

    def __add__(self, other: LinearPolynomial | Polynomial) -> LinearPolynomial:
        terms = dict(self.terms)
        for key, p in (other if isinstance(other, LinearPolynomial) else known(self.ring(other))).terms.items():
            terms[key] = terms[key] + p if key in terms else p
        return LinearPolynomial(self.ring, terms)

    def __neg__(self) -> LinearPolynomial:
        return self * -1

    def __sub__(self, other: LinearPolynomial | Polynomial) -> LinearPolynomial:
        return self + -other

    def __mul__(self, factor: Polynomial | Rational) -> LinearPolynomial:
        return self.map(lambda p: p * factor)

    def degree(self, names: Sequence[str] | None = None) -> int:
        """In these variables, or in all."""
        is_total = names is None or len(names) == self.ring.ngens()
        return max((p.degree() if is_total else degree_in(p, names or ()) for p in self.terms.values()), default=0)

    def table(self) -> Table:
        table: Table = {}
        for (k, power), polynomial in self.terms.items():
            for exponents, coefficient in polynomial.dict().items():
                table.setdefault(exponents, ({}, {}))[power][k] = coefficient
        return table

    def at(self, unknowns: Row, rate: Rational) -> Polynomial:
        terms = [unknowns[k] * rate**power * p for (k, power), p in self.terms.items() if k in unknowns]
        return sum(terms, self.ring.zero())


def known(polynomial: Polynomial) -> LinearPolynomial:
    return LinearPolynomial(polynomial.parent(), {(CONSTANT, 0): polynomial})


def substituted(row: Row, forms: Sequence[Row]) -> Row:
    """A linear form in new unknowns, of which the old unknown k is ``forms[k]``."""
    result: Row = {}
    for k, coefficient in row.items():
        for j, factor in forms[k].items():
            result[j] = result[j] + coefficient * factor if j in result else coefficient * factor
    return {j: c for j, c in result.items() if c}


def substituted_table(table: Table, forms: Sequence[Row]) -> Table:
    rows = ((e, (substituted(plain, forms), substituted(rated, forms))) for e, (plain, rated) in table.items())
    return {exponents: pair for exponents, pair in rows if any(pair)}
