"""For which parameters a rational function has a sign on all of the region."""

from __future__ import annotations

from collections.abc import Sequence

from ...algebra.aliases import Polynomial
from ...algebra.rings import degree_in, generator, names_in, split_by
from ...check.expressions import Expression
from ...logic import tree
from ...logic.signs import facts_of, tidy
from ...logic.tree import EQ, GE, GT, LE, LT, NE, Atom, Node, all_of, any_of, atom, implication
from ...provers.termwise.forms import as_rational
from ...runtime.budget import Budget
from ..equilibria.conditions import decided
from .terms import Quotients, by_monomials

_MOST_DECIDED = 2  # states in a sign that goes to QEPCAD


def is_convex(region: Node, states: Sequence[str]) -> bool:
    parts = tree.conjuncts(region)
    return all(isinstance(one, Atom) and one.signs != NE and degree_in(one.polynomial, states) <= 1 for one in parts)


class Conditions:
    """Each is sufficient. A denominator is taken not to vanish, so a sign holds wherever the function is defined."""

    def __init__(self, states: Sequence[str], region: Node, assumptions: Node, budget: Budget) -> None:
        self.states, self.region, self.assumptions, self.budget = states, region, assumptions, budget
        self.context = all_of(assumptions, region)

    def _quotients(self, node: Expression) -> Quotients:
        return Quotients([node], [*self.states, *tree.free_names(self.context)])

    def doubtful_part(self, node: Expression, is_strict: bool) -> Polynomial:
        """It has the sign of the function, without the factors whose signs are evident."""
        number, found = (own := self._quotients(node)).factors(node)
        facts, rest = facts_of(tree.moved(self.context, own.ring), own.ring), own.ring(as_rational(number))
        for p, k in found:
            signs = facts.signs_of(p) & (~EQ if k < 0 or not is_strict else -1)
            if signs in (GT, LT) or (k % 2 == 0 and not signs & EQ):
                rest *= -1 if signs == LT and k % 2 else 1
            else:
                rest *= p ** (2 - k % 2)
        return rest

    def _by_coefficients(self, p: Polynomial, signs: int) -> Node:
        """Of the monomials in the states, each of which must have a sign."""
        facts, parts = facts_of(tree.moved(self.context, p.parent()), p.parent()), []
        table = by_monomials(p, self.states)
        for monomial, c in table.items():
            own = facts.termwise(monomial) & NE
            parts.append(atom(c, {GT: GE, LT: LE}.get(own, EQ) if monomial != 1 else signs))
        return tidy(all_of(*parts, tree.truth(signs == GE or p.parent().one() in table)), self.assumptions)

    def where(self, node: Expression, is_strict: bool, is_patient: bool = True) -> Node:
        """That it is positive, or not negative. If it ``is_patient``, this may start QEPCAD."""
        self.budget.check("seeking a sign")
        p, signs = self.doubtful_part(node, is_strict), GT if is_strict else GE
        plainly, names = self._by_coefficients(p, signs), names_in(p).intersection(self.states)
        if plainly == tree.TRUE or not names or not is_patient or len(names) > _MOST_DECIDED:
            return plainly
        near = all_of(*[one for one in tree.conjuncts(self.region) if tree.free_names(one) & {*self.states} <= names])
        sentence = tree.quantified(True, sorted(names), implication(near, atom(p, signs)))
        return decided(sentence, self.assumptions, self.budget) or plainly

    def where_not_zero(self, node: Expression) -> Node:
        """As a function of the states."""
        top = self._quotients(node).of(node).numerator()
        return tidy(any_of(*[atom(c, NE) for c in split_by(top, self.states).values()]), self.assumptions)

    def is_never_negative(self, state: str) -> bool:
        ring = self._quotients(state).ring
        return not facts_of(tree.moved(self.context, ring), ring).signs_of(generator(ring, state)) & LT
