"""The structure of a problem with parameters in which V is a positive definite quadric.

About its centre, V = minimum + y'Py and V' = 2q'y - y'Qy; all further terms of V' must cancel. A level
exists exactly where Q is positive definite too, and the least is the infimum of the convex function

    g(alpha) = minimum + q'(Q - alpha*P)^(-1) q / alpha

for alpha between 0 and the least root of det(Q - alpha*P). All roots of that determinant are real.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from sage.all import matrix, vector

from ....algebra.aliases import Matrix, Polynomial
from ....algebra.quadrics import ONE, Entries, blocks, dense, parametric_entries
from ....algebra.rings import (
    coefficients_in,
    convert,
    degree_in,
    exact_quotient,
    factors,
    generator,
    names_in,
    ring_of,
    split_by,
    substitute,
)
from ....logic import tree
from ....logic.signs import facts_of, tidy
from ....logic.substitution import substituted
from ....logic.tree import EQ, GT, LT, Atom, Node, all_of, atom
from ....model.task import Task
from ....parsing.expansion import Quotient
from ....qe.routes import solved_for
from ....runtime.budget import Budget
from ....runtime.isolation import isolated

_UNGUARDED_BLOCK = 3
_UNGUARDED_STATES = 8


@dataclass(frozen=True)
class Structure:
    """g = minimum + weight*numerator/(alpha*product(poles)), in a ring of the parameters and alpha.

    ``poles`` and ``cutoffs`` are the irreducible factors of the determinant that do and do not enter g.
    They have positive leading coefficients in alpha. ``minimum`` and ``weight`` are fractions without alpha.
    """

    rate: Polynomial
    states: tuple[str, ...]  # those that occur in V
    definite: Node  # P > 0
    cancelling: Node  # the further terms vanish
    solved: dict[str, Quotient]  # parameters that this fixes, and that are replaced everywhere below
    assumptions: Node
    dissipative: Node  # Q > 0
    minimum: Any
    weight: Any
    numerator: Polynomial
    poles: tuple[Polynomial, ...]
    cutoffs: tuple[Polynomial, ...]
    shape: Any  # det P

    @property
    def denominator(self) -> Polynomial:
        return math.prod(self.poles, start=self.rate)

    @property
    def domain(self) -> Node:
        return all_of(self.definite, self.cancelling, self.dissipative)


def applies_to(task: Task) -> bool:
    if task.constraints.polynomials or task.inputs or (task.exponential and not task.is_plain):
        return False
    if degree_in(task.candidate, task.states) != 2 or degree_in(task.derivative, task.states) > 3:
        return False
    return definiteness(task) != tree.FALSE


def _states_of_candidate(task: Task) -> tuple[str, ...]:
    return tuple(name for name in task.states if name in names_in(task.candidate))


def definiteness(task: Task) -> Node:
    entries = parametric_entries(task.candidate, _states_of_candidate(task))
    return tidy(positive_definite(entries, blocks(entries), task.ring), task.assumptions)


def positive_definite(entries: Entries, groups: list[list[int]], ring: Any, sign: int = 1) -> Node:
    minors = [
        (sign * matrix(ring, dense(entries, group[:k], group[:k], 0))).det()
        for group in groups
        for k in range(1, len(group) + 1)
    ]
    return all_of(*[atom(minor, GT) for minor in dict.fromkeys(minors)])


def surplus_terms(task: Task) -> list[tuple[Polynomial, Polynomial]]:
    """Coefficient and monomial of the terms of V' that are cubic, or have a state that V lacks."""
    own = _states_of_candidate(task)
    return [
        (coefficient, task.ring.prod(task.ring.gen(i) ** k for i, k in exponents.sparse_iter()))
        for exponents, coefficient in split_by(task.derivative, task.states).items()
        if sum(exponents) > 2 or any(task.states[i] not in own for i, _ in exponents.sparse_iter())
    ]


def solve_equations(equations: Node) -> dict[str, Quotient]:
    """Values for as many variables as the linear equations among these conjuncts fix."""
    solved: dict[str, Quotient] = {}
    for part in tree.conjuncts(equations):
        part = tidy(substituted(part, solved))
        if isinstance(part, Atom) and part.signs == EQ:
            for name in sorted(tree.free_names(part), reverse=True):
                if (value := solved_for(part, name)) is not None:
                    solved = {
                        key: Quotient(_replaced(old.numerator, {name: value}), old.denominator)
                        for key, old in solved.items()
                    }
                    solved[name] = value
                    break
    return {name: Quotient(top, top.parent().one()) for name, (top, _) in solved.items()}


