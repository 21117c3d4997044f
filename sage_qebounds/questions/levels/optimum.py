"""The best bound over the free parameters: by critical points, else by elimination, else numerically."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice

import numpy
from sage.all import QQ, matrix

from ...algebra.aliases import Array, Number, Polynomial, Rational
from ...algebra.decimals import rounded
from ...algebra.rings import convert, convert_fraction, extended, fresh_name, generator, names_in, sorted_names
from ...algebra.roots import is_infinite, is_rational, normalized
from ...errors import NoBoundError, NoOptimumError, UndecidedError
from ...logic import tree
from ...logic.evaluation import solution_intervals, value_of
from ...logic.substitution import compared_with_number, substituted
from ...logic.tree import GT, LE, Node, all_of, atom
from ...model.task import Task
from ...provers.exact import decisions
from ...provers.exact.conditions import raw_condition
from ...provers.exact.constrained.setting import vertices
from ...provers.exact.parametric import definite
from ...provers.exact.parametric.definite import Structure
from ...provers.exact.parametric.splitting import Parametric
from ...qe import routes
from ...qe.examples import exact_solution, guessed_solutions
from ...results.sets import geometry
from ...results.sets.guarantees import AbsorbingSet
from ...results.sets.sublevel import Numeric, ProvedSet, solved
from ...runtime.budget import Budget, OutOfTime
from ...runtime.isolation import isolated
from ...symbolic.numbers import from_number, with_decimal
from ..common.settings import Optima
from .lagrange import Lagrange, Optimum, unattained

Values = dict[str, Rational]


def descend(
    cost: Callable[[Values], float], names: Sequence[str], starts: Iterable[Values], budget: Budget
) -> Values | None:
    """The cheapest point that Nelder and Mead's method meets in the time given; ``cost`` is infinite outside."""
    from scipy.optimize import minimize

    seen: dict[tuple[Rational, ...], float] = {}

    def at(point: tuple[Rational, ...]) -> float:
        if point not in seen:
            budget.check("searching numerically")
            seen[point] = cost(dict(zip(names, point)))
        return seen[point]

    def at_floats(point: Array) -> float:
        return (
            at(tuple(rounded(float(x), Optima.DIGITS) for x in point)) if numpy.abs(point).max() < 1e100 else math.inf
        )

    with contextlib.suppress(UndecidedError), numpy.errstate(all="ignore"):
        points = (tuple(start[name] for name in names) for start in starts)
        admissible = set(islice((point for point in points if at(point) < math.inf), Optima.STARTS))
        for start in sorted(admissible, key=lambda point: (at(point), point))[: Optima.DESCENTS]:
            place, value = numpy.array(start, dtype=float), at(start)
            for _ in range(Optima.RESTARTS if math.isfinite(value) else 0):
                simplex = numpy.vstack([place, place + numpy.diag(0.1 * numpy.where(place, place, 1))])
                options = {
                    "initial_simplex": simplex,
                    "maxfev": Optima.STEPS_PER_VARIABLE * len(names),
                    "adaptive": len(names) > 2,
                }
                options |= {"xatol": 1e-6 * numpy.abs(simplex).max(), "fatol": 1e-11 * abs(value)}
                result = minimize(at_floats, place, method="Nelder-Mead", options=options)
                if not result.fun < value - 1e-7 * abs(value):
                    break
                place, value = result.x, result.fun
    best = min(seen, key=seen.__getitem__, default=None)
    if best is None or seen[best] == math.inf:
        return None
    allowed = seen[best] + (Optima.NEGLIGIBLE * abs(seen[best]) if math.isfinite(seen[best]) else 0)
    with contextlib.suppress(UndecidedError):
        for k, long in enumerate(best):
            shorter: list[Rational] = [0 * long, *[rounded(long, digits) for digits in range(1, Optima.DIGITS)], long]
            best = next(point for x in shorter if at(point := (*best[:k], x, *best[k + 1 :])) <= allowed)
    return dict(zip(names, best))


def _scaling_parameters(task: Task) -> list[str]:
    """Parameters whose rescaling only multiplies V by a constant, and keeps the assumptions."""
    fixed, ring = task.vector_field.occurring_parameters(), task.ring
    names = [name for name in task.unknowns if name not in fixed]
    if not names or not task.candidate or tree.has_root(task.assumptions):
        return []

    def exponents(polynomial: Polynomial) -> list[list[int]]:
        return [[m.degree(generator(ring, name)) for name in names] for m in convert(polynomial, ring).monomials()]

    assumed = [tree.polynomials_of(leaf)[0] for leaf in tree.leaves(task.assumptions)]
    tables = [exponents(p) for p in (task.candidate, task.unit, *assumed)]
    rows = [[a - b for a, b in zip(row, table[0])] for table in tables for row in table]
    for weights in matrix(QQ, rows).right_kernel().basis():
        if sum(weight * (a - b) for weight, a, b in zip(weights, tables[0][0], tables[1][0])):
            return [name for name, weight in zip(names, weights) if weight]
    return []


