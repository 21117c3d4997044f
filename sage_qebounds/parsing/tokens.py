"""Cut text, as people paste it or as engines print it, into tokens."""

from __future__ import annotations

import re
import unicodedata

from .latex import from_latex
from .names import GREEK, GREEK_WORDS, spelled

END = "end of text"
NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")

_TOKEN = re.compile(
    rf"{NUMBER.pattern}|[A-Za-z][A-Za-z0-9_]*|_root_"
    r"|<==>|<=>|==>|<==|=>|->|<=|>=|==|!=|<>|/=|/\\|\\/|\*\*|&&|\|\||\S"
)
_SYNONYMS = {
    "**": "^", "==": "=", "<>": "!=", "/=": "!=",
    "/\\": "and", "&": "and", "&&": "and", "\\/": "or", "|": "or", "||": "or", "~": "not",
    "==>": "implies", "=>": "implies", "->": "implies", "impl": "implies", "<==": "repl",
    "<==>": "iff", "<=>": "iff", "equiv": "iff",
    "True": "true", "TRUE": "true", "False": "false", "FALSE": "false",
}  # fmt: skip
_SYMBOLS = str.maketrans(
    dict.fromkeys("−–‐‑﹣", "-")
    | dict.fromkeys("·⋅∙•×∗", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("′’ʹ", "'")
    | dict.fromkeys("≤⩽", "<=")
    | dict.fromkeys("≥⩾", ">=")
    | dict.fromkeys("⇒⟹→", " implies ")
    | dict.fromkeys("⇔⟺↔", " iff ")
    | dict.fromkeys("\ufeff\u200b\u2060\u2062", " ")
    | {"≠": "!=", "∧": " and ", "∨": " or ", "¬": " not ", "∀": " forall ", "∃": " exists "}
)
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_VULGAR_FRACTION = re.compile("(?<![0-9])[¼-¾⅐-⅞]")
_GREEK_LETTER = re.compile(f"(?<!_)[{''.join(GREEK)}](?:_?[0-9]+|_[A-Za-z]+)?")
_PRIMES = {"\u0307": "'", "\u0308": "''", "\u20db": "'''"}
_DOTTED = re.compile(rf"([^\W\d_]) ?([{''.join(_PRIMES)}])((?:_?[0-9]+|_\{{\w+\}})?)")
_DOT_BEFORE = re.compile(rf"(?:^|(?<=,)) {{0,9}}([{''.join(_PRIMES)}]) ?([^\W\d_])")
_LATEX = {"cdot": "*", "times": "*", "left": "", "right": "", "le": "<=", "leq": "<=", "ge": ">=", "geq": ">="}


def has_latex(text: str) -> bool:
    """Beyond Greek letters and a few signs, which plain text may have too."""
    commands = re.findall(r"(?<!/)\\([A-Za-z]+)", text)
    return "\\left|" in text or any(word not in GREEK_WORDS and word not in _LATEX for word in commands)


def _dots_as_primes(text: str) -> str:
    """In text from a PDF, the dot may stand beside its letter."""
    text = _DOT_BEFORE.sub(r"\2\1", unicodedata.normalize("NFKD", text))
    return _DOTTED.sub(lambda found: f" {found[1]}{found[3]}" + _PRIMES[found[2]], text)


def in_ascii(text: str) -> str:
    if "\\" in text and has_latex(text):
        text = from_latex(text).text
    if not text.isascii():
        text = _SUPERSCRIPT.sub(lambda power: f"^({power[0]})", text)
        text = _VULGAR_FRACTION.sub(lambda fraction: f"({fraction[0]})", text)
        text = re.sub("(?<=[0-9])[¼-¾⅐-⅞]", "?", text)
        text = unicodedata.normalize("NFKC", _dots_as_primes(text)).translate(_SYMBOLS)
    if "\\" in text:
        text = re.sub(r"(?<!/)\\([A-Za-z]+)", _latex_word, text).replace("\\,", " ")
    text = re.sub(r"_\{(\w+)\}", r"_\1", text)
    if not text.isascii():
        # A Greek letter is a name of its own, so σx is a product.
        text = spelled(_GREEK_LETTER.sub(lambda name: f" {name[0]} ", text))
    return text


def _latex_word(command: re.Match[str]) -> str:
    word = command[1]
    return f" {word}" if word in GREEK_WORDS else _LATEX.get(word, command[0])


class Spaced(str):
    """A numeral or a closing bracket before a space, which tells the coefficient in ``8/3 z`` from the ambiguous
    ``1/2x``.
    """


def tokenize(text: str, limit: int, is_term: bool = False) -> list[str]:
    """Bars are an absolute value in a term, and "or" in a formula. A star for an exponent is a conjugate."""
    if len(text) > limit:
        raise ValueError(f"the text has {len(text)} characters, and the limit is {limit}; pass ring elements instead")
    plain = in_ascii(text)
    if is_term:
        plain = re.sub(r"\|([^|]+)\|", r" abs(\1)", plain)
        plain = re.sub(r"([A-Za-z](?:_?[0-9]+)?) ?\^ ?(?:\*|\{\*\})", r" conj(\1)", plain) if "^" in plain else plain
    found = [(_SYNONYMS.get(m[0], m[0]), plain[m.end() : m.end() + 1]) for m in _TOKEN.finditer(plain)]
    return [
        Spaced(token) if after == " " and (token == ")" or NUMBER.fullmatch(token)) else token for token, after in found
    ]
