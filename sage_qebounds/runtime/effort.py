"""Effort is counted in the sizes of the programs that are solved, so it is the same on an idle and a busy machine."""

from __future__ import annotations

from collections import Counter
from enum import Enum
from typing import Literal


class Status(Enum):
    """Why a solver or an attempt gave nothing. Each is false, so that ``if solution`` tests for a solution."""

    INFEASIBLE = "infeasible"
    STALLED = "the solver stalled"
    UNROUNDED = "solved, but too narrowly to be made exact"
    TOO_LARGE = "too large"
    EXHAUSTED = "the effort was spent"

    def __bool__(self) -> Literal[False]:
        return False


class Ledger:
    """The work of one call, and how its programs have ended. A unit of work takes about a second on a laptop."""

    def __init__(self) -> None:
        self.work = 0.0
        self.statuses: Counter[Status] = Counter()


class Allowance:
    """The work that may be done from now on."""

    def __init__(self, ledger: Ledger, work: float) -> None:
        self._ledger, self._end = ledger, ledger.work + work

    @property
    def left(self) -> float:
        return self._end - self._ledger.work
