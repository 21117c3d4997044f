"""Regions of attraction: certificates for them, and as large a one as a search can reach."""

from __future__ import annotations

import contextlib
import logging
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy
from sage.all import QQ, RR, Infinity

from ..algebra.aliases import Number, Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates, normalised
from ..algebra.decimals import approximation, decimal_text, power_of_ten_below, rounded, to_step
from ..algebra.rings import along
from ..errors import UndecidedError
from ..model.task import task_for
from ..model.vector_field import VectorField
from ..numerics.locating import chart_at, floats_in
from ..numerics.rays import directions
from ..numerics.surfaces import Lines, Surface
from ..runtime.budget import Budget, OutOfTime
from ..runtime.isolation import gathered
from ..sets.local import Local
from ..sets.regions import region_of
from ..sets.sublevel import Numeric, ProvedSet
from ..sos.claims import Attraction, Proof, Witness
from ..sos.linear import known
from ..sos.program import Program
from ..sos.relaxation import MARGINS, Relaxation
from ..sos.scaling import ScaledField
from .descending import Descending, DescendingFunctions
from .equilibrium import check_equilibrium, region_of_candidate, stable_linearisation
from .fenced import reach_of, sublevel_boundary
from .stability import Core, Linearisation, variation
from .tightening import Tightening, boundary_of

_log = logging.getLogger(__name__)
_RADIUS = 4
_MOST_ROUNDS = 40
_FIRST_PUSH, _LAST_PUSH = 0.4, 0.02
_LEAST_GAIN = 0.002
_MOST_GROWTH = 12.0  # in the logarithm of the size
_SEARCH_SHARE, _LEAST_SECONDS = 1 / 10, 5.0
_RIM = QQ(1) / 1000


class _Found(NamedTuple):
    claim: Attraction
    view: AffineCoordinates
    log_size: float


def _claim(
    descending: Descending, core: Core, function: Polynomial, level: Rational, fence: Polynomial | None, budget: Budget
) -> Attraction | None:
    """Without a fence, a slightly higher level of the function is one."""
    coordinates = descending.scaled.coordinates
    (v,), unit = normalised([coordinates.inward(function - level)])
    also = [] if fence is None else [coordinates.inward(fence)]
    if (descent := descending.descent(v, budget, also, margins=MARGINS[:3])) is None:
        return None
    *first, below, outside = descent.witness.scaled(unit).multipliers
    below = Witness(below).scaled(~unit).squares
    decay = replace(descent.witness.scaled(unit), multipliers=(first[0] if first else (), below, outside))
    rim = level + power_of_ten_below(abs(v.constant_coefficient()) * unit) * _RIM**3
    boundary = sublevel_boundary(function) if fence is None else _above_on(function - rim, fence, coordinates, budget)
    g = rim - function if fence is None else fence
    if boundary is None or (reach := reach_of(g, coordinates, budget)) is None:
        return None
    return Attraction(g, *reach, function, level, rim, boundary, *core, descent.rate * unit, decay)


def _above_on(excess: Polynomial, fence: Polynomial, coordinates: AffineCoordinates, budget: Budget) -> Witness | None:
    program, ((inner,), unit) = Program(coordinates.ring), normalised([coordinates.inward(excess)])
    constraint = program.nonnegative(known(inner), on=[coordinates.inward(fence)], degree=inner.degree() + 2)
    for margin in MARGINS[:4]:
        relaxation = Relaxation(program, margin=margin)
        if (solution := relaxation.minimise(relaxation.trace(constraint), budget)) and (exact := solution.proved()):
            return exact.witness(constraint, coordinates, unit)
    return None


def _fitted_core(linear: Linearisation, function: Polynomial, level: Rational, *fences: Polynomial) -> Core | None:
    """It starts from an ellipsoid of about the set's width."""
    start = linear.lyapunov_coordinates()
    width = chart_at(function - level, start.centre).seen_from(start).axes
    zoom = power_of_ten_below(min(max(map(abs, column)) for column in width.columns()))
    return linear.core(start.zoomed(zoom), [level - function, *fences])


