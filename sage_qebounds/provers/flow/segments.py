"""The flow and its derivative over each segment of a chain. The lemma is in ``check/segments.py``."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy

from ...algebra.aliases import Array
from ...check.balls import LOOSE
from ...check.recurrences import Recurrences
from ...check.series import FLOOR, ROUNDING
from ...runtime.budget import Budget
from .balls import above, ball, exponential
from .series import ORDER, POWERS, Expansion, values_at

_NUMBERS_AT_ONCE, _FEWEST_AT_ONCE = 2_000_000, 200  # the first keeps the arrays in a cache


def _variations(jacobians: Array, steps: Array) -> Array:
    """The series V with V' = Df V and V(0) = I; by segment, power from the highest down, row and column."""
    count, size, powers, _ = jacobians.shape
    rows, found = jacobians.reshape(count, size, -1), numpy.zeros((count, powers * size, size))
    found[:, -size:] = numpy.eye(size)
    for k in range(1, powers):
        change = rows[:, :, : k * size] @ found[:, -k * size :]
        found[:, -(k + 1) * size : -k * size] = change * (steps / k)[:, None, None]
    return found.reshape(count, powers, size, size)


class Linearised(NamedTuple):
    """In plain floating point: the ``ends`` of the segments, the ``speeds`` there, and the ``derivatives``."""

    ends: Array
    speeds: Array
    derivatives: Array


class Enclosed(NamedTuple):
    """A start u from a node stays within ``spread`` times u + ``drift`` of its curve, if that is in its tube.

    It ends at D u + r from the next node, with (D, r) in ``maps``. The series of the ``states`` are within their
    ``errors`` in all of the tube. There the right sides are within ``speed_errors`` of a series, which is within
    ``speed_variations`` of the ``speeds``; and the Jacobian is at most ``slopes``.
    """

    maps: Array
    spread: Array
    drift: Array
    states: Array
    errors: Array
    speeds: Array
    speed_variations: Array
    speed_errors: Array
    slopes: Array

    def distances(self, starts: Array) -> Array:
        return above(self.spread @ above(starts + self.drift)[..., None])[..., 0]


def _linearised(expansion: Expansion, order: int) -> Linearised:
    recurrences, sums = expansion.recurrences, expansion.coefficients[:, ::-1].sum(axis=1)
    derivatives = _variations(expansion.jacobians(order), expansion.steps).sum(axis=1)
    return Linearised(sums[: recurrences.size].T, sums[recurrences.rights].T, derivatives)


def _defects_of_variations(jacobians: Array, errors: Array, variations: Array) -> Array:
    """What V' misses of Df V: the terms of its own degree and above, rounding, and the error of Df."""
    count, size = errors.shape[:2]
    magnitudes, tails = abs(jacobians), abs(variations).cumsum(axis=1)
    cut = magnitudes.reshape(count, size, -1) @ tails.reshape(count, -1, size)
    weights = (magnitudes * (POWERS + 1)[:, None]).sum(axis=2) + FLOOR
    return cut + LOOSE * weights @ (tails.sum(axis=1) + FLOOR) + errors @ tails[:, -1]


def _enclosed(expansion: Expansion, following: Array, tubes: Array) -> Enclosed:
    recurrences, steps = expansion.recurrences, expansion.steps[:, None]
    size, rights, diagonal = recurrences.size, recurrences.rights, numpy.eye(recurrences.size, dtype=bool)
    on_curve = expansion.errors(0 * tubes)
    in_tube = expansion.errors(tubes) if tubes.any() else on_curve
    jacobians, errors = expansion.jacobians(), numpy.zeros((len(steps), size, size))
    for (i, j), place in recurrences.jacobian.items():
        errors[:, i, j] = in_tube[place]
    first = jacobians[:, :, 0]
    slopes = above(abs(first) + (reach := above(abs(jacobians[:, :, 1:]).sum(axis=2) + errors)))
    spread = exponential(
        above(steps[..., None] * numpy.where(diagonal, first + reach + LOOSE * slopes, slopes).clip(0))
    )
    drift = above(steps * above(on_curve + expansion.magnitudes[:, -1] + 2 * ROUNDING * expansion.size)[rights].T)
    variations = _variations(jacobians, expansion.steps)
    defects = above(_defects_of_variations(jacobians, errors, variations))
    radii = above(spread @ above(steps[..., None] * defects) + LOOSE * abs(variations).sum(axis=1))
    # The small terms come first, so that coefficient k is rounded k + 1 times.
    curve, gaps = expansion.coefficients[:size], expansion.coefficients[:size, 0].T - following
    rounding = ROUNDING * (((POWERS[1:] + 1) @ expansion.magnitudes[:size, 1:]).T + 2 * abs(gaps))
    ends, misses = values_at(curve[:, 1:].swapaxes(0, 1), 1).T + gaps, spread @ drift[..., None] + rounding[..., None]
    maps = numpy.concatenate([ball(variations.sum(axis=1), radii), ball(ends[..., None], above(misses))], axis=-1)
    states = numpy.moveaxis(expansion.coefficients[recurrences.states], -1, 0)
    speeds, changes, bounds = (x[rights].T for x in (expansion.coefficients[:, 0], expansion.variation, in_tube))
    return Enclosed(maps, spread, drift, states, in_tube[recurrences.states].T, speeds, changes, bounds, slopes)


@dataclass(frozen=True, eq=False)
class Chain:
    """Segments, each from its node and for the time of its step. The last should end at the first node."""

    recurrences: Recurrences
    nodes: Array
    steps: Array
    budget: Budget

    @cached_property
    def times(self) -> Array:
        return numpy.append(0, self.steps.cumsum())

    @property
    def period(self) -> float:
        return float(self.times[-1])

    @cached_property
    def _whole(self) -> Expansion:
        return Expansion(self.recurrences, self.nodes, self.steps)

    def _expansions(self) -> Iterator[tuple[slice, Expansion]]:
        own = self.recurrences
        most = max(_NUMBERS_AT_ONCE // ((ORDER + 1) * (len(own.steps) + own.size**2)), _FEWEST_AT_ONCE)
        for start in range(0, count := len(self.steps), most):
            self.budget.check(f"integrating {count} segments of an orbit")
            part = slice(start, start + most)
            yield part, self._whole if count <= most else Expansion(own, self.nodes[part], self.steps[part])

    def gathered(self, work: Callable[[Expansion, slice], tuple[Array, ...]]) -> list[Array]:
        """The arrays that the work gives for some segments at a time."""
        return [*map(numpy.concatenate, zip(*[work(expansion, part) for part, expansion in self._expansions()]))]

    def linearised(self, order: int = ORDER) -> Linearised:
        return Linearised(*self.gathered(lambda expansion, _: _linearised(expansion, order)))

    def enclosed(self, tubes: Array) -> Enclosed:
        following = numpy.roll(self.nodes, -1, axis=0)
        return Enclosed(*self.gathered(lambda expansion, part: _enclosed(expansion, following[part], tubes[part])))

    def at(self, times: Array, places: list[int] | None = None) -> Array:
        """In plain floating point, the values of these steps; by default, of the states that the nodes have."""
        own = list(range(self.recurrences.size)) if places is None else places
        (series,) = self.gathered(lambda expansion, _: (expansion.coefficients[own].T,))
        k = (numpy.searchsorted(self.times, times, "right") - 1).clip(0, len(self.steps) - 1)
        return values_at(series.swapaxes(0, 1), ((times - self.times[k]) / self.steps[k])[:, None], k)
