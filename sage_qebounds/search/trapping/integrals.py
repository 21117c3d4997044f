"""A system with polynomial first integrals has no attractor. A sublevel set of one of them is invariant instead."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import combinations_with_replacement

from ...algebra.aliases import Polynomial
from ...algebra.rings import along
from ...algebra.sparse import vanishing_combinations
from ...sos.monomials import monomials_up_to
from ..settings import Trapping


def first_integrals(field: Sequence[Polynomial]) -> list[Polynomial]:
    """A basis of the polynomials without a constant term that are conserved, up to the least degree that has any."""
    ring, size = field[0].parent(), len(field)
    for degree in range(2, 2 * max(f.degree() for f in field) + 3):
        if math.comb(size + degree, size) > Trapping.MOST_INTEGRAL_TERMS:
            break
        monomials = [ring({exponents: 1}) for exponents in monomials_up_to(size, degree)[:0:-1]]
        if integrals := vanishing_combinations(monomials, partial(along, field)):
            return integrals
    return []


def with_products(integrals: Sequence[Polynomial]) -> list[Polynomial]:
    """A product may grow in directions in which no combination of the integrals themselves does."""
    return [*integrals, *[p * q for p, q in combinations_with_replacement(integrals[:4], 2)]]
