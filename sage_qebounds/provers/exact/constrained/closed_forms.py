"""The least level as a function of the parameters, on a polyhedron and under inputs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ....algebra.rings import coefficients_in, convert, convert_fraction, extended, factors, generator, part_of_degree
from ....errors import NoBoundError, UndecidedError
from ....logic import tree
from ....logic.signs import tidy
from ....logic.tree import EQ, GE, GT, LT, NE, Node, all_of, any_of, atom, implication, negated
from ....model.task import Task
from ....qe import routes
from ....runtime.budget import Budget
from ....symbolic.numbers import from_number
from ..conditions import nonnegative
from ..numeric import least_level, least_or_none
from ..outcomes import Case, levels_above
from ..parametric import definite
from ..parametric.splitting import Parametric
from . import slices
from .greatest import Level, Surd, greatest, has_sign, level_of
from .setting import Setting, vertices, without_orthant
from .slices import Peak, Ridge, Slices

_UNSOLVED = "there is no bound in the part of the parameters that could be solved; try fewer parameters"


def _finally_nonnegative(*coefficients: Any) -> Node:
    """A polynomial in c, given from its constant term up, for all large c."""
    condition: Node = tree.TRUE
    for coefficient in coefficients:
        condition = any_of(has_sign(coefficient, GT), all_of(has_sign(coefficient, EQ), condition))
    return condition


class OnPolyhedron(Parametric):
    """For a linear V, by the lemma of ``slices``, wherever V grows."""

    shape = "V grows on the region"

    def __init__(self, setting: Setting, budget: Budget) -> None:
        task = setting.task
        super().__init__(task, "auto", budget)
        self.quick, self.rest = setting.grows, self._unless_empty(negated(setting.grows))
        self.region, self.ring = setting.growth.affine, extended(task.ring, task.level_name)
        self.fractions = self.ring.fraction_field()
        found = Slices(task.candidate, task.derivative, setting.states, self.region, task.ring.fraction_field())
        context = all_of(task.assumptions, self.quick)
        self.levels: list[tuple[Node, Surd]] = []
        unbounded = []
        for one in found.peaks_and_ridges(budget):
            if (matters := tidy(has_sign(one.concavity, GT), context)) != tree.FALSE:
                for condition, level in self._of_peak(one) if isinstance(one, Peak) else self._of_ridge(one):
                    self.levels.append((tidy(all_of(matters, condition), context), level))
                unbounded += [all_of(matters, self._stays_failing(one))] if isinstance(one, Ridge) else []
        own = self.quick if self.rest != tree.FALSE else tree.TRUE
        self.domain = self._unless_empty(self._short(tidy(all_of(own, negated(any_of(*unbounded))), task.assumptions)))
        unit = self.fractions(convert(task.unit, self.ring))
        self.levels = [(condition, level.affine(~unit, 0)) for condition, level in self.levels]

    def _fraction(self, value: Any) -> Any:
        return convert_fraction(self.task.ring.fraction_field()(value), self.ring)

    def _of_peak(self, peak: Peak) -> Iterator[tuple[Node, Surd]]:
        inside = [has_sign(g(peak.point), GE) for g in self.region.inequalities]
        inside += [has_sign(value, EQ) for value in (*[h(peak.point) for h in self.region.equations], *peak.slopes)]
        yield all_of(*inside, has_sign(peak.height, GE)), Surd(self._fraction(peak.level))

    def _along(self, ridge: Ridge) -> Iterator[tuple[Any, Any, int]]:
        """Each constraint as value + slope*c, with the signs that it allows."""
        for group, signs in ((self.region.inequalities, GE), (self.region.equations, EQ)):
            yield from ((g(ridge.start), g.normal * ridge.step, signs) for g in group)

    def _stays_failing(self, ridge: Ridge) -> Node:
        inside = [_finally_nonnegative(a, b) if signs == GE else has_sign(a, EQ) for a, b, signs in self._along(ridge)]
        return all_of(*inside, _finally_nonnegative(*ridge.heights))

    def _falling_roots(self, ridge: Ridge) -> Iterator[tuple[Node, Surd]]:
        """Each root at which the height may fall through zero, with the condition that it exists."""
        level = generator(self.ring, self.task.level_name)
        constant, rise, curvature = map(self._fraction, ridge.heights)
        height = (constant + rise * level + curvature * level**2).numerator()
        for factor, _ in factors(height) if height else ():
            c, *rest = map(self.fractions, coefficients_in(factor, level))
            if len(rest) == 1:
                yield has_sign(rest[0], NE), Surd(-c / rest[0])
            elif rest:
                b, a = rest
                radicand, orientation = self.ring(b * b - 4 * a * c), curvature / a
                yield all_of(has_sign(a, EQ), has_sign(b, NE)), Surd(-c / (b or 1))
                for sign, bit in ((1, GT), (-1, LT)):
                    exists = all_of(has_sign(orientation, bit), has_sign(a, NE), atom(radicand, GE))
                    yield exists, Surd(-b / (2 * a), -sign / (2 * a), radicand)

    def _of_ridge(self, ridge: Ridge) -> Iterator[tuple[Node, Surd]]:
        for exists, root in self._falling_roots(ridge):
            inside = [root.affine(self._fraction(b), self._fraction(a)).has_sign(s) for a, b, s in self._along(ridge)]
            yield all_of(exists, *inside), root

    def _quick_levels(self) -> Node:
        level = generator(self.ring, self.task.level_name)
        return all_of(*[implication(condition, x.affine(-1, level).has_sign(GE)) for condition, x in self.levels])

    def _quick_cases(self) -> list[Case]:
        assumptions = self.task.assumptions
        levels = [Level(c, x.expression(all_of(assumptions, c)), x) for c, x in self.levels if c != tree.FALSE]
        return greatest(levels, assumptions, self.domain, self.budget)

    def no_bound(self) -> NoBoundError:
        v = self.task.function_name
        return NoBoundError(
            f"no level works for any values of the parameters: {v} is unbounded on the part of the region where "
            f"{v}' >= 0"
        )


class OverVertices(Parametric):
    """In the implication form, a level works if it does at each vertex of the box of the inputs."""

    def __init__(self, task: Task, corners: list[Task], budget: Budget) -> None:
        super().__init__(task, "auto", budget)
        self.parts = [parametric(corner, "auto", budget) for corner in corners]

    def admissible(self) -> Node:
        return self._short(all_of(*[part.admissible() for part in self.parts]))

    def levels_that_work(self) -> Node:
        return all_of(*[part.levels_that_work() for part in self.parts])

    def cases(self) -> tuple[list[Case], Node, Node]:
        groups, domains, assumed = zip(*[part.cases() for part in self.parts])
        if (domain := self._unless_empty(self._short(all_of(*domains, *assumed)))) == tree.FALSE:
            raise self.no_bound() if set(assumed) == {tree.TRUE} else UndecidedError(_UNSOLVED)
        levels = [level_of(case, self.task.ring) for cases in groups for case in cases]
        return greatest(levels, self.task.assumptions, domain, self.budget), domain, all_of(*dict.fromkeys(assumed))


class _Constant(Parametric):
    """At a vertex, no parameter may be left."""

    def __init__(self, task: Task, budget: Budget) -> None:
        self.task, self.budget = task, budget

    def admissible(self) -> Node:
        return tree.truth(self.levels_that_work() != tree.FALSE)

    def levels_that_work(self) -> Node:
        return levels_above(least_or_none(self.task, self.budget), self.task.level_name)

    def cases(self) -> tuple[list[Case], Node, Node]:
        least = least_level(self.task, "auto", self.budget)
        return [Case(tree.TRUE, from_number(least.level), least.exponential)], tree.TRUE, tree.TRUE


def _has_no_gap(setting: Setting, budget: Budget) -> bool:
    """Whether the two forms have the same infimum.

    Lemma. Let V be linear and grow on a polyhedron, on which V' is concave. Maximising V where V' >= 0 is then a convex
    program; that set holds the point where V is least. If the maximum exists, it is attained on a compact set, and so
    it is the infimum over d > 0 of sup (V + d*V'), by Lagrangian duality (Rockafellar, Convex Analysis, theorem 30.4).
    """
    task = setting.task
    if setting.grows != tree.TRUE or not task.varying_divisor.is_one():
        return False
    form = part_of_degree(task.derivative, task.states, 2)
    return routes.entails(task.assumptions, nonnegative(-form, setting.states, budget), budget)


def parametric(task: Task, engine: str, budget: Budget, only_infimum: bool = False) -> Parametric:
    """The route for this task. With ``only_infimum``, it need not tell whether the least level works itself."""
    if engine != "auto":
        return Parametric(task, engine, budget)
    if not task.unknowns:
        return _Constant(task, budget)
    if task.inputs and task.is_affine_in_inputs:
        corners = [vertex.task for vertex in vertices(task, budget)]
        if len(corners) == 1:
            return parametric(corners[0], engine, budget, only_infimum)
        if not task.exponential:
            return OverVertices(task, corners, budget)
    elif task.constraints.polynomials and not task.inputs:
        setting = Setting(task, budget)
        is_linear = slices.applies_to(task.candidate, task.derivative, setting.states, setting.growth.affine)
        if is_linear and setting.grows != tree.FALSE:
            if not task.exponential or (only_infimum and _has_no_gap(setting, budget)):
                return OnPolyhedron(setting, budget)
        elif (whole := without_orthant(task)) and definite.applies_to(whole):
            return Parametric(whole, engine, budget)
    return Parametric(task, engine, budget)
