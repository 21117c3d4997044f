"""Values along orbits against time, with the bounds that they keep."""

from collections.abc import Sequence
from typing import Any

import numpy

from ...algebra.aliases import Array, Graphics
from .marks import Mark, as_graphics, joined
from .subject import COLOURS, ORBIT_COLOUR

_SETTLED = 0.02  # of its spread, within which a curve has nothing more to show
_MOST_TURNS = 12


def telling_time(curves: Sequence[tuple[Array, Array]]) -> float:
    """Until they have settled, or have turned some times."""
    ends = [0.0]
    for times, values in curves:
        moves = numpy.flatnonzero(abs(values - values[-1]) > _SETTLED * numpy.ptp(values))
        turns = numpy.flatnonzero(numpy.diff(numpy.sign(numpy.diff(values))))
        ends.append(min([*(1.3 * times[moves[-1:]]), *times[turns[_MOST_TURNS:][:1]], times[-1]]) if len(moves) else 0)
    return float(max(ends) or max(times[-1] for times, _ in curves))


def under_bound(
    curves: Sequence[tuple[Array, Array]],
    level: float,
    name: str,
    labels: Sequence[str],
    is_whole: bool,
    options: dict[str, Any],
) -> Graphics:
    """Unless the curves are to be shown whole, only their telling part."""
    times, values = max(curves, key=lambda curve: curve[1].max())
    end = times[-1] if is_whole else max(telling_time(curves), min(1.3 * times[values.argmax()], times[-1]))
    lines = joined([numpy.column_stack(curve)[curve[0] <= end] for curve in curves])
    orbits = Mark(lines, ORBIT_COLOUR, 0.6 if curves[1:] else 1.2, label="orbits" if curves[1:] else "orbit")
    bound = Mark(numpy.array([[0, level], [end, level]]), COLOURS[1], 1.8, "--", label=name)
    return as_graphics([orbits, bound], labels, options)
