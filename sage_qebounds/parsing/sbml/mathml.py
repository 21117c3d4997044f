"""Formulas of SBML as expressions. A truth value is 1 or 0, so a comparison is a step."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import libsbml
from sage.all import QQ, ZZ

from ...algebra.expressions import (
    MINUS_ONE,
    ONE,
    PI,
    ZERO,
    Expression,
    add,
    call,
    multiply,
    number,
    power,
    raised,
    subtract,
)
from ...runtime import limits
from ..numbers import too_many_digits
from .documents import Document

_HALF = QQ(1) / 2


def _over(top: Expression, bottom: Expression) -> Expression:
    return multiply(top, power(bottom, -1))


def _at_least(a: Expression, b: Expression) -> Expression:
    return call("heav", subtract(a, b))


def _negated(truth: Expression) -> Expression:
    return subtract(ONE, truth)


def _arcsine(x: Expression) -> Expression:
    return multiply(number(2), call("atan", _over(x, add(ONE, power(subtract(ONE, power(x, 2)), _HALF)))))


_RELATIONS: dict[str, Callable[[Expression, Expression], Expression]] = {
    "geq": _at_least,
    "leq": lambda a, b: _at_least(b, a),
    "lt": lambda a, b: _negated(_at_least(a, b)),
    "gt": lambda a, b: _negated(_at_least(b, a)),
    "eq": lambda a, b: multiply(_at_least(a, b), _at_least(b, a)),
    "neq": lambda a, b: _negated(multiply(_at_least(a, b), _at_least(b, a))),
}
_CONNECTIVES: dict[str, Any] = {
    "and": multiply,
    "or": lambda *truths: _negated(multiply(*map(_negated, truths))),
    "xor": lambda *truths: reduce(lambda a, b: add(multiply(a, _negated(b)), multiply(b, _negated(a))), truths, ZERO),
    "not": _negated,
    "implies": lambda a, b: _negated(multiply(a, _negated(b))),
}
_FUNCTIONS: dict[str, Any] = {
    "plus": add,
    "times": multiply,
    "minus": lambda *parts: subtract(*[ZERO, *parts][len(parts) > 1 :]),
    "divide": _over,
    "power": raised,
    "root": lambda *parts: raised(parts[-1], power(parts[0], -1)) if parts[1:] else power(parts[0], _HALF),
    "ln": lambda x: call("log", x),
    "log": lambda *parts: _over(call("log", parts[-1]), call("log", parts[0] if parts[1:] else number(10))),
    "max": lambda *parts: reduce(lambda a, b: call("max", a, b), parts),
    "min": lambda *parts: reduce(lambda a, b: call("min", a, b), parts),
    "arctan": lambda x: call("atan", x),
    "arcsin": _arcsine,
    "arccos": lambda x: subtract(multiply(number(_HALF), PI), _arcsine(x)),
    "arcsinh": lambda x: call("log", add(x, power(add(power(x, 2), ONE), _HALF))),
    "arccosh": lambda x: call("log", add(x, power(add(power(x, 2), MINUS_ONE), _HALF))),
    "arctanh": lambda x: multiply(number(_HALF), call("log", _over(add(ONE, x), subtract(ONE, x)))),
    "cot": lambda x: _over(call("cos", x), call("sin", x)),
}
_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh", "coth": "tanh", "cot": "tan"}
_OF_NUMBERS: dict[str, Callable[..., Any]] = {
    "floor": lambda x: x.floor(),
    "ceiling": lambda x: x.ceil(),
    "factorial": lambda x: ZZ(x).factorial() if x in ZZ and 0 <= x <= 1000 else None,
    "quotient": lambda a, b: (a / b).trunc() if b else None,
    "rem": lambda a, b: a - b * (a / b).trunc() if b else None,
}
_KINDS = {
    value: name.lower()
    .removeprefix("ast_")
    .removeprefix("function_")
    .removeprefix("logical_")
    .removeprefix("relational_")
    for name, value in vars(libsbml).items()
    if name.startswith("AST_") and not name.startswith("AST_TYPECODE")
}


class Formulas:
    """``symbol`` gives the meaning of an id, and ``rate`` its derivative; a local one comes with its meaning."""

    def __init__(
        self,
        document: Document,
        time: Expression,
        symbol: Callable[[str], Expression],
        rate: Callable[[str, Expression | None], Expression],
        require_defined: Callable[[Expression], None],
    ) -> None:
        self.document, self.time, self.symbol, self.rate, self.require_defined = (
            document,
            time,
            symbol,
            rate,
            require_defined,
        )
        self.sizes: dict[int, tuple[Expression, int, int]] = {}
        self.calls: list[str] = []
        self.left = limits.MAX_TERMS

    def _size(self, node: Expression) -> tuple[int, int]:
        """And its depth, once it is written out."""
        if id(node) not in self.sizes:
            inner = list(map(self._size, node.parts))
            self.sizes[id(node)] = (
                node,
                1 + sum(size for size, _ in inner),
                1 + max((depth for _, depth in inner), default=0),
            )
        return self.sizes[id(node)][1:]

    def checked(self, node: Expression) -> Expression:
        """Definitions that use each other grow exponentially."""
        size, depth = self._size(node)
        self.left -= 1
        if size > limits.MAX_TERMS // 10 or depth > limits.MAX_NESTING or self.left < 0:
            raise ValueError("written out, a formula of the model exceeds the limit on its size or nesting")
        return node

    def _number(self, node: Any, kind: str) -> Expression:
        if kind == "real_e":
            if abs(node.getExponent()) > limits.MAX_DIGITS:
                raise too_many_digits()
            return number(self.document.decimal(node.getMantissa(), "a number") * QQ(10) ** node.getExponent())
        if kind == "rational":
            return _over(number(node.getNumerator()), number(node.getDenominator()))
        return number(node.getInteger() if kind == "integer" else self.document.decimal(node.getReal(), "a number"))

    def _truth(self, node: Any, local: Mapping[str, Expression]) -> Expression:
        value = self.read(node, local)
        return value if node.isBoolean() else call("abs", call("sign", value))

    def _piecewise(self, children: Sequence[Any], local: Mapping[str, Expression]) -> Expression:
        terms, rest = [], ONE
        for k in range(0, len(children), 2):
            holds = self._truth(children[k + 1], local) if children[k + 1 :] else ONE
            if (weight := multiply(rest, holds)) != ZERO:
                value = self.read(children[k], local)
                if weight != ONE:
                    self.require_defined(value)
                terms.append(multiply(weight, value))
            if (rest := multiply(rest, _negated(holds))) == ZERO:
                return add(*terms)
        raise ValueError("a piecewise has no otherwise, so it may be undefined; give it one")

    def _called(self, name: str, arguments: Sequence[Expression]) -> Expression:
        function = self.document.model.getFunctionDefinition(name)
        if function is None or function.getBody() is None or function.getNumArguments() != len(arguments):
            raise ValueError(f"the function {name} is not defined with {len(arguments)} arguments")
        if name in self.calls:
            raise ValueError(f"the function {name} is defined by itself")
        self.calls.append(name)
        value = self.read(function.getBody(), {function.getArgument(k).getName(): x for k, x in enumerate(arguments)})
        self.calls.pop()
        return value

    def read(self, node: Any, local: Mapping[str, Expression]) -> Expression:
        """``local`` has the arguments of a function, or the parameters of a reaction."""
        if node is None:
            raise ValueError("a formula of the model is missing")
        return self.checked(self._read(node, _KINDS.get(node.getType(), "unknown"), local))

    def _read(self, node: Any, kind: str, local: Mapping[str, Expression]) -> Expression:
        children = [node.getChild(k) for k in range(node.getNumChildren())]
        while (
            kind in ("plus", "times") and children and children[0].getType() == node.getType()
        ):  # as libSBML nests them
            children[:1] = [children[0].getChild(k) for k in range(children[0].getNumChildren())]
        constants = {"constant_pi": PI, "constant_true": ONE, "constant_false": ZERO, "name_time": self.time}
        match kind:
            case "integer" | "real" | "real_e" | "rational":
                return self._number(node, kind)
            case "name":
                return local.get(node.getName()) or self.symbol(node.getName())
            case "constant_e" | "name_avogadro":
                return call("exp", ONE) if kind == "constant_e" else number(602214179 * QQ(10) ** 15)
            case "piecewise":
                return self._piecewise(children, local)
            case "rate_of" if (
                len(children) == 1 and children[0].isName() and not (self.calls and children[0].getName() in local)
            ):
                return self.rate(children[0].getName(), local.get(children[0].getName()))
        if kind in constants:
            return constants[kind]
        parts = [(self._truth if kind in _CONNECTIVES else self.read)(child, local) for child in children]
        try:
            return self._called(node.getName(), parts) if kind == "function" else _applied(kind, parts)
        except (TypeError, IndexError):
            raise ValueError(f"the function {kind} does not take {len(parts)} arguments") from None


def _applied(kind: str, parts: Sequence[Expression]) -> Expression:
    if kind in _RELATIONS:
        return multiply(*[_RELATIONS[kind](*pair) for pair in pairwise(parts)])
    if function := _CONNECTIVES.get(kind) or _FUNCTIONS.get(kind):
        return function(*parts)
    if kind in ("exp", "abs", "sin", "cos", "tan", "sinh", "cosh", "tanh") and len(parts) == 1:
        return call(kind, *parts)
    if kind in _RECIPROCALS and len(parts) == 1:
        return power(call(_RECIPROCALS[kind], *parts), -1)
    if kind.removeprefix("arc") in _RECIPROCALS:
        return _FUNCTIONS["arc" + _RECIPROCALS[kind[3:]]](*[power(part, -1) for part in parts])
    is_constant = kind in _OF_NUMBERS and all(part.is_number for part in parts)
    if is_constant and (value := _OF_NUMBERS[kind](*[part.value for part in parts])) is not None:
        return number(value)
    raise ValueError(
        f"the model has the function {kind}{' of what is no simple number' * (kind in _OF_NUMBERS)}, which is not read"
    )
