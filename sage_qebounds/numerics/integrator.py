"""The one integrator: LSODA, slowed down where a solution blows up, so that this costs nothing."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy
from scipy.integrate import odeint

from ..algebra.aliases import Array

_LARGE = 100  # times the start; only beyond this is a solution slowed down
_FASTEST = 1e9  # relative change over the whole time; at more, steps would vanish beside the time itself
_TRIALS = 100  # slopes in a row beyond the limit are no mere trial steps; the solution is then held


class Run(NamedTuple):
    """Unless it ``ends`` as asked, there are only the ``points`` before it escaped or the integrator gave up."""

    fate: Literal["ends", "escapes", "is lost"]
    points: Array
    steps: int


def integrated(
    slope: Callable[[float, Array], Array],
    start: Array,
    times: Array,
    far: float,
    tolerance: float,
    magnitude: Callable[[Array], float] = lambda point: abs(point).max(),
    **options: float,
) -> Run:
    """A solution escapes once its ``magnitude`` exceeds ``far``. The options are those of SciPy's ``odeint``."""
    large, fastest = min(_LARGE * (1 + magnitude(start)), far), _FASTEST / times[-1]
    beyond = 0

    def slowed(time: float, point: Array) -> Array:
        nonlocal beyond
        size = magnitude(point)
        beyond = beyond + 1 if size > far or beyond > _TRIALS else 0
        if beyond > _TRIALS:
            return numpy.zeros(len(point))
        change = slope(time, point)
        if size > large:
            change = numpy.nan_to_num(change)
            haste = abs(change).max() / (1 + abs(point).max()) / fastest
            change = change / max(haste, 1) ** min(size / large - 1, 1) / max(size / far, 1) ** 8
        return change

    options = {"rtol": tolerance, "atol": tolerance / 1e4, "mxstep": 2**30, **options}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        points, report = odeint(slowed, start, times, tfirst=True, full_output=True, **options)
    reached = numpy.append(True, report["tcur"] >= times[1:]) & numpy.isfinite(points).all(axis=1)
    count = len(times) if report["message"] == "Integration successful." and reached[-1] else int(reached.argmin())
    inside = next((k for k in range(1, count) if magnitude(points[k]) > far), count) if count else 1
    if inside == len(times):
        return Run("ends", points, int(report["nst"][-1]))
    return Run("escapes" if inside < count else "is lost", numpy.vstack([start, points[1:inside]]), 0)
