"""A system of equations as plain polynomials, checked once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from ..algebra.aliases import Polynomial, Ring
from ..algebra.expressions import ONE, PI, Expression, add, call, number, of_quotient
from ..algebra.normal_forms import normal_form, smoothed
from ..algebra.rings import names_in, sorted_names
from ..algebra.storage import stored
from ..logic import tree
from ..logic.printing import written
from ..logic.tree import Node, all_of
from ..parsing.expansion import Quotient, lowest_terms
from ..parsing.names import spelling_of
from .inputs import Input, with_standard_terms, with_true_terms
from .quotients import (
    assumptions_key,
    composed,
    divides_only_by,
    names_of_quotients,
    over_positive_denominator,
    polynomial_key,
    quotients_of,
    require_constant_values,
    substituted_assumptions,
)
from .state_space import Constraints, conjunction, constraints_of, separated, strict_conditions


@stored("vector field")
@dataclass(frozen=True, eq=False)
class VectorField:
    """x' = components/divisor, for states in the ``region`` and ``inputs`` in their ranges.

    There, under the assumptions on the parameters, the divisor is positive, and no solution leaves the region.
    ``time`` is the name that the equations gave to time, as ``dx/dt`` and ``cos(t)`` do; no parameter may have it.
    ``signs`` are what the user's SymPy symbols declare, and ``controls`` the parameters that PySINDy means as such.
    Both serve only for a remark.

    Where the true right sides are ``expressions``, the components are their relaxation. As it is stated, such a
    system has no components, and nothing has been proved of its region.

    The region is closed; ``strict`` has those of its conditions that were stated so. Rational right
    sides with denominators are also kept as they were ``written``, since a sum of fractions is easier to bound.
    """

    states: tuple[str, ...]
    components: tuple[Polynomial, ...]
    divisor: Polynomial
    assumptions: Node
    time: str | None = None
    region: Node = tree.TRUE
    inputs: tuple[Input, ...] = ()
    signs: tuple[str, ...] = ()
    controls: tuple[str, ...] = ()
    expressions: tuple[Expression, ...] = ()
    strict: Node = tree.TRUE
    written: tuple[Expression, ...] = ()
    steady: Mapping[str, str] = field(default_factory=dict)  # parameters that cannot be made inputs, and why

    def with_remarks_of(self, old: VectorField) -> VectorField:
        """And with what else the same equations keep."""
        controls = tuple(name for name in old.controls if name in self.parameters)
        strict = conjunction(old.strict, self.strict)
        return replace(self, signs=old.signs, controls=controls, strict=strict, written=old.written, steady=old.steady)

    @cached_property
    def stated_region(self) -> Node:
        """With its strict conditions."""
        strict = {written(replace(part, signs=part.signs | tree.EQ)): part for part in tree.leaves(self.strict)}
        return (
            all_of(*[strict.get(written(part), part) for part in tree.conjuncts(self.region)])
            if strict
            else self.region
        )

    def require_constant(self, names: Iterable[str], what: str) -> None:
        names = set(names)
        if self.time in names.difference(self.states):
            raise ValueError(
                f"{self.time} is time here, and {what} must not depend on time, except through sin, cos or tanh in "
                f"the equations; add the state d{self.time}/d{self.time} = 1, or give a constant parameter another name"
            )

    def require_no_input(self, names: Iterable[str], what: str) -> None:
        for one in self.inputs:
            if one.name in names:
                meaning = (
                    f"stands for {self.shown(one.name)} here" if not one.is_declared else "is an input, which may jump"
                )
                raise ValueError(f"{one.name} {meaning}, and {what} must not depend on it; use another name")

    def shown(self, value: object) -> str:
        """A name or a polynomial, for a message."""
        return with_true_terms(str(value), self.inputs)

    @property
    def relaxation(self) -> str:
        """How the terms are read, for a statement that is not about the true equations."""
        terms = [self.shown(one.name) for one in self.terms]
        if len(ranges := {"between {} and {}".format(*one.ends) for one in self.terms}) != 1:
            ranges = {"in its range"}
        return f"{' and '.join(terms)} {'may each be' if terms[1:] else 'may be'} any signal {min(ranges)}"

    @property
    def relaxation_remark(self) -> str:
        return f". This is only about the relaxed system, in which {self.relaxation}" if self.terms else ""

    @property
    def ring(self) -> Ring:
        return self.divisor.parent()

    @property
    def input_names(self) -> tuple[str, ...]:
        return tuple(one.name for one in self.inputs)

    @property
    def declared_inputs(self) -> tuple[str, ...]:
        return tuple(one.name for one in self.inputs if one.is_declared)

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(name for name in self.ring.variable_names()[len(self.states) :] if name not in self.input_names)

    @property
    def terms(self) -> list[Input]:
        """The inputs that stand for a term of the true equations."""
        return [one for one in self.inputs if not one.is_declared]

    @cached_property
    def constraints(self) -> Constraints:
        return constraints_of(self.region, self.ring)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is polynomial and autonomous on all of space."""
        return self.region == tree.TRUE and not self.inputs and names_in(self.divisor).isdisjoint(self.states)

    def occurring_parameters(self) -> tuple[str, ...]:
        """Those that a bound may depend on: not the ones that only an assumption or a bounded term mentions."""
        names = names_in(*self.components, self.divisor) | tree.free_names(self.region)
        names = names.union(*[one.parameters for one in self.inputs])
        return sorted_names(names.difference(self.states, self.input_names))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """All that a reader meets in the equations and their hypotheses."""
        arguments = names_of_quotients(one.term.argument for one in self.inputs if one.term)
        arguments = arguments.union(*[right.names for right in self.expressions])
        others = arguments.union(tree.free_names(self.assumptions), *[one.parameters for one in self.inputs])
        return tuple(dict.fromkeys((*self.ring.variable_names(), *sorted(others))))

    @cached_property
    def spelling(self) -> dict[str, str]:
        return spelling_of(self.names)

    @cached_property
    def equations_key(self) -> tuple[Any, ...]:
        key = partial(polynomial_key, spelling=self.spelling)
        region = tuple(frozenset(map(key, group)) for group in self.constraints)
        inputs = frozenset(one.key(self.spelling) for one in self.inputs if one.meaning is None)
        states = tuple(self.spelling[name] for name in self.states)
        if self.expressions:
            return states, tuple(normal_form(right, self.spelling) for right in self.expressions), region, inputs
        return states, tuple(map(key, (*self.components, self.divisor))), region, inputs

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return self.equations_key, assumptions_key(all_of(self.assumptions, self.strict), self.spelling)

    @property
    def problem_key(self) -> tuple[Any, ...]:
        """Unlike the ``key``, it tells spellings and relaxations apart, so that a result for one serves the other."""
        return self.key, self.names, len(self.inputs), bool(self.components), written(self.stated_region)

    @property
    def rights(self) -> list[Quotient]:
        return [Quotient(f, self.divisor) for f in self.components]

    @cached_property
    def true_rights(self) -> tuple[Expression, ...]:
        """In the states, time, the parameters and the declared inputs."""
        meanings = {"pi": PI} if "pi" not in self.ring.variable_names() else {}
        for one in self.inputs:
            if one.term:
                meanings[one.name] = call(one.term.function, of_quotient(*one.term.argument).substituted(meanings))
        return self.expressions or tuple(
            of_quotient(*lowest_terms(*right)).substituted(meanings) for right in self.rights
        )

    @cached_property
    def plain_rights(self) -> tuple[Expression, ...]:
        """The true ones, in the form that is easiest to bound: as they were written, with each 0/0 filled in.

        A quotient whose factor cancels means what is left of it. That holds in the print, the orbit and every proof.
        """

        def cancelled(written: Expression, true: Expression) -> Expression:
            if divides_only_by(written, self.divisor):
                return written
            terms = [
                term
                if divides_only_by(term, self.divisor)
                else of_quotient(*lowest_terms(*quotients_of([term], ())[0]))
                for term in written.operands("+")
            ]
            return add(*terms) if divides_only_by(add(*terms), self.divisor) else true

        if self.written and not self.expressions and all(right.is_rational for right in self.written):
            return tuple(map(cancelled, self.written, self.true_rights))
        return tuple(map(smoothed, self.true_rights))

    def subs(self, values: Mapping[str, Any]) -> VectorField:
        """``values`` are rationals and quotients, as ``read_values`` gives them. An input becomes a constant."""
        values = {name: value for name, value in values.items() if name in (*self.parameters, *self.input_names)}
        if not values:
            return self
        incoming = names_of_quotients(value for value in values.values() if isinstance(value, Quotient))
        self.require_no_input(incoming, "the value of a parameter")
        require_constant_values(values, self.states)
        rights = [composed(right, values, self.states) for right in self.rights]
        ranges = [one.in_range() for one in self.inputs if one.name in values]
        conditions = substituted_assumptions(all_of(self.assumptions, *ranges, self.region), values)
        assumptions, region = separated(conditions, self.states)
        inputs = [one.subs(values, self.states, assumptions) for one in self.inputs if one.name not in values]
        given = {
            n: of_quotient(*x) if isinstance(x, Quotient) else number(x)
            for n, x in values.items()
            if self.expressions or self.written
        }
        true = [right.substituted(given) for right in self.expressions]
        new = vector_field(self.states, rights, assumptions, self.time, region, inputs, true).with_remarks_of(self)
        strict = strict_conditions(substituted_assumptions(self.strict, values), self.states, assumptions)
        passed_on = [
            (x, why)
            for n, why in self.steady.items()
            if isinstance(values.get(n), Quotient)
            for x in names_in(*values[n])
        ]
        return replace(
            new,
            steady={**self.steady, **dict(passed_on)},
            strict=strict,
            written=tuple(right.substituted(given) for right in self.written),
        )

    def at_end(self, one: Input, end: Polynomial) -> VectorField:
        """With an input fixed at an end of its range. Its name stays in the ring."""
        *components, divisor = one.at(end, [*self.components, self.divisor])
        others = tuple(other for other in self.inputs if other is not one)
        return replace(self, components=tuple(components), divisor=divisor, inputs=others)


