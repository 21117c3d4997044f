"""The zeros of a vector field."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from functools import cmp_to_key
from typing import Any

from sage.all import QQ, PolynomialRing

from ..algebra.aliases import Ring, Symbolic
from ..algebra.critical_points import real_points
from ..algebra.decimals import decimal_text
from ..algebra.rings import coefficients_in, convert, generator, names_in
from ..algebra.roots import compare
from ..logic import tree
from ..logic.evaluation import holds_at, sign_of
from ..logic.signs import tidy
from ..logic.tree import GE, atom
from ..parsing.expansion import Quotient
from ..runtime.budget import Budget
from ..runtime.isolation import isolated
from ..symbolic.expression import exact
from ..symbolic.numbers import from_number, symbol
from ..symbolic.radicals import root_expression
from .points import approximated, read_coordinates
from .values import Value, read_value
from .vector_field import VectorField

_NEAR = 0.01  # relatively, as three digits are


def equilibria(vector_field: VectorField, budget: Budget) -> list[list[Symbolic]]:
    if vector_field.inputs:
        one = vector_field.inputs[0]
        cause = (
            f"the term {vector_field.shown(one.name)} is not polynomial"
            if one.term
            else f"{one.name} is an input; fix it with subs()"
        )
        raise ValueError(f"equilibria() needs a polynomial system without inputs, and {cause}")
    find = _generic if vector_field.occurring_parameters() else _numeric
    return [list(map(exact, point)) for point in isolated(lambda: find(vector_field), budget, "solving for equilibria")]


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


def _infinitely_many() -> ValueError:
    return ValueError(
        "the field has infinitely many zeros, if complex ones count, so "
        "its equilibria cannot be listed; describe them with a Formula"
    )


def _ideal(vector_field: VectorField, ring: Ring) -> Any:
    ideal = ring.ideal([convert(f, ring) for f in (*vector_field.components, *vector_field.constraints.equations)])
    if names_in(vector_field.divisor).isdisjoint(vector_field.states):
        return ideal
    return ideal.saturation(ring.ideal(convert(vector_field.divisor, ring)))[0]


def _numeric(vector_field: VectorField) -> list[list[Symbolic]]:
    ring = PolynomialRing(QQ, len(vector_field.states), vector_field.states)
    ideal = _ideal(vector_field, ring)
    if ideal.dimension() > 0:
        raise _infinitely_many()
    points = [[point.value(x) for x in ring.gens()] for point in real_points(ideal)] if ideal.dimension() == 0 else []
    points = [point for point in points if holds_at(vector_field.region, dict(zip(vector_field.states, point)))]
    return [
        list(map(from_number, point))
        for point in sorted(points, key=lambda point: list(map(cmp_to_key(compare), point)))
    ]


def _generic(vector_field: VectorField) -> list[list[Symbolic]]:
    """Each prime component that lies over all parameters is triangular in a lexicographic basis."""
    ring = vector_field.ring.change_ring(order="lex")
    ideal = _ideal(vector_field, ring)
    bases = [list(prime.groebner_basis()) for prime in ideal.minimal_associated_primes()]
    bases = [basis for basis in bases if all(names_in(p) & set(vector_field.states) for p in basis)]
    points = [
        point
        for basis in bases
        for point in _solutions(vector_field, [convert(p, vector_field.ring) for p in basis], vector_field.states)
    ]
    return sorted(
        ([point[symbol(name)] for name in vector_field.states] for point in points), key=lambda p: (len(str(p)), str(p))
    )


def _solutions(
    vector_field: VectorField, basis: list[Any], states: tuple[str, ...]
) -> Iterator[dict[Symbolic, Symbolic]]:
    if not states:
        yield {}
        return
    x = generator(vector_field.ring, states[0])
    own = [p for p in basis if p.degree(x) > 0]
    if not own:
        raise _infinitely_many()
    coefficients = coefficients_in(min(own, key=lambda p: (p.degree(x), p.number_of_terms())), x)
    if len(coefficients) > 3:
        raise ValueError(
            f"the equilibria are roots of degree {len(coefficients) - 1}; give the parameters values first"
        )
    if len(coefficients) == 3:
        c, b, a = coefficients
        if tidy(atom(b * b - 4 * a * c, GE), vector_field.assumptions) == tree.FALSE:
            return
    for rest in _solutions(vector_field, [p for p in basis if p not in own], states[1:]):
        for index in range(1, len(coefficients)):
            yield rest | {
                symbol(states[0]): root_expression(coefficients, index, vector_field.assumptions, True).subs(rest)
            }
