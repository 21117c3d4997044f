"""The processes that a call has started, so that none outlives it."""

from __future__ import annotations

import contextlib
import os
import select
import signal
from collections.abc import Iterator
from typing import TYPE_CHECKING

from . import interrupts, processor

if TYPE_CHECKING:
    import pexpect

POLL_SECONDS = 0.1

_running: list[Child] = []


class Child:
    """A process of ours. Make one only while interrupts are postponed."""

    def __init__(self, pid: int) -> None:
        self.pid, self._owner, self._is_stopped = pid, os.getpid(), False
        self._seconds = processor.seconds_of(pid)
        _running.append(self)

    def count_its_time(self) -> None:
        """Call it while waiting for the child."""
        before, self._seconds = self._seconds, max(self._seconds, processor.seconds_of(self.pid))
        processor.add(self._seconds - before)

    def keep(self) -> None:
        """Let it outlive the call."""
        with contextlib.suppress(ValueError):
            _running.remove(self)

    def claim(self) -> None:
        """Undo ``keep``."""
        if self not in _running:
            _running.append(self)

    def is_running(self) -> bool:
        """And belongs to this process, not to one that forked it. This neither waits, nor frees its number."""
        with contextlib.suppress(ChildProcessError):
            return not self._is_stopped and os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is None
        return False

    def stop(self) -> None:
        """Kill it with all that it started. After a fork, only let go of it."""
        with interrupts.postponed():
            if self._is_stopped:
                return
            self._is_stopped = True
            if self._owner == os.getpid():
                # Where SIGCHLD is ignored, a process that has ended is gone without our waiting for it.
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    self._kill()
                with contextlib.suppress(ChildProcessError):
                    os.waitpid(self.pid, 0)
            self._close()
            self.keep()

    def _kill(self) -> None:
        os.kill(self.pid, signal.SIGKILL)

    def _close(self) -> None:
        raise NotImplementedError


class Fork(Child):
    """With our end of its pipe."""

    def __init__(self, pid: int, descriptor: int) -> None:
        super().__init__(pid)
        self.descriptor = descriptor

    def has_output(self, seconds: float) -> bool:
        poller = select.poll()
        poller.register(self.descriptor, select.POLLIN)
        return bool(poller.poll(1000 * min(seconds, POLL_SECONDS)))

    def _close(self) -> None:
        os.close(self.descriptor)


class Program(Child):
    """One that pexpect has started."""

    def __init__(self, terminal: pexpect.spawn) -> None:
        super().__init__(terminal.pid)
        self._terminal = terminal
        # Its own test can block, and fails where SIGCHLD is ignored.
        terminal.isalive = self.is_running

    def _kill(self) -> None:
        # Debian's QEPCAD starts Singular outside its own process group.
        with contextlib.suppress(OSError):
            os.kill(self.pid, signal.SIGSTOP)
            for child in processor.children_of(self.pid):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(child, signal.SIGKILL)
        os.killpg(self.pid, signal.SIGKILL)

    def _close(self) -> None:
        # The usual close() sleeps, and Sage's leaves a process behind that goes on sending signals.
        process = self._terminal.ptyproc
        process.terminated = process.closed = True
        process.fileobj.close()
        self._terminal.close()


@contextlib.contextmanager
def none_left() -> Iterator[None]:
    """Stop whatever the block starts and does not ``keep``.

    An interrupt can arrive just before a clean-up begins, so these blocks are nested: one around each
    process, and one around the whole public call.
    """
    before = list(_running)
    try:
        yield
    finally:
        for child in [child for child in _running if child not in before]:
            child.stop()
