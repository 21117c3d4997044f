"""Short decimal numbers near given ones. Nothing here overflows, however large or small they are."""

from __future__ import annotations

from decimal import Decimal

from sage.all import QQ, RIF, RR

from .aliases import Number, Rational
from .roots import compare, enclosure, is_rational, precisions

_TEN = QQ(10)


def as_exact(value: Rational | float) -> Rational:
    return QQ(value.as_integer_ratio()) if isinstance(value, float) else QQ(value)


def exponent_of(value: Rational | float) -> int:
    """The k with 10^k <= |value| < 10^(k + 1); 0 for zero."""
    size = abs(as_exact(value))
    if not size:
        return 0
    guess = int(RR(size).log10().floor())
    return guess + (size >= _TEN ** (guess + 1)) - (size < _TEN**guess)


def power_of_ten_below(value: Rational | float) -> Rational:
    return _TEN ** exponent_of(value)


def to_step(value: Rational | float, step: Rational) -> Rational:
    return (as_exact(value) / step).round() * step


def rounded(value: Rational | float, digits: int) -> Rational:
    """To this many significant digits."""
    return to_step(value, _TEN ** (exponent_of(value) + 1 - digits))


def approximation(number: Number, digits: int) -> Rational:
    """A rational number itself, and otherwise a decimal with this many significant digits."""
    if is_rational(number):
        return QQ(number)
    intervals = (enclosure(number, bits + 4 * digits) for bits in precisions())
    narrow = next(i for i in intervals if i.absolute_diameter() <= abs(i).lower() >> 4 * digits)
    return rounded(narrow.center().exact_rational(), digits)


def rough_root(square: Rational, order: int = 2) -> Rational:
    """To about 15 digits."""
    return rounded(RR(square).nth_root(order).exact_rational(), 15)


def decimal_text(number: Number, digits: int) -> str:
    """As the format ``g`` writes a float."""
    value = rounded(approximation(number, digits + 3), digits)
    exponent = exponent_of(value)
    if abs(exponent) < 300:
        return f"{float(value):.{digits}g}"
    return f"{Decimal(float(value / _TEN**exponent)):.{digits}g}".rstrip("0").rstrip(".") + f"e{exponent:+d}"


def simplest_near(value: float, tolerance: float) -> Rational:
    return RIF(value - tolerance, value + tolerance).simplest_rational()


def significant_digits(number: Rational) -> int | None:
    """``None`` if its decimals do not end."""
    bottom = QQ(number).denominator()
    places = max(bottom.valuation(2), bottom.valuation(5))
    whole = number * _TEN**places
    return len(str(abs(whole)).rstrip("0")) if whole.denominator() == 1 else None


def exact_decimal(number: Rational) -> str:
    """Of a number whose decimals end."""
    count, exponent = significant_digits(number), exponent_of(number)
    value = Decimal(f"{number * _TEN ** (count - 1 - exponent)}e{exponent + 1 - count}") if count else Decimal(0)
    return format(value, "f" if -5 <= exponent < 9 else "e")


def decimal_beside(level: Number, digits: int, side: int) -> Rational:
    """The nearest decimal with these digits on this side, which may be the level itself."""
    near = rounded(approximation(level, digits + 3), digits)
    return near + side * power_of_ten_below(near) / 10 ** (digits - 1) if side * compare(near, level) < 0 else near
