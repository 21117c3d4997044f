"""The levels at which V fails on a region, for any degree: critical points on each set of active constraints.

Let F be the set where some inequalities g >= 0 and equations h = 0 hold. For the levels that fail, these are the
region's own and V' >= 0. Suppose that for each c, the part of F where V <= c is compact.

Lemma. The values of V on F are finitely many closed intervals, and each finite end of one of them is the value of V at
one of the ``extreme_points``. So one level between two neighbouring such values decides for all levels between them.

Proof. 1. The values are a semi-algebraic subset of the line, and so finitely many intervals (Tarski and Seidenberg).
They are closed, since points of F with bounded values have a limit point in F.

2. Let c be an end. On one side of c, the values near it are not taken. So every point of F with V = c is a local
extremum of V on F. Of these points, choose a p at which as many of the g vanish as possible. Let W be the set of common
zeros of those g and of all h. ``extreme_points`` goes through every such W.

3. The other g are positive at p, so near p the set W lies in F. Hence p is a local extremum of V on W.

4. ``CriticalPoints`` on W returns either p, or a point q that is joined to p by a path in W on which V = c. If a
further g vanished on that path, the first such point would lie in F and contradict the choice of p. So q lies in F, and
V(q) = c.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cmp_to_key

from ....algebra.aliases import Number, Polynomial, Rational
from ....algebra.critical_points import CriticalPoints, real_points
from ....algebra.ideals import Ideal
from ....algebra.number_fields import AlgebraicPoint
from ....algebra.rings import distinct_factors
from ....algebra.roots import compare
from ....model.state_space import Constraints


def _squarefree(polynomial: Polynomial) -> Polynomial:
    return math.prod(distinct_factors(polynomial), start=polynomial.parent().one()) if polynomial else polynomial


def extreme_points(function: Polynomial, constraints: Constraints) -> Iterator[AlgebraicPoint]:
    """Points of the set, among which the function has its extrema there. Call it ``isolated``."""
    ring, gradient = function.parent(), function.gradient()
    boundaries = [_squarefree(g) for g in constraints.inequalities if not g.is_constant()]

    def on(active: list[Polynomial], first: int) -> Iterator[AlgebraicPoint]:
        ideal = Ideal(ring, active)
        if (dimension := ideal.dimension()) == 0:
            yield from real_points(ideal)
        elif dimension > 0:
            yield from CriticalPoints(active, gradient).points
            for k in range(first, len(boundaries)):
                yield from on([*active, boundaries[k]], k + 1)

    for point in on([_squarefree(h) for h in constraints.equations if h], 0):
        if all(point.sign(g) >= 0 for g in constraints.inequalities):
            yield point


def extreme_values(function: Polynomial, constraints: Constraints) -> list[Number]:
    """In order."""
    return sorted((point.value(function) for point in extreme_points(function, constraints)), key=cmp_to_key(compare))


def failing_values(candidate: Polynomial, derivative: Polynomial, constraints: Constraints) -> list[Number]:
    """Values of V where V' >= 0, among which are the ends of all intervals of such values."""
    return extreme_values(candidate, constraints._replace(inequalities=(*constraints.inequalities, derivative)))


def fails_on(candidate: Polynomial, derivative: Polynomial, constraints: Constraints, level: Rational) -> bool:
    """Whether V' >= 0 somewhere on this level, which must be compact."""
    on_level = constraints._replace(equations=(*constraints.equations, candidate - level))
    return any(point.sign(derivative) >= 0 for point in extreme_points(derivative, on_level))
