"""The general candidate of a system, with a parameter for each coefficient that is left free."""

from __future__ import annotations

from dataclasses import replace

from ...algebra.rings import convert, degree_in, extended, generator, split_by, substitute
from ...errors import UndecidedError
from ...levels.constrained.growth import Growth
from ...levels.parametric.definite import definiteness
from ...logic import tree
from ...logic.tree import Node
from ...model.dynamics import dynamics_of
from ...model.state_space import conjunction
from ...model.task import Task, read_task
from ...model.vector_field import VectorField
from ...runtime.budget import Budget
from .families import Family, monomial_family, with_forced_cancellations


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
