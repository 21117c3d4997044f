"""Right sides with elementary functions. Nothing is multiplied out, so a sum of fractions stays one."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, TypeVar

from sage.all import QQ, ZZ

from ..runtime import limits
from .aliases import Polynomial, Rational
from .storage import stored

Value = TypeVar("Value")
FUNCTIONS = (*"exp log sin cos tan atan sinh cosh tanh abs sign heav sat exprel".split(), "min", "max")
_EXACT: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "min": min,
    "max": max,
    "sign": lambda x: x.sign(),
    "heav": lambda x: int(x >= 0),
    "sat": lambda x: max(-1, min(x, 1)),
    "log": lambda x: 0 if x == 1 else None,
    **dict.fromkeys(("exp", "cos", "cosh", "exprel"), lambda x: None if x else 1),
    **dict.fromkeys(("sin", "tan", "atan", "sinh", "tanh"), lambda x: None if x else 0),
}


@stored("elementary expression")
@dataclass(frozen=True)
class Expression:
    """The ``operation`` is "number", "name", "pi", "+", "*", "^" or one of the ``FUNCTIONS``.

    ``value`` is the number, the name, or the rational exponent. Build one with the functions below.
    """

    operation: str
    parts: tuple[Expression, ...] = ()
    value: Any = None

    @cached_property
    def _hash(self) -> int:
        return hash((self.operation, self.parts, self.value))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.operation, self.parts, self.value)  # another process hashes otherwise

    @cached_property
    def names(self) -> frozenset[str]:
        own = [self.value] if self.operation == "name" else []
        return frozenset(own).union(*[part.names for part in self.parts])

    @cached_property
    def is_rational(self) -> bool:
        is_plain = self.operation in ("number", "name", "+", "*") or (self.operation == "^" and self.value in ZZ)
        return is_plain and all(part.is_rational for part in self.parts)

    @property
    def is_number(self) -> bool:
        return self.operation == "number"

    @property
    def is_reciprocal(self) -> bool:
        return self.operation == "^" and self.value < 0

    def operands(self, operation: str) -> tuple[Expression, ...]:
        """Its terms, or its factors."""
        return self.parts if self.operation == operation else (self,)

    def with_parts(self, parts: Sequence[Expression]) -> Expression:
        if self.operation in ("+", "*"):
            return (add if self.operation == "+" else multiply)(*parts)
        return (
            self
            if not parts
            else power(parts[0], self.value)
            if self.operation == "^"
            else call(self.operation, *parts)
        )

    def rewritten(self, change: Callable[[Expression], Expression]) -> Expression:
        """With ``change`` applied to every part, the innermost first."""
        done: dict[Expression, Expression] = {}
        for node in nodes_of([self]):
            done[node] = change(node.with_parts([done[part] for part in node.parts]))
        return done[self]

    def substituted(self, values: Mapping[str, Expression]) -> Expression:
        return self.rewritten(lambda node: values.get(node.value, node) if node.operation == "name" else node)


def number(value: Rational) -> Expression:
    return Expression("number", (), QQ(value))


def name(text: str) -> Expression:
    return Expression("name", (), text)


PI, ZERO, ONE, MINUS_ONE = Expression("pi"), number(0), number(1), number(-1)


def _short(value: Rational) -> Expression:
    if QQ(value).height().nbits() > 4 * limits.MAX_DIGITS:
        raise ValueError(f"a number exceeds the limit of {limits.MAX_DIGITS} digits; use a shorter one")
    return number(value)


def add(*terms: Expression) -> Expression:
    flat = [part for term in terms for part in term.operands("+")]
    constant = _short(sum(part.value for part in flat if part.is_number))
    place = next((k for k, part in enumerate(flat) if part.is_number), 0)
    kept = [part for part in flat if not part.is_number]
    kept[place:place] = [constant] if constant.value or not kept else []
    return kept[0] if len(kept) == 1 else Expression("+", tuple(kept))


def multiply(*factors: Expression) -> Expression:
    flat, constant = [part for factor in factors for part in factor.operands("*")], ONE
    for part in flat:
        constant = _short(constant.value * part.value) if part.is_number else constant
    kept = [part for part in flat if not part.is_number and constant.value]
    kept = kept if constant == ONE and kept else [constant, *kept]
    return kept[0] if len(kept) == 1 else Expression("*", tuple(kept))


def subtract(left: Expression, right: Expression) -> Expression:
    return add(left, multiply(MINUS_ONE, right))


def power(base: Expression, exponent: Rational) -> Expression:
    """An exponent that is no integer needs a base that is not negative."""
    exponent = QQ(exponent)
    if exponent in (0, 1) or base == ONE:
        return base if exponent else ONE
    if base.is_number and not base.value:
        if exponent < 0:
            raise ValueError("the expression divides by zero")
        return base
    if base.is_number and exponent in ZZ:
        too_long = base.value.height().nbits() * abs(exponent) > 8 * limits.MAX_DIGITS
        return _short(QQ(10) ** (2 * limits.MAX_DIGITS) if too_long else base.value**exponent)
    if abs(exponent) > limits.MAX_DEGREE:
        raise ValueError(f"an exponent exceeds the limit of {limits.MAX_DEGREE}; use a lower power")
    if exponent in ZZ and base.operation == "*":
        return multiply(*[power(part, exponent) for part in base.parts])
    if exponent in ZZ and base.operation == "^" and base.value in ZZ:
        return power(base.parts[0], base.value * exponent)
    return Expression("^", (base,), exponent)


def raised(base: Expression, exponent: Expression) -> Expression:
    return power(base, exponent.value) if exponent.is_number else Expression("pow", (base, exponent))


def call(function: str, *arguments: Expression) -> Expression:
    """With "pow", a power whose exponent is no number; it needs a positive base."""
    if function == "pow":
        return raised(*arguments)
    exact = _EXACT[function](*[x.value for x in arguments]) if all(x.is_number for x in arguments) else None
    return Expression(function, arguments) if exact is None else number(exact)


def of_polynomial(polynomial: Polynomial) -> Expression:
    names = polynomial.parent().variable_names()
    terms = zip(polynomial.coefficients(), polynomial.exponents())
    return add(*[multiply(number(c), *[power(name(names[i]), k) for i, k in e.sparse_iter()]) for c, e in terms])


def of_quotient(top: Polynomial, bottom: Polynomial) -> Expression:
    return multiply(of_polynomial(top), power(of_polynomial(bottom), -1))


def nodes_of(expressions: Iterable[Expression]) -> Iterator[Expression]:
    """Each distinct part once, after its own parts."""
    seen: set[Expression] = set()

    def visit(node: Expression) -> Iterator[Expression]:
        if node not in seen:
            seen.add(node)
            for part in node.parts:
                yield from visit(part)
            yield node

    for expression in expressions:
        yield from visit(expression)


def compiled(
    expressions: Sequence[Expression], names: Sequence[str], meaning: Callable[[Expression], Callable[..., Value]]
) -> Callable[[Iterable[Value]], list[Value]]:
    """From values of the names to those of the expressions. ``meaning`` gives a node's function of its parts."""
    places = {name(text): k for k, text in enumerate(names)}
    steps: list[tuple[Callable[..., Value], list[int]]] = []
    for node in nodes_of(expressions):
        if node.operation != "name":
            places[node] = len(names) + len(steps)
            steps.append((meaning(node), [places[part] for part in node.parts]))
    results = [places[expression] for expression in expressions]

    def evaluate(given: Iterable[Value]) -> list[Value]:
        values = list(given)
        for function, arguments in steps:
            values.append(function(*[values[k] for k in arguments]))
        return [values[k] for k in results]

    return evaluate


