"""The least level when V and V' have no parameters: the choice of route, and the routes above degree two."""

from __future__ import annotations

import math
from functools import cmp_to_key

from sage.all import QQ, Infinity

from ...algebra.aliases import Number, Polynomial
from ...algebra.critical_points import CriticalPoints, preload
from ...algebra.quadrics import numeric_entries
from ...algebra.rings import convert, distinct_factors, names_in, ring_of
from ...algebra.roots import compare, is_infinite, rational_near
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.evaluation import solution_intervals
from ...logic.substitution import substituted
from ...model.task import Task
from ...qe import routes
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
from . import quadratic
from .conditions import raw_condition, reduced_condition
from .constrained import slices, strata
from .constrained.setting import Setting, vertices, without_orthant
from .growth import is_proved_coercive
from .outcomes import Least
from .witness import escape

# Up to here the linear algebra takes less time than a fork to guard it.
_UNGUARDED_BITS = 4000
_UNGUARDED_STATES = 12


def least_level(task: Task, engine: str, budget: Budget, explain: bool = True) -> Least:
    """Raises ``NoBoundError`` if no level works; without ``explain``, no time goes into saying why."""
    if engine != "auto":
        least = _by_elimination(task, raw_condition(task), engine, budget)
    elif not is_quadratic(task) and (error := escape(task, budget)):
        raise error
    elif task.is_affine_in_inputs:
        least = _over_vertices(task, budget)
    else:
        least = _without_vertices(task, budget)
    if least is not None:
        return least
    where = ", in the region" if task.constraints.polynomials else ""
    where += ", for some input" if task.inputs else ""
    v, alpha = task.function_name, task.rate_name
    reason = f"{v} is unbounded on the set where {v}' >= 0{where}"
    if task.exponential:
        reason = f"for every {alpha} > 0, {v}' + {alpha}*{v} is unbounded above{where}"
    raise (explain and escape(task, budget)) or NoBoundError(f"no level works: {reason}")


def least_or_none(task: Task, budget: Budget) -> Least | None:
    try:
        return least_level(task, "auto", budget, explain=False)
    except NoBoundError:
        return None


def is_quadratic(task: Task) -> bool:
    return task.is_plain and max(task.candidate.degree(), task.derivative.degree()) <= 2


def _over_vertices(task: Task, budget: Budget) -> Least | None:
    first, *others = (vertex.task for vertex in vertices(task, budget))
    if not others:
        return _without_vertices(first, budget)
    if task.exponential:
        return _by_elimination(task, reduced_condition(task, budget), "auto", budget)
    levels = []
    for one in (first, *others):
        if (least := _without_vertices(one, budget)) is None:
            return None
        levels.append(least.level)
    return Least(max(levels, key=cmp_to_key(compare)))


def _without_vertices(task: Task, budget: Budget) -> Least | None:
    def by_elimination(time: Budget) -> Least | None:
        return _by_elimination(task, reduced_condition(task, time), "auto", time)

    if (whole := without_orthant(task)) and is_quadratic(whole):
        task = whole
    if is_quadratic(task):
        return by_linear_algebra(task.candidate, task.derivative, task.exponential, budget)
    if task.exponential:
        return by_elimination(budget)
    if task.constraints.polynomials or task.inputs:
        return budget.in_turn(0.6, lambda time: _on_region(Setting(task, time), time), by_elimination)
    if max(task.candidate.degree(), task.derivative.degree()) <= 2:
        # The divisor changes no sign, but it does change the rates.
        least = by_linear_algebra(task.candidate, task.derivative, False, budget)
        return least and Least(least.level)
    return budget.in_turn(0.6, lambda time: _by_critical_points(task, time), by_elimination)


def _on_region(setting: Setting, budget: Budget) -> Least | None:
    """The supremum of V where V' >= 0."""
    (candidate, derivative, constraints), growth = setting.numeric(), setting.growth
    grows = setting.grows == tree.TRUE
    if grows and slices.applies_to(candidate, derivative, setting.states, growth.affine):
        level = slices.Slices(candidate, derivative, setting.states, growth.affine, QQ).least_level(budget)
        return None if level is Infinity else Least(level)
    is_bounded = growth.condition(-derivative) == tree.TRUE
    if not (grows or is_bounded):
        raise UndecidedError("the supremum may not be a maximum")

    def work() -> Least | None:
        level = [-Infinity, *strata.failing_values(candidate, derivative, constraints)][-1]
        above = QQ.zero() if is_infinite(level) else rational_near(level, 1, 1)
        return Least(level) if is_bounded or not strata.fails_on(candidate, derivative, constraints, above) else None

    preload()
    return isolated(work, budget, "finding critical points")


def by_linear_algebra(candidate: Polynomial, derivative: Polynomial, exponential: bool, budget: Budget) -> Least | None:
    first, second = numeric_entries(candidate), numeric_entries(derivative)
    bits = max((c.height().nbits() for c in candidate.coefficients() + derivative.coefficients()), default=0)
    states = len(first.keys() | second.keys()) - 1
    if states <= _UNGUARDED_STATES and bits * states <= _UNGUARDED_BITS:
        return quadratic.least_level(first, second, exponential)
    return isolated(lambda: quadratic.least_level(first, second, exponential), budget, "solving the matrix pencil")


def _by_elimination(task: Task, condition: tree.Node, engine: str, budget: Budget) -> Least | None:
    answer = routes.eliminate(condition, tree.TRUE, engine, budget)
    intervals = solution_intervals(answer, task.level_name)
    if not intervals:
        return None
    if len(intervals) > 1 or intervals[0].high is not Infinity:
        raise UndecidedError("the engine's answer is wrong, since a greater level must work too", "try another engine")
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
