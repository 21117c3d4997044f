"""Floating-point orbits of the true equations from all over a start. They propose and draw, and prove nothing."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy
from sage.all import QQ, diagonal_matrix

from ..algebra.aliases import Array, Rational
from ..algebra.coordinates import AffineCoordinates, balanced, natural_centre
from ..algebra.decimals import approximation, power_of_ten_below, rounded
from ..algebra.rings import ring_of
from ..errors import UndecidedError
from ..numerics.orbits import Orbits, coordinates_near, shrinkage
from ..numerics.pieces import FloatPiece
from ..numerics.polynomials import FloatPolynomials
from ..numerics.regions import inward_points, unit_ball_of
from ..parsing.expansion import read_rational
from ..runtime.budget import Budget
from ..runtime.limits import DEFAULT_TIMEOUT
from .dynamics import dynamics_of
from .pieces import Piece, StateSet
from .signals import motion_of, parameters_of_terms
from .vector_field import VectorField

_STARTS, _SAMPLES, _TIMES, _DRAWN_TIMES = 20, 600, 2500, 20_000
_TOLERANCE, _MOST_STEPS = 1e-9, 2000  # the second between two times
_FAR = 1e4  # in sizes of the start; an orbit has then escaped
_DEEP = 1e-6  # a relative depth in a set that no rounding explains
_ROUNDING = 1e-11  # relatively, what is left of a coordinate that a projection has made 0
_SHORTER = 5  # the factor by which each of many orbits is
_MOST_CORNERS = 4
_UNBOUNDED = 25  # times the usual distance of a set's samples, which its furthest then has


class SampleOrbit(NamedTuple):
    """In the states. It ``lasts`` unless it has escaped or was lost. ``inputs`` are those that were held constant."""

    times: Array
    points: Array
    lasts: bool
    inputs: Mapping[str, Any]


def points_of(piece: Piece, ring: Any) -> Array:
    """In the states, and at the piece's own scale. A state that is 0 but for rounding is made so, or it might grow."""
    polynomials = piece.polynomials
    for centre in (natural_centre(polynomials), None) if polynomials else ():
        chart = balanced((), centre, polynomials)
        if len(found := FloatPiece(*piece.closed, chart).points(_SAMPLES)):
            points = unit_ball_of(chart)(found)
            return numpy.where(abs(points) < _ROUNDING * numpy.array(chart.axes.diagonal(), dtype=float), 0.0, points)
    return FloatPiece(*piece.closed, AffineCoordinates(ring)).points(_SAMPLES)


def _strictly_within(piece: Piece, points: Array) -> Array:
    values = FloatPolynomials(piece.positive, points.shape[1])(points)
    return points[(values > _DEEP * numpy.quantile(abs(values), 0.9, axis=0)).all(axis=1)] if values.size else points


