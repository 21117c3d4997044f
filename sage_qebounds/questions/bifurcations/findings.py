"""What a zero on a branch is: a bifurcation, the end of a branch, or neither."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from sage.all import QQ, SR, RealIntervalField, matrix, pi

from ...algebra.aliases import Polynomial, Symbolic
from ...algebra.expressions import Expression
from ...check.equilibria import Box
from ...check.intervals import arithmetic
from ...check.slopes import Formulas
from ...logic import tree
from ...logic.tree import EQ, Atom
from ...model.ranges import Interval
from ...provers.certificates import Data
from ...symbolic.elementary import from_expression
from ...symbolic.numbers import square_root
from ..common.settings import Solving, Sweeping
from ..equilibria import local
from ..equilibria.newton import Membership, at_point
from .claims import Claims
from .diagram import Critical, End, OpenPart, Quantity, open_part
from .locating import Zero, as_intervals
from .normal_forms import Expansion, Unclear, type_of
from .rational import edges_of
from .scalars import Enclosing, Exact

_MOST_GUESSES, _SHORT = 200, 10**6  # the second is the denominator of an exact coordinate


def _quantity(x: Interval) -> Quantity:
    return SR(x.lower().exact_rational()) if x.is_exact() else local.stored_interval(x)


def _simplest(x: Interval, most: int) -> Symbolic | None:
    """A rational number, or such a multiple of pi, with at most this denominator."""
    own = [((x / x.parent()(unit)).simplest_rational(), unit) for unit in (SR.one(), pi)]
    ratio, unit = min(own, key=lambda pair: pair[0].denominator())
    return ratio * unit if ratio.denominator() <= most else None


def _enclose(x: Any, bits: int = local.bits_for(Solving.DIGITS[0])) -> Interval:
    return RealIntervalField(bits)(x)


class Findings:
    def __init__(self, claims: Claims) -> None:
        self.claims, self.sweep, self.setting = claims, claims.sweep, claims.sweep.extended
        self.membership = Membership(self.setting)
        self.edges = [p for p in edges_of(self.sweep.setting) if not self.membership.vanishes_on_the_level(p)]

    def _open_at(self, zero: Zero, reason: str) -> Iterator[OpenPart]:
        low, high = (end.exact_rational() for end in zero.box[-1].endpoints())
        if low < self.sweep.high and self.sweep.low < high:
            yield open_part(self.sweep, low, high, reason)

    def _rational_values(self, point: Sequence[Symbolic], expressions: Sequence[Expression]) -> list[Any]:
        try:
            values = [at_point(from_expression(one), self.setting.states, point) for one in expressions]
        except (ValueError, ZeroDivisionError):
            raise Unclear from None
        if not all(x.is_numeric() and x.pyobject() in QQ for x in values):
            raise Unclear
        return list(map(QQ, values))

    def _is_at_rest(self, point: Sequence[Any]) -> bool:
        with contextlib.suppress(Unclear):
            return not any(x is None for x in point) and not any(self._rational_values(point, self.setting.sides))
        return False

    def _exactly(self, point: Sequence[Any]) -> Critical | None:
        """If Sage evaluates the right sides there to 0, and their derivatives to rational numbers, with an eigenvalue
        on the imaginary axis. The right sides must be smooth there.
        """
        with contextlib.suppress(Unclear):
            if self._is_at_rest(point):
                scalars = Exact(QQ, partial(self._rational_values, point), _enclose)
                expansion = Expansion(self.sweep, self.sweep.pivots_at(list(map(_enclose, point))), scalars)
                factors = [own.monic() for own, _ in matrix(QQ, expansion.jacobian).charpoly().factor()]
                if not all(own[0] for own in factors):
                    return Critical(point[-1], tuple(point[:-1]), type_of(expansion))
                for own in (own for own in factors if own.degree() == 2 and not own[1] and own[0] > 0):
                    return Critical(point[-1], tuple(point[:-1]), type_of(expansion, own[0]), square_root(own[0]))
        return None

    def _enclosed(self, zero: Zero, claim: Data) -> Critical:
        squares = []
        if (square := self.claims.family.criteria[zero.function].square) is not None:
            if "pair" not in claim:
                raise Unclear
            formulas = Formulas([square], self.setting.states, arithmetic(claim["digits"]))
            squares = as_intervals(formulas.values(self.claims.enclosure(claim) or ()))
        scalars = Enclosing(self.setting.states, zero.box, is_final=True)
        own = type_of(Expansion(self.sweep, self.sweep.pivots_at(zero.box), scalars), *squares)
        *point, value = map(_quantity, zero.box)
        return Critical(value, tuple(point), own, _quantity(squares[0].sqrt()) if squares else None)

    def _of_criterion(self, zero: Zero, simple: list[Any]) -> Iterator[Any]:
        """First its claim. Two real eigenvalues with the sum 0 are no bifurcation.

        A simple point in the box is the zero if it has the one critical eigenvalue, or pair, that the box allows.
        """
        claim = {"criterion": zero.function} | zero.claim
        sides = ({"pair": word} | claim for word in ("imaginary", "real"))
        yield (claim := next(filter(self.claims.enclosure, sides), claim))
        if claim.get("pair") == "real" or self.membership.has(self.setting.place, zero.box, None) is False:
            return
        try:
            found, exact = self._enclosed(zero, claim), self._exactly(simple)
        except Unclear:
            yield from self._open_at(zero, "an equilibrium there has a type that intervals do not tell")
            yield from self._listed(self._exactly(simple))
            return
        if (is_inside := self.membership.has(self.setting.place, zero.box, simple if exact else None)) is None:
            yield from self._open_at(zero, "a point there cannot be told from an edge of the region or the interval")
        yield from [exact or found] * bool(is_inside)

    def _of_edge(self, zero: Zero, edge: Polynomial, simple: list[Any]) -> Iterator[End]:
        own = str(edge / edge.lc())
        others = tree.map_leaves(
            self.setting.place,
            lambda leaf: (
                tree.TRUE if isinstance(leaf, Atom) and str(leaf.polynomial / leaf.polynomial.lc()) == own else leaf
            ),
        )
        is_exact = self._is_at_rest(simple) and self.membership.has(Atom(edge, EQ), zero.box, simple)
        if self.membership.has(others, zero.box, None) is not False and self.sweep.low < zero.box[-1] < self.sweep.high:
            *point, value = simple if is_exact else map(_quantity, zero.box)
            yield End(value, "edge", tuple(point))

    def at(self, zero: Zero, edge: Polynomial | None) -> Iterator[Any]:
        simple = [_simplest(x, _SHORT) for x in zero.box]
        return self._of_criterion(zero, simple) if edge is None else self._of_edge(zero, edge, simple)

    def _listed(self, exact: Critical | None) -> list[Critical]:
        point = [*exact.point, exact.value] if exact else []
        return [exact] if exact and self.membership.has(self.setting.place, list(map(_enclose, point)), point) else []

    def guessed(self, boxes: Sequence[Box]) -> Iterator[Critical]:
        """At simple points of boxes that stay open, and on which the right sides are smooth."""
        points = ([_simplest(x, Sweeping.SIMPLE) for x in as_intervals(box)] for box in boxes)
        distinct = {str(point): point for point in points if not any(x is None for x in point)}
        for point in islice(distinct.values(), _MOST_GUESSES):
            yield from self._listed(self._exactly(point))
