"""That a compact set is invariant, and attracts the solutions from a larger one."""

from __future__ import annotations

from .absorbing import DECAY
from .boxes import (
    Cover,
    any_of,
    by_boxes,
    is_below,
    set_in_words,
)
from .format import (
    Claim,
    Content,
    letters,
)
from .functions import around
from .polynomials import (
    ONE,
    summed,
)
from .squares import System, by_squares, definitions
from .taylor import Model

FENCE = "g:polynomial reach:number bounded:witness rim:number boundary:witness"


def is_fenced(claim: Claim, system: System) -> bool:
    """The set g >= 0 is compact, and a solution can leave it only where V >= rim > gamma."""
    g = claim["g"]
    return (
        claim["gamma"] < claim["rim"]
        and system.is_nonnegative(summed((claim["reach"], ONE), (-1, system.norm)), claim["bounded"], where=[g])
        and system.is_nonnegative(summed((1, claim["V"]), (-claim["rim"], ONE)), claim["boundary"], on=[g])
    )


def trapping(claim: Claim, system: System) -> bool:
    """A solution that starts where g >= 0 and V < rim keeps V < rim while g >= 0, so it never reaches g = 0.

    It stays in a compact set, and so exists for all time. If V <= gamma at its start, that remains so; with
    alpha > 0, limsup V <= gamma in any case.
    """
    return claim["alpha"] >= 0 and is_fenced(claim, system) and system.decays(claim, [claim["g"]])


class _Trapping(Cover):
    has_lower_edge = True

    def is_enough(self, p: Model, v: Model, y: list[Model], speeds: list[Model]) -> list[bool]:
        return any_of(self.falls(p, v), is_below(v, around(self.low)[0]))

    def holds(self) -> bool:
        """The part of B where V <= rim is compact and misses the boundary of B, and the field is bounded on it. V' is
        below a negative number where gamma <= V <= rim. So no solution leaves V <= c, for any c from gamma to the rim,
        and each reaches V <= gamma. At a jump, both sides were enclosed, so this holds of Filippov's solutions.
        With ``until``, the last state is a clock, and the invariance is claimed only while that is from 0 to this time.
        """
        has_clock = "until" not in self.own or (self.field[-1] == 1 and not self.own["logarithms"])
        return has_clock and self.own["gamma"] < self.own["rim"] and self.is_covered()


def fenced_in_words(claim: Claim, content: Content, more: str) -> str:
    v, g = letters(content)
    opening = f"The set where {v} <= {claim['gamma']} and {g} >= 0 is compact and invariant."
    return opening + more + definitions(claim, content)


def _in_words(claim: Claim, content: Content) -> str:
    v, g = letters(content)
    start = f"{v} < {claim['rim']} and {g} >= 0"
    more = f" A solution that starts where {start} stays there, and has limsup {v} <= {claim['gamma']}."
    return fenced_in_words(claim, content, more if claim["alpha"] else "")


def _of_boxes_in_words(claim: Claim, content: Content) -> str:
    if "until" in claim:
        return set_in_words(claim, content, f"is not left while 0 <= {list(content.field)[-1]} <= {claim['until']}.")
    more = f"So is that for each level up to {claim['rim']}, whose solutions all reach the first."
    return set_in_words(claim, content, f"is compact and invariant. {more}")


KINDS = {
    ("squares", "trapping"): by_squares(f"{DECAY} {FENCE}", trapping, _in_words),
    ("boxes", "trapping"): by_boxes("logarithms centre axes V gamma rim", _Trapping, _of_boxes_in_words, "until"),
}
