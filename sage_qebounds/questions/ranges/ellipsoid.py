"""Ends from an absorbing ellipsoid that sums of squares prove, for what the terms alone leave unbounded."""

from collections.abc import Iterator
from typing import Any, cast

from sage.all import matrix, vector

from ...algebra.aliases import Matrix, Polynomial, Rational
from ...algebra.expressions import Expression, add, multiply, number, of_polynomial, power
from ...algebra.rings import convert, total
from ...errors import NoBoundError
from ...model.dynamics import dynamics_of
from ...model.vector_field import VectorField
from ...provers.certificates import plain
from ...provers.sos.claims import Absorbing
from ...provers.sos.proof import SquaresProof
from ...provers.termwise.forms import as_fraction
from ...provers.termwise.replay import Condition, Step
from ...runtime.budget import Budget, unless_undecided
from ..absorbing.question import smallest_absorbing_set
from ..common.driver import Search
from ..common.settings import Ranging


def _squares(form: Matrix, offsets: list[Polynomial]) -> Iterator[Expression]:
    """Of a quadratic form that is not negative, by completing them in turn."""
    for k in range(form.nrows()):
        if pivot := form[k, k]:
            row = form[k] / pivot
            yield multiply(number(pivot), power(of_polynomial(total(c * x for c, x in zip(row, offsets))), 2))
            form = form - pivot * row.outer_product(row)


def _steps(function: Polynomial, gamma: Rational, data: dict[str, Any]) -> Iterator[Step]:
    """If V = (x - c)*A*(x - c) + V(c), then V - V(c) is at least (x_k - c_k)^2 over that entry of the inverse of A."""
    states = function.parent().gens()
    form = matrix([[function.derivative(x).derivative(y).constant_coefficient() / 2 for x in states] for y in states])
    if function.degree() != 2 or not form.is_positive_definite():
        return
    centre = ~form * vector([function.derivative(x).constant_coefficient() for x in states]) / -2
    for k, (x, c) in enumerate(zip(states, centre)):
        rest, v = form.parent()(form.list()), 1 / (~form)[k, k]
        rest[k, k] -= v
        slack = add(*_squares(rest, [y - d for y, d in zip(states, centre)]))
        own = Condition(
            {str(x): as_fraction(-2 * v * c)} if c else {}, as_fraction(gamma - function(*centre) - v * c * c)
        )
        argument = {"certificate": data, "slack": plain(slack)}
        yield Step("cited", [own], squares={str(x): as_fraction(v)}, argument=argument)


def steps_from_an_ellipsoid(field: VectorField, budget: Budget) -> list[Step]:
    """For a small rational system with numbers; none if the search finds none."""
    is_plain = field.components and not field.terms and not field.parameters and not field.constraints.equations
    if not is_plain or len(field.states) + len(field.inputs) > Ranging.FEW_STATES:
        return []
    dynamics, proof = dynamics_of(field), None
    if (
        len(dynamics.inputs) < len(field.inputs)
        or max(f.degree() for f in dynamics.numerators) > Ranging.HIGHEST_DEGREE
    ):
        return []
    with unless_undecided(NoBoundError):
        proof = smallest_absorbing_set(field, Search(dynamics, budget), 2).proof
    budget.check("bounding the states")  # a search that the clock has cut short must not choose the answer
    if proof and (claim := cast(Absorbing, cast(SquaresProof, proof).claims[0])).growth:
        return list(_steps(convert(claim.V, dynamics.ring), claim.gamma, proof.data(budget)))
    return []
