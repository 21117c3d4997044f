"""CVXOPT's interior-point method. Its linear systems have a row for each variable, so it suits large matrices."""

from __future__ import annotations

from collections.abc import Callable
from itertools import accumulate
from typing import Any

import cvxopt
import cvxopt.solvers
import numpy

from ...algebra.aliases import Array, Sparse
from ...runtime.budget import Budget
from ...runtime.effort import Status
from .conic import ConicProblem, ConicSolution
from .newton import Block, NewtonSteps, view

_MOST_ITERATIONS = 40
_LEAST_GAP = 1e-7
_ROUGH_GAP = 1e-5
_SMALL_BLOCK = 20
_RESIDUAL = 3e-6


def _operator(rows: Sparse, blocks: list[Block] | None = None) -> Callable[..., None]:
    """A matrix as CVXOPT takes a function: y becomes alpha*rows*x + beta*y."""
    columns = rows.T.tocsr()

    def apply(x: Any, y: Any, alpha: float = 1.0, beta: float = 0.0, trans: str = "N") -> None:
        given, result = view(x), view(y)
        if trans == "T" and blocks:
            given = numpy.concatenate([block.symmetric(given[block.place]) for block in blocks])
        result[:] = alpha * ((columns if trans == "T" else rows) @ given) + (beta * result if beta else 0)

    return apply


def solve(problem: ConicProblem, budget: Budget) -> ConicSolution | Status:
    """It has no exponential cone."""
    pairs, kinds = list(zip(problem.cones, problem.places())), ["nonnegative", "second order", "semidefinite"]

    def entries_of(*wanted: str) -> Array:
        return numpy.r_[(slice(0), *[place for kind in wanted for cone, place in pairs if cone.kind == kind])].astype(
            int
        )

    conic, zero, whole = entries_of(*kinds), entries_of("zero"), -problem.rows.tocsr()
    rows, equations = whole[conic], whole[zero]
    cones = [cone for kind in kinds for cone in problem.cones if cone.kind == kind]
    blocks = [Block(cone, rows, start) for cone, start in zip(cones, accumulate((c.entries for c in cones), initial=0))]
    sizes: dict[str, Any] = {
        "l": sum(cone.entries for cone in cones if cone.kind == "nonnegative"),
        "q": [cone.entries for cone in cones if cone.kind == "second order"],
        "s": [block.size for block in blocks if block.kind == "semidefinite"],
    }
    vectors = problem.cost, problem.constant[conic], problem.constant[zero]
    cost, constant, values = (cvxopt.matrix(v.tolist(), (len(v), 1), "d") for v in vectors)
    # The residuals fall with the gap until rounding errors take over, and then grow. So the gap decides when to stop.
    gap = max(problem.tolerance, _LEAST_GAP)
    options = {
        "abstol": gap,
        "reltol": gap,
        "feastol": max(problem.residual, _RESIDUAL),
        "refinement": int(gap < _ROUGH_GAP or max(sizes["s"], default=0) > _SMALL_BLOCK),
    }
    options |= {"show_progress": False, "maxiters": _MOST_ITERATIONS}
    steps = NewtonSteps(blocks, rows, equations, budget)
    try:
        result = cvxopt.solvers.conelp(
            cost,
            _operator(rows, blocks),
            constant,
            sizes,
            _operator(equations),
            values,
            kktsolver=steps,
            options=options,
        )
    except (ArithmeticError, ValueError):  # a numerical breakdown
        return Status.STALLED
    if result["status"] not in ("optimal", "unknown"):
        return Status.INFEASIBLE
    if not result["dual infeasibility"] < 1e-4 or not all(numpy.isfinite(view(result[key])).all() for key in "xyz"):
        return Status.STALLED
    z, multipliers = view(result["z"]), numpy.empty(len(problem.constant))
    multipliers[conic] = numpy.concatenate([block.symmetric(z[block.place]) for block in blocks])
    multipliers[zero] = view(result["y"])
    return ConicSolution(view(result["x"]).copy(), multipliers)
