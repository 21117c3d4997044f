"""Arrays of intervals, rounded outward, and elementary functions of them, from series with explicit remainders.

NaN stands for "not known to be defined", and spreads to whatever uses it.

Only +, -, *, / and the square root of the processor are used. IEEE 754 has each round to the nearest double, so its
error is at most 2^-53 of the result, or less than the smallest normal number.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy
from sage.all import QQ, ZZ

from ...algebra.aliases import Array, Rational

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


PI, _LOG_2 = Interval.around(3.141592653589793), Interval.around(0.6931471805599453)
_LARGEST_EXPONENT = 700
_ZERO, _ONE = Interval.around(0), Interval.around(1)


def _series(x: Interval, denominators: Sequence[int], remainder: float) -> Interval:
    """The sum of x^k/denominators[k], and of a tail that is at most the remainder in size."""
    total = _ZERO
    for denominator in reversed(denominators):
        total = total * x + Interval.around(QQ(1) / denominator)
    return total.widened(remainder)


def _rising(at_points: Callable[[Array], Interval]) -> Callable[[Interval], Interval]:
    def function(x: Interval) -> Interval:
        if x.low is x.high:
            return at_points(x.low)
        both = at_points(numpy.array(numpy.broadcast_arrays(x.low, x.high)))
        return Interval(both.low[0], both.high[1])

    return function


@_rising
def exp(x: Array) -> Interval:
    near = numpy.maximum(x, -_LARGEST_EXPONENT)
    twos = numpy.rint(numpy.nan_to_num(near).clip(max=_LARGEST_EXPONENT) / 0.6931471805599453)
    # The rest is below 0.35 in size, and 0.35^14/14! is 5e-18.
    rest = _series(Interval(near) - _LOG_2 * Interval(twos), [math.factorial(k) for k in range(14)], 1e-17)
    low, high = (numpy.ldexp(end, twos.astype(int)) for end in (rest.low, rest.high))
    return Interval(numpy.where(x < near, 0, low), high).where(x <= _LARGEST_EXPONENT, UNKNOWN)


@_rising
def log(x: Array) -> Interval:
    """It is 2*artanh(s), for s = (m - 1)/(m + 1)."""
    mantissa, twos = numpy.frexp(x)
    is_low = mantissa < 0.707
    m = Interval(mantissa * (1 + is_low))
    s = (m - 1) / (m + 1)  # below 0.172 in size, and 0.172^22/23 is 7e-19
    return (2 * s * _series(s * s, range(1, 23, 2), 1e-18) + _LOG_2 * Interval(1.0 * twos - is_low)).where(
        x > 0, UNKNOWN
    )


@_rising
def atan(x: Array) -> Interval:
    """The angle is halved three times."""
    t = Interval(numpy.clip(x, -1e100, 1e100))
    for _ in range(3):
        t = t / (1 + (1 + t**2).sqrt())
    return (8 * t * _series(-t * t, range(1, 25, 2), 1e-18)).widened(1e-99)  # |t| < 0.2, and 0.2^24/25 is 7e-19


@_rising
def tanh(x: Array) -> Interval:
    return (1 - 2 * ~(exp(Interval(2 * numpy.clip(x, -300, 300))) + 1)).widened(1e-200)


def sine_and_cosine(x: Interval) -> tuple[Interval, Interval]:
    """By Taylor's theorem about the middle."""
    middle, radius = x.middle, x.radius
    rest = Interval(middle) - 2 * PI * Interval(numpy.rint(middle / (2 * math.pi)))
    # |rest| < 3.3 for the x that are used, and 3.3^32/32! is 2e-19.
    sine, cosine = (_series(-rest * rest, [math.factorial(k) for k in range(first, 32, 2)], 1e-18) for first in (1, 0))
    sine, shift, whole = rest * sine, Interval(-radius, radius), Interval(0 * radius - 1, 0 * radius + 1)
    second_order, is_near = (shift * shift / 2).high, (abs(middle) < 1e9) & (radius < 2)
    sine, cosine = (
        (a + b * shift).widened(second_order).where(is_near, whole).within(whole)
        for a, b in ((sine, cosine), (cosine, sine))
    )
    return sine, cosine


def _moment(order: int) -> Callable[[Interval], Interval]:
    """The integral of s^order*exp(x*s) from 0 to 1, which is that derivative of exprel."""

    def at_points(x: Array) -> Interval:
        point, grown = Interval(x), exp(Interval(x))
        closed = (grown - 1) / point
        for k in range(1, order + 1):
            closed = (grown - k * closed) / point
        near_zero = _series(point, [math.factorial(k) * (k + order + 1) for k in range(19)], 1e-18)
        return near_zero.where(abs(x) <= 1, closed)

    return _rising(at_points)


def real_power(x: Interval, exponent: Rational) -> Interval:
    if exponent in ZZ:
        return x ** int(exponent)
    if exponent < 0:
        return ~real_power(x, -exponent)
    positive = exp(
        log(Interval(numpy.maximum(x.low, 1e-300), numpy.maximum(x.high, 1e-300))) * Interval.around(exponent)
    )
    return Interval(numpy.where(x.low > 1e-300, positive.low, 0), positive.high).where(x.low >= 0, UNKNOWN)


class Jet(NamedTuple):
    """On an interval: a function, its derivative, and half of its second. Those that do not exist are unknown."""

    value: Interval
    slope: Interval
    curve: Interval


def power_jet(x: Interval, exponent: Rational) -> Jet:
    value, lower, lowest = (real_power(x, exponent - k) for k in range(3))
    return Jet(value, lower * Interval.around(exponent), lowest * Interval.around(QQ(exponent) * (exponent - 1) / 2))


def jet(function: str, x: Interval) -> Jet:
    match function:
        case "exp":
            return Jet(value := exp(x), value, value / 2)
        case "log":
            return Jet(log(x), ~x, -(x**-2) / 2)
        case "sin":
            sine, cosine = sine_and_cosine(x)
            return Jet(sine, cosine, -sine / 2)
        case "atan":
            return Jet(atan(x), slope := ~(1 + x**2), -x * slope**2)
        case "tanh":
            return Jet(value := tanh(x), slope := 1 - value**2, -value * slope)
        case "exprel":
            return Jet(_moment(0)(x), _moment(1)(x), _moment(2)(x) / 2)
    flat = _ZERO.where((x.low > 0) | (x.high < 0), UNKNOWN)
    if function == "abs":
        return Jet(abs(x), _ONE.where(x.low > 0, -_ONE), flat)
    # At the jump of heav, both sides.
    return Jet(Interval(1.0 * (x.low > 0) + 0 * x.low, 1.0 * (x.high >= 0) + 0 * x.high), flat, flat)
