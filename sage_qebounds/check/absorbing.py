"""That a set absorbs every solution, and that no solution blows up."""

from __future__ import annotations

from fractions import Fraction

from .format import (
    Claim,
    Content,
    letters,
)
from .polynomials import (
    ONE,
    summed,
)
from .squares import System, by_squares, definitions, exists_for_all_time

DECAY = "V:polynomial alpha:number gamma:number decay:witness"
_OBJECTS = {"growth": "epsilon:number constant:number proof:witness linear?:index[]"}


def existence(claim: Claim, system: System) -> bool:
    """If V >= epsilon*|x|^2 - constant grows at most exponentially, no solution blows up. Any alpha will do.

    An inequality of the region that is affine in one state may stand for its square: it too grows with that state.
    """
    growth, gauge = claim["growth"], dict(system.norm)
    for k in growth.get("linear", ()):
        terms = [monomial for monomial, c in system.region[k].items() if monomial and c] if system.region[k:] else []
        if len(terms) != 1 or terms[0] * 2 not in gauge:
            return False
        gauge = summed((1, gauge), (-1, {terms[0] * 2: Fraction(1)}), (1, system.region[k]))
    excess = summed((1, claim["V"]), (-growth["epsilon"], gauge), (growth["constant"], ONE))
    return growth["epsilon"] > 0 and system.is_nonnegative(excess, growth["proof"]) and system.decays(claim)


def absorbing(claim: Claim, system: System) -> bool:
    """With alpha > 0, the set V <= gamma is invariant, and limsup V <= gamma along a solution that lasts."""
    return claim["alpha"] > 0 and (existence(claim, system) if "growth" in claim else system.decays(claim))


def _in_words(claim: Claim, content: Content) -> str:
    (v, _), gamma, compact = letters(content), claim["gamma"], "compact and " * ("growth" in claim)
    proviso = "" if exists_for_all_time(content.claims) else " that exists for all time"
    limit = f"limsup {v} <= {gamma} along every solution{proviso}"
    return f"The set {v} <= {gamma} is {compact}invariant; {limit}.{definitions(claim, content)}"


KINDS = {
    ("squares", "absorbing"): by_squares(f"{DECAY} growth?:growth", absorbing, _in_words, _OBJECTS),
    ("squares", "existence"): by_squares(
        f"{DECAY} growth:growth", existence, lambda *_: "Every solution exists for all time.", _OBJECTS
    ),
}
