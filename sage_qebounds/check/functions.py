"""Elementary functions on intervals.

Only +, -, *, / and the square root of the processor are used. IEEE 754 rounds each to the nearest double, so its error
is at most u = 2^-53 of the result, or far below ``TINY``. Each function says how many u its own errors add up to.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

INF, TINY = math.inf, 1e-306
ROUNDING = 2.0**-46  # 128 u
_DIGITS = decimal.Context(prec=30)
_LOG_2 = 0.6931471805599453
Values = tuple[float, ...]  # of a function, its derivative and half of its second; as many of them as exist
Ends = tuple[float, float]


class Unknown(ArithmeticError):
    """A function may be undefined on the interval, or is too large there."""


def down(x: float) -> float:
    return math.nextafter(x, -INF)


def up(x: float) -> float:
    return math.nextafter(x, INF)


def around(x: Fraction | int) -> Ends:
    near = float(x)
    return near if near <= x else down(near), near if near >= x else up(near)


def _series(x: float, coefficients: Sequence[float]) -> float:
    """By Horner's rule, from the highest power down."""
    total = 0.0
    for c in coefficients:
        total = total * x + c
    return total


_ODD = [1 / k for k in range(25, 0, -2)]
_SINE, _COSINE = ([1 / math.factorial(k) for k in range(top, -1, -2)] for top in (21, 20))
_MOMENTS = [[1 / (math.factorial(k) * (k + order + 1)) for k in range(19, -1, -1)] for order in range(3)]


@cache
def _exp_of_64ths(count: int) -> float:
    """The module ``decimal`` rounds correctly."""
    return float(_DIGITS.exp(_DIGITS.divide(count, 64)))


def _exp(x: float) -> Values:
    """Within 5 u. The rest is exact and at most 1/128 in size, and 128^-7/7! is below u/100."""
    if not -705 <= x <= 709:
        return (0.0 if x < 0 else INF,) * 3
    r = x - (count := round(x * 64)) / 64
    value = _exp_of_64ths(count) * (1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r / 720))))))
    return value, value, value / 2


def _log(x: float) -> Values:
    """Within 20 u. For x = m*2^k near m = 1, log m = 2*artanh(s), where s = (m - 1)/(m + 1) is below 0.18 in size."""
    m, k = math.frexp(x)
    m, k = (2 * m, k - 1) if m < 0.707 else (m, k)
    s = (m - 1) / (m + 1)
    return 2 * s * _series(s * s, _ODD) + k * _LOG_2, 1 / x, -0.5 / x / x


def _sin(x: float) -> Values:
    """Within 10 u, and the 4 u*|x| by which the rest may be wrong."""
    quarters = round(x / (math.pi / 2))
    r = min(max(x - quarters * (math.pi / 2), -1), 1)
    s, c = r * _series(-r * r, _SINE), _series(-r * r, _COSINE)
    value, slope = ((s, c), (c, -s), (-s, -c), (-c, s))[quarters % 4]
    return value, slope, -value / 2


def _atan(x: float) -> Values:
    """Within 30 u. The angle is halved three times; then |t| < 0.2, and 0.2^26 is below u/100."""
    t, slope = min(max(x, -1e100), 1e100), 1 / (1 + x * x)
    for _ in range(3):
        t /= 1 + math.sqrt(1 + t * t)
    return 8 * t * _series(-t * t, _ODD), slope, -x * slope * slope


def _exprel(x: float) -> Values:
    """Within 200 u. Its derivative of order k is the integral of s^k*exp(x*s) from 0 to 1, and 1/20! is below u/100."""
    if abs(x) <= 1:
        value, slope, second = (_series(x, coefficients) for coefficients in _MOMENTS)
    else:
        value = ((grown := _exp(x)[0]) - 1) / x
        second = (grown - 2 * (slope := (grown - value) / x)) / x
    return value, slope, second / 2


def _tanh(x: float) -> Values:
    """Within 60 u. Near 0, the difference 1 - t comes from its series."""
    t = _exp(z := -2 * abs(x))[0]
    value = math.copysign((1 - t if z < -1 else -z * _series(z, _MOMENTS[0])) / (1 + t), x)
    slope = 4 * t / ((1 + t) * (1 + t))
    return value, slope, -value * slope


def _whole_power(k: int, x: float) -> Values:
    """Within (2|k| + 8) u."""
    if k < 0:
        value = math.prod([r := 1 / x] * -k)
        return value, k * value * r, k * (k - 1) / 2 * value * r * r
    if k < 2:
        return x if k else 1.0, float(k), 0.0
    lowest = math.prod([x] * (k - 2))
    return lowest * x * x, k * lowest * x, k * (k - 1) / 2 * lowest


