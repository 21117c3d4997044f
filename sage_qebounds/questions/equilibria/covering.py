"""All equilibria of a system with elementary functions, by covering a box. ``check/equilibria.py`` has the steps."""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy
from sage.all import QQ

from ...algebra.aliases import Array, Rational
from ...algebra.decimals import decimal_text, rounded
from ...algebra.expressions import Expression, derivative, nodes_of
from ...algebra.rings import ring_of
from ...check.equilibria import Box, Equations, lies_in
from ...check.intervals import ZERO, Interval
from ...logic import tree
from ...logic.tree import GT, all_of, atom
from ...model.points import approximated, read_point
from ...provers.certificates import Data, content_of
from ...provers.termwise.forms import as_fraction, as_rational
from ...runtime.budget import Budget, unless_undecided
from ...runtime.isolation import gathered
from ..common.settings import Solving
from ..ranges.question import box_around, derived
from . import local
from .listing import Listing, Rest
from .newton import Located, Locating
from .setting import PI, Setting

Ends = list[list[Any]]  # for each state, two rationals or None
_GAIN, _FOLLOWER = (
    0.8,
    0.01,
)  # the share of its size to which a step narrows a state; the weight of one that others settle
_AROUND_PI = QQ(314159) / 10**5, QQ(31416) / 10**4
_ACTIVITY = "covering the states with boxes"
_BY_RANGES = "That no equilibrium lies outside the box is proved by ranges()."


def _size(ends: Interval, scale: float) -> float:
    """About its relative width; beyond 1, it grows with the decades that it spans."""
    low, high = map(float, ends)
    least, most = (0 if low <= 0 <= high else min(abs(low), abs(high))), max(abs(low), abs(high))
    if most == math.inf:
        return 100 * (1 + (low == -high)) / (1 + math.log10(1 + least))
    return math.log1p(min((high - low) / max(least or scale, 1e-300), 1e300))


def _place(ends: Interval, scale: float) -> Fraction | None:
    """Where to cut. It avoids the middle, where a symmetric system has an equilibrium."""
    low, high = map(float, ends)
    if high <= 0 and low < 0:
        mirrored = _place((ends[1].copy_negate(), ends[0].copy_negate()), scale)
        return mirrored and -mirrored
    if high == math.inf:
        place = max(low, scale) * max(4.1, low / scale) if low >= 0 else 0.11 * scale
    elif low == -math.inf:
        place = -4.1 * max(scale, high)
    elif high > 16 * max(low, 0 if low > 0 else scale) and low >= 0:
        place = math.sqrt(high) * math.sqrt(low or scale)
    else:
        place = low + 0.47 * (high - low)
    if not abs(place) < Solving.FURTHEST:
        return None
    digits = 3 + max(0, int(math.log10(1 + abs(place) / max(min(high - low, abs(place)), 1e-300))))
    cut = as_fraction(rounded(place, digits))
    return cut if ends[0] < cut < ends[1] else None


class _Covering:
    def __init__(self, setting: Setting, ends: Ends) -> None:
        content = content_of(local.certificate_of(setting, []))
        self.setting, self.ends = setting, ends
        self.equations = equations = Equations(content.field, content.claims[0]["totals"])
        self.domain = equations.box_of([[x if x is None else as_fraction(x) for x in pair] for pair in ends])
        self.locating, self.steps, self.evaluations = Locating(setting, equations, self.domain), list[str](), 0
        self.names = [{setting.states.index(x) for x in side.names} for side in self.locating.sides]
        self.scales, self.alone = [1.0] * len(ends), list[Any]()
        strict = [leaf for leaf in tree.leaves(setting.field.strict) if isinstance(leaf, tree.Atom)]
        self.positive = [x for x in setting.states if any(str(leaf.polynomial) == x for leaf in strict)]
        self.faces: list[str] = []
        self.weights = self._weights()

    def _is_affine(self, pair: tuple[int, int]) -> bool:
        x = self.setting.states[pair[1]]
        return x not in derivative(self.locating.sides[pair[0]], x).names

    def _weights(self) -> list[float]:
        """Cuts are best made in a few states, from which the equations give all others in turn."""
        size, solvable = len(self.ends), list(filter(self._is_affine, self.equations.pairs))

        def settled(given: set[int]) -> set[int]:
            known = set(given)
            while more := {state for equation, state in solvable if self.names[equation] - known == {state}}:
                known |= more
            return known

        leading: set[int] = set()
        while len(known := settled(leading)) < size:
            leading.add(max(sorted(set(range(size)) - known), key=lambda k: len(settled(leading | {k}))))
        return [1 if k in leading else _FOLLOWER for k in range(size)]

    def _sizes(self, box: Box) -> list[float]:
        return list(map(_size, box, self.scales))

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

    def _narrowed(self, box: Box, changed: set[int]) -> Box | None:
        """``None`` if nothing is left to do for it."""
        for _ in range(Solving.ROUNDS + len(box)):
            before, changed = changed, set()
            for equation, state in self.equations.pairs:
                if self.names[equation].isdisjoint(before | changed):
                    continue
                self.evaluations += 1
                new, scale = self.equations.narrowed(box, equation, state), self.scales[state]
                if new is None or (
                    new[state] != box[state] and _size(new[state], scale) <= _GAIN * _size(box[state], scale)
                ):
                    self.steps.append(f"narrow {equation} {state}")
                    if new is None:
                        return None
                    box, changed = new, changed | {state}
            if self._is_settled(box):
                return None
            if not changed:
                break
        for equation in range(len(self.names)):
            self.evaluations += 1
            if self.equations.excludes(box, equation):
                self.steps.append(f"empty {equation}")
                return None
        while len(box) <= Solving.MOST_CONTRACTED and max(sizes := self._sizes(box)) < 1:
            self.evaluations += len(box) ** 2
            new = self.equations.contracted(box, lambda: None)
            if new is not None and not sum(self._sizes(new)) < _GAIN * sum(sizes):
                break
            self.steps.append("contract")
            if new is None or self._is_settled(box := new):
                return None
            if max(self._sizes(box)) < Solving.NARROWEST:
                break
        return box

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
            state = max(range(len(box)), key=lambda k: sizes[k] * self.weights[k])
            if max(sizes) < Solving.NARROWEST or (place := _place(box[state], self.scales[state])) is None:
                left_open.append(box)
                continue
            self.steps.append(f"cut {state} {place}")
            waiting += [(half, {state}) for half in self.equations.halves(box, state, place)[::-1]]
        if left_open:
            near = ", ".join(f"{x:.4g}" for x in self._inside(left_open[0]).tolist())
            is_far = max(self._sizes(left_open[0])) > 1
            yield "no bound on the states was proved; give within=" if is_far else f"boxes near ({near}) stayed open"
        elif waiting:
            yield "the boxes were too many; a smaller within= may help"
        else:
            ends = [[x if x is None else str(x) for x in pair] for pair in self.ends]
            yield {"box": ends, "positive": self.faces, "steps": self.steps}