def _definite_structure(task: Task, by_volume: bool, budget: Budget) -> Structure | None:
    """Only if the optimum is sure to lie where V is definite."""
    if not definite.applies_to(task):
        return None
    try:
        parametric = Parametric(task, "auto", budget)
        if parametric.structure is None or not (by_volume or parametric.elsewhere() == tree.FALSE):
            return None
    except UndecidedError:
        return None
    if parametric.domain == tree.FALSE:
        if by_volume and parametric.rest != tree.FALSE:
            raise NoOptimumError("no values of the parameters give a bound with a definite V", "try objective='level'")
        raise parametric.no_bound()
    return parametric.structure


class _Search:
    """``free`` are the parameters that are left to choose, and ``feasible`` is what they must satisfy."""

    def __init__(self, task: Task, by_volume: bool, engine: str, budget: Budget) -> None:
        self.task, self.by_volume, self.engine = task, by_volume, engine
        # If the vertices of the inputs' box are mirror images, one of them stands for all.
        first, *others = [vertex.task for vertex in vertices(task, budget)] if task.is_affine_in_inputs else [task]
        self.structure = structure = None if others else _definite_structure(first, by_volume, budget.share(0.3))
        self.solved = structure.solved if structure else {}
        incoming = names_in(*[value.numerator for value in self.solved.values()])
        self.free = sorted_names(incoming.union(task.unknowns).difference(self.solved))
        allowed = substituted(all_of(task.assumptions, structure.domain if structure else tree.TRUE), self.solved)
        bystanders = sorted(tree.free_names(allowed).difference(self.free))
        self.feasible = routes.eliminate(tree.quantified(False, bystanders, allowed), tree.TRUE, "auto", budget)

    def completed(self, values: Mapping[str, Number]) -> dict[str, Number]:
        others = {name: normalized(value_of(value.numerator, values)) for name, value in self.solved.items()}
        return dict(sorted(({name: values[name] for name in self.free} | others).items()))

    def exactly(self, budget: Budget) -> Optimum:
        structure = self.structure
        if structure and self.engine == "auto" and self.free and not tree.has_root(self.feasible):
            lagrange = Lagrange(structure, self.free, self.feasible, self.by_volume)
            try:
                if found := isolated(lagrange.optimum, budget.share(0.85), "finding critical points"):
                    return found
            except NoOptimumError as error:
                try:
                    return self._by_elimination(budget.share(at_most=Optima.EXPLAINING_SECONDS))
                except UndecidedError as other:
                    raise (other if isinstance(other, NoOptimumError) else error) from None
            except UndecidedError:
                pass
        return self._by_elimination(budget)

    def _by_elimination(self, budget: Budget) -> Optimum:
        task, structure = self.task, self.structure
        works = decisions.levels_that_work(task, budget) if self.engine == "auto" else raw_condition(task)
        works, names, cost = all_of(self.feasible, substituted(works, self.solved)), list(self.free), task.level_name
        if self.by_volume:
            if structure is None:
                raise UndecidedError("the volume has no closed form")
            cost = fresh_name("cost", task.ring.variable_names())
            works, names = all_of(works, _volume_at_most(structure, task.level_name, cost)), [*names, task.level_name]
        bystanders = sorted(tree.free_names(works) - {*names, cost})
        works = tree.quantified(False, bystanders, works)
        costs = solution_intervals(
            routes.eliminate(tree.quantified(False, names, works), tree.TRUE, self.engine, budget), cost
        )
        if not costs:
            raise NoBoundError("no level works for any values of the parameters")
        least = costs[0].low
        if costs[0].low_closed:
            values = exact_solution(works, names, {cost: least}, self.engine, budget)
            return Optimum(values, values[task.level_name])
        if not self.by_volume and (task.exponential or is_infinite(least)):
            # Here the level of a bound is an infimum itself: it is enough that all greater levels work.
            above = tree.TRUE if is_infinite(least) else compared_with_number(cost, GT, least)
            attaining = tree.quantified(True, [cost], tree.implication(above, works))
            attaining = routes.eliminate(attaining, tree.TRUE, self.engine, budget)
            if routes.is_satisfiable(attaining, budget, self.engine):
                return Optimum(exact_solution(attaining, names, {}, self.engine, budget), least)
        raise unattained("" if self.by_volume else f" of the level, {with_decimal(from_number(least))},")

    def numerically(self, budget: Budget) -> dict[str, Number]:
        from ...results.sets.regions import region_of

        def cost(values: Mapping[str, Number]) -> float:
            try:
                numeric = solved(self.task.subs(self.completed(values)), self.engine, budget, explain=False)
            except (NoBoundError, ValueError):
                return math.inf
            if not self.by_volume:
                return float(numeric.level)
            if not geometry.is_coercive(numeric, budget):
                return math.inf
            return region_of(numeric).log_size()

        def starts() -> Iterator[dict[str, Number]]:
            found = False
            for start in guessed_solutions(self.feasible, self.free, budget):
                found = True
                yield start
            if not found:
                if not routes.is_satisfiable(self.feasible, budget):
                    return
                yield exact_solution(self.feasible, self.free, {}, "auto", budget)

        best = descend(cost, self.free, (s for s in starts() if all(map(is_rational, s.values()))), budget)
        if best is None:
            raise UndecidedError(
                f"the numerical search met no values that give a {'compact ' if self.by_volume else ''}bound",
                "see what admissible() says, or assume= ranges for the parameters",
            )
        return best

    def bound(self, chosen: Mapping[str, Number], level: Number | None, is_optimal: bool, budget: Budget) -> ProvedSet:
        task, values = self.task, self.completed(chosen)
        pinned = {name: value for name, value in values.items() if not is_rational(value)}
        rest = task.subs({name: value for name, value in values.items() if name not in pinned})
        if level is not None and pinned:
            numeric = Numeric(
                rest, pinned, level, AbsorbingSet(task.exponential or (self.structure is not None and task.is_plain))
            )
        else:
            numeric = solved(rest, self.engine, budget)
        return ProvedSet(numeric, {name: from_number(x) for name, x in values.items()}, self._remark(is_optimal))

    def _remark(self, is_optimal: bool) -> str:
        if not is_optimal:
            objective = "volume" if self.by_volume else "level"
            remark = f"A numerical search for the least {objective} chose these values; optimality is not proved."
        elif self.by_volume:
            remark = "Its volume is proved to be the global minimum among compact sets, "
            remark += f"where {self.task.function_name} is definite."
        else:
            remark = "Its level is proved to be the global minimum."
        remark = f"{remark[:-1]}{self.task.vector_field.relaxation_remark}." if is_optimal else remark
        chosen = [name for name in self.task.vector_field.occurring_parameters() if name in (*self.free, *self.solved)]
        if not chosen:
            return remark
        return (
            f"{remark}\nThe search chose {', '.join(chosen)} too, so this is the most favourable system, not the "
            "worst. bound() covers each constant value, and the system's with_inputs() the worst case over a range."
        )


