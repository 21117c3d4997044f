"""The conditions of a case distinction, over symbolic expressions so that anything can be substituted."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

from sage.all import QQ, SR, max_symbolic, min_symbolic, sgn

from ..algebra.aliases import Number, Symbolic
from ..algebra.roots import compare
from ..algebra.storage import stored
from ..logic import tree
from ..logic.printing import TEXT, Notation, sides
from ..logic.tree import EQ, GE, GT, LE, LT, NE, Atom, Node, RootAtom
from .indexed_root import real_root
from .numbers import factored, to_number

OPERATORS = {LT: operator.lt, LE: operator.le, GT: operator.gt, GE: operator.ge, EQ: operator.eq, NE: operator.ne}


@stored("comparison")
class Comparison(NamedTuple):
    left: Symbolic
    signs: int
    right: Symbolic


@stored("combination")
class Combination(NamedTuple):
    conjunctive: bool
    parts: tuple[Any, ...]


Condition: TypeAlias = Comparison | Combination | bool


def from_node(node: Node) -> Condition:
    if isinstance(node, Atom):
        left, right = sides(node.polynomial)
        if left.lc() < 0:
            return Comparison(factored(-left), tree.mirrored(node.signs), factored(-right))
        return Comparison(factored(left), node.signs, factored(right))
    if isinstance(node, RootAtom):
        root = real_root(node.index, *map(factored, node.defining))
        return Comparison(sum(factored(c) * root**k for k, c in enumerate(node.value)), node.signs, SR.zero())
    assert isinstance(node, tree.Junction)
    # Atoms without roots come first: they rule out the points at which a root does not exist.
    parts = sorted(node.parts, key=tree.has_root)
    return Combination(node.conjunctive, tuple(map(from_node, parts))) if parts else node.conjunctive


def changed(condition: Condition, change: Callable[[Symbolic], Symbolic], point: Mapping[str, Number]) -> Condition:
    """Apply a substitution, and decide exactly whatever is left without variables. ``point`` has its numbers."""
    if isinstance(condition, bool):
        return condition
    if isinstance(condition, Comparison):
        number = to_number(condition.left - condition.right, point)
        if number is None:
            left, right = change(condition.left), change(condition.right)
            number = to_number(left - right)
        if number is not None:
            return bool(condition.signs & tree.sign_bit(compare(number, QQ.zero())))
        if not (left - right).variables():
            return bool(OPERATORS[condition.signs](left, right))
        return Comparison(left, condition.signs, right)
    parts = []
    for part in condition.parts:
        part = changed(part, change, point)
        if not isinstance(part, bool):
            parts.append(part)
        elif part != condition.conjunctive:
            return part
    return Combination(condition.conjunctive, tuple(parts)) if parts[1:] else parts[0] if parts else condition[0]


def written(condition: Condition, notation: Notation, nested: bool = False) -> str:
    if isinstance(condition, bool):
        return notation.truths[condition]
    if isinstance(condition, Comparison):
        left, right = map(notation.polynomial, (condition.left, condition.right))
        relation = "==" if notation is TEXT and condition.signs == EQ else notation.relations[condition.signs]
        return f"{left} {relation} {right}"
    text = notation.connectives[condition.conjunctive].join(written(p, notation, True) for p in condition.parts)
    return notation.brackets.format(text) if nested else text


def as_relation(condition: Condition) -> Any:
    """One relation, since Sage's ``cases`` has no ``and`` and no ``or``."""
    if isinstance(condition, Comparison):
        return OPERATORS[condition.signs](condition.left, condition.right)
    return condition if isinstance(condition, bool) else _positive_where(condition) > 0


def _positive_where(condition: Comparison | Combination) -> Symbolic:
    if isinstance(condition, Combination):
        return (min_symbolic if condition.conjunctive else max_symbolic)(*map(_positive_where, condition.parts))
    gap = condition.left - condition.right
    sign = sgn(gap, hold=True)
    return {GT: gap, LT: -gap, GE: 1 + sign, LE: 1 - sign, NE: sign**2, EQ: 1 - sign**2}[condition.signs]


def folded(condition: Condition, on_comparison: Callable[[Comparison], Any], on_combination: Callable[..., Any]) -> Any:
    if isinstance(condition, Comparison):
        return on_comparison(condition)
    if isinstance(condition, bool):
        return on_combination(condition, [])
    return on_combination(condition.conjunctive, [folded(p, on_comparison, on_combination) for p in condition.parts])
