"""The Gram matrices of one constraint: their monomials, and the equations that match its coefficients."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy
from sage.rings.polynomial.polydict import ETuple
from scipy import sparse

from ...algebra.aliases import Exponents, Polynomial, Sparse
from ...algebra.rings import degree_in
from ...runtime.limits import MAX_GRAM_BLOCK
from .polynomials import Symmetries, Table, monomials_up_to, parity, too_large

_MOST_PRUNED = 12 * MAX_GRAM_BLOCK


class Block:
    """``weight * basis' * G * basis``. The weight is 1, or the inequality that ``index`` numbers."""

    def __init__(self, index: int | None, weight: Polynomial, basis: list[Exponents]) -> None:
        self.index, self.weight, self.basis = index, weight, basis
        self.entry_count = len(basis) * (len(basis) + 1) // 2

    @cached_property
    def products(self) -> dict[Exponents, list[tuple[int, int]]]:
        """The entries of the lower triangle by the monomial that they make; one on the diagonal comes first."""
        found = defaultdict(list)
        for i, first in enumerate(self.basis):
            for j in range(i + 1):
                found[first.eadd(self.basis[j])].append((i, j))
        return {monomial: sorted(places, key=lambda place: place[0] - place[1]) for monomial, places in found.items()}

    def terms(self) -> set[Exponents]:
        return {monomial.eadd(shift) for shift in self.weight.exponents() for monomial in self.products}

    def mixed_terms(self) -> set[Exponents]:
        """Those of either sign: all but the ones that diagonal entries alone make, with a positive weight."""
        mixed = [monomial for monomial, places in self.products.items() if places[-1][0] != places[-1][1]]
        weights = self.weight.dict().items()
        return {m.eadd(shift) for shift, c in weights for m in (mixed if c > 0 else self.products)}


