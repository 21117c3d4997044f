"""What is the same about expressions that are written differently."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from sage.all import QQ, ZZ

from .aliases import Rational
from .expressions import MINUS_ONE, ONE, ZERO, Expression, add, call, multiply, name, nodes_of, number, power

# From products of atoms, as sets of an atom and its exponent, to coefficients.
_Terms: TypeAlias = dict[frozenset[Any], Any]
_MOST_TERMS = 2000
_SLOPES: dict[str, Callable[[Expression], Expression]] = {
    "exp": lambda x: call("exp", x),
    "log": lambda x: power(x, -1),
    "sin": lambda x: call("cos", x),
    "cos": lambda x: multiply(MINUS_ONE, call("sin", x)),
    "tan": lambda x: power(call("cos", x), -2),
    "atan": lambda x: power(add(ONE, power(x, 2)), -1),
    "sinh": lambda x: call("cosh", x),
    "cosh": lambda x: call("sinh", x),
    "tanh": lambda x: power(call("cosh", x), -2),
}


def _atom(key: object, exponent: Rational = 1) -> _Terms:
    return {frozenset([(key, exponent)]): QQ.one()}


def _product(left: _Terms, right: _Terms) -> _Terms:
    if len(left) * len(right) > _MOST_TERMS:
        return _atom(frozenset([frozenset(left.items()), frozenset(right.items())]), 1 + (left == right))
    result: Counter[frozenset[Any]] = Counter()
    for first, a in left.items():
        for second, b in right.items():
            powers = Counter(dict(first))
            powers.update(dict(second))
            result[frozenset(item for item in powers.items() if item[1])] += a * b
    return {monomial: c for monomial, c in result.items() if c}


def _power(base: _Terms, exponent: Rational) -> _Terms:
    if exponent in ZZ and len(base) == 1:
        ((monomial, c),) = base.items()
        return {frozenset((atom, k * exponent) for atom, k in monomial): c**exponent}
    if exponent in ZZ and exponent > 0:
        return base if exponent == 1 else _product(base, _power(base, exponent - 1))
    unit = max(map(abs, base.values()), default=QQ.one()) if exponent in ZZ else QQ.one()
    scaled = _atom(frozenset((monomial, c / unit) for monomial, c in base.items()), exponent)
    return dict.fromkeys(scaled, unit**exponent if exponent in ZZ else unit)


def normal_form(expression: Expression, spelling: Mapping[str, str] | None = None) -> frozenset[Any]:
    """Equal forms belong to equal functions. Sums and products are multiplied out, and functions are left alone."""
    forms: dict[Expression, _Terms] = {}
    for node in nodes_of([expression]):
        parts = [forms[part] for part in node.parts]
        form: _Terms
        if node.is_number:
            form = {frozenset(): node.value} if node.value else {}
        elif node.operation == "+":
            total: Counter[frozenset[Any]] = Counter()
            for part in parts:
                total.update(part)
            form = {monomial: c for monomial, c in total.items() if c}
        elif node.operation == "*":
            form = parts[0]
            for part in parts[1:]:
                form = _product(form, part)
        elif node.operation == "^":
            form = _power(parts[0], node.value)
        else:
            arguments = [frozenset(part.items()) for part in parts]
            own = frozenset(arguments) if node.operation in ("min", "max") else tuple(arguments)
            form = _atom((node.operation, (spelling or {}).get(node.value, node.value), own))
        forms[node] = form
    return frozenset(forms[expression].items())


def ratio(top: Expression, bottom: Expression) -> Rational | None:
    """If that is evidently a number other than zero."""
    upper, lower = dict(normal_form(top)), dict(normal_form(bottom))
    ratios = {upper[monomial] / lower[monomial] for monomial in upper} if upper.keys() == lower.keys() else set()
    return ratios.pop() if len(ratios) == 1 else None


def _exponential_less_one(expression: Expression) -> tuple[Rational, Expression] | None:
    """The c and L with which it is c*(exp(L) - 1)."""
    for node in nodes_of([expression]) if expression.operation == "+" else ():
        if node.operation == "exp" and (c := ratio(expression, add(node, number(-1)))):
            return c, node.parts[0]
    return None


def _quotient(top: Expression, bottom: Expression) -> Expression | None:
    """If that is a number; or if the bottom is a name that each term has as a factor."""
    if share := ratio(top, bottom):
        return number(share)
    if bottom.operation != "name":
        return None
    found = divided(top, bottom.value)
    return None if any(node.is_reciprocal for node in nodes_of([found])) else found


def _without_zero_over_zero(node: Expression) -> Expression:
    factors = list(node.operands("*"))
    for k, factor in enumerate(factors):
        if factor.is_reciprocal and factor.value == -1 and (found := _exponential_less_one(factor.parts[0])):
            c, exponent = found
            for j, top in enumerate(factors):
                # The other factors of the exponent, such as a slope that is a parameter, stay outside.
                pieces = exponent.operands("*")
                for place, piece in enumerate(pieces):
                    if top.names and j != k and (share := _quotient(top, piece)):
                        rest = power(multiply(number(c), *pieces[:place], *pieces[place + 1 :]), -1)
                        factors[j], factors[k] = multiply(share, rest), power(call("exprel", exponent), -1)
                        return _without_zero_over_zero(multiply(*factors))
    return node


def smoothed(expression: Expression) -> Expression:
    """With x/(exp(x) - 1) as 1/exprel(x), which is smooth at 0 too."""
    return expression.rewritten(_without_zero_over_zero)


def derivative(expression: Expression, rates: Mapping[str, Expression]) -> Expression:
    """In time, if these names change at these rates. A jump or a kink that moves has none."""
    found: dict[Expression, Expression] = {}
    for node in nodes_of([expression]):
        parts, changes = node.parts, [found[part] for part in node.parts]
        if node.operation == "name" or all(change == ZERO for change in changes):
            found[node] = rates.get(node.value, ZERO) if node.operation == "name" else ZERO
        elif node.operation == "+":
            found[node] = add(*changes)
        elif node.operation == "*":
            found[node] = add(*[multiply(*parts[:k], change, *parts[k + 1 :]) for k, change in enumerate(changes)])
        elif node.operation == "^":
            found[node] = multiply(number(node.value), power(parts[0], node.value - 1), *changes)
        elif node.operation == "pow":
            inner = add(
                multiply(changes[1], call("log", parts[0])), multiply(parts[1], changes[0], power(parts[0], -1))
            )
            found[node] = multiply(node, inner)
        elif node.operation in _SLOPES:
            found[node] = multiply(_SLOPES[node.operation](*parts), *changes)
        else:
            raise ValueError(f"the derivative of {node.operation}(...) is needed, and that function is not smooth")
    return found[expression]


def divided(expression: Expression, state: str) -> Expression:
    """By a positive state. It is cancelled where it is a factor, which keeps enclosures narrow."""
    if expression.operation == "+":
        return add(*[divided(term, state) for term in expression.parts])
    factors = list(expression.operands("*"))
    for k, factor in enumerate(factors):
        if factor == name(state) or (factor.operation == "^" and factor.parts == (name(state),)):
            factors[k] = ONE if factor.operation == "name" else power(name(state), factor.value - 1)
            return multiply(*factors)
    return multiply(expression, power(name(state), -1))
