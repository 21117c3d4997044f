"""From equations to a real right side for each state."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Sequence
from itertools import chain
from typing import NamedTuple, TypeVar

from ..algebra import expressions
from ..algebra.aliases import Rational
from ..algebra.expressions import Expression
from ..algebra.rings import fresh_name, names_in
from ..algebra.storage import stored
from .complex_names import UNIT, imaginary_part, in_real_names, part_names, real_part
from .definitions import with_integer_powers, written_out
from .elementary import expression_of, solved_expressions
from .equations import Equations, one_time
from .expansion import Quotient, checked_names, expanded, read_rational, read_terms, without_calls
from .implicit import not_linear, solved_for
from .names import ambiguous, derivative_name, match, matches, require_known
from .terms import BOUNDED_FUNCTIONS, Allowance, Applied, Call, Name, NotRational, Term, parts_of, rewritten


def real_equations(
    equations: Equations, terms: Sequence[Term], complex_names: Collection[str], known: Collection[str]
) -> tuple[Equations, list[Term]]:
    """Each equation for a complex state becomes two."""
    used = checked_names(map(without_calls, terms)).union(equations.states)
    wholes = [require_known(name, sorted(used), "variable") for name in complex_names]
    if "i" in (*equations.states, *known, *wholes):
        raise ValueError("with complex variables, i is the imaginary unit; give the variable i another name")
    if taken := used.intersection(part for name in wholes for part in part_names(name)):
        raise ValueError(f"{min(taken)} is the name of a part of a complex variable here; give that variable another")
    if assumed := set(wholes).intersection(known):
        raise ValueError(
            "{} is complex; state conditions and ranges for {} and {}".format(min(assumed), *part_names(min(assumed)))
        )
    if doubtful := used.intersection(["I", "j"]).difference(equations.states, known, wholes):
        raise ambiguous(min(doubtful), "the imaginary unit (write i)", "a parameter (name it in assume=)")
    parts = {
        derivative_name(name, k): (derivative_name(part_names(name)[0], k), derivative_name(part_names(name)[1], k))
        for name in wholes
        for k in range(equations.orders.get(name, 0) + 1)
    }
    allowance, sides = Allowance(), []
    orders: dict[str, int] = {}
    for (name, order), term in zip(equations.orders.items(), terms):
        orders |= dict.fromkeys(parts.get(name, [name]), order)
        derivatives = checked_names([without_calls(term)]).intersection(equations.unknowns)
        real = in_real_names(term, parts, allowance)
        is_complex = name in parts if equations.are_solved else not derivatives.isdisjoint(parts)
        sides += [real_part(real), imaginary_part(real)] if is_complex else [real]
    return equations._replace(orders=orders), sides


Side = TypeVar("Side")


@stored("bounded term")
class BoundedTerm(NamedTuple):
    """A function with values from -1 to 1. Its argument may hold time, ``pi``, states, parameters and inputs."""

    function: str
    argument: Quotient

    def __str__(self) -> str:
        top, bottom = self.argument
        return f"{self.function}({top if bottom.is_one() else top / bottom})"


class RightSides(NamedTuple):
    """The ``terms`` are the sides of the equations, with all definitions written out.

    ``values`` are those of the ``known`` names that the listing defines, and ``initial`` those of states at time 0.
    """

    equations: Equations
    terms: list[Term]
    known: set[str]
    values: dict[str, Quotient]
    time: str | None
    initial: dict[str, Rational]

    def _first_order(self, highest: Sequence[Side], state: Callable[[str], Side]) -> list[Side]:
        given, orders = dict(zip(self.equations.highest, highest)), self.equations.orders
        lower = [derivative_name(name, k + 1) for name, order in orders.items() for k in range(order)]
        return [given.get(name) or state(name) for name in lower]

    def quotients(self) -> tuple[list[Quotient], dict[str, BoundedTerm]]:
        """Each bounded term has been replaced by its name; inner ones come first."""
        terms, states = self.terms, self.equations.states
        if any(isinstance(p, Call) and p.function not in BOUNDED_FUNCTIONS for term in terms for p in parts_of(term)):
            raise NotRational
        bounded: dict[str, BoundedTerm] = {}
        if (plain := list(map(without_calls, terms))) != terms:
            terms, bounded = _with_names_for_bounded_terms(terms, states, {*states, *self.known, *checked_names(plain)})
        quotients = expanded(terms, states, self.known)[1]
        if unknowns := self.equations.unknowns:
            if inside := set(unknowns) & names_in(*[part for term in bounded.values() for part in term.argument]):
                raise not_linear(min(inside))
            quotients = solved_for(quotients, unknowns)
        return self._first_order(quotients, lambda name: expanded([Name(name)], states)[1][0]), bounded

    def expressions(self) -> list[Expression]:
        declared = {*self.equations.states, *self.known}
        sides = [expression_of(term, declared) for term in self.terms]
        unknowns = self.equations.unknowns
        return self._first_order(solved_expressions(sides, unknowns) if unknowns else sides, expressions.name)


def _initial_values(equations: Equations) -> dict[str, Rational]:
    """Those that are numbers."""
    found = {}
    for name, text in equations.listing.initial.items():
        with contextlib.suppress(ValueError):
            found[require_known(name, equations.states, "state")] = read_rational(text, "an initial value")
    return found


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
    return RightSides(equations, terms, set(known).difference(wanted), values, time, _initial_values(equations))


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
            if not names_in(term.argument.denominator).isdisjoint([*states, *bounded]):
                raise NotRational
            if term not in names:
                names[term] = fresh_name("u", {*taken, *bounded})
                bounded[names[term]] = term
            return Name(names[term])

        terms = [rewritten(term, named) for term in terms]
        if not names:
            return list(terms), bounded
