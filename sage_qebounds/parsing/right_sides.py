"""From equations to one quotient of polynomials for each state."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

from ..algebra.rings import fresh_name, names_in
from ..algebra.storage import stored
from .complex_equations import real_equations
from .complex_names import UNIT
from .definitions import with_integer_powers, written_out
from .equations import Equations, one_time
from .expansion import Quotient, checked_names, expanded, read_terms, without_calls
from .implicit import not_linear, solved_for
from .names import derivative_name, match, matches
from .terms import BOUNDED_FUNCTIONS, Applied, Call, Name, Term, parts_of, rewritten


@stored("bounded term")
class BoundedTerm(NamedTuple):
    """A function with values from -1 to 1. Its argument may hold time, ``pi``, states, parameters and inputs."""

    function: str
    argument: Quotient

    def __str__(self) -> str:
        top, bottom = self.argument
        return f"{self.function}({top if bottom.is_one() else top / bottom})"


class RightSides(NamedTuple):
    """Each of the ``bounded`` terms has been replaced by its name; inner ones come first.

    ``values`` are those of the known names that the listing defines.
    """

    states: tuple[str, ...]
    quotients: list[Quotient]
    bounded: dict[str, BoundedTerm]
    values: dict[str, Quotient]
    time: str | None


def read_right_sides(
    equations: Equations, known: Collection[str], inputs: Collection[str], complex_names: Collection[str]
) -> RightSides:
    """A range for an input replaces the value that the listing gives it."""
    listing, count = equations.listing, len(equations.sides)
    replaced = matches(inputs, {*listing.definitions, *listing.names}).values()
    defined = {name: value for name, value in listing.definitions.items() if name not in replaced}
    if counts := listing.counts.intersection(replaced):
        raise ValueError(f"{min(counts)} counts the terms of a sum or the places of a shift, so it cannot be an input")
    if clash := [name for name in defined if name not in listing.names and match(name, equations.states)]:
        raise ValueError(f"{clash[0]} has both an equation and a value; write an initial value as {clash[0]}(0) = ...")
    functions = {name: arguments for name, arguments in listing.arguments.items() if name in defined}
    declared = {
        *known,
        *defined,
        *chain(*functions.values()),
        *listing.names,
        *complex_names,
        *([UNIT] if complex_names else []),
    }
    terms = read_terms(
        [*equations.sides, *defined.values()],
        (*equations.states, *equations.unknowns),
        declared | ({"i"} if complex_names else set()),
        inputs,
        functions,
    )
    time = one_time([equations.time, *[p.time for term in terms for p in parts_of(term) if isinstance(p, Applied)]])
    wanted = [name for name in defined if name in known and name not in functions]
    if defined:
        terms = written_out([*terms[:count], *map(Name, wanted)], dict(zip(defined, terms[count:])), functions)
    terms = list(map(with_integer_powers, terms))
    values, terms = dict(zip(wanted, expanded(terms[count:], ())[1])), terms[:count]
    if complex_names:
        equations, terms = real_equations(equations, terms, complex_names, known)
    states, known = equations.states, set(known).difference(wanted)
    bounded: dict[str, BoundedTerm] = {}
    if (plain := list(map(without_calls, terms))) != terms:
        terms, bounded = _with_names_for_bounded_terms(terms, states, {*states, *known, *checked_names(plain)})
    quotients = expanded(terms, states, known)[1]
    if unknowns := equations.unknowns:
        if inside := set(unknowns) & names_in(*[part for term in bounded.values() for part in term.argument]):
            raise not_linear(min(inside))
        quotients = solved_for(quotients, unknowns)
    highest = dict(zip(equations.highest, quotients))
    lower = [derivative_name(name, k + 1) for name, order in equations.orders.items() for k in range(order)]
    quotients = [highest.get(name) or expanded([Name(name)], states)[1][0] for name in lower]
    return RightSides(states, quotients, bounded, values, time)


def _with_names_for_bounded_terms(
    terms: Sequence[Term], states: Sequence[str], taken: set[str]
) -> tuple[list[Term], dict[str, BoundedTerm]]:
    bounded: dict[str, BoundedTerm] = {}
    while True:
        names: dict[tuple[str, Quotient], str] = {}
        # In one ring, so that equal arguments are equal as polynomials, and no others are.
        variables = checked_names(map(without_calls, terms))

        def named(part: Term, names: dict[tuple[str, Quotient], str] = names, known: set[str] = variables) -> Term:
            if not isinstance(part, Call) or part.function not in BOUNDED_FUNCTIONS:
                return part
            inner = list(parts_of(part.argument))
            if any(isinstance(x, Call) or (isinstance(x, Name) and x.name not in known) for x in inner):
                return part  # its turn comes once the inner terms have names
            term = BoundedTerm(part.function, expanded([part.argument], (), known)[1][0])
            if divided_by := sorted(names_in(term.argument.denominator).intersection([*states, *bounded])):
                raise ValueError(
                    f"the argument of {part.function} divides by {bounded.get(divided_by[0], divided_by[0])}; "
                    "it must be polynomial in that"
                )
            if term not in names:
                names[term] = fresh_name("u", {*taken, *bounded})
                bounded[names[term]] = term
            return Name(names[term])

        terms = [rewritten(term, named) for term in terms]
        if not names:
            return list(terms), bounded