def _volume_at_most(structure: Structure, level_name: str, cost_name: str) -> Node:
    """In terms of the squared volume over that of the unit ball."""
    ring = extended(structure.rate.parent(), level_name, cost_name)
    minimum, shape = convert_fraction(structure.minimum, ring), convert_fraction(structure.shape, ring)
    excess = (generator(ring, level_name) - minimum) ** len(structure.states) - generator(ring, cost_name) * shape
    return atom(excess.numerator() * excess.denominator(), LE)


def optimize(task: Task, by_volume: bool, engine: str, budget: Budget) -> ProvedSet:
    if not task.unknowns:
        return ProvedSet(solved(task, engine, budget), remark="There is no parameter to optimise.")
    if scaling := _scaling_parameters(task):
        raise NoOptimumError(
            f"the scale of V is left free: rescaling {', '.join(scaling)} only multiplies V by a constant",
            f"fix one of them, as in subs({scaling[0]}=1)",
        )
    if by_volume and task.constraints.equations:
        raise ValueError("the region has an equation, so each volume is zero; try objective='level'")
    if (
        by_volume
        and not task.constraints.polynomials
        and (missing := [name for name in task.states if name not in names_in(task.candidate)])
    ):
        raise ValueError(
            f"V does not depend on {missing[0]}, so each volume is infinite or zero; try objective='level'"
        )
    search = _Search(task, by_volume, engine, budget)
    if not search.free:
        return search.bound({}, None, True, budget)
    lacked_time = False
    if len(search.free) <= Optima.EXACT_PARAMETERS:
        try:
            optimum = search.exactly(budget.share(0.3, Optima.FIRST_TRY_SECONDS))
            return search.bound(*optimum, True, budget)
        except NoOptimumError:
            raise
        except UndecidedError as error:
            lacked_time = isinstance(error, OutOfTime)
    if not lacked_time:
        return search.bound(search.numerically(budget.share(0.8)), None, False, budget)
    # With a proved bound in hand, the exact search can have all the time that is left.
    fallback = None
    with contextlib.suppress(UndecidedError):
        fallback = search.bound(search.numerically(budget.share(0.3)), None, False, budget)
    try:
        return search.bound(*search.exactly(budget), True, budget)
    except UndecidedError as error:
        if fallback is None or isinstance(error, NoOptimumError):
            raise
    return fallback
