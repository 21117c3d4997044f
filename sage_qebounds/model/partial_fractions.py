"""A field with several denominators as a sum of fractions, each of a much lower degree than their common one."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..algebra.aliases import Polynomial, Ring
from ..algebra.ideals import Ideal
from ..algebra.rings import convert, exact_quotient, factors, names_in, positions, square_and_rest
from ..logic import tree
from ..logic.signs import tidy
from ..logic.tree import GT, atom
from .state_space import Constraints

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
