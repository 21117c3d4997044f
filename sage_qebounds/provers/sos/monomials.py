"""Monomials, and the sign symmetries that sort them into classes.

If a program is unchanged by a group of sign changes, the average of a solution over the group is a solution. So
unknown polynomials need only invariant terms, and a Gram matrix has a block for each class of monomials that
change sign together (Löfberg, "Pre- and post-processing sum-of-squares programs in practice", 2009).
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import TypeAlias

from sage.all import GF, matrix
from sage.rings.polynomial.polydict import ETuple

from ...algebra.aliases import Exponents, Polynomial
from ...errors import UndecidedError
from ...runtime.limits import MAX_GRAM_BLOCK, MAX_MONOMIALS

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
