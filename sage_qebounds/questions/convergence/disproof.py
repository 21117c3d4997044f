"""Where it is proved that not every solution converges to the point, and in which words.

Lemma. If the linearisation has an eigenvalue with a positive real part, the solutions that converge to the point start
on countably many manifolds of a lower dimension (Shub, Global Stability of Dynamical Systems, theorem III.7). These
fill no region that has an interior. A constant input is one of the signals, so it serves too.
"""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import combinations
from typing import NamedTuple

from ...algebra.aliases import Symbolic
from ...errors import NoBoundError, UndecidedError, UnstableError
from ...logic import tree
from ...logic.signs import tidy
from ...logic.substitution import substituted
from ...logic.tree import EQ, NE, Node, all_of, any_of, atom, negated
from ...model.points import differs
from ...model.values import Value, read_value
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient
from ...qe import routes
from ...results.display.wording import point_text
from ...results.sets.sublevel import value_expression
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
from ..equilibria.closed import Closed
from ..equilibria.conditions import as_intervals
from ..equilibria.points import another_of_many, equilibria
from ..equilibria.question import points_alone
from ..equilibria.setting import Setting
from ..equilibria.stability import instability, with_constant_inputs
from .candidates import candidates
from .lasalle.boundedness import positivity
from .lasalle.functions import symbolic
from .lasalle.knowledge import Knowledge
from .posing import ACTIVITY, Posed


def with_interior(field: VectorField, budget: Budget) -> Node:
    """For which parameters the region is known to have one."""
    if field.constraints.equations:
        return tree.FALSE
    inner = tree.map_leaves(field.region, lambda leaf: replace(leaf, signs=leaf.signs & ~EQ))
    return routes.eliminate(tree.quantified(False, field.states, inner), field.assumptions, "auto", budget)


class Rival(NamedTuple):
    """Another equilibrium, with the parameters for which it is in the region, and for which it is another."""

    point: list[Value]
    is_inside: Node
    differs: Node


def _at(node: Node, values: dict[str, Value], budget: Budget) -> Node:
    return routes.eliminate(substituted(node, values), tree.TRUE, "auto", budget)


def other_equilibria(field: VectorField, point: Sequence[Value], budget: Budget) -> Iterator[Rival]:
    """With parameters, only those without roots are seen."""
    for fixed in with_constant_inputs(field):
        try:
            found = equilibria(fixed, budget)
        except ValueError:
            found = [] if fixed.occurring_parameters() else another_of_many(fixed, point, budget)
        for other in found:
            with contextlib.suppress(ValueError):
                values = [read_value(x, field.parameters) for x in other]
                nodes, at_other = (field.stated_region, differs(field.states, point)), dict(zip(field.states, values))
                is_inside, is_other = (_at(node, at_other, budget) for node in nodes)
                # Where a denominator vanishes, it has gone to infinity.
                is_finite = all_of(*[atom(x.denominator, NE) for x in values if isinstance(x, Quotient)])
                rival = Rival(
                    values, *[tidy(node, field.assumptions) for node in (all_of(is_inside, is_finite), is_other)]
                )
                if tree.FALSE not in rival[1:]:
                    yield rival


