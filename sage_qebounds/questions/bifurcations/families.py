"""The cycles that are born at Hopf points. They are followed in floating point, and proved at some values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy
from sage.all import RIF

from ...algebra.aliases import Array, Rational
from ...algebra.decimals import power_of_ten_below, to_step
from ...provers.flow.segments import Chain
from ...runtime.budget import Budget, unless_undecided
from ..common.settings import Families, Shooting
from ..orbits.oscillator import Oscillator
from ..orbits.proved import ProvedOrbit
from ..orbits.shooting import Linear, chain_along, moved, shot
from .diagram import Critical, Diagram, near, window_of
from .sweep import Sweep

_POINTS = 2000


class Cycle(NamedTuple):
    value: Rational
    orbit: ProvedOrbit


def _place_of(hopf: Critical) -> Array:
    return numpy.array([*map(near, (*hopf.point, hopf.value))])


def _outline(chain: Chain) -> Array:
    """What does not depend on where its nodes are: its extremes, and the logarithm of its period."""
    points = chain.at(numpy.interp(numpy.linspace(0, 1, _POINTS), numpy.linspace(0, 1, len(chain.times)), chain.times))
    return numpy.concatenate([points.min(axis=0), points.max(axis=0), [math.log(chain.period)]])


class _Family:
    """By pseudo-arclength continuation (Keller, 1977). The last state of each chain is the parameter."""

    def __init__(self, sweep: Sweep, hopf: Critical, window: Sequence[float], budget: Budget) -> None:
        self.sweep, self.window, self.budget, place = sweep, window, budget, _place_of(hopf)
        pivots = sweep.pivots_at([*map(RIF, place.tolist())])
        self.kept = [k for k in range(len(place)) if k not in pivots]
        self.recurrences = Oscillator(sweep.extended, 1, budget).recurrences(self.kept)
        self.centre, self.period = place[self.kept], 2 * math.pi / near(hopf.frequency)
        sizes = abs(self.centre[:-1])
        sizes = numpy.where(sizes > 1e-9 * sizes.max(), sizes, sizes.max() or 1.0)
        self.floor = numpy.append(Families.LEAST_SCALE * sizes, Families.OF_WINDOW * (window[1] - window[0]))

    def _scale(self, chain: Chain) -> Array:
        return numpy.maximum(numpy.ptp(chain.nodes, axis=0), self.floor)

    def _size(self, chain: Chain) -> float:
        return (numpy.ptp(chain.nodes, axis=0) / self.floor).max()

    def _first(self) -> tuple[Chain, Array]:
        """A small ellipse in the plane of the critical eigenvectors, and the way in which it grows."""
        still = Chain(self.recurrences, self.centre[None], numpy.ones(1), self.budget)
        (jacobian,) = still.gathered(lambda expansion, _: (expansion.jacobians(0)[0, :, 0],))
        values, vectors = numpy.linalg.eig(jacobian * self.floor / self.floor[:, None])
        mode = vectors[:, abs(values - 2j * math.pi / self.period).argmin()]
        mode *= self.floor
        self.floor[:-1] *= (abs(mode / self.floor) / abs(mode / self.floor).max()).clip(min=Families.LEAST_SHARE)[:-1]
        mode /= abs(mode / self.floor).max()

        def ellipse(times: Array) -> Array:
            turned = mode * numpy.exp(2j * math.pi * times[:, None] / self.period)
            return self.centre + Families.FIRST_RADIUS * turned.real

        chain = chain_along(self.recurrences, ellipse, numpy.linspace(0, self.period, 17), 1, self.budget)
        return chain, (chain.nodes - self.centre) / self.floor

    def _next(self, chain: Chain, course: Array, length: float, before: Array) -> tuple[Chain, Array, float] | None:
        """With its course and the length of the step. At a sharp bend, a tangent may point back to the chain before."""
        scale = self._scale(chain)
        course = Linear(chain, scale, Shooting.ROUGH_ORDER).tangent(course)
        course /= abs(course[:, :-1]).max()
        length = min(length, Families.GROWTH * self._size(chain), Families.STRETCH / abs(course[:, -1]).max())
        units, here = numpy.concatenate([scale, scale, [Families.OF_PERIOD]]), _outline(chain)
        while length > Families.SHORTEST_STEP:
            found = shot(guess := moved(chain, scale, course * length), scale, course, Families.TOLERANCE)
            if found.is_closed and abs((found.chain.nodes - guess.nodes) / scale).max() < length:
                ahead, behind = (_outline(found.chain) - here) / units, (before - here) / units
                if ahead @ behind <= Families.BACK * numpy.linalg.norm(ahead) * numpy.linalg.norm(behind):
                    return found.chain, course, length
                course = -course
            length /= 2
        return None

    def chains(self) -> Iterator[Chain]:
        """Until the family leaves the interval, shrinks to another Hopf point, or its period grows large."""
        guess, course = self._first()
        chain, is_closed = (found := shot(guess, self.floor, course)).chain, found.is_closed
        smallest, length = 0.8 * self._size(chain), Families.LONGEST_STEP
        before = numpy.array([*self.centre, *self.centre, math.log(self.period)])
        for _ in range(Families.STEPS if is_closed else 0):
            is_inside = self.window[0] < chain.nodes[0, -1] < self.window[1]
            if not is_inside or self._size(chain) < smallest or chain.period > Families.SLOWEST * self.period:
                return
            yield chain
            old, chain = chain, chain_along(self.recurrences, chain.at, chain.times, Families.EFFORT, self.budget)
            course = course[numpy.searchsorted(old.times, chain.times[:-1], "right") - 1]
            if not (step := self._next(chain, course, min(1.5 * length, Families.LONGEST_STEP), before)):
                return
            before, (chain, course, length) = _outline(chain), step

    def proved(self, chain: Chain) -> Cycle | None:
        """At a short decimal nearby; at a longer one if the family is so steep that the short one loses it."""
        width, kept, scale = self.window[1] - self.window[0], self.kept[:-1], self._scale(chain)[:-1]
        for digits in Families.DIGITS:
            value = to_step(float(chain.nodes[0, -1]), power_of_ten_below(width) / 10**digits)
            with unless_undecided():
                if self.sweep.low < value < self.sweep.high:
                    oscillator = Oscillator(self.sweep.at(value), Families.EFFORT, self.budget)
                    own = replace(chain, recurrences=oscillator.recurrences(kept), nodes=chain.nodes[:, :-1])
                    found = shot(own, scale)
                    if found.is_closed and abs((found.chain.nodes - own.nodes) / scale).max() < Families.FIRST_RADIUS:
                        orbit = oscillator.proved(found, kept)
                        return None if orbit.is_outside_the_region() else Cycle(value, orbit)
        return None


def _spread(chains: Sequence[Chain], width: float, count: int) -> list[Chain]:
    """About evenly along the curve of their extremes."""
    places = numpy.array([[*one.nodes.min(axis=0)[:-1], *one.nodes.max(axis=0)] for one in chains])
    moves = abs(numpy.diff(places, axis=0)) / numpy.append(numpy.ptp(places, axis=0)[:-1] + 1e-300, width)
    lengths = numpy.append(0, numpy.hypot(numpy.median(moves[:, :-1], axis=1), 2 * moves[:, -1]).cumsum())
    wanted = (numpy.arange(count) + 0.7) * lengths[-1] / count
    return [chains[k] for k in sorted({int(abs(lengths - length).argmin()) for length in wanted})]


def cycles_of(diagram: Diagram, count: int, budget: Budget) -> list[Cycle]:
    """At most so many of each family. One that joins two Hopf points is followed once."""
    waiting, window = [one for one in diagram.points if one.type.kind == "hopf"], window_of(diagram)
    cycles: list[Cycle] = []
    while waiting:
        chains: list[Chain] = []
        with unless_undecided(numpy.linalg.LinAlgError):
            for chain in (family := _Family(diagram.sweep, waiting.pop(0), window, budget)).chains():
                chains.append(chain)  # those before a failure are kept
        if chains:
            cycles += filter(None, map(family.proved, _spread(chains, window[1] - window[0], count)))
            last = chains[-1].nodes
            waiting = [
                one
                for one in waiting
                if (abs(last - _place_of(one)[family.kept]) / family.floor).max() > Families.ENDED
            ]
    return cycles
