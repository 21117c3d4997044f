"""The absorbing ellipsoid of least volume."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence

import numpy
from scipy import sparse

from ...algebra.aliases import Polynomial, Rational
from ...algebra.decimals import rounded
from ...algebra.quadrics import blocks, numeric_entries
from ...model.dynamics import Dynamics
from ...numerics.regions import Ellipsoid, ellipsoid_of
from ...runtime.budget import Budget
from ...sets.regions import compact_region
from ...sos.claims import Absorbing
from ...sos.relaxation import MARGINS, Outcome, Relaxation
from ...sos.scaling import ScaledField, best_rate, natural_scalings
from ..decimals.readable import at_equilibrium, readable_ellipsoid
from ..driver import Found
from ..programs.decay import DecayingFunctions
from ..settings import Ellipsoids

_log = logging.getLogger(__name__)


class _Round:
    """Maximise det(P) over the quadrics v >= -1 that decay; the set v <= 0 then has at most P's volume."""

    def __init__(self, scaled: ScaledField, forms: Sequence[Polynomial], budget: Budget) -> None:
        self.family, self.budget, self.size = DecayingFunctions(scaled, 2, forms=forms), budget, len(scaled.field)
        self.solutions: dict[Rational, Outcome] = {}
        if self.family.can_grow():
            program, floats = self.family.program, self.family.floats
            self.quadrics = sparse.hstack(
                [sparse.csc_matrix(floats.quadric(k).reshape(-1, 1)) for k in range(program.width)], format="csr"
            )
            groups = blocks(*map(numeric_entries, program.basis(self.family.v)))
            entries = [i * (self.size + 1) + j for group in groups for i in group for j in group]
            self.form = self.quadrics[entries], list(map(len, groups))
            self.depth = program.number(self.family.depth)

    def solve(self, rate: Rational, margin: float) -> Outcome:
        relaxation = Relaxation(self.family.program, rate, margin)
        relaxation.require(self.depth, "=", 1)
        # Around a stable equilibrium there is no smallest ellipsoid.
        relaxation.require(relaxation.trace(*self.family.lower), "<=", Ellipsoids.TRACE * self.size)
        return relaxation.minimise(0 * self.depth, self.budget, determinant=self.form)

    def shape(self, rate: Rational) -> Ellipsoid | None:
        if rate not in self.solutions:
            self.solutions[rate] = self.solve(rate, 0.0)
        solution = self.solutions[rate]
        return ellipsoid_of((self.quadrics @ solution.point).reshape(self.size + 1, -1)) if solution else None

    def cost(self, rate: Rational) -> float:
        solution = self.shape(rate) and self.solutions[rate]
        if not solution:
            return math.inf
        return -numpy.linalg.slogdet((self.quadrics @ solution.point).reshape(self.size + 1, -1)[:-1, :-1])[1]

    def first_rate(self) -> Rational | None:
        """At a rate that is too fast, the solver returns noise around P = 0, in which a walk downhill gets stuck."""
        grid = self.family.rate_grid(12, 3.0)
        for k in reversed(range(len(grid) - 2)):
            if self.cost(rounded(grid[k], 5)) < 2 * self.size * math.log(Ellipsoids.WIDE):
                return best_rate(self.cost, grid, 3, k)
        costs = [self.cost(rounded(rate, 5)) for rate in grid]
        return best_rate(self.cost, grid, 3, costs.index(min(costs)))

    def proved(self, rate: Rational) -> Absorbing | None:
        return next(filter(None, (self.family.proved(self.solve(rate, margin)) for margin in MARGINS)), None)


def _found(claim: Absorbing, scaled: ScaledField) -> Found:
    return Found(claim, compact_region(claim.V - claim.gamma, None).log_size(), scaled.coordinates)


def shrinking(scaled: ScaledField, forms: Sequence[Polynomial], budget: Budget) -> Iterator[Found]:
    """Each round's ellipsoid is the next round's unit ball, which is what copes with bad scaling.

    The axes stay those of the states while the ellipsoid is not thin, since turning them would hide the terms that
    are absent from the field, and pruning needs to see them. ``forms`` are as in ``DecayingFunctions``.
    """
    alpha, shrinkings, failures = None, 0, 0
    for _ in range(Ellipsoids.ROUNDS):
        attempt = _Round(scaled, forms, budget)
        if not attempt.family.can_grow():
            return
        near = alpha and [float(alpha / scaled.speed) * 2.0**k for k in range(-2, 3)]
        rate = best_rate(attempt.cost, near, 3, 2) if near else attempt.first_rate()
        shape = rate and attempt.shape(rate)
        if not rate or not shape:
            return
        widths = numpy.linalg.norm(shape.axes, axis=1)
        is_settled = 0.5 < widths.min() <= widths.max() < 2 and numpy.abs(shape.centre).max() < 2
        if is_settled:
            rate = best_rate(attempt.cost, [float(rate) * factor for factor in (2 / 3, 1, 3 / 2)], 12, 1) or rate
            shape = attempt.shape(rate) or shape
        claim = attempt.proved(rate)
        _log.info("ellipsoid of widths %.3g to %.3g: %s", widths.min(), widths.max(), "proved" if claim else "no proof")
        is_thin = numpy.linalg.cond(shape.axes / (widths[:, None] + 1e-300)) > Ellipsoids.THIN
        turns = is_thin and (claim is not None or failures > 0)
        is_at_limit = widths.min() < 2 / math.sqrt(Ellipsoids.TRACE * attempt.size)
        if is_at_limit and shrinkings and claim is None:
            scaled = scaled.moved(scaled.coordinates.zoomed(Ellipsoids.RETREAT))
        elif widths.min() > 0:
            is_turned = not scaled.coordinates.axes.is_diagonal()
            scaled = scaled.moved(scaled.coordinates.fitted(*shape, diagonal=not (turns or is_turned)))
        alpha, failures = claim and claim.alpha, 0 if claim else failures + 1
        if claim is not None:
            yield _found(claim, scaled)
            if is_at_limit:
                shrinkings += 1
                if not forms and scaled.dynamics.is_plain and (point := at_equilibrium(scaled, claim, budget)):
                    yield _found(point, scaled)
                    return
        if (
            (is_settled and claim and not turns)
            or shrinkings == Ellipsoids.MOST_SHRINKINGS
            or failures == Ellipsoids.MOST_FAILURES
        ):
            return


def ellipsoids(dynamics: Dynamics, budget: Budget) -> Iterator[Found]:
    """Ever smaller ones, and last the same with short numbers."""
    best = None
    starts = natural_scalings(dynamics)
    for zoom in Ellipsoids.ZOOMS:
        for start in starts:
            for found in shrinking(start.moved(start.coordinates.zoomed(zoom)), (), budget):
                if best is None or found.cost < best.cost:
                    yield (best := found)
            if best is not None:
                if best.cost > -math.inf and (readable := readable_ellipsoid(dynamics, best, budget)):
                    yield best._replace(claim=readable)  # of about the same size
                return
        if zoom == 1 and not DecayingFunctions(starts[0], 2).can_grow():
            return