class Disproof:
    """A relaxation has solutions that the true equations lack, so it disproves nothing.

    Other equilibria are costly, so they count only once they have been sought.
    """

    def __init__(self, posed: Posed) -> None:
        self.posed, self.field, self.budget = posed, posed.field, posed.budget
        self.rivals: list[Rival] | None = None
        self.with_roots: Node = tree.FALSE  # where another equilibrium exists that has no rational closed form

    @cached_property
    def with_interior(self) -> Node:
        return tree.FALSE if self.field.terms else with_interior(self.field, self.budget)

    @cached_property
    def unstable(self) -> Node:
        posed = self.posed
        if self.field.terms:
            return tree.FALSE
        work = partial(instability, self.field, posed.point)
        condition = isolated(work, self.budget, ACTIVITY) if posed.names else work()
        condition = tidy(all_of(condition, posed.inside), posed.assumptions)
        return condition if condition == tree.FALSE else all_of(condition, self.with_interior)

    def seek_rivals(self) -> None:
        if self.rivals is None:
            self.rivals, share = [], self.budget.share(0.3)
            with contextlib.suppress(UndecidedError):
                self.rivals += [] if self.field.terms else other_equilibria(self.field, self.posed.point, share)

    def seek_roots(self) -> None:
        setting = Setting(self.posed.stated, ())
        with contextlib.suppress(UndecidedError):
            for form in (rest.form for rest in points_alone(setting, self.budget.share(0.3)).rests):
                if form and form.roots and not form.free:
                    closed, wanted = Closed(setting, form.steps), differs(setting.states, self.posed.point)
                    other = closed.condition(tree.moved(all_of(self.field.strict, wanted), setting.ring), closed.facts)
                    self.with_roots = any_of(self.with_roots, closed.where(other, form.indices) or tree.FALSE)
        self.with_roots = as_intervals(self.with_roots, self.posed.assumptions)

    @property
    def has_rival(self) -> Node:
        return any_of(self.with_roots, *[all_of(one.is_inside, one.differs) for one in self.rivals or ()])

    @property
    def condition(self) -> Node:
        return any_of(self.unstable, self.has_rival)

    def _conserved(self) -> Symbolic | None:
        """A candidate that is constant along all solutions, so that only those of one of its levels can converge."""
        setting, point = self.posed.setting, list(map(value_expression, self.posed.point))
        knowledge, usable = Knowledge(setting), {one.number for one in positivity(setting)}
        kept = (one for one in candidates(knowledge, usable) if not knowledge.falls([one])[0][0])
        return next((symbolic(one, setting, point) for one in kept), None)

    def error(self) -> NoBoundError | None:
        """If it is false for all parameters."""
        posed, field, point = self.posed, self.field, point_text(self.posed.point)
        opening = (
            "for no values of the parameters does every solution converge"
            if posed.names
            else "not every solution converges"
        )
        opening, constant = f"{opening} to {point}", " under a constant input" * bool(field.inputs)
        if posed.proves(posed.inside, self.unstable):
            return UnstableError(f"{opening}: the Jacobian there has an eigenvalue with a positive real part{constant}")
        self.seek_rivals()
        for other, is_inside, is_other in self.rivals or ():
            if posed.proves(posed.inside, is_inside):
                proviso = "" if posed.proves(posed.inside, is_other) else ", unless they coincide"
                has_faces = bool(field.constraints.inequalities) and not field.constraints.equations
                hint = ". A strict condition in assume= leaves out a face of the region" * has_faces
                return NoBoundError(f"{opening}{proviso}: {point_text(other)} is another equilibrium{constant}{hint}")
        if posed.names or self.with_interior != tree.TRUE:
            return None
        kept = isolated(self._conserved, self.budget, ACTIVITY)
        return None if kept is None else NoBoundError(f"{opening}: {kept} is conserved")

    def _reasons(self, condition: Node) -> str:
        reasons = {
            "unstable": self.unstable,
            "outside the region": negated(self.posed.in_region),
            "not the only equilibrium": self.has_rival,
        }
        reasons = {text: where for text, where in reasons.items() if where != tree.FALSE}
        for chosen in (chosen for size in (1, 2, 3) for chosen in combinations(reasons, size)):
            if self.posed.proves(negated(condition), any_of(*map(reasons.__getitem__, chosen))):
                return f"the point is {' or '.join(chosen)}"
        return ""

    def outside(self, condition: Node) -> str:
        """What goes wrong wherever the condition fails, if that is proved."""
        if (reasons := self._reasons(condition)) or self.rivals is not None:
            return reasons
        self.seek_rivals()
        return self._reasons(condition) if self.rivals else ""
