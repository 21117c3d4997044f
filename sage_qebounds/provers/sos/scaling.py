"""A vector field in units of space and time in which a semidefinite program is well scaled."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

from sage.all import QQ, diagonal_matrix, vector
from scipy.optimize import minimize_scalar

from ...algebra.aliases import Array, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, balanced, natural_centre, normalised
from ...algebra.decimals import power_of_ten_below, rounded, to_step
from ...algebra.ideals import Ideal
from ...algebra.rings import total
from ...model.dynamics import Dynamics
from .corners import Corner, Quotients, corners, curved_inputs, deviations, quotients
from .polynomials import Symmetries, sign_symmetries

_NEAR = 8  # in widths
_REACH = QQ(3) / 2


class _Parts(NamedTuple):
    unit: Rational
    speed: Rational
    field: list[Polynomial]
    divisor: Polynomial
    deviations: list[list[Polynomial]]
    corners: list[Corner]


class ScaledField:
    """The dynamics in these coordinates, and in a time in which rates are the true ones over ``speed``.

    The numerators have been divided by ``unit``, and ``field`` is their nominal part. If the inputs are many, there
    are ``deviations``, and only the nominal corner.
    """

    def __init__(self, dynamics: Dynamics, coordinates: AffineCoordinates) -> None:
        self.dynamics, self.coordinates, self.ring = dynamics, coordinates, coordinates.ring
        self.inequalities, self.equations = (list(map(coordinates.inward, group)) for group in dynamics.region)

    @cached_property
    def _parts(self) -> _Parts:
        """Only on demand, since a shift can multiply the terms of a long field."""
        dynamics, coordinates = self.dynamics, self.coordinates
        middle, changes = [*dynamics.nominal, dynamics.at_middle(dynamics.divisor)], deviations(dynamics)
        outer = [Corner(middle)] if changes or not dynamics.ranges else corners(dynamics)
        rows = [middle, *changes] + ([row for one in outer for row in one.rows] if dynamics.ranges else [])
        rows = [[*coordinates.inward_field(field), coordinates.inward(divisor)] for *field, divisor in rows]
        unit = normalised([f for row in rows for f in row[:-1]])[1]
        divisor_unit = normalised([row[-1] for row in rows])[1]
        rows = [[*[f * ~unit for f in field], divisor * ~divisor_unit] for *field, divisor in rows]
        moved = iter(rows[-sum(len(one.rows) for one in outer) :])
        inner = [one._replace(parts=next(moved), powers={e: next(moved) for e in one.powers}) for one in outer]
        return _Parts(unit, unit / divisor_unit, rows[0][:-1], rows[0][-1], rows[1 : 1 + len(changes)], inner)

    @property
    def unit(self) -> Rational:
        return self._parts.unit

    @property
    def speed(self) -> Rational:
        return self._parts.speed

    @property
    def field(self) -> list[Polynomial]:
        return self._parts.field

    @property
    def divisor(self) -> Polynomial:
        return self._parts.divisor

    @property
    def deviations(self) -> list[list[Polynomial]]:
        return self._parts.deviations

    @property
    def corners(self) -> list[Corner]:
        return self._parts.corners

    @cached_property
    def quotients(self) -> list[Quotients]:
        """For each corner, if its fractions are to be treated apart."""
        is_possible = self.dynamics.factors and not self.deviations
        return quotients(self.dynamics, self.coordinates, self.speed, self.unit) if is_possible else []

    def under_constant_inputs(self) -> list[list[Polynomial]]:
        """The numerators for some values of the inputs, at the edge of their box and within it."""
        if self.deviations:
            changes = [[sign * d for d in change] for change in self.deviations for sign in (1, -1)]
            return [self.field, *[[f + d for f, d in zip(self.field, change)] for change in changes]]
        ends = list(product((-1, 0, 1), repeat=len(curved_inputs(self.dynamics))))
        return [one.at(values)[:-1] for one in self.corners if one.values is not None for values in ends]

    def moved(self, coordinates: AffineCoordinates) -> ScaledField:
        return ScaledField(self.dynamics, coordinates)

    def around(self, points: Array, half_width: float = 1.0) -> ScaledField:
        """Shifted and scaled so that these points just fit into a cube, with their mirror images."""
        low, high = points.min(axis=0), points.max(axis=0)
        for k in set().union(*self.symmetries()):
            high[k] = max(-low[k], high[k])
            low[k] = -high[k]
        least = 1e-9 * (high - low).max() or half_width  # a single point gives no scale
        halves = [rounded(half / half_width, 2) for half in ((high - low) / 2).clip(min=least).tolist()]
        middle = [to_step(x, power_of_ten_below(half) / 10) for x, half in zip(((low + high) / 2).tolist(), halves)]
        centre, axes = self.coordinates.centre, self.coordinates.axes
        centre, axes = centre + axes * vector(QQ, middle), axes * diagonal_matrix(QQ, halves, sparse=False)
        if axes.is_diagonal():
            # Short numbers keep the proof short. A centre that has not moved may be that of a symmetry.
            axes = diagonal_matrix(QQ, [rounded(x, 2) for x in axes.diagonal()], sparse=False)
            steps = [power_of_ten_below(x) / 10 for x in axes.diagonal()]
            centre = [to_step(c, step) if shift else c for c, step, shift in zip(centre, steps, middle)]
        return self.moved(AffineCoordinates(self.ring, centre, axes))

    def at_corner(self) -> ScaledField:
        """For diagonal coordinates: centred on each bound of a state that is near, so that it stays a monomial."""
        centre, scales = list(self.coordinates.centre), self.coordinates.axes.diagonal()
        for k, number in self.dynamics.one_sided.items():
            g = self.dynamics.inequalities[number]
            if (distance := abs(centre[k] + (bound := g.constant_coefficient() / g.lc()))) < _NEAR * scales[k]:
                centre[k], scales[k] = -bound, rounded((scales[k] + distance) / _REACH, 2)
        return self.moved(AffineCoordinates(self.ring, centre, diagonal_matrix(QQ, scales, sparse=False)))

    def independent(self, monomials: Sequence[Polynomial]) -> list[Polynomial]:
        """Enough of these for every function on the region. Multiples of its equations would change nothing."""
        ideal = Ideal(self.ring, self.equations)
        return [m for m in monomials if not self.equations or ideal.remainder(m) == m]

    def symmetries(self, *kept: Polynomial) -> Symmetries:
        rows = (
            [*self.deviations, *[row for one in self.corners for row in one.rows]] if not self.dynamics.is_plain else []
        )
        rows += [[*piece.field, piece.denominator] for one in self.quotients for piece in one.pieces]
        others = [p for *field, divisor in rows for p in (divisor, *map(operator.mul, field, self.ring.gens()))]
        return sign_symmetries(self.field, *kept, *others, *self.inequalities, *self.equations)


def natural_scalings(dynamics: Dynamics) -> list[ScaledField]:
    """About the field's own centre; and about the origin, since a tiny term can put that centre far off."""
    # At the middle of its range, an input may be zero, and give no scale.
    field = (
        list(map(total, zip(*corners(dynamics)[0].rows)))[:-1]
        if dynamics.ranges and not deviations(dynamics)
        else dynamics.nominal
    )
    centre = natural_centre(dynamics.nominal)
    return [ScaledField(dynamics, balanced(field, point)) for point in ([centre, None] if centre else [None])]


