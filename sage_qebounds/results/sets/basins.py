"""Sets made of others: that of several barriers, and the basins of a trapping region and of an equilibrium.

Of several barriers the last is the V; the others join the region, which no solution leaves either.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

from sage.all import QQ, Infinity

from ...algebra.aliases import Number, Polynomial, Rational, Symbolic
from ...algebra.coordinates import AffineCoordinates
from ...algebra.storage import register, stored
from ...logic.evaluation import holds_at
from ...logic.tree import TRUE, Node, all_of
from ...model.pieces import Piece
from ...model.task import task_for
from ...model.values import Value, value_with
from ...model.vector_field import VectorField
from ...provers.certificates import Proof
from ...provers.sos.claims import Barrier, set_of
from ...provers.sos.proof import SquaresProof
from ...runtime.budget import Budget
from ...symbolic.conditions import from_node
from ...symbolic.expression import piecewise
from ...symbolic.numbers import to_number
from .guarantees import Basin, Guarantee, Local, RegionByCases, RegionOfAttraction, TrappingRegion
from .sublevel import ByCases, LevelFunction, Numeric, ProvedSet, Sublevel, Writing, value_expression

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


@stored("basin by cases")
@dataclass(frozen=True, eq=False)
class BasinByCases(ByCases):
    """The set V < level, whose solutions converge to the point. Here an infinite level means the whole region."""

    point: tuple[Value, ...] = ()

    @property
    def guarantee(self) -> Guarantee:
        return RegionByCases(self.point, is_open=True, grows=True)  # type: ignore[arg-type]

    @property
    def is_empty(self) -> bool:
        return False

    def level_expression(self) -> Symbolic:
        return piecewise((from_node(case.condition), case.level) for case in self.cases)

    def by_cases(self, formula: LevelFunction, if_empty: Symbolic) -> Symbolic:
        if any(case.level.is_infinity() for case in self.cases):
            raise ValueError("for some parameters, the set is the whole region; use subs() first")
        return super().by_cases(formula, if_empty)

    def settled(self, values: Mapping[str, Any], budget: Budget) -> Sublevel:
        rational = {name: x for name, x in values.items() if name not in self.pinned}
        point = tuple(value_with(x, rational) for x in self.point)
        numbers = [to_number(value_expression(x), self.pinned) for x in point]
        level = Infinity if self.cases[0].level.is_infinity() else to_number(self.cases[0].level)
        if self.free or self.cases[0].condition != TRUE or level is None or any(x is None for x in numbers):
            return replace(self, point=point)
        guarantee = RegionOfAttraction(tuple(numbers), is_open=level is not Infinity, grows=True)  # type: ignore[arg-type]
        return Numeric(self.task, self.pinned, level, guarantee)


def basin_of(region: Numeric, proof: Proof, level: Rational | None = None) -> ProvedSet:
    """The ``level`` must lie between that of the trapping region and its rim."""
    level, wider = proof.for_basin(level)
    local = cast(Local, region.local)
    guarantee = Basin(local.point, region.level, fence=local.fence, grows=local.grows)
    return ProvedSet(replace(region, level=level, guarantee=guarantee), proof=wider)


def region_in(basin: Numeric, proof: SquaresProof) -> tuple[Numeric, SquaresProof]:
    """Undoes ``basin_of``."""
    local, claim = cast(Local, basin.local), proof.trapping
    guarantee = TrappingRegion(local.point, fence=local.fence, grows=local.grows)
    return replace(basin, level=claim.gamma, guarantee=guarantee), replace(proof, claims=(claim,))
