"""The basin of a trapping region: the same function and fence, at a level nearer to the rim."""

from __future__ import annotations

from dataclasses import replace

from ..algebra.aliases import Rational
from ..sos.claims import Proof, Trapping, raised
from .guarantees import Basin, TrappingRegion
from .subdivided import SubdividedSet
from .sublevel import Numeric, ProvedSet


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
