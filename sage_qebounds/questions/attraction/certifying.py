"""Sums of squares for a set v <= 0 on which v decreases, outside a small core that contracts.

The condition is that -v' - descent + s*v - r*outside be a sum of squares, for sums of squares s and r. It is linear in
s for a fixed v, and in v for a fixed s, so the two are sought in turn (Tan and Packard, 2008).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sage.all import QQ, Infinity

from ...algebra.aliases import Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.decimals import approximation, decimal_text, power_of_ten_below, to_step
from ...algebra.rings import along, squared_norm
from ...errors import UndecidedError
from ...logic.tree import GE, all_of, atom
from ...model.dynamics import plain
from ...numerics.locating import chart_at
from ...provers.certificates import WrittenProof
from ...provers.sos.claims import Attraction, Witness
from ...provers.sos.polynomials import known
from ...provers.sos.program import Program
from ...provers.sos.proof import SquaresProof, proof_for
from ...provers.sos.relaxation import MARGINS, Relaxation
from ...provers.sos.scaling import ScaledField
from ...results.sets.regions import region_of
from ...results.sets.sublevel import Numeric
from ...runtime.budget import Budget, OutOfTime
from ..common import settings
from ..common.decay import reach_of
from ..common.settings import Programs
from ..equilibria.stability import Core, Linearisation, stable_linearisation


class Descent(NamedTuple):
    """The witness is for -v' - ``rate`` where v <= 0 outside the core. ``multiplier`` is that of -v, in y."""

    rate: Rational
    witness: Witness
    multiplier: Polynomial
    rise: Rational


class Descending:
    """In the coordinates of ``scaled``. All that is given must keep the symmetries of the field and of ``kept``."""

    def __init__(self, scaled: ScaledField, core: Core, kept: Sequence[Polynomial]) -> None:
        self.scaled, self.ring = scaled, scaled.ring
        self.norm = squared_norm(self.ring)
        self.outside = scaled.coordinates.inward(core.coordinates.outward(self.norm - 1))
        self.symmetries = scaled.symmetries(self.outside, *kept)

    def descent(
        self,
        v: Polynomial,
        budget: Budget,
        also: Sequence[Polynomial] = (),
        last_multiplier: Polynomial | None = None,
        margins: Sequence[float] = MARGINS[1:3],
    ) -> Descent | None:
        """Where ``also`` are not negative too.

        With the ``last_multiplier`` s, it is no proof, but a step of Newton's method: raising the level by t takes
        about t*s from the slack, so the greatest such t estimates how far the level can ``rise``.
        """
        program = Program(self.ring, self.symmetries)
        rate, rise = program.unknown(0), program.unknown(0)
        falling = known(-along(self.scaled.field, v)) - rate - rise * (last_multiplier or self.ring.zero())
        # Far out, s*v must outweigh v'.
        degree = v.degree() + max(f.degree() for f in self.scaled.field)
        constraint = program.nonnegative(falling, [*also, -v, self.outside], degree=degree)
        program.nonnegative(rate)
        for margin in margins:
            relaxation = Relaxation(program, margin=margin)
            relaxation.require(relaxation.trace(constraint), "<=", Programs.LOCAL_TRACE)
            relaxation.require(
                program.number(rise), "<=" if last_multiplier else "=", Programs.MOST_RISE if last_multiplier else 0
            )
            solution = relaxation.minimise(-program.number(rise), budget)
            if solution and (exact := solution.proved()) and exact.number(rate) > 0:
                squares = exact.witnesses[constraint].multipliers[len(also)]
                multiplier = sum((square.expanded() for square in squares), self.ring.zero())
                witness = exact.witness(constraint, self.scaled.coordinates, self.scaled.speed)
                return Descent(exact.number(rate) * self.scaled.speed, witness, multiplier, exact.number(rise))
        return None


class DescendingFunctions:
    """The v of one degree near an ``old`` one, whose sets lie within ``radius``. They only propose.

    A fixed multiplier soon stalls. So at the old degree, s*v is replaced by its linearisation about the old pair.
    """

    def __init__(
        self, descending: Descending, old: Polynomial, multiplier: Polynomial, degree: int, radius: int
    ) -> None:
        self.program = program = Program(descending.ring, descending.symmetries)
        self.v, rate = program.unknown(degree), program.unknown(0)
        falling = -self.v.along(descending.scaled.field) - rate + self.v * multiplier
        if old.degree() < degree:
            program.nonnegative(falling, [descending.outside])
        else:
            program.nonnegative(falling - old * multiplier, [-old, descending.outside])
        program.nonnegative(rate)
        growth = program.unknown(0)
        program.nonnegative(growth - Programs.LEAST_GROWTH)
        program.nonnegative(self.v - growth * (descending.norm - radius**2))
        self.floats = program.floats(self.v)

    def relaxation(self) -> Relaxation:
        relaxation = Relaxation(self.program, margin=MARGINS[1], tolerance=1e-6)
        relaxation.require(relaxation.trace(*self.program.constraints), "<=", Programs.LOCAL_TRACE)
        return relaxation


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
    rim = level + power_of_ten_below(abs(v.constant_coefficient()) * unit) * settings.Attraction.RIM
    # For g = rim - V, the boundary needs only the identity V - rim = -g.
    boundary = (
        Witness((), (), (-(function**0),)) if fence is None else _above_on(function - rim, fence, coordinates, budget)
    )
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


def as_convergence(numeric: Numeric, budget: Budget) -> WrittenProof:
    """A certificate whose region is the set, at a rational level a little below the exact one.

    That needs no strict descent, and takes inputs and equations.
    """
    from ..convergence.posing import sought_certificate

    field, function = numeric.task.vector_field, numeric.rounded_candidate
    assert numeric.local is not None
    point, failure = numeric.local.point, None
    lowest = function(*[approximation(x, 30) for x in point])
    for shortfall in [None] if numeric.is_everything else [QQ(1) / 100, QQ(1) / 10]:
        region, note = field.region, ""
        if shortfall:
            depth = approximation(numeric.level, 30) - lowest
            level = to_step(lowest + depth * (1 - shortfall), power_of_ten_below(depth * shortfall))
            region = all_of(region, *[atom(g, GE) for g in (level - function, numeric.fence) if g is not None])
            note = f"The region is the set at the level {level}; the exact one is {decimal_text(numeric.level, 10)}."
        try:
            data = sought_certificate(replace(field, region=region), point, function, budget)
            return WrittenProof(data | {"note": f"{note} {data['note']}".strip()})
        except OutOfTime:
            raise
        except UndecidedError as error:
            failure = error
    raise failure or AssertionError


def proof_of_region(numeric: Numeric, budget: Budget) -> SquaresProof:
    """Sums of squares need room, so this is for a rational level just below the exact one."""
    dynamics, function, fence = numeric.rounded_dynamics(), numeric.rounded_candidate, numeric.fence
    assert dynamics is not None and numeric.local is not None
    if dynamics.ranges or (
        dynamics.equations and not Linearisation(dynamics.nominal, numeric.local.point).seems_stable()
    ):
        raise UndecidedError("the level is proved, but not by a sum of squares that a further result could build on")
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
                note = f"This is for the level {level}; the exact one is {exact}."
                return proof_for(dynamics, claim, note=note + " V has been rounded." * bool(numeric.pinned))
    raise UndecidedError("the level is proved, but no certificate by sums of squares was found near it")
