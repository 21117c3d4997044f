"""Quotients of polynomials under assumptions: reading them, substituting in them, and comparing them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from ..algebra.aliases import Polynomial
from ..algebra.expressions import Expression, nodes_of
from ..algebra.rings import (
    convert,
    distinct_factors,
    exact_quotient,
    extended,
    factors,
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
from ..logic.tree import EQ, GT, LT, Atom, Node, all_of, atom
from ..parsing.expansion import Quotient, common_multiple, expanded, lowest_terms
from ..parsing.names import matches
from ..parsing.terms import Constant, Name, NotRational, Power, Product, Sum, Term
from ..qe.examples import example_text
from ..qe.routes import entails, is_satisfiable
from ..runtime.budget import Budget

_CHECK_SECONDS = 10


def polynomial_key(polynomial: Polynomial, spelling: Mapping[str, str]) -> frozenset[Any]:
    """Equal for equal polynomials, whatever their rings. ``spelling`` is that of the whole system or problem."""
    names = polynomial.parent().variable_names()
    return frozenset(
        (frozenset((spelling[names[i]], power) for i, power in exponents.sparse_iter()), coefficient)
        for exponents, coefficient in polynomial.dict().items()
    )


def assumptions_key(assumptions: Node, spelling: Mapping[str, str]) -> frozenset[str]:
    if others := {name: spelling[name] for name in tree.free_names(assumptions) if spelling[name] != name}:
        assumptions = tree.renamed(assumptions, others)
    return frozenset(written(tree.unified(part)[0]) for part in tree.conjuncts(assumptions))


def read_assumptions(assume: Any, known: Sequence[str]) -> Node:
    assumptions = read_formula(() if assume is None else assume, known)
    if tree.has_quantifier(assumptions):
        raise ValueError("an assumption must not have quantifiers; eliminate() them first")
    return assumptions


def respelled(assumptions: Node, used: Collection[str]) -> Node:
    """An assumption about ``k1`` is about the variable ``k_1``, if there is no ``k1``."""
    spellings = {name: meant for name, meant in matches(tree.free_names(assumptions), used).items() if meant != name}
    return tree.renamed(assumptions, spellings) if spellings else assumptions


def _term(node: Expression) -> Term:
    if not node.parts:
        return Constant(node.value) if node.is_number else Name(node.value)
    parts = list(map(_term, node.parts))
    return (
        Power(parts[0], int(node.value))
        if node.operation == "^"
        else (Sum if node.operation == "+" else Product)(parts)
    )


def quotients_of(rights: Sequence[Expression], states: tuple[str, ...]) -> list[Quotient]:
    """Of rational expressions."""
    return expanded(list(map(_term, rights)), states)[1]


def divides_only_by(expression: Expression, divisor: Polynomial) -> bool:
    """Whether a rational expression is defined wherever the divisor does not vanish."""
    bases = [node.parts[0] for node in nodes_of([expression]) if node.is_reciprocal]
    tops = [top for top, _ in quotients_of(bases, ())] if bases else []
    ring = extended(divisor.parent(), *sorted_names(names_in(*tops)))
    return all(convert(factor, ring).divides(convert(divisor, ring)) for factor in distinct_factors(*tops))


def names_of_quotients(quotients: Iterable[Quotient]) -> set[str]:
    return names_in(*[part for quotient in quotients for part in quotient])


def checking_time() -> Budget:
    """For the checks of what a user states."""
    return Budget(_CHECK_SECONDS, adjustable=False)


def _may_hold(assumptions: Node) -> bool:
    """A bound on a variable that nothing else mentions can be met, and an orthant has many."""
    parts = [(part, tree.free_names(part)) for part in tree.conjuncts(assumptions)]
    counts = Counter(name for _, names in parts for name in names)
    is_alone = [isinstance(part, Atom) and part.polynomial.degree() == 1 == counts[min(names)] for part, names in parts]
    assumptions = all_of(*[part for (part, _), flag in zip(parts, is_alone) if not flag])
    try:
        with checking_time() as budget:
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


def require_constant_values(values: Mapping[str, Any], states: tuple[str, ...]) -> None:
    for name, value in values.items():
        if not isinstance(value, Quotient) and not is_rational(value):
            raise ValueError(
                f"{name} = {value} is irrational, and equations must have rational coefficients; "
                "leave it free here, and substitute it into the bound"
            )
        if isinstance(value, Quotient) and (clash := names_in(*value).intersection(states)):
            raise ValueError(f"the value of a parameter must not depend on the state {min(clash)}")


def composed(quotient: Quotient, values: Mapping[str, Any], states: tuple[str, ...]) -> Quotient:
    require_constant_values(values, states)
    given = {name: value for name, value in values.items() if isinstance(value, Quotient)}
    if not given:
        top, bottom = (substitute(part, values) for part in quotient)
    else:
        incoming = names_of_quotients(given.values())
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
    quotients: Sequence[Quotient], states: tuple[str, ...], context: Node, known: Collection[str] = ()
) -> tuple[list[Polynomial], Polynomial]:
    """Numerators, and a common denominator that is positive wherever ``context`` holds."""
    names = names_of_quotients(quotients) | tree.free_names(context)
    ring = ring_of((*states, *sorted_names(names.union(known).difference(states))))
    tops = [convert(top, ring) for top, _ in quotients]
    if all(bottom.is_one() for _, bottom in quotients):
        return tops, ring.one()
    bottoms = [convert(bottom, ring) for _, bottom in quotients]
    common = common_multiple(bottoms)
    with checking_time() as budget:
        if not (sign := constant_sign(common, context, budget)):
            raise _may_vanish(common, states, context, budget)
    return [top * exact_quotient(sign * common, bottom) for top, bottom in zip(tops, bottoms)], sign * common


def constant_sign(polynomial: Polynomial, context: Node, budget: Budget) -> int:
    """1 or -1 if it has that sign wherever ``context`` holds, and otherwise 0."""

    def sign_of(p: Polynomial) -> int:
        return next((sign for sign, bit in ((1, GT), (-1, LT)) if entails(context, atom(p, bit), budget)), 0)

    # Factors have fewer variables; but a product may have a sign where they have none.
    signs = [sign_of(factor) ** power for factor, power in factors(polynomial)]
    return int(polynomial.lc().sign()) * math.prod(signs) if all(signs) else sign_of(polynomial)


def _may_vanish(divisor: Polynomial, states: tuple[str, ...], context: Node, budget: Budget) -> ValueError:
    for factor in distinct_factors(divisor):
        if names_in(factor).intersection(states) and not constant_sign(factor, context, budget):
            zero = example_text(all_of(atom(factor, EQ), context), budget, names_in(factor))
            what = f"the state {factor}" if str(factor) in states else factor
            return NotRational(
                f"division by {what} needs a region on which that has one sign"
                f"{zero and f', but it vanishes at {zero}'}; add conditions on the states and parameters to assume="
            )
    return ValueError(f"division by {divisor} needs its sign; add assume='{divisor} > 0' or '{divisor} < 0'")


def quotient_value(numerator: Polynomial, denominator: Polynomial) -> Any:
    """For the user: a polynomial where there is nothing to divide by, else a fraction."""
    top, bottom = lowest_terms(numerator, denominator) if not denominator.is_one() else (numerator, denominator)
    return top if bottom.is_one() else top / bottom
