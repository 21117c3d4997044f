"""For which parameters a matrix is stable, and for which it has an eigenvalue with a positive real part."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

from sage.all import matrix

from ...algebra.aliases import Polynomial
from ...algebra.rings import coefficients_in, convert, exact_quotient, extended, factors, fresh_name, ring_of, total
from ...algebra.spectra import Rows, blocks_of
from ...logic import tree
from ...logic.signs import Facts, simplified
from ...logic.tree import EQ, GE, GT, LT, NE, Node, all_of, any_of, atom
from ...parsing.expansion import common_multiple
from ...parsing.terms import NotRational
from ..common.settings import Solving

Fraction = Any


class TooLarge(Exception):
    """The formulas would have more terms than they are allowed."""


class Stability(NamedTuple):
    stable: Node | None
    unstable: Node | None


def size_of(value: Fraction) -> int:
    return int(value.numerator().number_of_terms() + value.denominator().number_of_terms() - 1)


def has_signs(value: Fraction, signs: int, facts: Facts) -> Node:
    """Where its denominator is not 0."""
    top, bottom = value.numerator(), value.denominator()
    if signs not in (EQ, NE) and top:
        known = facts.signs_of(bottom) & NE
        top *= 1 if known == GT else -1 if known == LT else bottom
    return simplified(atom(top, signs), facts)


def conjoined(conditions: Iterable[tuple[Fraction, int]], facts: Facts) -> Node:
    """Each is read in the light of the shorter ones."""
    found: list[Node] = []
    for value, signs in sorted(conditions, key=lambda pair: size_of(pair[0])):
        found += tree.conjuncts(node := has_signs(value, signs, facts))
        if node == tree.FALSE:
            break
        facts = facts if node == tree.TRUE else facts.given(tree.conjuncts(node))
    return all_of(*found)


def is_metzler(rows: Rows, facts: Facts) -> bool:
    others = (x for i, row in enumerate(rows) for j, x in enumerate(row) if i != j and x)
    return all(has_signs(x, GE, facts) == tree.TRUE for x in others)


def without_decay(rows: Rows, facts: Facts) -> Rows:
    """The Schur complement in a Metzler matrix of a part that is proved stable, by one negative pivot after another.

    It is Metzler, and its greatest eigenvalue has the same sign (Berman and Plemmons, Nonnegative Matrices, chapter 6).
    """

    def harm(k: int) -> tuple[int, int]:
        """The state that trades with most others comes last, since its pivot would cloud the signs of theirs."""
        return sum(bool(x and row[k]) for x, row in zip(rows[k], rows)), sum(map(size_of, filter(None, rows[k])))

    for k in sorted(range(len(rows)), key=harm):
        if has_signs(pivot := rows[k][k], LT, facts) == tree.TRUE:
            others = [j for j in range(len(rows)) if j != k]
            rest = [
                [
                    rows[i][j] - rows[i][k] * rows[k][j] / pivot if rows[i][k] and rows[k][j] else rows[i][j]
                    for j in others
                ]
                for i in others
            ]
            return without_decay(rest, facts)
    return rows


def characteristic_factors(rows: Rows, most: float) -> Iterator[tuple[list[Fraction], int]]:
    """Monic, from the constant term up; each with its power."""
    if len(rows) == 1:
        yield [-rows[0][0], rows[0][0] ** 0], 1
        return
    ring = rows[0][0].numerator().parent()
    wide = extended(ring, fresh_name("mu", ring.variable_names()))
    mu, cleared = wide.gens()[-1], []
    for i, row in enumerate(rows):
        try:
            common = common_multiple([x.denominator() for x in row])
        except NotRational:
            raise TooLarge from None
        cleared.append([-convert(x.numerator() * exact_quotient(common, x.denominator()), wide) for x in row])
        cleared[i][i] += mu * convert(common, wide)
    if math.prod(sum(p.number_of_terms() for p in row) for row in cleared) > most:
        raise TooLarge
    whole = matrix(wide, cleared).determinant()
    for factor, power in factors(whole) if whole.number_of_terms() <= 4 * Solving.MOST_FACTORED else [(whole, 1)]:
        if len(own := [convert(c, ring) for c in coefficients_in(factor, mu)]) > 1:
            yield [ring.fraction_field()(c) / own[-1] for c in own], power


def _evaluated(generic: Polynomial, coefficients: Sequence[Fraction], most: float) -> Fraction:
    """A form in the coefficients of a monic polynomial, the leading one included."""
    common = common_multiple([c.denominator() for c in coefficients])
    tops = [c.numerator() * exact_quotient(common, c.denominator()) for c in coefficients]
    exponents = generic.exponents()
    if sum(math.prod(tops[i].number_of_terms() ** k for i, k in e.sparse_iter()) for e in exponents) > most:
        raise TooLarge
    terms = (math.prod((tops[i] ** k for i, k in e.sparse_iter()), start=generic[e]) for e in exponents)
    # Only its sign matters.
    return total(terms) / coefficients[0].parent()(common ** (generic.degree() % 2))


@cache
def _hurwitz_determinants(degree: int) -> list[Polynomial]:
    """The last but one, and every second before it."""
    ring = ring_of(tuple(f"a{k}" for k in range(degree + 1)))
    a = dict(enumerate(ring.gens()[::-1]))
    whole = matrix(ring, degree, degree, lambda i, j: a.get(2 * j - i + 1, 0))
    return [whole[:k, :k].determinant() for k in range(degree - 1, 0, -2)]


def pair_criterion(own: Sequence[Fraction], most: float) -> Fraction:
    """Of a monic polynomial of degree 2 or more. It vanishes exactly where the sum of two roots does."""
    if len(own) - 1 > Solving.HURWITZ_DEGREE:
        raise TooLarge
    return _evaluated(_hurwitz_determinants(len(own) - 1)[0], own, most)


@cache
def _of_pair_sums(degree: int) -> list[Polynomial]:
    """The coefficients, as forms, of the monic polynomial whose roots are the sums of two roots."""
    ring = ring_of(tuple(f"a{k}" for k in range(degree + 1)))
    a, pairs = ring.gens(), list(combinations(range(degree), 2))
    companion = matrix(ring, degree, degree, lambda i, j: -a[j] if i == degree - 1 else int(j == i + 1))

    def entry(row: int, column: int) -> Polynomial:
        (i, j), (k, m) = pairs[row], pairs[column]
        return (
            companion[i, k] * (j == m)
            + companion[j, m] * (i == k)
            - companion[i, m] * (j == k)
            - companion[j, k] * (i == m)
        )

    compound = matrix(ring, len(pairs), len(pairs), entry)
    return [c.homogenize(a[-1]) for c in compound.charpoly(algorithm="df").list()[:-1]]


def _of_polynomial(
    own: Sequence[Fraction], is_real: bool, facts: Facts, most: float, reduced: Callable[[Fraction], Fraction]
) -> Stability:
    """If it ``is_real``, the root furthest to the right is real, and the signs of the coefficients tell all.

    Otherwise it is stable by the criterion of Liénard and Chipart (Gantmacher, The Theory of Matrices, XV.13). It has
    no root to the right exactly if no coefficient is negative, in it and in the polynomial of the sums of two roots
    (Routh, 1877). Up to degree 3, one Hurwitz determinant serves for the latter.
    """
    lower, degree = own[:-1], len(own) - 1
    negative = any_of(*[has_signs(c, LT, facts) for c in lower])
    if negative == tree.TRUE:
        return Stability(tree.FALSE, tree.TRUE)
    if is_real or degree <= 2:
        return Stability(conjoined([(c, GT) for c in lower], facts), negative)
    if degree > Solving.HURWITZ_DEGREE:
        raise TooLarge
    determinants = [reduced(_evaluated(generic, own, most)) for generic in _hurwitz_determinants(degree)]
    stable = conjoined([(value, GT) for value in (*lower[::2], *determinants)], facts)
    if degree == 3:
        return Stability(stable, any_of(negative, has_signs(determinants[0], LT, facts)))
    # With all else positive, it is a limit of stable polynomials where its constant term is 0.
    unless_negative = facts.given(tree.conjuncts(has_signs(lower[0], GE, facts)))
    if conjoined([(value, GT) for value in (*lower[2::2], *determinants)], unless_negative) == tree.TRUE:
        return Stability(stable, has_signs(lower[0], LT, facts))
    try:
        sums = [reduced(_evaluated(generic, own, most)) for generic in _of_pair_sums(degree)] if degree <= 5 else []
    except TooLarge:
        sums = []
    return Stability(stable, any_of(negative, *[has_signs(c, LT, facts) for c in sums]) if sums else None)


def _parts(rows: Rows, facts: Facts, most: float, reduced: Callable[[Fraction], Fraction]) -> Iterator[Stability]:
    for block in sorted(blocks_of(rows), key=len):
        is_real = is_metzler(block, facts)
        try:
            if rest := without_decay(block, facts) if is_real else block:
                for own, _ in (pairs := list(characteristic_factors(rest, most))):
                    yield _of_polynomial(list(map(reduced, own)), is_real and len(pairs) == 1, facts, most, reduced)
        except TooLarge:
            yield Stability(None, None)


def stability(rows: Rows, facts: Facts, most: float, reduced: Callable[[Fraction], Fraction]) -> Stability:
    """Where the facts hold. ``reduced`` gives a shorter fraction that has the same value there."""
    parts = []
    for part in _parts(rows, facts, most, reduced):
        if part.unstable == tree.TRUE:
            return Stability(tree.FALSE, tree.TRUE)
        parts.append(part)
    stable, unstable = ([part[k] for part in parts] for k in (0, 1))
    return Stability(
        None if None in stable and tree.FALSE not in stable else all_of(*filter(None, stable)),
        None if None in unstable else any_of(*filter(None, unstable)),
    )
