"""Rational functions of the parameters as an ordered field, as far as the assumptions tell their signs.

Where two cannot be compared, the greater gets a letter of its own, of which it is known that it is at least both. So
does a part of the equations such as exp(-d), and a root, of which a power is known. Signs that are reported hold for
all values that the assumptions allow.
"""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any, TypeAlias

import numpy
from sage.all import QQ, ZZ

from ...algebra.aliases import Polynomial, Rational, Ring
from ...algebra.decimals import approximation
from ...algebra.expressions import Expression, call, multiply, nodes_of, number, of_polynomial, of_quotient, power
from ...algebra.rings import (
    coefficients_in,
    convert,
    distinct_factors,
    extended,
    factors,
    fresh_name,
    generator,
    names_in,
    ring_of,
)
from ...errors import UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at
from ...logic.printing import expression_text
from ...logic.signs import Facts, facts_of
from ...logic.tree import ANY, EQ, GE, GT, LE, LT, Atom, Node, all_of, atom, mirrored
from ...model.ranges import Undefined, box_of, interval_of
from ...numerics.expressions import FloatExpressions
from ...qe.examples import example
from ...qe.routes import entails
from ...runtime.budget import Budget
from . import arithmetic
from .replay import root_above

_MOST_LETTERS = 48
_MOST_ELIMINATED = 6  # parameters, in a sign that only elimination could tell
_DRAWS = 300


def as_fraction(x: Rational) -> Fraction:
    return Fraction(*map(int, QQ(x).as_integer_ratio()))


def as_rational(x: Fraction | int) -> Rational:
    return QQ(x.as_integer_ratio())


