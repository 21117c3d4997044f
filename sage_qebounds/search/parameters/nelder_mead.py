"""A numerical search over the parameters. Each point that it tries is solved exactly."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

import numpy
from scipy.optimize import minimize

from ...algebra.aliases import Array, Rational
from ...algebra.decimals import rounded
from ...errors import UndecidedError
from ...runtime.budget import Budget
from ..settings import Optima

Values = dict[str, Rational]


def descend(
    cost: Callable[[Values], float], names: Sequence[str], starts: Iterable[Values], budget: Budget
) -> Values | None:
    """The cheapest point that Nelder and Mead's method meets in the time given; ``cost`` is infinite outside."""
    seen: dict[tuple[Rational, ...], float] = {}

    def at(point: tuple[Rational, ...]) -> float:
        if point not in seen:
            budget.check("searching numerically")
            seen[point] = cost(dict(zip(names, point)))
        return seen[point]

    def at_floats(point: Array) -> float:
        return (
            at(tuple(rounded(float(x), Optima.DIGITS) for x in point)) if numpy.abs(point).max() < 1e100 else math.inf
        )

    with contextlib.suppress(UndecidedError), numpy.errstate(all="ignore"):
        points = (tuple(start[name] for name in names) for start in starts)
        admissible = set(islice((point for point in points if at(point) < math.inf), Optima.STARTS))
        for start in sorted(admissible, key=lambda point: (at(point), point))[: Optima.DESCENTS]:
            place, value = numpy.array(start, dtype=float), at(start)
            for _ in range(Optima.RESTARTS if math.isfinite(value) else 0):
                simplex = numpy.vstack([place, place + numpy.diag(0.1 * numpy.where(place, place, 1))])
                options = {
                    "initial_simplex": simplex,
                    "maxfev": Optima.STEPS_PER_VARIABLE * len(names),
                    "adaptive": len(names) > 2,
                }
                options |= {"xatol": 1e-6 * numpy.abs(simplex).max(), "fatol": 1e-11 * abs(value)}
                result = minimize(at_floats, place, method="Nelder-Mead", options=options)
                if not result.fun < value - 1e-7 * abs(value):
                    break
                place, value = result.x, result.fun
    best = min(seen, key=seen.__getitem__, default=None)
    if best is None or seen[best] == math.inf:
        return None
    allowed = seen[best] + (Optima.NEGLIGIBLE * abs(seen[best]) if math.isfinite(seen[best]) else 0)
    with contextlib.suppress(UndecidedError):
        for k, long in enumerate(best):
            shorter: list[Rational] = [0 * long, *[rounded(long, digits) for digits in range(1, Optima.DIGITS)], long]
            best = next(point for x in shorter if at(point := (*best[:k], x, *best[k + 1 :])) <= allowed)
    return dict(zip(names, best))
