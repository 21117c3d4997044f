"""Where the claim is proved to be false, and in which words."""

import contextlib
from functools import cached_property
from itertools import combinations

from ...algebra.aliases import Symbolic
from ...display.wording import point_text
from ...errors import NoBoundError, UndecidedError, UnstableError
from ...lasalle.boundedness import positivity
from ...lasalle.functions import symbolic
from ...lasalle.knowledge import Knowledge
from ...logic import tree
from ...logic.signs import tidy
from ...logic.tree import Node, all_of, any_of, negated
from ...model.dynamics import dynamics_of
from ...parsing.expansion import Quotient
from ...runtime.isolation import isolated
from ...sets.sublevel import value_expression
from ..attraction.linearisation import Linearisation
from . import obstacles
from .candidates import candidates
from .posing import ACTIVITY, Posed


class Disproof:
    """A relaxation has solutions that the true equations lack, so it disproves nothing.

    Other equilibria are costly, so they count only once they have been sought.
    """

    def __init__(self, posed: Posed) -> None:
        self.posed, self.field, self.budget = posed, posed.field, posed.budget
        self.rivals: list[obstacles.Rival] | None = None

    @cached_property
    def with_interior(self) -> Node:
        return tree.FALSE if self.field.terms else obstacles.with_interior(self.field, self.budget)

    @cached_property
    def unstable(self) -> Node:
        posed = self.posed
        if self.field.terms:
            return tree.FALSE
        if posed.names:
            condition = isolated(lambda: obstacles.instability(posed.setting), self.budget, ACTIVITY)
        else:
            numbers = [x for x in posed.point if not isinstance(x, Quotient)]
            fields = [dynamics_of(fixed).nominal for fixed in obstacles.with_constant_inputs(self.field)]
            condition = tree.truth(any(Linearisation(field, numbers).is_proved_unstable() for field in fields))
        condition = tidy(all_of(condition, posed.inside), posed.assumptions)
        return condition if condition == tree.FALSE else all_of(condition, self.with_interior)

    def seek_rivals(self) -> None:
        if self.rivals is None:
            self.rivals, share = [], self.budget.share(0.3)
            with contextlib.suppress(UndecidedError):
                self.rivals += (
                    [] if self.field.terms else obstacles.other_equilibria(self.field, self.posed.point, share)
                )

    @property
    def has_rival(self) -> Node:
        return any_of(*[all_of(one.is_inside, one.differs) for one in self.rivals or ()])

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
        for other, is_inside, differs in self.rivals or ():
            if posed.proves(posed.inside, is_inside):
                proviso = "" if posed.proves(posed.inside, differs) else ", unless they coincide"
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
