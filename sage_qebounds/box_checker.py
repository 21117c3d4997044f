"""Checks a certificate whose claims are proved by bisecting boxes. Keep it beside ``checker.py``.

It imports only the standard library and that file, and shares no code with the search. Numbers are integers in units
of 2^-192, rounded outward. Exponentials and logarithms come from ``decimal``, which rounds them correctly; the other
functions come from series with explicit remainders. The tree of cuts is only a hint: a box that it leaves unsettled is
cut further.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache, partial, reduce
from itertools import combinations_with_replacement, product
from operator import add, mul
from typing import Any

if __package__:
    from . import checker
else:
    import checker  # type: ignore[no-redef]

BITS = 192
ONE = 1 << BITS
MAX_DEGREE, MAX_DIMENSION, MAX_DEPTH, MAX_NESTING = 20, 8, 400, 250
_FURTHER_CUTS = 9
_DIGITS = decimal.Context(prec=30, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
Expression = Any  # a Fraction, a name, or a tuple of an operation and its arguments
Claim = dict[str, Any]


class Unknown(ArithmeticError):
    """A function may be undefined on the box, or is too large there."""


class Range:
    """The real numbers from low/ONE to high/ONE."""

    __slots__ = ("high", "low")

    def __init__(self, low: int, high: int) -> None:
        self.low, self.high = low, high

    def __add__(self, other: Any) -> Range:
        other = enclosure(other)
        return Range(self.low + other.low, self.high + other.high)

    def __neg__(self) -> Range:
        return Range(-self.high, -self.low)

    def __sub__(self, other: Any) -> Range:
        return self + -enclosure(other)

    def __mul__(self, other: Any) -> Range:
        other = enclosure(other)
        ends = self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high
        low, high = min(ends) >> BITS, -(-max(ends) >> BITS)
        if (high - low).bit_length() + low.bit_length() > 20 * BITS:
            raise Unknown
        return Range(low, high)

    def __abs__(self) -> Range:
        return Range(max(self.low, -self.high, 0), max(-self.low, self.high))

    def __invert__(self) -> Range:
        if self.low <= 0 <= self.high:
            raise Unknown
        return Range(ONE * ONE // self.high, -(-ONE * ONE // self.low))

    def __pow__(self, exponent: int) -> Range:
        if exponent < 0:
            return (~self) ** -exponent
        ends = self if exponent % 2 else abs(self)
        low, high, shift = ends.low**exponent << BITS, ends.high**exponent << BITS, BITS * exponent
        return Range(low >> shift, -(-high >> shift)) * Range(ONE, ONE)  # which refuses what is too large

    def widened(self, error: int) -> Range:
        return Range(self.low - error, self.high + error)


def enclosure(x: Any) -> Range:
    if type(x) is Range:
        return x
    top, bottom = x.as_integer_ratio()
    return Range((top << BITS) // bottom, -((-top << BITS) // bottom))


def _rising(at_point: Callable[[int], Range], x: Range) -> Range:
    return at_point(x.low) if x.low == x.high else Range(at_point(x.low).low, at_point(x.high).high)


def _by_decimal(function: Callable[[Any], Any], x: int) -> Range:
    """Rounding x to 30 digits moves exp(x) by a relative 10^-26 at most, for |x| < 1000, and log(x) by 10^-29."""
    value = enclosure(function(_DIGITS.divide(x, ONE)))
    return value.widened((abs(value.low) + ONE * (function == _DIGITS.ln)) // 10**25 + 1)


@lru_cache(maxsize=4096)
def _exp(x: int) -> Range:
    if x > 900 * ONE:
        raise Unknown
    return Range(0, 1) if x < -900 * ONE else _by_decimal(_DIGITS.exp, x)


def _log(x: int) -> Range:
    if x <= 0:
        raise Unknown
    return _by_decimal(_DIGITS.ln, x)


def _series(x: Range, denominators: Sequence[int]) -> Range:
    """The sum of x^k/denominators[k], and of a tail that each caller keeps below 10^-24."""
    total = Range(0, 0)
    for denominator in reversed(denominators):
        total = total * x + Range(ONE // denominator, ONE // denominator + 1)
    return total.widened(ONE // 10**24)


def _atan(x: int) -> Range:
    """The angle is halved four times. Then |t| < 0.1, and 0.1^24/25 is below 10^-24."""
    t = Range(x, x)
    for _ in range(4):
        square = t**2 + 1
        t = t * ~(Range(math.isqrt(square.low << BITS), math.isqrt(square.high << BITS) + 1) + 1)
    return t * _series(-(t**2), range(1, 25, 2)) * 16


PI = _atan(ONE) * 4
_FACTORIALS = [math.factorial(k) for k in range(44)]


def _sine_and_cosine(x: Range) -> list[Range]:
    """By Taylor's theorem about the middle. There |rest| < 4, and 4^42/42! is below 10^-24."""
    middle, whole = (x.low + x.high) // 2, Range(-ONE, ONE)
    shift, rest = x - Range(middle, middle), Range(middle, middle) - PI * (2 * ((middle + PI.low) // (2 * PI.low)))
    if abs(rest).high >= 4 * ONE or abs(shift).high > 2 * ONE:
        return [whole, whole]
    sine, cosine = rest * _series(-(rest**2), _FACTORIALS[1::2]), _series(-(rest**2), _FACTORIALS[::2])
    near = [(a + b * shift).widened((shift**2).high // 2 + 1) for a, b in ((sine, cosine), (cosine, -sine))]
    return [Range(max(one.low, -ONE), min(one.high, ONE)) for one in near]


def _moment(order: int, x: int) -> Range:
    """The integral of s^order*exp(x*s) from 0 to 1, which is that derivative of exprel. 1/26! is below 10^-26."""
    if abs(x) <= ONE:
        return _series(Range(x, x), [_FACTORIALS[k] * (k + order + 1) for k in range(26)])
    return (_exp(x) - (_moment(order - 1, x) * order if order else 1)) * ~Range(x, x)


def _tanh(x: int) -> Range:
    return -(~(_exp(2 * min(x, 200 * ONE)) + 1) * 2 - 1).widened(1)


def _power(x: Range, exponent: Fraction) -> Range:
    if exponent.denominator == 1:
        return x ** int(exponent)
    if exponent < 0:
        return ~_power(x, -exponent)
    return _rising(lambda end: _rising(_exp, _log(end) * exponent) if end else Range(0, 0), x)


def jet(function: str | Fraction, x: Range) -> list[Range]:
    """On a range: the function or power, its derivative, and half of its second; as many of them as exist there.

    With two, the function has a kink, and the second holds all its difference quotients.
    """
    half, zero = Fraction(1, 2), Range(0, 0)
    if isinstance(function, Fraction):
        if function.denominator > 1 and x.low == 0 and 0 < function < 2:
            return [_power(x, function)]
        factors = 1, function, function * (function - 1) / 2
        return [_power(x, function - k) * factor if factor else zero for k, factor in enumerate(factors)]
    match function:
        case "exp":
            return [value := _rising(_exp, x), value, value * half]
        case "log":
            return [_rising(_log, x), ~x, x**-2 * -half]
        case "sin":
            sine, cosine = _sine_and_cosine(x)
            return [sine, cosine, sine * -half]
        case "atan":
            return [_rising(_atan, x), slope := ~(x**2 + 1), -x * slope**2]
        case "tanh":
            return [value := _rising(_tanh, x), slope := -(value**2 - 1), -value * slope]
        case "exprel":
            return [_rising(partial(_moment, k), x) * factor for k, factor in enumerate((1, 1, half))]
        case "abs":
            return (
                [abs(x), Range(-ONE, ONE)] if x.low < 0 < x.high else [abs(x), enclosure(1 if x.low >= 0 else -1), zero]
            )
    return [Range(0, ONE)] if x.low <= 0 <= x.high else [enclosure(int(x.low > 0)), zero, zero]  # heav, with both sides


@cache
def _layout(count: int) -> tuple[int, list[tuple[int, int]]]:
    """For a polynomial with so many terms: its number of variables, and the linear terms that make each square."""
    dimension = (math.isqrt(8 * count + 1) - 3) // 2
    return dimension, list(combinations_with_replacement(range(1, dimension + 1), 2))


class Model:
    """On a box that is scaled to the cube from -1 to 1, a function is within ``error`` of a quadratic polynomial.

    Its ``terms`` are the constant, the linear and the quadratic ones, or the constant alone. It lies in ``span`` too.
    """

    __slots__ = ("error", "span", "terms")

    def __init__(self, terms: list[int], error: int, span: Range | None = None) -> None:
        self.terms, self.error = terms, error
        self.span = span or self.bounds()

    @staticmethod
    def constant(value: Range) -> Model:
        return Model([middle := (value.low + value.high) // 2], value.high - middle, value)

    def bounds(self) -> Range:
        """A square lies between 0 and 1."""
        terms, (dimension, pairs) = self.terms, _layout(len(self.terms))
        low = high = self.error + sum(map(abs, terms[1:]))
        for (i, j), c in zip(pairs, terms[1 + dimension :]):
            if i == j:
                low, high = (low - c, high) if c > 0 else (low, high + c)
        return Range(terms[0] - low, terms[0] + high)

    def __add__(self, other: Model) -> Model:
        a, b = (self.terms, other.terms) if self.terms[1:] else (other.terms, self.terms)
        return Model([*map(add, a, b), *a[len(b) :]], self.error + other.error, self.span + other.span)

    def __mul__(self, other: Model) -> Model:
        """The terms of degree three and four go into the error, and so does a unit for each term that is rounded."""
        first, second = (self, other) if self.terms[1:] else (other, self)
        a, b, (dimension, pairs) = first.terms, second.terms, _layout(len(first.terms))
        left, right, higher = sum(map(abs, a)), sum(map(abs, b)), 0
        if len(b) == 1:
            terms = [c * b[0] >> BITS for c in a]
        else:
            whole = [a[0] * b[0], *[a[0] * d + c * b[0] for c, d in zip(a[1:], b[1:])]]
            for k, (i, j) in enumerate(pairs, 1 + dimension):
                whole[k] += a[i] * b[j] + a[j] * b[i] if i != j else a[i] * b[i]
            a1, b1 = sum(map(abs, a[1 : 1 + dimension])), sum(map(abs, b[1 : 1 + dimension]))
            terms, higher = [c >> BITS for c in whole], (left - abs(a[0])) * (right - abs(b[0])) - a1 * b1
        error = higher + first.error * (right + second.error) + second.error * left
        return Model(terms, (error >> BITS) + 1 + len(terms), self.span * other.span)

    def applied(self, function: str | Fraction) -> Model:
        """By Taylor's theorem about a point of the span; or just the range of the function, if that is narrower."""
        bounds = self.bounds()
        span = Range(max(bounds.low, self.span.low), min(bounds.high, self.span.high))
        whole, centre = jet(function, span), min(max(self.terms[0], span.low), span.high)
        plain = Model.constant(whole[0])
        if len(whole) < 3 or len(self.terms) == 1:
            return plain
        value, slope = (
            jet(function, Range(centre, centre)) if function != "abs" else [abs(Range(centre, centre)), whole[1]]
        )[:2]
        shift = self + Model.constant(Range(-centre, -centre))
        curved = shift * Model.constant(slope) + shift * shift * Model.constant(whole[2]) + Model.constant(value)
        return Model(curved.terms, curved.error, whole[0]) if curved.error < plain.error else plain


class Slopes:
    """The range of a function on a box, and ranges that hold its partial derivatives or difference quotients."""

    def __init__(self, span: Range, slopes: Sequence[Range] = ()) -> None:
        self.span, self.slopes = span, slopes

    @staticmethod
    def constant(value: Range) -> Slopes:
        return Slopes(value)

    def __add__(self, other: Slopes) -> Slopes:
        return Slopes(self.span + other.span, [*map(add, self.slopes, other.slopes)] or self.slopes or other.slopes)

    def __mul__(self, other: Slopes) -> Slopes:
        first, second = (
            Slopes(a.span, [slope * b.span for slope in a.slopes]) for a, b in ((self, other), (other, self))
        )
        return Slopes(self.span * other.span, (first + second).slopes)

    def applied(self, function: str | Fraction) -> Slopes:
        if len(whole := jet(function, self.span)) < 2 and self.slopes:
            raise Unknown
        return Slopes(whole[0], [slope * whole[1] for slope in self.slopes])


def _minus(x: Expression) -> Expression:
    return "*", Fraction(-1), x


def _half(*terms: Expression) -> Expression:
    return "*", Fraction(1, 2), ("+", *terms)


_PRIMITIVE = ("exp", "log", "sin", "atan", "tanh", "exprel", "abs", "heav")
DERIVED: dict[str, Callable[..., Expression]] = {
    "cos": lambda x: ("sin", ("+", x, _half(("pi",)))),
    "tan": lambda x: ("*", ("sin", x), ("^", ("cos", x), Fraction(-1))),
    "sinh": lambda x: _half(("exp", x), _minus(("exp", _minus(x)))),
    "cosh": lambda x: _half(("exp", x), ("exp", _minus(x))),
    "sign": lambda x: ("+", ("*", Fraction(2), ("heav", x)), Fraction(-1)),
    "sat": lambda x: _half(("abs", ("+", x, Fraction(1))), _minus(("abs", ("+", x, Fraction(-1))))),
    "pow": lambda x, y: ("exp", ("*", y, ("log", x))),
    "max": lambda x, y: _half(x, y, ("abs", ("+", x, _minus(y)))),
    "min": lambda x, y: _half(x, y, _minus(("abs", ("+", x, _minus(y))))),
}
_ARGUMENTS = dict.fromkeys([*_PRIMITIVE, *DERIVED], 1) | {"pow": 2, "max": 2, "min": 2, "^": 2, "pi": 0}


class _Circuit:
    """Evaluates expressions, each distinct part once, in the arithmetic of ``Model`` or of ``Slopes``."""

    def __init__(self, expressions: Sequence[Expression], names: Sequence[str], kind: Any) -> None:
        self.kind, self.count, self.steps = kind, len(names), list[tuple[Callable[..., Any], list[int]]]()
        self.places: dict[Expression, int] = {name: k for k, name in enumerate(names)}
        self.results = list(map(self.place, expressions))

    def place(self, node: Expression) -> int:
        if node in self.places:
            return self.places[node]
        operation, *parts = ("number",) if isinstance(node, Fraction) else node
        function: Callable[..., Any]
        if operation in ("number", "pi"):
            function = partial(lambda value: value, self.kind.constant(PI if operation == "pi" else enclosure(node)))
        elif operation in ("+", "*"):
            function = partial(lambda combine, *values: reduce(combine, values), add if operation == "+" else mul)
        elif operation in DERIVED:
            function, parts = partial(self.narrowed, operation), [DERIVED[operation](*parts), *parts]
        else:
            function = partial(self.kind.applied, function=parts.pop() if operation == "^" else operation)
        arguments = list(map(self.place, parts))
        self.steps.append((function, arguments))
        return self.places.setdefault(node, self.count + len(self.steps) - 1)

    def narrowed(self, operation: str, value: Any, *arguments: Any) -> Any:
        if self.kind is not Model or operation not in ("min", "max"):
            return value
        choice, spans = min if operation == "min" else max, [x.span for x in arguments]
        return Model(value.terms, value.error, Range(choice(x.low for x in spans), choice(x.high for x in spans)))

    def __call__(self, given: Sequence[Any]) -> list[Any]:
        values = list(given)
        for function, arguments in self.steps:
            values.append(function(*[values[k] for k in arguments]))
        return [values[k] for k in self.results]


def _divided(node: Expression, state: str) -> Expression:
    """By a positive state, which is cancelled where it is a factor."""
    operation, *parts = node if isinstance(node, tuple) and node[0] in "+*" else ("*", node)
    if operation == "+":
        return "+", *[_divided(part, state) for part in parts]
    for k, part in enumerate(parts):
        if part == state or (isinstance(part, tuple) and part[:2] == ("^", state)):
            return "*", *parts[:k], Fraction(1) if part == state else ("^", state, part[2] - 1), *parts[k + 1 :]
    return "*", node, ("^", state, Fraction(-1))


def _in_u(node: Expression, logarithms: Sequence[str]) -> Expression:
    if isinstance(node, tuple):
        return node[0], *[_in_u(part, logarithms) for part in node[1:]]
    return ("exp", node) if node in logarithms else node


def _affine(kind: Any, constant: Fraction, weights: Sequence[Fraction]) -> Callable[[Sequence[Any]], Any]:
    first, factors = (
        kind.constant(enclosure(constant)),
        [(k, kind.constant(enclosure(w))) for k, w in enumerate(weights) if w],
    )
    return lambda values: reduce(add, [values[k] * factor for k, factor in factors], first)


class _Expansion:
    """V on a box, in the box's own coordinates: exact integer coefficients, over a denominator."""

    def __init__(self, function: checker.Polynomial, names: Sequence[str], dimension: int) -> None:
        self.degree = degree = max([1, *map(len, function)])
        powers = [e for e in product(range(degree + 1), repeat=len(names)) if sum(e) <= degree]
        places, self.denominator = (
            {e: k for k, e in enumerate(powers)},
            math.lcm(*[c.denominator for c in function.values()]),
        )
        self.whole = [0] * len(powers)
        for monomial, c in function.items():
            self.whole[places[tuple(map(monomial.count, names))]] = int(c * self.denominator)

        def moved(e: tuple[int, ...], axis: int, step: int) -> int | None:
            return places.get((*e[:axis], e[axis] + step, *e[axis + 1 :]))

        def sources(e: tuple[int, ...], axis: int, parity: int) -> list[tuple[int, int]]:
            """What the substitution of (t + 1)/2 for t brings to a term, times 2^degree, from these higher powers."""
            found = [(moved(e, axis, step), e[axis] + step) for step in range(parity, degree + 1, 2)]
            return [(k, math.comb(power, e[axis]) << degree - power) for k, power in found if k is not None]

        self.halvings = [[(sources(e, axis, 0), sources(e, axis, 1)) for e in powers] for axis in range(len(names))]
        low = [(), *[(i,) for i in range(1, dimension + 1)], *_layout((dimension + 1) * (dimension + 2) // 2)[1]]
        terms = [
            tuple(map(term.count, range(1, len(names) + 1))) if max(term, default=0) <= len(names) else None
            for term in low
        ]
        # For V and each derivative: the place and the factor of each low term, and the factors of the others.
        self.readings = [([(places.get(e or ()), 1) for e in terms], [int(sum(e) > 2) for e in powers])]
        for axis in range(len(names)):
            own = [(moved(e, axis, 1), e[axis] + 1) if e else (None, 0) for e in terms]
            self.readings.append((own, [e[axis] * (sum(e) > 3) for e in powers]))

    def halves(self, coefficients: list[int], axis: int) -> tuple[list[int], list[int]]:
        lower, upper = [], []
        for even, odd in self.halvings[axis]:
            kept = flipped = 0
            for k, weight in even:
                kept += coefficients[k] * weight
            for k, weight in odd:
                flipped += coefficients[k] * weight
            lower.append(kept - flipped)
            upper.append(kept + flipped)
        return lower, upper

    def model(self, coefficients: list[int], reading: int, depths: Sequence[int]) -> Model:
        """Of V; or, from 1 on, of its derivative in that coordinate of y."""
        low, weights = self.readings[reading]
        shift = BITS + (depths[reading - 1] if reading else 0)
        bottom = self.denominator << self.degree * sum(depths[: len(self.halvings)])
        terms = [0 if k is None else (coefficients[k] * factor << shift) // bottom for k, factor in low]
        return Model(terms, (sum(map(mul, weights, map(abs, coefficients))) << shift) // bottom + 1 + len(terms))


class _Judge:
    """The states are u = centre + axes*y, or exp(u) for those in ``logarithms``. B is the ball |y| <= 1.

    Lemma. Let a band be the points of B with low <= V <= high. If p + m*(V - low) < 0 on a box for some m >= 0, or
    p + m*(V - high) < 0 for some m <= 0, then p < 0 on the box's part of the band. With finitely many boxes, p is below
    one negative number on the whole band.
    """

    def __init__(self, content: checker.Content, claim: Claim, tick: checker.Tick) -> None:
        self.kind, self.tick, self.cuts = claim["kind"], tick, claim["cuts"]
        self.coordinates = coordinate_names(content)
        self.own = own = content.claims[claim["within"][0]] if self.kind == "ceiling" else claim
        states, inputs, logarithms = list(content.field), content.system["inputs"], own["logarithms"]
        self.size, self.dimension = len(states), len(states) + len(inputs)
        self.names = [*states, *[one["name"] for one in inputs]]
        self.field = [_in_u(_divided(f, x) if x in logarithms else f, logarithms) for x, f in content.field.items()]
        asked = (
            [("+", _in_u(claim["expression"], logarithms), -claim["gamma"])] if self.kind == "ceiling" else self.field
        )
        self.asked, self.v = (
            _Circuit(asked, self.names, Model),
            _Expansion(own["V"], self.coordinates, self.dimension),
        )
        self.low, self.high = (
            enclosure(own["gamma"]),
            enclosure(own["rim"] if self.kind == "trapping" else own["gamma"]),
        )
        self.inverse, self.to_core = (
            checker.inverse_of(own["axes"], tick),
            checker.inverse_of(own.get("core", [[Fraction(1)]]), tick),
        )
        self.u = [_affine(Model, c, row) for c, row in zip(own["centre"], own["axes"])]
        for k, one in enumerate(inputs, self.size):
            self.u.append(
                _affine(Model, (one["low"] + one["high"]) / 2, [*[Fraction(0)] * k, (one["high"] - one["low"]) / 2])
            )
        self.gradient = [_affine(Model, Fraction(0), column) for column in zip(*self.inverse or ())]

    def is_settled(self, centres: list[int], depths: list[int], coefficients: list[int]) -> bool:
        """For a set, p is V'. Where V <= high, the box must lie inside B, and the field must be defined on it."""
        halves, size = [ONE >> depth for depth in depths], self.size
        if sum(max(abs(c) - h, 0) ** 2 for c, h in zip(centres[:size], halves)) > ONE * ONE:
            return True
        if "until" in self.own:
            time = self.u[size - 1]([Model.constant(Range(c - h, c + h)) for c, h in zip(centres, halves)]).span
            if time.high < 0 or time.low > enclosure(self.own["until"]).high:
                return True
        if (v := self.v.model(coefficients, 0, depths)).span.low > self.high.high:
            return True
        if "inside" in self.own and v.span.high < -self.high.high:
            return True
        if self.kind != "ceiling" and sum((abs(c) + h) ** 2 for c, h in zip(centres[:size], halves)) >= ONE * ONE:
            return False
        y = [
            Model([c, *[h * (j == k) for j in range(len(v.terms) - 1)]], 0)
            for k, (c, h) in enumerate(zip(centres, halves))
        ]
        values = self.asked([u(y) for u in self.u])
        if v.span.high < self.low.low and (
            self.kind == "trapping" or (self.kind == "attraction" and self.is_in_core(y))
        ):
            return True
        p = values[0]
        if self.kind != "ceiling":
            slopes = [self.v.model(coefficients, axis + 1, depths) for axis in range(size)]
            p = reduce(add, [gradient(slopes) * value for gradient, value in zip(self.gradient, values)])
        if self.kind != "ring" and p.bounds().high < 0:
            return True
        linear = v.terms[1 : 1 + self.dimension]
        m = (-sum(map(mul, p.terms[1:], linear)) << BITS) // (sum(map(mul, linear, linear)) or 1)
        if self.kind == "ring":
            is_moving = any(value.bounds().low > 0 or value.bounds().high < 0 for value in values)
            minus = Model.constant(enclosure(-1))
            return is_moving and self.enters(p, v, m) and self.enters(p * minus, v * minus, m)
        excess = v + Model.constant(-(self.low if m > 0 else self.high))
        return (m < 0 or self.kind == "trapping") and (p + excess * Model.constant(Range(m, m))).bounds().high < 0

    def enters(self, p: Model, v: Model, m: int) -> bool:
        """Whether p < 0 where v = gamma. On a single level, m may have either sign."""
        excess = v + Model.constant(-self.high)
        return excess.bounds().high < 0 or (p + excess * Model.constant(Range(m, m))).bounds().high < 0

    def is_in_core(self, y: Sequence[Model]) -> bool:
        return sum((_affine(Model, Fraction(0), row)(y).bounds() ** 2).high for row in self.to_core or ()) < ONE

    def is_covered(self) -> bool:
        hints: Iterator[str] = iter(self.cuts)
        waiting = [([0] * self.dimension, [0] * self.dimension, self.v.whole, 0)]
        while waiting:
            self.tick()
            centres, depths, coefficients, unhinted = waiting.pop()
            if unhinted or (hint := next(hints, ".")) == ".":
                try:
                    if self.is_settled(centres, depths, coefficients):
                        continue
                except Unknown:
                    pass
                axis, unhinted = unhinted % self.dimension, unhinted + 1
            else:
                axis = int(hint)
            if unhinted > _FURTHER_CUTS or sum(depths) > MAX_DEPTH or depths[axis] >= BITS // 2:
                return False
            deeper = [depth + (k == axis) for k, depth in enumerate(depths)]
            halves = self.v.halves(coefficients, axis) if axis < self.size else (coefficients, coefficients)
            for side, half in ((1, halves[1]), (-1, halves[0])):
                moved = [c + side * (ONE >> deeper[axis]) * (k == axis) for k, c in enumerate(centres)]
                waiting.append((moved, deeper, half, unhinted))
        return True

    def contracts(self) -> bool:
        """Let y = core*z, and let F be the field in z. On |z| <= 1, the symmetric part of its Jacobian is at most -c*I
        by Gershgorin's theorem, and |F(0)| < c. So F points inwards there, and all solutions converge to one
        equilibrium (Lohmiller and Slotine, 1998).
        """
        if self.inverse is None or self.to_core is None or self.dimension > self.size:
            return False

        def field(reach: Range) -> list[Slopes]:
            z = [Slopes(reach, [enclosure(int(j == k)) for j in range(self.size)]) for k in range(self.size)]
            y = [_affine(Slopes, Fraction(0), row)(z) for row in self.own["core"]]
            values = circuit([_affine(Slopes, c, row)(y) for c, row in zip(self.own["centre"], self.own["axes"])])
            for inverse in (self.inverse, self.to_core):
                values = [_affine(Slopes, Fraction(0), row)(values) for row in inverse or ()]
            return values

        circuit, places = _Circuit(self.field, self.names, Slopes), range(self.size)
        try:
            slopes = [f.slopes or [Range(0, 0)] * self.size for f in field(Range(-ONE, ONE))]
            drift = sum(abs(f.span).high for f in field(Range(0, 0)))
        except Unknown:
            return False
        rows = [
            2 * slopes[i][i].high + sum(abs(slopes[i][j] + slopes[j][i]).high for j in places if j != i) for i in places
        ]
        return max(rows) + 2 * drift < 0

    def trapping(self) -> bool:
        """The part of B where V <= rim is compact and misses the boundary of B, and the field is bounded on it. V' is
        below a negative number where gamma <= V <= rim. So no solution leaves V <= c, for any c from gamma to the rim,
        and each reaches V <= gamma. At a jump, both sides were enclosed, so this holds of Filippov's solutions.
        With ``until``, the last state is a clock, and the invariance is claimed only while that is from 0 to this time.
        """
        has_clock = "until" not in self.own or (self.field[-1] == 1 and not self.own["logarithms"])
        return has_clock and self.own["gamma"] < self.own["rim"] and self.is_covered()

    def attraction(self) -> bool:
        """Likewise, V' is below a negative number on the part of B where V <= gamma, but for boxes in the core on which
        V < gamma. So no solution leaves that part, and since V is bounded on it, each enters the core.
        """
        return self.contracts() and self.is_covered()

    def ring(self) -> bool:
        """The part of B where -gamma <= V <= gamma is compact, misses the boundary of B, and holds the point
        ``inside``.

        V' < 0 where V = gamma, and V' > 0 where V = -gamma, so no solution leaves it. It has no equilibrium, and the
        field is continuous and autonomous, in the plane. By the theorem of Poincaré and Bendixson, it holds a periodic
        orbit (Hartman, Ordinary Differential Equations, theorem VII.4.1, which needs no uniqueness).
        """
        y, gamma = dict(zip(self.coordinates, self.own["inside"])), self.own["gamma"]
        height = sum(c * math.prod(y[name] for name in monomial) for monomial, c in self.own["V"].items())
        has_point = sum(x * x for x in y.values()) <= 1 and abs(height) < gamma
        is_continuous = not any(node[0] in ("heav", "sign") for right in self.field for node in nodes_of(right))
        return self.size == self.dimension == 2 and has_point and is_continuous and self.is_covered()

    def ceiling(self) -> bool:
        """The quantity is below its level on the set of another claim, in which the solutions end up."""
        return "until" not in self.own and self.is_covered()


def verify(content: checker.Content, tick: checker.Tick) -> bool:
    if any(one["low"] > one["high"] for one in content.system["inputs"]):
        return False
    if not all(checker.separates_within(claim, content, tick) for claim in content.claims if "barriers" in claim):
        return False
    judges = (_Judge(content, claim, tick) for claim in content.claims if "barriers" not in claim)
    return all(judge.inverse is not None and getattr(judge, judge.kind)() for judge in judges)


def core_contracts(content: checker.Content) -> bool:
    """That of the first claim. A search asks this before it bisects."""
    return _Judge(content, content.claims[0], lambda: None).contracts()


def coordinate_names(content: checker.Content) -> list[str]:
    """Those of y, in V."""
    letter = next(
        x
        for x in ("xi", "eta", "zeta", "xi_" * 99)
        if not any(name.startswith(x) for name in checker.variables(content))
    )
    return [f"{letter}{k}" for k in range(1, len(content.field) + 1)]


def _expression(value: Any, names: set[str], depth: int = 0) -> Expression:
    checker.need(depth < MAX_NESTING, "an expression is nested too deeply")
    if not isinstance(value, list):
        return value if isinstance(value, str) and value in names else checker.rational(value, "an expression")
    operation, *parts = value or [None]
    checker.need(isinstance(operation, str), "an expression does not begin with its operation")
    checker.need(
        len(parts) == _ARGUMENTS.get(operation) or (parts and operation in ("+", "*")),
        f"{operation[:20]!r} is no operation with {len(parts)} arguments",
    )
    node = (operation, *[_expression(part, names, depth + 1) for part in parts])
    checker.need(
        operation != "^" or (isinstance(node[2], Fraction) and abs(node[2]) <= checker.MAX_DEGREE),
        "an exponent is no small number",
    )
    return node


def _numbers(value: Any, size: int, depth: int, where: str) -> Any:
    if not depth:
        return checker.rational(value, where)
    checker.need(isinstance(value, list) and len(value) == size, f"{where} has not one number for each state")
    return [_numbers(item, size, depth - 1, where) for item in value]


_KEYS = {
    "trapping": "logarithms centre axes V gamma rim",
    "attraction": "logarithms centre axes V gamma core",
    "ring": "logarithms centre axes V gamma inside",
    "ceiling": "quantity gamma within",
}
_SHAPES = {"gamma": 0, "rim": 0, "until": 0, "centre": 1, "inside": 1, "axes": 2, "core": 2}


def _require_set(stated: Claim, claims: list[Any]) -> None:
    sets = [[k] for k, other in enumerate(claims) if isinstance(other, dict) and "V" in other]
    checker.need(stated.get("within") in sets and type(stated["within"][0]) is int, "within numbers no claim of a set")


def _claim(stated: Any, content: checker.Content, claims: list[Any]) -> Claim:
    if isinstance(stated, dict) and stated.get("kind") in ("invariant", "peak"):
        _require_set(stated, claims)
        return checker.read_claim(stated, checker.names_of({"states": list(content.field)}))
    checker.need(
        isinstance(stated, dict) and stated.get("kind") in list(_KEYS),
        f"a claim is of none of the kinds {tuple(_KEYS)}",
    )
    checker.require_keys(
        stated, "a claim", f"kind cuts {_KEYS[stated['kind']]}", "until" * (stated["kind"] == "trapping")
    )
    states, axes = list(content.field), "0123456789"[: len(checker.variables(content))]
    claim = stated | {
        key: _numbers(stated[key], len(states), depth, key) for key, depth in _SHAPES.items() if key in stated
    }
    checker.need(
        isinstance(stated["cuts"], str) and set(stated["cuts"]) <= {".", *axes},
        "cuts is not made of axes and full stops",
    )
    if "quantity" in stated:
        _require_set(stated, claims)
        claim["quantity"] = checker.polynomial_of(stated["quantity"], set(states), "quantity")
        return claim | {"expression": ("+", Fraction(0), *[("*", c, *m) for m, c in claim["quantity"].items()])}
    checker.need(
        isinstance(stated["logarithms"], list) and all(x in states for x in stated["logarithms"]),
        "logarithms is no list of states",
    )
    claim["V"] = checker.polynomial_of(stated["V"], set(coordinate_names(content)), "V")
    degree = max(map(len, claim["V"]), default=0)
    checker.need(degree <= MAX_DEGREE and (degree + 1) ** len(states) < 10**6, "the degree of V exceeds the limit")
    return claim


def nodes_of(node: Expression) -> Iterator[tuple[Any, ...]]:
    """Its operations."""
    if isinstance(node, tuple):
        yield node
        for part in node[1:]:
            yield from nodes_of(part)


def field_of(system: dict[str, Any], variables: set[str]) -> dict[str, Expression]:
    is_whole = isinstance(system["field"], list) and len(system["field"]) == len(system["states"])
    checker.need(is_whole, "the field has not one right side per state")
    return dict(zip(system["states"], [_expression(right, variables) for right in system["field"]]))


def parse(data: dict[str, Any]) -> checker.Content:
    """Its field has expressions in the place of polynomials."""
    names, stated = checker.names_of(data["system"]), data["system"]
    checker.require_keys(stated, "system", "states field inputs")
    checker.need(len(names.variables) <= MAX_DIMENSION, f"there are more than {MAX_DIMENSION} states and inputs")
    field = field_of(stated, names.variables)
    content = checker.Content(field, [], {"inputs": checker.read(stated["inputs"], "input[]", names, "inputs")}, True)
    checker.need(isinstance(data["claims"], list) and data["claims"], "it has no list of claims")
    return content._replace(claims=[_claim(claim, content, data["claims"]) for claim in data["claims"]])


def written(node: Expression) -> str:
    if not isinstance(node, tuple):
        return f"({node})" if isinstance(node, Fraction) and (node < 0 or node.denominator > 1) else str(node)
    operation, *parts = node[0], *map(written, node[1:])
    if operation in ("+", "*", "^"):
        return f"({(' + ' if operation == '+' else operation).join(parts)})"
    return f"{operation}({', '.join(parts)})" if parts else operation


def in_words(claim: Claim, content: checker.Content) -> str:
    """Of a set."""
    (v, _), y = checker.letters(content), coordinate_names(content)
    norm = " + ".join(f"{name}^2" for name in y)
    text = f"The set where {v} <= {claim['gamma']} and {norm} <= 1 is compact and invariant."
    if "until" in claim:
        text = text.replace(
            "compact and invariant", f"not left while 0 <= {list(content.field)[-1]} <= {claim['until']}"
        )
    elif claim["kind"] == "ring":
        text = text.replace("where ", f"where {-claim['gamma']} <= ")
        text += " It is not empty and has no equilibrium, so it holds a periodic orbit."
    elif claim["kind"] == "attraction":
        text += " Its solutions converge to one equilibrium."
    else:
        text += f" So is that for each level up to {claim['rim']}, whose solutions all reach the first."
    lines = [f"{v} = {checker.written(claim['V'])}"]
    for state, c, row in zip(content.field, claim["centre"], claim["axes"]):
        right = checker.written({monomial: x for monomial, x in [((), c), *zip(zip(y), row)] if x})
        lines.append(f"log({state}) = {right}" if state in claim["logarithms"] else f"{state} = {right}")
    return "\n   ".join([text, *lines])
