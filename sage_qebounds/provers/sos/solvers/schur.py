"""CVXOPT's interior-point method. Its linear systems have a row for each variable, so it suits large matrices.

For a scaling W of the cones they are A'y + G'z = a, A*x = b and G*x - W'W*z = c; see Vandenberghe, "The CVXOPT
linear and quadratic cone program solvers" (2010). CVXOPT would treat G as dense, and lets the caller solve them
instead. Our G is very sparse, so the Schur complement G'(W'W)^-1 G is quick to form. It squares the condition
number, though; once it has lost its accuracy, near the end of a hard problem, a QR factorisation takes over.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from itertools import accumulate
from typing import Any, TypeAlias

import cvxopt
import cvxopt.solvers
import numpy
from scipy import linalg

from ....algebra.aliases import Array, Sparse
from ....runtime.budget import Budget, Status
from .conic import ACTIVITY, Cone, ConicProblem, ConicSolution

_DENSE_SHARE = 0.04
_CHUNK_ENTRIES = 400_000
_WORST_ERROR = 1e-3
_MOST_QR_ENTRIES = 1e7
_MOST_ITERATIONS = 40
_LEAST_GAP = 1e-7
_ROUGH_GAP = 1e-5
_SMALL_BLOCK = 20
_RESIDUAL = 3e-6


# From a, b and W^-T c, block by block, to x, y and W*z.
Solver: TypeAlias = Callable[[Array, Array, list[Array]], tuple[Array, Array, list[Array]]]


class Block:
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
            self.weights = numpy.where(numpy.eye(self.size), 1, math.sqrt(2))[self.lower]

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

    def packed(self, entries: Array) -> Array:
        """Along the last axis, without the repeated entries of a matrix, and of the same length."""
        return entries[..., self.lower.ravel()] * self.weights if self.kind == "semidefinite" else entries

    def unpacked(self, entries: Array) -> Array:
        if self.kind != "semidefinite":
            return entries
        square = numpy.zeros(self.lower.shape)
        square[self.lower] = entries / self.weights
        return numpy.where(self.lower, square, square.T).ravel()

    def scaled_columns(self, scaling: Array) -> Array:
        """Those of W^-T G, packed, as rows."""
        if self.kind != "semidefinite":
            return self.dense @ scaling
        size = self.size
        halves = (self.stacked if self.dense is None else self.dense.reshape(-1, size)) @ scaling
        return self.packed(numpy.matmul(scaling.T, halves.reshape(-1, size, size)).reshape(-1, size**2))

    def complement(self, scaling: Array) -> Array:
        if self.dense is not None:
            rows = self.scaled_columns(scaling)
            return rows @ rows.T
        count, size = len(self.variables), self.size
        square, result = scaling @ scaling.T, numpy.empty((count, count))
        step = max(1, _CHUNK_ENTRIES // size**2)
        assert self.stacked is not None
        for start in range(0, count, step):
            part = self.stacked if step >= count else self.stacked[start * size : (start + step) * size]
            products = numpy.matmul(square, (part @ square).reshape(-1, size, size))
            result[:, start : start + step] = self.columns @ products.reshape(-1, size**2).T
        return result


def _inverse_scalings(blocks: list[Block], scaling: dict[str, Any]) -> list[Array]:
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


def view(vector: Any) -> Array:
    return numpy.asarray(vector)[:, 0]


class NewtonSteps:
    """CVXOPT's ``kktsolver``. An ``ArithmeticError`` makes it return the point that it has reached."""

    def __init__(self, blocks: list[Block], rows: Sparse, equations: Sparse, budget: Budget) -> None:
        self.blocks, self.rows, self.equations, self.budget = blocks, rows, equations.toarray(), budget
        self.columns, self.system = rows.T.tocsr(), numpy.empty((sum(equations.shape),) * 2)
        self.needs_qr = False

    def __call__(self, scaling: dict[str, Any]) -> Callable[[Any, Any, Any], None]:
        self.budget.check(ACTIVITY)
        pairs = list(zip(self.blocks, _inverse_scalings(self.blocks, scaling)))
        if not self.needs_qr:
            solver = self._by_complement(pairs)
            self.needs_qr = math.prod(self.rows.shape) < _MOST_QR_ENTRIES and self._error(solver, pairs) > _WORST_ERROR
        if self.needs_qr:
            solver = self._by_qr(pairs)

        def solve(x: Any, y: Any, z: Any) -> None:
            x, y, z = map(view, (x, y, z))
            x[:], y[:], parts = solver(x, y, [block.scaled(w, block.symmetric(z[block.place])) for block, w in pairs])
            z[:] = numpy.concatenate(parts)

        return solve

    def _pulled(self, pairs: list[tuple[Block, Array]], parts: list[Array]) -> Array:
        """G' W^-1, applied to a point of the cones."""
        return self.columns @ numpy.concatenate([block.scaled(w, part, True) for (block, w), part in zip(pairs, parts)])

    def _error(self, solver: Solver, pairs: list[tuple[Block, Array]]) -> float:
        """In the first equation, relatively, for a right side that is nothing special."""
        extra, size = self.equations.shape
        right, nothing = numpy.cos(numpy.arange(size)), [numpy.zeros(block.columns.shape[1]) for block in self.blocks]
        _, y, parts = solver(right, numpy.zeros(extra), nothing)
        return numpy.linalg.norm(self.equations.T @ y + self._pulled(pairs, parts) - right) / numpy.linalg.norm(right)

    def _by_complement(self, pairs: list[tuple[Block, Array]]) -> Solver:
        size, system = self.equations.shape[1], self.system
        system.fill(0)
        for block, scaling in pairs:
            system[block.within] += block.complement(scaling)
        system[size:, :size], system[:size, size:] = self.equations, self.equations.T
        solved = _saddle_point_solver(system, size)

        def solver(a: Array, b: Array, given: list[Array]) -> tuple[Array, Array, list[Array]]:
            answer = solved(numpy.append(a + self._pulled(pairs, given), b))
            image = self.rows @ answer[:size]
            parts = [block.scaled(w, image[block.place]) - part for (block, w), part in zip(pairs, given)]
            return answer[:size], answer[size:], parts

        return solver

    @cached_property
    def _split(self) -> tuple[Array, Array]:
        """The pseudo-inverse of A, and an orthonormal basis of its kernel."""
        if not len(self.equations):
            return self.equations.T, numpy.eye(self.equations.shape[1])
        return linalg.pinv(self.equations), linalg.null_space(self.equations)

    def _by_qr(self, pairs: list[tuple[Block, Array]]) -> Solver:
        inverse, kernel = self._split
        pieces = [kernel[block.variables].T @ block.scaled_columns(scaling) for block, scaling in pairs]
        ends = numpy.cumsum([piece.shape[1] for piece in pieces])[:-1]
        (reflectors, factors), triangle = linalg.qr(numpy.hstack(pieces).T, True, mode="raw", check_finite=False)
        count = kernel.shape[1]
        if len(triangle) < count or not numpy.abs(triangle.diagonal()).min(initial=1) > 0:
            raise ArithmeticError

        def turned(vector: Array, transposed: str) -> Array:
            return linalg.lapack.dormqr("L", transposed, reflectors, factors, vector[:, None], 64)[0][:, 0]

        def solver(a: Array, b: Array, given: list[Array]) -> tuple[Array, Array, list[Array]]:
            particular = inverse @ b
            image = self.rows @ particular
            rests = [block.packed(part - block.scaled(w, image[block.place])) for (block, w), part in zip(pairs, given)]
            z = -turned(numpy.concatenate(rests), "T")
            own = linalg.solve_triangular(triangle, kernel.T @ a, trans="T", check_finite=False)
            x = particular + kernel @ linalg.solve_triangular(triangle, own - z[:count], check_finite=False)
            z[:count] = own
            parts = [block.unpacked(part) for block, part in zip(self.blocks, numpy.split(turned(z, "N"), ends))]
            return x, inverse.T @ (a - self._pulled(pairs, parts)), parts

        return solver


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
