"""A system and a candidate as plain polynomials, checked once, for every route to work on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from . import limits
from .aliases import Polynomial, Ring
from .budget import Budget
from .errors import UndecidedError
from .formula import read_formula
from .inputs.equations import read_equations
from .inputs.expansion import Quotient, common_multiple, lowest_terms, read_quotients
from .inputs.names import comparable, match
from .inputs.rings import (
    along,
    convert,
    exact_quotient,
    extended,
    fresh_name,
    names_in,
    ring_of,
    sorted_names,
    substitute,
)
from .logic import tree
from .logic.printing import written
from .logic.roots import is_rational
from .logic.substitution import substituted
from .logic.tree import GT, LT, Node, atom
from .qe.routes import entails, is_satisfiable

_CHECK_SECONDS = 10


@dataclass(frozen=True, eq=False)
class Flow:
    """x' = field/divisor, where the divisor is positive and free of states.

    Leaving the divisor out only changes the unit of time, which no bound depends on. ``time`` is the name that
    the equations gave to time, as ``dx/dt`` does; no parameter may have it.
    """

    states: tuple[str, ...]
    field: tuple[Polynomial, ...]
    divisor: Polynomial
    assumptions: Node
    time: str | None = None

    def require_constant(self, names: Iterable[str], what: str) -> None:
        if self.time in set(names).difference(self.states):
            raise ValueError(
                f"{self.time} is time here, since the equations differentiate by it, and {what} must not depend on "
                f"time; add the state d{self.time}/d{self.time} = 1, or give a constant parameter another name"
            )

    @property
    def ring(self) -> Ring:
        return self.divisor.parent()

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.ring.variable_names()[len(self.states) :]

    def occurring_parameters(self) -> tuple[str, ...]:
        """Those that the equations need, without the ones that only an assumption mentions."""
        return sorted_names(names_in(*self.field, self.divisor).difference(self.states))

    @cached_property
    def equations_key(self) -> tuple[Any, ...]:
        states = comparable(self.ring.variable_names())[: len(self.states)]
        return tuple(states), tuple(map(polynomial_key, (*self.field, self.divisor)))

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return self.equations_key, assumptions_key(self.assumptions)

    def subs(self, values: Mapping[str, Any]) -> Flow:
        """``values`` are rationals and quotients, as ``read_values`` gives them."""
        values = {name: value for name, value in values.items() if name in self.parameters}
        if not values:
            return self
        assumptions = substituted_assumptions(self.assumptions, values)
        rights = [_composed(Quotient(f, self.divisor), values, self.states) for f in self.field]
        return _flow(self.states, rights, assumptions, self.time)


@dataclass(frozen=True, eq=False)
class Task:
    """Bound V = candidate/unit along a flow. The unit is positive and free of states."""

    flow: Flow
    candidate: Polynomial
    unit: Polynomial
    assumptions: Node
    exponential: bool

    @property
    def ring(self) -> Ring:
        return self.candidate.parent()

    @property
    def states(self) -> tuple[str, ...]:
        return self.flow.states

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.ring.variable_names()[len(self.states) :]

    @cached_property
    def derivative(self) -> Polynomial:
        """A positive multiple of V'."""
        return along(self.flow.field, self.candidate)

    @cached_property
    def unknowns(self) -> tuple[str, ...]:
        """The parameters on which the least level can depend."""
        if not self.parameters:
            return ()
        return sorted_names(names_in(self.candidate, self.unit, self.derivative).difference(self.states))

    @cached_property
    def level_name(self) -> str:
        return fresh_name("gamma", self.ring.variable_names())

    @cached_property
    def rate_name(self) -> str:
        return fresh_name("alpha", self.ring.variable_names())

    @cached_property
    def key(self) -> tuple[Any, ...]:
        candidate = polynomial_key(self.candidate), polynomial_key(self.unit)
        return self.flow.key, candidate, assumptions_key(self.assumptions), self.exponential

    def subs(self, values: Mapping[str, Any]) -> Task:
        if not values:
            return self
        assumptions = substituted_assumptions(self.assumptions, values)
        candidate = _composed(Quotient(self.candidate, self.unit), values, self.states)
        return _task(self.flow.subs(values), candidate, assumptions, self.exponential)


