"""QEPCAD B, through ``sage.interfaces.qepcad``.

Sage's ``Qepcad_expect`` starts the program and holds its terminal. Its wrapper ``Qepcad`` is not used, because that
has no time limit, takes a crash for an answer, hangs on long lines, and can lose the process to an interrupt.
"""

from __future__ import annotations

import atexit
import contextlib
import math
import re
import shlex
import shutil
import subprocess
import termios
import textwrap
import tty
import weakref
from functools import cache, partial
from importlib import metadata
from pathlib import Path

import pexpect
from sage.features import Executable, FeatureNotPresentError

from ..algebra.aliases import Polynomial
from ..algebra.rings import primitive, total
from ..errors import UndecidedError
from ..logic import tree
from ..logic.reading import read_text
from ..logic.tree import Atom, Junction, Node, RootAtom
from ..runtime.budget import Budget, OutOfTime
from ..runtime.children import Dialogue, EngineFailure, last_words, none_left
from .prenex import generated_names, prenex, projection_order, with_named_roots

HEAP_CELLS = (2_000_000, 30_000_000, 400_000_000)
_RELATIONS = tree.RELATION | {tree.NE: "/="}
_ACTIVITY = "QEPCAD was working"
_ANSWER = "An equivalent quantifier-free formula:"
_PROMPT = r"Before Solution >"
_TROUBLE = r"Error[ !][^\n]*\n|ERROR[^\n]*\n|Reason for the failure:[^\n]*\n|may not be valid|Warning! Some"
_COLLECTED = r"arrays in \d+ milliseconds\."
_DOUBT = re.compile(r"may not be valid|Delineating polynomial|Warning! Some")


class _HeapFull(EngineFailure):
    pass


class _DoubtfulProjection(EngineFailure):
    pass


class OutOfWork(UndecidedError):
    """A question took more work than it was allowed."""


def installation_advice() -> str:
    """The wheel would overwrite files of any other Sage."""
    with contextlib.suppress(metadata.PackageNotFoundError):
        metadata.version("passagemath-categories")
        return "Install it with 'pip install passagemath-qepcad'."
    return (
        "Install the program qepcad, with 'apt install qepcad' on Debian or Ubuntu, or 'sage -i qepcad' in a Sage "
        "that was built from source; or install REDUCE."
    )


class QepcadMissing(FeatureNotPresentError, UndecidedError):
    """A step that may stay undecided can do without the program."""

    def __init__(self) -> None:
        FeatureNotPresentError.__init__(self, Executable("qepcad", "qepcad"), resolution=installation_advice())
        self.reason, self.advice = (
            "this question needs QEPCAD, and the program qepcad was not found",
            installation_advice(),
        )

    def __str__(self) -> str:
        return f"{self.reason}. {self.advice}"

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return QepcadMissing, ()


def command(cells: int, seconds: float, reports_collections: bool = False) -> list[str]:
    """Sage's command line, with the home directory that Debian's layout needs."""
    try:
        from sage.interfaces.qepcad import _qepcad_cmd

        words = shlex.split(_qepcad_cmd(cells))
    except (ImportError, FeatureNotPresentError):
        words = []
    if not words or (program := shutil.which(words[2])) is None:
        raise QepcadMissing
    debian_home = Path(program).resolve().parent.parent / "lib" / "qepcad"
    if (debian_home / "bin" / "qepcad.help").exists():
        words[1] = f"qe={debian_home}"
    limit = ["-t", str(min(int(seconds) + 5, 2**30))] if math.isfinite(seconds) else []
    return [words[0], *_hanging_up(), *words[1:], *["+G1"] * reports_collections, "-noecho", *limit]


@cache
def _hanging_up() -> list[str]:
    """Sage makes a program ignore the loss of its terminal. GNU's ``env`` undoes that, so it ends if we are killed."""
    option = "--default-signal=HUP"
    return [option] if subprocess.run(["env", option, "echo"], capture_output=True).stdout == b"\n" else []


def _started(words: list[str]) -> pexpect.spawn:
    from sage.interfaces.qepcad import Qepcad_expect
    from sage.interfaces.quit import expect_objects

    interface = Qepcad_expect()
    interface.set_server_and_command(command=shlex.join(words))
    interface._change_prompt("")  # else Sage waits for the first prompt, with no time limit
    # We end the process, so Sage must not kill its number again at exit.
    interface._do_cleaner = lambda: False
    expect_objects.remove(weakref.ref(interface))
    terminal = interface.expect()
    atexit.unregister(interface.quit)
    with contextlib.suppress(termios.error):  # if it has crashed already, the dialogue says so
        tty.setraw(terminal.child_fd, termios.TCSANOW)  # for lines of any length
    return terminal


def _polynomial_text(polynomial: Polynomial) -> str:
    return str(polynomial).replace("*", " ")


def _text(node: Node) -> str:
    if isinstance(node, Atom):
        return f"{_polynomial_text(node.polynomial)} {_RELATIONS[node.signs]} 0"
    if isinstance(node, RootAtom):
        t = node.value[0]
        defining = primitive(total(c * t**k for k, c in enumerate(node.defining)))
        signs = tree.ANY ^ node.signs if node.otherwise else node.signs
        return f"[{'~' * node.otherwise}[{t} {_RELATIONS[signs]} _root_{node.index} {_polynomial_text(defining)}]]"
    assert isinstance(node, Junction) and node.parts
    return "[" + (" /\\ " if node.conjunctive else " \\/ ").join(map(_text, node.parts)) + "]"


def _wrapped(text: str) -> str:
    return "\n".join(textwrap.wrap(text, 1000, break_long_words=False, break_on_hyphens=False))


