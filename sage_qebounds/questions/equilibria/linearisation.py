"""The linearisation at an equilibrium: a proof that it is unstable, or a small ellipsoid that contracts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy
from sage.all import QQ, RealIntervalField, diagonal_matrix, matrix, vector
from scipy import linalg

from ...algebra.aliases import Array, Matrix, Number, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, balanced
from ...algebra.decimals import approximation, as_exact, power_of_ten_below, rounded, to_step
from ...algebra.roots import enclosure, is_rational
from ...model.dynamics import plain
from ...numerics.equilibria import signs_of
from ...provers.sos.rounding import is_semidefinite
from ...provers.sos.scaling import ScaledField
from ..common.settings import Attraction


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
        floats = linalg.solve_continuous_lyapunov((self.matrix - shift * numpy.eye(size)).T, numpy.eye(size))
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
        form = linalg.solve_continuous_lyapunov(self.matrix.T, -numpy.eye(len(self.matrix)))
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
