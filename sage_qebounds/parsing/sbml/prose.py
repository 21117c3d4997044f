"""The names and notes of a model, as plain text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from typing import Any

_NAME, _NOTES = 200, 2000  # characters that are kept
_INLINE = ("a", "b", "i", "em", "strong", "span", "sub", "sup", "font")


def plain(text: str, width: int = _NAME) -> str:
    """On one line, and without the control characters that a terminal would obey."""
    words = "".join(x if x.isprintable() else " " for x in text[: 10 * width])
    return textwrap.shorten(re.sub(r"(\S{80})", r"\1 ", words), width, placeholder=" ...")


def _texts(node: Any) -> Iterator[str]:
    if node.isText():
        yield node.getCharacters()
    elif node.getName() not in ("head", "style", "script"):
        for k in range(node.getNumChildren()):
            yield from _texts(node.getChild(k))
        yield "" if node.getName() in _INLINE else " "


def notes_of(model: Any) -> str:
    return plain("".join(_texts(model.getNotes())), _NOTES) if model.isSetNotes() else ""
