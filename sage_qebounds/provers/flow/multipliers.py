"""Discs that hold the eigenvalues of a product of matrices. The lemma is in ``check/multipliers.py``."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product as pairs
from typing import NamedTuple

import numpy

from ...algebra.aliases import Array
from ...check.balls import LOOSE
from .balls import above, ball, product, solution_bound
from .legs import cyclic

_NUDGES = (0.0, 1e-12, 1e-9, 1e-7, 1e-5, 1e-3)
_SPARE = 1.1  # for the checker, which rounds otherwise
_SECTOR, _SMALL_ENOUGH = 0.37, 1e-5  # the first is any share at which no simple angle lies


class Discs(NamedTuple):
    centres: Array
    radii: Array
    roots: Array
    bases: Array

    @property
    def looseness(self) -> float:
        return float((self.radii / abs(self.centres).clip(min=1)).max())


def _discs(factors: Array, scale: Array, nudge: float) -> Discs | None:
    """The eigenvalues of the cyclic matrix are the roots of the multipliers; one of each lies in a sector.

    The eigenvectors of many multipliers near 0 are nearly parallel. Those of matrices that are nudged need not be.
    """
    count, size = len(factors), len(scale)
    middles = factors[:, 0] * scale / scale[:, None] + nudge * numpy.random.default_rng(0).normal(
        size=(count, size, size)
    )
    roots, vectors = numpy.linalg.eig(numpy.roll(cyclic(middles, 0), size, axis=0))
    if (is_chosen := (numpy.angle(roots) * count / (2 * numpy.pi) + _SECTOR) % count < 1).sum() != size:
        return None
    roots, bases = roots[is_chosen] + 0j, vectors[:, is_chosen].reshape(count, size, size) * scale[:, None] + 0j
    following, diagonals = ball(numpy.roll(bases, -1, axis=0)), numpy.broadcast_to(-numpy.diag(roots), bases.shape)
    missed = product(
        numpy.concatenate([factors, following], axis=3), ball(numpy.concatenate([bases, diagonals], axis=1))
    )
    radii, centres = _SPARE * solution_bound(following, missed).max(axis=0).sum(axis=1), roots**count
    reach = above(count * radii * (abs(roots) + radii) ** (count - 1) + 2 * LOOSE * abs(centres))
    return Discs(centres, reach, roots, bases) if numpy.isfinite(reach).all() else None


def discs_of(choices: Sequence[Array], scale: Array) -> Discs | None:
    """Each choice is a list of balls of factors. The scale of each state balances them."""
    best = None
    for nudge, factors in pairs(_NUDGES, choices):
        found = _discs(factors, scale, nudge) if numpy.isfinite(factors).all() else None
        if found and (best is None or found.looseness < best.looseness / 2):
            best = found
        if best and best.looseness < _SMALL_ENOUGH:
            break
    return best
