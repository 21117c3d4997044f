"""What is asked about bifurcations, read and checked once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sage.all import QQ, Infinity

from ...algebra.aliases import Rational
from ...algebra.expressions import ZERO, Expression, derivative
from ...algebra.rings import convert, fresh_name, generator, names_in, ring_of
from ...algebra.roots import is_infinite, is_rational
from ...algebra.storage import stored
from ...logic import tree
from ...logic.evaluation import solution_intervals
from ...logic.printing import written
from ...logic.tree import GT, LT, Node, all_of, atom
from ...model.ranges import Interval
from ...model.values import value_with
from ...model.vector_field import VectorField
from ...parsing.names import match, name_of
from ...provers.relaxing import settled
from ...runtime.budget import Budget
from ...symbolic.numbers import to_number
from ..equilibria.setting import Setting, require_autonomous, setting_of, start_in_the_region

_CALL = "bifurcations()"
Derivatives = dict[tuple[int, tuple[int, ...]], Expression]


@stored("sweep")
@dataclass(frozen=True, eq=False)
class Sweep:
    """The ``parameter`` runs strictly between two ends, which are rational or infinite."""

    setting: Setting
    parameter: str
    low: Any
    high: Any

    @property
    def states(self) -> tuple[str, ...]:
        return self.setting.states

    @cached_property
    def others(self) -> tuple[str, ...]:
        """The other parameters that are free."""
        return tuple(name for name in self.setting.parameters if name != self.parameter)

    @property
    def is_bounded(self) -> bool:
        return not is_infinite(self.low) and not is_infinite(self.high)

    @property
    def interval(self) -> Node:
        p = ring_of((self.parameter,)).gen()
        return all_of(*[atom(p - end, side) for end, side in ((self.low, GT), (self.high, LT)) if not is_infinite(end)])

    @cached_property
    def assumptions(self) -> Node:
        """Those that say more than the interval does."""
        parts = tree.conjuncts(self.setting.field.assumptions)
        mixed = [part for part in parts if tree.free_names(part) > {self.parameter}]
        return all_of(
            *[part for part in parts if tree.free_names(part) != {self.parameter}] * bool(self.others or mixed)
        )

    def _with_constant_states(self, names: Sequence[str], conditions: Node) -> Setting:
        """The parameter is the first of these. A level that grows with it is moved into its law."""
        setting, field, p = self.setting, self.setting.field, self.parameter
        states, parts = (*self.states, *names), tree.conjuncts(self.assumptions)
        ring = ring_of((*states, *[name for name in field.parameters if name != p]))
        region = all_of(field.region, self.interval, conditions, *[one for one in parts if p in tree.free_names(one)])
        assumed = all_of(*[one for one in parts if p not in tree.free_names(one)])
        rights = (*field.plain_rights, *[ZERO] * len(names))
        slopes = [_slope(level, setting, p) for level in setting.levels]
        laws = [convert(law, ring) - slope * generator(ring, p) for law, slope in zip(setting.laws, slopes)]
        start = (*[value_with(x, {p: QQ.zero()}) for x in setting.start or ()], *[QQ.zero()] * len(names))
        extended = VectorField(states, (), ring.one(), assumed, field.time, region, expressions=rights)
        return Setting(extended, tuple(laws), start if laws else None, setting.within)

    @cached_property
    def extended(self) -> Setting:
        """With the parameter as a further state. Its equilibria are the branches."""
        return self._with_constant_states([self.parameter], tree.TRUE)

    @cached_property
    def with_square(self) -> Setting:
        """And with a last state for the square of a frequency."""
        square = fresh_name("square", self.setting.field.names)
        return self._with_constant_states([self.parameter, square], atom(ring_of((square,)).gen(), GT))

    def pivots_at(self, point: Sequence[Interval]) -> dict[int, list[Any]]:
        """The largest states, and never the parameter."""
        size = len(self.states)
        return self.extended.pivots([*sorted(range(size), key=lambda k: -abs(point[k].center())), size])

    @cached_property
    def _derivatives(self) -> list[Derivatives]:
        return [{(i, ()): right for i, right in enumerate(self.extended.rights)}]

    def derivatives(self, order: int) -> Derivatives:
        """Of each right side, by states and the parameter in increasing order. Those that are 0 are left out."""
        known, names = self._derivatives, list(enumerate(self.extended.states))
        while len(known) <= order:
            every = (
                ((i, (*places, k)), derivative(lower, x))
                for (i, places), lower in known[-1].items()
                for k, x in names[max(places, default=0) :]
            )
            known.append({key: value for key, value in every if value != ZERO})
        return known[order]

    def at(self, value: Rational) -> Setting:
        setting, values = self.setting, {self.parameter: value}
        start = setting.start and tuple(value_with(x, values) for x in setting.start)
        return replace(setting, field=settled(setting.field.subs(values)), start=start)


def _slope(level: Any, setting: Setting, parameter: str) -> Rational:
    slope = level.derivative(setting.variable(parameter)) if parameter in setting.parameters else level * 0
    if names_in(slope.numerator(), slope.denominator()):
        raise ValueError(f"a conserved total is {level}, but {_CALL} needs it to be linear in {parameter}")
    return QQ(slope.numerator().constant_coefficient() / slope.denominator().lc())


def _read_parameter(given: Any, field: VectorField) -> str:
    if (found := match(name := name_of(given), field.parameters)) is not None:
        return found
    free = f"the free ones are {', '.join(field.parameters[:20])}" if field.parameters else "none is free"
    if match(name, field.states):
        raise ValueError(f"{name} is a state, and {_CALL} needs a parameter; {free}")
    raise ValueError(
        f"{name} is not a free parameter here; {free}. If the file or text gives it a value, "
        f"read that with PolynomialSystem(..., free={name!r})"
    )


def _read_end(given: Any, infinite: Any) -> Any:
    if given is None or (not isinstance(given, str) and bool(given == infinite)):
        return infinite
    if (number := to_number(given)) is None or not is_rational(number):
        raise ValueError(f"an end of the interval must be a rational number or infinite, not {given!r}; round it")
    return number


def read_interval(given: Any, parameter: str, assumptions: Node) -> tuple[Any, Any]:
    """The part of it that the assumptions on this parameter alone allow."""
    if given is not None and not (isinstance(given, tuple | list) and len(given) == 2):
        raise TypeError(f"interval must be a pair (low, high), not {given!r}")
    low, high = map(_read_end, given or (None, None), (-Infinity, Infinity))
    if not low < high:
        raise ValueError(f"the interval must be a pair (low, high) with low < high, not {given!r}")
    own = all_of(*[part for part in tree.conjuncts(assumptions) if tree.free_names(part) == {parameter}])
    ends = [(max(low, one.low), min(high, one.high)) for one in solution_intervals(own, parameter)]
    if not (pieces := [pair for pair in ends if pair[0] < pair[1]]):
        raise ValueError(f"no part of the interval satisfies the assumption {written(own)}; choose another")
    if pieces[1:] or not all(is_infinite(end) or is_rational(end) for end in pieces[0]):
        raise ValueError(f"{_CALL} needs an interval of {parameter} on all of which {written(own)}; give one")
    return pieces[0]


def sweep_of(
    field: VectorField,
    parameter: Any,
    interval: Any,
    start: Any,
    within: Any,
    initial: Mapping[Any, Any] | None,
    budget: Budget,
) -> Sweep:
    """Without a start, the conserved totals are those of the region's equations, or else of the ``initial`` state."""
    require_autonomous(field, _CALL)
    name = _read_parameter(parameter, field)
    ends = read_interval(interval, name, field.assumptions)
    setting = setting_of(field, start, within, _CALL, budget, name)
    for law in (law for law in setting.laws if name in names_in(law)):
        raise ValueError(f"{law} is conserved and has {name} in it; use it to eliminate a state, and ask again")
    if setting.laws and start is None:
        if (start := start_in_the_region(setting) or initial) is None:
            raise ValueError(f"{setting.laws[0]} is conserved, so {_CALL} needs its value; give start=")
        setting = setting_of(field, start, within, _CALL, budget, name)
    sweep = Sweep(setting, name, *ends)
    if not sweep.is_bounded and not sweep.extended.is_rational:
        raise ValueError(f"a right side is not rational, so {_CALL} needs a finite interval, such as (0, 10)")
    return sweep
