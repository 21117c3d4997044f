"""Proved ranges as data: the steps that ``range_checker`` replays, and the ends that they give."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from sage.all import Infinity

from .. import checker
from ..algebra.expressions import Expression
from ..algebra.storage import register, stored
from ..model.pieces import StateSet
from ..model.termwise import Termwise
from ..model.vector_field import VectorField
from ..range_checker import Condition, Replay, Step
from ..runtime.budget import Budget
from ..subdivision.certificates import expression_data
from .certificates import accepted_data

stored("condition")(Condition)
stored("step")(Step)
register("plain fraction", Fraction, lambda x: [x.numerator, x.denominator], lambda data: Fraction(*data))

End = Expression | Any  # or plus or minus Infinity


def mapped(step: Step, change: Callable[[Any], Any]) -> Step:
    """With a change to each of its numbers."""

    def table(values: Mapping[str, Any]) -> dict[str, Any]:
        return {x: change(value) for x, value in values.items()}

    conditions = [Condition(table(one.weights), change(one.level), one.strict) for one in step.conditions]
    return Step(step.kind, conditions, change(step.rate), table(step.squares), step.relative)


@stored("derivation")
@dataclass(frozen=True)
class Derivation:
    """Its numbers are expressions in the parameters. The first two ``steps`` only hold the conditions that are known:
    of the start, and those of the region that are proved invariant by other means.
    """

    field: VectorField
    start: StateSet | None
    steps: tuple[Step, ...]
    ends: Mapping[str, tuple[End, End]]

    @property
    def is_eventual(self) -> bool:
        return any(step.kind == "limit" for step in self.steps)

    @property
    def lasts(self) -> bool:
        return any(step.kind == "lasts" for step in self.steps)

    def replayed(self, budget: Budget) -> tuple[Termwise, Replay, list[Step]]:
        """Before its first step."""
        termwise = Termwise(self.field, budget)
        start, region, *steps = (mapped(step, termwise.forms.of) for step in self.steps)
        return termwise, termwise.replay(start.conditions, region.conditions), steps

    def with_values(self, field: VectorField, values: Mapping[str, Expression], budget: Budget) -> "Derivation | None":
        """The same proof for this field, if it holds with these values."""
        new = replace(
            self, field=field, steps=tuple(mapped(step, lambda x: x.substituted(values)) for step in self.steps)
        )
        numbers: list[Expression] = []
        for step in new.steps:
            mapped(step, numbers.append)
        if not field.parameters and not all(x.is_number for x in numbers):
            return None  # without parameters, the checker takes only fractions
        termwise, replay, steps = new.replayed(budget)
        has_zero = any(not w for step in steps for one in step.conditions for w in one.weights.values())
        return (
            derivation(termwise, replay, self.start, steps) if not has_zero and all(map(replay.apply, steps)) else None
        )


def derivation(termwise: Termwise, replay: Replay, start: StateSet | None, steps: Sequence[Step]) -> Derivation:
    """The replay has taken these steps."""

    def end(x: Any) -> End:
        return (
            (Infinity if x > 0 else -Infinity)
            if isinstance(x, float) and math.isinf(x)
            else termwise.forms.expression(x)
        )

    known = [Step("start", replay.problem.start), Step("region", replay.problem.region)]
    ends = {x: (end(replay.box[x].low), end(replay.box[x].high)) for x in replay.field}
    return Derivation(
        termwise.vector_field, start, tuple(mapped(step, termwise.forms.expression) for step in (*known, *steps)), ends
    )


def _step_data(step: Step) -> dict[str, Any]:
    plain = mapped(step, lambda x: str(x.value))
    conditions = list(map(_condition_data, plain.conditions))
    given = {
        "conditions": conditions,
        "rate": plain.rate != "0" and plain.rate,
        "squares": plain.squares,
        "relative": plain.relative,
    }
    return {"kind": step.kind} | {key: value for key, value in given.items() if value}


def _condition_data(one: Condition) -> dict[str, Any]:
    return {"weights": one.weights, "level": one.level} | ({"strict": True} if one.strict else {})


def certificate_data(proved: Derivation, budget: Budget) -> dict[str, Any]:
    """Data that the checker has accepted."""
    termwise = Termwise(proved.field, budget)
    if names := termwise.forms.parameters:
        raise ValueError(f"a certificate needs a value for {', '.join(names)}; use subs() first")
    inputs = [
        {"name": x, "low": str(low), "high": str(high)}
        for x, (low, high) in termwise.signals.items()
        if x != termwise.time
    ]
    system = {
        "states": list(termwise.rights),
        "field": list(map(expression_data, termwise.rights.values())),
        "inputs": inputs,
    }
    start, region, *steps = map(_step_data, proved.steps)
    ranges = [
        _condition_data(Condition({x: str(side)}, str(side * end.value)))
        for x, ends in proved.ends.items()
        for side, end in zip((-1, 1), ends)
        if isinstance(end, Expression)
    ]
    claim = {
        "kind": "ranges",
        "start": start.get("conditions", []),
        "region": region.get("conditions", []),
        "steps": steps,
        "ranges": ranges,
    }
    note = "That no solution leaves the region was proved by other means." if claim["region"] else ""
    data = {"format": checker.FORMAT, "version": 5, "method": "steps", "note": note}
    return accepted_data(
        data | {"system": system | ({"time": termwise.time} if termwise.time else {}), "claims": [claim]}, budget
    )
