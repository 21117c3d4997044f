"""A conic problem, in a form that belongs to no solver."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, NamedTuple

from ....algebra.aliases import Array, Sparse

ACTIVITY = "solving a semidefinite program"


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