class Form:
    """It is not constant; a constant is a ``Fraction``."""

    def __init__(self, forms: "Forms", value: Any) -> None:
        self.forms, self.value = forms, value

    def _with(self, operation: Any, other: "Value") -> "Value":
        return self.forms.wrapped(operation(self.value, self.forms.unwrapped(other)))

    def __add__(self, other: "Value") -> "Value":
        return self._with(add, other)

    def __mul__(self, other: "Value") -> "Value":
        return self._with(mul, other)

    def __radd__(self, other: "Value") -> "Value":
        return self + other

    def __rmul__(self, other: "Value | int") -> "Value":
        return self._with(mul, other)  # type: ignore[arg-type]

    def __neg__(self) -> "Form":
        return Form(self.forms, -self.value)

    def __sub__(self, other: "Value") -> "Value":
        return self + -other

    def __rsub__(self, other: "Value") -> "Value":
        return -self + other

    def __pow__(self, exponent: int) -> "Value":
        return self.forms.wrapped(self.value**exponent)

    def __truediv__(self, other: "Value") -> "Value":
        return self._with(lambda a, b: a / b, other)

    def __rtruediv__(self, other: "Value") -> "Value":
        return self._with(lambda a, b: b / a, other)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Form) and self.value == other.value

    def __hash__(self) -> int:
        return hash(self.value.numerator().degree() - self.value.denominator().degree())

    def __float__(self) -> float:
        """At typical values of the parameters."""
        return self.forms.typical(self)

    def is_defined(self) -> bool:
        """For all values that the assumptions allow, and for which the equations are."""
        forms, bottom = self.forms, self.value.denominator()
        return not forms.signs(bottom) & EQ or all(
            factor in forms.divisors or not forms.signs(factor) & EQ for factor in distinct_factors(bottom)
        )

    def root(self) -> "Value":
        """Of one that is not negative. Its square factors are taken out where their signs are known."""
        outside: Value = Fraction(1)
        for part, side in ((self.value.numerator(), 1), (self.value.denominator(), -1)):
            for factor, k in factors(part):
                own = self.forms.wrapped(self.value.parent()(factor))
                if arithmetic.signs(own) in (GT, LT):
                    outside *= (own if arithmetic.signs(own) == GT else -own) ** (side * (k // 2))
        inside = self / outside**2
        if isinstance(inside, Fraction):
            return outside * root_above(inside)
        return outside * self.forms.of(power(self.forms.expression(inside), QQ(1) / 2))

    def length(self) -> int:
        """The number of times that a parameter is written in it."""
        return sum(map(self.forms.length, (self.value.numerator(), self.value.denominator())))

    def signs(self) -> int:
        if not self.is_defined():
            return ANY
        top, bottom = (self.forms.signs(p) for p in (self.value.numerator(), self.value.denominator()))
        return (top if bottom & GT else 0) | (mirrored(top) if bottom & LT else 0)

    def greatest(self, a: "Value", b: "Value") -> "Value":
        return self.forms.greatest(a, b)


Value: TypeAlias = Form | Fraction


def _with_signs(facts: Facts, assumptions: Node, ring: Ring) -> Facts:
    """Those that one parameter passes on to another, as in 0 < a < b."""
    known = set(ring.variable_names())
    atoms = [one for one in tree.conjuncts(assumptions) if isinstance(one, Atom) and tree.free_names(one) <= known]
    related = [one for one in atoms if len(tree.free_names(one)) > 1 and one.signs & (LT | GT) != LT | GT]
    for one in related * len(related):
        p, mask = convert(one.polynomial, ring), one.signs
        p, mask = (-p, mirrored(mask)) if mask & LT else (p, mask)
        for x in p.variables():
            # Where rest + slope*x >= 0 >= rest, x has the sign of the slope.
            rest, slope, *higher = map(facts.signs_of, coefficients_in(p, x))
            if not higher and slope in (LT, GT) and not rest & GT:
                facts = facts.given([atom(x, slope | (mask & rest & EQ))])
    return facts


class Forms:
    def __init__(self, parameters: Sequence[str], assumptions: Node, taken: Sequence[str], budget: Budget) -> None:
        self.parameters, self.assumptions, self.budget, self.spare = tuple(parameters), assumptions, budget, list[str]()
        for _ in range(_MOST_LETTERS if parameters else 0):
            self.spare.append(fresh_name("mu", [*taken, *self.spare, "mu"]))
        self.ring = ring_of((*parameters, *self.spare))
        self.facts = _with_signs(facts_of(assumptions, self.ring), assumptions, self.ring)
        self.letters: dict[Expression, Form] = {}
        self.meanings: dict[str, Expression] = {}
        self.choices: dict[str, tuple[int, Value, Value]] = {}  # with 1 the greater of the two, and with -1 the less
        self.radicals: dict[str, tuple[int, Value]] = {}  # a power of the letter, and its value
        self.divisors: set[Polynomial] = set()  # the factors that the equations divide by
        self.has_equations = any(isinstance(one, Atom) and one.signs == EQ for one in tree.conjuncts(assumptions))
        self._signs: dict[Polynomial, int] = {}
        self._sample: dict[str, float] = {}

    def wrapped(self, value: Any) -> Value:
        top, bottom = value.numerator(), value.denominator()
        if top.is_constant() and bottom.is_constant():
            return as_fraction(top.constant_coefficient() / bottom.constant_coefficient())
        return Fraction(0) if self.has_equations and self.signs(top) == EQ else Form(self, value)

    def note_divisors(self, constant: Expression) -> None:
        """Of the equations. Where one of them vanishes, there is no system to claim anything of."""
        for node in nodes_of([constant]):
            if node.is_reciprocal and isinstance(base := self.of(node.parts[0]), Form):
                self.divisors.update(distinct_factors(base.value.numerator()))

    def length(self, p: Polynomial) -> int:
        """A letter counts as what it stands for."""
        names = self.ring.variable_names()
        inner = {
            name: sum(bool(node.parts) + 1 for node in nodes_of([meaning])) for name, meaning in self.meanings.items()
        }
        terms = (exponents for factor in distinct_factors(p) for exponents in factor.exponents())
        return sum(inner.get(names[i], 1) for exponents in terms for i, _ in exponents.sparse_iter())

    def unwrapped(self, x: Value) -> Any:
        return x.value if isinstance(x, Form) else self.ring.fraction_field()(as_rational(x))

    def signs(self, p: Polynomial) -> int:
        if p not in self._signs:
            self.budget.check("comparing closed forms")
            mask = self.facts.signs_of(p)
            if mask & LT and mask & GT and not names_in(p).isdisjoint(self.meanings) and (parts := factors(p))[1:]:
                spans = [arithmetic.span(-arithmetic.INF, arithmetic.INF, self.signs(q)).power(k) for q, k in parts]
                mask &= reduce(arithmetic.Span.times, spans, arithmetic.point(as_fraction(p.lc()))).signs
            for table, by_letter in ((self.radicals, self._by_power), (self.choices, self._by_choices)):
                letters = [name for name in table if name in names_in(p)]
                if mask & LT and mask & GT and letters:
                    mask &= by_letter(self._coefficients(p, letters[-1]), letters[-1])
            self._signs[p] = self._by_elimination(p, mask) if mask & LT and mask & GT else mask
        return self._signs[p]

    def _coefficients(self, p: Polynomial, name: str) -> list[Value]:
        own = coefficients_in(p, generator(p.parent(), name))
        return [self.wrapped(self.ring.fraction_field()(convert(c, self.ring))) for c in own]

    def _by_power(self, coefficients: Sequence[Value], name: str) -> int:
        """Of a polynomial in a root, by its remainder."""
        (degree, value), letter = self.radicals[name], self.letters[self.meanings[name]]
        terms = (c * letter ** (k % degree) * value ** (k // degree) for k, c in enumerate(coefficients))
        return arithmetic.signs(sum(terms, Fraction(0))) if len(coefficients) > degree else ANY

    def _by_choices(self, coefficients: Sequence[Value], name: str) -> int:
        """A polynomial in a maximum is its value at one of the two; and if it is linear, it lies beyond both."""
        side, *choices = self.choices[name]
        first, second = (
            arithmetic.signs(sum((c * x**k for k, c in enumerate(coefficients)), Fraction(0))) for x in choices
        )
        slope = arithmetic.signs(side * coefficients[1]) if len(coefficients) == 2 else ANY
        for bit, opposite in ((LT, GT), (GT, LT)):
            if bit in (first, second) and not slope & opposite:
                return bit
        return (first | second) & ~sum(bit for bit in (LT, GT) if not (slope | (first & second)) & bit)

    def _by_elimination(self, p: Polynomial, mask: int) -> int:
        """Only an assumption that relates parameters can tell more than their signs do."""
        related = [part for part in tree.conjuncts(self.assumptions) if len(tree.free_names(part)) > 1]
        names = names_in(p)
        if any(tree.free_names(part) <= names for part in related) and len(names) <= _MOST_ELIMINATED:
            known = all_of(*[part for part in tree.conjuncts(self.assumptions) if tree.free_names(part) <= names])
            return next((bits for bits in (GT, LT, GE, LE) if entails(known, atom(p, bits), self.budget)), mask)
        return mask

    def _letter(self, meaning: Expression, mask: int) -> Form:
        if not self.spare:
            raise UndecidedError("the closed forms have too many cases", "give some parameters values with subs()")
        x = generator(self.ring, name := self.spare.pop(0))
        self.meanings[name], self.facts = meaning, self.facts.given([atom(x, mask)])
        return self.letters.setdefault(meaning, Form(self, self.ring.fraction_field()(x)))

    def greatest(self, a: Value, b: Value) -> Value:
        masks = [arithmetic.signs(x) for x in (a, b)]
        leads = [self.unwrapped(x).numerator().lc() for x in (a, b)]
        is_negative = not (masks[0] | masks[1]) & GT or (all(mask & LT for mask in masks) and max(leads) < 0)
        side = -1 if is_negative else 1
        a, b = sorted((side * a, side * b), key=lambda x: str(self.unwrapped(x)))
        meaning = call("max" if side > 0 else "min", self.expression(a), self.expression(b))
        if meaning not in self.letters:
            mask = (
                (masks[0] & masks[1] & LT)
                | ((masks[0] | masks[1]) & GT)
                | (0 if GT in masks or masks == [LT, LT] else EQ)
            )
            letter = self._letter(meaning, mask if side > 0 else mirrored(mask))
            self.choices[str(letter.value)] = side, a, b
            for gap in (side * (letter - x) for x in (a, b)):
                assert isinstance(gap, Form)
                if (bottom := self.signs(gap.value.denominator())) in (GT, LT, GE, LE):
                    self.facts = self.facts.given([atom(gap.value.numerator(), GE if bottom & GT else LE)])
        return side * self.letters[meaning]

    def expression(self, x: Value) -> Expression:
        if not isinstance(x, Form):
            return number(as_rational(x))
        top, bottom = x.value.numerator(), x.value.denominator()
        if names_in(top, bottom).isdisjoint(self.meanings):
            return of_quotient(top, bottom)
        # Factored here, since nothing could be once the letters are written out.
        parts = [(q, side * k) for p, side in ((top, 1), (bottom, -1)) for q, k in factors(p)]
        unit = top.lc() / bottom.lc() / math.prod(q.lc() ** k for q, k in parts)
        return multiply(number(unit), *[power(of_polynomial(q), k) for q, k in parts]).substituted(self.meanings)

    def of(self, node: Expression) -> Value:
        """Of an expression in the parameters alone."""
        if node.is_number:
            return as_fraction(node.value)
        if node.operation == "name":
            return self.wrapped(self.ring.fraction_field()(generator(self.ring, node.value)))
        if node.operation in ("+", "*", "min", "max") or (node.operation == "^" and node.value in ZZ):
            combine = {"+": add, "*": mul, "min": arithmetic.least, "max": arithmetic.greatest}
            parts = list(map(self.of, node.parts))
            if node.is_reciprocal and not parts[0]:
                raise ValueError(f"the equations divide by {expression_text(node.parts[0])}, which is assumed to be 0")
            return parts[0] ** int(node.value) if node.operation == "^" else reduce(combine[node.operation], parts)
        if node not in self.letters:
            mask = GT if node.operation in ("exp", "cosh", "exprel") else ANY
            if node.operation in ("^", "pow"):  # a negative base has a power if the exponent happens to be whole
                base = arithmetic.signs(self.of(node.parts[0]))
                mask = GT if base == GT else ANY if node.operation == "pow" and base & LT else GE
            with contextlib.suppress(Undefined):
                values = interval_of(node, box_of(self.assumptions))
                mask &= (
                    (LT if values.lower() < 0 else 0) | (GT if values.upper() > 0 else 0) | EQ * values.contains_zero()
                )
            letter = self._letter(node, mask)
            if node.operation == "^" and node.value > 0:
                top, bottom = map(int, node.value.as_integer_ratio())
                self.radicals[str(letter.value)] = bottom, self.of(node.parts[0]) ** top
        return self.letters[node]

    def _factors_of(self, coefficients: Mapping[int, Value]) -> Iterator[tuple[list[Value], Value]]:
        """Of a polynomial, by its powers: for each factor whose leading coefficient has a sign, the others and that."""
        ring = extended(self.ring, name := fresh_name("x", self.ring.variable_names()))
        fractions = {k: self.unwrapped(c) for k, c in coefficients.items()}
        terms = [(convert(c.numerator(), ring), convert(c.denominator(), ring), k) for k, c in fractions.items()]
        whole = sum((top / bottom * generator(ring, name) ** k for top, bottom, k in terms), ring.fraction_field()(0))
        for factor in distinct_factors(whole.numerator()) if whole else ():
            *lower, lead = self._coefficients(factor, name)
            if lower and arithmetic.signs(lead) in (LT, GT):
                yield lower, lead

    def rational_roots(self, coefficients: Mapping[int, Value]) -> Iterator[Value]:
        return (-lower[0] / lead for lower, lead in self._factors_of(coefficients) if len(lower) == 1)

    def roots(self, coefficients: Mapping[int, Value]) -> Iterator[Value]:
        """The greatest of each factor that is at most quadratic, or has two terms."""
        for lower, lead in self._factors_of(coefficients):
            if len(lower) == 1:
                yield -lower[0] / lead
            elif len(lower) == 2 or not any(lower[1:]):
                middle = -lower[1] / (2 * lead)
                if arithmetic.signs(radicand := middle * middle - lower[0] / lead) == GT:
                    yield middle + self.of(power(self.expression(radicand), QQ.one() / len(lower)))

    def typical(self, x: Form) -> float:
        self._sample = self._sample or self._generic_values()
        node = self.expression(x)
        names = sorted(node.names)
        return float(FloatExpressions([node], names).at(numpy.array([self._sample[name] for name in names]))[0])

    def _generic_values(self) -> dict[str, float]:
        """They satisfy the assumptions, and if they can, no relation by chance."""
        chance = numpy.random.default_rng(0)
        for k in range(_DRAWS):
            values = chance.uniform(0.3, 0.9, len(self.parameters)) * 4 ** chance.uniform(
                0, k > 0, len(self.parameters)
            )
            values *= chance.choice([1, -1], len(values)) if k > _DRAWS // 2 else 1
            point = {name: QQ(round(x * 10**6)) / 10**6 for name, x in zip(self.parameters, values.tolist())}
            if holds_at(self.assumptions, point):
                return {name: float(x) for name, x in point.items()}
        found = example(self.assumptions, "auto", self.budget) or {}
        return {name: float(approximation(found.get(name, QQ.one()), 15)) for name in self.parameters}
