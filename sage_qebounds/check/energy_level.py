"""That a level of a function which need not be a polynomial lies in the basin of an equilibrium.

Lemma. Let S be the part of a box where V is at most its level, and let V be above that on the faces of the box. Let an
ellipsoid E about the equilibrium lie in S, and contract. Let V' <= 0 on the rest of S. Then no solution leaves S. If
one never enters E, then V' = 0 on its limit set (LaSalle, 1960). Write -V' as a sum of terms w*g^2. Where each w is
positive, each g vanishes on that set, with its derivatives. So if a cover leaves no such point, each solution enters E.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

from .equilibria import OBJECTS, Box, Equations, place_in_words, range_in_words, read_parts
from .expressions import Expression, expression_text, minus, product_of, sum_of
from .format import Claim, Content, Kind, need
from .functions import Unknown
from .identities import Rejected, require
from .intervals import has_zero
from .limit_sets import along
from .points import Point, dot
from .polynomials import Tick, inverse_of
from .signs import Boxes, Enclosure, SignReader

_KEYS = "kind:name V:expression level:number box:number[][] faces:sign[] point:point core:number[]"
_DERIVATIVES = 3


def faces_of(box: Box) -> Iterator[Box]:
    for k, side in product(range(len(box)), (0, 1)):
        yield [*box[:k], (box[k][side],) * 2, *box[k + 1 :]]


class Level(Boxes):
    """The ``core`` has the half-widths of a box about the equilibrium, on which the form P falls. E fits into it."""

    def __init__(self, claim: Claim, field: dict[str, Expression], tick: Tick) -> None:
        super().__init__(Equations(field, []), tick)
        self.box, self.excess = self.equations.box_of(claim["box"]), sum_of(claim["V"], -claim["level"])
        fall, squares, numbers = minus(along(claim["V"], field)), claim["squares"], self.equations.numbers
        written = sum_of(*[product_of(one["weight"], one["base"], one["base"]) for one in squares])
        require(not squares or self.are_equal(fall, written), "the derivative is as it is written")
        weights, facts = [one["weight"] for one in squares], [one["base"] for one in squares]
        require(self.are_smooth([*field.values(), claim["V"], *weights, *facts], self.box), "all is smooth")
        for k in range((_DERIVATIVES - 1) * len(squares)):
            facts.append(along(facts[k], field))
        self.weights, self.facts = ([Enclosure(f, self.equations) for f in own] for own in (weights, facts))
        self.height, self.fall = Enclosure(self.excess, self.equations), Enclosure(fall, self.equations)
        point, spectrum = Point(claim["point"], field, [], tick), claim["point"].get("spectrum", {})
        self.centre, radii = point.enclosure(), claim["core"]
        core = [numbers.add(x, (numbers.number(-r)[0], numbers.number(r)[1])) for x, r in zip(self.centre, radii)]
        require((spectrum.get("shift"), spectrum.get("unstable")) == (0, 0) and min(radii) > 0, "it is stable")
        point.require_inertia(core, spectrum)
        is_inside = all(a < low and high < b for (low, high), (a, b) in zip(core, self.box))
        require(is_inside and Enclosure(minus(self.excess), self.equations).low(core) > 0, "the core is in the set")
        form = [[spectrum["P"][max(i, j)][min(i, j)] for j in range(len(field))] for i in range(len(field))]
        self.form, inverse = [list(map(numbers.number, row)) for row in form], inverse_of(form, tick) or []
        self.radius: Fraction = min(r * r / row[k] for k, (r, row) in enumerate(zip(radii, inverse)))

    def is_settled(self, box: Box) -> bool:
        numbers = self.equations.numbers
        offsets = list(map(numbers.subtract, box, self.centre))
        if dot(offsets, [dot(row, offsets, numbers) for row in self.form], numbers)[1] < self.radius:
            return True
        is_signed = self.weights and all(weight.low(box, 0) > 0 for weight in self.weights)
        is_left = is_signed and any(
            not has_zero(fact.plainly(box)) and self.are_smooth([fact.function], box) for fact in self.facts
        )
        return bool(is_left) or self.height.low(box, 0) > 0 or self.fall.low(box, 0) > 0


def _holds(claim: Claim, content: Content, tick: Tick) -> bool:
    try:
        own = Level(claim, content.field, tick)
        for face, witness in zip(faces_of(own.box), claim["faces"]):
            own.require_sign(own.excess, witness, face, True)
        own.require_cover(claim["cuts"], own.box, own.is_settled)
    except (Rejected, Unknown):
        return False
    return True


def _read(value: Claim, content: Content, data: dict[str, Any]) -> Claim:
    need(data["version"] > 8, "before version 9, there is no such claim")
    states, objects = list(content.field), OBJECTS | {"square": "weight:expression base:expression"}
    claim = SignReader(states, objects).record(value, f"{_KEYS} squares:square[] cuts:cut[]", "a claim")
    is_whole = [*map(len, claim["box"])] == [2] * len(states) and 2 * len(claim["core"]) == len(
        claim["faces"]
    ) == 2 * len(states)
    need(is_whole, "the box, its faces or the core have not the size of the states")
    read_parts({"totals": [], "points": [claim["point"]]}, states, {})
    return claim


def _in_words(claim: Claim, content: Content) -> str:
    box = ", ".join(range_in_words(x, *ends) for x, ends in zip(content.field, claim["box"]))
    return (
        f"The set where {expression_text(claim['V'])} <= {claim['level']} and {box} is compact and invariant. "
        f"Its solutions converge to {place_in_words(claim['point'], content.field, [])}."
    )


KINDS = {("intervals", "attraction"): Kind(_read, _holds, _in_words)}
