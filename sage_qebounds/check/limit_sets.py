"""Where the solutions are in the long run: by cited ranges, by totals, and by functions that rise.

The claims of ``persistence.py`` and ``theorems.py`` are about the solutions that the cited ranges are about.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from . import ranges
from .criteria import derivative_by
from .equilibria import Box, Equations, split
from .expressions import NOTHING, Expression, minus, product_of, sum_of
from .format import VERSION, Claim, Content, need
from .identities import require
from .points import total_of
from .polynomials import Tick
from .range_format import conditions_in_words
from .signs import Boxes, Enclosure, SignReader
from .spans import POSITIVE, is_infinite

KEYS = "kind:name ranges:certificate box:end[][] totals:total[] pivots:state[] rising:rise[]"
OBJECTS = {
    "total": "weights:weights level?:number rate?:number falls?:sign",
    "logarithm": "weights:weights power:number",
    "rise": "logarithms:logarithm[] rest:expression level:number cuts:cut[]",
}
Weights = Mapping[str, Fraction]


def linear(weights: Weights, terms: Mapping[str, Expression] | None = None) -> Expression:
    """The weighted sum of the states, or of these terms for them."""
    return sum_of(*[product_of(w, x if terms is None else terms[x]) for x, w in weights.items()])


def along(function: Expression, field: Mapping[str, Expression]) -> Expression:
    return sum_of(*[product_of(derivative_by(x)(function), right) for x, right in field.items()])


def rates_of(weights: Weights, field: Mapping[str, Expression]) -> tuple[Expression, list[Expression]]:
    """For W, the weighted sum: W' is the first, plus each term of W times its rate."""
    rest, rates = linear(weights, field), []
    for x, weight in weights.items():
        rest, slope = split(rest, x)
        rates.append(product_of(1 / weight, slope))
    return rest, rates


def function_of(step: Claim) -> Expression:
    terms = [product_of(one["power"], ("log", linear(one["weights"]))) for one in step["logarithms"]]
    return sum_of(*terms, step["rest"])


class Rising:
    """U is a ``rest`` plus multiples of the logarithms of positive sums. Lemma: if U' has a positive lower bound
    wherever U is at most a level, then U is above that level from some time on (Hutson, 1984).

    Each W'/W is a mean of the rates of W. So U' is at least the least of the ``speeds``.
    """

    def __init__(self, step: Claim, place: Place) -> None:
        logarithms, field, equations = step["logarithms"], place.field, place.equations
        rates = [[product_of(one["power"], rate) for rate in place.rates(one["weights"])] for one in logarithms]
        function, change = function_of(step), along(step["rest"], field)
        self.value, self.opposite = Enclosure(function, equations), Enclosure(minus(function), equations)
        self.speeds = [Enclosure(sum_of(*chosen, change), equations) for chosen in product(*rates)]
        self.level = equations.numbers.number(step.get("level", NOTHING))
        require(place.are_smooth([step["rest"]], place.box), "the rest of a function is smooth")

    def rises(self, box: Box) -> bool:
        return all(speed.low(box, 0) > 0 for speed in self.speeds)

    def excludes(self, box: Box) -> bool:
        """Whether it is below its level on all of the box."""
        return self.opposite.low(box, self.level[0].copy_negate()) > self.level[0].copy_negate()


