"""The signals along which an orbit is integrated: given ones, the true terms, and switching ones for the rest."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sage.all import QQ, RDF, SR, fast_callable
from sage.symbolic.expression import Expression

from ..algebra.aliases import Array, Polynomial
from ..algebra.coordinates import AffineCoordinates
from ..algebra.decimals import as_exact
from ..algebra.expressions import number
from ..algebra.rings import names_in
from ..numerics.expressions import FloatExpressions
from ..numerics.motion import ExpressionMotion, Motion, Signal, Switching
from ..parsing.expansion import read_rational
from ..parsing.names import by_known_name
from ..parsing.right_sides import BoundedTerm
from .dynamics import Dynamics
from .vector_field import VectorField

_SLACK = 1e-9


def parameters_of_terms(field: VectorField) -> list[str]:
    """Only orbits need values for these."""
    names = names_in(*[part for one in field.inputs if one.term for part in one.term.argument])
    names = names.difference(["pi"]).union(*[right.names for right in field.expressions])
    return [name for name in field.parameters if name in names]


def _true_term(term: BoundedTerm, names: Sequence[str], constants: Mapping[str, float], time: str | None) -> Signal:
    def compiled(polynomial: Polynomial) -> Callable[[dict[str, float]], float]:
        own = polynomial.parent().variable_names()
        terms = [(float(c), [(own[i], k) for i, k in e.sparse_iter()]) for e, c in polynomial.dict().items()]
        return lambda values: sum(c * math.prod(values[name] ** int(k) for name, k in powers) for c, powers in terms)

    (top, bottom), function = map(compiled, term.argument), getattr(math, term.function)

    def signal(now: float, point: Array) -> float:
        values = {"pi": math.pi, time or "": now, **constants, **dict(zip(names, point.tolist()))}
        return function(argument) if math.isfinite(argument := top(values) / bottom(values)) else math.nan

    return signal


def _given(name: str, value: Any, low: float, high: float) -> Signal:
    if isinstance(value, Expression) and len(variables := value.variables()) == 1:
        function = fast_callable(SR(value), vars=variables, domain=RDF)
    elif callable(value) and not isinstance(value, Expression):
        function = value
    else:
        constant = float(read_rational(value, f"the signal of {name}, unless it is a function of time,"))

        def function(_: float) -> float:
            return constant

    def signal(now: float, _: Array) -> float:
        found, slack = float(function(now)), _SLACK * max(abs(low), abs(high))
        if not low - slack <= found <= high + slack:
            raise ValueError(f"the signal of {name} is {found:g} at t = {now:g}, outside its range {low:g} to {high:g}")
        return found

    return signal


def motion_of(
    field: VectorField,
    dynamics: Dynamics | None,
    chart: AffineCoordinates,
    given: Any = None,
    constants: Mapping[str, float] | None = None,
) -> Motion:
    """``given`` maps inputs to numbers or functions of time. ``constants`` has the parameters that the terms need."""
    if not isinstance(given or {}, Mapping):
        raise TypeError(
            f"inputs must be a dict from inputs to numbers or functions of time, not {type(given).__name__}"
        )
    if field.expressions or dynamics is None:
        return _true_motion(
            field, chart, by_known_name(given or {}, field.declared_inputs, "declared input"), constants or {}
        )
    chosen = by_known_name(given or {}, field.input_names, "declared input")
    terms, names = {one.name: one.term for one in field.inputs}, (*field.states, *dynamics.inputs)
    fixed = {one.name: float(one.ends[0]) for one in field.inputs if one.name not in names} | dict(constants or {})
    signals: list[Signal] = []
    for seed, (name, ends) in enumerate(zip(dynamics.inputs, dynamics.ranges)):
        term = None if name in chosen else terms[name]
        signals.append(_true_term(term, names, fixed, field.time) if term else _signal(name, ends, chosen, seed))
    return Motion(chart, dynamics.numerators, dynamics.divisor, signals, dynamics.inequalities)


def _signal(name: str, ends: Sequence[Any], chosen: Mapping[str, Any], seed: int) -> Signal:
    low, high = map(float, ends)
    return _given(name, chosen[name], low, high) if name in chosen else Switching(low, high, seed)


def _true_motion(
    field: VectorField, chart: AffineCoordinates, chosen: Mapping[str, Any], constants: Mapping[str, float]
) -> Motion:
    values = {name: number(as_exact(value)) for name, value in constants.items()}
    rights, names = [right.substituted(values) for right in field.true_rights], [*field.states, *field.declared_inputs]
    declared = [one for one in field.inputs if one.is_declared]
    ends = [[end if end in QQ else float(SR(end)(**constants)) for end in one.ends] for one in declared]
    signals = [_signal(one.name, pair, chosen, seed) for seed, (one, pair) in enumerate(zip(declared, ends))]
    if field.time and field.time not in names and any(field.time in right.names for right in rights):
        names, signals = [*names, field.time], [*signals, lambda now, _: now]
    return ExpressionMotion(chart, FloatExpressions(rights, names), signals)
