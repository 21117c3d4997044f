"""The span of a sum on a box, by the shapes that its terms have: saturations, humps and logarithms."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from .arithmetic import (
    ANY,
    EQ,
    GT,
    LINE,
    LT,
    NOTHING,
    ONE,
    RAY,
    UNIT,
    ZERO,
    Atom,
    Monomial,
    Number,
    Span,
    Sum,
    Terms,
    added,
    common_factor,
    greatest,
    is_infinite,
    losses_of,
    merged,
    multiplied,
    point,
    rising,
    signs,
    sine,
    span,
)

_SHORT_SUM = 6
_ABOVE_ONE_OVER_E = Fraction(3, 8)


class Share(NamedTuple):
    """The ``cofactor`` times one ``term`` of the sum that is this ``atom``, over that sum."""

    atom: int
    term: Monomial
    cofactor: Monomial


class Peak(NamedTuple):
    """The ``cofactor`` times a ``power`` of the ``base``, over a sum of a constant, a higher ``degree``, and more."""

    atom: int
    base: int
    power: int
    degree: int
    cofactor: Monomial


class Hump(NamedTuple):
    """The ``cofactor`` times a ``power`` of the ``base``, times an exponential that falls with it."""

    atom: int
    base: int
    power: int
    cofactor: Monomial


class Tangent(NamedTuple):
    """In c*cofactor*log(u), the logarithm is replaced by u - 1; or with the side -1, by 1 - 1/u."""

    atom: int
    cofactor: Monomial
    c: Number
    side: int


class Multiple(NamedTuple):
    """The term c*cofactor*loss is replaced by height*loss."""

    loss: Monomial
    cofactor: Monomial
    c: Number
    height: Number


class Enclosing:
    """The spans of sums on a box. If it ``is_hard``, the ends of the box hold exactly.

    A root that may vanish is not Lipschitz. If it has one of the ``moving`` names, it is taken on the ``rough`` box.
    """

    def __init__(
        self,
        terms: Terms,
        box: Mapping[str, Span],
        is_hard: bool,
        rough: Enclosing | None = None,
        moving: Collection[str] = (),
    ) -> None:
        self.terms, self.box, self.is_hard, self.rough, self.moving = terms, box, is_hard, rough, moving
        self.is_defined = True  # until something is met that may not be
        self.shapes: dict[Monomial, list[Share | Peak | Hump]] = {}  # that have narrowed its span
        self._regular: dict[tuple[int, bool], bool] = {}
        self._atoms: dict[int, Span] = {}
        self._monomials: dict[Monomial, Span] = {}
        self._known_shares: dict[int, dict[Monomial, Span]] = {}

    def sum(self, addends: Sum) -> Span:
        total = NOTHING
        for monomial, c in addends.items():
            total = total.plus(self.term(monomial, c))
        return total.hard() if self.is_hard else total

    def tidied(self, addends: Sum) -> Sum:
        """The sum; or, if only that shows that it is not positive, the same with its common factor taken out."""
        if not (common := common_factor(addends)) or not signs(self.sum(addends).high) & GT:
            return addends
        rest = {merged(monomial, common, -1): c for monomial, c in addends.items()}
        if signs(self.monomial(common).times(self.sum(rest)).high) & GT:
            return addends
        return multiplied({common: ONE}, self.terms.whole(rest, 1))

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
        if atom.operation == "sum":
            return self.sum(atom.parts[0])
        x, *others = self._arguments(atom)
        if atom.operation == "pow" and x.signs & LT and _may_be_whole(others[0]):
            self.is_defined = False
            return LINE
        if atom.operation in ("root", "pow", "log"):
            self.is_defined &= x.signs == GT or (atom.operation == "root" and not x.signs & LT)
            if self.rough and x.signs != GT and any(name in self.moving for name in atom.names):
                x, *others = self.rough._arguments(atom)
            x = x.within(RAY) if x.signs & GT else NOTHING
        match atom.operation:
            case "root":
                return rising(atom.value, x)
            case "pow":
                return (
                    rising("exp", rising("log", x).times(others[0]))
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
                return sine(x)
        return rising(atom.operation, x)

    def _arguments(self, atom: Atom) -> list[Span]:
        """Where one divides by 0, it may be filled in by any value, and by 0 even if it has a strict sign elsewhere."""
        x, *others = (self.sum(part) if not self.is_hard or self.is_regular(part) else LINE for part in atom.parts)
        if atom.operation in ("root", "pow", "log", "heav") and not x.signs & EQ and self._has_pole(atom.parts[0]):
            x = span(x.low, x.high, x.signs | EQ)
        return [x, *others]

    def monomial(self, monomial: Monomial) -> Span:
        if monomial not in self._monomials:
            self.terms.tick()
            found = UNIT
            for atom, k in monomial:
                found = found.times((base := self.atom(atom)).power(k))
                self.is_defined &= k > 0 or base.signs in (LT, GT)
            self._monomials[monomial] = found
            for atom, k in monomial:
                others: Iterable[tuple[Span, Share | Peak | Hump]] = ()
                if k < 0 and found.signs != EQ and self.terms.atoms[atom].operation == "sum":
                    others = self._saturations(merged(monomial, ((atom, 1),)), atom)
                elif k == 1 and self.terms.atoms[atom].operation == "exp" and is_infinite(found.high):
                    others = self._humps(merged(monomial, ((atom, 1),), -1), atom)
                for factor, shape in others:
                    if (narrower := found.within(factor.times(self.monomial(shape.cofactor)))) != found:
                        self.shapes.setdefault(monomial, []).append(shape)
                        found = narrower
            self._monomials[monomial] = found
        return self._monomials[monomial]

    def _humps(self, factor: Monomial, number: int) -> Iterable[tuple[Span, Hump]]:
        """In the factor times an exponential. For x >= 0 and a, j > 0, x^j*exp(-a*x) is at most (j/(e*a))^j."""
        (exponent,) = self.terms.atoms[number].parts
        for atom, j in factor:
            a, mask = -exponent.get(linear := ((atom, 1),), ZERO), self.atom(atom).signs
            if j > 0 and signs(a) == GT and not mask & LT:
                rest = rising("exp", self.sum({m: c for m, c in exponent.items() if m != linear}))
                hump = span(ZERO, (j * _ABOVE_ONE_OVER_E / a) ** j, mask)
                yield hump.times(rest), Hump(number, atom, j, merged(factor, ((atom, j),), -1))

    def _tangent(self, monomial: Monomial, c: Number) -> tuple[Sum, Tangent | None]:
        """At least the term, by 1 - 1/u <= log(u) <= u - 1."""
        for atom, k in monomial:
            function, rest = self.terms.atoms[atom], merged(monomial, ((atom, 1),), -1)
            if k == 1 and function.operation == "log" and len(function.parts[0]) == 1:
                ((base, factor),), mask = function.parts[0].items(), self.term(rest, c).signs
                if signs(factor) in (LT, GT) and not (mask & LT and mask & GT):
                    side = -1 if mask & LT else 1
                    found = added([(side * c, {merged(rest, base, side): factor**side}), (-side * c, {rest: ONE})])
                    return found, Tangent(atom, rest, c, side)
        return {monomial: c}, None

    def _multiple_of_a_loss(
        self, monomial: Monomial, c: Number, losses: Collection[Monomial]
    ) -> tuple[Sum, Multiple | None]:
        """At least the term. So p*x*y/(g + y) is at most p*x*y/g, which a loss in x*y can make up for."""
        if len(monomial) > 1 and monomial not in losses and is_infinite(self.term(monomial, c).high):
            powers = dict(monomial)
            for loss in (one for one in losses if all(0 < k <= powers.get(atom, 0) for atom, k in one)):
                high = self.term(cofactor := merged(monomial, loss, -1), c).high
                if not is_infinite(high) and not self.monomial(loss).signs & LT:
                    return {loss: high}, Multiple(loss, cofactor, c, high)
        return {monomial: c}, None

    def _estimated(self, addends: Sum, losses: Collection[Monomial]) -> tuple[Sum, list[Tangent | Multiple]]:
        tangents = [self._tangent(*term) for term in addends.items()]
        terms = added((ONE, own) for own, _ in tangents).items()
        multiples = [self._multiple_of_a_loss(*term, losses) for term in terms]
        return added((ONE, own) for own, _ in multiples), [one for _, one in (*tangents, *multiples) if one]

    def majorant(self, addends: Sum, losses: Collection[Monomial]) -> Sum:
        """At least the sum, with terms that are more likely to cancel. The box must be hard."""
        return self._estimated(addends, losses)[0]

    def estimates(self, addends: Sum) -> list[Tangent | Multiple]:
        """Those that make the majorant of a sum, with its own losses."""
        return self._estimated(addends, losses_of([addends]))[1]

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

    def _saturations(self, top: Monomial, number: int) -> Iterable[tuple[Span, Share | Peak]]:
        """In the top over a sum, the bottom, if no term of that is negative.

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
                yield share, Share(number, m, merged(top, m, -1))
            if lacking and len(m) == 1 and signs(bottom.get((), ZERO)) == GT:
                ((atom, n),), j = m, powers[m[0][0]]
                height = greatest(1 / bottom[()], 1 / bottom[m]) / (2 if n == 2 * j else 1)
                peak = span(-height, height, self.atom(atom).power(j).signs)
                yield peak, Peak(number, atom, j, n, merged(top, ((atom, j),), -1))

    def _factors(self, addends: Sum) -> Iterator[tuple[int, int]]:
        """Its atoms with their powers, and those within them."""
        for atom, k in {pair for monomial in addends for pair in monomial}:
            yield atom, k
            for part in self.terms.atoms[atom].parts:
                yield from self._factors(part)

    def _has_pole(self, addends: Sum) -> bool:
        return any(k < 0 and self.atom(atom).signs & EQ for atom, k in self._factors(addends))

    def is_regular(self, addends: Sum) -> bool:
        """Whether its divisors vanish on no whole part of the box, which must be hard.

        A span holds only where they do not vanish. Then it also holds where a quotient extends smoothly, as
        x/(x + x^3) does to 0. On the face x = 0, the span of that would be the false 0 times anything.
        """
        return all(self._is_regular(atom, k < 0) for monomial in addends for atom, k in monomial)

    def is_regular_throughout(self, addends: Sum) -> bool:
        """Within its functions too."""
        inner = [part for atom, _ in self._factors(addends) for part in self.terms.atoms[atom].parts]
        return all(map(self.is_regular, [addends, *inner]))

    def _is_regular(self, number: int, divides: bool) -> bool:
        if (number, divides) not in self._regular:
            operation, parts, *_ = self.terms.atoms[number]
            divisors: list[Sum] = [{((number, 1),): ONE}] if divides else []
            divisors += [parts[0]] if operation == "pow" and self.sum(parts[1]).signs & LT else []
            is_inside_regular = operation != "sum" or self.is_regular(parts[0])
            self._regular[number, divides] = is_inside_regular and all(map(self.is_seldom_zero, divisors))
        return self._regular[number, divides]

    def is_seldom_zero(self, addends: Sum) -> bool:
        """Its zeros lie where a name is 0; or it is a polynomial that is not 0; or it is meromorphic, and not 0
        somewhere.
        """
        if not self.sum(addends).signs & EQ or not addends:
            return bool(addends)
        box = {x: self.box.get(x, LINE) for x in sorted(self.terms.names(addends))}
        wide = [
            x for x, (low, high, _) in box.items() if is_infinite(low) or is_infinite(high) or signs(high - low) == GT
        ]

        def on(change: Callable[[Span, int], Span]) -> Enclosing:
            return Enclosing(self.terms, box | {x: change(box[x], k) for k, x in enumerate(wide)}, True)

        if not on(lambda x, _: x._replace(signs=x.signs & ~EQ)).sum(addends).signs & EQ:
            return True
        interior = on(lambda x, _: x if x.signs == ANY else x._replace(signs=x.signs & ~EQ))
        if not all(interior._is_analytic(self.terms.atoms[atom]) for atom, _ in self._factors(addends)):
            return False
        return self._has_a_coefficient(addends, wide) or not on(_inside).sum(addends).signs & EQ

    def _is_analytic(self, atom: Atom) -> bool:
        """If it is a function, and the box is open."""
        if atom.operation in ("name", "pi", "sum"):
            return True
        if atom.operation in ("abs", "min", "max", "heav") or any(map(self._has_pole, atom.parts)):
            return False
        return atom.operation not in ("root", "pow", "log") or self.sum(atom.parts[0]).signs == GT

    def pole_of(self, addends: Sum) -> Monomial | None:
        """A power that vanishes on the box, and whose product with the sum seldom does."""
        for atom, k in sorted(
            {pair for monomial in addends for pair in monomial if pair[1] < 0}, key=lambda pair: pair[::-1]
        ):
            if self.atom(atom).signs == EQ and not self._has_pole({(pole := ((atom, -k),)): ONE}):
                top = multiplied(addends, {pole: ONE})
                return pole if self.is_regular(top) and self.is_seldom_zero(top) else None
        return None

    def _has_a_coefficient(self, addends: Sum, wide: Collection[str]) -> bool:
        """That is not 0, as a polynomial in these names."""
        ((monomial, _), *others), groups = addends.items(), dict[Monomial, Sum]()
        if not others and len(monomial) == 1 and (inner := self.terms.atoms[monomial[0][0]]).operation == "sum":
            addends = inner.parts[0]
        for monomial, c in addends.items():
            own = tuple((atom, k) for atom, k in monomial if self.terms.atoms[atom].value in wide)
            groups.setdefault(own, {})[merged(monomial, own, -1)] = c
        is_polynomial = all(self.terms.names(group).isdisjoint(wide) for group in groups.values())
        return is_polynomial and any(not self.sum(group).signs & EQ for group in groups.values())


def _may_be_whole(x: Span) -> bool:
    return type(x.low) is not Fraction or type(x.high) is not Fraction or math.ceil(x.low) <= x.high


def _inside(x: Span, place: int) -> Span:
    """A point of its interior; another one for each place."""
    share = Fraction(389 * (place + 1) % 997 + 1, 1009)
    if is_infinite(x.low) or is_infinite(x.high):
        return point(x.low + share if not is_infinite(x.low) else share if is_infinite(x.high) else x.high - share)
    return point(x.low + share * (x.high - x.low))
