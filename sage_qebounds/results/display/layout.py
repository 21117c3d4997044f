"""LaTeX in rows that fit a page, and as the paragraphs of a lemma."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...logic.printing import TEXT, Notation

TYPESET_LINE = 60
_LEFT_SIDE = 12  # a shorter row is never left on its own
_TEXT_LINE, _UNBROKEN_ROWS = 68, 8


def joined(terms: Sequence[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ") or "0"


def typeset_width(source: str) -> int:
    """About how many characters of an article's line it takes."""
    seen = re.sub(
        r"\\(left|right|text|frac|displaystyle)|\^\{?\w+\}?|[{}_ ]", "", re.sub(r"\\quad|\\ldots", "mm", source)
    )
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
    return [rf"\text{{{row}}}" for row in rows]


def _text_width(text: str) -> int:
    return sum(typeset_width(part) + 1 if k % 2 else len(part) for k, part in enumerate(text.split("$")))


class Paragraph(NamedTuple):
    """Text, with formulas between dollar signs; and then displayed formulas, each of which may take several rows."""

    text: str
    formulas: Sequence[str] = ()

    @property
    def rows(self) -> list[str]:
        return [row for formula in self.formulas for row in broken(formula)]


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
            lines += [""] * bool(k and not paragraphs[k - 1].formulas) + [one.text]
            if one.formulas:
                lines += [
                    *[r"\allowdisplaybreaks"] * (len(one.rows) > _UNBROKEN_ROWS),
                    r"\begin{align*}",
                    " \\\\\n".join(f"& {row}" for row in one.rows),
                    r"\end{align*}",
                ]
        lines.append(rf"\end{{{kind}}}")
    return "\n".join(lines) + "\n"


def inline(formula: str, notation: Notation) -> str:
    """Within a sentence."""
    return formula if notation is TEXT else f"${formula}$"
