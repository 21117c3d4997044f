"""What a barrier is sought for: to miss a piece, to keep a quantity low, or to have a small set."""

import math
from typing import NamedTuple

import numpy
from scipy.spatial import cKDTree

from ...algebra.aliases import Array, Polynomial, Rational
from ...algebra.coordinates import normalised
from ...model.pieces import Piece
from ...numerics.regions import inward_points
from ...runtime.budget import Budget
from ...sos.claims import Barrier, Inference
from ...sos.inferences import OnPiece
from ...sos.linear import known
from ...sos.relaxation import MARGINS, Outcome, Relaxation
from ...sos.rounding import Exact, Solution
from ..programs.barrier import BarrierFunctions
from ..settings import Reaching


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
