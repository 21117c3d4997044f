"""Make large formulas small by divide and conquer with QEPCAD.

The idea is that of Brown's SLFQ: a decomposition for all polynomials at once is out of reach, but
one for a small part, under what the rest of the formula says, is quick and removes most of them.
Before a large part is taken apart, its cheap atoms alone get the chance to decide it.
"""

from __future__ import annotations

from collections.abc import Iterable

from ..algebra.aliases import Polynomial
from ..errors import UndecidedError
from ..logic import tree
from ..logic.evaluation import guess_solution, holds_at, solution_intervals
from ..logic.signs import tidy
from ..logic.tree import Atom, Junction, Node, Quantified, all_of, negated
from ..runtime.budget import Budget
from . import qepcad

# What one call of QEPCAD may be given, in the units of _weight.
OWN_WEIGHT = 90
TOTAL_WEIGHT = 130
# Its work is counted in garbage collections, which a slow machine does not change. One takes about 0.05 s.
COLLECTIONS_PER_CALL = 12
# The final attempt on a whole formula.
LAST_POLYNOMIALS = 12
LAST_COLLECTIONS = 24
# Only for work that fills no heap, such as that which Debian's QEPCAD hands to Singular.
_STALLED_SECONDS_PER_COLLECTION = 0.5
_PLAIN_ATOMS, _LONG_ATOMS = 3, 20
_PATIENCE = 2

Key = tuple[Polynomial, ...]


def _keys(*nodes: Node) -> list[Key]:
    return list(dict.fromkeys(tree.polynomials_of(leaf) for node in nodes for leaf in tree.leaves(node)))


def _weight(*keys: Key) -> int:
    return sum(p.degree() * p.number_of_terms() for key in keys for p in filter(None, key))


def _lightest(keys: Iterable[Key], allowance: int) -> set[Key]:
    chosen = set()
    for key in sorted(keys, key=_weight):
        allowance -= _weight(key)
        if allowance < 0:
            break
        chosen.add(key)
    return chosen


def _weakened(node: Node, kept: set[Key]) -> Node:
    """A consequence of ``node`` that mentions only these polynomials."""
    return tree.map_leaves(node, lambda leaf: leaf if tree.polynomials_of(leaf) in kept else tree.TRUE)


def _without_qepcad(node: Node, context: Node) -> Node | None:
    """The answer for the smallest formulas, where starting QEPCAD would take most of the time."""
    parts, names = tree.conjuncts(node), tree.free_names(node)
    if not all(isinstance(part, Atom) for part in parts) or len(parts) > _PLAIN_ATOMS or tree.has_quantifier(context):
        return None
    related = [part for part in tree.conjuncts(context) if tree.free_names(part) & names]
    if len(parts) == 1 and len(tree.free_names(all_of(node, *related))) == 1:
        true, false = (solution_intervals(all_of(side, *related), min(names)) for side in (node, negated(node)))
        return node if true and false else tree.truth(true)
    if all(p.degree() == 1 for key in _keys(node) for p in key):
        without_one = [all_of(negated(part), *[other for other in parts if other is not part]) for part in parts]
        if all(guess_solution(all_of(case, *related)) for case in (node, *without_one)):
            return node  # each atom is needed
    return None


