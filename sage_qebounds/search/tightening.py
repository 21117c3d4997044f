"""Make a set v <= 0 smaller, over all v that a program allows. This is a local search.

The boundary of the present set is sampled. If v changes a little, the boundary moves inwards by v/|grad v|. Each
step asks, by least squares, that it move by a fixed part of the set's thickness, and is kept if the volume falls.
"""

from __future__ import annotations

import contextlib
import logging
import math
import time
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy

from ..algebra.aliases import Array, Polynomial, Rational
from ..algebra.decimals import rounded
from ..numerics.locating import floats_in
from ..numerics.polynomials import FloatPolynomials
from ..numerics.surfaces import Lines, Surface, gradients
from ..runtime.budget import Budget, OutOfTime
from ..sos.relaxation import Relaxation
from ..sos.rounding import Solution
from ..sos.scaling import ScaledField

_log = logging.getLogger(__name__)
Step = TypeVar("Step")
Result = TypeVar("Result")
_MOST_POINTS = 1500
_FIRST_PUSH, _LAST_PUSH = 0.6, 0.1
_RATE_FACTOR = 1.2
_WIDE_RADIUS = 4.0
_BOX = 2.0
_STIFFNESS = 0.3


class Boundary(NamedTuple):
    """A surface with the gradient of its function at each point."""

    surface: Surface
    slopes: Array


def boundary_of(basis: FloatPolynomials, coefficients: Array, lines: Lines) -> Boundary | None:
    surface = lines.surface(coefficients)
    if surface is None or not surface.volume > 0:
        return None
    step = len(surface.points) // _MOST_POINTS + 1
    points, weights = surface.points[::step], surface.weights[::step]
    slopes = gradients(basis.combined(coefficients), points)[..., 0].T
    return Boundary(surface._replace(points=points, weights=weights / weights.sum()), slopes)


def radius_of_box(size: int) -> float:
    """Of a ball that is taken to hold a set which just fits into the box."""
    return 1.05 * _BOX * math.sqrt(min(size, 4))


def boxed(scaled: ScaledField, polynomial: Polynomial) -> ScaledField:
    """Shifted and scaled so that the set ``polynomial <= 0`` just fits into a box, keeping the symmetries.

    In a larger box, high powers would make a margin costly; in a smaller one, the coefficients would be large.
    """
    floats = floats_in(scaled.coordinates, [polynomial])
    if (surface := Lines(floats, _WIDE_RADIUS, 4096).surface(numpy.ones(1))) is None:
        return scaled
    return scaled.around(surface.points, _BOX)


class Tightening:
    """``relaxation`` poses the program at a rate; it must leave the scale of v free. ``basis`` is v's."""

    def __init__(
        self,
        basis: FloatPolynomials,
        relaxation: Callable[[Rational], Relaxation],
        radius: float,
        budget: Budget,
        within: FloatPolynomials | None = None,
    ) -> None:
        self.basis, self.relaxation, self.budget = basis, relaxation, budget
        self.lines = Lines(basis, radius, within=within)

    def pushed(self, boundary: Boundary, rate: float, push: float) -> Solution | None:
        (points, weights, _, thickness), slopes = boundary
        lengths = numpy.linalg.norm(slopes, axis=1) + 1e-300
        normals, typical = slopes / lengths[:, None], math.exp(weights @ numpy.log(lengths))
        # In these units, the present v has about the slope 1/thickness.
        units = (lengths / typical).clip(min=0.05)[:, None]
        outer, inner = (self.basis(points + side * 1e-4 * thickness * normals) / units for side in (1, -1))
        relaxation = self.relaxation(rounded(rate, 3))
        relaxation.require(weights @ (outer - inner) / 2e-4, "=", 1)
        shortfalls = (outer + inner) / 2
        shortfalls[:, 0] -= push
        # The estimate of the move holds only while the slopes stay as they are.
        tilts = (outer - inner) / 2e-4
        tilts[:, 0] -= 1
        roots = numpy.sqrt(weights)[:, None]
        residuals = numpy.vstack([roots * shortfalls, _STIFFNESS * abs(push) * roots * tilts])
        return relaxation.minimise(numpy.zeros(1), self.budget, residuals=residuals)

    def steps(
        self, start: Boundary, rates: list[float], count: int, least_gain: float, volume: float = math.inf
    ) -> Iterator[tuple[Solution, Boundary]]:
        """Ever smaller sets, below this volume. The first ``rates`` are tried in turn until one is feasible."""
        best, push, factor, rate = start, _FIRST_PUSH, _RATE_FACTOR, None

        def trial(rate: float) -> tuple[float, float, Solution | None, Boundary | None]:
            solution = self.pushed(best, rate, push)
            boundary = boundary_of(self.basis, solution.point, self.lines) if solution else None
            size = boundary.surface.volume if boundary else math.inf
            _log.info("rate %.3g, push %.2g: %.4g of the first volume", rate, push, size / start.surface.volume)
            return size, rate, solution, boundary

        for step in range(count):
            begun = time.monotonic()
            if rate is None:
                outcomes = list(islice((found for found in map(trial, rates) if found[0] < math.inf), 1))
            else:
                outcomes = [trial(rate), trial(rate * factor)] if step % 2 else [trial(rate)]
            if not outcomes:
                return
            size, chosen, solution, boundary = min(outcomes, key=lambda outcome: outcome[0])
            if outcomes[1:] and chosen == rate:
                factor **= -0.8
            gain = 1 - size / volume
            if solution and boundary and gain > 0:
                best, volume, rate = boundary, size, chosen
                yield solution, boundary
            rate = rate or chosen
            push /= 1 if gain > least_gain else 2
            is_late = 2.5 * (time.monotonic() - begun) / len(outcomes) > self.budget.remaining()
            if push < _LAST_PUSH or is_late:
                return


def proved_now_and_then(
    steps: Iterator[Step], prove: Callable[[Step], Result | None], budget: Budget
) -> Iterator[Result]:
    """The last step that can be proved; and earlier ones as soon as a time-out would lose much."""
    waiting: list[Step] = []
    since = time.monotonic()

    def latest() -> Iterator[Result]:
        nonlocal since
        yield from islice(filter(None, map(prove, reversed(waiting))), 1)
        waiting.clear()
        since = time.monotonic()

    with contextlib.suppress(OutOfTime):
        for step in steps:
            waiting.append(step)
            if time.monotonic() - since > budget.whole().remaining() / 4:
                yield from latest()
    yield from latest()