def _bases(
    support: Collection[Exponents], size: int, degrees: Sequence[int], least_degree: int, may_be_odd: bool
) -> list[list[Exponents]]:
    """For weights of these degrees. Without inequalities, terms of an odd top degree are left to cancel."""
    degree = max((exponents.unweighted_degree() for exponents in support), default=0)
    if any(degrees):
        degree = max(degree, least_degree, *degrees)
        degree += 0 if may_be_odd else degree % 2
        return [monomials_up_to(size, (degree - own) // 2) for own in degrees]
    # A square has twice the degree of its base, in all variables and in each.
    highest = [0] * size
    for exponents in support:
        for i, power in exponents.sparse_iter():
            highest[i] = max(highest[i], power)
    monomials = monomials_up_to(size, degree // 2, [i for i in range(size) if highest[i] > 1])
    return [[m for m in monomials if all(2 * power <= highest[i] for i, power in m.sparse_iter())]] * len(degrees)


def full_blocks(
    support: Collection[Exponents],
    weights: Sequence[Polynomial],
    symmetries: Symmetries,
    least_degree: int,
    may_be_odd: bool,
    inputs: int = 0,
) -> list[Block]:
    """For a polynomial with these terms. The last variables may be ``inputs``, which have a degree of their own."""
    one, *inequalities = weights
    names = one.parent().variable_names()
    if inputs:
        factors = []
        for part, least, odd in ((slice(-inputs), least_degree, may_be_odd), (slice(-inputs, None), 0, False)):
            own, degrees = {ETuple(list(e)[part]) for e in support}, [degree_in(g, names[part]) for g in weights]
            factors.append(_bases(own, len(names[part]), degrees, least, odd))
        bases = [[ETuple([*x, *u]) for u in second for x in first] for first, second in zip(*factors)]
    else:
        bases = _bases(support, len(names), [g.degree() for g in weights], least_degree, may_be_odd)
    blocks = []
    for index, weight, basis in zip([None, *range(len(inequalities))], (one, *inequalities), bases):
        classes = defaultdict(list)
        for monomial in basis:
            classes[parity(monomial, symmetries)].append(monomial)
        blocks += [Block(index, weight, members) for members in classes.values()]
    if any(len(block.basis) > _MOST_PRUNED for block in blocks):
        raise too_large()
    return blocks


def pruned(blocks: list[Block], support: Collection[Exponents]) -> list[Block]:
    """Without the monomials whose rows must vanish, since no solution would be strictly feasible with them.

    Lemma (diagonal inconsistency; Löfberg, 2009). If a term is absent from the polynomial, and only diagonal entries
    with positive weights make it, these entries are zero. In a semidefinite matrix, so are their rows.
    """
    while True:
        possible = set(support).union(*[block.mixed_terms() for block in blocks])
        kept = []
        for block in blocks:
            shifts = block.weight.exponents()
            basis = [m for m in block.basis if all(m.eadd(m).eadd(shift) in possible for shift in shifts)]
            kept.append(block if len(basis) == len(block.basis) else Block(block.index, block.weight, basis))
        if kept == blocks:
            return blocks
        blocks = [block for block in kept if block.basis]


class Matching:
    """``entries @ t = (plain + rate*rated) @ unknowns``, with a row for each term; t lists the lower triangles.

    ``pivots`` has, for each row that has one, an entry that occurs in no other row. Whatever the other entries are,
    these can make the equations exact.
    """

    def __init__(self, table: Table, blocks: Sequence[Block], width: int) -> None:
        self.blocks = blocks
        self.starts = numpy.cumsum([0, *[block.entry_count for block in blocks]]).tolist()
        self.terms: dict[Exponents, int] = {}
        self.pivots: dict[int, tuple[int, int, int]] = {}
        # For the other terms, an entry that makes only lower ones besides.
        self.leading: dict[Exponents, tuple[int, int, int]] = {}
        pieces = [self._expansion(number, block) for number, block in enumerate(blocks)]
        for weights, _ in pieces:
            weights.resize(len(self.terms), weights.shape[1])
        products = [weights @ sums for weights, sums in pieces] or [sparse.csr_matrix((0, 0))]
        self.entries = sparse.hstack(products, format="csr")
        self.plain, self.rated = (self._coefficients(table, power, width) for power in (0, 1))
        diagonals = [numpy.equal(*numpy.tril_indices(len(block.basis))) for block in blocks]
        self.largest = [numpy.abs(part.data).max(initial=0) for part in (self.plain, self.rated)]
        self.identity = numpy.concatenate([numpy.zeros(0), *diagonals])

    def _expansion(self, number: int, block: Block) -> tuple[Sparse, Sparse]:
        """From the monomials of basis'*G*basis to terms, and from the entries of G to those monomials."""
        shifts = [(exponents, float(c)) for exponents, c in block.weight.dict().items()]
        weights, sums, highest = [], [], block.weight.lm().exponents()[0]
        for k, (monomial, places) in enumerate(block.products.items()):
            sums += [(1.0 if i == j else 2.0, k, i * (i + 1) // 2 + j) for i, j in places]
            self.leading.setdefault(monomial.eadd(highest), (number, *places[0]))
            for shift, weight in shifts:
                row = self.terms.setdefault(monomial.eadd(shift), len(self.terms))
                weights.append((weight, row, k))
                if len(shifts) == 1:
                    self.pivots.setdefault(row, (number, *places[0]))
        count = len(block.products)
        return _sparse(weights, (len(self.terms), count)), _sparse(sums, (count, block.entry_count))

    def _coefficients(self, table: Table, power: int, width: int) -> Sparse:
        found = [(float(c), self.terms[e], k) for e, pair in table.items() for k, c in pair[power].items()]
        return _sparse(found, (len(self.terms), width))

    def place(self, number: int, i: int, j: int) -> int:
        return self.starts[number] + i * (i + 1) // 2 + j


class Equations:
    """Those of all constraints together. Their variables are the unknowns, and then the entries of each in turn."""

    def __init__(self, matchings: Sequence[Matching], unknowns: int) -> None:
        self.starts = numpy.cumsum([unknowns, *[m.entries.shape[1] for m in matchings]]).tolist()
        self.width, self.counts = self.starts[-1], [len(m.terms) for m in matchings]
        self.sizes = [len(block.basis) for m in matchings for block in m.blocks]
        shape = sum(self.counts), self.width

        def stacked(parts: list[Sparse]) -> Sparse:
            whole = sparse.vstack(parts, format="csr")
            whole.resize(shape)
            return whole

        self.plain, self.rated = stacked([m.plain for m in matchings]), stacked([m.rated for m in matchings])
        self.shift = stacked([sparse.csr_matrix((m.entries @ m.identity)[:, None]) for m in matchings])
        self.entries = sparse.block_diag([sparse.csr_matrix((0, unknowns)), *[m.entries for m in matchings]]).tocsr()
        firsts = numpy.cumsum([0, *self.counts])
        self.pivot_rows = [first + row for first, m in zip(firsts, matchings) for row in m.pivots]
        pivots = [start + m.place(*entry) for start, m in zip(self.starts, matchings) for entry in m.pivots.values()]
        free = numpy.setdiff1d(numpy.arange(self.width), pivots)
        identity = sparse.eye(self.width, format="csc")
        self.free, pivoting = identity[:, free].tocsr(), identity[:, pivots]
        scales = (self.entries[self.pivot_rows] @ pivoting).diagonal()
        # From the values of all equations at the free variables to the pivots that cancel them.
        self.cancelling = (
            pivoting @ sparse.diags(-1 / scales) @ sparse.eye(shape[0], format="csr")[self.pivot_rows]
        ).tocsr()
        # From the variables to all entries of all matrices; and the same with halves off the diagonal.
        columns, start = [numpy.zeros(0, dtype=int)], unknowns
        for size in self.sizes:
            places = numpy.zeros((size, size), dtype=int)
            places[numpy.tril_indices(size)] = range(size * (size + 1) // 2)
            columns.append(start + numpy.maximum(places, places.T).ravel())
            start += size * (size + 1) // 2
        self.squares = identity.tocsr()[numpy.concatenate(columns)]
        self.halves = self.squares @ sparse.diags(1 / numpy.ravel(self.squares.sum(axis=0)).clip(min=1))


def _sparse(entries: Sequence[tuple[float, int, int]], shape: tuple[int, int]) -> Sparse:
    values, rows, columns = zip(*entries) if entries else ((), (), ())
    return sparse.csr_matrix((values, (rows, columns)), shape, dtype=float)
