"""Arrays of intervals, rounded outward. NaN stands for "not known to be defined", and spreads to whatever uses it.

Only +, -, *, / and the square root of the processor are used. IEEE 754 has each round to the nearest double, so its
error is at most 2^-53 of the result, or less than the smallest normal number.
"""

from __future__ import annotations

from typing import Any

import numpy

from ..algebra.aliases import Array, Rational

EPSILON, TINY = 2.0**-51, 1e-300


def up(x: Array) -> Array:
    """At least the exact result of the one operation that gave x."""
    return x + (abs(x) * EPSILON + TINY)


def down(x: Array) -> Array:
    return x - (abs(x) * EPSILON + TINY)


class Interval:
    """A float or an integer in an operation is taken to be exact."""

    __array_ufunc__ = None

    def __init__(self, low: Array, high: Array = None) -> None:
        self.low, self.high = low, low if high is None else high

    @staticmethod
    def around(x: Rational | float) -> Interval:
        """A number, which the nearest double may miss."""
        near = numpy.float64(float(x))
        return Interval(near) if abs(near) < 2**50 and x == int(x) else Interval(down(near), up(near))

    @property
    def middle(self) -> Array:
        return self.low / 2 + self.high / 2

    @property
    def radius(self) -> Array:
        """About the ``middle``."""
        middle = self.middle
        return up(numpy.maximum(self.high - middle, middle - self.low))

    def widened(self, error: Array) -> Interval:
        return self + Interval(-error, error)

    def where(self, condition: Array, other: Interval) -> Interval:
        return Interval(numpy.where(condition, self.low, other.low), numpy.where(condition, self.high, other.high))

    def within(self, other: Interval) -> Interval:
        """If both hold the same value."""
        return Interval(numpy.maximum(self.low, other.low), numpy.minimum(self.high, other.high))

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)

    def __abs__(self) -> Interval:
        return Interval(numpy.maximum(numpy.maximum(self.low, -self.high), 0), numpy.maximum(-self.low, self.high))

    def __add__(self, other: Any) -> Interval:
        other = _interval(other)
        low, high = self.low + other.low, self.high + other.high
        # A sum that rounds to zero is zero, so a bound of 0 stays one.
        return Interval(low - abs(low) * EPSILON, high + abs(high) * EPSILON)

    def __mul__(self, other: Any) -> Interval:
        other = _interval(other)
        ends = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        low = down(numpy.minimum(numpy.minimum(ends[0], ends[1]), numpy.minimum(ends[2], ends[3])))
        high = up(numpy.maximum(numpy.maximum(ends[0], ends[1]), numpy.maximum(ends[2], ends[3])))
        return Interval(numpy.where((self.low >= 0) & (other.low >= 0), numpy.maximum(low, 0), low), high)

    def __invert__(self) -> Interval:
        return Interval(down(1 / self.high), up(1 / self.low)).where((self.low > 0) | (self.high < 0), UNKNOWN)

    def __sub__(self, other: Any) -> Interval:
        return self + -_interval(other)

    def __rsub__(self, other: Any) -> Interval:
        return -self + other

    def __truediv__(self, other: Any) -> Interval:
        return self * ~_interval(other)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int) -> Interval:
        if exponent <= 1:
            return self if exponent == 1 else (~self) ** -exponent if exponent else 0 * self + 1
        if exponent % 2:
            low, high = (end * end ** (exponent - 1) for end in (Interval(self.low), Interval(self.high)))
            return Interval(low.low, high.high)
        half = abs(self) ** (exponent // 2)
        return half * half

    def sqrt(self) -> Interval:
        return Interval(numpy.maximum(down(numpy.sqrt(self.low)), 0), up(numpy.sqrt(self.high)))


def _interval(x: Any) -> Interval:
    return x if isinstance(x, Interval) else Interval(numpy.float64(x))


UNKNOWN = Interval(numpy.float64("nan"))
