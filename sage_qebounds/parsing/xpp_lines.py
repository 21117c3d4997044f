"""The lines of an XPP file, and the conditions in its formulas.

Where XPPAUT would silently read something other than what the line seems to say, this refuses the line; or,
if the author's meaning is plain, reads that with a warning.

In XPP a comparison binds as tightly as a power, ``&`` as a product and ``|`` as a sum. So an operand is one name,
numeral, call or bracket; and ``x-1<y``, which XPP reads as ``x-(1<y)``, is read in that way too.
"""

from __future__ import annotations

import re
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..runtime import limits

_PACKAGE = __name__.partition(".")[0]
_RANGE = re.compile(r"\[ ?([0-9]{1,6}) ?\.\. ?([0-9]{1,6}) ?\]")
_INDEX = re.compile(r"j ?(?:([-+*]) ?([0-9]{1,6}) ?)?|( ?[0-9]{1,6} ?)")
# XPP goes by the first letter of a word that no equals sign follows.
_END = re.compile(r"d(?:one)?|d[a-z]* (?![=/'(]).*", re.IGNORECASE)
_FOR_SIMULATIONS = re.compile(r"(?:a[a-z]*|b[a-z]*|set|only) (?![=/']|\([^()]*\) ?=).*", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    text: str

    def refused(self, reason: object) -> ValueError:
        return ValueError(f"line {self.number}, {self.text[:70]!r}, cannot be honoured: {reason}")

    def warn(self, message: str) -> None:
        """At the user's own call."""
        modules = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe())]
        own = [k for k, module in enumerate(modules) if module.partition(".")[0] == _PACKAGE]
        warnings.warn(f"line {self.number}: {message}", stacklevel=own[-1] + 2)


def arguments_in(line: Line, text: str) -> tuple[list[str], str]:
    """What stands between commas up to the bracket that closes, and the text after that."""
    depth, parts, start = 0, [], 0
    for found in re.finditer("[(),]", text):
        if not depth and found[0] != "(":
            parts.append(text[start : found.start()].strip())
            if found[0] == ")":
                return parts, text[found.end() :].lstrip()
            start = found.end()
        depth += (found[0] == "(") - (found[0] == ")")
    raise line.refused("a bracket is not closed")


def _is_comment(text: str) -> bool:
    return not text or text[0] in '#"' or (text[0] == "%" and not _RANGE.search(text))


def _joined(text: str) -> Iterator[Line]:
    """A backslash ends a line, wherever it stands, and the next goes on with it."""
    rows, begun, first = text.split("\n"), "", 0
    for number, (raw, following) in enumerate(zip(rows, [*rows[1:], ""]), 1):
        line, first = Line(number, " ".join(raw.split())), first or number
        if line.text.lower().startswith("#include") or re.search(r"^[^#\"%]*\bint[\[{]", line.text):
            raise line.refused("other files and integrals are not read")
        code, is_continued, _ = ("" if line.text.startswith('"') else raw.partition("#")[0]).partition("\\")
        if line.text.startswith("%"):
            is_continued = ""
        if "\\" in raw and not is_continued and not _is_comment(following.strip()):
            line.warn("the next line is read, but after a backslash XPP takes it for a part of this comment")
        begun += code
        if not is_continued:
            if _END.fullmatch(whole := " ".join(begun.split())):
                return
            yield from [Line(first, whole)] if whole else []
            begun, first = "", 0
    if begun:
        raise Line(first, begun).refused("it is continued, but the file ends")


def _indices(line: Line, body: Sequence[Line]) -> range:
    if len(ranges := {tuple(map(int, ends)) for ends in _RANGE.findall(line.text)}) > 1:
        raise line.refused("a line may have only one range")
    ((first, last),) = ranges
    if last < first:
        raise line.refused(f"a range must rise; write [{last}..{first}]")
    count, length = last - first + 1, sum(len(one.text) for one in body)
    if count > limits.MAX_STATES or count * length > limits.MAX_POLYNOMIAL_CHARACTERS:
        raise line.refused(f"the limit for an array is {limits.MAX_STATES} lines of 250 characters")
    return range(first, last + 1)


def _at_index(line: Line, j: int | None) -> Line:
    def number(bracket: re.Match[str]) -> str:
        if (found := _INDEX.fullmatch(bracket[1])) is None:
            raise line.refused(f"XPP would misread {bracket[0][:30]}; an index must be like j, j+1, j-1, j*2 or 3")
        if found[3]:
            return str(int(found[3]))
        if j is None:
            raise line.refused("j has no range here, such as x[1..5]")
        return str(j * int(found[2]) if found[1] == "*" else j + int(f"{found[1] or ''}{found[2] or 0}"))

    return line._replace(text=re.sub(r"\[([^\[\]]*)\]", number, line.text))


