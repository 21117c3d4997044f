"""For which parameters species persist, by their growth at the equilibria on the boundary.

Lemma (Hutson, 1984). Let the solutions be bounded in the long run, and let P >= 0 vanish exactly on some invariant
faces. If log P grows on average along each limit set on these faces, then P has a positive floor in the long run. Once
some faces are left in this way, only the limit sets that keep away from them count for the next.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import islice, permutations
from typing import NamedTuple

from sage.all import SR

from ...algebra.rings import degree_in, exact_quotient, names_in
from ...errors import UndecidedError
from ...logic import tree
from ...logic.signs import tidy
from ...logic.tree import EQ, GT, Node, all_of, any_of, atom, negated
from ...runtime.budget import Budget
from ...runtime.isolation import cap_memory, isolated
from ...symbolic.numbers import symbol
from ..common.settings import Settling, Solving
from ..convergence.theorems.with_parameters import Found, Subsystem, concluded, either
from ..equilibria.closed import Closed
from ..equilibria.conditions import shortened
from ..equilibria.hurwitz import TooLarge, has_signs
from ..equilibria.rational import Reading
from ..equilibria.setting import Setting
from ..equilibria.splitting import first_branch
from ..limit_sets.conditions import Conditions
from ..limit_sets.floors import least_faces
from ..limit_sets.growth import growth, is_on, where_all
from ..limit_sets.place import ACTIVITY, Bounded
from ..limit_sets.reasons import Reason
from ..limit_sets.terms import by_monomials

Face = tuple[str, ...]


class OnAFace(NamedTuple):
    """An equilibrium. Each condition but the last is true where it does not exist."""

    zeros: frozenset[str]
    is_invaded: Node
    grow_together: Node  # the sum of the growth rates of all species is positive
    is_stable: Node


def _on(face: Face, species: Sequence[str], setting: Setting) -> Iterator[OnAFace]:
    """Special values of the parameters, with further equilibria, count as one at which nothing is known."""
    reading = Reading(setting)
    for branch in reading.splitting.leaves(first_branch(setting, face)):
        if special := reading.special_equations(branch):
            usual = negated(all_of(*[atom(p, EQ) for p in special]))
            yield OnAFace(frozenset(face), usual, usual, tree.FALSE)
        elif branch.equations:
            raise TooLarge
        elif not (closed := Closed(setting, branch.steps)).is_empty(branch.apart):
            sides = [(setting.quotients[setting.states.index(x)], setting.variable(x)) for x in species]
            total = sum(
                (closed.at(exact_quotient(top, x)) / closed.at(bottom) for (top, bottom), x in sides),
                closed.fractions(0),
            )
            wanted = growth(face, closed), has_signs(closed.reduced(total), GT, closed.facts)
            stable = None if closed.free else closed.stability(Solving.PRINTED_STABILITY).stable
            for indices in [()] if closed.free else closed.indices():
                zeros = frozenset(x for x in setting.states if is_on([x], closed))
                invaded, together = (where_all(closed, indices, one) for one in wanted)
                yield OnAFace(zeros, invaded, together, closed.where(stable, indices) or tree.FALSE)


class Invasion:
    """The setting is on the closed region, which is convex and lies in the orthant."""

    def __init__(self, setting: Setting, budget: Budget) -> None:
        self.setting, self.budget, self.bounded = setting, budget, Bounded(setting, budget)
        self.faces, self.assumptions = least_faces(self.bounded), setting.field.assumptions
        self.conditions = Conditions(setting.states, setting.field.region, self.assumptions, budget)
        self.species = [x for (x, *others) in self.faces if not others]
        self.at_rest = cache(self._at_rest)

    @cached_property
    def equilibria(self) -> dict[Face, list[OnAFace]]:
        def work() -> dict[Face, list[OnAFace]]:
            cap_memory()
            try:
                return {face: list(_on(face, self.species, self.setting)) for face in self.faces}
            except TooLarge:
                raise UndecidedError(
                    "the equilibria on the boundary are too large", "give the parameters values"
                ) from None

        return isolated(work, self.budget, ACTIVITY)

    @cached_property
    def is_lotka_volterra(self) -> bool:
        states, quotients = self.setting.states, self.setting.quotients
        is_affine = all(degree_in(top, states) <= 2 and not degree_in(bottom, states) for top, bottom in quotients)
        return is_affine and len(self.species) == len(states)

    def _at_rest(self, face: Face) -> Found:
        """That averages on the face are those of equilibria."""
        if self.is_lotka_volterra or len(face) == len(self.setting.states):
            return Found(tree.TRUE)
        found = Subsystem(self.bounded, self.bounded.field, face).at_rest()
        return found._replace(reasons=[Reason("face", face), *found.reasons])

    def _feeds(self, x: str) -> list[set[str]]:
        """Where x is 0 and at rest, some state of each of these sets is 0."""
        top, _ = self.setting.quotients[self.setting.states.index(x)]
        terms = {
            monomial: c for monomial, c in by_monomials(top, self.setting.states).items() if x not in names_in(monomial)
        }
        for side in (1, -1):
            if all(tidy(atom(side * c, GT), self.assumptions) == tree.TRUE for c in terms.values()):
                return list(map(names_in, terms))
        return []

    def is_kept(self, zeros: frozenset[str], faces: Sequence[Face]) -> bool:
        """Whether these states cannot all be 0 on a whole orbit that keeps away from the faces."""
        self.bounded.tick()
        if any(zeros.issuperset(face) for face in faces):
            return True
        sources = [own for x in sorted(zeros) for own in self._feeds(x) if zeros.isdisjoint(own)]
        sources.sort(key=len)
        return bool(sources) and all(self.is_kept(zeros | {y}, faces) for y in sorted(sources[0]))

    def _found(self, faces: Sequence[Face], conditions: Sequence[Node], reasons: Sequence[Reason]) -> Found:
        resting = list(map(self.at_rest, faces))
        before = [reason for one in resting for reason in one.reasons] + [Reason("averages")] * self.is_lotka_volterra
        return Found(all_of(*conditions, *[one.condition for one in resting]), [*before, *reasons])

    def _ways(self, states: Sequence[str]) -> Iterator[Found]:
        """The faces are left one after the other, or all together."""
        seen = set[tuple[Face, ...]]()
        for order in islice(permutations(self.faces), Settling.MOST_ORDERS):
            enough = (
                order[:k] for k in range(len(order) + 1) if all(self.is_kept(frozenset([x]), order[:k]) for x in states)
            )
            if (faces := next(enough, None)) is not None and faces not in seen:
                seen.add(faces)
                left = [
                    one
                    for k, face in enumerate(faces)
                    for one in self.equilibria[face]
                    if not any(map(one.zeros.issuperset, faces[:k]))
                ]
                yield self._found(faces, [one.is_invaded for one in left], [Reason("invades", face) for face in faces])
        faces = tuple((x,) for x in self.species)
        if faces[1:] and all(self.is_kept(frozenset([x]), faces) for x in states):
            function = math.prod(map(symbol, self.species), start=SR.one())
            conditions = [one.grow_together for face in faces for one in self.equilibria[face]]
            yield self._found(faces, conditions, [Reason("together", tuple(self.species), (function,))])

    def proof(self, states: Sequence[str]) -> Found:
        if not self.bounded.is_bounded([], self.conditions):
            return Found(tree.FALSE)
        found, fed = (
            either(self._ways(states), self.assumptions, self.budget),
            tuple(x for x in states if x not in self.species),
        )
        reasons = [*self.bounded.reasons(), *found.reasons, *[Reason("fed", fed)] * bool(fed)]
        return concluded(Found(found.condition, reasons), self.assumptions, self.budget)

    def where_false(self, states: Sequence[str]) -> Node:
        """A stable equilibrium that lacks one of the states attracts positive starts next to it."""
        stable = [one.is_stable for own in self.equilibria.values() for one in own if not one.zeros.isdisjoint(states)]
        return shortened(any_of(*stable), self.assumptions, self.budget)
