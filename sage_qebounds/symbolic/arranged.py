"""Expressions written so that positive factors look positive. Sage would write (1 - s)*x as -(s - 1)*x."""

from __future__ import annotations

import contextlib
import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import cache

from sage.all import CDF, SR
from sage.symbolic.expression import Expression
from sage.symbolic.operators import add_vararg, mul_vararg

from ..algebra.aliases import Rational, Symbolic
from ..logic.printing import TEXT, Notation

Point = Mapping[str, Rational]


def as_sage_writes(expression: Symbolic, notation: Notation) -> str:
    """In LaTeX, an algebraic number ends in dots, in the place of its doubtful digit and question mark."""
    plain = Expression(SR, expression)
    if notation is TEXT:
        return repr(plain)
    return with_dots(notation.polynomial(plain))


def with_dots(source: str) -> str:
    source = re.sub(r"(?:(?<=\.\d)|(?<=\d\d))\d\?|\?", r"\\ldots", source)
    return re.sub(r"(?<=\\ldots)e(-?\d+)", r" \\cdot 10^{\1}", source)


def _is_negative(factor: Symbolic, point: Point | None) -> bool:
    if point is not None:
        with contextlib.suppress(TypeError, ValueError, ZeroDivisionError):
            return CDF(factor.subs({x: point.get(str(x), 1) for x in factor.variables()})).real() < 0
    return False


def _has_minus(term: Symbolic) -> bool:
    number = term.operands()[-1] if term.operator() is mul_vararg else term
    return number.is_numeric() and number.pyobject() < 0


def arranged(expression: Symbolic, typical: Callable[[], Point | None], notation: Notation = TEXT) -> str:
    """An equal expression, whose sums under a product are positive at a ``typical`` point."""
    texts: dict[str, str] = {}
    point = cache(typical)

    def turned(total: Symbolic) -> Symbolic:
        terms = sorted((-term for term in total.operands()), key=_has_minus)
        text = " + ".join(arranged(term, point, notation) for term in terms).replace("+ -", "- ")
        texts[name := f"sum{len(texts)}turned"] = notation.brackets.format(text)
        return SR.symbol(name, latex_name=name)

    def factor(part: Symbolic) -> Symbolic:
        base, power = part.operands() if part.operator() is operator.pow else (part, SR.one())
        is_odd_sum = base.operator() is add_vararg and power.is_integer() and int(power) % 2
        if is_odd_sum and any(map(_has_minus, base.operands())) and _is_negative(base, point()):
            return -(turned(base) ** power)
        return rebuilt(part)

    def rebuilt(part: Symbolic) -> Symbolic:
        if part.operator() is mul_vararg:
            return math.prod(map(factor, part.operands()))
        if part.operator() in (add_vararg, operator.pow) or str(part.operator()) == "max":
            return part.operator()(*map(rebuilt, part.operands()))
        return part

    plain = Expression(SR, expression)
    changed = rebuilt(plain) if plain.variables() else plain
    text = as_sage_writes(changed if texts else plain, notation)
    return re.sub(r"sum\d+turned", lambda found: texts[found[0]], text)


def without_minus(expression: Symbolic, notation: Notation = TEXT) -> str:
    """A product with a minus sign gives it to its first difference, and a sum begins with a term that has none."""
    plain = Expression(SR, expression)
    if plain.operator() is add_vararg:
        terms = sorted(plain.operands(), key=_has_minus)
        return " + ".join(as_sage_writes(term, notation) for term in terms).replace("+ -", "- ")
    for part in plain.operands() if plain.operator() is mul_vararg and _has_minus(plain) else ():
        if part.operator() is add_vararg and any(map(_has_minus, part.operands())):
            others = math.prod((x for x in plain.operands() if not x.is_trivially_equal(part)), start=SR(-1))
            text = as_sage_writes(others * SR.symbol("sum0turned", latex_name="sum0turned"), notation)
            return text.replace("sum0turned", notation.brackets.format(without_minus(-part, notation)))
    return as_sage_writes(plain, notation)
