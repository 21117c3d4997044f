"""A bound in closed form from the equations alone: the candidate that covers most, and then has the shortest formula.

The choice rests on samples of the parameters, and proves nothing. The chosen V is solved exactly, like a given one.
"""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from sage.all import matrix, vector

from ...algebra.aliases import Polynomial
from ...algebra.quadrics import ONE, dense, parametric_entries
from ...algebra.rings import degree_in
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at
from ...logic.signs import tidy
from ...logic.tree import Node, all_of
from ...model.state_space import conjunction
from ...model.task import Task
from ...model.vector_field import VectorField
from ...parsing.expansion import lowest_terms
from ...provers.exact import decisions
from ...provers.exact.estimated import EstimatedLevel, estimate
from ...provers.exact.growth import Growth
from ...provers.exact.parametric import definite
from ...qe.examples import guessed_solutions
from ...qe.routes import entails, is_satisfiable
from ...results.sets.sublevel import ByCases, ProvedSet, Sublevel, solved, solved_by_cases
from ...runtime.budget import Budget
from ..common.functions import read_task
from ..common.settings import Theorems
from .families import Family, general_family, where_it_grows
from .members import linear_members, quadratic_members

_log = logging.getLogger(__name__)


class _Trial(NamedTuple):
    """The level is finite on the ``domain``, where V ``grows``. ``length`` foretells that of the closed form."""

    task: Task
    grows: Node
    domain: Node
    coverage: float
    length: tuple[int, ...]


def _written_as_usual(family: Family, member: Polynomial) -> Task:
    """With a positive first coefficient; and a quadric with the least value 0, unless that may have a pole."""
    field, states = family.field, family.field.states
    degree = degree_in(member, states)
    first = next(c for x in family.states if (c := family.coefficient(member, x**degree)))
    member *= (family.sign(first) or 1) if degree == 2 else 1
    if degree == 2:
        entries, indices = parametric_entries(member, states), range(len(states))
        form = matrix(field.ring, dense(entries, indices, indices, 0))
        linear = vector(field.ring, dense(entries, [ONE], indices, 0)[0])
        if linear and (determinant := form.det()):
            top, bottom = lowest_terms(linear * form.adjugate() * linear, determinant)
            member = member + top / bottom if family.sign(bottom) else member
    return read_task(field, member, (), False)


def members(field: VectorField, budget: Budget) -> Iterator[Task]:
    """The candidates that are worth trying, each once."""
    seen = set()
    for task in _all_members(field, budget):
        budget.check("choosing a candidate")
        if task.key not in seen:
            seen.add(task.key)
            yield task


def _all_members(field: VectorField, budget: Budget) -> Iterator[Task]:
    directions = Growth(field.constraints, field.states, field.assumptions, budget).directions
    signs = [{direction[k].sign() for direction in directions} - {0} for k in range(len(field.states))]
    if field.region != tree.TRUE and all(len(own) <= 1 for own in signs):
        family, sides = general_family(field, 1, False), [min(own, default=1) for own in signs]
        for member in linear_members(family, sides):
            sign = family.sign(sides[0] * family.coefficient(member, family.states[0])) or 1
            yield _written_as_usual(family, sign * member)
    family = general_family(field, 2, True)
    yield from (_written_as_usual(family, member) for member in quadratic_members(family))


class Coverage:
    """How much of the assumptions a domain covers: by samples, but 1 only if it is proved to be all."""

    def __init__(self, field: VectorField, budget: Budget) -> None:
        self.assumptions = field.assumptions
        self.samples = list(islice(guessed_solutions(field.assumptions, field.parameters, budget), Theorems.SAMPLES))

    def __call__(self, domain: Node, budget: Budget) -> float:
        if domain == tree.TRUE:
            return 1
        share = sum(holds_at(domain, point) for point in self.samples) / (len(self.samples) or 1)
        return 0.999 if share == 1 and not entails(self.assumptions, domain, budget) else share


def _trial(task: Task, coverage: Coverage, budget: Budget) -> _Trial | None:
    if (grows := where_it_grows(task, budget)) == tree.FALSE:
        return None
    growing, length = replace(task, assumptions=conjunction(task.assumptions, grows)), [0, 0]
    if task.unknowns and definite.applies_to(task):
        structure = definite.structure_of(task, budget)
        domain = structure.domain
        length = [sum(p.degree(structure.rate) for p in group) for group in (structure.poles, structure.cutoffs)]
        length.insert(1, sum(p.degree(structure.rate) > 1 for p in structure.cutoffs))
    else:
        domain = all_of(grows, decisions.admissible(growing, "auto", budget))
    if (domain := tidy(domain, task.assumptions)) == tree.FALSE:
        return None
    return _Trial(task, grows, domain, coverage(domain, budget), (*length, len(str(task.candidate))))


