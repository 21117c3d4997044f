"""From a numeric bound to the sums of squares that its certificate holds."""

from __future__ import annotations

from dataclasses import replace

from sage.all import QQ

from ..algebra.aliases import Polynomial, Rational
from ..algebra.rings import along, convert
from ..algebra.roots import compare, is_infinite, is_rational, rational_near
from ..errors import NoBoundError, UndecidedError
from ..levels.numeric import by_linear_algebra
from ..levels.quadratic.squares import quadratic_decay, quadric_growth
from ..model.dynamics import Dynamics
from ..runtime.budget import Budget
from ..runtime.isolation import isolated
from ..sos.claims import Absorbing, Proof, proof_for, raised
from ..symbolic.numbers import from_number, with_decimal
from . import geometry
from .sublevel import Numeric, nearby_rational, solved

_DIGITS = 12
# How far above the level a search by sums of squares may end, relatively.
_SLACK = QQ(1) / 10**4


def proof_of(numeric: Numeric, budget: Budget) -> Proof:
    if numeric.pinned:
        return _nearby_proof(numeric, budget)
    dynamics, level = numeric.rounded_dynamics(), numeric.level
    if dynamics is None:
        names = ", ".join(numeric.task.vector_field.occurring_parameters())
        raise ValueError(f"a certificate needs a value for {names}; use subs() first")
    function = convert(numeric.task.candidate, dynamics.ring)
    derivative = along(dynamics.nominal, function)
    if dynamics.is_plain and max(function.degree(), derivative.degree()) <= 2:
        decay = _by_linear_algebra(numeric, function, derivative, budget)
    else:
        decay = _by_sums_of_squares(numeric, dynamics, function, budget)
    if is_infinite(level):
        return proof_for(dynamics, decay, note="Every level works; gamma is one of them.")
    if compare(decay.gamma, level) == 0:
        return proof_for(dynamics, decay)
    reason = "has no exact proof of this form that was found" if is_rational(level) else "is irrational"
    shown = with_decimal(from_number(level)).split(" = ")[-1]
    return proof_for(dynamics, decay, note=f"The level {shown} {reason}; gamma is a rational just above it.")


def _nearby_proof(numeric: Numeric, budget: Budget) -> Proof:
    values = {name: nearby_rational(value, _DIGITS) for name, value in numeric.pinned.items()}
    shown = ", ".join(f"{name} = {value}" for name, value in values.items())
    try:
        # An irrational coefficient of V is assumed to have its exact value.
        task = replace(numeric.task, assumptions=numeric.task.vector_field.assumptions)
        nearby = solved(task.subs(values), "auto", budget)
    except (NoBoundError, ValueError):
        raise UndecidedError(
            f"a certificate needs rational values, and there is no bound at the nearby {shown}",
            "choose some with subs()",
        ) from None
    proof = proof_of(nearby, budget)
    note = f"Irrational values are replaced by {shown}; gamma is a rational just above the least level there."
    return proof._replace(note=note)


def _targets(numeric: Numeric) -> list[Rational]:
    if is_infinite(numeric.level):
        return [QQ.zero()]
    return [numeric.level] * is_rational(numeric.level) + [rational_near(numeric.level, 1, _DIGITS)]


def _by_linear_algebra(numeric: Numeric, function: Polynomial, derivative: Polynomial, budget: Budget) -> Absorbing:
    least = by_linear_algebra(function, derivative, True, budget)
    if least is None or least.multipliers is None or compare(least.level, numeric.level) > 0:
        raise ValueError(
            "a certificate states the exponential condition, and that fails at this level; "
            "try form='exponential', or another candidate"
        )
    for gamma in _targets(numeric):
        if decay := quadratic_decay(function, derivative, gamma, least.multipliers, budget):
            return decay
    raise UndecidedError(
        "no rational alpha was found for the exponential condition, and a certificate cannot state an irrational one"
    )


def _by_sums_of_squares(numeric: Numeric, dynamics: Dynamics, function: Polynomial, budget: Budget) -> Absorbing:
    from ..sos.given import GivenFunction
    from ..sos.scaling import ScaledField, natural_scalings
    from .regions import upright_coordinates

    gamma = _targets(numeric)[0]
    is_coercive = geometry.is_coercive(numeric, budget.share(0.2))

    def decay(given: GivenFunction) -> Absorbing | None:
        size = abs(gamma) or given.unit
        found = given.lowest()
        if found is not None and found.gamma < gamma:  # the level was not the least
            return raised(found, gamma, dynamics)
        levels = [rational_near(gamma + size * _SLACK / k, -1, 8) for k in (100, 2)]
        a_little_above = filter(None, (given.at(x, extra) for extra in (0, 2) for x in levels))
        if dynamics.is_plain:  # the exponential condition on all of space goes first, as version 1 states it
            if found is None or found.gamma > gamma:
                found = given.unscaled().at(gamma, None, (0.0,)) or found
            if found and found.gamma - gamma <= _SLACK * size:
                return found
            return next(a_little_above, None)
        if found is None or found.gamma - gamma > _SLACK * size / 100:
            found = next(a_little_above, found)
            if found is not None and found.gamma > levels[-1]:
                found = given.without_corners(levels[-1], found.alpha / 10, True)
        if found is None:
            return None
        if found.gamma > gamma and is_rational(numeric.level):
            return given.without_corners(gamma, found.alpha, False) or given.at(gamma, None, (0.0,)) or found
        return found

    def search() -> Absorbing | None:
        starts = [ScaledField(dynamics, upright_coordinates(numeric))] if is_coercive and not numeric.is_empty else []
        for scaled in [*[one.at_corner() for one in starts], natural_scalings(dynamics)[-1]]:
            if found := decay(given := GivenFunction(scaled, function, budget)):
                growth = quadric_growth(function) if dynamics.is_plain and function.degree() <= 2 else None
                return replace(found, growth=growth or (given.growth() if is_coercive else None))
        return None

    if (claim := isolated(search, budget, "searching for a sum of squares")) is None:
        may_be_stricter = dynamics.is_plain and not numeric.exponential
        raise UndecidedError(
            "the level is proved, but no sum of squares was found for the exponential condition near it",
            "it may be stricter than the implication here: try form='exponential'"
            if may_be_stricter
            else "try system.find_bound()",
        )
    return claim
