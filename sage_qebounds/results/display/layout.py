"""LaTeX in rows that fit a page and in paragraphs, and sums written so that the signs of their terms stay evident."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from sage.all import SR
from sage.symbolic.operators import add_vararg

from ...algebra.aliases import Symbolic
from ...algebra.storage import stored
from ...logic.printing import TEXT, Notation
from ...symbolic.arranged import without_minus

TYPESET_LINE = 60
_LEFT_SIDE = 12  # a shorter row is never left on its own
_TEXT_LINE, _UNBROKEN_ROWS = 68, 8


def joined(terms: Sequence[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ") or "0"


def typeset_width(source: str) -> int:
    """About how many characters of an article's line it takes."""
    spelled = re.sub(r"\\(lim(?:sup|inf)?|min|max|log|exp)", r"\1", re.sub(r"\\quad|\\ldots", "mm", source))
    seen = re.sub(r"\\(left|right|text|frac|displaystyle)|\^\{?\w+\}?|[{}_ ]", "", spelled)
    return len(re.sub(r"\\[a-zA-Z]+", "m", seen)) + len(re.findall(r"[-+=<>]|\\[lg]eq", seen))


def aligned(rows: Sequence[str]) -> str:
    return "\\begin{aligned}\n" + " \\\\\n".join(f"& {row}" for row in rows) + "\n\\end{aligned}"


def _pieces(formula: str) -> list[str]:
    """Cut before each sign, relation and connective, and after each comma, that stands within no bracket."""
    pieces, depth = [""], 0
    for part in re.split(r"(?= (?:[-+=<>]|\\[lg]eq|\\neq|\\land|\\lor) )|(?<=[^\\],)(?= )", formula):
        pieces[-1:] = [pieces[-1] + part] if depth else [pieces[-1], part]
        depth += len(re.findall(r"[({\[]|\\begin|\\left\|", part)) - len(re.findall(r"[)}\]]|\\end|\\right\|", part))
    return list(filter(None, pieces))


def broken(row: str) -> list[str]:
    """Between its terms, if it is too long for a line."""
    rows = [""]
    for piece in _pieces(row):
        fits = typeset_width(rows[-1]) < _LEFT_SIDE or typeset_width(rows[-1] + piece) < TYPESET_LINE
        rows[-1:] = [rows[-1] + piece] if fits else [rows[-1], r"\quad {}" + piece]
    return rows


def text_rows(sentences: str) -> list[str]:
    """Formulas stand between dollar signs. Only a long one is broken, and only between its terms."""

    def in_pieces(found: re.Match[str]) -> str:
        is_long = typeset_width(found[1]) > _TEXT_LINE // 2
        return (
            " ".join(f"${piece.strip()}$" for piece in _pieces(found[1])).replace("$ $", "$ ${}")
            if is_long
            else found[0]
        )

    rows = [""]
    for word in re.findall(r"(?:\$[^$]*\$|[^\s$])+", re.sub(r"\$([^$]*)\$", in_pieces, sentences)):
        fits = not rows[-1] or _text_width(f"{rows[-1]} {word}") <= _TEXT_LINE
        rows[-1:] = [f"{rows[-1]} {word}".lstrip()] if fits else [rows[-1], word]
    return [rf"\text{{{row}}}" for row in rows if row]


def _text_width(text: str) -> int:
    return sum(typeset_width(part) + 1 if k % 2 else len(part) for k, part in enumerate(text.split("$")))


class Paragraph(NamedTuple):
    """Text, with formulas between dollar signs; and then displayed formulas, each of which may take several rows."""

    text: str
    formulas: Sequence[str] = ()

    @property
    def rows(self) -> list[str]:
        return [row for formula in self.formulas for row in broken(formula)]

    @property
    def lines(self) -> list[str]:
        """Of LaTeX."""
        shown = [r"\begin{align*}", " \\\\\n".join(f"& {row}" for row in self.rows), r"\end{align*}"]
        return [self.text, *[r"\allowdisplaybreaks"] * (len(self.rows) > _UNBROKEN_ROWS), *shown * bool(self.formulas)]


