"""Several numeric bounds together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from sage.all import QQ, SR, ZZ, matrix, vector

from ...algebra.aliases import Matrix, Number, Polynomial
from ...algebra.coordinates import AffineCoordinates
from ...algebra.rings import names_in, ring_of, total
from ...algebra.roots import is_rational, rational_near
from ...errors import UndecidedError
from ...model.state_space import Constraints
from ...provers.exact.growth import is_proved_coercive
from ...runtime.budget import Budget
from . import geometry
from .sublevel import Numeric

if TYPE_CHECKING:
    from ...numerics.regions import Region

_GROWTH_SECONDS = 5.0
_HULL_CANDIDATES = 4


class Intersection:
    """The members may spell their states differently, so these go by position."""

    def __init__(self, sets: Sequence[Numeric]) -> None:
        self.sets = sets
        self.states = sets[0].task.states
        self.ring = ring_of(self.states)
        self.is_empty = any(numeric.is_empty for numeric in sets)

    @cached_property
    def polynomials(self) -> list[Polynomial]:
        return [self.ring(numeric.rounded_excess.dict()) for numeric in self.sets]

    @cached_property
    def constraints(self) -> Constraints:
        groups = zip(*[numeric.rounded_region for numeric in self.sets])
        return Constraints(
            *[tuple(dict.fromkeys(self.ring(p.dict()) for own in group for p in own)) for group in groups]
        )

    def compact(self, budget: Budget) -> list[int]:
        """The members that are quickly proved to be compact and not empty."""
        quick = budget.share(0.5, _GROWTH_SECONDS)
        return [k for k, s in enumerate(self.sets) if not s.is_empty and geometry.is_bounded(s, quick)]

    def best(self, budget: Budget, most_sampled: int | None = None) -> int | None:
        """The compact member of least volume, of the ellipsoids and the first ``most_sampled`` others."""
        from ...numerics.locating import squared_ellipsoid_size
        from .regions import region_of

        if self.is_empty:
            return next(k for k, numeric in enumerate(self.sets) if numeric.is_empty)
        compact = self.compact(budget)
        ellipsoids = [k for k in compact if geometry.is_quadric(self.sets[k])]
        rivals = sorted(ellipsoids, key=lambda k: squared_ellipsoid_size(self.polynomials[k]))[:1]
        rivals += [k for k in compact if not geometry.is_quadric(self.sets[k])][:most_sampled]
        if len(rivals) <= 1:
            return rivals[0] if rivals else None
        return min(rivals, key=lambda k: region_of(self.sets[k]).log_size())

    def region(self, budget: Budget) -> Region:
        """Of an intersection that is not empty."""
        from ...numerics.regions import MappedRegion, Region
        from .regions import as_upper_bounds, compact_region, region_of

        if mapped := [region for s in self.sets if s.logarithms and isinstance(region := region_of(s), MappedRegion)]:
            others = [s for s in self.sets if not s.logarithms]
            members = [member for region in sorted(mapped, key=MappedRegion.log_size) for member in region.members]
            return MappedRegion([*members, *([(Intersection(others).region(budget), ())] if others else [])])
        constraints = self.constraints
        fences = {k: -self.ring(s.fence.dict()) for k, s in enumerate(self.sets) if s.fence is not None}
        holes = [self.ring(p.dict()) for numeric in self.sets for p in numeric.rounded_sides[1:]]
        polynomials, best = [*self.polynomials, *fences.values(), *holes], self.best(budget, _HULL_CANDIDATES)
        if best is not None:
            hull = region_of(self.sets[best], budget)
            best = len(self.sets) + list(fences).index(best) if best in fences else best
        elif is_proved_coercive(whole := total(polynomials), self.states, budget.share(0.5, _GROWTH_SECONDS)):
            # Where all polynomials are at most zero, so is their sum.
            hull = compact_region(whole, None, max(numeric.resolution for numeric in self.sets), budget)
            polynomials, best = [*polynomials, whole], len(polynomials)
        else:
            chart = AffineCoordinates(self.ring)
            return Region([*polynomials, *as_upper_bounds(constraints, chart)], None, chart)
        chart = AffineCoordinates(self.ring, hull.chart.centre, hull.chart.axes)
        polynomials += as_upper_bounds(constraints, chart)
        return Region(polynomials, best, chart, hull.inner_points, hull.is_flat)

    def volume(self, budget: Budget) -> tuple[float, float]:
        if self.is_empty or any(self.constraints.equations):
            return 0.0, 0.0
        region = self.region(budget)
        if region.is_flat and self.sets[0].rounded_region.polynomials:
            geometry.require_no_interior(self.sets[self.best(budget) or 0], budget)
        if region.hull is not None:
            return region.volume(lambda: budget.check("sampling a volume"))
        if any(geometry.is_quadric(s) and SR(geometry.volume(s, budget)).is_trivial_zero() for s in self.sets):
            return 0.0, 0.0
        raise UndecidedError("the enclosure is not known to be compact", "intersect it with a compact bound")

    @cached_property
    def _table(self) -> tuple[list[Polynomial], Matrix]:
        """Monomials, and for each member a row that is negative on them only at points inside."""
        rows = []
        for numeric, polynomial in zip(self.sets, self.polynomials):
            is_cut = numeric.local or numeric.fence is not None or numeric.further.polynomials
            if is_cut or names_in(numeric.task.candidate, numeric.task.unit) & numeric.pinned.keys():
                polynomial = self.ring.zero()
            elif not is_rational(numeric.level):
                polynomial = self.ring(numeric.rounded_candidate.dict()) - rational_near(numeric.level, -1, 15)
            rows.append(polynomial * polynomial.denominator())
        monomials = list({monomial for row in rows for monomial in row.monomials()})
        return monomials, matrix(ZZ, [[row.monomial_coefficient(m) for m in monomials] for row in rows])

    def contains(self, point: Mapping[str, Number]) -> bool:
        values, unsettled = list(point.values()), list(self.sets)
        if self.is_empty or not self.sets[0].in_region(values):
            return False
        if all(map(is_rational, values)):
            monomials, rows = self._table
            terms = vector(QQ, [monomial(*values) for monomial in monomials])
            signs = rows * (terms * terms.denominator()).change_ring(ZZ)
            unsettled = [numeric for numeric, sign in zip(self.sets, signs) if sign >= 0]
        return all(numeric.contains(values) for numeric in unsettled)
