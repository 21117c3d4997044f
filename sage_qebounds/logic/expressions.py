"""Expressions as text that reads back, and as LaTeX."""

from __future__ import annotations

from sage.all import QQ

from ..algebra.expressions import MINUS_ONE, Expression, multiply, number, power
from .printing import TEXT, Notation

_COMMANDS = {name: name for name in "exp log sin cos tan sinh cosh tanh min max".split()} | {"atan": "arctan"}


def expression_text(node: Expression, notation: Notation = TEXT) -> str:
    parts, is_text = node.parts, notation is TEXT
    if node.operation in ("name", "pi"):
        return notation.name(node.value or "pi")
    if node.is_number and node.value.denominator() == 1:
        return str(node.value)
    if node.operation == "+":
        first, *others = (expression_text(part, notation) for part in parts)
        return first + "".join(f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in others)
    if node.is_number or node.operation == "*" or node.is_reciprocal:
        return _quotient(node, notation)
    if node.operation == "^" and node.value == QQ(1) / 2:
        return ("sqrt({})" if is_text else r"\sqrt{{{}}}").format(expression_text(parts[0], notation))
    if node.operation in ("^", "pow"):
        exponent = parts[1] if parts[1:] else number(node.value)
        upper = _operand(exponent, notation) if is_text else expression_text(exponent, notation)
        return notation.power.format(_operand(parts[0], notation), upper)
    arguments = ", ".join(expression_text(part, notation) for part in parts)
    if is_text:
        return f"{node.operation}({arguments})"
    if node.operation == "abs":
        return rf"\left|{arguments}\right|"
    command = _COMMANDS.get(node.operation, f"operatorname{{{node.operation}}}")
    return rf"\{command}\left({arguments}\right)"


def _operand(node: Expression, notation: Notation) -> str:
    text = expression_text(node, notation)
    is_whole = text.isdigit() if node.is_number else node.operation not in ("+", "*", "^", "pow")
    return text if is_whole else notation.brackets.format(text)


def _quotient(node: Expression, notation: Notation) -> str:
    factors = node.operands("*")
    coefficient = factors[0].value if factors[0].is_number else QQ.one()
    if coefficient < 0:
        return "-" + _factors([multiply(MINUS_ONE, node)], notation)
    upper = [number(coefficient.numerator()), *[f for f in factors if not f.is_number and not f.is_reciprocal]]
    lower = [number(coefficient.denominator()), *[power(f.parts[0], -f.value) for f in factors if f.is_reciprocal]]
    upper, lower = ([f for f in group if f != number(1)] for group in (upper, lower))
    if not lower:
        return _factors(upper, notation)
    if notation is not TEXT:
        top, bottom = (
            expression_text(g[0], notation) if len(g) == 1 else _factors(g, notation) for g in (upper, lower)
        )
        return rf"\frac{{{top}}}{{{bottom}}}"
    return f"{_factors(upper, notation)}/" + ("({})" if lower[1:] else "{}").format(_factors(lower, notation))


def _factors(factors: list[Expression], notation: Notation) -> str:
    texts = [(_operand if factor.operation == "+" else expression_text)(factor, notation) for factor in factors]
    return notation.times.join(texts) or "1"
