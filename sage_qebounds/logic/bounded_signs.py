"""Signs that follow from bounds on single variables, such as p < 1, or b*s > (g + m)*(s + m) as a bound on b.

Lemma. Let v lie between L and U. Inside, v = (L + U*t)/(1 + t) for some t > 0; or v = L + t if there is no U. So a
polynomial in v is a positive multiple of one in t, and has a sign that the coefficients of that share. The first and
the last of these are its values at the ends. They are Bernstein's coefficients, and are free of v.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from sage.all import QQ

from ..algebra.aliases import Polynomial, Rational
from ..algebra.rings import coefficients_in, to_univariate, total
from ..algebra.roots import isolate
from .signs import Facts, sum_signs
from .tree import ANY, EQ, GT, LT, NE, mirrored, sign_bit

_MOST_TERMS, _MOST_PRODUCTS, _FEW_TERMS = 30_000, 3_000_000, 30
_DRAWS, _SAMPLES = 60, 12


class _End(NamedTuple):
    """A quotient with a positive denominator."""

    top: Polynomial
    bottom: Polynomial
    is_closed: bool


class _Bound(NamedTuple):
    variable: Polynomial
    low: _End | None
    high: _End | None

    def coefficients(self, polynomial: Polynomial) -> Sequence[Polynomial]:
        t, low, high = self.variable, self.low, self.high
        if low and high:
            top, bottom = low.top * high.bottom + high.top * low.bottom * t, low.bottom * high.bottom * (1 + t)
        else:
            end = low or high
            assert end is not None
            top, bottom = end.top + (t if low else -t), end.bottom
        degree = len(own := coefficients_in(polynomial, t)) - 1
        if (
            polynomial.number_of_terms() * max(top.number_of_terms(), bottom.number_of_terms()) ** degree
            > _MOST_PRODUCTS
        ):
            return ()
        found = coefficients_in(total(c * top**k * bottom ** (degree - k) for k, c in enumerate(own)), t)
        return (*found, *[t.parent().zero()] * (degree + 1 - len(found)))


class BoundedFacts(Facts):
    """Each condition that is linear in a variable is also read as a bound on that."""

    @cached_property
    def _conditions(self) -> list[tuple[Polynomial, int]]:
        return [(core + offset, signs) for core, stated in self._known.items() for offset, signs in stated]

    def _bound(self, condition: Polynomial, signs: int, variable: Polynomial) -> _Bound | None:
        constant, slope = coefficients_in(condition, variable)
        if (direction := self.termwise(slope)) not in (GT, LT):
            return None
        end = _End(-constant, slope, bool(signs & EQ))
        if direction == LT:
            end, signs = _End(constant, -slope, end.is_closed), mirrored(signs)
        own = self._stated(variable)
        zero = _End(0 * slope, slope**0, bool(own & EQ))
        if signs & GT:
            return _Bound(variable, end, None if own & GT else zero)
        return _Bound(variable, None if own & LT else zero, end)

    @cached_property
    def _bounds(self) -> list[list[_Bound]]:
        """The ways to read each condition; the longest condition first."""
        found = [
            [bound for x in p.variables() if p.degree(x) == 1 and (bound := self._bound(p, signs, x))]
            for p, signs in sorted(self._conditions, key=lambda pair: -pair[0].number_of_terms())
            if signs & NE in (GT, LT) and p.number_of_terms() > 1
        ]
        return list(filter(None, found))

    @cached_property
    def _samples(self) -> list[list[Rational]]:
        """Points within the bounds. Where a polynomial has both signs at these, no more work is spent on it."""
        ring, chance = self._conditions[0][0].parent(), random.Random(0)
        sides = [[side for side in (-1, 1) if self._stated(x) & sign_bit(side)] or [0] for x in ring.gens()]
        draws = [
            [chance.choice(own) * QQ(chance.randint(1, 9)) * QQ(10) ** chance.randint(-3, 1) for own in sides]
            for _ in range(_DRAWS)
        ]
        sided = [(p, signs) for p, signs in self._conditions if signs != NE and p.number_of_terms() > 1]
        return [point for point in draws if all(sign_bit(p(*point)) & signs for p, signs in sided)][:_SAMPLES]

    def _by_bounds(self, polynomial: Polynomial, groups: Sequence[Sequence[_Bound]], is_first: bool) -> int:
        possible = self.termwise(polynomial)
        for k, group in enumerate(groups):
            usable = [bound for bound in group if polynomial.degree(bound.variable) > 0]
            for bound in sorted(usable, key=lambda one: polynomial.degree(one.variable))[: None if is_first else 1]:
                if possible in (GT, LT, EQ):
                    return possible
                possible &= self._between(polynomial, bound, groups[k + 1 :])
            if usable and not is_first:
                break
        return possible

    def _between(self, polynomial: Polynomial, bound: _Bound, others: Sequence[Sequence[_Bound]]) -> int:
        inside, each = EQ, []
        for coefficient in bound.coefficients(polynomial):
            each.append(self._by_bounds(coefficient, others, False))
            if (inside := sum_signs(inside, each[-1])) == ANY:
                break
        if not each:
            return ANY
        ends = zip(filter(None, (bound.low, bound.high)), (each[0], each[-1]))
        for signs in (signs for end, signs in ends if end.is_closed):
            inside |= signs
        return inside

    def of_factor(self, factor: Polynomial) -> int:
        possible = super().of_factor(factor)
        if possible == ANY and len(factor.variables()) == 1 < factor.degree() <= _FEW_TERMS:
            # As the factors of a Hill function's 1 + x^n are, it may be without a real root.
            possible = possible if isolate(to_univariate(factor)) else sign_bit(factor.lc())
        for x in factor.variables() if possible == ANY and factor.number_of_terms() <= _FEW_TERMS else ():
            # A quadratic with a negative discriminant has the sign of its leading coefficient.
            if len(own := coefficients_in(factor, x)) == 3 and self.termwise(own[1] ** 2 - 4 * own[0] * own[2]) == LT:
                return self.termwise(own[2]) & NE
        is_bounded = any(factor.degree(bound.variable) for group in self._bounds for bound in group)
        if possible in (GT, LT, EQ) or not is_bounded or factor.number_of_terms() > _MOST_TERMS:
            return possible
        if {sign_bit(factor(*point)) for point in self._samples} >= {GT, LT}:
            return possible
        return possible & self._by_bounds(factor, self._bounds, True)
