"""Sums of terms, and their ranges on a box that may be unbounded.

Numbers are fractions, and infinite ends are floats. Any ordered field will do in the place of the fractions, if its
elements have ``signs()``, ``greatest()``, ``root()`` and ``length()``; the package uses that for closed forms.

A *span* may describe a function of time in the long run. Then its ends hold up to an error that tends to zero, but its
``signs`` hold exactly. That is the epsilon of a proof by hand: an end that is 0 does not cancel an infinite one, unless
the signs say that the function stays on one side of it.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from ...check import expressions
from ...check.spans import enclosure, rising_end

Number = Any
Monomial = tuple[tuple[int, int], ...]  # the numbers of atoms, rising, each with its power
Sum = dict[Monomial, Number]
LT, EQ, GT, ANY = 1, 2, 4, 7
INF, ZERO, ONE = math.inf, Fraction(0), Fraction(1)
_MOST_TERMS = 400  # of a product; a longer one is not multiplied out
_DIGITS, _FINE, _LONG = 7, 12, 10**12  # a fraction with a longer numerator or denominator is rounded
_EXTREME = Fraction(10**100)  # ends that narrow quadratically would double their digits at each step


def is_infinite(x: Number) -> bool:
    return type(x) is float


def signs(x: Number) -> int:
    if type(x) is Fraction:
        x = x.numerator
    return (GT if x > 0 else LT if x < 0 else EQ) if type(x) in (int, float) else x.signs()


def plus(a: Number, b: Number) -> Number:
    return a if is_infinite(a) else b if is_infinite(b) else a + b


def is_at_most(a: Number, b: Number) -> bool:
    if is_infinite(a) or is_infinite(b):
        return (is_infinite(a) and a < 0) or (is_infinite(b) and b > 0)
    return not signs(a - b) & GT


def is_preferred(new: Number, old: Number) -> bool:
    """As an upper bound. Of two closed forms that cannot be compared, one that is much shorter is."""
    if is_at_most(new, old):
        return True
    is_open = type(old) not in (Fraction, float) and not is_infinite(new) and not is_at_most(old, new)
    return is_open and type(new) is not Fraction and 3 * new.length() <= 2 * old.length()


def greatest(a: Number, b: Number) -> Number:
    return b if is_at_most(a, b) else a if is_at_most(b, a) else (a - b).greatest(a, b)


def least(a: Number, b: Number) -> Number:
    return -greatest(-a, -b)


def above(x: Number, digits: int = _DIGITS) -> Number:
    """A short number that is at least x."""
    if type(x) is not Fraction or max(abs(x.numerator), x.denominator) < _LONG:
        return x
    if x < -_EXTREME or abs(x) * _EXTREME < 1:
        return 1 / _EXTREME if x > 0 else ZERO if x > -1 else -_EXTREME
    step = Fraction(10) ** (math.floor(math.log10(abs(x.numerator)) - math.log10(x.denominator)) + 1 - digits)
    return math.ceil(x / step) * step


def _mirrored(mask: int) -> int:
    return (mask & EQ) | (GT if mask & LT else 0) | (LT if mask & GT else 0)


def _times(a: Number, b: Number) -> Number:
    """Of two ends that are not negative."""
    return INF if is_infinite(a) or is_infinite(b) else a * b


class Span(NamedTuple):
    low: Number
    high: Number
    signs: int

    def __neg__(self) -> "Span":
        return Span(-self.high, -self.low, _mirrored(self.signs))

    def plus(self, other: "Span") -> "Span":
        a, b = self.signs, other.signs
        mask = ANY if (a & GT and b & LT) or (a & LT and b & GT) else ((a | b) & ~EQ) | (a & b & EQ)
        return span(plus(self.low, other.low), plus(self.high, other.high), mask)

    def _highest_product(self, other: "Span") -> Number:
        pairs = [(a, b) for a, b in ((self, other), (-self, -other)) if a.signs & b.signs & GT]
        if not pairs:
            a, b = (x if not x.signs & LT else -x for x in (self, other))
            return -a.low * b.low
        tops = [_times(*[greatest(x.high, ZERO) if x.signs & LT else x.high for x in pair]) for pair in pairs]
        return greatest(tops[0], tops[-1])

    def times(self, other: "Span") -> "Span":
        a, b = self.signs, other.signs
        if EQ in (a, b):
            return NOTHING
        for x, factor in ((self, other), (other, self)) if (a | b) & LT else ():
            if factor.signs in (LT, GT) and factor.low == factor.high:  # the ends of x need no signs
                x, size = (x, factor.low) if factor.signs == GT else (-x, -factor.low)
                low, high = (end if is_infinite(end) else end * size for end in x[:2])
                return Span(low, high, x.signs)
        if not (a | b) & LT:
            return Span(self.low * other.low, _times(self.high, other.high), a | b)
        mask = (b if a & GT else 0) | (_mirrored(b) if a & LT else 0) | (a & EQ)
        return span(-(-self)._highest_product(other), self._highest_product(other), mask)

    def magnitude(self) -> "Span":
        if not self.signs & LT or not self.signs & GT:
            return -self if self.signs & LT else self
        return Span(ZERO, greatest(self.high, -self.low), GT | self.signs & EQ)

    def power(self, k: int) -> "Span":
        """A solution exists only where a reciprocal does."""
        if k < 0:
            if self.signs & LT:
                return LINE if self.signs & GT else -(-self).power(-1) if k == -1 else self.power(-1).power(-k)
            low = 1 / self.high if not is_infinite(self.high) and signs(self.high) == GT else ZERO
            return Span(low, 1 / self.low if signs(self.low) == GT else INF, GT).power(-k)
        base = self if k % 2 else self.magnitude()
        return Span(base.low**k, base.high**k, base.signs) if k > 1 else base

    def within(self, other: "Span") -> "Span":
        """If both hold."""
        low = other.low if is_preferred(-other.low, -self.low) else self.low
        high = other.high if is_preferred(other.high, self.high) else self.high
        return span(low, high, self.signs & other.signs or EQ)

    def hard(self) -> "Span":
        """If the ends hold exactly."""
        return span(
            self.low,
            self.high,
            self.signs & ~(0 if signs(self.low) & LT else LT) & ~(0 if signs(self.high) & GT else GT) or EQ,
        )


def span(low: Number, high: Number, mask: int = ANY) -> Span:
    lower, upper = signs(low), signs(high)
    mask = GT if lower == GT else LT if upper == LT else mask
    return Span(ZERO if lower & LT and not mask & LT else low, ZERO if upper & GT and not mask & GT else high, mask)


def point(x: Number) -> Span:
    return Span(x, x, signs(x))


NOTHING, UNIT, LINE, RAY = point(ZERO), point(ONE), Span(-INF, INF, ANY), Span(ZERO, INF, EQ | GT)
# Of each rising function: its infimum, its supremum, and its value at 0.
_RISING: dict[str, tuple[Number, Number, Number]] = {
    "exp": (ZERO, INF, ONE),
    "exprel": (ZERO, INF, ONE),
    "tanh": (-ONE, ONE, ZERO),
    "atan": (Fraction(-15708, 10000), Fraction(15708, 10000), ZERO),
    "log": (-INF, INF, -INF),
}


def sine(x: Span) -> Span:
    low, high = enclosure("sin", x.low, x.high) if type(x.low) is type(x.high) is Fraction else (-ONE, ONE)
    return NOTHING if x.signs == EQ else span(-above(-low, _FINE), above(high, _FINE))


def rising(function: str | Fraction, x: Span) -> Span:
    """With a fraction, the power of a base that is not negative. Of a closed form, only the sign is used."""
    lowest, highest, at_zero = _RISING[function] if isinstance(function, str) else (ZERO, INF, ZERO)

    def end(value: Number, side: int) -> Number:
        if type(value) is Fraction:
            return side * above(side * rising_end(function, value, side), _FINE)
        is_before_zero = not signs(value) & (GT if side > 0 else LT) and not is_infinite(at_zero)
        return at_zero if is_before_zero else highest if side > 0 else lowest

    mask = x.signs if at_zero == 0 else GT if lowest == 0 else ANY
    return span(end(x.low, -1), end(x.high, 1), mask)


class Atom(NamedTuple):
    """A "name", a "sum", a "root" with a fraction for its ``value``, or a function of its ``parts``."""

    operation: str
    parts: tuple[Sum, ...]
    value: Any
    names: frozenset[str]


def added(terms: Iterable[tuple[Number, Sum]]) -> Sum:
    total: Sum = {}
    for factor, addend in terms:
        for monomial, c in addend.items():
            total[monomial] = total[monomial] + factor * c if monomial in total else factor * c
    return {monomial: c for monomial, c in total.items() if c}


def merged(first: Monomial, second: Monomial, sign: int = 1) -> Monomial:
    """Their product, or their quotient."""
    powers = dict(first)
    for atom, k in second:
        powers[atom] = powers.get(atom, 0) + sign * k
    return tuple(sorted(pair for pair in powers.items() if pair[1]))


def multiplied(left: Sum, right: Sum) -> Sum:
    return added((a, {merged(first, second): b for second, b in right.items()}) for first, a in left.items())


def common_factor(addends: Sum) -> Monomial:
    """Of its terms, if there are several."""
    first, *others = addends or [()]
    powers = [(atom, min(dict(m).get(atom, 0) for m in addends)) for atom, k in first if k > 0 and others]
    return tuple(pair for pair in powers if pair[1] > 0)


def losses_of(sums: Iterable[Sum]) -> Collection[Monomial]:
    """The products that have a negative coefficient in one of them, in a fixed order."""
    return dict.fromkeys(m for addends in sums for m, c in addends.items() if len(m) > 1 and signs(c) == LT)


class Terms:
    """Turns expressions into sums of monomials in atoms. ``constants`` has the numbers that some names stand for."""

    def __init__(self, constants: Mapping[str, Number], tick: Callable[[], None]) -> None:
        self.constants, self.tick = constants, tick
        self.atoms: list[Atom] = []
        self._numbers: dict[object, int] = {}

    def atom(self, operation: str, parts: tuple[Sum, ...] = (), value: Any = None) -> int:
        key = operation, tuple(frozenset(part.items()) for part in parts), value
        if key not in self._numbers:
            self._numbers[key] = len(self.atoms)
            names = frozenset([value] if operation == "name" else []).union(*map(self.names, parts))
            self.atoms.append(Atom(operation, parts, value, names))
        return self._numbers[key]

    def variable(self, name: str) -> int:
        return self.atom("name", (), name)

    def names(self, monomials: Iterable[Monomial]) -> set[str]:
        return {name for monomial in monomials for atom, _ in monomial for name in self.atoms[atom].names}

    def whole(self, base: Sum, k: int) -> Sum:
        """A power of a sum that is not multiplied out. Sums that differ by a factor are one atom."""
        if len(base) == 1:
            ((monomial, c),) = base.items()
            return {tuple((atom, power * k) for atom, power in monomial): c**k}
        unit = base[min(base)] if base and signs(base[min(base)]) in (LT, GT) else ONE
        return {((self.atom("sum", (added([(1 / unit, base)]),)), k),): unit**k} if base or k < 0 else {}

    def _product(self, factors: Iterable[Sum], expands: bool) -> Sum:
        result: Sum = {(): ONE}
        for factor in factors:
            self.tick()
            is_short = expands and len(result) * len(factor) <= _MOST_TERMS
            result = multiplied(result, factor if is_short else self.whole(factor, 1))
        return result

    def of(self, node: Any, expands: bool = True) -> Sum:
        """Unless it ``expands``, a sum within a product stays whole."""
        if isinstance(node, str) and node not in self.constants:
            return {((self.variable(node), 1),): ONE}
        if not isinstance(node, tuple):
            return added([(self.constants.get(node, node), {(): ONE})])
        operation, *arguments = node
        if operation in expressions.DERIVED and operation not in ("pow", "min", "max", "sat"):
            return self.of(expressions.DERIVED[operation](*arguments), expands)
        if operation == "sat":
            return self.of(("max", -ONE, ("min", ONE, *arguments)), expands)
        parts = tuple(self.of(part, expands) for part in arguments[: 1 if operation == "^" else None])
        if operation == "+":
            return added((ONE, part) for part in parts)
        if operation == "*":
            return self._product(parts, expands)
        if operation != "^":
            return {((self.atom(operation, parts), 1),): ONE}
        whole, rest = divmod(abs(arguments[1]), 1)
        root: list[Sum] = [{((self.atom("root", parts, rest), 1 if arguments[1] > 0 else -1),): ONE}] if rest else []
        factors = list(parts) * whole if arguments[1] > 0 else [self.whole(parts[0], -whole)] if whole else []
        return self._product([*factors, *root], expands)


def cuts_of(coefficients: Mapping[int, Number], low: Number, high: Number) -> list[Number]:
    """Of a polynomial that falls in the end: its vertex, or the ends of short cells up to where it does."""
    terms = {k: c for k, c in coefficients.items() if c}
    if (
        (degree := max(terms, default=0)) < 2
        or signs(terms[degree]) != LT
        or not any(signs(c) & GT for c in terms.values())
    ):
        return []
    if degree == 2:
        return [-terms.get(1, ZERO) / (2 * terms[2])]
    if not all(type(x) is Fraction for x in (low, *terms.values())):
        return []
    # Beyond this, the top term outweighs each positive one as many times as there are terms.
    reach = Fraction(1, 2**60)
    while any(len(terms) * c > -terms[degree] * reach ** (degree - k) for k, c in terms.items()):
        reach *= 2
    width = (max(low, reach if is_infinite(high) or type(high) is not Fraction else min(reach, high)) - low) / 256
    return [low + n * width for n in range(257)]


def highest_value(coefficients: Mapping[int, Number], low: Number, high: Number) -> Number:
    """At least the supremum of a polynomial, by its powers, where 0 <= low <= x <= high."""
    if any(map(is_infinite, coefficients.values())):
        return INF
    terms = {k: c for k, c in coefficients.items() if c}
    value, cuts = partial(lambda x: sum((c * x**k for k, c in terms.items()), ZERO)), cuts_of(terms, low, high)
    if not any(signs(c) & GT for c in terms.values()):
        return value(low)
    if len(cuts) == 1:
        return value(high if is_at_most(high, cuts[0]) else low if is_at_most(cuts[0], low) else cuts[0])
    if cuts:
        return max(ZERO, *[sum(c * cell[c > 0] ** k for k, c in terms.items()) for cell in pairwise(cuts)])
    if is_infinite(high):
        return INF
    return sum((greatest(c * low**k, c * high**k) for k, c in terms.items()), ZERO)
