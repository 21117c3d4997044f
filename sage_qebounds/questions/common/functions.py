"""A V that a user gives, where it may have more than rational coefficients."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from sage.all import AA

from ...algebra.aliases import Number
from ...algebra.expressions import Expression, add, multiply, name, nodes_of, number, power
from ...algebra.rings import (
    fresh_name,
)
from ...algebra.roots import compare, is_rational, normalized
from ...logic import tree
from ...logic.substitution import equals_number
from ...logic.tree import all_of
from ...model.quotients import (
    consistent,
    names_of_quotients,
    read_assumptions,
    respelled,
)
from ...model.state_space import conjunction, separated
from ...model.task import Task, task_of_quotient
from ...model.unused import signs_of_symbols
from ...model.vector_field import VectorField
from ...parsing.elementary import expression_of
from ...parsing.expansion import read_quotients, read_terms
from ...symbolic.elementary import from_expression
from ...symbolic.numbers import to_number
from .reading import restricted


class _Constants(dict[str, Number]):
    def __init__(self, taken: set[str]) -> None:
        self.taken = taken

    def named(self, x: Number) -> Expression:
        if is_rational(x):
            return number(x)
        label = next((key for key, other in self.items() if not compare(x, other)), None)
        self[label := label or fresh_name("theta", {*self.taken, *self})] = x
        return name(label)

    def within(self, node: Expression) -> Expression:
        if node.is_rational:
            return node
        is_radical = not node.names and all(part.operation in ("number", "+", "*", "^") for part in nodes_of([node]))
        if is_radical and (x := to_number(from_expression(node))) is not None:
            return self.named(x)
        return node.with_parts(list(map(self.within, node.parts))) if node.parts else node


def _has_algebraic_coefficients(given: Any) -> bool:
    return hasattr(given, "exponents") and given.base_ring() is AA


def _with_values(task: Task, constants: dict[str, Number]) -> Task:
    values = [equals_number(name, x) for name, x in constants.items()]
    return replace(task, assumptions=conjunction(task.assumptions, *values))


def task_with_constants(
    field: VectorField, given: Any, assume: Any, exponential: bool
) -> tuple[Task, dict[str, Number]]:
    """An irrational coefficient of V becomes a parameter that is assumed to have its value, which is returned too."""
    if _has_algebraic_coefficients(given):
        expression, constants = read_function(given, field)
        return _with_values(read_task(field, from_expression(expression), assume, exponential), constants), constants
    try:
        return read_task(field, given, assume, exponential), {}
    except (ValueError, TypeError) as error:
        try:
            expression, constants = read_function(given, field)
        except (ValueError, TypeError):
            constants = {}
        if not constants or not expression.is_rational:
            raise error from None
    return _with_values(read_task(field, from_expression(expression), assume, exponential), constants), constants


def read_function(given: Any, field: VectorField) -> tuple[Expression, dict[str, Number]]:
    """Each irrational algebraic coefficient has become a name, whose value is returned too."""
    if _has_algebraic_coefficients(given):
        names = given.parent().variable_names()
        constants, powers = _Constants({*field.names, *names}), given.exponents()
        monomials = [
            multiply(*map(power, map(name, names), e if names[1:] else [*e] if hasattr(e, "__len__") else [e]))
            for e in powers
        ]
        terms = [multiply(constants.named(normalized(c)), m) for c, m in zip(given.coefficients(), monomials)]
        return add(*terms), dict(constants)
    (term,) = read_terms([given], field.states, field.names, functions={})  # which allows real powers
    expression = expression_of(term, field.names)
    constants = _Constants({*field.names, *expression.names})
    return constants.within(expression), dict(constants)


def read_task(vector_field: VectorField, candidate: Any, assume: Any, exponential: bool) -> Task:
    states, known = vector_field.states, vector_field.ring.variable_names()
    if signs := signs_of_symbols(candidate):
        vector_field = replace(vector_field, signs=tuple(sorted({*vector_field.signs, *signs})))
    conditions = respelled(read_assumptions(assume, known), known)
    (quotient,) = read_quotients([candidate], states, {*known, *tree.free_names(conditions)})[1]
    assumptions, region = separated(respelled(conditions, {*known, *names_of_quotients([quotient])}), states)
    vector_field.require_no_input(tree.free_names(assumptions), "an assumption")
    if region != tree.TRUE:
        shared = tree.free_names(region).union(known)
        own = [part for part in tree.conjuncts(assumptions) if tree.free_names(part) <= shared]
        vector_field = restricted(vector_field, all_of(*own, region))
    if assumptions == tree.TRUE:
        return task_of_quotient(vector_field, quotient, vector_field.assumptions, exponential)
    return task_of_quotient(
        vector_field, quotient, consistent(conjunction(vector_field.assumptions, assumptions)), exponential
    )
