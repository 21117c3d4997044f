"""What a picture of the state space shows: shapes, an orbit, and the box around them.

It is computed in centred, scaled coordinates, and drawn in the states wherever floats can hold these.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy
from sage.all import QQ, diagonal_matrix
from sage.plot.colors import rgbcolor

from ...algebra.aliases import Array, Number, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, balanced, natural_centre
from ...algebra.decimals import approximation, decimal_text, exponent_of, power_of_ten_below, to_step
from ...logic.printing import latex_for
from ...numerics.motion import Motion
from ...numerics.orbits import Orbits
from ...numerics.pieces import Walk
from ...numerics.regions import Ellipsoid, Region, quadric_shadow
from ...runtime.budget import Budget
from ...runtime.limits import DEFAULT_TIMEOUT

_ORDINARY = 1000
# Lightness and dashes both differ, so that the curves stay apart in greyscale.
COLOURS = ("#08306b", "#d95f02", "#1b7837", "#cc79a7", "#000000", "#4eb3d3")
DASHES = ("-", "--", "-.", ":")
ORBIT_COLOUR = "#555555"
_ORBIT_POINTS = 9000
_ORBIT_TOLERANCE = 1e-8  # of a step: far below a pixel, and the orbit is only drawn
_SEARCH_POINTS = 4000


# The ratio of distance to size that drawing can resolve: in double precision, and in a browser's single.
_RESOLVED = {2: 10**9, 3: 10**4}
_DRAWN_EXPONENTS = {2: 100, 3: 12}


def axis_label(name: str, among: Sequence[str]) -> str:
    return f"${latex_for(among).name(name)}$".replace(r"\mbox", r"\mathrm")


class Axes(NamedTuple):
    """What is drawn for inner coordinates y is ``offset + scale*y``."""

    offset: Array
    scale: Array
    names: list[str]  # as plain text
    labels: list[str]

    def __call__(self, points: Array) -> Array:
        return self.offset + self.scale * points

    def inward(self, points: Array) -> Array:
        return (points - self.offset) / self.scale


class Viewpoint:
    """``chart`` shifts and scales each state on its own, and leaves an ordinary one as it is."""

    def __init__(self, states: Sequence[str], regions: Sequence[Region], field: Sequence[Polynomial] | None) -> None:
        self.states = states
        ring = regions[0].chart.ring
        solid = [region.chart for region in regions if region.hull is not None and not region.is_flat]
        if solid:
            centre = solid[0].centre
            reach = [
                [abs(c.centre[k] - centre[k]) + max(map(abs, c.axes[k])) for c in solid] for k in range(len(states))
            ]
            sizes = list(map(max, reach))
        else:
            polynomials = [ring(p.dict()) for region in regions for p in region.polynomials]
            points = [region.chart.centre for region in regions if region.is_flat]
            centre = points[0] if points else natural_centre([*polynomials, *(field or ())])
            sizes = balanced(field or (), centre, polynomials).axes.diagonal()
        scales = [1 if 1 / QQ(_ORDINARY) < size < _ORDINARY else power_of_ten_below(size) for size in sizes]
        steps = map(power_of_ten_below, sizes)
        centre = [to_step(c, step) if abs(c) > _ORDINARY * step else 0 for c, step in zip(centre, steps)]
        self.sizes = sizes
        self.chart = AffineCoordinates(ring, centre, diagonal_matrix(QQ, scales, sparse=False))

    def inward_point(self, point: Iterable[Number]) -> list[float]:
        return list(map(float, self.chart.inward_point([approximation(x, 60) for x in point])))

    def inward_range(self, name: str, ends: tuple[Rational, Rational]) -> tuple[float, float]:
        k = self.states.index(name)
        low, high = (float((end - self.chart.centre[k]) / self.chart.axes[k, k]) for end in ends)
        return low, high

    def axes(self, shown: Sequence[int]) -> Axes:
        offsets, scales, names, labels = zip(*[self._axis(k, max(len(shown), 2)) for k in shown])
        return Axes(numpy.array(offsets), numpy.array(scales), list(names), list(labels))

    def _axis(self, k: int, dimension: int) -> tuple[float, float, str, str]:
        name, centre, scale, size = self.states[k], self.chart.centre[k], self.chart.axes[k, k], self.sizes[k]
        if abs(centre) < _RESOLVED[dimension] * size and abs(exponent_of(size)) <= _DRAWN_EXPONENTS[dimension]:
            return float(centre), float(scale), name, axis_label(name, self.states)
        shift = f" {'-' if centre > 0 else '+'} {decimal_text(abs(centre), 15)}" if centre else ""
        text, label = (
            name + shift,
            axis_label(name, self.states)[1:-1] + shift.replace("e", r"\mathrm{e}{", 1) + "}" * ("e" in shift),
        )
        if scale != 1:
            left, right = "()" if centre else ("", "")
            power = exponent_of(scale)
            text, label = f"{left}{text}{right}/1e{power}", f"{left}{label}{right}/10^{{{power}}}"
        return 0.0, 1.0, text, f"${label}$"


def aspect_for(widths: Array, longest: float = 2) -> str | float:
    """Equal units on all axes, unless that would squeeze the picture to a strip."""
    return 1 if widths.max() < longest * widths.min() else "automatic"


class Shape(NamedTuple):
    region: Region
    members: list[Ellipsoid]  # ellipsoids of which it is an intersection
    label: str
    is_ring: bool = False  # then its first three polynomials are its outer edge, its fence and its inner edge


class Style(NamedTuple):
    label: str
    colour: tuple[float, ...]
    dashes: str


@dataclass(frozen=True)
class Options:
    """Of a picture of the state space. ``figure`` has the others, which go to Sage or Matplotlib."""

    orbit: bool | Sequence[object] = True
    ranges: Mapping[object, Sequence[object]] | None = None
    inputs: Mapping[object, object] | None = None
    legend_label: str | list[str] | None = None
    color: object = None
    linestyle: str | list[str] | None = None
    portrait: bool = True
    timeout: float | None = DEFAULT_TIMEOUT
    figure: dict[str, Any] = dataclasses.field(default_factory=dict)

    @staticmethod
    def of(given: Mapping[str, Any]) -> Options:
        own = {field.name for field in dataclasses.fields(Options)} - {"figure"}
        rest = {name: value for name, value in given.items() if name not in own}
        return Options(**{name: given[name] for name in own & given.keys()}, figure=rest)


def styles_for(shapes: Sequence[Shape], options: Options) -> list[Style]:
    def column(name: str, defaults: Sequence[str]) -> Sequence[Any]:
        given = getattr(options, name)
        if given is None:
            return [defaults[k % len(defaults)] for k in range(len(shapes))]
        if isinstance(given, list) and len(given) != len(shapes):
            raise ValueError(f"{name} needs one entry for each of the {len(shapes)} bounds; got {len(given)}")
        return given if isinstance(given, list) else [given] * len(shapes)

    own = [shape.label for shape in shapes]
    numbered = [f"{label} ({k})" if own.count(label) > 1 else label for k, label in enumerate(own, 1)]
    labels, colours = column("legend_label", numbered), column("color", COLOURS)
    return [Style(a, tuple(rgbcolor(b)), c) for a, b, c in zip(labels, colours, column("linestyle", DASHES))]


@dataclass
class Subject:
    """In the coordinates of ``view``. ``start`` is a point, or whether to choose one; an orbit needs a ``motion``."""

    states: tuple[str, ...]
    motion: Motion | None
    shapes: list[Shape]
    styles: list[Style]
    start: bool | list[float]
    ranges: dict[str, tuple[float, float]]
    budget: Budget
    view: Viewpoint
    walk: Walk  # on the region of the states
    further_orbits: Sequence[Array] = ()
    ends: Sequence[tuple[int, int, float]] = ()  # of the region: a state, 0 for below or 1 for above, and the place
    has_portrait: bool = False
    has_basin: bool = False  # whether the first shape attracts, so that what reaches it is drawn

    @cached_property
    def clouds(self) -> list[Array]:
        """Points of each shape, of which there may be none."""
        return [self._cloud(shape.region) for shape in self.shapes]

    def _cloud(self, region: Region) -> Array:
        if region.hull is not None:
            points = region.sample(2048, 4, 0)[0]
            return points if len(points) else region.ball.centre[None]
        chance = numpy.random.default_rng(0)
        scales = region.typical_size() * 10 ** chance.uniform(-1.5, 0.3, (_SEARCH_POINTS, 1))
        points = scales * chance.normal(size=(_SEARCH_POINTS, region.dimension))
        return points[region.contains(points)]

    def _inner_point(self) -> Array | None:
        points = self.walk.projected(numpy.concatenate(self.clouds))
        points = points[self.walk.contains(points)]
        for shape in self.shapes:
            inside = shape.region.contains(points)
            points = points[inside] if inside.any() else points
        if not len(points):
            return None
        # Neither at the edge nor at the centre, which is often an equilibrium.
        return points[numpy.argsort(numpy.linalg.norm(points - points.mean(axis=0), axis=1))[len(points) // 4]]

    @cached_property
    def orbit(self) -> Array | None:
        if self.motion is None or self.start is False:
            return None
        start = self._inner_point() if self.start is True else numpy.array(self.start)
        if start is None:
            return None
        orbits = Orbits(self.motion, self.budget, _ORBIT_TOLERANCE)
        limit = 100 * max(numpy.abs(start).max(), *[numpy.abs(cloud).max(initial=1e-3) for cloud in self.clouds])
        opening = orbits.orbit(start, orbits.natural_duration(start[None]) / 10, 200, limit)
        points = orbits.smooth(start, orbits.natural_duration(opening[::10]), _ORBIT_POINTS, limit)
        tail = points[len(points) // 10 :]
        settles = numpy.ptp(points[len(points) // 2 :], axis=0).max() < 0.01 * numpy.ptp(points, axis=0).max()
        return points if self.start is not True or settles or len(start) < 3 else tail

    def box_of(self, index: int) -> Array:
        """Rows (low, high) that hold a compact shape, or the part of another one that is worth seeing."""
        region, cloud = self.shapes[index].region, self.clouds[index]
        if len(region.degrees) == 1 and (ball := region.ellipsoid(0)):
            reach = numpy.linalg.norm(ball.axes, axis=1)
            return padded(numpy.array([ball.centre - reach, ball.centre + reach]), 0.05)
        points = [cloud] if self.orbit is None or self.start is not True else [cloud, self.orbit]
        if region.hull is not None:
            return padded(numpy.concatenate(points), 0.12)
        box = numpy.outer(numpy.ones(region.dimension), [-1, 1]) * 1.5 * region.typical_size()
        if self.orbit is not None and numpy.ptp(self.orbit, axis=0).all():
            box = padded(self.orbit, 0.5)
        if region.degrees == [2]:
            for k, (low, high) in enumerate(box):
                ends = _finite_ends(region.quadric(0), k)
                pad = 0.1 * numpy.ptp([low, high, *ends])
                box[k] = min([low, *ends - pad]), max([high, *ends + pad])
        return box

    @cached_property
    def walls(self) -> Array:
        """Rows (low, high) beyond which the region does not let a state go, so that no axis does."""
        walls = numpy.outer(numpy.ones(len(self.states)), [-numpy.inf, numpy.inf])
        for k, side, place in self.ends:
            walls[k, side] = place
        return numpy.where((walls[:, 0] < walls[:, 1])[:, None], walls, [-numpy.inf, numpy.inf])

    @cached_property
    def box(self) -> Array:
        corners = [self.box_of(k).T for k in range(len(self.shapes))]
        margin = 0.1 * any(shape.members for shape in self.shapes)
        box = padded(numpy.concatenate(corners + [self.orbit] * (self.orbit is not None)), margin)
        box = box.clip(*self.walls.T[:, :, None])
        for name, ends in self.ranges.items():
            box[self.states.index(name)] = ends
        return box


def _finite_ends(quadric: Array, index: int) -> Array:
    """Of the range of one state on a quadric."""
    line = quadric_shadow(quadric, [index])
    return numpy.zeros(0) if line is None else numpy.roots([line[0, 0], 2 * line[0, 1], line[1, 1]]).real


def padded(points: Array, fraction: float) -> Array:
    low, high = points.min(axis=0), points.max(axis=0)
    pad = numpy.where(high > low, fraction * (high - low), max((high - low).max() / 10, 0) or 1.0)
    return numpy.column_stack([low - pad, high + pad])
