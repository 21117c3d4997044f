"""Time limits, and the progress that long work shows."""

from __future__ import annotations

import math
import sys
import time
from typing import Any

from cysignals.signals import AlarmInterrupt

from . import watchdog
from .errors import UndecidedError

QUIET_SECONDS = 2.0
_GRACE_SECONDS = 1.0


class OutOfTime(UndecidedError):
    """A time limit was reached."""


def progress_bar(**options: Any) -> Any:
    """A bar on standard error, drawn only for a person at a terminal or a notebook."""
    from tqdm import tqdm

    stream = sys.stderr
    watched = stream is not None and (stream.isatty() or type(stream).__module__.startswith("ipykernel"))
    return tqdm(file=stream, disable=not watched, leave=False, **options)


class Budget:
    """The time that one public call may take. As a context, it also stops work that does not call ``check``."""

    def __init__(self, seconds: Any) -> None:
        if isinstance(seconds, (str, bool)):
            raise TypeError(f"timeout must be a number of seconds, not {seconds!r}")
        self.seconds = math.inf if seconds is None else float(seconds)
        if not self.seconds > 0:
            raise ValueError(f"timeout must be a positive number of seconds, not {seconds}")
        self._start = time.monotonic()
        self._end = self._start + self.seconds
        self._root = self
        self._status: Any = None
        self._silent = self._armed = False

    def __enter__(self) -> Budget:
        self._armed = watchdog.arm(self.seconds + _GRACE_SECONDS)
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        if self._armed:
            watchdog.disarm()
        if self._status is not None:
            self._status.close()
        if self._armed and kind is AlarmInterrupt:
            self.check("computing")

    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def share(self, fraction: float = 1.0, at_most: float = math.inf) -> Budget:
        """A part of the remaining time, for an attempt that has a fallback."""
        part = Budget(max(1e-9, min(self.remaining() * fraction, at_most)))
        part._root = self._root
        return part

    def silence(self) -> None:
        """Leave the showing of progress to someone else."""
        self._root._silent = True

    def check(self, activity: str) -> None:
        """Raise when the time is up; otherwise tell a waiting user what is going on."""
        now = time.monotonic()
        root = self._root
        if now >= self._end:
            raise OutOfTime(
                f"the time limit of {root.seconds:g} s ran out while {activity}; "
                "try a larger timeout=, fewer free parameters, or a lower degree"
            ) from None
        if now - root._start > QUIET_SECONDS and not root._silent:
            if root._status is None:
                root._status = progress_bar(bar_format="{desc}")
            text = f"{activity}: {now - root._start:.0f} s of at most {root.seconds:g} s"
            if text != getattr(root._status, "desc", text):
                root._status.set_description_str(text)
