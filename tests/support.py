"""Candidates of the paper, and helpers that several test files share."""

import os
import subprocess
from pathlib import Path

from sage.all import AA, SR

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
    first, second = SR(first), SR(second)
    if first.is_infinity() or second.is_infinity():
        return str(first) == str(second)
    return AA(first) == AA(second)


def descendants(name=""):
    """Process numbers of what this process started and whose command has this name in it."""
    table = subprocess.run(["ps", "-eo", "pid=,ppid=,args="], capture_output=True, text=True, check=True).stdout
    rows = [line.split(None, 2) for line in table.splitlines()]
    family, found = [str(os.getpid())], []
    for parent in family:
        for pid, ppid, command in rows:
            if ppid == parent and not command.startswith("ps "):
                family.append(pid)
                found += [int(pid)] * (name in command)
    return found
