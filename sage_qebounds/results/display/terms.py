"""Sums whose terms have an evident sign, written so that it stays evident. Sage would merge and negate them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from sage.all import SR
from sage.symbolic.operators import add_vararg

from ...algebra.aliases import Symbolic
from ...algebra.storage import stored
from ...logic.printing import TEXT, Notation
from ...symbolic.arranged import without_minus
from .layout import joined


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
