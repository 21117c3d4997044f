"""Inputs: signals of which only the range is known. Some stand for bounded terms of the equations."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.aliases import Polynomial
from ..algebra.expressions import Expression
from ..algebra.rings import coefficients_in, convert, fresh_name, generator, names_in, ring_of, sorted_names, total
from ..algebra.storage import stored
from ..logic import tree
from ..logic.printing import expression_text, written
from ..logic.signs import tidy
from ..logic.tree import GE, Node, all_of, atom
from ..parsing.expansion import Quotient, lowest_terms, read_quotients
from ..parsing.names import name_of, spelling_of
from ..parsing.right_sides import BoundedTerm
from ..qe import routes
from .quotients import (
    checking_time,
    composed,
    names_of_quotients,
    over_positive_denominator,
    polynomial_key,
    quotient_value,
)

Range = tuple[Quotient, Quotient]


def term_key(term: BoundedTerm, spelling: Mapping[str, str]) -> tuple[Any, ...]:
    """Equal for equal terms, whatever their rings; and in an order that depends on nothing else."""
    keys = (polynomial_key(part, spelling) for part in term.argument)
    return term.function, *[tuple(sorted((tuple(sorted(powers)), str(c)) for powers, c in key)) for key in keys]


@stored("input")
@dataclass(frozen=True, eq=False)
class Input:
    """Any measurable signal from low/unit to high/unit; the unit is positive.

    It may stand for a ``term`` of a system that is otherwise rational, or have a ``meaning`` in one of expressions.
    """

    name: str
    low: Polynomial
    high: Polynomial
    unit: Polynomial
    term: BoundedTerm | None = None
    meaning: Expression | None = None

    @property
    def is_declared(self) -> bool:
        return self.term is None and self.meaning is None

    @property
    def true_term(self) -> str:
        return str(self.term) if self.meaning is None else expression_text(self.meaning)

    @property
    def ends(self) -> tuple[Any, Any]:
        return quotient_value(self.low, self.unit), quotient_value(self.high, self.unit)

    @property
    def parameters(self) -> set[str]:
        """Those of its range."""
        return names_in(self.low, self.high, self.unit)

    def key(self, spelling: Mapping[str, str]) -> tuple[Any, ...]:
        ends = [polynomial_key(p, spelling) for p in (self.low, self.high, self.unit)]
        return spelling[self.name], *ends, self.term and term_key(self.term, spelling)

    def in_range(self) -> Node:
        ring = ring_of((self.name, *sorted_names(self.parameters)))
        low, high, scaled = convert(self.low, ring), convert(self.high, ring), convert(self.unit, ring) * ring.gen(0)
        return all_of(atom(scaled - low, GE), atom(high - scaled, GE))

    def at(self, end: Polynomial, polynomials: Sequence[Polynomial]) -> list[Polynomial]:
        """With end/unit for the input, and all times one power of the unit. They have one ring."""
        ring = polynomials[0].parent()
        top, unit, u = convert(end, ring), convert(self.unit, ring), generator(ring, self.name)
        degree = max(p.degree(u) for p in polynomials)
        return [
            total(c * top**k * unit ** max(degree - k, 0) for k, c in enumerate(coefficients_in(p, u)))
            for p in polynomials
        ]

    def subs(self, values: Mapping[str, Any], states: tuple[str, ...], assumptions: Node) -> Input:
        ends = [composed(Quotient(end, self.unit), values, states) for end in (self.low, self.high)]
        term = self.term and self.term._replace(argument=composed(self.term.argument, values, states))
        return replace(_input(self.name, ends, assumptions), term=term, meaning=self.meaning)


def with_true_terms(text: str, inputs: Sequence[Input]) -> str:
    """In the place of the inputs that stand for them, whose names the user has never typed."""
    terms = {one.name: one.true_term for one in inputs if not one.is_declared}
    return re.sub(r"\w+", lambda word: with_true_terms(terms[word[0]], inputs) if word[0] in terms else word[0], text)


def _input(name: str, ends: Sequence[Quotient], assumptions: Node) -> Input:
    (low, high), unit = over_positive_denominator(ends, (), assumptions)
    return Input(name, low, high, unit)


def input_for(name: str, term: BoundedTerm) -> Input:
    one = ring_of(()).one()
    return Input(name, -one, one, one, term)


def read_ranges(inputs: Any, known: Collection[str], defined: Collection[str] = ()) -> dict[str, Range]:
    if not isinstance(inputs, Mapping):
        raise TypeError(f"inputs must be a dict from names to (low, high), not {type(inputs).__name__}")
    ranges = {}
    for key, ends in inputs.items():
        if not isinstance(ends, (tuple, list)) or len(ends) != 2:
            raise ValueError(f"the range of the input {name_of(key)} must be a pair (low, high), not {ends!r}")
        low, high = read_quotients(ends, known={*known, *defined})[1]
        if fixed := names_in(*low, *high).intersection(defined):
            raise ValueError(f"the range of {name_of(key)} names {min(fixed)}, which has a value; write that value")
        ranges[name_of(key)] = low, high
    return ranges


def as_inputs(ranges: Mapping[str, Range], varying: Collection[str], assumptions: Node) -> tuple[list[Input], Node]:
    """With the assumptions under which no range is empty, and each signal keeps what was assumed of its name."""
    names = set(ranges)
    about_inputs = [part for part in tree.conjuncts(assumptions) if tree.free_names(part) & names]
    assumptions = all_of(*[part for part in tree.conjuncts(assumptions) if not tree.free_names(part) & names])
    inputs = [_input(name, ends, assumptions) for name, ends in ranges.items()]
    for one in inputs:
        if moving := one.parameters.intersection([*varying, *names]):
            raise ValueError(f"the range of {one.name} must be constant, but it depends on {min(moving)}")
        if (ordered := tidy(atom(one.high - one.low, GE), assumptions)) == tree.FALSE:
            raise ValueError(f"the range of {one.name} is empty, since {one.ends[0]} > {one.ends[1]}; swap its ends")
        assumptions = all_of(assumptions, ordered)
    for part in about_inputs:
        own = [one for one in inputs if one.name in tree.free_names(part)]
        throughout = tree.implication(all_of(*[one.in_range() for one in own]), part)
        with checking_time() as budget:
            kept = routes.eliminated(tree.quantified(True, names, throughout), assumptions, "auto", budget)
        if kept == tree.FALSE:
            raise ValueError(
                f"the range of {own[0].name} breaks the assumption {written(part)}; choose a range that keeps it"
            )
        assumptions = all_of(assumptions, kept)
    return inputs, assumptions


def _renamed(quotient: Quotient, names: Mapping[str, str], states: tuple[str, ...]) -> Quotient:
    """Two names may become one."""
    present = {names.get(name, name) for name in names_in(*quotient)}
    ring = ring_of((*states, *sorted_names(present.difference(states))))

    def moved(polynomial: Polynomial) -> Polynomial:
        own = [names.get(name, name) for name in polynomial.parent().variable_names()]
        terms = polynomial.dict().items()
        return ring(sum(c * math.prod(generator(ring, own[i]) ** k for i, k in e.sparse_iter()) for e, c in terms))

    top, bottom = map(moved, quotient)
    if not bottom:
        raise ValueError(f"these values make the denominator {quotient.denominator} vanish")
    return lowest_terms(top, bottom)


def with_standard_terms(
    states: tuple[str, ...], rights: Sequence[Quotient], inputs: Sequence[Input], taken: Collection[str]
) -> tuple[Sequence[Quotient], list[Input]]:
    """Each term once, if it occurs. Inner terms come first, before and after."""
    declared, used, waiting = [one for one in inputs if not one.term], names_of_quotients(rights), {}
    for one in reversed(inputs):
        if one.term and one.name in used:
            waiting[one.name] = one.term
            used |= names_in(*one.term.argument)
    others = used.difference(waiting).union(states, taken, *[{one.name, *one.parameters} for one in declared])
    names: dict[str, str] = {}
    terms: dict[object, Input] = {}
    while waiting:
        ready = {
            name: term._replace(argument=_renamed(term.argument, names, ()))
            for name, term in waiting.items()
            if names_in(*term.argument).isdisjoint(waiting)
        }
        spelling = spelling_of(others.union(names.values()))
        for key, name in sorted((term_key(term, spelling), name) for name, term in ready.items()):
            if key not in terms:
                terms[key] = input_for(fresh_name("u", others.union(names.values())), ready[name])
            names[name] = terms[key].name
            del waiting[name]
    if any(old != new for old, new in names.items()):
        rights = [_renamed(right, names, states) for right in rights]
    if len(terms) < len(names):  # equal terms may have cancelled
        return with_standard_terms(states, rights, [*declared, *terms.values()], taken)
    return rights, [*declared, *terms.values()]
