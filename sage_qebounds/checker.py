"""Checks a certificate, and says in words what it proves: ``python checker.py proof.json``.

It needs the folder ``check`` beside it, and Python's standard library. They share no code with the search.
"""

from __future__ import annotations

import os
import sys
from importlib import import_module

if __package__:
    from .check import certificates, range_format
    from .check.certificates import describe, parse
    from .check.format import FORMAT, VERSION, Content, load
    from .check.polynomials import Tick
else:
    sys.path.append(os.path.dirname(os.path.abspath(__file__)))  # python -I leaves it out
    from check import certificates, range_format  # type: ignore[no-redef]
    from check.certificates import describe, parse  # type: ignore[no-redef]
    from check.format import FORMAT, VERSION, Content, load  # type: ignore[no-redef]
    from check.polynomials import Tick  # type: ignore[no-redef]

__all__ = ["FORMAT", "VERSION", "describe", "load", "parse", "verify"]


def _with_arguments(content: Content, tick: Tick) -> Content:
    """The steps of ranges in version 5 carry no arguments. The package supplies them, and is not trusted."""
    if not __package__:
        sys.path.append(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    try:
        migration = import_module("sage_qebounds.provers.termwise.migration")
    except ImportError:
        raise ImportError("ranges of version 5 need the folder sage_qebounds, which supplies their arguments") from None
    return range_format.with_steps_of(migration.claim_data(content, tick), content)


def verify(content: Content, tick: Tick = lambda: None) -> bool:
    """Whether every claim follows. ``tick`` is called often, and may raise to stop the work."""
    is_old = content.claims[0].get("version", VERSION) < 6
    return certificates.verify(_with_arguments(content, tick) if is_old else content, tick)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python checker.py proof.json")
    try:
        with open(sys.argv[1], "rb") as file:
            stated = parse(load(file.read()))
        is_valid = verify(stated)
    except (OSError, ValueError, ImportError) as problem:
        sys.exit(str(problem))
    print(f"{describe(stated)}\nverified" if is_valid else "REJECTED")
    sys.exit(not is_valid)
