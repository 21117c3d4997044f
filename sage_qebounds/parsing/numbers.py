"""Numbers of any type become rationals; vectors, matrices and arrays of Sage, SymPy and NumPy become lists."""

from __future__ import annotations

import math
import numbers
from decimal import Decimal
from typing import Any, cast

from sage.all import QQ, RR, ZZ, RealField
from sage.rings.real_mpfr import RealNumber
from sage.structure.element import Matrix, Vector

from ..algebra.aliases import Rational
from ..algebra.decimals import rounded
from ..runtime import limits

_DOUBLE_DIGITS = range(16, 18)
_FLOAT_BITS = {"float16": 11, "float32": 24}


def from_float(value: Any) -> Rational:
    """The shortest fraction or decimal that rounds to ``value`` at its own precision: 8/3, and 1e-20."""
    if not isinstance(value, RealNumber):
        value = RealField(_FLOAT_BITS.get(type(value).__name__, RR.prec()))(float(value))
    if value.is_NaN() or value.is_infinity():
        raise ValueError(f"{value} is not a finite number; replace it by one")
    if value and abs(value.abs().log10()) > limits.MAX_DIGITS:
        raise too_many_digits()
    fraction = value.exact_rational() if value.is_integer() else value.simplest_rational()
    reliable = int((value.prec() - 1) * math.log10(2))
    decimal = rounded(fraction, min(reliable, fraction.numerator().ndigits() + fraction.denominator().ndigits() - 1))
    return decimal if value.parent()(decimal) == value else fraction


def from_literal(text: str) -> Rational:
    """A numeral is exact, unless it is how a double prints: 2.6666666666666665 is 8/3."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > limits.MAX_DIGITS or len(exponent) > 6 or abs(int(exponent or 0)) > limits.MAX_DIGITS:
        raise too_many_digits()
    if text.isdigit():
        return QQ(int(text))
    digits = len(mantissa.replace(".", "").strip("0"))
    if digits in _DOUBLE_DIGITS and 0 < float(text) < math.inf:
        return from_float(float(text))
    return QQ(Decimal(text).as_integer_ratio())


def as_rational(value: Any) -> Rational | None:
    """The rational that a plain number stands for; ``None`` for anything else."""
    if isinstance(value, bool):
        raise TypeError(f"{value} is a truth value, but a number or a polynomial is needed")
    if isinstance(value, numbers.Integral):
        return QQ(ZZ(int(value)))
    if isinstance(value, numbers.Rational):
        return cast(Rational, value) if hasattr(value, "parent") else QQ((int(value.numerator), int(value.denominator)))
    if isinstance(value, Decimal):
        return QQ(value.as_integer_ratio()) if value.is_finite() else from_float(math.nan)
    if getattr(value, "is_Float", False) is True:
        field, (sign, mantissa, exponent, _) = RealField(max(value._prec, 2)), value._mpf_
        return from_float(field((-1) ** sign * int(mantissa)) * field(2) ** int(exponent))
    if isinstance(value, numbers.Real):
        return from_float(value)
    return None


def as_count(value: Any, name: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be at least {least}, and the limit is {most}; got {value}")
    return int(value)


def too_many_digits() -> ValueError:
    return ValueError(f"a number exceeds the limit of {limits.MAX_DIGITS} digits; round it or rescale")


def entries(value: Any) -> list[Any] | None:
    """``None`` for what is a single object."""
    if isinstance(value, (list, tuple, set, frozenset, Vector)):
        return list(value)
    shape = value.dimensions() if isinstance(value, Matrix) else getattr(value, "shape", ())
    if not isinstance(shape, tuple) or not shape:
        return None
    if len(shape) > 2 or sum(size > 1 for size in shape) > 1:
        raise ValueError(f"an array of shape {shape} is no list; give one row or column, such as A*x for a matrix A")
    return (
        value.list()
        if isinstance(value, Matrix)
        else list(getattr(value, "flat", value) if hasattr(value, "dtype") else value)
    )
