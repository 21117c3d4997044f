"""Talk to an outside program through pexpect, within a time limit."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Callable

import pexpect

from ..errors import UndecidedError
from . import interrupts
from .budget import Budget
from .children import POLL_SECONDS, Program

MAX_OUTPUT = 1 << 27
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
