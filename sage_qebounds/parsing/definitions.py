"""Names that stand for a value or a formula, as in ``b = 8/3``, ``N = S + I + R`` or ``h(u) = u/(1 + u)``."""

from __future__ import annotations

import graphlib
from collections.abc import Mapping, Sequence

from .expansion import checked_names, expanded, without_calls
from .terms import Allowance, Call, Name, Power, Raised, Sum, Term, parts_of, rewritten

_ARGUMENT = "argument {}"  # no variable has such a name


def with_integer_powers(term: Term) -> Term:
    """Once it is written out: with their values for exponents such as the n + 1 of a Hill function."""

    def power(part: Term) -> Term:
        if not isinstance(part, Raised):
            return part
        assert isinstance(part.argument, Sum)
        base, exponent = part.argument.parts
        is_number = without_calls(exponent) == exponent and not checked_names([exponent])
        value = expanded([exponent], ())[1][0].numerator.constant_coefficient() if is_number else None
        return part if value is None or value.denominator() != 1 else Power(base, int(value))

    return rewritten(term, power)


def _used(term: Term) -> set[str]:
    return {
        part.name if isinstance(part, Name) else part.function
        for part in parts_of(term)
        if isinstance(part, Name | Call)
    }


def _replaced(term: Term, values: Mapping[str, Term], allowance: Allowance) -> Term:
    def value(part: Term) -> Term:
        if isinstance(part, Name) and part.name in values:
            return allowance.spent_on(values[part.name])
        if isinstance(part, Call) and part.function in values and isinstance(part.argument, Sum):
            given = {_ARGUMENT.format(k): argument for k, argument in enumerate(part.argument.parts)}
            return _replaced(allowance.spent_on(values[part.function]), given, allowance)
        return part

    return rewritten(term, value)


def written_out(
    terms: Sequence[Term], definitions: Mapping[str, Term], arguments: Mapping[str, Sequence[str]]
) -> list[Term]:
    """``arguments`` has those of the definitions that are functions."""
    allowance, bodies = Allowance(), {}
    for name, term in definitions.items():
        places = {argument: Name(_ARGUMENT.format(k)) for k, argument in enumerate(arguments.get(name, ()))}
        bodies[name] = _replaced(term, places, allowance)
    uses = {name: _used(term) & bodies.keys() for name, term in bodies.items()}
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        raise ValueError(f"{error.args[1][0]} is defined by itself; give it a value, or an equation") from None
    values: dict[str, Term] = {}
    for name in order:
        values[name] = _replaced(bodies[name], values, allowance)
    return [_replaced(term, values, allowance) for term in terms]
