"""A vector field with numbers for all its parameters: what the searches and the certificates work on."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from ..algebra.aliases import Polynomial, Rational, Ring
from ..algebra.ideals import Ideal
from ..algebra.rings import (
    bounds_a_variable,
    convert,
    exact_quotient,
    factors,
    names_in,
    positions,
    ring_of,
    square_and_rest,
    substitute,
)
from ..algebra.storage import stored
from ..logic import tree
from ..logic.signs import tidy
from ..logic.tree import GT, atom
from .state_space import Constraints
from .vector_field import VectorField

# For each set of factors, by their numbers, the numerators that stand over their product.
PartialFractions = dict[tuple[int, ...], list[Polynomial]]


def has_positive_terms(polynomial: Polynomial, region: Constraints) -> bool:
    """Whether its constant is positive, and no term is negative on the region, as in a Hill function's denominator."""
    odd = {x for monomial in polynomial.monomials() for x in square_and_rest(monomial)[1]}
    return min(polynomial.constant_coefficient(), *polynomial.coefficients()) > 0 and odd <= set(region.inequalities)


def positive_factors(divisor: Polynomial, states: Ring, region: Constraints) -> tuple[Polynomial, ...]:
    """One for each set of states, with the product ``divisor``; none unless each is evidently positive."""
    if divisor.is_constant() or not names_in(divisor) <= set(states.variable_names()):
        return ()
    divisor, place = convert(divisor, states), positions(states)
    groups: dict[tuple[int, ...], Polynomial] = {}
    for factor, power in factors(divisor):
        key = tuple(sorted(place[name] for name in names_in(factor)))
        groups[key] = groups.get(key, 1) * factor**power
    found = [groups[key] for key in sorted(groups)]
    found[0] *= divisor.lc() / math.prod(p.lc() for p in found)
    doubtful = [p for p in found if not has_positive_terms(p, region)]
    return tuple(found) if all(tidy(atom(p, GT), region.formula()) == tree.TRUE for p in doubtful) else ()


def _fractions(numerator: Polynomial, denominators: Sequence[Polynomial]) -> dict[tuple[int, ...], Polynomial]:
    """With one denominator each, if that is possible."""
    left = []
    for number, denominator in enumerate(denominators):
        if numerator.reduce([denominator]):
            left.append(number)
        else:
            numerator = exact_quotient(numerator, denominator)
    others = [math.prod(denominators[k] for k in left if k != number) * numerator**0 for number in left]
    if len(left) < 2 or numerator not in (ideal := Ideal(numerator.parent(), others)):
        return {tuple(left): numerator}
    return {(number,): top for number, top in zip(left, ideal.cofactors(numerator))}


def partial_fractions(numerators: Sequence[Polynomial], denominators: Sequence[Polynomial]) -> PartialFractions:
    """Of these numerators over the product of all denominators. The key ``()`` has the polynomial part."""
    zeros = [numerators[0].parent().zero()] * len(numerators)
    found: PartialFractions = {(): list(zeros)}
    for row, numerator in enumerate(numerators):
        for numbers, top in _fractions(numerator, denominators).items():
            bottom = math.prod((denominators[k] for k in numbers), start=top.parent().one())
            if remainder := top.reduce([bottom]):
                found.setdefault(numbers, list(zeros))[row] = remainder
            found[()][row] += exact_quotient(top - remainder, bottom)
    return found


