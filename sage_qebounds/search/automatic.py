"""Bounds from the equations alone: which searches run, and what a failure means."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy

from ..aliases import Polynomial
from ..bound import Bound
from ..budget import Budget
from ..certificate import Decay, certified
from ..enclosure import Enclosure
from ..errors import NoBoundError, UndecidedError
from ..floats.regions import Region
from ..inputs.rings import convert
from ..isolation import isolated
from ..model import Flow, Task
from ..proofs import Proof
from ..sos.cuts import cuts
from ..sos.ellipsoid import smallest_ellipsoid
from ..sos.extremes import lowest_ceiling, no_blow_up
from ..sos.frames import Frame, balanced_frame
from ..sos.program import Proved
from ..sos.readable import readable_ellipsoid
from ..sos.template import Template
from ..sos.tighten import smallest_set
from ..sublevel import Numeric
from ..upper_bound import UpperBound

Field = Sequence[Polynomial]
_ACTIVITY = "searching for V"


class _Found(NamedTuple):
    decay: Decay
    frame: Frame  # in which the set is about the unit ball

    def region(self, *others: _Found) -> Region:
        polynomials = [found.decay.function - found.decay.gamma for found in (self, *others)]
        return Region(polynomials, self.frame.ring.ngens(), 0, (self.frame.centre, self.frame.axes))


def _absorbing_sets(field: Field, degree: int, budget: Budget) -> Iterator[_Found]:
    """One for each even degree that succeeds; each search starts from the set before it."""
    frame, rate = balanced_frame(field), None
    if ellipsoid := smallest_ellipsoid(field, budget):
        frame, rate = ellipsoid.frame, float(ellipsoid.decay.alpha)
        yield _Found(readable_ellipsoid(field, ellipsoid.decay, budget) or ellipsoid.decay, frame)
    for current in range(4, degree + 1, 2):
        try:
            tightened = smallest_set(frame, current, rate, budget if current == degree else budget.share(0.4))
        except UndecidedError:
            if rate is None:
                raise
            return
        if tightened:
            frame, rate = tightened.frame, float(tightened.decay.alpha)
            yield _Found(*tightened)


def _sorted_sets(field: Field, degree: int, budget: Budget) -> list[_Found]:
    """The smallest first."""
    found = list(_absorbing_sets(field, degree, budget))
    if found:
        return sorted(found, key=lambda one: one.region().log_size()) if found[1:] else found
    # For such a field, V' is quadratic once its cubic terms cancel, and the template misses nothing.
    if degree == 2 and max(f.degree() for f in field) <= 2 and (missing := Template(field, 2).missing_states()):
        raise NoBoundError(
            f"no absorbing ellipsoid exists: once the terms of V' that must cancel are gone, no quadratic V "
            f"that grows with {missing[0]} decreases far out; try a higher degree, unless some orbits are unbounded"
        )
    raise UndecidedError(
        f"the search found no compact absorbing set of degree {degree}; "
        "try a higher degree, unless some orbits are unbounded"
    )


def _as_bound(flow: Flow, field: Field, found: _Found, degree: int | None = None) -> Bound:
    decay, view = found.decay, (found.frame.centre, found.frame.axes)
    task = Task(flow, convert(decay.function, flow.ring), flow.ring.one(), flow.assumptions, True)
    falls_short = degree is not None and decay.function.degree() < degree
    remark = f"The search at degree {degree} did not improve on it in the time given." * falls_short
    return Bound(Numeric(task, {}, decay.gamma, True, True, view), remark=remark, proof=Proof(list(field), decay))


def find_bound(flow: Flow, field: Field, degree: int, budget: Budget) -> Bound:
    found = isolated(lambda: _sorted_sets(field, degree, budget.share(0.9))[0], budget, _ACTIVITY)
    return _as_bound(flow, field, found, degree)


def _with_cuts(field: Field, degree: int, budget: Budget) -> list[_Found]:
    found = _sorted_sets(field, degree, budget.share(0.5))
    decay, frame = found[0]
    places, weights = found[0].region(*found[1:]).sample(4096, 16, 0)
    inner = numpy.linalg.solve(frame.axes.numpy(dtype=float), (places - numpy.array(frame.centre, dtype=float)).T)
    with contextlib.suppress(UndecidedError):
        for cut in cuts(frame, decay.function.degree(), float(decay.alpha), inner.T, weights, budget):
            found.append(_Found(cut, frame))
    return found


def find_enclosure(flow: Flow, field: Field, degree: int, budget: Budget) -> Enclosure:
    found = isolated(lambda: _with_cuts(field, degree, budget.share(0.9)), budget, _ACTIVITY)
    return Enclosure([_as_bound(flow, field, one) for one in found])


def _ceiling(field: Field, quantity: Polynomial, degree: int, budget: Budget) -> tuple[Proved, Decay]:
    """With a proof that solutions exist for all time."""
    found = next(_absorbing_sets(field, max(degree, 4), budget.share(0.4)), None)
    existence = found.decay if found else no_blow_up(field, budget)
    if existence is None:
        raise UndecidedError(
            "the search found no proof that all solutions exist for all time; "
            "try a higher degree, unless some solutions blow up"
        )
    frame, rate = (found.frame, float(found.decay.alpha)) if found else (balanced_frame(field), None)
    proved = lowest_ceiling(frame, quantity, degree, rate, budget)
    if proved is None:
        raise UndecidedError(
            f"the search found no upper bound of degree {degree}; "
            "try a higher degree, unless the quantity is unbounded on some orbit"
        )
    return proved, existence


def upper_bound(field: Field, quantity: Polynomial, degree: int, budget: Budget) -> UpperBound:
    proved, existence = isolated(lambda: _ceiling(field, quantity, degree, budget.share(0.85)), budget, _ACTIVITY)
    return UpperBound(quantity, certified(field, proved.decay, budget, (quantity, proved.floor), existence))
