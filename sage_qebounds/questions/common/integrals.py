"""Polynomial first integrals, by exact linear algebra on the terms of their derivatives."""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement
from typing import Any

from sage.all import QQ, MixedIntegerLinearProgram, matrix
from sage.numerical.mip import MIPSolverException
from sage.rings.polynomial.polydict import ETuple

from ...algebra.aliases import Polynomial
from ...algebra.expressions import compiled, nodes_of, of_polynomial, rational_meaning
from ...algebra.rings import convert, exact_quotient, primitive, ring_of, total
from ...algebra.sparse import kernel
from ...model.quotients import quotients_of
from ...model.vector_field import VectorField
from ...parsing.expansion import common_multiple
from ...provers.sos.polynomials import monomials_up_to
from ...provers.termwise.arithmetic import LT, ONE, Sum, added, merged, multiplied, signs
from ...provers.termwise.forms import Form, Forms, Value, as_fraction, as_rational
from ...provers.termwise.posing import Termwise
from ...provers.termwise.replay import Replay
from ...runtime.budget import Budget
from ...runtime.sharing import shared
from .settings import Ranging, Trapping

Vector = dict[int, Value]


def null_space(rows: Iterable[Mapping[int, Value]], size: int, forms: Forms | None) -> list[Vector]:
    """In reduced echelon form."""
    rows = list(rows)
    if forms is None or not any(isinstance(c, Form) for row in rows for c in row.values()):
        basis = kernel(({k: as_rational(c) for k, c in row.items()} for row in rows), size)  # type: ignore[arg-type]
        return [{k: as_fraction(c) for k, c in vector.items()} for vector in basis]
    entries = {(i, k): forms.unwrapped(c) for i, row in enumerate(rows) for k, c in row.items()}
    found = matrix(forms.ring.fraction_field(), len(rows), size, entries).right_kernel_matrix(basis="echelon")
    return [{k: forms.wrapped(c) for k, c in enumerate(row) if c} for row in found.rows()]


def _least_with(basis: Sequence[Vector], place: int) -> Vector | None:
    """The combination without a negative entry that has 1 in this place, and the least sum."""
    program = MixedIntegerLinearProgram(maximization=False, solver="PPL")
    factors, entries = program.new_variable(), dict[int, Any]()
    for number, vector in enumerate(basis):
        for k, c in vector.items():
            entries[k] = entries.get(k, 0) + as_rational(c) * factors[number]  # type: ignore[arg-type]
    for k, entry in entries.items():
        program.add_constraint(entry >= int(k == place))
    program.set_objective(program.sum(entries.values()))
    try:
        program.solve()
    except MIPSolverException:
        return None
    return added((as_fraction(QQ(c)), basis[number]) for number, c in program.get_values(factors).items())  # type: ignore[return-value]


def without_negatives(basis: list[Vector]) -> list[Vector]:
    """Another basis, with as many members that have no negative entry as are found."""
    is_mixed = [any(signs(c) == LT for c in vector.values()) for vector in basis]
    if (
        not any(is_mixed)
        or len(basis) > Ranging.MOST_INTEGRALS
        or any(isinstance(c, Form) for x in basis for c in x.values())
    ):
        return basis
    places, found = sorted({k for vector in basis for k in vector}), [x for x, flag in zip(basis, is_mixed) if not flag]
    for place in places[: Ranging.MOST_TARGETS * 4]:
        found += filter(None, [_least_with(basis, place)])
    found = [*sorted(found, key=len), *basis]
    rows = matrix(QQ, [[as_rational(x.get(k, 0)) for k in places] for x in found])  # type: ignore[arg-type]
    return sorted((found[k] for k in rows.pivot_rows()), key=min)


def _integrals(
    rights: Mapping[int, Sum], powers: Sequence[Any], forms: Forms | None = None, budget: Budget | None = None
) -> list[Vector]:
    """The combinations of these powers of the states in whose derivative all terms cancel.

    ``rights`` has the atom of each state, with its right side. Coefficients with parameters need their ``forms``.
    """
    atoms, rows = list(rights), dict[object, Vector]()
    for place, exponents in enumerate(powers):
        if budget:
            budget.check("looking for first integrals")
        monomial = tuple(sorted((atoms[i], int(k)) for i, k in exponents.sparse_iter()))
        parts = ((k, multiplied(rights[x], {merged(monomial, ((x, 1),), -1): ONE})) for x, k in monomial)
        for term, c in added(parts).items():
            rows.setdefault(term, {})[place] = c
    return null_space(rows.values(), len(powers), forms)


