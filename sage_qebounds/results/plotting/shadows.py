"""The projection of a region onto some of the coordinates: a shadow, not a slice."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy
from scipy import sparse
from scipy.ndimage import binary_dilation, binary_erosion, map_coordinates
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, cKDTree

from ...algebra.aliases import Array
from ...numerics.regions import Ellipsoid, Region, quadric_shadow
from ...provers.sos.solvers import conic
from ...provers.sos.solvers.conic import Cone, ConicProblem
from ...runtime.budget import Budget
from .subject import Subject

_MOST_CORNERS = 1000
_MOST_QUADRICS = 30
_FLAT = 1e-10
_LEAST_GAIN = 3e-6  # of the area, for one more corner
_PATIENCE = 30  # rounds in which the shadow does not grow
_MOST_ROUNDS = 300
_GROWTHS = 4
_FAR = 3.0
_THICKENING = 0.6
_MISSED_SHARE = 0.01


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
        found = conic.solve(ConicProblem(cost, slopes, rows[:, -1], cones), budget)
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


class Shadow(NamedTuple):
    """``depth`` is at most zero on the shadow, at the points of the grid with these ``axes``."""

    axes: list[Array]
    depth: Array


def projected(ball: Ellipsoid, shown: Sequence[int]) -> Ellipsoid:
    rows = ball.axes[list(shown)]
    spread, turn = numpy.linalg.eigh(rows @ rows.T)
    return Ellipsoid(ball.centre[list(shown)], turn * numpy.sqrt(spread.clip(min=0)))


def ellipsoid_shadow(region: Region, shown: Sequence[int]) -> Ellipsoid | None:
    if region.is_flat:
        return Ellipsoid(region.ball.centre[list(shown)], numpy.zeros((len(shown), len(shown))))
    ball = region.ellipsoid(0) if len(region.degrees) == 1 else None
    return ball and projected(ball, shown)


def _quadric_depth(quadric: Array, shown: Sequence[int], grid: Array) -> Array:
    rest = quadric_shadow(quadric, shown)
    points = numpy.concatenate([grid, numpy.ones((*grid.shape[:-1], 1))], axis=-1)
    return -points[..., -1] if rest is None else ((points @ rest) * points).sum(axis=-1)


def _in_pieces(subject: Subject, region: Region, points: Array, measure: Callable[[Array], Array]) -> Array:
    """The greatest of the measures of the region's polynomials, at each point."""
    results = []
    for piece in numpy.array_split(points, 1 + len(points) * len(region.degrees) // 1_000_000):
        subject.budget.check("projecting a set")
        results.append(measure(piece).max(axis=-1))
    return numpy.concatenate(results)


def _distance(region: Region, points: Array, cells: Array) -> Array:
    """From the zeros of each polynomial, to first order and in cells, so that edges can be interpolated."""
    values = region.values(points)
    slopes = sum(((region.values(points + 1e-3 * cell) - values) / 1e-3) ** 2 for cell in cells)
    return (values / numpy.sqrt(slopes + 1e-300)).clip(-_FAR, _FAR)


def _searched_depth(subject: Subject, index: int, shown: Sequence[int], grid: Array) -> Array:
    """Each grid point looks for the hidden states that put it deepest inside, and learns from its neighbours."""
    region, box, chance = subject.shapes[index].region, subject.box_of(index), numpy.random.default_rng(0)
    known = [subject.clouds[index], box.mean(axis=1)[None]] + [subject.orbit] * (subject.orbit is not None)
    cloud, widths = numpy.concatenate(known), numpy.ptp(box, axis=1)
    probe = cloud[:: len(cloud) // 200 + 1]
    scales = numpy.median(numpy.abs(region.values(probe)), axis=0) + 1e-300
    hidden = [k for k in range(region.dimension) if k not in shown]

    def depth_at(points: Array) -> Array:
        return _in_pieces(subject, region, points, lambda piece: region.values(piece) / scales)

    flat = grid.reshape(-1, len(shown))
    points = numpy.zeros((len(flat), region.dimension))
    if hidden:
        points = cloud[cKDTree(cloud[:, shown] / widths[shown]).query(flat / widths[shown])[1]]
    points[:, shown] = flat
    depth = depth_at(points) if hidden else numpy.zeros(0)
    numbers = numpy.arange(len(flat)).reshape(grid.shape[:-1])
    turn = last_gain = 0
    while hidden and turn < min(last_gain + _PATIENCE * min(len(hidden), 3), _MOST_ROUNDS):
        turn += 1
        # Only the points next to the present edge of the shadow matter.
        inside = (depth <= 0).reshape(numbers.shape)
        near = numpy.flatnonzero(binary_dilation(inside, iterations=3) & ~binary_erosion(inside, iterations=2))
        trial = points[near]
        if turn % 2:
            source = numpy.roll(numbers, chance.integers(-2, 3, len(shown)), range(len(shown)))
            trial[:, hidden] = points[source.ravel()[near]][:, hidden]
        steps = 10 ** chance.uniform(-3.5, -2 if turn % 2 else -0.2, (len(near), 1))
        trial[:, hidden] += steps * chance.normal(size=(len(near), len(hidden))) * widths[hidden]
        if len(near):
            values = depth_at(trial)
            better = values < depth[near]
            last_gain = turn if ((values <= 0) & (depth[near] > 0)).any() else last_gain
            points[near[better]], depth[near[better]] = trial[better], values[better]
    first, cell = flat[0], grid[(1,) * len(shown)] - flat[0]
    cells = numpy.eye(region.dimension)[shown] * cell[:, None]
    depth = _in_pieces(subject, region, points, lambda piece: _distance(region, piece, cells)).reshape(numbers.shape)
    # A sheet that is thinner than a cell would fall apart, so it is drawn a little thicker.
    members = cloud[region.contains(cloud)][:, shown]
    missed = map_coordinates(depth, ((members - first) / cell).T, order=1, mode="nearest") > 0
    return depth - _THICKENING * (
        bool(hidden) and region.hull is not None and missed.sum() > _MISSED_SHARE * len(missed)
    )


def shadow(subject: Subject, index: int, shown: Sequence[int], resolution: int) -> Shadow:
    region, shown = subject.shapes[index].region, list(shown)
    box = (subject.box if region.hull is None else subject.box_of(index))[shown]
    for _ in range(_GROWTHS):
        axes = [numpy.linspace(low, high, resolution) for low, high in box]
        grid = numpy.stack(numpy.meshgrid(*axes, indexing="ij"), axis=-1)
        if max(region.degrees) <= 2 and len(region.degrees) == 1:
            depth = _quadric_depth(region.quadric(0), shown, grid)
        else:
            depth = _searched_depth(subject, index, shown, grid)
        touches = any((depth.take([0, -1], axis) <= 0).any() for axis in range(len(shown)))
        if region.hull is None or not touches:
            break
        box = box + numpy.ptp(box, axis=1)[:, None] * [-0.2, 0.2]
    return Shadow(axes, depth)
