"""A program at one rate as a conic problem, in whichever of its two forms is smaller."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import lru_cache
from itertools import count
from typing import Literal, TypeAlias

import numpy
from scipy import sparse
from threadpoolctl import ThreadpoolController

from ...algebra.aliases import Array, Rational, Sparse
from ...algebra.decimals import rounded
from ...runtime.budget import Budget, Status
from .program import Constraint, Program
from .rounding import Solution
from .solvers import conic, schur
from .solvers.conic import ACTIVITY, Cone, ConicProblem

_log = logging.getLogger(__name__)
MARGINS = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3)
# Clarabel's work grows with the cubes of the blocks' entry counts; below this sum, it is the quicker.
_CLARABEL_WORK = 1.5e7
_SPARSE_BLOCK = 24


def with_determinant(problem: ConicProblem, entries: Sparse, sizes: Sequence[int]) -> ConicProblem:
    """The problem whose cost is lower by that mean. ``entries`` are those of diagonal blocks of these sizes.

    If [[P, Z], [Z', diag Z]] is semidefinite for a triangular Z, the product of Z's diagonal is at most det P, and
    can equal it (Ben-Tal and Nemirovski, "Lectures on modern convex optimization", 2001).
    """
    mean = len(problem.cost)
    variables, cones, first = count(mean + 1), list(problem.cones), 0
    own: dict[int, int] = {}  # the new variable in each new row that has one
    given: list[int] = []  # the new rows that hold the entries
    logarithms = []
    for size in sizes:
        side, diagonal = 2 * size, []
        given += [first + i * side + j for i in range(size) for j in range(size)]
        for j in range(size):
            for i in range(j, size):
                own[first + i * side + size + j] = own[first + (size + j) * side + i] = next(variables)
            diagonal.append(own.setdefault(first + (size + j) * (side + 1), own[first + j * side + size + j]))
        cones += [Cone("semidefinite", side**2), *[Cone("exponential", 3)] * size]
        first += side**2
        for entry in diagonal:
            logarithms.append(next(variables))
            own |= {first: logarithms[-1], first + 1: mean, first + 2: entry}
            first += 3
    old, forms, start, width = problem.rows.tocoo(), entries[:, 1:].tocoo(), len(problem.constant), next(variables)
    new_rows = numpy.concatenate([numpy.array(given)[forms.row], list(own), [first] * len(logarithms)])
    columns = numpy.concatenate([old.col, forms.col, list(own.values()), logarithms])
    values = numpy.concatenate([old.data, forms.data, numpy.ones(len(own) + len(logarithms))])
    rows = sparse.csr_matrix((values, (numpy.append(old.row, start + new_rows), columns)), (start + first + 1, width))
    constant = numpy.append(problem.constant, numpy.zeros(first + 1))
    constant[start + numpy.array(given)] = entries[:, 0].toarray().ravel()
    cost = numpy.concatenate([problem.cost, [-1], numpy.zeros(width - mean - 1)])
    return ConicProblem(cost, rows, constant, [*cones, Cone("nonnegative", 1)], problem.tolerance)


Outcome: TypeAlias = Solution | Status


@lru_cache(maxsize=1)
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    """NumPy, SciPy and CVXOPT each bring a pool of threads. These spin against each other, and add in any order."""
    return _threads().limit(limits=1)


class Relaxation:
    """Every Gram matrix is to exceed ``margin`` times the identity, which leaves room for rounding.

    Its variables are the program's free unknowns, after the constant 1, and then the Gram entries less the margin.
    Rows that are passed in may leave the entries out.
    """

    def __init__(self, program: Program, rate: Rational = 0, margin: float = 0.0, tolerance: float = 1e-8) -> None:
        self.program, self.rate, self.margin, self.tolerance = program, rate, margin, tolerance
        self.matchings = program.matchings if program.forms is not None else {}
        self.starts = dict(zip(self.matchings, program.equations.starts if self.matchings else ()))
        self.width = program.equations.width if self.matchings else 0
        self._zero: list[Array] = []
        self._nonnegative: list[Array] = []
        # Each constraint is divided by a unit that keeps both of its parts moderate.
        self.units = {
            constraint: rounded(float(float(rate) * m.largest[1] + m.largest[0] / 50), 2) if m.rated.nnz else 1
            for constraint, m in self.matchings.items()
        }

    def _padded(self, row: Array) -> Array:
        return numpy.concatenate([row, numpy.zeros(self.width - len(row))])

    def trace(self, *constraints: Constraint) -> Array:
        """The row that stands for the traces of their Gram matrices, a measure of size."""
        row = numpy.zeros(self.width)
        for constraint in constraints if self.matchings else ():
            identity = self.matchings[constraint].identity
            row[self.starts[constraint] : self.starts[constraint] + len(identity)] = identity
        return row

    def require(self, row: Array, relation: Literal["=", "<=", ">="], value: float) -> None:
        if self.matchings:
            difference = self._padded(row)
            difference[0] -= value
            scale = (-1 if relation == "<=" else 1) / max(abs(value), 1)
            (self._zero if relation == "=" else self._nonnegative).append(scale * difference)

    def minimise(
        self,
        cost: Array,
        budget: Budget,
        residuals: Array | None = None,
        determinant: tuple[Sparse, Sequence[int]] | None = None,
        solver: Literal["clarabel", "cvxopt", None] = None,
    ) -> Outcome:
        """The cost, plus the length of ``residuals``, less the geometric mean of the eigenvalues of a matrix.

        Residuals are rows. ``determinant`` has a row for each entry of that matrix's diagonal blocks, and their sizes.
        """
        budget.check(ACTIVITY)
        point = Status.INFEASIBLE
        if self.matchings:
            with one_thread():
                norm = [] if residuals is None else list(map(self._padded, numpy.linalg.qr(residuals, mode="r")))
                point = self._point(self._padded(cost), norm, determinant, solver, budget)
        budget.ledger.work += self.program.work
        _log.debug(
            "rate %.4g, margin %g: %s", self.rate, self.margin, point.value if isinstance(point, Status) else "solved"
        )
        if isinstance(point, Status):
            budget.ledger.statuses[point] += 1
            return point
        entries = {
            constraint: point[self.starts[constraint] :][: len(m.identity)] + self.margin * m.identity
            for constraint, m in self.matchings.items()
        }
        return Solution(
            self.program, self.rate, self.margin, point[: self.program.width], entries, self.units, budget.ledger
        )

    def _point(
        self,
        cost: Array,
        norm: list[Array],
        determinant: tuple[Sparse, Sequence[int]] | None,
        solver: str | None,
        budget: Budget,
    ) -> Array | Status:
        sizes, rows = numpy.array([0, *self.program.equations.sizes]), sum(self.program.equations.counts)
        is_small = ((sizes * (sizes + 1.0) / 2) ** 3).sum() < _CLARABEL_WORK
        solver = solver or ("clarabel" if is_small or determinant else "cvxopt")
        if solver == "cvxopt" and 2 * rows + self.program.width < self.width:
            return self._by_equations(cost, norm, budget)
        problem, change = self._by_free_entries(cost, norm)
        if solver == "cvxopt":
            found = schur.solve(problem, budget)
        else:
            problem = with_determinant(problem, *determinant) if determinant else problem
            found = conic.solve(problem, budget, decompose=bool(sizes.max() > _SPARSE_BLOCK))
        return found and change @ numpy.append(1, found.x[: change.shape[1] - 1])

    def _terms(self) -> Sparse:
        """Rows that vanish, one for each term of each constraint."""
        whole = self.program.equations
        coefficients = whole.plain + float(self.rate) * whole.rated
        divisors = numpy.repeat(list(map(float, self.units.values())), whole.counts)
        coefficients.data /= numpy.repeat(divisors, numpy.diff(coefficients.indptr))
        return whole.entries + self.margin * whole.shift - coefficients

    def _extra(self, norm: list[Array]) -> tuple[Sparse, list[Cone]]:
        """The rows that were required, and the residuals after an empty row for their length."""
        length = [numpy.zeros(self.width)] if norm else []
        rows = numpy.reshape([*self._zero, *self._nonnegative, *length, *norm], (-1, self.width))
        cones = [Cone("zero", len(self._zero)), Cone("nonnegative", len(self._nonnegative))]
        return sparse.csr_matrix(rows), [*cones, Cone("second order", len(length + norm))]

    def _matrices(self) -> list[Cone]:
        return [Cone("semidefinite", size**2) for size in self.program.equations.sizes]

    def _by_free_entries(self, cost: Array, norm: list[Array]) -> tuple[ConicProblem, Sparse]:
        """The image form: each equation is solved for its pivot. With the matrix that gives back all variables."""
        whole, terms, (extra, cones) = self.program.equations, self._terms(), self._extra(norm)
        change = whole.free + whole.cancelling @ (terms @ whole.free)
        unsolved = terms[numpy.setdiff1d(numpy.arange(terms.shape[0]), whole.pivot_rows)]
        image = (sparse.vstack([whole.squares, unsolved, extra], format="csr") @ change).tocsc()
        rows, costs = image[:, 1:], (change.T @ cost)[1:]
        if norm:
            length = sparse.eye(image.shape[0], 1, len(norm) + 1 - image.shape[0], format="csc")
            rows, costs = sparse.hstack([rows, length]), numpy.append(costs, 1)
        cones = [cone for cone in (*self._matrices(), Cone("zero", unsolved.shape[0]), *cones) if cone.entries]
        return ConicProblem(costs, rows, image[:, 0].toarray().ravel(), cones, self.tolerance, self.margin / 3), change

    def _by_equations(self, cost: Array, norm: list[Array], budget: Budget) -> Array | Status:
        """The kernel form: the solver gets the dual problem, which has a variable for each equation."""
        whole, count, (extra, (_, slacks, length)) = self.program.equations, self.program.width, self._extra(norm)
        used = [k for k in range(extra.shape[0]) if not norm or k != extra.shape[0] - length.entries]
        columns = sparse.vstack([self._terms(), extra[used]]).T.tocsr()
        size, bounded = columns.shape[1], slacks.entries + len(norm)
        own = sparse.eye(bounded, size, size - bounded, format="csr")
        empty = sparse.csr_matrix((int(bool(norm)), size))
        parts = [-columns[1:count], -whole.halves @ columns, own[: slacks.entries], empty, own[slacks.entries :]]
        constant = [cost[1:count], whole.halves @ cost, numpy.zeros(slacks.entries), numpy.eye(1, length.entries)[0]]
        cones = [cone for cone in (Cone("zero", count - 1), *self._matrices(), slacks, length) if cone.entries]
        costs, rows = columns[0].toarray().ravel(), sparse.vstack(parts)
        problem = ConicProblem(costs, rows, numpy.concatenate(constant), cones, self.tolerance, self.margin / 3)
        if not (found := schur.solve(problem, budget)):
            return found
        point = whole.halves.T @ found.z[count - 1 :][: whole.halves.shape[0]]
        point[:count] = 1, *found.z[: count - 1]
        return point
