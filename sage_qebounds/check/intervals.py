"""Intervals with any number of digits, whose ends may be infinite.

The module ``decimal`` rounds +, -, * and / in the direction that it is told, and exp, ln and sqrt to the nearest
number. A function is enclosed on the part of its argument where it is defined, and so are its limits there.
"""

from __future__ import annotations

import decimal
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, lru_cache

from .functions import Unknown

Interval = tuple[Decimal, Decimal]
INF, NOUGHT, UNIT = Decimal("Infinity"), Decimal(0), Decimal(1)
ZERO, ONE, LINE = (NOUGHT, NOUGHT), (UNIT, UNIT), (-INF, INF)
_EXPONENTS, _REMEMBERED = 9999, 4096
_LARGEST_ANGLE = 10**9


class Nowhere(Unknown):
    """A function is defined at no point of the interval, nor near one."""


def negative(x: Interval) -> Interval:
    return x[1].copy_negate(), x[0].copy_negate()


def magnitude(x: Interval) -> Interval:
    return max(x[0], x[1].copy_negate(), NOUGHT), max(x[0].copy_negate(), x[1])


def has_zero(x: Interval) -> bool:
    return x[0] <= 0 <= x[1]


def step(x: Interval) -> Interval:
    """At the jump, both sides."""
    return Decimal(x[0] > 0), Decimal(x[1] >= 0)


