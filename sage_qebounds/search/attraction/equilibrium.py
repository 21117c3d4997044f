"""What is asked of an equilibrium before its basin is sought."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ...algebra.aliases import Number, Polynomial
from ...algebra.decimals import decimal_text
from ...algebra.number_fields import in_one_field
from ...algebra.rings import convert, split_by
from ...display.wording import point_text
from ...errors import UndecidedError, UnstableError
from ...model.dynamics import Dynamics
from ...model.vector_field import VectorField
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


def not_an_equilibrium(point: Sequence[Any], reason: str) -> ValueError:
    return ValueError(f"{point_text(point)} is not an equilibrium: {reason}; equilibria() gives the exact ones")


def check_equilibrium(field: VectorField, dynamics: Dynamics, point: Sequence[Number]) -> None:
    """For all inputs."""
    exact, states = in_one_field(point), dynamics.ring.gens()
    for state, f in zip(states, dynamics.numerators) if dynamics.ranges else ():
        moving = [
            e for e, c in split_by(f, dynamics.inputs).items() if sum(e) and exact.sign(convert(c, dynamics.ring))
        ]
        for name in (dynamics.inputs[k] for e in moving for k in e.nonzero_positions()):
            raise ValueError(
                f"{point_text(point)} is not at rest for every input, since {state}' depends on {field.shown(name)} "
                "there; trapping_region() works for every input"
            )
    divisor = dynamics.at_middle(dynamics.divisor)
    for state, f in zip(states, dynamics.nominal):
        if exact.sign(f):
            value = str(from_number(exact.value(f, divisor)))
            value = value if len(value) < 25 else f"about {decimal_text(exact.value(f, divisor), 3)}"
            raise not_an_equilibrium(point, f"{state}' = {value} there")


def unless_unstable(field: Sequence[Polynomial], point: Sequence[Number]) -> Linearisation:
    from .linearisation import Linearisation

    if (linear := Linearisation(field, point)).is_proved_unstable():
        raise UnstableError(
            f"the equilibrium {point_text(linear.equilibrium)} is unstable: the Jacobian there has an eigenvalue with "
            "a positive real part. trapping_region() encloses where a nearby orbit goes"
        )
    return linear


def stable_linearisation(field: Sequence[Polynomial], point: Sequence[Number], advice: str) -> Linearisation:
    linear = unless_unstable(field, point)
    if not linear.seems_stable():
        raise UndecidedError(
            f"in floating point, the Jacobian at {point_text(point)} has an eigenvalue on the imaginary axis", advice
        )
    return linear
