"""Talk to an outside program on a terminal of its own, within a time limit."""

from __future__ import annotations

import contextlib
import os
import re
import subprocess
import termios
import tty
from collections.abc import Mapping, Sequence

from ..errors import UndecidedError
from . import interrupts
from .budget import Budget
from .children import Child

MAX_OUTPUT = 1 << 27
_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x01\x02\r]")
_OVERLAP = 400
# Opening the terminal makes it the program's own, so that the program ends if we are killed.
_ON_TERMINAL = 'exec "$@" <>"$0" >&0 2>&0'


class EngineFailure(UndecidedError):
    """An outside program crashed, or said something that is not an answer."""


def without_colours(text: str) -> str:
    return _COLOUR.sub("", text)


def last_words(output: str) -> str:
    return " ".join(output.split())[-160:]


def _start(command: Sequence[str], environment: Mapping[str, str] | None, raw: bool) -> Child:
    """The engines hold their output back unless it goes to a terminal."""
    with interrupts.postponed():
        ours, theirs = os.openpty()
        try:
            if raw:
                tty.setraw(theirs)
            else:
                modes = termios.tcgetattr(theirs)
                modes[tty.LFLAG] &= ~termios.ECHO
                termios.tcsetattr(theirs, termios.TCSANOW, modes)
            os.set_blocking(ours, False)
            words = ["/bin/sh", "-c", _ON_TERMINAL, os.ttyname(theirs), *command]
            streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
            program = subprocess.Popen(words, env=environment, start_new_session=True, **streams)  # type: ignore[call-overload]
        except OSError:
            os.close(ours)
            raise
        finally:
            os.close(theirs)
        return Child(program.pid, ours, program)


class Channel:
    """Writes and reads at the same time, so that neither side can block the other.

    Make it within ``children.none_left``. A ``raw`` terminal takes lines of any length.
    """

    def __init__(
        self, name: str, command: Sequence[str], environment: Mapping[str, str] | None = None, raw: bool = False
    ) -> None:
        self.child = _start(command, environment, raw)
        self._name = name
        self._unsent = b""
        self._unread = bytearray()

    def send(self, text: str) -> None:
        self._unsent += text.encode("ascii")

    def read_until(self, pattern: str, budget: Budget, activity: str) -> tuple[str, bool]:
        """The output up to the end of ``pattern``, and whether that came before the program ended."""
        wanted, searched = re.compile(pattern.encode()), 0
        while not (found := wanted.search(self._unread, searched)):
            searched = max(0, len(self._unread) - _OVERLAP)
            budget.check(activity)
            readable, writable = self.child.wait(budget.remaining(), bool(self._unsent))
            if writable:
                with contextlib.suppress(OSError):
                    self._unsent = self._unsent[os.write(self.child.descriptor, self._unsent[:1024]) :]
            if readable and not self._receive():
                break
        end = found.end() if found else len(self._unread)
        text, self._unread = self._unread[:end], self._unread[end:]
        return without_colours(text.decode("ascii", "replace")), found is not None

    def _receive(self) -> bool:
        try:
            chunk = os.read(self.child.descriptor, 1 << 16)
        except BlockingIOError:
            return True
        except OSError:  # how Linux reports the end of a terminal
            return False
        self._unread += chunk
        if len(self._unread) > MAX_OUTPUT:
            raise EngineFailure(f"{self._name} printed more than {MAX_OUTPUT >> 20} MiB; try a smaller problem")
        return bool(chunk)
