"""Solve a quantifier-free condition for the least or the greatest value that it allows a variable, by cases.

QEPCAD's cells name the roots that may be the least level. Each is asked in turn where it is.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from sage.all import SR, Infinity

from ....algebra.aliases import Polynomial, Symbolic
from ....algebra.rings import coefficients_in, convert, distinct_factors, fresh_name, generator, ring_of
from ....errors import UndecidedError
from ....logic import tree
from ....logic.signs import tidy
from ....logic.substitution import substituted
from ....logic.tree import EQ, GE, GT, LT, NE, Atom, Leaf, Node, RootAtom, all_of, any_of, atom, implication, negated
from ....parsing.expansion import Quotient
from ....qe import qepcad
from ....qe.routes import entails, is_satisfiable
from ....qe.simplifier import simplify
from ....runtime.budget import Budget
from ....symbolic.indexed_root import from_fraction, root_expression
from ..outcomes import Case

# The coefficients of a polynomial in the level and the index of a root; ``None`` is minus infinity.
Threshold = tuple[tuple[Polynomial, ...], int] | None


def _thresholds(cells: Node, level: Polynomial) -> Iterator[Threshold]:
    for leaf in tree.leaves(cells):
        if str(level) in tree.free_names(leaf):
            coefficients = leaf.defining if isinstance(leaf, RootAtom) else coefficients_in(leaf.polynomial, level)
            if len(coefficients) == 2:
                yield coefficients, 1
            elif isinstance(leaf, RootAtom):
                yield coefficients, leaf.index
            else:
                yield from ((coefficients, -k) for k in range(1, len(coefficients)))


def _is_least(threshold: Threshold, condition: Node, level: Polynomial) -> Node:
    """For all levels: those above the threshold work, and those below do not."""
    if threshold is None:
        return condition
    coefficients, index = threshold
    if len(coefficients) == 2:
        constant, slope = coefficients
        above, below, at_least = (atom(slope * (slope * level + constant), signs) for signs in (GT, LT, GE))
        at_least = all_of(at_least, atom(slope, NE))
    else:
        above, below, at_least = (RootAtom((level, -(level**0)), signs, coefficients, index) for signs in (GT, LT, GE))
    return all_of(any_of(below, at_least), implication(above, condition), implication(below, negated(condition)))


def _level(threshold: Threshold, region: Node, budget: Budget) -> Symbolic:
    if threshold is None:
        return SR(-Infinity)
    coefficients, index = threshold
    is_quadratic = len(coefficients) == 3 and entails(region, atom(coefficients[2], NE), budget)
    return root_expression(coefficients, index, region, is_quadratic)


def cases_of(condition: Node, name: str, context: Node, budget: Budget) -> list[Case]:
    """The infimum of the variable ``name`` under a condition that stays true as it grows."""
    cells = qepcad.eliminate(condition, context, budget, "cylindrical", last=name)
    ring = tree.common_ring(cells, extra=[name])
    cells, level = tree.moved(cells, ring), generator(ring, name)
    condition = cells if tree.has_root(condition) else condition
    found = sorted(dict.fromkeys(filter(None, _thresholds(cells, level))), key=lambda threshold: len(threshold[0]))
    regions = {
        threshold: qepcad.eliminate(
            tree.quantified(True, [name], _is_least(threshold, condition, level)), context, budget, last=name
        )
        for threshold in [*found, None]
    }
    cases: list[Case] = []
    for threshold in list(regions):
        region = regions.pop(threshold)
        # Where a later threshold ties with this one, either may have the point; the shorter formula decides.
        untied = negated(all_of(region, any_of(*regions.values())))
        own = all_of(region, *[negated(case.condition) for case in cases])
        shortened = simplify(own, all_of(context, untied), budget.share(0.2))
        region = simplify(all_of(shortened, *[negated(case.condition) for case in cases]), context, budget.share(0.2))
        if is_satisfiable(inside := all_of(context, region), budget):
            cases.append(Case(region, _level(threshold, inside, budget)))
    left = all_of(condition, *[negated(case.condition) for case in cases])
    missed = qepcad.eliminate(tree.quantified(False, [name], left), context, budget, last=name)
    if is_satisfiable(all_of(context, missed), budget):
        raise UndecidedError("the condition on the level was found, but not solved for it", "try eliminate()")
    return cases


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