class Place(Boxes):
    """Each solution is ``always`` in one box, and from some time on in the other ``box``.

    On its limit set, each total is constant: it is conserved; or it ``falls``; or it tends to its level at a ``rate``.
    Only a conserved total narrows the boxes of a cover, since only that has its level at all times.
    """

    def __init__(self, claim: Claim, content: Content, tick: Tick) -> None:
        self.field, self.states = content.field, list(content.field)
        cited = claim["ranges"]
        fixed = [one for one in claim["totals"] if "level" in one and "rate" not in one]
        super().__init__(Equations(self.field, fixed), tick)
        is_same = list(cited.field) == self.states and not cited.system["inputs"] and not cited.system["time"]
        require(is_same and all(map(self.are_equal, cited.field.values(), self.field.values())), "it is one system")
        always, eventually = ranges.proved_boxes(cited, tick)
        self.region: list[Claim] = cited.claims[0]["region"]
        self.start: list[Claim] = [*cited.claims[0]["start"], *self.region]
        self.positive = {x for x in self.states if always[x].signs == POSITIVE}
        self.edges = [[None if is_infinite(end) else end for end in always[x][:2]] for x in self.states]
        self.always = self.equations.box_of(self.edges)
        self.ends = [list(pair) for pair in claim["box"]]
        for x, pair, edges in zip(self.states, self.ends, self.edges):
            for side, end, edge, limit in zip((-1, 1), pair, edges, eventually[x][:2]):
                require(end is None or end == edge or side * end > side * limit, "the box has room around the ranges")
        self.risen = list[Rising]()
        for one in claim["totals"]:
            self.require_total(one)

    @property
    def box(self) -> Box:
        return self.equations.box_of(self.ends)

    def starts_with(self, weights: Weights, level: Fraction) -> bool:
        """Whether a condition of the start is a multiple of this one."""
        first = next(iter(weights))
        for one in (one for one in self.start if one["weights"].keys() == weights.keys()):
            ratio = one["weights"][first] / weights[first]
            if (
                ratio > 0
                and one["level"] == ratio * level
                and all(one["weights"][x] == ratio * weights[x] for x in weights)
            ):
                return True
        return False

    def require_total(self, total: Claim) -> None:
        weights, change = total["weights"], linear(total["weights"], self.field)
        require(all(weights.values()), "no weight is 0")
        if "falls" in total:
            require(total.keys() == {"weights", "falls"}, "a total that falls has no level")
            Boxes(Equations(self.field, []), self.tick).require_sign(minus(change), total["falls"], self.box, False)
        elif "rate" in total:
            require(total["rate"] > 0 and "level" in total, "a total has a level, and a positive rate")
            require(self.are_equal(change, product_of(-total["rate"], total_of(total))), "a total tends to its level")
        else:
            require(self.are_equal(change, NOTHING), "a total is conserved")
            for side in (1, -1) if "level" in total else ():
                turned = {x: side * w for x, w in weights.items()}
                require(self.starts_with(turned, side * total["level"]), "a total starts at its level")

    def require_bounded(self, totals: Sequence[Claim]) -> None:
        """By the box; or by a total that does not rise, and all of whose terms are bounded below."""
        ends = dict(zip(self.states, self.ends))
        sides = {(x, side) for x, pair in ends.items() for side, end in zip((False, True), pair) if end is not None}
        for total in [*totals] * len(self.states):
            if all((x, w < 0) in sides for x, w in total["weights"].items()):
                sides |= {(x, w > 0) for x, w in total["weights"].items()}
        require(len(sides) == 2 * len(self.states), "each solution is bounded")

    def rates(self, weights: Weights) -> list[Expression]:
        """Of a sum that is always positive: since a term is, or since it starts so and its rates are smooth."""
        require(all(w > 0 and self.always[self.states.index(x)][0] >= 0 for x, w in weights.items()), "no term is < 0")
        rest, rates = rates_of(weights, self.field)
        require(self.are_equal(rest, NOTHING), "a sum that is 0 stays 0")
        starts_positive = any(
            one.get("strict") and one["level"] <= 0 and one["weights"] and one["weights"].keys() <= weights.keys()
            for one in self.start
        )
        is_kept = starts_positive and self.are_smooth(rates, self.always)
        require(is_kept or not self.positive.isdisjoint(weights), "a sum is positive")
        return rates

    def is_left(self, box: Box) -> bool:
        """Whether each solution leaves it for good, since a function is above its level from some time on."""
        return any(one.excludes(box) for one in self.risen)

    def rise(self, step: Claim) -> None:
        """If the function is a state, or minus one, its level is a new end of the box."""
        own = Rising(step, self)

        def is_settled(box: Box) -> bool:
            return own.value.low(box, own.level[1]) > own.level[1] or self.is_left(box) or own.rises(box)

        self.require_cover(step["cuts"], self.box, is_settled)
        self.take(step, own)

    def take(self, step: Claim, own: Rising) -> None:
        for x, pair in zip(self.states, self.ends):
            for side, function in enumerate((x, minus(x))):
                if not step["logarithms"] and step["rest"] == function:
                    pair[side] = -step["level"] if side else step["level"]
                    return
        self.risen.append(own)


def place_of(claim: Claim, content: Content, tick: Tick) -> Place:
    place = Place(claim, content, tick)
    for step in claim["rising"]:
        place.rise(step)
    return place


class PlaceReader(SignReader):
    def read(self, value: Any, kind: str, where: str) -> Any:
        from .certificates import parse  # which knows these kinds of claim too

        if kind != "certificate":
            return super().read(value, kind, where)
        need(isinstance(value, dict) and value.get("version") in range(9, VERSION + 1), f"no {where} are cited")
        claims = value["claims"] if isinstance(value.get("claims"), list) else []
        need([isinstance(one, dict) and one.get("kind") for one in claims] == [where], f"no {where} are cited")
        return parse(value)


def read_claim(value: Claim, content: Content, data: dict[str, Any], keys: str, objects: dict[str, str]) -> Claim:
    """It notes what the claim takes as ``given``."""
    need(data["version"] > 8, "before version 9, there is no such claim")
    claim = PlaceReader(list(content.field), OBJECTS | objects).record(value, f"{KEYS} {keys}", "a claim")
    need([*map(len, claim["box"])] == [2] * len(content.field), "the box has not two ends for each state")
    need(
        len({*claim["pivots"]}) == len(claim["pivots"]) == len(claim["totals"]), "there is not one pivot for each total"
    )
    region = claim["ranges"].claims[0]["region"]
    return claim | {"given": [f"no solution leaves the region {conditions_in_words(region)}"] * bool(region)}


def solutions_in_words(claim: Claim) -> str:
    start: Sequence[Claim] = claim["ranges"].claims[0]["start"]
    return f"Every solution that starts where {conditions_in_words(start)}" if start else "Every solution"
