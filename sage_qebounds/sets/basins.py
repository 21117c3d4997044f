"""Basins: that of a trapping region, at a level nearer to its rim; and that of an equilibrium, by cases."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sage.all import Infinity

from ..algebra.aliases import Rational, Symbolic
from ..algebra.storage import stored
from ..logic.tree import TRUE
from ..model.values import Value, value_with
from ..runtime.budget import Budget
from ..sos.claims import Proof, Trapping, raised
from ..symbolic.conditions import from_node
from ..symbolic.expression import piecewise
from ..symbolic.numbers import to_number
from .guarantees import Basin, Guarantee, RegionByCases, RegionOfAttraction, TrappingRegion
from .subdivided import SubdividedSet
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


def trapping_claim(proof: Proof | None) -> Trapping:
    """Of a trapping region or of its basin, the claim about the region."""
    claim = proof and proof.claims[-1]
    assert isinstance(claim, Trapping)
    return claim


def basin_of(region: Numeric, proof: Proof | None, level: Rational | None = None) -> ProvedSet:
    """The ``level`` must lie between that of the region and the rim."""
    if isinstance(region, SubdividedSet) and region.local and (rim := region.claim.rim) is not None:
        return ProvedSet(
            replace(region, level=rim, guarantee=Basin(region.local.point, region.level, fence=region.fence))
        )
    claim, local = trapping_claim(proof), region.local
    assert proof is not None and local is not None
    level = claim.basin_level if level is None else level
    basin = replace(
        region, level=level, guarantee=Basin(local.point, claim.gamma, fence=local.fence, grows=local.grows)
    )
    return ProvedSet(basin, proof=proof._replace(claims=(raised(claim, level, proof.dynamics), claim)))


def region_in(basin: Numeric, proof: Proof | None) -> tuple[Numeric, Proof]:
    """Undoes ``basin_of``."""
    local = basin.local
    assert proof is not None and local is not None
    claim, guarantee = trapping_claim(proof), TrappingRegion(local.point, fence=local.fence, grows=local.grows)
    return replace(basin, level=claim.gamma, guarantee=guarantee), proof._replace(claims=(claim,))
