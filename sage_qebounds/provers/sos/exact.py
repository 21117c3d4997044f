"""Exact witnesses for polynomials that touch zero, where rounding would have no room.

Lemma. If a sum of squares times inequalities vanishes at a point of the set, so does each square whose inequality is
positive there; and if it is rational, it vanishes at the conjugate points too. So those bases need only polynomials
that vanish there, and on this face of the cone there may be room for rounding again (facial reduction).
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial, reduce
from itertools import combinations_with_replacement
from operator import mul

import numpy
from sage.all import QQ, MixedIntegerLinearProgram, matrix
from sage.numerical.mip import MIPSolverException
from scipy import sparse

from ...algebra.aliases import Matrix, Polynomial
from ...algebra.coordinates import AffineCoordinates, balanced, normalised
from ...algebra.critical_points import real_points
from ...algebra.decimals import simplest_near, to_step
from ...algebra.ideals import Ideal
from ...algebra.number_fields import AlgebraicPoint
from ...algebra.rings import bounds_a_variable, names_in, square_and_rest, total
from ...algebra.sparse import Row, kernel
from ...runtime.budget import Budget
from .claims import Square, Squares, Witness, constant_square
from .gram import Block
from .polynomials import known
from .program import Constraint, Program
from .relaxation import MARGINS, Relaxation
from .rounding import Exact, is_semidefinite, witness_of
from .solvers import conic
from .solvers.conic import Cone, ConicProblem

_MOST_ENTRIES = 1200
_ROUNDS = 4
_VANISHING = 1e-6
_DIGITS = (2, 4, 7, 10)
_MOST_PRODUCTS = 600


def _vanishing_basis(block: Block, points: Sequence[AlgebraicPoint]) -> list[Polynomial]:
    """Each of its members has a monomial of its own, as high as can be."""
    ring = block.weight.parent()
    monomials = [ring({exponents: 1}) for exponents in reversed(block.basis)]
    rows = []
    for point in (point for point in points if point.sign(block.weight)):
        images = [point.image(monomial) for monomial in monomials]
        rows += [{k: p[power] for k, p in enumerate(images) if p[power]} for power in range(point.modulus.degree())]
    return [total(c * monomials[k] for k, c in row.items()) for row in kernel(rows, len(monomials))]


class _Face:
    """All solutions of the identities, for these bases: the first of ``solutions`` plus any of the others."""

    def __init__(self, program: Program, bases: Mapping[tuple[Constraint, Block], list[Polynomial]]) -> None:
        self.program, self.bases = program, {key: basis for key, basis in bases.items() if basis}
        rows = {(c, e): dict(row) for c in program.constraints for e, (row, _) in c.table.items()}
        self.places: dict[tuple[Constraint, Block], list[list[int]]] = {}
        count = program.width
        for (constraint, block), basis in self.bases.items():
            places = self.places[constraint, block] = [[0] * len(basis) for _ in basis]
            for i, j in combinations_with_replacement(range(len(basis)), 2):
                places[i][j] = places[j][i] = count
                for exponents, c in (block.weight * basis[i] * basis[j]).dict().items():
                    rows.setdefault((constraint, exponents), {})[count] = -c * (1 if i == j else 2)
                count += 1
        self.solutions = kernel(rows.values(), count) if count <= _MOST_ENTRIES else []

    def deepest(self, budget: Budget) -> list[float] | None:
        """The weights of the other solutions at which the least eigenvalue of all matrices is greatest, up to 1."""
        entries = [place for places in self.places.values() for row in places for place in row]
        diagonal = [i == j for places in self.places.values() for i in range(len(places)) for j in range(len(places))]
        table = numpy.array([[float(solution.get(place, 0)) for solution in self.solutions] for place in entries])
        table = numpy.column_stack([table.reshape(len(entries), len(self.solutions)), -numpy.array(diagonal, float)])
        cap = numpy.zeros(table.shape[1])
        cap[[0, -1]] = 1, -1
        table = numpy.vstack([table, cap])
        cones = [*[Cone("semidefinite", len(places) ** 2) for places in self.places.values()], Cone("nonnegative", 1)]
        found = conic.solve(ConicProblem(cap[1:], sparse.csr_matrix(table[:, 1:]), table[:, 0], cones), budget)
        return found.x[:-1].tolist() if found else None

    def at(self, weights: Sequence[object]) -> Row:
        values: Row = {}
        for weight, solution in zip([1, *weights], self.solutions):
            for k, c in solution.items():
                values[k] = values.get(k, 0) + weight * c
        return values

    def grams(self, values: Row) -> dict[tuple[Constraint, Block], Matrix]:
        return {key: matrix(QQ, [[values.get(k, 0) for k in row] for row in rows]) for key, rows in self.places.items()}

    def proved(self, values: Row) -> Exact | None:
        grams, forms = self.grams(values), self.program.forms or []
        if not all(map(is_semidefinite, grams.values())):
            return None
        unknowns = {k: sum(c * values.get(j, 0) for j, c in form.items()) for k, form in enumerate(forms) if form}
        witnesses = {}
        for constraint in self.program.constraints:
            own = [
                (key[1], Square(tuple(self.bases[key]), gram)) for key, gram in grams.items() if key[0] is constraint
            ]
            witnesses[constraint] = witness_of(constraint, own, unknowns, QQ.zero())
        return Exact(unknowns, QQ.zero(), witnesses)


def touching(program: Program, zeros: Mapping[Constraint, Sequence[AlgebraicPoint]], budget: Budget) -> Exact | None:
    """For a program without a rate."""
    if program.forms is None:
        return None
    bases = {(c, block): _vanishing_basis(block, zeros.get(c, ())) for c in program.constraints for block in c.blocks}
    for _ in range(_ROUNDS):
        budget.check("looking for an exact proof")
        face = _Face(program, bases)
        if not face.solutions or 0 not in face.solutions[0] or (weights := face.deepest(budget)) is None:
            return None
        roundings = [partial(to_step, step=QQ(10) ** -digits) for digits in _DIGITS]
        for rounding in [*roundings, partial(simplest_near, tolerance=1e-3)]:
            if exact := face.proved(face.at(list(map(rounding, weights)))):
                return exact
        # What seems to vanish in every solution is left out.
        grams = face.grams(face.at(list(map(roundings[-1], weights))))
        bases = {key: [p for p, x in zip(face.bases[key], g.diagonal()) if x > _VANISHING] for key, g in grams.items()}
        if bases == face.bases:
            break
    return None


Multipliers = dict[tuple[int, ...], Squares]


def _products(inequalities: Mapping[int, Polynomial], degree: int) -> dict[tuple[int, ...], Polynomial]:
    found: dict[tuple[int, ...], Polynomial] = {}
    for count in range(1, degree + 1):
        if math.comb(len(inequalities) + count, count) > _MOST_PRODUCTS:
            break
        for factors in combinations_with_replacement(inequalities, count):
            if sum(inequalities[k].degree() for k in factors) <= degree:
                found[factors] = reduce(mul, [inequalities[k] for k in factors])
    return found


def _term_by_term(p: Polynomial, inequalities: Mapping[int, Polynomial], side: int) -> Multipliers | None:
    """If, in the distances of the variables from their bounds, no term is negative. This works at any size.

    Of two bounds on a variable, ``side`` chooses: 1 is for the lower.
    """
    ring = p.parent()
    bounds = [(k, g) for k, g in inequalities.items() if bounds_a_variable(g)]
    numbers = {g.lm(): k for k, g in sorted(bounds, key=lambda bound: side * bound[1].lc())}
    distances = [inequalities[numbers[x]] if x in numbers else x for x in ring.gens()]
    shifted = ring(p(*[(x - g.constant_coefficient()) * ~g.lc() for x, g in zip(ring.gens(), distances)]))
    found: Multipliers = {}
    for coefficient, monomial in zip(shifted.coefficients(), shifted.monomials()):
        root, odd = square_and_rest(monomial)
        if coefficient < 0 or not all(x in numbers for x in odd):
            return None
        factors = tuple(sorted(numbers[x] for x in odd))
        found[factors] = (*found.get(factors, ()), Square((ring(root(*distances)),), matrix(QQ, [[coefficient]])))
    return found


def _by_linear_program(p: Polynomial, products: Mapping[tuple[int, ...], Polynomial]) -> Multipliers | None:
    """As a combination of the products with constant weights (Handelman, 1988), by the exact simplex method."""
    terms = {(): p**0, **products}
    program = MixedIntegerLinearProgram(solver="PPL")
    weights = program.new_variable(nonnegative=True)
    rows: dict[object, list[object]] = {exponents: [] for exponents in p.exponents()}
    for factors, product in terms.items():
        for exponents, coefficient in product.dict().items():
            rows.setdefault(exponents, []).append(coefficient * weights[factors])
    if not all(rows.values()):
        return None
    for exponents, row in rows.items():
        program.add_constraint(program.sum(row) == p[exponents])
    try:
        program.solve()
    except MIPSolverException:
        return None
    values = program.get_values(weights).items()
    return {factors: (constant_square(p.parent(), QQ(weight)),) for factors, weight in values if weight}


def _by_squares(
    p: Polynomial,
    products: Mapping[tuple[int, ...], Polynomial],
    may_be_odd: bool,
    budget: Budget,
    equations: Sequence[Polynomial] = (),
    degree: int = 0,
) -> Multipliers | None:
    """Up to multiples of the equations. With them, the variables are scaled, since their set has a size."""
    ring = p.parent()
    chart = balanced((), None, [*equations, *products.values()]) if equations else AffineCoordinates(ring)
    (target,), unit = normalised([chart.inward(p)])
    simple = {factors: chart.inward(g) for factors, g in products.items() if len(set(factors)) == len(factors)}
    program, on = Program(ring), list(map(chart.inward, equations))
    constraint = program.nonnegative(known(target), list(simple.values()), on, degree, may_be_odd)
    for margin in (MARGINS[2], 0.0):
        relaxation = Relaxation(program, margin=margin)
        solution = relaxation.minimise(relaxation.trace(constraint), budget)
        exact = solution and (solution.proved() if margin else solution.proved_with_fractions(1e-4))
        if not exact and not margin and equations:
            exact = touching(program, {constraint: _zeros(target, on, simple.values())}, budget)
        if exact:
            witness = exact.witness(constraint, chart, unit).map(chart.outward)
            return dict(zip([(), *simple], [witness.squares, *witness.multipliers]))
    return None


def _zeros(p: Polynomial, equations: list[Polynomial], inequalities: Collection[Polynomial]) -> list[AlgebraicPoint]:
    """On the set, if they are few."""
    ideal = Ideal(p.parent(), [p, *equations])
    points = real_points(ideal) if ideal.dimension() == 0 else []
    return [point for point in points if all(point.sign(g) >= 0 for g in inequalities)]


def _attempts(
    p: Polynomial, inequalities: Mapping[int, Polynomial], squares: bool, budget: Budget
) -> Iterator[Multipliers | None]:
    yield from (_term_by_term(p, inequalities, side) for side in (1, -1))
    near = {k: g for k, g in inequalities.items() if names_in(g) <= names_in(p)}
    for chosen in [near, inequalities] if len(near) < len(inequalities) else [near]:
        degree = max([1, p.degree(), *[g.degree() for g in chosen.values()]])
        yield _by_linear_program(p, products := _products(chosen, degree))
        if squares:
            yield _by_squares(p, products, True, budget)
            yield _by_squares(p, _products(chosen, degree + 2), False, budget)


def _attempts_on_curves(
    p: Polynomial, inequalities: Mapping[int, Polynomial], equations: Sequence[Polynomial], budget: Budget
) -> Iterator[Multipliers | None]:
    """A remainder on division by a curved equation may be negative off the curve, so these use cofactors."""
    yield from _attempts(p, inequalities, True, budget)
    degree = max(q.degree() for q in (p, *equations, *inequalities.values()))
    for raised in (degree + degree % 2, degree + degree % 2 + 2):
        yield _by_squares(p, _products(inequalities, raised), False, budget, equations, raised)


def _as_witness(found: Multipliers, cofactors: tuple[Polynomial, ...] = ()) -> Witness:
    products = tuple(factors for factors, group in found.items() if factors and group)
    return Witness(found.get((), ()), tuple(found[factors] for factors in products), cofactors, None, products)


def plain_witness(p: Polynomial, inequalities: Mapping[int, Polynomial], is_termwise: bool) -> Witness | None:
    """Term by term, or else by a linear program."""
    found = _term_by_term(p, inequalities, 1) if is_termwise else _by_linear_program(p, _products(inequalities, 2))
    return None if found is None else _as_witness(found)


def exact_witness(
    p: Polynomial,
    inequalities: Mapping[int, Polynomial],
    equations: Sequence[Polynomial],
    budget: Budget,
    squares: bool = True,
) -> Witness | None:
    """All are of one ring, and the inequalities are given by their numbers. Call it ``isolated``.

    The equations are divided out first, since with free cofactors every matrix may have to vanish.
    """
    ring = p.parent()
    ideal = Ideal(ring, equations)
    reduced = {k: ideal.remainder(g) for k, g in inequalities.items()}
    usable = {k: g for k, g in reduced.items() if not g.is_constant() or g.lc() < 0}  # a negative one proves anything
    found: Multipliers | None = {}
    if rest := ideal.remainder(p):
        found = next(filter(None, _attempts(rest, usable, squares, budget)), None)
    if found is None and squares and any(h.degree() > 1 for h in equations):
        others = {k: inequalities[k] for k in usable}
        found = next(filter(None, _attempts_on_curves(p, others, equations, budget)), None)
    if found is None:
        return None
    for factors, group in found.items():
        p -= math.prod(inequalities[k] for k in factors) * sum(map(Square.expanded, group), ring.zero())
    cofactors = tuple(ideal.cofactors(p)) if p else (ring.zero(),) * len(equations)
    return _as_witness(found, cofactors)
