"""Whether a point is at rest, and whether it is unstable."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

from sage.all import matrix

from ...algebra.aliases import Matrix, Number, Polynomial, Ring
from ...algebra.decimals import decimal_text
from ...algebra.number_fields import in_one_field
from ...algebra.rings import (
    coefficients_in,
    convert,
    distinct_factors,
    fresh_name,
    generator,
    names_in,
    ring_of,
    sorted_names,
    split_by,
)
from ...errors import UndecidedError, UnstableError
from ...logic import tree
from ...logic.tree import LT, NE, Node, all_of, any_of, atom
from ...model.dynamics import Dynamics, dynamics_of
from ...model.values import Value
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient
from ...results.display.wording import point_text
from ...symbolic.numbers import from_number
from ..common.settings import Limits
from .linearisation import Linearisation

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


def _has_root_to_the_right(coefficients: Sequence[Polynomial]) -> Node:
    """Otherwise it is a limit of stable polynomials, whose coefficients and Hurwitz determinants have one sign."""
    *lower, lead = coefficients
    tests = [lead * c for c in lower]
    if len(lower) in (3, 4):
        tests.append(lower[-1] * lower[-2] - lead * lower[-3])
    if len(lower) == 4:
        tests.append(lead * (lower[1] * tests[-1] - lower[3] ** 2 * lower[0]))
    return any_of(*[all_of(atom(lead, NE), atom(p, LT)) for p in tests if p.number_of_terms() <= Limits.MOST_TERMS])


def with_constant_inputs(field: VectorField, every: bool = False) -> Iterator[VectorField]:
    """All at their lower ends, and all at their upper ones; or at ``every`` vertex of their box."""
    count = len(field.inputs)
    for sides in product((0, 1), repeat=count) if every else dict.fromkeys([(0,) * count, (1,) * count]):
        yield field.subs({u.name: Quotient((u.low, u.high)[k], u.unit) for u, k in zip(field.inputs, sides)})


def _jacobian(field: VectorField, point: Sequence[Value], ring: Ring) -> Matrix:
    """Of the numerators, over the fractions of this ring."""
    at = [
        ring.fraction_field()(x) if not isinstance(x, Quotient) else convert(x[0], ring) / convert(x[1], ring)
        for x in point
    ]
    values = [*at, *[generator(ring, name) for name in field.ring.variable_names()[len(at) :]]]
    states = field.ring.gens()[: len(at)]
    return matrix(ring.fraction_field(), [[f.derivative(x)(*values) for x in states] for f in field.components])


def instability(field: VectorField, point: Sequence[Value]) -> Node:
    """A condition on the parameters under which, for some constant inputs, an eigenvalue has a positive real part.

    With numbers, the test is that of ``Linearisation``. Otherwise it is Routh and Hurwitz's; call it ``isolated``.
    """
    from .linearisation import Linearisation

    moving = names_in(*[p for x in point if isinstance(x, Quotient) for p in x])
    if not moving and not field.occurring_parameters():
        numbers = [
            x.numerator.constant_coefficient() / x.denominator.lc() if isinstance(x, Quotient) else x for x in point
        ]
        fields = (dynamics_of(fixed).nominal for fixed in with_constant_inputs(field))
        return tree.truth(any(Linearisation(own, numbers).is_proved_unstable() for own in fields))
    conditions = []
    for fixed in with_constant_inputs(field, every=True):
        names = sorted_names({*fixed.ring.variable_names()[len(point) :], *moving})
        mu = (ring := ring_of((*names, fresh_name("mu", names)))).gens()[-1]
        coefficients = _jacobian(fixed, point, ring).charpoly(algorithm="df").list()
        for factor in distinct_factors(sum((c * mu**k for k, c in enumerate(coefficients)), ring.zero()).numerator()):
            if len(own := coefficients_in(factor, mu)) > 1:
                conditions.append(_has_root_to_the_right(own))
    return any_of(*conditions)
