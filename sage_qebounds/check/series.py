"""Functions of s in [0, 1] along one segment of an orbit, each as a polynomial in doubles and a bound on its error.

The coefficients come from the recurrences of Taylor series (Moore, Interval Analysis, 1966, chapter 11), in plain
floating point. Each recurrence solves an equation between polynomials, such as q*b = 1. What that equation misses is
bounded afterwards, and with it the error. No remainder of Taylor's theorem is needed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate

from .balls import LOOSE, above, dot
from .functions import function_of
from .identities import require
from .recurrences import TERMS, Recurrences

MAX_ORDER = 40
ROUNDING = 1.01 * 2.0**-53  # m roundings in a row are within m times this
ACCURACY = 2.0**-48  # of the functions of ``functions.py`` that are used here, by their own account
FLOOR = 1e-290  # added to a size, it makes the bounds on rounding cover underflow


class Series:
    """A polynomial. It is within its ``variation`` of its first coefficient, and at most its ``size``."""

    def __init__(self, coefficients: list[float]) -> None:
        self.coefficients, self.sizes = coefficients, [*map(abs, coefficients)]
        self.tails = [*accumulate(reversed(self.sizes))]
        self.size, self.variation = above(self.tails[-1]), above(self.tails[-2])
        self.weight = sum(self.tails) + FLOOR  # coefficient k counts k + 1 times

    def at(self, s: float) -> float:
        """Within ``LOOSE`` of its size."""
        total = 0.0
        for c in reversed(self.coefficients):
            total = total * s + c
        return total

    def least(self, error: float) -> float:
        """If this is positive, no function within the error comes closer to 0."""
        return (self.sizes[0] - above(self.variation + error)) * (1 - LOOSE)

    def missed(self, other: Series, rounding: float = ROUNDING) -> float:
        """By a product that is cut off at their degree, and whose coefficient k has been rounded k + 1 times."""
        return dot(self.sizes[1:], other.tails) + rounding * self.weight * other.weight


def _value(operation: str, x: float) -> float:
    require(math.isfinite(x) and (operation != "log" or x > 0), "a function is defined")
    return function_of("sin").at(x)[1] if operation == "cos" else function_of(operation).at(x)[0]


def _coefficients(recurrences: Recurrences, node: Sequence[float], step: float, order: int) -> list[list[float]]:
    """Of each step, along a solution of dx/ds = step*f(x) from the node."""
    size, slopes = recurrences.size, recurrences.slopes
    found: list[list[float]] = [[x] for x in node] + [[] for _ in recurrences.steps[size:]]
    rates: dict[int, list[float]] = {place: [] for place in slopes}
    work = [
        (place, operation, found[place], [found[k] for k in parts], data)
        for place, (operation, parts, data) in enumerate(recurrences.steps)
    ][size:]
    for k in range(order + 1):
        for place, operation, own, parts, data in work:
            if operation == "sum":
                value = dot(data[1], [part[k] for part in parts]) + (0.0 if k else data[0])
            elif operation == "product":
                value = dot(parts[0], reversed(parts[1]))
            elif operation == "reciprocal":
                value = (-dot(own, reversed(parts[0])) if k else 1) / parts[0][0]
            elif place in slopes and k:
                sign, slope = slopes[place]
                rates[place].append(k * parts[0][k])
                value = sign * dot(found[slope], reversed(rates[place])) / k
            elif place in slopes:
                value = _value(operation, parts[0][0])
            else:
                value = 0.0 if k or operation == "rest" else math.pi if operation == "pi" else float(parts[0][0] > 0)
            own.append(value)
        for own, right in zip(found, recurrences.rights if k < order else ()):
            own.append(step * found[right][k] / (k + 1))
    return found


class Expansion:
    """Of every step, in ``series``. Those of the states are a curve P, which nearly solves the equations."""

    def __init__(self, recurrences: Recurrences, node: Sequence[float], step: float, order: int) -> None:
        self.recurrences = recurrences
        self.series = [*map(Series, _coefficients(recurrences, node, step, order))]

    def _chain(self, place: int) -> tuple[float, float]:
        """For w = g(a), with the series v for g'(a): a bound on |w(0) - g(a(0))| + |w' - v a'|, and one on |a'|."""
        operation, (part,), _ = self.recurrences.steps[place]
        a, slope = self.series[part], self.series[self.recurrences.slopes[place][1]]
        rate = Series([k * c for k, c in enumerate(a.coefficients)])
        first = 1 + a.sizes[0] if operation in ("sin", "cos") else self.series[place].sizes[0]
        return ACCURACY * (first + FLOOR) + 2 * rate.missed(slope), above(rate.size)

    def _error_of_function(self, place: int, errors: list[float]) -> float:
        """The difference d = w - g(a) has d' = (w' - v a') + (v - g'(a)) a'. Then comes the error of the argument."""
        operation, (part,), _ = self.recurrences.steps[place]
        (missed, rate), slope, inner = self._chain(place), self.recurrences.slopes[place][1], errors[part]
        if operation in ("sin", "cos"):  # the last term only turns the pair of differences
            return missed + self._chain(slope)[0] + inner
        if operation != "exp":
            return missed + errors[slope] * rate + inner * (self.series[slope].size + errors[slope])
        require(rate < 15 and inner < 1, "an exponent varies little")
        own = missed / (1 - rate / 16) ** 16  # by Gronwall's inequality, as exp(x) <= 1/(1 - x)
        return own + (self.series[place].size + own) * inner / (1 - inner)

    def _error(self, place: int, errors: list[float]) -> float:
        operation, parts, data = self.recurrences.steps[place]
        if operation == "sum":
            rounding = (len(parts) + 2) * ROUNDING
            each = [errors[k] + rounding * self.series[k].size for k in parts]
            return dot(map(abs, data[1]), each) + rounding * abs(data[0])
        if operation == "pi":
            return 4 * ROUNDING
        if place in self.recurrences.slopes:
            return self._error_of_function(place, errors)
        a, error = self.series[parts[0]], errors[parts[0]]
        if operation == "product":
            b, other = self.series[parts[1]], errors[parts[1]]
            return a.missed(b) + error * (b.size + other) + a.size * other
        if operation == "rest":
            require(above(a.size + error) <= 1, "the argument of a rest is small")
            return math.prod([a.size + error] * (TERMS - 1)) / math.factorial(TERMS)
        require(a.least(error) > 0, "the segment meets no pole, kink or jump")
        if operation == "heav":
            return 0.0
        own = self.series[place]  # it differs from 1/a by (own*a - 1)/a
        return above(own.missed(a) + own.size * error) / a.least(error)

    def errors(self, tube: Sequence[float]) -> list[float]:
        """For each s and each x with |x - P(s)| <= tube, each step is smooth at x, and this near to its series at s."""
        errors = list(tube)
        for place in range(len(tube), len(self.series)):
            errors.append(above(self._error(place, errors)))
        require(math.isfinite(sum(errors) + sum(one.weight for one in self.series)), "nothing overflows")
        return errors
