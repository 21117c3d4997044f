"""Cheap simplification by factors and signs, with no outside program.

Each atom is read in the light of its neighbours, after Dolzmann and Sturm, "Simplification of
quantifier-free formulae over ordered fields" (1997).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache

from ..algebra.aliases import Polynomial, Rational, Ring
from ..algebra.rings import factors
from ..runtime.budget import Budget
from . import tree
from .tree import ANY, EQ, GE, GT, LE, LT, NE, Atom, Node, Quantified, RootAtom, atom, mirrored

_CROSS_CHECKED_ATOMS = 24
_FACTORED_TERMS = 2000


@lru_cache(maxsize=20000)
def _factors(ring: Ring, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """``ring`` is part of the cache key: polynomials of different rings can be equal."""
    return factors(polynomial) if polynomial.number_of_terms() <= _FACTORED_TERMS else [(polynomial, 1)]


def product_signs(first: int, second: int) -> int:
    return (second if first & GT else 0) | (mirrored(second) if first & LT else 0) | (first & EQ)


def sum_signs(first: int, second: int) -> int:
    if (first & GT and second & LT) or (first & LT and second & GT):
        return ANY
    return ((first | second) & NE) | (first & second & EQ)


def power_signs(signs: int, power: int) -> int:
    return signs if power % 2 else (signs & EQ) | (GT if signs & NE else 0)


def _core(polynomial: Polynomial) -> tuple[Polynomial, Rational]:
    monic = polynomial * ~polynomial.lc()
    return monic - monic.constant_coefficient(), monic.constant_coefficient()


class Facts:
    """What some atoms of one ring say about signs."""

    def __init__(self, known: dict[Polynomial, tuple[tuple[Rational, int], ...]] | None = None) -> None:
        self._known, self._signs = known or {}, dict[Polynomial, int]()
        self._of_variables = dict[int, int]()

    def given(self, nodes: Iterable[Node]) -> Facts:
        known = dict(self._known)
        for node in nodes:
            if isinstance(node, Atom):
                core, offset = _core(node.polynomial)
                known[core] = (*known.get(core, ()), (offset, node.signs))
        return type(self)(known)

    def _stated(self, polynomial: Polynomial) -> int:
        core, offset = _core(polynomial)
        possible = ANY
        for other, signs in self._known.get(core, ()):
            possible &= sum_signs(signs, tree.sign_bit(offset - other))
        return possible

    def termwise(self, polynomial: Polynomial) -> int:
        """The signs that are not ruled out by those of its variables."""
        ring, total = polynomial.parent(), EQ
        for exponents, coefficient in zip(polynomial.exponents(), polynomial.coefficients()):
            term = tree.sign_bit(coefficient)
            for index, power in exponents.sparse_iter():
                if index not in self._of_variables:
                    self._of_variables[index] = self._stated(ring.gen(index))
                term = product_signs(term, power_signs(self._of_variables[index], power))
            total = sum_signs(total, term)
            if total == ANY:
                break
        return total

    def of_factor(self, factor: Polynomial) -> int:
        """The signs of a primitive polynomial that are not ruled out, without factoring it."""
        return self._stated(factor) & self.termwise(factor)

    def signs_of(self, polynomial: Polynomial) -> int:
        """The signs that are not ruled out."""
        if polynomial not in self._signs:
            self._signs[polynomial] = self._by_factors(polynomial)
        return self._signs[polynomial]

    def _by_factors(self, polynomial: Polynomial) -> int:
        if polynomial.is_constant():
            return tree.sign_bit(polynomial.constant_coefficient())
        total = GT
        for factor, power in _factors(polynomial.parent(), tree.primitive(polynomial)):
            total = product_signs(total, power_signs(self.of_factor(factor), power))
        total &= self._stated(polynomial)
        return total if polynomial.lc() > 0 else mirrored(total)


def facts_of(context: Node, ring: Ring) -> Facts:
    """The facts about polynomials of ``ring`` that the conjuncts of ``context`` state."""
    return _facts_of(_Same(context), ring)


class _Same:
    """A key for one object. Comparing formulas would cost more than a cache of them saves."""

    def __init__(self, node: Node) -> None:
        self.node = node

    def __hash__(self) -> int:
        return id(self.node)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self.node is other.node


@lru_cache(maxsize=64)
def _facts_of(key: _Same, ring: Ring) -> Facts:
    context, names = key.node, set(ring.variable_names())
    usable = [p for p in tree.conjuncts(context) if isinstance(p, Atom) and tree.free_names(p) <= names]
    return Facts().given(tree.conjuncts(_simplify(tree.moved(tree.all_of(*usable), ring), Facts(), None)))


def _simplify_atom(leaf: Atom, facts: Facts) -> Node:
    possible = facts.signs_of(leaf.polynomial)
    if not possible & leaf.signs or not possible & ~leaf.signs:
        return tree.truth(possible & leaf.signs)
    signs, changing, touching = leaf.signs, [], []
    for factor, power in _factors(leaf.polynomial.parent(), leaf.polynomial):
        own = power_signs(facts.signs_of(factor), power)
        if own in (LT, LE):
            signs = mirrored(signs)
        if own in (GE, LE) or (own == ANY and leaf.signs in (EQ, NE)):
            touching.append(factor)
        elif own in (ANY, NE):
            changing.append(factor)
    rest = atom(math.prod(changing, start=leaf.polynomial.parent().one()), signs)
    if signs & EQ:
        return tree.any_of(*[Atom(factor, EQ) for factor in touching], rest)
    return tree.all_of(*[Atom(factor, NE) for factor in touching], rest)


def _simplify(node: Node, facts: Facts, budget: Budget | None) -> Node:
    if isinstance(node, Atom):
        return _simplify_atom(node, facts)
    if isinstance(node, RootAtom):
        return node
    if isinstance(node, Quantified):
        # What is known of a free variable says nothing of a bound one of the same name.
        return tree.quantified(node.universal, node.names, _simplify(node.body, Facts(), budget))
    if not node.conjunctive:
        return tree.negated(_simplify(tree.negated(node), facts, budget))
    if budget is not None:
        budget.check("simplifying a formula")
    return _simplify_conjunction(list(node.parts), facts, budget)


def _simplify_conjunction(parts: list[Node], facts: Facts, budget: Budget | None) -> Node:
    atoms: dict[Polynomial, int] = {}
    others = [part for part in parts if not isinstance(part, Atom)]
    waiting: list[Node] = [part for part in parts if isinstance(part, Atom)]
    inner = facts
    while True:
        for candidate in waiting:
            for part in tree.conjuncts(_simplify(candidate, inner, budget)):
                if isinstance(part, Atom):
                    atoms[part.polynomial] = atoms.get(part.polynomial, ANY) & part.signs
                    inner = inner.given([part])
                else:
                    others.append(part)
        if tree.FALSE in others or 0 in atoms.values():
            return tree.FALSE
        results = [p for other in dict.fromkeys(others) for p in tree.conjuncts(_simplify(other, inner, budget))]
        waiting = [part for part in results if isinstance(part, Atom)]
        others = list(dict.fromkeys(part for part in results if not isinstance(part, Atom)))
        if not waiting:
            return tree.all_of(*_without_implied([Atom(*pair) for pair in atoms.items()], facts), *others)


def _without_implied(atoms: list[Atom], facts: Facts) -> list[Node]:
    if not 1 < len(atoms) <= _CROSS_CHECKED_ATOMS:
        return list(atoms)
    kept = list(atoms)
    for candidate in atoms:
        rest = [other for other in kept if other is not candidate]
        possible = facts.given(rest).signs_of(candidate.polynomial)
        if not possible & candidate.signs:
            return [tree.FALSE]
        if not possible & ~candidate.signs:
            kept = rest
    return list(kept)


def simplified(node: Node, facts: Facts) -> Node:
    """As ``tidy``, for a formula over the ring of the facts."""
    return _simplify(node, facts, None)


def tidy(node: Node, context: Node = tree.TRUE, budget: Budget | None = None) -> Node:
    """A formula that is equivalent to ``node`` wherever ``context`` holds."""
    ring = tree.common_ring(node)
    return _simplify(tree.moved(node, ring), facts_of(context, ring), budget)
