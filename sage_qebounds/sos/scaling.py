"""A vector field in units of space and time in which a semidefinite program is well scaled."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from sage.all import QQ, diagonal_matrix, vector
from scipy.optimize import minimize_scalar

from ..algebra.aliases import Array, Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates, balanced, natural_centre, normalised
from ..algebra.decimals import power_of_ten_below, rounded, to_step
from .monomials import Symmetries, sign_symmetries


class ScaledField:
    """``speed*field`` is the original field in these coordinates."""

    def __init__(self, original: Sequence[Polynomial], coordinates: AffineCoordinates) -> None:
        self.original, self.coordinates, self.ring = tuple(original), coordinates, coordinates.ring
        self.field, self.speed = normalised(coordinates.inward_field(original))

    def moved(self, coordinates: AffineCoordinates) -> ScaledField:
        return ScaledField(self.original, coordinates)

    def around(self, points: Array, half_width: float = 1.0) -> ScaledField:
        """Shifted and scaled so that these points just fit into a cube, with their mirror images."""
        low, high = points.min(axis=0), points.max(axis=0)
        for k in set().union(*self.symmetries()):
            high[k] = max(-low[k], high[k])
            low[k] = -high[k]
        halves = [
            rounded(half / half_width, 2) for half in ((high - low) / 2).clip(min=1e-9 * (high - low).max()).tolist()
        ]
        middle = [to_step(x, power_of_ten_below(half) / 10) for x, half in zip(((low + high) / 2).tolist(), halves)]
        centre, axes = self.coordinates.centre, self.coordinates.axes
        centre, axes = centre + axes * vector(QQ, middle), axes * diagonal_matrix(QQ, halves, sparse=False)
        if axes.is_diagonal():
            # Short numbers keep the proof short. A centre that has not moved may be that of a symmetry.
            axes = diagonal_matrix(QQ, [rounded(x, 2) for x in axes.diagonal()], sparse=False)
            steps = [power_of_ten_below(x) / 10 for x in axes.diagonal()]
            centre = [to_step(c, step) if shift else c for c, step, shift in zip(centre, steps, middle)]
        return self.moved(AffineCoordinates(self.ring, centre, axes))

    def symmetries(self, *kept: Polynomial) -> Symmetries:
        return sign_symmetries(self.field, *kept)


def natural_scalings(field: Sequence[Polynomial]) -> list[ScaledField]:
    """About the field's own centre; and about the origin, since a tiny term can put that centre far off."""
    centre = natural_centre(field)
    return [ScaledField(field, balanced(field, point)) for point in ([centre, None] if centre else [None])]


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
