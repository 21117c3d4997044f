"""The textbook's diagram. The branches are followed in floating point, from the proved equilibria of each stretch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy
from sage.plot.text import text

from ...algebra.aliases import Array, Graphics
from ...numerics.expressions import FloatExpressions
from ...results.plotting.marks import Mark, as_graphics, joined
from ...results.plotting.pictures import state_label
from ...results.plotting.subject import COLOURS
from .diagram import Critical, Diagram, near, window_of
from .families import Cycle

_STEPS, _MOST_STEPS, _NEAREST = 120, 1500, 1e-9  # across a stretch; and the share of it that is left at an end
_DECADES = 100  # the ratio from which an axis is logarithmic
_STYLES = {  # of each kind: its marker, its label and its legend
    "fold": ("o", "F", "F: fold"),
    "branch": ("s", "B", "B: branch point"),
    "hopf": ("D", "H", "H: Hopf point"),
    "degenerate": ("^", "D", "D: degenerate"),
}
_CYCLES = {  # by whether they are stable: the inside of a dot, and its legend
    True: (COLOURS[2], "extremes of a proved stable cycle"),
    False: ("white", "extremes of a proved unstable cycle"),
    None: ("darkgrey", "extremes of a proved cycle, stability open"),
}


class _Following:
    """A point has the states, and then the parameter."""

    def __init__(self, diagram: Diagram) -> None:
        setting, size = diagram.sweep.extended, len(diagram.sweep.states)
        self.pivots = pivots = setting.pivots(range(size + 1))
        self.kept = [k for k in range(size) if k not in pivots]
        self.floats = FloatExpressions(
            [x for k, x in enumerate(setting.sides) if k not in (*pivots, size)], setting.states
        )

    def _corrected(self, point: Array) -> Array:
        for _ in range(8):
            step = numpy.linalg.solve(self.floats.jacobians(point)[:, :-1], self.floats.at(point))
            point = point - numpy.append(step, 0)
            if abs(step).max() <= 1e-11 * abs(point[:-1]).max():
                break
        return point

    def towards(self, point: Array, end: float, longest: float) -> list[Array]:
        """A step is halved until the tangent predicts it well, so that no other branch is taken."""
        points, length, nearest = [point], longest / 8, _NEAREST * longest * _STEPS
        for _ in range(_MOST_STEPS):
            if (rest := abs(end - point[-1])) < nearest or length < nearest / 100:
                break
            try:
                slopes = self.floats.jacobians(point)
                tangent = numpy.append(numpy.linalg.solve(slopes[:, :-1], -slopes[:, -1]), 1)
                guess = point + tangent * numpy.copysign(length := min(length, rest / 3, longest), end - point[-1])
                new = self._corrected(guess)
            except numpy.linalg.LinAlgError:
                break
            if abs(new - guess).max() <= 0.05 * abs(guess - point)[:-1].max() + 1e-6 * abs(point[:-1]).max():
                points.append(point := new)
                length *= 1.5
            else:
                length /= 2
        return points

    def is_stable(self, point: Array) -> bool:
        rows = self.floats.jacobians(point)[: len(self.kept)]
        own = rows[:, self.kept] - sum(
            numpy.outer(rows[:, k], numpy.array(law, float)[self.kept]) for k, law in self.pivots.items()
        )
        return bool(
            numpy.isfinite(own).all() and (numpy.linalg.eigvals(own).real < -1e-12 * abs(own).max(initial=0)).all()
        )


def _branches(diagram: Diagram, window: Sequence[float]) -> Iterator[tuple[Array, Array]]:
    """Each with whether its points are stable. Only in a stretch that is not proved is that taken from floats."""
    following = _Following(diagram)
    for stretch in diagram.stretches:
        sample = float(stretch.sample)
        low, high = (near(end) if numpy.isfinite(near(end)) else edge for end, edge in zip(stretch[:2], window))
        ends = min(low, sample), max(high, sample)
        for point, is_stable in zip(stretch.points, stretch.stable):
            left, right = (
                following.towards(numpy.array([*point, sample]), end, (ends[1] - ends[0]) / _STEPS) for end in ends
            )
            line = numpy.array([*left[::-1], *right[1:]])
            yield line, numpy.array([is_stable if stretch.is_proved else following.is_stable(x) for x in line])


def _is_logarithmic(values: Array) -> bool:
    """By the bulk of them, since a branch may tend to 0."""
    low, high = numpy.quantile(values, (0.15, 1)) if len(values) else (0, 0)
    return bool(len(values) and values.min() > 0 and high > _DECADES * low)


def _limits(values: Array, is_logarithmic: bool) -> tuple[float, float]:
    low, high = (numpy.log(x) if is_logarithmic else x for x in (values.min(), values.max()))
    room = 0.07 * ((high - low) or abs(high) or 1)
    return tuple(map(numpy.exp if is_logarithmic else float, (low - room, high + room)))  # type: ignore[return-value]


def _evenly(lines: Sequence[Array], window: Sequence[float], is_logarithmic: bool) -> Array:
    """The values of the branches on a grid, and so away from where they go to infinity."""
    grid = (numpy.geomspace if is_logarithmic else numpy.linspace)(*window, 42)[1:-1]
    values = numpy.concatenate([[], *[numpy.interp(grid, *line.T, left=numpy.nan, right=numpy.nan) for line in lines]])
    return values[numpy.isfinite(values)]


def _marked(points: Sequence[Critical], place: int) -> list[tuple[str, float, float]]:
    """A curve of equilibria has no one place."""
    own = (one for one in points if not getattr(one.point[place], "variables", tuple)())
    return [(one.type.kind, near(one.value), near(one.point[place])) for one in own]


class _Frame:
    """It maps the picture to the unit square."""

    def __init__(self, window: Sequence[float], heights: Sequence[float], is_logarithmic: Sequence[bool]) -> None:
        self.is_logarithmic = numpy.array(is_logarithmic)
        self.origin, far = self._straight(numpy.array([window, heights]).T)
        self.sides = far - self.origin

    def _straight(self, points: Array) -> Array:
        return numpy.where(self.is_logarithmic, numpy.log(numpy.maximum(points, 1e-300)), points)

    def beside(self, point: Sequence[float], lines: Sequence[Array]) -> tuple[float, ...]:
        """A place for a label, as far from the lines and the edges as it can be."""
        centre, *drawn = (self._straight(numpy.concatenate([[point], *lines])) - self.origin) / self.sides
        angles = numpy.arange(1, 13) * numpy.pi / 6
        places = centre + numpy.array([numpy.cos(angles), numpy.sin(angles)]).T * (0.04, 0.055)
        distances = numpy.linalg.norm(places[:, None] - numpy.array([centre, *drawn]), axis=2).min(axis=1)
        room = numpy.minimum(distances, numpy.minimum(places, 1 - places).min(axis=1))
        best = self.origin + self.sides * places[room.round(2).argmax()]
        return tuple(float(numpy.exp(x) if is_log else x) for x, is_log in zip(best, self.is_logarithmic))


def picture_of(diagram: Diagram, state: str, cycles: Sequence[Cycle], options: dict[str, Any]) -> Graphics:
    sweep, place, window = diagram.sweep, diagram.sweep.states.index(state), window_of(diagram)
    branches = [(line[:, [-1, place]], stable) for line, stable in _branches(diagram, window)]
    marked = _marked(diagram.points, place)
    if not branches and not marked:
        raise ValueError("no equilibrium was found in the interval, so there is nothing to draw")
    extremes = numpy.array([[x, y] for x, orbit in cycles for y in orbit.ranges[state]], float).reshape(-1, 2)
    spans_decades = window[0] > 0 and window[1] >= _DECADES * window[0]
    heights = numpy.concatenate(
        [_evenly([line for line, _ in branches], window, spans_decades), [y for *_, y in marked], extremes[:, 1]]
    )
    everywhere = numpy.concatenate([heights, *[line[:, 1] for line, _ in branches]])
    is_log = spans_decades, _is_logarithmic(heights) and everywhere.min() > 0
    scale = options.get("scale", ["linear", "semilogy", "semilogx", "loglog"][2 * is_log[0] + is_log[1]])
    is_log = scale in ("semilogx", "loglog"), scale in ("semilogy", "loglog")
    # What goes to infinity, or on a logarithmic axis to 0, leaves the picture.
    shown = numpy.concatenate([heights, everywhere[:1]])
    reach = (shown.min() / 30, shown.max() * 30) if is_log[1] else (-3 * abs(shown).max(), 3 * abs(shown).max())
    inside = everywhere[(reach[0] <= everywhere) & (everywhere <= reach[1])]
    inside = inside if len(inside) == len(everywhere) else shown
    bottom, top = _limits(inside[inside > 0] if is_log[1] and inside.max() > 0 else inside, is_log[1])
    marks = [
        Mark(
            numpy.array([[x, y] for x, y in ((a, bottom), (b, bottom), (b, top), (a, top))]),
            "grey",
            0,
            opacity=0.25,
            label="open",
        )
        for a, b in (numpy.clip([float(part.low), float(part.high)], *window) for part in diagram.open)
    ]
    others = "unstable" if all(one.is_proved for one in diagram.stretches) else "not stable"
    for wanted, width, dashes, label in ((True, 2, "-", "stable"), (False, 1.4, "--", others)):
        lines = [
            numpy.where((stable == wanted)[:, None], line, numpy.nan) for line, stable in branches if wanted in stable
        ]
        marks.append(Mark(joined(lines), COLOURS[0], width, dashes, label=label))
    for stability, (fill, legend) in _CYCLES.items():
        own = extremes[[one.orbit.is_stable is stability for one in cycles for _ in range(2)]]
        marks.append(Mark(own, COLOURS[2], 4.5, "o", label=legend, fill=fill))
    for kind, (marker, _, legend) in _STYLES.items():
        own = numpy.array([point[1:] for point in marked if point[0] == kind])
        marks.append(Mark(own, "black", 7, marker, label=legend, fill=COLOURS[1]))
    limits = {"xmin": window[0], "xmax": window[1], "ymin": bottom, "ymax": top} | (
        {"scale": scale} if any(is_log) else {}
    )
    labels = [state_label(x, sweep.setting.field.names) for x in (sweep.parameter, state)]
    picture = as_graphics(marks, labels, limits | options)
    frame, lines = _Frame(window, (bottom, top), is_log), [*[line for line, _ in branches], extremes]
    for kind, *point in dict.fromkeys(marked):
        # Unless it is clipped, Sage cuts the legend off.
        label = text(_STYLES[kind][1], frame.beside(point, lines), fontsize=11, color="black", clip=True)
        picture.add_primitive(label[0])
    return picture
