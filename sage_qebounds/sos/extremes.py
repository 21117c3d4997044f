"""Upper bounds on a polynomial in the long run, by the method of Goluskin (arXiv:1807.09814)."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sage.all import QQ

from ..algebra.aliases import Array, Polynomial, Rational
from ..algebra.decimals import power_of_ten_below, rounded
from ..certificate import Decay
from ..runtime.budget import Budget
from .ellipsoid import rate_grid
from .frames import Frame, natural_frames
from .program import MARGINS, Program, Proved
from .solver import best_rate
from .template import Template

_REFINEMENTS = 7


def lowest_ceiling(
    frame: Frame, quantity: Polynomial, degree: int, typical_rate: float | None, budget: Budget
) -> Proved | None:
    """A V >= ``quantity`` that decays towards as low a gamma as can be found."""
    inner = frame.inward(quantity)
    offset = inner.constant_coefficient()
    size = max(map(abs, (inner - offset).coefficients()), default=QQ.one())
    scale = power_of_ten_below(size)
    template = Template(frame.field, degree, (inner - offset) * ~scale)
    if not template.covers_quantity():
        return None
    program = Program(frame, template)
    # Stopping the search early leaves time to prove what it has found.
    searching, feasible = budget.share(0.6), []

    def solve(rate: Rational, margin: float) -> Array | None:
        budget.check("searching for an upper bound")
        conic = program.constraints(rate, margin, budget)
        return conic.minimize(conic.row({program.depth: 1.0}))

    def cost(rate: Rational) -> float:
        point = solve(rate, MARGINS[0]) if searching.remaining() or not feasible else None
        feasible.extend([] if point is None else [rate])
        return math.inf if point is None else float(point[program.depth])

    grid = rate_grid(frame.pace, 12, 3.0) if typical_rate is None else [typical_rate * 1.6**k for k in range(-1, 4)]
    rate = best_rate(cost, grid, _REFINEMENTS)
    if rate is None:
        return None
    for margin in MARGINS:
        point = solve(rate, margin)
        if point is not None and (proved := program.proved(point, rate, margin, scale)):
            decay = proved.decay._replace(growth=None)
            return Proved(decay._replace(function=decay.function + offset, gamma=decay.gamma + offset), proved.floor)
    return None


def no_blow_up(field: Sequence[Polynomial], budget: Budget) -> Decay | None:
    """A coercive quadric that grows at most exponentially along solutions."""
    frame = natural_frames(field)[0]
    template = Template(frame.field, 2, decaying=False)
    if template.missing_states():
        return None
    program, margin = Program(frame, template), 1e-2
    for factor in (4, 40, 4000):
        budget.check("proving that solutions exist for all time")
        rate = -rounded(factor * frame.pace, 2)
        conic = program.constraints(rate, margin, budget)
        point = conic.minimize(program.floor_trace())
        if point is not None and (proved := program.proved(point, rate, margin)) and proved.decay.growth:
            return proved.decay
    return None
