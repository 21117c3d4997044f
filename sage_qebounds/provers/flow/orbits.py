"""That a closed chain follows a periodic orbit. The theorem is in ``check/orbits.py``."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy

from ...algebra.aliases import Array
from ...check.balls import LOOSE
from ...check.orbits import MOST_DIVISORS
from .balls import above, ball, exponential, product, sizes, solution_bound
from .extremes import highest
from .legs import cyclic, levels_of, starts_of
from .multipliers import Discs, discs_of
from .segments import Chain, Enclosed
from .series import ORDER, values_at

# The checker rounds otherwise, so each bound has room to spare; and a tube has that beyond what it turns out to need.
_SPARE, _ROOM = 1.3, 1.6
_FINEST = 1e-40


class Failure(NamedTuple):
    """The ``segments`` that are marked must be shorter."""

    reason: str
    segments: Array = None


class _Closed(NamedTuple):
    """Bounds on the further ``time``, and on the ``distances`` from each curve."""

    time: float
    distances: Array
    legs: Array


def _closed(enclosed: Enclosed, phase: int, most: int) -> _Closed:
    count, size = enclosed.drift.shape
    unit = numpy.broadcast_to(ball(numpy.eye(size + 1)[-1:]), (count, 2, 1, size + 1))
    levels = levels_of(numpy.concatenate([enclosed.maps, unit], axis=2), most, product)
    legs = levels[-1]
    matrix = ball(cyclic(legs[:, 0, :-1, :-1]), cyclic(legs[:, 1, :-1, :-1], 0))
    matrix[:, :, phase], matrix[:, -size:, phase] = 0, [enclosed.speeds[0], enclosed.speed_errors[0]]
    bounds = solution_bound(matrix, legs[:, :, :-1, -1].swapaxes(0, 1).reshape(2, -1, 1))[:, 0]
    time, bounds[phase] = bounds[phase], 0
    starts = numpy.column_stack([bounds.reshape(-1, size), numpy.ones(len(legs))])
    # The room in each size covers the rounding of the sums.
    distances = enclosed.distances(starts_of(list(map(sizes, levels)), starts)[:, :-1])
    end = (sizes(legs[-1]) @ starts[-1])[:-1] + time * (abs(enclosed.speeds[0]) + enclosed.speed_errors[0])
    distances[0] = numpy.maximum(distances[0], above(end))
    return _Closed(float(time), distances, legs)


def _factors(closed: _Closed, enclosed: Enclosed) -> list[Array]:
    """Two lists of matrices whose product is the monodromy matrix: one for each leg, and just one."""
    moved = above(closed.time * enclosed.slopes[0])
    further = ball(numpy.eye(len(moved)), above(moved @ exponential(moved)))
    choices = [legs[:, :, :-1, :-1] for legs in (closed.legs, levels_of(closed.legs, 1, product)[-1])]
    return [numpy.concatenate([own[:-1], product(further, own[-1:])]) for own in choices]


def _is_least(chain: Chain, enclosed: Enclosed, kept: list[int], time: float) -> bool:
    """Whether the orbit moves, and is away from its start after each whole part of its period."""
    times, speeds = chain.times, abs(enclosed.speeds)
    shares = ((speeds - above(enclosed.speed_errors)) / (2 * enclosed.speed_variations)).max(axis=1)
    shortest = (chain.steps * shares.clip(max=0.99)).max() / _SPARE
    time += len(times) * 2.0**-50 * chain.period
    if not chain.period + time < MOST_DIVISORS / _SPARE * shortest:
        return False
    parts = chain.period / numpy.arange(2, int((chain.period + time) / shortest) + 2)
    k = numpy.searchsorted(times, parts, "right") - 1
    curves, tubes = enclosed.states[:, kept], enclosed.errors[:, kept]
    points = values_at(numpy.moveaxis(curves, 2, 0), ((parts - times[k]) / chain.steps[k])[:, None], k)
    fastest = (speeds + enclosed.speed_variations + enclosed.speed_errors).max(axis=0)
    errors = (LOOSE * abs(curves).sum(axis=2) + tubes + tubes[0] + time * fastest)[k]
    return bool((abs(points - chain.nodes[0]) > _SPARE * errors).any(axis=1).all())


def _texts(rows: Array) -> list[str]:
    """A complex number becomes its two parts."""
    return [" ".join(map(repr, row)) for row in numpy.ascontiguousarray(rows).view(float).tolist()]


def _unit(width: float) -> Fraction:
    """A power of ten that is at most a hundredth of it."""
    return Fraction(10) ** (math.floor(math.log10(max(width, _FINEST))) - 2)


def _outward(low: Fraction, high: Fraction, width: float) -> list[str]:
    unit = _unit(width)
    return [str(math.floor(low / unit) * unit), str(math.ceil(high / unit) * unit)]


def _around(middle: float, radius: float) -> list[str]:
    return _outward(Fraction(middle) - Fraction(radius), Fraction(middle) + Fraction(radius), radius)


def _multipliers(discs: Discs) -> list[list[str]]:
    """Rounding a centre widens its disc by far less than what is spare."""
    found = []
    for centre, radius in zip(discs.centres.tolist(), discs.radii.tolist()):
        unit = _unit(radius := max(radius, _FINEST))
        numbers = [round(Fraction(x) / unit) for x in (centre.real, centre.imag, _SPARE * radius)]
        found.append([str(x * unit) for x in numbers])
    return found


def _two_digits(x: Array) -> Array:
    """As the checker will read them."""
    return numpy.array([float(f"{one:.1e}") for one in x.ravel().tolist()]).reshape(x.shape)


def proved(chain: Chain, kept: list[int], scale: Array, legs: int) -> dict[str, Any] | Failure:
    """The keys of its claim. ``kept`` numbers the states that the nodes have, and ``scale`` has their swings.

    The tubes must hold every solution that Krawczyk's test tries, so a first pass without them finds how wide they are.
    """
    tubes = numpy.zeros(chain.nodes.shape)
    for _ in range(3):
        enclosed = chain.enclosed(tubes)
        if (is_lost := ~numpy.isfinite(enclosed.maps).all(axis=(1, 2, 3))).any():
            return Failure("a segment could not be enclosed", None if tubes.any() else is_lost)
        closed = _closed(enclosed, phase := int((abs(enclosed.speeds[0]) / scale).argmax()), legs)
        if not numpy.isfinite(closed.distances).all():
            return Failure("Krawczyk's test failed")
        if (_SPARE * closed.distances < tubes).all():
            break
        tubes = _two_digits(numpy.maximum(_ROOM * closed.distances, tubes))
    else:
        return Failure("Krawczyk's test failed")
    if not _is_least(chain, enclosed, kept, closed.time):
        return Failure("it was not shown that the period is the least")
    if not (discs := discs_of(_factors(closed, enclosed), scale)):
        return Failure("the multipliers could not be enclosed")
    lows, highs = -highest(-enclosed.states, enclosed.errors), highest(enclosed.states, enclosed.errors)
    point = zip(enclosed.states[0, :, 0].tolist(), (_SPARE * enclosed.errors[0]).tolist())
    period = math.fsum(chain.steps)
    return {
        "period": _around(period, _SPARE * closed.time + 2.0**-51 * period),
        "point": [_around(*pair) for pair in point],
        "ranges": [
            _outward(Fraction(a), Fraction(b), min(1e-9 * (b - a), abs(a), abs(b))) for a, b in zip(lows, highs)
        ],
        "multipliers": _multipliers(discs),
        "roots": _texts(discs.roots[None])[0],
        "bases": [*map(_texts, discs.bases)],
        "order": ORDER,
        "legs": legs,
        "phase": phase,
        "segments": _texts(numpy.column_stack([chain.steps, chain.nodes, tubes])),
    }
