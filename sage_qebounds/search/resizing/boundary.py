"""Move the boundary of a set v <= 0, over all v that a program allows.

The boundary is sampled. If v changes a little, the boundary moves inwards by v/|grad v|. A push asks, by least squares,
that it move by a fixed part of the set's thickness.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy

from ...algebra.aliases import Array, Polynomial, Rational
from ...algebra.decimals import rounded
from ...numerics.locating import floats_in
from ...numerics.polynomials import FloatPolynomials
from ...numerics.surfaces import Lines, Surface, gradients
from ...runtime.budget import Budget
from ...runtime.effort import Status
from ...sos.relaxation import Outcome, Relaxation
from ...sos.rounding import Solution
from ...sos.scaling import ScaledField
from ..settings import Resizing
from .loop import Rates, Step


class Boundary(NamedTuple):
    """A surface with the gradient of its function at each point, and the solution that proposed the function."""

    surface: Surface
    slopes: Array
    solution: Outcome = Status.INFEASIBLE

    @property
    def slope(self) -> float:
        """The geometric mean."""
        return math.exp(self.surface.weights @ numpy.log(numpy.linalg.norm(self.slopes, axis=1) + 1e-300))

    @property
    def unit(self) -> float:
        """Divided by this, the function has about the scale that a push gives to the next one."""
        return self.slope * self.surface.thickness


def boundary_of(basis: FloatPolynomials, lines: Lines, solution: Solution | None = None) -> Boundary | None:
    """Without a solution, the basis is the function."""
    coefficients = solution.point if solution else numpy.ones(1)
    surface = lines.surface(coefficients)
    if surface is None or not surface.volume > 0:
        return None
    step = len(surface.points) // Resizing.BOUNDARY_POINTS + 1
    points, weights = surface.points[::step], surface.weights[::step]
    slopes = gradients(basis.combined(coefficients), points)[..., 0].T
    return Boundary(
        surface._replace(points=points, weights=weights / weights.sum()), slopes, solution or Status.INFEASIBLE
    )


def boxed(scaled: ScaledField, polynomial: Polynomial) -> ScaledField:
    """Shifted and scaled so that the set ``polynomial <= 0`` just fits into a box, keeping the symmetries."""
    surface = Lines(floats_in(scaled.coordinates, [polynomial]), Resizing.WIDE_RADIUS, 4096).surface(numpy.ones(1))
    return scaled if surface is None else scaled.around(surface.points, Resizing.BOX)


def pushed(boundary: Boundary, basis: FloatPolynomials, relaxation: Relaxation, push: float, budget: Budget) -> Outcome:
    """The relaxation must leave the scale of v free. ``basis`` is v's."""
    (points, weights, _, thickness), slopes, _ = boundary
    lengths = numpy.linalg.norm(slopes, axis=1) + 1e-300
    normals, typical = slopes / lengths[:, None], boundary.slope
    # In these units, the present v has about the slope 1/thickness.
    units = (lengths / typical).clip(min=0.05)[:, None]
    outer, inner = (basis(points + side * 1e-4 * thickness * normals) / units for side in (1, -1))
    relaxation.require(weights @ (outer - inner) / 2e-4, "=", 1)
    shortfalls = (outer + inner) / 2
    shortfalls[:, 0] -= push
    # The estimate of the move holds only while the slopes stay as they are.
    tilts = (outer - inner) / 2e-4
    tilts[:, 0] -= 1
    roots = numpy.sqrt(weights)[:, None]
    residuals = numpy.vstack([roots * shortfalls, Resizing.STIFFNESS * abs(push) * roots * tilts])
    return relaxation.minimise(numpy.zeros(1), budget, residuals=residuals)


class Tightening(NamedTuple):
    """For ``resized``, inwards. ``relaxation`` poses the program at a rate, and ``lines`` measure its sets."""

    basis: FloatPolynomials
    relaxation: Callable[[Rational], Relaxation]
    lines: Lines
    rates: Rates
    budget: Budget

    def step(self, old: Boundary, push: float) -> Step[Boundary] | None:
        def trial(rate: float) -> Step[Boundary] | None:
            solution = pushed(old, self.basis, self.relaxation(rounded(rate, 3)), push, self.budget)
            new = boundary_of(self.basis, self.lines, solution) if solution else None
            return Step(new, math.log(new.surface.volume)) if new else None

        return self.rates.best(trial)
