"""The set V <= level as data: with a number for a level, or with cases in free parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from sage.all import QQ, SR, Infinity
from sage.symbolic.expression import Expression

from ...algebra.aliases import Number, Polynomial, Rational, Symbolic
from ...algebra.coordinates import AffineCoordinates
from ...algebra.rings import convert, ring_of, substitute
from ...algebra.roots import compare, is_infinite, is_rational, minimal_polynomial, rational_near, root_index
from ...algebra.storage import register, stored
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at, sign_of, value_of
from ...logic.printing import written
from ...logic.signs import tidy
from ...logic.substitution import equals_number, substituted
from ...logic.tree import EQ, GE, GT, LE, LT, Node, RootAtom, all_of, any_of, atom
from ...model.dynamics import Dynamics, dynamics_of
from ...model.pieces import Piece
from ...model.quotients import polynomial_key, substituted_assumptions
from ...model.state_space import Constraints
from ...model.task import Task
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient
from ...provers.certificates import Proof
from ...provers.exact.constrained.closed_forms import parametric
from ...provers.exact.numeric import least_level
from ...provers.exact.outcomes import Case, Least
from ...qe.routes import eliminated, entails, is_satisfiable
from ...runtime.budget import Budget
from ...symbolic.conditions import Combination, from_node
from ...symbolic.expression import Branch, exact, piecewise, specialised
from ...symbolic.numbers import factored, from_number, symbol, to_number
from .guarantees import AbsorbingSet, Guarantee, HoldsCycle, Local

_MOST_DIGITS = 1500
CUT_SHORT = "The search was cut short"  # how such a remark begins

# From a finite level, and what is known where it holds, to a value or to cases of values.
LevelFunction: TypeAlias = Callable[[Symbolic, Node], Symbolic | list[Branch]]


def value_expression(value: Any) -> Symbolic:
    if isinstance(value, Expression):
        return value
    return factored(*value) if isinstance(value, Quotient) else from_number(value)


def nearby_rational(number: Number, digits: int) -> Rational:
    return number if is_rational(number) else rational_near(number, 1, digits)


@dataclass(frozen=True, eq=False)
class _Sublevel:
    """Equations have rational coefficients, so a parameter with an irrational value stays, ``pinned`` to it."""

    task: Task
    pinned: dict[str, Number]

    @property
    def proved_for(self) -> VectorField:
        """With the inputs for which the claim holds."""
        return self.system

    @property
    def logarithms(self) -> tuple[int, ...]:
        """The numbers of the states that V has the logarithms of."""
        return ()

    @property
    def system(self) -> VectorField:
        """In the region that was stated."""
        return self.task.vector_field

    @property
    def proof(self) -> Proof | None:
        """If the set is made of one."""
        return None

    def proved_extent(self, name: str, budget: Budget) -> tuple[Symbolic, Symbolic] | None:
        """If its own prover gives the ends of a state."""
        return None

    def at_pinned(self, expression: Symbolic) -> Symbolic:
        return with_values(expression, self.pinned)

    def by_cases(self, formula: LevelFunction, if_empty: Symbolic) -> Symbolic:
        raise NotImplementedError

    def level_expression(self) -> Symbolic:
        return self.by_cases(lambda level, _: level, SR(-Infinity))

    def assumptions(self, budget: Budget) -> Node:
        """On the parameters that are not pinned."""
        return _without_quantifiers(substituted(self.task.assumptions, self.pinned), tree.TRUE, budget)

    @cached_property
    def pinning(self) -> Node:
        return all_of(*[equals_number(name, value) for name, value in self.pinned.items()])

    @cached_property
    def system_key(self) -> tuple[Any, ...]:
        vector_field = self.task.vector_field
        return vector_field.equations_key, self._pinned_key(vector_field.occurring_parameters())

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return self.system_key, self.task.candidate_key, self._pinned_key(self.task.unknowns)

    def _pinned_key(self, names: tuple[str, ...]) -> frozenset[Any]:
        pinned = [(self.task.spelling[name], x) for name, x in self.pinned.items() if name in names]
        return frozenset((name, minimal_polynomial(x), root_index(x)) for name, x in pinned)

    def _split(self, values: Mapping[str, Any]) -> tuple[Task, dict[str, Number]]:
        irrational = {n: x for n, x in values.items() if not isinstance(x, Quotient) and not is_rational(x)}
        task, pinned = (
            self.task.subs({n: x for n, x in values.items() if n not in irrational}),
            self.pinned | irrational,
        )
        if pinned:
            substituted_assumptions(task.assumptions, pinned)
        return task, pinned


class Writing(NamedTuple):
    """V has short coefficients in these ``coordinates``, and may be meant to print ``in_decimals``.

    It ``is_found`` if a search chose it.
    """

    coordinates: AffineCoordinates | None = None
    is_found: bool = False
    in_decimals: bool = False


@dataclass(frozen=True, eq=False)
class Numeric(_Sublevel):
    """``view`` has coordinates that fit the set, if they are known."""

    level: Number
    guarantee: Guarantee
    view: AffineCoordinates | None = field(default=None, repr=False)
    writing: Writing = field(default=Writing(), repr=False)
    multipliers: tuple[Number, Rational] | None = field(default=None, repr=False)  # of ``Least``; only a hint

    @property
    def local(self) -> Local | None:
        return self.guarantee if isinstance(self.guarantee, Local) else None

    @property
    def exponential(self) -> bool:
        return isinstance(self.guarantee, AbsorbingSet) and self.guarantee.exponential

    @property
    def fence(self) -> Polynomial | None:
        return self.guarantee.fence

    @property
    def further(self) -> Piece:
        """Other conditions of the set, beyond those of the system's region."""
        return Piece()

    @property
    def is_open(self) -> bool:
        return self.guarantee.is_open

    @property
    def is_ring(self) -> bool:
        return isinstance(self.guarantee, HoldsCycle)

    @property
    def is_everything(self) -> bool:
        return self.level is Infinity

    @property
    def cases(self) -> tuple[Case, ...]:
        return (Case(tree.TRUE, from_number(self.level), self.exponential),)

    @property
    def is_empty(self) -> bool:
        return is_infinite(self.level) and not self.is_everything

    def level_expression(self) -> Symbolic:
        return exact(from_number(self.level))

    def by_cases(self, formula: LevelFunction, if_empty: Symbolic) -> Symbolic:
        return piecewise(_branches(self.cases[0], tree.TRUE, formula, if_empty))

    def in_region(self, coordinates: Sequence[Number]) -> bool:
        return holds_at(self.task.vector_field.region, dict(zip(self.task.states, coordinates)) | self.pinned)

    def contains(self, coordinates: Sequence[Number]) -> bool:
        task = self.task
        point = dict(zip(task.states, coordinates)) | self.pinned
        if not self.in_region(coordinates) or (self.fence is not None and sign_of(self.fence, point) < 0):
            return False
        return compare(value_of(task.candidate, point, task.unit), self.level) < (0 if self.is_open else 1)

    def sign(self, polynomial: Polynomial, budget: Budget) -> int | None:
        return sign_of(polynomial, self.pinned)

    def has_level_of(self, other: Sublevel) -> bool:
        if not isinstance(other, Numeric) or compare(self.level, other.level):
            return False
        mine, theirs = ((x.is_open, x.fence and polynomial_key(x.fence, x.task.spelling)) for x in (self, other))
        return mine == theirs

    def subs(self, values: Mapping[str, Any], budget: Budget) -> Numeric:
        task, pinned = self._split(values)
        return replace(self, task=task, pinned=pinned)

    def rounded(self, polynomial: Polynomial) -> Polynomial:
        """In the ring of the states, and exact unless something is pinned."""
        return convert(self._at_nearby(polynomial), ring_of(self.task.states))

    def _at_nearby(self, polynomial: Polynomial) -> Polynomial:
        return substitute(polynomial, self._nearby) if self.pinned else polynomial

    @cached_property
    def _nearby(self) -> dict[str, Rational]:
        return {name: nearby_rational(value, 4 * self._height + 40) for name, value in self.pinned.items()}

    @cached_property
    def _height(self) -> int:
        """The digits of the longest number that defines the set; it is rounded by far less than they can tell."""
        numbers = [x for x in (self.level, *self.pinned.values()) if not is_infinite(x)]
        coefficients = [*self.task.candidate.coefficients(), *[c for x in numbers for c in minimal_polynomial(x)]]
        return min(max((c.height().ndigits() for c in coefficients), default=0), _MOST_DIGITS)

    @property
    def resolution(self) -> Rational:
        """Values of ``rounded_excess`` that are smaller than this may be due to the rounding."""
        is_exact = not self.pinned and (is_infinite(self.level) or is_rational(self.level))
        return QQ.zero() if is_exact else QQ(10) ** -(2 * self._height + 20)

    @cached_property
    def rounded_candidate(self) -> Polynomial:
        return self.rounded(self.task.candidate) * ~self.rounded(self.task.unit).lc()

    @cached_property
    def rounded_excess(self) -> Polynomial:
        """V - level, for floating-point work."""
        candidate = self.rounded_candidate
        if is_infinite(self.level):
            return candidate**0 * (1 if self.is_empty else -1)
        return candidate - nearby_rational(self.level, 4 * self._height + 40)

    @property
    def rounded_sides(self) -> list[Polynomial]:
        """The set is where these are at most zero, within its fence and the region."""
        return [self.rounded_excess, -self.rounded_candidate - self.level] if self.is_ring else [self.rounded_excess]

    @cached_property
    def rounded_region(self) -> Constraints:
        return Constraints(*[tuple(map(self.rounded, group)) for group in self.task.constraints])

    def rounded_dynamics(self) -> Dynamics | None:
        """``None`` if the equations have a free parameter, which the bound does not depend on."""
        vector_field = self.task.vector_field
        if not self.pinned.keys() >= set(vector_field.occurring_parameters()):
            return None
        return dynamics_of(vector_field, self._at_nearby)

    def formula(self) -> Node:
        """In the states."""
        candidate, unit, region = self.task.candidate, self.task.unit, self.task.vector_field.region
        if is_infinite(self.level):
            return substituted(region, self.pinned) if self.is_everything else tree.FALSE
        inside: Node
        signs = LT if self.is_open else LE
        if is_rational(self.level):
            inside = atom(candidate - self.level * unit, signs)
        else:
            defining = tuple(map(unit.parent(), minimal_polynomial(self.level).numerator().list()))
            inside = RootAtom((candidate, -unit), signs, defining, root_index(self.level))
        fenced = tree.TRUE if self.fence is None else atom(self.fence, GE)
        lower = atom(candidate + self.level * unit, GE) if self.is_ring else tree.TRUE
        return substituted(all_of(inside, lower, fenced, region), self.pinned)


