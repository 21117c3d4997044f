"""Turns of a solution that nearly close, in floating point. They only propose."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, reduce
from itertools import chain
from typing import NamedTuple

import numpy
from scipy.interpolate import CubicHermiteSpline

from ...algebra.aliases import Array
from ...numerics.expressions import FloatExpressions
from ...numerics.orbits import integrated
from ...runtime.budget import Budget
from ..common.settings import Shooting

_FAR, _TINY, _CLOSER = 1e12, 1e-280, 10
_NOISE = 1e-6  # a swing, in its floor
_BETWEEN_CHECKS, _AT_A_CROSSING = 200, 17


class Track:
    """The points at which the integrator has taken the ``slopes``, in rising order of their ``times``."""

    def __init__(self, times: Array, points: Array, slopes: Array) -> None:
        self.times, self.points, self.slopes = times, points, slopes

    @cached_property
    def at(self) -> CubicHermiteSpline:
        return CubicHermiteSpline(self.times, self.points, self.slopes)

    def turned(self) -> Track:
        """With time reversed, from its end."""
        return Track(self.times[-1] - self.times[::-1], self.points[::-1], -self.slopes[::-1]).distinct()

    def distinct(self) -> Track:
        """An integrator takes several slopes at one time, and goes back after a bad step. The last word counts."""
        is_kept = self.times < numpy.append(numpy.minimum.accumulate(self.times[:0:-1])[::-1], numpy.inf)
        return Track(self.times[is_kept], self.points[is_kept], self.slopes[is_kept])

    def until(self, time: float) -> Track:
        is_kept, parts = self.times < time, (time, self.at(time), self.at(time, 1))
        own = self.times, self.points, self.slopes
        return Track(*[numpy.concatenate([old[is_kept], [new]]) for old, new in zip(own, parts)])

    def returns(self, floor: Array) -> Iterator[tuple[float, float]]:
        """The times at which it passes its start, in the same direction; each with its gap."""
        offsets = self.points - self.points[0]
        swings = numpy.maximum.accumulate(offsets) - numpy.minimum.accumulate(offsets) + floor
        normal = self.slopes[0] / swings[-1] / swings[-1]
        ahead = offsets @ normal
        for k in numpy.flatnonzero((ahead[:-1] < 0) & (ahead[1:] >= 0)):
            if (abs(offsets[k]) - abs(offsets[k + 1] - offsets[k]) < 0.5 * swings[k]).all():
                times = numpy.linspace(*self.times[k : k + 2], _AT_A_CROSSING)
                time = float(numpy.interp(0, (self.at(times) - self.points[0]) @ normal, times))
                yield time, float((abs(self.at(time) - self.points[0]) / swings[k]).max())


class Turn(NamedTuple):
    """The ``scale`` has the swing of each state, and is not 0. If it is ``settled``, the solution seems to tend to it,
    forward in time if that is 1, and backward if it is -1.
    """

    track: Track
    scale: Array
    settled: int = 0


class Following:
    """The solution from a start, forward or backward in time. Its ``fate`` says why it is not followed further."""

    def __init__(self, floats: FloatExpressions, start: Array, direction: int, effort: float, budget: Budget) -> None:
        self.floats, self.start, self.direction, self.budget = floats, start, direction, budget
        self.most = effort * (Shooting.EVALUATIONS if direction > 0 else Shooting.EVALUATIONS_BACKWARD)
        self.evaluations, self.fate, self.sizes = 0, "does not close", abs(start)
        self.last_resort: Turn | None = None

    @property
    def _floor(self) -> Array:
        """Of a swing, for a state that tends to a constant."""
        return Shooting.AT_REST * self.sizes + _TINY

    def _track(self, start: Array, duration: float) -> Track | None:
        records: list[tuple[float, Array, Array]] = []

        def slope(time: float, point: Array) -> Array:
            if not len(records) % _BETWEEN_CHECKS:
                self.budget.check("following the solution")
            change = self.floats.at(point)
            records.append((time, point.copy(), change))
            return change if self.direction > 0 else -change

        sizes = numpy.where(self.sizes > 0, self.sizes, self.sizes[self.sizes > 0].min(initial=1.0))
        steps = int(self.most) // 4 + 1
        limits = {"atol": Shooting.TOLERANCE * Shooting.AT_REST * sizes, "mxstep": steps}
        far = _FAR * (1 + abs(self.start).max())
        run = integrated(slope, start, numpy.array([0, duration]), far, Shooting.TOLERANCE, **limits)
        self.evaluations += len(records)
        if run.fate != "ends" and max(abs(point).max() for _, point, _ in records) > far**0.5:
            self.fate = "escapes"
        elif run.fate != "ends" and len(records) < steps:
            self.fate = "is lost"
        times, points, slopes = map(numpy.array, zip(*records))
        is_finite = numpy.isfinite(points + slopes).all(axis=1)
        track = Track(times[is_finite], points[is_finite], self.direction * slopes[is_finite]).distinct()
        if run.fate != "ends" or len(track.times) < 2:
            return None
        self.sizes = numpy.maximum(self.sizes, abs(track.points).max(axis=0))
        return track

    def _turn(self, track: Track, time: float, is_reversed: bool, settled: int = 0) -> Turn:
        own = track.until(time)
        return Turn(own.turned() if is_reversed else own, numpy.ptp(own.points, axis=0) + self._floor, settled)

    def about(self, period: float) -> Iterator[Turn]:
        """From the start, for about this time. Backward it must pass the start, since most solutions just blow up."""
        if track := self._track(self.start, (1 + Shooting.ABOUT / 2) * period):
            returns = [(gap + abs(time / period - 1), time) for time, gap in track.returns(self._floor)]
            near = [one for one in returns if one[1] > (1 - Shooting.ABOUT) * period]
            if near or self.direction > 0:
                yield self._turn(track, min([(Shooting.ABOUT + 1, period), *near])[1], self.direction < 0)

    def _stretches(self) -> Iterator[Track]:
        rate = abs(numpy.linalg.eigvals(numpy.nan_to_num(self.floats.jacobians(self.start), posinf=0, neginf=0))).max()
        point, duration = self.start, Shooting.FIRST_STRETCH / (rate if rate > _TINY else 1.0)
        swings, quiet = numpy.inf, 0
        for _ in range(Shooting.STRETCHES):
            if self.evaluations > self.most or not (track := self._track(point, duration)):
                self.fate = "comes to rest" if quiet and self.fate != "escapes" else self.fate
                return
            yield track
            # Next to an unstable equilibrium, or in a slow drift, a swing is small too; but it grows.
            before, swings = swings, (numpy.ptp(track.points, axis=0) / self._floor).max()
            point, duration, quiet = (
                track.points[-1],
                2 * duration,
                (quiet + 1) * (swings <= min(max(before, _NOISE), 1)),
            )
            if quiet == Shooting.QUIET_STRETCHES:
                break
        self.fate = "comes to rest" if quiet else "drifts on"

    def _through_start(self, track: Track) -> Iterator[Turn]:
        """An early return counts unless a later one is much closer, since a long orbit may pass by its start."""
        returns = [*track.returns(self._floor)]
        least = min([gap for _, gap in returns], default=numpy.inf)
        for time, gap in [(time, gap) for time, gap in returns if gap <= max(_CLOSER * least, 1e-5)][:1]:
            if gap < Shooting.LIES_ON:
                yield self._turn(track, time, self.direction < 0)
        for time in [time for time, gap in returns if gap < Shooting.NEAR][:1]:
            self.last_resort = self._turn(track, time, self.direction < 0)

    def _moves(self, track: Track) -> bool:
        """At rest, the integrator's errors go round too; but faintly, and in few long steps."""
        swings = numpy.ptp(track.points, axis=0)
        if (swings > Shooting.FAINT * self.sizes).any():
            return True
        return bool((swings > self._floor).any() and len(track.times) > Shooting.EARLY_POINTS)

    def turns(self) -> Iterator[Turn]:
        """One on which the start lies, and then those on which the solution settles."""
        stretches, early = self._stretches(), []
        for track in stretches:
            early.append(track)
            if sum(len(one.times) for one in early) > Shooting.EARLY_POINTS:
                break
        if early:
            yield from self._through_start(reduce(_joined, early))
        for track in chain(early[-1:], stretches):
            if self._moves(track):
                back = track.turned()
                for time in [time for time, gap in back.returns(self._floor) if gap < Shooting.SETTLED][:1]:
                    yield self._turn(back, time, self.direction > 0, self.direction)


def _joined(first: Track, second: Track) -> Track:
    pairs = (first.times, first.times[-1] + second.times), (first.points, second.points), (first.slopes, second.slopes)
    return Track(*map(numpy.concatenate, pairs)).distinct()