def _broken_power(exponent: Fraction, x: float) -> Values:
    """Within (16|p| + 30) u, for the exponent p. The power of 2 in x is taken apart, so nothing underflows early."""
    if not x:
        return (0.0,) * (3 if exponent > 2 else 1)
    (m, k), p = math.frexp(x), float(exponent)
    twos, rest = divmod(k * exponent.numerator, exponent.denominator)
    value = _exp(p * _log(m)[0] + rest / exponent.denominator * _LOG_2)[0]
    parts = value, p * value / m, p * float(exponent - 1) / 2 * value / m / m
    return tuple(math.ldexp(c, twos - j * k) if twos - j * k < 800 else c * INF for j, c in enumerate(parts))


def _among(points: Sequence[float], low: float, high: float) -> Sequence[float]:
    return [x for x in points if low <= x <= high]


def _none_if_positive(low: float, high: float) -> Sequence[float]:
    if low <= 0:
        raise Unknown
    return ()


def _turns_of_a_power(is_broken: bool, has_pole: bool, low: float, high: float) -> Sequence[float]:
    if low > 0 or (high < 0 and not is_broken):
        return ()
    if has_pole or (is_broken and low < 0):
        raise Unknown
    return (0.0,)


def _quarters(low: float, high: float) -> Sequence[float]:
    first = math.ceil(low / (math.pi / 2))
    return [x for k in range(5) if (x := (first + k) * (math.pi / 2)) <= high]


class Function(NamedTuple):
    """Each of its values ``at`` a point x is within ``accuracy`` of its own size, plus ``drift``*|x|, plus TINY.

    Between the ``turns`` in an interval, each is monotone. A turn that is rounded is an extremum, so the error that
    this makes is of second order, and within the accuracy. The function itself lies from ``least`` to ``most``.
    """

    at: Callable[[float], Values]
    turns: Callable[[float, float], Sequence[float]]
    least: float = -INF
    most: float = INF
    accuracy: float = ROUNDING
    drift: float = 0.0
    keeps_sign: bool = True  # it is not negative where x is not

    def on(self, low: float, high: float, *orders: int) -> list[Any]:
        """For each order, from 0 up, an interval that holds these values; or None, where a derivative does not exist.

        At a kink, that of order 1 holds all difference quotients.
        """
        at, turns, least, most, accuracy, drift, keeps_sign = self
        if not -INF < low <= high < INF:
            raise Unknown
        floor, inner = (TINY if accuracy else 0.0) + (drift and drift * max(-low, high)), turns(low, high)
        columns = [*zip(at(low), at(high), *map(at, inner))]
        found: list[Any] = []
        for order in orders:
            if order < len(columns) and -INF < sum(values := columns[order]) < INF:
                a, b = (min(values), max(values)) if inner else values if values[0] < values[1] else values[::-1]
                found.append((a - (abs(a) * accuracy + floor), b + (abs(b) * accuracy + floor)))
            else:
                found.append(None)
        if not found[0]:
            raise Unknown
        (a, b), least = found[0], 0.0 if keeps_sign and low >= 0 else least
        found[0] = a if a > least else least, b if b < most else most
        return found


def _abs(x: float) -> Values:
    return (abs(x), math.copysign(1, x), 0.0) if x else (0.0, 0.0)


def _heav(x: float) -> Values:
    return (float(x > 0), 0.0, 0.0) if x else (0.0,)


_FUNCTIONS = {
    "exp": Function(_exp, lambda *_: (), 0.0),
    "exprel": Function(_exprel, lambda *_: (), 0.0, accuracy=2 * ROUNDING),
    "log": Function(_log, _none_if_positive, keeps_sign=False),
    "sin": Function(_sin, _quarters, -1.0, 1.0, drift=2.0**-49, keeps_sign=False),
    "atan": Function(_atan, partial(_among, (-0.5773502691896257, 0.0, 0.5773502691896257))),
    "tanh": Function(_tanh, partial(_among, (-0.6584789484624084, 0.0, 0.6584789484624084)), -1.0, 1.0),
    "abs": Function(_abs, partial(_among, (0.0,)), 0.0, accuracy=0.0),
    "heav": Function(_heav, lambda low, high: (0.0, TINY) * (low <= 0 <= high), accuracy=0.0),  # both sides of the jump
}
PRIMITIVE = tuple(_FUNCTIONS)


def function_of(name: str | Fraction) -> Function:
    """A fraction names the power with this exponent."""
    if isinstance(name, str):
        return _FUNCTIONS[name]
    is_broken = name.denominator > 1
    at = partial(_broken_power, name) if is_broken else partial(_whole_power, int(name))
    least, accuracy = -INF if name % 2 == 1 else 0.0, ROUNDING * (1 + abs(float(name)) / 8)
    return Function(at, partial(_turns_of_a_power, is_broken, name < 0), least, accuracy=accuracy)
