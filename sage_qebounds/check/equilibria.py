"""That these are equilibria, and that a box has no others. ``points.py`` proves what is said of each."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from .expressions import NOTHING, UNIT, Expression, field_of, product_of, sum_of
from .format import Claim, Content, Kind, Reader, need, rational, require_keys
from .functions import Unknown
from .identities import Identities, Node, Rejected, require, term_of
from .intervals import INF, ONE, ZERO, Interval, Nowhere, arithmetic, has_zero, magnitude, negative
from .points import Point, dot, preconditioned, total_of
from .polynomials import Tick, written
from .slopes import Formulas

Box = list[Interval]
Step = tuple[str, int, Any]
DIGITS_OF_COVER, MAX_DIGITS = 20, 2000
OBJECTS = {
    "total": "weights:term level:number",
    "root": "polynomial:number[] low:number high:number coordinates:number[][]",
    "spectrum": "shift:number P:number[][] unstable:index",
    "point": "digits:index pivots?:name[] centre:number[] radii?:number[] root?:root alone?:number[][] "
    "spectrum?:spectrum",
    "cover": "box:end[][] positive:name[] steps:text[]",
}


def split(node: Expression, x: str) -> tuple[Expression, Expression]:
    """P and Q with which it is P + x*Q. Both may still depend on x."""
    operation, *parts = node if isinstance(node, tuple) else (None,)
    if node == x:
        return NOTHING, UNIT
    if operation == "^" and parts[0] == x and parts[1] > 1:
        return NOTHING, ("^", x, parts[1] - 1)
    if operation == "+":
        pairs = [split(part, x) for part in parts]
        return sum_of(*[p for p, _ in pairs]), sum_of(*[q for _, q in pairs])
    if operation == "*":
        for k, part in enumerate(parts):
            if (pair := split(part, x))[1] != 0:
                others = ("*", UNIT, *parts[:k], *parts[k + 1 :])
                return product_of(pair[0], others), product_of(pair[1], others)
    return node, NOTHING


class Equations:
    """The right sides, and then the totals less their levels. Each step keeps all their common zeros in a box."""

    def __init__(self, field: dict[str, Expression], totals: Sequence[Claim]) -> None:
        self.states, self.totals, self.numbers = list(field), totals, arithmetic(DIGITS_OF_COVER)
        self.sides = [*field.values(), *map(total_of, totals)]
        self._formulas: dict[tuple[int, int | None], Formulas] = {}

    def _values(self, box: Box, equation: int, state: int | None = None) -> list[Interval]:
        if (equation, state) not in self._formulas:
            side = self.sides[equation]
            parts = [side] if state is None else split(side, self.states[state])
            self._formulas[equation, state] = Formulas(parts, self.states, self.numbers)
        return self._formulas[equation, state].values(box)

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """Each equation with each state that it can narrow."""
        sides, states = enumerate(self.sides), list(enumerate(self.states))
        return [(i, j) for i, side in sides for j, x in states if split(side, x)[1] != 0]

    def is_defined(self, box: Box) -> bool:
        """Unless an equation evidently has no value there."""
        try:
            return all(self._values(box, k) for k in range(len(self.sides)))
        except Unknown:
            return False

    def excludes(self, box: Box, equation: int) -> bool:
        try:
            return not has_zero(self._values(box, equation)[0])
        except Unknown as error:
            return isinstance(error, Nowhere)

    def narrowed(self, box: Box, equation: int, state: int) -> Box | None:
        """Where P + x*Q = 0, we have x = -P/Q, unless both vanish. It is None if no zero is left."""
        try:
            constant, slope = self._values(box, equation, state)
            if has_zero(slope) and has_zero(constant):
                return box
            low, high = negative(self.numbers.divide(constant, slope))
        except Unknown:
            return box
        low, high = max(low, box[state][0]), min(high, box[state][1])
        return [*box[:state], (low, high), *box[state + 1 :]] if low <= high else None

    @cached_property
    def _independent(self) -> Formulas:
        """Any of the equations would do; so each total takes the place of a right side that it implies."""
        rows, dropped = [dict(total["weights"]) for total in self.totals], set()
        while rows:
            first, *rows = rows
            if x := next((x for x, weight in first.items() if weight), None):
                dropped.add(x)
                rows = [
                    {y: row.get(y, 0) - row.get(x, 0) / first[x] * first.get(y, 0) for y in self.states} for row in rows
                ]
        kept = [side for x, side in zip(self.states, self.sides) if x not in dropped and side != 0]
        return Formulas([*kept, *self.sides[len(self.states) :]][: len(self.states)], self.states, self.numbers)

    def centre_of(self, box: Box) -> Box:
        require(all(end.is_finite() for ends in box for end in ends), "the box is bounded")
        return [(x, x) for x in (min(max(self.numbers.middle(ends), ends[0]), ends[1]) for ends in box)]

    def contracted(self, box: Box, tick: Tick, along: int | None = None) -> Box | None:
        """By the mean value theorem, each zero in a box X about c lies in c - C f(c) + (I - C f'(X))(X - c).

        For a curve, one more equation says that the state ``along`` it has some value in its range.
        """
        numbers, sides = self.numbers, self._independent
        try:
            centre = self.centre_of(box)
            slopes, values = sides.gradients(box, [{k: ONE} for k in range(len(box))]), sides.values(centre)
            if along is not None:
                slopes, values = [*slopes, {along: ONE}], [*values, numbers.subtract(centre[along], box[along])]
            require(len(slopes) == len(box), "there are as many equations as states")
            inverse, errors = preconditioned(slopes, numbers, tick)
        except (Rejected, Unknown):
            return box
        new, offsets = [], [magnitude(numbers.subtract(x, c)) for x, c in zip(box, centre)]
        for (low, high), c, row, bounds in zip(box, centre, inverse, errors):
            reach = dot(bounds, offsets, numbers)[1]
            left, right = numbers.add(numbers.subtract(c, dot(row, values, numbers)), (reach.copy_negate(), reach))
            new.append((max(low, left), min(high, right)))
        return new if all(low <= high for low, high in new) else None

    def halves(self, box: Box, state: int, place: Fraction) -> list[Box]:
        below, above = self.numbers.number(place)
        require(box[state][0] <= below and above <= box[state][1], "a cut is within its box")
        return [[*box[:state], ends, *box[state + 1 :]] for ends in ((box[state][0], above), (below, box[state][1]))]

    def after(self, step: Step, box: Box, tick: Tick) -> list[Box]:
        """What is left of a box, the next to be treated last."""
        kind, first, second = step
        if kind == "cut":
            return self.halves(box, first, second)[::-1]
        if kind == "empty":
            require(self.excludes(box, first), "an equation has no zero in the box")
            return []
        along = first if kind == "along" else None
        new = self.narrowed(box, first, second) if kind == "narrow" else self.contracted(box, tick, along)
        return [new] if new else []

    def box_of(self, ends: Sequence[Sequence[Fraction | None]]) -> Box:
        """``None`` is an infinite end."""
        number = self.numbers.number
        return [(-INF if a is None else number(a)[0], INF if b is None else number(b)[1]) for a, b in ends]


def lies_in(box: Box, ends: Sequence[Sequence[Fraction]]) -> bool:
    return bool(ends) and all(low <= a and b <= high for (a, b), (low, high) in zip(box, ends))


def _require_cover(cover: Claim, equations: Equations, alone: Sequence[Any], tick: Tick) -> None:
    """Each box is narrowed and cut, until it has no zero, or lies in a box where a listed point is alone."""
    waiting = [equations.box_of(cover["box"])]
    for kind, first, second in cover["steps"]:
        tick()
        require(waiting, "a step has a box")
        box = waiting.pop()
        if kind == "face":
            require(box[first] == ZERO and equations.states[first] in cover["positive"], "the box is on a face")
        elif kind == "point":
            require(lies_in(box, alone[first]), "the box lies in that of a point")
        else:
            waiting += equations.after((kind, first, second), box, tick)
    require(not waiting, "no box is left")


def require_conserved(totals: Sequence[Claim], field: dict[str, Expression], tick: Tick) -> None:
    rights, identities = {x: term_of(right) for x, right in field.items()} if totals else {}, Identities(tick)
    for total in totals:
        change = Node("+", *[Node("*", weight, rights[x]) for x, weight in total["weights"].items()])
        require(identities.are_equal(change, NOTHING), "a total is conserved")


def _holds(claim: Claim, content: Content, tick: Tick) -> bool:
    field, totals = content.field, claim["totals"]
    try:
        require_conserved(totals, field, tick)
        alone = [Point(own, field, totals, tick).require() for own in claim["points"]]
        if "cover" in claim:
            _require_cover(claim["cover"], Equations(field, totals), alone, tick)
    except (Rejected, Unknown):
        return False
    return True


def read_system(stated: Any) -> tuple[dict[str, Expression], dict[str, Any]]:
    reader = Reader(stated)
    require_keys(stated, "system", "states field")
    return field_of(stated, reader.states), {}


def _read_step(text: Any, counts: dict[str, Sequence[int]]) -> Step:
    kind, *words = text.split(" ") if isinstance(text, str) else [""]
    need(kind in counts and len(words) == len(counts[kind]) + (kind == "cut"), "a step of the cover is unknown")
    for word, count in zip(words, counts[kind]):
        need(word.isascii() and word.isdigit() and len(word) < 9 and int(word) < count, "a step numbers nothing")
    first, second, *_ = *words, "0", "0"
    return kind, int(first), rational(second, "a cut") if kind == "cut" else int(second)


def _read_point(own: Claim, states: Sequence[str], count: int) -> None:
    size, pivots = len(states), own.get("pivots", [])
    need(1 <= own["digits"] <= MAX_DIGITS, f"digits is not from 1 to {MAX_DIGITS}")
    need(len(pivots) == count and all(x in states for x in pivots), "there is not one pivot for each total")
    need(("root" in own) != ("radii" in own), "a point has either radii or a root")
    lists = [own["centre"], own["radii"] if "radii" in own else own["root"]["coordinates"], own.get("alone", states)]
    need(all(len(one) == size for one in lists), "a point has not one entry for each state")
    need(all(len(pair) == 2 for pair in own.get("alone", ())), "a range has not two ends")
    need("root" not in own or len(own["root"]["polynomial"]) > 1, "the polynomial of a root is constant")
    if spectrum := own.get("spectrum"):
        need([*map(len, spectrum["P"])] == [*range(1, size - count + 1)], "P is no lower triangle of that size")
        need(not spectrum["shift"] or (spectrum["shift"] > 0 and spectrum["unstable"]), "a shift shows no instability")


def read_totals(claim: Claim) -> None:
    for total in claim["totals"]:
        need(total["weights"] and all(len(monomial) == 1 for monomial in total["weights"]), "a total is not linear")
        total["weights"] = {x: weight for (x,), weight in total["weights"].items()}


def read_parts(claim: Claim, states: Sequence[str], further_steps: dict[str, Sequence[int]]) -> Claim:
    """Its totals, its points and its cover. Each kind of step has a limit for each of its numbers."""
    read_totals(claim)
    for own in claim["points"]:
        _read_point(own, states, len(claim["totals"]))
    if cover := claim.get("cover"):
        need([*map(len, cover["box"])] == [2] * len(states), "the box has not two ends for each state")
        cover["box"] = [[None if x is None else rational(x, "the box") for x in pair] for pair in cover["box"]]
        size, sides = len(states), len(states) + len(claim["totals"])
        counts: dict[str, Sequence[int]] = {"narrow": (sides, size), "cut": [size], "empty": [sides]}
        counts |= {"point": [len(claim["points"])]} | further_steps
        cover["steps"] = [_read_step(text, counts) for text in cover["steps"]]
    return claim


def _read(value: Claim, content: Content, data: dict[str, Any]) -> Claim:
    states, reader = list(content.field), Reader(data["system"], OBJECTS)
    claim = reader.record(value, "kind:name totals:total[] points:point[] cover?:cover", "a claim")
    need(all(x in states for x in claim.get("cover", {}).get("positive", ())), "what is positive is no state")
    return read_parts(claim, states, {"face": [len(states)], "contract": []})


def range_in_words(x: str, low: Fraction | None, high: Fraction | None) -> str:
    return f"{low} <= " * (low is not None) + x + f" <= {high}" * (high is not None)


def place_in_words(own: Claim, field: dict[str, Expression], totals: Sequence[Claim]) -> str:
    """The centre is only shown if it is what the proof is about."""
    try:
        middles = [arithmetic(own["digits"]).middle(x) for x in Point(own, field, totals, lambda: None).enclosure()]
    except (Rejected, Unknown):
        middles = own["centre"]
    return f"an equilibrium near ({', '.join(f'{float(x):.10g}' for x in middles)})"


def there_is(parts: Sequence[str], totals: Sequence[Claim]) -> str:
    levels = [f"{written({(x,): w for x, w in one['weights'].items()})} = {one['level']}" for one in totals]
    opening = (
        f"Where {' and '.join(levels)}, which {'are' if levels[1:] else 'is'} conserved, there" if totals else "There"
    )
    return f"{opening} is {'; '.join(parts) or 'nothing that is claimed'}."


def _point_in_words(own: Claim, field: dict[str, Expression], totals: Sequence[Claim]) -> str:
    text = place_in_words(own, field, totals) + ", alone in its box" * ("alone" in own)
    if spectrum := own.get("spectrum"):
        count, shift = spectrum["unstable"], spectrum["shift"]
        line = f"a real part above {float(shift):.3g}" if shift else "a positive real part and none on the axis"
        text += f", with {count} eigenvalue{'s' * (count != 1)} with {line}" if count else ", which is stable"
    return text


def _in_words(claim: Claim, content: Content) -> str:
    parts = [_point_in_words(own, content.field, claim["totals"]) for own in claim["points"]]
    if cover := claim.get("cover"):
        ranges = [range_in_words(x, *ends) for x, ends in zip(content.field, cover["box"]) if ends != [None, None]]
        ranges += [f"{x} != 0" for x in cover["positive"]]
        parts.append(f"no {'other' if parts else 'equilibrium'}{' with ' * bool(ranges)}{', '.join(ranges)}")
    return there_is(parts, claim["totals"])


KINDS = {("intervals", "equilibria"): Kind(_read, _holds, _in_words)}
