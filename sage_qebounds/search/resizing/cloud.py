"""Shrink a set within a region, whose boundary may be mostly the region's own.

A cloud of points samples the set, and least squares ask for a function that is a little higher on its outer half.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy

from ...algebra.aliases import Array
from ...algebra.decimals import rounded
from ...numerics.locating import floats_in
from ...numerics.regions import unit_ball_of
from ...runtime.budget import Budget
from ...sets.regions import walk_on
from ...sos.claims import Absorbing
from ...sos.relaxation import MARGINS, Outcome
from ...sos.scaling import ScaledField
from ..driver import Found
from ..programs.decay import DecayingFunctions
from ..settings import Resizing


class Cloud(NamedTuple):
    """Points of a claim's set in the coordinates of ``scaled``, and the logarithm of its size over the first set's."""

    claim: Absorbing
    scaled: ScaledField
    points: Array
    size: float = 0.0

    @staticmethod
    def within(claim: Absorbing, scaled: ScaledField) -> Cloud:
        walk = walk_on([claim.V - claim.gamma], scaled.dynamics.region, scaled.coordinates)
        return Cloud(claim, scaled, walk.grown(walk.deepest()[0], Resizing.CLOUD_POINTS))

    @property
    def is_point(self) -> bool:
        return not numpy.ptp(self.points, axis=0).any()

    def refitted(self) -> Cloud:
        if self.is_point:
            return self
        scaled = self.scaled.around(self.points).at_corner()
        points = unit_ball_of(self.scaled.coordinates.seen_from(scaled.coordinates))(self.points)
        return self._replace(scaled=scaled, points=points)

    def heights(self, claim: Absorbing, points: Array) -> Array:
        return floats_in(self.scaled.coordinates, [claim.V - claim.gamma])(points)[:, 0]

    def replaced_by(self, claim: Absorbing) -> Cloud:
        """Two sets have the ratio of sizes that their shares of their intersection have."""
        walk = walk_on([claim.V - claim.gamma], self.scaled.dynamics.region, self.scaled.coordinates)
        kept, count = self.points[self.heights(claim, self.points) <= 0], Resizing.CLOUD_POINTS
        if len(kept) > count / 20:
            points = walk.spread(kept, count, 15 + 2 * self.points.shape[1])
        else:
            points = walk.grown(kept[0] if len(kept) else walk.deepest()[0], count)
        shared = (self.heights(self.claim, points) <= 0).sum()
        return Cloud(claim, self.scaled, points, self.size + math.log((len(kept) + 0.5) / (shared + 0.5)))

    def found(self) -> Found:
        return Found(self.claim, self.size, self.scaled.around(self.points).coordinates)

    def pushed(
        self, family: DecayingFunctions, rate: float, push: float, budget: Budget, margin: float = MARGINS[2]
    ) -> Outcome:
        heights, relaxation = self.heights(self.claim, self.points), family.relaxation(rounded(rate, 2), margin)
        outer = numpy.argsort(heights)[len(heights) // 2 :]
        rows, heights = family.floats(self.points[outer]), heights[outer] / -heights[outer].min()
        inner, edge = slice(len(outer) // 2), slice(len(outer) // 2, None)
        # This keeps the slope, so that a higher function has a smaller set.
        slope = heights[edge].mean() - heights[inner].mean()
        relaxation.require(rows[edge].mean(axis=0) - rows[inner].mean(axis=0), "=", slope)
        rows[:, 0] -= heights + push
        return relaxation.minimise(numpy.zeros(1), budget, residuals=rows / len(outer) ** 0.5)

    def cut_at_its_ends(self, family: DecayingFunctions, rate: float, budget: Budget) -> Iterator[Outcome]:
        """All of a compact region has no edge to push."""
        for order in numpy.argsort(numpy.hstack([self.points, -self.points]), axis=0).T:
            yield family.positive_on(self.points[order[: len(order) // 100]], 1, rounded(rate, 2), budget)
