"""Where solutions are from some time on. A bound on a quantity needs its inequalities only there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from numpy import eye, zeros

from ...algebra.aliases import Polynomial
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.decimals import rounded
from ...errors import UndecidedError
from ...model.dynamics import Dynamics
from ...provers.sos.claims import Absorbing, Attraction, Ceiling, Claim, Entry, Invariant, Mean, inequalities_of
from ...provers.sos.proof import SquaresProof
from ...provers.sos.relaxation import Relaxation
from ...provers.sos.scaling import ScaledField, natural_scalings
from ...results.sets.intersection import Intersection
from ...runtime.budget import Budget
from ..absorbing.question import absorbing_sets
from ..common.decay import DecayingFunctions
from ..common.driver import Found, Search, best_of
from ..common.settings import Quantities


class FinalSet(NamedTuple):
    """``support`` are the claims that show it; they follow the claim about the quantity in a proof.

    ``rates`` are worth trying, in the time of ``scaled``.
    """

    scaled: ScaledField
    inequalities: list[Polynomial]
    rates: list[float]
    support: tuple[Claim, ...]
    within: tuple[int, ...] = ()
    entry: Entry | None = None
    note: str = ""

    @property
    def least_degree(self) -> int:
        """On a region of attraction, decay needs multipliers of the degree that its own proof needed."""
        degrees = [claim.V.degree() for claim in self.support if isinstance(claim, Attraction)]
        return max(degrees) + max(f.degree() for f in self.scaled.field) if degrees else 0

    def affordable(self, degree: int) -> int:
        """This degree, or a higher one where the multipliers of the set make the program that large anyway."""
        free = max((p.degree() for p in self.inequalities), default=0) - max(f.degree() for f in self.scaled.field) + 1
        return max(degree, free - free % 2)

    def found(self, claim: Ceiling | Mean, note: str = "") -> Found:
        placed = replace(claim, within=self.within, entry=self.entry)
        return Found(
            placed, claim.gamma, self.scaled.coordinates, support=self.support, note=f"{self.note} {note}".strip()
        )


def _no_blow_up(scaled: ScaledField, budget: Budget) -> Absorbing | None:
    """A coercive quadric that grows at most exponentially along solutions."""
    family = DecayingFunctions(scaled, 2, sign=-1)
    for rate in (40, 400, 40_000) if family.can_grow() else ():
        relaxation = Relaxation(family.program, rounded(rate, 2), margin=1e-2)
        size = relaxation.trace(*family.program.constraints)
        if claim := family.proved(relaxation.minimise(size, budget)):
            return claim
    return None


def of_all_solutions(search: Search, degree: int, bounded: bool) -> Iterator[FinalSet]:
    """All of space, and a set just around an absorbing one. If not ``bounded``, solutions need only last."""
    dynamics, budget = search.dynamics, search.budget
    found = search.aside(partial(absorbing_sets, degree=max(degree, 4), will_do=2))
    if not found:
        scaled = natural_scalings(dynamics)[0]
        if bounded or dynamics.region.polynomials or (existence := _no_blow_up(scaled, budget)) is None:
            raise UndecidedError(
                f"the search found no proof that all solutions {'stay bounded' if bounded else 'exist for all time'}",
                "try within=trapping_region(x0), for the solutions that start there",
            )
        yield FinalSet(scaled, [], [3.0**k for k in range(-7, 4)], (existence,))
        return
    best = best_of(found)
    claim, coordinates = best.claim, best.view
    scaled = ScaledField(dynamics, coordinates)
    if dynamics.region.polynomials and len(dynamics.factors) > Quantities.FEW_FACTORS:
        # A shift would multiply the terms of their product, which the checker expands.
        coordinates = (scaled := scaled.at_corner()).coordinates
    rates = [float(best.rate / scaled.speed) * 1.6**k for k in range(-1, 4)]
    inner = coordinates.inward(claim.V)
    level = claim.gamma + Quantities.ROOM * normalised([inner - inner.constant_coefficient()])[1]
    whole = FinalSet(scaled, [], rates, (claim,))
    near = whole._replace(inequalities=[level - claim.V], entry=Entry(1, level))
    # On an unbounded region, the forced cancellations are inequalities, which leave rounding no room.
    yield from [near] if dynamics.region.polynomials else [whole, near]


def of_solutions_within(
    dynamics: Dynamics, within: Intersection, proof: SquaresProof, budget: Budget
) -> Iterator[FinalSet]:
    """For those that start in the members of ``within``, which the first claims of the proof are about."""
    proof = proof.restated(dynamics)
    claims, ring, size = proof.claims[: len(within.sets)], dynamics.ring, dynamics.size
    if not any(getattr(claim, "reach", None) or getattr(claim, "growth", None) for claim in claims):
        raise ValueError("within must be a set that is proved to be compact, such as trapping_region() gives")
    chart = within.region(budget).chart
    fitted = AffineCoordinates(ring, chart.centre, chart.axes).fitted(zeros(size), eye(size), bool(dynamics.equations))
    scaled = ScaledField(dynamics, fitted)
    alphas = [float(alpha / scaled.speed) for claim in claims if (alpha := getattr(claim, "alpha", 0))]
    # Near the edge of a region of attraction, solutions hardly move, and only a slow rate holds there.
    slowest = -13 if any(isinstance(claim, Attraction | Invariant) for claim in claims) else -5
    rates = [alphas[0] * 1.8**k for k in range(-2, 3)] if alphas else [3.0**k for k in range(slowest, 2)]
    where = [ring(p.dict()) for claim in claims for p in inequalities_of(claim)]
    yield FinalSet(scaled, where, rates, proof.claims, tuple(range(1, len(claims) + 1)), None, proof.note)
