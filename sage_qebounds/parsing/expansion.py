"""Measure syntax trees against the limits, and then expand them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce
from operator import mul
from typing import Any, NamedTuple, cast

from sage.all import QQ

from ..algebra.aliases import Polynomial, Rational, Ring
from ..algebra.rings import convert, exact_quotient, extended, generator, names_in, ring_of, sorted_names, total
from ..algebra.storage import stored
from ..runtime import limits
from .complex_names import UNIT, complex_among, in_real_names, without_unit
from .names import Vocabulary, match
from .numbers import too_many_digits
from .objects import not_rational, term_of
from .syntax import not_an_integer_power, not_polynomial, parse_term, words_in
from .terms import (
    Allowance,
    Applied,
    Call,
    Constant,
    Expanded,
    Name,
    NotRational,
    Power,
    Product,
    Raised,
    Sum,
    Term,
    parts_of,
    rewritten,
)
from .tokens import tokenize

_MAX_BITS = limits.MAX_DIGITS * math.log2(10)
_MAX_PRODUCT_WORK = 20 * limits.MAX_TERMS


@stored("quotient")
class Quotient(NamedTuple):
    """A rational function in lowest terms, with a monic denominator."""

    numerator: Polynomial
    denominator: Polynomial


class _Size(NamedTuple):
    """Upper estimates for an expanded term."""

    degree: int
    terms: int
    bits: float
    names: frozenset[str]
    divides: bool = False


def not_of_the_class(node: Term) -> ValueError:
    match node:
        case Call("i"):
            return ValueError(
                "the constant I is not a finite rational number; if it is meant as a name, declare it as a variable "
                "first, and if as the imaginary unit, name the complex states, as in complex='E, P'"
            )
        case Call("conj" | "Re" | "Im" as function):
            return ValueError(
                f"the function {function} needs complex variables; name them, as in complex='E, P', "
                f"or write {function}*(...) for a product"
            )
        case Raised(text=text):
            return not_an_integer_power(text)
        case Call(function, argument):
            is_constant = not any(isinstance(part, Name | Expanded) for part in parts_of(argument))
            return not_rational(f"{function}(...)") if is_constant else not_polynomial(f"the function {function}")
    return ValueError("root(...) may only stand in a condition")


def _measure(node: Term) -> _Size:
    match node:
        case Name(name):
            return _Size(1, 1, 0, frozenset([name]))
        case Constant(value):
            size = _Size(0, 1, QQ(value).height().nbits() - 1, frozenset())
        case Expanded(p):
            bits = max((c.height().nbits() - 1 for c in p.coefficients()), default=0)
            size = _Size(max(p.degree(), 0), p.number_of_terms(), bits, frozenset(names_in(p)))
        case Power(base, exponent):
            size = _measure_power(_measure(base), exponent)
        case Sum(parts) | Product(parts):
            size = _measure_many([_measure(part) for part in parts], isinstance(node, Product))
        case _:
            raise not_of_the_class(node)
    if size.degree > limits.MAX_DEGREE:
        raise _degree_too_high()
    if size.terms > limits.MAX_TERMS:
        raise _too_many_terms()
    if size.bits > _MAX_BITS:
        raise too_many_digits()
    return size


def _measure_power(base: _Size, exponent: int) -> _Size:
    k = abs(exponent)
    if base.degree * k > limits.MAX_DEGREE:
        raise _degree_too_high()
    if k > _MAX_BITS:
        raise too_many_digits()
    terms = 1 if base.terms <= 1 or not base.degree else math.comb(base.terms + k - 1, k)
    terms = min(terms, math.comb(len(base.names) + base.degree * k, base.degree * k))
    bits = k * (base.bits + math.log2(max(base.terms, 1)))
    return _Size(base.degree * k, terms, bits, base.names, base.divides or (exponent < 0 and base.degree > 0))


def _measure_many(parts: list[_Size], multiply: bool) -> _Size:
    names = frozenset().union(*[part.names for part in parts])
    divides = any(part.divides for part in parts)
    if not multiply:
        degree, terms = max((p.degree for p in parts), default=0), sum(p.terms for p in parts)
        return _Size(degree, terms, max((p.bits for p in parts), default=0), names, divides)
    degree, terms = 0, 1
    for part in parts:
        degree, terms = degree + part.degree, terms * part.terms
        if degree > limits.MAX_DEGREE:
            raise _degree_too_high()
        if terms > _MAX_PRODUCT_WORK:
            raise _too_many_terms()
        if terms > 1:
            terms = min(terms, math.comb(len(names) + degree, degree))
    return _Size(degree, terms, sum(part.bits for part in parts), names, divides)


def _degree_too_high() -> ValueError:
    return ValueError(f"the degree exceeds the limit of {limits.MAX_DEGREE}; use a polynomial of lower degree")


def _too_many_terms() -> ValueError:
    return ValueError(f"the expansion may exceed the limit of {limits.MAX_TERMS} terms; use a smaller polynomial")


def checked_names(nodes: Iterable[Term]) -> set[str]:
    """The variables of these terms, after a check of the limits."""
    names: set[str] = set().union(*[_measure(node).names for node in nodes])
    if len(names) > limits.MAX_VARIABLES:
        raise ValueError(f"{len(names)} variables exceed the limit of {limits.MAX_VARIABLES}; fix some of them")
    return names


def expand(node: Term, ring: Ring) -> Quotient:
    numerator, denominator = _expand(node, ring)
    if denominator is None:
        return Quotient(ring(numerator), ring.one())
    return lowest_terms(ring(numerator), denominator)


def lowest_terms(numerator: Polynomial, denominator: Polynomial) -> Quotient:
    common = numerator.gcd(denominator)
    numerator, denominator = exact_quotient(numerator, common), exact_quotient(denominator, common)
    return Quotient(numerator * ~denominator.lc(), denominator * ~denominator.lc())


def _expand(node: Term, ring: Ring) -> tuple[Polynomial, Polynomial | None]:
    """Numerator and denominator; the denominator is ``None`` in the usual case that there is none."""
    if isinstance(node, Name):
        return generator(ring, node.name), None
    if isinstance(node, Constant):
        return cast(Polynomial, node.value), None  # a rational is quicker, and Sage coerces it
    if isinstance(node, Expanded):
        return convert(node.polynomial, ring), None
    if isinstance(node, Power):
        top, bottom = _expand(node.base, ring)
        if node.exponent < 0:
            if not top:
                raise ValueError("the expression divides by zero")
            top, bottom = ring.one() if bottom is None else bottom, ring(top)
            if bottom.is_constant():
                top, bottom = exact_quotient(top, bottom), None
        return top ** abs(node.exponent), None if bottom is None else bottom ** abs(node.exponent)
    assert isinstance(node, Sum | Product)
    parts = [_expand(part, ring) for part in node.parts]
    bottoms = [bottom for _, bottom in parts if bottom is not None]
    if isinstance(node, Product):
        return reduce(mul, [top for top, _ in parts]), reduce(mul, bottoms) if bottoms else None
    if not bottoms:
        return _balanced_sum([top for top, _ in parts]), None
    common = common_multiple(bottoms)
    return _balanced_sum([t * (common if b is None else exact_quotient(common, b)) for t, b in parts]), common


def _balanced_sum(terms: list[Polynomial]) -> Polynomial:
    if len(terms) <= 16:
        return total(terms)
    return _balanced_sum(terms[::2]) + _balanced_sum(terms[1::2])


def common_multiple(denominators: Sequence[Polynomial]) -> Polynomial:
    common = denominators[0]
    for denominator in dict.fromkeys(denominators[1:]):
        if common.number_of_terms() * denominator.number_of_terms() > limits.MAX_TERMS // 100:
            raise NotRational(*_too_many_terms().args)
        common *= exact_quotient(denominator, common.gcd(denominator))
        if common.degree() > limits.MAX_DEGREE:
            raise NotRational(*_degree_too_high().args)
    return common


def read_terms(
    values: Sequence[Any],
    states: Sequence[str] = (),
    known: Iterable[str] = (),
    inputs: Collection[str] = (),
    functions: Mapping[str, Sequence[str]] | None = None,
) -> list[Term]:
    """Of expressions of any kind. The names in objects help to read the texts."""
    limit = limits.MAX_POLYNOMIAL_CHARACTERS
    tokens = {i: tokenize(value, limit, is_term=True) for i, value in enumerate(values) if isinstance(value, str)}
    nodes = {i: term_of(value) for i, value in enumerate(values) if i not in tokens}
    for part in (part for node in nodes.values() for part in parts_of(node) if isinstance(part, Applied)):
        if not match(part.name, [*states, *inputs]):
            shown = part.function + "'" * part.order + f"({part.time})"
            raise ValueError(f"{shown} is neither a state nor an input; give it an equation, or a range in inputs=")
    if tokens:
        names = checked_names(map(without_calls, nodes.values()))
        vocabulary = Vocabulary(
            states, {*known, *names}, set().union(*map(words_in, tokens.values())), inputs, functions
        )
        nodes |= {i: parse_term(text, vocabulary) for i, text in tokens.items()}
    return [nodes[i] for i in range(len(values))]


def without_calls(term: Term) -> Term:
    """With the same variables."""
    return rewritten(term, lambda part: part.argument if isinstance(part, Call) else part)


def expanded(terms: Sequence[Term], states: Sequence[str], known: Iterable[str] = ()) -> tuple[Ring, list[Quotient]]:
    """In one ring: the states, then the other variables by name."""
    names = checked_names(terms)
    ring = ring_of((*states, *sorted_names(names.union(known).difference(states, [UNIT]))))
    if UNIT not in names:
        return ring, [expand(term, ring) for term in terms]
    pairs = [without_unit(*expand(term, extended(ring, UNIT))) for term in terms]
    return ring, [lowest_terms(convert(top, ring), convert(bottom, ring)) for top, bottom in pairs]


def read_quotients(
    values: Sequence[Any], states: Sequence[str] = (), known: Iterable[str] = ()
) -> tuple[Ring, list[Quotient]]:
    """Where ``E_re`` and ``E_im`` are states, ``E`` is the complex state."""
    known, parts = tuple(known), complex_among(states)
    terms = read_terms(values, (*states, *parts), (*known, *([UNIT] if parts else [])))
    if parts and not checked_names(map(without_calls, terms)).isdisjoint(parts):
        terms = [in_real_names(term, parts, Allowance()) for term in terms]
    return expanded(terms, states, known)


def read_rational(value: Any, role: str) -> Rational:
    top, bottom = read_quotients([value])[1][0]
    if not (top.is_constant() and bottom.is_constant()):
        raise ValueError(f"{role} must be a number, not {value}")
    return top.constant_coefficient()
