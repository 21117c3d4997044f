"""As large a region of attraction as a search can reach. The level is 0 throughout."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy
from sage.all import QQ, RR

from ...algebra.aliases import Number, Polynomial
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import rounded, to_step
from ...algebra.number_fields import in_one_field
from ...algebra.rings import along, squared_norm, total
from ...errors import UndecidedError
from ...model.dynamics import plain
from ...model.task import task_for
from ...model.vector_field import VectorField
from ...numerics.locating import floats_in
from ...numerics.rays import Lines, Surface, directions
from ...provers.sos.polynomials import may_couple
from ...provers.sos.scaling import ScaledField
from ...results.sets.guarantees import RegionOfAttraction
from ...results.sets.sublevel import ProvedSet
from ...runtime.budget import Budget
from ..common.driver import Attempt, Found, Question, Search, answer
from ..common.resizing import Step, boundary_of, proved_now_and_then, pushed, resized
from ..common.settings import Attraction
from ..equilibria.stability import Core, Linearisation, is_positive_on, stable_linearisation
from .certifying import Descending, DescendingFunctions, attraction_claim
from .given import region_of_candidate


def _first_ellipsoid(linear: Linearisation) -> AffineCoordinates | None:
    """About the largest level of the linearisation's Lyapunov function; ``None`` if it seems to decrease everywhere."""
    coordinates, size = linear.lyapunov_coordinates(), linear.ring.ngens()
    change = along(coordinates.inward_field(linear.field), squared_norm(linear.ring))
    floats, rays = floats_in(AffineCoordinates(linear.ring), [change]), directions(512, size, 0)[0]
    radii = 2.0 ** numpy.arange(-20, 30, 0.25)
    rising = radii[(floats(radii[:, None, None] * rays)[..., 0] >= 0).any(axis=1)]
    return coordinates.zoomed(rounded(0.75 * rising[0], 2)) if len(rising) else None


def _surface(v: Polynomial) -> Surface | None:
    return Lines(floats_in(AffineCoordinates(v.parent()), [v]), Attraction.RADIUS, 8192).surface(numpy.ones(1))


def _log_size(surface: Surface | None, coordinates: AffineCoordinates) -> float:
    return math.log(surface.volume) + float(abs(RR(coordinates.axes.det())).log()) if surface else -math.inf


class _Pair(NamedTuple):
    """A function whose set v <= 0 is proved, with its multiplier."""

    v: Polynomial
    multiplier: Polynomial


def _at_best_level(descending: Descending, v: Polynomial, multiplier: Polynomial, budget: Budget) -> _Pair | None:
    """Newton's method for the level, from either side."""
    pair = None
    for _ in range(4):
        if (descent := descending.descent(v, budget, last_multiplier=multiplier)) is None:
            break
        pair = _Pair(v, descent.multiplier) if descent.rise > 0 else pair
        if 0 < descent.rise < 4 * Attraction.SPARE:
            break
        v, multiplier = v - to_step(descent.rise - Attraction.SPARE, Attraction.SPARE / 10), descent.multiplier
    return pair


def _larger(descending: Descending, pair: _Pair, degree: int, push: float, budget: Budget) -> _Pair | None:
    old = floats_in(AffineCoordinates(descending.ring), [pair.v])
    if (boundary := boundary_of(old, Lines(old, Attraction.RADIUS))) is None:
        return None
    # The linearisation needs the old function in the scale that the push gives to the new one.
    v = pair.v * rounded(1 / boundary.unit, 4)
    family = DescendingFunctions(descending, v, pair.multiplier, degree, Attraction.RADIUS)
    if not (solution := pushed(boundary, family.floats, family.relaxation(), -push, budget)):
        return None
    terms = zip(solution.point.tolist(), family.program.basis(family.v))
    return _at_best_level(descending, total(to_step(c, QQ(10) ** -9) * p for c, p in terms), pair.multiplier, budget)


def _refitted(descending: Descending, surface: Surface) -> ScaledField | None:
    """With the same centre and symmetries, if the set has grown far from the unit ball."""
    points, size = surface.points, descending.ring.ngens()
    moments = size * points.T @ (surface.weights[:, None] * points) * may_couple(size, descending.symmetries)
    if min(widths := numpy.linalg.eigvalsh(moments)) > 0.4 and max(widths) < 1.6:
        return None
    old = descending.scaled.coordinates
    axes = old.fitted(numpy.zeros(size), numpy.linalg.cholesky(moments)).axes
    return descending.scaled.moved(AffineCoordinates(old.ring, old.centre, axes))