class _Question:
    """A formula under generated names, in the order in which QEPCAD is to take its variables."""

    def __init__(self, node: Node, context: Node, last: str | None) -> None:
        prefix, self.matrix = prenex(with_named_roots(node, last))
        present = tree.free_names(self.matrix)
        prefix = [(universal, name) for universal, name in prefix if name in present]
        free = present.difference(name for _, name in prefix)
        order = projection_order(free - {last}, self.matrix) + [name for name in free if name == last]
        names = generated_names(order + [name for _, name in prefix])
        self.originals = {new: old for old, new in names.items()}
        # Leaving out assumptions is sound, and further variables would cost more than they bring.
        assumed = [
            part
            for part in tree.conjuncts(context)
            if part != tree.FALSE
            and tree.free_names(part) <= free
            and not (tree.has_quantifier(part) or tree.has_root(part))
        ]
        self.has_assumptions = bool(assumed)
        if names:
            quantifiers = "".join(f"({'A' if universal else 'E'} {names[name]})" for universal, name in prefix)
            formula = _wrapped(f"{quantifiers}[{_text(tree.renamed(self.matrix, names))}].")
            self.script = f"[]\n({','.join(names.values())})\n{len(order)}\n{formula}\n"
            if assumed:
                self.script += _wrapped(f"assume [{_text(tree.renamed(tree.all_of(*assumed), names))}]") + "\n"

    def read(self, output: str) -> Node:
        if "No cells have truth values" in output and self.has_assumptions:
            return tree.FALSE  # they contradict each other, so every formula is equivalent
        if output.count(_ANSWER) != 1:
            raise EngineFailure(f"QEPCAD gave no answer: {last_words(output)}")
        return read_answer(output.split(_ANSWER)[1].removesuffix(_PROMPT), self.originals, "QEPCAD")


def read_answer(text: str, originals: dict[str, str], engine: str) -> Node:
    """An engine's formula, back under the user's names."""
    try:
        node = read_text(text, literal_names=True)
    except ValueError as error:
        raise EngineFailure(f"{engine}'s answer is not a formula that can be read: {error}") from None
    if not tree.free_names(node) <= originals.keys():
        raise EngineFailure(f"{engine}'s answer has variables that were not asked about: {last_words(text)}")
    return tree.renamed(node, originals)


def _next_prompt(dialogue: Dialogue, budget: Budget, collections: float) -> str:
    output = ""
    while True:
        more, complete = dialogue.read_until(f"{_PROMPT}|{_TROUBLE}|{_COLLECTED}", budget, _ACTIVITY)
        output += more
        if not (complete and re.search(f"{_COLLECTED}$", more)):
            break
        if (collections := collections - 1) < 0:
            raise OutOfWork("QEPCAD needs more work than this step was given")
    if complete and output.endswith(_PROMPT):
        return output
    if "Too few cells reclaimed" in output:
        raise _HeapFull("QEPCAD ran out of memory", "try a smaller problem")
    if _DOUBT.search(output):
        raise _DoubtfulProjection("QEPCAD could not vouch for its projection; try engine='reduce'")
    raise EngineFailure(
        f"QEPCAD {'failed' if complete else 'crashed or was killed'} ({last_words(output)})",
        "try again with fewer free parameters, or with another engine",
    )


def _ask(question: _Question, style: str, cells: int, cautious: bool, budget: Budget, collections: float) -> Node:
    script = question.script
    if cautious:
        # Hong's projection is always valid, and in the plane so is McCallum's.
        script += f"proj-operator ({','.join('m' + 'h' * (len(question.originals) - 2))})\n"
    budget.check(_ACTIVITY)
    with none_left():
        words = command(cells, budget.whole().remaining(), math.isfinite(collections))
        dialogue = Dialogue("QEPCAD", partial(_started, words))
        dialogue.send(script + "go\ngo\ngo\n")
        _next_prompt(dialogue, budget, collections)
        dialogue.send(f"solution-extension {'G' if style == 'cylindrical' else 'E'}\n")
        answer = question.read(_next_prompt(dialogue, budget, collections))
        if style != "plain" or not tree.has_root(answer):
            return answer
        dialogue.send("solution-extension T\n")
        try:
            return question.read(_next_prompt(dialogue, budget.share(0.5, at_most=5), collections))
        except (OutOfTime, OutOfWork, EngineFailure):
            return answer


def eliminate(
    node: Node,
    context: Node,
    budget: Budget,
    style: str = "plain",
    last: str | None = None,
    collections: float = math.inf,
) -> Node:
    """A quantifier-free formula that is equivalent to ``node`` wherever ``context`` holds.

    ``style`` is "plain" to avoid indexed roots where that is quick, "extended" to allow them, or
    "cylindrical" for a description by cells. ``last`` is a free variable to project first, or the only
    quantified one.

    ``collections`` limits the work without a clock: the decomposition, and then the writing of the formula, may
    each fill the smallest heap that many times, or a larger one as many times fewer. Should the report of a
    collection fall inside the answer, that cannot be read, and the question stays undecided.
    """
    question = _Question(node, context, last)
    if not question.originals:
        return question.matrix
    heap, cautious = 0, False
    while True:
        try:
            return _ask(question, style, HEAP_CELLS[heap], cautious, budget, collections)
        except _HeapFull:
            heap += 1
            if heap == len(HEAP_CELLS):
                raise
            collections *= HEAP_CELLS[heap - 1] / HEAP_CELLS[heap]
            if collections < 1:
                raise
        except _DoubtfulProjection:
            if cautious:
                raise
            cautious = True
