"""Cheap barriers: levels of polynomials that are likely to be invariant, after Sogokon and others, "Pegasus" (2021).

Each may use those before it, as a differential cut does.

Samples of its face rule most levels out, so an exact proof is tried only for one that is likely to have it.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy
from sage.all import QQ, matrix, vector

from ...algebra.aliases import Polynomial, Rational
from ...algebra.decimals import as_exact, power_of_ten_below, simplest_near, to_step
from ...algebra.rings import along, convert, distinct_factors, primitive, squared_norm, total
from ...model.pieces import Piece
from ...numerics.polynomials import FloatPolynomials
from ...numerics.regions import inward_points
from ...provers.sos.claims import Barrier
from ...provers.sos.polynomials import monomials_up_to
from ...provers.sos.scaling import ScaledField
from ..common.driver import Search
from ..common.integrals import first_integrals
from ..common.settings import Reaching
from .setting import Setting

_log = logging.getLogger(__name__)


def _linear_forms(field: Sequence[Polynomial]) -> Iterator[Polynomial]:
    """The left eigenvectors of the linear part, and their chains; for a pair of eigenvalues, an invariant quadric."""
    ring = field[0].parent()
    slopes, states = matrix(QQ, [[f.monomial_coefficient(x) for x in ring.gens()] for f in field]), vector(ring.gens())
    for factor, power in slopes.charpoly().factor():
        for k in range(1, power + 1) if factor.degree() == 1 else ():
            yield from (row * states for row in (factor(slopes) ** k).left_kernel().basis_matrix().rows())
        for row in factor(slopes).left_kernel().basis_matrix().rows() if factor.degree() == 2 else ():
            u, v = row * states, row * slopes * states
            yield v * v + factor[1] * u * v + factor[0] * u * u


def darboux_polynomials(field: Sequence[Polynomial]) -> list[Polynomial]:
    """Some p that divide p'. Those of a degree divide its extactic polynomial (Pereira, 2001), unless that is zero."""
    ring, speed, found = field[0].parent(), max(1, *[f.degree() for f in field]), []
    for degree in (1, 2):
        rows = [[ring({e: 1}) for e in monomials_up_to(ring.ngens(), degree)[1:]]]
        count = len(rows[0])
        highest = count * degree + (speed - 1) * count * (count + 1) // 2
        if count > Reaching.MOST_MONOMIALS or math.comb(highest + len(field), highest) > Reaching.MOST_TERMS:
            break
        for _ in range(count):
            rows.append([along(field, p) for p in rows[-1]])
        found += distinct_factors(matrix(ring, rows[1:]).det())
    return [p for p in dict.fromkeys(found) if p.divides(along(field, p))]


def candidates(field: Sequence[Polynomial], stated: Sequence[Polynomial]) -> list[Polynomial]:
    """The likeliest and simplest first. The constant term of each marks a level that is worth trying."""
    ring, is_small = field[0].parent(), len(field) <= Reaching.MOST_STATES
    darboux = darboux_polynomials(field) if is_small else []
    pairs = [x + side * y for x, y in combinations(ring.gens(), 2) for side in (1, -1)] if len(field) <= 3 else []
    found = [*darboux, *first_integrals(field), *ring.gens(), *stated, *(_linear_forms(field) if is_small else ())]
    found += [total(ring.gens()), squared_norm(ring), *distinct_factors(*field), *pairs]
    return [p for p in found if not p.is_constant()]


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
