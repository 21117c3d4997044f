"""Polynomial rings over QQ, between which variables move by name."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

from sage.all import QQ, PolynomialRing
from sage.rings.polynomial.polydict import ETuple

from .aliases import Exponents, Polynomial, Rational, Ring, Univariate

_MANY_VARIABLES = 50
FUNCTION_LETTERS, FENCE_LETTERS, TIME_LETTERS = "VWULH", "ghq", "ts"
LINE = PolynomialRing(QQ, "x")


@lru_cache(maxsize=512)
def ring_of(names: tuple[str, ...]) -> Ring:
    """The ring with these variables in this order. Singular needs at least one."""
    names = names or ("x",)
    return PolynomialRing(QQ, len(names), names)


def sorted_names(names: Iterable[str]) -> tuple[str, ...]:
    """Distinct names, with x2 before x10."""
    return tuple(sorted(set(names), key=_natural_key))


@lru_cache(maxsize=4096)
def _natural_key(name: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), name), name


@lru_cache(maxsize=512)
def positions(ring: Ring) -> dict[str, int]:
    return {name: index for index, name in enumerate(ring.variable_names())}


def generator(ring: Ring, name: str) -> Polynomial:
    return ring.gen(positions(ring)[name])


def names_in(*polynomials: Polynomial) -> set[str]:
    """The names of the variables that really occur."""
    found: set[str] = set()
    for polynomial in polynomials:
        names = polynomial.parent().variable_names()
        if len(names) > _MANY_VARIABLES:
            found.update(map(str, polynomial.variables()))
        else:
            found.update(name for name, degree in zip(names, polynomial.degrees()) if degree > 0)
    return found


def fresh_name(wish: str, taken: Iterable[str]) -> str:
    """One that does not even look like a taken name, as u1 does like u_1."""
    taken = {name.replace("_", "") for name in taken}
    return next(name for k in range(len(taken) + 1) if (name := f"{wish}{k or ''}").replace("_", "") not in taken)


def free_letter(letters: str, taken: Iterable[str]) -> str:
    """The first that no variable has."""
    taken = set(taken)
    return next((letter for letter in letters if fresh_name(letter, taken) == letter), fresh_name(letters[0], taken))


def extended(ring: Ring, *names: str) -> Ring:
    return ring_of(tuple(dict.fromkeys((*ring.variable_names(), *names))))


def convert(polynomial: Polynomial, ring: Ring, renamed: Mapping[str, str] | None = None) -> Polynomial:
    """Move to another ring by name. Sage's own conversion may match variables by position."""
    source = polynomial.parent()
    if source is ring and not renamed:
        return polynomial
    names, place, size = source.variable_names(), positions(ring), ring.ngens()
    if renamed:
        names = tuple(renamed.get(name, name) for name in names)
    return ring(
        {
            ETuple({place[names[i]]: power for i, power in exponents.sparse_iter()}, size): coefficient
            for exponents, coefficient in polynomial.dict().items()
        }
    )


def convert_fraction(fraction: Any, ring: Ring) -> Any:
    """An element of a fraction field, or a polynomial, in the fraction field of ``ring``."""
    fraction = fraction.parent().fraction_field()(fraction)
    return ring.fraction_field()(convert(fraction.numerator(), ring)) / convert(fraction.denominator(), ring)


def substitute(polynomial: Polynomial, values: Mapping[str, Any]) -> Polynomial:
    """Replace variables, all at once, by rationals or by polynomials of the same ring."""
    ring = polynomial.parent()
    if ring.ngens() > _MANY_VARIABLES and all(value in QQ for value in values.values()):
        # A call with every variable takes time that is quadratic in their number.
        numbers = {generator(ring, name): QQ(value) for name, value in values.items() if name in positions(ring)}
        return ring(polynomial.subs(numbers))
    return ring(polynomial(*[ring(values.get(name, x)) for name, x in zip(ring.variable_names(), ring.gens())]))


def primitive(polynomial: Polynomial) -> Polynomial:
    """The multiple with coprime integer coefficients and a positive leading one."""
    monic = polynomial * ~polynomial.lc()
    return monic * math.lcm(*[c.denominator() for c in monic.coefficients()])


def factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """The primitive irreducible factors; their product has a positive leading coefficient."""
    if polynomial.is_constant():
        return []
    if polynomial.degree() == 1:
        return [(primitive(polynomial), 1)]
    return [(primitive(factor), int(power)) for factor, power in polynomial.factor()]


