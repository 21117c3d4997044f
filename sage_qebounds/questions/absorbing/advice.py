"""What a failure can add: that it is only one of the relaxed system, or that an orthant or a sign would help."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace

from ...algebra.rings import generator
from ...errors import NoBoundError, NoOptimumError, UndecidedError
from ...logic import tree
from ...logic.tree import GE, all_of, atom
from ...model.dynamics import dynamics_of
from ...model.task import Task
from ...model.unused import about_unused
from ...model.vector_field import VectorField
from ...provers.exact import decisions
from ...provers.invariance import invariant_orthant
from ...qe.routes import is_satisfiable
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
from ..common.settings import Advice


def _orthant_advice(field: VectorField, succeeds: Callable[[VectorField, Budget], object], budget: Budget) -> str:
    if field.region != tree.TRUE or len(field.states) > Advice.MOST_STATES or not (names := invariant_orthant(field)):
        return ""
    orthant = all_of(*[atom(generator(field.ring, name), GE) for name in names])
    with contextlib.suppress(NoBoundError, UndecidedError):
        if succeeds(replace(field, region=orthant), budget.share(0.9, Advice.SECONDS)):
            condition = f"{', '.join(names)} >= 0"
            return f"but no solution leaves {condition}, and there a bound exists: add assume='{condition}'"
    return ""


@contextlib.contextmanager
def explaining(
    field: VectorField, succeeds: Callable[[VectorField, Budget], object], budget: Budget, task: Task | None = None
) -> Iterator[None]:
    """``succeeds`` tries the same question for another field."""
    try:
        yield
    except NoOptimumError as error:
        error.args = (f"{error}{field.relaxation_remark}",)
        raise
    except (NoBoundError, UndecidedError) as error:
        message = f"{error}{field.relaxation_remark}" if isinstance(error, NoBoundError) else str(error)
        if advice := _orthant_advice(field, succeeds, budget):
            message = f"{getattr(error, 'reason', message)}. {advice[0].upper()}{advice[1:]}"
            if isinstance(error, UndecidedError):
                error.advice = advice
        names = field.ring.variable_names() if task is None else task.ring.variable_names()
        remark = about_unused(field.signs, names, all_of((task or field).assumptions, field.region))
        error.args = (f"{message}. {remark}" if remark else message,)
        raise


def explaining_candidate(task: Task, budget: Budget) -> contextlib.AbstractContextManager[None]:
    def has_bound(field: VectorField, time: Budget) -> bool:
        admissible = decisions.admissible(replace(task, vector_field=field), "auto", time)
        return is_satisfiable(all_of(task.assumptions, admissible), time)

    return explaining(task.vector_field, has_bound, budget, task)


def explaining_search(field: VectorField, budget: Budget) -> contextlib.AbstractContextManager[None]:
    def finds_set(other: VectorField, time: Budget) -> bool:
        from ..common.driver import Found, Search
        from .question import absorbing_sets
        from .theorems import theorem

        if other.occurring_parameters():
            return bool(theorem(other, time))
        search = Search(dynamics_of(other), time)
        events = search.run(absorbing_sets(search, 2))
        return isolated(lambda: any(isinstance(event, Found) for event in events), time, "trying an orthant")

    return explaining(field, finds_set, budget)
