"""Round the V of a set that subdivision has proved, and bisect again."""

from __future__ import annotations

from dataclasses import replace

from sage.all import QQ

from ...algebra.decimals import decimal_beside, rounded
from ...runtime.budget import Budget
from ...sets.guarantees import Basin
from ...sets.subdivided import SubdividedSet, subdivided_set
from ...sets.sublevel import ProvedSet
from ...subdivision.points import holds
from ...subdivision.prover import Failure, proved
from ..settings import Decimals, Samples


def rounded_by_subdivision(old: SubdividedSet, budget: Budget, digits: int) -> ProvedSet | None:
    claim, guarantee = old.claim, old.local
    function = claim.V.parent()({e: rounded(c, digits) for e, c in claim.V.dict().items()})
    assert guarantee is not None
    for share in Decimals.SHARES_OF_THE_BAND:
        if claim.rim is None:
            level = decimal_beside(claim.gamma - share * (claim.gamma - claim.V.constant_coefficient()), digits, -1)
        else:
            level = decimal_beside(claim.gamma + share * (claim.rim - claim.gamma), digits, 1)
        new = proved(replace(claim, V=function, gamma=QQ(level)), Samples.MOST_BOXES, budget)
        if not isinstance(new, Failure) and holds(new, guarantee.point, highest := new.rim or level):
            own = (highest, replace(guarantee, target=level)) if isinstance(guarantee, Basin) else (level, guarantee)
            return ProvedSet(subdivided_set(old.task.vector_field, old.inputs, new, *own))
    return None
