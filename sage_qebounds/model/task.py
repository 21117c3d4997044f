"""A vector field with a candidate V: what every route to a level works on."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..algebra.aliases import Polynomial, Ring
from ..algebra.rings import (
    FUNCTION_LETTERS,
    along,
    convert,
    exact_quotient,
    free_letter,
    fresh_name,
    generator,
    names_in,
    sorted_names,
)
from ..algebra.storage import stored
from ..errors import UndecidedError
from ..logic import tree
from ..logic.tree import Node, all_of
from ..parsing.expansion import Quotient
from ..parsing.names import spelling_of
from .inputs import Input
from .quotients import (
    assumptions_key,
    checking_time,
    composed,
    constant_sign,
    names_of_quotients,
    over_positive_denominator,
    polynomial_key,
    substituted_assumptions,
)
from .state_space import Constraints, conjunction, constraints_of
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
        others = self.ring.variable_names()[len(self.states) :]
        return tuple(name for name in others if name not in self.vector_field.input_names)

    @property
    def substitutable(self) -> tuple[str, ...]:
        return (*self.parameters, *self.vector_field.declared_inputs)

    @cached_property
    def _change(self) -> Quotient:
        field = self.vector_field
        top, bottom = along(field.components, self.candidate), convert(field.divisor, self.ring)
        if not names_in(bottom).isdisjoint([*self.states, *field.input_names]):
            # V is often chosen so that a denominator cancels.
            common, ranges = top.gcd(bottom), [one.in_range() for one in field.inputs]
            with contextlib.suppress(UndecidedError), checking_time() as budget:
                if sign := constant_sign(common, all_of(self.assumptions, field.region, *ranges), budget):
                    return Quotient(exact_quotient(top, sign * common), exact_quotient(bottom, sign * common))
        return Quotient(top, bottom)

    @property
    def derivative(self) -> Polynomial:
        """V' times the unit and the ``divisor``."""
        return self._change.numerator

    @property
    def divisor(self) -> Polynomial:
        """It is positive on the region."""
        return self._change.denominator

    @cached_property
    def varying_divisor(self) -> Polynomial:
        """The divisor where it varies, and otherwise 1: a constant only changes the unit of time."""
        is_constant = names_in(self.divisor).isdisjoint([*self.states, *self.vector_field.input_names])
        return self.ring.one() if is_constant else self.divisor

    @cached_property
    def inputs(self) -> list[Input]:
        """Those that the condition on the level depends on."""
        names = names_in(self.derivative, self.varying_divisor if self.exponential else self.unit)
        return [one for one in self.vector_field.inputs if one.name in names]

    @cached_property
    def constraints(self) -> Constraints:
        return constraints_of(self.vector_field.region, self.ring)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the condition is that of a polynomial, autonomous field on all of space."""
        return self.vector_field.region == tree.TRUE and not self.inputs and self.varying_divisor.is_one()

    @property
    def is_affine_in_inputs(self) -> bool:
        """In each of them, while the others are fixed."""
        polynomials = [self.derivative, self.varying_divisor] if self.exponential else [self.derivative]
        return all(p.degree(generator(self.ring, one.name)) <= 1 for p in polynomials for one in self.inputs)

    @cached_property
    def vertices_bound_rates(self) -> bool:
        """Whether the exponential condition follows from that at the vertices of the inputs' box.

        The divisor changes no sign, but between the vertices it may slow solutions down without limit.
        """
        return self.exponential or not self.inputs or replace(self, exponential=True).is_affine_in_inputs

    def at_end(self, one: Input, end: Polynomial) -> Task:
        return replace(self, vector_field=self.vector_field.at_end(one, end))

    @cached_property
    def unknowns(self) -> tuple[str, ...]:
        """The parameters on which the least level can depend."""
        if not self.parameters:
            return ()
        names = names_in(
            self.candidate, self.unit, self.derivative, self.varying_divisor, *self.constraints.polynomials
        )
        return sorted_names(names.union(*[one.parameters for one in self.inputs]).intersection(self.parameters))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.ring.variable_names(), *self.vector_field.names)))

    @cached_property
    def function_name(self) -> str:
        """What V is called in print."""
        return free_letter(FUNCTION_LETTERS, self.names)

    @cached_property
    def level_name(self) -> str:
        return fresh_name("gamma", self.names)

    @cached_property
    def rate_name(self) -> str:
        return fresh_name("alpha", self.names)

    @cached_property
    def spelling(self) -> dict[str, str]:
        """The system's names stay as it has them, since those of V are not its concern."""
        return spelling_of(self.names) | self.vector_field.spelling

    @cached_property
    def candidate_key(self) -> tuple[Any, ...]:
        return polynomial_key(self.candidate, self.spelling), polynomial_key(self.unit, self.spelling)

    @cached_property
    def key(self) -> tuple[Any, ...]:
        assumptions = assumptions_key(self.assumptions, self.spelling)
        return self.vector_field.key, self.candidate_key, assumptions, self.exponential

    def subs(self, values: Mapping[str, Any]) -> Task:
        if not values:
            return self
        assumptions = substituted_assumptions(self.assumptions, values)
        candidate = composed(Quotient(self.candidate, self.unit), values, self.states)
        vector_field = self.vector_field.subs(values)
        if not values.keys().isdisjoint(self.vector_field.input_names):
            assumptions = conjunction(assumptions, vector_field.assumptions)
        return task_of_quotient(vector_field, candidate, assumptions, self.exponential)


def task_of_quotient(vector_field: VectorField, candidate: Quotient, assumptions: Node, exponential: bool) -> Task:
    states = vector_field.states
    if divided_by := names_in(candidate.denominator).intersection(states):
        raise ValueError(f"division by the state {min(divided_by)} is not polynomial; V must be, so multiply it out")
    vector_field.require_no_input(names_of_quotients([candidate]), "V")
    (top,), unit = over_positive_denominator([candidate], states, assumptions, vector_field.ring.variable_names())
    vector_field.require_constant(unit.parent().variable_names(), "V and its assumptions")
    return Task(vector_field, top, unit, assumptions, exponential)


def task_for(vector_field: VectorField, function: Polynomial) -> Task:
    """For a V in the states alone that a search has found."""
    ring = vector_field.ring
    return Task(vector_field, convert(function, ring), ring.one(), vector_field.assumptions, True)
