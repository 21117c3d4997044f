"""Expressions as those of Sage's symbolic ring."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import sage.all as sage

from ..algebra.aliases import Symbolic
from ..algebra.expressions import Expression, compiled, nodes_of
from .numbers import symbol

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: sum(terms),
    "*": lambda *factors: math.prod(factors),
    "pi": lambda: sage.pi,
    "pow": pow,
    "abs": abs,
    "min": sage.min_symbolic,
    "max": sage.max_symbolic,
    "heav": sage.unit_step,
    "sat": lambda x: sage.max_symbolic(-1, sage.min_symbolic(x, 1)),
    "exprel": lambda x: (sage.exp(x) - 1) / x,
}


_BY_ABS: dict[str, Callable[..., Any]] = {
    "min": lambda x, y: (x + y - abs(x - y)) / 2,
    "max": lambda x, y: (x + y + abs(x - y)) / 2,
    "sat": lambda x: (abs(x + 1) - abs(x - 1)) / 2,
}


def _reads_a_false_sign(node: Expression) -> bool:
    """Sage takes min(1, x) to be positive, and max(-1, x) to be negative. So it would drop an abs around them."""
    is_whole_power = node.operation == "^" and node.value.denominator() == 1
    is_blind = is_whole_power or node.operation in ("+", "*", *_BY_ABS)
    return not is_blind and any(part.operation in _BY_ABS for part in nodes_of(node.parts))


def _meaning(functions: dict[str, Callable[..., Any]], node: Expression) -> Callable[..., Any]:
    if node.is_number or node.operation == "^":
        return (lambda: sage.SR(node.value)) if node.is_number else (lambda base: base**node.value)
    return functions.get(node.operation) or getattr(sage, node.operation)


def from_expression(expression: Expression) -> Symbolic:
    names = sorted(expression.names)
    functions = FUNCTIONS | _BY_ABS if any(map(_reads_a_false_sign, nodes_of([expression]))) else FUNCTIONS
    return compiled([expression], names, partial(_meaning, functions))(map(symbol, names))[0]
