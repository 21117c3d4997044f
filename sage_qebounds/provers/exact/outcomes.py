"""What the routes hand back."""

from __future__ import annotations

from dataclasses import dataclass

from ...algebra.aliases import Number, Rational, Symbolic
from ...algebra.roots import is_infinite
from ...algebra.storage import stored
from ...logic import tree
from ...logic.substitution import compared_with_number
from ...logic.tree import GE, GT, Node


@dataclass(frozen=True)
class Least:
    """The infimum of the levels that work, for numeric coefficients. It may be minus infinity.

    ``exponential`` says that the exponential condition is proved for every greater level.
    ``multipliers`` are then, if known, the best 1/alpha and a rational one from which to approach it.
    """

    level: Number
    attained: bool = True
    exponential: bool = False
    multipliers: tuple[Number, Rational] | None = None


@stored("case")
@dataclass(frozen=True, eq=False)
class Case:
    """Where ``condition`` holds, the least level is ``level``. ``exponential`` is as in ``Least``."""

    condition: Node
    level: Symbolic
    exponential: bool = False


def levels_above(least: Least | None, name: str) -> Node:
    """Those that work, as a formula in this variable."""
    if least is None or is_infinite(least.level):
        return tree.truth(least)
    return compared_with_number(name, GE if least.attained else GT, least.level)
