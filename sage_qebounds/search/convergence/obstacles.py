"""Proofs that not every solution converges to the point.

Lemma. If the linearisation has an eigenvalue with a positive real part, the solutions that converge to the point start
on countably many manifolds of a lower dimension (Shub, Global Stability of Dynamical Systems, theorem III.7). These
fill no region that has an interior. A constant input is one of the signals, so it serves too.
"""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sage.all import matrix

from ...algebra.aliases import Polynomial, Symbolic
from ...algebra.rings import coefficients_in, convert, distinct_factors, extended, fresh_name, generator, total
from ...errors import UndecidedError
from ...lasalle.setting import Setting, replaced
from ...logic import tree
from ...logic.signs import tidy
from ...logic.substitution import equals_number, substituted
from ...logic.tree import EQ, LT, NE, Node, all_of, any_of, atom
from ...model.equilibria import equilibria
from ...model.points import differs
from ...model.values import Value, read_value
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient
from ...qe import routes
from ...qe.examples import example
from ...runtime.budget import Budget
from ...symbolic.numbers import from_number
from ..settings import Limits


def _has_root_to_the_right(coefficients: Sequence[Polynomial]) -> Node:
    """Otherwise it is a limit of stable polynomials, whose coefficients and Hurwitz determinants have one sign."""
    *lower, lead = coefficients
    tests = [lead * c for c in lower]
    if len(lower) in (3, 4):
        tests.append(lower[-1] * lower[-2] - lead * lower[-3])
    if len(lower) == 4:
        tests.append(lead * (lower[1] * tests[-1] - lower[3] ** 2 * lower[0]))
    return any_of(*[all_of(atom(lead, NE), atom(p, LT)) for p in tests if p.number_of_terms() <= Limits.MOST_TERMS])


def instability(setting: Setting) -> Node:
    """A condition on the parameters that is sufficient for it."""
    scalars, at_point, conditions = setting.scalars, dict.fromkeys(range(setting.size), 0), []
    ring = extended(scalars.inner, name := fresh_name("mu", scalars.parameters))
    for _, values in setting.vertices(*setting.numerators):
        rows = [
            [replaced(f.derivative(x), at_point | values).constant_coefficient() for x in setting.states]
            for f in setting.numerators
        ]
        coefficients = matrix(scalars.field, rows).charpoly(algorithm="df").list()
        # As a polynomial in the first state, it can be rid of its denominators.
        whole = scalars.flattened(total(c * setting.states[0] ** k for k, c in enumerate(coefficients)))
        for factor in distinct_factors(convert(whole, ring, {setting.field.states[0]: name})):
            if len(own := coefficients_in(factor, generator(ring, name))) > 1:
                conditions.append(_has_root_to_the_right(own))
    return any_of(*conditions)


def with_interior(field: VectorField, budget: Budget) -> Node:
    """For which parameters the region is known to have one."""
    if field.constraints.equations:
        return tree.FALSE
    inner = tree.map_leaves(field.region, lambda leaf: replace(leaf, signs=leaf.signs & ~EQ))
    return routes.eliminate(tree.quantified(False, field.states, inner), field.assumptions, "auto", budget)


def with_constant_inputs(field: VectorField) -> Iterator[VectorField]:
    """All at their lower ends, and all at their upper ones."""
    for end in ("low", "high") if field.inputs else ("low",):
        yield field.subs({one.name: Quotient(getattr(one, end), one.unit) for one in field.inputs})


class Rival(NamedTuple):
    """Another equilibrium, with the parameters for which it is in the region, and for which it is another."""

    point: list[Value]
    is_inside: Node
    differs: Node


def _at(node: Node, values: dict[str, Value], budget: Budget) -> Node:
    return routes.eliminate(substituted(node, values), tree.TRUE, "auto", budget)


def other_equilibria(field: VectorField, point: Sequence[Value], budget: Budget) -> Iterator[Rival]:
    """With parameters, only those without roots are seen."""
    for fixed in with_constant_inputs(field):
        try:
            found = equilibria(fixed, budget)
        except ValueError:
            found = [] if fixed.occurring_parameters() else _one_of_many(fixed, point, budget)
        for other in found:
            with contextlib.suppress(ValueError):
                values = [read_value(x, field.parameters) for x in other]
                nodes, at_other = (field.stated_region, differs(field.states, point)), dict(zip(field.states, values))
                is_inside, is_other = (_at(node, at_other, budget) for node in nodes)
                # Where a denominator vanishes, it has gone to infinity.
                is_finite = all_of(*[atom(x.denominator, NE) for x in values if isinstance(x, Quotient)])
                rival = Rival(
                    values, *[tidy(node, field.assumptions) for node in (all_of(is_inside, is_finite), is_other)]
                )
                if tree.FALSE not in rival[1:]:
                    yield rival


def _one_of_many(field: VectorField, point: Sequence[Value], budget: Budget) -> list[list[Symbolic]]:
    if any(isinstance(x, Quotient) for x in point):
        return []
    is_point = all_of(*map(equals_number, field.states, point))  # type: ignore[arg-type]
    resting = all_of(field.stated_region, *[atom(f, EQ) for f in field.components], tree.negated(is_point))
    with contextlib.suppress(UndecidedError):
        if found := example(resting, "auto", budget):
            return [[from_number(found[name]) for name in field.states]]
    return []