def conserved_totals(replay: Replay, forms: Forms) -> list[dict[str, Value]]:
    states, rights = list(replay.field), {replay.atoms[x]: right for x, right in replay.field.items()}
    powers = [ETuple({k: 1}, len(states)) for k in range(len(states))]
    basis = without_negatives(_integrals(rights, powers, forms))
    return [{states[k]: w for k, w in sorted(vector.items())} for vector in basis]


def _cleared(field: VectorField) -> VectorField:
    """A rational field times its common denominator, since in a sum of fractions terms may cancel unseen."""
    if field.components:
        return field if field.terms else replace(field, written=tuple(map(of_polynomial, field.components)))
    reciprocals = {node for node in nodes_of(field.expressions) if node.is_reciprocal}
    if len(reciprocals) > Ranging.MOST_DENOMINATORS or not all(right.is_rational for right in field.expressions):
        return field
    quotients = quotients_of(field.expressions, field.states)
    common = common_multiple([bottom for _, bottom in quotients])
    return replace(field, expressions=tuple(of_polynomial(top * exact_quotient(common, q)) for top, q in quotients))


def _most_laws(field: VectorField) -> int:
    """Of a rational field with numbers: each linear law annuls its values at any points."""
    chance, size, rows = random.Random(0), len(field.states), []
    evaluate = compiled(field.plain_rights, field.states, partial(rational_meaning, QQ))
    for _ in range(size + 1):
        with contextlib.suppress(ZeroDivisionError):
            rows.append(evaluate([QQ(chance.randint(1, 1000)) for _ in range(size)]))
    return size - matrix(QQ, len(rows), size, rows).rank()


@shared(lambda field, _: field.problem_key)
def linear_laws(field: VectorField, budget: Budget) -> list[Any]:
    """As ``conserved_quantities``; but a common denominator is costly, so it is only made if a law may hide."""
    rights = field.plain_rights
    if all(right.is_rational and right.names <= {*field.states} for right in rights):
        if not (most := _most_laws(field)):
            return []
        if len(found := _conserved(field, 1, budget)) == most:
            return found
    return conserved_quantities(field, 1, budget)


def conserved_quantities(field: VectorField, degree: int, budget: Budget) -> list[Any]:
    return _conserved(_cleared(field), degree, budget)


def _conserved(field: VectorField, degree: int, budget: Budget) -> list[Any]:
    termwise = Termwise(field, budget)
    replay, forms, found, states = termwise.replay([]), termwise.forms, [], ring_of(field.states)
    rights = {replay.atoms[x]: replay.field[x] for x in field.states}
    powers = monomials_up_to(len(rights), degree)[1:]
    for vector in without_negatives(_integrals(rights, powers, forms, budget)):
        values = {k: forms.unwrapped(c) for k, c in vector.items()}
        if any(
            name in forms.meanings
            for c in values.values()
            for p in (c.numerator(), c.denominator())
            for name in map(str, p.variables())
        ):
            continue  # a coefficient such as exp(-d) is in no polynomial ring
        ring = field.ring if any(isinstance(c, Form) for c in vector.values()) else states
        common = common_multiple([c.denominator() for c in values.values()])
        found.append(
            primitive(
                total(
                    convert((c * common).numerator(), ring) * convert(states({powers[k]: 1}), ring)
                    for k, c in values.items()
                )
            )
        )
    return found


def first_integrals(field: Sequence[Polynomial]) -> list[Polynomial]:
    """A basis of the polynomials without a constant term that are conserved, up to the least degree that has any."""
    ring, size = field[0].parent(), len(field)
    rights = {
        k: {tuple((int(i), int(power)) for i, power in e.sparse_iter()): as_fraction(c) for e, c in f.dict().items()}
        for k, f in enumerate(field)
    }
    for degree in range(2, 2 * max(f.degree() for f in field) + 3):
        if math.comb(size + degree, size) > Trapping.MOST_INTEGRAL_TERMS:
            break
        if basis := _integrals(rights, powers := monomials_up_to(size, degree)[:0:-1]):
            return [ring({powers[k]: as_rational(c) for k, c in vector.items()}) for vector in basis]  # type: ignore[arg-type]
    return []


def with_products(integrals: Sequence[Polynomial]) -> list[Polynomial]:
    """A product may grow in directions in which no combination of the integrals themselves does."""
    return [*integrals, *[p * q for p, q in combinations_with_replacement(integrals[:4], 2)]]
