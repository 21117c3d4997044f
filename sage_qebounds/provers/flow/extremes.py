"""The greatest value of each state along a chain, by branch and bound."""

from __future__ import annotations

import numpy

from ...algebra.aliases import Array
from ...check.balls import LOOSE
from .balls import above
from .series import POWERS, values_at

_PIECES, _ROUNDS, _TOLERANCE = 16, 5, 1e-10  # the last in the swing of a state


def highest(series: Array, errors: Array) -> Array:
    """The series are by segment, state and power. The bound has room for the checker, which bisects otherwise.

    On an interval of length w, a function exceeds its values at the ends by at most w^2/8 of its curvature.
    """
    magnitudes = abs(series)
    errors, bends = above(errors + 2 * LOOSE * magnitudes.sum(axis=2)), magnitudes @ (POWERS * (POWERS - 1) / 8)
    best, slack = series[..., 0].max(axis=0), _TOLERANCE * numpy.ptp(series[..., 0], axis=0)
    bound = best + slack
    segments, states = numpy.nonzero(above(magnitudes[..., 1:].sum(axis=2)) + series[..., 0] + 2 * errors > bound)
    lefts, width = numpy.zeros(len(states)), 1.0
    for left in range(_ROUNDS, -1, -1):
        width /= _PIECES
        places = lefts[:, None] + width * numpy.arange(_PIECES + 1)
        values = values_at(series[segments, states].T[..., None], places)
        numpy.maximum.at(best, states, values.max(axis=1, initial=-numpy.inf))
        tops = numpy.maximum(values[:, 1:], values[:, :-1]) + above(bends[segments, states] * width**2)[:, None]
        is_open = (tops > (best[states] + slack[states] + errors[segments, states])[:, None]) & bool(left)
        closed = numpy.where(is_open, -numpy.inf, tops + 2 * errors[segments, states, None])
        numpy.maximum.at(bound, states, closed.max(axis=1, initial=-numpy.inf) + slack[states])
        rows, pieces = numpy.nonzero(is_open)
        segments, states, lefts = segments[rows], states[rows], places[rows, pieces]
    return bound
