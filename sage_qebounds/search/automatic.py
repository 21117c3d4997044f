"""Bounds from the equations alone: which searches run, and what a failure means."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy

from ..algebra.aliases import Polynomial
from ..algebra.coordinates import AffineCoordinates
from ..algebra.decimals import decimal_text
from ..algebra.rings import convert
from ..bound import Bound
from ..certificate import Certificate, Decay, certified
from ..enclosure import Enclosure
from ..errors import NoBoundError, UndecidedError
from ..model.task import Task
from ..model.vector_field import VectorField
from ..numerics.regions import Region
from ..runtime.budget import Budget, OutOfTime
from ..runtime.isolation import gathered
from ..sets.proofs import Proof
from ..sets.regions import compact_region
from ..sets.sublevel import Numeric
from ..sos.cuts import cuts
from ..sos.ellipsoid import ellipsoids
from ..sos.extremes import lowest_ceiling, no_blow_up
from ..sos.frames import Frame, natural_frames
from ..sos.readable import readable_ellipsoid
from ..sos.template import Template
from ..sos.tighten import smallest_set
from ..upper_bound import UpperBound
from .cancellation import near_cancellation

Field = Sequence[Polynomial]
_ACTIVITY = "searching for V"


class _Found(NamedTuple):
    decay: Decay
    frame: Frame  # in which the set is about the unit ball
    log_size: float

    def rate(self) -> float:
        return float(self.decay.alpha / self.frame.speed)


def _found(decay: Decay, frame: Frame) -> _Found:
    return _Found(decay, frame, compact_region(decay.function - decay.gamma, frame).log_size())


def _ellipsoids(field: Field, budget: Budget) -> Iterator[_Found]:
    for start in natural_frames(field):
        last = None
        for last in ellipsoids(start, budget):
            yield _found(*last)
        if last is not None:
            if readable := readable_ellipsoid(last.frame, last.decay, budget):
                yield _found(readable, last.frame)
            return


def _absorbing_sets(field: Field, degree: int, budget: Budget) -> Iterator[_Found]:
    """By rising degree; each search starts from the set before it."""
    last = None
    for last in _ellipsoids(field, budget):
        yield last
    for current in range(4, degree + 1, 2):
        frame, rate = (last.frame, last.rate()) if last else (natural_frames(field)[0], None)
        try:
            tightened = smallest_set(frame, current, rate, budget if current == degree else budget.share(0.4))
        except OutOfTime:
            budget.check(_ACTIVITY)
            continue
        if tightened:
            yield (last := _found(*tightened))


def _last_of_each_degree(found: list[_Found]) -> list[_Found]:
    """The smallest first."""
    return sorted({one.decay.function.degree(): one for one in found}.values(), key=lambda one: one.log_size)


def _refuse_if_impossible(field: Field, degree: int) -> None:
    """For a quadratic field, V' is quadratic once its cubic terms cancel, and the template misses nothing."""
    if degree > 2 or max(f.degree() for f in field) > 2 or not (missing := Template(field, 2).missing_states()):
        return
    reason = f"once the terms of V' that must cancel are gone, none that grows with {missing[0]} decreases far out"
    if (left := near_cancellation(field)) is not None:
        raise NoBoundError(
            f"no quadratic V meets the global condition: the cubic terms of V' cancel only up to rounding, to a "
            f"relative {decimal_text(left, 1)}, and far out what is left wins; use exact coefficients"
        )
    raise NoBoundError(
        f"no quadratic V meets the global condition: {reason}; an absorbing set may still exist, so try degree=4"
    )


def _nothing_found(degree: int) -> UndecidedError:
    return UndecidedError(
        f"the search found no compact absorbing set of degree {degree}, which proves nothing; "
        "try a higher degree, or give a candidate to LyapunovBoundProblem"
    )


def _as_bound(vector_field: VectorField, field: Field, found: _Found, remark: str = "") -> Bound:
    decay, view = found.decay, (found.frame.centre, found.frame.axes)
    task = Task(
        vector_field,
        convert(decay.function, vector_field.ring),
        vector_field.ring.one(),
        vector_field.assumptions,
        True,
    )
    return Bound(Numeric(task, {}, decay.gamma, True, True, view), remark=remark, proof=Proof(list(field), decay))


def find_bound(vector_field: VectorField, field: Field, degree: int, budget: Budget) -> Bound:
    def search() -> Iterator[_Found]:
        _refuse_if_impossible(field, degree)
        yield from _absorbing_sets(field, degree, budget)

    found, obstacle = gathered(search, budget, _ACTIVITY)
    if not found:
        raise obstacle or _nothing_found(degree)
    best, remark = _last_of_each_degree(found)[0], ""
    if obstacle is not None:
        remark = f"The search at degree {degree} did not finish: {obstacle}."
    elif best.decay.function.degree() < degree:
        is_larger = any(one.decay.function.degree() == degree for one in found)
        remark = f"The search at degree {degree} ended with {'a larger set' if is_larger else 'no proof'}."
    return _as_bound(vector_field, field, best, remark)


def _with_cuts(field: Field, degree: int, budget: Budget) -> Iterator[tuple[_Found, bool]]:
    """With each set, whether it is a cut."""
    _refuse_if_impossible(field, degree)
    found = []
    for one in _absorbing_sets(field, degree, budget):
        found.append(one)
        yield one, False
    if not found or (best := _last_of_each_degree(found)[0]).log_size == -numpy.inf:
        return
    frame = best.frame
    inner = [frame.inward(one.decay.function - one.decay.gamma) for one in _last_of_each_degree(found)]
    places, weights = Region(inner, 0, AffineCoordinates(frame.ring)).sample(4096, 16, 0)
    for cut in cuts(frame, best.decay.function.degree(), best.rate(), places, weights, budget):
        yield best._replace(decay=cut), True


def find_enclosure(vector_field: VectorField, field: Field, degree: int, budget: Budget) -> Enclosure:
    found, obstacle = gathered(lambda: _with_cuts(field, degree, budget), budget, _ACTIVITY)
    if not found:
        raise obstacle or _nothing_found(degree)
    members = _last_of_each_degree([one for one, is_cut in found if not is_cut])
    return Enclosure(
        [_as_bound(vector_field, field, one) for one in members + [one for one, is_cut in found if is_cut]]
    )


def _ceilings(field: Field, quantity: Polynomial, degree: int, budget: Budget) -> Iterator[Certificate]:
    found = list(_ellipsoids(field, budget))[-1:] or list(_absorbing_sets(field, max(degree, 4), budget))[:1]
    existence = found[0].decay if found else no_blow_up(field, budget)
    if existence is None:
        raise UndecidedError("the search found no proof that all solutions exist for all time; try a higher degree")
    frame, rate = (found[0].frame, found[0].rate()) if found else (natural_frames(field)[0], None)
    if proved := lowest_ceiling(frame, quantity, degree, rate, budget):
        yield certified(field, proved.decay, budget, (quantity, proved.floor), existence)


def upper_bound(field: Field, quantity: Polynomial, degree: int, budget: Budget) -> UpperBound:
    found, obstacle = gathered(lambda: _ceilings(field, quantity, degree, budget), budget, _ACTIVITY)
    if not found:
        raise obstacle or UndecidedError(f"the search found no upper bound of degree {degree}; try a higher degree")
    return UpperBound(quantity, min(found, key=Certificate.level))
