"""From the internal objects that pickles of release 0.1 hold to the present ones. Cached values are dropped."""

from __future__ import annotations

from ...model.task import Task
from ...model.vector_field import VectorField
from ...provers.sos.claims import Absorbing, Growth, Square, Witness
from ...provers.sos.proof import SquaresProof
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import DEFAULT_TIMEOUT
from ...runtime.old_paths import OldRecord, OldTuple
from ...symbolic.numbers import symbol
from .sublevel import ByCases, Sublevel, numeric_from, solved_by_cases


def vector_field_of(old: OldRecord) -> VectorField:
    return VectorField(old.states, old.field, old.divisor, old.assumptions)


def task_of(old: OldRecord) -> Task:
    return Task(vector_field_of(old.flow), old.candidate, old.unit, old.assumptions, old.exponential)


def sublevel_of(old: OldRecord) -> Sublevel:
    task = task_of(old.task)
    if "level" in vars(old):
        return numeric_from(vars(old) | {"task": task})
    if any(symbol(name).is_real() for name in task.unknowns):
        return _solved_again(task, old)  # Sage has simplified the levels by what is assumed now
    return ByCases(task, old.pinned, old.cases, old.domain)


@public
def _solved_again(task: Task, old: OldRecord) -> Sublevel:
    with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
        whole = solved_by_cases(task, "auto", budget)
        return whole.subs(old.pinned, budget) if old.pinned else whole


def proof_of(old: OldTuple) -> SquaresProof:
    def witness(squares: list[OldTuple]) -> Witness:
        return Witness(tuple(Square(tuple(basis), gram) for basis, gram in squares))

    field, (function, alpha, gamma, squares, growth), note = old
    growth = growth and Growth(growth[0], growth[1], witness(growth[2]))
    return SquaresProof(tuple(field), (Absorbing(function, alpha, gamma, witness(squares), growth),), note)
