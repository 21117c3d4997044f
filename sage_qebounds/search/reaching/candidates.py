"""Polynomials whose levels are likely to be invariant, after Sogokon and others, "Pegasus" (2021)."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from sage.all import QQ, matrix, vector

from ...algebra.aliases import Polynomial
from ...algebra.rings import along, distinct_factors, squared_norm, total
from ...sos.monomials import monomials_up_to
from ..settings import Reaching
from ..trapping.integrals import first_integrals


def _linear_forms(field: Sequence[Polynomial]) -> Iterator[Polynomial]:
    """The left eigenvectors of the linear part, and their chains; for a pair of eigenvalues, an invariant quadric."""
    ring = field[0].parent()
    slopes, states = matrix(QQ, [[f.monomial_coefficient(x) for x in ring.gens()] for f in field]), vector(ring.gens())
    for factor, power in slopes.charpoly().factor():
        for k in range(1, power + 1) if factor.degree() == 1 else ():
            yield from (row * states for row in (factor(slopes) ** k).left_kernel().basis_matrix().rows())
        for row in factor(slopes).left_kernel().basis_matrix().rows() if factor.degree() == 2 else ():
            u, v = row * states, row * slopes * states
            yield v * v + factor[1] * u * v + factor[0] * u * u


def darboux_polynomials(field: Sequence[Polynomial]) -> list[Polynomial]:
    """Some p that divide p'. Those of a degree divide its extactic polynomial (Pereira, 2001), unless that is zero."""
    ring, speed, found = field[0].parent(), max(1, *[f.degree() for f in field]), []
    for degree in (1, 2):
        rows = [[ring({e: 1}) for e in monomials_up_to(ring.ngens(), degree)[1:]]]
        count = len(rows[0])
        highest = count * degree + (speed - 1) * count * (count + 1) // 2
        if count > Reaching.MOST_MONOMIALS or math.comb(highest + len(field), highest) > Reaching.MOST_TERMS:
            break
        for _ in range(count):
            rows.append([along(field, p) for p in rows[-1]])
        found += distinct_factors(matrix(ring, rows[1:]).det())
    return [p for p in dict.fromkeys(found) if p.divides(along(field, p))]


def candidates(field: Sequence[Polynomial], stated: Sequence[Polynomial]) -> list[Polynomial]:
    """The likeliest and simplest first. The constant term of each marks a level that is worth trying."""
    ring, is_small = field[0].parent(), len(field) <= Reaching.MOST_STATES
    darboux = darboux_polynomials(field) if is_small else []
    pairs = [x + side * y for x, y in combinations(ring.gens(), 2) for side in (1, -1)] if len(field) <= 3 else []
    found = [*darboux, *first_integrals(field), *ring.gens(), *stated, *(_linear_forms(field) if is_small else ())]
    found += [total(ring.gens()), squared_norm(ring), *distinct_factors(*field), *pairs]
    return [p for p in found if not p.is_constant()]
