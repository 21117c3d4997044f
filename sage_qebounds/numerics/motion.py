"""The true right side in floating point, with a signal for each input, and the planes that no orbit may cross."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy

from ..algebra.aliases import Array, Polynomial
from ..algebra.coordinates import AffineCoordinates, normalised
from ..algebra.rings import bounds_a_variable, convert, exact_quotient, positions
from .expressions import FloatExpressions
from .polynomials import FloatPolynomials
from .regions import unit_ball_of

# From a plane that is further off, a logarithm of the distance would lose digits of the state.
_NEAR = 100
_FILLED = 10  # points of many at which a 0/0 is filled in


class Faces(NamedTuple):
    """In the coordinates of a chart. The region keeps each state from ``low`` to ``high``.

    The states that are ``relative`` change in proportion to their distances from the ``planes``, as a population does.
    In ``field``, their entries are divided by that distance.
    """

    low: Array
    high: Array
    relative: list[int]
    planes: Array
    field: list[Polynomial]


def faces_of(chart: AffineCoordinates, field: Sequence[Polynomial], inequalities: Sequence[Polynomial]) -> Faces:
    """``field`` is in the chart's coordinates and the inputs, and the inequalities are in the original ones."""
    size, ring, field = chart.ring.ngens(), field[0].parent(), list(field)
    low, high, planes = numpy.full(size, -numpy.inf), numpy.full(size, numpy.inf), {}
    for number, g in enumerate(map(chart.inward, [*inequalities, *chart.ring.gens()])):
        if not bounds_a_variable(g):
            continue
        k, place = positions(ring)[str(g.lm())], -g.constant_coefficient() / g.lc()
        if number < len(inequalities) and g.lc() > 0:
            low[k] = max(low[k], float(place))
        elif number < len(inequalities):
            high[k] = min(high[k], float(place))
        distance = convert(g * ~g.lc(), ring)
        if k not in planes and abs(place) < _NEAR and not field[k].reduce([distance]):
            planes[k], field[k] = float(place), exact_quotient(field[k], distance)
    return Faces(low, high, list(planes), numpy.array(list(planes.values())), field)


class Logarithms:
    """Coordinates for the orbit from one start, with the logarithm of each relative state's distance.

    So a population that falls below the tolerance keeps its sign and its digits, and can recover.
    """

    def __init__(self, faces: Faces, start: Array) -> None:
        self.faces, self.start = faces, start.astype(float)
        distances = start[faces.relative] - faces.planes
        self.sides = numpy.sign(distances)
        self.start[faces.relative] = numpy.log(numpy.where(distances, abs(distances), 1))
        self._is_plain = not faces.relative and numpy.isinf([faces.low, faces.high]).all()

    def point(self, inner: Array) -> Array:
        if self._is_plain:
            return inner
        point, (low, high, relative, planes, _) = inner.copy(), self.faces
        point[..., relative] = planes + self.sides * numpy.exp(inner[..., relative].clip(max=700))
        return point.clip(low, high)


# From the time, and the states and earlier inputs in the original coordinates, to the value of an input.
Signal: TypeAlias = Callable[[float, Array], float]
_SWITCHES = 4096
_RAMP = 0.01  # of the shortest time between two switches; at a true jump, an integrator's steps shrink to nothing


class Switching:
    """A signal that switches between the ends of its range at random, and the same on every run."""

    def __init__(self, low: float, high: float, seed: int) -> None:
        chance = numpy.random.default_rng(seed)
        lengths = numpy.ceil(2 ** chance.uniform(0, 3, _SWITCHES)).astype(int)
        self.values = numpy.repeat(numpy.resize([high, low], _SWITCHES), lengths)
        self.dwell = math.inf  # the shortest time between two switches

    def __call__(self, time: float, _: Array) -> float:
        passed, since = divmod(time / self.dwell, 1)
        old, new = (self.values[k % len(self.values)] for k in (int(passed), int(passed) + 1))
        return old + (new - old) * max(0, 1 - (1 - since) / _RAMP)


