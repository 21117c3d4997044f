"""The largest level of a given V that lies in the basin of an equilibrium e, as far as V' can tell.

Everything lies on a variety M that no solution leaves, which is mostly all of space. Let V' = -r*q^2, and let Z be the
set where r = 0. A *contact* is a point at which V is critical on M or on Z; by Lagrange's rule, each local extremum is
one. So is each point whose whole orbit has q = 0. Let K be a compact set with e inside it and V >= c on its boundary;
or let K be M, if V grows there. Write S for the part of K where V < c.

Lemma. Suppose that (i) e is the only contact in S, and (ii) for one b between V(e) and c, r > 0 on the part of K where
V = b. Then r > 0 on all of S except at e, and every solution in S converges to e.

Proof. 1. For each d < c, the part of K where V <= d is compact, and misses the boundary of K.
2. So V takes its least value on K at an inner point. That is a contact, so it is e, by (i). Hence V > V(e) on the rest
of K.
3. Suppose that r(p) <= 0 at another point p of S. By (ii), V(p) is not b. Among the points of K with r <= 0 and V
between V(p) and b, let s be one whose value is nearest to b; it exists by 1. By (ii), V(s) is not b, so s is a local
extremum of V on the set r <= 0. So it is one on M, if r(s) < 0, or else on Z. Either way it is a contact. It is not e,
by 2. That contradicts (i).
4. So V does not rise on the sets of 1, and the only orbit on which it is constant is e. By LaSalle's principle, they
lie in the basin of e (Khalil, Nonlinear Systems, theorem 4.4).

``_Levels.contacts`` lists the contacts, ``within`` checks K and (i), and ``decreases_below`` checks (ii). Where the
contacts form a curve, V is constant on it, and one of its points stands for it. If q = 1, the critical points of V on M
lie on Z, and need no search of their own.

Lemma. Let V grow on the region. Call a point other than the equilibrium *bad* if V' > 0 there, or if a factor of V'
vanishes there with its derivatives along the field; with inputs, if V' >= 0 for one of them. If no point with V < c is
bad, then all solutions there converge to the equilibrium. For a whole orbit on which V is constant is analytic, so one
factor vanishes along it, and LaSalle's principle applies.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cmp_to_key
from typing import NamedTuple

from sage.all import QQ, Infinity, matrix, vector

from ...algebra.aliases import Number, Polynomial, Vector
from ...algebra.critical_points import CriticalPoints, dependence, real_points
from ...algebra.decimals import approximation, rounded
from ...algebra.ideals import Ideal
from ...algebra.number_fields import AlgebraicPoint, in_one_field
from ...algebra.quadrics import is_positive_definite, numeric_entries
from ...algebra.rings import along, convert, distinct_factors, extended, generator, names_in
from ...algebra.roots import compare, is_rational, rational_between
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.substitution import substituted
from ...logic.tree import EQ, GE, GT, Node, all_of, any_of, atom
from ...model.points import differs
from ...model.task import Task
from ...model.values import Value
from ...provers.exact.growth import Growth
from ...provers.exact.outcomes import Case
from ...provers.exact.parametric.thresholds import greatest_values
from ...qe import routes
from ...runtime.budget import Budget

_STEPS = 64
_DIGITS = 30


_STRETCHES = tuple(QQ(k) / 100 for k in (110, 150, 102, 200, 400))


class Energy(NamedTuple):
    """A function along a field, on the variety of the ``equations``.

    After the states, the ring may have a variable for each irrational coefficient. Then the equations have their
    minimal polynomials, and the ``equilibrium`` goes on with their values.
    """

    field: Sequence[Polynomial]
    function: Polynomial
    equilibrium: Sequence[Number]
    equations: Sequence[Polynomial] = ()


class Stalls(NamedTuple):
    """V' is minus ``rest`` times what is not negative, and vanishes only where all polynomials of one ``group`` do."""

    rest: Polynomial
    groups: Sequence[Sequence[Polynomial]] = ()


class BasinLevel(NamedTuple):
    """The set is V <= level, or V < level if it ``is_open``, within ``fence`` >= 0."""

    level: Number
    is_open: bool
    fence: Polynomial | None


class _Contact(NamedTuple):
    level: Number
    point: AlgebraicPoint


