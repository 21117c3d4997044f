"""From a file or text to a document of libSBML, after a check that it is safe and small enough to read."""

import os
import re
from decimal import Decimal
from typing import Any
from xml.parsers import expat

from sage.all import QQ

from ...algebra.aliases import Rational
from ...runtime import limits
from ..files import decoded, file_text
from ..numbers import too_many_digits

_BEGINNING = re.compile(r"[\ufeff\s]*<[?!A-Za-z]")
_NUMERAL = re.compile(r"(?<![\w.])(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,6})?")
_MOST_DEPTH = 3 * limits.MAX_NESTING
_MOST_ELEMENTS = 400_000
_MOST_OPERANDS = 2000  # libSBML nests a long sum, and recurses through it


def sbml_text(source: Any) -> str | None:
    """``None`` if it is no XML."""
    if isinstance(source, os.PathLike):
        text = file_text(source, limits.MAX_SBML_BYTES)
        if not _BEGINNING.match(text) and os.fspath(source).lower().endswith((".xml", ".sbml")):
            raise ValueError(f"{os.fspath(source)} is not XML, as an SBML file is; unpack it if it is an archive")
    elif isinstance(source, (str, bytes)):
        text = decoded(source) if isinstance(source, bytes) else source
    else:
        return None
    return text if _BEGINNING.match(text) else None


def _check(text: str) -> None:
    """No entity is expanded and no other file is read, since a document type is refused before libSBML sees it."""
    children, count = [0], 0

    def opened(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        if attributes.get("definitionURL", "").strip().endswith("/sbml/symbols/delay"):
            raise ValueError("the model has a delay, so it is no ordinary differential equation")
        if not count and name.rpartition(":")[2] != "sbml":
            raise ValueError(f"the XML is no SBML: its outermost element is <{name[:40]}>")
        children[-1], count = children[-1] + (name.rpartition(":")[2] in ("ci", "cn", "apply")), count + 1
        if len(children) > _MOST_DEPTH or count > _MOST_ELEMENTS or children[-1] > _MOST_OPERANDS:
            raise ValueError(
                f"the SBML exceeds the limit of {_MOST_ELEMENTS} elements, {_MOST_DEPTH} levels or "
                f"{_MOST_OPERANDS} operands"
            )
        children.append(0)

    def declared(*_: Any) -> None:
        raise ValueError(
            "the SBML has a document type, which could name entities and other files; remove its <!DOCTYPE>"
        )

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = opened, declared
    parser.EndElementHandler = lambda _: children.__delitem__(-1)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise ValueError(f"the SBML is damaged: {error}") from None


class Document:
    def __init__(self, text: str) -> None:
        import libsbml

        if len(text) > limits.MAX_SBML_BYTES:
            raise ValueError(f"the SBML has {len(text)} characters, and the limit is {limits.MAX_SBML_BYTES}")
        # It has been decoded, whatever encoding it declares.
        text = '<?xml version="1.0" encoding="UTF-8"?>' + re.sub(r"^<\?xml[^>]*\?>", "", text.lstrip("\ufeff \t\r\n"))
        _check(text := text.removesuffix("\x1a"))
        self._document = document = libsbml.readSBMLFromString(text)  # it owns the model
        self.model = document.getModel()
        if packages := re.findall(
            r"([\w.-]+):required\s*=\s*[\"']\s*(?:true|1)\s*[\"']", re.split(r"<(?:\w+:)?model\b", text)[0]
        ):
            raise ValueError(
                f"the model requires the SBML package {packages[0]}, which is not read; flatten or convert it"
            )
        for error in map(document.getError, range(document.getNumErrors())):
            if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not _is_harmless(error):
                raise ValueError(f"the SBML is not valid at line {error.getLine()}: {error.getShortMessage()}")
        if self.model is None:
            raise ValueError("the SBML has no model")
        self._decimals: dict[float, set[Decimal]] = {}
        for numeral in set(
            _NUMERAL.findall(re.sub(r"<(notes|annotation)\b[^>]*(?<!/)>.*?</\1>", "", text, flags=re.DOTALL))
        ):
            if len(numeral) <= limits.MAX_DIGITS:
                self._decimals.setdefault(float(numeral), set()).add(Decimal(numeral))

    def decimal(self, value: float, what: str) -> Rational:
        """The number as the file has it. libSBML gives a double, so that is looked up among the numerals.

        Of several with one double, it is the shortest.
        """
        if value != value or abs(value) == float("inf"):
            raise ValueError(f"{what} is {value}, and not a finite number")
        exact = min(
            self._decimals.get(abs(value), [Decimal(repr(abs(value)))]),
            key=lambda x: (len(x.normalize().as_tuple().digits), x),
        )
        if exact and abs(exact.adjusted()) > limits.MAX_DIGITS:
            raise too_many_digits()
        return QQ(exact.as_integer_ratio()) * (-1 if value < 0 else 1)


def _is_harmless(error: Any) -> bool:
    """About notes, annotations or a package that is not required, which do not change the equations."""
    number = error.getErrorId()
    return (
        error.getPackage() != "core"
        or 10400 < number < 10405
        or 10800 < number < 10805
        or number in (10307, 10308, 10309)
    )
