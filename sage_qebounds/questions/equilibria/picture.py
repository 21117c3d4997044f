"""Equilibria in a plane of states, and their counts over one or two parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy

from ...algebra.aliases import Array, Graphics
from ...logic import tree
from ...logic.evaluation import solution_intervals
from ...logic.tree import all_of
from ...model.ranges import LINE, box_of
from ...numerics.expressions import FloatExpressions
from ...results.plotting.marks import Mark, as_graphics, joined, outline
from ...results.plotting.parameters import region_map, window_around
from ...results.plotting.pictures import chosen_names, state_label
from ...results.plotting.subject import COLOURS, axis_label
from .listing import Enclosed, Listing
from .regimes import Regime

Ranges = dict[str, tuple[float, float]]
_RESOLUTION = 300
# For each first word of a kind: its legend, its marker and its fill.
_STYLES = {
    "stable": ("stable", "o", "black"),
    "unstable": ("unstable", "o", "white"),
    "saddle": ("saddle", "s", "white"),
}
_OTHER = "not known to be hyperbolic", "D", "grey"


def _words(regime: Regime) -> str:
    return f"{regime.equilibria} equilibri{'um' if regime.equilibria == 1 else 'a'}, {regime.stable} stable"


def of_regimes(
    listing: Listing, regimes: Sequence[Regime], names: Sequence[str], ranges: Ranges, options: dict[str, Any]
) -> Graphics:
    field = listing.setting.field
    allowed = all_of(*[part for part in tree.conjuncts(field.assumptions) if tree.free_names(part) <= {*names}])
    if names[1:]:
        labelled = [(one.condition, chr(ord("A") + k), _words(one)) for k, one in enumerate(regimes)]
        return region_map(labelled, allowed, names, ranges, field.names, options, most_columns=2)
    (name,) = names
    pieces = [
        (float(part.low), float(part.high), one)
        for one in regimes
        for part in solution_intervals(all_of(allowed, one.condition), name)
    ]
    left, right = ranges.get(name) or window_around(
        [x for piece in pieces for x in piece[:2] if numpy.isfinite(x)], allowed, name
    )
    marks, top = [], max(one.equilibria for one in regimes)
    for place, (label, width, dashes) in enumerate((("equilibria", 4, "-"), ("stable ones", 2, "--")), 1):
        lines = [
            numpy.array([[max(a, left), one[place]], [min(b, right), one[place]]], float)
            for a, b, one in pieces
            if a < right and b > left
        ]
        marks.append(Mark(joined(lines), COLOURS[place - 1], width, dashes, label=label))
    limits = {"xmin": left, "xmax": right, "ymin": -0.3, "ymax": top + 0.3, "ticks": [None, list(range(top + 1))]}
    return as_graphics(marks, [axis_label(name, field.names), "number"], limits | options)


def _window(values: Array, allowed: Any) -> tuple[float, float]:
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    room = 0.3 * (high - low) or abs(high) or 1.0
    return max(low - room, float(allowed.lower()) - room / 8), min(high + room, float(allowed.upper()) + room / 8)


def of_states(listing: Listing, states: Any, ranges: Ranges, options: dict[str, Any]) -> Graphics:
    """With one state, the graph of its right side; with two, the curves on which a right side vanishes."""
    setting, rests = listing.setting, [rest for rest in listing.rests if not rest.dimension]
    names = chosen_names(setting.states[:2] if states is None else states, setting.states, "state")
    if len(names) != min(2, len(setting.states)):
        raise ValueError(f"a picture of equilibria needs two states, not {len(names)}")
    if not rests and len(setting.states) > 2:
        raise ValueError("no equilibrium is a single point, so there is nothing to draw; the print has their equations")
    places, box = list(map(setting.states.index, names)), box_of(setting.place)
    points = numpy.array(
        [[float(x.low if isinstance(x := rest.coordinates[k], Enclosed) else x) for k in places] for rest in rests]
    ).reshape(-1, len(names))
    windows = [ranges.get(x) or _window(own, box.get(x, LINE)) for x, own in zip(names, points.T)]
    axes = [numpy.linspace(*window, _RESOLUTION) for window in windows]
    rights = FloatExpressions(setting.rights, names if len(setting.states) <= 2 else setting.states)
    labels, marks = [state_label(x, setting.field.names) for x in names], []
    if len(names) == 1:
        points, labels = numpy.column_stack([points, 0 * points]), [*labels, f"{labels[0]}'"]
        marks.append(Mark(numpy.array([[windows[0][0], 0], [windows[0][1], 0]]), "grey", 0.6))
        marks.append(Mark(numpy.column_stack([axes[0], rights(axes[0][:, None])]), COLOURS[0], 1.6, label=labels[1]))
    elif len(setting.states) == 2:
        speeds = numpy.ma.masked_invalid(rights(numpy.stack(numpy.meshgrid(*axes, indexing="ij"), axis=-1)))
        marks += [
            Mark(outline(axes, speeds[..., k]), COLOURS[j], 1.4, "-" * (j + 1), label=f"{labels[j]}' = 0")
            for j, k in enumerate(places)
        ]
    styles = [_STYLES.get(rest.kind.split()[0].rstrip(","), _OTHER) for rest in rests]
    for style in dict.fromkeys(styles):
        marks.append(
            Mark(points[[own == style for own in styles]], "black", 8, style[1], label=style[0], fill=style[2])
        )
    limits = dict(zip(("xmin", "xmax", "ymin", "ymax"), [end for window in windows for end in window]))
    return as_graphics(marks, labels, limits | options)
