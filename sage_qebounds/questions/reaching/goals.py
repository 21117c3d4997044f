"""Functions that may be barriers, and what one is sought for: to miss a piece, to keep a quantity low, or to be small.

Lemma. By Gronwall's inequality, v then stays at most 0 (Kong and others, 2013). The condition is needed only on a set
that is already known to be invariant; and only within a *fence* g >= 0, if v > 0 where g = 0. If v + gamma exceeds a
quantity there, gamma bounds its peak (Fantuzzi and Goluskin, arXiv:1907.10997).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy
from scipy.spatial import cKDTree

from ...algebra.aliases import Array, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, normalised
from ...model.pieces import Piece
from ...numerics.regions import inward_points
from ...provers.sos.claims import Barrier, Inference, constant_square
from ...provers.sos.inferences import OnPiece
from ...provers.sos.polynomials import LinearPolynomial, known
from ...provers.sos.program import Program
from ...provers.sos.relaxation import MARGINS, Outcome, Relaxation
from ...provers.sos.rounding import Exact, Solution
from ...runtime.budget import Budget
from ..common.settings import Reaching
from .setting import Setting


class Shape(NamedTuple):
    """The ``fence`` is in the states, and the ``chart`` fits it."""

    chart: AffineCoordinates
    fence: Polynomial | None


def _plus(inference: Inference, g: Polynomial) -> Inference:
    """For the polynomial plus g, which becomes its first condition."""
    proof = inference.proof
    products = ((0,), *[tuple(k + 1 for k in factors) for factors in proof.products])
    multipliers = ((constant_square(g.parent(), 1),), *proof.multipliers)
    return replace(
        inference, proof=replace(proof, multipliers=multipliers, products=products), where=(g, *inference.where)
    )


class BarrierFunctions:
    """Of one degree. With the ``sign`` 1, they fall towards 0. Their symmetries are those of ``kept`` too."""

    def __init__(
        self, setting: Setting, known: Piece, shape: Shape, degree: int, sign: int, kept: Sequence[Polynomial]
    ) -> None:
        self.setting, self.sign, (self.chart, self.fence) = setting, sign, shape
        self.within = known & Piece(() if self.fence is None else (self.fence,))
        kept = [*kept, *[p for piece in setting.start for p in piece.polynomials if not setting.point]]
        scaled = OnPiece(Program(setting.ring), setting.dynamics, self.chart, self.within).scaled
        self.program = program = Program(setting.ring, scaled.symmetries(*map(self.chart.inward, kept)))
        self.v, self.gap = program.combination(scaled.independent(program.monomials(degree))), program.unknown(0)
        self.decay = self._on(self.within)
        self.decay.statement.decaying(self.v, sign)
        self.boundary = None if self.fence is None else self._on(known.on(self.fence)).of(self.v - self.gap)
        if setting.point:
            point = self.chart.inward_point(setting.point)
            program.nonnegative(-self.v.map(lambda p: setting.ring(p(*point))))
        self.starts = (
            [] if setting.point else [self._on(piece & setting.at_first).of(-self.v) for piece in setting.start]
        )

    def _on(self, piece: Piece) -> OnPiece:
        return OnPiece(self.program, self.setting.dynamics, self.chart, piece)

    def exceeding(self, floor: LinearPolynomial, piece: Piece | None = None) -> OnPiece:
        """The further constraint that v is at least this, on the piece."""
        return self._on(self.within & (piece or Piece())).of(self.v - floor)

    def function(self, exact: Exact, unit: Rational) -> Polynomial:
        """-unit*v, in the states."""
        return -unit * self.chart.outward(exact.value(self.v))

    def below(self, exceeding: OnPiece, exact: Exact, unit: Rational = 1, least: Rational | None = None) -> Inference:
        """That -unit*floor >= 0 on that piece, wherever v <= 0."""
        return _plus(exceeding.inference(exact, unit, least), self.function(exact, unit))

    def barriers(self, exact: Exact, unit: Rational = 1) -> list[Barrier] | None:
        """That of the fence, and that of v."""
        setting, g, scaled = self.setting, self.function(exact, unit), self.decay.scaled
        inside = setting.inside(g) if setting.point else tuple(start.inference(exact, unit) for start in self.starts)
        kept = self.decay.inference(exact, unit * scaled.unit)
        own = inside and Barrier(g, inside, alpha=self.sign * exact.rate * scaled.speed, kept=kept)
        if not own or self.fence is None or self.boundary is None:
            return [own] if own else None
        gap, fenced = unit * exact.number(self.gap), setting.inside(self.fence)
        if gap <= 0 or not fenced:
            return None
        return [Barrier(self.fence, fenced, untouched=self.below(self.boundary, exact, unit, gap)), own]


class Reached(NamedTuple):
    """The lower the ``cost``, the better. The ``inference`` says that the goal is met."""

    barriers: list[Barrier]
    cost: Rational | float
    inference: Inference | None = None


class Goal:
    """An instance has its constraints in the program of one family. The ``margins`` are tried in turn."""

    margins = MARGINS[1:5]

    def __init__(self, family: BarrierFunctions) -> None:
        self.family, self.program = family, family.program

    def relaxation(self, rate: Rational, margin: float, trace: float) -> Relaxation:
        relaxation = Relaxation(self.program, rate, margin)
        relaxation.require(relaxation.trace(*self.program.constraints), "<=", trace)
        return relaxation

    def solved(self, rate: Rational, margin: float, budget: Budget) -> Outcome:
        raise NotImplementedError

    def cost(self, solution: Solution) -> float:
        raise NotImplementedError

    def reached(self, exact: Exact, cost: float) -> Reached | None:
        raise NotImplementedError


class Missing(Goal):
    """The cost is negative where v is positive on the piece."""

    def __init__(self, piece: Piece, family: BarrierFunctions) -> None:
        super().__init__(family)
        self.beyond: OnPiece = family.exceeding(family.gap, piece)

    def solved(self, rate: Rational, margin: float, budget: Budget) -> Outcome:
        gap, relaxation = self.program.number(self.family.gap), self.relaxation(rate, margin, Reaching.BARRIER_TRACE)
        relaxation.require(gap, "<=", 1)
        return relaxation.minimise(-gap, budget)

    def cost(self, solution: Solution) -> float:
        return -float(self.program.number(self.family.gap) @ solution.point)

    def reached(self, exact: Exact, cost: float) -> Reached | None:
        gap = exact.number(self.family.gap)
        barriers = gap > 0 and self.family.barriers(exact)
        return Reached(barriers, cost, self.family.below(self.beyond, exact, 1, gap)) if barriers else None


class Lowest(Goal):
    """The cost is the level of the quantity."""

    margins = MARGINS[:4]

    def __init__(self, quantity: Polynomial, family: BarrierFunctions) -> None:
        super().__init__(family)
        inner = family.chart.inward(quantity)
        self.offset, self.level = inner.constant_coefficient(), self.program.unknown(0)
        (function,), self.unit = normalised([inner - self.offset])
        self.above = family.exceeding(known(function) - self.level)

    def solved(self, rate: Rational, margin: float, budget: Budget) -> Outcome:
        relaxation = self.relaxation(rate, margin, Reaching.PEAK_TRACE)
        relaxation.require(self.program.number(self.family.gap), "=", Reaching.FENCE_GAP)
        return relaxation.minimise(self.program.number(self.level), budget)

    def cost(self, solution: Solution) -> float:
        return float(self.offset + self.unit * float(self.program.number(self.level) @ solution.point))

    def reached(self, exact: Exact, cost: float) -> Reached | None:
        barriers, level = self.family.barriers(exact, self.unit), self.offset + self.unit * exact.number(self.level)
        return Reached(barriers, level, self.family.below(self.above, exact, self.unit)) if barriers else None


def distances_from(cloud: Array, points: Array) -> Array:
    return cKDTree(cloud).query(points)[0]


class Smallest(Goal):
    """v is fitted to the distance from the orbits. The cost is the logarithm of the share of the points in the set."""

    margins = MARGINS[2:]

    def __init__(self, points: Array, family: BarrierFunctions) -> None:
        super().__init__(family)
        assert family.fence is not None
        fenced = points[family.setting.values(family.fence, points) >= 0]
        cloud, self.points = (inward_points(family.chart, x) for x in (family.setting.cloud, fenced))
        self.distances, self.count = distances_from(cloud, self.points), len(points)

    def solved(self, rate: Rational, margin: float, budget: Budget) -> Outcome:
        relaxation, shortfalls = self.relaxation(rate, margin, Reaching.BARRIER_TRACE), self.heights()
        relaxation.require(self.program.number(self.family.gap), "=", Reaching.FENCE_GAP)
        shortfalls[:, 0] -= numpy.minimum(self.distances - Reaching.THICKNESS, Reaching.PLATEAU)
        residuals = shortfalls / (Reaching.PLATEAU + self.distances[:, None]) / len(shortfalls) ** 0.5
        return relaxation.minimise(numpy.zeros(1), budget, residuals=residuals)

    def heights(self) -> Array:
        return self.program.floats(self.family.v)(self.points)

    def cost(self, solution: Solution) -> float:
        return math.log(((self.heights() @ solution.point <= 0).sum() + 0.5) / self.count)

    def reached(self, exact: Exact, cost: float) -> Reached | None:
        return Reached(barriers, cost) if (barriers := self.family.barriers(exact)) else None
