"""Searches for the cuts of a box, with the checker's own tests. Their work is counted in boxes."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from ...check.equilibria import Box
from ...check.expressions import Expression, product_of
from ...check.format import Claim
from ...check.intervals import INF
from ...check.limit_sets import Place, Rising
from ...check.signs import Boxes, Enclosure, has_sign
from ..common.settings import Settling
from ..equilibria.narrowing import place_to_cut, relative_size
from .terms import Cut, factored

_FLOOR = Decimal("1e-200")  # of its range: a state that still does not rise there is taken to have no floor
_NARROWEST = 1e-7
_STEPS = 20  # of a long formula, for which a box counts once more


@dataclass
class _Leaf:
    box: Box | None
    cut: Cut | None = None
    halves: list[_Leaf] = field(default_factory=list)

    def cuts(self) -> Iterator[Cut | None]:
        waiting = [self]
        while waiting:
            yield (leaf := waiting.pop()).cut
            waiting += leaf.halves[::-1]


class Failure(NamedTuple):
    """With a point at which the inequality is false, if one was seen."""

    point: Sequence[float] = ()

    def __bool__(self) -> bool:
        return False


class Covers:
    def __init__(self, pivots: Collection[str] = ()) -> None:
        self.boxes_left, self.pivots = Settling.MOST_BOXES, pivots

    def _places(self, box: Box, whole: Box, deep: Collection[int] = ()) -> dict[int, Fraction]:
        """A state that is in a logarithm, and so ``deep``, is cut in ever smaller shares next to 0."""
        found = {}
        for k, (ends, (low, high)) in enumerate(zip(box, whole)):
            scale = float(high - low) / 16 if (high - low).is_finite() else 1.0
            if k in deep and not ends[0] and ends[1].is_finite():
                top = Fraction(Decimal(1).scaleb(ends[1].adjusted()))
                found[k] = top * min(
                    Fraction(1, 10), Fraction(Decimal(1).scaleb((ends[1].adjusted() - high.adjusted()) // 2))
                )
            elif k in deep and ends[1].is_finite() and ends[1] > 1000 * ends[0] > 0:
                found[k] = Fraction(Decimal(1).scaleb((ends[0].adjusted() + ends[1].adjusted() + 1) // 2))
            elif relative_size(ends, scale or 1.0) > _NARROWEST and (place := place_to_cut(ends, scale or 1.0)):
                found[k] = place
        return found

    def _probe(self, boxes: Boxes, box: Box, places: dict[int, Fraction]) -> Box:
        """A point of it, on the levels of the totals if that is easy."""
        point, numbers = list(box), boxes.equations.numbers
        for k in sorted(range(len(box)), key=lambda k: boxes.equations.states[k] in self.pivots):
            low, high = point[k]
            near = numbers.number(places[k])[0] if k in places else low
            point[k] = (min(max(near, low), high),) * 2
            point = boxes.narrowed(point) or point
        return point

    def _split(self, boxes: Boxes, leaf: _Leaf, places: dict[int, Fraction], aim: Enclosure) -> list[_Leaf]:
        """In the state that, if it were known, would raise the lower bound of the aim most."""
        box, numbers, states = leaf.box, boxes.equations.numbers, boxes.equations.states
        assert box is not None
        is_finite = aim.plainly(box)[1].is_finite()

        def gain(k: int) -> tuple[Decimal, float]:
            known = boxes.narrowed([*box[:k], numbers.number(places[k]), *box[k + 1 :]])
            low, high = aim.plainly(known) if known else (-INF, INF)
            return low - high if is_finite and high.is_finite() else low, relative_size(box[k], float(abs(places[k])))

        chosen = [k for k in places if k in aim.places or (boxes.equations.totals and states[k] not in self.pivots)]
        if chosen := chosen or list(places):
            leaf.cut = Cut(state := max(chosen, key=gain), places[state])
            leaf.halves = [_Leaf(boxes.narrowed(half)) for half in boxes.equations.halves(box, *leaf.cut)]
        self.boxes_left -= 2 + len(aim.formulas.steps) // _STEPS
        return leaf.halves

    def _cuts(self, boxes: Boxes, own: Enclosure, whole: Box, is_strict: bool, most: int) -> Claim | Failure:
        first = _Leaf(boxes.narrowed(whole))
        waiting = [first]
        for number, leaf in enumerate(waiting):
            boxes.tick()
            if not leaf.box or has_sign(own, leaf.box, is_strict):
                continue
            probe = self._probe(boxes, leaf.box, places := self._places(leaf.box, whole))
            if (high := own.plainly(probe)[1]) < 0 or (high == 0 and is_strict):
                return Failure([float(x) for x, _ in probe])
            if number >= most or self.boxes_left < 0 or not (halves := self._split(boxes, leaf, places, own)):
                return Failure([float(x) for x, _ in probe])
            waiting += halves
        return {"cuts": list(first.cuts())} if first.cut else {}

    def sign(
        self, boxes: Boxes, function: Expression, box: Box, is_strict: bool, most: int = Settling.SIGN_BOXES
    ) -> Claim | Failure:
        """A witness, which is never empty."""
        if not boxes.are_smooth([function], box):
            return Failure()
        if has_sign(Enclosure(function, boxes.equations), box, is_strict):
            return {"cuts": []}
        form = product_of(*factored(function))
        is_usable = boxes.are_smooth([form], box) and boxes.are_equal(form, function)
        found = self._cuts(boxes, Enclosure(form if is_usable else function, boxes.equations), box, is_strict, most)
        return found if isinstance(found, Failure) else {"cuts": []} | found | ({"form": form} if is_usable else {})

    def highest_level(
        self, place: Place, own: Rising, deep: Collection[int], is_enough: Callable[[Decimal, Decimal], bool], most: int
    ) -> tuple[Decimal, list[Cut | None]] | Failure:
        """Below which the function rises. The box on which it may be least is cut, until that ``is_enough`` beside the
        least value at which it was seen not to rise.
        """
        whole, order, seen = place.box, count(), INF
        first, waiting = _Leaf(place.narrowed(whole)), list[tuple[Decimal, int, _Leaf]]()

        def add(leaves: Sequence[_Leaf]) -> None:
            for leaf in leaves:
                if leaf.box and not own.rises(leaf.box) and not place.is_left(leaf.box):
                    heapq.heappush(waiting, (own.value.low(leaf.box), next(order), leaf))

        def aim_at(point: Box, box: Box) -> Enclosure | None:
            """What would settle a small box around the point."""
            if own.rises(point):
                return min(own.speeds, key=lambda speed: speed.plainly(box)[0])
            return next((one.opposite for one in place.risen if one.excludes(point)), None)

        add([first])
        for _ in range(most // 2):
            place.tick()
            if not waiting or is_enough(waiting[0][0], seen) or self.boxes_left < 0:
                break
            box = (leaf := waiting[0][2]).box or whole
            probe = self._probe(place, box, places := self._places(box, whole, deep))
            if not (aim := aim_at(probe, box)):
                seen = min(seen, own.value.plainly(probe)[1])
            if not (halves := self._split(place, leaf, places, aim or own.value)):
                break
            heapq.heappop(waiting)
            add(halves)
            if not aim and any(0 < probe[k][1] < _FLOOR * whole[k][1] for k in deep):
                return Failure([float(x) for x, _ in probe])
        return (waiting[0][0] if waiting else own.value.plainly(whole)[1]), list(first.cuts())
