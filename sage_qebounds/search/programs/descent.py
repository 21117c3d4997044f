"""The two programs for a set v <= 0 on which v decreases, outside a small core that contracts.

The condition is that -v' - descent + s*v - r*outside be a sum of squares, for sums of squares s and r. It is linear in
s for a fixed v, and in v for a fixed s, so the two are sought in turn (Tan and Packard, 2008).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...algebra.aliases import Polynomial, Rational
from ...algebra.rings import along, squared_norm
from ...runtime.budget import Budget
from ...sos.claims import Witness
from ...sos.linear import known
from ...sos.program import Program
from ...sos.relaxation import MARGINS, Relaxation
from ...sos.scaling import ScaledField
from ..attraction.linearisation import Core
from ..settings import Programs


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