class Motion:
    """In the coordinates of ``chart``, and in a time that runs ``speed`` times as fast as the original.

    The polynomials are in the states and then the inputs.
    """

    least_steps = 300  # with a signal, since a long step could pass over a pulse

    def __init__(
        self,
        chart: AffineCoordinates,
        numerators: Sequence[Polynomial],
        divisor: Polynomial | None = None,
        signals: Sequence[Signal] = (),
        inequalities: Sequence[Polynomial] = (),
    ) -> None:
        ring, self.size = numerators[0].parent(), len(numerators)
        whole, self.signals = chart.extended(ring), signals
        tops, speed = normalised(whole.inward_field(numerators))
        (bottom,), unit = normalised([ring.one() if divisor is None else whole.inward(divisor)])
        self.speed = speed / unit
        self.faces = faces_of(chart, tops, inequalities)
        self._floats = FloatPolynomials([*self.faces.field, bottom], ring.ngens())
        self._outward = unit_ball_of(chart)

    def switch_within(self, duration: float, times: int) -> None:
        for signal in self.signals:
            if isinstance(signal, Switching):
                signal.dwell = duration / float(self.speed) / times

    def slope(self, time: float, point: Array) -> Array:
        found = self.relative_slope(time, point)
        found[self.faces.relative] *= point[self.faces.relative] - self.faces.planes
        return found

    def relative_slope(self, time: float, point: Array) -> Array:
        """That of the ``Logarithms``."""
        found = self._floats.at(numpy.append(point, self._values(time, point)[self.size :]) if self.signals else point)
        return found[:-1] / found[-1]

    def _values(self, time: float, point: Array) -> Array:
        """Of the states in the original coordinates, and of the signals."""
        values = numpy.append(self._outward(point), numpy.zeros(len(self.signals)))
        for k, signal in enumerate(self.signals, self.size):
            values[k] = signal(time / float(self.speed), values)
        return values

    def jacobian(self, point: Array) -> Array:
        """At the time 0, with the signals held at their values."""
        values = numpy.append(point, self._values(0.0, point)[self.size :])
        (*tops, bottom), slopes = self._floats.at(values), self._floats.jacobians(values)[:, : self.size]
        found, relative = (slopes[:-1] - numpy.outer(tops, slopes[-1]) / bottom) / bottom, self.faces.relative
        found[relative] *= (point[relative] - self.faces.planes)[:, None]
        found[relative, relative] += numpy.array(tops)[relative] / bottom
        return found

    def at_start(self, points: Array) -> Array:
        if self.signals:
            return numpy.array([self.slope(0.0, point) for point in points])
        found = self._relative_slopes(points)
        found[:, self.faces.relative] *= points[:, self.faces.relative] - self.faces.planes
        return found

    def _relative_slopes(self, points: Array) -> Array:
        found = self._floats(points)
        return found[:, :-1] / found[:, -1:]


class ExpressionMotion(Motion):
    """The right sides are in the states and then the signals. The chart is diagonal, and time keeps its speed."""

    least_steps = 3000

    def __init__(self, chart: AffineCoordinates, rights: FloatExpressions, signals: Sequence[Signal]) -> None:
        self.size, self.signals, self.speed, self._rights = chart.ring.ngens(), signals, 1, rights
        self.faces, self._outward = faces_of(chart, [chart.ring.one()] * self.size, ()), unit_ball_of(chart)

    def relative_slope(self, time: float, point: Array) -> Array:
        return self._rights.at(self._values(time, point)) / self._outward.axes.diagonal()

    def _relative_slopes(self, points: Array) -> Array:
        found = self._rights(self._outward(points)) / self._outward.axes.diagonal()
        for k in numpy.flatnonzero(numpy.isnan(found).any(axis=1) & numpy.isfinite(points).all(axis=1))[:_FILLED]:
            found[k] = self.relative_slope(0.0, points[k])
        return found

    def jacobian(self, point: Array) -> Array:
        scales = self._outward.axes.diagonal()
        return self._rights.jacobians(self._values(0.0, point))[:, : self.size] * scales / scales[:, None]
