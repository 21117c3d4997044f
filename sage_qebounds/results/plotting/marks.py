"""Lines and areas in a plane, and the two kinds of figure that they go into."""

from __future__ import annotations

from collections.abc import Sequence
from io import BytesIO
from typing import Any, NamedTuple

import numpy
from contourpy import contour_generator
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from sage.plot.graphics import Graphics as SageGraphics
from sage.plot.line import Line
from sage.plot.polygon import polygon

from ...algebra.aliases import Array, Graphics


class Mark(NamedTuple):
    """A line, broken where a point is not a number, or with ``width`` 0 a filled area. With a ``fill``, dots."""

    points: Array
    colour: Any
    width: float
    dashes: str = "-"
    opacity: float = 1.0
    label: str | None = None
    fill: Any = None  # of dots


def joined(lines: Sequence[Array]) -> Array:
    gap = numpy.full((1, 2), numpy.nan)
    return numpy.concatenate([gap[:0], *[part for line in lines for part in (line, gap)]])[:-1]


def outline(axes: Sequence[Array], depth: Array) -> Array:
    return joined(contour_generator(*axes, depth.T, line_type="Separate").lines(0))


def areas(axes: Sequence[Array], depth: Array) -> list[Array]:
    """Where ``depth`` is at most zero. A hole is tied to its outer edge by a seam of no width."""
    generator = contour_generator(*axes, depth.T, fill_type="OuterOffset")
    polygons, offsets = generator.filled(min(depth.min(), 0) - 1, 0)
    return [
        numpy.concatenate([part for ring in numpy.split(points, cuts[1:-1]) for part in (ring, points[:1])])
        for points, cuts in zip(polygons, offsets)
    ]


class _BrokenLine(Line):
    def get_minmax_data(self) -> dict[str, float]:
        x, y = self.xdata, self.ydata
        return {"xmin": numpy.nanmin(x), "xmax": numpy.nanmax(x), "ymin": numpy.nanmin(y), "ymax": numpy.nanmax(y)}


def _labelled_once(marks: Sequence[Mark]) -> list[Mark]:
    """Of those that look alike, such as the pieces of a union."""
    first = {(mark.label, mark.colour, mark.dashes): mark for mark in reversed(marks) if len(mark.points)}
    return [
        mark if first.get((mark.label, mark.colour, mark.dashes), mark) is mark else mark._replace(label=None)
        for mark in marks
    ]


def as_graphics(marks: Sequence[Mark], labels: Sequence[str], options: dict[str, Any]) -> Graphics:
    picture = SageGraphics()
    for mark in _labelled_once(marks):
        if not len(mark.points):
            continue
        shared = {"rgbcolor": mark.colour, "alpha": mark.opacity, "legend_label": mark.label}
        if mark.fill:
            dots = {"marker": mark.dashes, "markersize": mark.width, "markerfacecolor": mark.fill, "linestyle": ""}
            style = dots | {"thickness": 1, "markeredgecolor": mark.colour, "legend_color": None, "zorder": 5}
            picture.add_primitive(_BrokenLine(*mark.points.T.tolist(), shared | style))
        elif mark.width:
            style = {"thickness": mark.width, "linestyle": mark.dashes, "legend_color": None, "zorder": 3}
            picture.add_primitive(_BrokenLine(*mark.points.T.tolist(), shared | style))
        else:
            picture += polygon(mark.points.tolist(), thickness=0, zorder=1, aspect_ratio="automatic", **shared)
    defaults = {"frame": True, "axes": False, "axes_labels": list(labels), "axes_labels_size": 1.3, "show_legend": True}
    if "scale" not in options:
        defaults["ticks"] = [MaxNLocator(7, steps=[1, 2, 5, 10]) for _ in range(2)]
    picture._set_extra_kwds(defaults | options)
    picture.legend(True)
    # Below the label of the axis, where it neither hides nor narrows the picture.
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 5.0, "ncol": 3, "frameon": False}
    picture.set_legend_options(
        **below, back_color="white", shadow=False, handlelength=2.5, font_size="small", numpoints=1
    )
    return picture


class Panels(Figure):
    """A Matplotlib figure that is saved and shown as Sage's graphics are."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        FigureCanvasAgg(self)

    def save(self, filename: Any, **options: Any) -> None:
        if "figsize" in options:
            size = numpy.array(options.pop("figsize"), dtype=float)
            self.set_size_inches(size if size.ndim else self.get_size_inches() * size / self.get_figwidth())
        self.savefig(filename, **({"bbox_inches": "tight"} | options))

    def _repr_png_(self) -> bytes:
        self.save(stream := BytesIO(), format="png")
        return stream.getvalue()

    def _rich_repr_(self, display_manager: Any, **_: Any) -> Any:
        kind = display_manager.types.OutputImagePng
        return kind(self._repr_png_()) if kind in display_manager.supported_output() else None

    def show(self, warn: bool = True) -> None:
        from sage.repl.rich_output import get_display_manager

        get_display_manager().display_immediately(self)


def draw_on(axes: Any, marks: Sequence[Mark]) -> None:
    for mark in _labelled_once(marks):
        shared = {"color": mark.colour, "alpha": mark.opacity, "label": mark.label}
        if mark.width:
            axes.plot(*mark.points.T, linewidth=mark.width, linestyle=mark.dashes, **shared)
        else:
            axes.fill(*mark.points.T, linewidth=0, **shared)