def _trials(field: VectorField, budget: Budget) -> list[_Trial]:
    """The best first."""
    coverage = Coverage(field, budget)
    trials, left = [], Theorems.MOST_TRIED
    try:
        for task in members(field, budget):
            with contextlib.suppress(UndecidedError):
                if trial := _trial(task, coverage, budget.share(0.7, Theorems.SECONDS_EACH)):
                    _log.info("V = %s covers %.0f%% of the samples", task.candidate, 100 * trial.coverage)
                    trials.append(trial)
                    if trial.coverage == 1:
                        left = min(left, Theorems.MORE_AFTER_SUCCESS if definite.applies_to(task) else 0)
            if (left := left - 1) <= 0:
                break
    except UndecidedError:
        if not trials:
            raise
    return sorted(trials, key=lambda trial: (-trial.coverage, trial.length))


def _solved(trial: _Trial, budget: Budget) -> Sublevel:
    task, assumptions = trial.task, trial.task.assumptions
    if not task.unknowns:
        return solved(task, "auto", budget, explain=False)
    grows = tree.TRUE if trial.coverage == 1 else trial.grows
    found = solved_by_cases(replace(task, assumptions=conjunction(assumptions, trial.grows)), "auto", budget)
    cases = tuple(replace(case, condition=tidy(all_of(grows, case.condition), assumptions)) for case in found.cases)
    return ByCases(task, {}, cases, tidy(all_of(grows, found.domain), assumptions), is_chosen=True)


def theorem(field: VectorField, budget: Budget) -> Sublevel:
    trials, obstacle = _trials(field, budget.share(0.4)), None
    possible = (t for t in trials if t.coverage or is_satisfiable(all_of(field.assumptions, t.domain), budget))
    for trial in islice(possible, Theorems.MOST_SOLVED):
        try:
            return _solved(trial, budget.share(0.6))
        except (NoBoundError, UndecidedError) as error:
            obstacle = error
    reason = "no bound was found for the candidates that were tried"
    if isinstance(obstacle, UndecidedError):
        reason = f"the least level of {trial.task.candidate} was not found in closed form"
    raise UndecidedError(
        f"{reason}, which proves nothing",
        "see what candidates().admissible() says, or give "
        f"{', '.join(field.occurring_parameters())} values with subs(), or ranges with with_inputs()",
    )


class _Choice(NamedTuple):
    task: Task
    level: EstimatedLevel
    coverage: float


def _choices(field: VectorField, budget: Budget) -> list[_Choice]:
    """Those that were found in time."""
    choices = []
    with contextlib.suppress(UndecidedError):
        coverage = Coverage(field, budget)
        for task in islice(members(field, budget), Theorems.MOST_ESTIMATED):
            if level := estimate(task, budget):
                share = coverage(level.domain, budget)
                if share or is_satisfiable(all_of(field.assumptions, level.domain), budget):
                    choices.append(_Choice(task, level._replace(domain=tree.TRUE) if share == 1 else level, share))
    return choices


def _by_estimate(field: VectorField, budget: Budget) -> ByCases | None:
    if not (choices := _choices(field, budget.share(0.6, Theorems.ESTIMATE_SECONDS))):
        return None
    task, level, _ = min(choices, key=lambda one: (-one.coverage, one.level.length() + len(str(one.task.candidate))))
    return ByCases(task, {}, tuple(level.cases(budget)), level.domain, is_chosen=True)


def estimated_theorem(field: VectorField, budget: Budget) -> ProvedSet:
    """The sharp one, if there is no estimate, or if it quickly covers what the estimate leaves out."""
    if (found := _by_estimate(field, budget.share(0.5))) is None:
        return ProvedSet(theorem(field, budget))
    if found.domain != tree.TRUE:
        with contextlib.suppress(UndecidedError):
            sharp = theorem(field, budget.share(0.5, Theorems.ESTIMATE_SECONDS))
            if not isinstance(sharp, ByCases) or sharp.domain == tree.TRUE:
                return ProvedSet(sharp)
    return ProvedSet(
        found if found.free else found.subs({}, budget),
        remark=f"The level need not be the least for this {found.task.function_name}.",
    )


def sharp_theorem(field: VectorField, budget: Budget) -> ProvedSet:
    """A failure says so if an estimate gives a bound."""
    try:
        return ProvedSet(theorem(field, budget.share(0.9)))
    except UndecidedError as error:
        if _choices(field, budget.share(0.9, Theorems.ESTIMATE_SECONDS)):
            advice = "but find_bound(sharp=False) proves a level that need not be the least"
            raise type(error)(error.reason, advice) from None
        raise
