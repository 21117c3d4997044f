"""A clock that runs only while our work does, so that it reads the same on an idle and on a busy machine."""

from __future__ import annotations

import os
import time

_elsewhere = 0.0


def seconds() -> float:
    """Of this thread, and of the processes that it has waited for."""
    return time.thread_time() + _elsewhere


def add(spent: float) -> None:
    global _elsewhere
    _elsewhere += spent


def seconds_of(pid: int) -> float:
    """With those of its children. Where the system does not tell, the wall clock has to do."""
    try:
        with open(f"/proc/{pid}/stat") as status:
            own = sum(map(int, status.read().rpartition(")")[2].split()[11:15])) / os.sysconf("SC_CLK_TCK")
    except OSError:
        return 0.0 if os.path.exists("/proc/self/stat") else time.monotonic()
    return own + sum(map(seconds_of, children_of(pid)))


def children_of(pid: int) -> list[int]:
    try:
        with open(f"/proc/{pid}/task/{pid}/children") as listing:
            return list(map(int, listing.read().split()))
    except OSError:
        return []
