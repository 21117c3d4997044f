"""Where an orbit goes, as far as integration can tell, and sets that hug it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy

from ..algebra.aliases import Array
from .equilibria import jacobian, rates_at
from .orbits import Run, integrated
from .polynomials import Field

_FAR = 1e7
_CHUNK = 1500
_MOST_CHUNKS = 60
_MOST_STEPS = 40_000
_ENOUGH_TURNING = 900.0  # radians
_AT_REST = 1e-7
_SWITCHES = 400
_STEPS_OF_A_CLOUD = 300  # between two of its snapshots; a stiff one just ends early


class Orbit(NamedTuple):
    """``points`` go from the start, and ``tail`` is their later part."""

    fate: Literal["escapes", "rests", "wanders", "is lost"]
    points: Array
    tail: Array
    duration: float


def _run(field: Field, start: Array, times: Array, far: float) -> Run:
    return integrated(lambda _, point: field.at(point), start, times, far, 1e-7, mxstep=20_000)


def follow(
    field: Field, start: Array, tick: Callable[[], None], turning: float = _ENOUGH_TURNING, room: float = 1.0
) -> Orbit:
    """In coordinates in which the start is of moderate size. The stretches grow until the orbit turns within them.

    With more ``room``, it may go that much further before it has escaped.
    """
    far = _FAR * (1 + abs(start).max()) * room
    span = 10 / max(numpy.abs(rates_at(field, start)).max(), 0.1)
    chunks, duration, steps, turned = [start[None]], 0.0, 0, 0.0
    for _ in range(_MOST_CHUNKS):
        tick()
        fate, points, used = _run(field, chunks[-1][-1], numpy.linspace(0, span, _CHUNK), far)
        chunks.append(points[1:])
        duration, steps, whole = duration + span, steps + used, numpy.concatenate(chunks)
        if fate != "ends":
            return Orbit(fate, whole, points, duration)
        widths = numpy.ptp(whole, axis=0)
        if (numpy.ptp(points[_CHUNK // 2 :], axis=0) <= _AT_REST * widths.max()).all():
            return Orbit("rests", whole, points[-1:], duration)
        headings = numpy.diff(points, axis=0) / (numpy.ptp(points, axis=0) + 1e-300)
        headings /= numpy.linalg.norm(headings, axis=1, keepdims=True) + 1e-300
        angle = numpy.linalg.norm(numpy.diff(headings, axis=0), axis=1).sum()
        turned += angle
        span *= min(max(_CHUNK / 8 / (angle + 1e-9), 0.5), 4)
        if turned > turning or steps > _MOST_STEPS:
            break
    quarters = numpy.array_split(whole, 4)
    sizes = [numpy.abs(part - whole[0]).max() for part in quarters]
    if all(later > 1.25 * earlier for earlier, later in itertools.pairwise(sizes)):
        return Orbit("escapes", whole, quarters[-1], duration)
    return Orbit("wanders", whole, whole[len(whole) // 3 :], duration)


def switched(fields: Sequence[Field], nominal: Orbit, tick: Callable[[], None]) -> Orbit:
    """The nominal orbit, and then its continuation under a random one of these fields after another."""
    chance, chunks = numpy.random.default_rng(0), [nominal.points]
    far = _FAR * (1 + abs(nominal.points[0]).max())
    rates = numpy.abs([rates_at(f, x) for f in fields for x in nominal.tail[:: _CHUNK // 5]])
    unit = 1 / max(float(numpy.median(rates)), 1e-3)
    for _ in range(_SWITCHES):
        tick()
        times = numpy.linspace(0, unit * 10 ** chance.uniform(-0.3, 1.2), 20)
        fate, points, _ = _run(fields[chance.integers(len(fields))], chunks[-1][-1], times, far)
        chunks.append(points)
        if fate == "escapes":
            return Orbit(fate, points, points, nominal.duration + len(chunks) * 4 * unit)
    tail = numpy.concatenate(chunks[1:])
    if (
        nominal.fate == "rests"
        and numpy.ptp(tail, axis=0).max() <= 100 * _AT_REST * numpy.ptp(nominal.points, axis=0).max()
    ):
        return nominal
    return Orbit("wanders", numpy.concatenate(chunks), tail, nominal.duration)


def flowed(field: Field, points: Array, duration: float, limit: float) -> Array:
    """Points on the orbits from these, but for the orbits that leave a ball. Just outside it, they are held."""

    def slope(_: float, state: Array) -> Array:
        places = state.reshape(points.shape)
        beyond = (numpy.linalg.norm(places, axis=1, keepdims=True) / limit - 1).clip(min=0)
        return (field(places) * numpy.exp(-100 * beyond**2)).ravel()

    band = points.shape[1] - 1
    run = integrated(
        slope, points.ravel(), numpy.linspace(0, duration, 30), _FAR, 1e-3, ml=band, mu=band, mxstep=_STEPS_OF_A_CLOUD
    )
    orbits = run.points.reshape(-1, *points.shape)
    return orbits[:, (numpy.linalg.norm(orbits, axis=-1) < limit).all(axis=0)].reshape(-1, points.shape[1])


def unstable_manifold(
    field: Field, equilibrium: Array, limit: float, is_allowed: Callable[[Array], bool]
) -> Array | None:
    """Points on orbits that leave an equilibrium; ``None`` if one of them goes beyond the limit."""
    rates, directions = numpy.linalg.eig(jacobian(field, equilibrium))
    leaving = [(rate.real, d.real) for rate, d in zip(rates, directions.T) if rate.real > 1e-6 and rate.imag >= 0]
    parts = [equilibrium[None]]
    for (rate, direction), side in itertools.product(leaving, (1, -1)):
        duration = min(9 / rate + 20 / numpy.abs(rates).max(), 400 / numpy.abs(rates).max())
        start = equilibrium + side * 3e-3 * direction / numpy.linalg.norm(direction)
        if not is_allowed(start):
            continue
        fate, points, _ = _run(field, start, numpy.linspace(0, duration, 500), 2 * limit)
        parts.append(points)
        if fate == "escapes" or not numpy.linalg.norm(points, axis=1).max() < limit:
            return None
    return numpy.concatenate(parts)


def enclosing_form(features: Array, rounds: int = 60) -> Array:
    """About the Q of greatest determinant with f'Qf <= 1 for each row f: a smallest ellipsoid, centred at zero.

    This is the multiplicative algorithm for D-optimal designs (Titterington, 1976).
    """
    count, size = features.shape
    weights = numpy.full(count, 1 / count)
    for _ in range(rounds):
        moments = features.T @ (weights[:, None] * features)
        form = numpy.linalg.inv(moments + 1e-12 * numpy.trace(moments) * numpy.eye(size))
        heights = ((features @ form) * features).sum(axis=1)
        weights *= heights / (weights @ heights)
    return form / heights.max()


def enclosing_ellipsoid(points: Array, least_width: float) -> tuple[Array, Array]:
    """The centre and axes of about the smallest one, whose widths are at least this part of the greatest."""
    size, mean = points.shape[1], points.mean(axis=0)
    spread = points.std(axis=0).clip(min=1e-6 * points.std(axis=0).max() + 1e-300)
    inner = (points - mean) / spread
    thickened = numpy.vstack([inner, least_width * numpy.eye(size), -least_width * numpy.eye(size)])
    form = enclosing_form(numpy.column_stack([thickened, numpy.ones(len(thickened))]))
    centre = -numpy.linalg.solve(form[:size, :size], form[:size, size])
    values, vectors = numpy.linalg.eigh(form[:size, :size])
    radius = math.sqrt((((thickened - centre) @ vectors) ** 2 @ values).max())
    return mean + spread * centre, spread[:, None] * vectors * radius / numpy.sqrt(values)
