"""Right sides and their Jacobian as a list of steps, each of which has a recurrence for its Taylor coefficients."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from .expressions import DERIVED, UNIT, Expression, once_for_each
from .identities import require

Form = dict[int, Fraction]  # a sum of steps, each by its place and with its weight
CONSTANT = -1  # the place of the number 1
ONE: Form = {CONSTANT: UNIT}
HALVINGS, TERMS = 8, 14  # for exprel
KINKS = ("abs", "heav", "sign", "sat", "min", "max")
_WIDEST = Fraction(10**150)  # so that each weight is a double, within one rounding


class Step(NamedTuple):
    """The ``operation`` is "state", "pi", "sum", "product", "reciprocal", "heav", "rest", or a function.

    The ``data`` of a sum are its constant and its weights, each the nearest double. That of a jump is the expression
    that it comes from. A "rest" is some smooth function of y that is at most |y|^(TERMS - 1)/TERMS! for |y| <= 1.
    """

    operation: str
    parts: tuple[int, ...] = ()
    data: Any = None


def combined(*terms: tuple[Fraction | int, Form]) -> Form:
    total: Form = {}
    for factor, form in terms:
        for place, weight in form.items():
            total[place] = total.get(place, 0) + factor * weight
    return {place: weight for place, weight in total.items() if weight}


class Recurrences:
    """The first steps are the states that are not ``settled``; those are affine in them, as ``settled_by`` has it.

    ``rights`` and ``jacobian`` have the places of the right sides of these states and of their derivatives that are not
    0, and ``states`` those of all states. For a function, ``slopes`` has a sign and the place of its derivative.
    """

    def __init__(self, field: Mapping[str, Expression], settled: Mapping[str, Sequence[Fraction]] = {}) -> None:
        kept = [x for x in field if x not in settled]
        self.size, self.steps = len(kept), [Step("state")] * len(kept)
        self.slopes: dict[int, tuple[int, int]] = {}
        self._places: dict[Any, int] = {}
        self._sums: dict[int, Form] = {}
        self._form = once_for_each(self._new_form)
        self._names: dict[str, Form] = {x: {k: UNIT} for k, x in enumerate(kept)}
        self._names |= {x: combined((1, dict(enumerate(line, CONSTANT)))) for x, line in settled.items()}
        rights = [self._form(field[x]) for x in kept]
        self._gradients: list[dict[int, Form]] = [{k: ONE} for k in range(self.size)]
        for place in range(self.size, len(self.steps)):
            self._gradients.append(self._gradient_of_step(place))
        self.rights = list(map(self._place, rights))
        self.states = [self._place(self._names[x]) for x in field]
        self.jacobian = {
            (i, j): self._place(form) for i, right in enumerate(rights) for j, form in self._gradient(right).items()
        }

    def _step(self, key: Any, step: Step) -> int:
        if key not in self._places:
            self._places[key] = len(self.steps)
            self.steps.append(step)
        return self._places[key]

    def _place(self, form: Form) -> int:
        weights = sorted((place, weight) for place, weight in form.items() if place != CONSTANT)
        if len(form) == len(weights) == 1 and weights[0][1] == 1:
            return weights[0][0]
        require(all(1 / _WIDEST < abs(weight) < _WIDEST for weight in form.values()), "each number is a double")
        constant, parts = form.get(CONSTANT, 0), tuple(place for place, _ in weights)
        data = float(constant), [float(weight) for _, weight in weights]
        self._sums[own := self._step(("sum", constant, *weights), Step("sum", parts, data))] = form
        return own

    def _call(self, operation: str, *parts: int, data: Any = None) -> Form:
        return {self._step((operation, *parts), Step(operation, parts, data)): UNIT}

    def _times(self, a: Form, b: Form) -> Form:
        for number, other in ((a, b), (b, a)):
            if number.keys() <= {CONSTANT}:
                return combined((number.get(CONSTANT, 0), other))
        (x, p), (y, q) = (next(iter(form.items())) if len(form) == 1 else (self._place(form), UNIT) for form in (a, b))
        return combined((p * q, self._call("product", *sorted((x, y)))))

    def _power(self, base: Form, exponent: Fraction | int) -> Form:
        if exponent.denominator > 1:
            return self._function("exp", combined((exponent, self._function("log", base))))
        if exponent < 0:
            return self._power(self._call("reciprocal", self._place(base)), -exponent)
        if exponent < 2:
            return base if exponent else ONE
        half = self._power(base, exponent // 2)
        return self._times(self._times(half, half), base if exponent % 2 else ONE)

    def _function(self, name: str, x: Form) -> Form:
        """The slope of a logarithm or an arc tangent comes before it. Sine and cosine come as a pair."""
        place = self._place(x)
        if name in ("sin", "cos"):
            (sine,), (cosine,) = self._call("sin", place), self._call("cos", place)
            self.slopes |= {sine: (1, cosine), cosine: (-1, sine)}
        elif name == "exp":
            (own,) = self._call(name, place)
            self.slopes[own] = 1, own
        else:
            (slope,) = self._power(x if name == "log" else combined((1, ONE), (1, self._power(x, 2))), -1)
            (own,) = self._call(name, place)
            self.slopes[own] = 1, slope
        return self._call(name, place)

    def _exprel(self, x: Form) -> Form:
        """We have exprel(2y) = exprel(y)*(1 + exp(y))/2, and exprel(y) is the sum of y^k/(k + 1)!.

        The terms from k = TERMS on are a rest. So is their derivative, since k/(k + 1)! = 1/k! - 1/(k + 1)!.
        """
        halves = [combined((Fraction(1, 2**k), x)) for k in range(1, HALVINGS + 1)]
        y, total = halves[-1], ONE
        for k in range(TERMS, 1, -1):
            total = combined((1, ONE), (Fraction(1, k), self._times(y, total)))
        total = combined((1, total), (1, self._call("rest", self._place(y))))
        means = [combined((Fraction(1, 2), ONE), (Fraction(1, 2), self._function("exp", half))) for half in halves]
        return reduce(self._times, means, total)

    def _kink(self, node: Expression, x: Form, *others: Form) -> Form:
        def choice(gap: Form, above: Form, below: Form) -> Form:
            jump = self._call("heav", self._place(gap), data=node)
            return combined((1, self._times(jump, above)), (1, self._times(combined((1, ONE), (-1, jump)), below)))

        minus_one = combined((-1, ONE))
        match node[0]:
            case "abs":
                return choice(x, x, combined((-1, x)))
            case "heav" | "sign":
                return choice(x, ONE, minus_one if node[0] == "sign" else {})
            case "sat":
                return choice(combined((1, x), (-1, ONE)), ONE, choice(combined((1, x), (1, ONE)), x, minus_one))
        (y,) = others
        return choice(combined((1, x), (-1, y)), *((x, y) if node[0] == "max" else (y, x)))

    def _new_form(self, node: Expression) -> Form:
        if not isinstance(node, tuple):
            return self._names[node] if isinstance(node, str) else combined((node, ONE))
        if (operation := node[0]) in DERIVED and operation not in ("cos", *KINKS):
            return self._form(DERIVED[operation](*node[1:]))
        parts = list(map(self._form, node[1:]))
        match operation:
            case "+":
                return combined(*[(1, part) for part in parts])
            case "*":
                return reduce(self._times, parts)
            case "^":
                return self._power(parts[0], node[2])
            case "pi":
                return self._call("pi")
            case "exprel":
                return self._exprel(*parts)
            case "tanh":
                grown = self._function("exp", combined((2, parts[0])))
                return combined((1, ONE), (-2, self._power(combined((1, ONE), (1, grown)), -1)))
        return self._kink(node, *parts) if operation in KINKS else self._function(operation, *parts)

    def _chained(self, *terms: tuple[Form, int]) -> dict[int, Form]:
        """The sum of these multiples of the gradients of steps."""
        total: dict[int, list[Form]] = {}
        for slope, place in terms:
            for state, inner in self._gradients[place].items():
                total.setdefault(state, []).append(self._times(slope, inner))
        return {state: form for state, forms in total.items() if (form := combined(*[(1, one) for one in forms]))}

    def _gradient(self, form: Form) -> dict[int, Form]:
        return self._chained(*[({CONSTANT: weight}, place) for place, weight in form.items() if place != CONSTANT])

    def _gradient_of_step(self, place: int) -> dict[int, Form]:
        operation, parts, _ = self.steps[place]
        if operation in ("pi", "heav") or not any(self._gradients[k] for k in parts):
            return {}
        if operation == "sum":
            return self._gradient(self._sums[place])
        if operation == "product":
            return self._chained(({parts[0]: UNIT}, parts[1]), ({parts[1]: UNIT}, parts[0]))
        if operation == "reciprocal":
            return self._chained((combined((-1, self._power({place: UNIT}, 2))), parts[0]))
        if operation == "rest":
            return self._chained(({self._step(("slope", place), Step("rest", parts)): UNIT}, parts[0]))
        sign, slope = self.slopes[place]
        return self._chained(({slope: Fraction(sign)}, parts[0]))
