"""All equilibria, by the route that the right sides allow."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

from ...algebra.real_solving import by_singular, solutions
from ...errors import UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at
from ...logic.tree import Node, all_of, negated
from ...model.edge_values import edge_values
from ...model.values import Value, value_with
from ...model.vector_field import VectorField
from ...provers.certificates import rejected
from ...provers.relaxing import settled
from ...runtime.budget import Budget, unless_undecided
from ...runtime.isolation import cap_memory, isolated
from ...runtime.sharing import shared
from ..common.integrals import linear_laws
from ..common.settings import Guarding, Solving
from . import local
from .closed import Closed
from .conditions import shortened
from .listing import Enclosed, Listing, Rest, Threshold
from .rational import ACTIVITY, Reading, rational_listing
from .reproduction import threshold_of
from .setting import Setting, setting_of
from .splitting import first_branch, invariant_faces

_BY_ALGEBRA = "That there is no other equilibrium rests on exact algebra, and is not part of this certificate."


@cache
def preload() -> None:
    """Sage loads much on first use, which each fork would do again."""
    from ..common.reading import read_vector_field

    field, *_ = read_vector_field("x' = 2 - x^2 + y; y' = x - y - 1", None, (), None, None)
    setting = Setting(field, ())
    list(Reading(setting).of([first_branch(setting)]))


def with_values(setting: Setting, values: Mapping[str, Value], budget: Budget) -> Setting:
    field = settled(setting.field.subs(values))
    start = setting.start and tuple(value_with(x, values) for x in setting.start)
    return replace(setting, field=field, laws=tuple(linear_laws(field, budget)), start=start)


def _order(rest: Rest) -> tuple[Any, ...]:
    if rest.form:
        return rest.dimension, 0, len(text := str(list(rest.coordinates))), text
    return 0, 1, [float(x.low if isinstance(x, Enclosed) else x) for x in rest.coordinates]


def _guard(listing: Listing, budget: Budget) -> None:
    """At a few values, among them edges, the closed forms must give the counts that certificates do."""
    setting, cases = listing.setting, []
    if listing.gap or any(rest.dimension for rest in listing.rests):
        return
    domain = all_of(setting.field.assumptions, negated(listing.special))
    for values in edge_values(setting.parameters, domain, budget, Solving.GUARDS):
        with contextlib.suppress(ValueError):
            cases += (
                [(values, own)] if len((own := with_values(setting, values, budget)).laws) == len(setting.laws) else []
            )

    def disagreement() -> dict[str, Any] | None:
        for values, own in cases:
            there = [one for one in listing.rests if one.form and holds_at(all_of(one.exists, one.form.apart), values)]
            found = rational_listing(own, by_singular, budget)
            for field in ("exists", "stable", "unstable") if not found.gap else ():
                conditions = [getattr(one, field) for one in there]
                count = sum(getattr(one, field) == tree.TRUE for one in found.rests)
                if None not in conditions and sum(holds_at(one, values) for one in conditions) != count:
                    return values
        return None

    if wrong := isolated(disagreement, budget, "checking the equilibria"):
        raise rejected(wrong)


def known_threshold(setting: Setting, budget: Budget, with_direction: bool = False) -> Threshold | None:
    """For stating conditions on free parameters."""
    return epidemic_threshold(setting, budget, with_direction) if setting.parameters else None


@shared(lambda setting, *_: setting.key)  # the equilibria, which need the direction, come first
def epidemic_threshold(setting: Setting, budget: Budget, with_direction: bool = False) -> Threshold | None:
    """If some states that are not negative can be taken as infected, and there is no choice."""
    if not setting.is_rational:
        return None
    signed = {str(g) for g in setting.field.constraints.inequalities}
    with unless_undecided(ValueError):
        if any(signed.issuperset(face) for face in invariant_faces(setting)):
            found = threshold_of(setting, None, budget, with_direction)
            return found if signed.issuperset(found.infected) else None
    return None


def threshold_for(field: VectorField, budget: Budget) -> Threshold | None:
    """For stating the condition of another result. That is proved already, so a lack of time loses only the words."""
    with contextlib.suppress(ValueError, UndecidedError):
        return known_threshold(setting_of(field, None, None, "", budget), budget.share(0.5))
    return None


def _with_short_conditions(listing: Listing, budget: Budget) -> Listing:
    short = cache(partial(shortened, assumptions=listing.setting.assumptions, budget=budget))
    rests = [one if one.dimension else one._replace(exists=short(one.exists)) for one in listing.rests]
    rests = [one._replace(stable=one.stable and short(one.stable)) for one in rests if one.exists != tree.FALSE]
    return listing._replace(rests=tuple(rests))


def points_alone(setting: Setting, budget: Budget, most: float = 0) -> Listing:
    """Of a rational system. By default, stability is left open."""
    preload()
    listing = rational_listing(setting, partial(solutions, budget=budget), budget, most)
    listing = _with_short_conditions(listing, budget) if setting.parameters else listing
    return listing._replace(rests=tuple(sorted(listing.rests, key=_order)))


def _with_numbers(setting: Setting, budget: Budget) -> Listing:
    """If the algebra does not finish, Newton's method adds the points that it can prove."""
    from .covering import some_points

    try:
        listing = points_alone(setting, budget.share(Solving.SHARE), Solving.PRINTED_STABILITY)
    except UndecidedError as error:
        if not (rests := some_points(setting, (), budget)):
            raise
        listing = Listing(setting, tuple(rests), gap=error.reason)
    else:
        listing = listing._replace(
            rests=(*listing.rests, *(some_points(setting, listing.rests, budget) if listing.gap else ()))
        )
    claims = [rest.claim for rest in listing.rests if rest.claim]
    note = _BY_ALGEBRA * (not listing.gap and len(claims) == len(listing.rests))
    return listing._replace(certificate=local.certificate_of(setting, claims, note=note) if claims else None)


@shared(lambda setting, _: setting.key)
def listing_of(setting: Setting, budget: Budget) -> Listing:
    if not setting.parameters:
        from .covering import covered_listing

        preload()
        listing = (_with_numbers if setting.is_rational else covered_listing)(setting, budget)
        return listing._replace(rests=tuple(sorted(listing.rests, key=_order)))
    listing = points_alone(setting, budget, Solving.PRINTED_STABILITY)
    threshold = known_threshold(setting, budget, with_direction=True)
    with contextlib.suppress(UndecidedError):
        _guard(listing, budget.share(Guarding.SHARE, Guarding.SECONDS))
    return listing._replace(threshold=threshold)


def condition_of(rest: Rest, setting: Setting, is_stable: bool, budget: Budget) -> Node:
    """That it is stable, or unstable. What was too large for the table is worked out now."""
    found, form = rest.stable if is_stable else rest.unstable, rest.form

    def work() -> Node | None:
        cap_memory()
        assert form is not None
        closed = Closed(setting, form.steps)
        return closed.where(closed.stability(Solving.ASKED_STABILITY)[not is_stable], form.indices)

    if found is None and form is None:
        raise UndecidedError(
            "an eigenvalue cannot be told from the imaginary axis, or the Jacobian may not exist there"
        )
    if found is None and (found := isolated(work, budget, ACTIVITY)) is None:
        raise UndecidedError("the conditions of Routh and Hurwitz are too large here", "give some parameters values")
    return found if found is rest.stable else shortened(found, setting.assumptions, budget)
