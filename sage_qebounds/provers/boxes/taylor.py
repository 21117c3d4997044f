"""Taylor models of order two (Makino and Berz, 2003), on many boxes at once.

On a box, scaled to the cube from -1 to 1, a function is within ``error`` of a quadratic polynomial, and within
``span``. Each operation adds 2^-44 of the sizes of its operands to the error, which covers some hundred roundings of
2^-53 each.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import combinations_with_replacement
from typing import Any

import numpy

from ...algebra.aliases import Array
from ...algebra.expressions import Expression
from .intervals import PI, TINY, Interval, Jet, jet, power_jet

ROUNDING = 2.0**-44


@cache
def pairs_of(dimension: int) -> Array:
    """The variables of the quadratic terms. These come after the constant and the linear ones."""
    return numpy.array(list(combinations_with_replacement(range(dimension), 2))).T


def _rounded_up(error: Array, size: Array) -> Array:
    return error + (error + size) * ROUNDING + TINY


class Model:
    """``terms`` has a row for each term and a column for each box. That of a constant may have only one row."""

    def __init__(self, terms: Array, error: Array, span: Interval | None = None) -> None:
        self.terms, self.error = terms, error
        self.dimension = (math.isqrt(8 * len(terms) + 1) - 3) // 2
        self._span = span

    @staticmethod
    def constant(value: Interval) -> Model:
        return Model(numpy.reshape(value.middle, (1, -1)), value.radius, value)

    @property
    def linear(self) -> Array:
        return self.terms[1 : 1 + self.dimension]

    @property
    def quadratic(self) -> Array:
        return self.terms[1 + self.dimension :]

    def bounds(self) -> Interval:
        """From the polynomial alone. A square lies between 0 and 1."""
        sizes, error = abs(self.terms).sum(axis=0), self.error
        squares = self.quadratic[numpy.equal(*pairs_of(self.dimension))] if self.dimension else self.terms[:0]
        spread = sizes - abs(self.terms[0]) + _rounded_up(error, sizes)
        low, high = spread - squares.clip(min=0).sum(axis=0), spread + squares.clip(max=0).sum(axis=0)
        return Interval(self.terms[0] - low, self.terms[0] + high)

    @property
    def span(self) -> Interval:
        return self._span or self.bounds()

    def __add__(self, other: Any) -> Model:
        long, short = sorted((self, _model(other)), key=lambda model: -len(model.terms))
        terms = long.terms + 0 * short.terms[0]
        terms[: len(short.terms)] += short.terms
        return Model(terms, _rounded_up(long.error + short.error, abs(terms).sum(axis=0)), long.span + short.span)

    def __mul__(self, other: Any) -> Model:
        a, b = sorted((self, _model(other)), key=lambda model: -len(model.terms))
        (a0, a1, a2), (b0, b1, b2) = (
            (abs(x.terms[0]), abs(x.linear).sum(axis=0), abs(x.quadratic).sum(axis=0)) for x in (a, b)
        )
        terms = a.terms * b.terms[0]
        if b.dimension:
            first, second = pairs_of(a.dimension)
            terms[1:] += a.terms[0] * b.terms[1:]
            terms[1 + a.dimension :] += (
                a.linear[first] * b.linear[second] + (first != second)[:, None] * a.linear[second] * b.linear[first]
            )
        left, right = a0 + a1 + a2, b0 + b1 + b2
        error = a1 * b2 + a2 * (b1 + b2) + a.error * (right + b.error) + b.error * left
        return Model(terms, _rounded_up(error, left * right), a.span * b.span)

    def __neg__(self) -> Model:
        return Model(-self.terms, self.error, -self.span)

    def __sub__(self, other: Any) -> Model:
        return self + -_model(other)

    __radd__, __rmul__ = __add__, __mul__

    def applied(self, function: Callable[[Interval], Jet]) -> Model:
        """By Taylor's theorem about a point of the span; or just the range of the function, where that is narrower."""
        span = self.span.within(self.bounds())
        whole, centre = function(span), numpy.clip(self.terms[0], span.low, span.high)
        plain = Model.constant(whole.value)
        if not self.dimension:
            return plain
        there, shift = function(Interval(centre)), self - Interval(centre)
        curved = shift * there.slope + shift * shift * whole.curve + there.value
        is_better, terms = curved.error < plain.error, numpy.zeros(curved.terms.shape)
        terms[0] = plain.terms[0]
        return Model(
            numpy.where(is_better, curved.terms, terms), numpy.where(is_better, curved.error, plain.error), whole.value
        )


def _model(x: Any) -> Model:
    return x if isinstance(x, Model) else Model.constant(x if isinstance(x, Interval) else Interval.around(x))


def _of(function: str, x: Model) -> Model:
    return x.applied(partial(jet, function))


def _power(x: Model, exponent: Any) -> Model:
    return x.applied(partial(power_jet, exponent=exponent))


_DERIVED: dict[str, Callable[..., Model]] = {
    "+": lambda first, *others: sum(others, first),
    "*": lambda first, *others: math.prod(others, start=first),
    "pi": lambda: _model(PI),
    "pow": lambda x, y: _of("exp", y * _of("log", x)),
    "cos": lambda x: _of("sin", x + PI / 2),
    "tan": lambda x: _of("sin", x) * _power(_DERIVED["cos"](x), -1),
    "sinh": lambda x: (_of("exp", x) - _of("exp", -x)) * Interval(0.5),
    "cosh": lambda x: (_of("exp", x) + _of("exp", -x)) * Interval(0.5),
    "sign": lambda x: 2 * _of("heav", x) - 1,
    "max": lambda x, y: _narrowed((x + y + _of("abs", x - y)) * Interval(0.5), numpy.maximum, x, y),
    "min": lambda x, y: _narrowed((x + y - _of("abs", x - y)) * Interval(0.5), numpy.minimum, x, y),
    "sat": lambda x: (_of("abs", x + 1) - _of("abs", x - 1)) * Interval(0.5),
}


def _narrowed(model: Model, choice: Callable[[Array, Array], Array], x: Model, y: Model) -> Model:
    """So that sqrt(max(0, x)) is known to be defined."""
    return Model(model.terms, model.error, Interval(choice(x.span.low, y.span.low), choice(x.span.high, y.span.high)))


def meaning(node: Expression) -> Callable[..., Model]:
    """For ``expressions.compiled``."""
    if node.is_number:
        return lambda: _model(node.value)
    if node.operation == "^":
        return partial(_power, exponent=node.value)
    return _DERIVED.get(node.operation) or partial(_of, node.operation)
