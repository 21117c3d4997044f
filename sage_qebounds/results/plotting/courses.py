"""Values along orbits against time, with the bounds that they keep."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy
from scipy.integrate import cumulative_trapezoid

from ...algebra.aliases import Array, Graphics
from .marks import Mark, Panels, as_graphics, joined
from .subject import COLOURS, ORBIT_COLOUR

_SETTLED = 0.02  # of its spread, within which a curve has nothing more to show
_ARRIVED, _BEYOND = 0.01, 1.2  # likewise, for one with a limit; and how much longer it is then shown
_SLOW = 30  # if the last part of the way takes so many times as long as the first, time is logarithmic
_MOST_TURNS, MOST_PANELS = 12, 36
_FURTHEST = 8  # in sizes of its orbits, how far an end of a band may be and still be drawn


def telling_time(curves: Sequence[tuple[Array, Array]]) -> float:
    """Until they have settled, or have turned some times."""
    ends = [0.0]
    for times, values in curves:
        moves = numpy.flatnonzero(abs(values - values[-1]) > _SETTLED * numpy.ptp(values))
        turns = numpy.flatnonzero(numpy.diff(numpy.sign(numpy.diff(values))))
        ends.append(min([*(1.3 * times[moves[-1:]]), *times[turns[_MOST_TURNS:][:1]], times[-1]]) if len(moves) else 0)
    return float(max(ends) or max(times[-1] for times, _ in curves))


def under_bound(
    curves: Sequence[tuple[Array, Array]],
    level: float,
    name: str,
    labels: Sequence[str],
    is_whole: bool,
    options: dict[str, Any],
) -> Graphics:
    """Unless the curves are to be shown whole, only their telling part."""
    times, values = max(curves, key=lambda curve: curve[1].max())
    end = times[-1] if is_whole else max(telling_time(curves), min(1.3 * times[values.argmax()], times[-1]))
    lines = joined([numpy.column_stack(curve)[curve[0] <= end] for curve in curves])
    orbits = Mark(lines, ORBIT_COLOUR, 0.6 if curves[1:] else 1.2, label="orbits" if curves[1:] else "orbit")
    bound = Mark(numpy.array([[0, level], [end, level]]), COLOURS[1], 1.8, "--", label=name)
    return as_graphics([orbits, bound], labels, options)


class Band(NamedTuple):
    """Ends that are not numbers leave only the curves."""

    label: str
    curves: Sequence[tuple[Array, Array]]
    low: float
    high: float


def _draw_band(axes: Any, band: Band, end: float, name: str) -> None:
    """An end that would dwarf the orbits is written instead of drawn."""
    lines = joined([numpy.column_stack(curve)[curve[0] <= end] for curve in band.curves])
    low, high = numpy.nanmin(lines[:, 1]), numpy.nanmax(lines[:, 1])
    reach = _FURTHEST * (max(high - low, abs(high), abs(low)) or 1)
    near = [x for x in (band.low, band.high) if low - reach <= x <= high + reach]
    bottom, top = min([low, *near]), max([high, *near])
    pad = 0.06 * (top - bottom or abs(top) or 1)
    bottom, top = max(bottom - pad, 0) if min(bottom, band.low) >= 0 else bottom - pad, top + pad
    if band.low == band.high:
        axes.axhline(band.low, color=COLOURS[0], linewidth=1.6, label=name)
    elif not math.isnan(band.low):
        axes.axhspan(max(band.low, bottom), min(band.high, top), color=COLOURS[0], alpha=0.1, linewidth=0, label=name)
    for x in near:
        axes.axhline(x, color=COLOURS[0], linewidth=1.6)
    for x, place in ((band.low, 0.04), (band.high, 0.88)):
        if x not in near and not math.isnan(x):
            text = f"{'up' if place > 0.5 else 'down'} to {x:.3g}" if numpy.isfinite(x) else "no bound found"
            axes.text(0.97, place, text, transform=axes.transAxes, ha="right", size="small", color=COLOURS[0])
    axes.plot(*lines.T, color=ORBIT_COLOUR, linewidth=1, label="orbits" if band.curves[1:] else "orbit")
    axes.set(xlim=(0, end), ylim=(bottom, top), xlabel="time")
    axes.set_title(band.label, size="medium")


def within_bands(
    bands: Sequence[Band], name: str, is_whole: bool, options: dict[str, Any], arrives: bool = False
) -> Panels:
    columns, title = min(len(bands), 3 if len(bands) <= 9 else 4), options.pop("title", None)
    rows, curves = math.ceil(len(bands) / columns), [curve for band in bands for curve in band.curves]
    end = (
        max(times[-1] for times, _ in curves)
        if is_whole
        else arrives and max(map(arrival, bands)) or telling_time(curves)
    )
    figure = Panels(**({"figsize": (max(3.6 * columns, 5), 2.5 * rows + 0.4), "constrained_layout": True} | options))
    for place, band in enumerate(bands, 1):
        _draw_band(axes := figure.add_subplot(rows, columns, place), band, end, name)
        if arrives and not is_whole and 0 < _SLOW * (early := min(arrival(one, 0.3) or end for one in bands)) < end:
            axes.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(early)))
    strip = 0.35 / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, strip, 1, 1 - strip))
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="lower center", ncol=2, frameon=False)
    if title:
        figure.suptitle(title)
    return figure


def running_average(curve: tuple[Array, Array]) -> tuple[Array, Array]:
    times, values = curve
    return times[1:], cumulative_trapezoid(values, times) / times[1:]


def arrival(band: Band, share: float = _ARRIVED) -> float:
    """From when on its curves are within this share of their spread from its limit; infinite if one ends before."""
    spread, ends = max(abs(values - band.low).max() for _, values in band.curves), [0.0]
    for times, values in band.curves:
        if len(away := times[abs(values - band.low) > share * spread]):
            ends.append(_BEYOND * float(away[-1]) if _BEYOND * away[-1] <= times[-1] else math.inf)
    return max(ends)