def best_rate(
    cost: Callable[[Rational], float], grid: Sequence[float], refinements: int, start: int
) -> Rational | None:
    """The cheapest rate on a rising grid, refined by Brent's method; ``None`` if all costs are infinite."""
    costs: dict[Rational, float] = {}

    def at(logarithm: float) -> float:
        rate = rounded(math.exp(logarithm), 5)
        if rate not in costs:
            costs[rate] = cost(rate)
        return costs[rate]

    logarithms = [math.log(rate) for rate in grid]
    # The cost falls and then rises, so the grid is walked downhill from the first feasible rate near ``start``.
    order = sorted(range(len(grid)), key=lambda k: abs(k - start % len(grid)))
    k = next((k for k in order if at(logarithms[k]) < math.inf), order[0])
    for side in (-1, 1):
        while 0 <= k + side < len(grid) and at(logarithms[k + side]) < at(logarithms[k]):
            k += side
    middle = logarithms[k]
    if math.isinf(least := at(middle)):
        return None
    if refinements:
        step, options = logarithms[1] - logarithms[0], {"maxiter": refinements, "xatol": 1e-4}
        # An infeasible rate costs the more the further off it is, which leads the search back.
        minimize_scalar(
            lambda x: min(at(x), least + 1e3 * (1 + abs(least)) * (1 + abs(x - middle))),
            bounds=(middle - step, middle + step),
            method="bounded",
            options=options,
        )
    return min(costs, key=costs.__getitem__)
