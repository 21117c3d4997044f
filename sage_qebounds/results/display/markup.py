"""Plain text as LaTeX, and the paragraphs of a lemma as HTML. What is text stays text."""

from __future__ import annotations

import html
import re
import unicodedata
from collections.abc import Sequence

from .layout import Paragraph

_SPECIAL = {x: rf"\{x}" for x in "#%&{}"} | {
    "\\": r"$\backslash$",
    "_": r"\_\allowbreak{}",
    "$": r"{\char36}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    '"': "''",
    "[": "{[}",
    "]": "{]}",
    "`": "{`}",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "’": "'",
    "‘": "{`}",
    "“": "``",
    "”": "''",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc"))
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"


def _letter(x: str) -> str:
    """With the fonts that every LaTeX has. What they lack is given by its number in Unicode."""
    if x in _SPECIAL or " " <= x <= "~":
        return _SPECIAL.get(x, x)
    base, *marks = list(unicodedata.normalize("NFKD", x))
    if " " <= base <= "~" and all(mark in _ACCENTS for mark in marks):
        return "".join(rf"\{_ACCENTS[mark]}{{" for mark in marks) + _letter(base) + "}" * len(marks)
    name = unicodedata.name(base, "").removeprefix("GREEK SMALL LETTER ").lower().replace("lamda", "lambda")
    return rf"$\{name}$" if name in _GREEK.split() else f"(U+{ord(x):04X})"


def as_latex(text: str) -> str:
    return "".join(map(_letter, text))


def _mathml(formula: str, is_displayed: bool = False) -> str:
    from latex2mathml.converter import convert

    found = convert(rf"\displaystyle {formula}" if is_displayed else formula)
    return re.sub(r' xmlns="[^"]*"', "", found)  # HTML knows it


def _words(text: str) -> str:
    """The few commands that lemmas have outside their formulas."""
    marks = {command: mark for mark, command in _ACCENTS.items() if not command.isalpha()}
    text = re.sub(r"""\\([`'^~"])\{?([a-zA-Z])\}?""", lambda found: found[2] + marks[found[1]], text)
    text = re.sub(r"\\(?:emph|text\w+)\{([^{}]*)\}", r"\1", text.replace(r"\allowbreak{}", "").replace("\\L ", "Ł"))
    return html.escape(unicodedata.normalize("NFC", re.sub(r"\\([_#%&])", r"\1", text)).replace("~", " "))


def as_html(paragraphs: Sequence[Paragraph]) -> str:
    """Formulas become MathML, which browsers typeset without a script or a download."""
    blocks = []
    for one in paragraphs:
        parts = [_mathml(x) if k % 2 else _words(x) for k, x in enumerate(one.text.split("$"))]
        blocks += [f"<p>{''.join(parts)}</p>", *[f'<div class="row">{_mathml(row, True)}</div>' for row in one.rows]]
    return "\n".join(blocks)
