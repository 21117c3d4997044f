"""What the routes hand back."""

from __future__ import annotations

from dataclasses import dataclass

from ..algebra.aliases import Number, Rational, Symbolic
from ..algebra.storage import stored
from ..logic.tree import Node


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
