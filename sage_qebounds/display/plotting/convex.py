"""The shadow of a convex set, from its furthest points. A grid would miss the corners, and all of a thin layer."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from ...algebra.aliases import Array
from ...numerics.regions import Region
from ...runtime.budget import Budget
from ...sos.solvers import sparse_kkt
from ...sos.solvers.conic import Cone, ConicProblem

_MOST_CORNERS = 1000
_MOST_QUADRICS = 30
_FLAT = 1e-10
_LEAST_GAIN = 3e-6  # of the area, for one more corner

# From a cost to a point where it is least, in the region's chart.
Minimiser = Callable[[Array], Array | None]


def _as_cone(quadric: Array) -> Array | None:
    """Rows that lie in the second-order cone at (y, 1) where the quadric is at most zero; if that is convex.

    With the quadric |w|^2 - t, for affine w and t, they are (t + 1, t - 1, 2w).
    """
    curvatures, turn = numpy.linalg.eigh((quadric := quadric / numpy.abs(quadric).max())[:-1, :-1])
    if curvatures[0] < -_FLAT:
        return None
    roots = (turn * numpy.sqrt(curvatures.clip(min=0))).T[curvatures > _FLAT]
    one = numpy.eye(len(quadric))[-1]
    rest = -quadric[-1] * (2 - one)
    return numpy.vstack([rest + one, rest - one, 2 * numpy.pad(roots, ((0, 0), (0, 1)))])


def _on_polytope(rows: Array) -> Minimiser:
    return lambda cost: linprog(cost, 2 * rows[:, :-1], -rows[:, -1], bounds=(None, None)).x


def _in_cones(blocks: Sequence[Array], budget: Budget) -> Minimiser:
    rows, cones = numpy.vstack(blocks), [Cone("second order", len(block)) for block in blocks]
    slopes = sparse.csr_matrix(rows[:, :-1])

    def minimiser(cost: Array) -> Array | None:
        found = sparse_kkt.solve(ConicProblem(cost, slopes, rows[:, -1], cones), budget)
        return found.x if found else None

    return minimiser


def _minimiser(region: Region, budget: Budget) -> Minimiser | None:
    if max(region.degrees) > 2 or region.hull is None or region.degrees.count(2) > _MOST_QUADRICS:
        return None
    quadrics = list(filter(numpy.any, map(region.inner_quadric, range(len(region.degrees)))))
    if max(region.degrees) <= 1:
        return _on_polytope(numpy.array([quadric[-1] for quadric in quadrics]))
    blocks = [block for block in map(_as_cone, quadrics) if block is not None]
    return _in_cones(blocks, budget) if len(blocks) == len(quadrics) else None


def polytope_shadow(region: Region, shown: Sequence[int]) -> tuple[Array, Array] | None:
    """In three dimensions, the vertices and the triangles of a region that is a solid polytope."""
    if max(region.degrees) > 1 or region.hull is None:
        return None
    quadrics = filter(numpy.any, map(region.inner_quadric, range(len(region.degrees))))
    minimiser, axes = _on_polytope(numpy.array([quadric[-1] for quadric in quadrics])), region.ball.axes[list(shown)]
    units = numpy.linalg.norm(axes, axis=1)
    directions, points = numpy.random.default_rng(0).normal(size=(40, 3)), numpy.zeros((0, 3))
    while len(points) < _MOST_CORNERS:
        furthest = [minimiser(-direction / units @ axes) for direction in directions]
        if any(point is None for point in furthest):
            return None
        found = numpy.array(furthest) @ axes.T / units
        if len(points) and ((found * directions).sum(axis=1) <= (points @ directions.T).max(axis=0) + _FLAT**0.5).all():
            break
        hull = ConvexHull(points := numpy.unique(numpy.vstack([points, found]).round(9), axis=0), qhull_options="QJ")
        directions = hull.equations[:, :3]
    return region.ball.centre[list(shown)] + points * units, hull.simplices


def convex_shadow(region: Region, plane: Sequence[int], budget: Budget) -> Array | None:
    """The closed outline, if the region consists of convex quadrics. Each edge is pushed outwards while it moves."""
    if (minimiser := _minimiser(region, budget)) is None:
        return None

    def furthest(direction: Array) -> Array:
        budget.check("projecting a set")
        cost = -direction @ region.ball.axes[list(plane)]
        point = minimiser(cost / numpy.linalg.norm(cost))
        return numpy.full(2, numpy.nan) if point is None else region.ball(point)[list(plane)]

    corners = [furthest(numpy.array(direction)) for direction in ((1, 0), (0, 1), (-1, 0), (0, -1))]
    corners.append(corners[0])
    size, k = numpy.ptp(corners, axis=0).prod(), 0
    while size > 0 and k + 1 < len(corners) < _MOST_CORNERS:
        outward = (corners[k + 1] - corners[k])[::-1] * [1, -1]
        if outward.any() and ((beyond := furthest(outward)) - corners[k]) @ outward > _LEAST_GAIN * size:
            corners.insert(k + 1, beyond)
        else:
            k += 1
    return numpy.array(corners) if size > 0 else None
