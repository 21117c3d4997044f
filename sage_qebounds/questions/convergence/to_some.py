"""That every solution converges to some equilibrium: by a theorem, or by LaSalle's principle for one of them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.tree import all_of, any_of, negated
from ...model.values import read_value
from ...model.vector_field import VectorField
from ...runtime.budget import Budget, unless_undecided
from ..common.settings import Limits
from ..equilibria.conditions import shortened
from ..equilibria.listing import Enclosed
from ..equilibria.question import listing_of, threshold_for
from ..equilibria.setting import Setting, require_autonomous
from ..limit_sets.place import settings_of, with_its_levels
from .disproof import with_interior
from .posing import by_its_function
from .proved import Chain, Convergent
from .question import convergence
from .theorems.question import by_energy, to_a_point, to_any_point

_CALL = "converges()"


def _by_functions(setting: Setting, budget: Budget) -> Iterator[Chain]:
    """For each equilibrium that may be stable. If none is, that disproves the claim."""
    field = with_its_levels(setting)
    if not setting.is_rational or not field.components or len(setting.totals) < len(setting.laws):
        return
    listing = listing_of(setting, budget)
    rests = [one for one in listing.rests if one.unstable != one.exists]
    is_whole = not listing.gap and listing.special == tree.FALSE and not any(one.dimension for one in listing.rests)
    if is_whole and not rests and with_interior(field, budget) == tree.TRUE:
        reason = "each equilibrium in the region is unstable" if listing.rests else "the region has no equilibrium"
        raise NoBoundError(f"not every solution converges to an equilibrium: {reason}")
    for rest in rests[: Limits.RIVALS] if setting.parameters or len(rests) == 1 else ():
        with unless_undecided(ValueError, NoBoundError):
            if not rest.dimension and not any(isinstance(x, Enclosed) for x in rest.coordinates):
                point = [read_value(x, field.parameters) for x in rest.coordinates]
                found = convergence(field, point, None, "", budget, with_theorems=False)
                yield from (
                    one.rewritten(found.written_out)._replace(limit=tuple(found.coordinates)) for one in found.chains
                )


def _chains(setting: Setting, budget: Budget) -> Iterator[Chain | None]:
    yield to_any_point(setting, budget)
    with unless_undecided():
        yield from _by_functions(setting, budget)


def _gathered(field: VectorField, chains: Iterator[Chain | None], budget: Budget) -> Convergent | None:
    """Those that add something, until the claim holds always."""
    kept, condition = list[Chain](), tree.truth(False)
    for chain in filter(None, chains):
        if shortened(all_of(chain.condition, negated(condition)), field.assumptions, budget) != tree.FALSE:
            kept.append(chain)
            if (condition := shortened(any_of(condition, chain.condition), field.assumptions, budget)) == tree.TRUE:
                break
    if not kept:
        return None
    threshold = threshold_for(field, budget) if len(tree.free_names(condition)) > 1 else None
    return Convergent(field, (), tuple(kept), condition, threshold=threshold)


def to_some_equilibrium(field: VectorField, start: Any, initial: Any, budget: Budget) -> Convergent:
    require_autonomous(field, _CALL)
    energy = by_energy(field, budget) if start is None else None
    if energy and (energy.condition == tree.TRUE or not Setting(field, ()).is_rational):
        return Convergent(field, (), (energy,), energy.condition)
    for setting in (settings := settings_of(field, start, initial, _CALL, budget)):
        chains = (one for own in ([energy], _chains(setting, budget)) for one in own)
        if found := _gathered(with_its_levels(setting), chains, budget):
            return found
    advice = "try region_of_attraction() for one equilibrium, or periodic_orbit()"
    advice = "give the parameters values, which allows more" if settings[-1].parameters else advice
    advice = (
        "give start=, which fixes the conserved totals" if settings[-1].laws and not settings[-1].totals else advice
    )
    raise UndecidedError("no theorem was found to apply, which proves nothing", advice)


def with_certificate(proved: Convergent, budget: Budget) -> Convergent:
    """If it has no free parameter, and one is found. Otherwise it rests on the algebra of the result it came from."""
    if proved.free or proved.certificate is not None:
        return proved
    first, data = proved.chains[0], None
    if proved.point and not first.reasons:
        data = by_its_function(proved, budget)
    with unless_undecided(ValueError):
        if not data and proved.point:
            data = (again := to_a_point(proved.field, proved.point, budget)) and again.certificate  # type: ignore[arg-type]
        elif not data:
            data = to_some_equilibrium(proved.field, None, None, budget).certificate
    return proved._replace(chains=(first._replace(certificate=data or {}), *proved.chains[1:]))
