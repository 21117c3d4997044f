"""The members of a family of candidates that an author would try: each choice is one more linear condition."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, islice

from ...algebra.aliases import Polynomial
from ...algebra.rings import (
    along,
    coefficients_in,
    distinct_factors,
    part_of_degree,
    split_by,
)
from ...model.vector_field import VectorField
from ..common.settings import Theorems
from .families import Condition, Family


def _nominal(field: VectorField) -> list[Polynomial]:
    """With each input in the middle of its range, up to a positive factor."""
    components = list(field.components)
    for one in field.inputs:
        components = one.at((one.low + one.high) / 2, components)
    return components


class _Choices:
    def __init__(self, family: Family, needed: Sequence[Polynomial]) -> None:
        self.family, self.needed, self.field = family, needed, _nominal(family.field)

    def own(self, monomial: Polynomial) -> Condition:
        return lambda p: self.family.coefficient(p, monomial)

    def change(self, monomial: Polynomial) -> Condition:
        return lambda p: self.family.coefficient(along(self.field, p), monomial)

    def terms_of_change(self, family: Family) -> list[Polynomial]:
        exponents = {e for p in family.basis for e in split_by(along(self.field, p), family.field.states)}
        ring = family.field.ring
        return sorted(ring.prod(x**k for x, k in zip(family.states, e)) for e in exponents)

    def may_grow(self, family: Family) -> bool:
        """Whether the needed coefficients could all be positive, as far as pairs of them tell."""
        rows = [[monomial.lc() * family.coefficient(p, monomial) for p in family.basis] for monomial in self.needed]
        if not all(map(any, rows)):
            return False
        for first, second in combinations(rows, 2):
            k = next(k for k, value in enumerate(first) if value)
            is_multiple = all(a * second[k] == b * first[k] for a, b in zip(first, second))
            if is_multiple and family.sign(first[k] * second[k]) < 0:
                return False
        return True

    def branches(self, family: Family, choices: Sequence[Sequence[Condition]]) -> Iterator[Family]:
        """With one of each list of conditions, or none; those that depart least from the first choices come first."""

        def departing(family: Family, start: int, departures: int) -> Iterator[Family]:
            if start == len(choices):
                yield from [] if departures else [family]
                return
            options = [smaller for smaller in map(family.where, choices[start]) if self.may_grow(smaller)]
            options = [family] if family in options[:1] else [*options, family]
            yield from departing(options[0], start + 1, departures)
            for other in options[1:] if departures else ():
                yield from departing(other, start + 1, departures - 1)

        return islice((one for count in range(3) for one in departing(family, 0, count)), Theorems.MOST_FAMILIES)

    def narrowed(
        self, family: Family, conditions: Sequence[Condition], is_done: Callable[[Family], bool]
    ) -> Iterator[Family]:
        """By as many of the conditions as it takes."""
        if is_done(family):
            yield family
            return
        for k, condition in enumerate(conditions):
            if (smaller := family.where(condition)) is not family and self.may_grow(smaller):
                yield from self.narrowed(smaller, conditions[k + 1 :], is_done)


def _equal(first: Condition, second: Condition, a: Polynomial | int = 1, b: Polynomial | int = 1) -> Condition:
    return lambda p: a * first(p) - b * second(p)


def _is_single(family: Family) -> bool:
    return len(family.basis) == 1


def _forms(family: Family) -> list[Polynomial]:
    return [form for p in family.basis if (form := part_of_degree(p, family.field.states, 2))]


def _has_one_form(family: Family) -> bool:
    first, *others = _forms(family)
    return all(first * family.coefficient(p, first.lm()) == p * family.coefficient(first, first.lm()) for p in others)


def _centres(choices: _Choices, family: Family) -> Iterator[Family]:
    """For one quadratic form: no shift; equal rates of decay; or the point at which a state's own terms vanish."""
    form, states = _forms(family)[0], family.states
    weights = {x: family.coefficient(form, x * x) for x in states}
    conditions = [choices.own(x) for x in states]
    for x, y in combinations(states, 2):
        conditions.append(_equal(choices.change(x * x), choices.change(y * y), weights[y], weights[x]))
    for x, f in zip(states, choices.field):
        conditions.append(
            _equal(choices.own(x), choices.own(x * x), family.coefficient(f, x), 2 * family.coefficient(f, x**0))
        )
    return choices.narrowed(family, conditions, _is_single)


def quadratic_members(family: Family) -> Iterator[Polynomial]:
    """First without mixed terms in V. Those of V' are cancelled where that is possible, or else balanced."""
    states = family.states
    choices, pairs = _Choices(family, [x * x for x in states]), list(combinations(states, 2))

    def balanced(x: Polynomial, y: Polynomial) -> Condition:
        own = choices.field[states.index(x)]
        return _equal(choices.change(x * y), lambda p: family.coefficient(p.derivative(x) * own, x * y), 1, 2)

    diagonal = family
    for x, y in pairs:
        diagonal = diagonal.where(choices.own(x * y))
    weights = [choices.own(x * y) for x, y in pairs]
    weights += [_equal(kind(x * x), kind(y * y)) for kind in (choices.own, choices.change) for x, y in pairs]
    for start in dict.fromkeys([diagonal, family]):
        if choices.may_grow(start):
            for branch in choices.branches(start, [[choices.change(x * y), balanced(x, y)] for x, y in pairs]):
                shapes = islice(choices.narrowed(branch, weights, _has_one_form), Theorems.MOST_MEMBERS // 2)
                for shape in shapes:
                    yield from (one.basis[0] for one in islice(_centres(choices, shape), Theorems.MOST_MEMBERS))


def _remainder(field: Sequence[Polynomial], factor: Polynomial, x: Polynomial, function: Polynomial) -> Polynomial:
    """Of the derivative of a linear function, times a fixed power of the factor's leading coefficient in x."""
    p, lead = along(field, function), coefficients_in(factor, x)[-1]
    for power in range(max(f.degree(x) for f in field), factor.degree(x) - 1, -1):
        p = lead * p - p.coefficient({x: power}) * x ** (power - factor.degree(x)) * factor
    return p


def linear_members(family: Family, sides: Sequence[int]) -> Iterator[Polynomial]:
    """Denominators and nonlinear terms of V' are cancelled where that is possible. ``sides`` are where states grow."""
    field, states = family.field, family.states
    choices = _Choices(family, [])
    for factor in distinct_factors(field.divisor):
        for x in [x for x in states if factor.degree(x)][:1]:
            smaller = family.where_vanishes(partial(_remainder, field.components, factor, x))
            family = smaller if smaller.has_each(states) else family

    def own(k: int) -> Condition:
        return lambda p: sides[k] * family.coefficient(p, states[k])

    def halved(k: int) -> Condition:
        """What a state feeds into the others is half of what it loses."""
        loss = family.coefficient(choices.field[k], states[k])
        return _equal(choices.change(states[k]), lambda p: loss * family.coefficient(p, states[k]), 2, 1)

    choices.needed = [side * x for side, x in zip(sides, states)]
    nonlinear = [m for m in choices.terms_of_change(family) if m.degree() > 1]
    weights = [_equal(own(i), own(j)) for i, j in combinations(range(len(states)), 2)]
    weights += [halved(k) for k in range(len(states))]
    for branch in choices.branches(family, [[choices.change(m)] for m in nonlinear]):
        yield from (
            one.basis[0] for one in islice(choices.narrowed(branch, weights, _is_single), 3 * Theorems.MOST_MEMBERS)
        )
