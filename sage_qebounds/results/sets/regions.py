"""From proved sets to the regions that floating point samples and draws."""

from __future__ import annotations

from collections.abc import Sequence

import numpy
from sage.all import QQ, vector

from ...algebra.aliases import Array, Polynomial, Rational, Vector
from ...algebra.coordinates import AffineCoordinates, balanced, natural_centre
from ...algebra.critical_points import CriticalPoints
from ...algebra.decimals import approximation, as_exact, simplest_near
from ...errors import UndecidedError
from ...model.state_space import Constraints
from ...numerics.locating import chart_at, ellipsoid_chart, fitted_chart, floats_in, lowest_point
from ...numerics.pieces import Walk
from ...numerics.regions import MappedRegion, Region
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
from .sublevel import Numeric

_EXACT_SECONDS = 2.0
_MOST_CRITICAL_POINTS = 130
_MOST_PARTS = 64
_LAYER = QQ(1) / 100
_SHALLOW = 1e-9
_CLOUD = 1000
_RAYS, _POINTS_ON_A_RAY = 4096, 8


def region_of(numeric: Numeric, budget: Budget | None = None, in_all_of_space: bool = False) -> Region:
    """Of a compact set that is not empty. With a ``budget``, all of its parts are looked for."""
    view = numeric.view
    if numeric.logarithms and not in_all_of_space:
        inner = region_of(numeric, in_all_of_space=True)
        walls = as_upper_bounds(numeric.rounded_region, inner.chart)
        return MappedRegion(
            [
                (inner, numeric.logarithms),
                *[(Region([g], None, AffineCoordinates(inner.chart.ring)), ()) for g in walls],
            ]
        )
    if numeric.rounded_region.polynomials and not in_all_of_space and not numeric.is_ring:
        fences = [] if numeric.fence is None else [-numeric.fence]
        return region_within([numeric.rounded_excess, *fences], numeric.rounded_region, view)
    if numeric.fence is not None:
        assert view is not None
        outer, *hole = numeric.rounded_sides
        walls = [] if in_all_of_space else as_upper_bounds(numeric.rounded_region, view)
        return Region([outer, -numeric.fence, *hole, *walls], 1, fitted_chart(view, [outer, -numeric.fence], 1))
    return compact_region(numeric.rounded_excess, view, numeric.resolution, budget)


def walk_on(polynomials: Sequence[Polynomial], constraints: Constraints, chart: AffineCoordinates) -> Walk:
    """On the part of the region where these are at most zero."""
    upper = [*polynomials, *[-g for g in constraints.inequalities]]
    return Walk(floats_in(chart, upper), floats_in(chart, constraints.equations))


def as_upper_bounds(constraints: Constraints, chart: AffineCoordinates) -> list[Polynomial]:
    """Polynomials that are at most zero on the region. An equation becomes a thin layer, so that it can be drawn."""
    upper = [-g for g in constraints.inequalities]
    for h in constraints.equations:
        inner = chart.inward(h)
        width = _LAYER * max(map(abs, (inner - inner.constant_coefficient()).coefficients()))
        upper += [h - width, -h - width]
    return upper


def box_around(chart: AffineCoordinates, points: Array) -> AffineCoordinates:
    """In which these points of the chart just fit into the unit cube."""
    low, high = points.min(axis=0), points.max(axis=0)
    halves = ((high - low) / 2).clip(min=1e-6 * (high - low).max() + 1e-12)
    return chart.fitted((low + high) / 2, numpy.diag(halves), diagonal=True)


