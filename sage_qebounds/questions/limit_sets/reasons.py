"""The steps of a proof about limit sets, as its reader needs them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...algebra.aliases import Symbolic
from ...algebra.storage import stored
from ...logic import tree
from ...logic.tree import Node


@stored("reason")
class Reason(NamedTuple):
    """One step of a proof, which holds under its ``condition``. ``wording`` says what the formulas of each kind are."""

    kind: str
    states: tuple[str, ...] = ()
    formulas: tuple[Symbolic, ...] = ()
    condition: Node = tree.TRUE

    def with_values(self, condition: Callable[[Node], Node], formula: Callable[[Symbolic], Symbolic]) -> Reason:
        formulas = tuple(x if x.is_infinity() else formula(x) for x in self.formulas)
        return self._replace(formulas=formulas, condition=condition(self.condition))
