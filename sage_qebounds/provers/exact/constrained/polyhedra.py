"""The affine constraints of a region: its faces, and the directions in which it is unbounded."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from sage.all import QQ, Polyhedron, identity_matrix, matrix, vector

from ....algebra.aliases import Coefficient, Matrix, Polynomial, Vector
from ....algebra.quadrics import ONE, parametric_entries
from ....algebra.rings import degree_in, names_in
from ....logic import tree
from ....logic.signs import tidy
from ....logic.tree import GT, LT, Node, atom
from ....model.state_space import Constraints


class Affine(NamedTuple):
    """normal*x + offset. The normal is rational; the offset may be a fraction in the parameters."""

    normal: Vector
    offset: Coefficient

    def __call__(self, point: Vector) -> Coefficient:
        return self.normal * point + self.offset


class Face(NamedTuple):
    """The affine space base + span*y, on which some constraints vanish."""

    base: Vector
    span: Matrix

    def cut(self, constraint: Affine) -> Face | None:
        """``None`` if the constraint is constant on it."""
        if not (slopes := constraint.normal * self.span):
            return None
        k = slopes.nonzero_positions()[0]
        step = self.span.column(k) / slopes[k]
        span = (self.span - step.column() * slopes.row()).delete_columns([k])
        return Face(self.base - constraint(self.base) * step, span)


def _affine(polynomial: Polynomial, states: Sequence[str], assumptions: Node) -> Affine | None:
    """A positive multiple with a rational normal, if there is one."""
    if degree_in(polynomial, states) != 1:
        return None
    row = parametric_entries(polynomial, states)[ONE]
    unit = row[min(row.keys() - {ONE})]
    sign = next((s for s, bit in ((1, GT), (-1, LT)) if tidy(atom(unit, bit), assumptions) == tree.TRUE), 0)
    ratios = {k: sign * entry / unit / (2 if k == ONE else 1) for k, entry in row.items()}
    if not sign or not all(ratio in QQ for k, ratio in ratios.items() if k != ONE):
        return None
    offset = ratios.get(ONE, 0)
    return Affine(vector(QQ, [ratios.get(k, 0) for k in range(len(states))]), QQ(offset) if offset in QQ else offset)


class AffinePart:
    """The constraints that are affine with a rational normal. If it ``is_whole``, there are no others."""

    def __init__(self, constraints: Constraints, states: Sequence[str], assumptions: Node = tree.TRUE) -> None:
        self.size = len(states)
        usable = [[p for p in group if not names_in(p).isdisjoint(states)] for group in constraints]
        found = [[_affine(p, states, assumptions) for p in group] for group in usable]
        self.inequalities, self.equations = ([a for a in group if a is not None] for group in found)
        self.is_whole = len(self.inequalities + self.equations) == len(constraints.polynomials)

    def faces(self, field: Any) -> Iterator[Face]:
        """The affine hull of every face, among other affine spaces. Their base points lie over this field."""

        def below(face: Face, first: int) -> Iterator[Face]:
            yield face
            for k in range(first, len(self.inequalities)):
                if (smaller := face.cut(self.inequalities[k])) is not None:
                    yield from below(smaller, k + 1)

        whole = Face(vector(field, self.size), identity_matrix(QQ, self.size))
        for equation in self.equations:
            whole = whole.cut(equation) or whole
        return below(whole, 0)

    def directions(self, bounded: Collection[int] = ()) -> list[Vector]:
        """Generators of the cone of directions that stay inside and leave these states alone. A line gives two."""
        axes = identity_matrix(QQ, self.size).rows()
        normals = [a.normal for a in self.inequalities] + [s * a.normal for a in self.equations for s in (1, -1)]
        if all(normal.hamming_weight() == 1 for normal in normals):
            blocked = {(k, -normal[k].sign()) for normal in normals for k in normal.nonzero_positions()}
            free = [k for k in range(self.size) if k not in bounded]
            return [sign * axes[k] for k in free for sign in (1, -1) if (k, sign) not in blocked]
        equations = [[0, *axes[k]] for k in bounded]
        return _directions_of(Polyhedron(ieqs=[[0, *normal] for normal in normals], eqns=equations, base_ring=QQ))

    def polyhedron(self) -> Any:
        """Sage's, or ``None`` if an offset has parameters."""
        if not all(a.offset in QQ for a in self.inequalities + self.equations):
            return None
        rows = [[[a.offset, *a.normal] for a in group] for group in (self.inequalities, self.equations)]
        return Polyhedron(ieqs=rows[0] or [[1] + [0] * self.size], eqns=rows[1], base_ring=QQ)

    def generators(self) -> Matrix | None:
        """Rows (x, t) whose non-negative combinations with t = 1 are the polyhedron; ``None`` as above."""
        if (polyhedron := self.polyhedron()) is None:
            return None
        rows = [[*point, 1] for point in polyhedron.vertices()] + [[*ray, 0] for ray in _directions_of(polyhedron)]
        return matrix(QQ, len(rows), self.size + 1, rows)


def _directions_of(polyhedron: Any) -> list[Vector]:
    lines = [sign * vector(QQ, line) for line in polyhedron.lines() for sign in (1, -1)]
    return [vector(QQ, ray) for ray in polyhedron.rays()] + lines
