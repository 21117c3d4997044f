"""From proved sets to the regions that floating point samples and draws."""

from __future__ import annotations

from collections.abc import Sequence

import numpy
from sage.all import QQ, vector

from ..algebra.aliases import Polynomial, Rational, Vector
from ..algebra.coordinates import AffineCoordinates
from ..algebra.critical_points import CriticalPoints
from ..algebra.decimals import approximation
from ..errors import UndecidedError
from ..numerics.locating import chart_at, ellipsoid_chart, fitted_chart, lowest_point
from ..numerics.regions import Region
from ..runtime.budget import Budget
from ..runtime.isolation import isolated
from .sublevel import Numeric

_EXACT_SECONDS = 2.0
_MOST_CRITICAL_POINTS = 130
_MOST_PARTS = 64


def region_of(numeric: Numeric, budget: Budget | None = None) -> Region:
    """Of a compact set that is not empty. With a ``budget``, all of its parts are looked for."""
    view = numeric.view and AffineCoordinates(numeric.rounded_excess.parent(), *numeric.view)
    if numeric.fence is not None:
        assert view is not None
        polynomials = [numeric.rounded_excess, -numeric.fence]
        return Region(polynomials, 1, fitted_chart(view, polynomials, 1))
    return compact_region(numeric.rounded_excess, view, numeric.resolution, budget)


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
        raise UndecidedError("no inner point of the set was found, nor a proof that it has none; try a larger level")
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
