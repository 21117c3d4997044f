"""The sign of a function on a box, shown by cutting the box until interval arithmetic is sharp enough."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from .equilibria import Box, Equations
from .expressions import Expression, expression_of
from .format import Claim, Reader, need, rational
from .functions import Unknown
from .identities import Identities, Rejected, require, term_of
from .intervals import INF, ONE, Interval
from .points import dot
from .polynomials import Tick
from .slopes import Formulas, Gradient

SIGN = {"sign": "form?:expression cuts?:cut[]"}


class SignReader(Reader):
    """It also reads states, expressions in them, and the ends and the cuts of boxes."""

    def __init__(self, states: Sequence[str], objects: dict[str, str]) -> None:
        super().__init__({"states": list(states)}, SIGN | objects)
        self.order = list(states)

    def read(self, value: Any, kind: str, where: str) -> Any:
        if kind == "expression":
            return expression_of(value, self.states)
        if kind == "end":
            return None if value is None else rational(value, where)
        if kind == "weights":
            need(isinstance(value, dict) and value and value.keys() <= self.states, f"{where} is no object of states")
            return {x: rational(weight, where) for x, weight in value.items()}
        if kind == "cut" and value != ".":
            state, _, place = value.partition(" ") if isinstance(value, str) else ("", "", "")
            need(state in self.states, "a cut is neither a full stop nor a state and a number")
            return self.order.index(state), rational(place, "a cut")
        need(kind != "state" or (isinstance(value, str) and value in self.states), f"{where} has no state")
        return None if kind == "cut" else super().read(value, kind, where)


class Enclosure:
    """Of one function, at the points of a box where it is defined."""

    def __init__(self, function: Expression, equations: Equations) -> None:
        self.function, self.equations = function, equations
        self.formulas = Formulas([function], equations.states, equations.numbers)
        used = {k for _, _, arguments in self.formulas.steps for k in arguments} | {*self.formulas.results}
        self.places = sorted(k for k in used if k < len(equations.states))

    def plainly(self, box: Box) -> Interval:
        try:
            return self.formulas.values(box)[0]
        except Unknown:
            return -INF, INF

    def lowest_face(self, box: Box) -> tuple[Box, Gradient]:
        """Where it is monotone in a state, it is least at an end. The result has its gradient on that face."""
        while True:
            (slopes,) = self.formulas.gradients(box, [{} if a == b else {k: ONE} for k, (a, b) in enumerate(box)])
            ends = {k: box[k][low < 0] for k, (low, high) in slopes.items() if low >= 0 or high <= 0}
            if not ends:
                return box, slopes
            require(all(end.is_finite() for end in ends.values()), "an end is finite")
            box = [(ends[k], ends[k]) if k in ends else pair for k, pair in enumerate(box)]

    def low(self, box: Box, wanted: Decimal | int = INF) -> Decimal:
        """Unless the plain bound exceeds what is ``wanted``, that of the mean value theorem is tried too."""
        if (low := self.plainly(box)[0]) > wanted:
            return low
        with suppress(Rejected, Unknown):
            box, slopes = self.lowest_face(box)
            numbers, centre = self.equations.numbers, list(box)
            for k, middle in zip(slopes, self.equations.centre_of([box[k] for k in slopes])):
                centre[k] = middle
            change = dot([*slopes.values()], [numbers.subtract(box[k], centre[k]) for k in slopes], numbers)
            low = max(low, numbers.add(self.formulas.values(centre)[0], change)[0])
        return low


class Boxes:
    """Parts of a box on which the totals of the ``equations`` have their levels."""

    def __init__(self, equations: Equations, tick: Tick) -> None:
        self.equations, self.tick, self.identities = equations, tick, Identities(tick)
        self._pairs = [
            (len(equations.states) + k, equations.states.index(x))
            for k, total in enumerate(equations.totals)
            for x in total["weights"]
        ]

    def are_equal(self, first: Expression, second: Expression) -> bool:
        return self.identities.are_equal(term_of(first), term_of(second))

    def are_smooth(self, functions: Sequence[Expression], box: Box) -> bool:
        return Formulas(functions, self.equations.states, self.equations.numbers).are_smooth(box)

    def narrowed(self, box: Box | None) -> Box | None:
        for pair in self._pairs:
            box = box and self.equations.narrowed(box, *pair)
        return box

    def require_cover(self, cuts: Sequence[Any], box: Box, is_settled: Callable[[Box], bool]) -> None:
        """The cuts are a tree in preorder, with ``None`` for a leaf."""
        waiting = [box]
        for cut in cuts or [None]:
            self.tick()
            require(waiting, "a cut has a box")
            part = self.narrowed(waiting.pop())
            require(not cut or part, "a box that is cut is not empty")
            if cut and part:
                waiting += self.equations.halves(part, *cut)[::-1]
            require(cut or not part or is_settled(part), "a box is settled")
        require(not waiting, "no box is left")

    def require_sign(self, function: Expression, witness: Claim, box: Box, is_strict: bool) -> None:
        """It is positive, or not negative. The witness may write it in another ``form``; both are smooth."""
        form = witness.get("form", function)
        require(form is function or self.are_equal(function, form), "a form is the same function")
        require(self.are_smooth([function, form], box), "a function with a sign is smooth")
        own = Enclosure(form, self.equations)
        self.require_cover(witness.get("cuts", ()), box, lambda part: has_sign(own, part, is_strict))


def has_sign(own: Enclosure, box: Box, is_strict: bool) -> bool:
    return (low := own.low(box, 0)) > 0 or (low == 0 and not is_strict)
