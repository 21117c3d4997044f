"""That there is a periodic orbit, with its least period, its multipliers and the range of each state.

A closed chain of segments nearly follows it. Neighbours are joined in pairs, again and again, until a few *legs* are
left; so an enclosure is wrapped in a box only once for each doubling. The unknowns are the offsets from the nodes at
which the legs begin, and a further time t after the last leg. One offset is 0, which fixes the phase. Krawczyk's test
shows that the legs close up for some values of them (Galias and Tucker, Int. J. Bifurcation and Chaos 21, 2011).
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

from .balls import LOOSE, Ball, Vector, above, applied, dot, exactly, exponential, identity, solution_bound, times
from .equilibria import OBJECTS, read_totals, require_conserved, there_is
from .format import Claim, Content, Kind, Reader, need
from .functions import around
from .identities import Rejected, require
from .intervals import arithmetic
from .multipliers import Disc, is_stable, require_discs
from .points import settled_by
from .polynomials import Tick
from .recurrences import Recurrences
from .segments import Segment
from .series import MAX_ORDER, Series

MAX_STATES, MAX_UNKNOWNS = 100, 200
MOST_DIVISORS, _FINEST = 10**7, 2.0**-30
_KEYS = (
    "kind:name totals:total[] pivots:name[] period:number[] point:number[][] ranges:number[][] multipliers:number[][] "
    "roots:text bases:text[][] order:index legs:index phase:index segments:text[]"
)


def _joined(first: Ball, second: Ball) -> Ball:
    """Of two affine maps (D, r), the second after the first."""
    unit = exactly([[0.0] * len(first.middle) + [1.0]])
    return second @ Ball(first.middle + unit.middle, first.radius + unit.radius)


def _paired(maps: Sequence[Ball], tick: Tick) -> list[Ball]:
    """If they are odd in number, the last stays as it is."""
    pairs = []
    for first, second in zip(maps[::2], maps[1::2]):
        tick()
        pairs.append(_joined(first, second))
    return [*pairs, *maps[2 * len(pairs) :]]


def _reach(affine: Ball, start: Sequence[float]) -> Vector:
    return applied(affine.sizes(), [*start, 1.0])


def _closing(legs: Sequence[Ball], first: Segment, phase: int) -> Vector:
    """Bounds on the unknowns, with t in the place of the offset that is 0.

    Each leg ends where the next begins. After the last, the time t adds t times a mean of f in the first tube.
    """
    size, count = len(first.node), len(legs) * len(first.node)
    middle, radius = ([[0.0] * count for _ in range(count)] for _ in range(2))
    for row in range(count):
        leg, i = divmod(row, size)
        for matrix, part in zip((middle, radius), legs[leg]):
            matrix[row][leg * size : (leg + 1) * size] = part[i][:-1]
        middle[row][(row + size) % count] -= 1
        speed, error = first.speeds[i]
        middle[row][phase], radius[row][phase] = (speed.coefficients[0], error) if leg == len(legs) - 1 else (0.0, 0.0)
    gaps = Ball(*[[row[-1:] for leg in legs for row in leg[part]] for part in range(2)])
    return [x for (x,) in solution_bound(Ball(middle, radius), gaps)]


def _require_closed(segments: Sequence[Segment], claim: Claim, tick: Tick) -> tuple[float, list[Ball]]:
    """It returns a bound on t, and balls that hold factors of the monodromy matrix, one for each basis."""
    levels, first, size = [[one.map for one in segments]], segments[0], len(segments[0].node)
    while len(levels[-1]) > claim["legs"]:
        levels.append(_paired(levels[-1], tick))
    bounds = _closing(legs := levels[-1], first, claim["phase"])
    time, bounds[claim["phase"]] = bounds[claim["phase"]], 0.0
    starts = [bounds[k : k + size] for k in range(0, len(bounds), size)]
    for end, (speed, error), radius in zip(_reach(legs[-1], starts[-1]), first.speeds, first.tube):
        require(above(end + time * (speed.sizes[0] + error)) < radius, "the further time is spent in the first tube")
    for maps in levels[-2::-1]:
        starts = [_reach(maps[k - 1], starts[k // 2]) if k % 2 else starts[k // 2] for k in range(len(maps))]
    require(all(map(Segment.is_followed, segments, starts)), "each solution that is tried stays in the tubes")
    while len(legs) > len(claim["bases"]):
        legs = _paired(legs, tick)
    require(len(legs) == len(claim["bases"]), "there is a basis for each factor")
    # In the time t, the derivative of the flow is within exp(A) - I <= A exp(A) of I, for A = |t| |Df|.
    moved = [[above(time * x) for x in row] for row in first.slopes]
    *factors, last = (Ball(*[[row[:-1] for row in part] for part in leg]) for leg in legs)
    return time, [*factors, Ball(identity(size), times(moved, exponential(moved))) @ last]


def _monotone_time(segment: Segment) -> float:
    """For which some state strictly rises, or strictly falls."""
    shares = [(speed.sizes[0] - above(error)) / (2 * speed.variation) for speed, error in segment.speeds]
    return segment.step * min(max(shares), 0.99)


def _require_least(segments: Sequence[Segment], uncertainty: float, tick: Tick) -> None:
    """The orbit is no equilibrium, and for each whole m > 1 it is away from its start at the time T/m."""
    starts, first = [0.0, *accumulate(one.step for one in segments)], segments[0]
    shortest, uncertainty = max(map(_monotone_time, segments)), uncertainty + len(starts) * 2.0**-50 * starts[-1]
    require(starts[-1] + uncertainty < MOST_DIVISORS * shortest, "the orbit moves")
    fastest = [max(speed.size + error for speed, error in own) for own in zip(*[one.speeds for one in segments])]
    for m in range(2, int((starts[-1] + uncertainty) / shortest) + 2):
        tick()
        own = segments[k := bisect_right(starts, starts[-1] / m) - 1]
        s = min((starts[-1] / m - starts[k]) / own.step, 1)
        gaps = (
            abs(curve.at(s) - x) > above(LOOSE * curve.size + radius + other + uncertainty * speed)
            for curve, x, radius, other, speed in zip(own.curve, first.node, own.tube, first.tube, fastest)
        )
        require(any(gaps), "no part of the period is a period")


def _require_below(series: Series, error: float, sign: int, limit: float, tick: Tick) -> None:
    """On an interval of length w, a function exceeds its values at the ends by at most w^2/8 of its curvature."""
    error = above(error + 2 * LOOSE * series.size)
    if sign * series.coefficients[0] + above(series.variation + error) <= limit:
        return
    bend, waiting = dot((k * (k - 1) / 8 for k in range(MAX_ORDER + 1)), series.sizes), [(0.0, 1.0)]
    while waiting:
        tick()
        a, b = waiting.pop()
        highest = max(sign * series.at(a), sign * series.at(b))
        require(highest + error <= limit and b - a > _FINEST, "a state is within its range")
        if not highest + above(error + bend * (b - a) * (b - a)) <= limit:
            waiting += [(a, (a + b) / 2), ((a + b) / 2, b)]


def _require_places(segments: Sequence[Segment], claim: Claim, tick: Tick) -> None:
    for (series, error), (low, high) in zip(segments[0].states, claim["point"]):
        centre, radius = Fraction(series.coefficients[0]), Fraction(error)
        require(low <= centre - radius and centre + radius <= high, "the orbit passes through the point")
    limits = [(-around(low)[1], around(high)[0]) for low, high in claim["ranges"]]
    for segment in segments:
        for (series, error), ends in zip(segment.states, limits):
            for sign, limit in zip((-1, 1), ends):
                _require_below(series, error, sign, limit, tick)


def _holds(claim: Claim, content: Content, tick: Tick) -> bool:
    """The totals are conserved. So the states that are no pivots have equations of their own, on this level of them."""
    rows, segments = claim["segments"], []
    try:
        require_conserved(claim["totals"], content.field, tick)
        settled = settled_by(claim["totals"], claim["pivots"], list(content.field), tick) if claim["totals"] else {}
        recurrences = Recurrences(content.field, settled)
        for (step, node, tube), (_, following, _) in zip(rows, [*rows[1:], rows[0]]):
            tick()
            segments.append(Segment(recurrences, claim["order"], step, node, tube, following))
        time, factors = _require_closed(segments, claim, tick)
        (low, high), total = claim["period"], sum(Fraction(one.step) for one in segments)
        require(low <= total - Fraction(time) and total + Fraction(time) <= high, "the period is enclosed")
        _require_least(segments, time, tick)
        require_discs(claim["multipliers"], factors, claim["roots"], claim["bases"])
        _require_places(segments, claim, tick)
    except (Rejected, ArithmeticError, ValueError):  # an infinity or a NaN is no fraction
        return False
    return True


def _doubles(text: Any, count: int, where: str) -> list[float]:
    """They only guide the proof, so it does not matter how they are rounded."""
    try:
        found = [*map(float, text.split(" "))] if isinstance(text, str) and text.isascii() else []
    except ValueError:
        found = []
    need(len(found) == count and all(map(math.isfinite, found)), f"{where} is not a text of {count} decimal numbers")
    return found


def _complex(text: Any, count: int) -> list[complex]:
    parts = _doubles(text, 2 * count, "a row of complex numbers")
    return [*map(complex, parts[::2], parts[1::2])]


def _read(value: Claim, content: Content, data: dict[str, Any]) -> Claim:
    claim, states = Reader(data["system"], OBJECTS).record(value, _KEYS, "a claim"), list(content.field)
    need(data["version"] > 9, "before version 10, there is no such claim")
    read_totals(claim)
    pivots, size = claim["pivots"], len(states) - len(claim["totals"])
    need(len(pivots) == len(claim["totals"]) and all(x in states for x in pivots), "there is not one pivot per total")
    need(2 <= size <= MAX_STATES and 1 <= claim["legs"] <= MAX_UNKNOWNS / size, "the states or the legs are too many")
    need(2 <= claim["order"] <= MAX_ORDER and claim["phase"] < size, "the order or the phase is out of range")
    need(len(claim["point"]) == len(claim["ranges"]) == len(states), "there is not one range for each state")
    need(all(len(x) == 2 for x in (claim["period"], *claim["point"], *claim["ranges"])), "a range has not two ends")
    need([*map(len, claim["multipliers"])] == [3] * size, "there is not one disc for each multiplier")
    need({*map(len, claim["bases"])} == {size}, "a basis has not one row for each state")
    claim["multipliers"], claim["roots"] = [Disc(*one) for one in claim["multipliers"]], _complex(claim["roots"], size)
    claim["bases"] = [[_complex(text, size) for text in basis] for basis in claim["bases"]]
    rows = [_doubles(text, 1 + 2 * size, "a segment") for text in claim["segments"]]
    need(rows and all(min(row[0], *row[1 + size :]) > 0 for row in rows), "a step or a radius is not positive")
    claim["segments"] = [(row[0], row[1 : 1 + size], row[1 + size :]) for row in rows]
    return claim


def _between(name: str, ends: Sequence[Fraction], digits: int) -> str:
    low, high = ends
    return f"{arithmetic(digits).number(low)[0]:g} <= {name} <= {arithmetic(digits).number(high)[1]:g}"


def _in_words(claim: Claim, content: Content) -> str:
    stability = {True: "an attracting", False: "an unstable", None: "a"}[is_stable(claim["multipliers"])]
    period = _between("T", claim["period"], 12)
    places = ", ".join(_between(x, ends, 7) for x, ends in zip(content.field, claim["ranges"]))
    orbit = f"{stability} periodic orbit whose least period T has {period}, and on which {places}"
    return there_is([orbit], claim["totals"])


KINDS = {("intervals", "periodic orbit"): Kind(_read, _holds, _in_words)}
