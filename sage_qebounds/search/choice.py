"""Find values that satisfy a formula."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sage.all import QQ

from ..algebra.aliases import Number, Rational
from ..algebra.roots import rational_between
from ..logic import tree
from ..logic.evaluation import Interval, solution_intervals
from ..logic.substitution import substituted
from ..logic.tree import Node
from ..qe import routes
from ..qe.cells import guessed_points
from ..runtime.budget import Budget

_TRIES = 150


def _inside(interval: Interval) -> Number:
    return rational_between(interval.low, interval.high)


def exact_solution(
    node: Node, names: Sequence[str], given: dict[str, Number], engine: str, budget: Budget
) -> dict[str, Number]:
    """Extend ``given``, which is known to extend to a solution, by one variable after another."""
    values = dict(given)
    for k, name in enumerate(names):
        shadow = tree.quantified(False, names[k + 1 :], substituted(node, values))
        values[name] = _inside(solution_intervals(routes.eliminate(shadow, tree.TRUE, engine, budget), name)[0])
    return values


def guessed_solutions(node: Node, names: Sequence[str], budget: Budget) -> Iterator[dict[str, Rational]]:
    """Simple points of a quantifier-free formula: all variables but one are guessed, and that one is solved for."""
    for k, point in enumerate(guessed_points(names, _TRIES)):
        budget.check("looking for admissible parameters")
        name = names[k % len(names)]
        line = substituted(node, {other: value for other, value in point.items() if other != name})
        for interval in solution_intervals(line, name):
            value = point[name] if tree.free_names(line) == set() else _inside(interval)
            if value.parent() is QQ:
                yield point | {name: value}
