"""A system of equations as plain polynomials, checked once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..algebra.aliases import Polynomial, Ring
from ..algebra.rings import (
    names_in,
    sorted_names,
)
from ..algebra.storage import stored
from ..logic.tree import Node
from ..parsing.equations import read_equations
from ..parsing.expansion import Quotient
from ..parsing.names import comparable
from ..runtime import limits
from .quotients import (
    assumptions_key,
    composed,
    consistent,
    over_positive_denominator,
    polynomial_key,
    read_with_assumptions,
    substituted_assumptions,
)


@stored("vector field")
@dataclass(frozen=True, eq=False)
class VectorField:
    """x' = components/divisor, where the divisor is positive and free of states.

    Leaving the divisor out only changes the unit of time, which no bound depends on. ``time`` is the name that
    the equations gave to time, as ``dx/dt`` does; no parameter may have it.
    """

    states: tuple[str, ...]
    components: tuple[Polynomial, ...]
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
        return sorted_names(names_in(*self.components, self.divisor).difference(self.states))

    @cached_property
    def equations_key(self) -> tuple[Any, ...]:
        states = comparable(self.ring.variable_names())[: len(self.states)]
        return tuple(states), tuple(map(polynomial_key, (*self.components, self.divisor)))

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return self.equations_key, assumptions_key(self.assumptions)

    def subs(self, values: Mapping[str, Any]) -> VectorField:
        """``values`` are rationals and quotients, as ``read_values`` gives them."""
        values = {name: value for name, value in values.items() if name in self.parameters}
        if not values:
            return self
        assumptions = substituted_assumptions(self.assumptions, values)
        rights = [composed(Quotient(f, self.divisor), values, self.states) for f in self.components]
        return _vector_field(self.states, rights, assumptions, self.time)


def read_vector_field(field: Any, states: Any, assume: Any) -> VectorField:
    names, rights, time = read_equations(field, states)
    if not 0 < len(names) <= limits.MAX_STATES:
        raise ValueError(f"a system needs at least one state, and the limit is {limits.MAX_STATES}; got {len(names)}")
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"the state {repeated} has two equations; give each state exactly one")
    assumptions, quotients = read_with_assumptions(rights, assume, names, ())
    return _vector_field(names, quotients, consistent(assumptions), time)


def _vector_field(
    states: tuple[str, ...], rights: Sequence[Quotient], assumptions: Node, time: str | None
) -> VectorField:
    field, divisor = over_positive_denominator(rights, states, assumptions)
    vector_field = VectorField(states, tuple(field), divisor, assumptions, time)
    vector_field.require_constant(vector_field.parameters, "the right sides and assumptions")
    if time in states and field[states.index(time)] != divisor:
        raise ValueError(f"{time} is time here, so d{time}/d{time} is 1; give this state another name")
    return vector_field
