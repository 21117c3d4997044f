"""Quick proofs that a polynomial tends to infinity: in every direction, or within a region.

The conditions are sufficient, not necessary. They rest on three remarks. A state that is bounded on the region only
enters coefficients. A state that is bounded on one side is a constant plus or minus a square. And a linear function
grows on a polyhedron exactly if it is positive on each of its unbounded directions.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from sage.all import QQ, vector

from ...algebra.aliases import Polynomial, Vector
from ...algebra.quadrics import ONE, blocks, is_positive_definite, numeric_entries, parametric_entries
from ...algebra.rings import coefficients_in, convert, degree_in, generator, names_in, ring_of, split_by, substitute
from ...logic import tree
from ...logic.evaluation import value_of
from ...logic.signs import tidy
from ...logic.tree import GE, GT, Node, all_of, any_of, atom
from ...model.state_space import Constraints
from ...qe.examples import open_cells
from ...runtime.budget import Budget, OutOfTime
from ...runtime.isolation import isolated
from .constrained.polyhedra import AffinePart
from .parametric.definite import positive_definite

_MARGIN = QQ(1) / 10**9


def is_proved_coercive(polynomial: Polynomial, states: Sequence[str], budget: Budget) -> bool:
    """For a polynomial in the states alone. Up to degree two, ``False`` is a proof too."""
    if polynomial.degree() <= 2:
        return is_positive_definite(numeric_entries(polynomial), range(len(states)))
    ring, remaining = polynomial.parent(), list(states)
    for name in states:
        coefficients = coefficients_in(polynomial, generator(ring, name))
        if len(coefficients) == 3 and coefficients[2].is_constant() and coefficients[2].lc() > 0:
            # A square plus the minimum over this state, which has to grow with the others.
            polynomial = coefficients[0] - coefficients[1] ** 2 * ~(4 * coefficients[2].lc())
            remaining.remove(name)
    return not remaining or _has_definite_leading_part(polynomial, remaining, budget)


def is_coercive_for_all(polynomial: Polynomial, states: Sequence[str], budget: Budget) -> bool:
    """Whether it is proved for all values of the parameters, because these occur only in terms of lower weight."""
    terms = split_by(polynomial, states)
    fixed = {exponents: c.constant_coefficient() for exponents, c in terms.items() if c.is_constant()}
    tops = [max((e[i] for e in fixed if sum(e) == e[i]), default=0) for i in range(len(states))]
    if not all(tops) or any(sum(QQ(k) / top for k, top in zip(e, tops)) >= 1 for e in terms.keys() - fixed.keys()):
        return False
    return _has_definite_leading_part(ring_of(tuple(states))(fixed), list(states), budget)


def _has_definite_leading_part(polynomial: Polynomial, states: list[str], budget: Budget) -> bool:
    """With the weights that put the highest power of each state on one level."""
    ring = polynomial.parent()
    powers = {}
    for name in states:
        on_axis = substitute(polynomial, {other: 0 for other in states if other != name})
        if on_axis.degree() <= 0 or on_axis.degree() % 2 or on_axis.lc() < 0:
            return False
        powers[name] = on_axis.lt()
    names = ring.variable_names()
    leading = ring.zero()
    for coefficient, monomial in zip(polynomial.coefficients(), polynomial.monomials()):
        weight = sum(QQ(k) / powers[names[i]].degree() for i, k in monomial.exponents()[0].sparse_iter())
        if weight > 1:
            return False
        leading += coefficient * monomial * int(weight == 1)
    rest = leading - _MARGIN * sum(powers.values())
    if all(c > 0 and all(k % 2 == 0 for k in e) for e, c in rest.dict().items()):
        return True
    faces = [substitute(rest, {states[0]: side}) for side in (1, -1)]
    try:
        return all(isolated(partial(_is_nonnegative, face), budget, "checking growth") for face in faces)
    except OutOfTime:
        return False


def _is_nonnegative(polynomial: Polynomial) -> bool:
    cells = open_cells([polynomial], sorted(names_in(polynomial)))
    return all(value_of(polynomial, point) >= 0 for point in cells)


class Growth:
    """``free`` are the states that are not known to be bounded, and ``directions`` those in which they may grow."""

    def __init__(self, constraints: Constraints, states: Sequence[str], assumptions: Node, budget: Budget) -> None:
        self.states, self.assumptions, self.budget = states, assumptions, budget
        self.affine = AffinePart(constraints, states, assumptions)
        bounded: set[int] = set()
        for p in [*[-g for g in constraints.inequalities], *[s * h for h in constraints.equations for s in (1, -1)]]:
            own = [name for name in states if name in names_in(p)]
            if degree_in(p, own) > 1 and self._is_coercive(p, own):
                bounded.update(map(states.index, own))
        self.directions: list[Vector] = self.affine.directions(bounded)
        moving = {k for direction in self.directions for k in direction.nonzero_positions()}
        self.free = [name for k, name in enumerate(states) if k in moving]

    def _is_coercive(self, polynomial: Polynomial, states: Sequence[str]) -> bool:
        if names_in(polynomial) <= set(states):
            return is_proved_coercive(convert(polynomial, ring_of(tuple(states))), states, self.budget)
        return is_coercive_for_all(polynomial, states, self.budget)

    def _with_squares(self, polynomial: Polynomial) -> Polynomial:
        """Without the constants, which change only terms of lower weight."""
        values = {}
        for name in self.free:
            signs = {direction[self.states.index(name)].sign() for direction in self.directions} - {0}
            if len(signs) == 1:
                values[name] = signs.pop() * generator(polynomial.parent(), name) ** 2
        return substitute(polynomial, values)

    def _by_terms(self, polynomial: Polynomial) -> Node:
        """The highest power of each state is even and positive, and no other term of that weight is negative."""
        terms = split_by(polynomial, self.free)
        tops = [max((e[i] for e in terms if sum(e) == e[i]), default=0) for i in range(len(self.free))]
        if not all(tops):
            return tree.FALSE
        conditions = []
        for exponents, coefficient in terms.items():
            weight = sum(QQ(k) / top for k, top in zip(exponents, tops))
            if weight >= 1:
                if weight > 1 or any(k % 2 for k in exponents) or names_in(coefficient).intersection(self.states):
                    return tree.FALSE
                conditions.append(atom(coefficient, GT if len(exponents.nonzero_positions()) == 1 else GE))
        return all_of(*conditions)

    def _by_leading_form(self, polynomial: Polynomial) -> Node:
        degree, entries = degree_in(polynomial, self.free), parametric_entries(polynomial, self.free)
        rows = [entries[ONE]] if degree == 1 else [row for i, row in entries.items() if i != ONE]
        leading = [entry for row in rows for j, entry in row.items() if j != ONE]
        if degree not in (1, 2) or names_in(*leading).intersection(self.states):
            return tree.FALSE
        if degree == 2:
            is_complete = len(entries) == len(self.free) + 1
            return positive_definite(entries, blocks(entries), polynomial.parent()) if is_complete else tree.FALSE
        ring = polynomial.parent()
        slopes = vector(ring, [polynomial.derivative(generator(ring, x)) if x in self.free else 0 for x in self.states])
        return all_of(*[atom(slopes * direction, GT) for direction in self.directions])

    def condition(self, polynomial: Polynomial) -> Node:
        """On the parameters; where it holds, the polynomial grows."""
        if not self.free:
            return tree.TRUE
        squared = self._with_squares(polynomial)
        condition = tidy(any_of(self._by_leading_form(polynomial), self._by_terms(squared)), self.assumptions)
        is_numeric = names_in(squared) <= set(self.free)
        return tree.truth(self._is_coercive(squared, self.free)) if is_numeric and condition != tree.TRUE else condition
