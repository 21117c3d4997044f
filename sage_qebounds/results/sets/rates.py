"""The greatest alpha with V' <= -alpha*(V - gamma), in the whole region and for all inputs.

By Gronwall's inequality, V(t) - gamma is then at most (V(0) - gamma)*e^(-alpha*t). The condition is linear in alpha, so
the rates that satisfy it form a closed interval.
"""

from collections.abc import Iterator
from dataclasses import replace

from sage.all import SR

from ...algebra.aliases import Number
from ...algebra.quadrics import numeric_entries
from ...algebra.rings import degree_in, names_in, ring_of
from ...algebra.roots import compare
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at, solution_intervals
from ...logic.substitution import substituted
from ...logic.tree import GT, Node, all_of, any_of, atom, negated
from ...model.task import Task
from ...parsing.expansion import read_quotients
from ...provers.certificates import Proof
from ...provers.exact.conditions import decay_condition
from ...provers.exact.estimated import estimate
from ...provers.exact.numeric import is_quadratic
from ...provers.exact.outcomes import Case
from ...provers.exact.parametric import definite
from ...provers.exact.parametric.closed_form import ClosedForm
from ...provers.exact.parametric.thresholds import greatest_values
from ...provers.exact.quadratic import fastest_decay
from ...qe import routes
from ...qe.simplifier import simplify
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
from ...symbolic.numbers import from_number, from_polynomial, to_number
from .guarantees import AbsorbingSet
from .sublevel import ByCases, Numeric, Sublevel


def _no_rate(task: Task) -> NoBoundError:
    name = task.function_name
    return NoBoundError(
        f"the bound has no exponential rate: {name}' <= -{task.rate_name}*({name} - {task.level_name}) fails somewhere "
        f"for every {task.rate_name} > 0{task.vector_field.relaxation_remark}"
    )


def _positive_rates(task: Task, budget: Budget) -> Node:
    return all_of(atom(ring_of((task.rate_name,)).gen(), GT), decay_condition(task, budget))


def _of_definite_quadric(task: Task, context: Node, budget: Budget) -> list[Case] | None:
    """Those of the least level, which hold for any greater one too."""
    if not task.is_plain or not definite.applies_to(task):
        return None
    structure = definite.structure_of(task, budget)
    if not routes.entails(context, structure.domain, budget):
        return None
    time_unit = from_polynomial(task.divisor)
    return [Case(where, rate / time_unit) for where, rate in ClosedForm(structure, budget).rates()]


def _of_estimate(sublevel: ByCases, budget: Budget) -> list[Case] | None:
    """If the levels are those of an estimate."""
    if not sublevel.is_chosen or sublevel.pinned or (found := estimate(sublevel.task, budget)) is None:
        return None
    found = found._replace(domain=sublevel.domain) if routes.entails(sublevel.context, found.domain, budget) else found
    is_same = sublevel.has_level_of(replace(sublevel, cases=tuple(found.cases(budget))))
    return found.rates(budget) if is_same else None


def _of_each_case(sublevel: ByCases, budget: Budget) -> Iterator[Case]:
    task = sublevel.task
    for case in sublevel.cases:
        if case.level.is_infinity():
            continue
        try:
            (level,) = read_quotients([case.level])[1]
        except ValueError:
            raise UndecidedError(
                "the rate was not found in closed form, since the level has a root", "use subs() first"
            ) from None
        context = all_of(task.assumptions, case.condition)
        allowed = routes.eliminate(
            substituted(_positive_rates(task, budget), {task.level_name: level}), context, "auto", budget
        )
        for one in greatest_values(allowed, task.rate_name, context, budget):
            yield replace(one, condition=all_of(case.condition, one.condition))


def _by_cases(sublevel: ByCases, budget: Budget) -> list[Case]:
    """It is 0 for the parameters that have a bound, but no rate."""
    task, finite = sublevel.task, any_of(*[one.condition for one in sublevel.cases if not one.level.is_infinity()])
    cases = _of_definite_quadric(task, sublevel.context, budget)
    if cases is None and tree.has_quantifier(decay_condition(task, budget)):
        cases = _of_estimate(sublevel, budget)
    if cases is None and not (cases := list(_of_each_case(sublevel, budget))):
        raise _no_rate(task)
    cases.append(Case(negated(any_of(*[case.condition for case in cases])), SR.zero()))
    branches, assumptions = [], sublevel.assumptions(budget)
    while cases:
        value = cases[0].level
        where = all_of(finite, any_of(*[case.condition for case in cases if case.level.is_trivially_equal(value)]))
        cases = [case for case in cases if not case.level.is_trivially_equal(value)]
        where = routes.eliminate(substituted(where, sublevel.pinned), assumptions, "auto", budget)
        if routes.is_satisfiable(all_of(assumptions, where), budget):
            branches.append(Case(simplify(where, assumptions, budget.share(0.1)), sublevel.at_pinned(value)))
    return branches


def _of_numbers(numeric: Numeric, budget: Budget) -> Number:
    task = numeric.task
    if numeric.pinned and (cases := _of_definite_quadric(task, all_of(task.assumptions, numeric.pinning), budget)):
        own = [case.level for case in cases if holds_at(case.condition, numeric.pinned)]
        if own and (rate := to_number(own[0], numeric.pinned)) is not None:
            return rate
    if not task.unknowns and is_quadratic(task):
        entries = numeric_entries(task.candidate), numeric_entries(task.derivative * ~task.divisor.lc())
        best = isolated(lambda: fastest_decay(*entries), budget, "solving the matrix pencil")
        if best is None or compare(best[0], numeric.level) > 0:
            raise _no_rate(task)
        if not compare(best[0], numeric.level):
            if best[1] is None:
                raise _no_rate(task)
            return best[1]
    allowed = substituted(_positive_rates(task, budget), {task.level_name: numeric.level, **numeric.pinned})
    if not (intervals := solution_intervals(routes.eliminate(allowed, tree.TRUE, "auto", budget), task.rate_name)):
        raise _no_rate(task)
    return intervals[-1].high


def has_cheap_rate(sublevel: Sublevel, proof: Proof | None) -> bool:
    """Whether linear algebra or the proof gives it. Any other rate takes quantifier elimination."""
    task = sublevel.task
    if proof is not None or (isinstance(sublevel, ByCases) and sublevel.is_chosen):
        return True
    return max(degree_in(p, task.states) for p in (task.candidate, task.derivative)) <= 2


def rates_of(sublevel: Sublevel, proof: Proof | None, budget: Budget) -> list[Case]:
    """For a V that a search has found, unless all is quadratic, it is the rate of the proof."""
    is_absorbing = isinstance(sublevel.guarantee, AbsorbingSet)
    if proof and proof.rate and not (is_absorbing and is_quadratic(sublevel.task)):
        return [Case(tree.TRUE, SR(proof.rate))]
    if not is_absorbing:
        raise UndecidedError("no exponential rate is part of the proof of this set, which prints what is proved")
    if sublevel.is_empty:
        raise ValueError("every level works, so there is no least one for a rate to refer to")
    task = replace(sublevel.task, exponential=True)  # so that the divisor counts
    if isinstance(sublevel, ByCases):
        return _by_cases(replace(sublevel, task=task), budget)
    # The level may be a number although the rate is not: a parameter may be a mere unit of time.
    if names_in(task.divisor).union(task.unknowns).intersection(task.parameters).difference(sublevel.pinned):
        return _by_cases(ByCases(task, sublevel.pinned, sublevel.cases, tree.TRUE), budget)
    return [Case(tree.TRUE, from_number(_of_numbers(replace(sublevel, task=task), budget)))]