def lines_of(text: str) -> Iterator[Line]:
    """``x[1..3]' = x[j-1]`` is three lines. So is a line between ``%[1..3]`` and ``%``."""
    lines = (line for line in _joined(text) if not _FOR_SIMULATIONS.fullmatch(line.text))
    for line in lines:
        if line.text.startswith("@"):
            yield line
        elif line.text.startswith("%"):
            if _RANGE.search(line.text):  # otherwise, it is a comment
                body = _block(line, lines)
                yield from (_at_index(one, j) for j in _indices(line, body) for one in body)
        elif _RANGE.search(line.text):
            general = line._replace(text=_RANGE.sub("[j]", line.text))
            yield from (_at_index(general, j) for j in _indices(line, [line]))
        else:
            yield _at_index(line, None)


def _block(opening: Line, lines: Iterator[Line]) -> list[Line]:
    if not _RANGE.fullmatch(opening.text[1:].strip()):
        raise opening.refused("XPP takes this for the start of a block; write %[1..5] for one, or # for a comment")
    body: list[Line] = []
    for line in lines:
        if _RANGE.search(line.text):
            raise line.refused("a block must end with % before another range begins")
        if line.text.startswith("%"):
            return body
        body.append(line)
    raise opening.refused("the block has no end; close it with a line that has only %")


_IF = re.compile(r"(?<![\w.])if ?\(", re.IGNORECASE)
_COMPARISON = re.compile("<=|>=|==|!=|<|>")
_WORD = r"(?:[0-9.]+[eE][-+][0-9]+|[\w.]*)"
_STEPS = {
    ">=": "heav({0}-{1})",
    "<=": "heav({1}-{0})",
    "<": "(1-heav({0}-{1}))",
    ">": "(1-heav({1}-{0}))",
    "==": "(heav({0}-{1})*heav({1}-{0}))",
    "!=": "(1-heav({0}-{1})*heav({1}-{0}))",
}


def _operand_before(line: Line, text: str) -> int:
    """Where it begins."""
    start, depth = len(text), 0
    while start and (depth or text[start - 1] == ")" and start == len(text)):
        start -= 1
        depth += (text[start] == ")") - (text[start] == "(")
    word = re.search(f"{_WORD}$", text[max(0, start - 100) : start])
    start -= len(word[0]) if word else 0
    if start == len(text) or text[:start].endswith(("^", "**")):
        raise line.refused("put the left side of this comparison in brackets")
    return start


def _operand_after(line: Line, text: str) -> tuple[str, str]:
    """And what follows it."""
    word = re.match(_WORD, text)
    operand, rest = (word[0], text[word.end() :]) if word else ("", text)
    if rest.startswith("("):
        arguments, rest = arguments_in(line, rest[1:])
        operand += f"({','.join(arguments)})"
    if not operand or rest.startswith(("^", "**")):
        raise line.refused("put the right side of this comparison in brackets")
    return operand, rest


def without_conditions(line: Line, text: str) -> str:
    if not _IF.search(text) and not re.search("[<>=&|]", text):
        return text
    text = text.replace(" ", "")
    while found := _IF.search(text):
        parts, rest = [], text[found.start() :]
        for word in ("if(", "then(", "else("):
            if not rest.lower().startswith(word):
                raise line.refused("a choice must be like if(x>0)then(1)else(2)")
            arguments, rest = arguments_in(line, rest[len(word) :])
            parts.append(",".join(arguments))
        holds = f"abs(sign({parts[0]}))"
        text = _checked(line, f"{text[: found.start()]}({holds}*({parts[1]})+(1-{holds})*({parts[2]})){rest}")
    while found := _COMPARISON.search(text):
        start, (right, rest) = _operand_before(line, text[: found.start()]), _operand_after(line, text[found.end() :])
        step = _STEPS[found[0]].format(text[start : found.start()], right)
        text = _checked(line, f"{text[:start]}(({step})){rest}")
    # Between truths, "and" is the product and "or" the greater.
    while found := re.search("&", text) or re.search(r"\|", text):
        start, (right, rest) = _operand_before(line, text[: found.start()]), _operand_after(line, text[found.end() :])
        if text[:start].endswith(("*", "/", "-", "+")) or (found[0] == "|" and rest.startswith(("*", "/"))):
            raise line.refused(f"put both sides of {found[0]} in brackets")
        truths = f"abs(sign({text[start : found.start()]})),abs(sign({right}))"
        text = _checked(line, f"{text[:start]}{'min' if found[0] == '&' else 'max'}({truths}){rest}")
    return text


def _checked(line: Line, text: str) -> str:
    if len(text) > limits.MAX_POLYNOMIAL_CHARACTERS // 10:
        raise line.refused("written out, the conditions exceed the limit on the length of a line")
    return text
