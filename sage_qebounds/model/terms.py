"""The inputs that stand for bounded terms have names that depend only on the terms, so that equal systems are equal."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence

from ..algebra.aliases import Polynomial
from ..algebra.rings import fresh_name, generator, names_in, ring_of, sorted_names
from ..parsing.expansion import Quotient, lowest_terms
from ..parsing.names import spelling_of
from .inputs import Input, input_for, term_key
from .quotients import names_of_quotients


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
