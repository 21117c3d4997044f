"""The absorbing ellipsoid of least volume."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy
from sage.all import QQ
from scipy import sparse

from ..algebra.aliases import Array, Rational
from ..algebra.quadrics import blocks, numeric_entries
from ..certificate import Decay
from ..numerics.polynomials import FloatPolynomials
from ..numerics.regions import Ellipsoid as Lens
from ..numerics.regions import ellipsoid_of
from ..runtime.budget import Budget
from .frames import Frame
from .program import MARGINS, Program
from .solver import Conic, best_rate
from .template import Template

_ROUNDS = 7
_SIZE_CAP = 1e4
_ZOOM = QQ(100)
_ACTIVITY = "searching for an ellipsoid"


class Ellipsoid(NamedTuple):
    decay: Decay
    frame: Frame  # in which it is about the unit ball


class _Round:
    """Maximise det(P)^(1/n) over the quadrics v >= -1; the set v <= 0 then has at most P's volume."""

    def __init__(self, frame: Frame, budget: Budget) -> None:
        self.frame, self.budget = frame, budget
        self.program = Program(frame, Template(frame.field, 2))
        self.size = len(frame.field)
        basis = self.program.template.basis
        floats = FloatPolynomials(basis, self.size)
        self.quadrics = numpy.array([floats.quadric(k) for k in range(len(basis))])
        self.groups = blocks(*map(numeric_entries, basis))

    def _add_determinant(self, conic: Conic) -> int:
        """[[P, Z], [Z', diag Z]] >= 0 for a triangular Z bounds det P by the product of Z's diagonal."""
        (mean,) = conic.new_variables(1)
        logarithms: list[int] = []
        for group in self.groups:
            size = len(group)
            lower = {(i, j): conic.new_variables(1)[0] for j in range(size) for i in range(j, size)}
            rows = sparse.lil_matrix((size * (2 * size + 1), conic.width))
            triangle = [(i, j) for j in range(2 * size) for i in range(j + 1)]
            for place, (i, j) in enumerate(triangle):
                weight = 1 if i == j else math.sqrt(2)
                if j < size:
                    rows[place, : len(self.quadrics)] = weight * self.quadrics[:, group[i], group[j]]
                elif (key := (i - size if i == j else i, j - size)) in lower and (i < size or i == j):
                    rows[place, lower[key]] = weight
            conic.semidefinite(rows, 0.0, [2 * size])
            for k in range(size):
                logarithms += conic.new_variables(1)
                conic.exponential(logarithms[-1], mean, lower[k, k])
        conic.nonnegative(conic.row(dict.fromkeys(logarithms, 1.0)), 0.0)
        return mean

    def solve(self, rate: Rational, margin: float) -> Array | None:
        self.budget.check(_ACTIVITY)
        conic = self.program.constraints(rate, margin, self.budget)
        conic.zero(conic.row({self.program.depth: 1.0}), -1.0)
        # Around a stable equilibrium there is no smallest ellipsoid.
        conic.nonnegative(-self.program.floor_trace() / (_SIZE_CAP * self.size), 1.0)
        return conic.minimize(conic.row({self._add_determinant(conic): -1.0}))

    def lens(self, point: Array | None) -> Lens | None:
        return None if point is None else ellipsoid_of(numpy.tensordot(point[: len(self.quadrics)], self.quadrics, 1))

    def cost(self, rate: Rational) -> float:
        point = self.solve(rate, 0.0)
        if point is None:
            return math.inf
        sign, logarithm = numpy.linalg.slogdet(numpy.tensordot(point[: len(self.quadrics)], self.quadrics, 1)[:-1, :-1])
        return -logarithm if sign > 0 and self.lens(point) is not None else math.inf

    def proved(self, rate: Rational) -> Decay | None:
        for margin in MARGINS:
            point = self.solve(rate, margin)
            result = None if point is None else self.program.proved(point, rate, margin)
            if result is not None and result.decay.growth is not None:
                return result.decay
        return None


def rate_grid(pace: float, count: int, ratio: float) -> list[float]:
    return [4 * pace / ratio**k for k in reversed(range(count))]


def ellipsoids(frame: Frame, budget: Budget) -> Iterator[Ellipsoid]:
    """Ever better ones. Each round's ellipsoid is the next round's unit ball, which is what copes with bad scaling."""
    is_found, shrunk, alpha = False, 0, None
    for _ in range(_ROUNDS):
        attempt = _Round(frame, budget)
        if attempt.program.template.missing_states():
            break
        near = alpha and [float(alpha / frame.speed) * 2.0**k for k in range(-2, 3)]
        rate = best_rate(attempt.cost, near or rate_grid(attempt.program.pace, 12, 3.0), 2)
        lens = None if rate is None else attempt.lens(attempt.solve(rate, 0.0))
        if rate is None or lens is None or not numpy.linalg.det(lens.axes):
            if is_found:
                break
            frame, alpha = frame.zoomed(_ZOOM), None
            continue
        widths = numpy.linalg.svd(lens.axes, compute_uv=False)
        is_settled = widths.max() < 2 and widths.min() > 0.5
        if is_settled:
            rate = best_rate(attempt.cost, [float(rate) / 2, float(rate), float(rate) * 2], 16) or rate
            lens = attempt.lens(attempt.solve(rate, 0.0)) or lens
        decay = attempt.proved(rate)
        frame = frame.fitted(*lens)
        if Template(frame.field, 2).missing_states():
            frame = attempt.frame.fitted(*lens, diagonal=True)
        alpha = decay and decay.alpha
        if decay is not None:
            is_found = True
            yield Ellipsoid(decay, frame)
            shrunk += widths.min() < 2 / math.sqrt(_SIZE_CAP * attempt.size)
            if is_settled or shrunk == 2:
                break
