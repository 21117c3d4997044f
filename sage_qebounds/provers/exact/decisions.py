"""Which levels work, whether one does, and for which parameters any does."""

from __future__ import annotations

from typing import Any

from ...algebra.aliases import Number
from ...algebra.roots import compare
from ...logic import tree
from ...logic.substitution import substituted
from ...logic.tree import Node
from ...model.task import Task
from ...parsing.expansion import Quotient
from ...qe import routes
from ...qe.routes import eliminated
from ...qe.simplifier import simplify
from ...runtime.budget import Budget
from .conditions import raw_condition, reduced_condition
from .constrained.closed_forms import parametric
from .numeric import least_or_none
from .outcomes import Least

_SIMPLIFY_SECONDS = 10.0


def at_level(task: Task, node: Node, level: Any) -> Node:
    """``level`` is a number, a ``Quotient``, or ``None`` to keep the symbol."""
    return node if level is None else substituted(node, {task.level_name: level})


def reaches(level: Number, least: Least | None) -> bool:
    return least is not None and compare(level, least.level) >= (0 if least.attained else 1)


def levels_that_work(task: Task, budget: Budget) -> Node:
    """By the default route, not yet simplified."""
    return parametric(task, "auto", budget).levels_that_work()


def condition(task: Task, level: Any, engine: str, budget: Budget) -> Node:
    if engine != "auto":
        return eliminated(at_level(task, raw_condition(task), level), task.assumptions, engine, budget)
    works = levels_that_work(task, budget)
    if task.unknowns:
        works = simplify(works, task.assumptions, budget.share(0.5, _SIMPLIFY_SECONDS))
    if level is None:
        return works
    works = routes.eliminate(at_level(task, works, level), task.assumptions, engine, budget)
    return simplify(works, task.assumptions, budget.share(0.5, _SIMPLIFY_SECONDS / 10))


def holds(task: Task, level: Any, engine: str, budget: Budget) -> bool:
    if engine != "auto":
        works = raw_condition(task)
    elif task.unknowns or isinstance(level, Quotient):
        works = levels_that_work(task, budget)
    else:
        # One level may be within reach where the least is not.
        return budget.in_turn(
            0.6,
            lambda time: reaches(level, least_or_none(task, time)),
            lambda time: routes.decide(at_level(task, reduced_condition(task, time), level), engine, time),
        )
    works = at_level(task, works, level)
    if not tree.free_names(works):
        return routes.decide(works, engine, budget)
    return routes.entails(task.assumptions, works, budget, engine)


def admissible(task: Task, engine: str, budget: Budget) -> Node:
    """Without the assumptions."""
    return parametric(task, engine, budget).admissible()