def proof_of_region(numeric: Numeric, budget: Budget) -> Proof:
    """Sums of squares need room, so this is for a rational level just below the exact one."""
    field, function, fence = numeric.rounded_field(), numeric.rounded_candidate, numeric.fence
    assert field is not None and numeric.local is not None
    linear = stable_linearisation(
        field, numeric.local.point, "the level is proved, but a certificate needs exponential stability"
    )
    lowest = function(*linear.centre)
    is_finite = numeric.level is not Infinity
    depth = approximation(numeric.level, 30) - lowest if is_finite else QQ(100)
    for shortfall in (QQ(10) ** -k for k in (4, 3, 2, 1)):
        level = to_step(lowest + depth * (1 - shortfall), power_of_ten_below(depth * shortfall))
        fences = [] if fence is None else [fence]
        if core := _fitted_core(linear, function, level, *fences):
            chart = region_of(replace(numeric, level=level)).chart
            scaled = ScaledField(field, AffineCoordinates(chart.ring, core.coordinates.centre, chart.axes))
            descending = Descending(scaled, core, [scaled.coordinates.inward(p) for p in (function, *fences)])
            if claim := _claim(descending, core, function, level, fence, budget):
                exact = decimal_text(numeric.level, 10) if is_finite else "infinite"
                return Proof(tuple(field), (claim,), f"This is for the level {level}; the exact one is {exact}.")
    raise UndecidedError("the level is proved, but no certificate by sums of squares was found near it")


def _first_ellipsoid(linear: Linearisation) -> AffineCoordinates | None:
    """About the largest level of the linearisation's Lyapunov function; ``None`` if it seems to decrease everywhere."""
    coordinates, size = linear.lyapunov_coordinates(), linear.ring.ngens()
    change = along(coordinates.inward_field(linear.field), sum(y * y for y in linear.ring.gens()))
    floats, rays = floats_in(AffineCoordinates(linear.ring), [change]), directions(512, size, 0)[0]
    radii = 2.0 ** numpy.arange(-20, 30, 0.25)
    rising = radii[(floats(radii[:, None, None] * rays)[..., 0] >= 0).any(axis=1)]
    return coordinates.zoomed(rounded(0.75 * rising[0], 2)) if len(rising) else None


def _surface(v: Polynomial) -> Surface | None:
    return Lines(floats_in(AffineCoordinates(v.parent()), [v]), _RADIUS, 8192).surface(numpy.ones(1))


def _log_size(surface: Surface | None, coordinates: AffineCoordinates) -> float:
    return math.log(surface.volume) + float(abs(RR(coordinates.axes.det())).log()) if surface else -math.inf


def _larger(
    descending: Descending, v: Polynomial, multiplier: Polynomial, degree: int, push: float, budget: Budget
) -> Polynomial | None:
    old = floats_in(AffineCoordinates(descending.ring), [v])
    if (boundary := boundary_of(old, numpy.ones(1), Lines(old, _RADIUS))) is None:
        return None
    family = DescendingFunctions(descending, multiplier, degree, _RADIUS)
    solution = Tightening(family.floats, family.relaxation, _RADIUS, budget).pushed(boundary, 1, -push)
    if solution is None:
        return None
    terms = zip(solution.point.tolist(), family.program.basis(family.v))
    return sum(to_step(c, QQ(10) ** -9) * p for c, p in terms)


