"""The paper's bisection on the level."""

from __future__ import annotations

from collections.abc import Callable

from sage.all import QQ, Infinity

from ..aliases import Rational
from ..bound import Bound
from ..budget import Budget
from ..errors import UndecidedError
from ..levels import questions
from ..levels.conditions import raw_condition, reduced_condition
from ..levels.numeric import least_level
from ..levels.witness import escape
from ..logic.roots import simplest_between
from ..model import Task
from ..qe import routes
from ..sublevel import Numeric, solved

# After this many steps outwards, ask whether there is anything to find.
_PATIENCE = 12
_STRIDE = 8


def _oracle(task: Task, engine: str, budget: Budget) -> tuple[Callable[[Rational], bool], bool]:
    """A test for one level, and whether the levels that pass satisfy the exponential condition."""
    if engine == "auto":
        try:
            least = least_level(task, engine, budget.share(0.5))
            return (lambda level: questions.reaches(level, least)), least.exponential
        except UndecidedError:
            pass
    elif error := escape(task.candidate, task.derivative, task.states):
        raise error
    condition = reduced_condition(task, budget) if engine == "auto" else raw_condition(task)
    return (lambda level: routes.decide(questions.at_level(task, condition, level), engine, budget)), task.exponential


def bisect(task: Task, tolerance: Rational, engine: str, budget: Budget) -> Bound:
    works, exponential = _oracle(task, engine, budget)
    near, step, steps = QQ.zero(), QQ.one(), 0
    starts_inside = works(near)
    while works(far := -step if starts_inside else step) == starts_inside:
        budget.check("bracketing the level")
        near, step, steps = far, step * _STRIDE, steps + 1
        if steps == _PATIENCE and (whole := solved(task, engine, budget)).level is -Infinity:
            return Bound(whole)
    low, high = sorted([near, far])
    while high - low > tolerance:
        budget.check("bisecting")
        # Near the middle; a short fraction keeps the engine's numbers small.
        middle = simplest_between((9 * low + 7 * high) / 16, (7 * low + 9 * high) / 16)
        low, high = (low, middle) if works(middle) else (middle, high)
    return Bound(Numeric(task, {}, high, exponential), remark=f"The level is within {tolerance} of the least.")