def _numeric_data(numeric: Numeric) -> dict[str, Any]:
    coordinates, is_found, in_decimals = numeric.writing
    view, written_in = (chart and (chart.centre, chart.axes) for chart in (numeric.view, coordinates))
    data = {name: getattr(numeric, name) for name in ("task", "pinned", "level", "exponential", "local")}
    data |= {"coercive": numeric.guarantee.grows, "view": view, "written_in": written_in}
    return data | {"is_found": is_found, "in_decimals": in_decimals}


def numeric_from(data: Mapping[str, Any]) -> Numeric:
    """As it is stored."""
    task, ring = data["task"], ring_of(data["task"].states)
    view, written_in = (data.get(key) and AffineCoordinates(ring, *data[key]) for key in ("view", "written_in"))
    guarantee = replace(data.get("local") or AbsorbingSet(data["exponential"]), grows=data.get("coercive", False))
    writing = Writing(written_in, data.get("is_found", False), data.get("in_decimals", False))
    return Numeric(task, data["pinned"], data["level"], guarantee, view, writing)


register("numeric set", Numeric, _numeric_data, numeric_from)


@stored("set by cases")
@dataclass(frozen=True, eq=False)
class ByCases(_Sublevel):
    """Under the assumptions, the cases partition the domain. Neither mentions what is pinned.

    If V ``is_chosen`` by the package, nothing is known outside the domain.
    """

    cases: tuple[Case, ...]
    domain: Node
    is_chosen: bool = False

    @property
    def exponential(self) -> bool:
        return all(case.exponential for case in self.cases)

    @property
    def guarantee(self) -> Guarantee:
        return AbsorbingSet(self.exponential)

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
        """Where the bound exists, and its level is finite."""
        finite = [case.condition for case in self.cases if not case.level.is_infinity()]
        where = self.domain if len(finite) == len(self.cases) else any_of(*finite)
        return all_of(self.task.assumptions, self.pinning, where)

    @property
    def is_empty(self) -> bool:
        return all(case.level.is_infinity() for case in self.cases)

    def by_cases(self, formula: LevelFunction, if_empty: Symbolic) -> Symbolic:
        assumptions = self.task.assumptions
        return piecewise(branch for case in self.cases for branch in _branches(case, assumptions, formula, if_empty))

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
                level = with_values(with_values(case.level, values), pinned)
                cases.append(replace(case, condition=condition, level=level))
        if not cases:
            shown = ", ".join(f"{name} = {value_expression(value)}" for name, value in values.items())
            outside = f"that is outside the domain, which needs {written(self.domain)}"
            if self.is_chosen:
                raise UndecidedError(f"nothing is claimed at {shown}: {outside}", "try find_bound() for these values")
            raise NoBoundError(f"no level works at {shown}: {outside}{self.task.vector_field.relaxation_remark}")
        if len(cases) == 1 and entails(task.assumptions, cases[0].condition, budget):
            cases = [replace(cases[0], condition=tree.TRUE)]
        changed = replace(self, task=task, pinned=pinned, cases=tuple(cases), domain=at_values(self.domain))
        return changed.settled(values, budget)

    def settled(self, values: Mapping[str, Any], budget: Budget) -> Sublevel:
        """After these values were put in."""
        return _settled(self, budget)


