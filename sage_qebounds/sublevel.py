"""The set V <= level as data: with a number for a level, or with cases in free parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sage.all import Infinity

from .aliases import Number, Polynomial, Rational, Symbolic
from .budget import Budget
from .errors import NoBoundError, UndecidedError
from .formula import eliminated
from .inputs.expansion import Quotient
from .inputs.rings import convert, names_in, ring_of, substitute
from .levels.numeric import least_level
from .levels.parametric import Parametric
from .levels.results import Case
from .logic import tree
from .logic.evaluation import sign_of
from .logic.printing import written
from .logic.roots import compare, is_infinite, is_rational, minimal_polynomial, rational_near, root_index
from .logic.signs import tidy
from .logic.substitution import equals_number, substituted
from .logic.tree import EQ, GT, LE, LT, Node, RootAtom, all_of, atom
from .model import Task, polynomial_key, substituted_assumptions
from .qe.routes import entails, is_satisfiable
from .symbolic.conditions import from_node
from .symbolic.expression import exact, piecewise
from .symbolic.numbers import factored, from_number, symbol, to_number

_ROUNDED_DIGITS = 25


def value_expression(value: Any) -> Symbolic:
    return factored(*value) if isinstance(value, Quotient) else from_number(value)


def nearby_rational(number: Number, digits: int = _ROUNDED_DIGITS) -> Rational:
    return number if is_rational(number) else rational_near(number, 1, digits)


@dataclass(frozen=True, eq=False)
class _Sublevel:
    """Equations have rational coefficients, so a parameter with an irrational value stays, ``pinned`` to it."""

    task: Task
    pinned: dict[str, Number]

    def at_pinned(self, expression: Symbolic) -> Symbolic:
        return _with_values(expression, self.pinned)

    def assumptions(self, budget: Budget) -> Node:
        """On the parameters that are not pinned."""
        return _without_quantifiers(substituted(self.task.assumptions, self.pinned), tree.TRUE, budget)

    @cached_property
    def _pinning(self) -> Node:
        return all_of(*[equals_number(name, value) for name, value in self.pinned.items()])

    @cached_property
    def system_key(self) -> tuple[Any, ...]:
        flow = self.task.flow
        return flow.equations_key, self._pinned_key(flow.occurring_parameters())

    @cached_property
    def key(self) -> tuple[Any, ...]:
        task = self.task
        return (
            self.system_key,
            polynomial_key(task.candidate),
            polynomial_key(task.unit),
            self._pinned_key(task.unknowns),
        )

    def _pinned_key(self, names: tuple[str, ...]) -> tuple[Any, ...]:
        return tuple((n, minimal_polynomial(x), root_index(x)) for n in names if (x := self.pinned.get(n)) is not None)

    def _split(self, values: Mapping[str, Any]) -> tuple[Task, dict[str, Number]]:
        irrational = {n: x for n, x in values.items() if not isinstance(x, Quotient) and not is_rational(x)}
        task, pinned = (
            self.task.subs({n: x for n, x in values.items() if n not in irrational}),
            self.pinned | irrational,
        )
        if pinned:
            substituted_assumptions(task.assumptions, pinned)
        return task, pinned


@dataclass(frozen=True, eq=False)
class Numeric(_Sublevel):
    """``coercive`` is true if that is already proved. ``view`` is as in ``Region``."""

    level: Number
    exponential: bool
    coercive: bool = False
    view: Any = field(default=None, repr=False)

    @property
    def cases(self) -> tuple[Case, ...]:
        return (Case(tree.TRUE, from_number(self.level), self.exponential),)

    def by_cases(self, formula: Callable[[Symbolic, Node], Symbolic]) -> Symbolic:
        return exact(formula(from_number(self.level), tree.TRUE))

    def sign(self, polynomial: Polynomial, budget: Budget) -> int | None:
        return sign_of(polynomial, self.pinned)

    def has_level_of(self, other: Sublevel) -> bool:
        return isinstance(other, Numeric) and compare(self.level, other.level) == 0

    def subs(self, values: Mapping[str, Any], budget: Budget) -> Numeric:
        task, pinned = self._split(values)
        return replace(self, task=task, pinned=pinned)

    def rounded(self, polynomial: Polynomial) -> Polynomial:
        """In the ring of the states, and exact unless something is pinned."""
        if self.pinned:
            polynomial = substitute(polynomial, self._nearby)
        return convert(polynomial, ring_of(self.task.states))

    @cached_property
    def _nearby(self) -> dict[str, Rational]:
        return {name: nearby_rational(value) for name, value in self.pinned.items()}

    @cached_property
    def rounded_candidate(self) -> Polynomial:
        return self.rounded(self.task.candidate) * ~self.rounded(self.task.unit).lc()

    @cached_property
    def rounded_excess(self) -> Polynomial:
        """V - level, for floating-point work."""
        candidate = self.rounded_candidate
        return candidate**0 if is_infinite(self.level) else candidate - nearby_rational(self.level)

    def rounded_field(self) -> list[Polynomial] | None:
        """``None`` if the equations have a free parameter, which the bound does not depend on."""
        flow = self.task.flow
        if not self.pinned.keys() >= set(flow.occurring_parameters()):
            return None
        return [self.rounded(f) * ~self.rounded(flow.divisor).lc() for f in flow.field]

    def formula(self) -> Node:
        """In the states."""
        candidate, unit = self.task.candidate, self.task.unit
        if is_infinite(self.level):
            return tree.FALSE
        inside: Node
        if is_rational(self.level):
            inside = atom(candidate - self.level * unit, LE)
        else:
            defining = tuple(map(unit.parent(), minimal_polynomial(self.level).numerator().list()))
            inside = RootAtom((candidate, -unit), LE, defining, root_index(self.level))
        return substituted(inside, self.pinned)


@dataclass(frozen=True, eq=False)
class ByCases(_Sublevel):
    """Under the assumptions, the cases partition the domain. Neither mentions what is pinned."""

    cases: tuple[Case, ...]
    domain: Node

    @property
    def exponential(self) -> bool:
        return all(case.exponential for case in self.cases)

    @cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.task.unknowns if name not in self.pinned)

    @cached_property
    def common(self) -> Node:
        """What the conditions of all cases say."""
        first, *others = (tree.conjuncts(c) for c in tree.unified(*[case.condition for case in self.cases]))
        return all_of(*[part for part in first if all(part in other for other in others)])

    @cached_property
    def context(self) -> Node:
        """Where the bound exists."""
        return all_of(self.task.assumptions, self._pinning, self.domain)

    def by_cases(self, formula: Callable[[Symbolic, Node], Symbolic]) -> Symbolic:
        return piecewise(
            (from_node(case.condition), formula(case.level, all_of(self.task.assumptions, case.condition)))
            for case in self.cases
        )

    def sign(self, polynomial: Polynomial, budget: Budget) -> int | None:
        """``None`` if it varies."""
        signs = ((1, GT), (-1, LT), (0, EQ))
        return next((sign for sign, bit in signs if entails(self.context, atom(polynomial, bit), budget)), None)

    def has_level_of(self, other: Sublevel) -> bool:
        mine, theirs = ([(written(c.condition), str(c.level)) for c in side.cases] for side in (self, other))
        return mine == theirs

    def subs(self, values: Mapping[str, Any], budget: Budget) -> Sublevel:
        task, pinned = self._split(values)

        def at_values(condition: Node) -> Node:
            condition = substituted(substituted(condition, values), pinned)
            return tidy(_without_quantifiers(condition, task.assumptions, budget), task.assumptions)

        cases = []
        for case in self.cases:
            condition = at_values(case.condition)
            if condition == tree.TRUE or is_satisfiable(
                all_of(substituted(task.assumptions, pinned), condition), budget
            ):
                cases.append(
                    replace(case, condition=condition, level=_with_values(_with_values(case.level, values), pinned))
                )
        if not cases:
            shown = ", ".join(f"{name} = {value_expression(value)}" for name, value in values.items())
            raise NoBoundError(
                f"no level works at {shown}: that is outside the domain, which needs {written(self.domain)}"
            )
        if len(cases) == 1 and entails(task.assumptions, cases[0].condition, budget):
            cases = [replace(cases[0], condition=tree.TRUE)]
        return _settled(ByCases(task, pinned, tuple(cases), at_values(self.domain)), budget)


Sublevel = Numeric | ByCases


def _without_quantifiers(node: Node, context: Node, budget: Budget) -> Node:
    return eliminated(node, context, "auto", budget) if tree.has_quantifier(node) else node


def _with_values(expression: Symbolic, values: Mapping[str, Any]) -> Symbolic:
    return expression.subs({symbol(name): value_expression(x) for name, x in values.items()}) if values else expression


def _settled(result: ByCases, budget: Budget) -> Sublevel:
    if result.free:
        return result
    task, case = result.task, result.cases[0]
    if case.condition == tree.TRUE and not case.level.variables():
        level = -Infinity if case.level.is_infinity() else to_number(case.level)
        if level is not None:
            return Numeric(task, result.pinned, level, case.exponential)
    if names_in(task.candidate, task.unit, task.derivative) & result.pinned.keys():
        raise UndecidedError("the closed form did not reduce to a number; substitute all parameters at once")
    # These values have cancelled a parameter that the cases still mention.
    return solved(task, "auto", budget)


def solved_by_cases(task: Task, engine: str, budget: Budget) -> ByCases:
    cases, domain = Parametric(task, engine, budget).cases()
    return ByCases(task, {}, tuple(cases), domain)


def solved(task: Task, engine: str, budget: Budget, explain: bool = True) -> Numeric:
    least = least_level(task, engine, budget, explain)
    return Numeric(task, {}, least.level, least.exponential)
