"""A theorem whose level need not be the least: the candidate whose estimate covers most, and then is shortest."""

from __future__ import annotations

import contextlib
from itertools import islice
from typing import NamedTuple

from ...errors import UndecidedError
from ...levels.estimated.level import EstimatedLevel, estimate
from ...logic import tree
from ...logic.tree import all_of
from ...model.task import Task
from ...model.vector_field import VectorField
from ...qe.routes import is_satisfiable
from ...runtime.budget import Budget
from ...sets.sublevel import ByCases, ProvedSet
from ..settings import Theorems
from .theorem import Coverage, members, theorem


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