class Arithmetic:
    def __init__(self, digits: int) -> None:
        self.digits = digits
        self.down, self.up, self.near = (
            decimal.Context(digits, rounding, -_EXPONENTS, _EXPONENTS, traps=[decimal.InvalidOperation])
            for rounding in (decimal.ROUND_FLOOR, decimal.ROUND_CEILING, decimal.ROUND_HALF_EVEN)
        )
        # The boxes of a cover share most of their ends.
        self._at = lru_cache(_REMEMBERED)(lambda function, x: function(x))

    def number(self, x: Fraction | int) -> Interval:
        return self.down.divide(x.numerator, x.denominator), self.up.divide(x.numerator, x.denominator)

    def middle(self, x: Interval) -> Decimal:
        return self.near.divide(self.near.add(*x), 2)

    def add(self, x: Interval, y: Interval) -> Interval:
        return self.down.add(x[0], y[0]), self.up.add(x[1], y[1])

    def subtract(self, x: Interval, y: Interval) -> Interval:
        return self.down.subtract(x[0], y[1]), self.up.subtract(x[1], y[0])

    def multiply(self, x: Interval, y: Interval) -> Interval:
        """An infinite end is no member, so 0 times it is 0."""
        (a, b), (c, d) = x, y
        if c <= 0 and (a > 0 or b < 0):
            (a, b), (c, d) = y, x
        if c > 0:
            return self.down.multiply(a, d if a < 0 else c), self.up.multiply(b, d if b > 0 else c)
        if d < 0:
            return self.down.multiply(b, c if b > 0 else d), self.up.multiply(a, c if a < 0 else d)
        pairs = (a, c), (a, d), (b, c), (b, d)
        return (
            min(self.down.multiply(p, q) if p and q else NOUGHT for p, q in pairs),
            max(self.up.multiply(p, q) if p and q else NOUGHT for p, q in pairs),
        )

    def divide(self, x: Interval, y: Interval) -> Interval:
        return self.multiply(x, self.reciprocal(y))

    def reciprocal(self, x: Interval) -> Interval:
        if x == ZERO:
            raise Unknown
        if x[0] < 0 < x[1]:
            return LINE
        return self.down.divide(1, x[1]) if x[1] else -INF, self.up.divide(1, x[0]) if x[0] else INF

    def power(self, x: Interval, exponent: Fraction | int) -> Interval:
        if exponent < 0:
            return self.reciprocal(self.power(x, -exponent))
        if exponent.denominator > 1:
            return x if x == ZERO else self.exp(self.multiply(self.log(x), self.number(exponent)))
        if exponent < 2:
            return x if exponent else ONE
        if exponent % 2 == 0:
            half = self.power(magnitude(x), exponent // 2)
            return self.multiply(half, half)
        return self._rising(lambda end: self.multiply((end, end), self.power((end, end), exponent - 1)), x, -INF, INF)

    def _rising(self, at: Callable[[Decimal], Interval], x: Interval, least: Decimal, most: Decimal) -> Interval:
        """Of a rising function with this infimum and supremum."""
        low = max(self._at(at, x[0])[0], least) if x[0].is_finite() else least
        return low, min(self._at(at, x[1])[1], most) if x[1].is_finite() else most

    def _around(self, nearest: Decimal) -> Interval:
        return self.near.next_minus(nearest), self.near.next_plus(nearest)

    def _exp(self, x: Decimal) -> Interval:
        return self._around(self.near.exp(x)) if x else ONE

    def exp(self, x: Interval) -> Interval:
        return self._rising(self._exp, x, NOUGHT, INF)

    def _log(self, x: Decimal) -> Interval:
        return ZERO if x == 1 else self._around(self.near.ln(x))

    def log(self, x: Interval) -> Interval:
        if x[1] <= 0:
            raise Nowhere if x[1] < 0 else Unknown
        return self._rising(self._log, (x[0] if x[0] > 0 else -INF, x[1]), -INF, INF)

    def _series(self, term: Interval, x: Interval, ratio: Callable[[int], Fraction]) -> Interval:
        """Term k + 1 is term k times x*ratio(k), and |ratio| is at most 1.

        From ten terms on, each is at most half of the one before, so that the tail is at most the last term.
        """
        total, k = term, 0
        while k < 10 or (
            k < 2 * self.digits and magnitude(term)[1] > self.up.scaleb(magnitude(total)[1], -self.digits)
        ):
            term, k = self.multiply(self.multiply(term, x), self.number(ratio(k))), k + 1
            total = self.add(total, term)
        return self.add(total, (magnitude(term)[1].copy_negate(), magnitude(term)[1]))

    def _moment(self, order: int, x: Decimal) -> Interval:
        """The integral of s^order*exp(x*s) from 0 to 1. It is that derivative of exprel, and rises."""
        if -1 <= x <= 1:
            first = self.number(Fraction(1, order + 1))
            return self._series(first, (x, x), lambda k: Fraction(k + order + 1, (k + 1) * (k + order + 2)))
        lower = self.multiply(self.number(order), self._moment(order - 1, x)) if order else ONE
        return self.divide(self.subtract(self._at(self._exp, x), lower), (x, x))

    def _exprel(self, x: Decimal) -> Interval:
        return self._moment(0, x)

    def exprel(self, x: Interval) -> Interval:
        return self._rising(self._exprel, x, NOUGHT, INF)

    def _exprel_slope(self, x: Decimal) -> Interval:
        return self._moment(1, x)

    def exprel_slope(self, x: Interval) -> Interval:
        return self._rising(self._exprel_slope, x, NOUGHT, INF)

    def _exprel_curve(self, x: Decimal) -> Interval:
        return self._moment(2, x)

    def exprel_curve(self, x: Interval) -> Interval:
        return self._rising(self._exprel_curve, x, NOUGHT, INF)

    def _tanh(self, x: Decimal) -> Interval:
        grown = self.add(self.exp(self.add((x, x), (x, x))), ONE)
        return self.subtract(ONE, self.divide(self.number(2), grown))

    def tanh(self, x: Interval) -> Interval:
        return self._rising(self._tanh, x, -UNIT, UNIT)

    def _atan(self, x: Decimal) -> Interval:
        """The angle is halved twice; then t^2 < 1/2. A large x is turned over first, so that nothing overflows."""
        if x.copy_abs() > 1:
            rest = self.atan(self.reciprocal((x, x)))
            return self.subtract(self.multiply(self.pi, self.number(Fraction(1 if x > 0 else -1, 2))), rest)
        t = x, x
        for _ in range(2):
            low, high = self.add(ONE, self.power(t, 2))
            root = self._around(self.near.sqrt(low))[0], self._around(self.near.sqrt(high))[1]
            t = self.divide(t, self.add(ONE, root))
        quarter = self._series(t, self.power(t, 2), lambda k: Fraction(-2 * k - 1, 2 * k + 3))
        return self.multiply(self.number(4), quarter)

    def atan(self, x: Interval) -> Interval:
        half = self.up.divide(self.pi[1], 2)
        return self._rising(self._atan, x, half.copy_negate(), half)

    @cached_property
    def pi(self) -> Interval:
        return self.multiply(self.number(4), self._atan(UNIT))

    def _sin(self, x: Decimal) -> Interval:
        """After whole turns are taken off, the angle is below 4 in size."""
        turns = 2 * round(float(x) / float(self.pi[0]) / 2)
        rest = self.subtract((x, x), self.multiply(self.number(turns), self.pi))
        return self._series(rest, self.power(rest, 2), lambda k: Fraction(-1, (2 * k + 2) * (2 * k + 3)))

    def sin(self, x: Interval) -> Interval:
        """Its extrema are at the ends, or where x/pi - 1/2 is a whole number."""
        if magnitude(x)[1] > _LARGEST_ANGLE:
            return -UNIT, UNIT
        low, high = self.subtract(self.divide(x, self.pi), self.number(Fraction(1, 2)))
        turns = range(low.__ceil__(), high.__floor__() + 1)[:2]
        values = [*self._at(self._sin, x[0]), *self._at(self._sin, x[1]), *[Decimal(1 - k % 2 * 2) for k in turns]]
        return max(min(values), -UNIT), min(max(values), UNIT)

    def cos(self, x: Interval) -> Interval:
        return ONE if x == ZERO else self.sin(self.add(x, self.multiply(self.pi, self.number(Fraction(1, 2)))))


@cache
def arithmetic(digits: int) -> Arithmetic:
    return Arithmetic(digits)
