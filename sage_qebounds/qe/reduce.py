"""Redlog's virtual substitution, in one REDUCE session that is kept between calls."""

from __future__ import annotations

import atexit
import os
import re
import shutil
import tempfile
import textwrap
import threading

import pexpect
from sage.features import Feature, FeatureNotPresentError, FeatureTestResult

from ..budget import Budget
from ..inputs.rings import sorted_names
from ..logic import tree
from ..logic.tree import Atom, Junction, Node, Quantified
from .prenex import generated_names, without_roots
from .process import POLL_SECONDS, Channel, EngineFailure, last_words
from .qepcad import read_answer

VARIABLE = "SAGE_QEBOUNDS_REDUCE"
LAUNCHERS = ("redcsl", "redpsl", "reduce")
_ACTIVITY = "REDUCE was working"
_SETTINGS = "off nat$ off echo$ load_package redlog$ rlset r$ on ofsfvs$ off rlverbose$ off rlqefb$"
# Each mark is written in two pieces, so that an echo of the input is not taken for it.
_BEGIN, _END = 'write "@@", "begin@@"$', 'write "@@", "end@@"$'
_STOP = r"@@end@@|\*\*\*\*\*[^\n]*\n|\+\+\+ Error[^\n]*\n|\(Y or N\)|Cont\?"


class Reduce(Feature):
    r"""
    The computer algebra system REDUCE, as a Sage feature.

    It is the program named by the environment variable ``SAGE_QEBOUNDS_REDUCE`` if that is set, and
    otherwise the first of ``redcsl``, ``redpsl`` and ``reduce`` on the path.

    EXAMPLES::

        sage: from sage_qebounds.qe.reduce import Reduce
        sage: Reduce().is_present()  # optional - reduce
        FeatureTestResult('reduce', True)
    """

    def __init__(self) -> None:
        Feature.__init__(self, "reduce", url="https://reduce-algebra.sourceforge.io")

    def launcher(self) -> str | None:
        chosen = os.environ.get(VARIABLE)
        return next(filter(None, map(shutil.which, [chosen] if chosen else LAUNCHERS)), None)

    def is_present(self) -> FeatureTestResult:
        # Not cached, so that setting the variable takes effect without a restart.
        if self.launcher():
            return FeatureTestResult(self, True)
        chosen = os.environ.get(VARIABLE)
        reason = f"{VARIABLE}={chosen} is not a program." if chosen else "No launcher is on the path."
        return FeatureTestResult(self, False, reason=reason, resolution=self.resolution())

    def resolution(self) -> str:
        return (
            f"Get REDUCE from {self.url}, and put one of {', '.join(LAUNCHERS)} on the path or its "
            f"path in {VARIABLE}. The default engine does not need it."
        )


def redlog_text(node: Node) -> str:
    """Redlog's syntax for a formula without roots."""
    if isinstance(node, Atom):
        return f"{str(node.polynomial).replace('^', '**')} {tree.RELATION[node.signs].replace('!=', '<>')} 0"
    if isinstance(node, Quantified):
        return f"{'all' if node.universal else 'ex'}({{{','.join(node.names)}}}, {redlog_text(node.body)})"
    assert isinstance(node, Junction)
    parts = [f"({redlog_text(p)})" if isinstance(p, Junction) else redlog_text(p) for p in node.parts]
    return (" and " if node.conjunctive else " or ").join(parts) or str(node.conjunctive).lower()


def unwrapped(text: str) -> str:
    """Undo REDUCE's line breaks, which fall between tokens or inside a long number."""
    text = re.sub(r"\\\n", "", text)
    return re.sub(r"(?<=[0-9])\n(?=[0-9])|(?<=[*<>])\n(?=[*=>])", "", text)


class Session:
    """Any failure ends the process, since REDUCE may go on "with parsing only" after an error."""

    def __init__(self) -> None:
        self._channel: Channel | None = None
        self._launcher: str | None = None
        self._lock = threading.Lock()
        atexit.register(self.close)
        os.register_at_fork(after_in_child=self._after_fork)

    def _after_fork(self) -> None:
        self._lock = threading.Lock()
        self.close()

    def close(self) -> None:
        channel, self._channel = self._channel, None
        if channel is not None:
            channel.close()

    def evaluate(self, expression: str, budget: Budget) -> str:
        """What REDUCE prints for one expression."""
        while not self._lock.acquire(timeout=POLL_SECONDS):
            budget.check("waiting for REDUCE")
        try:
            return self._run(self._connected(budget), f"{_BEGIN}\n{expression};", budget)
        except BaseException:
            self.close()
            raise
        finally:
            self._lock.release()

    def _connected(self, budget: Budget) -> Channel:
        launcher = Reduce().launcher()
        if launcher is None:
            result = Reduce().is_present()
            raise FeatureNotPresentError(Reduce(), result.reason, result.resolution)
        if self._channel is None or launcher != self._launcher or not self._channel.is_usable():
            self.close()
            # CSL opens a window if it can.
            environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
            options = ["-w"] if "csl" in os.path.basename(launcher) else []
            try:
                child = pexpect.spawn(launcher, options, env=environment | {"TERM": "dumb"}, echo=False)
            except (pexpect.ExceptionPexpect, OSError) as error:
                raise EngineFailure(f"REDUCE did not start from {launcher}: {error}") from None
            self._channel, self._launcher = Channel(child, "REDUCE"), launcher
            self._run(self._channel, f"{_SETTINGS}\n{_BEGIN}", budget)
        return self._channel

    def _run(self, channel: Channel, statements: str, budget: Budget) -> str:
        # A terminal drops whatever exceeds its line buffer; a file has no such limit.
        with tempfile.NamedTemporaryFile("w", suffix=".red", encoding="ascii") as script:
            script.write(f"{statements}\n{_END}\nend$\n")
            script.flush()
            channel.send(f'in "{script.name}"$\n')
            output, complete = channel.read_until(_STOP, budget, _ACTIVITY)
        return answer_in(output, complete)


def answer_in(output: str, complete: bool) -> str:
    found = re.search(r"@@begin@@\$?(.*)@@end@@$", output, re.DOTALL)
    if found is None:
        what = "reported an error or asked a question" if complete else "crashed or was killed"
        raise EngineFailure(f"REDUCE {what} ({last_words(output)}); the next call starts it anew")
    remarks = re.compile(r"^(\*\*\* |\+\+\+ ).*$", re.MULTILINE)
    return unwrapped(remarks.sub("", found[1])).strip().rstrip("$")


SESSION = Session()


def eliminate(node: Node, budget: Budget) -> Node:
    """Redlog's answer as it stands. It keeps a quantifier where the degree is too high for it."""
    node = without_roots(node)
    names = generated_names(sorted_names(tree.all_names(node)))
    question = textwrap.wrap(redlog_text(tree.renamed(node, names)), 1000, break_long_words=False)
    answer = SESSION.evaluate("rlqe(" + "\n".join(question) + ")", budget)
    return read_answer(answer, {new: old for old, new in names.items()}, "REDUCE")
