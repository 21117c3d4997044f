"""Find values that satisfy a formula, or rational sample points for sign conditions."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from ..algebra.aliases import Number, Polynomial, Rational
from ..algebra.decimals import decimal_text
from ..algebra.rings import distinct_factors, generator, sorted_names, substitute, to_univariate
from ..algebra.roots import is_rational, isolate, points_between, rational_between
from ..errors import UndecidedError
from ..logic import tree
from ..logic.evaluation import Interval, guess_solution, guessed_points, projection, solution_intervals
from ..logic.substitution import substituted
from ..logic.tree import Node
from ..runtime.budget import Budget
from . import routes

_TRIES = 150


def open_cells(polynomials: Sequence[Polynomial], names: Sequence[str]) -> Iterator[dict[str, Rational]]:
    """A point in each connected part of the set on which none of the polynomials vanishes.

    This is the full-dimensional part of a cylindrical decomposition (Strzebonski, "Solving systems
    of strict polynomial inequalities", 2000). It can take long, so run it ``isolated``.
    """
    current = distinct_factors(*polynomials)
    layers: list[list[Polynomial]] = []
    for name in reversed(names):
        variable = generator(polynomials[0].parent(), name)
        layers.insert(0, [p for p in current if p.degree(variable) > 0])
        if name != names[0]:
            current = projection(current, variable)

    def lift(point: dict[str, Rational]) -> Iterator[dict[str, Rational]]:
        if len(point) == len(names):
            yield point
            return
        fibre = [to_univariate(substitute(p, point)) for p in layers[len(point)]]
        for value in points_between(isolate(*fibre)):
            yield from lift(point | {names[len(point)]: value})

    return lift({})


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
            if is_rational(value):
                yield point | {name: value}


def example(node: Node, engine: str, budget: Budget) -> dict[str, Number] | None:
    """Simple values for all free variables that satisfy a formula; ``None`` if there are none."""
    names = sorted_names(tree.free_names(node))
    can_guess = names and not tree.has_quantifier(node)
    if can_guess and (guess := guess_solution(node) or next(guessed_solutions(node, names, budget), None)):
        return guess
    return exact_solution(node, names, {}, engine, budget) if routes.is_satisfiable(node, budget, engine) else None


def point_text(point: dict[str, Number]) -> str:
    return ", ".join(f"{n} = {x if is_rational(x) else decimal_text(x, 8) + '...'}" for n, x in point.items())


def example_text(node: Node, budget: Budget, shown: Collection[str]) -> str:
    """For a message: these variables at a point that satisfies the formula, or nothing."""
    try:
        point = example(node, "auto", budget.share(0.5)) or {}
    except UndecidedError:
        return ""
    return point_text({name: x for name, x in point.items() if name in shown})
