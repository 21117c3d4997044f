"""Proved ranges as data: their steps, the ends that these give, and their certificate."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import takewhile
from typing import Any

from sage.all import Infinity

from ...algebra.aliases import Rational
from ...algebra.expressions import ZERO, Expression, number
from ...algebra.storage import register, stored
from ...errors import RejectedProofError
from ...model.edge_values import edge_values
from ...model.pieces import StateSet
from ...model.vector_field import VectorField
from ...provers.certificates import accepted, certificate_data, inputs_data, rejected, system_data
from ...provers.termwise.arguments import claim_data, condition_data
from ...provers.termwise.posing import Termwise
from ...provers.termwise.replay import Condition, Replay, Step
from ...runtime.budget import Budget

stored("condition")(Condition)
stored("step")(Step)
register("plain fraction", Fraction, lambda x: [x.numerator, x.denominator], lambda data: Fraction(*data))

End = Expression | Any  # or plus or minus Infinity


def mapped(step: Step, change: Callable[[Any], Any]) -> Step:
    """With a change to each of its numbers."""

    def table(values: Mapping[str, Any]) -> dict[str, Any]:
        return {x: change(value) for x, value in values.items()}

    conditions = [Condition(table(one.weights), change(one.level), one.strict) for one in step.conditions]
    origin = None if step.origin is None else change(step.origin)
    return Step(step.kind, conditions, change(step.rate), table(step.squares), step.relative, origin, step.argument)


@stored("derivation")
@dataclass(frozen=True)
class Derivation:
    """Its numbers are expressions in the parameters. The first two ``steps`` only hold the conditions that are known:
    of the start, and those of the region that are proved invariant by other means.

    Without free parameters, it has the data of its ``certificate``, which the checker has accepted.
    """

    field: VectorField
    start: StateSet | None
    steps: tuple[Step, ...]
    ends: Mapping[str, tuple[End, End]]
    certificate: dict[str, Any] | None = dataclasses.field(default=None, compare=False)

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
        new = replace(self, field=field, steps=tuple(_substituted(step, values) for step in self.steps))
        if not field.parameters and not all(x.is_number for step in new.steps for x in numbers_in(step)):
            return None  # without parameters, the checker takes only fractions
        termwise, replay, steps = new.replayed(budget)
        return derivation(termwise, replay, self.start, steps)


def numbers_in(step: Step) -> list[Any]:
    found: list[Any] = []
    mapped(step, found.append)
    return found


def _substituted(step: Step, values: Mapping[str, Expression]) -> Step:
    """A weight that becomes 0 is left out."""
    new = mapped(step, lambda x: x.substituted(values))
    conditions = [one._replace(weights={x: w for x, w in one.weights.items() if w != ZERO}) for one in new.conditions]
    return new._replace(conditions=conditions)


def _certificate_data(termwise: Termwise, claim: dict[str, Any], budget: Budget) -> dict[str, Any]:
    """Data that the checker has accepted."""
    inputs = inputs_data({x: ends for x, ends in termwise.signals.items() if x != termwise.time})
    system = system_data(termwise.rights, inputs=inputs) | ({"time": termwise.time} if termwise.time else {})
    note = "That no solution leaves the region was proved by other means." if claim["region"] else ""
    return accepted(certificate_data("steps", system, [claim], note), budget)


def _require_true_at(proved: Derivation, values: Mapping[str, Rational], budget: Budget) -> None:
    """The checker must accept it with these values: up to the first step whose numbers are then irrational."""
    given = {name: number(x) for name, x in values.items()}
    try:
        termwise = Termwise(proved.field, budget, given)
    except ValueError:
        return  # the equations are undefined there
    claim = None
    with contextlib.suppress(ValueError):  # a closed form divides by 0
        every = (_substituted(step, given) for step in proved.steps)
        rational = list(takewhile(lambda step: all(x.is_number for x in numbers_in(step)), every))
        if len(rational) < 2:
            return
        start, region, *steps = (mapped(step, termwise.forms.of) for step in rational)
        claim = claim_data(termwise.replay(start.conditions, region.conditions, rounds=False), steps)
    if claim is None:
        raise rejected(values)
    if len(rational) == len(proved.steps):
        ends = [(x, side, end) for x, pair in proved.ends.items() for side, end in zip((-1, 1), pair)]
        numbers = [(x, side, end.substituted(given)) for x, side, end in ends if isinstance(end, Expression)]
        claim["ranges"] = [
            condition_data(Condition({x: side}, side * end.value)) for x, side, end in numbers if end.is_number
        ]
    _certificate_data(termwise, claim, budget)


def derivation(termwise: Termwise, replay: Replay, start: StateSet | None, steps: Sequence[Step]) -> Derivation | None:
    """If the replay takes these steps. The checker sees them too: with free parameters, at some values of those."""

    def end(x: Any) -> End:
        return (
            (Infinity if x > 0 else -Infinity)
            if isinstance(x, float) and math.isinf(x)
            else termwise.forms.expression(x)
        )

    field, parameters, budget = termwise.vector_field, termwise.forms.parameters, termwise.budget
    claim = None if parameters else claim_data(replay, steps)
    if not (all(map(replay.apply, steps)) if parameters else claim):
        return None
    known = [Step("start", replay.problem.start), Step("region", replay.problem.region)]
    proved = Derivation(
        field,
        start,
        tuple(mapped(step, termwise.forms.expression) for step in (*known, *steps)),
        {x: (end(replay.box[x].low), end(replay.box[x].high)) for x in replay.field},
        claim and _certificate_data(termwise, claim, budget),
    )
    for values in edge_values(parameters, field.assumptions, budget) if parameters else ():
        _require_true_at(proved, values, budget)
    return proved


def certificate_of(proved: Derivation, budget: Budget) -> dict[str, Any]:
    """Ranges that an earlier release has stored get their certificate from their steps."""
    if proved.certificate is not None:
        return proved.certificate
    termwise, replay, steps = proved.replayed(budget)
    if names := termwise.forms.parameters:
        raise ValueError(f"a certificate needs a value for {', '.join(names)}; use subs() first")
    if (again := derivation(termwise, replay, proved.start, steps)) is None or again.certificate is None:
        raise RejectedProofError("a step of these stored ranges does not hold; compute them again")
    return again.certificate
