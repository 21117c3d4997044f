"""Interrupt work that does not look at the clock, by the means that Ctrl-C uses in Sage."""

from __future__ import annotations

import signal
import threading

_LONGEST = 1e8


def _is_sages_to_use() -> bool:
    """Not if someone else's timer runs, or if the signal would no longer reach Sage."""
    from cysignals.pysignals import SigAction, getossignal

    if threading.current_thread() is not threading.main_thread() or signal.getitimer(signal.ITIMER_REAL)[0]:
        return False
    handler = getossignal(signal.SIGALRM)
    is_installed = handler == getossignal(signal.SIGINT) and handler not in map(SigAction, signal.Handlers)
    return is_installed and getattr(signal.getsignal(signal.SIGINT), "__name__", "") == "python_check_interrupt"


def arm(seconds: float) -> bool:
    """Whether an ``AlarmInterrupt`` will come after this time."""
    if seconds > _LONGEST or not _is_sages_to_use():
        return False
    signal.setitimer(signal.ITIMER_REAL, seconds)
    return True


def disarm() -> None:
    signal.setitimer(signal.ITIMER_REAL, 0)
