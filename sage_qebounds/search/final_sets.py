"""Where solutions are from some time on. A bound on a quantity needs its inequalities only there."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from numpy import eye, zeros
from sage.all import QQ

from ..algebra.aliases import Polynomial
from ..algebra.coordinates import AffineCoordinates, normalised
from ..algebra.decimals import rounded
from ..errors import UndecidedError
from ..model.dynamics import Dynamics
from ..runtime.budget import Budget, OutOfTime
from ..runtime.isolation import gathered
from ..sets.intersection import Intersection
from ..sos.claims import Absorbing, Attraction, Ceiling, Claim, Entry, Mean, Proof, Trapping, inequalities_of, proof_for
from ..sos.relaxation import Relaxation
from ..sos.restating import restated
from ..sos.scaling import ScaledField, natural_scalings
from .absorbing import ACTIVITY, absorbing_sets, smallest_of_each_degree, unfinished
from .decaying import DecayingFunctions, Found

_ROOM = QQ(1) / 100
_SHARE_FOR_THE_SET = 0.4
_FEW_FACTORS = 3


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

    def proof(self, claim: Ceiling | Mean, note: str = "") -> Proof:
        placed = replace(claim, within=self.within, entry=self.entry)
        return proof_for(self.scaled.dynamics, placed, *self.support, note=f"{self.note} {note}".strip())


def _no_blow_up(scaled: ScaledField, budget: Budget) -> Absorbing | None:
    """A coercive quadric that grows at most exponentially along solutions."""
    family = DecayingFunctions(scaled, 2, growing=True)
    for rate in (40, 400, 40_000) if family.can_grow() else ():
        relaxation = Relaxation(family.program, rounded(rate, 2), margin=1e-2)
        size = relaxation.trace(family.lower, *family.decay.constraints)
        if claim := family.proved(relaxation.minimise(size, budget)):
            return claim
    return None


def _absorbing(dynamics: Dynamics, degree: int, budget: Budget) -> list[Found]:
    """Once there is one, making it smaller must leave time for the quantity."""
    found: list[Found] = []
    with contextlib.suppress(OutOfTime):
        share = budget.share_if(lambda: bool(found), _SHARE_FOR_THE_SET)
        for one in absorbing_sets(dynamics, degree, share):
            found.append(one)
    budget.check(ACTIVITY)
    return found


def of_all_solutions(dynamics: Dynamics, degree: int, bounded: bool, budget: Budget) -> Iterator[FinalSet]:
    """All of space, and a set just around an absorbing one. If not ``bounded``, solutions need only last."""
    found = _absorbing(dynamics, 2, budget) or _absorbing(dynamics, max(degree, 4), budget)
    if not found:
        scaled = natural_scalings(dynamics)[0]
        if bounded or dynamics.region.polynomials or (existence := _no_blow_up(scaled, budget)) is None:
            raise UndecidedError(
                f"the search found no proof that all solutions {'stay bounded' if bounded else 'exist for all time'}; "
                "try a higher degree, or within=trapping_region(x0)"
            )
        yield FinalSet(scaled, [], [3.0**k for k in range(-7, 4)], (existence,))
        return
    claim, coordinates, _ = smallest_of_each_degree(found)[0]
    scaled = ScaledField(dynamics, coordinates)
    if dynamics.region.polynomials and len(dynamics.factors) > _FEW_FACTORS:
        # A shift would multiply the terms of their product, which the checker expands.
        coordinates = (scaled := scaled.at_corner()).coordinates
    rates = [float(claim.alpha / scaled.speed) * 1.6**k for k in range(-1, 4)]
    inner = coordinates.inward(claim.V)
    level = claim.gamma + _ROOM * normalised([inner - inner.constant_coefficient()])[1]
    whole = FinalSet(scaled, [], rates, (claim,))
    near = whole._replace(inequalities=[level - claim.V], entry=Entry(1, level))
    # On an unbounded region, the forced cancellations are inequalities, which leave rounding no room.
    yield from [near] if dynamics.region.polynomials else [whole, near]


def of_solutions_within(dynamics: Dynamics, within: Intersection, proof: Proof, budget: Budget) -> Iterator[FinalSet]:
    """For those that start in the members of ``within``, which the first claims of the proof are about."""
    proof = restated(proof, dynamics)
    claims, ring, size = proof.claims[: len(within.sets)], dynamics.ring, dynamics.size
    if not any(isinstance(claim, Trapping | Attraction) or getattr(claim, "growth", None) for claim in claims):
        raise ValueError("within must be a set that is proved to be compact, such as trapping_region() gives")
    chart = within.region(budget).chart
    fitted = AffineCoordinates(ring, chart.centre, chart.axes).fitted(zeros(size), eye(size), bool(dynamics.equations))
    scaled = ScaledField(dynamics, fitted)
    alphas = [float(alpha / scaled.speed) for claim in claims if (alpha := getattr(claim, "alpha", 0))]
    # Near the edge of a region of attraction, solutions hardly move, and only a slow rate holds there.
    slowest = -13 if any(isinstance(claim, Attraction) for claim in claims) else -5
    rates = [alphas[0] * 1.8**k for k in range(-2, 3)] if alphas else [3.0**k for k in range(slowest, 2)]
    where = [ring(p.dict()) for claim in claims for p in inequalities_of(claim)]
    yield FinalSet(scaled, where, rates, proof.claims, tuple(range(1, len(claims) + 1)), None, proof.note)


def lowest(
    sets: Callable[[], Iterable[FinalSet]],
    bounds: Callable[[FinalSet, int], Iterable[Proof]],
    degree: int,
    budget: Budget,
) -> Proof:
    """On the first of the sets that gives a bound at this degree. Degree two on the last goes first, as a reserve."""

    def search() -> Iterator[Proof]:
        finals = list(sets())
        if finals[-1].affordable(2) < finals[-1].affordable(degree):
            yield from itertools.islice(bounds(finals[-1], 2), 2)
        for final in finals:
            proof = None
            for proof in bounds(final, degree):
                yield proof
            if proof is not None:
                return

    found, obstacle = gathered(search, budget, ACTIVITY)
    if not found:
        raise obstacle or UndecidedError(f"the search found no upper bound of degree {degree}; try a higher degree")
    # Of equal levels, the later comes from the degree that was asked for, or is known to be attained.
    best = min(reversed(found), key=lambda proof: proof.claims[0].gamma)
    remark = unfinished(degree, obstacle) if obstacle else ""
    return best._replace(note=f"{best.note} {remark}".strip())
