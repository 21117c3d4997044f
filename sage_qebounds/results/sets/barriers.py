"""The set of several barriers. The last is its V; the others join the region, which no solution leaves either."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sage.all import QQ

from ...algebra.aliases import Number, Polynomial
from ...algebra.coordinates import AffineCoordinates
from ...algebra.storage import register
from ...logic.evaluation import holds_at
from ...logic.tree import Node, all_of
from ...model.pieces import Piece
from ...model.task import task_for
from ...model.vector_field import VectorField
from ...provers.sos.claims import Barrier, set_of
from .guarantees import Guarantee
from .sublevel import Numeric, Sublevel, Writing

_SHORT = 10**6  # numerators and denominators below it print as they are


@dataclass(frozen=True, eq=False, kw_only=True)
class BarrierSet(Numeric):
    """``others`` is the set of all barriers but the last. The task adds its closure to the region of ``whole``."""

    whole: VectorField = field(repr=False)
    others: Piece

    @property
    def system(self) -> VectorField:
        return self.whole

    @property
    def further(self) -> Piece:
        return self.others

    @cached_property
    def system_key(self) -> tuple[Any, ...]:
        return self.system.equations_key, frozenset()

    def has_level_of(self, other: Sublevel) -> bool:
        return isinstance(other, BarrierSet) and self.others == other.others and super().has_level_of(other)

    def contains(self, coordinates: Sequence[Number]) -> bool:
        return super().contains(coordinates) and holds_at(
            self.others.formula(), dict(zip(self.task.states, coordinates))
        )

    def formula(self) -> Node:
        alone = replace(self, task=task_for(self.system, self.task.candidate))
        return all_of(self.others.formula(), Numeric.formula(alone))


def _of(system: VectorField, g: Polynomial, others: Piece, guarantee: Guarantee, view: AffineCoordinates) -> BarrierSet:
    within = replace(system, region=all_of(system.region, others.closed.formula()))
    is_short = 0 < g.degree() <= 2 and all(c.height() < _SHORT for c in g.coefficients())
    level, writing = g.constant_coefficient() if is_short else QQ.zero(), Writing(None if is_short else view, True)
    return BarrierSet(task_for(within, level - g), {}, level, guarantee, view, writing, whole=system, others=others)


def barrier_set(
    system: VectorField, barriers: Sequence[Barrier], guarantee: Guarantee, view: AffineCoordinates
) -> BarrierSet:
    """With no barrier, it is the whole region."""
    *others, last = sorted(barriers, key=lambda one: (one.alpha is not None, one.g.degree())) or [
        Barrier(view.ring.one(), ())
    ]
    view = (last.kept and last.kept.proof.coordinates) or view  # in which a sought barrier was rounded
    return _of(system, last.g, set_of(others), replace(guarantee, is_open=last.strict), view)


def _data(one: BarrierSet) -> dict[str, Any]:
    return {"g": -one.rounded_excess} | {name: getattr(one, name) for name in ("system", "others", "guarantee", "view")}


register("barrier set", BarrierSet, _data, lambda data: _of(**data))
