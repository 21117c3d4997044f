"""Persistence: with numbers by floors, and else by the growth of each species where it is missing."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...algebra.decimals import decimal_beside
from ...algebra.rings import ring_of
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at
from ...logic.tree import GE, GT, all_of, atom
from ...model.edge_values import edge_values
from ...model.state_space import conjunction
from ...model.vector_field import VectorField
from ...parsing.names import names_of, require_known
from ...provers.certificates import rejected
from ...provers.termwise.forms import as_fraction, as_rational
from ...qe.routes import is_satisfiable
from ...runtime.budget import Budget, unless_undecided
from ..common.reading import restricted
from ..common.settings import Guarding
from ..convergence.theorems.with_parameters import Found
from ..equilibria.listing import Enclosed, Listing
from ..equilibria.question import listing_of, threshold_for, with_values
from ..equilibria.setting import Setting, require_autonomous
from ..limit_sets.conditions import is_convex
from ..limit_sets.floors import Floors
from ..limit_sets.place import Located, on_the_levels, settings_of, with_its_levels
from .invasion import Invasion
from .proved import Persistent

_CALL = "persists()"


def in_the_orthant(field: VectorField, budget: Budget) -> VectorField:
    """With all states positive at the start."""
    states = ring_of(field.states).gens()
    positive, closed = (all_of(*[atom(x, signs) for x in states]) for signs in (GT, GE))
    if not is_satisfiable(all_of(field.assumptions, field.stated_region, positive), budget):
        raise ValueError(f"{_CALL} is about starts with all states positive, and the region has none")
    if not {*map(str, states)} <= {*map(str, field.constraints.inequalities)}:
        field = restricted(field, closed)
    return replace(field, strict=conjunction(field.strict, positive))


def _extinction(listing: Listing, states: Sequence[str]) -> str | None:
    """The region is convex, so positive starts lie next to each of its points."""
    for rest in (one for one in listing.rests if one.stable == tree.TRUE and not one.dimension):
        for x, value in zip(listing.setting.states, rest.coordinates):
            if x in states and not isinstance(value, Enclosed) and value.is_trivial_zero():
                near = ", ".join(f"{float(x.low if isinstance(x, Enclosed) else x):.6g}" for x in rest.coordinates)
                return f"{x} does not persist: the equilibrium ({near}) is stable, and has {x} = 0"
    return None


def _closed(setting: Setting) -> Setting:
    return replace(setting, field=replace(setting.field, strict=tree.TRUE))


def _with_floors(setting: Setting, states: Sequence[str], budget: Budget) -> Persistent | None:
    with unless_undecided():
        (found := Floors(located := Located(setting, budget))).seek(states)
        if all(found.low(x) > 0 for x in states):
            floors = {x: decimal_beside(as_rational(found.low(x)), 3, -1) for x in setting.states if found.low(x) > 0}
            data = located.certificate("persistence", {"floors": {x: as_fraction(low) for x, low in floors.items()}})
            field = with_its_levels(setting)
            return Persistent(
                field, tuple(states), tree.TRUE, tuple(located.reasons()), floors=floors, certificate=data
            )
    return None


def _guard(found: Persistent, setting: Setting, budget: Budget) -> None:
    """At a few values of the domain, among them edges, no equilibrium that the checker has seen may disprove it."""
    domain = all_of(setting.field.assumptions, found.condition)
    for values in edge_values(setting.parameters, domain, budget, Guarding.COSTLY_VALUES):
        if holds_at(found.fails, values) or _extinction(
            listing_of(with_values(setting, values, budget), budget), found.states
        ):
            raise rejected(values)


def _by_invasion(setting: Setting, states: Sequence[str], budget: Budget) -> Persistent | None:
    found, fails = Found(tree.FALSE), tree.truth(False)
    with unless_undecided():
        found, fails = (invasion := Invasion(setting, budget)).proof(states), invasion.where_false(states)
    if fails == tree.TRUE:
        raise NoBoundError(
            f"{', '.join(states)} cannot all persist: for all parameters, an equilibrium that lacks one is stable"
        )
    if found.condition == tree.FALSE:
        return None
    threshold = threshold_for(setting.field, budget) if len(tree.free_names(found.condition)) > 1 else None
    own = Persistent(
        with_its_levels(setting), tuple(states), found.condition, tuple(found.reasons), fails, threshold=threshold
    )
    with suppress(UndecidedError):
        if setting.parameters:
            _guard(own, setting, budget.share(Guarding.SHARE, Guarding.SECONDS))
    return own


def persistence(field: VectorField, given: Any, start: Any, initial: Any, budget: Budget) -> Persistent:
    require_autonomous(field, _CALL)
    wanted = field.states if given is None else {require_known(x, field.states, "state") for x in names_of(given)}
    if not (states := [x for x in field.states if x in wanted]):
        raise ValueError(f"{_CALL} needs at least one state")
    setting = settings_of(in_the_orthant(field, budget), start, initial, _CALL, budget)[-1]
    if setting.laws and not setting.totals:
        raise ValueError(f"{setting.laws[0]} is conserved, and a floor depends on its value; give start=")
    place = all_of(setting.field.stated_region, on_the_levels(setting))
    if not is_satisfiable(all_of(field.assumptions, place), budget):
        raise ValueError("no point with these conserved totals has all states positive; give another start=")
    is_plain = is_convex(place, field.states)
    if not setting.parameters:
        with unless_undecided(ValueError):
            if is_plain and (reason := _extinction(listing_of(_closed(setting), budget), states)):
                raise NoBoundError(reason)
        if found := _with_floors(setting, states, budget):
            return found
    if (
        is_plain
        and setting.is_rational
        and setting.field.components
        and (found := _by_invasion(_closed(setting), states, budget))
    ):
        return found
    advice = "give the parameters values, which allows more" if setting.parameters else "ask for fewer states"
    raise UndecidedError(f"{', '.join(states)} could not be kept from the boundary, which proves nothing", advice)