class _Levels:
    def __init__(self, energy: Energy, stalls: Stalls) -> None:
        self.field, self.function, equilibrium, self.equations = energy
        self.ring, self.size, self.rest = self.function.parent(), len(self.field), stalls.rest
        self.equilibrium, self.all_isolated, self.is_strict = in_one_field(equilibrium), True, not stalls.groups
        self.constants = list(zip(self.ring.gens(), equilibrium))[self.size :]
        near = vector(QQ, [x if is_rational(x) else approximation(x, _DIGITS) for x in equilibrium])
        self.centre, self.near_constants = near[: self.size], list(near[self.size :])
        self.lowest = self.equilibrium.value(self.function)
        states = self.ring.gens()[: self.size]
        self.hessian = matrix(self.ring, [[self.function.derivative(x, y) for x in states] for y in states])
        if not self.is_critical(self.equilibrium):
            raise ValueError("V must be least at the equilibrium, but its gradient does not vanish there")
        if not self.rest:
            raise NoBoundError("V' = 0 everywhere, so this V shows no attraction")
        searches = [] if self.rest.is_constant() else [self.critical(self.rest, self.function)]
        searches += [] if self.is_strict else [CriticalPoints(self.equations, self.function.gradient())]
        self.all_isolated = all(search.all_isolated for search in searches)
        points = [point for search in searches for point in search.points]
        points += [point for group in stalls.groups for point in self.whole_orbits(group)]
        found = [_Contact(point.value(self.function), point) for point in filter(self.is_meant, points)]
        others = [
            contact
            for contact in found
            if compare(contact.level, self.lowest)
            or any(compare(contact.point.value(x), c) for x, c in zip(states, equilibrium))
        ]
        self.contacts = sorted(others, key=lambda contact: cmp_to_key(compare)(contact.level))

    def critical(self, surface: Polynomial, function: Polynomial) -> CriticalPoints:
        squarefree = math.prod(distinct_factors(surface), start=self.ring.one())
        return CriticalPoints([squarefree, *self.equations], function.gradient())

    def points_on(self, surface: Polynomial, function: Polynomial) -> list[AlgebraicPoint]:
        return list(filter(self.is_meant, self.critical(surface, function).points))

    def is_meant(self, point: AlgebraicPoint) -> bool:
        """Whether the irrational coefficients have their own values there, and not those of conjugates."""
        return not any(compare(point.value(x), value) for x, value in self.constants)

    def whole_orbits(self, group: Sequence[Polynomial]) -> list[AlgebraicPoint]:
        """The points at which these vanish with their derivatives along the field."""
        known, newest = [*self.equations, *group], list(group)
        for _ in range(2 * self.size + 1):
            if (ideal := Ideal(self.ring, known)).dimension() <= 0:
                return real_points(ideal) if ideal.dimension() == 0 else []
            known += (newest := [ideal.remainder(along(self.field, p)) for p in newest])
        raise _no_decrease()

    def is_critical(self, point: AlgebraicPoint) -> bool:
        return not any(map(point.sign, dependence(self.equations, self.function.gradient(), len(self.equations))))

    def is_definite(self) -> bool:
        """Whether the gradient of V vanishes at the equilibrium, and its Hessian is positive definite."""
        is_flat = not any(map(self.equilibrium.sign, self.function.gradient()[: self.size]))
        return is_flat and all(self.equilibrium.sign(self.hessian[:k, :k].det()) > 0 for k in range(1, self.size + 1))

    def near(self, point: AlgebraicPoint) -> Vector:
        values = [point.value(x) for x in self.ring.gens()[: self.size]]
        return vector(QQ, [x if is_rational(x) else approximation(x, _DIGITS) for x in values])

    def is_in_sight(self, contact: _Contact) -> bool:
        """Whether V seems to stay lower on the way there. This only proposes the level."""
        step = (self.near(contact.point) - self.centre) / _STEPS
        heights = (self.function(*(self.centre + k * step), *self.near_constants) for k in range(_STEPS))
        return compare(max(heights), contact.level) < 0 < compare(contact.level, self.lowest)

    def decreases_below(self, level: Number, fence: Polynomial | None) -> bool:
        if self.rest.is_constant():
            return self.rest.lc() > 0
        points = self.points_on(self.function - rational_between(self.lowest, level), self.rest)
        return all(p.sign(self.rest) > 0 for p in points if fence is None or p.sign(fence) >= 0)

    def fences(self, contact: _Contact) -> Iterator[Polynomial]:
        """Ellipsoids around the equilibrium; and some through the contact, where two parts of the set may touch."""
        at_centre = self.hessian(*self.centre, *self.near_constants)
        form = at_centre if self.is_definite() else matrix.identity(QQ, self.size)
        short = form.apply_map(lambda x: rounded(x, 3) if x else x)
        states, far = vector(self.ring.gens()[: self.size]), self.near(contact.point)
        centre = self.centre.apply_map(lambda x: rounded(x, 6) if x else x)

        def through(middle: Vector, point: Vector) -> Polynomial:
            return (point - middle) * short * (point - middle) - (states - middle) * short * (states - middle)

        if self.is_critical(contact.point):
            yield from (through(far + stretch * (centre - far), far) for stretch in (1, *_STRETCHES, 10, 100))
        else:
            far = far.apply_map(lambda x: rounded(x, 4) if x else x)
            yield from (through(centre, centre + stretch * (far - centre)) for stretch in _STRETCHES)
        if self.is_critical(contact.point):
            yield through(centre, far)  # for a saddle on each side

    def within(self, level: Number, fence: Polynomial | None) -> BasinLevel | None:
        """``None`` if the fence does not set the equilibrium's part apart."""
        inside = [c for c in self.contacts if fence is None or c.point.sign(fence) >= 0]
        if any(compare(contact.level, level) < 0 for contact in inside):
            return None
        clearance = 1
        if fence is not None:
            is_compact = is_positive_definite(numeric_entries(-fence), range(self.size))
            if not is_compact or self.equilibrium.sign(fence) <= 0:
                return None
            heights = [p.value(self.function) for p in self.points_on(fence, self.function)]
            if (clearance := min((compare(height, level) for height in heights), default=1)) < 0:
                return None
        if not self.decreases_below(level, fence):
            raise _no_decrease()
        # A solution on the boundary moves inwards, unless it can stay among the contacts.
        touching = [contact.point for contact in inside if not compare(contact.level, level)]
        may_stay = not self.is_strict or any(self.is_critical(p) or not any(map(p.sign, self.field)) for p in touching)
        return BasinLevel(level, level is not Infinity and (may_stay or not clearance or not self.all_isolated), fence)


