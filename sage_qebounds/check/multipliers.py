"""Discs that hold the eigenvalues of a monodromy matrix, and what follows for the stability of its orbit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from .balls import LOOSE, Ball, Matrix, Vector, above, exactly, solution_bound
from .identities import require


class Disc(NamedTuple):
    real: Fraction
    imaginary: Fraction
    radius: Fraction

    def distance_squared(self, other: Disc) -> Fraction:
        return (self.real - other.real) ** 2 + (self.imaginary - other.imaginary) ** 2

    def meets(self, other: Disc) -> bool:
        return self.distance_squared(other) <= (self.radius + other.radius) ** 2

    def is_inside_unit_circle(self) -> bool:
        return self.radius < 1 and self.distance_squared(UNIT_DISC) < (1 - self.radius) ** 2


UNIT_DISC, TRIVIAL = Disc(*map(Fraction, (0, 0, 1))), Disc(*map(Fraction, (1, 0, 0)))


def require_discs(discs: Sequence[Disc], factors: Sequence[Ball], roots: Vector, bases: Sequence[Matrix]) -> None:
    """That each connected union of m discs holds exactly m eigenvalues of the product of any K matrices in the balls.

    Let L be diagonal with the roots. In the bases, factor j is L + E_j, for E_j = W_(j+1)^-1 (A_j W_j - W_(j+1) L). If
    z^K is an eigenvalue of the product, then (L + E_j) x_j = z x_(j+1) for a cycle of vectors that are not all 0. Take
    the coordinate i whose values along the cycle have the greatest Euclidean norm. The cyclic shift is unitary, so some
    K-th root of z^K is within r_i of L_i, the sum of row i of the greatest |E_j|. That holds as well while the E_j
    shrink to 0, so the eigenvalues can be counted there, as in Gershgorin's theorem (Feingold and Varga, 1962).
    """
    count, errors = len(factors), []
    diagonal = [[-root * (i == j) for j in range(len(roots))] for i, root in enumerate(roots)]
    for factor, own, following in zip(factors, bases, [*bases[1:], bases[0]]):
        beside = Ball(*[[a + b for a, b in zip(*parts)] for parts in zip(factor, exactly(following))])
        errors.append(solution_bound(exactly(following), beside @ exactly(own + diagonal)))
        require(math.isfinite(sum(map(sum, errors[-1]))), "nothing overflows")
    for disc, root, rows in zip(discs, roots, zip(*errors)):
        radius, power = sum(map(max, zip(*rows))), math.prod([root] * count)
        reach = count * radius * math.prod([above(abs(root) + radius)] * (count - 1))
        aside = abs(power - complex(*disc[:2])) + LOOSE * abs(power)
        require(above(reach + aside) <= disc.radius, "the discs hold the multipliers")


def clusters(discs: Sequence[Disc]) -> list[list[Disc]]:
    """Their connected unions."""
    found: list[list[Disc]] = []
    for disc in discs:
        met = [one for one in found if any(map(disc.meets, one))]
        found = [one for one in found if one not in met] + [[*[other for one in met for other in one], disc]]
    return found


def is_stable(discs: Sequence[Disc]) -> bool | None:
    """None if the discs do not tell.

    One multiplier is 1. If the others are inside the unit circle, the orbit attracts its neighbours (Andronov and
    Witt); if one is outside, it is unstable (Hartman, Ordinary Differential Equations, theorems IX.11.1 and IX.10.1).
    """
    doubtful = [one for one in clusters(discs) if not all(disc.is_inside_unit_circle() for disc in one)]
    if any(not any(map(UNIT_DISC.meets, one)) for one in doubtful):
        return False
    return True if sum(map(len, doubtful)) == 1 else None
