"""Small matrices of doubles, real or complex, each entry with a radius.

IEEE 754 rounds each operation to within u = 2^-53 of its result, or far less than ``TINY``. A bound that is made of
numbers that are not negative, in fewer than a million operations, is made safe by ``above``. An overflow gives an
infinity or a NaN, and those pass no test.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import mul
from typing import Any, NamedTuple

from .identities import require

TINY = 1e-300
LOOSE = 2.0**-40  # more than the relative error of a sum of 4000 real or 1000 complex products
Vector = list[Any]
Matrix = list[Vector]


def above(x: float) -> float:
    return x * (1 + 2.0**-30) + TINY


def dot(a: Iterable[Any], b: Iterable[Any]) -> Any:
    """As far as the shorter one goes."""
    return sum(map(mul, a, b))


def applied(matrix: Matrix, vector: Sequence[float]) -> Vector:
    """A bound, where nothing is negative."""
    return [above(dot(row, vector)) for row in matrix]


def times(left: Matrix, right: Matrix) -> Matrix:
    """Likewise."""
    columns = [*zip(*right)]
    return [[above(dot(row, column)) for column in columns] for row in left]


def identity(size: int) -> Matrix:
    return [[float(i == j) for j in range(size)] for i in range(size)]


class Ball(NamedTuple):
    """All matrices whose entries are within the ``radius`` of those of the ``middle``."""

    middle: Matrix
    radius: Matrix

    def sizes(self) -> Matrix:
        return [[above(abs(x) + r) for x, r in zip(*rows)] for rows in zip(*self)]

    def __matmul__(self, other: Ball) -> Ball:
        """It also covers one rounding in each entry of a middle."""
        columns, sizes = [*zip(*other.middle)], [*zip(*other.sizes())]
        errors = [[r + LOOSE * abs(x) + TINY for x, r in zip(*both)] for both in zip(columns, zip(*other.radius))]
        rows = [([*map(abs, row)], radii) for row, radii in zip(*self)]
        return Ball(
            [[dot(row, column) for column in columns] for row in self.middle],
            [[above(dot(row, e) + dot(radii, s)) for e, s in zip(errors, sizes)] for row, radii in rows],
        )


def exactly(matrix: Matrix) -> Ball:
    return Ball(matrix, [[0.0] * len(row) for row in matrix])


def star(matrix: Matrix) -> Matrix:
    """At least I + B + B^2 + ..., for a B >= 0. That sum converges, or this is rejected.

    By Kleene's algorithm: the paths that may pass through one more index are those that do not, and those that go to
    it, loop there any number of times, and go on.
    """
    for k in range(len(matrix)):
        require(matrix[k][k] < 1, "a geometric series converges")
        onward = [above(x / (1 - matrix[k][k])) for x in matrix[k]]
        matrix = [[above(x + row[k] * y) for x, y in zip(row, onward)] for row in matrix]
    return [[above(x + (i == j)) for j, x in enumerate(row)] for i, row in enumerate(matrix)]


def exponential(matrix: Matrix) -> Matrix:
    """At least exp(B), for a B >= 0. That is the eighth power of exp(B/8), whose series is below the geometric one."""
    found = star([[above(x / 8) for x in row] for row in matrix])
    for _ in range(3):
        found = times(found, found)
    return found


def _near_inverse(matrix: Matrix) -> Matrix:
    """Nothing rests on its accuracy."""
    size = len(matrix)
    rows = [row + unit for row, unit in zip(matrix, identity(size))]
    for k in range(size):
        rows[k:] = sorted(rows[k:], key=lambda row: -abs(row[k]))
        require(rows[k][k], "a matrix is regular")
        pivot = [x / rows[k][k] for x in rows[k]]
        rows = [pivot if i == k else [x - row[k] * y for x, y in zip(row, pivot)] for i, row in enumerate(rows)]
    return [row[size:] for row in rows]


def solution_bound(left: Ball, right: Ball) -> Matrix:
    """For each A in the left ball and B in the right one, A is regular, and this bounds |A^-1 B|.

    Take any C, and F >= |I - CA| with a convergent geometric series. Then X = CB + (I - CA)X gives |X| <= F* |CB|.
    For one column B, the map z -> CB + (I - CA)z keeps the box |z| <= F* |CB|, even if A and B vary with z. If it is
    continuous, it has a fixed point there by Brouwer's theorem, and Az = B at that point. This is Krawczyk's test
    (Neumaier, Interval Methods for Systems of Equations, 1990, theorem 5.1.8).
    """
    inverse = exactly(_near_inverse(left.middle))
    middle, radius = inverse @ left
    errors = Ball([[x - (i == j) for j, x in enumerate(row)] for i, row in enumerate(middle)], radius).sizes()
    return times(star(errors), (inverse @ right).sizes())
