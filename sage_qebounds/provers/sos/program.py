r"""
A list of constraints "p >= 0 where all g >= 0 and all h = 0", with p linear in the unknowns.

Each becomes p = s0 + sum of s_i*g_i + sum of l_j*h_j, for sums of squares s and polynomials l. A ``Program`` states
the constraints and removes, exactly, whatever they force to vanish. A ``Relaxation`` of it is solved in floating
point, and its ``Solution`` is rounded to a proof. For the greatest x on the unit disc::

    sage: from sage_qebounds.runtime.budget import Budget
    sage: from sage_qebounds.provers.sos.program import Program
    sage: from sage_qebounds.provers.sos.relaxation import Relaxation
    sage: R.<x, y> = QQ[]
    sage: program = Program(R)
    sage: height = program.unknown(0)
    sage: below = program.nonnegative(height - x, where=[1 - x^2 - y^2])
    sage: solution = Relaxation(program, margin=1e-7).minimise(program.number(height), Budget(10))
    sage: 1 < solution.proved().value(height).constant_coefficient() < 1.00001
    True
"""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy
from sage.all import QQ

from ...algebra.aliases import Array, Exponents, Polynomial, Rational, Ring
from ...algebra.coordinates import normalised
from ...algebra.decimals import power_of_ten_below
from ...algebra.sparse import Row, kernel
from ...numerics.polynomials import FloatPolynomials
from ...runtime.limits import MAX_GRAM_BLOCK
from .gram import Block, Equations, Matching, full_blocks, pruned
from .polynomials import (
    CONSTANT,
    LinearPolynomial,
    Symmetries,
    Table,
    known,
    monomials_up_to,
    parity,
    substituted,
    substituted_table,
    too_large,
)

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Constraint:
    """``polynomial`` is p less the multiples of the equations, and ``table`` has its coefficients."""

    polynomial: LinearPolynomial
    inequalities: tuple[Polynomial, ...]  # divided by their units
    units: tuple[Rational, ...]
    cofactors: tuple[LinearPolynomial, ...]
    table: Table
    least_degree: int
    may_be_odd: bool
    blocks: list[Block] = field(default_factory=list)


