"""Compactness, volume and extent of the set V <= level."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.all import QQ, SR, ZZ, Infinity, pi

from .aliases import Symbolic
from .budget import Budget
from .errors import UndecidedError
from .floats.estimate import Estimate
from .inputs.rings import degree_in, extended, fresh_name, generator, names_in, ring_of
from .isolation import isolated
from .levels.definite import definiteness
from .levels.growth import is_proved_coercive
from .levels.numeric import critical_values
from .levels.quadric import ONE, Entries, Minimum, minimised, numeric_entries, parametric_entries
from .levels.radicals import from_fraction, readable_root
from .logic import tree
from .logic.evaluation import holds_at, solution_intervals
from .logic.roots import is_infinite, is_rational
from .logic.tree import LE, Node, atom, implication, quantified
from .qe import routes
from .sublevel import Numeric, Sublevel, nearby_rational
from .symbolic.numbers import from_number, square_root

if TYPE_CHECKING:
    from .floats.regions import Region

_EXACT_EXTENT_SECONDS = 3.0
_EVERYTHING = (SR(-Infinity), SR(Infinity))


def needs_values(sublevel: Sublevel, purpose: str) -> Numeric:
    if not isinstance(sublevel, Numeric):
        raise ValueError(f"{purpose} needs a value for {', '.join(sublevel.free)}; use subs() or optimize() first")
    return sublevel


def _is_empty(sublevel: Sublevel) -> bool:
    return isinstance(sublevel, Numeric) and is_infinite(sublevel.level)


def is_quadric(sublevel: Sublevel) -> bool:
    return degree_in(sublevel.task.candidate, sublevel.task.states) <= 2


def is_coercive(sublevel: Sublevel, budget: Budget) -> bool:
    """Whether V is proved to grow in every direction. For a quadric, ``False`` is a proof too."""
    task = sublevel.task
    if isinstance(sublevel, Numeric) and sublevel.coercive:
        return True
    names = names_in(task.candidate)
    if names <= set(task.states):
        return is_proved_coercive(task.candidate, task.states, budget)
    if not is_quadric(sublevel) or not names >= set(task.states):
        return False
    if isinstance(sublevel, Numeric):
        return holds_at(definiteness(task), sublevel.pinned)
    return routes.entails(sublevel.context, definiteness(task), budget)


def is_compact(sublevel: Sublevel, budget: Budget) -> bool:
    if _is_empty(sublevel) or is_coercive(sublevel, budget.share(0.5)):
        return True
    if is_quadric(sublevel):
        return False
    inside, task = needs_values(sublevel, "is_compact() above degree two").formula(), sublevel.task
    name = fresh_name("reach", tree.all_names(inside) | set(task.states))
    *states, reach = extended(ring_of(task.states), name).gens()
    within = implication(inside, atom(sum(x * x for x in states) - reach, LE))
    return routes.decide(quantified(False, [name], quantified(True, task.states, within)), "auto", budget)


def _unit_ball(dimension: int) -> Symbolic:
    half = dimension // 2
    if dimension % 2:
        return 2 ** (half + 1) * pi**half / ZZ(dimension).multifactorial(2)
    return pi**half / ZZ(half).factorial()


def root_of(square: Symbolic, context: Node) -> Symbolic:
    if square.is_numeric() and square.pyobject().parent() in (QQ, ZZ):
        return square_root(QQ(square))
    return readable_root(square, context) if square.variables() else square.sqrt()


class _Quadric:
    """Completes squares, with the signs that hold wherever the bound exists."""

    def __init__(self, sublevel: Sublevel, budget: Budget) -> None:
        self.sublevel, self.budget = sublevel, budget
        self.size = len(sublevel.task.states)

    @cached_property
    def entries(self) -> Entries:
        task = self.sublevel.task
        if task.unit.is_one() and names_in(task.candidate) <= set(task.states):
            return numeric_entries(task.candidate)
        rows = parametric_entries(task.candidate, task.states)
        return {i: {j: value / task.unit for j, value in row.items()} for i, row in rows.items()}

    def sign(self, entry: Any) -> int:
        if entry in QQ:
            return int(QQ(entry).sign())
        fraction = entry.parent().fraction_field()(entry)
        sign = self.sublevel.sign(fraction.numerator() * fraction.denominator(), self.budget)
        if sign is None:
            raise ValueError(f"the shape of the set changes with the sign of {entry}; assume= it, or use subs() first")
        return sign

    def expression(self, entry: Any) -> Symbolic:
        return SR(QQ(entry)) if entry in QQ else self.sublevel.at_pinned(from_fraction(entry))

    def _minimised(self, indices: list[int]) -> Minimum | None:
        return minimised(self.entries, indices, self.sign)

    def volume(self) -> Symbolic:
        lowest = self._minimised(list(range(self.size)))
        if lowest is None:
            return SR(Infinity)
        floor = self.expression(lowest.rest[ONE].get(ONE, 0))
        if not all(lowest.pivots):
            return self.sublevel.by_cases(lambda level, _: SR(0 if (level - floor).is_trivial_zero() else Infinity))
        determinant, ball = self.expression(math.prod(lowest.pivots)), _unit_ball(self.size)
        return self.sublevel.by_cases(
            lambda level, known: ball * root_of((level - floor) ** self.size / determinant, known)
        )

    def extent(self, index: int) -> tuple[Symbolic, Symbolic]:
        lowest = self._minimised([i for i in range(self.size) if i != index])
        if lowest is None:
            return _EVERYTHING
        row, constant = lowest.rest.get(index, {}), lowest.rest[ONE].get(ONE, 0)
        a, b = row.get(index, 0), row.get(ONE, 0)
        by_cases = self.sublevel.by_cases
        if self.sign(a) > 0:
            centre, floor, weight = map(self.expression, (-b / a, constant - b * b / a, a))
            return (
                by_cases(lambda level, known: centre - root_of((level - floor) / weight, known)),
                by_cases(lambda level, known: centre + root_of((level - floor) / weight, known)),
            )
        if self.sign(a) < 0 or self.sign(b) == 0:
            return _EVERYTHING
        end = by_cases(lambda level, _: (level - self.expression(constant)) / self.expression(2 * b))
        return (_EVERYTHING[0], end) if self.sign(b) > 0 else (end, _EVERYTHING[1])


def region_of(numeric: Numeric, compact: bool) -> Region:
    from .floats.regions import Region

    return Region([numeric.rounded_excess], len(numeric.task.states), 0 if compact else None, numeric.view)


def sampled_volume(region: Region, budget: Budget) -> Estimate:
    return Estimate(*region.volume(lambda: budget.check("sampling a volume")))


def volume(sublevel: Sublevel, budget: Budget) -> Symbolic | Estimate:
    if _is_empty(sublevel):
        return SR.zero()
    if is_quadric(sublevel):
        return _Quadric(sublevel, budget).volume()
    numeric = needs_values(sublevel, "volume() above degree two")
    if not is_compact(numeric, budget):
        raise UndecidedError("the set is unbounded, so its volume cannot be sampled; intersect it with a compact bound")
    return sampled_volume(region_of(numeric, True), budget)


def extent(sublevel: Sublevel, name: str, budget: Budget) -> tuple[Symbolic, Symbolic]:
    task = sublevel.task
    if _is_empty(sublevel):
        return _EVERYTHING[::-1]
    if is_quadric(sublevel):
        return _Quadric(sublevel, budget).extent(task.states.index(name))
    numeric = needs_values(sublevel, "extent() above degree two")
    is_plain = not numeric.pinned.keys() & names_in(task.candidate, task.unit)
    if is_plain and is_coercive(numeric, budget.share(0.2)):
        try:
            return _critical_extent(numeric, name, budget.share(0.3, _EXACT_EXTENT_SECONDS))
        except UndecidedError:
            if outer := isolated(lambda: _outer_extent(numeric, name, budget), budget, "bounding a state"):
                return outer
    shadow = routes.eliminate(
        quantified(False, set(task.states) - {name}, numeric.formula()), tree.TRUE, "auto", budget
    )
    intervals = solution_intervals(shadow, name)
    return from_number(intervals[0].low), from_number(intervals[-1].high)


def _critical_extent(numeric: Numeric, name: str, budget: Budget) -> tuple[Symbolic, Symbolic]:
    if not is_rational(numeric.level):
        raise UndecidedError("the boundary has irrational coefficients")
    surface = numeric.rounded_excess
    values = critical_values(generator(surface.parent(), name), surface, budget)
    return from_number(values[0]), from_number(values[-1])


def _outer_extent(numeric: Numeric, name: str, budget: Budget) -> tuple[Symbolic, Symbolic] | None:
    """Rational ends that are proved to lie outside the exact ones."""
    from .sos.fixed import Lagrangian
    from .sos.frames import frame_around

    inside = nearby_rational(numeric.level, 10) - numeric.rounded_candidate
    frame, x = frame_around(inside.parent().gens(), region_of(numeric, True)), generator(inside.parent(), name)
    low, high = (Lagrangian(frame, side * x, inside, budget).lowest() for side in (-1, 1))
    return (SR(-low.height), SR(high.height)) if low and high else None
