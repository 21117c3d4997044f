"""Discs that hold the eigenvalues of a monodromy matrix, and what follows for the stability of its orbit."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from .balls import Ball, Matrix, exactly, solution_bound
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


def require_discs(discs: Sequence[Disc], monodromy: Ball, basis: Matrix) -> None:
    """That each connected union of k discs holds exactly k eigenvalues, of every matrix M in the ball.

    With their centres in a diagonal L, the matrix M is similar to L + W^-1 (M W - W L). Gershgorin's theorem says so of
    its discs, and then it is true of any larger ones.
    """
    size = len(discs)
    centres = [[-complex(*disc[:2]) * (i == j) for j in range(size)] for i, disc in enumerate(discs)]
    beside = Ball(*[[a + b for a, b in zip(*parts)] for parts in zip(monodromy, exactly(basis))])
    radii = solution_bound(exactly(basis), beside @ exactly(basis + centres))
    require(all(radius <= disc.radius for radius, disc in zip(radii, discs)), "the discs hold the multipliers")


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
