"""Read the least level off a quantifier-free condition on it, through QEPCAD's cells."""

from __future__ import annotations

from itertools import combinations

from sage.all import SR, Infinity

from ..aliases import Polynomial
from ..budget import Budget
from ..errors import UndecidedError
from ..inputs.rings import coefficients_in, generator
from ..logic import tree
from ..logic.signs import tidy
from ..logic.tree import EQ, GE, GT, LE, LT, Atom, Junction, Leaf, Node, RootAtom, all_of, any_of, atom
from ..qe import qepcad
from ..qe.routes import is_satisfiable
from ..qe.simplifier import simplify
from .radicals import root_expression
from .results import Case

# The coefficients of a polynomial in the level and the index of a root; ``None`` is minus infinity.
Threshold = tuple[tuple[Polynomial, ...], int] | None


def _unreadable() -> UndecidedError:
    return UndecidedError("the condition on the level was found, but not solved for it; try eliminate()")


def _terms(node: Node, name: str) -> list[tuple[Node, list[Leaf]]]:
    """A disjunction of terms, each a condition without ``name`` and some atoms with it."""
    if name not in tree.free_names(node):
        return [(node, [])]
    if isinstance(node, (Atom, RootAtom)):
        return [(tree.TRUE, [node])]
    assert isinstance(node, Junction)
    if not node.conjunctive:
        return [term for part in node.parts for term in _terms(part, name)]
    terms: list[tuple[Node, list[Leaf]]] = [(tree.TRUE, [])]
    for part in node.parts:
        terms = [(all_of(c, d), a + b) for c, a in terms for d, b in _terms(part, name)]
    return terms


def _threshold(leaf: Leaf, name: str) -> tuple[Threshold, Node]:
    """The lower bound that this atom sets, and where it exists."""
    level = generator(tree.polynomials_of(leaf)[0].parent(), name)
    if isinstance(leaf, RootAtom):
        if leaf.value != (level, -1) or leaf.signs not in (GE, GT) or leaf.otherwise:
            raise _unreadable()
        linear = len(leaf.defining) == 2
        exists = atom(leaf.defining[1], tree.NE) if linear else RootAtom((0 * level,), EQ, leaf.defining, leaf.index)
        return (leaf.defining, 1 if linear else leaf.index), exists
    coefficients = coefficients_in(leaf.polynomial, level)
    if len(coefficients) != 2 or not coefficients[1].is_constant():
        raise _unreadable()
    if leaf.signs not in ((GE, GT) if coefficients[1].lc() > 0 else (LE, LT)):
        raise _unreadable()
    return (coefficients, 1), tree.TRUE


def cases_of(condition: Node, name: str, context: Node, budget: Budget) -> list[Case]:
    """The infimum of the variable ``name`` under a condition that stays true as it grows."""
    (cells,) = tree.unified(qepcad.eliminate(condition, context, budget, "cylindrical", last=[name]))
    regions: dict[Threshold, list[Node]] = {}
    for region, atoms in _terms(cells, name):
        if len(atoms) > 1:
            raise _unreadable()
        threshold, exists = _threshold(atoms[0], name) if atoms else (None, tree.TRUE)
        regions.setdefault(threshold, []).append(all_of(region, exists))
    cases = []
    for threshold, parts in regions.items():
        region = _plain(any_of(*parts), context, budget)
        if is_satisfiable(all_of(context, region), budget):
            inside = all_of(context, region)
            cases.append(Case(region, root_expression(*threshold, inside, False) if threshold else SR(-Infinity)))
    if any(is_satisfiable(all_of(context, a.condition, b.condition), budget) for a, b in combinations(cases, 2)):
        raise _unreadable()
    return cases


def _plain(region: Node, context: Node, budget: Budget) -> Node:
    if tree.has_root(region):
        region = qepcad.eliminate(region, context, budget)
    return simplify(tidy(region, context), context, budget.share(0.2))
