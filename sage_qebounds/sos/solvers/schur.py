"""CVXOPT's interior-point method. Its linear systems have a row for each variable, so it suits large matrices.

Each step solves the equations of Vandenberghe, "The CVXOPT linear and quadratic cone program solvers" (2010), for
a scaling W of the cones, by the Schur complement G'(W'W)^-1 G. CVXOPT would form it from a dense G, and lets the
caller do so instead; ours is very sparse.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from itertools import accumulate
from typing import Any

import cvxopt
import cvxopt.solvers
import numpy
from scipy import linalg

from ...algebra.aliases import Array, Sparse
from .conic import Cone, ConicProblem, ConicSolution

_DENSE_SHARE = 0.04
_CHUNK_ENTRIES = 400_000
_MOST_ITERATIONS = 40
_LEAST_GAP = 1e-7
_ROUGH_GAP = 1e-5
_SMALL_BLOCK = 20
_RESIDUAL = 3e-6


class _Block:
    """The rows of G for one cone, without the variables that it does not have."""

    def __init__(self, cone: Cone, rows: Sparse, start: int) -> None:
        self.kind, self.place = cone.kind, slice(start, start + cone.entries)
        whole = rows[self.place].tocsc()
        self.variables = numpy.flatnonzero(numpy.diff(whole.indptr))
        self.columns = whole[:, self.variables].T.tocsr()
        span = slice(self.variables[0], self.variables[-1] + 1) if len(self.variables) else slice(0, 0)
        is_run = span.stop - span.start == len(self.variables)
        self.within = (span, span) if is_run else numpy.ix_(self.variables, self.variables)
        self.size = math.isqrt(cone.entries)
        is_dense = self.kind != "semidefinite" or self.columns.nnz > _DENSE_SHARE * math.prod(self.columns.shape)
        self.dense = self.columns.toarray() if is_dense else None
        if self.kind == "semidefinite":
            self.stacked = self.columns.reshape(-1, self.size).tocsr() if self.dense is None else None
            self.lower = numpy.tri(self.size, dtype=bool)

    def symmetric(self, entries: Array) -> Array:
        """CVXOPT fills only one triangle."""
        if self.kind != "semidefinite":
            return entries
        square = entries.reshape(self.size, self.size).T
        return numpy.where(self.lower, square, square.T).ravel()

    def scaled(self, scaling: Array, entries: Array, transposed: bool = False) -> Array:
        """W^-T, or W^-1, applied to a point of this cone."""
        if self.kind != "semidefinite":
            return scaling @ entries
        factor = scaling if transposed else scaling.T
        return (factor @ entries.reshape(self.size, self.size) @ factor.T).ravel()

    def complement(self, scaling: Array) -> Array:
        if self.kind != "semidefinite":
            rows = self.dense @ scaling
            return rows @ rows.T
        count, size = len(self.variables), self.size
        if self.dense is not None:
            halves = (self.dense.reshape(-1, size) @ scaling).reshape(count, size, size)
            rows = (halves.transpose(0, 2, 1).reshape(-1, size) @ scaling).reshape(count, size, size)[:, self.lower]
            rows *= numpy.where(numpy.eye(size), 1, math.sqrt(2))[self.lower]
            return rows @ rows.T
        square, result = scaling @ scaling.T, numpy.empty((count, count))
        step = max(1, _CHUNK_ENTRIES // size**2)
        for start in range(0, count, step):
            part = self.stacked if step >= count else self.stacked[start * size : (start + step) * size]
            products = numpy.matmul(square, (part @ square).reshape(-1, size, size))
            result[:, start : start + step] = self.columns @ products.reshape(-1, size**2).T
        return result


def _inverse_scalings(blocks: list[_Block], scaling: dict[str, Any]) -> list[Array]:
    diagonal, result = numpy.array(scaling["di"]).ravel(), []
    reflections, factors = zip(scaling["v"], scaling["beta"]), iter(scaling["rti"])
    for block in blocks:
        if block.kind == "nonnegative":
            result.append(numpy.diag(diagonal[block.place]))
        elif block.kind == "second order":
            direction, beta = next(reflections)
            signs = numpy.append(1, -numpy.ones(len(direction) - 1))
            mirrored = signs * numpy.array(direction).ravel()
            result.append((2 * numpy.outer(mirrored, mirrored) - numpy.diag(signs)) / beta)
        else:
            result.append(numpy.array(next(factors), order="C"))
    return result


def _saddle_point_solver(system: Array, size: int) -> Callable[[Array], Array]:
    """For [[H, A'], [A, 0]], where H has this size. Cholesky's method on H alone would lose several digits."""
    diagonal, units = system.diagonal()[:size], numpy.ones(len(system))
    units[:size] = numpy.where(diagonal > 0, diagonal, 1) ** -0.5
    largest = numpy.abs(system[size:, :size] * units[:size]).max(axis=1, initial=0)
    units[size:] = 1 / numpy.where(largest > 0, largest, 1)
    system *= units
    system *= units[:, None]
    # This keeps the system regular where variables or equations are redundant.
    system[numpy.diag_indices_from(system)] += numpy.where(numpy.arange(len(system)) < size, 1e-16, -1e-16)
    factors, pivots, failure = linalg.lapack.dgetrf(system.T, overwrite_a=True)
    if failure or not numpy.isfinite(factors.diagonal()).all():
        raise ArithmeticError
    return lambda right: units * linalg.lapack.dgetrs(factors, pivots, units * right)[0]


def _view(vector: Any) -> Array:
    return numpy.asarray(vector)[:, 0]


class _Steps:
    """CVXOPT's ``kktsolver``. An ``ArithmeticError`` makes it return the point that it has reached."""

    def __init__(self, blocks: list[_Block], rows: Sparse, equations: Sparse, deadline: float) -> None:
        self.blocks, self.rows, self.equations, self.deadline = blocks, rows, equations.toarray(), deadline
        self.columns, self.system = rows.T.tocsr(), numpy.empty((sum(equations.shape),) * 2)

    def __call__(self, scaling: dict[str, Any]) -> Callable[[Any, Any, Any], None]:
        if time.monotonic() > self.deadline:
            raise ArithmeticError
        pairs = list(zip(self.blocks, _inverse_scalings(self.blocks, scaling)))
        size, system = self.equations.shape[1], self.system
        system.fill(0)
        for block, inverse in pairs:
            system[block.within] += block.complement(inverse)
        system[size:, :size], system[:size, size:] = self.equations, self.equations.T
        solved = _saddle_point_solver(system, size)

        def solve(x: Any, y: Any, z: Any) -> None:
            x, y, z = map(_view, (x, y, z))
            given = [block.scaled(inverse, block.symmetric(z[block.place])) for block, inverse in pairs]
            pulled = [block.scaled(inverse, part, True) for (block, inverse), part in zip(pairs, given)]
            answer = solved(numpy.append(x + self.columns @ numpy.concatenate(pulled), y))
            x[:], y[:] = answer[:size], answer[size:]
            image = self.rows @ x
            for (block, inverse), part in zip(pairs, given):
                z[block.place] = block.scaled(inverse, image[block.place]) - part

        return solve


def _operator(rows: Sparse, blocks: list[_Block] | None = None) -> Callable[..., None]:
    """A matrix as CVXOPT takes a function: y becomes alpha*rows*x + beta*y."""
    columns = rows.T.tocsr()

    def apply(x: Any, y: Any, alpha: float = 1.0, beta: float = 0.0, trans: str = "N") -> None:
        given, result = _view(x), _view(y)
        if trans == "T" and blocks:
            given = numpy.concatenate([block.symmetric(given[block.place]) for block in blocks])
        result[:] = alpha * ((columns if trans == "T" else rows) @ given) + (beta * result if beta else 0)

    return apply


def solve(problem: ConicProblem, seconds: float) -> ConicSolution | None:
    """It has no exponential cone."""
    pairs, kinds = list(zip(problem.cones, problem.places())), ["nonnegative", "second order", "semidefinite"]

    def entries_of(*wanted: str) -> Array:
        return numpy.r_[(slice(0), *[place for kind in wanted for cone, place in pairs if cone.kind == kind])].astype(
            int
        )

    conic, zero, whole = entries_of(*kinds), entries_of("zero"), -problem.rows.tocsr()
    rows, equations = whole[conic], whole[zero]
    cones = [cone for kind in kinds for cone in problem.cones if cone.kind == kind]
    blocks = [
        _Block(cone, rows, start) for cone, start in zip(cones, accumulate((c.entries for c in cones), initial=0))
    ]
    sizes = {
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
    steps = _Steps(blocks, rows, equations, time.monotonic() + seconds)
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
        return None
    if result["status"] not in ("optimal", "unknown") or not result["dual infeasibility"] < 1e-4:
        return None
    z, multipliers = _view(result["z"]), numpy.empty(len(problem.constant))
    multipliers[conic] = numpy.concatenate([block.symmetric(z[block.place]) for block in blocks])
    multipliers[zero] = _view(result["y"])
    return ConicSolution(_view(result["x"]).copy(), multipliers)
