"""What a call may spend: time, which can only abort work, and effort, which may choose it."""

from __future__ import annotations

import math
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from enum import Enum
from functools import cache
from typing import Any, Literal, TypeVar

from cysignals.signals import AlarmInterrupt

from ..errors import UndecidedError
from . import interrupts, processor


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


Value = TypeVar("Value")
QUIET_SECONDS = 2.0
_GRACE_SECONDS = 1.0


class OutOfTime(UndecidedError):
    """The time limit of a call was reached, or the end of an attempt's share of it."""


@contextmanager
def unless_undecided(*others: type[Exception]) -> Iterator[None]:
    """Go on after work that is undecided, or raises one of these; but not if time ran out, which chooses nothing."""
    passed_over: tuple[type[Exception], ...] = (UndecidedError, *others)
    try:
        yield
    except OutOfTime:
        raise
    except passed_over:
        pass


@cache
def _bar_type() -> Any:
    """tqdm's monitor is a thread, which must not run when we fork; and its usual lock starts a process."""
    from tqdm import tqdm

    return type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": threading.RLock()})


def progress_bar(**options: Any) -> Any:
    """A bar on standard error, drawn only for a person at a terminal or a notebook."""
    stream = sys.stderr
    watched = stream is not None and (stream.isatty() or type(stream).__module__.startswith("ipykernel"))
    return _bar_type()(file=stream, disable=not watched, leave=False, **options)


class Budget:
    """The time that one public call may take. As a context, it also stops work that does not call ``check``.

    ``adjustable`` says whether the call has a ``timeout`` argument that an error can point to.

    The limit of the call is on the wall clock, and ends it. A *share* is for algebra whose cost cannot be told
    beforehand, and decides when a fallback takes over. So it is of processor time, which other work does not change.
    """

    def __init__(self, seconds: Any, adjustable: bool = True) -> None:
        if isinstance(seconds, (str, bool)):
            raise TypeError(f"timeout must be a number of seconds, not {seconds!r}")
        self.seconds = math.inf if seconds is None else float(seconds)
        if not self.seconds > 0:
            raise ValueError(f"timeout must be a positive number of seconds, not {seconds}")
        self._start = time.monotonic()
        self._deadline, self._end = self._start + self.seconds, processor.seconds() + self.seconds
        self.ledger = Ledger()
        self._adjustable = adjustable
        self._root = self._parent = self
        self._is_awaited: Callable[[], bool] | None = None
        self._status: Any = None
        self._silent = False
        self._exits = ExitStack()

    def __enter__(self) -> Budget:
        self._exits.enter_context(interrupts.timer(self.seconds + _GRACE_SECONDS))
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, traceback: Any) -> None:
        self._exits.__exit__(kind, error, traceback)
        if self._status is not None:
            self._status.close()
        if isinstance(interrupts.interrupt_behind(error), AlarmInterrupt) and not self.remaining():
            self.check("computing")

    def remaining(self) -> float:
        on_the_wall = max(0.0, self._root._deadline - time.monotonic())
        return (
            on_the_wall if self._end >= self._root._end else on_the_wall and max(0.0, self._end - processor.seconds())
        )

    def whole(self) -> Budget:
        """That of the call, of which this may be a share."""
        return self._root

    def share(self, fraction: float = 1.0, at_most: float = math.inf) -> Budget:
        """A part of the remaining time, for an attempt that has a fallback."""
        part = Budget(max(1e-9, min((self._end - processor.seconds()) * fraction, at_most)))
        part._root, part._parent, part.ledger = self._root, self, self.ledger
        return part

    def share_if(self, is_awaited: Callable[[], bool], fraction: float) -> Budget:
        """A share that grows to all the remaining time if, when it ends, no other attempt turns out to wait."""
        part = self.share(fraction)
        part._is_awaited = is_awaited
        return part

    def in_turn(self, fraction: float, first: Callable[[Budget], Value], second: Callable[[Budget], Value]) -> Value:
        """The result of whichever attempt succeeds. If ``first`` only lacked time, it gets what ``second`` leaves."""
        try:
            return first(self.share(fraction))
        except UndecidedError as error:
            lacked_time = isinstance(error, OutOfTime)
        try:
            return second(self)
        except UndecidedError:
            if not lacked_time or not self.remaining():
                raise
        return first(self)

    def silence(self) -> None:
        """Leave the showing of progress to someone else."""
        self._root._silent = True

    def check(self, activity: str) -> None:
        """Raise when the time is up; otherwise tell a waiting user what is going on."""
        interrupts.raise_dropped()
        if self._is_awaited is not None and not self.remaining():
            is_awaited, self._is_awaited = self._is_awaited, None
            self._end = self._end if is_awaited() else self._parent._end
        if not self.remaining():
            raise self._out_of_time(activity) from None
        now, root = time.monotonic(), self._root
        if now - root._start > QUIET_SECONDS and not root._silent:
            if root._status is None:
                root._status = progress_bar(bar_format="{desc}")
            text = f"{activity}: {now - root._start:.0f} s" + f" of at most {root.seconds:g} s" * (
                root.seconds < math.inf
            )
            if text != getattr(root._status, "desc", text):
                root._status.set_description_str(text)

    def _out_of_time(self, activity: str) -> OutOfTime:
        root = self._root
        limit = f"the time limit of {root.seconds:g} s"
        if root.remaining():
            limit = f"the {self.seconds:.2g} s that one step was given"
        advice = "a larger timeout=, " if root._adjustable else ""
        return OutOfTime(f"{limit} ran out while {activity}", f"try {advice}fewer free parameters, or a lower degree")
