"""Parse trees. Nothing in them is expanded, so their size can be checked first."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from sage.all import QQ

from ..algebra.aliases import Polynomial, Rational


@dataclass(frozen=True)
class Constant:
    value: Rational


@dataclass(frozen=True)
class Name:
    name: str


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


Term: TypeAlias = Constant | Name | Expanded | Sum | Product | Power | Root
Statement: TypeAlias = Truth | Relation | Negation | Connective | Quantifier
Syntax: TypeAlias = Term | Statement
MINUS_ONE = Constant(QQ(-1))
