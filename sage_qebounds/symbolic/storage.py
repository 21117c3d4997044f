"""Symbolic expressions as plain data. Sage's own pickles of them change with what is assumed when they load."""

from __future__ import annotations

import math
import operator
from typing import Any

from sage.all import AA, QQ, SR, ZZ, Infinity, NaN, abs_symbolic, dumps, loads, max_symbolic, min_symbolic, parent, pi
from sage.functions.log import function_log
from sage.symbolic.expression import Expression
from sage.symbolic.operators import add_vararg, mul_vararg

from ..algebra.aliases import Symbolic
from .indexed_root import real_root
from .numbers import symbol

_CONSTANTS = {"pi": pi, "NaN": NaN, "+Infinity": Infinity, "-Infinity": -Infinity}
_OPERATORS = {"+": add_vararg, "*": mul_vararg, "^": operator.pow, "abs": abs_symbolic, "real_root": real_root}
_OPERATORS |= {"max": max_symbolic, "min": min_symbolic, "log": function_log}


def as_tree(expression: Symbolic) -> list[Any]:
    if expression.is_symbol():
        return ["symbol", str(expression)]
    if expression.operator() is None and str(expression) in _CONSTANTS:
        return ["constant", str(expression)]
    if expression.is_numeric() and parent(expression.pyobject()) in (ZZ, QQ, AA):
        return ["number", expression.pyobject()]
    for name, kind in _OPERATORS.items():
        if expression.operator() is kind:
            return [name, *map(as_tree, expression.operands())]
    return ["other", dumps(Expression(SR, expression))]  # only what a user has put in


def from_tree(tree: list[Any]) -> Symbolic:
    kind, first = tree[:2]
    if kind in _OPERATORS:
        operands = list(map(from_tree, tree[1:]))
        return math.prod(operands[1:], start=operands[0]) if kind == "*" else _OPERATORS[kind](*operands)
    return {"symbol": symbol, "constant": lambda name: SR(_CONSTANTS[name]), "number": SR, "other": loads}[kind](first)
