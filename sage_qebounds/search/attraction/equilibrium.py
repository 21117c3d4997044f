"""What is asked of an equilibrium before its basin is sought, and the exact region that a given V proves."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from sage.all import QQ, Infinity, vector

from ...algebra.aliases import Number, Polynomial
from ...algebra.critical_points import preload
from ...algebra.decimals import approximation, decimal_text
from ...algebra.number_fields import in_one_field
from ...algebra.rings import convert
from ...display.wording import point_text
from ...errors import NoBoundError, UndecidedError, UnstableError
from ...levels.general.basin import basin_level
from ...model.dynamics import Dynamics
from ...model.task import Task
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
from ...sets.guarantees import RegionOfAttraction
from ...sets.sublevel import Numeric, ProvedSet
from ...symbolic.numbers import from_number

if TYPE_CHECKING:
    from .linearisation import Linearisation


@contextlib.contextmanager
def only_as_proved(dynamics: Dynamics, point: Sequence[Number]) -> Iterator[None]:
    """These searches leave the region aside, so on its boundary they cannot tell which way an equilibrium repels."""
    try:
        yield
    except UnstableError:
        exact = in_one_field(point)
        if all(map(exact.sign, dynamics.region.polynomials)):
            raise
        raise UndecidedError(
            f"the equilibrium {point_text(point)} is unstable in all of space, but perhaps only in directions that "
            "leave the region",
            "try trapping_region() from a point nearby",
        ) from None


def check_equilibrium(dynamics: Dynamics, point: Sequence[Number]) -> None:
    exact, field, divisor = in_one_field(point), dynamics.nominal, dynamics.divisor
    for state, f in zip(field[0].parent().gens(), field):
        if exact.sign(f):
            value = str(from_number(exact.value(f, divisor)))
            value = value if len(value) < 25 else f"about {decimal_text(exact.value(f, divisor), 3)}"
            raise ValueError(
                f"{point_text(point)} is not an equilibrium: {state}' = {value} there; "
                "equilibria() gives the exact ones"
            )


def _unless_unstable(field: Sequence[Polynomial], point: Sequence[Number]) -> Linearisation:
    from .linearisation import Linearisation

    if (linear := Linearisation(field, point)).is_proved_unstable():
        raise UnstableError(
            f"the equilibrium {point_text(linear.equilibrium)} is unstable: the Jacobian there has an eigenvalue with "
            "a positive real part. trapping_region() encloses where a nearby orbit goes"
        )
    return linear


def stable_linearisation(field: Sequence[Polynomial], point: Sequence[Number], advice: str) -> Linearisation:
    linear = _unless_unstable(field, point)
    if not linear.seems_stable():
        raise UndecidedError(
            f"in floating point, the Jacobian at {point_text(point)} has an eigenvalue on the imaginary axis", advice
        )
    return linear


def region_of_candidate(task: Task, field: Sequence[Polynomial], point: Sequence[Number], budget: Budget) -> ProvedSet:
    ring = field[0].parent()
    function = convert(task.candidate, ring) * ~task.unit.lc()
    preload()
    try:
        found = isolated(lambda: basin_level(field, function, point, budget), budget, "finding the largest level")
    except (UndecidedError, NoBoundError, ValueError):
        _unless_unstable(field, point)
        raise
    view = None
    if found.fence is not None:
        from ...numerics.locating import chart_at

        centre = vector(QQ, [approximation(x, 30) for x in point])
        view = chart_at(function - approximation(found.level, 30), centre)
    guarantee = RegionOfAttraction(tuple(point), fence=found.fence, is_open=found.is_open, grows=found.fence is None)
    is_cut = task.constraints.polynomials and found.level is not Infinity
    remark = "The level was found without regard to the region, so a higher one may work." if is_cut else ""
    return ProvedSet(Numeric(task, {}, found.level, guarantee, view), None, remark)
