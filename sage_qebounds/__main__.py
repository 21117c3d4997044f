"""``python -m sage_qebounds MODEL`` prints the report of a model."""

from __future__ import annotations

import argparse
import contextlib
import math
import os
import sys
import time
from pathlib import Path
from typing import NoReturn

from . import __version__
from .errors import UndecidedError
from .runtime.limits import DEFAULT_TIMEOUT

_FOR_ANALYSIS = 0.7  # of the time, if pictures are to be drawn afterwards
_EXAMPLES = """examples:
  python -m sage_qebounds "S' = 1 - b S I - S; I' = b S I - 2I" --assume "S, I >= 0, b > 0"
  python -m sage_qebounds model.xml --free k1 --assume "1 < k1 < 10" --output report.html"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"sage_qebounds: {' '.join(message.split())}\n")


def _seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"it must be a positive number of seconds, not {text!r}")


def _parser() -> _Parser:
    parser = _Parser(
        prog="python -m sage_qebounds",
        description="Prove what can be proved of an ODE model, and list what stays undecided.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("model", metavar="MODEL", help="an SBML or XPP file, a file of equations, or the equations themselves")
    add("--assume", action="append", default=[], metavar="CONDITIONS", help='on states and parameters, as "x, a > 0"')
    add("--free", action="append", metavar="NAMES", help="parameters whose values in the file are to be left out")
    add("--start", metavar="POINT", help="such as --start=-1,0.5; by default, the model's initial state")
    add("--output", metavar="FILE", help="also write the report, as .html or .tex")
    add("--timeout", type=_seconds, default=DEFAULT_TIMEOUT, metavar="SECONDS", help="default: %(default)g")
    add("--version", action="version", version=__version__)
    return parser


def _report(given: argparse.Namespace) -> None:
    is_file = os.path.exists(given.model)
    if not is_file and not any(sign in given.model for sign in "=<"):
        raise ValueError(f"{given.model[-80:]!r} is no file, and no equation such as x' = 1 - x")
    from .questions.report.result import checked_path
    from .system import PolynomialSystem

    end, path = time.monotonic() + given.timeout, given.output and checked_path(given.output)

    def left() -> float:
        return max(end - time.monotonic(), 1e-3)

    model, free = Path(given.model) if is_file else given.model, given.free and ", ".join(given.free)
    system = PolynomialSystem(model, assume=given.assume, free=free)
    start = given.start and given.start.strip("()[] ").split(",")
    report = system.report(start, left() * (_FOR_ANALYSIS if path else 1))
    print(report, flush=True)
    if path:
        report.save(path, left())


def main() -> None:
    given = (parser := _parser()).parse_args()
    try:
        _report(given)
    except (ValueError, TypeError, UndecidedError) as error:
        parser.error(str(error))
    except BrokenPipeError:  # the reader has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
