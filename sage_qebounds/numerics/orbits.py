"""Orbits of the true equations, by the one integrator: LSODA, slowed down where a solution blows up."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy
from sage.all import QQ, diagonal_matrix
from scipy.integrate import odeint

from ..algebra.aliases import Array, Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates, balanced, natural_centre
from ..algebra.decimals import as_exact
from ..errors import UndecidedError
from ..runtime.budget import Budget
from .motion import Logarithms, Motion
from .polynomials import FloatPolynomials, finite

_LARGE = 100  # times the start; only beyond this is a solution slowed down
_FASTEST = 1e9  # relative change over the whole time; at more, steps would vanish beside the time itself
_TRIALS = 100  # slopes in a row beyond the limit are no mere trial steps; the solution is then held
_ESCAPE_FACTOR = 1e12
_TOLERANCE = 1e-11
_TURNS, _SLOW_TURNS = 700, 30
_STIFF = 300
_SWITCHES = 300
_NEAR, _NEGLIGIBLE = 100, 1000
_MOST_OFFSETS = 50
_REFINEMENTS, _LONGEST_STEP, _MOST_DRAWN = 3, 0.015, 40_000  # the second in the size of the orbit
_TINY_START = 1e-3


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


class Orbits:
    def __init__(self, motion: Motion, budget: Budget, tolerance: float = _TOLERANCE, most_steps: int = 2**30) -> None:
        self.motion, self.budget, self.tolerance, self.most_steps = motion, budget, tolerance, most_steps

    def orbit(self, start: Array, duration: float, count: int, limit: float | None = None) -> Array:
        """At ``count`` evenly spaced times, or fewer if the solution leaves the cube of half-width ``limit``."""
        return self.at(start, numpy.linspace(0, duration, count), limit)

    def smooth(self, start: Array, duration: float, count: int, limit: float | None = None) -> Array:
        """Likewise, with further times wherever the straight steps of a picture would show."""
        times = numpy.linspace(0, duration, count)
        points = self.at(start, times, limit)
        for _ in range(_REFINEMENTS):
            lengths = numpy.linalg.norm(numpy.diff(points, axis=0) / (numpy.ptp(points, axis=0) + 1e-300), axis=1)
            pieces = numpy.ceil(lengths / max(_LONGEST_STEP, lengths.sum() / _MOST_DRAWN)).clip(min=1)
            if len(points) < len(times) or not (pieces > 1).any():
                break
            places = numpy.append(0, numpy.cumsum(pieces))
            times = numpy.interp(numpy.arange(places[-1] + 1), places, times)
            points = self.at(start, times, limit)
        return points

    def at(self, start: Array, times: Array, limit: float | None = None) -> Array:
        duration = times[-1]
        edge = _ESCAPE_FACTOR * (1 + numpy.abs(start).max()) if limit is None else limit
        self.motion.switch_within(duration, _SWITCHES)
        longest, inner = (
            duration / self.motion.least_steps if self.motion.signals else 0.0,
            Logarithms(self.motion.faces, start),
        )

        def slope(time: float, state: Array) -> Array:
            self.budget.check("integrating an orbit")
            return self.motion.relative_slope(time, inner.point(state))

        def magnitude(state: Array) -> float:
            return abs(inner.point(state)).max()

        run = integrated(
            slope, inner.start, times, edge, self.tolerance, magnitude, hmax=longest, mxstep=self.most_steps
        )
        return numpy.vstack([start, inner.point(run.points[1:])])

    def _rates(self, point: Array) -> Array:
        """The sizes of the Jacobian's eigenvalues, rising, without those that are zero beside the others."""
        rates = numpy.sort(abs(numpy.linalg.eigvals(finite(self.motion.jacobian(point)))))
        return rates[rates >= 1e-7 * rates[-1]]

    def natural_duration(self, points: Array) -> float:
        """Some hundred times the shortest time scale near these points; if they are stiff, enough for the longest."""
        slowest, fastest = numpy.array([self._rates(point)[[0, -1]] for point in points]).T
        if not fastest.max() > 1e-6:
            return 10.0
        slow, fast = (max(float(numpy.median(rates)), 1e-9) for rates in (slowest, fastest))
        return _SLOW_TURNS / slow if fast > _STIFF * slow else _TURNS / fast


def _first_moves(field: Sequence[Polynomial], point: Sequence[Rational]) -> Array:
    """About how far each state moves in the shortest time scale of the linearisation, whatever the units are."""
    size, floats, at = len(field), FloatPolynomials(field, len(field)), numpy.array(point, dtype=float)
    speeds, slopes, moves = (
        *(numpy.nan_to_num(abs(x)) for x in (floats.at(at), floats.jacobians(at))),
        numpy.zeros(size),
    )
    rate = abs(numpy.linalg.eigvals(slopes)).max() or 1.0
    for _ in range(min(size, _MOST_OFFSETS)):
        moves = (speeds + slopes @ moves) / (2 * rate)
    return moves


def coordinates_near(field: Sequence[Polynomial], point: Sequence[Rational]) -> AffineCoordinates:
    """In which the point is of moderate size. The origin moves only where the field is centred far from it.

    A state that starts far closer to the centre than its first move takes it tells no more of a scale than 0 does.
    """
    ring = field[0].parent()
    centre = [c if _NEAR * abs(x - c) < abs(c) else 0 for c, x in zip(natural_centre(field), point)]
    moves = _first_moves(field, point)
    point = [c if _NEGLIGIBLE * float(abs(x - c)) < move else x for x, c, move in zip(point, centre, moves)]
    offsets = [y - x for y, x, c in zip(ring.gens(), point, centre) if x != c]
    scales = balanced(field, centre, offsets if len(offsets) <= _MOST_OFFSETS else []).axes.diagonal()
    scales = [abs(x - c) if scale > _NEAR * abs(x - c) > 0 else scale for scale, x, c in zip(scales, point, centre)]
    return AffineCoordinates(ring, centre, diagonal_matrix(QQ, scales, sparse=False))


def shrinkage(chart: AffineCoordinates) -> float:
    """By how much a start next to 0 has made a diagonal chart smaller than the user's units. An orbit that only grows
    back to those has not escaped.
    """
    least = float(min(map(abs, chart.axes.diagonal())))
    return 1 / least if 1e-100 < least < _TINY_START else 1.0


def trajectory(
    motion: Motion, chart: AffineCoordinates, start: Sequence[Rational], duration: Rational, count: int, budget: Budget
) -> Array:
    """``chart`` is that of the motion, and is diagonal."""
    span = float(min(duration * motion.speed, as_exact(1e300)))
    points = Orbits(motion, budget).orbit(numpy.array(chart.inward_point(start), dtype=float), span, count)
    if len(points) < count:
        reached = float(duration) * max(len(points) - 1, 0) / (count - 1)
        raise UndecidedError(
            f"the solution blows up or cannot be followed after t = {reached:.6g}", "try a smaller t_end"
        )
    return numpy.array(chart.centre, dtype=float) + points * numpy.array(chart.axes.diagonal(), dtype=float)
