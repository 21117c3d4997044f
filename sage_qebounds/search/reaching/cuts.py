"""Cheap barriers: levels of given polynomials. Each may use those before it, as a differential cut does.

Samples of its face rule most levels out, so an exact proof is tried only for one that is likely to have it.
"""

import logging
from collections.abc import Iterator, Sequence

import numpy

from ...algebra.aliases import Polynomial, Rational
from ...algebra.decimals import as_exact, power_of_ten_below, simplest_near, to_step
from ...algebra.rings import along, convert, primitive
from ...model.pieces import Piece
from ...numerics.polynomials import FloatPolynomials
from ...numerics.regions import inward_points
from ...sos.claims import Barrier
from ...sos.scaling import ScaledField
from ..driver import Search
from ..settings import Reaching
from .candidates import candidates
from .setting import Setting

_log = logging.getLogger(__name__)


class Cuts:
    def __init__(self, search: Search, setting: Setting, stated: Sequence[Polynomial]) -> None:
        self.search, self.setting, self.stated = search, setting, stated
        self.fields = ScaledField(setting.dynamics, setting.chart).under_constant_inputs()
        self.levels: dict[Polynomial, set[Rational]] = {}
        own = [p for piece in setting.start for p in piece.polynomials]
        for p in candidates(setting.dynamics.nominal, [*stated, *own]):
            shape = primitive(p - p.constant_coefficient())
            for side in (1, -1):
                level = -side * p.constant_coefficient() * shape.lc() / p.lc()
                self.levels.setdefault(side * shape, set()).add(level)
        self.failed: set[tuple[Polynomial, int]] = set()

    def _levels_below(self, p: Polynomial) -> list[Rational]:
        """From the highest. The orbits have p above them."""
        setting = self.setting
        near = setting.values(p, setting.cloud)
        low, size = min(setting.values(p, points).min() for points in (setting.starts, setting.orbits)), abs(near).max()
        # A first integral is all rounding along one orbit, so its terms give its size.
        terms = FloatPolynomials([p.parent()({e: abs(c) for e, c in p.dict().items()})], setting.cloud.shape[1])
        size = max(size, Reaching.CANCELLED * terms(abs(setting.cloud)).max())
        if not abs(low) < Reaching.FAR * size + 1e-300:
            return []
        levels = {*self.levels[p], simplest_near(float(low), Reaching.SHORT * float(size) + 1e-300)}
        levels |= {p(*setting.point)} if setting.point else set()
        for share in Reaching.SLACKS:
            slack = share * float(max(numpy.ptp(near), abs(low) / 10))
            levels |= {to_step(as_exact(float(low - slack)), power_of_ten_below(slack))} if slack else set()
        return sorted((c for c in levels if float(c) <= low + Reaching.DRIFT * size), reverse=True)

    def _seems_kept(self, g: Polynomial, face: numpy.ndarray) -> bool:
        chart, size = self.setting.chart, len(self.fields[0])
        points = inward_points(chart, face)
        normals = FloatPolynomials(chart.inward(g).gradient(), size)(points)
        for field in self.fields:
            velocities = FloatPolynomials(field, size)(points)
            noise = Reaching.NOISE * numpy.linalg.norm(normals, axis=1) * (1e-2 + numpy.linalg.norm(velocities, axis=1))
            if ((normals * velocities).sum(axis=1) < -noise).any():
                return False
        return True

    def _barrier(self, g: Polynomial, is_strict: bool) -> Barrier | None:
        setting, dynamics = self.setting, self.setting.dynamics
        face, rise = setting.known.on(g), along(dynamics.numerators, convert(g, dynamics.divisor.parent()))
        points = setting.points_of(face)
        if not self._seems_kept(g, points):
            return None
        self.search.budget.ledger.work += Reaching.WORK_PER_CUT
        kept = setting.inferring.nonnegative(rise, face, is_quick=not len(points))
        closed = Piece(face.polynomials)
        untouched = None if kept or len(points) else setting.inferring.empty(closed)
        if not (kept or untouched):
            return None
        # Where nothing is avoided, a closed set serves better.
        for strict in (True, False) if is_strict else (False,):
            if inside := setting.inside(g, strict):
                return Barrier(g, inside, strict, kept=kept, untouched=untouched)
        return None

    def found(self, is_strict: bool) -> Iterator[Barrier]:
        """Each has joined those of the setting."""
        setting, allowance = self.setting, self.search.allowance(Reaching.CUTTING)
        points = setting.points_of(setting.known)
        for _ in range(Reaching.ROUNDS):
            count = len(setting.barriers)
            for p in self.levels:
                for g in (p - level for level in self._levels_below(p)):
                    self.search.budget.check("looking for cheap invariants")
                    size = abs(setting.values(g, setting.cloud)).max()
                    is_implied = len(points) and setting.values(g, points).min() >= -Reaching.NOISE * size
                    is_wanted = is_strict and -g in self.stated
                    if allowance.left <= 0 or g in setting.known.polynomials or (is_implied and not is_wanted):
                        break
                    if (g, len(setting.barriers)) not in self.failed and (barrier := self._barrier(g, is_strict)):
                        _log.info("%s %s 0 is invariant", g, ">" if barrier.strict else ">=")
                        setting.barriers.append(barrier)
                        points = setting.points_of(setting.known)
                        yield barrier
                        break
                    self.failed.add((g, len(setting.barriers)))
            if len(setting.barriers) == count:
                return