def _replaced(polynomial: Polynomial, solved: dict[str, Quotient]) -> Polynomial:
    names = (*polynomial.parent().variable_names(), *sorted(names_in(*[v.numerator for v in solved.values()])))
    ring = ring_of(tuple(dict.fromkeys(names)))
    return substitute(convert(polynomial, ring), {name: convert(v.numerator, ring) for name, v in solved.items()})


def structure_of(task: Task, budget: Budget) -> Structure:
    own = _states_of_candidate(task)
    groups = blocks(*(parametric_entries(_quadratic_part(task, p), own) for p in (task.candidate, task.derivative)))
    if len(own) <= _UNGUARDED_STATES and max(map(len, groups)) <= _UNGUARDED_BLOCK:
        return _structure(task)
    return isolated(lambda: _structure(task), budget, "factoring the matrix pencil")


def _quadratic_part(task: Task, polynomial: Polynomial) -> Polynomial:
    return polynomial - sum(c * m for c, m in surplus_terms(task)) if polynomial is task.derivative else polynomial


def _structure(task: Task) -> Structure:
    own, definite = _states_of_candidate(task), definiteness(task)
    context = all_of(task.assumptions, definite)
    cancelling = tidy(all_of(*[atom(coefficient, EQ) for coefficient, _ in surplus_terms(task)]), context)
    solved = solve_equations(all_of(cancelling, task.assumptions))
    context = substituted(context, solved)
    ring = ring_of((*[name for name in task.parameters if name not in solved], task.rate_name))
    rate, fractions = generator(ring, task.rate_name), ring.fraction_field()

    def entries_of(polynomial: Polynomial) -> Entries:
        entries = parametric_entries(_replaced(polynomial, solved), own)
        return {i: {j: convert(value, ring) for j, value in row.items()} for i, row in entries.items()}

    first, second = entries_of(task.candidate), entries_of(_quadratic_part(task, task.derivative))
    groups = blocks(first, second)
    minimum, total = fractions(first[ONE].get(ONE, 0)), fractions.zero()
    shape, determinants = ring.one(), []
    for group in groups:
        form, decay = matrix(ring, dense(first, group, group, 0)), -matrix(ring, dense(second, group, group, 0))
        linear, drift = (vector(ring, dense(entries, [ONE], group, 0)[0]) for entries in (first, second))
        scale, pencil = form.det(), decay - rate * form
        if not scale:  # the equations contradict P > 0
            cancelling, scale, pencil = tree.FALSE, ring.one(), pencil.parent().one()
        minimum -= _bordered(form, linear) / scale
        determinants.append(pencil.det())
        # The gradient of V'/2 at the centre, times det P.
        push = scale * drift + decay * form.adjugate() * linear
        total += _bordered(pencil, push) / (determinants[-1] * scale**2)
        shape *= scale
    facts = facts_of(context, ring)
    found = dict.fromkeys(f for d in dict.fromkeys(determinants) for f, _ in factors(d) if f.degree(rate) > 0)
    poles: list[Polynomial] = []
    cutoffs: list[Polynomial] = []
    for factor in sorted(found, key=lambda f: (f.degree(rate), len(f.variables()), str(f))):
        lead = coefficients_in(factor, rate)[-1]
        oriented = factor * {GT: 1, LT: -1}.get(facts.signs_of(lead), lead)
        (poles if factor.divides(total.denominator()) else cutoffs).append(oriented)
    top = total.numerator()
    numerator = exact_quotient(top, _content(top, rate)) if top else ring.one()
    unit = convert(_replaced(task.unit, solved), ring)
    return Structure(
        rate, own, definite, cancelling, solved, context,
        tidy(positive_definite(second, groups, ring, -1), context),
        minimum / unit, total * math.prod(poles, start=ring.one()) / (numerator * unit), numerator,
        tuple(poles), tuple(cutoffs), shape / unit ** len(own),
    )  # fmt: skip


def _bordered(square: Matrix, border: Any) -> Polynomial:
    """``border' * adjugate(square) * border``."""
    if not border:
        return square.base_ring().zero()
    return -square.augment(border).stack(vector([*border, 0])).det()


def _content(polynomial: Polynomial, variable: Polynomial) -> Polynomial:
    content = polynomial.parent().zero()
    for coefficient in coefficients_in(polynomial, variable):
        content = content.gcd(coefficient)
    return content
