"""The paper's bisection on the level."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

from sage.all import QQ, Infinity

from ...algebra.aliases import Rational
from ...algebra.roots import is_infinite, simplest_between
from ...errors import UndecidedError
from ...model.task import Task
from ...provers.exact import decisions
from ...provers.exact.conditions import raw_condition, reduced_condition
from ...provers.exact.numeric import least_level
from ...provers.exact.witness import escape
from ...qe import routes
from ...results.sets.guarantees import AbsorbingSet
from ...results.sets.sublevel import Numeric, ProvedSet, solved
from ...runtime.budget import Budget
from ..common.settings import Bisection


def _oracle(task: Task, engine: str, budget: Budget) -> tuple[Callable[[Rational], bool], bool]:
    """A test for one level, and whether the levels that pass satisfy the exponential condition."""
    if engine == "auto":
        try:
            least = least_level(task, engine, budget.share(0.5))
            return (lambda level: decisions.reaches(level, least)), least.exponential
        except UndecidedError:
            pass
    elif error := escape(task, budget):
        raise error
    condition = reduced_condition(task, budget) if engine == "auto" else raw_condition(task)
    return (lambda level: routes.decide(decisions.at_level(task, condition, level), engine, budget)), task.exponential


def bisect(task: Task, tolerance: Rational, engine: str, budget: Budget) -> ProvedSet:
    oracle, exponential = _oracle(task, engine, budget)
    low, high = -Infinity, Infinity  # the greatest level that failed, and the least that worked

    def works(level: Rational) -> bool:
        nonlocal low, high
        budget.check("bisecting")
        low, high = (low, level) if oracle(level) else (level, high)
        return high == level

    try:
        side = -1 if works(QQ.zero()) else 1
        for steps in count():
            if works(side * Bisection.STRIDE**steps) == (side > 0):
                break
            if steps == Bisection.PATIENCE and (whole := solved(task, engine, budget)).is_empty:
                return ProvedSet(whole)
        while high - low > tolerance:
            # Near the middle; a short fraction keeps the engine's numbers small.
            works(simplest_between((9 * low + 7 * high) / 16, (7 * low + 9 * high) / 16))
        remark = f"The level is within {tolerance} of the least."
    except UndecidedError as error:
        if high is Infinity:
            raise
        remark = f"The bisection stopped early, since {error.reason}."
        remark += "" if is_infinite(low) else f" The level is within {high - low} of the least."
    remark = f"{remark[:-1]}{task.vector_field.relaxation_remark}." if remark.endswith("least.") else remark
    return ProvedSet(Numeric(task, {}, high, AbsorbingSet(exponential)), remark=remark)
