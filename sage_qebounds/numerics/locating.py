"""Find a compact set p <= 0, wherever it lies and whatever its size, and coordinates that fit it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy
from sage.all import QQ, diagonal_matrix, matrix, vector

from ..algebra.aliases import Array, Polynomial, Rational, Univariate, Vector
from ..algebra.coordinates import AffineCoordinates, normalised
from ..algebra.decimals import rough_root, rounded
from ..algebra.rings import LINE
from .polynomials import FloatPolynomials
from .rays import directions, stretches

_DESCENT_STEPS = 80
_DIRECTION_DIGITS = 60
_FITTING_STEPS = 60
_RAYS = 1024


def floats_in(chart: AffineCoordinates, polynomials: Sequence[Polynomial]) -> FloatPolynomials:
    """Positive multiples of the polynomials, in the chart's coordinates."""
    return FloatPolynomials([normalised([chart.inward(p)])[0][0] for p in polynomials], chart.ring.ngens())


def _form_and_centre(quadric: Polynomial) -> tuple[Array, Vector]:
    size = quadric.parent().ngens()
    form, linear = matrix(QQ, size), vector(QQ, size)
    for exponents, coefficient in quadric.dict().items():
        indices = [index for index, power in exponents.sparse_iter() for _ in range(power)]
        if len(indices) == 2:
            form[indices[0], indices[1]] += coefficient / 2
            form[indices[1], indices[0]] += coefficient / 2
        elif indices:
            linear[indices[0]] = coefficient / 2
    return form, -form.solve_right(linear)


def ellipsoid_chart(quadric: Polynomial, resolution: Rational = 0) -> tuple[Vector, AffineCoordinates | None]:
    """The centre of a definite quadric, and the chart in which its set is the unit ball, unless that is a point."""
    form, centre = _form_and_centre(quadric)
    depth = -quadric(*centre)
    if depth <= resolution:
        return centre, None
    squares = form.__pari__().qfgaussred().sage().change_ring(QQ)
    weights = diagonal_matrix(QQ, squares.diagonal(), sparse=False)
    radii = diagonal_matrix(QQ, [rough_root(depth / weight) for weight in weights.diagonal()], sparse=False)
    return centre, AffineCoordinates(quadric.parent(), centre, (squares - weights + 1).solve_right(radii))


def squared_ellipsoid_size(quadric: Polynomial) -> Rational:
    """The squared volume of its set, over that of the unit ball."""
    form, centre = _form_and_centre(quadric)
    return max(-quadric(*centre), 0) ** form.nrows() / form.det()


def _on_line(polynomial: Polynomial, point: Vector, direction: Vector) -> Univariate:
    return LINE(polynomial(*[LINE([start, step]) for start, step in zip(point, direction)]))


def _rough_roots(polynomial: Univariate) -> list[Rational]:
    roots = polynomial.radical().__pari__().polrootsreal() if polynomial.degree() > 0 else []
    return [rounded(root.sage().exact_rational(), 16) if root else QQ.zero() for root in roots]


def lowest_point(polynomial: Polynomial) -> Vector:
    """About a local minimum. Exact line searches along the axes and Newton's direction need no scale."""
    ring, gradient = polynomial.parent(), polynomial.gradient()
    hessian = [slope.gradient() for slope in gradient]
    point, axes = vector(QQ, ring.ngens()), AffineCoordinates(ring).axes.rows()

    def lowest_along(direction: Vector) -> Vector:
        line = _on_line(polynomial, point, direction)
        return point + min([QQ.zero(), *_rough_roots(line.derivative())], key=line) * direction

    for _ in range(_DESCENT_STEPS):
        before = polynomial(*point)
        for axis in axes:
            point = lowest_along(axis)
        curvature = matrix(QQ, [[entry(*point) for entry in row] for row in hessian])
        if curvature.det():
            step = curvature.solve_right(vector(QQ, [slope(*point) for slope in gradient]))
            point = lowest_along(vector(QQ, [rounded(x, _DIRECTION_DIGITS) for x in step]))
        if before - polynomial(*point) <= abs(polynomial(*point)) / 1000:
            break
    return point


def chart_at(polynomial: Polynomial, inner: Vector) -> AffineCoordinates:
    """Centred at a point where the polynomial is negative, and scaled by the way out along each axis."""
    widths = []
    for axis in AffineCoordinates(polynomial.parent()).axes.rows():
        roots = _rough_roots(_on_line(polynomial, inner, axis))
        widths.append(rounded(min(x for x in roots if x > 0) - max(x for x in roots if x < 0), 2) / 2)
    return AffineCoordinates(polynomial.parent(), inner, diagonal_matrix(QQ, widths, sparse=False))


def fitted_chart(
    chart: AffineCoordinates, polynomials: Sequence[Polynomial], hull: int, local: bool = False
) -> AffineCoordinates:
    """The chart in which the set is about the unit ball; with ``local``, the part that the centre can see."""
    size = chart.ring.ngens()
    for seed in range(_FITTING_STEPS):
        rays = directions(max(_RAYS, 2 ** (16 * size).bit_length()), size, seed % 4)[0]
        found = stretches(floats_in(chart, polynomials), hull, rays)
        radii = found.innermost() if local else found.outermost()
        outline = (rays * radii[:, None])[radii > 0]
        if len(outline) <= 2 * size:
            break
        spread, turn = numpy.linalg.eigh(numpy.atleast_2d(numpy.cov(outline.T)) * size)
        widths, centre = numpy.sqrt(spread.clip(min=1e-10 * spread[-1])), outline.mean(axis=0)
        if not widths.min() > 0 or (0.7 < widths.min() <= widths.max() < 1.4 and numpy.linalg.norm(centre) < 0.3):
            break
        moved = chart.fitted(centre, turn * widths)
        # The middle of a curved part may lie outside it.
        stays = local and polynomials[hull](*moved.centre) >= 0
        chart = AffineCoordinates(chart.ring, chart.centre, moved.axes) if stays else moved
    return chart
