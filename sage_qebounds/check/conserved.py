"""That weighted sums of the states are conserved: the same sums of the right sides are 0, by multiplying out."""

from __future__ import annotations

from typing import Any

from .equilibria import read_totals, require_conserved
from .format import Claim, Content, Kind, Reader, need
from .identities import Rejected
from .polynomials import Tick, written


def _read(value: Claim, content: Content, data: dict[str, Any]) -> Claim:
    need(data["version"] > 9, "before version 10, there is no such claim")
    claim = Reader(data["system"], {"total": "weights:term"}).record(value, "kind:name totals:total[]", "a claim")
    need(claim["totals"], "it has no total")
    read_totals(claim)
    return claim


def _holds(claim: Claim, content: Content, tick: Tick) -> bool:
    try:
        require_conserved(claim["totals"], content.field, tick)
    except Rejected:
        return False
    return True


def _in_words(claim: Claim, content: Content) -> str:
    sums = [written({(x,): w for x, w in one["weights"].items()}) for one in claim["totals"]]
    return f"Each solution conserves {' and '.join(sums)}."


KINDS = {("intervals", "conserved"): Kind(_read, _holds, _in_words)}
