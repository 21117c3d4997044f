"""Conic programs for Clarabel, and the search over the one number in which they are not convex."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import clarabel
import numpy
from scipy import sparse

from ..algebra.aliases import Array, Rational
from ..algebra.decimals import rounded
from ..runtime.budget import Budget

_GOLDEN = (3 - math.sqrt(5)) / 2
_HOPELESS = ("PrimalInfeasible", "DualInfeasible", "AlmostPrimalInfeasible", "AlmostDualInfeasible")


class Conic:
    """Constraints of the form ``constant + rows @ x`` in a cone. Rows may be shorter than x."""

    def __init__(self, width: int, budget: Budget) -> None:
        self.width, self.budget = width, budget
        self._rows: list[Any] = []
        self._constants: list[Array] = []
        self._cones: list[Any] = []

    def new_variables(self, count: int) -> range:
        self.width += count
        return range(self.width - count, self.width)

    def row(self, entries: dict[int, float]) -> Any:
        return sparse.csr_matrix((list(entries.values()), ([0] * len(entries), list(entries))), (1, self.width))

    def _add(self, rows: Any, constant: Any, cones: list[Any]) -> None:
        self._rows.append(sparse.coo_matrix(rows))
        self._constants.append(numpy.zeros(self._rows[-1].shape[0]) + constant)
        self._cones += cones

    def zero(self, rows: Any, constant: float) -> None:
        self._add(rows, constant, [clarabel.ZeroConeT(1)])

    def nonnegative(self, rows: Any, constant: float) -> None:
        self._add(rows, constant, [clarabel.NonnegativeConeT(1)])

    def semidefinite(self, rows: Any, constant: Any, sizes: Sequence[int]) -> None:
        self._add(rows, constant, [clarabel.PSDTriangleConeT(size) for size in sizes])

    def exponential(self, u: int, t: int, z: int) -> None:
        """u <= t*log(z/t), for the variables with these indices."""
        self._add(sparse.vstack([self.row({index: 1.0}) for index in (u, t, z)]), 0.0, [clarabel.ExponentialConeT()])

    def minimize(self, linear: Any, quadratic: Array | None = None) -> Array | None:
        """A point that may be only roughly feasible, since it is checked exactly later."""
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.max_iter = False, 1, 80
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-9
        settings.time_limit = self.budget.remaining()
        settings.chordal_decomposition_enable = False
        blocks = [sparse.coo_matrix((r.data, (r.row, r.col)), (r.shape[0], self.width)) for r in self._rows]
        square = sparse.triu(numpy.zeros((1, 1)) if quadratic is None else quadratic, format="csc")
        square.resize(self.width, self.width)
        cost = numpy.zeros(self.width)
        given = numpy.ravel(linear.toarray() if sparse.issparse(linear) else linear)
        cost[: len(given)] = given
        rows, constants = -sparse.vstack(blocks, format="csc"), numpy.concatenate(self._constants)
        try:
            solution = clarabel.DefaultSolver(square, cost, rows, constants, self._cones, settings).solve()
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # how Rust reports a numerical breakdown
                raise
            return None
        point = numpy.array(solution.x)
        is_usable = str(solution.status) not in _HOPELESS and solution.r_prim < 1e-5 and numpy.isfinite(point).all()
        return point if is_usable else None


def best_rate(cost: Callable[[Rational], float], grid: Sequence[float], refinements: int) -> Rational | None:
    """The best alpha on a rising grid, refined by golden sections; ``None`` if all costs are infinite."""
    costs: dict[Rational, float] = {}

    def at(logarithm: float) -> float:
        rate = rounded(math.exp(logarithm), 5)
        if rate not in costs:
            costs[rate] = cost(rate)
        return costs[rate]

    logarithms = [math.log(rate) for rate in grid]
    k = min(range(len(grid)), key=lambda k: at(logarithms[k]))
    if math.isinf(at(logarithms[k])):
        return None
    middle, step = logarithms[k], logarithms[1] - logarithms[0]
    low, high = middle - step, middle + step
    for _ in range(refinements):
        probe = middle + _GOLDEN * max(low - middle, high - middle, key=abs)
        if at(probe) < at(middle):
            low, high, middle = (middle, high, probe) if probe > middle else (low, middle, probe)
        else:
            low, high = (low, probe) if probe > middle else (probe, high)
    return min(costs, key=costs.__getitem__)
