"""Expressions as those of Sage's symbolic ring."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import sage.all as sage

from ..algebra.aliases import Symbolic
from ..algebra.expressions import Expression, compiled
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


def _meaning(node: Expression) -> Callable[..., Any]:
    if node.is_number or node.operation == "^":
        return (lambda: sage.SR(node.value)) if node.is_number else (lambda base: base**node.value)
    return FUNCTIONS.get(node.operation) or getattr(sage, node.operation)


def from_expression(expression: Expression) -> Symbolic:
    names = sorted(expression.names)
    return compiled([expression], names, _meaning)(map(symbol, names))[0]
