"""Functions of the states that vanish wherever the Jacobian has an eigenvalue on the imaginary axis.

The Jacobian is taken in the states that are no pivots, on a level of the totals, and is split into the diagonal blocks
of a block-triangular form. Each block has two *criteria*. Its determinant vanishes where an eigenvalue is 0. Its last
but one Hurwitz determinant is, up to its sign, the product of the sums of two eigenvalues (Orlando's formula;
Gantmacher, The Theory of Matrices, XV.7).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from .expressions import DERIVED, NOTHING, UNIT, Expression, once_for_each, product_of, sum_of
from .format import Claim
from .points import settled_by
from .polynomials import Tick

Rows = list[list[Expression]]
_INVERSE, _TWO = Fraction(-1), Fraction(2)
# By their first argument. They are right wherever ``Formulas.gradients`` finds the function smooth.
_SLOPES: dict[str, Callable[..., Expression]] = {
    "^": lambda x, k: product_of(k, x if k == 2 else ("^", x, k - 1)),
    "exp": lambda x: ("exp", x),
    "exprel": lambda x: ("exprel_slope", x),
    "log": lambda x: ("^", x, _INVERSE),
    "sin": lambda x: ("cos", x),
    "cos": lambda x: _minus(("sin", x)),
    "tanh": lambda x: ("+", UNIT, _minus(("^", ("tanh", x), _TWO))),
    "atan": lambda x: ("^", ("+", UNIT, ("^", x, _TWO)), _INVERSE),
    "abs": lambda x: ("sign", x),
    "heav": lambda x: NOTHING,
}


def _minus(x: Expression) -> Expression:
    return product_of(-UNIT, x)


def derivative_by(x: str) -> Callable[[Expression], Expression]:
    @once_for_each
    def derivative(node: Expression) -> Expression:
        if not isinstance(node, tuple) or node[0] == "pi":
            return UNIT if node == x else NOTHING
        operation, *parts = node
        if operation == "+":
            return sum_of(*map(derivative, parts))
        if operation == "*":
            return sum_of(*[product_of(*parts[:k], derivative(y), *parts[k + 1 :]) for k, y in enumerate(parts)])
        if operation in _SLOPES:
            return product_of(_SLOPES[operation](*parts), derivative(parts[0]))
        return derivative(DERIVED[operation](*parts))

    return derivative


def _dot(left: Sequence[Expression], right: Sequence[Expression]) -> Expression:
    return sum_of(*map(product_of, left, right))


def characteristic(rows: Rows, tick: Tick) -> list[Expression]:
    """The coefficients of det(t*I - A), from the leading one down, without division (Berkowitz, 1984)."""
    coefficients = [UNIT]
    for k, row in enumerate(rows):
        tick()
        column, factors = [above[k] for above in rows[:k]], [UNIT, _minus(row[k])]
        for _ in range(k):
            factors.append(_minus(_dot(row, column)))
            column = [_dot(above, column) for above in rows[:k]]
        coefficients = [_dot(factors[i::-1], coefficients) for i in range(k + 2)]
    return coefficients


def blocks_of(rows: Rows) -> list[list[int]]:
    reached = [{i, *[j for j, entry in enumerate(row) if entry != 0]} for i, row in enumerate(rows)]
    for k, own in enumerate(reached):
        for other in (other for other in reached if k in other):
            other |= own
    return [
        list(own) for own in sorted({tuple(j for j in sorted(own) if i in reached[j]) for i, own in enumerate(reached)})
    ]


class Criterion(NamedTuple):
    """If it is for a pair, and both it and ``square`` have values, the pair is +-sqrt(-square)."""

    function: Expression
    square: Expression | None = None


def _for_pairs(own: Sequence[Expression], tick: Tick) -> Criterion:
    """With the Hurwitz determinants D, the last two rows of Routh's scheme are D[n-1] and D[n-2]*t^2 + a[n]*D[n-3]."""
    degree, coefficient = len(own) - 1, dict(enumerate(own))
    negated = [[_minus(coefficient.get(2 * j - i + 1, NOTHING)) for j in range(degree - 1)] for i in range(degree - 1)]
    last, second, third = (
        characteristic([row[:k] for row in negated[:k]], tick)[-1] for k in (degree - 1, degree - 2, max(degree - 3, 0))
    )
    return Criterion(last, product_of(own[-1], third, ("^", second, _INVERSE)))


class Family:
    """A system in which one state, whose right side is 0, is the parameter."""

    def __init__(self, field: dict[str, Expression], claim: Claim, tick: Tick) -> None:
        self.field, self.parameter, self.totals, self.tick = field, claim["parameter"], claim["totals"], tick
        self.pivots: list[str] = claim["pivots"]

    @cached_property
    def jacobian(self) -> Rows:
        others = [x for x in self.field if x not in self.pivots]
        settled = settled_by(self.totals, self.pivots, list(self.field), self.tick)
        by = {x: derivative_by(x) for x in self.field}
        kept = [(k, x) for k, x in enumerate(others, 1) if x != self.parameter]
        rights = [self.field[x] for _, x in kept]
        return [
            [sum_of(by[x](f), *[product_of(own[k], by[y](f)) for y, own in settled.items()]) for k, x in kept]
            for f in rights
        ]

    @cached_property
    def criteria(self) -> list[Criterion]:
        """The determinant of each block; and then the criterion for pairs, of each that has two rows or more."""
        blocks = [[[self.jacobian[i][j] for j in own] for i in own] for own in blocks_of(self.jacobian)]
        polynomials = [characteristic(block, self.tick) for block in blocks]
        return [Criterion(own[-1]) for own in polynomials] + [
            _for_pairs(own, self.tick) for own in polynomials if own[2:]
        ]

    def where_zero(self, function: Expression) -> dict[str, Expression]:
        """A system whose equilibria are those of the family at which the function vanishes."""
        return self.field | {self.parameter: function}
