"""The paper's levels: its bisection, and those gamma for which V = gamma implies V' < 0."""

from __future__ import annotations

from collections.abc import Callable
from functools import cmp_to_key
from itertools import count, pairwise

from sage.all import QQ, Infinity

from ...algebra.aliases import Polynomial, Rational
from ...algebra.quadrics import is_positive_definite, numeric_entries, opposite, supremum
from ...algebra.rings import convert, extended, generator, ring_of
from ...algebra.roots import compare, is_infinite, rational_between, simplest_between
from ...errors import UndecidedError
from ...logic import tree
from ...logic.evaluation import Interval, solution_intervals
from ...logic.tree import EQ, LT, atom
from ...model.task import Task
from ...provers.exact import decisions
from ...provers.exact.conditions import for_all_states, raw_condition, reduced_condition
from ...provers.exact.constrained import strata
from ...provers.exact.constrained.setting import Setting, vertices
from ...provers.exact.growth import is_proved_coercive
from ...provers.exact.numeric import by_linear_algebra, critical_values, least_level
from ...provers.exact.witness import escape
from ...qe import routes
from ...results.sets.guarantees import AbsorbingSet
from ...results.sets.sublevel import Numeric, ProvedSet, solved
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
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


def decreases_on_level(function: Polynomial, derivative: Polynomial, level: Rational, budget: Budget) -> bool:
    """For a rational level whose set is compact, so that V' has its maximum there at a critical point."""
    values = critical_values(derivative, function - level, budget)
    return not values or compare(values[-1], QQ.zero()) < 0


def _by_critical_values(function: Polynomial, derivative: Polynomial, budget: Budget) -> list[Interval]:
    """For a V that grows in every direction.

    The levels that fail are the values of V on V' >= 0, a closed set. At an end of it V has a local extremum on that
    set, and so on V' = 0, since V' vanishes where the gradient of V does. Between two such values, one level decides.
    """
    size = function.parent().ngens()
    if not derivative or not is_proved_coercive(function, function.parent().variable_names(), budget.share(0.3)):
        raise UndecidedError("the levels of V may not be compact")
    if max(function.degree(), derivative.degree()) == 2 and is_positive_definite(
        opposite(numeric_entries(derivative)), range(size)
    ):
        # V' >= 0 is an ellipsoid that holds the centre of V.
        least, greatest = (
            -supremum(opposite(numeric_entries(function)), QQ.zero()),
            by_linear_algebra(function, derivative, False, budget),
        )
        assert greatest is not None
        return [Interval(-Infinity, least, False, False), Interval(greatest.level, Infinity, False, False)]
    ends = [-Infinity, *critical_values(function, derivative, budget), Infinity]
    gaps = [(low, high) for low, high in pairwise(ends) if compare(low, high)]
    return [
        Interval(low, high, False, False)
        for low, high in gaps
        if is_infinite(low) and low < 0 or decreases_on_level(function, derivative, rational_between(low, high), budget)
    ]


def _on_region(task: Task, budget: Budget) -> list[Interval]:
    """For a V that grows on the region; ``strata`` has the lemma."""
    tasks = [vertex.task for vertex in vertices(task, budget)] if task.is_affine_in_inputs else [task]
    settings = [Setting(one, budget) for one in tasks]
    if any(setting.grows != tree.TRUE for setting in settings):
        raise UndecidedError("the levels of V may not be compact")

    def work() -> list[Interval]:
        problems = [setting.numeric() for setting in settings]
        values = sorted((x for problem in problems for x in strata.failing_values(*problem)), key=cmp_to_key(compare))
        return [
            Interval(low, high, False, False)
            for low, high in pairwise([-Infinity, *values, Infinity])
            if compare(low, high) and not any(strata.fails_on(*p, rational_between(low, high)) for p in problems)
        ]

    return isolated(work, budget, "finding critical points")


def _by_elimination(task: Task, engine: str, budget: Budget) -> list[Interval]:
    ring = extended(task.ring, task.level_name)
    on_level = atom(convert(task.candidate, ring) - generator(ring, task.level_name), EQ)
    condition = for_all_states(task, tree.implication(on_level, atom(task.derivative, LT)))
    return solution_intervals(routes.eliminate(condition, tree.TRUE, engine, budget), task.level_name)


def trapping_levels(task: Task, engine: str, budget: Budget) -> list[Interval]:
    def by_critical_points(time: Budget) -> list[Interval]:
        if task.constraints.polynomials or task.inputs:
            return _on_region(task, time)
        function, derivative = (convert(p, ring_of(task.states)) for p in (task.candidate, task.derivative))
        return _by_critical_values(function, derivative, time)

    if engine != "auto":
        return _by_elimination(task, engine, budget)
    return budget.in_turn(0.6, by_critical_points, lambda time: _by_elimination(task, engine, time))
