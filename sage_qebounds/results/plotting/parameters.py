"""Pictures over the parameters: the radius against one, and the map of the cases over two."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy
from sage.all import CDF, QQ, fast_callable
from sage.plot.point import point
from sage.plot.text import text
from scipy.ndimage import distance_transform_edt
from scipy.optimize import minimize_scalar

from ...algebra.aliases import Array, Graphics, Symbolic
from ...algebra.rings import ring_of, substitute, to_univariate
from ...algebra.roots import real_roots
from ...logic import tree
from ...logic.evaluation import holds_at, projection, solution_intervals
from ...logic.printing import latex_for
from ...logic.tree import EQ, GT, LT, Atom, Junction, Node, all_of, any_of
from ...model.task import Task
from ...numerics.polynomials import FloatPolynomials
from ...symbolic.numbers import symbol
from .marks import Mark, areas, as_graphics, joined, outline
from .subject import COLOURS, DASHES, axis_label

Cases = Sequence[tuple[Node, Symbolic]]
Ends = tuple[float, float]
# Far apart in lightness.
_SHADES = ("#deebf7", "#fdae6b", "#74a9a0", "#f7f7a8", "#b89ad6", "#cccccc")
_SAMPLES = 400
_RESOLUTION = 300
_RESOLUTION_WITH_ROOTS = 40
_LEGEND_CHARACTERS = 120


def window_around(landmarks: Sequence[float], line: Node, name: str) -> Ends:
    """Around the landmarks, and further out on the sides on which ``line`` goes on."""
    low, high = min(landmarks, default=0.0), max(landmarks, default=0.0)
    width = (high - low) or max(abs(low), 2.0)
    intervals = solution_intervals(line, name)
    open_left, open_right = float(intervals[0].low) < low, float(intervals[-1].high) > high
    return low - width * open_left, high + width * open_right


def _level_function(level: Symbolic, name: str) -> Any:
    compiled = fast_callable(level, vars=[symbol(name)], domain=CDF)

    def value(x: float) -> float:
        try:
            return float(compiled(x).real())
        except (ValueError, ZeroDivisionError):
            return math.nan

    return value


def radius_curve(
    cases: Cases, allowed: Node, name: str, window: Ends | None, is_quadric: bool, task: Task, options: dict[str, Any]
) -> Graphics:
    """Of the level itself, where that has no root that is a radius."""
    pieces = [
        (float(interval.low), float(interval.high), k, _level_function(level, name))
        for k, (condition, level) in enumerate(cases)
        if not level.is_infinity()
        for interval in solution_intervals(all_of(allowed, condition), name)
    ]
    domain = all_of(allowed, any_of(*[condition for condition, _ in cases]))
    left, right = window or window_around([x for piece in pieces for x in piece[:2] if math.isfinite(x)], domain, name)
    pieces = [(max(a, left), min(b, right), k, f) for a, b, k, f in pieces if a <= right and b >= left]
    if not pieces:
        raise ValueError(f"there is no finite level for {name} from {left:g} to {right:g}; choose other ranges")
    # Denser towards the ends, where poles are.
    fractions = (1 - numpy.cos(numpy.linspace(0, math.pi, _SAMPLES))).clip(1e-8, 2 - 1e-8) / 2
    curves = [numpy.array([(x, f(x)) for x in a + (b - a) * fractions]) for a, b, _, f in pieces]
    is_level = not is_quadric or numpy.nanmin(numpy.concatenate(curves)[:, 1]) < -1e-9
    height = (lambda y: y) if is_level else (lambda y: numpy.sqrt(numpy.maximum(y, 0)))
    best = _lowest(pieces, curves)
    for curve in curves:
        curve[:, 1] = height(curve[:, 1])
    heights = numpy.concatenate(curves)[:, 1]
    low, usual, high = numpy.nanmin(heights), numpy.nanmedian(heights), numpy.nanmax(heights)
    poles = sorted({curve[k, 0] for curve in curves for k in (0, -1) if curve[k, 1] - low > 100 * (usual - low) > 0})
    top = min(high, low + 2.5 * (usual - low)) if poles else high
    pad = (top - low) / 10 or 1.0
    word, marks = "level" if is_level else "radius", []
    for k in sorted({piece[2] for piece in pieces}):
        points = joined([curve for curve, piece in zip(curves, pieces) if piece[2] == k])
        label = f"{word}, case {k + 1}" if len(cases) > 1 else word
        marks.append(Mark(points, COLOURS[k % len(COLOURS)], 1.8, DASHES[k % len(DASHES)], label=label))
    asymptotes = joined([numpy.array([(x, low - pad), (x, top + pad)]) for x in poles])
    marks.append(Mark(asymptotes, "#555555", 1, ":", label="pole"))
    limits = {"ymin": low - pad, "ymax": top + pad}
    labels = [axis_label(one, task.names) for one in (name, task.level_name)]
    labels[1] = labels[1] if is_level else rf"$\sqrt{{{labels[1][1:-1]}}}$"
    picture = as_graphics(marks, labels, limits | options)
    if left + 1e-6 * (right - left) < best[0] < right - 1e-6 * (right - left) or _is_closed_end(domain, name, best[0]):
        # The place of a minimum is known only to about half of the digits.
        best = _to_scale(best[0], right - left), _to_scale(best[1], (top - low + pad) ** (1 if is_level else 2))
        label = f"optimum {height(best[1]):.6g} at {best[0]:.6g}"
        picture.add_primitive(
            point((best[0], height(best[1])), color=COLOURS[1], size=45, zorder=5, legend_label=label)[0]
        )
    return picture


def _to_scale(value: float, scale: float) -> float:
    return round(value, 6 - math.floor(math.log10(scale or 1))) + 0.0


def _lowest(pieces: Sequence[tuple[float, float, int, Any]], curves: Sequence[Array]) -> Ends:
    curve, piece = min(zip(curves, pieces), key=lambda pair: numpy.nanmin(pair[0][:, 1]))
    k = int(numpy.nanargmin(curve[:, 1]))
    ends = curve[max(k - 1, 0), 0], curve[min(k + 1, len(curve) - 1), 0]
    found = minimize_scalar(piece[3], bounds=ends, method="bounded", options={"xatol": 1e-9 * (ends[1] - ends[0])})
    return min((found.x, found.fun), tuple(curve[k]), key=lambda pair: pair[1])


def _is_closed_end(domain: Node, name: str, x: float) -> bool:
    ends = [(i.low, i.low_closed) for i in solution_intervals(domain, name)]
    ends += [(i.high, i.high_closed) for i in solution_intervals(domain, name)]
    return any(closed and math.isclose(float(end), x, rel_tol=1e-5, abs_tol=1e-7) for end, closed in ends)


def _depth(node: Node, grid: Array, names: Sequence[str]) -> Array:
    """Negative where the formula holds; near an edge, about the distance from it in cells."""
    if isinstance(node, Atom):
        values = FloatPolynomials([node.polynomial], 2)(grid)[..., 0]
        distance = values / (numpy.hypot(*numpy.gradient(values)) + 1e-300)
        sides = [side * distance for bit, side in ((GT, -1), (LT, 1)) if node.signs & bit]
        return (sides[0] if len(sides) == 1 else -numpy.ones_like(values) if sides else numpy.abs(distance) - 0.7).clip(
            -9, 9
        )
    if isinstance(node, Junction):
        parts = [_depth(part, grid, names) for part in node.parts]
        return (
            numpy.full(grid.shape[:-1], -9.0 if node.conjunctive else 9.0)
            if not parts
            else (numpy.max if node.conjunctive else numpy.min)(parts, axis=0)
        )
    truths = [holds_at(node, dict(zip(names, map(QQ, place)))) for place in grid.reshape(-1, 2).tolist()]
    return numpy.where(truths, -0.5, 0.5).reshape(grid.shape[:-1])


def _landmarks(nodes: Sequence[Node], names: Sequence[str], name: str) -> list[float]:
    """Where the edges of the cases turn, cross, or meet a few lines."""
    ring = ring_of(tuple(names))
    other = next(n for n in names if n != name)
    edges = [leaf.polynomial for node in nodes for leaf in tree.leaves(node) if isinstance(leaf, Atom)]
    shadows = projection(edges, ring.gen(names.index(other))) + [substitute(p, {other: 1}) for p in edges]
    return [float(root) for root in real_roots(*map(to_univariate, shadows))]


def case_map(
    cases: Cases, allowed: Node, names: Sequence[str], ranges: dict[str, Ends], task: Task, options: dict[str, Any]
) -> Graphics:
    labelled = [(condition, str(k), _short(level, task)) for k, (condition, level) in enumerate(cases, 1)]
    return region_map(labelled, allowed, names, ranges, task.names, options)


def region_map(
    labelled: Sequence[tuple[Node, str, str]],
    allowed: Node,
    names: Sequence[str],
    ranges: dict[str, Ends],
    every_name: Sequence[str],
    options: dict[str, Any],
    most_columns: int = 3,
) -> Graphics:
    """Each region has a condition, the key that is written into it, and its words in the legend."""
    ring = ring_of(tuple(names))
    regions = [tree.moved(all_of(allowed, condition), ring) for condition, *_ in labelled]
    count = _RESOLUTION_WITH_ROOTS if any(map(tree.has_root, regions)) else _RESOLUTION
    windows = []
    for name in names:
        line = all_of(*[part for part in tree.conjuncts(allowed) if tree.free_names(part) == {name}])
        landmarks = (
            [x for x in _landmarks(regions, names, name) if holds_at(_closed(line), {name: QQ(x)})]
            if name not in ranges
            else []
        )
        windows.append(ranges.get(name) or window_around(landmarks, line, name))
    axes = [numpy.linspace(low, high, count) for low, high in windows]
    grid = numpy.stack(numpy.meshgrid(*axes, indexing="ij"), axis=-1)
    marks, numbers = [], []
    for k, (region, (_, key, words)) in enumerate(zip(regions, labelled)):
        depth = _depth(region, grid, names)
        label: str | None = f"{key}: {words}"
        for area in areas(axes, depth):
            marks.append(Mark(area, _SHADES[k % len(_SHADES)], 0, label=label))
            label = None
        marks.append(Mark(outline(axes, depth), "black", 1))
        if (depth < 0).any():
            room = distance_transform_edt(numpy.pad(depth < 0, 1))[1:-1, 1:-1]
            numbers.append(
                text(
                    key,
                    tuple(grid.reshape(-1, 2)[room.argmax()]),
                    color="black",
                    fontsize=14,
                    zorder=5,
                    clip=True,
                )[0]
            )
    limits = dict(zip(("xmin", "xmax", "ymin", "ymax"), (*windows[0], *windows[1])))
    picture = as_graphics(marks, [axis_label(name, every_name) for name in names], limits | options)
    columns = most_columns if max(len(mark.label or "") for mark in marks) < _LEGEND_CHARACTERS // 2 + 30 else 1
    picture.set_legend_options(font_size="large", labelspacing=0.8, borderaxespad=3.5, ncol=columns)
    for number in numbers:
        picture.add_primitive(number)
    return picture


def _closed(node: Node) -> Node:
    return tree.map_leaves(node, lambda leaf: replace(leaf, signs=leaf.signs | EQ))


def _short(level: Symbolic, task: Task) -> str:
    formula = latex_for(task.names).polynomial(level).replace(r"\,", " ").replace(r"\mbox", r"\mathrm")
    name = axis_label(task.level_name, task.names)
    return f"{name[:-1]} = {formula}$" if len(formula) <= _LEGEND_CHARACTERS else f"{name} as in cases()"
