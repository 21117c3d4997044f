"""LaTeX, as papers and this package write it, becomes plain text."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..runtime import limits
from .names import GREEK_WORDS, match

_SPACING = "quad qquad displaystyle textstyle nonumber notag limits enspace thinspace hfill it cal middle left right"
_PLAIN = {
    **dict.fromkeys([*_SPACING.split(), *",;:! ", "\n"], " "),
    **{size + side: " " for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")},
    **dict.fromkeys(("\\", "cr", "newline", "[", "]", "(", ")"), "\n"),
    **dict.fromkeys(("cdot", "times", "ast", "star"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    "ne": "!=",
    "neq": "!=",
    "lt": "<",
    "gt": ">",
    "colon": ":",
    "prime": "'",
    "coloneqq": "=",
    "equiv": "=",
    "{": "(",
    "}": ")",
    "lbrace": "(",
    "rbrace": ")",
    "lbrack": "[",
    "rbrack": "]",
    "vert": "|",
    "lvert": " abs(",
    "rvert": ")",
    "land": " and ",
    "wedge": " and ",
    "lor": " or ",
    "vee": " or ",
    "lnot": " not ",
    "neg": " not ",
    "implies": " implies ",
    "Rightarrow": " implies ",
    "iff": " iff ",
    "forall": " forall ",
    "exists": " exists ",
}
_FUNCTIONS = "tanh sinh cosh sin cos tan cot arctan exp log ln sqrt max min atan sign sgn heav sat exprel"
_CALLS = frozenset({"Re", "Im", "conj", "abs", "root", *_FUNCTIONS.split()})
_PROSE = frozenset("where with and for assuming true false".split())
_LETTERS = {f"var{name}": name for name in ("epsilon", "theta", "phi", "rho", "sigma", "kappa", "pi")}
_LETTERS |= {name: name for name in (*GREEK_WORDS, "ell")} | {"partial": "d", "imath": "i"}
_WORDS = frozenset("mathit mathrm text textrm textit textnormal mbox operatorname mathsf".split())
_FONTS = frozenset("mathcal mathscr".split())
_ACCENTS = {"bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat", "tilde": "tilde", "widetilde": "tilde"}
_ORDERS = {"dot": 1, "ddot": 2, "dddot": 3, "ddddot": 4}
_SIZE = r"\\(?:left|right|[Bb]igg?[lr]?)\s*"
_LAYOUT = [
    (r"(?<!\\)%.*", ""),
    (r"\\\\\*?(?:\s*\[[-0-9. ]+(?:pt|mm|cm|em|ex|in)\])?", "\n"),
    (rf"(?:{_SIZE}\\(?:\{{|lbrace)\s*\{{?\s*)(?=\\begin)|{_SIZE}\.", " "),
    (r"(?:\\q?quad|\\hfill|\\eqno|&) ?\([0-9][0-9.]*[a-z]?\)(?= ?(?:\n|\\end|\\\]|\$|$))", " "),  # an equation's number
    (r"\\begin\{(?:array|alignat\*?|alignedat)\}\s*\{(?:[^{}]|\{[^{}]*\}){0,80}\}", "\n"),
    (rf"\\end\{{[a-zA-Z*]+\}}(?:\s*{_SIZE}\\\}})?|\\begin\{{[a-zA-Z*]+\}}|\$", "\n"),
    (r"\\(?:label|tag|hspace|vspace|phantom)\*?\{[^{}]*\}|[&~]", " "),
    (r"\\left\s*\|", r"\\lvert "),
    (r"\\right\s*\|", r"\\rvert "),
    (r"\\operatorname\{root\}_\{(-?[0-9]+)\}\\left\(", r"\\operatorname{root}(\1,"),
    (r"\{\s*\\rm\s+([A-Za-z]+)\s*\}", r"\\mathrm{\1}"),
    (r"\\q?quad(?=\s*\\(?:d*dot|[dt]?frac\s*\{\s*d))", "\n"),
]
_POWER = r"(?:\^\(\s*[1-9]\s*\))?"
_DIFFERENTIAL = re.compile(rf"d\s*{_POWER}(?:\s+\w+(?:\s*\(\s*\w+\s*\))?)?")
_TIME = re.compile(rf"d\s+(\w+)\s*{_POWER}")


@dataclass(frozen=True)
class _Symbol:
    """A name, its number of dots or primes, and a bar, hat, tilde or star."""

    name: str
    order: int = 0
    accent: str = ""


_Pieces = list[str | _Symbol]


class Translation(NamedTuple):
    """``names`` are its variables. ``starred`` maps those with a bar or a star to the name without."""

    text: str
    names: set[str]
    starred: dict[str, str]


def _with_single_gaps(text: str) -> str:
    return re.sub(r"\s+", lambda gap: "\n" if "\n" in gap[0] else " ", text)


def _only_symbol(pieces: _Pieces) -> _Symbol | None:
    filled = [piece for piece in pieces if not isinstance(piece, str) or piece.strip()]
    return filled[0] if len(filled) == 1 and isinstance(filled[0], _Symbol) else None


class _Reader:
    def __init__(self, text: str, words: Collection[str] | None, complex_names: Collection[str]) -> None:
        for pattern, plain in _LAYOUT:
            text = re.sub(pattern, plain, _with_single_gaps(text))
        whole = {*(words or ()), *_FUNCTIONS.split()[:6], "exp", *[name for name in GREEK_WORDS if len(name) > 3]}
        kept = "|".join(sorted(filter(str.isalpha, whole), key=len, reverse=True))
        name = "[A-Za-z]+" if words is None else rf"(?:Re|Im|conj|abs|sqrt|ln|log)(?=\(|\\left)|{kept}|[A-Za-z]"
        worded = rf"\\(?:{'|'.join(_WORDS)})\s*\{{[^{{}}]*\}}"
        pattern = rf"{worded}|\\[A-Za-z]+|\\.|(?<=[0-9])[eE][-+][0-9]+|(?:{name})[0-9]*|."
        self.tokens = [*re.findall(pattern, _with_single_gaps(text), re.DOTALL), "", ""]
        self.at = self.depth = 0
        self.complex_names = complex_names
        self.names: set[str] = set()
        self.starred: dict[str, str] = {}

    def error(self, problem: str) -> ValueError:
        nearby = "".join(self.tokens[max(0, self.at - 12) : self.at + 8])[:120]
        return ValueError(f"cannot read the LaTeX near '{' '.join(nearby.split())}': {problem}")

    def ahead(self) -> int:
        """The place of the next token that is no space."""
        place = self.at
        while self.tokens[place].isspace():
            place += 1
        return place

    def sequence(self) -> _Pieces:
        pieces: _Pieces = []
        while self.tokens[self.at] not in ("}", ""):
            pieces += self.scripted()
        return pieces

    def argument(self) -> _Pieces:
        self.at = self.ahead()
        if self.tokens[self.at] in ("}", ""):
            raise self.error("a command or a script lacks its argument")
        return self.nested(self.tokens[self.at] == "{")

    def nested(self, is_group: bool) -> _Pieces:
        self.depth += 1
        if self.depth > limits.MAX_NESTING:
            raise self.error(f"it is nested deeper than the limit of {limits.MAX_NESTING}")
        self.at += is_group
        pieces = self.sequence() if is_group else self.atom()
        if is_group and self.tokens[self.at] != "}":
            raise self.error("a brace is not closed")
        self.at += is_group
        self.depth -= 1
        return pieces

    def scripted(self) -> _Pieces:
        pieces, powers = self.atom(), []
        symbol = _only_symbol(pieces)
        while pieces != [" "] and (mark := self.tokens[self.ahead()]) in ("_", "^"):
            self.at = self.ahead() + 1
            script = self.argument()
            words = "".join(piece if isinstance(piece, str) else piece.name for piece in script)
            words = "".join(words.split())
            if mark == "_":
                if symbol is None or not re.fullmatch(r"[A-Za-z0-9_,]+", words):
                    raise self.error("a subscript must be letters and digits, on a name")
                joint = "" if words[0].isdigit() and symbol.name.isalpha() else "_"
                symbol = replace(symbol, name=symbol.name + joint + words.replace(",", "_"))
            elif symbol and words == "*":
                symbol = replace(symbol, accent="star")
            elif symbol and set(words) == {"'"}:
                symbol = replace(symbol, order=symbol.order + len(words))
            else:
                powers.append(f"^({self.text(script)})")
        return [*([symbol] if symbol else pieces), *powers]

    def atom(self) -> _Pieces:
        token = self.tokens[self.at]
        if token == "{":
            pieces = self.nested(True)
            text = "" if _only_symbol(pieces) else self.text(pieces)
            return pieces if not text.strip() or re.search("[=<>]", text) else [f" ({' '.join(text.split())})"]
        self.at += 1
        if token.startswith("\\"):
            return self.command(token[1:])
        if token in _CALLS or re.fullmatch(r"[eE][-+][0-9]+", token):
            return [f" {token} " if token in _CALLS else f"{token} "]
        if token[0].isalpha() and token.isascii():
            return [f" {token} "] if token in (*_PROSE, "or", "not") else [_Symbol(token)]
        # In an index, as in x_{1_t}, the first part need not be a name.
        if self.depth and token.isdigit() and self.tokens[self.at] == "_":
            return [_Symbol(token)]
        return [" " if token.isspace() and token != "\n" else token]

    def command(self, word: str) -> _Pieces:
        if "{" in word[1:]:
            kind, _, content = word.rstrip("}").partition("{")
            return self.worded(kind.strip(), content.strip().replace("\\_", "_"))
        if word == "sqrt":
            index = re.match(r"\[([1-9])\]", "".join(self.tokens[self.at : self.at + 3]))
            self.at += 3 * bool(index)
            return [f" (({self.text(self.argument())})^(1/{index[1] if index else 2}))"]
        if word in _PLAIN or word in _CALLS:
            return [_PLAIN.get(word, f" {word} ")]
        if word in _LETTERS:
            return [_Symbol(_LETTERS[word])]
        if word in ("frac", "dfrac", "tfrac", "cfrac"):
            return [self.fraction()]
        if word in ("mathbf", "boldsymbol", "bm", "bf", "vec"):
            raise self.error("a vector must be written out, with one equation for each component")
        if word not in {*_FONTS, *_WORDS, *_ACCENTS, *_ORDERS}:
            raise self.error(f"the command \\{word[:30]} is not one that equations may use; write it out")
        symbol = _only_symbol(pieces := self.argument())
        if word in _FONTS or word in _WORDS:
            return [symbol] if symbol else pieces
        if symbol is None:
            if _ACCENTS.get(word) != "bar":
                raise self.error(f"\\{word} must stand over one name")
            return [f" conj({self.text(pieces)})"]
        return [replace(symbol, order=symbol.order + _ORDERS.get(word, 0), accent=_ACCENTS.get(word, symbol.accent))]

    def worded(self, kind: str, content: str) -> _Pieces:
        is_call = content in _CALLS and (kind == "operatorname" or self.tokens[self.ahead()] in ("(", "[", "\\left"))
        is_name = re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", content) and content not in _PROSE
        if is_name and (kind == "mathit" or not is_call):
            return list(map(_Symbol, content if content == "dt" and kind != "mathit" else [content]))
        return [f" {content} "]

    def fraction(self) -> str:
        top, bottom = (" ".join(self.text(self.argument()).split()) for _ in range(2))
        time = _TIME.fullmatch(bottom)
        if time and _DIFFERENTIAL.fullmatch(top) and (time[1] in ("t", "tau") or self.tokens[self.ahead()] == "="):
            return f" {top}/{bottom} "
        return f" (({top})/({bottom}))"

    def text(self, pieces: _Pieces) -> str:
        texts: list[str] = []
        for piece in pieces:
            if isinstance(piece, _Symbol):
                # Without a space, 1/2x stays ambiguous.
                is_divisor = re.search(r"/\s*[0-9.]+$", "".join(texts[-12:])) and piece.name[0] not in "eE"
                texts.append(f"{'' if is_divisor else ' '}{self.name(piece)} ")
            else:
                texts.append(piece)
        return "".join(texts)

    def name(self, symbol: _Symbol) -> str:
        name, primes = symbol.name, "'" * symbol.order
        if symbol.accent in ("bar", "star"):
            if match(name, self.complex_names):
                return f"conj({name}{primes})"
            self.starred[f"{name}_{symbol.accent}"] = name
        self.names.add(name := f"{name}_{symbol.accent}" if symbol.accent else name)
        return name + primes


def from_latex(source: str, words: Collection[str] | None = None, complex_names: Collection[str] = ()) -> Translation:
    """With ``words``, any other run of letters is a product, as it is to TeX; without, runs are left as they are."""
    if len(source) > limits.MAX_FORMULA_CHARACTERS // 4:
        raise ValueError(
            f"the LaTeX has {len(source)} characters, and the limit is {limits.MAX_FORMULA_CHARACTERS // 4}"
        )
    reader = _Reader(source, words, complex_names)
    pieces = reader.sequence()
    while reader.tokens[reader.at] == "}" and "\\begin" in source:
        reader.at += 1  # that of a group around an environment
        pieces += reader.sequence()
    if reader.tokens[reader.at]:
        raise reader.error("a brace closes that was not opened")
    return Translation(reader.text(pieces), reader.names, reader.starred)
