"""How great a polynomial in the states is on the set of a claim."""

from __future__ import annotations

from dataclasses import replace

import numpy

from ...algebra.aliases import Polynomial
from ...algebra.decimals import as_exact, power_of_ten_below, to_step
from ...errors import UndecidedError
from ...numerics.polynomials import FloatPolynomials
from ...numerics.regions import unit_ball_of
from ...runtime.budget import Budget
from ...runtime.effort import Status
from .claims import Subdivided
from .prover import Failure, proved

_POINTS, _MOST_BOXES, _TRIES = 100_000, 100_000, 12
_FIRST_ROOM = 1e-3  # of the quantity's spread on the set


def ceiling(claim: Subdivided, quantity: Polynomial, budget: Budget) -> Subdivided:
    """Each failure shows points with higher values, and doubles the room above them."""
    size, logarithms = quantity.parent().ngens(), list(claim.chart.logarithms)

    def values(y: numpy.ndarray) -> numpy.ndarray:
        states = unit_ball_of(claim.chart.coordinates)(y[:, :size])
        states[:, logarithms] = numpy.exp(states[:, logarithms])
        return FloatPolynomials([quantity], size)(states)[:, 0]

    y = numpy.random.default_rng(0).uniform(-1, 1, (_POINTS, size))
    y = y[(y**2).sum(axis=1) <= 1]
    heights = FloatPolynomials([claim.V - claim.gamma], size)(y)[:, 0]
    heights = numpy.maximum(heights, -heights - 2 * float(claim.gamma)) if claim.inside else heights
    seen = values(y[heights <= max(0, numpy.sort(heights)[10])])
    highest, room = seen.max(), _FIRST_ROOM * min(numpy.ptp(seen), 10 * abs(seen.max())) or 1e-9
    for _ in range(_TRIES):
        level = to_step(as_exact(float(highest + room)), power_of_ten_below(float(room)))
        found = proved(replace(claim, rim=None, core=None, quantity=quantity, ceiling=level), _MOST_BOXES, budget)
        if not isinstance(found, Failure):
            return found
        inside = found.points if found.status is Status.INFEASIBLE else found.points[:0]
        highest, room = values(inside).max(initial=highest), 2 * room
    raise UndecidedError(f"no bound on {quantity} was proved on the set")