class _Simplifier:
    def __init__(self, node: Node, assumptions: Node, budget: Budget) -> None:
        self.ring = tree.common_ring(node, assumptions)
        self.assumptions = tree.moved(assumptions, self.ring)
        self.budget, self.collections = budget, COLLECTIONS_PER_CALL
        self.answers: dict[tuple[Node, Node], Node | None] = {}

    def grant_more_work(self) -> bool:
        """Once, and only if a call has gone unanswered."""
        if self.collections > COLLECTIONS_PER_CALL or None not in self.answers.values():
            return False
        self.collections = _PATIENCE * COLLECTIONS_PER_CALL
        self.answers = {question: answer for question, answer in self.answers.items() if answer is not None}
        return True

    def smaller(self, node: Node, other: Node) -> Node:
        return min(node, tree.moved(other, self.ring), key=tree.size)

    def tidied(self, node: Node, known: Node) -> Node:
        try:
            return self.smaller(node, tidy(node, all_of(self.assumptions, known), self.budget))
        except UndecidedError:
            return node

    def at_once(self, node: Node, known: Node, collections: int = 0) -> Node | None:
        own = _keys(node)
        others = [key for key in _keys(known) if key not in own]
        kept = {*own, *_lightest(others, TOTAL_WEIGHT - _weight(*own))}
        context = all_of(self.assumptions, _weakened(known, kept))
        if (node, context) not in self.answers and (plain := _without_qepcad(node, context)) is not None:
            self.answers[node, context] = plain
        if (node, context) not in self.answers:
            collections = collections or self.collections
            share = self.budget.share(at_most=collections * _STALLED_SECONDS_PER_COLLECTION)
            try:
                answer = self.smaller(node, qepcad.eliminate(node, context, share, collections=collections))
            except UndecidedError:
                answer = None
            self.answers[node, context] = answer
            if answer is not None:
                self.answers.setdefault((answer, context), answer)
        return self.answers[node, context]

    def shrink(self, node: Node, known: Node) -> Node:
        """A formula no larger than ``node``, and equivalent to it where ``known`` holds."""
        if not self.budget.remaining():
            return node
        node = self.tidied(node, known)
        if isinstance(node, Quantified):
            return tree.quantified(node.universal, node.names, simplify(node.body, tree.TRUE, self.budget))
        if not isinstance(node, Junction) or not node.parts:
            return node
        if not node.conjunctive:
            return negated(self.shrink(negated(node), known))
        if tree.has_quantifier(node):
            return all_of(*[self.shrink(part, known) for part in node.parts])
        keys = _keys(node)
        if _weight(*keys) <= OWN_WEIGHT and (answer := self.at_once(node, known)) is not None:
            return answer
        outline = _weakened(node, _lightest(keys, OWN_WEIGHT))
        if outline not in (tree.TRUE, node) and self.at_once(outline, known) == tree.FALSE:
            return tree.FALSE
        return self.part_by_part(node, known)

    def part_by_part(self, conjunction: Junction, known: Node) -> Node:
        done: Node = tree.TRUE
        for part in sorted(conjunction.parts, key=lambda part: _weight(*_keys(part))):
            part = self.shrink(part, all_of(done, known))
            grew = tree.TRUE not in (done, part)
            done = all_of(done, part)
            if grew and len(tree.leaves(done)) > 3 and _weight(*_keys(done)) <= TOTAL_WEIGHT:
                done = self.at_once(done, known) or done
            if done == tree.FALSE:
                break
        return done


def simplify(node: Node, assumptions: Node, budget: Budget, is_patient: bool = False) -> Node:
    """A formula equivalent to ``node`` under the assumptions; on a time-out, the smallest so far."""
    if not tree.has_quantifier(node) and not tree.free_names(node):
        return tree.truth(holds_at(node, {}))
    simplifier = _Simplifier(node, assumptions, budget)
    node = tree.moved(node, simplifier.ring)
    while True:
        before = tree.size(node)
        node = simplifier.smaller(node, simplifier.shrink(node, tree.TRUE))
        if tree.size(node) == before and budget.remaining() and _deserves_last_try(node):
            node = simplifier.at_once(node, tree.TRUE, LAST_COLLECTIONS) or node
        tries_again = is_patient and len(tree.leaves(node)) > _LONG_ATOMS
        if tree.size(node) == before and not (tries_again and simplifier.grant_more_work()):
            return node


def _deserves_last_try(node: Node) -> bool:
    """Whether ``shrink`` has not given all of this to QEPCAD, and that might still pay."""
    if tree.has_quantifier(node):
        return False
    if isinstance(node, Junction):
        return _weight(*_keys(node)) > OWN_WEIGHT and len(_keys(node)) <= LAST_POLYNOMIALS
    return not isinstance(node, Atom) or node.polynomial.degree() > 1
