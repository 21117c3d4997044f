"""The geometric mean of the eigenvalues of a matrix, as an objective."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

import numpy
from scipy import sparse

from ..algebra.aliases import Sparse
from .solvers.conic import Cone, ConicProblem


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