@lru_cache(maxsize=64)
def _comparable_names(ring: Ring) -> list[str]:
    return comparable(ring.variable_names())


def polynomial_key(polynomial: Polynomial) -> frozenset[Any]:
    """Equal for equal polynomials, whatever their rings and the spelling of their variables."""
    names = _comparable_names(polynomial.parent())
    return frozenset(
        (frozenset((names[i], power) for i, power in exponents.sparse_iter()), coefficient)
        for exponents, coefficient in polynomial.dict().items()
    )


def assumptions_key(assumptions: Node) -> frozenset[str]:
    return frozenset(written(tree.unified(part)[0]) for part in tree.conjuncts(assumptions))


def read_flow(field: Any, states: Any, assume: Any) -> Flow:
    names, rights, time = read_equations(field, states)
    if not 0 < len(names) <= limits.MAX_STATES:
        raise ValueError(f"a system needs at least one state, and the limit is {limits.MAX_STATES}; got {len(names)}")
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"the state {repeated} has two equations; give each state exactly one")
    assumptions, quotients = _read_with_assumptions(rights, assume, names, ())
    return _flow(names, quotients, _consistent(assumptions), time)


def read_task(flow: Flow, candidate: Any, assume: Any, exponential: bool) -> Task:
    assumptions, (quotient,) = _read_with_assumptions([candidate], assume, flow.states, flow.parameters)
    if assumptions != tree.TRUE:
        parts = tree.unified(*tree.conjuncts(flow.assumptions), *tree.conjuncts(assumptions))
        return _task(flow, quotient, _consistent(tree.all_of(*dict.fromkeys(parts))), exponential)
    return _task(flow, quotient, flow.assumptions, exponential)


def _read_with_assumptions(
    values: Sequence[Any], assume: Any, states: tuple[str, ...], parameters: tuple[str, ...]
) -> tuple[Node, list[Quotient]]:
    assumptions = read_formula(() if assume is None else assume, (*states, *parameters))
    mentioned = tree.free_names(assumptions)
    if constrained := [name for name in mentioned if match(name, states)]:
        raise ValueError(f"an assumption mentions the state {constrained[0]}; assumptions are about parameters")
    if tree.has_quantifier(assumptions):
        raise ValueError("an assumption must not have quantifiers; eliminate() them first")
    _, quotients = read_quotients(values, states, {*parameters, *mentioned})
    if spellings := _respellings(mentioned.difference(parameters), quotients):
        assumptions = tree.renamed(assumptions, spellings)
    return assumptions, quotients


def _respellings(mentioned: set[str], quotients: list[Quotient]) -> dict[str, str]:
    """An assumption about ``k1`` is about the ring variable ``k_1``, if there is no ``k1``."""
    if not mentioned:
        return {}
    used = names_in(*[part for quotient in quotients for part in quotient])
    return {name: found for name in mentioned - used if (found := match(name, used - mentioned))}


def _may_hold(assumptions: Node) -> bool:
    try:
        with Budget(_CHECK_SECONDS, adjustable=False) as budget:
            return assumptions == tree.TRUE or is_satisfiable(assumptions, budget)
    except UndecidedError:
        return True  # a claim under assumptions that never hold is empty, not wrong


def _consistent(assumptions: Node) -> Node:
    if not _may_hold(assumptions):
        raise ValueError(f"the assumptions contradict each other: {written(assumptions)}; remove one of them")
    return assumptions


def substituted_assumptions(assumptions: Node, values: Mapping[str, Any]) -> Node:
    result = substituted(assumptions, values)
    if not _may_hold(result):
        shown = ", ".join(
            f"{name} = {value.numerator / value.denominator if isinstance(value, Quotient) else value}"
            for name, value in values.items()
            if name in tree.free_names(assumptions)
        )
        raise ValueError(f"{shown} breaks the assumptions {written(assumptions)}; choose values that satisfy them")
    return result