def region_within(
    polynomials: Sequence[Polynomial], constraints: Constraints, view: AffineCoordinates | None = None
) -> Region:
    """The compact part of a region where these are at most zero. It is flat if no inner point is found."""
    every, best = [*polynomials, *constraints.polynomials], None
    for chart in filter(None, [view, balanced((), None, every), balanced((), natural_centre(every), every)]):
        walk = walk_on(polynomials, constraints, chart)
        point, depth = walk.deepest()
        if depth > _SHALLOW:
            box = box_around(chart, walk.grown(point, _CLOUD))
            upper = [*polynomials, *as_upper_bounds(constraints, box)]
            centre = chart.centre + chart.axes * vector(QQ, map(as_exact, point.tolist()))
            is_inside = all(p(*box.centre) < 0 for p in upper)
            return Region(
                upper, 0, fitted_chart(box if is_inside else AffineCoordinates(box.ring, centre, box.axes), upper, 0)
            )
        if best is None or depth > best[0]:
            best = depth, chart.centre + chart.axes * vector(QQ, [simplest_near(x, 1e-6) for x in point.tolist()])
    assert best is not None
    flat = AffineCoordinates(every[0].parent(), best[1])
    return Region([*polynomials, *as_upper_bounds(constraints, flat)], 0, flat, is_flat=True)


def upright_coordinates(numeric: Numeric) -> AffineCoordinates:
    """In which a compact set is about the unit ball; only shifts and scales, so that sparsity is kept."""
    size = len(numeric.task.states)
    return region_of(numeric).chart.fitted(numpy.zeros(size), numpy.eye(size), diagonal=True)


def compact_region(
    polynomial: Polynomial, view: AffineCoordinates | None, resolution: Rational = 0, budget: Budget | None = None
) -> Region:
    """The set ``polynomial <= 0``. Where the polynomial does not fall below ``-resolution``, it counts as flat."""
    ring = polynomial.parent()
    if polynomial.degree() == 2:
        centre, chart = ellipsoid_chart(polynomial, resolution)
        return Region([polynomial], 0, chart or AffineCoordinates(ring, centre), is_flat=chart is None)
    if view is not None:
        return Region([polynomial], 0, fitted_chart(view, [polynomial], 0))
    minima = budget and _all_minima(polynomial, budget)
    lows = sorted(minima or [lowest_point(polynomial)], key=lambda point: polynomial(*point))
    inner = [point for point in lows if polynomial(*point) < -resolution][:_MOST_PARTS]
    if inner:
        return Region([polynomial], 0, fitted_chart(chart_at(polynomial, inner[0]), [polynomial], 0), inner)
    if budget and not minima and not _is_evidently_flat(polynomial, lows[0]):
        raise UndecidedError("no inner point of the set was found, nor a proof that it has none", "try a larger level")
    return Region([polynomial], 0, AffineCoordinates(ring, lows[0]), is_flat=True)


def _is_evidently_flat(polynomial: Polynomial, lowest: Vector) -> bool:
    centred = AffineCoordinates(polynomial.parent(), lowest).inward(polynomial)
    return all(c > 0 and not any(k % 2 for k in exponents) for exponents, c in centred.dict().items())


def _all_minima(polynomial: Polynomial, budget: Budget) -> Sequence[Vector] | None:
    """Rational points next to the critical points. Each part of the set holds a local minimum, and so one of them."""
    states = polynomial.parent().gens()
    if (polynomial.degree() - 1) ** len(states) > _MOST_CRITICAL_POINTS:
        return None

    def work() -> list[Vector]:
        points = []
        for point in CriticalPoints([], polynomial.gradient()).points:
            exact, digits = [point.value(x) for x in states], 20
            while polynomial(*(near := [approximation(x, digits) for x in exact])) >= 0 > point.sign(polynomial):
                digits *= 2
            points.append(vector(QQ, near))
        return points

    try:
        return isolated(work, budget.share(0.3, _EXACT_SECONDS), "locating a set")
    except UndecidedError:
        return None


def sampled_extents(numeric: Numeric) -> list[tuple[Rational, Rational]]:
    """Of each state on a compact set; none if no point of it is found."""
    region = region_of(numeric)
    if not len(points := region.sample(_RAYS, _POINTS_ON_A_RAY, 0)[0]):
        return []
    return [(as_exact(float(low)), as_exact(float(high))) for low, high in zip(*region.corners(points))]
