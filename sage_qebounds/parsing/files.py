"""The text of a file: in the encodings that editors save, compressed, or in an archive. Nothing is written to disk."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import posixpath
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO
from xml.parsers import expat

from ..runtime import limits

_MOST_MEMBERS = 1000


_SBML = re.compile(rb"<(?:[\w.-]+:)?sbml[\s>]")
_UNREAD = {b"BZh91AY": "bzip2", b"\xfd7zXZ": "xz", b"7z\xbc\xaf": "7z"}


def _at_most(file: IO[bytes] | gzip.GzipFile, limit: int) -> bytes:
    if len(content := file.read(limit + 1)) > limit:
        raise ValueError(f"unpacked, the file exceeds the limit of {limit} bytes")
    return content


def _masters(manifest: bytes) -> list[str]:
    """The files that the manifest of a COMBINE archive marks as its main ones."""
    found = []

    def opened(_: str, attributes: dict[str, str]) -> None:
        if attributes.get("master", "").strip() in ("true", "1"):
            found.append(posixpath.normpath(attributes.get("location", "")).lstrip("/"))

    def declared(*_: object) -> None:
        raise ValueError("the manifest of the archive has a document type; unpack the model")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = opened, declared
    parser.Parse(manifest, True)
    return found


def _model_in(archive: zipfile.ZipFile, limit: int) -> bytes:
    def read(name: str, count: int | None = None) -> bytes:
        with archive.open(name) as file:
            return _at_most(file, limit) if count is None else file.read(count)

    if len(names := [name for name in archive.namelist() if not name.startswith("__MACOSX/")]) > _MOST_MEMBERS:
        raise ValueError(f"the archive has more files than the limit of {_MOST_MEMBERS}; unpack the model")
    models = [name for name in names if name.lower().endswith((".xml", ".sbml")) and _SBML.search(read(name, 2**16))]
    models = models or [name for name in names if name.lower().endswith(".ode")]
    if models[1:] and "manifest.xml" in names:
        masters = _masters(read("manifest.xml"))
        models = [name for name in models if name in masters] or models
    if len(models) != 1:
        held = f"the models {', '.join(models[:5])}{', ...' * bool(models[5:])}" if models else "no SBML or XPP model"
        raise ValueError(f"the archive holds {held}; unpack the one that is meant")
    return read(models[0])


def unpacked(content: bytes, limit: int) -> bytes:
    """Anything that is not packed is returned as it is."""
    for kind in [kind for mark, kind in _UNREAD.items() if content.startswith(mark)] + ["tar"] * _is_tar(content):
        raise ValueError(f"the file is packed by {kind}, and only gzip and zip are read; unpack the model")
    try:
        if content.startswith(b"\x1f\x8b"):
            inner = _at_most(gzip.GzipFile(fileobj=io.BytesIO(content)), limit)
            return unpacked(inner, limit) if _is_tar(inner) else inner
        return _model_in(zipfile.ZipFile(io.BytesIO(content)), limit) if content.startswith(b"PK\x03\x04") else content
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile, expat.ExpatError) as error:
        raise ValueError(f"the file is packed, but damaged or locked: {error}") from None


def _is_tar(content: bytes) -> bool:
    return content[257:263] in (b"ustar\0", b"ustar ") and b"\0" in content[:257]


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
