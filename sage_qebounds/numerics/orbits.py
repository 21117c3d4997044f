"""Numerical integration."""

from __future__ import annotations

from collections.abc import Sequence

import numpy
from sage.all import QQ, diagonal_matrix
from scipy.integrate import solve_ivp

from ..algebra.aliases import Array, Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates, balanced, natural_centre, normalised
from ..algebra.decimals import as_exact
from ..errors import UndecidedError
from ..runtime.budget import Budget
from .polynomials import FloatPolynomials

_ESCAPE_FACTOR = 1e12
_TURNS = 700
_NEAR = 100
_MOST_OFFSETS = 50


class Integrator:
    def __init__(self, field: Sequence[Polynomial], budget: Budget) -> None:
        self.field = FloatPolynomials(field, len(field))
        self.budget = budget

    def orbit(self, start: Array, duration: float, count: int, limit: float | None = None) -> Array:
        """At ``count`` evenly spaced times, or fewer if the solution leaves the cube of half-width ``limit``."""
        edge = _ESCAPE_FACTOR * (1 + numpy.abs(start).max()) if limit is None else limit

        def slope(_: float, point: Array) -> Array:
            self.budget.check("integrating an orbit")
            return self.field.at(point)

        def escapes(_: float, point: Array) -> float:
            return edge - numpy.abs(point).max()

        escapes.terminal = True  # type: ignore[attr-defined]
        times = numpy.linspace(0, duration, count)
        with numpy.errstate(all="ignore"):
            solution = solve_ivp(slope, (0, duration), start, "DOP853", times, events=escapes, rtol=1e-9, atol=1e-12)
        return numpy.reshape(solution.y, (len(start), -1)).T

    def natural_duration(self, points: Array) -> float:
        """Some hundred times the shortest time scale near these points."""
        rates = []
        for point in points:
            step = 1e-6 * (1 + numpy.abs(point).max())
            jacobian = (self.field(point + step * numpy.eye(len(point))) - self.field.at(point)) / step
            rates.append(numpy.abs(numpy.linalg.eigvals(jacobian)).max())
        return _TURNS / max(float(numpy.median(rates)), 1e-9) if max(rates) > 1e-6 else 10.0


def coordinates_near(field: Sequence[Polynomial], point: Sequence[Rational]) -> AffineCoordinates:
    """In which the point is of moderate size. The origin moves only where the field is centred far from it."""
    ring = field[0].parent()
    centre = [c if _NEAR * abs(x - c) < abs(c) else 0 for c, x in zip(natural_centre(field), point)]
    offsets = [y - x for y, x, c in zip(ring.gens(), point, centre) if x != c]
    scales = balanced(field, centre, offsets if len(offsets) <= _MOST_OFFSETS else []).axes.diagonal()
    scales = [abs(x - c) if scale > _NEAR * abs(x - c) > 0 else scale for scale, x, c in zip(scales, point, centre)]
    return AffineCoordinates(ring, centre, diagonal_matrix(QQ, scales, sparse=False))


def trajectory(
    field: Sequence[Polynomial], start: Sequence[Rational], duration: Rational, count: int, budget: Budget
) -> Array:
    chart = coordinates_near(field, start)
    inner, rate = normalised(chart.inward_field(field))
    span = float(min(duration * rate, as_exact(1e300)))
    points = Integrator(inner, budget).orbit(numpy.array(chart.inward_point(start), dtype=float), span, count)
    if len(points) < count:
        reached = float(duration) * max(len(points) - 1, 0) / (count - 1)
        raise UndecidedError(
            f"the solution blows up or cannot be followed after t = {reached:.6g}; try a smaller t_end"
        )
    return numpy.array(chart.centre, dtype=float) + points * numpy.array(chart.axes.diagonal(), dtype=float)
