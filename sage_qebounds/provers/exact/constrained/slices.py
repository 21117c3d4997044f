"""The least level of a linear V on a polyhedron K, when W = V' is at most quadratic: linear algebra on each face.

Lemma. Let V grow on K, so that each slice V = c of K is a polytope. A level fails exactly if W >= 0 somewhere on a
higher slice. Take a point at which W is greatest on its slice, on as small a face F of K as possible. W is strictly
concave on the slice of F, or else one could move to a smaller face. So either V is constant on F, and the point is the
one *peak* of W on F; or the point lies on the *ridge* of F, the line x(c) of the maximisers, along which W is a
quadratic polynomial in c. At the highest slice that fails, that polynomial falls through zero.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sage.all import QQ, Infinity, matrix, vector

from ....algebra.aliases import Coefficient, Number, Polynomial, Vector
from ....algebra.quadrics import ONE, dense, parametric_entries
from ....algebra.rings import LINE, degree_in
from ....algebra.roots import compare, is_infinite, real_roots
from ....runtime.budget import Budget
from .polyhedra import AffinePart, Face


class Peak(NamedTuple):
    """It is one if ``concavity`` is positive, and all ``slopes`` of V on its face are zero."""

    concavity: Coefficient
    slopes: Vector
    point: Vector
    level: Coefficient
    height: Coefficient


class Ridge(NamedTuple):
    """The line start + c*step, with the coefficients of W along it. ``concavity`` is positive on those that matter."""

    concavity: Coefficient
    start: Vector
    step: Vector
    heights: tuple[Coefficient, Coefficient, Coefficient]


def applies_to(candidate: Polynomial, derivative: Polynomial, states: Sequence[str], region: AffinePart) -> bool:
    return region.is_whole and degree_in(candidate, states) == 1 and degree_in(derivative, states) <= 2


class Slices:
    """Over QQ, or over the fractions in the parameters."""

    def __init__(
        self, candidate: Polynomial, derivative: Polynomial, states: Sequence[str], region: AffinePart, field: Any
    ) -> None:
        self.region, self.field, labels = region, field, [*range(len(states)), ONE]
        first, second = (
            matrix(field, dense(parametric_entries(p, states), labels, labels, 0)) for p in (candidate, derivative)
        )
        self.slopes, self.offset = 2 * first[-1][:-1], first[-1, -1]
        self.curvature, self.drift, self.constant = second[:-1, :-1], second[-1][:-1], second[-1, -1]
        self.rank = self.curvature.rank() if field is QQ else len({i for i, _ in self.curvature.nonzero_positions()})

    def _height(self, point: Vector) -> Coefficient:
        return point * (self.curvature * point + 2 * self.drift) + self.constant

    def _on(self, face: Face) -> Iterator[Peak | Ridge]:
        base, span = face
        size, level = span.ncols(), self.slopes * base + self.offset
        if not size:
            yield Peak(self.field.one(), base[:0], base, level, self._height(base))
            return
        curvature, slopes = span.T * self.curvature * span, self.slopes * span
        drift = (self.curvature * base + self.drift) * span
        # V is constant only on a bounded face, and a cone has none but its vertex.
        is_cone = len(self.region.inequalities) <= self.region.size - len(self.region.equations)
        if not is_cone and not any(slope and slope in QQ for slope in slopes) and (determinant := curvature.det()):
            point = base - span * curvature.solve_right(drift)
            yield Peak((-1) ** size * determinant, slopes, point, level, self._height(point))
        bordered = curvature.augment(slopes).stack(vector(self.field, [*slopes, 0]))
        if determinant := bordered.det():
            sides = matrix(self.field, [[*-drift, -level], [0] * size + [1]]).T
            start, step = (span * bordered.solve_right(sides)[:-1]).columns()
            start += base
            rise = 2 * step * (self.curvature * start + self.drift)
            heights = self._height(start), rise, step * self.curvature * step
            yield Ridge((-1) ** size * determinant, start, step, heights)

    def peaks_and_ridges(self, budget: Budget) -> Iterator[Peak | Ridge]:
        for face in self.region.faces(self.field):
            budget.check("visiting the faces of the region")
            if face.span.ncols() <= self.rank + 1:
                yield from self._on(face)

    def least_level(self, budget: Budget) -> Number:
        """For numbers. It is infinite if no level works."""
        best = -Infinity
        for found in self.peaks_and_ridges(budget):
            if found.concavity > 0:
                level = self._of_peak(found) if isinstance(found, Peak) else self._of_ridge(found, best)
                best = level if compare(level, best) > 0 else best
        return best

    def _of_peak(self, peak: Peak) -> Number:
        region = self.region
        is_inside = all(g(peak.point) >= 0 for g in region.inequalities) and not any(
            h(peak.point) for h in region.equations
        )
        return peak.level if is_inside and peak.height >= 0 else -Infinity

    def _of_ridge(self, ridge: Ridge, best: Number) -> Number:
        """The highest level at which it is in the region, with W >= 0; unless that is evidently no better."""
        low, high = -Infinity, Infinity
        for g in self.region.inequalities:
            value, slope = g(ridge.start), g.normal * ridge.step
            if slope > 0:
                low = max(low, -value / slope)
            elif slope < 0:
                high = min(high, -value / slope)
            elif value < 0:
                return -Infinity
        if low > high or compare(high, best) <= 0 or any(h(ridge.start) for h in self.region.equations):
            return -Infinity
        height = LINE(list(ridge.heights))
        if (height.leading_coefficient() if is_infinite(high) else height(high)) >= 0:
            return high
        inside = [root for root in real_roots(height) if compare(low, root) <= 0 <= compare(high, root)]
        return inside[-1] if inside else -Infinity
