"""Shadows on the coordinate planes, and phase portraits in floating point: nullclines, equilibria and separatrices."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from typing import Any

import numpy
from matplotlib.figure import Figure
from sage.plot.streamline_plot import streamline_plot

from ...algebra.aliases import Array, Graphics
from ...numerics.equilibria import equilibria_from, jacobian, rates_at, signs_of
from ...numerics.motion import Motion
from ...numerics.orbits import integrated
from ...numerics.regions import Ellipsoid
from .marks import Mark, Panels, areas, as_graphics, draw_on, joined, outline
from .shadows import convex_shadow, ellipsoid_shadow, projected, shadow
from .subject import ORBIT_COLOUR, Subject, aspect_for, axis_label

_CELLS, _STARTS = 90, 5  # along each side
_ASIDE, _LENGTH, _POINTS = 1e-4, 5.0, 800  # of a separatrix; the first two in widths of the window
_NULLCLINE_COLOURS, _SEPARATRIX_COLOUR = ("#1b7837", "#cc79a7"), "#b2182b"
_BASIN_STEPS, _BASIN_STEP, _FAR, _BASIN_COLOUR = 600, 0.05, 30, "#fdb863"  # lengths in widths of the window
_RESOLUTION = 200
_MARGIN = 0.03
_ON_A_FACE = 1e-9
_FILL = 0.08
_DOT = 0.004  # of the view, for a set that is too small to see
_MEMBER_COLOUR = "#b4b4b4"
_COLUMNS = 3
_LEGEND_COLUMNS = 6


# By the number of eigenvalues to the left and to the right: the label, the marker and its fill.
_KINDS = {
    (2, 0): ("stable equilibrium", "o", "black"),
    (0, 2): ("unstable equilibrium", "o", "white"),
    (1, 1): ("saddle", "X", "white"),
}
_NOT_HYPERBOLIC = "equilibrium", "o", "#999999"


class _InWindow:
    """The field in coordinates in which the window is the unit square."""

    dimension = 2

    def __init__(self, motion: Motion, window: Array) -> None:
        self.motion, self.corner, self.sides = motion, window[:, 0], numpy.ptp(window, axis=1)

    def outward(self, points: Array) -> Array:
        return self.corner + self.sides * points

    def at(self, point: Array) -> Array:
        return self.motion.slope(0.0, self.outward(point)) / self.sides

    def __call__(self, points: Array) -> Array:
        return numpy.reshape([self.at(point) for point in points.reshape(-1, 2)], points.shape)

    def jacobians(self, points: Array) -> Array:
        return self.motion.jacobian(self.outward(points)) * self.sides / self.sides[:, None]


def _nullcline(field: _InWindow, axis: Array, speeds: Array, k: int) -> Array:
    """A change of sign at a pole is none."""
    line = outline([axis, axis], numpy.ma.masked_invalid(speeds[..., k]))
    is_pole = abs(field(numpy.nan_to_num(line))[:, k]) > numpy.nanmedian(abs(speeds[..., k]))
    return numpy.where(is_pole[:, None], numpy.nan, line)


def _starts(axis: Array, speeds: Array) -> Array:
    """The cells in which both speeds change their signs, and a coarse grid for zeros at which they do not."""
    corners = numpy.array([speeds[1:, 1:], speeds[1:, :-1], speeds[:-1, 1:], speeds[:-1, :-1]])
    cells = numpy.argwhere(((corners.min(axis=0) <= 0) & (corners.max(axis=0) >= 0)).all(axis=-1))
    return numpy.vstack([axis[cells] + axis[1] / 2, list(product(numpy.linspace(0.01, 0.99, _STARTS), repeat=2))])


def _separatrices(field: _InWindow, saddle: Array, is_shown: Callable[[Array], Array]) -> Iterator[Array]:
    """Along each eigenvector to both sides: forwards in time if it is unstable, and else backwards."""
    rates, directions = numpy.linalg.eig(jacobian(field, saddle))
    for (rate, direction), side in product(zip(rates.real, directions.real.T), (1, -1)):

        def heading(_: float, point: Array, rate: float = rate) -> Array:
            velocity = field.at(point) / rate
            return velocity / (numpy.linalg.norm(velocity) + _ASIDE)

        start, lengths = saddle + side * _ASIDE * direction, numpy.linspace(0, _LENGTH, _POINTS)
        points = integrated(heading, start, lengths, 2.0, 1e-7, mxstep=200).points
        yield numpy.where(is_shown(points)[:, None], points, numpy.nan)


def portrait(motion: Motion, window: Array, is_allowed: Callable[[Array], Array], names: Sequence[str]) -> list[Mark]:
    """In the coordinates of the motion, with a row (low, high) of the window for each. ``names`` are for the legend."""

    def is_shown(points: Array) -> Array:
        return (abs(points - 0.5) <= 0.5 + 1e-9).all(axis=-1) & is_allowed(field.outward(points))

    field, axis = _InWindow(motion, window), numpy.linspace(0, 1, _CELLS + 1)
    grid = numpy.stack(numpy.meshgrid(axis, axis, indexing="ij"), axis=-1)
    speeds = numpy.where(is_shown(grid)[..., None], field(grid), numpy.nan)
    marks = [
        Mark(_nullcline(field, axis, speeds, k), colour, 1.1, "-.", label=f"{name}-nullcline")
        for k, (name, colour) in enumerate(zip(names, _NULLCLINE_COLOURS))
    ]
    kinds: dict[tuple[str, str, str], list[Array]] = {}
    for point in filter(is_shown, equilibria_from(field, _starts(axis, speeds))):
        signs = signs_of(rates_at(field, point))
        kinds.setdefault(_KINDS.get(((signs < 0).sum(), (signs > 0).sum()), _NOT_HYPERBOLIC), []).append(point)
    if len(kinds.get(_NOT_HYPERBOLIC, ())) > _STARTS:
        del kinds[_NOT_HYPERBOLIC]  # they lie on a curve, which the nullclines show
    lines = [line for saddle in kinds.get(_KINDS[1, 1], ()) for line in _separatrices(field, saddle, is_shown)]
    marks.append(Mark(joined(lines), _SEPARATRIX_COLOUR, 1.0, label="separatrices"))
    marks += [
        Mark(numpy.array(points), "black", 7, dot, 1, label, fill) for (label, dot, fill), points in kinds.items()
    ]
    return [mark._replace(points=field.outward(mark.points)) for mark in marks if numpy.isfinite(mark.points).any()]


def simulated_basin(
    motion: Motion, window: Array, is_allowed: Callable[[Array], Array], is_reached: Callable[[Array], Array]
) -> list[Mark]:
    """The points of a grid whose orbits reach a set, by Runge and Kutta's method on all of them at once."""
    axes, sides = [numpy.linspace(*ends, _CELLS) for ends in window], numpy.ptp(window, axis=1)
    points = numpy.stack(numpy.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
    rates = [
        abs(numpy.linalg.eigvals(numpy.nan_to_num(motion.jacobian(x), posinf=0, neginf=0))).max() for x in points[::97]
    ]
    fastest, depth = numpy.quantile(rates, 0.9) + 1e-300, numpy.ones(len(points))
    points = points[moving := numpy.flatnonzero(is_allowed(points))]
    with numpy.errstate(all="ignore"):
        for _ in range(_BASIN_STEPS):
            depth[moving[is_inside := is_reached(points)]], first = -1, motion.at_start(points)
            speeds = abs(first / sides).max(axis=1, keepdims=True)
            goes_on = (
                ~is_inside & (speeds[:, 0] > 1e-7 * fastest) & (abs((points - window[:, 0]) / sides).max(axis=1) < _FAR)
            )
            if not goes_on.any():
                break
            moving, points, first, step = (
                moving[goes_on],
                points[goes_on],
                first[goes_on],
                1 / (fastest + speeds[goes_on] / _BASIN_STEP),
            )
            second = motion.at_start(points + step / 2 * first)
            third = motion.at_start(points + step / 2 * second)
            points = points + step / 6 * (first + 2 * second + 2 * third + motion.at_start(points + step * third))
    return [
        Mark(area, _BASIN_COLOUR, 0, opacity=0.3, label="simulated basin")
        for area in areas(axes, depth.reshape(_CELLS, -1))
    ]


_FIGURE_OPTIONS = set(inspect.signature(Figure.__init__).parameters) - {"self", "kwargs"}


def _ellipse(ball: Ellipsoid) -> Array:
    angles = numpy.linspace(0, 2 * math.pi, 241)
    return ball(numpy.column_stack([numpy.cos(angles), numpy.sin(angles)]))


def _ring(subject: Subject, index: int, plane: Sequence[int]) -> tuple[Array, list[Array]]:
    """Each edge is traced on its own, since both may run through one cell."""
    axes = [numpy.linspace(*ends, 2 * _RESOLUTION) for ends in subject.box_of(index)[list(plane)]]
    grid = numpy.stack(numpy.meshgrid(*axes, indexing="ij"), axis=-1)[..., numpy.argsort(plane)]
    outer, fence, inner = numpy.moveaxis(subject.shapes[index].region.values(grid)[..., :3], -1, 0)
    edges = [outline(axes, numpy.ma.masked_where(fence > 0, side)) for side in (outer, inner)]
    return joined(edges), areas(axes, numpy.maximum.reduce([outer, fence, inner]))


def _marks(subject: Subject, plane: Sequence[int]) -> list[Mark]:
    """From the back to the front."""
    behind, edges = [], []
    for index, (shape, style) in enumerate(zip(subject.shapes, subject.styles)):
        if shape.is_ring:
            edge, filled = _ring(subject, index, plane)
        elif ball := ellipsoid_shadow(shape.region, plane):
            dot = _DOT * numpy.ptp(subject.box[list(plane)], axis=1)
            ball = ball if (numpy.abs(ball.axes).max(axis=1) > dot).any() else Ellipsoid(ball.centre, numpy.diag(dot))
            edge, filled = _ellipse(ball), [_ellipse(ball)]
        elif (corners := convex_shadow(shape.region, plane, subject.budget)) is not None:
            edge, filled = corners, [corners]
        else:
            axes, depth = shadow(subject, index, plane, _RESOLUTION)
            edge, filled = outline(axes, depth), areas(axes, depth)
        behind += [Mark(area, style.colour, 0, opacity=_FILL / math.sqrt(len(subject.shapes))) for area in filled]
        if shape.members:
            ellipses = joined([_ellipse(projected(member, plane)) for member in shape.members])
            behind.append(
                Mark(ellipses, _MEMBER_COLOUR, 0.7 if len(shape.members) < 20 else 0.15, label="single bounds")
            )
        edges.append(Mark(edge, style.colour, 0.9 if shape.is_ring else 1.8, style.dashes, label=style.label))
    if subject.orbit is not None:
        width = 1.0 if len(subject.states) == 2 else 0.3
        behind.append(Mark(subject.orbit[:, list(plane)], ORBIT_COLOUR, width, label="orbit"))
    if subject.further_orbits:
        lines = joined([orbit[:, list(plane)] for orbit in subject.further_orbits])
        behind.append(Mark(lines, ORBIT_COLOUR, 0.5, label="orbits" if subject.further_orbits[1:] else "orbit"))
    drawn = subject.view.axes(plane)
    return [mark._replace(points=drawn(mark.points)) for mark in behind + edges]


def _walls(subject: Subject, plane: Sequence[int]) -> Array:
    """In the numbers that are drawn."""
    walls = subject.walls[list(plane)]
    return numpy.where(
        numpy.isfinite(walls), subject.view.axes(plane)(numpy.nan_to_num(walls, posinf=0, neginf=0).T).T, walls
    )


def _limits(subject: Subject, plane: Sequence[int], marks: Sequence[Mark]) -> Array:
    """The box, grown to hold every edge but those of single members, unless the user has set it."""
    box = subject.view.axes(plane)(subject.box[list(plane)].T).T
    edges = [mark.points for mark in marks if mark.colour != _MEMBER_COLOUR and len(mark.points)]
    margin = _MARGIN * numpy.ptp(box, axis=1)
    points = numpy.concatenate([box.T, *[edge + side * margin for edge in edges for side in (-1, 1)]])
    grown = numpy.column_stack([numpy.nanmin(points, axis=0), numpy.nanmax(points, axis=0)])
    grown = grown.clip(*_walls(subject, plane).T[:, :, None])
    return numpy.array(
        [row if subject.states[k] in subject.ranges else other for k, row, other in zip(plane, box, grown)]
    )


def _one_plane(subject: Subject, plane: Sequence[int], options: dict[str, Any]) -> Graphics:
    marks = _marks(subject, plane)
    (xmin, xmax), (ymin, ymax) = limits = _limits(subject, plane, marks).tolist()
    # Limits that are set outlive an addition, so they are set only where something has to be clipped.
    clips = subject.ranges or any(shape.members for shape in subject.shapes)
    is_walled = numpy.isfinite(_walls(subject, plane)).any()
    window = {"xmin": xmin, "xmax": xmax, "ymin": ymin, "ymax": ymax} if clips or is_walled else {}
    window |= {"axes_pad": 0} if is_walled else {}
    drawn, aspect = subject.view.axes(plane), aspect_for(numpy.ptp(limits, axis=1))
    motion, order = subject.motion, list(plane)
    has_flow = len(subject.states) == 2 and motion is not None and not motion.signals and subject.start is not False
    if motion and has_flow and subject.has_portrait:
        inner = drawn.inward(numpy.transpose(limits)).T[order]
        names = [axis_label(x, subject.states) for x in subject.states]

        def is_allowed(points: Array) -> Array:
            return (subject.walk.upper(points) <= _ON_A_FACE).all(axis=-1)

        behind = (
            simulated_basin(motion, inner, is_allowed, subject.shapes[0].region.contains) if subject.has_basin else []
        )
        behind, own = (
            [mark._replace(points=drawn(mark.points[:, order])) for mark in group]
            for group in (behind, portrait(motion, inner, is_allowed, names))
        )
        marks = [*behind, *marks, *own]
    picture = as_graphics(marks, drawn.labels, window | {"aspect_ratio": aspect} | options)
    if motion and has_flow:

        def slope(x: float, y: float) -> Array:
            point = drawn.inward(numpy.array([x, y]))[order]
            is_inside = (subject.walk.upper.at(point) <= 0).all()
            return motion.slope(0, point)[order] * drawn.scale if is_inside else numpy.full(2, numpy.nan)

        def component(axis: int) -> Any:
            return lambda x, y: slope(x, y)[axis]

        flow = streamline_plot(
            (component(0), component(1)), *map(tuple, limits), plot_points=40, color="#c8c8c8", zorder=2
        )
        picture.add_primitive(flow[0])
    picture.set_aspect_ratio(aspect)
    return picture


def _phase_line(subject: Subject, options: dict[str, Any]) -> Graphics:
    """One state: its rate of change, over the set."""
    low, high = subject.box[0] + numpy.ptp(subject.box[0]) * numpy.array([-0.2, 0.2])
    low, high = numpy.clip([low, high], *subject.walls[0])
    places = numpy.linspace(low, high, 801)[:, None]
    marks, drawn = [], subject.view.axes([0])
    if (motion := subject.motion) is not None:
        allowed = places[(subject.walk.upper(places) <= 0).all(axis=-1)]
        slopes = motion.at_start(allowed) * float(motion.speed) * drawn.scale
        label = "right side at t = 0" if motion.signals else "right side"
        marks.append(Mark(numpy.hstack([drawn(allowed), slopes]), ORBIT_COLOUR, 1, label=label))
    for shape, style in zip(subject.shapes, subject.styles):
        inside = numpy.where(shape.region.contains(places)[:, None], [1, 0] * drawn(places), numpy.nan)
        if shape.region.is_flat:
            inside = [1, 0] * drawn(shape.region.ball.centre + _DOT * (high - low) * numpy.array([[-1], [1]]))
        marks.append(Mark(inside if numpy.isfinite(inside).any() else inside[:0], style.colour, 4, label=style.label))
    (label,) = drawn.labels
    rate = rf"$\dot{{{label[1:-1]}}}$" if drawn.names == list(subject.states) else "its rate of change"
    return as_graphics(marks, [label, rate], options)


def _panels(subject: Subject, planes: Sequence[Sequence[int]], options: dict[str, Any]) -> Panels:
    rows, title = math.ceil(len(planes) / _COLUMNS), options.pop("title", None)
    gridlines = options.pop("gridlines", False)
    if unknown := options.keys() - _FIGURE_OPTIONS:
        raise TypeError(
            f"a figure of several planes has no option {min(unknown)}; it has title, gridlines and "
            f"{', '.join(sorted(_FIGURE_OPTIONS))}. For Sage's options, choose two states"
        )
    figure = Panels(**({"figsize": (12, 4.2 * rows + 0.5), "constrained_layout": True} | options))
    for place, plane in enumerate(planes, 1):
        marks, labels = _marks(subject, plane), subject.view.axes(plane).labels
        limits = _limits(subject, plane, marks)
        widths, is_set = numpy.ptp(limits, axis=1), any(subject.states[k] in subject.ranges for k in plane)
        # All panels are square. For equal units, the shorter range grows.
        if aspect_for(widths) == 1 and not is_set:
            limits = limits + (widths.max() - widths)[:, None] * [-0.5, 0.5]
            walls = _walls(subject, plane)
            limits = (limits + (walls[:, :1] - limits[:, :1]).clip(min=0)).clip(*walls.T[:, :, None])
        horizontal, vertical = limits
        axes = figure.add_subplot(rows, _COLUMNS, place, box_aspect=1)
        draw_on(axes, marks)
        axes.grid(bool(gridlines))
        axes.set(xlim=horizontal, ylim=vertical, xlabel=labels[0], ylabel=labels[1])
    handles, names = figure.axes[0].get_legend_handles_labels()
    strip = 0.4 * math.ceil(len(names) / _LEGEND_COLUMNS) / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, strip, 1, 1 - strip))
    legend = figure.legend(handles, names, loc="lower center", ncol=_LEGEND_COLUMNS, frameon=False, handlelength=3)
    for line in legend.get_lines():
        line.set_linewidth(max(line.get_linewidth(), 0.8))
    if title:
        figure.suptitle(title)
    return figure


def draw(subject: Subject, shown: Sequence[int], options: dict[str, Any]) -> Graphics:
    if len(shown) == 1:
        return _phase_line(subject, options)
    if len(shown) == 2:
        return _one_plane(subject, shown, options)
    return _panels(subject, list(combinations(shown, 2)), options)
