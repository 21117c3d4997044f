"""Candidates of the paper, and helpers that several test files share."""

import contextlib
import copy
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sage_qebounds import checker

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"

V1 = "x1^2 + x2^2 + (x3 - r - s)^2"
V2 = "x1^2 + x2^2 + (x3 - x30)^2"
V3 = "r*x1^2 + s*x2^2 + s*(x3 - 2*r)^2"
V4 = "28*x1^2 + 10*x2^2 + 10*(x3 - x30)^2"
V5 = "x1^2 + p*x2^2 + p*(x3 - x30)^2"
SPHERE = "x1^2 + x2^2 + (x3 - 38)^2"
CHUA = "x1^2 + 1449*x2^2/214 - 70*x2*x3/107 + x3^2"


def norm(count):
    return " + ".join(f"x{k}^2" for k in range(1, count + 1))


def same(first, second):
    """Exact equality of two constants, either of which may be infinite."""
    from sage.all import AA, SR

    first, second = SR(first), SR(second)
    if first.is_infinity() or second.is_infinity():
        return str(first) == str(second)
    return AA(first) == AA(second)


def changed(data, path, value):
    """A copy of nested data, with the value at the path."""
    result = inner = copy.deepcopy(data)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return result


def places(value, path=()):
    """Each part of nested data, after the path to it."""
    yield path, value
    for key, item in enumerate(value) if isinstance(value, list) else value.items() if isinstance(value, dict) else ():
        yield from places(item, (*path, key))


def stored(name):
    return json.loads((DATA / f"certificate_{name}.json").read_text())


def content_of(data):
    return checker.parse(checker.load(json.dumps(data)))


def verified(data):
    """The checker's verdict on the data of a certificate."""
    return checker.verify(content_of(data))


def typeset(body, folder):
    """Compile this in an article with what the manual asks for. Return how many points the worst line is too wide."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    opening = r"\documentclass{article}\usepackage{amsmath,amsthm}\newtheorem{lemma}{Lemma}\begin{document}"
    (folder / "paper.tex").write_text(rf"{opening}{body}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60, stdin=subprocess.DEVNULL)
    assert run.returncode == 0, run.stdout[-2000:]
    return max(map(float, re.findall(r"Overfull \\hbox \(([\d.]+)pt", run.stdout)), default=0)


def lines(picture):
    """The points of each line or set of dots, by its label in the legend."""
    import numpy

    labelled = [part for part in picture if hasattr(part, "xdata") and part.options().get("legend_label")]
    return {part.options()["legend_label"]: numpy.column_stack([part.xdata, part.ydata]) for part in labelled}


def run_python(script):
    """What a script prints in a process of its own."""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr[-2000:]
    return result.stdout


def descendants(name=""):
    """Process numbers of what this process started and whose command has this name in it."""
    rows = []
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            parent = int((folder / "stat").read_text().rpartition(")")[2].split()[1])
            rows.append((int(folder.name), parent, (folder / "cmdline").read_bytes()))
    family = [os.getpid()]
    for member in family:
        family += [pid for pid, parent, _ in rows if parent == member]
    return [pid for pid, _, command in rows if pid in family[1:] and name.encode() in command]