class _Region(NamedTuple):
    """The pair is in the coordinates of ``descending``."""

    descending: Descending
    pair: _Pair


def _measured(descending: Descending, pair: _Pair | None, core: Core) -> Step[_Region] | None:
    coordinates = descending.scaled.coordinates
    if (
        not pair
        or not is_positive_on(core.coordinates, -coordinates.outward(pair.v))
        or not (surface := _surface(pair.v))
    ):
        return None
    if refitted := _refitted(descending, surface):
        v, multiplier = (refitted.coordinates.inward(coordinates.outward(p)) for p in pair)
        pair = _Pair(v, multiplier * descending.scaled.speed / refitted.speed)
        descending = Descending(refitted, core, [v])
    return Step(_Region(descending, pair), -_log_size(surface, coordinates))


def _enlarged(search: Search, scaled: ScaledField, core: Core, degree: int) -> Iterator[Step[_Region]]:
    """From the unit ball. Each step finds a multiplier, and then a V whose boundary lies further out.

    Each degree goes on from where the search for the one below it ends, so it does no worse.
    """

    def push_from(current: int, old: _Region, push: float) -> Step[_Region] | None:
        return _measured(old.descending, _larger(*old, current, push, search.budget), core)

    norm, descending = squared_norm(scaled.ring), Descending(scaled, core, [])
    if not (first := _measured(descending, _at_best_level(descending, norm - 1, norm, search.budget), core)):
        return
    yield (best := first)
    for current in range(2, degree + 1, 2):
        allowance = search.allowance(Attraction.WORK * max(current / 6, 1) ** 2)
        steps = resized(best, partial(push_from, current), Attraction.PACE, search, allowance.left)
        for best in steps:
            yield best
            if first.cost - best.cost > Attraction.MOST_GROWTH:
                return


class _AttractionSearch:
    def __init__(self, search: Search, linear: Linearisation, first: AffineCoordinates, degree: int) -> None:
        self.search, self.linear, self.first, self.degree = search, linear, first, degree
        self.core: Core | None = None

    def attempts(self) -> Iterator[Attempt]:
        yield Attempt("an ellipsoid of the linearisation", self.ellipsoids())
        if self.search.found and self.core:
            steps = _enlarged(self.search, ScaledField(plain(self.linear.field), self.first), self.core, self.degree)
            yield Attempt("enlarging", proved_now_and_then(steps, self.proved, self.search))

    def ellipsoids(self) -> Iterator[Found]:
        ball = squared_norm(self.linear.ring) - 1
        for _ in range(Attraction.FIRST_TRIES):
            self.core = self.linear.core(self.first.zoomed(QQ(1) / 4), [-self.first.outward(ball)])
            descending = self.core and Descending(ScaledField(plain(self.linear.field), self.first), self.core, [])
            cost = -_log_size(_surface(ball), self.first)
            if descending and (found := self.proved(Step(_Region(descending, _Pair(ball, ball)), cost))):
                yield found
                return
            self.first = self.first.zoomed(QQ(2) / 3)

    def proved(self, step: Step[_Region]) -> Found | None:
        (descending, pair), point = step.state, tuple(self.linear.equilibrium)
        view = descending.scaled.coordinates
        claim = self.core and attraction_claim(
            descending, self.core, view.outward(pair.v), QQ.zero(), None, self.search.budget
        )
        # A set has just one equilibrium, and its core was placed by a rounded point.
        holds_it = claim is not None and in_one_field(point).sign(claim.V) < 0
        return Found(claim, step.cost, view, RegionOfAttraction(point)) if claim and holds_it else None


def largest_region(
    vector_field: VectorField, search: Search, point: Sequence[Number], degree: int, more: Iterable[Attempt] = ()
) -> ProvedSet:
    field = search.dynamics.nominal
    linear = stable_linearisation(field, point, "the search needs a stable linearisation, but a given V does not")
    if (first := _first_ellipsoid(linear)) is None:
        first = linear.lyapunov_coordinates()
        task = task_for(vector_field, first.outward(squared_norm(linear.ring)))
        with contextlib.suppress(UndecidedError, ValueError):
            return region_of_candidate(task, search.dynamics, point, search.budget.share(0.3))
    attempts = chain(_AttractionSearch(search, linear, first, degree).attempts(), more)
    question = Question(
        "region of attraction", lambda _: attempts, lambda _: "try region_of_attraction(equilibrium, V=...)"
    )
    result = answer(question, vector_field, search)
    return result.proved_set()
