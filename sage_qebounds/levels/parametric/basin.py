"""The largest level of a given V that lies in the basin of an equilibrium, with free parameters.

Lemma. Let V grow on the region. Call a point other than the equilibrium *bad* if V' > 0 there, or if a factor of V'
vanishes there with its derivatives along the field; with inputs, if V' >= 0 for one of them. If no point with V < c is
bad, then all solutions there converge to the equilibrium. For a whole orbit on which V is constant is analytic, so one
factor vanishes along it, and LaSalle's principle applies.
"""

from collections.abc import Sequence

from ...algebra.aliases import Polynomial
from ...algebra.rings import along, convert, distinct_factors, extended, generator, names_in
from ...errors import UndecidedError
from ...logic import tree
from ...logic.substitution import substituted
from ...logic.tree import EQ, GE, GT, Node, all_of, any_of, atom
from ...model.points import differs
from ...model.task import Task
from ...model.values import Value
from ...qe import routes
from ...runtime.budget import Budget
from ..constrained.growth import Growth
from ..outcomes import Case
from .suprema import greatest_values


def _stays_zero(factor: Polynomial, task: Task) -> Node:
    derivatives = [factor]
    for _ in task.states:
        derivatives.append(along(task.vector_field.components, derivatives[-1]))
    return all_of(*[atom(p, EQ) for p in derivatives])


def _bad_points(task: Task) -> list[Node]:
    if task.vector_field.inputs:
        return [all_of(atom(task.derivative, GE), *[one.in_range() for one in task.inputs])]
    if not task.derivative:
        return [tree.TRUE]
    factors = distinct_factors(task.derivative)
    stalls = [_stays_zero(p, task) if names_in(p) & set(task.states) else atom(p, EQ) for p in factors]
    return [atom(task.derivative, GT), *stalls]


def basin_cases(task: Task, point: Sequence[Value], budget: Budget) -> list[Case]:
    """For the parameters at which V grows, and the set holds the point."""
    ring, field, at_point = extended(task.ring, task.level_name), task.vector_field, dict(zip(task.states, point))
    below = atom(generator(ring, task.level_name) * convert(task.unit, ring) - convert(task.candidate, ring), GT)
    grows = Growth(task.constraints, task.states, task.assumptions, budget).condition(task.candidate)
    if grows == tree.FALSE:
        raise UndecidedError(
            "with free parameters, V must be known to grow on the region", "give them values with subs() first"
        )
    context, names = all_of(task.assumptions, grows), [*task.states, *[one.name for one in task.inputs]]
    others = all_of(field.region, below, differs(task.states, point))
    reached = [tree.quantified(False, names, all_of(others, bad)) for bad in _bad_points(task)]
    is_reached = any_of(*[routes.eliminate(one, context, "auto", budget) for one in reached])
    works = all_of(substituted(all_of(below, field.region), at_point), tree.negated(is_reached))
    cases = greatest_values(works, task.level_name, context, budget)
    return [Case(all_of(grows, case.condition), case.level) for case in cases]