def distinct_factors(*polynomials: Polynomial) -> list[Polynomial]:
    return list(dict.fromkeys(factor for p in polynomials for factor, _ in factors(p)))


def bounds_a_variable(polynomial: Polynomial) -> bool:
    """Whether it is affine in one variable, and free of the others."""
    return bool(polynomial.degree() == 1 == len(polynomial.variables()))


def square_and_rest(monomial: Polynomial) -> tuple[Polynomial, list[Polynomial]]:
    """It is the square of the first, times these variables."""
    ring, (exponents,) = monomial.parent(), monomial.exponents()
    odd = [ring.gen(i) for i, power in exponents.sparse_iter() if power % 2]
    return ring({tuple(power // 2 for power in exponents): 1}), odd


def total(terms: Iterable[Polynomial]) -> Polynomial:
    """Of at least one."""
    return reduce(operator.add, terms)


def squared_norm(ring: Ring) -> Polynomial:
    return total(x * x for x in ring.gens())


def along(field: Sequence[Polynomial], polynomial: Polynomial) -> Polynomial:
    """The derivative along a field of a polynomial whose ring starts with the states."""
    ring = polynomial.parent()
    states = [i for i in ETuple(polynomial.degrees()).nonzero_positions() if i < len(field)] if polynomial else []
    return sum((polynomial.derivative(ring.gen(i)) * convert(field[i], ring) for i in states), ring.zero())


def coefficients_in(polynomial: Polynomial, variable: Polynomial) -> tuple[Polynomial, ...]:
    """The coefficients of the powers of ``variable``, from the constant term up."""
    # Sage reads a list of powers many times faster than a dictionary.
    places, degree = polynomial.parent()(variable).degrees(), max(polynomial.degree(variable), 0)
    return tuple(polynomial.coefficient([k if place else None for place in places]) for k in range(degree + 1))


def split_by(polynomial: Polynomial, names: Iterable[str]) -> dict[Exponents, Polynomial]:
    """The coefficient, a polynomial in the other variables, of each exponent vector in ``names``."""
    ring = polynomial.parent()
    chosen = [positions(ring)[name] for name in names]
    place, size = {index: k for k, index in enumerate(chosen)}, ring.ngens()
    groups: dict[Exponents, dict[Exponents, Rational]] = {}
    for exponents, coefficient in polynomial.dict().items():
        powers = dict(exponents.sparse_iter())
        inner = ETuple({place[i]: p for i, p in powers.items() if i in place}, len(chosen))
        outer = ETuple({i: p for i, p in powers.items() if i not in place}, size)
        groups.setdefault(inner, {})[outer] = coefficient
    return {inner: ring(terms) for inner, terms in groups.items()}


def degree_in(polynomial: Polynomial, names: Iterable[str]) -> int:
    """The total degree in these variables; 0 for the zero polynomial."""
    chosen = {positions(polynomial.parent())[name] for name in names}
    degrees = (sum(p for i, p in e.sparse_iter() if i in chosen) for e in polynomial.exponents())
    return max(degrees, default=0)


def to_univariate(polynomial: Polynomial) -> Univariate:
    """A polynomial in which at most one variable occurs, as an element of ``LINE``."""
    return LINE({sum(exponents): c for exponents, c in polynomial.dict().items()})


def from_univariate(polynomial: Univariate, variable: Polynomial) -> Polynomial:
    ring = variable.parent()
    place = ring.gens().index(variable)
    return ring({ETuple({place: k} if k else {}, ring.ngens()): c for k, c in polynomial.dict().items()})


def line_factors(polynomial: Univariate) -> list[tuple[Univariate, int]]:
    """With long coefficients, NTL is far quicker than PARI, which Sage would take."""
    return [(LINE(factor), int(power)) for factor, power in polynomial.numerator()._factor_ntl() if factor.degree()]


def exact_quotient(dividend: Polynomial, divisor: Polynomial) -> Polynomial:
    if divisor.is_constant():
        return dividend * ~divisor.constant_coefficient()
    return dividend // divisor


def homogeneous_part(polynomial: Polynomial, degree: int) -> Polynomial:
    return polynomial.parent()({e: c for e, c in polynomial.dict().items() if e.unweighted_degree() == degree})


def part_of_degree(polynomial: Polynomial, names: Iterable[str], degree: int) -> Polynomial:
    """The terms of this total degree in these variables."""
    chosen = {positions(polynomial.parent())[name] for name in names}
    terms = polynomial.dict().items()
    return polynomial.parent()({e: c for e, c in terms if sum(k for i, k in e.sparse_iter() if i in chosen) == degree})
