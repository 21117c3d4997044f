"""Equilibria, as other questions need them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from ...algebra.aliases import Polynomial, Symbolic
from ...algebra.decimals import decimal_text
from ...algebra.ideals import Ideal
from ...algebra.number_fields import AlgebraicPoint
from ...algebra.rings import (
    names_in,
)
from ...errors import UndecidedError
from ...logic import tree
from ...logic.evaluation import sign_of
from ...logic.substitution import equals_number
from ...logic.tree import EQ, all_of, atom
from ...model.points import approximated, read_coordinates
from ...model.state_space import Constraints
from ...model.values import Value, read_value
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient
from ...provers.exact.constrained.strata import extreme_points
from ...qe.examples import example
from ...runtime.budget import Budget
from ...symbolic.numbers import from_number
from .listing import Enclosed
from .question import points_alone
from .setting import Setting

_NEAR = 0.01  # relatively, as three digits are


def equilibria(field: VectorField, budget: Budget) -> list[list[Symbolic]]:
    """The exact zeros of the components that are found. It raises ``ValueError`` if they are infinitely many."""
    rests = points_alone(Setting(replace(field, expressions=(), written=()), ()), budget).rests
    if any(rest.dimension for rest in rests):
        raise ValueError("the field has infinitely many zeros")
    return [list(rest.coordinates) for rest in rests if not any(isinstance(x, Enclosed) for x in rest.coordinates)]


def read_equilibrium(given: Any, vector_field: VectorField, budget: Budget) -> tuple[list[Value], str]:
    """With a remark, if numbers were only next to one. Whether it is an equilibrium is left to the caller."""
    point = read_coordinates(approximated(given), vector_field.states, vector_field.parameters)
    numbers = [x for x in point if not isinstance(x, Quotient)]
    for name in sorted(
        names_in(*[p for x in point if isinstance(x, Quotient) for p in x]) - set(vector_field.parameters)
    ):
        raise ValueError(f"the coordinates of an equilibrium may have parameters, but {name} is none")
    if len(numbers) < len(point) or not vector_field.components or vector_field.occurring_parameters():
        return point, ""
    fixed = vector_field.subs({one.name: Quotient(one.low, one.unit) for one in vector_field.inputs})
    if not any(sign_of(f, dict(zip(fixed.states, numbers))) for f in fixed.components):
        return point, ""
    with contextlib.suppress(ValueError):
        near = [
            (max(abs(float(a) - float(b)) for a, b in zip(other, numbers)), other)
            for other in equilibria(fixed, budget)
        ]
        distance, other = min(near, key=lambda pair: pair[0])
        if distance <= _NEAR * max(abs(float(x)) for x in other) + _NEAR**3:
            shown = ", ".join(decimal_text(x, 8) for x in numbers)
            return [read_value(x, ()) for x in other], f"That is the equilibrium next to ({shown})."
    return point, ""


def another_of_many(field: VectorField, point: Sequence[Value], budget: Budget) -> list[list[Symbolic]]:
    """One other than this point, where they cannot be listed."""
    if any(isinstance(x, Quotient) for x in point):
        return []
    is_point = all_of(*map(equals_number, field.states, point))  # type: ignore[arg-type]
    resting = all_of(field.stated_region, *[atom(f, EQ) for f in field.components], tree.negated(is_point))
    with contextlib.suppress(UndecidedError):
        if found := example(resting, "auto", budget):
            return [[from_number(found[name]) for name in field.states]]
    return []


def extreme_equilibria(
    field: Sequence[Polynomial], function: Polynomial, region: Constraints
) -> Iterable[AlgebraicPoint]:
    """Those in the region at which the function may be greatest. Any further variables of the ring are inputs.

    There are none unless each value of those has finitely many. Call it ``isolated``.
    """
    ring, equations = function.parent(), (*field, *region.equations)
    is_isolated = 0 <= Ideal(ring, equations).dimension() <= ring.ngens() - len(field)
    return extreme_points(function, region._replace(equations=equations)) if is_isolated else ()
