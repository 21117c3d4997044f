"""The range of a term on a box, by plain interval arithmetic in fractions.

Nothing is rearranged here: a term is evaluated as the certificate has written it.

A *span* may describe a function of time in the long run. Then its ends hold up to an error that tends to zero, but its
``signs`` hold exactly, from some time on. That is the epsilon of a proof by hand: an end that is 0 does not cancel an
infinite one, unless the signs say that the function stays on one side of it.

Where a term divides by 0, a solution either ends, or the quotient extends smoothly, as x/(x + x^3) does, and means
that. So a span need only hold where no divisor vanishes, provided that those points are dense in the box.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple

from . import functions, identities
from .identities import Node, Term

End = Any  # a fraction, or an infinite float
Signs = frozenset[int]
INF, ZERO, ONE = math.inf, Fraction(0), Fraction(1)
ANY, POSITIVE, NEGATIVE, NULL = frozenset((-1, 0, 1)), frozenset([1]), frozenset([-1]), frozenset([0])
_LARGEST = Fraction(10**300)


class Undefined(identities.Rejected):
    """A divisor may vanish on a whole part of the box."""


def is_infinite(x: End) -> bool:
    return type(x) is float


def sign_of(x: End) -> int:
    x = x if type(x) is float else x.numerator
    return (x > 0) - (x < 0)


def _plus(a: End, b: End) -> End:
    return a if type(a) is float else b if type(b) is float else a + b


@cache
def _signs_of_sums(first: Signs, second: Signs) -> Signs:
    return frozenset(c for a in first for b in second for c in (ANY if a * b < 0 else [a or b]))


class Span(NamedTuple):
    low: End
    high: End
    signs: Signs

    def __neg__(self) -> Span:
        return Span(-self.high, -self.low, frozenset(-sign for sign in self.signs))

    def plus(self, other: Span) -> Span:
        return span(_plus(self.low, other.low), _plus(self.high, other.high), _signs_of_sums(self.signs, other.signs))

    def sizes(self, sign: int) -> tuple[End, End]:
        """The least and the greatest size of its values of this sign."""
        low, high = (self.low, self.high) if sign > 0 else (-self.high, -self.low)
        return (low if sign_of(low) > 0 else ZERO, high) if sign else (ZERO, ZERO)

    def times(self, other: Span) -> Span:
        def piece(a: int, b: int) -> tuple[int, End, End]:
            (least, most), (low, high) = self.sizes(a), other.sizes(b)
            return a * b, least * low, INF if is_infinite(most) or is_infinite(high) else most * high

        pieces = [piece(a, b) for a in self.signs if a for b in other.signs if b]
        return _union(pieces + [(0, ZERO, ZERO)] * (0 in self.signs or 0 in other.signs))

    def power(self, k: int) -> Span:
        """A negative one leaves out the points where the base is 0."""

        def piece(sign: int) -> tuple[int, End, End]:
            low, high = self.sizes(sign)
            if k < 0:
                low, high = ZERO if is_infinite(high) or not high else 1 / high, 1 / low if low else INF
            return sign ** abs(k), low ** abs(k), high ** abs(k)

        return _union([piece(sign) for sign in self.signs if sign or k > 0]) if k else point(ONE)

    def magnitude(self) -> Span:
        return _union([(abs(sign), *self.sizes(sign)) for sign in self.signs])

    def meet(self, other: Span) -> Span | None:
        """If both hold; None if nothing is in both."""
        low, high, signs = max(self.low, other.low), min(self.high, other.high), self.signs & other.signs
        return span(low, high, signs) if signs and low <= high else None

    def exact(self) -> Span:
        """If the ends hold without an error."""
        if len(self.signs) == 1:
            return self
        signs = {sign for sign in self.signs if sign in (0, sign_of(self.low), sign_of(self.high))}
        return Span(self.low, self.high, frozenset(signs) or NULL)


def span(low: End, high: End, signs: Signs = ANY) -> Span:
    """The ends and the signs narrow each other."""
    lower, upper = sign_of(low), sign_of(high)
    signs = POSITIVE if lower > 0 else NEGATIVE if upper < 0 else signs
    return Span(ZERO if lower < 0 and -1 not in signs else low, ZERO if upper > 0 and 1 not in signs else high, signs)


def point(x: Fraction) -> Span:
    return Span(x, x, (NULL, POSITIVE, NEGATIVE)[sign_of(x)])


def _union(pieces: Sequence[tuple[int, End, End]]) -> Span:
    """Each is a sign, with the least and the greatest size of the values of that sign."""
    ends = [(low, high) if sign >= 0 else (-high, -low) for sign, low, high in pieces]
    if not ends:
        return LINE
    return Span(min(low for low, _ in ends), max(high for _, high in ends), frozenset(sign for sign, _, _ in pieces))


LINE, RAY = span(-INF, INF), span(ZERO, INF, frozenset((0, 1)))
# Of each rising function: its infimum, its supremum, and the points at which its value is a fraction.
_RISING: dict[str, tuple[End, End, dict[Fraction, Fraction]]] = {
    "exp": (ZERO, INF, {ZERO: ONE}),
    "exprel": (ZERO, INF, {ZERO: ONE}),
    "tanh": (-ONE, ONE, {ZERO: ZERO}),
    "atan": (Fraction(-15708, 10000), Fraction(15708, 10000), {ZERO: ZERO}),
    "log": (-INF, INF, {ONE: ZERO}),
    "root": (ZERO, INF, {ZERO: ZERO, ONE: ONE}),
}


def enclosure(function: str | Fraction, low: End, high: End) -> tuple[End, End]:
    """Of its values between two ends. A fraction names the root with this exponent."""
    try:
        ends = functions.around(low)[0], functions.around(high)[1]
        return tuple(map(Fraction, functions.function_of(function).on(*ends, 0)[0]))  # type: ignore[return-value]
    except ArithmeticError:  # it is too large, or undefined
        return (-ONE, ONE) if function == "sin" else (-INF, INF)


def rising_end(function: str | Fraction, x: End, side: int) -> End:
    """At least the value of a rising function at x; or with the side -1, at most."""
    least, most, values = _RISING[function if isinstance(function, str) else "root"]
    if is_infinite(x) or x in values or (function == "log" and x <= 0):
        return values.get(x, least if side < 0 else most if is_infinite(x) else ZERO)
    # An argument that is too large for a float is moved to the safe side.
    x = min(x, Fraction(700) if function in ("exp", "exprel") else _LARGEST) if side < 0 else max(x, -_LARGEST)
    low, high = enclosure(function, x, x)
    return max(low, least) if side < 0 else min(high, most)


def _rising(function: str | Fraction, x: Span) -> Span:
    signs = POSITIVE if function in ("exp", "exprel") else ANY if function == "log" else x.signs
    return span(rising_end(function, x.low, -1), rising_end(function, x.high, 1), signs)


def _maximum(a: Span, b: Span) -> Span:
    return span(max(a.low, b.low), max(a.high, b.high), frozenset(max(s, t) for s in a.signs for t in b.signs))


def _inside(x: Span, place: int) -> Span:
    """A point of its interior; another one for each place."""
    share = Fraction(7919 * (place + 1) % 1009 + 1, 1013)
    if is_infinite(x.low) or is_infinite(x.high):
        return point(x.low + share if not is_infinite(x.low) else share if is_infinite(x.high) else x.high - share)
    return point(x.low + share * (x.high - x.low))


class Evaluation:
    """Of terms on a box. In the long run, ``always`` is the box that holds at all times; otherwise it is None.

    The ``gaps`` are known not to be negative, and the arguments of ``logarithms`` to be positive. A root that
    may vanish is not Lipschitz; if there is an ``outer`` box, it is taken on that.
    """

    def __init__(
        self,
        identities: identities.Identities,
        box: Mapping[str, Span],
        always: Mapping[str, Span] | None = None,
        *,
        gaps: Sequence[Term] = (),
        logarithms: Sequence[Term] = (),
        outer: Mapping[str, Span] | None = None,
    ) -> None:
        self.identities, self.box, self.always, self.gaps, self.logarithms = identities, box, always, gaps, logarithms
        self.outer = self if outer is None else Evaluation(identities, outer)
        self.is_defined = True  # on all of the box, until something is met that may not be
        self.spans: dict[Node, Span] = {}

    def __call__(self, term: Term) -> Span:
        if not isinstance(term, Node):
            return self.box[term] if isinstance(term, str) else point(term)
        if term not in self.spans:
            self.identities.tick()
            found = self._span(term.operation, term.parts)
            self.spans[term] = found.exact() if self.always is None else found
        return self.spans[term]

    def _span(self, operation: str, parts: tuple[Any, ...]) -> Span:
        if operation in identities.SHAPES:
            found = getattr(self, operation.replace(" ", "_"))(*parts)
            self.is_defined &= found is not None
            return found or LINE
        if operation == "pi":
            return span(Fraction(math.pi), Fraction(functions.up(math.pi)))
        if operation in ("+", "*"):
            return reduce(Span.plus if operation == "+" else Span.times, map(self, parts))
        if operation == "^" and parts[1].denominator == 1:
            return (self.divisor(parts[0]) if parts[1] < 0 else self(parts[0])).power(int(parts[1]))
        if operation in ("^", "pow", "log"):
            return self._of_a_positive_base(operation, *parts)
        x = self.argument(parts[0], operation == "heav")
        match operation:
            case "abs":
                return x.magnitude()
            case "max":
                return _maximum(x, self.argument(parts[1]))
            case "min":
                return -_maximum(-x, -self.argument(parts[1]))
            case "heav":  # at the jump, both sides
                return point(Fraction(1 in x.signs)) if x.signs in (POSITIVE, NEGATIVE) else span(ZERO, ONE, RAY.signs)
            case "sin":
                return x if x.signs == NULL else span(*enclosure("sin", x.low, x.high))
        return _rising(operation, x)

    def _of_a_positive_base(self, operation: str, base: Term, exponent: Any = ONE) -> Span:
        """A solution is only where these are defined. But a negative base has a power if the exponent happens to be
        whole. That power is Lipschitz, so it is enough that the base is not negative on the inner box.
        """
        signs, (least, most, _) = self.argument(base, True).signs, self.argument(exponent)
        self.is_defined &= signs == POSITIVE or (operation == "^" and -1 not in signs)
        if -1 in self.argument(exponent).signs:
            self.divisor(base)
        on = self if signs == POSITIVE else self.outer
        x = on.argument(base, True).meet(RAY) or point(ZERO)
        if operation == "log":
            return _rising("log", x)
        if operation == "^":
            whole, rest = divmod(abs(exponent), 1)
            return x.power(whole).times(_rising(rest, x)).power(sign_of(exponent))
        if -1 in signs and (is_infinite(least) or math.ceil(least) <= most):
            return LINE
        if x.signs == POSITIVE:
            return _rising("exp", _rising("log", x).times(on.argument(exponent)))
        return x if x.signs == NULL and on.argument(exponent).signs == POSITIVE else RAY

    def argument(self, term: Term, needs_sign: bool = False) -> Span:
        """Of a function. Where that has a pole, a solution ends; where it is filled in, it may have any value.

        It may be filled in by 0, though it has a strict sign elsewhere, as 1/(1 + 1/x) is.
        """
        try:
            found = self(term)
        except Undefined:
            self.is_defined = False
            return LINE
        if needs_sign and found.low <= 0 <= found.high and self.may_divide_by_zero(term):
            return found._replace(signs=found.signs | NULL)
        return found

    def may_divide_by_zero(self, term: Term) -> bool:
        nodes = list(identities.nodes_in(term))
        bases = [node.parts[0] for node in nodes if node.operation == "^" and node.parts[1] < 0]
        bases += [Node("+", *node.parts) for node in nodes if node.operation == "share"]
        return any(0 in self.argument(base).signs for base in bases)

    def is_meromorphic(self, term: Term) -> bool:
        """On the box, which must be open: whether it is a quotient of analytic functions."""
        if not isinstance(term, Node):
            return True
        operation, parts = term.operation, term.parts
        if operation in identities.SHAPES:
            return self.is_meromorphic(identities.SHAPES[operation](*parts))
        if operation not in ("+", "*") and (operation != "^" or parts[1].denominator > 1):
            if operation in ("abs", "min", "max", "heav") or any(map(self.may_divide_by_zero, parts)):
                return False
            if operation in ("^", "pow", "log") and self.argument(parts[0]).signs != POSITIVE:
                return False
        return all(map(self.is_meromorphic, parts))

    def divisor(self, term: Term) -> Span:
        """Its span, if it does not vanish on a dense part of the box.

        That is so if it has no zero away from the planes where a name is 0; or if it is meromorphic on the interior of
        the box, and not 0 at one point of that (the identity theorem).
        """
        found = self(term)
        self.is_defined &= found.signs in (POSITIVE, NEGATIVE)
        if 0 not in found.signs:
            return found
        box, names = self.always or self.box, sorted(identities.names_in(term))

        def on(change: Callable[[Span, int], Span]) -> Evaluation:
            own = {x: change(box[x], k) if box[x].low < box[x].high else box[x] for k, x in enumerate(names)}
            return Evaluation(self.identities, own)

        if 0 not in on(lambda x, _: x._replace(signs=x.signs - NULL))(term).signs:
            return found
        interior = on(lambda x, _: x if x.signs == ANY else x._replace(signs=x.signs - NULL))
        if interior.is_meromorphic(term) and 0 not in on(_inside)(term).signs:
            return found
        raise Undefined("a divisor does not vanish on a whole part of the box")

    # The shapes. Each gives None if the hypotheses of its lemma are not known to hold.

    def both(self, *terms: Term) -> Span:
        """Either way to write the function gives a range for it."""
        found = []
        for term in terms:
            try:
                found.append(self(term))
            except Undefined:
                self.is_defined = False
        if not found:
            raise Undefined("one of two ways to write a term is defined")
        return found[0].meet(found[-1]) or found[0]

    def _is_among(self, term: Term, terms: Iterable[Term]) -> bool:
        return any(self.identities.are_equal(term, other) for other in terms)

    def given(self, term: Term) -> Span | None:
        return RAY if self._is_among(term, self.gaps) else None

    def share(self, own: Term, rest: Term) -> Span | None:
        """For a, b >= 0, the share a/(a + b) rises with a and falls with b, between 0 and 1."""
        a, b = self(own), self(rest)
        self.divisor(Node("+", own, rest))
        if -1 in a.signs | b.signs:
            return None
        if b.signs == NULL:
            return point(ONE)
        low = a.low / (a.low + b.high) if a.low and not is_infinite(b.high) else ZERO
        return span(low, a.high / (a.high + b.low) if b.low and not is_infinite(a.high) else ONE, a.signs)

    def peak(self, x: Term, j: Fraction, n: Fraction, c: Fraction, d: Fraction, rest: Term) -> Span | None:
        """Of x^j/(c + d*x^n + rest). If 0 < j < n, then |x|^j <= 1 + |x|^n; and for n = 2j, half of that."""
        if not (0 < j < n and c > 0 and d > 0) or -1 in self(x).power(int(n)).signs | self(rest).signs:
            return None
        height = 1 / min(c, d) / (2 if n == 2 * j else 1)
        return span(-height, height, self(x).power(int(j)).signs)

    def hump(self, x: Term, j: Fraction, a: Fraction, rest: Term) -> Span | None:
        """Of x^j*exp(rest - a*x). For x >= 0 and a, j > 0, x^j*exp(-a*x) is at most (j/(e*a))^j, and 1/e < 3/8."""
        if j <= 0 or a <= 0 or -1 in self(x).signs:
            return None
        return span(ZERO, (3 * j / (8 * a)) ** int(j), self(x).signs).times(_rising("exp", self.argument(rest)))

    def over_log(self, u: Term) -> Span | None:
        """For u > 0, we have 1 - 1/u <= log(u) <= u - 1."""
        return RAY if self._is_among(u, self.logarithms) else None

    under_log = over_log
