"""Sums of terms, and their ranges on a box that may be unbounded. It is a part of ``range_checker.py``.

Numbers are fractions, and infinite ends are floats. Any ordered field will do in the place of the fractions, if its
elements have ``signs()`` and ``greatest()``; the package uses that for closed forms.

A *span* may describe a function of time in the long run. Then its ends hold up to an error that tends to zero, but its
``signs`` hold exactly. That is the epsilon of a proof by hand: an end that is 0 does not cancel an infinite one, unless
the signs say that the function stays on one side of it.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

if __package__:
    from . import box_checker
else:
    import box_checker  # type: ignore[no-redef]

Number = Any
Monomial = tuple[tuple[int, int], ...]  # the numbers of atoms, rising, each with its power
Sum = dict[Monomial, Number]
LT, EQ, GT, ANY = 1, 2, 4, 7
INF, ZERO, ONE = math.inf, Fraction(0), Fraction(1)
_MOST_TERMS = 400  # of a product; a longer one is not multiplied out
_SHORT_SUM = 6
_ABOVE_ONE_OVER_E = Fraction(3, 8)
_DIGITS, _LONG = 7, 10**12  # a fraction with a longer numerator or denominator is rounded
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
        """If both hold. Of two ends that cannot be compared, the first stays."""
        low = other.low if is_at_most(self.low, other.low) else self.low
        high = other.high if is_at_most(other.high, self.high) else self.high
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


def _enclosed(function: str | Fraction, low: Fraction, high: Fraction) -> tuple[Number, Number]:
    """By the other checker's arithmetic. A function that is too large there is unbounded."""
    try:
        value = box_checker.jet(
            function, box_checker.Range(box_checker.enclosure(low).low, box_checker.enclosure(high).high)
        )[0]
    except box_checker.Unknown:
        return -INF, INF
    return -above(Fraction(-value.low, box_checker.ONE), 12), above(Fraction(value.high, box_checker.ONE), 12)


def _rising(function: str | Fraction, x: Span) -> Span:
    """With a fraction, the power of a base that is not negative."""
    lowest, highest, at_zero = _RISING[function] if isinstance(function, str) else (ZERO, INF, ZERO)

    def end(value: Number, side: int) -> Number:
        limit = highest if side else lowest
        if type(value) is not Fraction:
            return at_zero if not signs(value) & (GT if side else LT) and not is_infinite(at_zero) else limit
        if value == 0 or (value == 1 and not isinstance(function, str)):
            return (at_zero if not (side and is_infinite(at_zero)) else ZERO) if value == 0 else ONE
        found = ZERO if function == "log" and value == 1 else _enclosed(function, value, value)[side]
        return least(found, limit) if side else greatest(found, limit)

    mask = x.signs if at_zero == 0 else GT if lowest == 0 else ANY
    return span(end(x.low, 0), end(x.high, 1), mask)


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

    def _whole(self, base: Sum, k: int) -> Sum:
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
            result = multiplied(result, factor if is_short else self._whole(factor, 1))
        return result

    def of(self, node: Any, expands: bool = True) -> Sum:
        """Unless it ``expands``, a sum within a product stays whole."""
        if isinstance(node, str) and node not in self.constants:
            return {((self.variable(node), 1),): ONE}
        if not isinstance(node, tuple):
            return added([(self.constants.get(node, node), {(): ONE})])
        operation, *arguments = node
        if operation in box_checker.DERIVED and operation not in ("pow", "min", "max", "sat"):
            return self.of(box_checker.DERIVED[operation](*arguments), expands)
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
        factors = list(parts) * whole if arguments[1] > 0 else [self._whole(parts[0], -whole)] if whole else []
        return self._product([*factors, *root], expands)


