"""The numbers of equilibria, and of stable ones, between the values at which something happens.

A hyperbolic equilibrium continues, with its stability, by the implicit function theorem; it does so until it has an
eigenvalue on the imaginary axis, meets an edge, or escapes. So between such values, one sample tells the counts.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...algebra.roots import rational_between
from ...errors import UndecidedError
from ...logic import tree
from ...runtime.budget import Budget
from ..equilibria.question import listing_of
from .diagram import Diagram, Stretch, bounds_of

_TINY = 1000  # an open part that is so many times shorter than the interval is not drawn


def _gaps(diagram: Diagram) -> Iterator[tuple[Any, Any]]:
    """Values that cannot be told apart count as one."""
    sweep = diagram.sweep
    values = [sweep.low, sweep.high, *diagram.values]
    values += [end for part in diagram.open for end in part[:2]]
    reached, *others = sorted(values, key=lambda x: tuple(bounds_of(x)))
    for value in others:
        if bounds_of(reached)[1] < bounds_of(value)[0]:
            yield reached, value
        reached = max(reached, value, key=lambda x: bounds_of(x)[1])


def stretches_of(diagram: Diagram, budget: Budget) -> Iterator[Stretch]:
    sweep = diagram.sweep
    for low, high in _gaps(diagram):
        sample = rational_between(left := bounds_of(low)[1], right := bounds_of(high)[0])
        is_open = any(part.low <= sample <= part.high for part in diagram.open)
        if is_open and sweep.is_bounded and (right - left) * _TINY < sweep.high - sweep.low:
            continue
        try:
            listing = listing_of(sweep.at(sample), budget)
        except (UndecidedError, ValueError):
            continue
        rests = [rest for rest in listing.rests if not rest.dimension]
        is_known = not listing.gap and all(rest.stable is not None and not rest.dimension for rest in listing.rests)
        yield Stretch(
            low,
            high,
            sample,
            tuple(tuple(float(bounds_of(x)[0]) for x in rest.coordinates) for rest in rests),
            tuple(rest.stable == tree.TRUE for rest in rests),
            is_known and not is_open and not diagram.uncounted,
        )


def is_counted(diagram: Diagram) -> bool:
    """Whether the counts are proved everywhere but in the open parts."""
    proved = [one.sample for one in diagram.stretches if one.is_proved]
    gaps = [(bounds_of(low)[1], bounds_of(high)[0]) for low, high in _gaps(diagram)]
    return all(
        any(left < x < right for x in proved) or any(part.low <= left and right <= part.high for part in diagram.open)
        for left, right in gaps
    )
