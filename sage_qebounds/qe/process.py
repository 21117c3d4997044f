"""Talk to a program that pexpect has started, within a time limit, and end it for certain."""

from __future__ import annotations

import contextlib
import os
import re
import select
import signal
from typing import Any

from ..budget import Budget
from ..errors import UndecidedError

POLL_SECONDS = 0.1
MAX_OUTPUT = 1 << 27
_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x01\x02\r]")
_OVERLAP = 400


class EngineFailure(UndecidedError):
    """An outside program crashed, or said something that is not an answer."""


def without_colours(text: str) -> str:
    return _COLOUR.sub("", text)


def last_words(output: str) -> str:
    return " ".join(output.split())[-160:]


class Channel:
    """Writes and reads at the same time, so that neither side can block the other."""

    def __init__(self, child: Any, name: str) -> None:
        self._child = child
        self._name = name
        self._owner = os.getpid()
        self._unsent = b""
        self._unread = bytearray()
        os.set_blocking(child.child_fd, False)

    def is_usable(self) -> bool:
        """Whether the program runs, and belongs to this process and not to one that forked it."""
        return self._owner == os.getpid() and not self._child.closed and self._child.isalive()

    def send(self, text: str) -> None:
        self._unsent += text.encode("ascii")

    def read_until(self, pattern: str, budget: Budget, activity: str) -> tuple[str, bool]:
        """The output up to the end of ``pattern``, and whether that came before the program ended."""
        wanted, descriptor, searched = re.compile(pattern.encode()), self._child.child_fd, 0
        while not (found := wanted.search(self._unread, searched)):
            searched = max(0, len(self._unread) - _OVERLAP)
            budget.check(activity)
            wait = min(POLL_SECONDS, budget.remaining())
            readable, writable, _ = select.select([descriptor], [descriptor] if self._unsent else [], [], wait)
            if writable:
                with contextlib.suppress(OSError):
                    self._unsent = self._unsent[os.write(descriptor, self._unsent[:1024]) :]
            if readable and not self._receive():
                break
        end = found.end() if found else len(self._unread)
        text, self._unread = self._unread[:end], self._unread[end:]
        return without_colours(text.decode("ascii", "replace")), found is not None

    def _receive(self) -> bool:
        try:
            chunk = os.read(self._child.child_fd, 1 << 16)
        except BlockingIOError:
            return True
        except OSError:  # how Linux reports the end of a terminal
            return False
        self._unread += chunk
        if len(self._unread) > MAX_OUTPUT:
            raise EngineFailure(f"{self._name} printed more than {MAX_OUTPUT >> 20} MiB; try a smaller problem")
        return bool(chunk)

    def close(self) -> None:
        """Kill the program with all that it started. After a fork, only let go of it."""
        child, terminal = self._child, self._child.ptyproc
        if child.closed:
            return
        if self._owner == os.getpid():
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
            if not terminal.terminated:
                with contextlib.suppress(ChildProcessError):
                    os.waitpid(child.pid, 0)
        # pexpect's own close() sleeps, and Sage's forks a helper to do the killing later.
        with contextlib.suppress(OSError):
            terminal.fileobj.close()
        terminal.closed = terminal.terminated = child.closed = child.terminated = True
        terminal.fd = child.child_fd = -1
