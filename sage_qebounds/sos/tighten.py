"""Smaller absorbing sets from functions of higher degree."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy

from ..algebra.aliases import Array, Rational
from ..algebra.decimals import rounded
from ..certificate import Decay
from ..numerics.polynomials import FloatPolynomials
from ..numerics.rays import directions, positive_roots
from ..runtime.budget import Budget
from .ellipsoid import rate_grid
from .frames import Frame
from .program import MARGINS, Program
from .solver import Conic
from .template import Template

_RAYS = 2048
_STEPS = 24
_FIRST_PUSH, _LAST_PUSH = 0.3, 0.01
_RATE_FACTOR = 1.25
_MARGIN = MARGINS[2]
_ACTIVITY = "tightening an absorbing set"


class Family:
    """The functions v of one degree that decay and are coercive, in one frame."""

    def __init__(self, frame: Frame, degree: int, budget: Budget) -> None:
        self.frame, self.budget = frame, budget
        self.template = Template(frame.field, degree)
        self.program = Program(frame, self.template)
        self.size = len(frame.field)
        self.basis = FloatPolynomials(self.template.basis, self.size)

    def constraints(self, rate: Rational) -> Conic:
        self.budget.check(_ACTIVITY)
        return self.program.constraints(rate, _MARGIN, self.budget)

    def values(self, point: Array, places: Array) -> Array:
        return self.basis(places) @ point[: self.program.count]

    def proved(self, point: Array, rate: Rational) -> Decay | None:
        result = self.program.proved(point, rate, _MARGIN)
        return result.decay if result is not None and result.decay.growth is not None else None


class _Outline(NamedTuple):
    """Where each ray from the origin leaves a set for the last time, and r*dv/dr there."""

    radii: Array
    slopes: Array
    volume: float


class _Shrinker:
    """Pushes the boundary of v <= 0 inwards, by least squares on its displacement along rays."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self.rays = directions(_RAYS, family.size, 0)[0]
        self.along = family.basis.along(self.rays, range(family.program.count))

    def outline(self, point: Array) -> _Outline:
        radii = positive_roots(numpy.tensordot(self.along, point[: self.family.program.count], (1, 0))).max(axis=1)
        fractions = ((numpy.arange(16) + 0.5) / 16) ** (1 / self.family.size)
        inside = self.family.values(point, (radii[:, None] * fractions)[..., None] * self.rays[:, None]) <= 0
        slopes = self._radial(radii) @ point[: self.family.program.count]
        return _Outline(radii, slopes, float(numpy.mean(radii**self.family.size * inside.mean(axis=1))))

    def _radial(self, radii: Array) -> Array:
        places = radii[:, None] * self.rays
        return (self.family.basis(places * 1.001) - self.family.basis(places * 0.999)) / 0.002

    def pushed(self, outline: _Outline, rate: Rational, push: float) -> Array | None:
        program = self.family.program
        weights = outline.radii**self.family.size
        weights /= weights.sum()
        typical = weights @ outline.slopes
        slopes = outline.slopes.clip(min=0.05 * typical)[:, None] / typical
        displacement = self.family.basis(outline.radii[:, None] * self.rays) / slopes
        conic = self.family.constraints(rate)
        # v may be scaled at will; this keeps its slope on the boundary near 1.
        conic.zero((weights @ (self._radial(outline.radii) / slopes))[None, :], -1.0)
        linear = numpy.append(-weights @ displacement, 1e-4)
        conic.nonnegative(-program.floor_trace() / 1e6, 1.0)
        return conic.minimize(linear, displacement.T @ (weights[:, None] * displacement) / push)


class Tightened(NamedTuple):
    decay: Decay
    frame: Frame  # in which the set is about the unit ball


def smallest_set(frame: Frame, degree: int, typical_rate: float | None, budget: Budget) -> Tightened | None:
    """A local search that starts from the frame's unit ball; it returns what it has when time is short."""
    searching = budget.share(0.7)
    family = Family(frame, degree, budget)
    if family.template.missing_states():
        return None
    shrinker = _Shrinker(family)
    best = _Outline(numpy.ones(_RAYS), numpy.ones(_RAYS), math.inf)
    found: list[tuple[Array, Rational]] = []

    def improves(rate: float, push: float, start: _Outline) -> bool:
        nonlocal best
        exact = rounded(rate, 3)
        point = shrinker.pushed(start, exact, push) if searching.remaining() or not found else None
        if point is None or not 0 < (outline := shrinker.outline(point)).volume < best.volume * 0.999:
            return False
        best = outline
        found.append((point, exact))
        return True

    ball = best
    first_rates = rate_grid(frame.pace, 8, 3.0) if typical_rate is None else [typical_rate * k for k in (1, degree / 2)]
    for rate in first_rates:
        improves(rate, _FIRST_PUSH, ball)
    push, factor = _FIRST_PUSH, _RATE_FACTOR
    for step in range(_STEPS):
        if not found or push < _LAST_PUSH:
            break
        rate = float(found[-1][1])
        if step % 2 and not improves(rate * factor, push, best):
            factor = factor**-0.75
        elif step % 2 == 0 and not improves(rate, push, best):
            push /= 2.5
    for point, exact in reversed(found):
        if (decay := family.proved(point, exact)) is not None:
            outline = shrinker.outline(point).radii[:, None] * shrinker.rays
            return Tightened(decay, _around(frame, outline, family))
    return None


def _around(frame: Frame, outline: Array, family: Family) -> Frame:
    spread = numpy.sqrt(outline.var(axis=0) * family.size).clip(min=1e-2)
    return frame.fitted(outline.mean(axis=0), numpy.diag(spread))
