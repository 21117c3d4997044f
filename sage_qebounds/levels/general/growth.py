"""Quick proofs that a polynomial tends to infinity in every direction."""

from __future__ import annotations

from collections.abc import Sequence

from sage.all import QQ

from ...algebra.aliases import Polynomial
from ...algebra.quadrics import is_positive_definite, numeric_entries
from ...algebra.rings import coefficients_in, generator, names_in, ring_of, split_by, substitute
from ...logic.evaluation import value_of
from ...qe.cells import open_cells
from ...runtime.budget import Budget, OutOfTime
from ...runtime.isolation import isolated

_MARGIN = QQ(1) / 10**9


def is_proved_coercive(polynomial: Polynomial, states: Sequence[str], budget: Budget) -> bool:
    """For a polynomial in the states alone. Up to degree two, ``False`` is a proof too."""
    if polynomial.degree() <= 2:
        return is_positive_definite(numeric_entries(polynomial), range(len(states)))
    ring, remaining = polynomial.parent(), list(states)
    for name in states:
        coefficients = coefficients_in(polynomial, generator(ring, name))
        if len(coefficients) == 3 and coefficients[2].is_constant() and coefficients[2].lc() > 0:
            # A square plus the minimum over this state, which has to grow with the others.
            polynomial = coefficients[0] - coefficients[1] ** 2 * ~(4 * coefficients[2].lc())
            remaining.remove(name)
    return not remaining or _has_definite_leading_part(polynomial, remaining, budget)


def is_coercive_for_all(polynomial: Polynomial, states: Sequence[str], budget: Budget) -> bool:
    """Whether it is proved for all values of the parameters, because these occur only in terms of lower weight."""
    terms = split_by(polynomial, states)
    fixed = {exponents: c.constant_coefficient() for exponents, c in terms.items() if c.is_constant()}
    tops = [max((e[i] for e in fixed if sum(e) == e[i]), default=0) for i in range(len(states))]
    if not all(tops) or any(sum(QQ(k) / top for k, top in zip(e, tops)) >= 1 for e in terms.keys() - fixed.keys()):
        return False
    return _has_definite_leading_part(ring_of(tuple(states))(fixed), list(states), budget)


def _has_definite_leading_part(polynomial: Polynomial, states: list[str], budget: Budget) -> bool:
    """With the weights that put the highest power of each state on one level."""
    ring = polynomial.parent()
    powers = {}
    for name in states:
        on_axis = substitute(polynomial, {other: 0 for other in states if other != name})
        if on_axis.degree() <= 0 or on_axis.degree() % 2 or on_axis.lc() < 0:
            return False
        powers[name] = on_axis.lt()
    names = ring.variable_names()
    leading = ring.zero()
    for coefficient, monomial in zip(polynomial.coefficients(), polynomial.monomials()):
        weight = sum(QQ(k) / powers[names[i]].degree() for i, k in monomial.exponents()[0].sparse_iter())
        if weight > 1:
            return False
        leading += coefficient * monomial * int(weight == 1)
    rest = leading - _MARGIN * sum(powers.values())
    if all(c > 0 and all(k % 2 == 0 for k in e) for e, c in rest.dict().items()):
        return True
    try:
        return all(
            isolated(lambda side=side: _is_nonnegative(substitute(rest, {states[0]: side})), budget, "checking growth")  # type: ignore[misc]
            for side in (1, -1)
        )
    except OutOfTime:
        return False


def _is_nonnegative(polynomial: Polynomial) -> bool:
    cells = open_cells([polynomial], sorted(names_in(polynomial)))
    return all(value_of(polynomial, point) >= 0 for point in cells)
