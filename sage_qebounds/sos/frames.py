"""A vector field in coordinates in which a semidefinite program is well scaled."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy

from ..algebra.aliases import Array, Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates, balanced, natural_centre, normalised
from ..numerics.regions import Region


class Frame(AffineCoordinates):
    """Time is scaled too: ``speed*field`` is the original field in these coordinates."""

    def __init__(self, field: Sequence[Polynomial], chart: AffineCoordinates) -> None:
        super().__init__(field[0].parent(), chart.centre, chart.axes)
        self.original = tuple(field)
        self.field, self.speed = normalised(self.inward_field(field))

    @cached_property
    def pace(self) -> float:
        """A typical rate of change within the unit ball."""
        return max(math.hypot(*map(float, f.coefficients())) for f in self.field) or 1.0

    def zoomed(self, factor: Rational) -> Frame:
        return Frame(self.original, super().zoomed(factor))

    def fitted(self, centre: Array, axes: Array, diagonal: bool = False) -> Frame:
        return Frame(self.original, super().fitted(centre, axes, diagonal))


def plain_frame(field: Sequence[Polynomial]) -> Frame:
    return Frame(field, AffineCoordinates(field[0].parent()))


def natural_frames(field: Sequence[Polynomial]) -> list[Frame]:
    """About the field's own centre; and about the origin, since a tiny term can put that centre far off."""
    centre = natural_centre(field)
    return [Frame(field, balanced(field, point)) for point in ([centre, None] if centre else [None])]


def frame_around(field: Sequence[Polynomial], region: Region) -> Frame:
    """In which a compact region is about the unit ball; only shifts and scales, so that sparsity is kept."""
    size = len(field)
    return Frame(field, region.chart.fitted(numpy.zeros(size), numpy.eye(size), diagonal=True))
