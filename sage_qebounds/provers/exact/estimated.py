"""A level in closed form for a weighted sum of non-negative states, or of squares, from a majorant of V'.

Lemma. Each step keeps the majorant above V' on the region. It either adds a square times a weight that is evidently not
negative; or, in a quotient of terms that are not negative, keeps just one term of the denominator. Which square, or
which term, matters only for the sharpness.

Lemma. Let V = V0 + sum of p_i*s_i and V' <= C - sum of l_i*s_i, with s_i >= 0 and p_i, l_i > 0. Let T be the greatest
p_i/l_i. Then V' <= C - (V - V0)/T, so the level V0 + C*T works. Under inputs, the greatest such level over the
vertices of their box works.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from ...algebra.aliases import Polynomial
from ...algebra.rings import degree_in, distinct_factors, exact_quotient, split_by
from ...logic import tree
from ...logic.signs import tidy
from ...logic.tree import GE, GT, LE, LT, Node, all_of, atom
from ...model.task import Task
from ...runtime.budget import Budget
from ...symbolic.indexed_root import from_fraction
from .constrained.greatest import Level, Surd, greatest, has_sign, level_of
from .constrained.setting import vertices
from .outcomes import Case

# A quotient of polynomials whose denominator is free of the states.
Fraction: TypeAlias = Any


class NotEvident(Exception):
    """A step of an estimate lacks a sign that it needs."""


class Terms:
    """``known`` is what is assumed of the parameters and the states."""

    def __init__(self, task: Task, known: Node, budget: Budget) -> None:
        self.task, self.known, self.budget = task, known, budget
        self.fractions, self.states = task.ring.fraction_field(), task.ring.gens()[: len(task.states)]

    def evidently(self, value: Fraction, signs: int) -> bool:
        """And it has no pole."""
        self.budget.check("estimating V'")
        top, bottom = self.fractions(value).numerator(), self.fractions(value).denominator()
        options = (all_of(atom(side * bottom, GT), atom(side * top, signs)) for side in (1, -1))
        return any(tidy(option, self.known) == tree.TRUE for option in options)

    def require(self, value: Fraction, signs: int) -> Fraction:
        if not self.evidently(value, signs):
            raise NotEvident
        return value

    def without_pole(self, value: Fraction) -> Fraction:
        self.require(~(self.fractions(value).denominator() ** 2), GT)
        return value

    def of(self, value: Fraction) -> dict[Polynomial, Fraction]:
        """The coefficient of each monomial in the states, from the highest down."""
        top, bottom = self.fractions(value).numerator(), self.fractions(value).denominator()
        parts = split_by(top, self.task.states).items() if top else ()
        terms = [(self.task.ring.prod(x**k for x, k in zip(self.states, e)), c / bottom) for e, c in parts]
        return dict(sorted(terms, key=lambda term: (term[0].degree(), term[0]), reverse=True))

    def coefficient(self, value: Fraction, monomial: Polynomial) -> Fraction:
        return self.of(value).get(monomial, self.fractions.zero())

    def gain(self, coefficient: Fraction) -> Fraction:
        """It is at least the coefficient, whose terms it has unless they are evidently not positive."""
        terms = [c * m / coefficient.denominator() for c, m in coefficient.numerator()]
        return self.fractions(sum(term for term in terms if not self.evidently(term, LE)))

    def divided(self, top: Fraction, bottom: Polynomial) -> tuple[Fraction, Fraction]:
        """The quotient and the remainder."""
        (lead, weight), *_ = self.of(bottom).items()
        quotient = self.fractions.zero()
        while high := [(m, c) for m, c in self.of(top).items() if lead.divides(m)]:
            step = self.without_pole(high[0][1] / weight) * exact_quotient(high[0][0], lead)
            quotient, top = quotient + step, top - step * bottom
        return quotient, top


def without_denominator(terms: Terms, top: Fraction, bottom: Polynomial) -> Iterator[Fraction]:
    """The summands of a majorant of top/bottom."""
    states = terms.task.states
    if not top or not degree_in(bottom, states):
        yield terms.without_pole(terms.fractions(top) / bottom)
        return
    for factor in [f for f in distinct_factors(bottom) if degree_in(f, states)]:
        quotient, remainder = terms.divided(top, factor)
        if quotient:
            yield from without_denominator(terms, quotient, exact_quotient(bottom, factor))
            yield from without_denominator(terms, remainder, bottom)
            return
    below = {terms.require(m, GE): terms.require(c, GT) for m, c in terms.of(bottom).items()}
    for monomial, coefficient in terms.of(top).items():
        terms.require(monomial, GE)
        if gain := terms.require(terms.gain(coefficient), GE):
            if (lower := next((m for m in below if m.divides(monomial)), None)) is None:
                raise NotEvident
            yield gain / below[lower] * terms.require(exact_quotient(monomial, lower), GE)


def shifted(terms: Terms, value: Fraction, centre: Sequence[Fraction]) -> Fraction:
    """With the origin at this centre."""
    moved = [x + c for x, c in zip(terms.states, centre)]
    parts = [c * math.prod(x**k for x, k in zip(moved, m.exponents()[0])) for m, c in terms.of(value).items()]
    return terms.fractions(sum(parts))


class Majorant:
    """It aims at a constant plus multiples of the powers x^degree, which are not negative."""

    def __init__(self, terms: Terms, value: Fraction, degree: int) -> None:
        self.terms, self.value, self.degree = terms, value, degree

    def coefficient(self, monomial: Polynomial) -> Fraction:
        return self.terms.coefficient(self.value, monomial)

    def loss(self, monomial: Polynomial) -> Fraction:
        return self.terms.require(-self.coefficient(monomial), GT)

    def add(self, weight: Fraction, base: Fraction = 1) -> None:
        """The only change that is ever made."""
        self.value += self.terms.require(weight, GE) * self.terms.without_pole(base) ** 2

    def highest_power(self, x: Polynomial) -> int:
        return max((m.degree() for m in self.terms.of(self.value) if m.variables() == (x,)), default=0)

    def drop_mixed_losses(self) -> None:
        """One by one; or all high terms together, where only their sum has a sign."""
        high = {m: c * m for m, c in self.terms.of(self.value).items() if m.degree() > self.degree}
        mixed = [term for m, term in high.items() if m.nvariables() > 1]
        losses = [term for term in mixed if self.terms.evidently(term, LE)]
        if len(losses) < len(mixed) and self.terms.evidently(sum(high.values()), LE):
            losses = [sum(high.values())]
        for term in losses:
            self.add(-term)

    def lower_power(self, x: Polynomial, power: int) -> None:
        """By a tangent, -q*s^2 <= q*k^2 - 2*q*k*s for s = x^degree. It makes the next lower power a loss."""
        loss, lower = self.loss(x**power), self.coefficient(x ** (power - self.degree))
        gain = self.terms.gain(lower)
        slope = 2 * gain if self.terms.evidently(gain, GT) else 0 if self.terms.evidently(lower, LT) else gain + loss
        self.add(loss * x ** (power - 2 * self.degree), x**self.degree - slope / (2 * loss))

    def absorb_cubic_terms(self, x: Polynomial) -> None:
        """By Young's inequality, x^2*l <= q*x^4/2 + l^2/2q."""
        if linear := sum(self.coefficient(x * x * y) * y for y in self.terms.states):
            loss = self.loss(x**4)
            self.add(loss / 2, x * x - linear / loss)

    def absorb_product(self, x: Polynomial, y: Polynomial, is_strong: bool) -> None:
        """c*x*y <= e*y^2 + c^2*x^2/4e, where e is half of what y loses; or any, if a higher power of y will pay."""
        if product := self.coefficient(x * y):
            own = self.coefficient(y * y)
            share = self.loss(y**4) if is_strong else (self.terms.gain(own) - own) / 2
            self.add(self.terms.require(share, GT), y - product * x / (2 * share))

    def lower(self) -> None:
        self.drop_mixed_losses()
        states, double = self.terms.states, 2 * self.degree
        strong = [x for x in states if self.highest_power(x) >= double]
        for x in strong:
            while (power := self.highest_power(x)) > double:
                self.lower_power(x, power)
        if self.degree == 2:
            for x in strong:
                self.absorb_cubic_terms(x)
            order = [self.terms.task.ring.one(), *strong, *[x for x in states if x not in strong]]
            for k, y in reversed(list(enumerate(order))):
                for x in order[:k]:
                    self.absorb_product(x, y, y in strong)
        for x in strong:
            self.lower_power(x, double)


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
