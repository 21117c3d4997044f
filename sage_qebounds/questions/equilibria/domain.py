"""A box that holds all equilibria that are sought. Its ends may be infinite."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from sage.all import QQ

from ...algebra.aliases import Rational
from ...algebra.decimals import rounded
from ...algebra.expressions import Expression, nodes_of
from ...algebra.rings import ring_of
from ...logic import tree
from ...logic.tree import GT, all_of, atom
from ...provers.termwise.forms import as_rational
from ...runtime.budget import Budget, unless_undecided
from ..ranges.question import box_around, derived
from .setting import PI, Setting

Ends = list[list[Any]]  # for each state, two rationals or None
_AROUND_PI = QQ(314159) / 10**5, QQ(31416) / 10**4


def is_empty(ends: Ends) -> bool:
    return any(low is not None and high is not None and low > high for low, high in ends)


def _narrow(ends: Ends, place: int, low: Rational | None, high: Rational | None) -> None:
    for side, (end, choose) in enumerate(((low, max), (high, min))):
        ends[place][side] = choose((x for x in (ends[place][side], end) if x is not None), default=None)


def stated_ends(setting: Setting, budget: Budget) -> Ends:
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


def with_ranges(ends: Ends, setting: Setting, budget: Budget) -> Ends:
    """An equilibrium is a solution, so it lies in the ranges for the long run. They are taken on the closed region."""
    if not any(end is None for pair in ends for end in pair):
        return ends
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


def require_bounded_angles(setting: Setting, ends: Ends) -> None:
    waves = [node for node in nodes_of(setting.rights) if node.operation in ("sin", "cos", "tan")]
    for x, pair in zip(setting.states, ends):
        for wave in (wave for wave in waves if x in wave.names and any(end is None for end in pair)):
            raise ValueError(
                f"{x} is in {wave.operation}(...) and has no proved range, so there may be infinitely many "
                f"equilibria; give within=, such as '-pi < {x} <= pi'"
            )
