"""Gershgorin's discs of a monodromy matrix, in a basis that makes them small."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy
from scipy.linalg import schur

from ...algebra.aliases import Array
from .balls import ball, product, solution_bound

_NUDGES = (1e-8, 1e-6, 1e-4, 1e-2)  # by how much equal eigenvalues are moved apart


class Discs(NamedTuple):
    centres: Array
    radii: Array
    basis: Array


def _bases(matrix: Array) -> Iterator[tuple[Array, Array]]:
    """The eigenvectors of many multipliers near 0 are nearly parallel. Those of a matrix nearby need not be."""
    yield numpy.linalg.eig(matrix)
    triangle, unitary = schur(matrix, output="complex")
    turns = numpy.exp(2j * numpy.pi * numpy.arange(len(matrix)) / len(matrix))
    for nudge in _NUDGES:
        values = triangle.diagonal()
        is_crowded = (abs(values - values[:, None]) < 10 * nudge).sum(axis=1) > 1
        if is_crowded.any():
            centres, vectors = numpy.linalg.eig(triangle + numpy.diag(nudge * turns * is_crowded))
            yield centres, unitary @ vectors


def discs_of(monodromy: Array, scale: Array) -> Discs | None:
    """The scale of each state balances the matrix."""
    best = None
    for centres, vectors in _bases(monodromy[0] / scale[:, None] * scale):
        basis = vectors * scale[:, None] + 0j
        beside = numpy.concatenate([monodromy, ball(basis)], axis=-1)
        radii = solution_bound(ball(basis), product(beside, ball(numpy.vstack([basis, -numpy.diag(centres)]))))
        if numpy.isfinite(radii).all() and (best is None or radii.max() < best.radii.max()):
            best = Discs(centres + 0j, radii, basis)
    return best
