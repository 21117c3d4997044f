"""An exact solution of a program whose polynomials must vanish at some known points.

Lemma. If a sum of squares times inequalities vanishes at a point of the set, so does each square whose inequality is
positive there; and if it is rational, it vanishes at the conjugate points too. So those bases need only polynomials
that vanish there, and on this face of the cone there may be room for rounding again (facial reduction).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import combinations_with_replacement

import numpy
from sage.all import QQ, matrix
from scipy import sparse

from ...algebra.aliases import Matrix, Polynomial
from ...algebra.decimals import simplest_near, to_step
from ...algebra.number_fields import AlgebraicPoint
from ...algebra.rings import total
from ...algebra.sparse import Row, kernel
from ...runtime.budget import Budget
from .claims import Square
from .gram import Block
from .program import Constraint, Program
from .rounding import Exact, is_semidefinite, witness_of
from .solvers import sparse_kkt
from .solvers.conic import Cone, ConicProblem

_MOST_ENTRIES = 1200
_ROUNDS = 4
_VANISHING = 1e-6
_DIGITS = (2, 4, 7, 10)


def _vanishing_basis(block: Block, points: Sequence[AlgebraicPoint]) -> list[Polynomial]:
    """Each of its members has a monomial of its own, as high as can be."""
    ring = block.weight.parent()
    monomials = [ring({exponents: 1}) for exponents in reversed(block.basis)]
    rows = []
    for point in (point for point in points if point.sign(block.weight)):
        images = [point.image(monomial) for monomial in monomials]
        rows += [{k: p[power] for k, p in enumerate(images) if p[power]} for power in range(point.modulus.degree())]
    return [total(c * monomials[k] for k, c in row.items()) for row in kernel(rows, len(monomials))]


class _Face:
    """All solutions of the identities, for these bases: the first of ``solutions`` plus any of the others."""

    def __init__(self, program: Program, bases: Mapping[tuple[Constraint, Block], list[Polynomial]]) -> None:
        self.program, self.bases = program, {key: basis for key, basis in bases.items() if basis}
        rows = {(c, e): dict(row) for c in program.constraints for e, (row, _) in c.table.items()}
        self.places: dict[tuple[Constraint, Block], list[list[int]]] = {}
        count = program.width
        for (constraint, block), basis in self.bases.items():
            places = self.places[constraint, block] = [[0] * len(basis) for _ in basis]
            for i, j in combinations_with_replacement(range(len(basis)), 2):
                places[i][j] = places[j][i] = count
                for exponents, c in (block.weight * basis[i] * basis[j]).dict().items():
                    rows.setdefault((constraint, exponents), {})[count] = -c * (1 if i == j else 2)
                count += 1
        self.solutions = kernel(rows.values(), count) if count <= _MOST_ENTRIES else []

    def deepest(self, budget: Budget) -> list[float] | None:
        """The weights of the other solutions at which the least eigenvalue of all matrices is greatest, up to 1."""
        entries = [place for places in self.places.values() for row in places for place in row]
        diagonal = [i == j for places in self.places.values() for i in range(len(places)) for j in range(len(places))]
        table = numpy.array([[float(solution.get(place, 0)) for solution in self.solutions] for place in entries])
        table = numpy.column_stack([table.reshape(len(entries), len(self.solutions)), -numpy.array(diagonal, float)])
        cap = numpy.zeros(table.shape[1])
        cap[[0, -1]] = 1, -1
        table = numpy.vstack([table, cap])
        cones = [*[Cone("semidefinite", len(places) ** 2) for places in self.places.values()], Cone("nonnegative", 1)]
        found = sparse_kkt.solve(ConicProblem(cap[1:], sparse.csr_matrix(table[:, 1:]), table[:, 0], cones), budget)
        return found.x[:-1].tolist() if found else None

    def at(self, weights: Sequence[object]) -> Row:
        values: Row = {}
        for weight, solution in zip([1, *weights], self.solutions):
            for k, c in solution.items():
                values[k] = values.get(k, 0) + weight * c
        return values

    def grams(self, values: Row) -> dict[tuple[Constraint, Block], Matrix]:
        return {key: matrix(QQ, [[values.get(k, 0) for k in row] for row in rows]) for key, rows in self.places.items()}

    def proved(self, values: Row) -> Exact | None:
        grams, forms = self.grams(values), self.program.forms or []
        if not all(map(is_semidefinite, grams.values())):
            return None
        unknowns = {k: sum(c * values.get(j, 0) for j, c in form.items()) for k, form in enumerate(forms) if form}
        witnesses = {}
        for constraint in self.program.constraints:
            own = [
                (key[1], Square(tuple(self.bases[key]), gram)) for key, gram in grams.items() if key[0] is constraint
            ]
            witnesses[constraint] = witness_of(constraint, own, unknowns, QQ.zero())
        return Exact(unknowns, QQ.zero(), witnesses)


def touching(program: Program, zeros: Mapping[Constraint, Sequence[AlgebraicPoint]], budget: Budget) -> Exact | None:
    """For a program without a rate."""
    if program.forms is None:
        return None
    bases = {(c, block): _vanishing_basis(block, zeros.get(c, ())) for c in program.constraints for block in c.blocks}
    for _ in range(_ROUNDS):
        budget.check("looking for an exact proof")
        face = _Face(program, bases)
        if not face.solutions or 0 not in face.solutions[0] or (weights := face.deepest(budget)) is None:
            return None
        roundings = [partial(to_step, step=QQ(10) ** -digits) for digits in _DIGITS]
        for rounding in [*roundings, partial(simplest_near, tolerance=1e-3)]:
            if exact := face.proved(face.at(list(map(rounding, weights)))):
                return exact
        # What seems to vanish in every solution is left out.
        grams = face.grams(face.at(list(map(roundings[-1], weights))))
        bases = {key: [p for p, x in zip(face.bases[key], g.diagonal()) if x > _VANISHING] for key, g in grams.items()}
        if bases == face.bases:
            break
    return None
