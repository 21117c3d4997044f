"""Denominators that only the strict conditions of the region keep from 0, as the population in standard incidence.

Such a factor is a *pole*. Where the poles are positive, multiplying the field by them changes only the speed.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

from ..algebra.aliases import Polynomial
from ..algebra.decimals import approximation, power_of_ten_below
from ..algebra.rings import distinct_factors, exact_quotient, factors, generator
from ..logic import tree
from ..logic.evaluation import value_of
from ..logic.tree import GE, all_of, atom
from ..model.pieces import StateSet
from ..model.quotients import constant_sign, quotients_of
from ..model.state_space import conjunction
from ..model.vector_field import VectorField, vector_field
from ..qe.examples import example
from ..qe.routes import entails
from ..runtime.budget import Budget
from .invariance import require_invariant, with_orthant
from .relaxing import settled

_FLOORS = (1, 10, 100, 10**4, 10**6)  # by which a floor lies below the start; a population may have to shrink that far


def on_strict_region(stated: VectorField) -> VectorField | None:
    """Rational equations that have no components, as one fraction. Its divisor may vanish on the region's boundary."""
    if stated.components or stated.strict == tree.TRUE or not _is_rational(stated):
        return None
    rights = quotients_of(stated.expressions, stated.states)
    with contextlib.suppress(ValueError):
        strictly = vector_field(
            stated.states, rights, stated.assumptions, stated.time, stated.stated_region, stated.inputs
        )
        return replace(strictly, region=stated.region, strict=stated.strict)
    return None


def _is_rational(stated: VectorField) -> bool:
    return all(right.is_rational and stated.time not in right.names for right in stated.expressions)


def slowed(strictly: VectorField, budget: Budget) -> tuple[VectorField, list[Polynomial]]:
    """The field times its poles, and those; each as often as it divides, and positive in the strict region."""
    context, poles = all_of(strictly.assumptions, *[one.in_range() for one in strictly.inputs]), []
    for factor, power in factors(strictly.divisor):
        if not constant_sign(factor, all_of(context, strictly.region), budget):
            sign = constant_sign(factor, all_of(context, strictly.stated_region), budget)
            poles += [sign * factor] * power if sign else [factor**power]
    field = replace(strictly, divisor=exact_quotient(strictly.divisor, math.prod(poles, start=strictly.ring.one())))
    require_invariant(field)
    return field, poles


def away_from_poles(stated: VectorField, start: StateSet, budget: Budget) -> VectorField | None:
    """The same equations, on an invariant part of the region that holds the start, and has a floor for each pole."""
    if stated.components or not _is_rational(stated) or (point := example(start.formula, "auto", budget)) is None:
        return None
    signed = [x for x in stated.states if entails(start.formula, atom(generator(stated.ring, x), GE), budget)]
    inner = with_orthant(stated, signed)
    bottoms = [q.denominator for q in quotients_of(stated.expressions, stated.states)]
    poles = [g for g in distinct_factors(*bottoms) if not constant_sign(g, inner.region, budget)]
    heights = [approximation(value_of(g, dict.fromkeys(stated.states, 1) | point), 15) for g in poles]
    for drop in _FLOORS if poles and all(heights) else ():
        floors = [atom((g if h > 0 else -g) - power_of_ten_below(abs(h) / drop), GE) for g, h in zip(poles, heights)]
        if entails(start.formula, all_of(*floors), budget):
            floored = settled(replace(inner, region=conjunction(inner.region, *floors)))
            if floored.components:
                return floored
    return None
