"""Taylor models of order two (Makino and Berz, 2003), on many boxes at once.

A *column* has one float for each of many boxes, because Python is fast only in long loops. Each operation adds
``ROUNDING`` times the sizes of its operands to the error, which pays for 128 roundings. Where a function may be
undefined the error is NaN, which spreads to whatever uses it, and with which no comparison holds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property, partial, reduce
from itertools import combinations_with_replacement, product, repeat, zip_longest
from operator import add, mul, sub
from typing import Any, NamedTuple

from . import functions

INF, TINY, ROUNDING, NAN = math.inf, functions.TINY, functions.ROUNDING, math.nan
down, up = functions.down, functions.up
Column = Sequence[float]
Ends = tuple[float, float]
Span = tuple[Column, Column]
ZERO = 0.0, 0.0


def _sum_of(a: Ends, b: Ends) -> Ends:
    """A sum that rounds to 0 is exact."""
    low, high = a[0] + b[0], a[1] + b[1]
    return low and down(low), high and up(high)


def _product_of(a: Ends, b: Ends) -> Ends:
    if a[0] >= 0 and b[0] >= 0:
        return max(down(a[0] * b[0]), 0.0), up(a[1] * b[1])
    ends = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    return (-INF, INF) if math.isnan(sum(ends)) else (down(min(ends)), up(max(ends)))


def _spanned(constant: Ends, weights: Sequence[Ends], *spans: Ends) -> Ends:
    for weight, span in zip(weights, spans):
        constant = _sum_of(constant, span if weight == (1, 1) else _product_of(weight, span))
    return constant


def _total(columns: Iterable[Iterable[float]]) -> list[float]:
    return list(reduce(partial(map, add), columns))


def dot(pairs: Iterable[tuple[Iterable[float] | None, Iterable[float]]]) -> list[float]:
    """The sum of the products of some columns. None stands for 1."""
    return _total([b if a is None else map(mul, a, b) for a, b in pairs])


def _size(columns: Sequence[Iterable[float]], count: int) -> Column:
    return _total([map(abs, column) for column in columns]) if columns else [0.0] * count


def _pairs(dimension: int) -> list[tuple[int, int]]:
    """The variables of the quadratic terms."""
    return list(combinations_with_replacement(range(dimension), 2))


def _combined(weighted: Iterable[tuple[Iterable[float] | None, Sequence[Column]]]) -> list[Column]:
    """The sum of some lists of columns, each times a column. A list may be empty."""
    rows = zip_longest(*[[(weight, column) for column in columns] for weight, columns in weighted])
    return [dot(filter(None, row)) for row in rows]


class Model:
    """On a box that is scaled to the cube from -1 to 1, a function is within ``error`` of a quadratic polynomial.

    The lists of ``linear`` and ``quadratic`` terms are empty if all are zero. The function lies in its ``span`` too,
    which comes from plain interval arithmetic, and is computed only when it is needed.
    """

    def __init__(
        self,
        middle: Column,
        linear: Sequence[Column],
        quadratic: Sequence[Column],
        error: Column,
        span: Callable[[], Iterable[Ends]] | None = None,
    ) -> None:
        self.middle, self.linear, self.quadratic, self.error, self._span = middle, linear, quadratic, error, span

    @cached_property
    def span(self) -> list[Ends]:
        return list(self._span() if self._span else zip(*self.bounds))

    @cached_property
    def sizes(self) -> tuple[Column, Column, Column]:
        """The sums of the sizes of the linear terms, of the quadratic ones, and of all."""
        first, second = (_size(terms, len(self.middle)) for terms in (self.linear, self.quadratic))
        return first, second, _total([map(abs, self.middle), first, second])

    @cached_property
    def bounds(self) -> Span:
        """A square lies between 0 and 1, so it lies within half of its size of half of itself."""
        squares = [c for (i, j), c in zip(_pairs(len(self.linear)), self.quadratic) if i == j]
        lift = _total(squares) if squares else repeat(0.0)
        rows = zip(*self.sizes, self.error, _size(squares, len(self.middle)))
        radius = [a + b - square / 2 + e + (size + e) * ROUNDING + TINY for a, b, size, e, square in rows]
        centre = [c + square / 2 for c, square in zip(self.middle, lift)]
        return list(map(sub, centre, radius)), list(map(add, centre, radius))

    @staticmethod
    def combination(constant: Ends, weights: Sequence[Ends], models: Sequence[Model]) -> Model:
        """The constant plus each model times its weight. The ends of each number are equal, or neighbouring floats."""
        count, lows = len(models[0].middle), [None if low == high == 1 else repeat(low) for low, high in weights]
        middle = dot([*zip(lows, [x.middle for x in models]), *[(None, [constant[0]] * count)] * any(constant)])
        linear = _combined(zip(lows, [x.linear for x in models]))
        quadratic = _combined(zip(lows, [x.quadratic for x in models]))
        rounding = ROUNDING * (1 + len(models) // 32)
        error = [abs(constant[0]) * rounding + TINY] * count
        for (low, _), x in zip(weights, models):
            w = abs(low) + TINY
            error = [total + w * (e + (e + size) * rounding) for total, e, size in zip(error, x.error, x.sizes[2])]
        return Model(
            middle,
            linear,
            quadratic,
            error,
            lambda: map(partial(_spanned, constant, weights), *[x.span for x in models]),
        )

    def __mul__(self, other: Model) -> Model:
        """The terms of degree three and four go into the error."""
        a, b = self, other
        crossed = [
            dot((a.linear[k], b.linear[i + j - k]) for k in {i, j}) for i, j in _pairs(len(a.linear and b.linear))
        ]
        linear = _combined([(b.middle, a.linear), (a.middle, b.linear)])
        quadratic = _combined([(b.middle, a.quadratic), (a.middle, b.quadratic), (None, crossed)])
        error = [
            (a1 * b2 + a2 * (b1 + b2) + e * (right + f) + f * left) * (1 + ROUNDING) + left * right * ROUNDING + TINY
            for a1, a2, left, e, b1, b2, right, f in zip(*a.sizes, a.error, *b.sizes, b.error)
        ]
        middle = list(map(mul, a.middle, b.middle))
        return Model(middle, linear, quadratic, error, lambda: map(_product_of, a.span, b.span))

    def applied(self, function: functions.Function) -> Model:
        rows = map(partial(_expansion, function), self.span, *self.bounds, self.middle, *self.sizes[:2], self.error)
        middle, slope, curve, error, span = zip(*rows)
        twice = [[2 * c * x for c, x in zip(curve, column)] for column in self.linear[:-1]]
        squares = [
            list(map(mul, twice[i] if i < j else map(mul, curve, self.linear[i]), self.linear[j]))
            for i, j in _pairs(len(self.linear))
        ]
        quadratic = _combined([(slope, self.quadratic), (None, squares)])
        return Model(middle, _combined([(slope, self.linear)]), quadratic, error, lambda: span)

    def narrowed(self, choice: Callable[[float, float], float], x: Model, y: Model) -> Model:
        """If it is the greater or the less of these. So sqrt(max(0, x)) is known to be defined."""
        span = [(choice(a[0], b[0]), choice(a[1], b[1])) for a, b in zip(x.span, y.span)]
        return Model(self.middle, self.linear, self.quadratic, self.error, lambda: span)


def _expansion(
    function: functions.Function, span: Ends, low: float, high: float, middle: float, a: float, b: float, miss: float
) -> tuple[float, float, float, float, Ends]:
    """On one box, let x = middle + L + R, where L is linear with |L| <= a, and R is quadratic up to a miss, with terms
    of size b. Then f(x) = value + slope*(L + R) + curve*L^2, up to an error; these four, and the range of f.

    That is Taylor's theorem about a point of the span; or it is just the range, if that is narrower.
    """
    low, high = span[0] if span[0] > low else low, span[1] if span[1] < high else high
    try:
        whole, curves = function.on(low, high, 0, 2)
    except ArithmeticError:
        return 0.0, 0.0, 0.0, NAN, (-INF, INF)
    plain = (whole[1] - whole[0]) / 2 + (abs(whole[0]) + abs(whole[1])) * ROUNDING + TINY
    if curves:
        centre = low if middle < low else high if middle > high else middle
        (value, slope, _), curve, offset = function.at(centre), curves[0] / 2 + curves[1] / 2, middle - centre
        reach, steep, bent = abs(offset) + a + b + miss, abs(slope), abs(curve)
        error = (steep + 2 * bent * abs(offset)) * miss + bent * (b + miss) * (2 * a + b + miss)
        error += (curves[1] - curves[0]) / 2 * reach * reach
        error += (error + abs(value) + (steep + bent * reach) * reach) * (function.accuracy + ROUNDING)
        error += (function.drift * abs(centre) + TINY) * (1 + reach)
        if error < plain:
            return value + (slope + curve * offset) * offset, slope + 2 * curve * offset, curve, error, whole
    return whole[0] / 2 + whole[1] / 2, 0.0, 0.0, plain, whole


class Slopes(NamedTuple):
    """The range of a function on one box, and ranges that hold its partial derivatives or difference quotients."""

    span: Ends
    slopes: Sequence[Ends] = ()

    @staticmethod
    def combination(constant: Ends, weights: Sequence[Ends], values: Sequence[Slopes]) -> Slopes:
        rows = zip_longest(*[x.slopes for x in values], fillvalue=ZERO)
        return Slopes(
            _spanned(constant, weights, *[x.span for x in values]), [_spanned(ZERO, weights, *row) for row in rows]
        )

    def __mul__(self, other: Any) -> Slopes:
        slopes = Slopes.combination(ZERO, [other.span, self.span], [self, other]).slopes
        return Slopes(_product_of(self.span, other.span), slopes)

    def applied(self, function: functions.Function) -> Slopes:
        whole, slopes = function.on(*self.span, 0, 1)
        if self.slopes and not slopes:
            raise functions.Unknown
        return Slopes(whole, [_product_of(slope, slopes) for slope in self.slopes])

    def narrowed(self, *_: Any) -> Slopes:
        return self


class Expansion:
    """A polynomial on boxes, in each box's own coordinates. Of the ``dimension``, it has the first few.

    A row has its coefficients, and then a bound on the sum of their errors.
    """

    def __init__(self, terms: dict[tuple[int, ...], Fraction], size: int, dimension: int) -> None:
        self.degree = degree = max([1, *map(sum, terms)])
        self.size, self.dimension = size, dimension
        self.powers = [e for e in product(range(degree + 1), repeat=size) if sum(e) <= degree]
        self.places = {e: k for k, e in enumerate(self.powers)}
        coefficients = [float(terms.get(e, 0)) for e in self.powers]
        self.whole = (*coefficients, math.fsum(map(abs, coefficients)) * ROUNDING + TINY)
        self.margin = 1 + ROUNDING * len(self.powers)  # for the roundings in a sum of that many sizes

    def _moved(self, e: tuple[int, ...], axis: int, step: int) -> int | None:
        return self.places.get((*e[:axis], e[axis] + step, *e[axis + 1 :]))

    def halves(self, rows: Sequence[Column], axis: int) -> list[Iterable[Column]]:
        """By the substitutions of (t - 1)/2 and (t + 1)/2 for t. Neither adds to the sum of the sizes of the errors."""
        if axis >= self.size:
            return [rows, rows]
        *columns, errors = zip(*rows)
        lower: list[Column] = []
        upper: list[Column] = []
        for e in self.powers:
            parts: tuple[list[Any], list[Any]] = [], []
            for step in range(self.degree + 1 - sum(e)):
                weight = math.comb(e[axis] + step, step) / 2 ** (e[axis] + step)
                parts[step % 2].append((repeat(weight), columns[self._moved(e, axis, step) or 0]))
            even, odd = (dot(pairs) if pairs else None for pairs in parts)
            assert even is not None
            lower.append(list(map(sub, even, odd)) if odd else even)
            upper.append(list(map(add, even, odd)) if odd else even)
        grown = [e + sum(map(abs, row)) * ROUNDING + TINY for e, row in zip(errors, rows)]
        return [zip(*lower, grown), zip(*upper, grown)]

    def model(self, columns: Sequence[Column], axis: int | None = None) -> Model:
        """Of the polynomial, or of its derivative in one of the box's coordinates."""
        zero, own = [0.0] * len(columns[0]), {}
        for e, column in zip(self.powers, columns):
            if axis is None:
                own[e] = column
            elif k := e[axis]:
                own[(*e[:axis], k - 1, *e[axis + 1 :])] = column if k == 1 else [k * c for c in column]

        def term(*axes: int) -> Column:
            return own.get(tuple(map(axes.count, range(self.size))), zero) if max(axes) < self.size else zero

        middle, higher = own[(0,) * self.size], _size([c for e, c in own.items() if sum(e) > 2], len(zero))
        linear, quadratic = list(map(term, range(self.dimension))), [term(*pair) for pair in _pairs(self.dimension)]
        result, most = Model(middle, linear, quadratic, ()), 1 if axis is None else self.degree
        rows = zip(higher, columns[-1], result.sizes[2])
        result.error = [(size + most * e) * self.margin + low * ROUNDING for size, e, low in rows]
        return result
