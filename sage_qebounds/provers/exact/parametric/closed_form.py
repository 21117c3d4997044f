"""Read the cases of the least level off the ``Structure`` of a definite quadratic problem.

The best alpha is the least root of a cutoff, if g still falls there, or else the least root of the
numerator of g'. That is the stationary point or, for special parameters, a pole that cancels.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ....algebra.aliases import Polynomial, Symbolic
from ....algebra.ideals import Ideal
from ....algebra.rings import coefficients_in, convert, extended, factors, generator
from ....errors import UndecidedError
from ....logic import tree
from ....logic.signs import tidy
from ....logic.substitution import at_least_root
from ....logic.tree import EQ, GE, GT, LE, NE, Node, all_of, any_of, atom, negated
from ....qe.routes import is_satisfiable
from ....qe.simplifier import simplify
from ....runtime.budget import Budget
from ....runtime.isolation import isolated
from ....symbolic.indexed_root import from_fraction, root_expression
from ....symbolic.numbers import factored, symbol
from .definite import Structure

_SECONDS_PER_CASE = 2.0


class Branch(NamedTuple):
    """Where ``condition`` holds, g is least at the least root of ``locus``, and is minimum + weight*top/bottom."""

    condition: Node
    locus: Polynomial
    top: Polynomial
    bottom: Polynomial


def before_roots(factor: Polynomial, rate: Polynomial) -> list[Polynomial]:
    """All are positive exactly to the left of the roots of ``factor``, which are real."""
    degree = factor.degree(rate)
    return [(-1) ** (degree - k) * _derivative(factor, rate, k) for k in range(degree)]


def _derivative(polynomial: Polynomial, variable: Polynomial, order: int) -> Polynomial:
    return polynomial.derivative(variable, order) if order else polynomial


class ClosedForm:
    def __init__(self, structure: Structure, budget: Budget) -> None:
        self.structure = structure
        self.rate = structure.rate
        self.budget = budget
        self.context = all_of(structure.assumptions, structure.dissipative)
        self.has_one_pole = sum(pole.degree(self.rate) for pole in structure.poles) == 1
        self.branches = [
            branch._replace(condition=condition)
            for branch in self._candidates()
            if (condition := self._simplified(branch.condition)) != tree.FALSE
        ]
        if len(self.branches) == 1:
            self.branches = [self.branches[0]._replace(condition=tree.TRUE)]

    def _may_hold(self, condition: Node) -> bool:
        try:
            return is_satisfiable(all_of(self.context, condition), self.budget.share(0.1, _SECONDS_PER_CASE))
        except UndecidedError:
            return True  # an empty case that stays is useless, not wrong

    def _simplified(self, condition: Node) -> Node:
        self.budget.check("splitting into cases")
        condition = tidy(condition, self.context)
        if tree.has_root(condition) and tree.free_names(condition):
            return condition if self._may_hold(condition) else tree.FALSE
        condition = simplify(condition, self.context, self.budget.share(0.1, _SECONDS_PER_CASE))
        return condition if self._may_hold(condition) else tree.FALSE

    def _at(self, locus: Polynomial, polynomial: Polynomial, signs: int) -> Node:
        return at_least_root(polynomial, signs, locus, self.rate)

    def _precedes(self, locus: Polynomial, others: Sequence[Polynomial], signs: int) -> Node:
        return all_of(*[self._at(locus, p, signs) for other in others for p in before_roots(other, self.rate)])

    def _first_of(self, group: Sequence[Polynomial], k: int) -> Node:
        """Ties go to the earlier factor."""
        return all_of(self._precedes(group[k], group[:k], GT), self._precedes(group[k], group[k + 1 :], GE))

    def _candidates(self) -> Iterator[Branch]:
        structure, rate = self.structure, self.rate
        top, bottom = structure.numerator, structure.denominator
        flat = Branch(tree.TRUE, rate, 0 * top, rate**0)
        if not structure.poles:
            yield flat
            return
        # With this factor, ``slope`` has the sign of g' before the first pole.
        orientation = coefficients_in(top, rate)[0] * coefficients_in(bottom, rate)[1]
        slope = top.derivative(rate) * bottom - top * bottom.derivative(rate)
        curved = atom(orientation, NE)
        stopped = []
        for k, cutoff in enumerate(structure.cutoffs):
            before_poles = tree.TRUE if self.has_one_pole else self._precedes(cutoff, structure.poles, GT)
            stopped.append(all_of(before_poles, self._at(cutoff, orientation * slope, LE)))
            yield Branch(all_of(curved, self._first_of(structure.cutoffs, k), stopped[-1]), cutoff, top, bottom)
        locus, moving = self._stationary_locus(slope, orientation), all_of(curved, *map(negated, stopped))
        if self.has_one_pole:
            yield Branch(moving, locus, top, bottom)
        else:
            yield from self._among_poles(moving, locus, curved)
        yield flat._replace(condition=negated(curved))

    def _stationary_locus(self, slope: Polynomial, orientation: Polynomial) -> Polynomial:
        """g' has no root up to 0 and one before the first pole, so the least root is the one."""
        locus = self.rate**0
        for factor, _ in factors(slope):
            locus *= factor if factor.degree(self.rate) > 0 else 1
        lead = coefficients_in(locus, self.rate)[-1]
        sign = tidy(atom(lead, GT), all_of(self.context, atom(orientation, NE)))
        return locus * (1 if sign == tree.TRUE else -1 if sign == tree.FALSE else lead)

    def _among_poles(self, condition: Node, locus: Polynomial, curved: Node) -> Iterator[Branch]:
        """Formulas for g = N/(alpha*D) that are not 0/0 where the first pole cancels.

        Where g' = 0, g is (alpha*N' - N)/(alpha^2*D'), and so it is at a simple pole that cancels, by
        l'Hôpital's rule. All roots of D are real, so D' vanishes no earlier than at a multiple pole.
        """
        rate, top = self.rate, self.structure.numerator
        poles = math.prod(self.structure.poles, start=rate**0)
        branch = Branch(condition, locus, rate * top.derivative(rate) - top, rate**2 * poles.derivative(rate))
        for order in range(2, poles.degree(rate)):
            if not self._may_vanish([_derivative(p, rate, k) for p in (top, poles) for k in range(order)], curved):
                break
            multiple = self._at(locus, _derivative(poles, rate, order - 1), EQ)
            yield branch._replace(condition=all_of(branch.condition, negated(multiple)))
            limit = _derivative(top, rate, order), rate * _derivative(poles, rate, order)
            branch = Branch(all_of(condition, multiple), locus, *limit)
        yield branch

    def _may_vanish(self, polynomials: list[Polynomial], curved: Node) -> bool:
        """Together, for some positive alpha."""
        ideal = Ideal(self.rate.parent(), polynomials)
        with contextlib.suppress(UndecidedError):
            if isolated(ideal.dimension, self.budget.share(0.1, _SECONDS_PER_CASE), "splitting into cases") < 0:
                return False
        return self._may_hold(all_of(curved, atom(self.rate, GT), *[atom(p, EQ) for p in polynomials]))

    def level(self, branch: Branch) -> Symbolic:
        structure, rate = self.structure, self.rate
        coefficients = coefficients_in(branch.locus, rate)
        if len(coefficients) == 2:
            best = -coefficients[0] / coefficients[1]
            top, bottom = (_evaluated(p, rate, best) for p in (branch.top, branch.bottom))
            return from_fraction(structure.minimum + structure.weight * top / bottom)
        root = root_expression(coefficients, 1, all_of(self.context, branch.condition), degree_is_kept=True)
        rest = factored(branch.top, branch.bottom).subs({symbol(str(rate)): root})
        return from_fraction(structure.minimum) + from_fraction(structure.weight) * rest

    def rates(self) -> Iterator[tuple[Node, Symbolic]]:
        """The greatest alpha at the least level, with where it is that. A constant g lasts up to the first root;
        and g is constant wherever its weight vanishes.
        """
        every = [*self.structure.cutoffs, *self.structure.poles]
        is_flat = tidy(atom(self.structure.weight.numerator(), EQ), self.context)
        parts = [
            (branch.locus, tidy(all_of(branch.condition, negated(is_flat)), self.context)) for branch in self.branches
        ]
        for own, condition in (one for one in (*parts, (self.rate, is_flat)) if one[1] != tree.FALSE):
            loci: list[tuple[Node, Polynomial]] = [(tree.TRUE, own)]
            if own == self.rate:
                loci = [(self._first_of(every, k), factor) for k, factor in enumerate(every)]
            for first, locus in loci:
                where = all_of(condition, first)
                yield where, root_expression(coefficients_in(locus, self.rate), 1, all_of(self.context, where), True)

    def _reaches(self, branch: Branch, level_name: str) -> Node:
        """The level is at least g at this branch's alpha."""
        structure = self.structure
        ring = extended(self.rate.parent(), level_name)
        fraction = structure.minimum + structure.weight * branch.top / branch.bottom
        top, bottom = convert(fraction.numerator(), ring), convert(fraction.denominator(), ring)
        rate, locus = convert(self.rate, ring), convert(branch.locus, ring)
        margin = generator(ring, level_name) * bottom - top
        if branch.bottom == structure.denominator:
            # Before the first pole, the sign of each factor with alpha is known.
            positive = math.prod([before_roots(pole, self.rate)[0] for pole in structure.poles], start=self.rate)
            rest = fraction.denominator() / positive
            return at_least_root(margin * convert(rest.numerator() * rest.denominator(), ring), GE, locus, rate)
        return at_least_root(margin * bottom, GE, locus, rate)

    def levels_that_work(self, level_name: str) -> Node:
        """Within the domain."""
        if not self.has_one_pole or len(self.branches) == 1:
            return any_of(*[all_of(b.condition, self._reaches(b, level_name)) for b in self.branches])
        # g falls up to the stationary point, so the least level is the greatest value at a cutoff before it.
        (pole,) = self.structure.poles
        middle = pole.subs({self.rate: 2 * self.rate})
        return all_of(
            *[
                any_of(
                    self._at(b.locus, middle, GT) if b.locus in self.structure.cutoffs else tree.FALSE,
                    self._reaches(b, level_name),
                )
                for b in reversed(self.branches)
            ]
        )


def _evaluated(polynomial: Polynomial, variable: Polynomial, value: Any) -> Any:
    return sum(c * value**k for k, c in enumerate(coefficients_in(polynomial, variable)))
