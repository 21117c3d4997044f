"""The coefficients of a proof: rational numbers, a real number field, or rational functions of the parameters.

A proof takes each decision by the signs at one *sample* of the parameters, and notes the conditions that it has used.
So it holds wherever these do.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from sage.all import QQ, SR, NumberField, PolynomialRing, gcd, lcm

from ....algebra.aliases import Number, Polynomial, Rational, Symbolic
from ....algebra.number_fields import in_one_field
from ....algebra.rings import LINE, convert, fresh_name, ring_of
from ....algebra.roots import compare, enclosure, is_rational, sign_at, value_at
from ....logic import tree
from ....logic.tree import NE, Node, all_of, atom
from ....symbolic.indexed_root import from_fraction
from ....symbolic.numbers import from_number

Scalar: TypeAlias = Any
_BITS = 200


class Scalars:
    """There are ``parameters`` or irrational ``numbers``, but not both.

    ``ring`` has the polynomials in the variables. Those of ``flat`` have rational coefficients, and after the variables
    the parameters, or a generator of the number field.
    """

    def __init__(self, variables: tuple[str, ...], parameters: tuple[str, ...], numbers: Sequence[Number]) -> None:
        self.numbers, self.parameters = [x for x in numbers if not is_rational(x)], parameters
        self.algebraic, self.sample = in_one_field(self.numbers), list[Rational]()
        own = (fresh_name("theta", variables),) if self.numbers else parameters
        self.flat, self.inner = ring_of((*variables, *own)), ring_of(own)
        if self.numbers:
            self.field = NumberField(self.algebraic.modulus.monic(), own[0])
        else:
            self.field = self.inner.fraction_field() if parameters else QQ
        self.is_rational = not own
        self.ring = (
            PolynomialRing(self.field, len(variables), variables, implementation="generic") if own else self.flat
        )

    def number(self, x: Number) -> Scalar:
        if is_rational(x):
            return self.field(QQ(x))
        place = next(k for k, other in enumerate(self.numbers) if not compare(x, other))
        return self.algebraic.coordinates[place](self.field.gen())

    def of(self, p: Polynomial) -> Polynomial:
        """From one with rational coefficients, in the variables and the parameters."""
        p, count = convert(p, self.flat), self.ring.ngens()
        if self.is_rational:
            return p
        terms: dict[tuple[int, ...], Scalar] = {}
        for exponents, c in p.dict().items():
            own, rest = tuple(exponents)[:count], tuple(exponents)[count:]
            terms[own] = terms.get(own, 0) + self.field(c if self.numbers else self.inner({rest: c}))
        return self.ring(terms)

    def ratio(self, top: Polynomial, bottom: Polynomial) -> Scalar:
        return self.of(top).constant_coefficient() / self.of(bottom).constant_coefficient()

    def flattened(self, p: Polynomial) -> Polynomial:
        """In ``flat``. With parameters, it is multiplied by its common denominator."""
        if self.is_rational:
            return self.flat(p)
        terms, names = self.ring(p).dict(), self.flat.gens()[self.ring.ngens() :]
        if self.numbers:
            parts = {e: c.polynomial()(names[0]) for e, c in terms.items()}
        else:
            common = lcm([self.inner.one(), *[c.denominator() for c in terms.values()]])
            parts = {e: convert(self.inner(c * common), self.flat) for e, c in terms.items()}
        return sum((c * self.flat({(*e, *[0] * len(names)): 1}) for e, c in parts.items()), self.flat.zero())

    def take(self, sample: Mapping[str, Rational]) -> None:
        self.sample = [sample[name] for name in self.parameters]

    def _at_sample(self, a: Scalar) -> Rational:
        """At a pole, this raises ``ZeroDivisionError``."""
        a = self.field(a)
        return QQ(a.numerator()(*self.sample)) / QQ(a.denominator()(*self.sample)) if self.parameters else a

    def sign(self, a: Scalar) -> int:
        if self.numbers:
            return sign_at(LINE(self.field(a).list()), self.algebraic.root)
        return compare(self._at_sample(a), QQ.zero())

    def near(self, a: Scalar) -> float:
        if self.numbers:
            return float(
                (LINE(self.field(a).list())(enclosure(self.algebraic.root, _BITS)) + enclosure(QQ(0), _BITS)).center()
            )
        return float(self._at_sample(a))

    def condition(self, a: Scalar, signs: int) -> Node:
        """That it is defined, and has one of these signs."""
        if not self.parameters:
            return tree.truth(tree.sign_bit(self.sign(a)) & signs)
        top, bottom = self.field(a).numerator(), self.field(a).denominator()
        return all_of(atom(bottom, NE), atom(top * bottom, signs))

    def defined(self, *polynomials: Polynomial | Scalar) -> Node:
        coefficients = [c for p in polynomials for c in self.ring(p).coefficients()] if self.parameters else []
        return all_of(*[atom(c.denominator(), NE) for c in coefficients])

    def shortest(self, vector: Sequence[Scalar]) -> list[Scalar]:
        """A positive multiple, without denominators or a common factor."""
        vector = list(map(self.field, vector))
        if self.numbers:
            unit = next(filter(None, vector))
        else:
            unit = self.field(gcd([a.numerator() for a in vector])) / lcm([a.denominator() for a in vector])
        if self.parameters:
            unit *= gcd([c for a in vector for c in self.inner(a / unit).coefficients()])
        return [a / unit * self.sign(unit) for a in vector] if self.sign(unit) else vector

    def symbolic(self, a: Scalar) -> Symbolic:
        if self.numbers:
            return from_number(value_at(LINE(self.field(a).list()), LINE.one(), self.algebraic.root))
        return from_fraction(self.field(a)) if self.parameters else SR(a)
