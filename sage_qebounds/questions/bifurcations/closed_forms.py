"""Curves of critical equilibria, and single ones that depend on other parameters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...algebra.rings import names_in
from ...logic import tree
from ...logic.evaluation import solution_intervals
from ...logic.tree import EQ, Node, all_of, atom
from ...runtime.budget import Budget
from ...runtime.isolation import cap_memory, isolated
from ...symbolic.indexed_root import from_fraction, readable_root
from ...symbolic.numbers import from_number, symbol
from ..equilibria.closed import Closed
from ..equilibria.conditions import decided, shortened
from ..equilibria.hurwitz import TooLarge, conjoined
from ..equilibria.listing import Rest
from ..equilibria.setting import Setting
from .diagram import Critical, OpenPart, Type, bounds_of, open_part
from .normal_forms import Expansion, Unclear, type_of
from .scalars import General
from .sweep import Sweep

_VERTICAL = Type("degenerate", "there is a whole curve of equilibria")
_NEUTRAL = "along a whole branch, an eigenvalue stays on the imaginary axis"


def _of_curve(sweep: Sweep, setting: Setting, rest: Rest, budget: Budget) -> Iterator[Critical | OpenPart]:
    """One on which the parameter is constant is a degenerate point. Along another, the linear part does not decide."""
    assert rest.form is not None
    size, closed = len(sweep.states), Closed(setting, rest.form.steps)
    top, bottom = (value := closed.point[size]).numerator(), value.denominator()
    if names_in(top, bottom).isdisjoint(closed.unknowns):
        exists = decided(rest.exists, setting.assumptions, budget) or rest.exists
        yield Critical(rest.coordinates[size], rest.coordinates[:size], _VERTICAL, exists=exists)
        return
    body = all_of(closed.inside, closed.on_roots, atom(setting.variable(sweep.parameter) * bottom - top, EQ))
    shadow = tree.quantified(False, [x for x in closed.unknowns if x != sweep.parameter], body)
    if sweep.others or (values := decided(shadow, tree.TRUE, budget)) is None:
        yield OpenPart(sweep.low, sweep.high, _NEUTRAL)
        return
    is_constant = any(names_in(root.polynomial) == {sweep.parameter} for root in closed.roots)
    for one in solution_intervals(all_of(values, sweep.interval), sweep.parameter):
        if is_constant:
            point = [x.subs({symbol(sweep.parameter): from_number(one.low)}) for x in rest.form.coordinates]
            yield Critical(point[size], tuple(point[:size]), _VERTICAL)
        else:
            yield open_part(sweep, bounds_of(one.low)[0], bounds_of(one.high)[1], _NEUTRAL)


def _of_closed_form(sweep: Sweep, setting: Setting, rests: Sequence[Rest]) -> Iterator[Critical | OpenPart]:
    """These differ only in the numbers of their roots."""
    size, forms = len(sweep.states), [rest.form for rest in rests if rest.form]
    closed = Closed(setting, forms[0].steps)
    scalars, square = General(closed), closed.point[size + 1 :]
    pivots = setting.pivots(range(len(setting.states)))
    try:
        own = type_of(Expansion(sweep, pivots, scalars), *square)
    except (TooLarge, Unclear):
        yield OpenPart(sweep.low, sweep.high, "the type of a point was too large to be worked out")
        return
    generic = conjoined(scalars.hypotheses, closed.facts)
    for rest, form in zip(rests, forms):
        at_roots = [x and closed.at_roots(x, form.indices) for x in (generic, own.supercritical, own.subcritical)]
        frequencies = [readable_root(from_fraction(x), setting.assumptions) for x in square]
        yield Critical(
            rest.coordinates[size],
            rest.coordinates[:size],
            own._replace(supercritical=at_roots[1], subcritical=at_roots[2]),
            closed.symbolic(frequencies[0], form.indices) if square else None,
            all_of(rest.exists, form.apart),
            at_roots[0] or tree.TRUE,
        )


def _with_short_conditions(one: Critical, assumptions: Node, budget: Budget) -> Critical:
    exists = shortened(one.exists, assumptions, budget)
    given = assumptions if tree.has_root(exists) else all_of(assumptions, exists)
    generic, *sides = (x and shortened(x, given, budget) for x in (one.generic, *one.type[2:]))
    return one._replace(exists=exists, generic=generic or tree.TRUE, type=Type(*one.type[:2], *sides))


def of_rests(sweep: Sweep, setting: Setting, rests: Sequence[Rest], budget: Budget) -> Iterator[Critical | OpenPart]:
    groups: dict[object, list[Rest]] = {}
    for rest in rests:
        if rest.dimension:
            yield from _of_curve(sweep, setting, rest, budget)
        else:
            groups.setdefault(rest.form and rest.form.steps, []).append(rest)

    def work() -> list[Critical | OpenPart]:
        cap_memory()
        return [one for own in groups.values() for one in _of_closed_form(sweep, setting, own)]

    for one in isolated(work, budget, "working out the types of bifurcations") if groups else ():
        if (
            isinstance(one, OpenPart)
            or (one := _with_short_conditions(one, setting.assumptions, budget)).exists != tree.FALSE
        ):
            yield one
