"""From a numeric bound to the sums of squares that its certificate holds."""

from __future__ import annotations

from sage.all import QQ

from ..algebra.aliases import Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates
from ..algebra.decimals import decimal_text
from ..algebra.rings import convert, ring_of
from ..algebra.roots import compare, is_infinite, is_rational, rational_near
from ..errors import NoBoundError, UndecidedError
from ..levels.numeric import by_linear_algebra
from ..levels.quadratic.squares import quadratic_decay, quadric_growth
from ..runtime.budget import Budget
from ..runtime.isolation import isolated
from ..sos.claims import Absorbing, Growth, Proof
from ..symbolic.numbers import from_number, with_decimal
from . import geometry
from .sublevel import Numeric, nearby_rational, solved

_DIGITS = 12
# How far above the level a search by sums of squares may end, relatively.
_SLACK = QQ(1) / 10**4


def proof_of(numeric: Numeric, budget: Budget) -> Proof:
    if numeric.pinned:
        return _nearby_proof(numeric, budget)
    field, level = numeric.rounded_field(), numeric.level
    if field is None:
        names = ", ".join(numeric.task.vector_field.occurring_parameters())
        raise ValueError(f"a certificate needs a value for {names}; use subs() first")
    function, derivative = (
        convert(p, ring_of(numeric.task.states)) for p in (numeric.task.candidate, numeric.task.derivative)
    )
    if max(function.degree(), derivative.degree()) <= 2:
        decay = _by_linear_algebra(numeric, function, derivative, budget)
    else:
        decay = _by_sums_of_squares(numeric, field, function, derivative, budget)
    if is_infinite(level):
        return Proof(tuple(field), (decay,), "Every level works; gamma is one of them.")
    if compare(decay.gamma, level) == 0:
        return Proof(tuple(field), (decay,))
    reason = "has no exact proof of this form that was found" if is_rational(level) else "is irrational"
    which = "level" if is_rational(level) else "least level"
    shown = with_decimal(from_number(level)).split(" = ")[-1]
    return Proof(tuple(field), (decay,), f"The {which} {shown} {reason}; gamma is a rational just above it.")


def _nearby_proof(numeric: Numeric, budget: Budget) -> Proof:
    values = {name: nearby_rational(value, _DIGITS) for name, value in numeric.pinned.items()}
    shown = ", ".join(f"{name} = {value}" for name, value in values.items())
    try:
        nearby = solved(numeric.task.subs(values), "auto", budget)
    except (NoBoundError, ValueError):
        raise UndecidedError(
            f"a certificate needs rational values, and there is no bound at the nearby {shown}; choose some with subs()"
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


def _by_sums_of_squares(
    numeric: Numeric, field: list[Polynomial], function: Polynomial, derivative: Polynomial, budget: Budget
) -> Absorbing:
    from ..sos.maximum import Lagrangian
    from ..sos.scaling import natural_scalings
    from .regions import upright_coordinates

    gamma, ring = _targets(numeric)[0], function.parent()
    is_coercive = geometry.is_coercive(numeric, budget.share(0.2))

    def search() -> Absorbing | None:
        fitted = upright_coordinates(numeric) if is_coercive else natural_scalings(field)[0].coordinates
        found = Lagrangian(fitted, function, derivative, budget).lowest(at_least=gamma)
        if found is None or found.height > gamma:
            found = Lagrangian(AffineCoordinates(ring), function, derivative, budget).exactly(gamma) or found
        if found is None:
            return None
        growth = quadric_growth(function) if function.degree() <= 2 else None
        if is_coercive and growth is None:
            norm = sum(x * x for x in ring.gens())
            if below := Lagrangian(fitted, norm, -function, budget).lowest():
                epsilon = ~below.multiplier
                growth = Growth(epsilon, epsilon * below.height, below.witness.scaled(epsilon))
        alpha = ~found.multiplier
        return Absorbing(function, alpha, found.height, found.witness.scaled(alpha), growth)

    decay = isolated(search, budget, "searching for a sum of squares")
    if decay is None or decay.gamma - gamma > _SLACK * (abs(gamma) or 1):
        found = "any level" if decay is None else f"a level below {decimal_text(decay.gamma, 8)}"
        raise UndecidedError(
            f"no sum of squares was found for the exponential condition at {found}; "
            "it may be stricter than the implication here: try form='exponential', or system.find_bound()"
        )
    return decay
