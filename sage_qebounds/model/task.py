"""A vector field with a candidate V: what every route to a level works on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..algebra.aliases import Polynomial, Ring
from ..algebra.rings import (
    along,
    convert,
    fresh_name,
    names_in,
    sorted_names,
)
from ..algebra.storage import stored
from ..logic import tree
from ..logic.tree import Node
from ..parsing.expansion import Quotient
from .quotients import (
    assumptions_key,
    composed,
    consistent,
    over_positive_denominator,
    polynomial_key,
    read_with_assumptions,
    substituted_assumptions,
)
from .vector_field import VectorField


@stored("task")
@dataclass(frozen=True, eq=False)
class Task:
    """Bound V = candidate/unit along a vector field. The unit is positive and free of states."""

    vector_field: VectorField
    candidate: Polynomial
    unit: Polynomial
    assumptions: Node
    exponential: bool

    @property
    def ring(self) -> Ring:
        return self.candidate.parent()

    @property
    def states(self) -> tuple[str, ...]:
        return self.vector_field.states

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.ring.variable_names()[len(self.states) :]

    @cached_property
    def derivative(self) -> Polynomial:
        """A positive multiple of V'."""
        return along(self.vector_field.components, self.candidate)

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
        return self.vector_field.key, candidate, assumptions_key(self.assumptions), self.exponential

    def subs(self, values: Mapping[str, Any]) -> Task:
        if not values:
            return self
        assumptions = substituted_assumptions(self.assumptions, values)
        candidate = composed(Quotient(self.candidate, self.unit), values, self.states)
        return _task(self.vector_field.subs(values), candidate, assumptions, self.exponential)


def read_task(vector_field: VectorField, candidate: Any, assume: Any, exponential: bool) -> Task:
    assumptions, (quotient,) = read_with_assumptions([candidate], assume, vector_field.states, vector_field.parameters)
    if assumptions != tree.TRUE:
        parts = tree.unified(*tree.conjuncts(vector_field.assumptions), *tree.conjuncts(assumptions))
        return _task(vector_field, quotient, consistent(tree.all_of(*dict.fromkeys(parts))), exponential)
    return _task(vector_field, quotient, vector_field.assumptions, exponential)


def _task(vector_field: VectorField, candidate: Quotient, assumptions: Node, exponential: bool) -> Task:
    (numerator,), unit = over_positive_denominator(
        [candidate], vector_field.states, assumptions, vector_field.parameters
    )
    vector_field.require_constant(unit.parent().variable_names(), "V and its assumptions")
    return Task(vector_field, numerator, unit, assumptions, exponential)


def task_for(vector_field: VectorField, function: Polynomial) -> Task:
    """For a V in the states alone that a search has found."""
    ring = vector_field.ring
    return Task(vector_field, convert(function, ring), ring.one(), vector_field.assumptions, True)
