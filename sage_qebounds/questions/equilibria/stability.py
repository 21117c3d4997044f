"""Whether a point is at rest, and its linearisation: a proof of instability, or a small ellipsoid that contracts."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy
from sage.all import QQ, RealIntervalField, diagonal_matrix, matrix, vector

from ...algebra.aliases import Array, Matrix, Number, Polynomial, Rational, Ring
from ...algebra.coordinates import AffineCoordinates, balanced
from ...algebra.decimals import approximation, as_exact, decimal_text, power_of_ten_below, rounded, to_step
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
from ...algebra.roots import enclosure, is_rational
from ...errors import UndecidedError, UnstableError
from ...logic import tree
from ...logic.tree import LT, NE, Node, all_of, any_of, atom
from ...model.dynamics import Dynamics, dynamics_of, plain
from ...model.values import Value
from ...model.vector_field import VectorField
from ...numerics.equilibria import signs_of
from ...numerics.lyapunov import lyapunov_form
from ...parsing.expansion import Quotient
from ...provers.sos.rounding import is_semidefinite
from ...provers.sos.scaling import ScaledField
from ...results.display.wording import point_text
from ...symbolic.numbers import from_number
from ..common.settings import Attraction, Limits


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
        constant, *higher = _jacobian(fixed, point, ring).charpoly(algorithm="df").list()
        for factor in distinct_factors(sum((c * mu**k for k, c in enumerate(higher, 1)), constant).numerator()):
            if len(own := coefficients_in(factor, mu)) > 1:
                conditions.append(_has_root_to_the_right(own))
    return any_of(*conditions)


class Core(NamedTuple):
    """The unit ball of these coordinates contracts at this rate, and the field points into it."""

    coordinates: AffineCoordinates
    contraction: Rational


def variation(polynomial: Polynomial) -> Rational:
    """At least as much as it differs from its constant term on the unit ball."""
    return sum(map(abs, polynomial.coefficients()), QQ.zero()) - abs(polynomial.constant_coefficient())


def is_positive_on(ball: AffineCoordinates, polynomial: Polynomial) -> bool:
    """Whether that is evident on the unit ball of these coordinates."""
    inner = ball.inward(polynomial)
    return inner.constant_coefficient() > variation(inner)


def _short(array: Array, digits: int) -> Matrix:
    step = power_of_ten_below(float(numpy.abs(array).max())) / 10**digits
    return matrix(QQ, [[to_step(x, step) for x in row] for row in array.tolist()])


class Linearisation:
    def __init__(self, field: Sequence[Polynomial], equilibrium: Sequence[Number]) -> None:
        self.field, self.equilibrium, self.ring = field, equilibrium, field[0].parent()
        self.is_rational = all(map(is_rational, equilibrium))
        self.centre = vector(QQ, [x if is_rational(x) else approximation(x, Attraction.DIGITS) for x in equilibrium])
        # What is left of the field at a rounded equilibrium must not set the scales.
        shifted = [AffineCoordinates(self.ring, self.centre).inward(f) for f in field]
        noise = 0 if self.is_rational else max(abs(c) for f in shifted for c in f.coefficients()) / 10**30
        cleaned = [self.ring({e: c for e, c in f.dict().items() if abs(c) > noise}) for f in shifted]
        self.scaled = ScaledField(plain(field), AffineCoordinates(self.ring, self.centre, balanced(cleaned).axes))
        states = self.ring.gens()
        self.matrix = numpy.array([[float(f.monomial_coefficient(x)) for x in states] for f in self.scaled.field])
        self.rates = numpy.linalg.eigvals(self.matrix)
        self.signs = signs_of(self.rates, Attraction.NEUTRAL)

    def seems_stable(self) -> bool:
        return bool((self.signs < 0).all())

    def is_proved_unstable(self) -> bool:
        """Let B be the Jacobian less s*I, for an s > 0. If B'P + PB is positive definite and P has a positive
        diagonal entry in some basis, then B has an eigenvalue to the right (the inertia theorem of Ostrowski and
        Schneider, 1962). Here Gershgorin's theorem shows definiteness, in interval arithmetic.
        """
        if not len(growing := self.rates.real[self.signs > 0]):
            return False
        size, shift = len(self.matrix), 0.37 * growing.min()
        floats = -lyapunov_form(self.matrix - shift * numpy.eye(size))
        if not numpy.isfinite(floats).all():
            return False
        form, direction = _short(floats + floats.T, 15), _short(numpy.linalg.eigh(floats)[1][:, -1:], 15).column(0)
        intervals, point = RealIntervalField(Attraction.BITS), [enclosure(x, Attraction.BITS) for x in self.equilibrium]
        slopes = matrix(intervals, [[p(*point) for p in f.gradient()] for f in self.field])
        coordinates = self.scaled.coordinates
        shifted = coordinates.inverse * slopes * coordinates.axes / self.scaled.speed - as_exact(float(shift))
        rows = (shifted.T * form + form * shifted).rows()
        is_definite = all(2 * row[i] - sum(map(abs, row)) > 0 for i, row in enumerate(rows))
        return is_definite and direction * form * direction > 0

    def lyapunov_coordinates(self) -> AffineCoordinates:
        """For a stable linearisation: |y|^2 decreases along it."""
        form = lyapunov_form(self.matrix)
        lower = numpy.linalg.cholesky(numpy.linalg.inv(form + form.T))
        digits = 3 + int(numpy.log10(numpy.linalg.cond(form) * numpy.abs(self.rates).max() / -self.rates.real.max()))
        axes = self.scaled.coordinates.axes * _short(lower / numpy.abs(lower).max(), digits)
        step = power_of_ten_below(min(self.scaled.coordinates.axes.diagonal())) / 10 ** (digits + 8)
        centre = self.centre if self.is_rational else [to_step(x, step) for x in self.centre]
        return AffineCoordinates(self.ring, centre, axes)

    def core(self, largest: AffineCoordinates, inside: Sequence[Polynomial]) -> Core | None:
        """A part of the unit ball of ``largest`` on which these are positive; see ``check/attraction.py``."""
        for k in range(1, 16):
            coordinates = largest.zoomed(QQ(1) / 2**k)
            field = coordinates.inward_field(self.field)
            slopes = matrix(self.ring, [list(f.gradient()) for f in field])
            form = -(slopes + slopes.T) / 2
            least = matrix(QQ, [[p.constant_coefficient() for p in row] for row in form])
            least -= diagonal_matrix(QQ, [sum(map(variation, row)) for row in form])
            unit = max(map(abs, least.list())) or QQ.one()
            lowest = numpy.linalg.eigvalsh(numpy.array((least / unit).rows(), dtype=float))[0]
            rate = rounded(unit * as_exact(float(lowest)) / 2, 2) if lowest > 0 else QQ.zero()
            if (
                all(is_positive_on(coordinates, p) for p in inside)
                and sum(f.constant_coefficient() ** 2 for f in field) < rate**2
                and is_semidefinite(least - rate)
            ):
                return Core(coordinates, rate)
        return None