def _no_decrease() -> UndecidedError:
    return UndecidedError(
        "V was not shown to fall along all the solutions on its small levels around the equilibrium, so this V proves "
        "nothing here",
        "leave V out, and one will be sought",
    )


def basin_level(energy: Energy, stalls: Stalls, grows: Callable[[], bool]) -> BasinLevel:
    """``grows`` tells whether V is proved to, on the variety. Call it ``isolated``."""
    levels = _Levels(energy, stalls)
    contacts = levels.contacts
    # Without isolated points, V might be constant on a curve through the equilibrium.
    if levels.all_isolated or levels.is_definite():
        first = contacts[0] if contacts else None
        is_alone = first is None or compare(first.level, levels.lowest) > 0
        is_reached = first is None or not levels.is_critical(first.point) or levels.is_in_sight(first)
        if is_alone and is_reached and grows() and (found := levels.within(first.level if first else Infinity, None)):
            return found
        for contact in [contact for contact in contacts if levels.is_in_sight(contact)][:1]:
            if found := next(filter(None, (levels.within(contact.level, g) for g in levels.fences(contact))), None):
                return found
    raise UndecidedError(
        "no level of V was shown to have a bounded part around the equilibrium alone",
        "V must be strictly least there. Leave V out, and one will be sought",
    )


def _stays_zero(factor: Polynomial, task: Task) -> Node:
    derivatives = [factor]
    for _ in task.states:
        derivatives.append(along(task.vector_field.components, derivatives[-1]))
    return all_of(*[atom(p, EQ) for p in derivatives])


def _bad_points(task: Task) -> list[Node]:
    if task.vector_field.inputs:
        return [all_of(atom(task.derivative, GE), *[one.in_range() for one in task.inputs])]
    if not task.derivative:
        return [tree.TRUE]
    factors = distinct_factors(task.derivative)
    stalls = [_stays_zero(p, task) if names_in(p) & set(task.states) else atom(p, EQ) for p in factors]
    return [atom(task.derivative, GT), *stalls]


def basin_cases(task: Task, point: Sequence[Value], budget: Budget) -> list[Case]:
    """For the parameters at which V grows, and the set holds the point."""
    ring, field, at_point = extended(task.ring, task.level_name), task.vector_field, dict(zip(task.states, point))
    below = atom(generator(ring, task.level_name) * convert(task.unit, ring) - convert(task.candidate, ring), GT)
    grows = Growth(task.constraints, task.states, task.assumptions, budget).condition(task.candidate)
    if grows == tree.FALSE:
        raise UndecidedError(
            "with free parameters, V must be known to grow on the region", "give them values with subs() first"
        )
    context, names = all_of(task.assumptions, grows), [*task.states, *[one.name for one in task.inputs]]
    others = all_of(field.region, below, differs(task.states, point))
    reached = [tree.quantified(False, names, all_of(others, bad)) for bad in _bad_points(task)]
    is_reached = any_of(*[routes.eliminate(one, context, "auto", budget) for one in reached])
    works = all_of(substituted(all_of(below, field.region), at_point), tree.negated(is_reached))
    cases = greatest_values(works, task.level_name, context, budget)
    return [Case(all_of(grows, case.condition), case.level) for case in cases]
