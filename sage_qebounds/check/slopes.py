"""The values and the derivatives of right sides on a box, in the arithmetic of ``intervals.py``."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from .expressions import DERIVED, Expression, once_for_each
from .functions import Unknown
from .intervals import ONE, ZERO, Arithmetic, Interval, has_zero, magnitude, negative, step

Gradient = dict[int, Interval]  # without the entries that are 0


def _by_ends(choice: Callable[..., Any], x: Interval, y: Interval) -> Interval:
    return choice(x[0], y[0]), choice(x[1], y[1])


class Formulas:
    """Each distinct part of the expressions is evaluated once."""

    def __init__(self, expressions: Sequence[Expression], names: Sequence[str], numbers: Arithmetic) -> None:
        self.numbers, self.count = numbers, len(names)
        self.places: dict[Any, int] = {name: k for k, name in enumerate(names)}
        self.steps: list[tuple[Any, Callable[..., Interval], list[int]]] = []
        self._place = once_for_each(self._new_place)
        self.results = list(map(self._place, expressions))

    def _new_place(self, node: Expression) -> int:
        if isinstance(node, str):
            return self.places[node]
        operation: Any
        operation, *parts = (node,) if isinstance(node, Fraction) else node
        if operation in DERIVED and operation not in ("cos", "min", "max", "pow"):
            return self._place(DERIVED[operation](*parts))
        if operation == "^":
            operation = "^", parts.pop()
        arguments = list(map(self._place, parts))
        if (key := (operation, *arguments)) not in self.places:
            self.places[key] = self.count + len(self.steps)
            self.steps.append((operation, self._function(operation), arguments))
        return self.places[key]

    def _function(self, operation: Any) -> Callable[..., Interval]:
        numbers = self.numbers
        if isinstance(operation, Fraction) or operation == "pi":
            value = numbers.pi if operation == "pi" else numbers.number(operation)
            return lambda: value
        if isinstance(operation, tuple):
            return partial(numbers.power, exponent=int(k) if (k := operation[1]).denominator == 1 else k)
        own: dict[str, Callable[..., Interval]] = {
            "+": lambda *terms: reduce(numbers.add, terms),
            "*": lambda *factors: reduce(numbers.multiply, factors),
            "abs": magnitude,
            "heav": step,
            "min": partial(_by_ends, min),
            "max": partial(_by_ends, max),
            "pow": self._power,
        }
        return own.get(operation) or getattr(numbers, operation)

    def _power(self, base: Interval, exponent: Interval) -> Interval:
        if base[0] < 0:
            raise Unknown  # the exponent may be whole
        return self.numbers.exp(self.numbers.multiply(exponent, self.numbers.log(base)))

    def _all_values(self, box: Sequence[Interval]) -> list[Interval]:
        values = list(box)
        for _, function, arguments in self.steps:
            values.append(function(*[values[k] for k in arguments]))
        return values

    def values(self, box: Sequence[Interval]) -> list[Interval]:
        """At the points of the box where they are defined."""
        values = self._all_values(box)
        return [values[k] for k in self.results]

    def are_smooth(self, box: Sequence[Interval]) -> bool:
        """Whether they have continuous derivatives on the box, which may be unbounded."""
        try:
            values = self._all_values(box)
        except Unknown:
            return False
        for operation, _, arguments in self.steps:
            parts = [values[k] for k in arguments]
            if operation in ("min", "max"):
                parts = [self.numbers.subtract(*parts)]
            exponent = operation[1] if isinstance(operation, tuple) else Fraction(0)
            if operation in ("log", "pow") or exponent.denominator > 1:
                if parts[0][0] < 0 or (parts[0][0] == 0 and exponent < 1):
                    return False
            elif (exponent < 0 or operation in ("abs", "heav", "min", "max")) and has_zero(parts[0]):
                return False
        return True

    def _slopes(self, operation: Any, value: Interval, parts: list[Interval]) -> list[Interval]:
        """By each of its parts. It raises ``Unknown`` unless they are continuous."""
        numbers, x = self.numbers, parts[0]
        if operation == "+":
            return [ONE] * len(parts)
        if operation == "*":
            return [reduce(numbers.multiply, parts[:k] + parts[k + 1 :], ONE) for k in range(len(parts))]
        if isinstance(operation, tuple):
            return [numbers.multiply(numbers.number(operation[1]), numbers.power(x, operation[1] - 1))]
        if operation in ("abs", "heav", "min", "max"):
            gap = x if len(parts) == 1 else numbers.subtract(*parts)
            if has_zero(gap):
                raise Unknown
            if len(parts) == 1:
                return [ZERO if operation == "heav" else ONE if gap[0] > 0 else negative(ONE)]
            return [ONE, ZERO] if (gap[0] > 0) == (operation == "max") else [ZERO, ONE]
        if operation == "pow":
            return [numbers.multiply(value, part) for part in (numbers.divide(parts[1], x), numbers.log(x))]
        slopes: dict[str, Callable[[], Interval]] = {
            "exp": lambda: value,
            "exprel": lambda: numbers.exprel_slope(x),
            "exprel_slope": lambda: numbers.exprel_curve(x),
            "log": lambda: numbers.reciprocal(x),
            "sin": lambda: numbers.cos(x),
            "cos": lambda: negative(numbers.sin(x)),
            "tanh": lambda: numbers.subtract(ONE, numbers.power(value, 2)),
            "atan": lambda: numbers.reciprocal(numbers.add(ONE, numbers.power(x, 2))),
        }
        return [slopes[operation]()]

    def gradients(self, box: Sequence[Interval], given: Sequence[Gradient]) -> list[Gradient]:
        """By the chain rule, from those of the names. They must be defined, and continuous, on all of the box."""
        values, gradients, numbers = self._all_values(box), list(given), self.numbers
        for (operation, _, arguments), value in zip(self.steps, values[self.count :]):
            parts, total = [values[k] for k in arguments], Gradient()
            is_broken = operation in ("log", "pow") or (isinstance(operation, tuple) and operation[1].denominator > 1)
            if not all(end.is_finite() for end in value) or (is_broken and parts[0][0] < 0):
                raise Unknown
            if any(gradients[k] for k in arguments):
                for slope, k in zip(self._slopes(operation, value, parts), arguments):
                    if not all(end.is_finite() for end in slope):
                        raise Unknown
                    for place, inner in gradients[k].items():
                        term = inner if slope is ONE else numbers.multiply(slope, inner)
                        total[place] = numbers.add(total[place], term) if place in total else term
            elif operation == "heav" and has_zero(parts[0]):
                raise Unknown
            gradients.append(total)
        return [gradients[k] for k in self.results]
