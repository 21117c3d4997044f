"""Pictures are computed in centred, scaled coordinates, and drawn in the states wherever floats can hold these."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy
from sage.all import QQ, diagonal_matrix

from ...algebra.aliases import Array, Number, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, balanced, natural_centre
from ...algebra.decimals import approximation, decimal_text, exponent_of, power_of_ten_below, to_step
from ...logic.printing import latex_for
from ...numerics.regions import Region

_ORDINARY = 1000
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
