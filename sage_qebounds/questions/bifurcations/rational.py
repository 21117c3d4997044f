"""The points of a rational system at which an eigenvalue is on the imaginary axis, or a branch meets an edge.

The parameter counts as a state, and the equations are split into triangular pieces as for equilibria. On each piece,
the characteristic polynomial c of the Jacobian is short. It has the root 0, or else the roots +-i*w with w > 0, exactly
if c(0), or else both parts of c(i*w), vanish. With these further equations, the pieces are solved as equilibria are.
So two real eigenvalues with the sum 0 never pass for a Hopf point, and the ends of the interval drop out.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from sage.all import QQ, RealIntervalField

from ...algebra.aliases import Polynomial
from ...algebra.real_solving import solutions
from ...algebra.rings import convert, total
from ...algebra.spectra import blocks_of
from ...logic import tree
from ...logic.tree import EQ, Node
from ...model.ranges import Interval
from ...provers.certificates import Data, rejected
from ...runtime.budget import Budget
from ...symbolic.numbers import square_root, to_number
from ..common.settings import Solving
from ..equilibria import local
from ..equilibria.algebraic import Solution, by_root
from ..equilibria.closed import Closed
from ..equilibria.hurwitz import Fraction, TooLarge, characteristic_factors
from ..equilibria.listing import Enclosed, Rest
from ..equilibria.rational import Reading, entries_of
from ..equilibria.setting import Setting, on_a_level
from ..equilibria.splitting import Branch, by_faces, product_of, with_equations
from .claims import Claims
from .diagram import Critical, End, Quantity, Type
from .normal_forms import Expansion, Unclear, type_of
from .scalars import Enclosing, Exact, rational_values
from .sweep import Sweep

Found = tuple[list[Any], Node, str]


class _OnBranches(Reading):
    """Of further equations on the branches."""

    def __init__(self, sweep: Sweep, setting: Setting, curves: Sequence[Rest]) -> None:
        super().__init__(setting, curves, 0)
        self.sweep = sweep

    def restricted(self, piece: Branch, closed: Closed) -> Iterator[Branch]:
        raise NotImplementedError

    def first_branches(self) -> list[Branch]:
        found: list[Branch] = []
        for leaf in (leaf for face in by_faces(self.setting) for leaf in self.splitting.leaves(face)):
            lines = tuple(step for step in leaf.steps if len(step.coefficients) == 2)
            if not (closed := Closed(self.setting, lines)).is_empty(leaf.apart):
                curved = [closed.at(step.polynomial).numerator() for step in leaf.steps if step not in lines]
                found += self.restricted(with_equations(leaf._replace(steps=lines), curved), closed)
        return found

    def coordinates(self, point: Solution) -> list[Quantity]:
        return list(map(point.coordinate, self.setting.states, point.box(self.setting, Solving.DIGITS[0])))


def _frequency(square: Quantity) -> Quantity:
    if isinstance(square, Enclosed):
        return local.stored_interval(RealIntervalField(local.bits_for(Solving.DIGITS[0]))(*square).sqrt())
    return square_root(to_number(square) or QQ.zero())


class _Singular(_OnBranches):
    """Where an eigenvalue is 0."""

    has_square = False

    def factors(self, closed: Closed) -> list[list[Fraction]]:
        """Of the characteristic polynomial."""
        size, most = len(self.sweep.states), Solving.ASKED_STABILITY if self.sweep.others else math.inf
        pivots = self.setting.pivots([*range(size)[::-1], *range(size, len(self.setting.states))])
        rows = on_a_level([row[:size] for row in closed.jacobian[:size]], pivots)
        found = (tuple(own) for block in blocks_of(rows) for own, _ in characteristic_factors(block, most))
        return list(map(list, dict.fromkeys(found)))

    def restricted(self, piece: Branch, closed: Closed) -> Iterator[Branch]:
        constants = [own[0].numerator() for own in self.factors(closed)]
        yield piece._replace(equations=(*piece.equations, product_of(*constants))) if all(constants) else piece

    @cached_property
    def claims(self) -> Claims:
        return Claims(self.sweep)

    def _type(self, point: Solution, box: list[Interval]) -> Type:
        sweep, names = self.sweep, self.sweep.extended.states
        pivots = sweep.pivots_at(box)
        with contextlib.suppress(Unclear):
            return type_of(Expansion(sweep, pivots, Enclosing(names, box[: len(names)])), *box[len(names) :])
        exact = [point.scalars(point.exact(x)) for x in self.setting.states]
        scalars = Exact(
            point.scalars, partial(rational_values, point.scalars, names, exact[: len(names)]), point.enclose
        )
        return type_of(Expansion(sweep, pivots, scalars), *exact[len(names) :])

    def _claim(self, point: Solution, kind: str) -> Data:
        """At a fold and a Hopf point, the equations and a criterion are usually regular."""
        setting = self.sweep.extended
        for digits in Solving.DIGITS:
            claim = self.claims.around(point.box(setting, digits), digits)
            if kind in ("fold", "hopf") and (found := self.claims.completed(claim, self.has_square)):
                return found
            if found := self.claims.completed(by_root(point, setting, claim), self.has_square):
                return found
        raise rejected()

    def entry_at(self, point: Solution) -> Critical:
        size, coordinates = len(self.sweep.states), self.coordinates(point)
        own = self._type(point, point.box(self.setting, Solving.DIGITS[0]))
        frequency = _frequency(coordinates[-1]) if self.has_square else None
        return Critical(
            coordinates[size], tuple(coordinates[:size]), own, frequency, claim=self._claim(point, own.kind)
        )


class _Oscillating(_Singular):
    """Where two eigenvalues are imaginary, and none is 0."""

    has_square = True

    def restricted(self, piece: Branch, closed: Closed) -> Iterator[Branch]:
        factors, square = self.factors(closed), self.setting.variable(self.setting.states[-1])
        constants = [own[0].numerator() for own in factors]
        for own in (own for own in factors if own[2:] and all(constants)):
            parts: list[Fraction] = [total(c * (-square) ** k for k, c in enumerate(own[j::2])) for j in (0, 1)]
            yield with_equations(piece.where_not_zero(product_of(*constants)), [part.numerator() for part in parts])


def edges_of(setting: Setting) -> list[Polynomial]:
    """Of the place where equilibria are sought."""
    own = (leaf for leaf in tree.leaves(setting.place) if isinstance(leaf, tree.Atom))
    return list(dict.fromkeys(leaf.polynomial for leaf in own))


class _OnAnEdge(_OnBranches):
    """Only single points count: a branch that lies in an edge does not end there."""

    def restricted(self, piece: Branch, closed: Closed) -> Iterator[Branch]:
        for edge in edges_of(self.sweep.setting):
            yield with_equations(piece, [closed.at(convert(edge, self.setting.ring)).numerator()])

    def read(self, branch: Branch) -> Iterator[Any]:
        if branch.equations or not self.dimension(branch):
            yield from super().read(branch)

    def entry_at(self, point: Solution) -> End:
        *coordinates, value = self.coordinates(point)
        return End(value, "edge", tuple(coordinates))


def _found(kind: type[_OnBranches], sweep: Sweep, setting: Setting, budget: Budget) -> Found:
    try:
        return entries_of(setting, partial(solutions, budget=budget), partial(kind, sweep), budget)
    except TooLarge:
        return [], tree.FALSE, "the characteristic polynomial is too large"


def critical_entries(sweep: Sweep, has_square: bool, budget: Budget) -> Found:
    """With numbers, a point is a ``Critical``. A curve, and a closed form, is a ``Rest`` of the extended system."""
    if has_square:
        return _found(_Oscillating, sweep, sweep.with_square, budget)
    return _found(_Singular, sweep, sweep.extended, budget)


def edge_entries(sweep: Sweep, budget: Budget) -> Found:
    if not edges_of(sweep.setting):
        return [], tree.FALSE, ""
    closure = tree.map_leaves(sweep.setting.within, lambda leaf: tree.atom(leaf.polynomial, leaf.signs | EQ))  # type: ignore[union-attr]
    return _found(_OnAnEdge, sweep, replace(sweep.extended, within=closure), budget)