def vector_field(
    states: tuple[str, ...],
    rights: Sequence[Quotient],
    assumptions: Node,
    time: str | None,
    region: Node,
    inputs: Sequence[Input],
    expressions: Sequence[Expression] = (),
) -> VectorField:
    """Checks all but the invariance of the region."""
    if any(one.term for one in inputs):
        rights, inputs = with_standard_terms(states, rights, inputs, tree.free_names(all_of(assumptions, region)))
    context = all_of(assumptions, region, *[one.in_range() for one in inputs])
    arguments = names_of_quotients(one.term.argument for one in inputs if one.term) - {time, "pi"}
    arguments |= frozenset().union(*[right.names for right in expressions]) - {time}
    try:
        components, divisor = over_positive_denominator(rights, states, context, arguments | {u.name for u in inputs})
    except ValueError as error:
        raise type(error)(with_true_terms(str(error), inputs)) from None
    result = VectorField(
        states, tuple(components), divisor, assumptions, time, region, tuple(inputs), expressions=tuple(expressions)
    )
    result.require_constant(result.ring.variable_names(), "the right sides and assumptions")
    result.require_no_input(tree.free_names(region), "the region")
    if time in states and result.true_rights[states.index(time)] != ONE:
        raise ValueError(f"{time} is time here, so d{time}/d{time} is 1; give this state another name")
    return result
