"""The least level when V and V' have no parameters: the choice of route, and the routes above degree two."""

from __future__ import annotations

import math
from functools import cmp_to_key

from sage.all import Infinity

from ..algebra.aliases import Number, Polynomial
from ..algebra.critical_points import CriticalPoints
from ..algebra.quadrics import numeric_entries
from ..algebra.rings import convert, distinct_factors, names_in, ring_of
from ..algebra.roots import compare, is_infinite, rational_near
from ..errors import NoBoundError, UndecidedError
from ..logic import tree
from ..logic.evaluation import solution_intervals
from ..logic.substitution import substituted
from ..model.task import Task
from ..qe import routes
from ..runtime.budget import Budget
from ..runtime.isolation import isolated
from .general.conditions import raw_condition, reduced_condition
from .general.growth import is_proved_coercive
from .general.witness import escape
from .outcomes import Least
from .quadratic import pencil

# Up to here the linear algebra takes less time than a fork to guard it.
_UNGUARDED_BITS = 4000
_UNGUARDED_STATES = 12


def least_level(task: Task, engine: str, budget: Budget, explain: bool = True) -> Least:
    """Raises ``NoBoundError`` if no level works; without ``explain``, no time goes into saying why."""
    candidate, derivative = task.candidate, task.derivative
    if engine != "auto":
        least = _by_elimination(task, raw_condition(task), engine, budget)
    elif max(candidate.degree(), derivative.degree()) <= 2:
        least = by_linear_algebra(candidate, derivative, task.exponential, budget)
    elif error := escape(candidate, derivative, task.states):
        raise error
    else:
        least = _of_any_degree(task, budget)
    if least is not None:
        return least
    reason = "V is unbounded on the set where V' >= 0"
    if task.exponential:
        reason = "for every alpha > 0, V' + alpha*V is unbounded above"
    raise (explain and escape(candidate, derivative, task.states)) or NoBoundError(f"no level works: {reason}")


def by_linear_algebra(candidate: Polynomial, derivative: Polynomial, exponential: bool, budget: Budget) -> Least | None:
    first, second = numeric_entries(candidate), numeric_entries(derivative)
    bits = max((c.height().nbits() for c in candidate.coefficients() + derivative.coefficients()), default=0)
    states = len(first.keys() | second.keys()) - 1
    if states <= _UNGUARDED_STATES and bits * states <= _UNGUARDED_BITS:
        return pencil.least_level(first, second, exponential)
    return isolated(lambda: pencil.least_level(first, second, exponential), budget, "solving the matrix pencil")


def _of_any_degree(task: Task, budget: Budget) -> Least | None:
    def by_elimination(time: Budget) -> Least | None:
        return _by_elimination(task, reduced_condition(task, time), "auto", time)

    if task.exponential:
        return by_elimination(budget)
    return budget.in_turn(0.6, lambda time: _by_critical_points(task, time), by_elimination)


def _by_elimination(task: Task, condition: tree.Node, engine: str, budget: Budget) -> Least | None:
    answer = routes.eliminate(condition, tree.TRUE, engine, budget)
    intervals = solution_intervals(answer, task.level_name)
    if not intervals:
        return None
    if len(intervals) > 1 or intervals[0].high is not Infinity:
        raise UndecidedError("the engine's answer is wrong, since a greater level must work too; try another engine")
    low = intervals[0].low
    return Least(low, intervals[0].low_closed or is_infinite(low), task.exponential)


def _by_critical_points(task: Task, budget: Budget) -> Least | None:
    """The least level is the supremum of V where V' >= 0.

    If that is a maximum, it is at a critical point of V on V' = 0: inside, the gradient of V would
    vanish, and V' with it. It is a maximum if that set is bounded, or if V is coercive and bounded on it.
    """
    states = tuple(name for name in task.states if name in names_in(task.candidate, task.derivative))
    candidate, derivative = (convert(p, ring_of(states)) for p in (task.candidate, task.derivative))
    is_bounded = is_proved_coercive(-derivative, states, budget.share(0.2))
    if not derivative or not (is_bounded or is_proved_coercive(candidate, states, budget.share(0.2))):
        raise UndecidedError("the supremum may not be a maximum")
    values = critical_values(candidate, derivative, budget)
    level = values[-1] if values else -Infinity
    if not is_bounded:
        above = substituted(reduced_condition(task, budget), {task.level_name: rational_near(level, 1, 1)})
        if not routes.decide(above, "auto", budget):
            return None
    return Least(level)


def critical_values(function: Polynomial, surface: Polynomial, budget: Budget) -> list[Number]:
    """Values of ``function`` on ``surface = 0``, in order, among which are all its local extrema."""

    def work() -> list[Number]:
        squarefree = math.prod(distinct_factors(surface), start=surface.parent().one())
        points = CriticalPoints([squarefree], function.gradient()).points
        return sorted((point.value(function) for point in points), key=cmp_to_key(compare))

    return isolated(work, budget, "finding critical points")
