"""Whether the states of an invariant face grow at an equilibrium on it, with free parameters."""

from __future__ import annotations

from collections.abc import Sequence

from sage.all import matrix

from ...algebra.spectra import block_places
from ...logic import tree
from ...logic.tree import GT, LE, LT, Node, all_of, any_of
from ..equilibria.closed import Closed
from ..equilibria.hurwitz import has_signs


def is_on(face: Sequence[str], closed: Closed) -> bool:
    return not any(closed.point[closed.setting.states.index(x)] for x in face)


def growth(face: Sequence[str], closed: Closed) -> Node:
    """That their block M of the Jacobian is irreducible, has no negative entry off its diagonal, and has a positive
    eigenvalue. Then a sum W of them with positive weights has W' >= c*W near the point, for some c > 0.

    It has none exactly if the determinant of -M is not negative, and its other leading minors are positive (Berman and
    Plemmons, Nonnegative Matrices in the Mathematical Sciences, chapter 6).
    """
    places = [closed.setting.states.index(x) for x in face]
    rows = [[closed.jacobian[i][j] for j in places] for i in places]
    links = [x for i, row in enumerate(rows) for j, x in enumerate(row) if i != j and x]
    if block_places(rows)[1:]:
        return tree.FALSE
    whole, size = -matrix(closed.fractions, rows), len(rows)
    minors = [closed.reduced(whole[:k, :k].det()) for k in range(1, size + 1)]
    rises = [has_signs(minor, LT if k == size else LE, closed.facts) for k, minor in enumerate(minors, 1)]
    return all_of(*[has_signs(x, GT, closed.facts) for x in links], any_of(*rises))


def where_all(closed: Closed, indices: Sequence[int], condition: Node) -> Node:
    """That the equilibrium has the condition, if it exists. Of a curve, that must be evident."""
    fails = closed.where(tree.negated(condition), indices) or tree.FALSE
    return tree.truth(condition == tree.TRUE or fails == tree.FALSE) if closed.free else tree.negated(fails)
