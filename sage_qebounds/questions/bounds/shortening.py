"""The same bound with short decimal numbers. Whatever has been rounded is proved again."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, singledispatch
from typing import Any, cast

from sage.all import QQ

from ...algebra.coordinates import balanced
from ...algebra.decimals import decimal_beside, rounded
from ...algebra.rings import along
from ...algebra.roots import compare, is_infinite
from ...errors import NoBoundError, UndecidedError
from ...logic.evaluation import sign_of, value_of
from ...provers.boxes.claims import holds
from ...provers.boxes.prover import Failure, proved
from ...provers.certificates import Proof
from ...provers.sos.proof import SquaresProof
from ...results.sets import geometry
from ...results.sets.basins import basin_of, region_in
from ...results.sets.guarantees import Basin
from ...results.sets.regions import region_of
from ...results.sets.subdivided import SubdividedSet, subdivided_set
from ...results.sets.sublevel import Numeric, ProvedSet, solved
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
from ...runtime.limits import MAX_ROUNDING_DIGITS
from ..common.driver import accepted
from ..common.settings import Decimals, Samples
from .reproving import Reproving, is_ellipsoid, short_function, with_function

_ACTIVITY = "rounding V"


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


class _Shortening:
    def __init__(self, numeric: Numeric, proof: SquaresProof | None, budget: Budget) -> None:
        self.numeric, self.proof, self.budget = numeric, proof, budget
        self.function, self.dynamics = numeric.rounded_candidate, numeric.rounded_dynamics()

    def with_exact_level(self, digits: int) -> ProvedSet:
        """Any level above the least works too."""
        numeric, (function, chart) = self.numeric, short_function(self.function, self.dynamics, digits)
        if function != self.function or numeric.pinned:
            if (task := with_function(numeric, function, numeric.level, chart).task).unknowns:
                raise ValueError(
                    f"the level does not depend on {', '.join(task.unknowns)}, but that of the rounded function "
                    "would; give values with subs() first"
                )
            numeric = solved(task, "auto", self.budget, False)
        level = numeric.level if is_infinite(numeric.level) else decimal_beside(numeric.level, digits, 1)
        return ProvedSet(with_function(numeric, function, level, chart))

    def attempts(self, digits: int) -> Iterator[ProvedSet]:
        numeric, dynamics, local = self.numeric, self.dynamics, self.numeric.local
        claim = self.proof.claims[0] if self.proof else None
        if local and claim is None:
            # Each lower level of a given V lies in the basin too.
            level = numeric.level if is_infinite(numeric.level) else decimal_beside(numeric.level, digits, -1)
            still_open = local.is_open and not compare(level, numeric.level)
            if compare(value_of(self.function, dict(zip(numeric.task.states, local.point))), level) < 0:
                yield ProvedSet(
                    replace(
                        numeric,
                        level=level,
                        guarantee=replace(local, is_open=still_open),
                        writing=numeric.writing._replace(in_decimals=True),
                    )
                )
            return
        is_quadratic = dynamics is not None and along(dynamics.nominal, self.function).degree() <= 2
        is_pencil = is_ellipsoid(self.function) and is_quadratic and dynamics is not None and dynamics.is_plain
        if claim is None or (not local and (is_pencil or self.function.degree() == 1)):
            with contextlib.suppress(NoBoundError):
                yield self.with_exact_level(digits)
            return
        assert dynamics is not None
        attempts = Reproving(numeric, self.budget).proved_sets(claim, dynamics, digits)
        found = isolated(
            lambda: next((one for one in attempts if self.is_alike(one, digits)), None), self.budget, _ACTIVITY
        )
        yield from [found] if found else []

    def rounded(self, digits: int) -> ProvedSet | None:
        return next((one for one in self.attempts(digits) if self.is_alike(one, digits)), None)

    def rounded_basin(self, digits: int) -> ProvedSet | None:
        """That of the rounded region, if it still holds the point at a short level."""
        if (found := self.rounded(digits)) is None:
            return None
        region, proof = found.sublevel, cast(SquaresProof, found.proof)
        claim = proof.trapping
        assert isinstance(region, Numeric) and region.local is not None
        level, point = decimal_beside(claim.basin_level, digits, -1), dict(zip(region.task.states, region.local.point))
        return basin_of(region, proof, level) if level > claim.gamma and sign_of(claim.V - level, point) <= 0 else None

    def is_alike(self, found: ProvedSet, digits: int) -> bool:
        old, new = self.numeric, found.sublevel
        assert isinstance(new, Numeric)
        if old.is_empty or old.is_everything or (self.proof is None and not geometry.is_bounded(old, self.budget)):
            return True
        if not geometry.is_bounded(new, self.budget) and new.local is None:
            return False
        before, after = region_of(old).log_size(), region_of(new).log_size()
        # A region of attraction is the better the larger it is, and any other set the smaller.
        loss = before - after if old.guarantee.is_better_large else after - before
        is_near = before == -math.inf or loss < math.log(Decimals.VOLUME_RATIO) or self.has_same_function(new)
        return is_near or (self.dynamics is not None and after > before and self.differs_by_rounding(new, digits))

    def differs_by_rounding(self, new: Numeric, digits: int) -> bool:
        """Around an equilibrium, a set is as thin as its proof allows, and no digits can keep its volume.

        An error in V moves the edge of such a set by about its square root, in units of the system's own scale.
        """
        assert self.dynamics is not None
        before, after = (region_of(numeric).chart for numeric in (self.numeric, new))
        natural = balanced(self.dynamics.nominal, None, self.dynamics.region.polynomials).axes.diagonal()
        blur = 10 ** (-min(digits, Decimals.SOLVER_DIGITS) / 2)
        return all(
            wide.norm() <= Decimals.VOLUME_RATIO * narrow.norm() + blur * max(abs(centre), scale)
            for wide, narrow, centre, scale in zip(after.axes.n(), before.axes.n(), before.centre, natural)
        )

    def has_same_function(self, new: Numeric) -> bool:
        return self.proof is None and new.rounded_candidate == self.function


@singledispatch
def _rounding(numeric: Numeric, proof: Any, budget: Budget) -> Callable[[int], ProvedSet | None]:
    """From a number of digits to the set that has them, if that is proved."""
    if isinstance(numeric.guarantee, Basin):
        return _Shortening(*region_in(numeric, proof), budget).rounded_basin
    return _Shortening(numeric, proof, budget).rounded


_rounding.register(SubdividedSet, lambda numeric, _, budget: partial(rounded_by_subdivision, numeric, budget))


def shortened(numeric: Numeric, proof: Proof | None, digits: int, budget: Budget) -> ProvedSet:
    field = numeric.task.vector_field
    if pinned := [name for name in field.occurring_parameters() if name in numeric.pinned]:
        raise ValueError(f"rounding {pinned[0]} would change the system; give it a rational value with subs()")
    attempt = _rounding(numeric, proof, budget)
    if found := attempt(digits):
        return accepted(found)
    opening = f"no proof of about the same set was found with {digits} digits"
    for count in range(digits + 1, MAX_ROUNDING_DIGITS + 1):
        if attempt(count):
            raise UndecidedError(opening, f"it needs {count}: use n({count})")
    raise UndecidedError(f"{opening}, nor with up to {MAX_ROUNDING_DIGITS}", "keep this bound")
