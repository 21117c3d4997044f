"""What a model's file says of it in words. None of that changes the equations."""

from __future__ import annotations

from typing import NamedTuple

from ..algebra.storage import stored


@stored("about a model")
class About(NamedTuple):
    """All is plain text. The ``names`` pair a state with what the file calls it."""

    title: str = ""
    notes: str = ""
    names: tuple[tuple[str, str], ...] = ()
