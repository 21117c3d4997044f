"""A conic problem, in a form that belongs to no solver, and Clarabel, which suits small or sparse ones."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, NamedTuple

import clarabel
import numpy
from scipy import sparse

from ....algebra.aliases import Array, Sparse
from ....runtime.budget import Budget, Status

ACTIVITY = "solving a semidefinite program"
_HOPELESS = ("PrimalInfeasible", "DualInfeasible", "AlmostPrimalInfeasible", "AlmostDualInfeasible")


class Cone(NamedTuple):
    """A cone of so many ``entries``.

    - zero, nonnegative: each entry is.
    - second order: the first entry is at least the length of the others.
    - semidefinite: the entries are those of a symmetric matrix, row by row.
    - exponential: they are (u, t, z) with u <= t*log(z/t).
    """

    kind: Literal["zero", "nonnegative", "second order", "semidefinite", "exponential"]
    entries: int


@dataclass(frozen=True)
class ConicProblem:
    """Minimise ``cost @ x``, where ``constant + rows @ x`` lies in the product of the cones."""

    cost: Array
    rows: Sparse
    constant: Array
    cones: list[Cone]
    tolerance: float = 1e-8  # of the cost
    residual: float = 0.0  # by which the constraints may be missed, if that saves time

    def places(self) -> list[slice]:
        ends = list(accumulate(cone.entries for cone in self.cones))
        return [slice(end - cone.entries, end) for cone, end in zip(self.cones, ends)]


class ConicSolution(NamedTuple):
    """It may be only roughly feasible, since whatever rests on it is checked exactly.

    The multipliers z, if given, lie in the dual cones and satisfy rows' @ z = cost.
    """

    x: Array
    z: Array = None


_CONES = {
    "zero": clarabel.ZeroConeT,
    "nonnegative": clarabel.NonnegativeConeT,
    "second order": clarabel.SecondOrderConeT,
}


def _in_its_terms(cone: Cone, place: slice) -> tuple[object, Array, Array]:
    """Its own cone, and the entries that it wants with their weights: of a matrix, a scaled triangle."""
    if cone.kind != "semidefinite":
        own = clarabel.ExponentialConeT() if cone.kind == "exponential" else _CONES[cone.kind](cone.entries)
        return own, numpy.arange(place.start, place.stop), numpy.ones(cone.entries)
    size = math.isqrt(cone.entries)
    columns, rows = numpy.nonzero(numpy.tri(size))
    weights = numpy.where(rows == columns, 1, math.sqrt(2))
    return clarabel.PSDTriangleConeT(size), place.start + rows * size + columns, weights


def solve(problem: ConicProblem, budget: Budget, decompose: bool = False) -> ConicSolution | Status:
    """With ``decompose``, a sparse matrix is split along the cliques of its pattern."""
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.max_iter = False, 1, 80
    settings.tol_gap_abs = settings.tol_gap_rel = problem.tolerance / 10
    settings.tol_feas, settings.time_limit = 1e-9, budget.whole().remaining()
    settings.chordal_decomposition_enable, settings.chordal_decomposition_complete_dual = decompose, False
    cones, places, weights = zip(*map(_in_its_terms, problem.cones, problem.places()))
    places, weights = numpy.concatenate(places), numpy.concatenate(weights)
    rows, constants = problem.rows.tocsr()[places].tocsc(), weights * problem.constant[places]
    rows.data *= -weights[rows.indices]
    rows.eliminate_zeros()
    square = sparse.csc_matrix((len(problem.cost), len(problem.cost)))
    try:
        solution = clarabel.DefaultSolver(square, problem.cost, rows, constants, list(cones), settings).solve()
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # how Rust reports a numerical breakdown
            raise
        return Status.STALLED
    budget.check(ACTIVITY)  # a point at which the clock stopped the solver is not to be used
    if str(solution.status) in _HOPELESS:
        return Status.INFEASIBLE
    point = numpy.array(solution.x)
    return ConicSolution(point) if solution.r_prim < 1e-5 and numpy.isfinite(point).all() else Status.STALLED