class Enclosing:
    """The spans of sums on a box. If it ``is_hard``, the ends of the box hold exactly.

    A root that may vanish is not Lipschitz. If it has one of the ``moving`` names, it is taken on the ``rough`` box.
    """

    def __init__(
        self,
        terms: Terms,
        box: Mapping[str, Span],
        is_hard: bool,
        rough: "Enclosing | None" = None,
        moving: Collection[str] = (),
    ) -> None:
        self.terms, self.box, self.is_hard, self.rough, self.moving = terms, box, is_hard, rough, moving
        self.is_defined = True  # until something is met that may not be
        self._atoms: dict[int, Span] = {}
        self._monomials: dict[Monomial, Span] = {}
        self._known_shares: dict[int, dict[Monomial, Span]] = {}

    def sum(self, addends: Sum) -> Span:
        total = NOTHING
        for monomial, c in addends.items():
            total = total.plus(self.term(monomial, c))
        return total.hard() if self.is_hard else total

    def term(self, monomial: Monomial, c: Number) -> Span:
        sign = signs(c)
        return -self.monomial(monomial).times(point(-c)) if sign == LT else self.monomial(monomial).times(point(c))

    def atom(self, number: int) -> Span:
        if number not in self._atoms:
            found = self._atom(number, self.terms.atoms[number])
            self._atoms[number] = found.hard() if self.is_hard else found
        return self._atoms[number]

    def _atom(self, number: int, atom: Atom) -> Span:
        if atom.operation == "name":
            return self.box.get(atom.value, LINE)
        if atom.operation == "pi":
            return Span(Fraction(3141592653589, 10**12), Fraction(3141592653590, 10**12), GT)
        x, *others = map(self.sum, atom.parts)
        if atom.operation in ("root", "pow", "log"):
            self.is_defined &= x.signs == GT or (atom.operation == "root" and not x.signs & LT)
            if self.rough and x.signs != GT and any(name in self.moving for name in atom.names):
                return self.rough.atom(number)
            x = x.within(RAY) if x.signs & GT else NOTHING
        match atom.operation:
            case "sum":
                return x
            case "root":
                return _rising(atom.value, x)
            case "pow":
                return (
                    _rising("exp", _rising("log", x).times(others[0]))
                    if x.signs == GT
                    else RAY
                    if x.signs & GT or others[0].signs != GT
                    else NOTHING
                )
            case "abs":
                return x.magnitude()
            case "max" | "min":
                a, b = (x, others[0]) if atom.operation == "max" else (-x, -others[0])
                mask = (a.signs & b.signs & LT) | ((a.signs | b.signs) & GT) | (0 if GT in (a.signs, b.signs) else EQ)
                found = span(greatest(a.low, b.low), greatest(a.high, b.high), mask)
                return found if atom.operation == "max" else -found
            case "heav":  # at the jump, both sides
                return UNIT if x.signs == GT else NOTHING if x.signs == LT else Span(ZERO, ONE, EQ | GT)
            case "sin":
                is_finite = type(x.low) is type(x.high) is Fraction
                return (
                    NOTHING if x.signs == EQ else span(*_enclosed("sin", x.low, x.high) if is_finite else (-ONE, ONE))
                )
        return _rising(atom.operation, x)

    def monomial(self, monomial: Monomial) -> Span:
        if monomial not in self._monomials:
            self.terms.tick()
            found = UNIT
            for atom, k in monomial:
                self.is_defined &= k > 0 or self.atom(atom).signs in (LT, GT)
                found = found.times(self.atom(atom).power(k))
            self._monomials[monomial] = found
            for atom, k in monomial:
                if k < 0 and found.signs != EQ and self.terms.atoms[atom].operation == "sum":
                    for other in self._saturations(merged(monomial, ((atom, 1),)), atom):
                        found = found.within(other)
                elif k == 1 and self.terms.atoms[atom].operation == "exp" and is_infinite(found.high):
                    for other in self._humps(merged(monomial, ((atom, 1),), -1), atom):
                        found = found.within(other)
            self._monomials[monomial] = found
        return self._monomials[monomial]

    def _humps(self, factor: Monomial, number: int) -> Iterable[Span]:
        """Spans of the factor times an exponential. For x >= 0 and a, j > 0, x^j*exp(-a*x) is at most (j/(e*a))^j."""
        (exponent,) = self.terms.atoms[number].parts
        for atom, j in factor:
            a, mask = -exponent.get(linear := ((atom, 1),), ZERO), self.atom(atom).signs
            if j > 0 and signs(a) == GT and not mask & LT:
                rest = _rising("exp", self.sum({m: c for m, c in exponent.items() if m != linear}))
                hump = span(ZERO, (j * _ABOVE_ONE_OVER_E / a) ** j, mask)
                yield hump.times(rest).times(self.monomial(merged(factor, ((atom, j),), -1)))

    def _tangent(self, monomial: Monomial, c: Number) -> Sum:
        """At least the term, by 1 - 1/u <= log(u) <= u - 1."""
        for atom, k in monomial:
            function, rest = self.terms.atoms[atom], merged(monomial, ((atom, 1),), -1)
            if k == 1 and function.operation == "log" and len(function.parts[0]) == 1:
                ((base, factor),), mask = function.parts[0].items(), self.term(rest, c).signs
                if signs(factor) in (LT, GT) and not (mask & LT and mask & GT):
                    side = -1 if mask & LT else 1
                    return added([(side * c, {merged(rest, base, side): factor**side}), (-side * c, {rest: ONE})])
        return {monomial: c}

    def _multiple_of_a_loss(self, monomial: Monomial, c: Number, losses: Collection[Monomial]) -> Sum:
        """At least the term. So p*x*y/(g + y) is at most p*x*y/g, which a loss in x*y can make up for."""
        if len(monomial) > 1 and monomial not in losses and is_infinite(self.term(monomial, c).high):
            powers = dict(monomial)
            for loss in (one for one in losses if all(0 < k <= powers.get(atom, 0) for atom, k in one)):
                high = self.term(merged(monomial, loss, -1), c).high
                if not is_infinite(high) and not self.monomial(loss).signs & LT:
                    return {loss: high}
        return {monomial: c}

    def majorant(self, addends: Sum, losses: Collection[Monomial]) -> Sum:
        """At least the sum, with terms that are more likely to cancel. The box must be hard."""
        tangents = added((ONE, self._tangent(*term)) for term in addends.items())
        return added((ONE, self._multiple_of_a_loss(*term, losses)) for term in tangents.items())

    def _shares(self, number: int) -> dict[Monomial, Span]:
        """Of a sum whose terms d*m are not negative: for those with d > 0, the span of m over the sum."""
        if number not in self._known_shares:
            (bottom,), shares = self.terms.atoms[number].parts, {}
            spans = [self.term(*term) for term in bottom.items()]
            before, after = ([*accumulate(order, Span.plus, initial=NOTHING)] for order in (spans, spans[::-1]))
            for k, (m, d) in enumerate(bottom.items()) if not any(one.signs & LT for one in spans) else ():
                if signs(d) == GT:
                    own, rest = self.monomial(m), before[k].plus(after[-2 - k])
                    share = point(d).plus(rest.times(own.power(-1))).power(-1)
                    shares[m] = span(ZERO if own.signs & EQ else share.low, share.high, own.signs)
            self._known_shares[number] = shares
        return self._known_shares[number]

    def _saturations(self, top: Monomial, number: int) -> Iterable[Span]:
        """Spans of the top over a sum, the bottom, if no term of that is negative.

        Lemma. For one of its terms d*m, with d > 0, and the sum r of the others, m/bottom is 1/(d + r/m), or 0 if m is.
        And if 0 < j < n, then |x|^j <= max(1, |x|^n), and |x|^j <= (1 + |x|^n)/2 for n = 2j.
        """
        powers, (bottom,) = dict(top), self.terms.atoms[number].parts
        for m, share in self._shares(number).items():
            if not any(powers.get(atom, 0) * k > 0 for atom, k in m):
                continue
            # A factor that the top lacks is divided by, if it cannot vanish; in a long sum, that would cost too much.
            lacking = [atom for atom, k in m if powers.get(atom, 0) < k > 0]
            if not lacking or (len(bottom) <= _SHORT_SUM and not any(self.atom(atom).signs & EQ for atom in lacking)):
                yield share.times(self.monomial(merged(top, m, -1)))
            if lacking and len(m) == 1 and signs(bottom.get((), ZERO)) == GT:
                ((atom, n),), j = m, powers[m[0][0]]
                height = greatest(1 / bottom[()], 1 / bottom[m]) / (2 if n == 2 * j else 1)
                share = span(-height, height, self.atom(atom).power(j).signs)
                yield share.times(self.monomial(merged(top, ((atom, j),), -1)))


