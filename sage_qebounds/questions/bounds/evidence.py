"""The certificate of a set whose level was found by exact algebra or by elimination, and the guard of a closed form."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

from sage.all import QQ

from ...algebra.aliases import Number, Polynomial, Rational
from ...algebra.decimals import decimal_text, rounded
from ...algebra.rings import along, convert, degree_in
from ...algebra.roots import compare, is_infinite, is_rational, rational_near
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...model.dynamics import Dynamics
from ...model.edge_values import edge_values
from ...model.task import Task
from ...provers.certificates import NoCertificate, Proof, rejected
from ...provers.exact.numeric import by_linear_algebra
from ...provers.exact.quadratic import quadratic_decay, quadric_growth
from ...provers.sos.claims import Absorbing, raised
from ...provers.sos.proof import SquaresProof, proof_for
from ...provers.sos.totals import linear_decay
from ...results.sets import geometry
from ...results.sets.basins import BasinByCases
from ...results.sets.guarantees import RegionOfAttraction
from ...results.sets.sublevel import ByCases, Numeric, ProvedSet, Sublevel, nearby_rational, solved
from ...runtime.budget import Budget, OutOfTime
from ...runtime.isolation import isolated
from ..common.settings import Guarding

_DIGITS = 12


# How far above the level a search by sums of squares may end, relatively.
_SLACK = QQ(1) / 10**4


def proof_of(numeric: Numeric, budget: Budget) -> SquaresProof:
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
        direct = is_rational(level) and linear_decay(dynamics, function, level, budget)
        decay = direct or _by_sums_of_squares(numeric, dynamics, function, budget)
    if is_infinite(level):
        return proof_for(dynamics, decay, note="Every level works; gamma is one of them.")
    if compare(decay.gamma, level) == 0:
        return proof_for(dynamics, decay)
    reason = "has no exact proof of this form that was found" if is_rational(level) else "is irrational"
    shown = decimal_text(level, _DIGITS) + "..." * (not is_rational(level) or rounded(level, _DIGITS) != level)
    return proof_for(dynamics, decay, note=f"The level {shown} {reason}; gamma is a rational just above it.")


def _nearby_proof(numeric: Numeric, budget: Budget) -> SquaresProof:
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
    return replace(proof, note=note)


def _targets(numeric: Numeric) -> list[Rational]:
    if is_infinite(numeric.level):
        return [QQ.zero()]
    return [numeric.level] * is_rational(numeric.level) + [rational_near(numeric.level, 1, _DIGITS)]


def _by_linear_algebra(numeric: Numeric, function: Polynomial, derivative: Polynomial, budget: Budget) -> Absorbing:
    def multipliers() -> Iterator[tuple[Number, Rational]]:
        yield from filter(None, [numeric.multipliers])
        least = by_linear_algebra(function, derivative, True, budget)
        if least is None or least.multipliers is None or compare(least.level, numeric.level) > 0:
            raise ValueError(
                "a certificate states the exponential condition, and that fails at this level; "
                "try form='exponential', or another candidate"
            )
        yield least.multipliers

    for pair in multipliers():
        for gamma in _targets(numeric):
            if decay := quadratic_decay(function, derivative, gamma, pair, budget):
                return decay
    raise UndecidedError(
        "no rational alpha was found for the exponential condition, and a certificate cannot state an irrational one"
    )


def _by_sums_of_squares(numeric: Numeric, dynamics: Dynamics, function: Polynomial, budget: Budget) -> Absorbing:
    from ...provers.sos.given import GivenFunction
    from ...provers.sos.scaling import ScaledField, natural_scalings
    from ...results.sets.regions import upright_coordinates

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

    if (
        claim := isolated(
            search, budget, "searching for a sum of squares", dynamics.is_small and function.degree() <= 2
        )
    ) is None:
        may_be_stricter = dynamics.is_plain and not numeric.exponential
        raise UndecidedError(
            "the level is proved, but no sum of squares was found for the exponential condition near it",
            "it may be stricter than the implication here: try form='exponential'"
            if may_be_stricter
            else "try system.find_bound()",
        )
    return claim


def _sought(numeric: Numeric, budget: Budget) -> Proof:
    if not numeric.local:
        return proof_of(numeric, budget).checked(budget)
    from ..attraction.certifying import as_convergence, proof_of_region

    try:
        return proof_of_region(numeric, budget).checked(budget)
    except OutOfTime:
        raise
    except UndecidedError:
        if not isinstance(numeric.guarantee, RegionOfAttraction):
            raise
        return as_convergence(numeric, budget)


def evidence_for(numeric: Numeric, budget: Budget) -> Proof:
    """A proof that the checker has accepted; or why there is none."""
    try:
        return _sought(numeric, budget)
    except OutOfTime:
        raise
    except UndecidedError as error:
        return NoCertificate(error.reason, error.advice)
    except (ValueError, NoBoundError) as error:
        return NoCertificate(str(error), None)


def _is_false(numeric: Numeric, budget: Budget) -> bool:
    """Whether the best level for these numbers, found on its own, is worse."""
    try:
        if not numeric.local:
            return compare(solved(numeric.task, "auto", budget).level, numeric.level) > 0
        from ..attraction.given import region_of_candidate

        if (dynamics := numeric.rounded_dynamics()) is None or not dynamics.is_affine_in_inputs:
            return False
        own = region_of_candidate(numeric.task, dynamics, numeric.local.point, budget, {}).sublevel
        return isinstance(own, Numeric) and compare(own.level, numeric.level) < 0
    except NoBoundError:
        return True


def _require_true_at(sublevel: Sublevel, values: Mapping[str, Rational], budget: Budget) -> None:
    if not isinstance(numeric := sublevel.subs(values, budget), Numeric) or numeric.rounded_dynamics() is None:
        return
    if isinstance(evidence_for(numeric, budget), NoCertificate) and _is_false(numeric, budget):
        raise rejected(values)


def _is_quadratic_in_the_states(task: Task) -> bool:
    return task.is_plain and all(degree_in(p, task.states) <= 2 for p in (task.candidate, task.derivative))


def guarded(found: ProvedSet, budget: Budget) -> ProvedSet:
    """If it has free parameters, then at some values of them the checker must accept its level; or, where no
    certificate can state that, a computation with those numbers must not refute it. This only guards the algebra, so it
    has a share of the time.
    """
    if not (sublevel := found.sublevel).task.parameters or sublevel.pinned:
        return found
    task, share = sublevel.task, budget.share(Guarding.SHARE, Guarding.SECONDS)
    most = (
        Guarding.VALUES
        if not isinstance(sublevel, BasinByCases) and _is_quadratic_in_the_states(task)
        else Guarding.COSTLY_VALUES
    )
    with contextlib.suppress(UndecidedError):
        domain = tree.all_of(task.assumptions, sublevel.domain if isinstance(sublevel, ByCases) else tree.TRUE)
        for values in edge_values(task.parameters, domain, share, most):
            with contextlib.suppress(ValueError):  # the equations may be undefined there
                _require_true_at(sublevel, {name: values[name] for name in task.parameters}, share)
    return found
