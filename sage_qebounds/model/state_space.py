"""The region in which the states live: a closed set, given by polynomial inequalities and equations."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..algebra.aliases import Polynomial, Ring
from ..algebra.rings import convert, degree_in, exact_quotient, factors, names_in
from ..logic import tree
from ..logic.printing import written
from ..logic.signs import tidy
from ..logic.tree import EQ, GE, GT, LT, NE, Atom, Node, all_of, atom, mirrored


class Constraints(NamedTuple):
    """The set where all inequalities are at least zero, and all equations are zero."""

    inequalities: tuple[Polynomial, ...] = ()
    equations: tuple[Polynomial, ...] = ()

    @property
    def polynomials(self) -> tuple[Polynomial, ...]:
        return self.inequalities + self.equations

    def formula(self) -> Node:
        return all_of(*[atom(g, GE) for g in self.inequalities], *[atom(h, EQ) for h in self.equations])

    def affine_part(self, states: Sequence[str]) -> Constraints:
        return Constraints(*[tuple(p for p in group if degree_in(p, states) == 1) for group in self])

    def bearing_on(self, names: Collection[str], states: Collection[str]) -> Constraints:
        """Those that are linked with these states. The others only restrict other states."""
        linked, kept = set(names).intersection(states), []
        while more := [p for p in self.polynomials if names_in(p) & linked and p not in kept]:
            kept += more
            linked |= names_in(*more).intersection(states)
        return Constraints(*[tuple(p for p in group if p in kept) for group in self])


def constraints_of(region: Node, ring: Ring) -> Constraints:
    atoms = [part for part in tree.conjuncts(region) if isinstance(part, Atom)]
    return Constraints(
        tuple(convert(a.polynomial, ring) * (1 if a.signs == GE else -1) for a in atoms if a.signs != EQ),
        tuple(convert(a.polynomial, ring) for a in atoms if a.signs == EQ),
    )


def conjunction(*conditions: Node) -> Node:
    """Each conjunct once."""
    return all_of(*dict.fromkeys(tree.unified(*[part for node in conditions for part in tree.conjuncts(node)])))


def separated(conditions: Node, states: Collection[str]) -> tuple[Node, Node]:
    """The conditions on the parameters alone, and the region. A strict inequality on states gets its boundary too."""
    parts = tree.conjuncts(conditions)
    on_states = [part for part in parts if not tree.free_names(part).isdisjoint(states)]
    if not on_states:
        return conditions, tree.TRUE
    others = [part for part in parts if tree.free_names(part).isdisjoint(states)]
    # A bound such as x <= L/m brings m != 0 with it.
    signed = [part for part in others if not (isinstance(part, Atom) and part.signs == NE)]
    assumptions = conjunction(*[p for p in others if p in signed or tidy(p, all_of(*signed)) != tree.TRUE])
    return assumptions, conjunction(*[_closed(part, states, assumptions) for part in on_states])


def strict_conditions(conditions: Node, states: Collection[str], assumptions: Node) -> Node:
    """Those on the states, each in the form in which the region has it."""
    strict = [part for part in tree.conjuncts(conditions) if isinstance(part, Atom) and part.signs in (GT, LT)]
    closed = [_closed(part, states, assumptions) for part in strict if not tree.free_names(part).isdisjoint(states)]
    return conjunction(*[replace(part, signs=part.signs & ~EQ) for part in closed if isinstance(part, Atom)])


def _closed(condition: Node, states: Collection[str], assumptions: Node) -> Node:
    if not isinstance(condition, Atom) or condition.signs == NE:
        raise ValueError(
            f"the condition {written(condition)} on the states is not an inequality or equation between "
            "polynomials; a region is a list of those, so treat each part of a union on its own"
        )
    polynomial, signs, known = condition.polynomial, condition.signs | EQ, []
    for factor, power in factors(polynomial):
        if names_in(factor).isdisjoint(states):
            is_positive, is_negative = (tidy(atom(factor**power, bit), assumptions) == tree.TRUE for bit in (GT, LT))
            if is_positive or is_negative:
                known.append(factor**power)
                signs = mirrored(signs) if is_negative else signs
    return atom(exact_quotient(polynomial, math.prod(known, start=polynomial**0)), signs)
