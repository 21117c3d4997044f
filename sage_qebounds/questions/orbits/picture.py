"""A periodic orbit in its phase space, and its states over one period. The curves are those of its proof."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy
from matplotlib.ticker import MaxNLocator
from sage.plot.plot3d.shapes2 import Line

from ...algebra.aliases import Array, Graphics
from ...results.plotting.marks import Panels
from ...results.plotting.pictures import chosen_names, state_label
from ...results.plotting.space import Body, Scene
from ...results.plotting.subject import COLOURS
from ...runtime.budget import Budget
from .proved import ProvedOrbit

_POINTS, _MOST_STATES, _ROWS = 3000, 12, 4
_NAMES = {True: "attracting periodic orbit", False: "unstable periodic orbit", None: "periodic orbit"}


def _course(orbit: ProvedOrbit, names: Sequence[str], budget: Budget) -> tuple[Array, Array]:
    """The segments are short where the orbit is fast, so the points are spread over them."""
    chain = orbit.chain(budget)
    count = len(chain.steps)
    times = numpy.interp(numpy.linspace(0, count, max(_POINTS, count)), range(count + 1), chain.times)
    return times, chain.at(times, [chain.recurrences.states[orbit.field.states.index(x)] for x in names])


def _moving(orbit: ProvedOrbit) -> list[str]:
    """The states that are not nearly constant."""
    return [x for x, (low, high) in orbit.ranges.items() if high - low > 1e-8 * max(abs(low), abs(high), 1e-20)]


def _draw_phases(axes: Any, points: Array, labels: Sequence[str], style: dict[str, Any]) -> None:
    axes.plot(*points.T, **style)
    axes.plot(*points[:1].T, "o", color=COLOURS[1], label="at the time 0")
    axes.set(**{f"{axis}label": label for axis, label in zip("xyz", labels)})
    if len(labels) == 3:
        axes.set_box_aspect(None, zoom=0.85)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.set_major_locator(MaxNLocator(4))


def picture_of(orbit: ProvedOrbit, states: Any, options: dict[str, Any], budget: Budget) -> Graphics:
    names = chosen_names(_moving(orbit)[:_MOST_STATES] if states is None else states, orbit.field.states, "state")
    (times, points), labels = _course(orbit, names, budget), [state_label(x, orbit.field.names) for x in names]
    columns, title = math.ceil(len(names) / _ROWS), options.pop("title", None)
    rows, has_phases = math.ceil(len(names) / columns), len(names) > 1
    size = 4.6 * has_phases + (4.4 if columns == 1 else 3 * columns), max(1.3 * rows, 4.2 if has_phases else 3)
    figure = Panels(**({"figsize": size, "constrained_layout": True} | options))
    widths = [4.6] * has_phases + [size[0] - 4.6 * has_phases]
    halves = figure.add_gridspec(1, len(widths), width_ratios=widths)
    style = {"color": COLOURS[0], "linewidth": 1.5}
    if has_phases:
        axes = figure.add_subplot(halves[0], projection="3d" if names[2:] else None)
        _draw_phases(axes, points[:, :3], labels[:3], style | {"linestyle": "--" if orbit.is_stable is False else "-"})
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 1.08), frameon=False, fontsize="small")
    grid = halves[-1].subgridspec(rows, columns)
    for k, (name, label) in enumerate(zip(names, labels)):
        axes = figure.add_subplot(grid[k % rows, k // rows])
        axes.axhspan(*map(float, orbit.ranges[name]), color=COLOURS[0], alpha=0.1, linewidth=0)
        axes.plot(times, points[:, k], **style)
        is_lowest = k % rows == rows - 1 or k == len(names) - 1
        axes.set(xlim=(0, times[-1]), xlabel="time" * is_lowest)
        axes.tick_params(labelbottom=is_lowest)
        axes.set_ylabel(label) if label.startswith("$") else axes.set_title(label, size="small")
    figure.suptitle(title or f"{_NAMES[orbit.is_stable].capitalize()}, of period {times[-1]:.8g}")
    return figure


def scene_of(orbit: ProvedOrbit, states: Any, options: dict[str, Any], budget: Budget) -> Graphics:
    known = orbit.field.states
    names = chosen_names([*dict.fromkeys([*_moving(orbit), *known])][:3] if states is None else states, known, "state")
    if len(names) != 3:
        raise ValueError(f"plot3d() needs three states, not {len(names)}; use plot()")
    points = _course(orbit, names, budget)[1]
    widths = numpy.ptp(points, axis=0)
    aspect = (widths.max() / numpy.where(widths > 1e-9 * widths.max(), widths, widths.max())).tolist()
    line = Line([*map(tuple, points.tolist())], thickness=2, color=COLOURS[0])
    body, labels = (
        Body([points], COLOURS[0], None, _NAMES[orbit.is_stable], 1.5),
        [state_label(x, known) for x in names],
    )
    return Scene([line], [body], labels, {"axes_labels": names, "aspect_ratio": aspect} | options)
