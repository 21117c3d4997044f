"""The true equations, with no term relaxed, as subdivision takes them."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import UndecidedError
from ...model.inputs import Input
from ...model.vector_field import VectorField
from ...provers.boxes.claims import TrueDynamics
from ...provers.relaxing import true_dynamics
from ...results.sets.sublevel import ProvedSet
from .driver import Question, Search, answer
from .settings import Samples


def require_no_input(inputs: Sequence[Input], reason: str, advice: str = "") -> None:
    for one in inputs:
        cause = f"{one.name} is one" if one.is_declared else f"it has the term {one.true_term}"
        raise ValueError(f"{reason} needs a system without inputs, but {cause}{advice}")


class TrueSystem:
    """``field`` has no free parameter, and its region, if it has one, is proved invariant."""

    def __init__(self, field: VectorField, search: Search) -> None:
        self.field, self.search, (rights, self.inputs) = field, search, true_dynamics(field)
        terms = [f"The input {one.name} stands for {one.true_term}." for one in self.inputs if not one.is_declared]
        ranges = tuple(tuple(end.constant_coefficient() for end in one.ends) for one in self.inputs)
        self.dynamics = TrueDynamics(
            field.states, tuple(rights), tuple(one.name for one in self.inputs), ranges, " ".join(terms)
        )
        self.is_small = len(field.states) + len(self.inputs) <= Samples.MOST_DIMENSIONS

    def require_small(self) -> None:
        if not self.is_small:
            raise UndecidedError(
                f"these equations need subdivision, which takes at most {Samples.MOST_DIMENSIONS} states and inputs",
                "try find_bound(), which relaxes the terms that are not polynomial",
            )

    def best(self, question: Question) -> ProvedSet:
        return answer(question, self.field, self.search).proved_set()
