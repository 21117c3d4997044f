"""The text of a file, in the encodings and line ends that editors save."""

from __future__ import annotations

import codecs
import os
from pathlib import Path

from ..runtime import limits
from .archives import unpacked

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decoded(content: bytes, limit: int = limits.MAX_FORMULA_CHARACTERS) -> str:
    """The ``limit`` is on its size once it is unpacked."""
    content = unpacked(content, limit)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"the file begins as {encoding}, but is damaged or no text; save it as UTF-8") from None
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def with_plain_lines(text: str) -> str:
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def file_text(name: os.PathLike[str], limit: int = limits.MAX_FORMULA_CHARACTERS) -> str:
    path = Path(os.path.expanduser(name))
    try:
        if not path.is_file():
            raise ValueError(f"there is no file {path}; check its name and the working directory")
        if (size := path.stat().st_size) > limit:
            raise ValueError(f"{path} has {size} bytes, and the limit is {limit}")
        return decoded(path.read_bytes(), limit)
    except OSError as error:
        raise ValueError(f"cannot read the file {path}: {error.strerror}") from None
