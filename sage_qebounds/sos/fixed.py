"""Sums of squares for a function that is given: how great it can be where another is not negative."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy
from sage.all import QQ
from scipy import sparse

from ..algebra.aliases import Array, Polynomial, Rational
from ..algebra.decimals import power_of_ten_below, to_step
from ..certificate import Squares
from ..runtime.budget import Budget
from .frames import Frame
from .gram import Gram, support
from .program import MARGINS, is_semidefinite, squares_of
from .solver import Conic

_DENOMINATORS = (12, 100, 1000)


class Ceiling(NamedTuple):
    """height - objective - multiplier*constraint is this sum of squares, and the multiplier is positive."""

    height: Rational
    multiplier: Rational
    squares: Squares


class Lagrangian:
    """The variables are the height, the multiplier, and the free entries of the Gram matrix."""

    def __init__(self, frame: Frame, objective: Polynomial, constraint: Polynomial, budget: Budget) -> None:
        self.frame, self.budget = frame, budget
        inner = [frame.inward(objective), frame.inward(constraint)]
        self.units = [power_of_ten_below(max(map(abs, p.coefficients()), default=1)) for p in inner]
        self.objective, self.constraint = (p * ~unit for p, unit in zip(inner, self.units))
        self.terms = support([*inner, frame.ring.one()])
        self.gram = Gram(self.terms, frame.ring.ngens(), [])

    def _solve(self, margin: float) -> Array | None:
        self.budget.check("searching for a sum of squares")
        gram = self.gram
        if not self.terms <= gram.places.keys():
            return None
        conic = Conic(2 + len(gram.free), self.budget)
        rows = sparse.hstack([gram.columns([self.frame.ring.one(), -self.constraint]), gram.free_columns()])
        constant = -gram.columns([self.objective]).toarray().ravel() - margin * numpy.array(gram.identity())
        conic.semidefinite(rows, constant, list(map(len, gram.blocks)))
        conic.nonnegative(conic.row({1: 1.0}), -margin)
        return conic.minimize(conic.row({0: 1.0}))

    def _proved(self, values: Sequence[Rational]) -> Ceiling | None:
        height, multiplier, *free = values
        matrices = self.gram.exact(height - self.objective - multiplier * self.constraint, free)
        if multiplier <= 0 or not is_semidefinite(matrices):
            return None
        unit = self.units[0]
        return Ceiling(
            height * unit, multiplier * unit / self.units[1], squares_of(self.gram, matrices, self.frame, unit)
        )

    def lowest(self, at_least: Rational | None = None) -> Ceiling | None:
        """A little above the least height, since rounding needs room."""
        for margin in MARGINS:
            if (point := self._solve(margin)) is not None:
                height, *rest = (to_step(x, power_of_ten_below(margin) / 1000) for x in point)
                height = height if at_least is None else max(height, at_least / self.units[0])
                if ceiling := self._proved([height, *rest]):
                    return ceiling
        return None

    def exactly(self, height: Rational) -> Ceiling | None:
        """At the least height itself, which succeeds when the solution consists of simple fractions."""
        point = self._solve(0.0)
        if point is None:
            return None
        for most in _DENOMINATORS:
            rest = [QQ(Fraction(x).limit_denominator(most).as_integer_ratio()) for x in point[1:]]
            if ceiling := self._proved([height / self.units[0], *rest]):
                return ceiling
        return None
