"""That some states have positive floors in the long run. ``limit_sets.py`` has the lemma."""

from __future__ import annotations

from functools import partial

from .format import Claim, Content, Kind
from .functions import Unknown
from .identities import Rejected
from .limit_sets import place_of, read_claim, solutions_in_words
from .polynomials import Tick


def _holds(claim: Claim, content: Content, tick: Tick) -> bool:
    try:
        lows = {x: low for x, (low, _) in zip(content.field, place_of(claim, content, tick).ends)}
    except (Rejected, Unknown):
        return False
    return all(lows[x] is not None and 0 < floor <= lows[x] for x, floor in claim["floors"].items())


def _in_words(claim: Claim, content: Content) -> str:
    floors = ", ".join(f"liminf {x} >= {floor}" for x, floor in claim["floors"].items())
    return f"{solutions_in_words(claim)} exists for all time, and has {floors}."


KINDS = {("intervals", "persistence"): Kind(partial(read_claim, keys="floors:weights", objects={}), _holds, _in_words)}
