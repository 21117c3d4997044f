"""The largest level of a given V that lies in the basin of an equilibrium e, as far as V' can tell.

Let Z be the set where V' = 0. Call a point of Z a *contact* if V is critical on Z there. By Lagrange's rule, each local
extremum of V on Z is a contact. Let K be a compact set with e inside it and V >= c on its boundary; or let K be all of
space, if V grows in every direction. Write S for the part of K where V < c.

Lemma. Suppose that (i) e is the only contact in S, and (ii) for one b between V(e) and c, V' < 0 on the part of K where
V = b. Then V' < 0 on all of S except at e, and every solution in S converges to e.

Proof. 1. For each d < c, the part of K where V <= d is compact, and misses the boundary of K.

2. So V takes its least value on K at an inner point. There its gradient vanishes, and with it V'. That point is a
minimum of V on Z, so it is e, by (i). Hence V > V(e) on the rest of K.

3. Suppose that V'(p) >= 0 at another point p of S. By (ii), V(p) is not b. Among the points of K with V' >= 0 and V
between V(p) and b, let q be one whose value is nearest to b; it exists by 1. By (ii), V(q) is not b, so q is a local
extremum of V on the set V' >= 0. If V'(q) were positive, q would be a local extremum in all of space, the gradient of V
would vanish, and V'(q) would be 0. So q lies on Z, and is a contact. It is not e, by 2. That contradicts (i).

4. So V is a strict Lyapunov function on each of the sets of 1, which therefore lie in the basin of e (Khalil, Nonlinear
Systems, theorem 4.1).

``_Levels.contacts`` lists the contacts, ``within`` checks K and (i), and ``decreases_below`` checks (ii). Where the
contacts form a curve, V is constant on it, and one of its points stands for it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cmp_to_key
from typing import NamedTuple

from sage.all import QQ, Infinity, matrix, vector

from ...algebra.aliases import Number, Polynomial, Vector
from ...algebra.critical_points import CriticalPoints
from ...algebra.decimals import approximation, rounded
from ...algebra.number_fields import AlgebraicPoint, in_one_field
from ...algebra.quadrics import is_positive_definite, numeric_entries
from ...algebra.rings import along, distinct_factors
from ...algebra.roots import compare, is_rational, rational_between
from ...errors import NoBoundError, UndecidedError
from ...runtime.budget import Budget
from .growth import is_proved_coercive

_STEPS = 64
_DIGITS = 30
_STRETCHES = tuple(QQ(k) / 100 for k in (110, 150, 102, 200, 400))


class BasinLevel(NamedTuple):
    """The set is V <= level, or V < level if it ``is_open``, within ``fence`` >= 0."""

    level: Number
    is_open: bool
    fence: Polynomial | None


class _Contact(NamedTuple):
    level: Number
    point: AlgebraicPoint


def _critical(surface: Polynomial, function: Polynomial) -> CriticalPoints:
    return CriticalPoints([math.prod(distinct_factors(surface), start=surface.parent().one())], function.gradient())


class _Levels:
    def __init__(self, field: Sequence[Polynomial], function: Polynomial, equilibrium: Sequence[Number]) -> None:
        self.field, self.function, self.ring = field, function, function.parent()
        self.derivative, self.equilibrium = along(field, function), in_one_field(equilibrium)
        self.centre = vector(QQ, [x if is_rational(x) else approximation(x, _DIGITS) for x in equilibrium])
        self.lowest = self.equilibrium.value(function)
        self.hessian = matrix(self.ring, [list(slope.gradient()) for slope in function.gradient()])
        if not self.is_critical(self.equilibrium):
            raise ValueError("V must be least at the equilibrium, but its gradient does not vanish there")
        if not self.derivative:
            raise NoBoundError("V' = 0 everywhere, so this V shows no attraction")
        critical = _critical(self.derivative, function)
        self.all_isolated = critical.all_isolated
        found = [_Contact(point.value(function), point) for point in critical.points]
        others = [
            contact
            for contact in found
            if compare(contact.level, self.lowest)
            or any(compare(contact.point.value(x), c) for x, c in zip(self.ring.gens(), equilibrium))
        ]
        self.contacts = sorted(others, key=lambda contact: cmp_to_key(compare)(contact.level))

    def is_critical(self, point: AlgebraicPoint) -> bool:
        return not any(map(point.sign, self.function.gradient()))

    def is_definite(self) -> bool:
        """Whether the Hessian of V is positive definite at the equilibrium."""
        return all(self.equilibrium.sign(self.hessian[:k, :k].det()) > 0 for k in range(1, self.ring.ngens() + 1))

    def near(self, point: AlgebraicPoint) -> Vector:
        values = [point.value(x) for x in self.ring.gens()]
        return vector(QQ, [x if is_rational(x) else approximation(x, _DIGITS) for x in values])

    def is_in_sight(self, contact: _Contact) -> bool:
        """Whether V seems to stay lower on the way there. This only proposes the level."""
        step = (self.near(contact.point) - self.centre) / _STEPS
        heights = (self.function(*(self.centre + k * step)) for k in range(_STEPS))
        return compare(max(heights), contact.level) < 0 < compare(contact.level, self.lowest)

    def decreases_below(self, level: Number, fence: Polynomial | None) -> bool:
        between = rational_between(self.lowest, level)
        points = _critical(self.function - between, self.derivative).points
        return all(p.sign(self.derivative) < 0 for p in points if fence is None or p.sign(fence) >= 0)

    def fences(self, contact: _Contact) -> Iterator[Polynomial]:
        """Ellipsoids around the equilibrium; and some through the contact, where two parts of the set may touch."""
        form = self.hessian(*self.centre) if self.is_definite() else matrix.identity(QQ, len(self.centre))
        short = form.apply_map(lambda x: rounded(x, 3) if x else x)
        states, far = vector(self.ring.gens()), self.near(contact.point)
        centre = self.centre.apply_map(lambda x: rounded(x, 6) if x else x)

        def through(middle: Vector, point: Vector) -> Polynomial:
            return (point - middle) * short * (point - middle) - (states - middle) * short * (states - middle)

        if self.is_critical(contact.point):
            yield from (through(far + stretch * (centre - far), far) for stretch in (1, *_STRETCHES, 10, 100))
        else:
            far = far.apply_map(lambda x: rounded(x, 4) if x else x)
            yield from (through(centre, centre + stretch * (far - centre)) for stretch in _STRETCHES)

    def within(self, level: Number, fence: Polynomial | None) -> BasinLevel | None:
        """``None`` if the fence does not set the equilibrium's part apart."""
        inside = [c for c in self.contacts if fence is None or c.point.sign(fence) >= 0]
        if any(compare(contact.level, level) < 0 for contact in inside):
            return None
        clearance = 1
        if fence is not None:
            is_compact = is_positive_definite(numeric_entries(-fence), range(self.ring.ngens()))
            if not is_compact or self.equilibrium.sign(fence) <= 0:
                return None
            clearance = min(compare(p.value(self.function), level) for p in _critical(fence, self.function).points)
            if clearance < 0:
                return None
        if not self.decreases_below(level, fence):
            raise _no_decrease()
        # A solution on the boundary moves inwards, unless it can stay among the contacts.
        touching = [contact.point for contact in inside if not compare(contact.level, level)]
        may_stay = any(self.is_critical(p) or not any(map(p.sign, self.field)) for p in touching)
        return BasinLevel(level, level is not Infinity and (may_stay or not clearance or not self.all_isolated), fence)


