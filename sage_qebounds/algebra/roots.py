"""Real roots of rational polynomials, as elements of QQ or AA that know their minimal polynomial.

AA decides an equality by building a number field, which is slow at high degree. Here, zeros are
recognised by division and everything else by interval arithmetic.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from sage.all import AA, QQ, ZZ, Infinity, RealIntervalField, parent, pari
from sage.rings.qqbar import ANBinaryExpr, ANRational, ANRoot, ANUnaryExpr

from .aliases import Number, Rational, Univariate
from .rings import LINE

_START_BITS = 64


class Isolated(NamedTuple):
    """The only root of the irreducible ``polynomial`` in the interval from ``low`` to ``high``."""

    low: Rational
    high: Rational
    polynomial: Univariate

    def number(self) -> Number:
        if self.low == self.high:
            return self.low
        bits = _START_BITS + (abs(self.high) / (self.high - self.low)).ceil().nbits()
        root = AA.polynomial_root(self.polynomial, RealIntervalField(bits)(self.low, self.high))
        # This is where AA keeps the answer to minpoly().
        root._minimal_polynomial = self.polynomial
        return root


def precisions() -> Iterator[int]:
    bits = _START_BITS
    while True:
        yield bits
        bits *= 2


def _enclose(irreducible: Univariate, bits: int) -> list[Isolated] | None:
    if irreducible.degree() == 1:
        return [Isolated(-irreducible[0], -irreducible[0], irreducible)]
    found = []
    # PARI counts the roots exactly; its approximations are confirmed by a change of sign.
    for approximation in irreducible.__pari__().polrootsreal(precision=bits + 16):
        centre = approximation.sage().exact_rational()
        slack = abs(centre) >> bits
        if irreducible(centre - slack) * irreducible(centre + slack) >= 0:
            return None
        found.append(Isolated(centre - slack, centre + slack, irreducible))
    return found


def isolate_irreducibles(irreducibles: Iterable[Univariate], bits: int = _START_BITS) -> list[Isolated]:
    irreducibles = list(irreducibles)
    while True:
        groups = [_enclose(polynomial, bits) for polynomial in irreducibles]
        if None not in groups:
            roots = sorted((root for group in groups for root in group or ()), key=lambda root: root.low)
            # The gap also keeps a neighbour out when an interval is rounded outwards.
            if all(b.low - a.high > max(a.high - a.low, b.high - b.low) for a, b in pairwise(roots)):
                return roots
        bits *= 2


def isolate(*polynomials: Univariate) -> list[Isolated]:
    """Disjoint intervals around the distinct real roots of these polynomials, in order."""
    return isolate_irreducibles(
        {factor.monic() for p in polynomials if p.degree() > 0 for factor, _ in LINE(p).factor()}
    )


def real_roots(*polynomials: Univariate) -> list[Number]:
    return [root.number() for root in isolate(*polynomials)]


def simplest_between(low: Any, high: Any) -> Rational:
    """The rational with the least denominator strictly between two rationals or infinities."""
    if low < 0 < high:
        return QQ.zero()
    if high <= 0:
        return -simplest_between(-high, -low)
    wholes = []
    while not low.floor() + 1 < high:
        whole = low.floor()
        wholes.append(whole)
        low, high = 1 / (high - whole), Infinity if low == whole else 1 / (low - whole)
    result = QQ(low.floor() + 1)
    for whole in reversed(wholes):
        result = whole + 1 / result
    return result


def points_between(roots: list[Isolated]) -> list[Rational]:
    """One simple rational in each of the open intervals into which the roots cut the line."""
    lows = [-Infinity, *[root.high for root in roots]]
    highs = [*[root.low for root in roots], Infinity]
    return [simplest_between(low, high) for low, high in zip(lows, highs)]


def is_rational(number: Number) -> bool:
    return parent(number) in (QQ, ZZ)


def is_infinite(number: Any) -> bool:
    return number.parent() is Infinity.parent()


def normalized(number: Number) -> Number:
    """A rational if possible, else an element of AA whose minimal polynomial is at hand."""
    if is_rational(number):
        return QQ(number)
    polynomial = minimal_polynomial(number)
    return -polynomial[0] if polynomial.degree() == 1 else number


def minimal_polynomial(number: Any) -> Univariate:
    if is_rational(number):
        return LINE([-number, 1])
    if not hasattr(number, "_minimal_polynomial") and (multiple := _vanishing_at(number)) is not None:
        candidates = [factor.monic() for factor, _ in multiple.factor()]
        for bits in precisions():
            if len(candidates) == 1:
                break
            point = enclosure(number, bits)
            candidates = [factor for factor in candidates if factor(point).contains_zero()]
        number._minimal_polynomial = candidates[0]
    return LINE(number.minpoly().list())


def _vanishing_at(number: Number) -> Univariate | None:
    """From how AA has noted the number: as a root, or as an operation that it has put off."""
    recipe = getattr(number, "_descr", None)
    if isinstance(recipe, ANRoot):
        coefficients = [getattr(c, "_descr", c) for c in recipe._poly.poly()]
        if all(isinstance(c, (ANRational, type(QQ.one()))) for c in coefficients):
            return LINE([getattr(c, "_value", c) for c in coefficients])
    if isinstance(recipe, ANUnaryExpr) and recipe._op in "-~" and recipe._arg.parent() is AA:
        inner = minimal_polynomial(recipe._arg)
        return inner(-LINE.gen()) if recipe._op == "-" else inner.reverse()
    if isinstance(recipe, ANBinaryExpr) and recipe._left.parent() is recipe._right.parent() is AA:
        return minimal_polynomial(recipe._left).composed_op(minimal_polynomial(recipe._right), recipe._op)
    return None


def enclosure(number: Number, bits: int) -> Any:
    field = RealIntervalField(bits)
    return field(number) if is_rational(number) else AA(number).interval(field)


def sign_at(polynomial: Univariate, root: Number) -> int:
    if is_rational(root):
        return int(polynomial(root).sign())
    polynomial %= minimal_polynomial(root)
    if polynomial.is_constant():
        return int(polynomial[0].sign())
    values = (polynomial(enclosure(root, bits)) for bits in precisions())
    return next(1 if value > 0 else -1 for value in values if not value.contains_zero())


def value_at(numerator: Univariate, denominator: Univariate, root: Number) -> Number:
    """The value of a rational function at a point that is not a pole."""
    if is_rational(root):
        return numerator(root) / denominator(root)
    modulus = minimal_polynomial(root)
    numerator, denominator = numerator % modulus, denominator % modulus
    if not denominator:
        raise ZeroDivisionError("the point is a pole")
    if numerator.is_constant() and denominator.is_constant():
        return numerator[0] / denominator[0]
    # The norm of y*denominator - numerator, by interpolation in y; inverting the denominator costs far more.
    places = list(range(modulus.degree() + 1))
    norms = [modulus.resultant(y * denominator - numerator) for y in places]
    minimal = LINE(pari.polinterpolate(places, norms)).radical().monic()

    def value(bits: int) -> Any:
        return numerator(enclosure(root, bits)) / denominator(enclosure(root, bits))

    return only_root_within(isolate_irreducibles([minimal]), value).number()


def only_root_within(candidates: list[Isolated], interval: Callable[[int], Any]) -> Isolated:
    """The candidate that is a given number, of which ``interval(bits)`` is an ever better enclosure."""
    for bits in precisions():
        if len(candidates) == 1:
            break
        value = interval(bits)
        if not (value.lower().is_infinity() or value.upper().is_infinity() or value.is_NaN()):
            low, high = value.lower().exact_rational(), value.upper().exact_rational()
            candidates = [c for c in candidates if c.low <= high and low <= c.high]
    return candidates[0]


def root_index(number: Number) -> int:
    """The place of a number among the real roots of its minimal polynomial, from 1."""
    gaps = points_between(isolate_irreducibles([minimal_polynomial(number)]))
    return sum(compare(gap, number) < 0 for gap in gaps)


def compare(first: Number, second: Number) -> int:
    """The sign of ``first - second``; either may be infinite."""
    if is_infinite(first) or is_infinite(second):
        ranks = [(1 if x > 0 else -1) if is_infinite(x) else 0 for x in (first, second)]
        return (ranks[0] > ranks[1]) - (ranks[0] < ranks[1])
    if is_rational(first) and is_rational(second):
        return int((first - second).sign())
    for bits in precisions():
        difference = enclosure(first, bits) - enclosure(second, bits)
        if not difference.contains_zero():
            break
        if minimal_polynomial(first) == minimal_polynomial(second):
            first, second = normalized(first), normalized(second)
            return 0 if is_rational(first) else int(ZZ(root_index(first) - root_index(second)).sign())
    return 1 if difference > 0 else -1


def rational_near(number: Number, side: int, digits: int) -> Rational:
    """A short decimal strictly above (``side`` 1) or below (-1), off by about 10^-digits relatively."""
    interval = enclosure(number, _START_BITS + 4 * digits)
    magnitude = 0 if interval.contains_zero() else abs(interval).upper().log10().floor()
    step = QQ(10) ** (magnitude - digits)
    if side > 0:
        return ((interval.upper().exact_rational() / step).floor() + 1) * step
    return ((interval.lower().exact_rational() / step).ceil() - 1) * step


def rational_between(low: Number, high: Number) -> Number:
    """A simple rational well inside, or the only point."""
    if compare(low, high) == 0:
        return low
    digits = 3
    while True:
        left, right = (
            end if is_infinite(end) else rational_near(end, side, digits) for end, side in ((low, 1), (high, -1))
        )
        if is_infinite(left) or is_infinite(right):
            return simplest_between(left, right)
        if left < right:
            return simplest_between((3 * left + right) / 4, (left + 3 * right) / 4)
        digits *= 2
