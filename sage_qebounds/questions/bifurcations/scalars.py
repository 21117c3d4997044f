"""The arithmetics in which a type is worked out: intervals, a number field, and fractions in free parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ...algebra.expressions import Expression, compiled, rational_meaning
from ...algebra.roots import precisions
from ...algebra.spectra import blocks_of
from ...logic import tree
from ...logic.tree import GT, LT, NE, Node
from ...model.ranges import Interval, Undefined, on_intervals
from ..common.settings import Solving, Sweeping
from ..equilibria import local
from ..equilibria.closed import Closed
from ..equilibria.hurwitz import Fraction, TooLarge, characteristic_factors, has_signs, pair_criterion, size_of
from .diagram import Type
from .normal_forms import BAUTIN, Hopf, Rows, Scalars, Unclear, Vector


class _Numbers(Scalars):
    def hopf_point(self, hopf: Hopf) -> Type:
        if self.is_zero(coefficient := hopf.lyapunov_coefficient()):
            return BAUTIN
        is_positive = self.is_positive(coefficient)
        return Type("hopf", "", tree.truth(not is_positive), tree.truth(is_positive))


class Enclosing(_Numbers):
    """On a box. If it ``is_final``, no exact arithmetic follows, and a Hopf point may lack its criticality."""

    def __init__(self, names: Sequence[str], box: Sequence[Interval], is_final: bool = False) -> None:
        self.names, self.box, self.is_final, self.zero = names, box, is_final, box[0].parent()(0)

    def values(self, expressions: Sequence[Expression]) -> Vector:
        try:
            return on_intervals(expressions, self.names, self.zero.precision())(self.box)
        except Undefined:
            raise Unclear from None

    def may_divide_by(self, x: Interval) -> bool:
        return bool(x > 0 or x < 0)

    def is_zero(self, x: Interval) -> bool:
        if not x.is_zero() and not self.may_divide_by(x):
            raise Unclear
        return bool(x.is_zero())

    def is_positive(self, x: Interval) -> bool:
        return bool(x > 0)

    def is_alone_on_the_axis(self, rows: Rows, square: Any) -> bool:
        if sum(not self.may_divide_by(one.real) for one in local.enclosed_spectrum(rows)) != 1 + (square is not None):
            raise Unclear
        return True

    def hopf_point(self, hopf: Hopf) -> Type:
        try:
            return super().hopf_point(hopf)
        except Unclear:
            if not self.is_final:
                raise
        return Type("hopf")


class Exact(_Numbers):
    """In a real number field, whose elements ``enclose`` takes with a number of bits."""

    def __init__(
        self, field: Any, values: Callable[[Sequence[Expression]], Vector], enclose: Callable[[Any, int], Interval]
    ) -> None:
        self.zero, self._values, self.enclose = field.zero(), values, enclose

    def values(self, expressions: Sequence[Expression]) -> Vector:
        return self._values(expressions)

    def may_divide_by(self, x: Any) -> bool:
        return bool(x)

    def is_zero(self, x: Any) -> bool:
        return not x

    def is_positive(self, x: Any) -> bool:
        return bool(next(near for bits in precisions() if not (near := self.enclose(x, bits)).contains_zero()) > 0)

    def is_alone_on_the_axis(self, rows: Rows, square: Any) -> bool:
        count = sum(one.real.is_zero() for one in local.exact_spectrum(rows, self.enclose))
        return bool(count == 1 + (square is not None))


def rational_values(field: Any, names: Sequence[str], point: Vector, expressions: Sequence[Expression]) -> Vector:
    return compiled(expressions, names, partial(rational_meaning, field))(point)


class General(Scalars):
    """At a closed form. What is not always 0 is taken not to be, and such ``hypotheses`` are noted.

    A result in lowest terms is right for general values, and so by continuity wherever it is defined.
    """

    def __init__(self, closed: Closed) -> None:
        self.closed, self.zero = closed, closed.fractions.zero()
        self.hypotheses: list[tuple[Fraction, int]] = []
        self.most = math.inf

    def values(self, expressions: Sequence[Expression]) -> Vector:
        closed = self.closed
        point = [*closed.point, *closed.fractions.gens()[len(closed.point) :]]
        values = rational_values(closed.fractions, closed.setting.ring.variable_names(), point, expressions)
        return list(map(self.tidied, values))

    def tidied(self, x: Fraction) -> Fraction:
        if size_of(x := self.closed.reduced(x)) > self.most:
            raise TooLarge
        return x

    def may_divide_by(self, x: Fraction) -> bool:
        return bool(self.tidied(x))

    def is_zero(self, x: Fraction) -> bool:
        if x := self.tidied(x):
            self.hypotheses += [(x, NE), (self.closed.fractions(x.denominator()), NE)]
        return not x

    def is_positive(self, x: Fraction) -> bool:
        is_possible = has_signs(x, GT, self.closed.facts) != tree.FALSE
        self.hypotheses.append((x, GT if is_possible else LT))
        return is_possible

    def _divided(self, own: Vector, square: Fraction | None) -> Vector | None:
        """A monic polynomial over t, or over t^2 + square; ``None`` if something remains."""
        own, degree = list(own), 1 if square is None else 2
        for k in range(len(own) - 1, 1, -1) if square is not None else ():
            own[k - 2] = self.tidied(own[k - 2] - square * own[k])
        return None if any(own[:degree]) else own[degree:]

    def is_alone_on_the_axis(self, rows: Rows, square: Any) -> bool:
        count = 0
        for block in blocks_of(rows):
            for factor, power in characteristic_factors(block, Solving.ASKED_STABILITY):
                own = list(map(self.tidied, factor))
                while (lower := self._divided(own, square)) is not None:
                    own, count = lower, count + power
                if self.is_zero(own[0]):
                    return False
                if own[2:] and self.is_zero(pair_criterion(own, Solving.ASKED_STABILITY)):
                    if own[3:]:
                        raise TooLarge
                    if not self.is_positive(-own[0]):
                        return False
        return count == 1

    def _where(self, x: Fraction, signs: int) -> Node:
        facts = self.closed.facts
        return tree.all_of(has_signs(self.closed.fractions(x.denominator()), NE, facts), has_signs(x, signs, facts))

    def hopf_point(self, hopf: Hopf) -> Type:
        self.most = Sweeping.MOST_TERMS
        try:
            coefficient = hopf.lyapunov_coefficient()
        except TooLarge:
            return Type("hopf")
        return Type("hopf", "", self._where(coefficient, LT), self._where(coefficient, GT)) if coefficient else BAUTIN
