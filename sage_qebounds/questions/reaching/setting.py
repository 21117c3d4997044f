"""What a search from a start knows: the orbits from there, coordinates that fit them, and the barriers so far."""

from collections.abc import Iterable, Sequence

import numpy

from ...algebra.aliases import Array, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import as_exact, power_of_ten_below
from ...algebra.rings import convert, ring_of, squared_norm
from ...model.dynamics import Dynamics
from ...model.pieces import Piece, StateSet
from ...model.sample_orbits import SampleOrbits
from ...numerics.pieces import FloatPiece
from ...numerics.polynomials import FloatPolynomials
from ...numerics.regions import inward_points, unit_ball_of
from ...provers.sos.claims import Barrier, Inference, set_of
from ...provers.sos.inferences import Inferring
from ...provers.sos.scaling import ScaledField
from ...runtime.budget import Budget
from ..common.settings import Reaching


def with_clock(dynamics: Dynamics, clock: str) -> Dynamics:
    """With a further state that runs at the speed 1."""
    states = (*dynamics.ring.variable_names(), clock)
    whole = ring_of((*states, *dynamics.inputs))
    numerators = tuple(convert(f, whole) for f in (*dynamics.numerators, dynamics.divisor))
    others = [tuple(convert(p, ring_of(states)) for p in group) for group in (*dynamics.region, dynamics.factors)]
    return Dynamics(numerators, numerators[-1], dynamics.ranges, *others)


def needed(barriers: Sequence[Barrier], inferences: Iterable[Inference | None]) -> tuple[Barrier, ...]:
    """Those on which these inferences rest, in their order."""
    kept, waiting = set(), list(filter(None, inferences))
    while waiting:
        inference = waiting.pop()
        for k, barrier in enumerate(barriers):
            if k not in kept and barrier.g in inference.conditions:
                kept.add(k)
                waiting += filter(None, (barrier.kept, barrier.untouched))
    return tuple(barriers[k] for k in sorted(kept))


class Setting:
    """If the orbits go only ``until`` some time, the last state of the dynamics is a clock.

    ``cloud`` has the orbits in the states, but of those that escape only the part near the start.
    """

    def __init__(self, dynamics: Dynamics, start: StateSet, samples: SampleOrbits, budget: Budget) -> None:
        self.dynamics, self.ring, self.budget, self.until = dynamics, dynamics.ring, budget, samples.until
        self.start, self.barriers = start.pieces(self.ring), list[Barrier]()
        self.states = self.ring.gens()[: samples.ring.ngens()]
        self.during = self.at_first = Piece()
        self.starts, orbits = samples.starts, [orbit.points for orbit in samples.orbits]
        if self.until is not None:
            clock = self.ring.gens()[-1]
            self.during, self.at_first = Piece((clock, self.until - clock)), Piece().on(clock)
            self.starts = numpy.column_stack([self.starts, 0 * self.starts[:, 0]])
            orbits = [numpy.column_stack([orbit.points, orbit.times]) for orbit in samples.orbits]
        is_exact = start.point is not None and not self.start[0].closed.inequalities
        self.point = (*(start.point or ()), *[0] * bool(self.until)) if is_exact else None
        self.orbits, self.lasts = numpy.vstack(orbits), samples.last
        near = Reaching.NEAR * abs(numpy.array([points[0] for points in orbits])).max()
        parts = [
            points if orbit.lasts else points[abs(points).max(axis=1) <= (near or 1)]
            for points, orbit in zip(orbits, samples.orbits)
        ]
        self.cloud = numpy.vstack(parts)[:: sum(map(len, parts)) // Reaching.CLOUD_POINTS + 1]
        self.chart = self.chart_around(self.cloud)
        self.inferring = Inferring(dynamics, self.chart, budget)

    def chart_around(self, points: Array) -> AffineCoordinates:
        """In which they fit into the unit cube. A state that hardly moves takes its scale from the others."""
        low, high = points.min(axis=0), points.max(axis=0)
        widest = (high - low).max() or abs(high).max() or 1.0
        pad = (high - low < 1e-4 * numpy.maximum(abs(high), 1e-4 * widest)) * numpy.where(high, abs(high), widest) / 5
        return (
            ScaledField(self.dynamics, AffineCoordinates(self.ring))
            .around(numpy.array([low - pad, high + pad]))
            .coordinates
        )

    @property
    def known(self) -> Piece:
        return set_of(self.barriers) & self.during

    def points_of(self, piece: Piece) -> Array:
        """In the region, and in the states."""
        (inequalities, equations), region = piece.closed, self.dynamics.region
        floats = FloatPiece(inequalities + region.inequalities, equations + region.equations, self.chart)
        return unit_ball_of(self.chart)(floats.points(Reaching.SAMPLES))

    def values(self, p: Polynomial, points: Array) -> Array:
        """They are computed in the chart, where less cancels."""
        return FloatPolynomials([self.chart.inward(p)], points.shape[1])(inward_points(self.chart, points))[:, 0]

    def inside(self, g: Polynomial, strict: bool = False) -> tuple[Inference, ...] | None:
        """That g >= 0, or g > 0, on each piece of the start."""
        least, found = float(self.values(g, self.starts).min()), []
        floor = power_of_ten_below(least / 2) if least > Reaching.NOISE * abs(self.values(g, self.cloud)).max() else 0
        for piece in (piece & self.at_first for piece in self.start):
            inference = self.inferring.positive(g, piece, floor) if strict else self.inferring.nonnegative(g, piece)
            if inference is None:
                return None
            found.append(inference)
        return tuple(found)

    def seems_to_meet(self, piece: Piece) -> bool:
        points = self.points_of(self.known & piece)
        for p in (self.known & piece).positive:
            points = points[self.values(p, points) > Reaching.NOISE * abs(self.values(p, self.cloud)).max()]
        return bool(len(points))

    def misses(self, piece: Piece) -> Inference | None:
        """That the set of the barriers does."""
        return None if self.seems_to_meet(piece) else self.inferring.empty(self.known & piece)

    def seems_bounded(self, piece: Piece) -> bool:
        return bool(abs(inward_points(self.chart, self.points_of(piece))).max(initial=0) < Reaching.FAR)

    def reach(self, piece: Piece) -> tuple[Rational, Inference] | None:
        """A bound on |x|^2, if the piece seems to have one."""
        points = numpy.vstack([self.cloud, self.points_of(piece)])
        reach = 100 * power_of_ten_below(as_exact(float((points**2).sum(axis=1).max())))
        for part in dict.fromkeys([Piece(tuple(g for g in piece.polynomials if g.degree() <= 2)), piece]):
            if self.seems_bounded(part) and (
                found := self.inferring.nonnegative(reach - squared_norm(self.ring), part)
            ):
                return reach, found
        return None

    def essential(self) -> Piece:
        """What is known, but for what seems to follow from the rest. Each condition makes a program larger."""
        inequalities, equations = set_of(self.barriers).closed
        for g in sorted(inequalities, key=lambda g: -g.degree()):
            others = Piece(tuple(p for p in inequalities if p != g)).on(*equations) & self.during
            points = self.points_of(others)
            if self.values(g, points).min(initial=0) >= -Reaching.NOISE * abs(self.values(g, self.cloud)).max():
                inequalities = tuple(p for p in inequalities if p != g)
        kept = Piece(tuple(sorted(inequalities, key=lambda g: g.degree())[: Reaching.MOST_KNOWN]))
        return kept.on(*equations) & self.during
