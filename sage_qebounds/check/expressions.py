"""Right sides with elementary functions, as a certificate states them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeVar

from . import functions
from .format import (
    MAX_DEGREE,
    need,
    rational,
)

MAX_NESTING = 250
PI = math.pi, functions.up(math.pi)

Expression = Any  # a Fraction, a name, or a tuple of an operation and its arguments


Value = TypeVar("Value")
NOTHING, UNIT = Fraction(0), Fraction(1)


def product_of(*factors: Expression) -> Expression:
    kept = [factor for factor in factors if factor != 1]
    return NOTHING if NOTHING in factors else ("*", *kept) if kept[1:] else kept[0] if kept else UNIT


def sum_of(*terms: Expression) -> Expression:
    kept = [term for term in terms if term != 0]
    return ("+", *kept) if kept[1:] else kept[0] if kept else NOTHING


def once_for_each(function: Callable[[Expression], Value]) -> Callable[[Expression], Value]:
    """Parts may be shared, so that even to hash an expression could take exponential time."""
    known: dict[int, tuple[Expression, Value]] = {}

    def remembered(node: Expression) -> Value:
        if id(node) not in known:
            known[id(node)] = node, function(node)
        return known[id(node)][1]

    return remembered


def minus(x: Expression) -> Expression:
    return "*", Fraction(-1), x


def _half(*terms: Expression) -> Expression:
    return "*", Fraction(1, 2), ("+", *terms)


DERIVED: dict[str, Callable[..., Expression]] = {
    "cos": lambda x: ("sin", ("+", x, _half(("pi",)))),
    "tan": lambda x: ("*", ("sin", x), ("^", ("cos", x), Fraction(-1))),
    "sinh": lambda x: _half(("exp", x), minus(("exp", minus(x)))),
    "cosh": lambda x: _half(("exp", x), ("exp", minus(x))),
    "sign": lambda x: ("+", ("*", Fraction(2), ("heav", x)), Fraction(-1)),
    "sat": lambda x: _half(("abs", ("+", x, Fraction(1))), minus(("abs", ("+", x, Fraction(-1))))),
    "pow": lambda x, y: ("exp", ("*", y, ("log", x))),
    "max": lambda x, y: _half(x, y, ("abs", ("+", x, minus(y)))),
    "min": lambda x, y: _half(x, y, minus(("abs", ("+", x, minus(y))))),
}


ARGUMENTS = dict.fromkeys([*functions.PRIMITIVE, *DERIVED], 1) | {"pow": 2, "max": 2, "min": 2, "^": 2, "pi": 0}


def expression_of(value: Any, names: set[str], depth: int = 0) -> Expression:
    need(depth < MAX_NESTING, "an expression is nested too deeply")
    if not isinstance(value, list):
        return value if isinstance(value, str) and value in names else rational(value, "an expression")
    operation, *parts = value or [None]
    need(isinstance(operation, str), "an expression does not begin with its operation")
    need(
        len(parts) == ARGUMENTS.get(operation) or (parts and operation in ("+", "*")),
        f"{operation[:20]!r} is no operation with {len(parts)} arguments",
    )
    node = (operation, *[expression_of(part, names, depth + 1) for part in parts])
    need(
        operation != "^" or (isinstance(node[2], Fraction) and abs(node[2]) <= MAX_DEGREE),
        "an exponent is no small number",
    )
    return node


def nodes_of(node: Expression) -> Iterator[tuple[Any, ...]]:
    """Its operations."""
    if isinstance(node, tuple):
        yield node
        for part in node[1:]:
            yield from nodes_of(part)


def substituted(values: Mapping[str, Expression]) -> Callable[[Expression], Expression]:
    @once_for_each
    def changed(node: Expression) -> Expression:
        if isinstance(node, tuple):
            return node[0], *map(changed, node[1:])
        return values.get(node, node) if isinstance(node, str) else node

    return changed


def field_of(system: dict[str, Any], variables: set[str]) -> dict[str, Expression]:
    is_whole = isinstance(system["field"], list) and len(system["field"]) == len(system["states"])
    need(is_whole, "the field has not one right side per state")
    return dict(zip(system["states"], [expression_of(right, variables) for right in system["field"]]))


def expression_text(node: Expression) -> str:
    if not isinstance(node, tuple):
        return f"({node})" if isinstance(node, Fraction) and (node < 0 or node.denominator > 1) else str(node)
    operation, *parts = node[0], *map(expression_text, node[1:])
    if operation in ("+", "*", "^"):
        return f"({(' + ' if operation == '+' else operation).join(parts)})"
    return f"{operation}({', '.join(parts)})" if parts else operation