def _narrow(ends: Ends, place: int, low: Rational | None, high: Rational | None) -> None:
    for side, (end, choose) in enumerate(((low, max), (high, min))):
        ends[place][side] = choose((x for x in (ends[place][side], end) if x is not None), default=None)


def _stated_ends(setting: Setting, budget: Budget) -> Ends:
    ends: Ends = [[None, None] for _ in setting.states]
    place, constant = setting.within, ring_of((PI,)).gen()
    if PI in tree.free_names(place).difference(setting.states):
        place = all_of(place, atom(constant - _AROUND_PI[0], GT), atom(_AROUND_PI[1] - constant, GT))
    for part in (place, setting.field.region):
        for weights, level, *_ in box_around(part, setting.states, budget):
            ((x, side),) = weights.items()
            end = as_rational(level / side)
            _narrow(ends, setting.states.index(x), *((None, end) if side > 0 else (end, None)))
    return ends


def _with_ranges(ends: Ends, setting: Setting, budget: Budget) -> Ends:
    """An equilibrium is a solution, so it lies in the ranges for the long run. They are taken on the closed region."""
    ends = [list(pair) for pair in ends]
    with unless_undecided(ValueError):
        ranges = derived(replace(setting.field, strict=tree.TRUE), None, True, budget).ends
        for k, x in enumerate(setting.states):
            low, high = (end.value if isinstance(end, Expression) and end.is_number else None for end in ranges[x])
            # With room, a point on an edge of the ranges is inside the box.
            room = (high - low or abs(high)) / 64 if low is not None and high is not None else 0
            _narrow(
                ends,
                k,
                low and rounded(low - room - abs(low) / 64, 3),
                high and rounded(high + room + abs(high) / 64, 3),
            )
    return ends


def _require_bounded_angles(setting: Setting, ends: Ends) -> None:
    waves = [node for node in nodes_of(setting.rights) if node.operation in ("sin", "cos", "tan")]
    for x, pair in zip(setting.states, ends):
        for wave in (wave for wave in waves if x in wave.names and any(end is None for end in pair)):
            raise ValueError(
                f"{x} is in {wave.operation}(...) and has no proved range, so there may be infinitely many "
                f"equilibria; give within=, such as '-pi < {x} <= pi'"
            )


def some_points(setting: Setting, known: Sequence[Rest], budget: Budget) -> list[Rest]:
    """Those that Newton's method finds, and that are alone in a box which holds none of the known ones."""
    if (setting.laws and not setting.totals) or not budget.remaining():
        return []
    ends = _stated_ends(setting, budget)
    found, _ = gathered(lambda: _Covering(setting, ends).first_points(), budget, lambda _: _ACTIVITY)
    centres = [list(map(QQ, rest.claim["centre"])) for rest in known if rest.claim]
    new = (one for one in found if one.is_inside and one.alone)
    return [one.rest for one in new if not any(all(a <= x <= b for x, (a, b) in zip(c, one.alone)) for c in centres)]


def covered_listing(setting: Setting, budget: Budget) -> Listing:
    if setting.laws and not setting.totals:
        raise ValueError(f"{setting.laws[0]} is conserved, and the equations are not rational; give start= to fix it")
    ends = stated = _stated_ends(setting, budget)
    if any(end is None for pair in ends for end in pair):
        ends = _with_ranges(stated, setting, budget)
    _require_bounded_angles(setting, ends)
    if any(low is not None and high is not None and low > high for low, high in ends):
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
    note = _BY_RANGES * bool(cover and ends != stated)
    certificate = local.certificate_of(setting, claims, cover, note) if claims or cover else None  # type: ignore[arg-type]
    return Listing(setting, tuple(one.rest for one in points if one.is_inside), gap=gap, certificate=certificate)