def as_formula(statement: Sequence[Paragraph], proof: Sequence[Paragraph]) -> str:
    """A lemma for math mode and for text alike."""
    rows = []
    for title, paragraphs in ((r"\textbf{Lemma.}", statement), (r"\textit{Proof.}", proof)):
        rows.append(title)
        for one in paragraphs:
            rows += [*text_rows(one.text), *[rf"\qquad {row}" for row in one.rows]]
    return rf"\ensuremath{{{aligned(rows)}}}"


def as_paragraphs(statement: Sequence[Paragraph], proof: Sequence[Paragraph]) -> str:
    """A lemma that breaks across pages."""
    lines = []
    for kind, paragraphs in (("lemma", statement), ("proof", proof)):
        lines.append(rf"\begin{{{kind}}}")
        for k, one in enumerate(paragraphs):
            lines += [""] * bool(k and not paragraphs[k - 1].formulas) + one.lines
        lines.append(rf"\end{{{kind}}}")
    return "\n".join(lines) + "\n"


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table in a print."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in rows]


def inline(formula: str, notation: Notation) -> str:
    """Within a sentence."""
    return formula if notation is TEXT else f"${formula}$"


@stored("signed term")
class Signed(NamedTuple):
    """A weight times powers. With ``volterra`` = (x, a), also times x - a - a*log(x/a), which is not negative."""

    weight: Symbolic
    powers: tuple[tuple[Symbolic, int], ...] = ()
    volterra: tuple[Symbolic, ...] = ()

    def value(self) -> Symbolic:
        product = math.prod((base**k for base, k in self.powers), start=self.weight)
        x, a = self.volterra or (0, 0)
        return product * (x - a - a * (x / a).log()) if self.volterra else product


def _factor(value: Symbolic, notation: Notation, is_raised: bool = False) -> str:
    text = without_minus(value, notation)
    is_whole = value.is_symbol() if is_raised else value.operator() is not add_vararg and text[0] != "-"
    return text if is_whole else notation.brackets.format(text)


def _volterra(x: Symbolic, a: Symbolic, notation: Notation) -> str:
    state, at = _factor(x, notation), _factor(a, notation)
    ratio = f"{state}/{at}" if a.is_symbol() else without_minus(x / a, notation)
    logarithm = f"log({ratio})" if notation is TEXT else rf"\log\left({ratio}\right)"
    return f"{state} - {at} - {'' if at == '1' else at + notation.times}{logarithm}"


def _term(term: Signed, notation: Notation) -> str:
    upper, lower = (
        [
            _factor(base, notation) if abs(k) == 1 else notation.power.format(_factor(base, notation, True), abs(k))
            for base, k in term.powers
            if side * k > 0
        ]
        for side in (1, -1)
    )
    if term.volterra:
        upper.append(notation.brackets.format(_volterra(*term.volterra, notation)))  # type: ignore[call-arg]
    weight = _factor(SR(term.weight), notation)
    text = notation.times.join([weight] * (weight != "1" or not upper) + upper)
    if not lower:
        return text
    below = notation.times.join(lower)
    if notation is not TEXT and [k for _, k in term.powers if k < 0] == [-1]:
        below = without_minus(next(base for base, k in term.powers if k < 0), notation)
    return f"{text}/{f'({below})' if lower[1:] else below}" if notation is TEXT else rf"\frac{{{text}}}{{{below}}}"


def sum_text(terms: Sequence[Signed], notation: Notation, sign: int = 1) -> str:
    """With the sign -1, of their negatives. A term without powers is any expression, and keeps its own signs."""
    texts = []
    for term in terms:
        if not (term.powers or term.volterra) and sign > 0:
            texts.append(without_minus(term.weight, notation))
        else:
            texts.append("-" * (sign < 0) + _term(term, notation))
    return joined([text for term, text in zip(terms, texts) if not term.weight.is_trivial_zero()])


def total_of(terms: Sequence[Signed]) -> Symbolic:
    return sum((term.value() for term in terms), SR.zero())
