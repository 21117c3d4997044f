"""That an invariant set holds a start, misses what is avoided, and bounds a quantity."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from .boxes import (
    coordinate_names,
    require_set,
)
from .format import (
    Claim,
    Content,
    Kind,
)
from .polynomials import (
    ONE,
    Polynomial,
    Tick,
    composed,
    inverse_of,
    summed,
    times,
    written,
)
from .squares import System, WitnessReader, by_squares, inequalities

_FROM_START = "start:piece[] barriers:barrier[] within?:index[]"
_KEYS = {
    "invariant": f"{_FROM_START} avoid?:piece[] outside?:inference[] reach?:number bounded?:inference",
    "peak": f"{_FROM_START} quantity:polynomial gamma:number above:inference until?:number",
}
_OBJECTS = {
    "piece": "nonnegative?:polynomial[] positive?:polynomial[]",
    "barrier": "g:polynomial inside:inference[] strict?:flag alpha?:number kept?:inference untouched?:inference",
    "inference": "proof:witness where?:polynomial[] on?:polynomial[] least?:number positive?:polynomial[]",
}


def _set_of(claim: Claim) -> Claim:
    """That of its barriers, as a piece."""
    return {
        key: [barrier["g"] for barrier in claim["barriers"] if barrier.get("strict", False) == strict]
        for key, strict in (("nonnegative", False), ("positive", True))
    }


def _both_signs(h: Polynomial) -> list[Polynomial]:
    return [summed((1, h)), summed((-1, h))]


def follows(
    system: System, p: Polynomial, inference: Claim | None, pieces: Sequence[Claim], strictly: bool = False
) -> bool:
    """Whether p >= 0, or ``strictly`` p > 0, on the common part of the pieces. With p = 0, that says it is empty.

    The inference names the conditions that it uses. If p is at least a positive number times a product of
    polynomials that are positive there, it is positive.
    """
    if inference is None:
        return False
    positive = [summed((1, g)) for piece in pieces for g in piece.get("positive", ())]
    given = positive + [summed((1, g)) for piece in pieces for g in piece.get("nonnegative", ())]
    where, on, least = inference.get("where", []), inference.get("on", []), inference.get("least", 0)
    used, floor = [*where, *[g for h in on for g in _both_signs(h)]], ONE
    for factor in inference.get("positive", ()):
        floor = times(floor, factor, system.tick)
    return (
        (least > 0 if strictly else least >= 0)
        and all(summed((1, g)) in given for g in used)
        and all(summed((1, g)) in positive for g in inference.get("positive", ()))
        and system.is_nonnegative(summed((1, p), (-least, floor)), inference["proof"], where, on)
    )


def during(claim: Claim, system: System) -> list[Claim]:
    """What is known of the clock, which is the last state of a claim that holds only ``until`` some time."""
    clock: Polynomial = {(list(system.field)[-1],): Fraction(1)}
    return [{"nonnegative": [clock, summed((claim["until"], ONE), (-1, clock))]}] if "until" in claim else []


def is_kept(claim: Claim, system: System) -> bool:
    """No solution leaves the set of the barriers for as long as it exists.

    Let K be the set with all its inequalities taken as >=. Each barrier g is either never zero on K, or has an
    identity g' + alpha*g = (what is not negative on K) + (a multiple of g). Let a solution be in K at some point,
    and let m be the sum of the negative parts of all g. Near that point, a g of the first kind is positive, and
    one of the second has g' >= -C*m where g < 0. By Gronwall's inequality, m stays zero. Then g' >= -C*g in K,
    so a g that is positive stays so. It would not be enough that g' >= 0 where g = 0: x' = -1 leaves x^3 >= 0.
    """
    for barrier in claim["barriers"]:
        g = barrier["g"]
        face = [{"nonnegative": [*inequalities(claim), *_both_signs(g)]}, *during(claim, system)]
        rise = summed((1, system.along(g)), (barrier.get("alpha", 0), times(system.divisor, g, system.tick)))
        if not follows(system, rise, barrier.get("kept"), face) and not follows(
            system, {}, barrier.get("untouched"), face, strictly=True
        ):
            return False
    return True


def separates(claim: Claim, system: System) -> bool:
    """The set holds the start and misses what is avoided; and on it, the quantity and |x|^2 are as claimed."""
    own, avoid, outside = [_set_of(claim), *during(claim, system)], claim.get("avoid", ()), claim.get("outside", ())
    at_first = [{"nonnegative": _both_signs(piece["nonnegative"][0])} for piece in during(claim, system)]
    for barrier in claim["barriers"]:
        if len(barrier["inside"]) != len(claim["start"]) or not all(
            follows(system, barrier["g"], inference, [piece, *at_first], barrier.get("strict", False))
            for piece, inference in zip(claim["start"], barrier["inside"])
        ):
            return False
    heights = [("reach", system.norm, "bounded"), ("gamma", claim.get("quantity", {}), "above")]
    return (
        len(avoid) == len(outside)
        and all(follows(system, {}, inference, [*own, piece], True) for piece, inference in zip(avoid, outside))
        and all(
            follows(system, summed((claim[level], ONE), (-1, p)), claim.get(proof), own)
            for level, p, proof in heights
            if level in claim
        )
    )


def invariant(claim: Claim, system: System) -> bool:
    """If the set is also bounded, its solutions exist for all time. Otherwise nothing is said of that."""
    return "within" not in claim and is_kept(claim, system) and separates(claim, system)


def peak(claim: Claim, system: System) -> bool:
    """The quantity is at most gamma on an invariant set. A clock runs at the speed 1 from 0."""
    has_clock = "until" not in claim or not summed((1, list(system.field.values())[-1]), (-1, system.divisor))
    return has_clock and invariant(claim, system)


def separates_within(claim: Claim, content: Content, tick: Tick) -> bool:
    """For a claim whose barriers are those of a set that boxes have proved invariant: y, and V in y, are its own."""
    system, other = System(content._replace(system={}), tick), content.claims[claim["within"][0]]
    if (inverse := inverse_of(other["axes"], tick)) is None or other["logarithms"] or other["kind"] != "trapping":
        return False
    shifts = [-Fraction(sum(a * c for a, c in zip(row, other["centre"]))) for row in inverse]
    y = dict(zip(coordinate_names(content), system.affine(shifts, inverse).values()))
    ball = summed((1, ONE), (-1, {(name, name): Fraction(1) for name in y}))
    own = [composed(g, y, tick) for g in inequalities(other | {"g": ball})]
    is_same = own == [summed((1, g)) for g in inequalities(claim)] and not _set_of(claim)["positive"]
    return is_same and claim.get("until") == other.get("until") and separates(claim, system)


def _union_in_words(pieces: Sequence[Claim]) -> str:
    def conditions(piece: Claim) -> Iterable[str]:
        closed = [summed((1, g)) for g in piece.get("nonnegative", ())]
        for k, g in enumerate(closed):
            if (opposite := summed((-1, g))) not in closed[:k]:
                yield f"{written(g)} {'=' if opposite in closed else '>='} 0"
        yield from (f"{written(g)} > 0" for g in piece.get("positive", ()))

    return " or ".join(f"({' and '.join(conditions(piece)) or 'true'})" for piece in pieces) or "false"


def _in_words(claim: Claim, content: Content) -> str:
    start, own = _union_in_words(claim["start"]), _union_in_words([_set_of(claim)])
    if claim["kind"] == "peak":
        clock = list(content.field)[-1]
        span = f" and {clock} = 0, up to {clock} = {claim['until']}," if "until" in claim else ""
        bound = f"{written(claim['quantity'])} <= {claim['gamma']}"
        return f"Every solution that starts where {start}{span} has {bound} for as long as it exists."
    text = f"No solution leaves the {'bounded ' * ('reach' in claim)}set where {own}. It holds the set where {start}"
    return text + (f", and misses that where {_union_in_words(claim['avoid'])}." if "avoid" in claim else ".")


def _read_within(stated: Claim, content: Content, data: dict[str, Any]) -> Claim:
    require_set(stated, data["claims"])
    reader = WitnessReader({"states": list(content.field)}, _OBJECTS)
    return reader.record(stated, f"kind:name {_KEYS[stated['kind']]}", "a claim")


KINDS = {
    ("squares", "invariant"): by_squares(_KEYS["invariant"], invariant, _in_words, _OBJECTS),
    ("squares", "peak"): by_squares(_KEYS["peak"], peak, _in_words, _OBJECTS),
    **{("boxes", kind): Kind(_read_within, separates_within, _in_words) for kind in _KEYS},
}
