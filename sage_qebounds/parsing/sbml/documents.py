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
_INTEGER, _REAL = r"[-+]?[0-9]+", r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_CN = {"real": [_REAL], "integer": [_INTEGER], "e-notation": [_REAL, _INTEGER], "rational": [_INTEGER, _INTEGER]}
_NUMERIC = ("value", "size", "volume", "initialAmount", "initialConcentration", "stoichiometry")
_BOOLEAN = "true|false|1|0"
_ATTRIBUTES = dict.fromkeys((*_NUMERIC, "spatialDimensions", "denominator"), f"{_REAL}|-?INF|NaN")
_ATTRIBUTES |= dict.fromkeys(("constant", "boundaryCondition", "hasOnlySubstanceUnits", "fast"), _BOOLEAN)
_TRUE = ("true", "1")
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*\b(?!\s*\()")
_MOST_DEPTH = 3 * limits.MAX_NESTING
_MOST_ELEMENTS = 400_000
_MOST_OPERANDS = 2000  # libSBML nests a long sum, and recurses through it


def sbml_text(source: Any) -> str | None:
    """``None`` if it is no XML."""
    if isinstance(source, os.PathLike):
        text = file_text(source, limits.MAX_SBML_BYTES)
        if not _BEGINNING.match(text) and os.fspath(source).lower().endswith((".xml", ".sbml")):
            raise ValueError(f"{os.fspath(source)} is not XML, as an SBML file is")
    elif isinstance(source, (str, bytes)):
        text = decoded(source, limits.MAX_SBML_BYTES) if isinstance(source, bytes) else source
    else:
        return None
    return text if _BEGINNING.match(text) else None


class _Survey:
    """One pass over the XML. No entity is expanded and no other file is read, since a document type is refused before
    libSBML sees it. libSBML reads only as much of a number as it understands, so each is checked here.
    """

    def __init__(self, text: str) -> None:
        self.numerals: set[str] = set()
        self.names: set[str] = set()  # of Level 1, which has no ids
        self._path: list[tuple[str, dict[str, str]]] = []
        self._children, self._count, self._texts = [0], 0, [""]
        self._prefix = ""  # of the elements of SBML itself
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._opened, self._closed
        parser.StartDoctypeDeclHandler, parser.CharacterDataHandler = self._declared, self._read
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            raise ValueError(f"the SBML is damaged: {error}") from None

    def _declared(self, *_: Any) -> None:
        raise ValueError(
            "the SBML has a document type, which could name entities and other files; remove its <!DOCTYPE>"
        )

    def _is_prose(self) -> bool:
        return any(name in ("notes", "annotation") for name, _ in self._path)

    def _opened(self, tag: str, attributes: dict[str, str]) -> None:
        (prefix, _, name), children = tag.rpartition(":"), self._children
        if not self._count and name != "sbml":
            raise ValueError(f"the XML is no SBML: its outermost element is <{tag[:40]}>")
        self._prefix = self._prefix if self._count else prefix
        children[-1], self._count = children[-1] + (name in ("ci", "cn", "apply")), self._count + 1
        if len(children) > _MOST_DEPTH or self._count > _MOST_ELEMENTS or children[-1] > _MOST_OPERANDS:
            raise ValueError(
                f"the SBML exceeds the limit of {_MOST_ELEMENTS} elements, {_MOST_DEPTH} levels or "
                f"{_MOST_OPERANDS} operands"
            )
        children.append(0)
        self._path.append((name, attributes))
        self._texts = [*self._texts, ""] if name == "sep" else [""]
        if self._is_prose():
            return
        if attributes.get("definitionURL", "").strip().endswith("/sbml/symbols/delay"):
            raise ValueError("the model has a delay, so it is no ordinary differential equation")
        required = [key for key, value in attributes.items() if key.endswith(":required") and value.strip() in _TRUE]
        for package in [key.partition(":")[0] for key in required * (name == "sbml")] + [prefix] * (name == "submodel"):
            raise ValueError(f"the model requires the SBML package {package}, which is not read; flatten or convert it")
        self.names.update([attributes["name"].strip()] if "name" in attributes else [])
        for key, value in attributes.items() if not prefix or prefix == self._prefix else ():
            if key in _ATTRIBUTES and not re.fullmatch(_ATTRIBUTES[key], value.strip()):
                wanted = "true or false" if _ATTRIBUTES[key] == _BOOLEAN else "a number, such as 0.5, 2 or 1e-3"
                raise ValueError(f"the {key} {value[:40]!r} of a {name} is not {wanted}")
        for key in (*_NUMERIC, "formula"):
            self.numerals.update(_NUMERAL.findall(attributes.get(key, "")))

    def _read(self, text: str) -> None:
        if self._path[-1][0] == "cn":
            self._texts[-1] += text

    def _closed(self, _: str) -> None:
        if self._path[-1][0] == "cn" and not self._is_prose():
            self._check_number([text.strip() for text in self._texts], self._path[-1][1])
        del self._path[-1], self._children[-1]

    def _check_number(self, parts: list[str], attributes: dict[str, str]) -> None:
        kind, shown = attributes.get("type", "real").strip(), " ".join(parts)[:40]
        patterns = _CN.get(kind, ())
        if len(patterns) != len(parts) or not all(map(re.fullmatch, patterns, parts)):
            raise ValueError(f"the number {shown!r} in a formula is no {kind[:20]} number, such as 0.5, 2 or 1e-3")
        if attributes.get("base", "10").strip() != "10":
            raise ValueError(f"the number {shown!r} in a formula is not in base 10")
        if any(pattern == _INTEGER and abs(int(part[:20])) >= 2**31 for pattern, part in zip(patterns, parts)):
            raise ValueError(f"the number {shown!r} in a formula is too large for an integer of SBML; make it a real")
        self.numerals.update(_NUMERAL.findall(" ".join(parts)))


class Document:
    def __init__(self, text: str) -> None:
        import libsbml

        if len(text) > limits.MAX_SBML_BYTES:
            raise ValueError(f"the SBML has {len(text)} characters, and the limit is {limits.MAX_SBML_BYTES}")
        # It has been decoded, whatever encoding it declares.
        text = '<?xml version="1.0" encoding="UTF-8"?>' + re.sub(r"^<\?xml[^>]*\?>", "", text.lstrip("\ufeff \t\r\n"))
        self._survey = _Survey(text := text.removesuffix("\x1a"))
        self._document = document = libsbml.readSBMLFromString(text)  # it owns the model
        self.model = document.getModel()
        for error in map(document.getError, range(document.getNumErrors())):
            if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not _is_harmless(error):
                raise ValueError(f"the SBML is not valid at line {error.getLine()}: {error.getShortMessage()}")
        if self.model is None:
            raise ValueError("the SBML has no model")
        self._decimals: dict[float, set[Decimal]] = {}
        for numeral in self._survey.numerals:
            if len(numeral) <= limits.MAX_DIGITS:
                self._decimals.setdefault(float(numeral), set()).add(Decimal(numeral))

    def math(self, element: Any) -> Any:
        """Of a rule or a law. In Level 1 it is text, in which libSBML would take a species Pi for a constant."""
        import libsbml

        if self.model.getLevel() > 1 or not element.isSetFormula():
            return element.getMath()
        known: list[str] = []

        def numbered(found: re.Match[str]) -> str:
            known.append(found[0])
            return (
                f"name{len(known) - 1}" if found[0] in self._survey.names or found[0].startswith("name") else found[0]
            )

        if (tree := libsbml.parseFormula(_NAME.sub(numbered, element.getFormula()))) is None:
            raise ValueError(f"the formula {element.getFormula()[:60]!r} of the model cannot be read")
        for node in (nodes := [tree]):
            nodes += map(node.getChild, range(node.getNumChildren()))
            if node.getType() == libsbml.AST_NAME and node.getName().startswith("name"):
                node.setName(known[int(node.getName()[4:])])
        return tree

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
