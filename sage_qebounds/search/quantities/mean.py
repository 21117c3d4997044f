"""Upper bounds on the long-time average of a polynomial, by the method of Goluskin (arXiv:1610.05335).

Lemma. Along a bounded solution, the average of V' over a long time tends to 0, for any polynomial V. So if
quantity + V' <= gamma on a set in which the solution ends up, the limsup of its averages is at most gamma.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cmp_to_key
from itertools import product
from typing import NamedTuple

from ...algebra.aliases import Number, Polynomial, Rational
from ...algebra.coordinates import normalised
from ...algebra.ideals import Ideal
from ...algebra.number_fields import AlgebraicPoint
from ...algebra.rings import convert, generator, substitute
from ...algebra.roots import compare, is_rational
from ...levels.constrained.strata import extreme_points
from ...model.state_space import Constraints
from ...runtime.budget import Budget
from ...sos.claims import Mean
from ...sos.corners import middles_and_radii, ring_with_curved
from ...sos.linear import known
from ...sos.program import Program
from ...sos.relaxation import MARGINS, Relaxation
from ...sos.rounding import Exact
from ...sos.statements import Statement
from ...sos.touching import touching
from ..driver import Found
from ..settings import Quantities
from .final_sets import FinalSet


class _Equilibrium(NamedTuple):
    """The point has the scaled states and curved inputs. The other ``inputs`` are those of its corner."""

    value: Number
    point: AlgebraicPoint
    inputs: Mapping[str, Rational] | None


class _Averages:
    """With a ``level``, in the program's units, only V is unknown."""

    def __init__(self, final: FinalSet, quantity: Polynomial, degree: int, level: Rational | None = None) -> None:
        self.scaled, self.quantity = (scaled := final.scaled), quantity
        inner = scaled.coordinates.inward(quantity)
        self.offset, self.where = inner.constant_coefficient(), list(map(scaled.coordinates.inward, final.inequalities))
        (self.function,), self.unit = normalised([inner - self.offset])
        self.program = program = Program(scaled.ring, scaled.symmetries(self.function, *self.where))
        self.v = program.combination([m for m in scaled.independent(program.monomials(degree)) if m.degree()])
        self.level = program.unknown(0) if level is None else known(scaled.ring(level))
        self.above = Statement(program, scaled, self.where)
        self.above.along(lambda field, divisor: (self.level - self.function) * divisor - self.v.along(field))

    def lowest(self, price: float, budget: Budget) -> Exact | None:
        for margin in sorted([*MARGINS, *Quantities.FINER_MARGINS]):
            relaxation = Relaxation(self.program, margin=margin)
            cost = price * margin * relaxation.trace(*self.above.constraints)
            cost[: self.program.width] += self.program.number(self.level)
            if (solution := relaxation.minimise(cost, budget)) and (exact := solution.proved()):
                return exact
        return None

    def claim(self, exact: Exact) -> Mean:
        scaled, level = self.scaled, self.offset + self.unit * exact.number(self.level)
        function = scaled.coordinates.outward(exact.value(self.v)) * (self.unit / scaled.speed)
        return Mean(self.quantity, function, level, self.above.witness(exact, self.unit * scaled.unit / scaled.speed))

    def equilibria(self) -> list[list[_Equilibrium]]:
        """For each corner of the inputs, those in the set at which the function may be greatest."""
        scaled, ring, found = self.scaled, ring_with_curved(self.scaled.dynamics), []
        curved, function = ring.gens()[scaled.ring.ngens() :], convert(self.function, ring)
        inequalities = [*[convert(g, ring) for g in (*self.where, *scaled.inequalities)], *[1 - u * u for u in curved]]
        for corner in scaled.corners:
            *field, _ = corner.in_ring(ring).at(curved)
            ideal = Ideal(ring, equations := [*field, *[convert(h, ring) for h in scaled.equations]])
            is_quick = (
                math.prod(max(f.degree(), 1) for f in field) <= Quantities.MOST_EQUILIBRIA and not scaled.deviations
            )
            is_isolated = is_quick and 0 <= ideal.dimension() <= len(curved)
            points = extreme_points(function, Constraints(tuple(inequalities), tuple(equations))) if is_isolated else ()
            found.append([_Equilibrium(point.value(function), point, corner.values) for point in points])
        return found

    def is_attained(self, level: Rational, equilibrium: _Equilibrium) -> bool:
        """Whether, put into the equations as they were given, the point is at rest and has this value."""
        dynamics, ring = self.scaled.dynamics, ring_with_curved(self.scaled.dynamics)
        if equilibrium.inputs is None:
            return False
        whole, chart = dynamics.divisor.parent(), self.scaled.coordinates.extended(ring)
        inputs = {name: c + r * generator(whole, name) for name, (c, r) in middles_and_radii(dynamics).items()}
        vanishing = [*dynamics.numerators, convert(self.quantity - level, whole)]
        at_inputs = [convert(substitute(p, {**equilibrium.inputs, **inputs}), ring) for p in vanishing]
        return not any(equilibrium.point.sign(chart.inward(p)) for p in at_inputs)


def _sharp(
    final: FinalSet, found: _Averages, lowest: Rational, degree: int, budget: Budget
) -> tuple[Mean, bool] | None:
    """The value at an equilibrium, if it is rational and about the lowest level; and whether it is attained."""
    equilibria = found.equilibria()
    value = max((one.value for group in equilibria for one in group), key=cmp_to_key(compare), default=None)
    if value is None or not is_rational(value) or lowest - value > Quantities.NEARLY_ATTAINED:
        return None
    highest = [[one for one in group if not compare(one.value, value)] for group in equilibria]
    zeros = [[one.point for one in group] for group in highest]
    for current in range(2, min(degree, Quantities.HIGHEST_EXACT_DEGREE) + 1, 2):
        sharp = _Averages(final, found.quantity, current, value)
        if exact := touching(sharp.program, dict(zip(sharp.above.constraints, zeros)), budget):
            claim = sharp.claim(exact)
            return claim, any(found.is_attained(claim.gamma, one) for group in highest for one in group)
    return None


def means(final: FinalSet, quantity: Polynomial, degree: int, budget: Budget, is_relaxed: bool) -> Iterator[Found]:
    """The least of them is the result. A margin costs least in coordinates that fit where solutions linger.

    If the system ``is_relaxed``, its equilibria need not be those of the true equations.
    """
    lowest = None
    for zoom, price in product(Quantities.ZOOMS if not final.inequalities else Quantities.ZOOMS[:1], Quantities.PRICES):
        closer = final._replace(scaled=final.scaled.moved(final.scaled.coordinates.zoomed(zoom)))
        family = _Averages(closer, quantity, final.affordable(degree))
        if (exact := family.lowest(price, budget)) is None:
            continue
        yield final.found(family.claim(exact))
        if lowest is None:
            lowest = exact.number(family.level)
            if sharp := _sharp(closer, family, lowest, degree, budget):
                subject = "A constant input attains it" if final.scaled.dynamics.ranges else "It is attained"
                yield final.found(sharp[0], f"{subject} at an equilibrium." if sharp[1] and not is_relaxed else "")
                return