def _regions(linear: Linearisation, first: AffineCoordinates, degree: int, budget: Budget) -> Iterator[_Found]:
    """The level is 0 throughout. Each round finds a multiplier, and then a V whose boundary lies further out."""
    norm, field = sum(y * y for y in linear.ring.gens()), linear.field
    for _ in range(8):
        function, scaled = first.outward(norm - 1), ScaledField(field, first)
        core = linear.core(first.zoomed(QQ(1) / 4), [-function])
        if core and (claim := _claim(Descending(scaled, core, []), core, function, QQ.zero(), None, budget)):
            break
        first = first.zoomed(QQ(2) / 3)
    else:
        return
    best = smallest = _Found(claim, first, _log_size(_surface(norm - 1), first))
    yield best
    assert core is not None
    searching = budget.share(0.85, max(_LEAST_SECONDS, _SEARCH_SHARE * budget.remaining()) * max(degree / 6, 1) ** 2)
    leaning, push, size, waiting = first.outward(norm), _FIRST_PUSH, best.log_size, []
    since, current = time.monotonic(), min(degree, 4)

    def proved() -> Iterator[_Found]:
        for descending, function, log_size in waiting[:-5:-1]:
            if not _holds(core, function):
                continue
            if claim := _claim(descending, core, function, QQ.zero(), None, budget):
                yield _Found(claim, descending.scaled.coordinates, log_size)
                break
        waiting.clear()

    with contextlib.suppress(OutOfTime):
        for round_ in range(_MOST_ROUNDS):
            coordinates = scaled.coordinates
            v = normalised([coordinates.inward(function)])[0][0]
            descending = Descending(scaled, core, [v])
            descent = descending.descent(v, searching, leaning=normalised([coordinates.inward(leaning)])[0][0])
            v = descent and _larger(descending, v, descent.multiplier, current, push, searching)
            surface = v and _surface(v)
            gain = -1.0
            if descent and surface:
                log_size = _log_size(surface, coordinates)
                gain = log_size - size
            _log.info("degree %d, push %.2g: the size changes by %.3g", current, push, gain)
            if gain > 0:
                function, leaning, size = coordinates.outward(v), coordinates.outward(descent.multiplier), log_size
                waiting.append((descending, function, size))
                if not 0.8 < numpy.linalg.norm(surface.points, axis=1).max() < 1.6:
                    zoom = rounded(float(numpy.linalg.norm(surface.points, axis=1).max()), 2)
                    scaled = scaled.moved(coordinates.zoomed(zoom))
            if current < degree and (gain < 10 * _LEAST_GAIN or round_ % 4 == 3):
                current += 2
            elif gain < _LEAST_GAIN:
                push /= 2
            if push < _LAST_PUSH or size > smallest.log_size + _MOST_GROWTH:
                break
            if time.monotonic() - since > budget.remaining() / 3:
                yield from proved()
                since = time.monotonic()
    yield from proved()


def _holds(core: Core, function: Polynomial) -> bool:
    inner = core.coordinates.inward(-function)
    return inner.constant_coefficient() > variation(inner)


def largest_region(
    vector_field: VectorField, field: Sequence[Polynomial], point: Sequence[Number], degree: int, budget: Budget
) -> ProvedSet:
    check_equilibrium(field, point)
    linear = stable_linearisation(field, point, "the search needs a stable linearisation, but a given V does not")
    first = _first_ellipsoid(linear)
    if first is None:
        first = linear.lyapunov_coordinates()
        task = task_for(vector_field, first.outward(sum(y * y for y in linear.ring.gens())))
        with contextlib.suppress(UndecidedError, ValueError):
            return region_of_candidate(task, field, point, budget.share(0.3))
    found, obstacle = gathered(lambda: _regions(linear, first, degree, budget), budget, "enlarging a region")
    if not found:
        raise obstacle or UndecidedError("the search proved no region of attraction, which proves nothing; give a V")
    claim, view, _ = max(found, key=lambda one: one.log_size)
    local = Local("attraction", None, tuple(point))
    numeric = Numeric(task_for(vector_field, claim.V), {}, claim.gamma, False, False, (view.centre, view.axes), local)
    return ProvedSet(numeric, None, "", Proof(tuple(field), (claim,)))
