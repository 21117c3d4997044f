"""Quotients of polynomials under assumptions: reading them, substituting in them, and comparing them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from ..algebra.aliases import Polynomial, Ring
from ..algebra.rings import (
    convert,
    exact_quotient,
    extended,
    names_in,
    ring_of,
    sorted_names,
    substitute,
)
from ..algebra.roots import is_rational
from ..errors import UndecidedError
from ..logic import tree
from ..logic.printing import written
from ..logic.reading import read_formula
from ..logic.substitution import substituted
from ..logic.tree import GT, LT, Node, atom
from ..parsing.expansion import Quotient, common_multiple, lowest_terms, read_quotients
from ..parsing.names import comparable, match
from ..qe.routes import entails, is_satisfiable
from ..runtime.budget import Budget

_CHECK_SECONDS = 10


@lru_cache(maxsize=64)
def _comparable_names(ring: Ring) -> list[str]:
    return comparable(ring.variable_names())


def polynomial_key(polynomial: Polynomial) -> frozenset[Any]:
    """Equal for equal polynomials, whatever their rings and the spelling of their variables."""
    names = _comparable_names(polynomial.parent())
    return frozenset(
        (frozenset((names[i], power) for i, power in exponents.sparse_iter()), coefficient)
        for exponents, coefficient in polynomial.dict().items()
    )


def assumptions_key(assumptions: Node) -> frozenset[str]:
    return frozenset(written(tree.unified(part)[0]) for part in tree.conjuncts(assumptions))


def read_with_assumptions(
    values: Sequence[Any], assume: Any, states: tuple[str, ...], parameters: tuple[str, ...]
) -> tuple[Node, list[Quotient]]:
    assumptions = read_formula(() if assume is None else assume, (*states, *parameters))
    mentioned = tree.free_names(assumptions)
    if constrained := [name for name in mentioned if match(name, states)]:
        raise ValueError(f"an assumption mentions the state {constrained[0]}; assumptions are about parameters")
    if tree.has_quantifier(assumptions):
        raise ValueError("an assumption must not have quantifiers; eliminate() them first")
    _, quotients = read_quotients(values, states, {*parameters, *mentioned})
    if spellings := _respellings(mentioned.difference(parameters), quotients):
        assumptions = tree.renamed(assumptions, spellings)
    return assumptions, quotients


def _respellings(mentioned: set[str], quotients: list[Quotient]) -> dict[str, str]:
    """An assumption about ``k1`` is about the ring variable ``k_1``, if there is no ``k1``."""
    if not mentioned:
        return {}
    used = names_in(*[part for quotient in quotients for part in quotient])
    return {name: found for name in mentioned - used if (found := match(name, used - mentioned))}


def _may_hold(assumptions: Node) -> bool:
    try:
        with Budget(_CHECK_SECONDS, adjustable=False) as budget:
            return assumptions == tree.TRUE or is_satisfiable(assumptions, budget)
    except UndecidedError:
        return True  # a claim under assumptions that never hold is empty, not wrong


def consistent(assumptions: Node) -> Node:
    if not _may_hold(assumptions):
        raise ValueError(f"the assumptions contradict each other: {written(assumptions)}; remove one of them")
    return assumptions


def substituted_assumptions(assumptions: Node, values: Mapping[str, Any]) -> Node:
    result = substituted(assumptions, values)
    if not _may_hold(result):
        shown = ", ".join(
            f"{name} = {value.numerator / value.denominator if isinstance(value, Quotient) else value}"
            for name, value in values.items()
            if name in tree.free_names(assumptions)
        )
        raise ValueError(f"{shown} breaks the assumptions {written(assumptions)}; choose values that satisfy them")
    return result


def composed(quotient: Quotient, values: Mapping[str, Any], states: tuple[str, ...]) -> Quotient:
    for name, value in values.items():
        if not isinstance(value, Quotient) and not is_rational(value):
            raise ValueError(
                f"{name} = {value} is irrational, and equations must have rational coefficients; "
                "leave it free here, and substitute it into the bound"
            )
    given = {name: value for name, value in values.items() if isinstance(value, Quotient)}
    if not given:
        top, bottom = (substitute(part, values) for part in quotient)
    else:
        incoming = names_in(*[part for value in given.values() for part in value])
        if clash := incoming.intersection(states):
            raise ValueError(f"the value of a parameter must not depend on the state {min(clash)}")
        ring = extended(quotient.numerator.parent(), *sorted_names(incoming))
        fractions = {name: convert(top, ring) / convert(bottom, ring) for name, (top, bottom) in given.items()}
        field = ring.fraction_field()
        point = [field({**values, **fractions}.get(name, x)) for name, x in zip(ring.variable_names(), ring.gens())]
        upper, lower = (field(convert(part, ring)(*point)) for part in quotient)
        top, bottom = upper.numerator() * lower.denominator(), lower.numerator() * upper.denominator()
    if not bottom:
        raise ValueError(f"these values make the denominator {quotient.denominator} vanish")
    return Quotient(top, bottom) if bottom.is_one() else lowest_terms(top, bottom)


def over_positive_denominator(
    quotients: Sequence[Quotient], states: tuple[str, ...], assumptions: Node, known: Sequence[str] = ()
) -> tuple[list[Polynomial], Polynomial]:
    names = names_in(*[part for quotient in quotients for part in quotient]) | tree.free_names(assumptions)
    ring = ring_of((*states, *sorted_names(names.union(known).difference(states))))
    tops = [convert(top, ring) for top, _ in quotients]
    if all(bottom.is_one() for _, bottom in quotients):
        return tops, ring.one()
    bottoms = [convert(bottom, ring) for _, bottom in quotients]
    common = common_multiple(bottoms)
    if divided_by := names_in(common).intersection(states):
        raise ValueError(
            f"division by the state {min(divided_by)} is not polynomial; multiply all right sides by the "
            "denominator if it is positive, which keeps the orbits"
        )
    with Budget(_CHECK_SECONDS, adjustable=False) as budget:
        if not entails(assumptions, atom(common, GT), budget):
            if not entails(assumptions, atom(common, LT), budget):
                raise ValueError(f"division by {common} needs its sign; add assume='{common} > 0' or '{common} < 0'")
            common = -common
    return [top * exact_quotient(common, bottom) for top, bottom in zip(tops, bottoms)], common


def quotient_value(numerator: Polynomial, denominator: Polynomial) -> Any:
    """For the user: a polynomial where there is nothing to divide by, else a fraction."""
    top, bottom = lowest_terms(numerator, denominator) if not denominator.is_one() else (numerator, denominator)
    return top if bottom.is_one() else top / bottom
