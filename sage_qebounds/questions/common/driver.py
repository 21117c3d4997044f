"""The one driver of the numerical searches.

A *question* yields its attempts in a fixed order, and may look at what has been found so far. The driver runs them in a
fork, reports progress, keeps the best result and has the checker accept it. Effort is counted, never timed: the clock
can only end the search, and then the result says so.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...algebra.aliases import Rational
from ...algebra.coordinates import AffineCoordinates
from ...errors import UndecidedError
from ...model.dynamics import Dynamics
from ...model.task import task_for
from ...model.vector_field import VectorField
from ...provers.boxes.proof import BoxProof
from ...provers.certificates import Proof
from ...provers.relaxing import true_dynamics
from ...provers.sos.claims import Claim
from ...provers.sos.polynomials import TooLarge
from ...provers.sos.proof import proof_for
from ...provers.sos.relaxation import one_thread
from ...results.sets.guarantees import AbsorbingSet, Guarantee
from ...results.sets.subdivided import subdivided_set
from ...results.sets.sublevel import CUT_SHORT, Numeric, ProvedSet, Writing
from ...runtime.budget import Allowance, Budget, OutOfTime, Status
from ...runtime.isolation import gathered
from ...runtime.limits import DEFAULT_TIMEOUT

_log = logging.getLogger(__name__)


class Found(NamedTuple):
    """What an attempt has proved. The lower the ``cost``, the better: it is a level, or the logarithm of a size.

    In the coordinates of ``view``, the set is about the unit ball. ``support`` has the claims that this one rests on.
    """

    claim: Any  # a Claim, or what a subclass says
    cost: float | Rational
    view: AffineCoordinates
    guarantee: Guarantee = AbsorbingSet(exponential=True, grows=True)
    support: tuple[Claim, ...] = ()
    note: str = ""

    @property
    def rate(self) -> Rational:
        """Of a claim that its V decays."""
        return self.claim.alpha

    def proof(self, search: Search) -> Proof:
        return proof_for(search.dynamics, self.claim, *self.support, note=self.note)

    def sublevel(self, field: VectorField) -> Numeric:
        claim = self.claim
        own = claim.decay.coordinates if claim.V.degree() > 2 else None  # in which V was rounded
        return Numeric(task_for(field, claim.V), {}, claim.gamma, self.guarantee, self.view, Writing(own, True))


class FoundByBoxes(Found):
    """Its claim is ``Subdivided``. Its ``support`` has the result that rests on that, if there is one."""

    def proof(self, search: Search) -> BoxProof:
        return BoxProof((self.claim,), *self.support)  # type: ignore[arg-type]

    def sublevel(self, field: VectorField) -> Numeric:
        return subdivided_set(field, true_dynamics(field)[1], self.claim, self.claim.gamma, self.guarantee)


class Attempt(NamedTuple):
    """``results`` is lazy, so its work is done only when the driver runs it."""

    name: str
    results: Iterable[Found]


class Report(NamedTuple):
    """An attempt has begun; or it has ended with no result, for this reason."""

    name: str
    status: Status | None = None


class Search:
    """What a question may use while it runs."""

    def __init__(self, dynamics: Dynamics | None, budget: Budget, effort: float = 1.0) -> None:
        self._dynamics, self.has_dynamics, self.budget, self.effort = dynamics, dynamics is not None, budget, effort
        self.found: list[Found] = []

    @property
    def dynamics(self) -> Dynamics:
        """What sums of squares work on. Subdivision needs none."""
        assert self._dynamics is not None
        return self._dynamics

    @property
    def best(self) -> Found | None:
        return best_of(self.found) if self.found else None

    def allowance(self, work: float) -> Allowance:
        return Allowance(self.budget.ledger, self.effort * work)

    def steps(self, count: int) -> int:
        return math.ceil(self.effort * count)

    def note(self, status: Status) -> None:
        self.budget.ledger.statuses[status] += 1

    def run(self, attempts: Iterable[Attempt]) -> Iterator[Found | Report]:
        statuses = self.budget.ledger.statuses
        for name, results in attempts:
            _log.info("%s, after %.2f units of work", name, self.budget.ledger.work)
            yield Report(name)
            count, before = len(self.found), statuses.copy()
            try:
                for found in results:
                    self.found.append(found)
                    yield found
            except TooLarge:
                self.note(Status.TOO_LARGE)
            if len(self.found) == count:
                seen = statuses - before
                yield Report(name, next((status for status in _MOST_TELLING if seen[status]), Status.INFEASIBLE))

    def aside(self, attempts: Callable[[Search], Iterable[Attempt]]) -> list[Found]:
        """The results of another question, which this one builds on."""
        inner = Search(self.dynamics, self.budget, self.effort)
        return [event for event in inner.run(attempts(inner)) if isinstance(event, Found)]


_MOST_TELLING = (Status.TOO_LARGE, Status.EXHAUSTED, Status.UNROUNDED, Status.INFEASIBLE, Status.STALLED)


def best_of(found: Iterable[Found]) -> Found:
    """Of equal ones the later, which has the shorter numbers or the fuller note."""
    return min(reversed(list(found)), key=lambda one: one.cost)


class Question(NamedTuple):
    """``wanted`` names what is sought. ``advice`` has the one call to try next, given what stood in the way."""

    wanted: str
    attempts: Callable[[Search], Iterable[Attempt]]
    advice: Callable[[Status], str]


@dataclass(frozen=True)
class Answer:
    """There is at least one result. ``remark`` says if the search was cut short."""

    field: VectorField
    search: Search
    found: list[Found]
    remark: str

    @property
    def best(self) -> Found:
        return best_of(self.found)

    def proved_set(self, found: Found | None = None, remark: str = "") -> ProvedSet:
        """By default, the best."""
        found = found or self.best
        return accepted(ProvedSet(found.sublevel(self.field), None, self.remark or remark, found.proof(self.search)))


def accepted(result: ProvedSet) -> ProvedSet:
    """The search may have used all its time, and what it proved is not to be lost."""
    with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
        return result._replace(proof=result.proof and result.proof.checked(budget))


def answer(question: Question, field: VectorField, search: Search) -> Answer:
    def events() -> Iterator[Found | Report]:
        with one_thread():
            yield from search.run(question.attempts(search))

    def activity(so_far: list[Found | Report]) -> str:
        names = [f" ({event.name})" for event in so_far[-20:] if isinstance(event, Report)]
        return f"searching for the {question.wanted}{''.join(names[-1:])}"

    results, obstacle = gathered(events, search.budget, activity)
    if found := [event for event in results if isinstance(event, Found)]:
        remark = f"{CUT_SHORT}, since {obstacle.reason}; a full one may do better." if obstacle else ""
        return Answer(field, search, found, remark)
    failed = {event.name: event.status for event in results if isinstance(event, Report) and event.status is not None}
    tried = ", ".join(f"{name} ({status.value})" for name, status in failed.items())
    if isinstance(obstacle, OutOfTime):
        raise OutOfTime(obstacle.reason + (tried and f", after it had tried {tried}"), "try a larger timeout=")
    advice = question.advice([Status.INFEASIBLE, *failed.values()][-1])
    reason = f"the search found no {question.wanted}, which proves nothing{tried and f'. It tried {tried}'}"
    raise obstacle or UndecidedError(reason, advice)
