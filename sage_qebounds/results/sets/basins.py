"""Basins: that of a trapping region, at a level nearer to its rim; and that of an equilibrium, by cases."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

from sage.all import Infinity

from ...algebra.aliases import Rational, Symbolic
from ...algebra.storage import stored
from ...logic.tree import TRUE
from ...model.values import Value, value_with
from ...provers.certificates import Proof
from ...provers.sos.proof import SquaresProof
from ...runtime.budget import Budget
from ...symbolic.conditions import from_node
from ...symbolic.expression import piecewise
from ...symbolic.numbers import to_number
from .guarantees import Basin, Guarantee, Local, RegionByCases, RegionOfAttraction, TrappingRegion
from .sublevel import ByCases, LevelFunction, Numeric, ProvedSet, Sublevel, value_expression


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
