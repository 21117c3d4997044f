"""Searches for the cuts of a box, with the checker's own tests. Their work is counted in boxes."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from ...check.equilibria import Box
from ...check.expressions import Expression, product_of
from ...check.format import Claim
from ...check.functions import Unknown
from ...check.identities import Rejected
from ...check.intervals import INF, ONE, magnitude
from ...check.limit_sets import Place, Rising
from ...check.signs import Boxes, Enclosure, has_sign
from ..common.settings import Settling
from ..equilibria.narrowing import place_to_cut, relative_size
from .terms import Cut, factored

_THIN = Decimal("1e-100")  # the share of a box that stands for its face
_NARROWEST, _PATIENCE = 1e-7, 6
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


def _smears(aim: Enclosure, box: Box) -> dict[int, Decimal]:
    """How much each state adds to the error of a lower bound; or to its range, if it does fall below 0."""
    with suppress(Rejected, Unknown):
        face, slopes = aim.lowest_face(box)
        if not slopes or aim.plainly([((a + b) / 2,) * 2 for a, b in face])[1] <= 0:
            (slopes,) = aim.formulas.gradients(box, [{k: ONE} for k in range(len(box))])
        return {k: magnitude(slope)[1] * (box[k][1] - box[k][0]) for k, slope in slopes.items()}
    return {}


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

    def _cut(self, boxes: Boxes, box: Box, places: dict[int, Fraction], aim: Enclosure) -> Cut | None:
        """In the state that, if it were known, would sharpen the lower bound of the aim most."""
        numbers, states, has_totals = boxes.equations.numbers, boxes.equations.states, bool(boxes.equations.totals)
        is_finite = aim.plainly(box)[1].is_finite() and all((high - low).is_finite() for low, high in box)

        def gain(k: int) -> tuple[Decimal, float]:
            known = boxes.narrowed([*box[:k], numbers.number(places[k]), *box[k + 1 :]])
            low, high = aim.plainly(known) if known else (-INF, INF)
            return low - high if is_finite and high.is_finite() else low, relative_size(box[k], float(abs(places[k])))

        smears = (
            {k: x for k, x in _smears(aim, box).items() if x and k in places} if is_finite and not has_totals else {}
        )
        chosen = [k for k in places if k in aim.places or (has_totals and states[k] not in self.pivots)] or list(places)
        if not chosen:
            return None
        return Cut(state := max(smears, key=smears.__getitem__) if smears else max(chosen, key=gain), places[state])

    def _halves(self, boxes: Boxes, leaf: _Leaf, cut: Cut | None, costly: Enclosure | None = None) -> list[_Leaf]:
        self.boxes_left -= 2 + (len(costly.formulas.steps) // _STEPS if costly else 0)
        if cut and leaf.box:
            leaf.cut, leaf.halves = (
                cut,
                [_Leaf(boxes.narrowed(half)) for half in boxes.equations.halves(leaf.box, *cut)],
            )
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
            cut = self._cut(boxes, leaf.box, places, own) if number < most and self.boxes_left > 0 else None
            if not (halves := self._halves(boxes, leaf, cut, own)):
                return Failure([float(x) for x, _ in probe])
            waiting += halves
        return {"cuts": list(first.cuts())} if first.cut else {}

    def by_halving(self, boxes: Boxes, whole: Box, is_settled: Callable[[Box], bool]) -> list[Cut | None] | None:
        """Of a bounded box, always in the state that has been cut least."""
        waiting = [first := _Leaf(whole)]
        while waiting and self.boxes_left > 0:
            boxes.tick()
            if (box := (leaf := waiting.pop()).box) and not is_settled(box):
                if not (places := self._places(box, whole)):
                    return None
                state = max(places, key=lambda k: (box[k][1] - box[k][0]) / (whole[k][1] - whole[k][0]))
                waiting += self._halves(boxes, leaf, Cut(state, places[state]))
        return None if waiting else list(first.cuts())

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
        self,
        place: Place,
        own: Rising,
        faces: Sequence[Sequence[int]],
        is_enough: Callable[[Decimal, Decimal], bool],
        most: int,
    ) -> tuple[Decimal, list[Cut | None]] | Failure:
        """Below which the function rises. The box on which it may be least is cut, until that ``is_enough`` beside the
        least value at which it was seen not to rise. The function is least on the ``faces``, where some states are 0.
        """
        whole, order, seen = place.box, count(), INF
        first, waiting = _Leaf(place.narrowed(whole)), list[tuple[Decimal, int, _Leaf]]()
        deep = [k for k, (low, _) in enumerate(whole) if low >= 0 and (place.risen or any(k in face for face in faces))]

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
        while most > 0:
            place.tick()
            if not waiting or is_enough(waiting[0][0], seen) or self.boxes_left < 0:
                break
            # Until there is a level at all, work counts less; a better one is worth only a little.
            low, _, leaf = heapq.heappop(waiting)
            most -= 2 * (_PATIENCE if low.is_finite() and low else 1)
            box, places = leaf.box or whole, self._places(leaf.box or whole, whole, deep)
            touched = [face for face in faces if not any(box[k][0] for k in face)]
            face = min(touched, key=lambda own: max(box[k][1] / whole[k][1] for k in own), default=())
            # On a face, the cuts along it come first. Then a cut next to it leaves a strip that is settled.
            thin = (
                place.narrowed([(_THIN * high,) * 2 if k in face else (low, high) for k, (low, high) in enumerate(box)])
                or box
            )
            if face and (own.rises(thin) or place.is_left(thin)):
                across = max(face, key=lambda k: box[k][1])
                halves = self._halves(place, leaf, Cut(across, places[across]), own.speeds[0])
            else:
                probe = self._probe(place, thin, places)
                if not (aim := aim_at(probe, thin)) and face:
                    return Failure([float(x) for x, _ in probe])
                seen = seen if aim else min(seen, own.value.plainly(probe)[1])
                cut = self._cut(
                    place, thin, {k: x for k, x in places.items() if k not in face} or places, aim or own.value
                )
                halves = self._halves(place, leaf, cut, own.speeds[0])
            if not halves:
                add([leaf])
                break
            add(halves)
        return (waiting[0][0] if waiting else own.value.plainly(whole)[1]), list(first.cuts())