def _no_decrease() -> UndecidedError:
    return UndecidedError(
        "V' is not negative on all the small levels of V around the equilibrium, so this V proves nothing here",
        "leave V out, and one will be sought",
    )


def basin_level(
    field: Sequence[Polynomial], function: Polynomial, equilibrium: Sequence[Number], budget: Budget
) -> BasinLevel:
    """Call it ``isolated``."""
    levels = _Levels(field, function, equilibrium)
    contacts, names = levels.contacts, function.parent().variable_names()
    # Without isolated points, V might be constant on a curve through the equilibrium.
    if levels.all_isolated or levels.is_definite():
        first = contacts[0] if contacts else None
        is_alone = first is None or compare(first.level, levels.lowest) > 0
        is_reached = first is None or not levels.is_critical(first.point) or levels.is_in_sight(first)
        needs_no_fence = is_alone and is_reached and is_proved_coercive(function, names, budget.share(0.3))
        if needs_no_fence and (found := levels.within(first.level if first else Infinity, None)):
            return found
        for contact in [contact for contact in contacts if levels.is_in_sight(contact)][:1]:
            if found := next(filter(None, (levels.within(contact.level, g) for g in levels.fences(contact))), None):
                return found
    raise UndecidedError(
        "no level of V was shown to have a bounded part around the equilibrium alone",
        "V must be strictly least there. Leave V out, and one will be sought",
    )
