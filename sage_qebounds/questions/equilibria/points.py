"""The zeros of a vector field."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cmp_to_key
from typing import Any

from sage.all import QQ, PolynomialRing

from ...algebra.aliases import Polynomial, Ring, Symbolic
from ...algebra.critical_points import real_points
from ...algebra.decimals import decimal_text
from ...algebra.ideals import Ideal
from ...algebra.number_fields import AlgebraicPoint
from ...algebra.rings import (
    coefficients_in,
    convert,
    generator,
    names_in,
)
from ...algebra.roots import compare
from ...errors import UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at, sign_of
from ...logic.signs import tidy
from ...logic.substitution import equals_number, substituted
from ...logic.tree import EQ, GE, LE, NE, Node, all_of, atom
from ...model.edge_values import typical_values
from ...model.points import approximated, read_coordinates
from ...model.state_space import Constraints
from ...model.values import Value, read_value
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient, lowest_terms, read_quotients
from ...provers.exact.constrained.strata import extreme_points
from ...qe.examples import example
from ...qe.routes import is_satisfiable
from ...runtime.budget import Budget, unless_undecided
from ...runtime.isolation import isolated
from ...symbolic.expression import exact
from ...symbolic.indexed_root import root_expression
from ...symbolic.numbers import factored, from_number, symbol, to_number

_ACTIVITY = "solving for equilibria"
_SAMPLES = 100  # of the parameters, which spare an elimination for most points that can be in the region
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
    if not vector_field.occurring_parameters():
        points = isolated(lambda: _numeric(vector_field), budget, _ACTIVITY)
    else:
        found = isolated(lambda: _generic(vector_field), budget, _ACTIVITY)
        points = [point for point, where in found if _may_be_in_region(vector_field, point, where, budget)]
    return [list(map(exact, point)) for point in points]


def _may_be_in_region(field: VectorField, point: list[Symbolic], where: Node, budget: Budget) -> bool:
    """For some values of the parameters. ``where`` says that the states are at the point."""
    for values in typical_values(field.parameters, field.assumptions, _SAMPLES):
        budget.check(_ACTIVITY)
        with contextlib.suppress(ValueError, ZeroDivisionError):
            numbers = {
                name: x
                for name, coordinate in zip(field.states, point)
                if (x := to_number(coordinate, values)) is not None
            }
            if len(numbers) == len(point) and holds_at(field.region, values | numbers):
                return True
    rational: dict[str, Value] = {}
    for name, coordinate in zip(field.states, point):
        with contextlib.suppress(ValueError):
            rational[name] = read_value(coordinate, field.parameters)
    inside = tidy(substituted(field.region, rational), field.assumptions)
    if inside != tree.FALSE and len(rational) < len(point):
        inside = all_of(inside, substituted(where, rational))
    with unless_undecided():
        return inside != tree.FALSE and is_satisfiable(all_of(field.assumptions, inside), budget)
    return True  # a point is left out only on a proof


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


def _ideal(vector_field: VectorField, ring: Ring) -> Ideal:
    ideal = Ideal(ring, [convert(f, ring) for f in (*vector_field.components, *vector_field.constraints.equations)])
    if names_in(vector_field.divisor).isdisjoint(vector_field.states):
        return ideal
    return ideal.saturation(convert(vector_field.divisor, ring))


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


def _generic(vector_field: VectorField) -> list[tuple[list[Symbolic], Node]]:
    """Each prime component that lies over all parameters is triangular in a lexicographic basis."""
    ring = vector_field.ring.change_ring(order="lex")
    ideal = _ideal(vector_field, ring)
    bases = [prime.groebner_basis() for prime in ideal.components()]
    bases = [basis for basis in bases if all(names_in(p) & set(vector_field.states) for p in basis)]
    points = [
        ([point[symbol(name)] for name in vector_field.states], where)
        for basis in bases
        for point, where in _solutions(
            vector_field, [convert(p, vector_field.ring) for p in basis], vector_field.states
        )
    ]
    return sorted(points, key=lambda pair: (len(str(pair[0])), str(pair[0])))


def _factored(coordinate: Symbolic) -> Symbolic:
    """As one fraction in lowest terms, unless it has a root."""
    try:
        return factored(*lowest_terms(*read_quotients([coordinate])[1][0]))
    except ValueError:
        return coordinate


def _solutions(
    vector_field: VectorField, basis: list[Any], states: tuple[str, ...]
) -> Iterator[tuple[dict[Symbolic, Symbolic], Node]]:
    """Each with the condition that singles it out."""
    if not states:
        yield {}, tree.TRUE
        return
    x = generator(vector_field.ring, states[0])
    own = [p for p in basis if p.degree(x) > 0]
    if not own:
        raise _infinitely_many()
    coefficients = coefficients_in(least := min(own, key=lambda p: (p.degree(x), p.number_of_terms())), x)
    if len(coefficients) > 3:
        raise ValueError(
            f"the equilibria are roots of degree {len(coefficients) - 1}; give the parameters values first"
        )
    if len(coefficients) == 3:
        c, b, a = coefficients
        if tidy(atom(b * b - 4 * a * c, GE), vector_field.assumptions) == tree.FALSE:
            return
    for rest, where in _solutions(vector_field, [p for p in basis if p not in own], states[1:]):
        for index in range(1, len(coefficients)):
            root = _factored(root_expression(coefficients, index, vector_field.assumptions, True).subs(rest))
            side = atom(coefficients[-1] * least.derivative(x), GE if index == len(coefficients) - 1 else LE)
            yield rest | {symbol(states[0]): root}, all_of(where, atom(least, EQ), atom(coefficients[-1], NE), side)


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