@stored("dynamics")
@dataclass(frozen=True, eq=False)
class Dynamics:
    """x' = numerators/divisor, in a ring of the states and then the inputs, each of which has a range.

    The region's inequalities and equations are in the ring of the states. The divisor is positive on it. So are its
    ``factors``, where such are known.
    """

    numerators: tuple[Polynomial, ...]
    divisor: Polynomial
    ranges: tuple[tuple[Rational, Rational], ...] = ()
    inequalities: tuple[Polynomial, ...] = ()
    equations: tuple[Polynomial, ...] = ()
    factors: tuple[Polynomial, ...] = ()

    @property
    def size(self) -> int:
        return len(self.numerators)

    @property
    def ring(self) -> Ring:
        """That of the states."""
        return ring_of(self.divisor.parent().variable_names()[: self.size])

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.divisor.parent().variable_names()[self.size :]

    @property
    def region(self) -> Constraints:
        return Constraints(self.inequalities, self.equations)

    @property
    def is_plain(self) -> bool:
        return not self.ranges and not self.region.polynomials and self.divisor.is_one()

    @property
    def is_small(self) -> bool:
        """Whether a program of its own degree takes only milliseconds."""
        polynomials = [*self.numerators, self.divisor, *self.inequalities]
        is_short = all(p.degree() <= 3 and all(c.height().nbits() < 200 for c in p.coefficients()) for p in polynomials)
        return is_short and not self.equations and self.divisor.parent().ngens() <= 4 >= len(self.inequalities)

    @property
    def box(self) -> list[Polynomial]:
        """For each input, u - low and high - u."""
        inputs = self.divisor.parent().gens()[self.size :]
        return [side for u, (low, high) in zip(inputs, self.ranges) for side in (u - low, high - u)]

    @cached_property
    def one_sided(self) -> dict[int, int]:
        """For each state that an inequality in it alone bounds on just one side, the number of that inequality."""
        bounds: dict[int, dict[int, int]] = {}
        for number, g in enumerate(self.inequalities):
            if bounds_a_variable(g):
                bounds.setdefault(self.ring.gens().index(g.lm()), {})[int(g.lc().sign())] = number
        return {state: min(sides.values()) for state, sides in sorted(bounds.items()) if len(sides) == 1}

    def at_middle(self, polynomial: Polynomial) -> Polynomial:
        middle = {name: (low + high) / 2 for name, (low, high) in zip(self.inputs, self.ranges)}
        return convert(substitute(polynomial, middle), self.ring) if middle else polynomial

    @property
    def is_affine_in_inputs(self) -> bool:
        """In each of them, while the others are fixed."""
        return all(max(tuple(e)[self.size :], default=0) <= 1 for f in self.numerators for e in f.exponents())

    def at_vertices(self) -> list[tuple[Polynomial, ...]]:
        """The numerators, at each vertex of the inputs' box."""
        vertices = [dict(zip(self.inputs, ends)) for ends in product(*self.ranges)]
        return [tuple(convert(substitute(f, values), self.ring) for f in self.numerators) for values in vertices]

    @cached_property
    def nominal(self) -> tuple[Polynomial, ...]:
        """The numerators, with each input in the middle of its range. If it ``is_plain``, this is the field."""
        return tuple(map(self.at_middle, self.numerators))


def plain(field: Sequence[Polynomial]) -> Dynamics:
    return Dynamics(tuple(field), field[0].parent().one())


def dynamics_of(field: VectorField, numeric: Callable[[Polynomial], Polynomial] = lambda p: p) -> Dynamics:
    """``numeric`` puts in values for the parameters that are left. An input with a range of one point is a constant."""

    def number(p: Polynomial) -> Rational:
        return numeric(p).constant_coefficient()

    ends = {one.name: (number(one.low) / number(one.unit), number(one.high) / number(one.unit)) for one in field.inputs}
    constants = {name: low for name, (low, high) in ends.items() if low == high}
    ranges = {name: pair for name, pair in ends.items() if name not in constants}
    ring, states = ring_of((*field.states, *ranges)), ring_of(field.states)
    *numerators, divisor = (
        convert(substitute(numeric(p), constants) if constants else numeric(p), ring)
        for p in (*field.components, field.divisor)
    )
    if divisor.is_constant():
        numerators, divisor = [f * ~divisor.lc() for f in numerators], ring.one()
    region = Constraints(*[tuple(convert(numeric(p), states) for p in group) for group in field.constraints])
    return Dynamics(
        tuple(numerators), divisor, tuple(ranges.values()), *region, positive_factors(divisor, states, region)
    )
