"""The forms in which the engines take formulas."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from ..algebra.rings import coefficients_in, convert, extended, fresh_name, generator, names_in, sorted_names
from ..logic import tree
from ..logic.evaluation import with_root_variable
from ..logic.substitution import rename_bound
from ..logic.tree import EQ, GE, GT, LE, NE, Atom, Junction, Leaf, Node, Quantified, RootAtom, all_of, atom

Prefix = list[tuple[bool, str]]


def _replace_roots(node: Node, rewrite: Callable[[RootAtom, Callable[[], str]], Node]) -> Node:
    taken = tree.all_names(node)

    def new_name() -> str:
        taken.add(name := fresh_name("t", taken))
        return name

    def on_leaf(leaf: Leaf) -> Node:
        if isinstance(leaf, Atom):
            return leaf
        if leaf.otherwise:
            return tree.negated(on_leaf(replace(leaf, signs=tree.ANY ^ leaf.signs, otherwise=False)))
        return rewrite(leaf, new_name)

    return tree.map_leaves(node, on_leaf)


def with_named_roots(node: Node, last: str | None = None) -> Node:
    """Each root gets a bound variable, unless it is compared with ``last``, which follows all of its own."""

    def rewrite(leaf: RootAtom, new_name: Callable[[], str]) -> Node:
        if [str(c) for c in leaf.value] == [last, "-1"] and last not in names_in(*leaf.defining):
            return leaf
        name = new_name()
        t, value, defining = with_root_variable(leaf, name)
        if defining.degree(t) < 1:
            return tree.FALSE
        pinned = RootAtom((t, -t.parent().one()), EQ, coefficients_in(defining, t), leaf.index)
        return tree.quantified(False, [name], all_of(pinned, atom(value, leaf.signs)))

    return _replace_roots(node, rewrite)


def without_roots(node: Node) -> Node:
    """Roots are described with quantifiers, for an engine that has no notation for them."""

    def rewrite(leaf: RootAtom, new_name: Callable[[], str]) -> Node:
        *names, other = (new_name() for _ in range(abs(leaf.index) + 1))
        t, value, defining = with_root_variable(leaf, other)
        ring = extended(t.parent(), *names)
        *roots, u = (generator(ring, name) for name in (*names, other))
        direction = 1 if leaf.index > 0 else -1
        no_other = tree.any_of(
            atom(convert(defining, ring), NE),
            atom(u - roots[-1], GE if direction > 0 else LE),
            *[atom(u - root, EQ) for root in roots[:-1]],
        )
        body = all_of(
            *[atom(convert(defining, ring, {other: name}), EQ) for name in names],
            *[atom(direction * (b - a), GT) for a, b in pairwise(roots)],
            atom(convert(value, ring, {other: names[-1]}), leaf.signs),
            tree.quantified(True, [other], no_other),
        )
        return tree.quantified(False, names, body)

    return _replace_roots(node, rewrite)


def prenex(node: Node) -> tuple[Prefix, Node]:
    """The quantifiers, outermost first and ``True`` for all, and what is left under them."""
    node = rename_bound(node)
    prefix: Prefix = []

    def strip(part: Node) -> Node:
        if isinstance(part, Quantified):
            prefix.extend((part.universal, name) for name in projection_order(part.names, part.body))
            return strip(part.body)
        if isinstance(part, Junction):
            return tree.junction(part.conjunctive, [strip(inner) for inner in part.parts])
        return part

    return prefix, strip(node)


def projection_order(names: Sequence[str] | set[str], node: Node) -> list[str]:
    """Brown's heuristic: the variable of least degree goes last, and so is projected first."""
    weights = dict.fromkeys(sorted_names(names), (0, 0, 0))
    for polynomial in {p for leaf in tree.leaves(node) for p in tree.polynomials_of(leaf)}:
        variables = polynomial.parent().variable_names()
        for exponents in polynomial.exponents():
            for index, power in exponents.sparse_iter():
                if variables[index] in weights:
                    degree, total, count = weights[variables[index]]
                    weights[variables[index]] = max(degree, power), max(total, sum(exponents)), count + 1
    return sorted(weights, key=weights.__getitem__, reverse=True)


def generated_names(names: Sequence[str]) -> dict[str, str]:
    """Names that no engine folds, reserves or strips."""
    return {name: f"v{k}" for k, name in enumerate(names, 1)}
