"""Between exact numbers and polynomials on one side, and readable symbolic expressions on the other."""

from __future__ import annotations

import math
import operator
from collections.abc import Mapping, Sequence
from functools import cmp_to_key
from typing import Any

from sage.all import AA, QQ, RLF, SR, ZZ, RealSet
from sage.rings.qqbar import AlgebraicNumber_base
from sage.rings.real_lazy import LazyWrapper
from sage.sets.real_set import InternalRealInterval
from sage.symbolic.expression import Expression
from sage.symbolic.operators import add_vararg, mul_vararg

from ..algebra.aliases import Number, Polynomial, Rational, Symbolic, Univariate
from ..algebra.decimals import approximation, decimal_text, rounded
from ..algebra.number_fields import in_one_field
from ..algebra.rings import LINE, factors
from ..algebra.roots import (
    compare,
    is_infinite,
    is_rational,
    isolate,
    minimal_polynomial,
    normalized,
    root_index,
    value_at,
)
from ..logic.evaluation import Interval, indexed_root
from ..logic.printing import sides
from ..parsing.names import is_sympy
from ..parsing.numbers import as_rational

_READABLE_DIGITS = 30
_DIGITS_OF_A_FLOAT = 300
_TRIAL_PRIMES = 10_000
# Radicals that cancel by more than this would lose their digits in ``float``.
_MOST_CANCELLATION = 10**4

_SHORT_FRACTION = 12  # characters


def symbol(name: str) -> Symbolic:
    # Unlike SR.var, this takes names such as lambda.
    return SR.symbol(name)


