"""The least level as a function of the parameters."""

from __future__ import annotations

from dataclasses import replace

from ....algebra.rings import total
from ....errors import NoBoundError, UndecidedError
from ....logic import tree
from ....logic.printing import product_form, written
from ....logic.signs import tidy
from ....logic.tree import Node, all_of, any_of, negated
from ....model.task import Task
from ....qe import routes
from ....qe.routes import eliminated
from ....qe.simplifier import simplify
from ....runtime.budget import Budget
from ..conditions import raw_condition, reduced_condition
from ..outcomes import Case
from . import definite
from .closed_form import ClosedForm
from .thresholds import cases_of

_SIMPLIFY_SECONDS = 5.0


class Parametric:
    """Splits the parameters: linear algebra where V is a definite quadric, elimination elsewhere.

    ``quick`` is the condition under which linear algebra applies, and ``shape`` says it in words.
    """

    shape = "V is positive definite"

    def __init__(self, task: Task, engine: str, budget: Budget) -> None:
        self.task, self.engine, self.budget = task, engine, budget
        self.structure: definite.Structure | None = None
        self.quick: Node | None = None
        self.rest: Node = tree.TRUE
        self.domain: Node = tree.FALSE
        if engine == "auto" and definite.applies_to(task):
            self.structure = definite.structure_of(task, budget)
            self.quick, self.rest = self.structure.definite, self._unless_empty(negated(self.structure.definite))
            own = self.structure.definite if self.rest != tree.FALSE else tree.TRUE
            conditions = [own, self.structure.cancelling, self.structure.dissipative]
            self.domain = self._unless_empty(all_of(*map(self._short, conditions)))

    def _unless_empty(self, condition: Node) -> Node:
        return condition if routes.is_satisfiable(all_of(self.task.assumptions, condition), self.budget) else tree.FALSE

    def _short(self, condition: Node) -> Node:
        return simplify(condition, self.task.assumptions, self.budget.share(0.3, _SIMPLIFY_SECONDS))

    def elsewhere(self, quantify_level: bool = False) -> Node:
        """The condition on the level in the rest of the parameter space."""
        task = self.task
        if self.rest == tree.FALSE:
            return tree.FALSE
        condition = reduced_condition(task, self.budget) if self.engine == "auto" else raw_condition(task)
        if quantify_level:
            condition = tree.quantified(False, [task.level_name], condition)
        try:
            answer = eliminated(condition, all_of(task.assumptions, self.rest), self.engine, self.budget)
        except UndecidedError as error:
            if self.quick is None:
                raise
            hint = f"It is quick where {self.shape}: add assume='{written(self.quick)}'"
            raise UndecidedError(f"{error}. {hint}") from None
        return all_of(self.rest, answer)

    def admissible(self) -> Node:
        elsewhere = self.elsewhere(quantify_level=True)
        return self.domain if elsewhere == tree.FALSE else self._short(any_of(self.domain, elsewhere))

    def _quick_levels(self) -> Node:
        assert self.structure is not None
        return ClosedForm(self.structure, self.budget).levels_that_work(self.task.level_name)

    def _quick_cases(self) -> list[Case]:
        assert self.structure is not None
        form = ClosedForm(self.structure, self.budget)
        # Without its divisor, V' has the same signs, but other rates.
        exponential = self.task.varying_divisor.is_one()
        return [
            Case(tidy(all_of(self.domain, branch.condition), self.task.assumptions), form.level(branch), exponential)
            for branch in form.branches
        ]

    def levels_that_work(self) -> Node:
        """Not yet simplified."""
        here = tree.FALSE if self.domain == tree.FALSE else self._quick_levels()
        return any_of(all_of(self.domain, here), self.elsewhere())

    def cases(self) -> tuple[list[Case], Node, Node]:
        """With their union, and with what has to be assumed because the rest could not be solved."""
        task, domain = self.task, self.domain
        cases = [] if domain == tree.FALSE else self._quick_cases()
        try:
            elsewhere = self.elsewhere()
            found = (
                [] if elsewhere == tree.FALSE else cases_of(elsewhere, task.level_name, task.assumptions, self.budget)
            )
        except UndecidedError:
            if not cases:
                raise
            return cases, domain, negated(self.rest)
        if found:
            cases += [replace(case, exponential=task.exponential) for case in found]
            domain = self._short(any_of(domain, *[case.condition for case in found]))
        if not cases:
            raise self.no_bound()
        return cases, domain, tree.TRUE

    def no_bound(self) -> NoBoundError:
        reason, v = "the condition fails at every level", self.task.function_name
        if self.structure is not None and self.rest == tree.FALSE:
            reason = (
                f"the quadratic part of {v}' is never negative definite, so {v}' >= 0 at points arbitrarily far out"
            )
            if surplus := definite.surplus_terms(self.task):
                term = product_form(total(c * monomial for c, monomial in surplus[:4]))
                kind = "cubic term" if surplus[0][1].degree() > 2 else "term"
                never = self._unless_empty(self.structure.cancelling) == tree.FALSE
                reason = f"the {kind} {term} of {v}' does not cancel" if never else f"where {term} cancels, {reason}"
        return NoBoundError(f"no level works for any values of the parameters: {reason}")