Sublevel = Numeric | ByCases


def _without_quantifiers(node: Node, context: Node, budget: Budget) -> Node:
    return eliminated(node, context, "auto", budget) if tree.has_quantifier(node) else node


def with_values(expression: Symbolic, values: Mapping[str, Any]) -> Symbolic:
    if not values:
        return expression
    numbers = {name: x for name, x in values.items() if not isinstance(x, Quotient)}
    return specialised(expression, {symbol(name): value_expression(x) for name, x in values.items()}, numbers)


def _branches(case: Case, assumptions: Node, formula: LevelFunction, if_empty: Symbolic) -> list[Branch]:
    condition = from_node(case.condition)
    value = if_empty if case.level.is_infinity() else formula(case.level, all_of(assumptions, case.condition))
    if not isinstance(value, list):
        return [(condition, value)]
    return [(inner if condition is True else Combination(True, (condition, inner)), part) for inner, part in value]


def _settled(result: ByCases, budget: Budget) -> Sublevel:
    if result.free:
        return result
    task, case = result.task, result.cases[0]
    if case.condition == tree.TRUE and not case.level.variables():
        level = -Infinity if case.level.is_infinity() else to_number(case.level)
        if level is not None:
            return Numeric(task, result.pinned, level, AbsorbingSet(case.exponential))
    if not result.pinned.keys().isdisjoint(task.unknowns):
        raise UndecidedError("the closed form did not reduce to a number", "substitute all parameters at once")
    # These values have cancelled a parameter that the cases still mention.
    return solved(task, "auto", budget)


def solved_by_cases(task: Task, engine: str, budget: Budget) -> ByCases:
    """If only the part where V is definite, or grows on the region, could be solved, the result's task assumes that."""
    cases, domain, assumed = parametric(task, engine, budget, only_infimum=True).cases()
    if assumed != tree.TRUE:
        task = replace(task, assumptions=all_of(task.assumptions, assumed))
    return ByCases(task, {}, tuple(cases), domain)


def solved(task: Task, engine: str, budget: Budget, explain: bool = True) -> Numeric:
    return at_least_level(task, least_level(task, engine, budget, explain))


def at_least_level(task: Task, least: Least) -> Numeric:
    return Numeric(task, {}, least.level, AbsorbingSet(least.exponential), multipliers=least.multipliers)


class ProvedSet(NamedTuple):
    """What a ``Bound`` holds: ``values`` were given to parameters, and ``remark`` is printed after the claim."""

    sublevel: Sublevel
    values: Mapping[str, Symbolic] | None = None
    remark: str = ""
    proof: Proof | None = None
