"""Redlog's virtual substitution, in one REDUCE session that is kept between calls."""

from __future__ import annotations

import atexit
import contextlib
import os
import re
import shutil
import tempfile
import textwrap
from functools import partial

import pexpect
from sage.features import Feature, FeatureNotPresentError, FeatureTestResult

from ..algebra.rings import sorted_names
from ..logic import tree
from ..logic.tree import Atom, Junction, Node, Quantified
from ..runtime import interrupts
from ..runtime.budget import Budget, OutOfTime
from ..runtime.children import Dialogue, EngineFailure, last_words, none_left
from .prenex import generated_names, without_roots
from .qepcad import read_answer

VARIABLE = "SAGE_QEBOUNDS_REDUCE"
LAUNCHERS = ("redcsl", "redpsl", "reduce")
_ACTIVITY = "REDUCE was working"
_START_SECONDS = 10.0
_SETTINGS = "off nat$ off echo$ load_package redlog$ rlset r$ on ofsfvs$ off rlverbose$ off rlqefb$"
# Each mark is written in two pieces, so that an echo of the input is not taken for it.
_BEGIN, _END = 'write "@@", "begin@@"$', 'write "@@", "end@@"$'
_STOP = r"@@end@@|\*\*\*\*\*[^\n]*\n|\+\+\+ Error[^\n]*\n|\(Y or N\)|Cont\?"


class Reduce(Feature):
    r"""
    The computer algebra system REDUCE, as a Sage feature.

    It is the program named by the environment variable ``SAGE_QEBOUNDS_REDUCE`` if that is set, and
    otherwise the first of ``redcsl``, ``redpsl`` and ``reduce`` on the path that starts and loads Redlog.

    EXAMPLES::

        sage: from sage_qebounds.qe.reduce import Reduce
        sage: Reduce().is_present()  # optional - reduce
        FeatureTestResult('reduce', True)
    """

    def __init__(self) -> None:
        Feature.__init__(self, "reduce", url="https://reduce-algebra.sourceforge.io")

    def is_present(self) -> FeatureTestResult:
        # Not cached by Sage, so that setting the variable takes effect without a restart.
        if SESSION.can_start(Budget(None)):
            return FeatureTestResult(self, True)
        return FeatureTestResult(self, False, reason=SESSION.obstacle(), resolution=self.resolution())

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


class _NoAnswer(EngineFailure):
    output = ""


def _launchers() -> list[str]:
    chosen = os.environ.get(VARIABLE)
    return list(filter(None, map(shutil.which, [chosen] if chosen else LAUNCHERS)))


def _identity(launcher: str) -> tuple[str, int]:
    return launcher, os.stat(launcher).st_mtime_ns


class Session:
    """Any failure ends the process, since REDUCE may go on "with parsing only" after an error.

    A launcher counts only once it has loaded Redlog: other programs are called ``reduce`` too, and REDUCE ships
    a launcher for each of its two Lisps, whether that was built or not.
    """

    def __init__(self) -> None:
        self._dialogue: Dialogue | None = None
        self._launcher: str | None = None
        self._working: set[tuple[str, int]] = set()
        self._failures: dict[tuple[str, int], str] = {}
        atexit.register(self.close)
        os.register_at_fork(after_in_child=self.close)

    def close(self) -> None:
        if self._dialogue is not None:
            self._dialogue.program.stop()
        self._dialogue = None

    def candidates(self) -> list[str]:
        """The launchers that are not known to fail."""
        return [launcher for launcher in _launchers() if _identity(launcher) not in self._failures]

    def can_start(self, budget: Budget) -> bool:
        if not self._working.intersection(map(_identity, self.candidates())):
            with contextlib.suppress(FeatureNotPresentError, OutOfTime), none_left():
                self._connected(budget)
        return bool(self._working.intersection(map(_identity, self.candidates())))

    def obstacle(self) -> str:
        chosen = os.environ.get(VARIABLE)
        tried = [f"{path} did not load Redlog: {self._failures.get(_identity(path))}." for path in _launchers()]
        missing = f"{VARIABLE}={chosen} is not a program." if chosen else "No launcher is on the path."
        return " ".join(tried) or missing

    def evaluate(self, expression: str, budget: Budget) -> str:
        """What REDUCE prints for one expression."""
        with none_left():
            dialogue = self._connected(budget)
            dialogue.program.claim()
            answer = self._run(dialogue, f"{_BEGIN}\n{expression};", budget)
            dialogue.program.keep()
        return answer

    def _connected(self, budget: Budget) -> Dialogue:
        for launcher in self.candidates():
            if self._dialogue is not None and launcher == self._launcher and self._dialogue.program.is_running():
                return self._dialogue
            self.close()
            try:
                return self._started(launcher, budget)
            except (EngineFailure, OutOfTime) as error:
                self.close()
                budget.check("starting REDUCE")
                if _identity(launcher) in self._working:
                    raise
                said = f"it ended with {error.output!r}" if isinstance(error, _NoAnswer) else "it gave no answer"
                self._failures[_identity(launcher)] = said
        raise FeatureNotPresentError(Reduce(), self.obstacle(), Reduce().resolution())

    def _started(self, launcher: str, budget: Budget) -> Dialogue:
        # CSL opens a window if it can, and a start-up file would run inside the proof.
        environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"} | {"TERM": "dumb"}
        options = ["-w", "--no-rcfile"] if "csl" in os.path.basename(launcher) else ["--no-rcfile"]
        start = partial(pexpect.spawn, launcher, options, env=environment, echo=False)
        self._dialogue, self._launcher = Dialogue("REDUCE", start), launcher
        # A launcher that hangs uses no processor time.
        on_the_wall = Budget(max(1e-9, min(_START_SECONDS, budget.whole().remaining())))
        self._run(self._dialogue, f"{_SETTINGS}\n{_BEGIN}", on_the_wall)
        self._working.add(_identity(launcher))
        return self._dialogue

    def _run(self, dialogue: Dialogue, statements: str, budget: Budget) -> str:
        # A terminal drops whatever exceeds its line buffer; a file has no such limit.
        with contextlib.ExitStack() as files:
            with interrupts.postponed():  # else the file could be open before anything is there to close it
                script = files.enter_context(tempfile.NamedTemporaryFile("w", suffix=".red", encoding="ascii"))
            script.write(f"{statements}\n{_END}\nend$\n")
            script.flush()
            dialogue.send(f'in "{script.name}"$\n')
            output, complete = dialogue.read_until(_STOP, budget, _ACTIVITY)
        return answer_in(output, complete)


def answer_in(output: str, complete: bool) -> str:
    found = re.search(r"@@begin@@\$?(.*)@@end@@$", output, re.DOTALL)
    if found is None:
        what = "reported an error or asked a question" if complete else "crashed or was killed"
        failure = _NoAnswer(f"REDUCE {what} ({last_words(output)})", "the next call starts it anew")
        failure.output = last_words(output)
        raise failure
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
