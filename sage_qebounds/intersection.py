"""Several numeric bounds together, in floating point."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy

from . import geometry
from .aliases import Number
from .budget import Budget
from .floats.polynomials import FloatPolynomials
from .floats.regions import Region
from .levels.growth import is_proved_coercive
from .logic.roots import is_infinite
from .sublevel import Numeric

_GROWTH_SECONDS = 5.0
# Far above the rounding errors of a sum of 500,000 terms of degree 100, relative to its terms.
_SAFETY = 1e-9
_SAFE_EXPONENT = 100


class Intersection:
    def __init__(self, sets: Sequence[Numeric]) -> None:
        self.sets = sets
        self.states = sets[0].task.states
        self.polynomials = [numeric.rounded_excess for numeric in sets]
        self.view = next((numeric.view for numeric in sets if numeric.view is not None), None)

    @cached_property
    def _members(self) -> Region:
        return Region(self.polynomials, len(self.states), None, self.view)

    @cached_property
    def compact(self) -> list[int]:
        """The members that are quickly proved to be compact and not empty."""
        budget = Budget(_GROWTH_SECONDS)
        return [k for k, s in enumerate(self.sets) if not is_infinite(s.level) and geometry.is_coercive(s, budget)]

    def member(self, index: int) -> Region:
        return self._members.alone(index)

    @cached_property
    def best(self) -> int | None:
        if len(self.compact) == 1:
            return self.compact[0]
        return min(self.compact, key=lambda k: self.member(k).log_size(), default=None)

    @cached_property
    def region(self) -> Region:
        if self.best is not None:
            return self._members.with_hull(self.best)
        # Where all polynomials are at most zero, so is their sum.
        total = sum(self.polynomials)
        if len(self.sets) > 1 and is_proved_coercive(total, self.states, Budget(_GROWTH_SECONDS)):
            return Region([*self.polynomials, total], len(self.states), len(self.polynomials), self.view)
        return self._members

    @cached_property
    def _plain(self) -> FloatPolynomials:
        return FloatPolynomials(self.polynomials, len(self.states))

    def in_doubt(self, point: Sequence[Number]) -> list[int]:
        """The members that may not contain the point, the likeliest first."""
        place = numpy.array([float(x) for x in point])
        sizes = numpy.abs(place[[x != 0 for x in point]])
        with numpy.errstate(all="ignore"):
            if (numpy.abs(numpy.log10(sizes)) * max(self._plain.degrees) > _SAFE_EXPONENT).any():
                return list(range(len(self.sets)))
            margins = self._plain(place) / self._plain.magnitudes(place)
        return [k for k in numpy.argsort(-margins) if not margins[k] < -_SAFETY or self.sets[k].pinned]
