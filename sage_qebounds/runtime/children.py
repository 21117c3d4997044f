"""The processes that a call has started, so that none outlives it, and outside programs through pexpect."""

from __future__ import annotations

import contextlib
import os
import re
import select
import signal
from collections.abc import Callable, Iterator

import pexpect

from ..errors import UndecidedError
from . import interrupts, processor
from .budget import Budget

POLL_SECONDS = 0.1
MAX_OUTPUT = 1 << 27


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


_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x01\x02\r]")
# Only the newest bytes are searched, since an answer may have megabytes. No pattern is longer than the overlap.
_CHUNK, _OVERLAP = 2000, 400
_SENDING_SECONDS = 0.001


class EngineFailure(UndecidedError):
    """An outside program crashed, or said something that is not an answer."""


def without_colours(text: str) -> str:
    return _COLOUR.sub("", text)


def last_words(output: str) -> str:
    return " ".join(output.split())[-160:]


class Dialogue:
    """Writes and reads in turn, so that neither side can block the other. Make it within ``children.none_left``."""

    def __init__(self, name: str, start: Callable[[], pexpect.spawn]) -> None:
        self._name, self._unsent = name, b""
        with interrupts.postponed():
            try:
                self.terminal = start()
            except (pexpect.ExceptionPexpect, RuntimeError) as error:
                raise EngineFailure(f"{name} did not start: {last_words(str(error))}") from None
            self.program = Program(self.terminal)
        self.terminal.use_poll = True  # select() fails beyond 1,024 open files
        self.terminal.delaybeforesend = self.terminal.delayafterread = None
        self.terminal.maxread, self.terminal.searchwindowsize = _CHUNK, _CHUNK + _OVERLAP
        os.set_blocking(self.terminal.child_fd, False)

    def send(self, text: str) -> None:
        self._unsent += text.encode("ascii")

    def read_until(self, pattern: str, budget: Budget, activity: str) -> tuple[str, bool]:
        """The output up to the end of ``pattern``, and whether that came before the program ended."""
        terminal, outcomes = self.terminal, [re.compile(pattern.encode()), pexpect.EOF, pexpect.TIMEOUT]
        outcome = pexpect.TIMEOUT
        while outcome is pexpect.TIMEOUT:
            budget.check(activity)
            with contextlib.suppress(OSError):  # the terminal is full, or the program has ended
                self._unsent = self._unsent[terminal.send(self._unsent) :] if self._unsent else b""
            seconds = _SENDING_SECONDS if self._unsent else min(budget.remaining(), POLL_SECONDS)
            with contextlib.suppress(BlockingIOError):
                outcome = outcomes[terminal.expect_list(outcomes, seconds)]
            self.program.count_its_time()
            if len(terminal.before or b"") > MAX_OUTPUT:
                raise EngineFailure(f"{self._name} printed more than {MAX_OUTPUT >> 20} MiB", "try a smaller problem")
        is_complete = outcome is not pexpect.EOF
        output = terminal.before + (terminal.after if is_complete else b"")
        return without_colours(output.decode("ascii", "replace")), is_complete
