"""All Gram matrices of a polynomial, by free parameters, so that rounding keeps the identity exact."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from typing import Any, TypeAlias

from sage.all import QQ, matrix
from scipy import sparse

from ..algebra.aliases import Matrix, Polynomial, Rational
from ..errors import UndecidedError

Exponents: TypeAlias = tuple[int, ...]
Symmetries: TypeAlias = Sequence[Sequence[int]]
MAX_MONOMIALS = 5000
MAX_BLOCK = 130


def monomials_up_to(size: int, degree: int) -> Iterator[Exponents]:
    if math.comb(size + degree, degree) > MAX_MONOMIALS:
        raise too_large()
    for total in range(degree + 1):
        for chosen in combinations_with_replacement(range(size), total):
            yield tuple(map(chosen.count, range(size)))


def too_large() -> UndecidedError:
    return UndecidedError(
        f"the semidefinite program would exceed the limit of {MAX_MONOMIALS} monomials or {MAX_BLOCK} rows "
        "in a block; try a lower degree, or give a candidate to LyapunovBoundProblem"
    )


def added(first: Exponents, second: Exponents) -> Exponents:
    return tuple(map(sum, zip(first, second)))


def parity(exponents: Exponents, symmetries: Symmetries) -> tuple[int, ...]:
    return tuple(sum(e * s for e, s in zip(exponents, flips)) % 2 for flips in symmetries)


def support(polynomials: Iterable[Polynomial]) -> set[Exponents]:
    return {tuple(exponents) for polynomial in polynomials for exponents in polynomial.exponents()}


class Gram:
    """For polynomials with terms in ``terms``. A monomial whose square cannot occur is left out.

    Of the entries that add up to one coefficient, the first is determined and the others are free.
    """

    def __init__(self, terms: set[Exponents], size: int, symmetries: Symmetries) -> None:
        basis = list(monomials_up_to(size, max(map(sum, terms), default=0) // 2))
        while True:
            possible = terms | {added(a, b) for a, b in combinations(basis, 2)} if len(basis) < 1500 else terms
            kept = [m for m in basis if added(m, m) in possible]
            if len(kept) == len(basis):
                break
            basis = kept
        classes: dict[tuple[int, ...], list[Exponents]] = defaultdict(list)
        for monomial in basis:
            classes[parity(monomial, symmetries)].append(monomial)
        self.blocks = list(classes.values())
        if max(map(len, self.blocks), default=0) > MAX_BLOCK:
            raise too_large()
        # In the order of Clarabel's triangles.
        self.entries = [
            (b, i, j) for b, block in enumerate(self.blocks) for j in range(len(block)) for i in range(j + 1)
        ]
        self.places: dict[Exponents, list[int]] = defaultdict(list)
        for place, (b, i, j) in enumerate(self.entries):
            self.places[added(self.blocks[b][i], self.blocks[b][j])].append(place)
        self.places = dict(self.places)
        self.free = [(place, places[0]) for places in self.places.values() for place in places[1:]]

    def _count(self, place: int) -> int:
        """How often an entry enters its coefficient."""
        return 1 if self.entries[place][1] == self.entries[place][2] else 2

    def is_lone_square(self, exponents: Exponents) -> bool:
        """Whether this coefficient is one diagonal entry, and so cannot be negative."""
        return [self._count(place) for place in self.places.get(exponents, ())] == [1]

    def columns(self, polynomials: Sequence[Polynomial]) -> Any:
        """The scaled triangles of these polynomials when all free entries are zero."""
        result = sparse.lil_matrix((len(self.entries), len(polynomials)))
        for column, polynomial in enumerate(polynomials):
            for exponents, coefficient in polynomial.dict().items():
                place = self.places[tuple(exponents)][0]
                result[place, column] = float(coefficient) / math.sqrt(self._count(place))
        return result.tocsc()

    def free_columns(self) -> Any:
        result = sparse.lil_matrix((len(self.entries), len(self.free)))
        for column, (place, first) in enumerate(self.free):
            result[place, column] = math.sqrt(self._count(place))
            result[first, column] = -self._count(place) / math.sqrt(self._count(first))
        return result.tocsc()

    def identity(self) -> list[float]:
        return [float(i == j) for _, i, j in self.entries]

    def exact(self, polynomial: Polynomial, free: Sequence[Rational]) -> list[Matrix]:
        values = [QQ.zero()] * len(self.entries)
        for exponents, coefficient in polynomial.dict().items():
            place = self.places[tuple(exponents)][0]
            values[place] = coefficient / self._count(place)
        for (place, first), value in zip(self.free, free):
            values[place] = value
            values[first] -= value * self._count(place) / self._count(first)
        matrices = [matrix(QQ, len(block)) for block in self.blocks]
        for (b, i, j), value in zip(self.entries, values):
            matrices[b][i, j] = matrices[b][j, i] = value
        return matrices
