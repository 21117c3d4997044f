"""Parse trees. Nothing in them is expanded, so their size can be checked first."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from sage.all import QQ

from ..algebra import expressions
from ..algebra.aliases import Polynomial, Rational
from ..runtime import limits


class NotRational(ValueError):
    """The right sides cannot be put over one positive denominator, though they may be expressions."""


@dataclass(frozen=True)
class Constant:
    value: Rational


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Applied(Name):
    """A function of time, or a derivative of it. Only a state or an input may be written so."""

    function: str
    order: int
    time: str


@dataclass(frozen=True)
class Expanded:
    """A ring element that the user has given."""

    polynomial: Polynomial


@dataclass(frozen=True)
class Sum:
    parts: list[Term]


@dataclass(frozen=True)
class Product:
    parts: list[Term]


@dataclass(frozen=True)
class Power:
    base: Term
    exponent: int


@dataclass(frozen=True)
class Call:
    """One of ``FUNCTIONS`` or ``COMPLEX_FUNCTIONS``, one that the text defines, or "i" for the product with i.

    Whoever can give it a meaning replaces it before anything is expanded. Several arguments are the parts of a sum.
    """

    function: str
    argument: Term


@dataclass(frozen=True)
class Raised(Call):
    """A power whose exponent is no plain integer. The argument's two parts are as in ``text``."""

    text: str


@dataclass(frozen=True)
class Root:
    """The real root with this index of a polynomial in the variable ``name``."""

    index: int
    polynomial: Term
    name: str


@dataclass(frozen=True)
class Truth:
    value: bool


@dataclass(frozen=True)
class Relation:
    operator: str
    left: Term
    right: Term


@dataclass(frozen=True)
class Negation:
    statement: Statement


@dataclass(frozen=True)
class Connective:
    """``kind`` is "and", "or", "implies", "iff", or "repl" for "is implied by"."""

    kind: str
    parts: list[Statement]


@dataclass(frozen=True)
class Quantifier:
    kind: str  # "forall" or "exists"
    names: list[str]
    statement: Statement


Term: TypeAlias = Constant | Name | Expanded | Sum | Product | Power | Call | Root
Statement: TypeAlias = Truth | Relation | Negation | Connective | Quantifier
Syntax: TypeAlias = Term | Statement
MINUS_ONE = Constant(QQ(-1))
BOUNDED_FUNCTIONS = ("sin", "cos", "tanh")
# Each spelling, with the function that it means.
FUNCTIONS = {
    **{name: name for name in (*expressions.FUNCTIONS, "sqrt", "log10")},
    "ln": "log",
    "arctan": "atan",
    "sgn": "sign",
    "heaviside": "heav",
    "unit_step": "heav",
}
COMPLEX_FUNCTIONS = {
    **dict.fromkeys(("conj", "conjugate"), "conj"),
    **dict.fromkeys(("Re", "re", "real", "real_part"), "Re"),
    **dict.fromkeys(("Im", "im", "imag", "imag_part"), "Im"),
}


def rewritten(term: Term, change: Callable[[Term], Term]) -> Term:
    """With ``change`` applied to every part, the innermost first."""
    if isinstance(term, Sum | Product):
        return change(type(term)([rewritten(part, change) for part in term.parts]))
    if isinstance(term, Power):
        return change(Power(rewritten(term.base, change), term.exponent))
    if isinstance(term, Call):
        return change(replace(term, argument=rewritten(term.argument, change)))
    return change(term)


def _inner(term: Term) -> list[Term]:
    if isinstance(term, Sum | Product):
        return term.parts
    return [term.base] if isinstance(term, Power) else [term.argument] if isinstance(term, Call) else []


def parts_of(term: Term) -> Iterator[Term]:
    waiting = [term]
    while waiting:
        yield (part := waiting.pop())
        waiting += reversed(_inner(part))


class Allowance:
    """Copies of copies grow exponentially. This counts them as they are made."""

    def __init__(self) -> None:
        self.left = limits.MAX_TERMS

    def spent_on(self, term: Term) -> Term:
        layer = [term]
        for _ in range(2 * limits.MAX_NESTING):
            self.left -= len(layer)
            if self.left < 0:
                raise ValueError(f"written out, the input exceeds the limit of {limits.MAX_TERMS} parts; simplify it")
            if not (layer := [part for outer in layer for part in _inner(outer)]):
                return term
        raise ValueError(f"written out, the input is nested deeper than the limit of {limits.MAX_NESTING}; flatten it")
