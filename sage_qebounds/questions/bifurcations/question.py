"""All bifurcations of equilibria, by the route that the right sides allow."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...errors import UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at
from ...logic.tree import all_of, any_of, negated
from ...model.edge_values import edge_values
from ...model.values import Value
from ...provers.certificates import rejected
from ...runtime.budget import Budget
from ..common.settings import Guarding, Solving, Sweeping
from ..equilibria.conditions import shortened
from ..equilibria.listing import Rest
from ..equilibria.question import preload, with_values
from ..equilibria.setting import PI
from . import claims
from .closed_forms import of_rests
from .diagram import Critical, Diagram, End, OpenPart, bounds_of, may_be_equal, merged
from .escapes import escapes
from .rational import critical_entries, edge_entries
from .stretches import stretches_of
from .sweep import Sweep, read_interval

_BY_ALGEBRA = "That there is no other rests on exact algebra, and is not part of it either."


def _is_numeric(one: Critical | End) -> bool:
    return not any(getattr(x, "variables", tuple)() for x in (one.value, *one.point))


def _order(one: Critical | End) -> tuple[Any, ...]:
    if _is_numeric(one):
        return 0, float(bounds_of(one.value)[0]), [float(bounds_of(x)[0]) for x in one.point], ""
    if not getattr(one.value, "variables", tuple)():
        return 0, float(bounds_of(one.value)[0]), [], str(one.point)
    return 1, len(str(one.value)), [], str((one.value, one.point))


def _distinct(found: Iterable[Any], known: Iterable[Any] = ()) -> tuple[Any, ...]:
    """A degenerate point may be found for each of its eigenvalues, and a corner for each of its edges."""

    def is_same(one: Any, other: Any) -> bool:
        if _is_numeric(one) and _is_numeric(other):
            return bool(one.point) and may_be_equal((one.value, *one.point), (other.value, *other.point))
        return str(one[:2]) == str(other[:2]) and getattr(one, "exists", None) == getattr(other, "exists", None)

    kept, known = list[Any](), list(known)
    for one in sorted(found, key=_order):
        is_regular = isinstance(one, Critical) and one.type.kind != "degenerate"
        kept += [one] * (is_regular or not any(is_same(one, other) for other in (*known, *kept)))
    return tuple(kept)


def _by_algebra(sweep: Sweep, budget: Budget) -> tuple[Diagram, bool]:
    """And whether the algebra has finished."""
    found, special, gaps = list[Critical | OpenPart](), [], []
    for setting in (sweep.extended, sweep.with_square)[: len(sweep.states) - len(sweep.setting.laws)]:
        try:
            entries, own, gap = critical_entries(sweep, setting is sweep.with_square, budget)
            found += [one for one in entries if isinstance(one, Critical)]
            found += of_rests(sweep, setting, [one for one in entries if isinstance(one, Rest)], budget)
        except UndecidedError as error:
            if sweep.others and not found:
                raise
            own, gap = tree.FALSE, error.reason
        special.append(own)
        gaps += [OpenPart(sweep.low, sweep.high, gap)] * bool(gap)
    points = _distinct(one for one in found if isinstance(one, Critical))
    parts = merged(gaps[:1] or [one for one in found if isinstance(one, OpenPart)])
    unusual = any_of(*special)
    unusual = unusual if unusual == tree.FALSE or gaps else shortened(unusual, sweep.extended.assumptions, budget)
    own_claims = [one.claim for one in points if one.claim]
    note = f"{claims.TYPES} {_BY_ALGEBRA}" if not parts and len(own_claims) == len(points) else claims.TYPES
    certificate = claims.certificate_of(sweep, own_claims, note=note) if own_claims else None
    return Diagram(sweep, points, parts, unusual, certificate=certificate), not gaps


def _with_ends(diagram: Diagram, budget: Budget) -> Diagram:
    ends, gap = list[End](), ""
    try:
        entries, _, gap = edge_entries(diagram.sweep, budget)
        ends += _distinct(entries, diagram.points)
        if not gap:
            ends += escapes(diagram.sweep, list(map(bounds_of, diagram._replace(ends=tuple(ends)).values)), budget)
    except UndecidedError as error:
        gap = error.reason
    return diagram._replace(ends=tuple(sorted(ends, key=_order)), uncounted=gap)


def _by_boxes(sweep: Sweep, budget: Budget) -> Diagram:
    from .covering import covered_diagram

    diagram = covered_diagram(sweep, budget.share(Sweeping.BOXES_SHARE))
    points = _distinct(diagram.points)
    return diagram._replace(points=points, ends=_distinct(diagram.ends, points))


def _with_numbers(sweep: Sweep, budget: Budget) -> Diagram:
    """If the algebra does not finish, boxes may do better."""
    has_pi = PI in tree.free_names(sweep.setting.within).difference(sweep.states)
    if not sweep.extended.is_rational or (has_pi and sweep.is_bounded):
        return _by_boxes(sweep, budget)
    if has_pi:
        raise ValueError("within has pi, so bifurcations() needs a finite interval, such as (0, 10)")
    diagram, is_finished = _by_algebra(sweep, budget.share(Sweeping.SHARE) if sweep.is_bounded else budget)
    if is_finished:
        return _with_ends(diagram, budget.share(Sweeping.SHARE))
    with contextlib.suppress(UndecidedError):
        if sweep.is_bounded and len((other := _by_boxes(sweep, budget)).points) >= len(diagram.points):
            diagram = other
    return diagram


def with_other_values(sweep: Sweep, values: Mapping[str, Value], budget: Budget) -> Sweep:
    setting = with_values(sweep.setting, values, budget)
    low, high = read_interval((sweep.low, sweep.high), sweep.parameter, setting.field.assumptions)
    return replace(sweep, setting=setting, low=low, high=high)


def _guard(diagram: Diagram, budget: Budget) -> None:
    """At a few values, among them edges, the closed forms must give the kinds that certificates do."""
    sweep = diagram.sweep
    if diagram.open or any(tree.has_quantifier(one.exists) for one in diagram.points):
        return
    domain = all_of(sweep.extended.assumptions, negated(diagram.special))
    for values in edge_values(sweep.others, domain, budget, Solving.GUARDS // 2):
        there = [one for one in diagram.points if holds_at(one.exists, values)]
        try:
            own = with_other_values(sweep, values, budget)
        except ValueError:
            continue
        if len(own.setting.laws) == len(sweep.setting.laws) and all(holds_at(one.generic, values) for one in there):
            found = _by_algebra(own, budget)[0]
            kinds = [sorted(one.frequency is None for one in points) for points in (there, found.points)]
            if not found.open and kinds[0] != kinds[1]:
                raise rejected(values)


def diagram_of(sweep: Sweep, budget: Budget) -> Diagram:
    preload()
    if sweep.others:
        diagram = _by_algebra(sweep, budget)[0]
        with contextlib.suppress(UndecidedError):
            _guard(diagram, budget.share(Guarding.SHARE, Guarding.SECONDS))
        return diagram
    diagram = _with_numbers(sweep, budget)
    if not diagram.points and diagram.open and not budget.remaining():
        budget.check("seeking bifurcations")
    return diagram._replace(stretches=tuple(stretches_of(diagram, budget)))