class Program:
    """All that is put into it must be invariant under the symmetries. Nothing is added once it is solved."""

    def __init__(self, ring: Ring, symmetries: Symmetries = ()) -> None:
        self.ring, self.symmetries = ring, symmetries
        self.constraints: list[Constraint] = []
        self._count = CONSTANT + 1

    def combination(self, basis: Sequence[Polynomial]) -> LinearPolynomial:
        """With a new unknown for each coefficient."""
        self._count += len(basis)
        return LinearPolynomial(self.ring, {(self._count - 1 - k, 0): p for k, p in enumerate(basis)})

    def unknown(self, degree: int) -> LinearPolynomial:
        """Any invariant polynomial up to this degree."""
        return self.combination(self.monomials(degree))

    def monomials(self, degree: int) -> list[Polynomial]:
        """The invariant ones up to this degree."""
        every = monomials_up_to(self.ring.ngens(), degree)
        return [self.ring({e: 1}) for e in every if not any(parity(e, self.symmetries))]

    def nonnegative(
        self,
        polynomial: LinearPolynomial,
        where: Sequence[Polynomial] = (),
        on: Sequence[Polynomial] = (),
        degree: int = 0,
        may_be_odd: bool = False,
    ) -> Constraint:
        """Wherever each of ``where`` is not negative, and each of ``on`` is zero; with terms of at least ``degree``.

        An odd degree is raised by one, unless it ``may_be_odd``: on an orthant, the terms of that degree would vanish.
        The ring of the polynomials may have further variables after the program's, which do not count in that degree.
        """
        least, states = degree, self.ring.variable_names()
        degree = max([degree, polynomial.degree(states), *[h.degree() for h in on]])
        degree += 0 if may_be_odd else degree % 2
        cofactors = tuple(self._cofactor(polynomial, degree - h.degree()) * ~normalised([h])[1] for h in on)
        for cofactor, h in zip(cofactors, on):
            polynomial -= cofactor * h
        units = tuple(normalised([g])[1] for g in where)
        inequalities = tuple(g * ~unit for g, unit in zip(where, units))
        constraint = Constraint(polynomial, inequalities, units, cofactors, polynomial.table(), least, may_be_odd)
        self.constraints.append(constraint)
        return constraint

    def _cofactor(self, polynomial: LinearPolynomial, degree: int) -> LinearPolynomial:
        if (ring := polynomial.ring) is self.ring:
            return self.unknown(degree)
        further = range(self.ring.ngens(), ring.ngens())
        highest = polynomial.degree(ring.variable_names()[further.start :])
        powers = [ring({e: 1}) for e in monomials_up_to(ring.ngens(), highest + highest % 2, further)]
        return sum((self.unknown(degree).in_ring(ring) * power for power in powers), known(ring.zero()))

    @cached_property
    def forms(self) -> list[Row] | None:
        """Each unknown as a linear form in those that are left free; ``None`` if the constraints contradict.

        Rounding must keep every identity exact, and needs room in every Gram matrix. So the equations that no Gram
        entry can make up for are solved first, and the matrices are pruned, until neither changes the other.
        """
        forms: list[Row] = [{k: QQ.one()} for k in range(self._count)]
        count = self._count
        while True:
            for constraint in self.constraints:
                ring = constraint.polynomial.ring
                weights, inputs = (ring.one(), *constraint.inequalities), ring.ngens() - self.ring.ngens()
                blocks = full_blocks(
                    constraint.table, weights, self.symmetries, constraint.least_degree, constraint.may_be_odd, inputs
                )
                constraint.blocks = pruned(blocks, constraint.table)
            if not (forced := list(self._forced_equations())):
                break
            solutions = kernel(forced, count)
            if not solutions or CONSTANT not in solutions[0]:
                return None
            step: list[Row] = [{} for _ in range(count)]
            for j, solution in enumerate(solutions):
                unit = 1 if j == CONSTANT else power_of_ten_below(max(map(abs, solution.values())))
                for k, coefficient in solution.items():
                    step[k][j] = coefficient / unit
            forms, count = [substituted(form, step) for form in forms], len(solutions)
            for constraint in self.constraints:
                constraint.table = substituted_table(constraint.table, step)
        sizes = [len(block.basis) for constraint in self.constraints for block in constraint.blocks]
        if max(sizes, default=0) > MAX_GRAM_BLOCK:
            raise too_large()
        _log.debug("%d of %d unknowns are free; Gram blocks %s", count - 1, self._count - 1, sizes)
        self._count = count
        return forms

    def _forced_equations(self) -> Iterator[Row]:
        """Linear forms that vanish in every solution that serves for a range of rates.

        A term that no Gram entry makes must cancel. The coefficient of a term that only diagonal entries make cannot
        be negative; if both a form and its negative are such coefficients, the form is zero.
        """
        signs: dict[frozenset[tuple[int, Rational]], set[int]] = {}
        for constraint in self.constraints:
            made: set[Exponents] = set().union(*[block.terms() for block in constraint.blocks])
            mixed: set[Exponents] = set().union(*[block.mixed_terms() for block in constraint.blocks])
            for exponents, pair in constraint.table.items():
                rows = list(filter(None, pair))
                if exponents not in made:
                    yield from rows
                elif exponents not in mixed and len(found := set(map(_direction, rows))) == 1:
                    ((form, sign),) = found
                    signs.setdefault(form, set()).add(sign)
        yield from (dict(form) for form, found in signs.items() if len(found) == 2)

    @property
    def width(self) -> int:
        """Of a row of floats that stands for a linear form in the free unknowns. Its first entry is a constant."""
        return self._count if self.forms is not None else 0

    @cached_property
    def matchings(self) -> dict[Constraint, Matching]:
        return {c: Matching(c.table, c.blocks, self.width) for c in self.constraints}

    @cached_property
    def work(self) -> float:
        """Of one solution. A fit to some thousand runs: the cubes of the blocks' sizes, and a fixed cost."""
        sizes = self.equations.sizes if self.forms is not None else ()
        return (1200 + sum(size**3 for size in sizes)) / 170_000

    @cached_property
    def equations(self) -> Equations:
        return Equations(list(self.matchings.values()), self.width)

    def basis(self, polynomial: LinearPolynomial) -> list[Polynomial]:
        """What each free unknown contributes to a polynomial without the rate."""
        terms: list[dict[Exponents, object]] = [{} for _ in range(self.width)]
        for exponents, (row, _) in substituted_table(polynomial.table(), self.forms).items() if self.forms else ():
            for k, coefficient in row.items():
                terms[k][exponents] = coefficient
        return [self.ring(found) for found in terms]

    def floats(self, polynomial: LinearPolynomial) -> FloatPolynomials:
        """At a point, they give the row that stands for the polynomial's value."""
        return FloatPolynomials(self.basis(polynomial), self.ring.ngens())

    def number(self, polynomial: LinearPolynomial) -> Array:
        """The row that stands for its constant term."""
        return numpy.array([float(p.constant_coefficient()) for p in self.basis(polynomial)])


def _direction(row: Row) -> tuple[frozenset[tuple[int, Rational]], int]:
    lead = row[min(row)]
    return frozenset((k, c / lead) for k, c in row.items()), 1 if lead > 0 else -1
