"""The model in a compressed file or an archive, as BioModels serves them. Nothing is written to disk."""

from __future__ import annotations

import gzip
import io
import posixpath
import re
import zipfile
import zlib
from typing import IO
from xml.parsers import expat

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
