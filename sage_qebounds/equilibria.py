"""The zeros of a vector field."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cmp_to_key
from typing import Any

from sage.all import QQ, PolynomialRing

from .aliases import Symbolic
from .budget import Budget
from .inputs.rings import coefficients_in, convert, generator, names_in
from .isolation import isolated
from .levels.radicals import root_expression
from .logic import tree
from .logic.roots import compare
from .logic.signs import tidy
from .logic.tree import GE, atom
from .model import Flow
from .qe.critical import real_points
from .symbolic.expression import exact
from .symbolic.numbers import from_number, symbol


def equilibria(flow: Flow, budget: Budget) -> list[list[Symbolic]]:
    find = _generic if flow.occurring_parameters() else _numeric
    return [list(map(exact, point)) for point in isolated(lambda: find(flow), budget, "solving for equilibria")]


def _infinitely_many() -> ValueError:
    return ValueError(
        "the field has infinitely many zeros, if complex ones count, so "
        "its equilibria cannot be listed; describe them with a Formula"
    )


def _numeric(flow: Flow) -> list[list[Symbolic]]:
    ring = PolynomialRing(QQ, len(flow.states), flow.states)
    ideal = ring.ideal([convert(f, ring) for f in flow.field])
    if ideal.dimension() > 0:
        raise _infinitely_many()
    points = [[point.value(x) for x in ring.gens()] for point in real_points(ideal)] if ideal.dimension() == 0 else []
    return [
        list(map(from_number, point))
        for point in sorted(points, key=lambda point: list(map(cmp_to_key(compare), point)))
    ]


def _generic(flow: Flow) -> list[list[Symbolic]]:
    """Each prime component that lies over all parameters is triangular in a lexicographic basis."""
    ring = flow.ring.change_ring(order="lex")
    ideal = ring.ideal([convert(f, ring) for f in flow.field])
    bases = [list(prime.groebner_basis()) for prime in ideal.minimal_associated_primes()]
    bases = [basis for basis in bases if all(names_in(p) & set(flow.states) for p in basis)]
    points = [
        point for basis in bases for point in _solutions(flow, [convert(p, flow.ring) for p in basis], flow.states)
    ]
    return sorted(
        ([point[symbol(name)] for name in flow.states] for point in points), key=lambda p: (len(str(p)), str(p))
    )


def _solutions(flow: Flow, basis: list[Any], states: tuple[str, ...]) -> Iterator[dict[Symbolic, Symbolic]]:
    if not states:
        yield {}
        return
    x = generator(flow.ring, states[0])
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
        if tidy(atom(b * b - 4 * a * c, GE), flow.assumptions) == tree.FALSE:
            return
    for rest in _solutions(flow, [p for p in basis if p not in own], states[1:]):
        for index in range(1, len(coefficients)):
            yield rest | {symbol(states[0]): root_expression(coefficients, index, flow.assumptions, True).subs(rest)}
