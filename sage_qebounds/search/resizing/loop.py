"""The one loop that resizes a set: push its boundary, keep the step if it gains, and push less if it gains little."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

from ..driver import Found, Search
from ..settings import Pace, Resizing

_log = logging.getLogger(__name__)
State = TypeVar("State")


class Step(NamedTuple, Generic[State]):
    """A set with its cost: the logarithm of its size, or the negative of that where larger is better."""

    state: State
    cost: float


def resized(
    start: Step[State],
    push_from: Callable[[State, float], Step[State] | None],
    pace: Pace,
    search: Search,
    work: float = math.inf,
) -> Iterator[Step[State]]:
    """Ever better sets, for as long as one more step seems to fit into the ``work``; but it tries for a first gain."""
    best, push, ledger = start, pace.first_push, search.budget.ledger
    end = ledger.work + work
    for _ in range(search.steps(pace.steps)):
        before, step = ledger.work, push_from(best.state, push)
        gain = best.cost - step.cost if step else 0.0
        _log.info("push %.2g: the gain is %.3g, after %.2f units of work", push, gain, ledger.work)
        if step and gain > 0:
            yield (best := step)
        push /= 1 if gain > pace.least_gain else 2
        next_step = 2 * (ledger.work - before)  # it may try a second rate
        if push < pace.last_push or (best is not start and ledger.work + next_step > end):
            return


class Rates:
    """The rate of decay, in which the programs are not convex. The ``first`` ones are tried until one is feasible."""

    def __init__(self, first: Sequence[float], factor: float, period: int) -> None:
        self.first, self.factor, self.period = list(first), factor, period
        self.rate, self.is_feasible, self.count = first[0], False, 0

    def best(self, trial: Callable[[float], Step[State] | None]) -> Step[State] | None:
        """Once in a ``period``, a rate nearby is tried too; if it loses, the next is nearer, and on the other side."""
        self.count += 1
        explores = self.count % self.period == 0
        rates = [self.rate, self.rate * self.factor][: 1 + explores] if self.is_feasible else self.first
        outcomes = ((step, rate) for rate in rates if (step := trial(rate)))
        if not (feasible := list(islice(outcomes, None if self.is_feasible else 1))):
            self.first = []
            return None
        step, rate = min(feasible, key=lambda outcome: outcome[0].cost)
        if self.is_feasible and explores and rate == self.rate:
            self.factor **= -0.8
        self.rate, self.is_feasible = rate, True
        return step


def proved_now_and_then(
    steps: Iterable[Step[State]], prove: Callable[[Step[State]], Found | None], search: Search
) -> Iterator[Found]:
    """The last step that can be proved; and earlier ones whenever the work has doubled, for a time-out to return."""
    ledger, waiting = search.budget.ledger, []
    begun, due = ledger.work, Resizing.FIRST_CHECKPOINT
    for step in steps:
        waiting.append(step)
        if ledger.work - begun > due:
            yield from islice(filter(None, map(prove, reversed(waiting))), 1)
            waiting, due = [], 2 * (ledger.work - begun)
    yield from islice(filter(None, map(prove, reversed(waiting))), 1)
