"""Conditions on the parameters, made short. The work is limited by their size, and never by the clock."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...algebra.aliases import Number
from ...algebra.rings import generator, ring_of
from ...algebra.roots import compare, is_infinite, is_rational, minimal_polynomial, root_index
from ...logic import tree
from ...logic.evaluation import Interval, guess_solution, solution_intervals
from ...logic.signs import tidy
from ...logic.tree import EQ, GT, LT, Atom, Node, RootAtom, all_of, any_of, atom
from ...qe import qepcad
from ...qe.simplifier import simplify
from ...runtime.budget import Budget, unless_undecided
from ..common.settings import Solving


def _beside(name: str, signs: int, end: Number) -> Node:
    x = generator(ring := ring_of((name,)), name)
    if is_rational(end):
        return atom(x - end, signs)
    minimal = minimal_polynomial(end)
    return RootAtom((x, -ring.one()), signs, tuple(map(ring, minimal * minimal.denominator())), root_index(end))


def _sides(name: str, interval: Interval, allowed: Sequence[Interval]) -> Iterator[Node]:
    """An end that the assumptions set is left out."""
    if not compare(interval.low, interval.high):
        yield _beside(name, EQ, interval.low)
        return
    for k, (bit, outer) in enumerate(((GT, allowed[0]), (LT, allowed[-1]))):
        end, is_closed = interval[k], interval[k + 2]
        if not is_infinite(end) and (compare(end, outer[k]) or is_closed != outer[k + 2]):
            yield _beside(name, bit | EQ * is_closed, end)


def _degree(leaf: tree.Leaf) -> int:
    """About that of the values at which it changes."""
    if isinstance(leaf, Atom):
        return int(leaf.polynomial.degree())
    value, defining = (max(p.degree() for p in part) for part in (leaf.value, leaf.defining))
    return int(value * len(leaf.defining) + defining * max(len(leaf.value), 2 * len(leaf.defining)))


def as_intervals(node: Node, assumptions: Node) -> Node:
    """If it is a condition on one parameter; any other stays as it is."""
    names, own = tree.free_names(node), _related(assumptions, node)
    if len(names) != 1 or tree.has_quantifier(node) or max(map(_degree, tree.leaves(node))) > Solving.LINE_DEGREE:
        return node
    (name,) = names
    allowed = solution_intervals(own, name)
    return any_of(*[all_of(*_sides(name, one, allowed)) for one in solution_intervals(all_of(own, node), name)])


def _related(assumptions: Node, node: Node) -> Node:
    names = tree.free_names(node)
    return all_of(*[part for part in tree.conjuncts(assumptions) if tree.free_names(part) <= names])


def is_small(node: Node, most: int) -> bool:
    """A relation that is repeated counts once, as it does for QEPCAD."""
    terms = sum(p.number_of_terms() for leaf in set(tree.leaves(node)) for p in tree.polynomials_of(leaf))
    return terms <= most and len(tree.all_names(node)) <= Solving.DECIDED_NAMES


def shortened(node: Node, assumptions: Node, budget: Budget) -> Node:
    """Equivalent under the assumptions. This may start QEPCAD."""
    node, context = tidy(node, assumptions), _related(assumptions, node)
    if len(tree.free_names(node)) == 1:
        return as_intervals(node, assumptions)
    if not tree.free_names(node) or tree.has_root(node) or tree.has_quantifier(node):
        return node
    if not is_small(node, Solving.SHORTENED_TERMS):
        return node
    sides = (guess_solution(all_of(context, side)) for side in (node, tree.negated(node)))
    return node if isinstance(node, Atom) and all(sides) else simplify(node, context, budget)


def decided(node: Node, assumptions: Node, budget: Budget) -> Node | None:
    """Without its quantifiers, if it is small enough for QEPCAD."""
    if not tree.has_quantifier(node := tidy(node, assumptions)):
        return shortened(node, assumptions, budget)
    with unless_undecided():
        if is_small(node, Solving.DECIDED_TERMS if len(tree.all_names(node)) > 2 else Solving.IN_A_PLANE):
            return qepcad.eliminate(node, _related(assumptions, node), budget, collections=Solving.COLLECTIONS)
    return None
