"""Linear spaces of candidates, over the field of the parameters, and the conditions that V' forces on them.

Lemma. If -V' - alpha*V is bounded below, its terms lie in the convex hull of its even terms and 1; for a quadratic
field, this says that the cubic terms cancel. Sums of squares make only the terms that ``pruned`` leaves, so the
coefficient of any other term gives a linear equation for V. Nothing rests on this: each member is solved exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations_with_replacement
from typing import TypeAlias

from sage.rings.polynomial.polydict import ETuple

from ...algebra.aliases import Exponents, Polynomial
from ...algebra.rings import (
    along,
    convert,
    degree_in,
    exact_quotient,
    extended,
    generator,
    primitive,
    ring_of,
    split_by,
    substitute,
)
from ...errors import UndecidedError
from ...logic import tree
from ...logic.signs import tidy
from ...logic.tree import GT, LT, NE, Node, atom
from ...model.dynamics import dynamics_of
from ...model.state_space import conjunction
from ...model.task import Task
from ...model.vector_field import VectorField
from ...provers.exact.growth import Growth
from ...provers.exact.parametric.definite import definiteness
from ...provers.sos.gram import full_blocks, pruned
from ...provers.sos.polynomials import parity, sign_symmetries
from ...runtime.budget import Budget
from ..common.functions import read_task

# A linear map from candidates to polynomials in the parameters, which is to vanish.
Condition: TypeAlias = Callable[[Polynomial], Polynomial]


class Family:
    """The span of ``basis``. Its members are polynomials in the parameters too, so they never have a pole."""

    def __init__(self, field: VectorField, basis: Sequence[Polynomial]) -> None:
        self.field, self.basis, self.states = field, list(basis), field.ring.gens()[: len(field.states)]

    def coefficient(self, p: Polynomial, monomial: Polynomial) -> Polynomial:
        return p.coefficient({x: monomial.degree(x) for x in self.states})

    def sign(self, value: Polynomial) -> int:
        """0 if it is not evident from the assumptions."""
        known = self.field.assumptions
        return next((s for s, bit in ((1, GT), (-1, LT)) if tidy(atom(value, bit), known) == tree.TRUE), 0)

    def _reduced(self, p: Polynomial) -> Polynomial:
        return primitive(exact_quotient(p, reduce(lambda a, b: a.gcd(b), split_by(p, self.field.states).values())))

    def where(self, condition: Condition) -> Family:
        """The members that meet it. The pivot is one that cannot vanish, if there is one, and as late as can be."""
        values = list(map(condition, self.basis))
        if not any(values):
            return self

        def merit(k: int) -> tuple[bool, bool, int, int]:
            cannot_vanish = tidy(atom(values[k], NE), self.field.assumptions) == tree.TRUE
            return values[k].is_constant(), cannot_vanish, -values[k].number_of_terms(), k

        pivot = max((k for k, value in enumerate(values) if value), key=merit)
        basis = [
            self._reduced(values[pivot] * p - value * self.basis[pivot]) if value else p
            for k, (p, value) in enumerate(zip(self.basis, values))
            if k != pivot
        ]
        return Family(self.field, basis)

    def where_vanishes(self, image: Callable[[Polynomial], Polynomial]) -> Family:
        """The members whose image, a polynomial in the states and inputs, is zero."""
        names, zero, family = (*self.field.states, *self.field.input_names), self.field.ring.zero(), self
        for exponents in dict.fromkeys(e for p in self.basis for e in split_by(image(p), names)):
            family = family.where(lambda p, e=exponents: split_by(image(p), names).get(e, zero))  # type: ignore[misc]
        return family

    def has_each(self, monomials: Iterable[Polynomial]) -> bool:
        return all(any(self.coefficient(p, monomial) for p in self.basis) for monomial in monomials)


def monomial_family(field: VectorField, degree: int, symmetric: bool) -> Family:
    """Without a constant. The average of a V over the sign symmetries is as good a V, so the others may be left out."""
    ring, size = field.ring, len(field.states)
    states, kept = ring.gens()[:size], [*ring.gens()[size:], field.divisor, *field.constraints.polynomials]
    symmetries = sign_symmetries(field.components, *kept) if symmetric and degree > 1 else ()
    pairs = sorted(combinations_with_replacement(states, 2), key=lambda pair: pair[0] != pair[1])
    monomials = [*[x * y for x, y in pairs if degree > 1], *states]
    return Family(field, [m for m in monomials if not any(parity(m.exponents()[0], symmetries))])


def with_forced_cancellations(family: Family) -> Family:
    """A state that the region mentions counts as a square, since it need not take both signs."""
    field, ring = family.field, ring_of(family.field.states)
    doubled = [2 if name in tree.free_names(field.region) else 1 for name in field.states]

    def stretched(exponents: Exponents) -> Exponents:
        return ETuple([k * factor for k, factor in zip(exponents, doubled)])

    while True:
        polynomials = [p * field.divisor for p in family.basis]
        polynomials += [along(field.components, p) for p in family.basis]
        support = {stretched(e) for p in [field.divisor, *polynomials] for e in split_by(p, field.states)}
        made = set().union(
            *[block.terms() for block in pruned(full_blocks(support, [ring.one()], (), 0, False), support)]
        )

        def surplus(p: Polynomial, made: set[Exponents] = made) -> Polynomial:
            terms = along(field.components, p).dict().items()
            return field.ring({e: c for e, c in terms if stretched(e) not in made})

        if len((smaller := family.where_vanishes(surplus)).basis) == len(family.basis):
            return family
        family = smaller


def general_family(field: VectorField, degree: int, symmetric: bool) -> Family:
    family = monomial_family(field, degree, symmetric)
    if degree == 1:
        return family
    family = with_forced_cancellations(family)
    free = [x for x in family.states if str(x) not in tree.free_names(field.region)]
    if lost := [x for x in free if not family.has_each([x * x])]:
        if not field.occurring_parameters():
            from .cancellation import refuse_if_impossible

            refuse_if_impossible(dynamics_of(field), 2)
        raise UndecidedError(
            f"once the terms of V' that must cancel are gone, no quadratic V is left that grows with {lost[0]}",
            "a "
            "bound may still exist, so give the parameters values, and try find_bound(degree=4) or trapping_region(x0)",
        )
    return family


def where_it_grows(task: Task, budget: Budget) -> Node:
    if not task.constraints.polynomials:
        return definiteness(task) if degree_in(task.candidate, task.states) == 2 else tree.FALSE
    return Growth(task.constraints, task.states, task.assumptions, budget).condition(task.candidate)


def _names(letter: str, numbers: list[int], taken: set[str]) -> list[str]:
    while taken.intersection(names := [f"{letter}{number}" for number in numbers]):
        letter += "_"
    return names


def general_candidate(field: VectorField, degree: int, symmetric: bool, budget: Budget) -> Task:
    """Its first coefficient is fixed, since the scale of V changes no set. It is assumed to grow."""
    family, states = general_family(field, degree, symmetric), field.states
    leading = next(m for m in [x**degree for x in family.states] if family.has_each([m]))
    first = next(p for p in family.basis if family.coefficient(p, leading))
    first *= family.sign(weight := family.coefficient(first, leading)) or weight
    others = family.where(lambda p: family.coefficient(p, leading)).basis
    shifted = [k for k, x in enumerate(family.states) if x in others and degree == 2]
    forms = [p for p in others if p not in [family.states[k] for k in shifted]]
    # A centre can stand for the linear terms if the quadratic ones couple it with no other state.
    links = [e.nonzero_positions() for p in (first, *forms) for e in split_by(p, states)]
    if any(0 < len(set(link).intersection(shifted)) < len(link) for link in links) or field.region != tree.TRUE:
        shifted, forms = [], others
    taken = set(field.ring.variable_names())
    weights, centres = _names("p", list(range(1, len(forms) + 1)), taken), _names("c", [k + 1 for k in shifted], taken)
    ring = extended(field.ring, *weights, *centres)
    candidate = convert(first, ring) + sum(generator(ring, name) * convert(p, ring) for name, p in zip(weights, forms))
    candidate = substitute(candidate, {states[k]: ring.gen(k) - generator(ring, c) for k, c in zip(shifted, centres)})
    task = read_task(field, candidate, (), False)
    if (grows := where_it_grows(task, budget)) == tree.FALSE:
        if degree == 1:
            raise ValueError(
                "no linear V is known to grow on this region; that needs a bound on one side of each state"
            )
        raise UndecidedError("no quadratic V whose terms cancel is positive definite", "try find_bound(degree=4)")
    return replace(task, assumptions=conjunction(task.assumptions, grows))
