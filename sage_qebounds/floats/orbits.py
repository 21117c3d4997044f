"""Numerical integration."""

from __future__ import annotations

from collections.abc import Sequence

import numpy
from scipy.integrate import solve_ivp

from ..aliases import Array, Polynomial
from ..budget import Budget
from ..errors import UndecidedError
from .polynomials import FloatPolynomials

_ESCAPE_FACTOR = 1e12
_TURNS = 700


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
        points = numpy.reshape(solution.y, (len(start), -1)).T
        if limit is None and len(points) < count:
            raise UndecidedError(
                f"the solution blows up or cannot be followed after t = {times[max(len(points) - 1, 0)]:.6g}; "
                "try a smaller t_end"
            )
        return points

    def natural_duration(self, points: Array) -> float:
        """Some hundred times the shortest time scale near these points."""
        rates = []
        for point in points:
            step = 1e-6 * (1 + numpy.abs(point).max())
            jacobian = (self.field(point + step * numpy.eye(len(point))) - self.field.at(point)) / step
            rates.append(numpy.abs(numpy.linalg.eigvals(jacobian)).max())
        return _TURNS / max(float(numpy.median(rates)), 1e-9) if max(rates) > 1e-6 else 10.0