def rational_meaning(scalars: Any, node: Expression) -> Callable[..., Any]:
    """For ``compiled``, in an exact field."""
    if node.operation in ("+", "*"):
        return lambda *parts: reduce(operator.add if node.operation == "+" else operator.mul, parts)
    return (lambda: scalars(node.value)) if node.is_number else (lambda base: base ** int(node.value))


def _sign_between(x: Expression, y: Expression) -> Expression:
    return multiply(number(QQ(1) / 2), add(ONE, call("sign", subtract(x, y))))


# Of each function, its derivatives by its arguments. At a kink they are the mean of both sides, and at a jump 0.
_SLOPES: dict[str, Callable[..., Sequence[Expression]]] = {
    "exp": lambda x: [call("exp", x)],
    "log": lambda x: [power(x, -1)],
    "sin": lambda x: [call("cos", x)],
    "cos": lambda x: [multiply(MINUS_ONE, call("sin", x))],
    "tan": lambda x: [power(call("cos", x), -2)],
    "atan": lambda x: [power(add(ONE, power(x, 2)), -1)],
    "sinh": lambda x: [call("cosh", x)],
    "cosh": lambda x: [call("sinh", x)],
    "tanh": lambda x: [power(call("cosh", x), -2)],
    "abs": lambda x: [call("sign", x)],
    "sign": lambda x: [ZERO],
    "heav": lambda x: [ZERO],
    "sat": lambda x: [_sign_between(ONE, call("abs", x))],
    "exprel": lambda x: [multiply(subtract(call("exp", x), call("exprel", x)), power(x, -1))],
    "min": lambda x, y: [_sign_between(y, x), _sign_between(x, y)],
    "max": lambda x, y: [_sign_between(x, y), _sign_between(y, x)],
    "pow": lambda x, y: [multiply(y, raised(x, add(y, MINUS_ONE))), multiply(call("log", x), raised(x, y))],
}


def derivative(node: Expression, variable: str) -> Expression:
    if variable not in node.names:
        return ZERO
    if not (parts := node.parts):
        return ONE
    if node.operation == "+":
        slopes: Sequence[Expression] = [ONE] * len(parts)
    elif node.operation == "*":
        slopes = [multiply(*parts[:k], *parts[k + 1 :]) for k in range(len(parts))]
    elif node.operation == "^":
        lower = (
            power(parts[0], node.value - 1) if node.value > -limits.MAX_DEGREE else multiply(node, power(parts[0], -1))
        )
        slopes = [multiply(number(node.value), lower)]
    else:
        slopes = _SLOPES[node.operation](*parts)
    return add(*[multiply(slope, derivative(part, variable)) for slope, part in zip(slopes, parts)])
