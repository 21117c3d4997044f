"""That a polynomial, or its time average, is at most a level in the long run."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from .absorbing import DECAY
from .boxes import (
    Box,
    Cover,
    by_boxes,
    in_u,
)
from .expressions import Expression
from .format import (
    Claim,
    Content,
)
from .polynomials import (
    ONE,
    Polynomial,
    summed,
    times,
    written,
)
from .squares import System, by_squares, exists_for_all_time, inequalities

_ABOVE = "quantity:polynomial above:witness within?:index[] entry?:entry"
_OBJECTS = {"entry": "claim:index level:number"}


def final_set(claim: Claim, system: System) -> list[Polynomial] | None:
    """Inequalities that hold from some time on: those of the invariant sets in which the solution starts, and one
    for a level above that of an absorbing set.
    """
    within = [system.claims[index] for index in claim.get("within", ())]
    where = [p for other in within for p in inequalities(other)]
    if entry := claim.get("entry"):
        other = system.claims[entry["claim"]]
        if other["kind"] != "absorbing" or entry["level"] <= other["gamma"]:
            return None
        where += inequalities(other | {"gamma": entry["level"]})
    return None if any(other["kind"] == "existence" for other in within) else where


def starts_in_compact_set(claim: Claim, system: System) -> bool:
    return any("g" in system.claims[index] or "reach" in system.claims[index] for index in claim.get("within", ()))


def ceiling(claim: Claim, system: System) -> bool:
    """If V decays and V >= quantity on a set in which a solution stays for ever, limsup quantity <= gamma."""
    lasts = exists_for_all_time(system.claims) or starts_in_compact_set(claim, system)
    if claim["alpha"] <= 0 or not lasts or (where := final_set(claim, system)) is None:
        return False
    above = summed((1, claim["V"]), (-1, claim["quantity"]))
    return system.decays(claim, where) and system.is_nonnegative(above, claim["above"], where)


def mean(claim: Claim, system: System) -> bool:
    """Along a bounded solution, the time average of V' tends to 0. So if quantity + V' <= gamma from some time on,
    the averages of the quantity have at most the limsup gamma.
    """
    is_absorbed = any(other["kind"] == "absorbing" and "growth" in other for other in system.claims)
    if not (is_absorbed or starts_in_compact_set(claim, system)) or (where := final_set(claim, system)) is None:
        return False
    room = times(system.divisor, summed((claim["gamma"], ONE), (-1, claim["quantity"])), system.tick)
    return system.is_nonnegative(summed((1, room), (-1, system.along(claim["V"]))), claim["above"], where)


class _Ceiling(Cover):
    def expressions(self, claim: Claim) -> list[Expression]:
        terms = [("*", c, *monomial) for monomial, c in claim["quantity"].items()]
        return [("+", in_u(("+", Fraction(0), *terms), self.own["logarithms"]), -claim["gamma"])]

    def are_settled(self, boxes: Sequence[Box]) -> list[bool]:
        (excess,) = self.evaluated(self.y(boxes))
        return self.falls(excess, self.v.model(list(zip(*[box.row for box in boxes]))))

    def holds(self) -> bool:
        """The quantity is below its level on the set of another claim, in which the solutions end up."""
        return "until" not in self.own and self.is_covered()


def _in_words(claim: Claim, content: Content) -> str:
    limit = "limsup of the time average of" if claim["kind"] == "mean" else "limsup"
    sets = " and ".join(f"the set of claim {index + 1}" for index in claim.get("within", ()))
    bound = f"{limit} {written(claim['quantity'])} <= {claim['gamma']}"
    return f"{bound} along every solution{sets and ' that starts in '}{sets}."


KINDS = {
    ("squares", "ceiling"): by_squares(f"{DECAY} {_ABOVE}", ceiling, _in_words, _OBJECTS),
    ("squares", "mean"): by_squares(f"V:polynomial gamma:number {_ABOVE}", mean, _in_words, _OBJECTS),
    ("boxes", "ceiling"): by_boxes("quantity gamma within", _Ceiling, _in_words),
}
