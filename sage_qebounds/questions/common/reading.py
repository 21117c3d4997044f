"""From what a user states to a vector field, with every check."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sage.all import QQ, SR

from ...algebra.aliases import Rational, Symbolic
from ...algebra.expressions import Expression, nodes_of
from ...algebra.rings import names_in, ring_of
from ...logic import tree
from ...logic.tree import GT, Node, all_of, atom
from ...model.about import About
from ...model.inputs import Input, Range, as_inputs, input_for, read_ranges
from ...model.quotients import (
    checking_time,
    consistent,
    names_of_quotients,
    read_assumptions,
    respelled,
    substituted_assumptions,
)
from ...model.state_space import conjunction, separated, strict_conditions
from ...model.unused import about_unused, signs_of_symbols
from ...model.values import nearly
from ...model.vector_field import VectorField, vector_field
from ...parsing.complex_names import part_names
from ...parsing.equations import Equations, read_equations
from ...parsing.expansion import Quotient, checked_names, without_calls
from ...parsing.names import by_known_name, loose, matches, names_of, require_known
from ...parsing.objects import term_of
from ...parsing.right_sides import BoundedTerm, RightSides, read_right_sides
from ...parsing.sbml.documents import sbml_text
from ...parsing.sbml.prose import plain
from ...parsing.syntax import words_in
from ...parsing.terms import NotRational
from ...parsing.tokens import tokenize
from ...provers.invariance import is_kept_termwise, require_invariant, with_orthant
from ...provers.relaxing import settled
from ...runtime.limits import MAX_FORMULA_CHARACTERS, MAX_VARIABLES
from ...symbolic.elementary import from_expression

# Of an SBML model that is put over one denominator at once. Others wait until a question needs that.
_MOST_STATES, _MOST_DENOMINATORS = 8, 2


def _words_in(*given: Any) -> set[str]:
    texts = [text for value in given for text in (value if isinstance(value, (list, tuple, Mapping)) else [value])]
    return {
        word for text in texts if isinstance(text, str) for word in words_in(tokenize(text, MAX_FORMULA_CHARACTERS))
    }


def _told_apart(equations: Equations, named: Sequence[str]) -> list[str]:
    """The variables of the equations that a condition must not take for another spelling of one of these names."""
    texts = [side for side in equations.sides if isinstance(side, str)]
    objects = [without_calls(term_of(side)) for side in equations.sides if not isinstance(side, str)]
    # In text, each spelling of a state is that state.
    states, others = set(map(loose, equations.states)), set(map(loose, named))
    in_text = (
        [word for word in _words_in(texts) if loose(word) in others and loose(word) not in states] if others else []
    )
    return in_text + [name for name in checked_names(objects) if loose(name) in states or loose(name) in others]


def _require_varying(inputs: Iterable[str], steady: Mapping[str, str]) -> None:
    for name in (name for name in inputs if name in steady):
        raise ValueError(f"{name} cannot be an input: {steady[name]}. With free=, it is a constant of any value")


def _initial_value(node: Expression) -> Rational | Symbolic | None:
    """Exactly, if it is a real number."""
    if node.is_number:
        return node.value
    with contextlib.suppress(ValueError, ZeroDivisionError):
        nearly(value := SR(from_expression(node)), 1)
        return QQ(value) if value.is_numeric() else value
    return None


def _from_sbml(
    text: str, states: Any, assume: Any, inputs: Any, free: Sequence[str]
) -> tuple[VectorField, dict[str, Any], About]:
    from ...parsing.sbml.model import read_sbml

    given = {} if inputs is None else read_ranges(inputs, ())
    model = read_sbml(text, free, list(given))
    rights = model.rights if states is None else model.in_order(names_of(states))
    used = frozenset(rights).union(*[right.names for right in rights.values()])
    ranges = by_known_name(given, model.opened, "parameter")
    conditions = respelled(read_assumptions(assume, (*used, *model.opened)), used)
    ends = names_of_quotients(end for pair in ranges.values() for end in pair)
    for name in matches(sorted((tree.free_names(conditions) | ends) - used - {*model.opened}), model.fixed).values():
        raise ValueError(f"the file fixes {name}, so nothing can be assumed of it; to leave it open, add free={name!r}")
    _require_varying(ranges, model.steady)
    unsigned = [name for name in model.positive if name not in {*ranges, *tree.free_names(conditions)}]
    conditions = all_of(conditions, *[atom(ring_of((name,)).gen(), GT) for name in unsigned])
    stated = _checked(tuple(rights), [], conditions, model.time, [], ranges, tuple(rights.values()))
    stated = replace(stated, steady=model.steady)
    initial = {name: x for name, node in model.initial.items() if (x := _initial_value(node)) is not None}
    negative = [
        name for name, x in initial.items() if (x if model.initial[name].is_number else nearly(SR(x), 1).upper()) < 0
    ]
    stated = with_orthant(stated, [name for name in model.species if name not in negative])
    reciprocals = {
        node for node in nodes_of(stated.expressions) if node.is_reciprocal and not node.names.isdisjoint(rights)
    }
    is_small = len(rights) <= _MOST_STATES and len(reciprocals) <= _MOST_DENOMINATORS
    return settled(stated) if is_small else stated, initial, About(*model.prose)


def read_vector_field(
    field: Any, states: Any, assume: Any, inputs: Any, complex_names: Any, free: Any = None
) -> tuple[VectorField, dict[str, Any], About]:
    """With the initial values that are given, and the words of a file."""
    free = () if free is None else names_of(free)
    if (text := sbml_text(field)) is not None:
        return _from_sbml(text, states, assume, inputs, free)
    wholes = () if complex_names is None else names_of(complex_names)
    equations = read_equations(field, states, _words_in(states, assume, inputs).union(wholes), wholes)
    listing = equations.listing
    for name in free:
        name = require_known(name, [*listing.definitions, *listing.names.difference(equations.states)], "parameter")
        if name in listing.counts or name in listing.arguments:
            raise ValueError(f"{name} is a function, or counts the terms of a sum, so it cannot be left free")
        listing.definitions.pop(name, None)
        listing.names.add(name)
    if isinstance(inputs, Mapping) or inputs is None:
        given = by_known_name(inputs or {}, names_of(list(inputs or {})), "input")
        replaced = matches(given, listing.ranges).values()
        inputs = {name: ends for name, ends in listing.ranges.items() if name not in replaced} | given
    declared = list(inputs) if isinstance(inputs, Mapping) else []
    named = [*declared, *listing.names, *listing.definitions, *[part for name in wholes for part in part_names(name)]]
    if listing.conditions or _words_in(assume):
        named += _told_apart(equations, named)
    conditions = read_assumptions([*listing.conditions, () if assume is None else assume], (*equations.states, *named))
    known = {*declared, *tree.free_names(respelled(conditions, equations.states))}
    sides = read_right_sides(equations, known, declared, wholes)
    conditions = substituted_assumptions(conditions, sides.values) if sides.values else conditions
    signs = signs_of_symbols([field, states])
    try:
        result = _from_sides(sides, conditions, inputs, signs, *sides.quotients(), ())
        if not names_in(result.divisor).isdisjoint(result.states) and not result.terms:
            result = replace(result, written=tuple(sides.expressions()))
    except NotRational:
        result = settled(_from_sides(sides, conditions, inputs, signs, [], {}, sides.expressions()))
    except ValueError:  # the region may be left only because a function was read as any input
        if (kept := _with_true_functions(sides, conditions, inputs, signs)) is None:
            raise
        result = kept
    about = About(plain(os.path.basename(field)) if isinstance(field, os.PathLike) else "")
    return replace(result, signs=signs, controls=result.parameters if listing.is_fitted else ()), sides.initial, about


def _with_true_functions(
    sides: RightSides, conditions: Node, inputs: Any, signs: tuple[str, ...]
) -> VectorField | None:
    """If it has functions and a region, and that is evidently invariant."""
    with contextlib.suppress(ValueError), checking_time() as budget:
        if not all(right.is_rational for right in sides.expressions()):
            field = _from_sides(sides, conditions, inputs, signs, [], {}, sides.expressions())
            return field if field.region != tree.TRUE and is_kept_termwise(field, budget) else None
    return None


def _from_sides(
    sides: RightSides,
    conditions: Node,
    inputs: Any,
    signs: tuple[str, ...],
    rights: Sequence[Quotient],
    bounded: Mapping[str, BoundedTerm],
    expressions: Sequence[Expression],
) -> VectorField:
    names, listing, time, known = (
        sides.equations.states,
        sides.equations.listing,
        sides.time,
        {*sides.known, *sides.values},
    )
    arguments = names_of_quotients(term.argument for term in bounded.values())
    arguments = arguments.union(
        *[node.names for node in nodes_of(expressions) if not node.is_rational and node.operation not in "+*"]
    )
    if time is None and "t" in arguments and "t" not in (*names, *known, *listing.names):
        time = "t"
    used = names_of_quotients(rights).union(arguments, names, *[right.names for right in expressions])
    if len(used) > MAX_VARIABLES:
        raise ValueError(f"{len(used)} variables exceed the limit of {MAX_VARIABLES}; fix some of them")
    ranges = read_ranges(inputs, used | known | listing.names, listing.definitions)
    # An input that is listed stays one, though a value has removed it from the equations.
    others = sorted(used.union(listing.ranges).difference(names, bounded, [time]))
    ranges = by_known_name(ranges, others, "parameter")
    terms, conditions = [input_for(name, term) for name, term in bounded.items()], respelled(conditions, used)
    try:
        return _checked(names, rights, conditions, time, terms, ranges, expressions)
    except ValueError as error:
        if remark := about_unused(signs, used, conditions):
            error.args = (f"{error}. {remark}",)
        raise


def with_inputs(old: VectorField, inputs: Any) -> VectorField:
    """A parameter becomes an input, and an input gets another range."""
    free = [*old.parameters, *old.declared_inputs]
    given = read_ranges(inputs, old.ring.variable_names())
    ranges = by_known_name(given, free, "parameter")
    _require_varying(ranges, old.steady)
    kept = [one for one in old.inputs if one.name not in ranges]
    new = _checked(old.states, old.rights, all_of(old.assumptions, old.region), old.time, kept, ranges, old.expressions)
    return new.with_remarks_of(old)


def restricted(old: VectorField, conditions: Node) -> VectorField:
    """With further conditions on the states and parameters."""
    new = _checked(
        old.states,
        old.rights,
        conjunction(old.assumptions, old.region, conditions),
        old.time,
        old.inputs,
        None,
        old.expressions,
    )
    return new.with_remarks_of(old)


def _checked(
    states: tuple[str, ...],
    rights: Sequence[Quotient],
    conditions: Node,
    time: str | None,
    inputs: Sequence[Input],
    ranges: Mapping[str, Range] | None,
    expressions: Sequence[Expression],
) -> VectorField:
    assumptions, region = separated(conditions, states)
    new, assumptions = as_inputs(ranges or {}, [*states, *[one.name for one in inputs]], assumptions)
    consistent(all_of(assumptions, region))
    result = vector_field(states, rights, assumptions, time, region, [*new, *inputs], expressions)
    for one in inputs:
        result.require_no_input(one.parameters, f"the range of {one.name}")
    if result.components:
        require_invariant(result)
    return replace(result, strict=strict_conditions(conditions, states, assumptions))
