"""The exact region of attraction that a given V proves."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cmp_to_key

from sage.all import QQ, Infinity, vector

from ...algebra.aliases import Number, Polynomial
from ...algebra.critical_points import preload
from ...algebra.decimals import approximation
from ...algebra.ideals import Ideal
from ...algebra.rings import along, convert, exact_quotient, factors, generator, ring_of
from ...algebra.roots import compare, minimal_polynomial
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at
from ...model.dynamics import Dynamics
from ...model.state_space import Constraints
from ...model.task import Task
from ...model.values import Value
from ...provers.exact.growth import Growth, is_proved_coercive
from ...qe.simplifier import simplify
from ...results.sets.basins import BasinByCases
from ...results.sets.guarantees import RegionOfAttraction
from ...results.sets.sublevel import Numeric, ProvedSet
from ...runtime.budget import Budget, OutOfTime
from ...runtime.isolation import isolated
from ...symbolic.numbers import from_number
from ..convergence.lasalle.scalars import Scalars
from ..convergence.lasalle.terms import Decomposition
from ..equilibria.stability import unless_unstable
from .levels import BasinLevel, Energy, Stalls, basin_cases, basin_level


def _stalls(derivative: Polynomial) -> Iterator[Stalls]:
    """First as if V' were negative but at single points; then as a sum of squares; then by its square factors."""
    yield Stalls(-derivative)
    ring = derivative.parent()
    terms = Decomposition({}, Scalars(ring.variable_names(), (), ()), None).terms(-derivative)
    if terms and sum(weight * base**2 for weight, _, base in terms) == -derivative:
        yield Stalls(ring.one(), [[base for weight, _, base in terms if weight > 0]])
    elif squared := [(p, power // 2) for p, power in factors(derivative) if power > 1]:
        rest = exact_quotient(-derivative, math.prod((p ** (2 * half) for p, half in squared), start=ring.one()))
        yield Stalls(rest, [[p] for p, _ in squared])


class _Candidate:
    """``constants`` are the values of the names that its irrational coefficients have."""

    def __init__(self, task: Task, constants: Mapping[str, Number], dynamics: Dynamics, budget: Budget) -> None:
        self.task, self.constants, self.dynamics, self.budget = task, constants, dynamics, budget
        self.ring = ring_of((*task.states, *constants))
        self.function = convert(task.candidate, self.ring) * ~task.unit.lc()
        self.equations: tuple[Polynomial, ...] = ()

    def grows(self) -> bool:
        states, share = self.task.states, self.budget.share(0.3)
        if not self.equations and not self.constants:
            return is_proved_coercive(self.function, states, share)
        condition = Growth(Constraints((), self.equations), states, tree.TRUE, share).condition(self.function)
        return holds_at(condition, self.constants)

    def level_along(self, field: Sequence[Polynomial], point: Sequence[Number]) -> BasinLevel:
        field = [convert(f, self.ring) for f in field]
        minimal = [minimal_polynomial(x)(generator(self.ring, name)) for name, x in self.constants.items()]
        equations = [*self.equations, *minimal]
        energy, failures = Energy(field, self.function, [*point, *self.constants.values()], equations), []
        for stalls in _stalls(along(field, self.function)):
            try:
                return basin_level(energy, stalls, self.grows)
            except OutOfTime:
                raise
            except UndecidedError as error:
                failures.append(error)
            if self.dynamics.ranges:
                break
        raise failures[0]

    def level_for_all_inputs(self, point: Sequence[Number]) -> BasinLevel:
        """V' is a mean of its values at their vertices. The least of those sets lies in all others."""
        levels = [self.level_along(field, point) for field in self.dynamics.at_vertices()]
        least = min(levels, key=lambda one: cmp_to_key(compare)(one.level))
        return least._replace(is_open=least.level is not Infinity) if self.dynamics.ranges else least

    def level(self, point: Sequence[Number]) -> BasinLevel:
        """On the variety of the region's equations, if no solution leaves that; or else in all of space."""
        ring = self.dynamics.divisor.parent()
        equations = [convert(h, ring) for h in self.dynamics.equations]
        if equations and all(along(self.dynamics.numerators, h) in Ideal(ring, equations) for h in equations):
            self.equations = tuple(convert(h, self.ring) for h in equations)
            try:
                return self.level_for_all_inputs(point)
            except OutOfTime:
                raise
            except UndecidedError:
                self.equations = ()
        return self.level_for_all_inputs(point)


def region_of_candidate(
    task: Task, dynamics: Dynamics, point: Sequence[Number], budget: Budget, constants: Mapping[str, Number] = {}
) -> ProvedSet:
    candidate = _Candidate(task, constants, dynamics, budget)
    preload()
    try:
        found = isolated(lambda: candidate.level(point), budget, "finding the largest level")
    except (UndecidedError, NoBoundError, ValueError):
        unless_unstable(dynamics.nominal, point)
        raise
    fence = None if found.fence is None else convert(found.fence, dynamics.ring)
    guarantee = RegionOfAttraction(tuple(point), fence=fence, is_open=found.is_open, grows=fence is None)
    region = Numeric(task, dict(constants), found.level, guarantee)
    if fence is not None:
        from ...numerics.locating import chart_at

        centre = vector(QQ, [approximation(x, 30) for x in point])
        region = replace(region, view=chart_at(region.rounded_candidate - approximation(found.level, 30), centre))
    is_cut = task.constraints.inequalities and found.level is not Infinity
    remark = "The level was found without regard to the region, so a higher one may work." if is_cut else ""
    return ProvedSet(region, {name: from_number(x) for name, x in constants.items()}, remark)


def region_by_cases(task: Task, point: Sequence[Value], budget: Budget) -> BasinByCases:
    if not (cases := basin_cases(task, point, budget)):
        raise UndecidedError("for no values of the parameters does this V fall on a level around the equilibrium")
    domain = simplify(tree.any_of(*[case.condition for case in cases]), task.assumptions, budget.share(0.2))
    return BasinByCases(task, {}, tuple(cases), domain, True, tuple(point))
