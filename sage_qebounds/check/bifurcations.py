"""That these equilibria of a family have an eigenvalue on the imaginary axis, and that no other in a box has one."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from .criteria import Family
from .equilibria import (
    OBJECTS,
    Box,
    Equations,
    lies_in,
    place_in_words,
    range_in_words,
    read_parts,
    require_conserved,
    there_is,
)
from .expressions import Expression
from .format import Claim, Content, Kind, Reader, need
from .functions import Unknown
from .identities import Rejected, require
from .intervals import ONE, has_zero
from .points import Point, dot
from .polynomials import Tick
from .slopes import Formulas

_OBJECTS = OBJECTS | {
    "point": "criterion:index pair?:name digits:index pivots?:name[] centre:number[] radii?:number[] root?:root "
    "alone?:number[][]",
    "cover": "box:end[][] open:number[][] steps:text[]",
}
_PAIRS = {"imaginary": "two imaginary eigenvalues", "real": "two real eigenvalues whose sum is 0"}


class Signs:
    """Of some functions, on boxes on which the right sides are smooth."""

    def __init__(self, functions: Sequence[Expression], equations: Equations) -> None:
        self.equations, states, numbers = equations, equations.states, equations.numbers
        self._rights, self._units = Formulas(equations.sides, states, numbers), [{k: ONE} for k in range(len(states))]
        self._formulas = cache(lambda chosen: Formulas([functions[k] for k in chosen], states, numbers))

    def doubtful(self, box: Box, chosen: Collection[int]) -> frozenset[int]:
        """Those that may vanish in the box: by their values, and by the mean value theorem about its centre.

        It raises ``Rejected`` or ``Unknown`` unless the box is bounded, and the right sides are smooth on it.
        """
        numbers, centre, left = self.equations.numbers, self.equations.centre_of(box), tuple(sorted(chosen))
        self._rights.gradients(box, self._units)
        with suppress(Unknown):
            left = tuple(k for k, value in zip(left, self._formulas(left).values(box)) if has_zero(value))
            own, offsets = self._formulas(left), list(map(numbers.subtract, box, centre))
            changes = [
                dot([*row.values()], [offsets[j] for j in row], numbers) for row in own.gradients(box, self._units)
            ]
            left = tuple(k for k, *parts in zip(left, own.values(centre), changes) if has_zero(numbers.add(*parts)))
        return frozenset(left)


def require_point(own: Claim, family: Family, tick: Tick) -> Box:
    """It is an equilibrium at which its criterion vanishes; and if it has a box, it is the only one in that."""
    require(own["criterion"] < len(family.criteria), "there is such a criterion")
    function, square = family.criteria[own["criterion"]]
    point = Point(own, family.where_zero(function), family.totals, tick)
    point.require()
    box = point.enclosure()
    if "pair" in own:
        require(square is not None, "the criterion is one for pairs")
        ((low, high),) = Formulas([square], point.states, point.numbers).values(box)
        is_signed = low > 0 if own["pair"] == "imaginary" else high < 0
        require(is_signed and low.is_finite() and high.is_finite(), "the pair is of that kind")
    return box


def _require_cover(cover: Claim, points: Sequence[Claim], family: Family, tick: Tick) -> None:
    """Each box comes with the criteria that may vanish at an equilibrium in it that is not listed.

    A box is *done* when none is left, and the right sides are known to be smooth on it.
    """
    equations, place = Equations(family.field, family.totals), list(family.field).index(family.parameter)
    signs = Signs([one.function for one in family.criteria], equations)
    waiting = [(equations.box_of(cover["box"]), frozenset(range(len(family.criteria))), False)]
    for kind, first, second in cover["steps"]:
        tick()
        require(waiting, "a step has a box")
        box, left, is_smooth = waiting.pop()
        if kind == "signs":
            waiting.append((box, signs.doubtful(box, left), True))
        elif kind == "point":
            require(lies_in(box, points[first].get("alone", ())), "the box lies in that of a point")
            waiting.append((box, left - {points[first]["criterion"]}, is_smooth))
        elif kind == "done":
            require(is_smooth and not left, "no criterion is left")
        elif kind == "open":
            require(lies_in([box[place]], [cover["open"][first]]), "the box lies in a part that is left open")
        else:
            waiting += [(part, left, is_smooth) for part in equations.after((kind, first, second), box, tick)]
    require(not waiting, "no box is left")


def _holds(claim: Claim, content: Content, tick: Tick) -> bool:
    family = Family(content.field, claim, tick)
    try:
        require_conserved(claim["totals"], content.field, tick)
        for own in claim["points"]:
            require_point(own, family, tick)
        if "cover" in claim:
            _require_cover(claim["cover"], claim["points"], family, tick)
    except (Rejected, Unknown):
        return False
    return True


def _read(value: Claim, content: Content, data: dict[str, Any]) -> Claim:
    need(data["version"] > 7, "before version 8, there are no bifurcations")
    states, reader = list(content.field), Reader(data["system"], _OBJECTS)
    keys = "kind:name parameter:name totals:total[] pivots:name[] points:point[] cover?:cover"
    claim = reader.record(value, keys, "a claim")
    parameter, pivots, parts = claim["parameter"], claim["pivots"], claim.get("cover", {}).get("open", ())
    need(parameter in states and content.field[parameter] == 0, "the parameter is no state whose right side is 0")
    need(len(pivots) == len(claim["totals"]), "there is not one pivot for each total")
    need(all(x in states and x != parameter for x in pivots), "a pivot is no state")
    need(all(len(pair) == 2 for pair in parts), "a range has not two ends")
    for own in claim["points"]:
        need(own.get("pair", "real") in [*_PAIRS], "a pair is neither imaginary nor real")
        need(parameter not in own.get("pivots", ()), "a pivot is no state")
    return read_parts(claim, states, {"along": [len(states)], "signs": [], "done": [], "open": [len(parts)]})


def _point_in_words(own: Claim, family: Family) -> str:
    try:
        function, square = family.criteria[own["criterion"]]
    except (IndexError, Rejected):
        return "an equilibrium with a criterion that does not exist"
    has = "the eigenvalue 0" if square is None else _PAIRS.get(own.get("pair", ""), "two eigenvalues whose sum is 0")
    return f"{place_in_words(own, family.where_zero(function), family.totals)} with {has}"


def _in_words(claim: Claim, content: Content) -> str:
    family, parameter = Family(content.field, claim, lambda: None), claim["parameter"]
    parts = [_point_in_words(own, family) for own in claim["points"]]
    if cover := claim.get("cover"):
        ranges = [range_in_words(x, *ends) for x, ends in zip(content.field, cover["box"]) if ends != [None, None]]
        unless = " or ".join(range_in_words(parameter, *ends) for ends in cover["open"])
        parts.append(
            f"no {'other' if parts else 'equilibrium'} with an eigenvalue on the imaginary axis"
            + f" where {', '.join(ranges)}" * bool(ranges)
            + f", unless {unless}" * bool(unless)
        )
    return f"{there_is(parts, claim['totals'])} The coordinate {parameter} is the parameter."


KINDS = {("intervals", "bifurcations"): Kind(_read, _holds, _in_words)}
