"""The semidefinite program for a decaying v, and the way from its solution to an exact proof."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy
from sage.all import QQ
from scipy import sparse

from ..algebra.aliases import Array, Matrix, Polynomial, Rational
from ..algebra.decimals import power_of_ten_below, rounded, to_step
from ..certificate import Decay, Growth, Squares
from ..runtime.budget import Budget
from .frames import Frame
from .gram import Gram
from .solver import Conic
from .template import Template

MARGINS = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3)


class Proved(NamedTuple):
    """In the original coordinates. ``floor`` writes V - quantity as a sum of squares."""

    decay: Decay
    floor: Squares


def is_semidefinite(matrices: Sequence[Matrix]) -> bool:
    return all(not gram or gram.__pari__().qfsign()[1] == 0 for gram in matrices)


def squares_of(gram: Gram, matrices: Sequence[Matrix], frame: Frame, factor: Rational = 1) -> Squares:
    return [
        ([frame.outward(frame.ring({exponents: 1})) for exponents in block], factor * matrix)
        for block, matrix in zip(gram.blocks, matrices)
    ]


def growth_of(
    function: Polynomial, gram: Gram, free: Sequence[Rational], frame: Frame, margin: float
) -> tuple[Rational, Squares] | None:
    """An epsilon for which ``function`` - epsilon*|x|^2 is a sum of squares, paid for by the margin."""
    norm = frame.inward(sum(x * x for x in frame.ring.gens()))
    if not {tuple(exponents) for exponents in norm.exponents()} <= gram.places.keys():
        return None
    epsilon = power_of_ten_below(margin / 10) / power_of_ten_below(sum(map(abs, norm.coefficients()))) / 10
    matrices = gram.exact(function - epsilon * norm, free)
    return (epsilon, squares_of(gram, matrices, frame)) if is_semidefinite(matrices) else None


class Program:
    """The variables are the coefficients of v, then ``depth``, then the free entries of the Gram matrices.

    v + depth - quantity and -v' - alpha*v are to be sums of squares, in the frame's coordinates.
    """

    def __init__(self, frame: Frame, template: Template) -> None:
        self.frame, self.template = frame, template
        self.count = self.depth = len(template.basis)
        # Terms of the field that cancel in every v' say nothing about how fast v can decay.
        sizes = [
            [max(map(abs, p.coefficients()), default=0) for p in pair] for pair in zip(template.changes, template.basis)
        ]
        self.pace = min(float(max((change / size for change, size in sizes), default=0)), frame.pace) or frame.pace
        floor, decay = template.floor, template.decay
        self._floor_free = range(self.count + 1, self.count + 1 + len(floor.free))
        self._decay_free = range(self._floor_free.stop, self._floor_free.stop + len(decay.free))
        self._floor_rows = sparse.hstack([floor.columns([*template.basis, frame.ring.one()]), floor.free_columns()])
        self._floor_constant = -floor.columns([template.quantity]).toarray().ravel()
        self._values, self._changes = decay.columns(template.basis), decay.columns(template.changes)
        self._decay_rest = sparse.hstack(
            [sparse.csc_matrix((len(decay.entries), 1 + len(floor.free))), decay.free_columns()]
        )

    def _unit(self, rate: Rational) -> Rational:
        """The decay is measured in units that keep both of its terms moderate."""
        return rounded(abs(float(rate)) + self.pace / 20, 2)

    def constraints(self, rate: Rational, margin: float, budget: Budget) -> Conic:
        floor, decay = self.template.floor, self.template.decay
        conic = Conic(self._decay_free.stop, budget)
        conic.semidefinite(
            self._floor_rows,
            self._floor_constant - margin * numpy.array(floor.identity()),
            list(map(len, floor.blocks)),
        )
        rows = -(self._changes + float(rate) * self._values) / float(self._unit(rate))
        conic.semidefinite(
            sparse.hstack([rows, self._decay_rest]),
            -margin * numpy.array(decay.identity()),
            list(map(len, decay.blocks)),
        )
        return conic

    def floor_trace(self) -> Any:
        """The row that gives the trace of the first Gram matrix, a measure of v's size."""
        return sparse.csr_matrix(self.template.floor.identity()) @ self._floor_rows

    def function(self, point: Array, step: Rational) -> Polynomial:
        return sum(to_step(c, step) * p for c, p in zip(point, self.template.basis))

    def proved(self, point: Array, rate: Rational, margin: float, scale: Rational = 1) -> Proved | None:
        """Round a solution, and keep it if both Gram matrices are semidefinite. V is scale*(v + depth)."""
        template, frame, unit = self.template, self.frame, self._unit(rate)
        step = power_of_ten_below(margin) / 1000
        exact = [to_step(x, step) for x in point[: self._decay_free.stop]]
        v, change = (sum(c * p for c, p in zip(exact, family)) for family in (template.basis, template.changes))
        depth, floor_free = exact[self.depth], [exact[k] for k in self._floor_free]
        floor = template.floor.exact(v + depth - template.quantity, floor_free)
        decay = template.decay.exact((-change - rate * v) * ~unit, [exact[k] for k in self._decay_free])
        if not is_semidefinite([*floor, *decay]):
            return None
        growth = (
            None if template.quantity or scale != 1 else growth_of(v + depth, template.floor, floor_free, frame, margin)
        )
        return Proved(
            Decay(
                scale * frame.outward(v + depth),
                rate * frame.speed,
                scale * depth,
                squares_of(template.decay, decay, frame, scale * unit * frame.speed),
                growth and Growth(growth[0], QQ.zero(), growth[1]),
            ),
            squares_of(template.floor, floor, frame, scale),
        )