def _root_of_rational(number: Rational) -> Symbolic:
    square, outside, inside = QQ(number), ZZ.one(), ZZ.one()
    if square:
        for prime, power in (square.numerator() * square.denominator()).factor(limit=_TRIAL_PRIMES):
            outside, inside = outside * prime ** (power // 2), inside * prime ** (power % 2)
    if inside.ndigits() > _DIGITS_OF_A_FLOAT:
        return from_number(isolate(LINE.gen() ** 2 - square)[-1].number())  # float() of the radical would overflow
    return SR(inside).sqrt() * outside / square.denominator() if square else SR.zero()


def from_number(number: Number) -> Symbolic:
    """Radicals where they stay readable, else the algebraic number itself inside ``SR``."""
    if is_infinite(number) or is_rational(number):
        return SR(number)
    minimal = minimal_polynomial(number)
    if minimal.degree() == 1:
        return SR(-minimal[0])
    if minimal.degree() == 2 and all(c.height().ndigits() <= _READABLE_DIGITS for c in minimal):
        centre = -minimal[1] / 2
        if abs(centre) < _MOST_CANCELLATION * abs(approximation(number, 3)):
            return centre + compare(number, centre) * _root_of_rational(centre**2 - minimal[0])
    return SR(number)


def square_root(number: Number) -> Symbolic:
    """The root of a number that is not negative."""
    if is_rational(number):
        return _root_of_rational(QQ(number))
    square = from_number(number)
    return from_number(_positive_root(number)) if square.is_numeric() else square.sqrt()


def _positive_root(number: Number) -> Number:
    minimal = minimal_polynomial(number)
    # Squaring keeps the order of the positive roots.
    from_the_right = root_index(number) - len(isolate(minimal)) - 1
    return isolate(minimal(LINE.gen() ** 2))[from_the_right].number()


def to_number(value: Any, point: Mapping[str, Number] | None = None) -> Number | None:
    """The element of QQ or AA that a constant stands for; ``None`` if it is something else.

    The variables of an expression count as constants if ``point`` has values for them.
    """
    if is_sympy(value) and value.is_number and not value.is_Number:
        value = SR(value)
    if isinstance(value, Expression):
        if value.is_infinity() or not all(str(x) in (point or ()) for x in value.variables()):
            return None
        if not value.is_numeric():
            try:
                return _evaluated(value, point or {})
            except _NotRealRadicals:
                return None if value.variables() else _by_sage(value)
        value = value.pyobject()
    return _by_sage(value) if isinstance(value, AlgebraicNumber_base) else as_rational(value)


def _by_sage(value: Any) -> Number | None:
    try:
        return normalized(AA(value))
    except (TypeError, ValueError, NotImplementedError, ZeroDivisionError):
        return None


class _NotRealRadicals(Exception):
    """The expression is not built from real algebraic numbers by arithmetic, abs, max, sqrt and real_root."""


def _is_arithmetic(expression: Symbolic) -> bool:
    kind = expression.operator()
    return kind in (add_vararg, mul_vararg) or (kind is operator.pow and expression.operands()[1].is_integer())


def _evaluated(expression: Symbolic, point: Mapping[str, Number]) -> Number:
    """The irrational parts are put into one number field, in which the arithmetic is done."""
    if not _is_arithmetic(expression):
        return _leaf_value(expression, point)
    leaves: list[Number] = []
    known: dict[str, int] = {}

    def place_of(leaf: Symbolic) -> int:
        # Printed algebraic numbers can be equal although the numbers differ.
        text = str(leaf)
        if "?" in text or text not in known:
            known[text] = len(leaves)
            leaves.append(_leaf_value(leaf, point))
        return known[text]

    def skeleton(part: Symbolic) -> Any:
        if not _is_arithmetic(part):
            return place_of(part)
        if part.operator() is operator.pow:
            return operator.pow, [skeleton(part.operands()[0])], int(part.operands()[1])
        return part.operator(), [skeleton(operand) for operand in part.operands()], 1

    tree = skeleton(expression)
    field = in_one_field(leaves)

    def quotient(node: Any) -> tuple[Univariate, Univariate]:
        if isinstance(node, int):
            return field.coordinates[node], LINE.one()
        kind, operands, power = node
        (top, bottom), *others = map(quotient, operands)
        for upper, lower in others:
            top, bottom = top * upper if kind is mul_vararg else top * lower + upper * bottom, bottom * lower
            top, bottom = top % field.modulus, bottom % field.modulus
        top, bottom = (top, bottom) if power >= 0 else (bottom, top)
        if not bottom:
            raise ValueError("the expression divides by zero")
        return top ** abs(power) % field.modulus, bottom ** abs(power) % field.modulus

    return normalized(value_at(*quotient(tree), field.root))


def _leaf_value(leaf: Symbolic, point: Mapping[str, Number]) -> Number:
    if leaf.is_symbol():
        return point[str(leaf)]
    if leaf.is_numeric() and leaf.pyobject().parent() in (ZZ, QQ, AA):
        return normalized(leaf.pyobject())
    name = "sqrt" if leaf.operator() is operator.pow else str(leaf.operator())
    if name not in ("sqrt", "abs", "max", "real_root"):
        raise _NotRealRadicals
    first, *others = (_evaluated(operand, point) for operand in leaf.operands())
    if name == "abs":
        return first if compare(first, QQ.zero()) >= 0 else normalized(-first)
    if name == "max":
        return max(first, *others, key=cmp_to_key(compare))
    if name == "real_root":
        return existing_root(others, int(first))
    if not is_rational(others[0]) or QQ(others[0]).denominator() != 2 or compare(first, QQ.zero()) < 0:
        raise _NotRealRadicals
    power, x = int(2 * others[0]), LINE.gen()
    if power < 0 and not compare(first, QQ.zero()):
        raise ValueError("the expression divides by zero")
    return value_at(x ** max(power, 0), x ** max(-power, 0), _positive_root(first))


def existing_root(coefficients: list[Number], index: int) -> Number:
    root = indexed_root(coefficients, index)
    if root is None:
        raise ValueError(f"the polynomial with coefficients {coefficients} has no real root number {index}")
    return root


def from_polynomial(polynomial: Polynomial) -> Symbolic:
    """Term by term; the coefficients may be algebraic."""
    names = polynomial.parent().variable_names()
    return sum(
        (
            math.prod([symbol(names[i]) ** power for i, power in exponents.sparse_iter()], start=SR(coefficient))
            for exponents, coefficient in polynomial.dict().items()
        ),
        SR.zero(),
    )


def _product(polynomial: Polynomial, split: bool) -> Symbolic:
    unit, result = polynomial.lc(), SR.one()
    for factor, power in factors(polynomial):
        unit /= factor.lc() ** power
        written = from_polynomial(factor)
        if split and factor.number_of_terms() > 3:
            left, right = sides(factor)
            written = min(written, _product(left, False) - _product(right, False), key=lambda e: len(str(e)))
        result *= written**power
    return unit * result


def factored(numerator: Polynomial, denominator: Polynomial | None = None) -> Symbolic:
    """A polynomial or a quotient in the short form that a person would write."""
    top = _product(numerator, True)
    return top if denominator is None else top / _product(denominator, True)


def with_decimal(value: Any) -> str:
    """An exact value, followed by its decimals where they help; the decimals alone if it is long."""
    value = Expression(SR, SR(value))  # a subclass may shorten its print
    text = str(value)
    if value.variables() or value.is_infinity() or value.is_integer() or text.endswith("?"):
        return text
    if (number := to_number(value)) is None:
        return text
    is_exact = is_rational(number) and rounded(number, 15) == number
    decimal = decimal_text(number, 15 if is_exact else 12)
    return (
        (f"{text} = " if len(text) < (_SHORT_FRACTION if is_exact else 50) else "")
        + decimal
        + ("" if is_exact else "...")
    )


def _end_point(number: Any) -> Any:
    if is_infinite(number):
        return number
    radicals = from_number(number)
    # RLF(radicals) would take the expression apart and print decimals.
    return RLF(radicals.pyobject()) if radicals.is_numeric() else LazyWrapper(RLF, radicals)


def real_set(intervals: Sequence[Interval]) -> Any:
    return RealSet(
        *[InternalRealInterval(_end_point(i.low), i.low_closed, _end_point(i.high), i.high_closed) for i in intervals]
    )
