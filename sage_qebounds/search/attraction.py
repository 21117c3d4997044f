"""Regions of attraction: certificates for them, and as large a one as a search can reach."""

from __future__ import annotations

import contextlib
import logging
import math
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
from ..logic.evaluation import sign_of
from ..model.dynamics import Dynamics, plain
from ..model.task import task_for
from ..model.vector_field import VectorField
from ..numerics.locating import chart_at, floats_in
from ..numerics.rays import directions
from ..numerics.surfaces import Lines, Surface
from ..runtime.budget import Budget
from ..runtime.isolation import gathered
from ..sets.local import Local
from ..sets.regions import region_of
from ..sets.sublevel import Numeric, ProvedSet
from ..sos.claims import Attraction, Proof, Witness, proof_for
from ..sos.linear import known
from ..sos.monomials import may_couple
from ..sos.program import Program
from ..sos.relaxation import MARGINS, Relaxation
from ..sos.scaling import ScaledField
from .decaying import own_coordinates
from .descending import Descending, DescendingFunctions
from .equilibrium import region_of_candidate, stable_linearisation
from .fenced import reach_of, sublevel_boundary
from .stability import Core, Linearisation, is_positive_on
from .tightening import Tightening, boundary_of, proved_now_and_then

_log = logging.getLogger(__name__)
_RADIUS = 4
_FIRST_PUSH, _LAST_PUSH = 0.2, 0.01
_SPARE = QQ(1) / 1000
_LEAST_GAIN = 0.002
_MOST_GROWTH = 12.0  # in the logarithm of the size
_SEARCH_SHARE, _LEAST_SECONDS = 1 / 10, 5.0
_RIM = QQ(1) / 1000


class _Found(NamedTuple):
    claim: Attraction
    view: AffineCoordinates
    log_size: float


def attraction_claim(
    descending: Descending, core: Core, function: Polynomial, level: Rational, fence: Polynomial | None, budget: Budget
) -> Attraction | None:
    """Without a fence, a slightly higher level of the function is one."""
    coordinates = descending.scaled.coordinates
    (v,), unit = normalised([coordinates.inward(function - level)])
    also = [] if fence is None else [coordinates.inward(fence)]
    if (descent := descending.descent(v, budget, also, margins=MARGINS[:3])) is None:
        return None
    # V - level = unit*v. So the identity for v, times the unit, is one for V, in which -v keeps its multiplier.
    whole = descent.witness.scaled(unit)
    within = () if fence is None else whole.multipliers[0]
    decay = replace(whole, multipliers=(within, descent.witness.multipliers[-2], whole.multipliers[-1]))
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
    dynamics, function, fence = numeric.rounded_dynamics(), numeric.rounded_candidate, numeric.fence
    assert dynamics is not None and numeric.local is not None
    field = dynamics.nominal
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
            chart = region_of(replace(numeric, level=level), in_all_of_space=True).chart
            scaled = ScaledField(plain(field), AffineCoordinates(chart.ring, core.coordinates.centre, chart.axes))
            descending = Descending(scaled, core, [scaled.coordinates.inward(p) for p in (function, *fences)])
            if claim := attraction_claim(descending, core, function, level, fence, budget):
                exact = decimal_text(numeric.level, 10) if is_finite else "infinite"
                return proof_for(dynamics, claim, note=f"This is for the level {level}; the exact one is {exact}.")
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


class _Pair(NamedTuple):
    """A function whose set v <= 0 is proved, with its multiplier."""

    v: Polynomial
    multiplier: Polynomial


def _at_best_level(descending: Descending, v: Polynomial, leaning: Polynomial, budget: Budget) -> _Pair | None:
    """Newton's method for the level, from either side."""
    pair = None
    for _ in range(4):
        if (descent := descending.descent(v, budget, leaning=leaning)) is None:
            break
        pair = _Pair(v, descent.multiplier) if descent.room > 0 else pair
        if 0 < descent.room < 4 * _SPARE:
            break
        v, leaning = v - to_step(descent.room - _SPARE, _SPARE / 10), descent.multiplier
    return pair


def _larger(descending: Descending, pair: _Pair, degree: int, push: float, budget: Budget) -> _Pair | None:
    old = floats_in(AffineCoordinates(descending.ring), [pair.v])
    if (boundary := boundary_of(old, numpy.ones(1), Lines(old, _RADIUS))) is None:
        return None
    # The linearisation needs the old function in the scale that the push gives to the new one.
    slope = math.exp(boundary.surface.weights @ numpy.log(numpy.linalg.norm(boundary.slopes, axis=1)))
    v = pair.v * rounded(1 / (slope * boundary.surface.thickness), 4)
    family = DescendingFunctions(descending, v, pair.multiplier, degree, _RADIUS)
    solution = Tightening(family.floats, family.relaxation, _RADIUS, budget).pushed(boundary, 1, -push)
    if solution is None:
        return None
    terms = zip(solution.point.tolist(), family.program.basis(family.v))
    return _at_best_level(descending, sum(to_step(c, QQ(10) ** -9) * p for c, p in terms), pair.multiplier, budget)


