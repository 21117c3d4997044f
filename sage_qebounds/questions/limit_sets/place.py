"""The boxes in which the solutions stay: with numbers, as the checker has them; and the reasons for a reader."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from sage.all import QQ, SR, Infinity, matrix

from ...algebra.decimals import decimal_beside
from ...algebra.expressions import Expression
from ...algebra.rings import names_in
from ...check import limit_sets
from ...check.expressions import NOTHING
from ...check.format import Claim, Content
from ...check.ranges import proved_boxes
from ...check.spans import is_infinite
from ...errors import UndecidedError
from ...logic.tree import EQ, Node, all_of, atom
from ...model.edge_values import edge_values
from ...model.pieces import StateSet
from ...model.state_space import conjunction
from ...model.vector_field import VectorField
from ...provers.certificates import Data, accepted, certificate_data, content_of, system_data
from ...provers.relaxing import settled
from ...provers.termwise.forms import as_fraction, as_rational
from ...runtime.budget import Budget
from ...symbolic.elementary import from_expression
from ..common.settings import Settling
from ..equilibria.setting import Setting, setting_of, start_in_the_region
from ..ranges.question import derived
from .conditions import Conditions
from .covers import Covers
from .reasons import Reason
from .terms import symbolic, term, written

ACTIVITY = "studying the limit sets"


def on_the_levels(setting: Setting) -> Node:
    return all_of(*[atom(total, EQ) for total in setting.totals])


def settings_of(field: VectorField, start: Any, initial: Any, call: str, budget: Budget) -> list[Setting]:
    """Without a start, first for all levels of the conserved totals, and then for those of the initial state."""
    setting = setting_of(field, start, None, call, budget)
    if start is not None or not setting.laws:
        return [setting]
    if (fixed := start_in_the_region(setting)) is not None:
        return [replace(setting, start=fixed)]
    return [setting, *([setting_of(field, initial, None, call, budget)] if initial else [])]


def with_its_levels(setting: Setting) -> VectorField:
    """The field, with the totals of the start as conditions of its region."""
    if not setting.totals or start_in_the_region(setting) is not None:
        return setting.field
    return replace(setting.field, region=conjunction(setting.field.region, on_the_levels(setting)))


class Bounded:
    """The solutions in the region, and on the levels of the setting's start. They exist for all time."""

    def __init__(self, setting: Setting, budget: Budget) -> None:
        self.setting, self.budget, self.states = setting, budget, list(setting.states)
        self.field = dict(zip(setting.states, map(term, setting.rights)))
        start = StateSet(all_of(setting.field.stated_region, on_the_levels(setting))) if setting.totals else None
        field = setting.field
        if field.parameters and not setting.parameters:  # only an assumption has them, so any values will do
            for values in edge_values(field.parameters, field.assumptions, budget, 1)[:1]:
                field = settled(field.subs(values))
        self.ranges = derived(field, start, True, budget)
        if not self.ranges.lasts:
            raise UndecidedError("the solutions were not proved to be bounded", "add conditions to assume=")
        self.conserved: list[Claim] = []
        for k, row in enumerate(setting.weights):
            if not names_in(*row):
                self.conserved.append({"weights": {x: as_fraction(QQ(w)) for x, w in zip(self.states, row) if w}})
                if setting.levels and not setting.parameters:
                    self.conserved[-1]["level"] = as_fraction(QQ(setting.levels[k]))

    def tick(self) -> None:
        self.budget.check(ACTIVITY)

    @property
    def ends(self) -> list[list[Any]]:
        """For the long run; ``None`` is infinite."""
        pairs = self.ranges.ends.values()
        return [[from_expression(end) if isinstance(end, Expression) else None for end in pair] for pair in pairs]

    def reasons(self) -> list[Reason]:
        ends = [SR(side * Infinity if end is None else end) for pair in self.ends for side, end in zip((-1, 1), pair)]
        return [Reason("ranges", self.setting.states, tuple(ends))]

    def is_bounded(self, totals: Sequence[Claim], conditions: Conditions) -> bool:
        """By the ranges; or by a total that does not rise, of states that are not negative."""
        signed = set(filter(conditions.is_never_negative, self.states))
        capped = {
            x
            for one in totals
            if {*one["weights"]} <= signed and min(one["weights"].values()) > 0
            for x in one["weights"]
        }
        return all(x in capped or not any(end is None for end in pair) for x, pair in zip(self.states, self.ends))

    def independent(self, totals: Sequence[Claim]) -> list[Claim]:
        """Each that does not depend on those before it."""
        found: list[Claim] = []
        for one in totals:
            found += [one] * (len(self.pivots_of([*found, one], self.states)) > len(found))
        return found

    def pivots_of(self, totals: Sequence[Claim], order: Sequence[str]) -> list[str]:
        """As early in this order as can be; fewer than the totals if these depend on each other."""
        rows = matrix(
            QQ, len(totals), len(order), [as_rational(one["weights"].get(x, NOTHING)) for one in totals for x in order]
        )
        return [order[k] for k in rows.pivots()]


def _with_room(eventually: Any, always: Any) -> list[Fraction | None]:
    sizes = [abs(end) for end in eventually[:2] if not is_infinite(end)]
    ends: list[Fraction | None] = []
    for side, end, edge in zip((-1, 1), eventually, always):
        if is_infinite(end):
            ends.append(None)
            continue
        room = (abs(end) or max(sizes) or Fraction(1, 1000)) * Fraction(str(Settling.ROOM))
        outer = as_fraction(decimal_beside(as_rational(end + side * room), 6, side))
        ends.append(edge if side * edge <= side * outer else outer)
    return ends


class Located(Bounded):
    """With numbers. The ``claim`` grows as the search goes on."""

    def __init__(self, setting: Setting, budget: Budget) -> None:
        super().__init__(setting, budget)
        if self.ranges.certificate is None:
            raise UndecidedError("the ranges have a free parameter", "give the parameters values")
        cited = content_of(self.ranges.certificate)
        always, eventually = proved_boxes(cited, self.tick)
        box = [_with_room(eventually[x], always[x]) for x in self.states]
        self.claim: Claim = {"box": box, "totals": self.conserved, "rising": []}
        self.claim["pivots"] = self.pivots_of(self.conserved, self.largest_first)
        self.place = limit_sets.Place(self.claim | {"ranges": cited}, Content("", self.field, {}, []), self.tick)
        self.covers = Covers(self.claim["pivots"])

    @cached_property
    def largest_first(self) -> list[str]:
        """A pivot is a difference, which is known only roughly; that matters least for a large state."""
        lows, highs = ([math.inf if end is None else end for end in side] for side in zip(*self.claim["box"]))
        return [x for *_, x in sorted(zip(lows, highs, self.states), key=lambda one: (-one[0], -one[1]))]

    def reasons(self) -> list[Reason]:
        box = [
            SR(side * Infinity if end is None else as_rational(end))
            for pair in self.claim["box"]
            for side, end in zip((-1, 1), pair)
        ]
        found = [Reason("box", self.setting.states, tuple(box))]
        for step in self.claim["rising"]:
            formulas = symbolic(limit_sets.function_of(step)), SR(as_rational(step["level"]))
            found.append(Reason("rises" if step["logarithms"] else "floor", (), formulas))
        return found

    def certificate(self, kind: str, claim: Claim, **cited: Data) -> Data:
        """The checker has accepted it."""
        own = {"kind": kind, "ranges": self.ranges.certificate} | written(self.claim | claim, self.states) | cited
        system = system_data(dict(zip(self.states, self.setting.rights)))
        return accepted(certificate_data("intervals", system, [own]), self.budget)
