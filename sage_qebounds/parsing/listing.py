"""The lines of a system as people write it: equations, and beside them values, conditions and inputs."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from ..runtime import limits
from .latex import from_latex
from .names import NAME, ambiguous, derivative_name, is_piece, names_of
from .syntax import is_reserved
from .tokens import has_latex, in_ascii

_CONDITION = re.compile(r"(?:assuming|in the region) (.+)")
_INPUT = re.compile(rf"({NAME}) ?is an input between (.+?) and (.+)")
_PARAMETERS = re.compile(r"with the parameters? ([\w ,]+)")
_OPENING = re.compile(r"(?:(?:where|with|for|and) )?(?:(?:the )?parameters? )?(?![-+*/^=<>'])")
_DEFINITION = re.compile(rf"({NAME}) ?(?:\( ?({NAME}(?: ?, ?{NAME})*) ?\) ?)?:?=(?!=)([^=<>']+)")
_FITTED = re.compile(rf"(?:\({NAME}\)|x0)' = +-?[0-9]+\.[0-9]+ ")
_INITIAL = re.compile(rf"({NAME}) ?('*) ?\( ?0 ?\) ?=(.*)")


@dataclass
class Listing:
    """``names`` are variables, though they may look like products.

    ``arguments`` are those of the ``definitions`` that are functions, and ``ranges`` those of inputs. The values
    of the ``counts`` have shaped the equations. If the model ``is_fitted`` by PySINDy, its other names are controls.
    """

    equations: list[str] = field(default_factory=list)
    definitions: dict[str, str] = field(default_factory=dict)
    arguments: dict[str, tuple[str, ...]] = field(default_factory=dict)
    conditions: list[str] = field(default_factory=list)
    ranges: dict[str, tuple[str, str]] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)
    time: str | None = None
    counts: set[str] = field(default_factory=set)
    is_fitted: bool = False
    initial: dict[str, str] = field(default_factory=dict)

    def define(self, name: str, value: str, arguments: tuple[str, ...] = ()) -> None:
        if name in self.definitions:
            raise ValueError(f"{name} is given two values; keep one")
        self.definitions[name] = value
        if arguments:
            self.arguments[name] = arguments


def _without_number(line: str) -> str:
    """Text from a PDF has dots for derivatives, and may end in the number of its equation."""
    found = re.search(r"([^\W_]{1,9}|\))(\s{1,200})\(([0-9][0-9.]{0,5}[a-z]?)\)$", line.rstrip()[-300:])
    if found is None or is_reserved(found[1]):
        return line
    if re.search("[\u0307\u0308]", unicodedata.normalize("NFKD", line)):
        return line[: line.rindex("(")]
    if found[2] != " ":
        raise ambiguous(f"({found[3]})", f"a factor (write *{found[3]})", "the number of the equation (leave it out)")
    return line


def _rows(text: str, is_latex: bool) -> Iterator[str]:
    """A line that only goes on with a sum is joined to the one before."""
    row: list[str] = []
    for raw in re.split(r"[\n\r;]", re.sub("#.*", "", text)):
        if len(raw) > limits.MAX_FORMULA_CHARACTERS:
            raise ValueError(f"a line has {len(raw)} characters, and the limit is {limits.MAX_FORMULA_CHARACTERS}")
        raw = raw if is_latex else _without_number(raw)
        if not (line := " ".join(in_ascii(raw).split()).removeprefix("{ ").strip("⎧⎨⎩⎪ ")) or line in ".,":
            continue
        is_whole = re.search("[=<>]| is |^with the", line) and line[0] != "="
        if row and (row[-1][-1] in "+-*/=([" or (not is_whole and (is_latex or line[0] in "+-="))):
            row.append(line)
        else:
            yield from [" ".join(row)] if row else []
            row = [line]
    yield from [" ".join(row)] if row else []


def _pieces(row: str) -> Iterator[str]:
    """Between the commas and the words ``and`` that stand in no bracket."""
    depth = start = 0
    for found in re.finditer(r"[(\[{]|[)\]}]|,| (?:and|where|with) |$", row):
        depth += (found[0] in ("(", "[", "{")) - (found[0] in (")", "]", "}"))
        if not found[0] or (not depth and found[0] not in ")]}"):
            if piece := row[start : found.start()].strip():
                yield piece
            start = found.end()


def _add_row(row: str, listing: Listing) -> None:
    if found := _CONDITION.fullmatch(row):
        listing.conditions.append(found[1])
    elif found := _INPUT.fullmatch(row):
        listing.ranges[found[1]] = found[2], found[3]
    elif found := _PARAMETERS.fullmatch(row):
        listing.names.update(names_of(found[1]))
    elif " is read as an input " not in row:
        waiting: list[str] = []
        for piece in _pieces(row):
            piece = piece[opening.end() :] if (opening := _OPENING.match(piece)) else piece
            if re.fullmatch("t ?>=? ?0", piece):
                continue
            if found := _INITIAL.fullmatch(piece):
                listing.initial[derivative_name(found[1], len(found[2]))] = found[3]
            elif re.fullmatch(NAME, piece):
                waiting.append(piece)
            elif re.search("[<>]|!=", piece):
                listing.conditions.append(", ".join([*waiting, piece]))
                waiting = []
            elif (found := _DEFINITION.fullmatch(piece)) and not re.search(r"/ ?d ?t\b", piece):
                listing.define(found[1], found[3], names_of(found[2] or ""))
            else:
                listing.equations.append(piece)
        listing.equations += waiting


def read_listing(text: str, words: Collection[str], complex_names: Collection[str]) -> Listing:
    """``words`` are names that the caller has used elsewhere."""
    listing = Listing()
    starred: dict[str, str] = {}
    if is_latex := has_latex(text) or bool(re.search(r"\\\\|& ?=|^\s*\$", text)):
        text, names, starred = from_latex(text, words, complex_names)
        listing.names = {name for name in names if name[0].isalpha() and not is_piece(name)}
    for row in _rows(text, is_latex):
        # A full stop, and the number of a displayed equation.
        _add_row(re.sub(r"[.,] ?\([0-9][0-9.]*[a-z]?\)$|(?<![0-9])[.]$|(?<=[0-9]) ?[.]$", "", row).strip(), listing)
    listing.is_fitted = any(_FITTED.match(equation) for equation in listing.equations)
    differentiated = set(re.findall(rf"({NAME}) ?(?:'|/ ?d )", " ".join(listing.equations))) if starred else set()
    for name, base in starred.items():
        if base in differentiated and name not in {*differentiated, *words, *listing.definitions}:
            raise ambiguous(
                f"{base} with a {name.rpartition('_')[2]}",
                f"a conjugate (pass complex='{base}')",
                f"a constant (name {name} in assume=)",
            )
    return listing
