"""All equilibria of a system with elementary functions, by covering a box. ``check/equilibria.py`` has the steps."""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy
from sage.all import QQ

from ...algebra.aliases import Array
from ...algebra.decimals import decimal_text
from ...check.equilibria import Box, Equations, lies_in
from ...check.intervals import ZERO
from ...logic import tree
from ...model.points import approximated, read_point
from ...provers.certificates import Data, content_of
from ...provers.termwise.forms import as_fraction
from ...runtime.budget import Budget
from ...runtime.isolation import gathered
from ..common.settings import Solving
from . import local
from .domain import Ends, is_empty, require_bounded_angles, stated_ends, with_ranges
from .listing import Listing, Rest
from .narrowing import Narrowing, why_open
from .newton import Located, Locating
from .setting import Setting

_ACTIVITY = "covering the states with boxes"
BY_RANGES = "That no equilibrium lies outside the box is proved by ranges()."


class _Covering(Narrowing):
    def __init__(self, setting: Setting, ends: Ends) -> None:
        content = content_of(local.certificate_of(setting, []))
        super().__init__(setting, Equations(content.field, content.claims[0]["totals"]), ends)
        self.locating, self.alone = Locating(setting, self.equations, self.domain), list[Any]()
        strict = [leaf for leaf in tree.leaves(setting.field.strict) if isinstance(leaf, tree.Atom)]
        self.positive = [x for x in setting.states if any(str(leaf.polynomial) == x for leaf in strict)]
        self.faces: list[str] = []

    def _inside(self, box: Box, chance: random.Random | None = None) -> Array:
        """A point of it."""
        point = []
        for (low, high), scale in zip((map(float, ends) for ends in box), self.scales):
            reach = scale * (10 ** chance.uniform(-2, 2) if chance else 1)
            low = low if low > -math.inf else min(high, reach) - 2 * reach
            high = high if high < math.inf else max(low, 0) * 2 + reach
            share = chance.random() ** chance.choice((1, 6)) if chance else 0.5
            point.append(low + share * (high - low))
        return numpy.array(point)

    def _seek(self, start: Array, follows_flow: bool = False) -> Iterator[Located]:
        self.evaluations += 100
        if found := self.locating.seek(start, follows_flow):
            self.alone.append([list(map(as_fraction, pair)) for pair in found.alone])
            sizes = numpy.array([[abs(float(x.center())) for x in one.box] for one in self.locating.found])
            self.scales = [min(filter(None, column), default=1.0) for column in sizes.T.tolist()]
            yield found

    def _is_settled(self, box: Box) -> bool:
        for k, ends in enumerate(self.alone):
            if lies_in(box, ends):
                self.steps.append(f"point {k}")
                return True
        return False

    def _is_on_a_face(self, box: Box) -> bool:
        """On which a right side has no value, and which the region leaves out."""
        for k, x in enumerate(self.setting.states):
            if box[k] == ZERO and x in self.positive and not self.equations.is_defined(box):
                self.steps.append(f"face {k}")
                self.faces += [x] * (x not in self.faces)
                return True
        return False

    def first_points(self) -> Iterator[Located]:
        chance = random.Random(0)
        with contextlib.suppress(ValueError):
            if self.setting.start is not None:
                start = numpy.array(
                    list(read_point(approximated(self.setting.start), self.setting.states).values()), float
                )
                self.scales = [abs(x) or 1.0 for x in start.tolist()]
                yield from self._seek(start.clip(self.locating.lows, self.locating.highs), True)
        for k in range(Solving.STARTS):
            yield from self._seek(self._inside(self.domain, chance), k % 6 == 0)

    def run(self) -> Iterator[Located | Data | str]:
        """Each point; and then the cover, or why there is none."""
        yield from self.first_points()
        waiting, left_open, count = [(self.domain, set(range(len(self.domain))))], list[Box](), 0
        while waiting and self.evaluations < Solving.MOST_EVALUATIONS and len(left_open) < Solving.MOST_OPEN_BOXES:
            if (box := self._narrowed(*waiting.pop())) is None or self._is_on_a_face(box):
                continue
            sizes, count = self._sizes(box), count + 1
            is_due = count % (8 + count // 16) == 0 or max(sizes) < Solving.NARROWEST**0.5
            if is_due and max(sizes) < 10 and not self.locating.is_known(middle := self._inside(box)):
                yield from self._seek(middle)
                if self._is_settled(box):
                    continue
            if max(sizes) < Solving.NARROWEST or not (halves := self._halves(box, self._widest(box))):
                left_open.append(box)
                continue
            waiting += halves[::-1]
        if left_open:
            yield why_open(left_open[0])
        elif waiting:
            yield "the boxes were too many; a smaller within= may help"
        else:
            ends = [[x if x is None else str(x) for x in pair] for pair in self.ends]
            yield {"box": ends, "positive": self.faces, "steps": self.steps}


def some_points(setting: Setting, known: Sequence[Rest], budget: Budget) -> list[Rest]:
    """Those that Newton's method finds, and that are alone in a box which holds none of the known ones."""
    if (setting.laws and not setting.totals) or not budget.remaining():
        return []
    ends = stated_ends(setting, budget)
    found, _ = gathered(lambda: _Covering(setting, ends).first_points(), budget, lambda _: _ACTIVITY)
    centres = [list(map(QQ, rest.claim["centre"])) for rest in known if rest.claim]
    new = (one for one in found if one.is_inside and one.alone)
    return [one.rest for one in new if not any(all(a <= x <= b for x, (a, b) in zip(c, one.alone)) for c in centres)]


def covered_listing(setting: Setting, budget: Budget) -> Listing:
    if setting.laws and not setting.totals:
        raise ValueError(f"{setting.laws[0]} is conserved, and the equations are not rational; give start= to fix it")
    ends = with_ranges(stated := stated_ends(setting, budget), setting, budget)
    require_bounded_angles(setting, ends)
    if is_empty(ends):
        return Listing(setting, ())
    found, stop = gathered(lambda: _Covering(setting, ends).run(), budget, lambda _: _ACTIVITY)
    points = [one for one in found if isinstance(one, Located)]
    if stop and not points:
        raise stop
    cover = None if stop or isinstance(found[-1], str) else found[-1]
    gap = "" if cover else stop.reason if stop else str(found[-1])
    for one in (one for one in points if one.is_inside is None):
        near = ", ".join(decimal_text(x.center().exact_rational(), 6) for x in one.box)
        gap = gap or f"the one near ({near}) cannot be told from the edge of the region"
    claims = [one.rest.claim or {} for one in points if cover or one.is_inside]
    note = BY_RANGES * bool(cover and ends != stated)
    certificate = local.certificate_of(setting, claims, cover, note) if claims or cover else None  # type: ignore[arg-type]
    return Listing(setting, tuple(one.rest for one in points if one.is_inside), gap=gap, certificate=certificate)