def highest_value(coefficients: Mapping[int, Number], low: Number, high: Number) -> Number:
    """At least the supremum of a polynomial, by its powers, where 0 <= low <= x <= high."""
    if any(map(is_infinite, coefficients.values())):
        return INF
    terms = {k: c for k, c in coefficients.items() if c}
    value, degree = partial(lambda x: sum((c * x**k for k, c in terms.items()), ZERO)), max(terms, default=0)
    if not any(signs(c) & GT for c in terms.values()):
        return value(low)
    if degree == 2 and signs(terms[2]) == LT:
        vertex = -terms.get(1, ZERO) / (2 * terms[2])
        return value(high if is_at_most(high, vertex) else low if is_at_most(vertex, low) else vertex)
    if degree > 2 and all(type(x) is Fraction for x in (low, *terms.values())) and terms[degree] < 0:
        # Beyond this, the top term outweighs each positive one as many times as there are terms.
        reach = Fraction(1, 2**60)
        while any(len(terms) * c > -terms[degree] * reach ** (degree - k) for k, c in terms.items()):
            reach *= 2
        width = (max(low, reach if is_infinite(high) or type(high) is not Fraction else min(reach, high)) - low) / 256
        cells = [(low + n * width, low + (n + 1) * width) for n in range(256)]
        return max(ZERO, *[sum(c * cell[c > 0] ** k for k, c in terms.items()) for cell in cells])
    if is_infinite(high):
        return INF
    return sum((greatest(c * low**k, c * high**k) for k, c in terms.items()), ZERO)
