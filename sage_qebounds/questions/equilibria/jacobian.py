"""The Jacobian, as the user gets it."""

from __future__ import annotations

import contextlib
from typing import Any

from sage.all import SR, matrix

from ...algebra.aliases import Matrix, Symbolic
from ...algebra.expressions import Expression, derivative, nodes_of
from ...algebra.rings import convert
from ...model.points import listed_coordinates, parsed_coordinate
from ...model.quotients import quotients_of
from ...model.vector_field import VectorField
from ...parsing.expansion import lowest_terms, read_quotients
from ...symbolic.elementary import from_expression
from ...symbolic.numbers import factored, from_number, symbol, to_number


def _coordinate(given: Any, field: VectorField) -> Symbolic:
    if isinstance(given, str) and (parsed := parsed_coordinate(given, field.parameters)):
        return SR(from_expression(parsed))
    if hasattr(given, "operator") or (number := to_number(given)) is None:
        return SR(given)
    return from_number(number)


def _short(entry: Symbolic) -> Symbolic:
    with contextlib.suppress(ValueError, TypeError):
        if not entry.variables():
            return entry if (number := to_number(entry)) is None else from_number(number)
        return factored(*lowest_terms(*read_quotients([entry])[1][0]))
    return entry


def _require_no_kink(right: Expression, state: str, at: dict[Symbolic, Symbolic]) -> None:
    for node in (node for node in nodes_of([right]) if node.operation in ("abs", "sign", "heav", "sat", "min", "max")):
        first, *others = (SR(from_expression(part)).subs(at) for part in node.parts)
        gap = abs(first) - 1 if node.operation == "sat" else first - sum(others)
        if gap.is_trivial_zero():
            raise ValueError(
                f"the point is on a kink or jump of {node.operation}(...) in {state}'; choose one beside it"
            )


def jacobian_of(field: VectorField, point: Any) -> Matrix:
    rights, states, size = field.plain_rights, field.states, len(field.states)
    if is_rational := all(right.is_rational for right in rights):
        quotients = [lowest_terms(*one) for one in quotients_of(rights, states)]
        if point is None and all(bottom.is_one() for _, bottom in quotients):
            return matrix(
                field.ring,
                [[convert(top, field.ring).derivative(x) for x in field.ring.gens()[:size]] for top, _ in quotients],
            )
        entries = [
            factored(*lowest_terms(top.derivative(x) * bottom - top * bottom.derivative(x), bottom**2))
            for top, bottom in quotients
            for x in top.parent().gens()[:size]
        ]
    else:
        entries = [SR(from_expression(derivative(right, x))) for right in rights for x in states]
    if point is not None:
        at = {symbol(x): _coordinate(given, field) for x, given in zip(states, listed_coordinates(point, states))}
        try:
            entries = [_short(entry.subs(at)) for entry in entries]
        except (ValueError, ZeroDivisionError):
            raise ValueError("a derivative divides by zero at this point; choose one where it is defined") from None
        for state, right in zip(states, rights) if not is_rational else ():
            _require_no_kink(right, state, at)
    return matrix(SR, size, size, entries)
