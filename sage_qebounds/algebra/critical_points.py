"""Real solutions of polynomial systems, and the critical points of a function on a variety.

Gröbner bases cannot be interrupted reliably, so call these ``isolated``.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from sage.all import QQ, PolynomialRing, matrix, vector

from .aliases import Polynomial, Ring
from .ideals import Ideal
from .number_fields import AlgebraicPoint
from .rings import LINE, total
from .roots import isolate


class _Quotient:
    """The finite-dimensional algebra of the polynomials modulo an ideal."""

    def __init__(self, ideal: Ideal) -> None:
        self.basis_of_ideal = ideal.groebner_basis()
        self.monomials = ideal.normal_basis()

    def coordinates(self, polynomial: Polynomial) -> Any:
        remainder = polynomial.reduce(self.basis_of_ideal)
        return vector(QQ, [remainder.monomial_coefficient(monomial) for monomial in self.monomials])

    def multiplication(self, polynomial: Polynomial) -> Any:
        return matrix(QQ, [self.coordinates(polynomial * monomial) for monomial in self.monomials])


def real_points(ideal: Ideal) -> list[AlgebraicPoint]:
    """The real points of an ideal of dimension zero, by a linear form that separates them."""
    ring, chance = ideal.ring, random.Random(0)
    algebra, is_radical, spread = _Quotient(ideal), False, 1
    form = ring.gens()[-1]
    while not (characteristic := LINE((times := algebra.multiplication(form)).charpoly().list())).is_squarefree():
        if spread > 2 and not is_radical:
            # Seidenberg's lemma: adding a squarefree polynomial in each variable gives the radical.
            squarefree = [LINE(algebra.multiplication(x).charpoly().list()).radical()(x) for x in ring.gens()]
            algebra, is_radical = _Quotient(Ideal(ring, [*ideal.generators(), *squarefree])), True
        spread *= 2
        form = total(chance.randint(1, spread) * x for x in ring.gens())
    powers = [algebra.coordinates(ring.one())]
    while len(powers) < len(algebra.monomials):
        powers.append(powers[-1] * times)
    solved = matrix(QQ, powers).solve_left(matrix(QQ, [algebra.coordinates(x) for x in ring.gens()]))
    return [
        AlgebraicPoint(root.polynomial, root.number(), tuple(LINE(list(row)) % root.polynomial for row in solved))
        for root in isolate(characteristic)
    ]


def dependence(equations: Sequence[Polynomial], gradient: Sequence[Polynomial], rank: int) -> list[Polynomial]:
    """The equations, and that their gradients together with ``gradient`` have at most this rank."""
    ring = gradient[0].parent()
    rows = matrix(ring, [list(equation.gradient()) for equation in equations] + [list(gradient)])
    return [*equations, *(rows.minors(rank + 1) if rank < min(rows.dimensions()) else [])]


@cache
def preload() -> None:
    """Sage loads much on first use, which each fork would do again."""
    x, y = PolynomialRing(QQ, "x, y").gens()
    CriticalPoints([x**2 + y**2 - 2], x.gradient()).points[0].value(x)


class CriticalPoints:
    """Finitely many real points among which a function has its extrema on ``equations = 0``.

    Each local extremum off ``avoided = 0`` is one of ``points``, unless it lies on a curve or
    surface on which the function is constant. Then ``points`` has a point of the same connected
    piece, and ``all_isolated`` is false.
    """

    def __init__(
        self, equations: Sequence[Polynomial], gradient: Sequence[Polynomial], avoided: Sequence[Polynomial] = ()
    ) -> None:
        self._ring: Ring = gradient[0].parent()
        self._avoided = avoided
        self._chance = random.Random(0)
        self.all_isolated = True
        system = Ideal(self._ring, dependence(equations, gradient, len(equations)))
        self.points = list(self._search(system, gradient))

    def _search(self, ideal: Ideal, gradient: Sequence[Polynomial]) -> Iterator[AlgebraicPoint]:
        for polynomial in self._avoided:
            if ideal.dimension() > 0:
                ideal = ideal.saturation(polynomial)
        if ideal.dimension() <= 0:
            yield from real_points(ideal) if ideal.dimension() == 0 else ()
            return
        for prime in ideal.components():
            dimension, objective = prime.dimension(), gradient
            equations = prime.generators()
            while dimension > 0:
                prime = Ideal(self._ring, dependence(equations, objective, self._ring.ngens() - dimension))
                if prime.dimension() < dimension:
                    break
                # The function is constant here; the distance from a point has extrema to offer.
                objective = [x - self._chance.randint(-9, 9) for x in self._ring.gens()]
            found = list(self._search(prime, objective))
            self.all_isolated &= objective is gradient or not found
            yield from found
