"""The greatest value that a condition allows a variable, by cases. The allowed values must form a closed interval."""

from dataclasses import replace

from sage.all import SR, Infinity

from ...algebra.aliases import Polynomial
from ...algebra.rings import coefficients_in, convert, distinct_factors, fresh_name, generator, ring_of
from ...logic import tree
from ...logic.signs import tidy
from ...logic.substitution import substituted
from ...logic.tree import EQ, GE, NE, Atom, Leaf, Node, all_of, any_of, atom, negated
from ...parsing.expansion import Quotient
from ...qe.routes import is_satisfiable
from ...qe.simplifier import simplify
from ...runtime.budget import Budget
from ...symbolic.radicals import from_fraction
from ..outcomes import Case
from .thresholds import cases_of


def _by_first_nonzero(polynomials: list[Polynomial], signs: int) -> Node:
    first, *others = polynomials
    if not others:
        return atom(first, signs)
    return any_of(atom(first, signs & NE), all_of(atom(first, EQ), _by_first_nonzero(others, signs)))


def _a_little_higher(condition: Node, x: Polynomial) -> Node:
    """Just above x, a polynomial has the sign of its first derivative that is not 0 at x (Weispfenning, 1997)."""

    def on_leaf(leaf: Leaf) -> Node:
        assert isinstance(leaf, Atom)
        p = leaf.polynomial
        return _by_first_nonzero([p, *[p.derivative(x, k) for k in range(1, p.degree(x) + 1)]], leaf.signs)

    return tree.map_leaves(condition, on_leaf)


def _at_infinity(condition: Node, x: Polynomial) -> Node:
    def on_leaf(leaf: Leaf) -> Node:
        assert isinstance(leaf, Atom)
        return _by_first_nonzero(list(coefficients_in(leaf.polynomial, x))[::-1], leaf.signs)

    return tree.map_leaves(condition, on_leaf)


def _by_any_root(condition: Node, name: str, context: Node, budget: Budget) -> list[Case]:
    """The supremum is minus the infimum of all y for which an allowed value is at least -y."""
    other = fresh_name("y", tree.all_names(condition) | tree.all_names(context) | {name})
    x, y = ring_of((name, other)).gens()
    reached = tree.quantified(False, [name], all_of(condition, atom(x + y, GE)))
    return [replace(case, level=-case.level) for case in cases_of(reached, other, context, budget)]


def greatest_values(condition: Node, name: str, context: Node, budget: Budget) -> list[Case]:
    """Within the context, the cases cover the parameters for which a value is allowed. The condition has no quantifier.

    A finite end of the interval is a root of one of its polynomials. Linear factors are simply put in.
    """
    if tree.has_root(condition):
        return _by_any_root(condition, name, context, budget)
    ring = tree.common_ring(condition, extra=[name])
    condition, x = tree.moved(tidy(condition, context), ring), generator(ring, name)
    factors = distinct_factors(
        *[convert(p, ring) for leaf in tree.leaves(condition) for p in tree.polynomials_of(leaf)]
    )
    is_end = all_of(condition, negated(_a_little_higher(condition, x)))
    ends = [(_at_infinity(condition, x), SR(Infinity))]
    for constant, slope in (coefficients_in(p, x) for p in sorted(factors, key=str) if p.degree(x) == 1):
        ends.append((substituted(is_end, {name: Quotient(-constant, slope)}), from_fraction(-constant / slope)))
    cases: list[Case] = []
    for where, value in ends:
        where = tidy(all_of(where, *[negated(case.condition) for case in cases]), context, budget)
        if is_satisfiable(all_of(context, where), budget):
            cases.append(Case(simplify(where, context, budget.share(0.1)), value))
    rest = all_of(*[negated(case.condition) for case in cases])
    if any(p.degree(x) > 1 for p in factors) and is_satisfiable(all_of(context, rest), budget):
        others = _by_any_root(condition, name, all_of(context, rest), budget)
        cases += [replace(case, condition=all_of(rest, case.condition)) for case in others]
    return cases
