"""A level in closed form, for a V that is a weighted sum of non-negative states, or of squares.

Lemma. Let V = V0 + sum of p_i*s_i and V' <= C - sum of l_i*s_i, with s_i >= 0 and p_i, l_i > 0. Let T be the greatest
p_i/l_i. Then V' <= C - (V - V0)/T, so the level V0 + C*T works. Under inputs, the greatest such level over the
vertices of their box works.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ...logic import tree
from ...logic.signs import tidy
from ...logic.tree import GE, GT, Node, all_of
from ...model.task import Task
from ...runtime.budget import Budget
from ...symbolic.radicals import from_fraction
from ..constrained.greatest import Level, Surd, greatest, has_sign, level_of
from ..constrained.vertices import vertices
from ..outcomes import Case
from .majorant import Majorant, shifted, without_denominator
from .terms import Fraction, NotEvident, Terms


class Decay(NamedTuple):
    """V0, C and the quotients p_i/l_i of the lemma, which applies on the ``domain``."""

    least: Fraction
    supply: Fraction
    times: tuple[Fraction, ...]
    domain: Node

    @property
    def deciding(self) -> tuple[Fraction, ...]:
        """The times among which the level's is."""
        return self.times if self.supply else self.times[:1]


def _decay(task: Task, budget: Budget) -> Decay:
    terms = Terms(task, all_of(task.assumptions, task.vector_field.region), budget)
    function = terms.fractions(task.candidate) / task.unit
    upper = sum(without_denominator(terms, terms.fractions(task.derivative) / task.unit, task.divisor))
    if (degree := max(m.degree() for m in terms.of(function))) == 2:
        weights = [terms.require(terms.coefficient(function, x * x), GT) for x in terms.states]
        centre = [-terms.coefficient(function, x) / (2 * p) for x, p in zip(terms.states, weights)]
        terms = Terms(task, task.assumptions, budget)  # the region is about the old coordinates
        function, upper = shifted(terms, function, centre), shifted(terms, upper, centre)
    majorant, one = Majorant(terms, upper, degree), task.ring.one()
    majorant.lower()
    powers = [terms.require(x**degree, GE) for x in terms.states]
    if not {*terms.of(function), *terms.of(majorant.value)} <= {one, *powers}:
        raise NotEvident
    weights = [terms.require(terms.coefficient(function, s), GT) for s in powers]
    losses = [-majorant.coefficient(s) for s in powers]
    if not all(losses):
        raise NotEvident
    supply, times = majorant.coefficient(one), tuple(dict.fromkeys(p / loss for p, loss in zip(weights, losses)))
    domain = all_of(*[has_sign(loss, GT) for loss in losses])
    return Decay(terms.coefficient(function, one), supply, times, domain)


class EstimatedLevel(NamedTuple):
    """With one decay for each vertex."""

    task: Task
    decays: list[Decay]
    domain: Node

    def length(self) -> int:
        """It foretells that of the closed form."""
        return sum(len(str(one.least + one.supply * time)) for one in self.decays for time in one.deciding)

    def _of_longest(self, values: Mapping[Fraction, Fraction], budget: Budget) -> list[Case]:
        """By cases, the value that belongs to the greatest of these times."""
        times = [Level(tree.TRUE, from_fraction(time), Surd(time)) for time in values]
        by_text = {str(one.value): from_fraction(value) for one, value in zip(times, values.values())}
        cases = greatest(times, self.task.assumptions, self.domain, budget)
        return [replace(case, level=by_text[str(case.level)]) for case in cases]

    def _cases_of(self, decay: Decay, budget: Budget) -> list[Case]:
        return self._of_longest({time: decay.least + decay.supply * time for time in decay.deciding}, budget)

    def rates(self, budget: Budget) -> list[Case]:
        """1/T of the lemma, for the greatest T of all vertices."""
        return self._of_longest({time: 1 / time for decay in self.decays for time in decay.times}, budget)

    def cases(self, budget: Budget) -> list[Case]:
        first, *others = (self._cases_of(decay, budget) for decay in self.decays)
        if not others:
            return first
        levels = [level_of(case, self.task.ring) for cases in (first, *others) for case in cases]
        return greatest(levels, self.task.assumptions, self.domain, budget)


def estimate(task: Task, budget: Budget) -> EstimatedLevel | None:
    """``None`` if V or V' has no such shape, as far as evident signs tell."""
    task = replace(task, exponential=True)  # so that the inputs of the divisor count
    if not task.is_affine_in_inputs:
        return None
    try:
        decays = [_decay(vertex.task, budget) for vertex in vertices(task, budget)]
    except NotEvident:
        return None
    domain = tidy(all_of(*[decay.domain for decay in decays]), task.assumptions)
    return None if domain == tree.FALSE else EstimatedLevel(task, decays, domain)
