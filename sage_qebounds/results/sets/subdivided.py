"""A local set that subdivision has proved. Where a state enters by its logarithm, V has that under the state's name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sage.all import SR

from ...algebra.aliases import Number, Rational, Symbolic
from ...algebra.rings import generator, squared_norm
from ...algebra.storage import register
from ...logic.tree import Node
from ...model.inputs import Input
from ...model.task import task_for
from ...model.vector_field import VectorField
from ...provers.boxes.claims import Subdivided, holds
from ...provers.boxes.proof import BoxProof
from ...runtime.budget import Budget
from ...symbolic.expression import exact
from .guarantees import Guarantee
from .sublevel import Numeric, Writing


@dataclass(frozen=True, eq=False, kw_only=True)
class SubdividedSet(Numeric):
    """It is proved of the true equations, and of no relaxation but that to these ``inputs``."""

    claim: Subdivided = field(repr=False)
    inputs: tuple[Input, ...]

    @property
    def logarithms(self) -> tuple[int, ...]:
        return self.claim.chart.logarithms

    @property
    def proved_for(self) -> VectorField:
        return replace(self.task.vector_field, inputs=self.inputs)

    @property
    def proof(self) -> BoxProof:
        return BoxProof((self.claim,))

    def contains(self, coordinates: Sequence[Number]) -> bool:
        return self.in_region(coordinates) and holds(self.claim, coordinates, self.level)

    def rounded_dynamics(self) -> None:
        return None

    def formula(self) -> Node:
        if self.logarithms:
            raise ValueError("this set has the logarithm of a state, and a formula is polynomial; see candidate()")
        return super().formula()

    def proved_extent(self, name: str, budget: Budget) -> tuple[Symbolic, Symbolic]:
        """Rational ends that are proved to lie outside the exact ones."""
        from ...provers.boxes.proof import ceiling

        claim, x = replace(self.claim, gamma=self.level), generator(self.claim.V.parent(), name)
        low, high = (side * SR(ceiling(claim, side * x, budget).ceiling) for side in (-1, 1))
        return exact(low), exact(high)


def subdivided_set(
    field: VectorField,
    inputs: Sequence[Input],
    claim: Subdivided,
    level: Rational,
    guarantee: Guarantee,
    is_given: bool = False,
) -> SubdividedSet:
    """A V that the user has given prints as it was given."""
    chart = claim.chart.coordinates
    guarantee = replace(guarantee, fence=chart.outward(1 - squared_norm(chart.ring)))
    task, writing = task_for(field, chart.outward(claim.V)), Writing() if is_given else Writing(chart, True, True)
    return SubdividedSet(task, {}, level, guarantee, chart, writing, claim=claim, inputs=tuple(inputs))


def _data(one: SubdividedSet) -> dict[str, Any]:
    return {"field": one.task.vector_field, "is_given": not one.writing.is_found} | {
        name: getattr(one, name) for name in ("inputs", "claim", "level", "guarantee")
    }


register("subdivided set", SubdividedSet, _data, lambda data: subdivided_set(**data))
