"""That every solution converges to an equilibrium, by theorems on its limit set.

That set is compact, connected and made of whole orbits, and the totals are constant on it. Each step shows that some
more of the other states *rest* on it: their right sides vanish there. In the end all do, so it consists of equilibria.
It is one point if each step shows that its states converge, or if the equilibria in the box are finitely many.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import permutations
from typing import Any

from . import equilibria, measures
from .criteria import Family, Rows
from .equilibria import Box, Equations, place_in_words, range_in_words
from .expressions import NOTHING, Expression, minus, nodes_of, product_of, sum_of
from .format import Claim, Content, Kind, need
from .functions import Unknown
from .identities import Rejected, names_in, require, term_of
from .intervals import ZERO
from .limit_sets import Place, along, linear, place_of, rates_of, read_claim, solutions_in_words
from .points import Point
from .polynomials import Tick
from .signs import Boxes, Enclosure

_OBJECTS = measures.OBJECTS | {
    "step": "kind:name states:state[] norm?:norm order?:number[] signs?:sign[] powers?:power[] exponent?:expression "
    "at?:number[]",
    "power": "base:expression power:number",
    "repulsion": "point:index weights:weights",
}
_KEYS = "steps:step[] equilibria?:certificate limit?:index repelled?:repulsion[]"
STEPS = "contraction", "line", "monotone", "dulac", "index", "cooperative", "compound"


def relative_speed(base: Expression, field: dict[str, Expression], boxes: Boxes) -> tuple[Expression, bool]:
    """The derivative of its logarithm; and whether it is a state whose right side has it for a factor."""
    if isinstance(base, str):
        rest, (rate,) = rates_of({base: Fraction(1)}, field)
        if boxes.are_equal(rest, NOTHING):
            return rate, True
    return product_of(along(base, field), ("^", base, Fraction(-1))), False


def shrinking(step: Claim, rows: Rows, field: dict[str, Expression], boxes: Boxes) -> Expression:
    """Minus the divergence of D*f, over D. That is a product of ``powers`` and of exp(``exponent``)."""
    terms = [product_of(one["power"], relative_speed(one["base"], field, boxes)[0]) for one in step.get("powers", ())]
    return minus(sum_of(rows[0][0], rows[1][1], along(step.get("exponent", NOTHING), field), *terms))


class Blocks:
    """The Jacobian on a level of the totals, in the states that are ``kept``, since they are no pivots."""

    def __init__(self, field: dict[str, Expression], claim: Claim, boxes: Boxes) -> None:
        self.field, self.claim, self.are_equal = field, claim, boxes.are_equal
        self.kept = [x for x in field if x not in claim["pivots"]]
        totals = [{"level": NOTHING} | one for one in claim["totals"]]
        self.jacobian = Family(
            field, {"parameter": "", "totals": totals, "pivots": claim["pivots"]}, boxes.tick
        ).jacobian

    def rows(self, states: Sequence[str], others: Sequence[str] | None = None) -> Rows:
        index = self.kept.index
        return [[self.jacobian[index(x)][index(y)] for y in (states if others is None else others)] for x in states]

    def drivers(self, states: Sequence[str]) -> set[str]:
        """The other states that these depend on."""
        others = [y for y in self.kept if y not in states]
        rows = self.rows(states, others)
        return {y for row in rows for y, entry in zip(others, row) if not self.are_equal(entry, NOTHING)}

    def is_autonomous(self, states: Sequence[str]) -> bool:
        """Whether they have a system of their own at all times, and not only in the limit."""
        has_pivots = any(not names_in(term_of(self.field[x])).isdisjoint(self.claim["pivots"]) for x in states)
        has_limits = any("rate" in one or "falls" in one for one in self.claim["totals"])
        return not self.drivers(states) and not (has_pivots and has_limits)


class Judge(Blocks):
    """The boxes ``on_a_level`` keep to the levels that totals have in the limit."""

    def __init__(self, claim: Claim, place: Place) -> None:
        super().__init__(place.field, claim, place)
        self.place, self.resting, self.is_single = place, set[str](), True
        self.on_a_level = Boxes(Equations(self.field, [one for one in claim["totals"] if "level" in one]), place.tick)

    def require_smooth(self, states: Sequence[str], box: Box) -> None:
        require(self.place.are_smooth([self.field[x] for x in states], box), "the right sides are smooth")

    @cached_property
    def points(self) -> list[tuple[int, Box, Claim]]:
        """The equilibria that may lie in the box, each with its number and its enclosure. There is no other there."""
        require("equilibria" in self.claim, "the equilibria are listed")
        place, cited = self.place, self.claim["equilibria"]
        (own,), totals = cited.claims, self.claim["totals"]
        is_same = list(cited.field) == place.states and all(
            map(place.are_equal, cited.field.values(), self.field.values())
        )
        require(
            is_same and equilibria.KINDS["intervals", "equilibria"].holds(own, cited, place.tick), "they are proved"
        )
        known = [{key: one.get(key) for key in ("weights", "level")} for one in totals]
        require(all(one in known for one in own["totals"]), "their totals are ours")
        if cover := own.get("cover"):
            outer = place.equations.box_of(cover["box"])
            is_whole = all(a <= low and high <= b for (low, high), (a, b) in zip(place.box, outer))
            require(is_whole and not cover["positive"], "their cover holds the box")
        boxes = [Point(one, cited.field, own["totals"], place.tick).enclosure() for one in own["points"]]
        return [
            (k, box, one)
            for k, (box, one) in enumerate(zip(boxes, own["points"]))
            if all(low <= b and a <= high for (a, b), (low, high) in zip(box, place.box))
        ]

    def contraction(self, step: Claim) -> None:
        """Along a whole orbit in the limit set, the velocity v of these states is bounded and has v' = Av. If A
        contracts, v is 0. And as A is regular, they have only one value there if the states that drive them have.
        """
        require("norm" in step, "it has a norm")
        measures.require_contraction(self.rows(step["states"]), step["norm"], self.on_a_level, self.place.box)

    def line(self, step: Claim) -> None:
        """A solution of one autonomous equation is monotone. If the equation is only a limit, the limit set is chain
        recurrent for it, and so consists of its equilibria (Mischaikow, Smith and Thieme, 1995).
        """
        require(len(step["states"]) == 1 and (self.is_single or self.is_autonomous(step["states"])), "it is a line")
        self.is_single &= self.is_autonomous(step["states"])

    def require_order(self, step: Claim, box: Box) -> None:
        """With the states turned as the ``order`` says, no entry of the Jacobian off its diagonal is negative."""
        rows, order, signs = self.rows(step["states"]), step.get("order", ()), step.get("signs", ())
        pairs = list(permutations(range(len(rows)), 2))
        require(len(order) == len(rows) and all(order) and len(signs) == len(pairs), "each entry has a sign")
        for (i, j), witness in zip(pairs, signs):
            self.place.require_sign(product_of(order[i] * order[j], rows[i][j]), witness, box, False)

    def monotone(self, step: Claim) -> None:
        """In a cooperative or competitive system in the plane, a velocity that is in one of two opposite quadrants
        stays there. So each state is monotone from some time on (Hirsch, 1982).
        """
        require(len(step["states"]) == 2 and self.is_autonomous(step["states"]), "it is a system in the plane")
        self.require_order(step, self.place.box)

    def dulac(self, step: Claim) -> None:
        """Let the divergence of D*f be negative almost everywhere in the box, which is convex. If the limit set had a
        point that is no equilibrium, the orbit and a transversal there would bound discs. The flux of D*f out of these
        is negative, so they shrink; and then that flux tends to 0, though they all hold one open set.

        So D may have a pole on an invariant face; a solution on that is monotone. But not so if the system is only a
        limit. Then the limit set is an equilibrium, unless it has a cycle of orbits, which a smooth D excludes
        (Thieme, 1992). That needs finitely many equilibria, so it must be the last step.
        """
        states, place, box = step["states"], self.place, self.place.box
        require(len(states) == 2 and len(step.get("signs", ())) == 1, "it is a system in the plane")
        is_limit, bases = not self.is_autonomous(states), [one["base"] for one in step.get("powers", ())]
        is_last = self.resting | {*states} == {*self.kept} and not any("falls" in one for one in self.claim["totals"])
        require(not is_limit or (self.is_single and is_last), "its drivers converge")
        parts = [step.get("exponent", NOTHING), *bases]
        require(all(names_in(term_of(part)) <= {*states} for part in parts), "D is a function on the plane")
        require(place.are_smooth(parts, box), "the parts of D are smooth")
        for base in bases:
            low, may_vanish = Enclosure(base, place.equations).low(box), relative_speed(base, self.field, place)[1]
            require(low > 0 or (low == 0 and may_vanish and not is_limit), "D is positive")
        function = shrinking(step, self.rows(states), self.field, place)
        (self.on_a_level if is_limit else place).require_sign(function, step["signs"][0], box, "at" not in step)
        if "at" in step:  # a rational function of the two states that is not 0 there is so almost everywhere
            form, at = step["signs"][0].get("form", function), dict(zip(states, step["at"]))
            is_rational = all(
                one[0] in ("+", "*") or (one[0] == "^" and one[2].denominator == 1) for one in nodes_of(form)
            )
            require(is_rational and names_in(term_of(form)) <= at.keys(), "the divergence is rational in the plane")
            point = place.equations.box_of([[at.get(x, NOTHING)] * 2 for x in place.states])
            require(place.are_smooth([form], point) and Enclosure(form, place.equations).low(point) > 0, "it is not 0")
        self.is_single = False

    def index(self, step: Claim) -> None:
        """Such a disc has the index 1. So it has an equilibrium inside that is no saddle, and that lies on no edge of
        the box which the solution never leaves (Poincaré, 1881).
        """
        require(len(step["states"]) == len(self.field) == 2, "it is a system in the plane")
        for _, box, own in self.points:
            is_on_an_edge = any(low == high and low in edges for (low, high), edges in zip(box, self.place.edges))
            spectrum = own.get("spectrum", {})
            require(is_on_an_edge or (spectrum.get("unstable"), spectrum.get("shift")) == (1, 0), "it is a saddle")
        self.is_single = False

    def require_starts_in_the_box(self) -> None:
        """Each condition of the start holds on the box; or it is a weak one that no solution leaves."""
        place = self.place
        for one in place.start:
            ends = [(w, place.ends[place.states.index(x)][w > 0]) for x, w in one["weights"].items()]
            room = one["level"] - sum(w * end for w, end in ends) if all(end is not None for _, end in ends) else -1
            is_kept = room == 0 or one in place.region or place.are_equal(linear(one["weights"], self.field), NOTHING)
            require(room > 0 or (is_kept and not one.get("strict")), "the box has only starts")

    def cooperative(self, step: Claim) -> None:
        """The flow keeps an order (Kamke, 1932). So the solution from the supremum of the limit set rises, and that
        from its infimum falls. Each converges to an equilibrium in the box, which has only one (Jiang, 1994).
        """
        require(len(step["states"]) == len(self.field) and len(self.points) == 1, "there is one equilibrium")
        require(all(len(one["weights"]) == 1 for one in self.place.start), "the starts form a box")
        self.require_starts_in_the_box()
        self.require_smooth(step["states"], self.place.always)
        self.require_order(step, self.place.always)

    def compound(self, step: Claim) -> None:
        """The convex hull of the limit set consists of starts, which enter the box uniformly. If the second compound
        of the Jacobian contracts there, the flow halves all areas in that hull within some time, and so does each flow
        near it. So none has a closed orbit there. By the closing lemma, the limit set consists of equilibria; and as
        each has at most one eigenvalue that is not stable, it is one (R. A. Smith, 1986; Li and Muldowney, 1995).
        """
        states = step["states"]
        require(len(states) > 1 and "norm" in step and self.is_autonomous(states), "it is a system of its own")
        self.require_starts_in_the_box()
        self.require_smooth(states, self.place.always)
        rows = measures.second_compound(self.rows(states))
        measures.require_contraction(rows, step["norm"], self.place, self.place.box)

    def take(self, step: Claim) -> None:
        states = step["states"]
        require(len({*states}) == len(states) and {*states} <= {*self.kept} - self.resting, "a step has new states")
        require(self.drivers(states) <= self.resting, "the states that drive these are at rest")
        getattr(self, step["kind"])(step)
        self.resting |= {*states}

    def is_repelled(self, box: Box, weights: dict[str, Fraction]) -> bool:
        """A positive sum that is 0 at a point, and rises near it, does not tend to 0."""
        place, rates = self.place, self.place.rates(weights)
        is_zero = all(box[place.states.index(x)] == ZERO for x in weights)
        rises = place.are_smooth(rates, box) and all(Enclosure(rate, place.equations).low(box) > 0 for rate in rates)
        return is_zero and rises

    def require_tame(self) -> None:
        self.place.require_bounded(self.claim["totals"])
        self.require_smooth(self.place.states, self.place.box)

    def judge(self) -> None:
        self.require_tame()
        for step in self.claim["steps"]:
            self.take(step)
        require(self.resting == {*self.kept}, "all states rest")
        repelled = {one["point"]: one["weights"] for one in self.claim.get("repelled", ())}
        for k, box, _ in self.points if "limit" in self.claim or not self.is_single else ():
            is_out = k in repelled and self.is_repelled(box, repelled[k])
            require(self.claim.get("limit", k) == k or is_out, "no solution converges to another point")


def _holds(claim: Claim, content: Content, tick: Tick) -> bool:
    try:
        Judge(claim, place_of(claim, content, tick)).judge()
    except (Rejected, Unknown):
        return False
    return True


def _read(value: Claim, content: Content, data: dict[str, Any]) -> Claim:
    claim = read_claim(value, content, data, _KEYS, _OBJECTS)
    need(all(step["kind"] in STEPS for step in claim["steps"]), f"a step is of none of the kinds {STEPS}")
    cited = claim["equilibria"].claims[0] if "equilibria" in claim else None
    need("limit" not in claim or (cited and claim["limit"] < len(cited["points"])), "the limit numbers no point")
    if cited and "cover" not in cited:
        ends = [range_in_words(x, *pair) for x, pair in zip(content.field, claim["box"]) if pair != [None, None]]
        count, where = len(cited["points"]), f" with {', '.join(ends)}" * bool(ends)
        where += " on these totals" * bool(cited["totals"])
        claim["given"] += [f"there is no equilibrium{where} but the {count} that it lists"]
    return claim


def _in_words(claim: Claim, content: Content) -> str:
    limit = "an equilibrium"
    if "limit" in claim:
        cited = claim["equilibria"]
        limit = place_in_words(cited.claims[0]["points"][claim["limit"]], cited.field, cited.claims[0]["totals"])
        limit = f"{limit}, the same for all"
    return f"{solutions_in_words(claim)} exists for all time, and converges to {limit}."


KINDS = {("intervals", "convergence"): Kind(_read, _holds, _in_words)}
