"""XPP's comparisons are 1 or 0, so they and its ``if`` become products of steps.

In XPP a comparison binds as tightly as a power, ``&`` as a product and ``|`` as a sum. So an operand is one name,
numeral, call or bracket; and ``x-1<y``, which XPP reads as ``x-(1<y)``, is read in that way too.
"""

from __future__ import annotations

import re

from ..runtime import limits
from .xpp_lines import Line, arguments_in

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
