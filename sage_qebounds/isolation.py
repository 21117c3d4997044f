"""Run algebra that cannot watch the clock in a child process, which can be killed."""

from __future__ import annotations

import math
import os
import pickle
import select
import signal
from collections.abc import Callable
from typing import NoReturn, TypeVar

from .budget import Budget
from .errors import UndecidedError

Result = TypeVar("Result")
POLL_SECONDS = 0.1

_inside_child = False


def isolated(work: Callable[[], Result], budget: Budget, activity: str) -> Result:
    """Return ``work()``, computed in a fork. ``work`` must not start an outside program."""
    budget.check(activity)
    if _inside_child:
        return work()
    reader, writer = os.pipe()
    pid = os.fork()
    if pid == 0:
        _serve(work, budget, writer)
    try:
        os.close(writer)
        answer = _read_all(reader, budget, activity)
    finally:
        os.close(reader)
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
    try:
        succeeded, outcome = pickle.loads(answer)
    except (EOFError, pickle.UnpicklingError):
        raise UndecidedError(
            f"the computation died while {activity}, probably out of memory; try a smaller problem"
        ) from None
    if not succeeded:
        raise outcome
    return outcome


def _read_all(reader: int, budget: Budget, activity: str) -> bytes:
    chunks: list[bytes] = []
    while True:
        budget.check(activity)
        if select.select([reader], [], [], min(POLL_SECONDS, budget.remaining()))[0]:
            chunk = os.read(reader, 1 << 20)
            if not chunk:
                return b"".join(chunks)
            chunks.append(chunk)


def _serve(work: Callable[[], object], budget: Budget, writer: int) -> NoReturn:
    global _inside_child
    try:
        _inside_child = True
        budget.silence()
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        # Should the parent be killed, the child still ends with the budget.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        if math.isfinite(budget.remaining()):
            signal.alarm(min(int(budget.remaining()) + 2, 2**30))
        outcome: tuple[bool, object]
        try:
            outcome = (True, work())
        except MemoryError:
            outcome = (False, UndecidedError("memory ran out; try a smaller problem"))
        except Exception as error:
            outcome = (False, error)
        with os.fdopen(writer, "wb") as stream:
            pickle.dump(outcome, stream)
    finally:
        os._exit(0)