def _refitted(descending: Descending, surface: Surface) -> ScaledField | None:
    """With the same centre and symmetries, if the set has grown far from the unit ball."""
    points, size = surface.points, descending.ring.ngens()
    moments = size * points.T @ (surface.weights[:, None] * points) * may_couple(size, descending.symmetries)
    if min(widths := numpy.linalg.eigvalsh(moments)) > 0.4 and max(widths) < 1.6:
        return None
    old = descending.scaled.coordinates
    axes = old.fitted(numpy.zeros(size), numpy.linalg.cholesky(moments)).axes
    return descending.scaled.moved(AffineCoordinates(old.ring, old.centre, axes))


def _growing(
    scaled: ScaledField, core: Core, degree: int, budget: Budget
) -> Iterator[tuple[Descending, Polynomial, float]]:
    """From the unit ball, ever larger sets function <= 0 with the logarithms of their sizes."""
    norm = sum(y * y for y in scaled.ring.gens())
    descending = Descending(scaled, core, [])
    pair = _at_best_level(descending, norm - 1, norm, budget)
    push, current, size, first = (
        _FIRST_PUSH,
        min(degree, 4),
        -math.inf,
        _log_size(_surface(norm - 1), scaled.coordinates),
    )
    found, rounds = pair, 0
    while pair and push >= _LAST_PUSH and size < first + _MOST_GROWTH:
        coordinates = descending.scaled.coordinates
        holds_core = found and is_positive_on(core.coordinates, -coordinates.outward(found.v))
        surface = _surface(found.v) if found and holds_core else None
        gain = _log_size(surface, coordinates) - size
        _log.info("degree %d, push %.2g: the size changes by %.3g", current, push, gain)
        if found and surface and gain > 0:
            pair, size = found, size + gain if size > -math.inf else _log_size(surface, coordinates)
            yield descending, coordinates.outward(pair.v), size
            if refitted := _refitted(descending, surface):
                v, multiplier = (refitted.coordinates.inward(coordinates.outward(p)) for p in pair)
                pair = _Pair(v, multiplier * descending.scaled.speed / refitted.speed)
                descending = Descending(refitted, core, [v])
        rounds += 1
        if current < degree and (gain < 10 * _LEAST_GAIN or rounds % 5 == 0):
            current += 2
        elif not gain > _LEAST_GAIN:
            push /= 2
        found = _larger(descending, pair, current, push, budget)


def _regions(linear: Linearisation, first: AffineCoordinates, degree: int, budget: Budget) -> Iterator[_Found]:
    """The level is 0 throughout. Each round finds a multiplier, and then a V whose boundary lies further out."""
    norm, field = sum(y * y for y in linear.ring.gens()), linear.field
    for _ in range(8):
        function, scaled = first.outward(norm - 1), ScaledField(plain(field), first)
        core = linear.core(first.zoomed(QQ(1) / 4), [-function])
        if core and (claim := attraction_claim(Descending(scaled, core, []), core, function, QQ.zero(), None, budget)):
            break
        first = first.zoomed(QQ(2) / 3)
    else:
        return
    yield _Found(claim, first, _log_size(_surface(norm - 1), first))
    assert core is not None

    def proved(step: tuple[Descending, Polynomial, float]) -> _Found | None:
        descending, function, log_size = step
        claim = attraction_claim(descending, core, function, QQ.zero(), None, budget)
        return _Found(claim, descending.scaled.coordinates, log_size) if claim else None

    seconds = max(_LEAST_SECONDS, _SEARCH_SHARE * budget.remaining()) * max(degree / 6, 1) ** 2
    yield from proved_now_and_then(_growing(scaled, core, degree, budget.share(0.8, seconds)), proved, budget)


def largest_region(
    vector_field: VectorField, dynamics: Dynamics, point: Sequence[Number], degree: int, budget: Budget
) -> ProvedSet:
    field = dynamics.nominal
    linear = stable_linearisation(field, point, "the search needs a stable linearisation, but a given V does not")
    first = _first_ellipsoid(linear)
    if first is None:
        first = linear.lyapunov_coordinates()
        task = task_for(vector_field, first.outward(sum(y * y for y in linear.ring.gens())))
        with contextlib.suppress(UndecidedError, ValueError):
            return region_of_candidate(task, field, point, budget.share(0.3))
    found, obstacle = gathered(lambda: _regions(linear, first, degree, budget), budget, "enlarging a region")
    # A set has just one equilibrium, and its core was placed by a rounded point.
    found = [one for one in found if sign_of(one.claim.V, dict(zip(vector_field.states, point))) < 0]
    if not found:
        raise obstacle or UndecidedError("the search proved no region of attraction, which proves nothing; give a V")
    claim, view, _ = max(found, key=lambda one: one.log_size)
    local = Local("attraction", None, tuple(point))
    numeric = Numeric(task_for(vector_field, claim.V), {}, claim.gamma, False, False, (view.centre, view.axes), local)
    return ProvedSet(
        replace(numeric, written_in=own_coordinates(claim), is_found=True), None, "", proof_for(dynamics, claim)
    )