def _spread_out(points: Array, count: int) -> Array:
    """Each as far as can be from those before. Of an unbounded set, only the nearer part."""
    cells = points / (numpy.quantile(abs(points), 0.9, axis=0) + 1e-300)
    points = points[numpy.sort(numpy.unique(cells.round(6), axis=0, return_index=True)[1])]  # many end in a corner
    distances = numpy.linalg.norm(points - numpy.median(points, axis=0), axis=1)
    usual = numpy.quantile(distances, 0.4)
    points = points[distances <= 3 * usual] if distances.max() > _UNBOUNDED * usual > 0 else points
    scaled = points / (numpy.ptp(points, axis=0) + 1e-9 * abs(points).max() + 1e-300)
    chosen, gaps = list[int](), numpy.full(len(points), numpy.inf)
    while len(chosen) < count and gaps.max() > 1e-3:
        chosen.append(int(gaps.argmax()))
        gaps = numpy.minimum(gaps, numpy.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
    return points[chosen]


class SampleOrbits:
    """``inputs`` are signals, as for ``trajectory``. Without them, constant ends and switching ones take turns."""

    def __init__(
        self,
        field: VectorField,
        start: StateSet,
        until: Rational | None,
        budget: Budget,
        inputs: Any = None,
        is_drawn: bool = False,
        most: int = _STARTS,
    ) -> None:
        self.field, self.ring, self.until, self.budget = field, ring_of(field.states), until, budget
        self.count = _DRAWN_TIMES if is_drawn else _TIMES
        if start.point is not None:
            self.starts = inner = numpy.array([[float(approximation(x, 20)) for x in start.point]])
        else:
            found = [(piece, points_of(piece, self.ring)) for piece in start.pieces(self.ring)]
            self.starts = numpy.vstack([points for _, points in found])
            inner = numpy.vstack([_strictly_within(piece, points) for piece, points in found])
        if not len(inner):
            raise UndecidedError("floating point found no point of the start", "rescale the states, or widen the start")
        declared = [one for one in field.inputs if one.is_declared]
        corners = [
            dict(zip(field.declared_inputs, ends)) for ends in product(*[map(QQ, one.ends) for one in declared[:8]])
        ]
        signals = [inputs] if inputs or not declared else [{}, *corners[: _MOST_CORNERS - 1], corners[-1]]
        chosen = _spread_out(inner, max(most // len(signals), most // 3))
        self.shortening = 1 if len(chosen) * len(signals) == 1 else _SHORTER
        self.dynamics = None if field.expressions else dynamics_of(field)
        self.chart = self._chart([rounded(x, 6) for x in chosen[abs(chosen).sum(axis=1).argmax()].tolist()])
        self.orbits = [orbit for signal in signals for orbit in self._followed(chosen, signal)]
        self.last = all(orbit.lasts for orbit in self.orbits)

    def _chart(self, point: Sequence[Rational]) -> AffineCoordinates:
        if self.dynamics:
            return coordinates_near(self.dynamics.nominal, point)
        size = power_of_ten_below(max(map(abs, point)) or QQ.one())
        return AffineCoordinates(self.ring, None, diagonal_matrix(QQ, [size] * len(point), sparse=False))

    def _followed(self, starts: Array, inputs: Any) -> list[SampleOrbit]:
        motion, ball = motion_of(self.field, self.dynamics, self.chart, inputs), unit_ball_of(self.chart)
        orbits, speed = Orbits(motion, self.budget, _TOLERANCE, _MOST_STEPS), float(motion.speed)
        inner = inward_points(self.chart, starts)
        if not numpy.isfinite(motion.at_start(inner)).all():
            raise ValueError("the right sides are not defined on all of the start; choose another")
        duration = float(self.until * speed) if self.until else orbits.natural_duration(inner) / self.shortening
        # A peak comes early, and so does a blow-up.
        times = duration * numpy.linspace(0, 1, self.count) ** (1 if self.until else 3)
        far = None if self.until else _FAR * (1 + abs(inner).max()) * shrinkage(self.chart)
        runs = [orbits.at(point, times, far) for point in inner]
        return [SampleOrbit(times[: len(run)] / speed, ball(run), len(run) == self.count, inputs or {}) for run in runs]

    def entry(self, piece: Piece) -> tuple[SampleOrbit, float] | None:
        """The orbit that is in the piece first, and when. It may cross one equation."""
        floats, found = FloatPiece(*piece.closed, self.chart), []
        for orbit in self.orbits if floats.is_equation.sum() <= 1 else ():
            depths = floats.depths(inward_points(self.chart, orbit.points))
            is_inside = (depths[:, ~floats.is_equation] > _DEEP).all(axis=1)
            for side in depths[:, floats.is_equation].T:
                crosses = (side[1:] * side[:-1] < 0) & (abs(numpy.diff(side)) > _DEEP)
                is_inside &= numpy.append(False, crosses & is_inside[:-1])
            if is_inside.any():
                before, after = max(int(is_inside.argmax()) - 1, 0), int(is_inside.argmax())
                crossed = depths[before] * depths[after] < 0
                share = (depths[before] / (depths[before] - depths[after]))[crossed].max(initial=0)
                found.append((orbit, orbit.times[before] + share * (orbit.times[after] - orbit.times[before])))
        return min(found, key=lambda entry: entry[1], default=None)

    def described(self, orbit: SampleOrbit) -> str:
        point = ", ".join(f"{x:.6g}" for x in orbit.points[0].round(12) + 0.0)
        held = ", ".join(f"{name} = {value}" for name, value in orbit.inputs.items())
        inputs = f" with {held}" if held else " with switching inputs" * bool(self.field.declared_inputs)
        return f"in floating point, the orbit from ({point}){inputs}"


def drawn_orbits(
    field: VectorField, start: StateSet, options: dict[str, Any], most: int = _STARTS
) -> list[SampleOrbit]:
    """For a picture against time. It takes its own options out: ``t_end``, ``inputs`` and ``timeout``."""
    if names := sorted({*field.occurring_parameters(), *parameters_of_terms(field)}):
        raise ValueError(f"a picture needs a value for {', '.join(names)}; use subs() first")
    end = options.pop("t_end", None)
    with Budget(options.pop("timeout", DEFAULT_TIMEOUT)) as budget:
        until = end and read_rational(end, "t_end")
        return SampleOrbits(field, start, until, budget, options.pop("inputs", None), True, most).orbits
