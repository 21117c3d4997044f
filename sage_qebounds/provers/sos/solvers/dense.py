"""Dense linear programs with many more rows than unknowns, by Mehrotra's predictor and corrector (1992).

HiGHS and Clarabel take the rows for sparse, and are some ten times slower here. An inner point also suits a program on
samples better than a vertex does, since it is less likely to fail between them.
"""

from __future__ import annotations

import numpy
from scipy import linalg

from ....algebra.aliases import Array
from ....runtime.budget import Budget, Status

_MOST_ITERATIONS = 50
_GAP, _RESIDUAL = 1e-3, 1e-7
_PRODUCTS_PER_WORK = 2.5e10


def _longest(values: Array, changes: Array) -> float:
    return 1 / max(1.0, float((-changes / values).max()) / 0.99)


def solve(cost: Array, rows: Array, ridge: float, budget: Budget) -> Array | Status:
    """The x = (unknowns, 1) with rows*x <= 0, of least cost*x + ridge*|unknowns|^2/2. The ridge keeps it bounded."""
    size = len(cost) - 1
    rows = rows / (numpy.linalg.norm(rows[:, :-1], axis=1, keepdims=True) + 1e-300)
    matrix, bounds, cost = numpy.ascontiguousarray(rows[:, :-1]), -rows[:, -1], cost[:-1]
    x, slacks = numpy.zeros(size), numpy.maximum(bounds, 1)
    prices = 1 / slacks / len(slacks)
    for _ in range(_MOST_ITERATIONS):
        budget.check("solving a linear program")
        budget.ledger.work += matrix.size * (size + 100) / _PRODUCTS_PER_WORK
        missed, unpriced, gap = matrix @ x + slacks - bounds, prices @ matrix + cost + ridge * x, slacks @ prices
        if abs(missed).max() < _RESIDUAL and gap < _GAP * (1e-1 + abs(cost @ x)):
            return numpy.append(x, 1)
        if not gap < 1e9:
            break
        weighted = matrix * numpy.sqrt(prices / slacks)[:, None]
        try:
            factors = linalg.cho_factor(weighted.T @ weighted + ridge * numpy.eye(size), check_finite=False)
        except linalg.LinAlgError:
            break
        target = -slacks * prices
        for is_corrector in (False, True):
            step = linalg.cho_solve(
                factors, -unpriced - (target + prices * missed) / slacks @ matrix, check_finite=False
            )
            loosening = -missed - matrix @ step
            rise = (target - prices * loosening) / slacks
            primal, dual = _longest(slacks, loosening), _longest(prices, rise)
            primal = dual = min(primal, dual)
            if not is_corrector:
                share = ((slacks + primal * loosening) @ (prices + dual * rise) / gap) ** 3
                target = target + share * gap / len(slacks) - loosening * rise
        x, slacks, prices = x + primal * step, slacks + primal * loosening, prices + dual * rise
    if abs(matrix @ x + slacks - bounds).max() < _RESIDUAL:
        return numpy.append(x, 1)
    budget.ledger.statuses[Status.INFEASIBLE] += 1
    return Status.INFEASIBLE
