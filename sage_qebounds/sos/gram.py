"""The Gram matrices of one constraint: which monomials they need, and which terms their entries make."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

from sage.rings.polynomial.polydict import ETuple

from ..algebra.aliases import Exponents, Polynomial
from ..algebra.rings import degree_in
from ..runtime.limits import MAX_GRAM_BLOCK
from .monomials import Symmetries, monomials_up_to, parity, too_large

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
