"""Convergence by a theorem, as a chain of the result."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sage.all import QQ

from ....algebra.decimals import decimal_text
from ....algebra.roots import enclosure
from ....errors import UndecidedError
from ....logic import tree
from ....logic.tree import all_of
from ....model.edge_values import edge_values
from ....model.values import Value
from ....model.vector_field import VectorField
from ....parsing.expansion import Quotient
from ....provers.certificates import rejected
from ....runtime.budget import Budget, unless_undecided
from ...common.settings import Guarding
from ...equilibria.listing import Enclosed
from ...equilibria.question import listing_of, with_values
from ...equilibria.setting import Setting
from ...limit_sets.place import settings_of
from ..disproof import with_interior
from ..proved import Chain, Convergent
from .energies import by_an_energy
from .with_numbers import WithNumbers
from .with_parameters import WithParameters

_BITS, _NEAR = 200, QQ(1) / 100


def _box(point: Sequence[Any], share: Any = 0) -> list[Enclosed]:
    ends = [[end.exact_rational() for end in enclosure(x, _BITS).endpoints()] for x in point]
    room = share * max(abs(high) for _, high in ends) + share**3
    return [Enclosed(low - room, high + room) for low, high in ends]


def _guard(setting: Setting, condition: tree.Node, has_one_limit: bool, budget: Budget) -> None:
    """At a few values of the domain, among them edges, the equilibria that the checker has seen must allow it."""
    for values in edge_values(
        setting.parameters, all_of(setting.field.assumptions, condition), budget, Guarding.COSTLY_VALUES
    ):
        own = listing_of(with_values(setting, values, budget), budget)
        is_whole = not own.gap and not any(one.dimension for one in own.rests)
        if (is_whole and all(one.unstable == tree.TRUE for one in own.rests)) or (
            has_one_limit and sum(one.stable == tree.TRUE for one in own.rests) > 1
        ):
            raise rejected(values)


def _chain(setting: Setting, limit: Sequence[Value] | None, budget: Budget) -> Chain | None:
    with unless_undecided(ValueError):
        if setting.parameters:
            if not (found := WithParameters(setting, budget, limit).proof()):
                return None
            with suppress(UndecidedError, ValueError):
                if with_interior(setting.field, budget) == tree.TRUE and setting.field.components:
                    _guard(setting, found.condition, limit is not None, budget.share(Guarding.SHARE, Guarding.SECONDS))
            return Chain(found.condition, (), reasons=tuple(found.reasons))
        if proof := WithNumbers(setting, budget, _box(limit) if limit else None).proof():
            return Chain(tree.TRUE, (), certificate=proof[1], reasons=tuple(proof[0]))
    return None


def by_energy(field: VectorField, budget: Budget) -> Chain | None:
    found = by_an_energy(Setting(field, ()), budget)
    return found and Chain(found[0], (), certificate=found[2], reasons=tuple(found[1]))


def to_any_point(setting: Setting, budget: Budget) -> Chain | None:
    return _chain(setting, None, budget)


def to_a_point(field: VectorField, point: Sequence[Value], budget: Budget) -> Chain | None:
    """It is known to be an equilibrium."""
    with unless_undecided(ValueError):
        setting = settings_of(field, None, None, "", budget)[0]
        if setting.parameters or not any(isinstance(x, Quotient) for x in point):
            return _chain(setting, point, budget)
    return None


def next_to(field: VectorField, point: Sequence[Value], budget: Budget) -> Convergent | None:
    """To the equilibrium within a hundredth of the point, for a system with numbers."""
    with unless_undecided(ValueError):
        setting = settings_of(field, None, None, "", budget)[0]
        if setting.parameters or any(isinstance(x, Quotient) for x in point):
            return None
        if (proof := (search := WithNumbers(setting, budget, _box(point, _NEAR))).proof()) and search.rest:
            chain, own = Chain(tree.TRUE, (), certificate=proof[1], reasons=tuple(proof[0])), search.rest.coordinates
            is_same = not any(isinstance(x, Enclosed) for x in own) and list(map(str, own)) == list(map(str, point))
            remark = f"That is the equilibrium next to ({', '.join(decimal_text(x, 8) for x in point)})."  # type: ignore[arg-type]
            return Convergent(field, own, (chain,), tree.TRUE, remark=remark * (not is_same))
    return None