def _composed(quotient: Quotient, values: Mapping[str, Any], states: tuple[str, ...]) -> Quotient:
    for name, value in values.items():
        if not isinstance(value, Quotient) and not is_rational(value):
            raise ValueError(
                f"{name} = {value} is irrational, and equations must have rational coefficients; "
                "leave it free here, and substitute it into the bound"
            )
    given = {name: value for name, value in values.items() if isinstance(value, Quotient)}
    if not given:
        top, bottom = (substitute(part, values) for part in quotient)
    else:
        incoming = names_in(*[part for value in given.values() for part in value])
        if clash := incoming.intersection(states):
            raise ValueError(f"the value of a parameter must not depend on the state {min(clash)}")
        ring = extended(quotient.numerator.parent(), *sorted_names(incoming))
        fractions = {name: convert(top, ring) / convert(bottom, ring) for name, (top, bottom) in given.items()}
        field = ring.fraction_field()
        point = [field({**values, **fractions}.get(name, x)) for name, x in zip(ring.variable_names(), ring.gens())]
        upper, lower = (field(convert(part, ring)(*point)) for part in quotient)
        top, bottom = upper.numerator() * lower.denominator(), lower.numerator() * upper.denominator()
    if not bottom:
        raise ValueError(f"these values make the denominator {quotient.denominator} vanish")
    return Quotient(top, bottom) if bottom.is_one() else lowest_terms(top, bottom)


def _over_positive_denominator(
    quotients: Sequence[Quotient], states: tuple[str, ...], assumptions: Node, known: Sequence[str] = ()
) -> tuple[list[Polynomial], Polynomial]:
    names = names_in(*[part for quotient in quotients for part in quotient]) | tree.free_names(assumptions)
    ring = ring_of((*states, *sorted_names(names.union(known).difference(states))))
    tops = [convert(top, ring) for top, _ in quotients]
    if all(bottom.is_one() for _, bottom in quotients):
        return tops, ring.one()
    bottoms = [convert(bottom, ring) for _, bottom in quotients]
    common = common_multiple(bottoms)
    if divided_by := names_in(common).intersection(states):
        raise ValueError(
            f"division by the state {min(divided_by)} is not polynomial; multiply all right sides by the "
            "denominator if it is positive, which keeps the orbits"
        )
    with Budget(_CHECK_SECONDS, adjustable=False) as budget:
        if not entails(assumptions, atom(common, GT), budget):
            if not entails(assumptions, atom(common, LT), budget):
                raise ValueError(f"division by {common} needs its sign; add assume='{common} > 0' or '{common} < 0'")
            common = -common
    return [top * exact_quotient(common, bottom) for top, bottom in zip(tops, bottoms)], common


def _flow(states: tuple[str, ...], rights: Sequence[Quotient], assumptions: Node, time: str | None) -> Flow:
    field, divisor = _over_positive_denominator(rights, states, assumptions)
    flow = Flow(states, tuple(field), divisor, assumptions, time)
    flow.require_constant(flow.parameters, "the right sides and assumptions")
    if time in states and field[states.index(time)] != divisor:
        raise ValueError(f"{time} is time here, so d{time}/d{time} is 1; give this state another name")
    return flow


def _task(flow: Flow, candidate: Quotient, assumptions: Node, exponential: bool) -> Task:
    (numerator,), unit = _over_positive_denominator([candidate], flow.states, assumptions, flow.parameters)
    flow.require_constant(unit.parent().variable_names(), "V and its assumptions")
    return Task(flow, numerator, unit, assumptions, exponential)


def quotient_value(numerator: Polynomial, denominator: Polynomial) -> Any:
    """For the user: a polynomial where there is nothing to divide by, else a fraction."""
    top, bottom = lowest_terms(numerator, denominator) if not denominator.is_one() else (numerator, denominator)
    return top if bottom.is_one() else top / bottom
