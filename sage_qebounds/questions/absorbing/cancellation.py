"""Why no quadratic V decreases far out along a quadratic field.

Lemma. Let V be a positive definite quadric with V' < 0 outside a bounded set. The cubic part of V' is odd, so it
vanishes; these are linear conditions on V. The quadratic part of V' is then negative definite, since V' = 0 at the
centre of V. So each square x^2 has a positive coefficient in V and a negative one in V'. If the conditions make the
first zero, or the second a non-negative multiple of the first, there is no such V.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy
from scipy import linalg

from ...algebra.aliases import Polynomial, Rational
from ...algebra.coordinates import normalised
from ...algebra.decimals import decimal_text, to_step
from ...algebra.quadrics import is_positive_definite, numeric_entries
from ...algebra.rings import along, homogeneous_part, total
from ...algebra.sparse import vanishing_combinations
from ...errors import NoBoundError
from ...model.dynamics import Dynamics
from ...runtime.limits import MAX_MONOMIALS
from ..common.settings import Energy


def cancelling_forms(field: Sequence[Polynomial]) -> list[Polynomial]:
    """The quadratic parts of all V whose derivative is quadratic, in echelon form."""
    states = field[0].parent().gens()

    def above_two(p: Polynomial) -> Polynomial:
        return p.parent()({e: c for e, c in along(field, p).dict().items() if e.unweighted_degree() > 2})

    basis = vanishing_combinations([*[x * y for x, y in combinations_with_replacement(states, 2)], *states], above_two)
    forms = [homogeneous_part(p, 2) for p in basis]
    return [form for form in forms if form]


def _state_that_cannot_decay(field: Sequence[Polynomial]) -> Polynomial | None:
    states = field[0].parent().gens()
    basis = [*cancelling_forms(field), *states]
    changes = [along(field, p) for p in basis]
    for x in states:
        pairs = [(p.monomial_coefficient(x * x), q.monomial_coefficient(x * x)) for p, q in zip(basis, changes)]
        ratios = {change / own if own else None for own, change in pairs if own or change}
        if len(ratios) <= 1 and all(ratio is None or ratio >= 0 for ratio in ratios):
            return x
    return None


def refuse_if_impossible(dynamics: Dynamics, degree: int) -> None:
    """What fails for constant inputs in the middle of their ranges fails for all signals."""
    field = dynamics.nominal
    if dynamics.region.polynomials:
        return
    if degree > 2 or max(f.degree() for f in field) > 2 or len(field) ** 2 > 2 * MAX_MONOMIALS:
        return
    if (state := _state_that_cannot_decay(field)) is None:
        return
    if (left := near_cancellation(field)) is not None:
        raise NoBoundError(
            f"no quadratic V meets the global condition: the cubic terms of V' cancel only up to rounding, to a "
            f"relative {decimal_text(left, 1)}, and far out what is left wins; use trapping_region(x0)"
        )
    raise NoBoundError(
        f"no quadratic V meets the global condition: once the terms of V' that must cancel are gone, none that grows "
        f"with {state} decreases far out; a bound may still exist, so try degree=4, or trapping_region(x0)"
    )


def nearly_cancelling_forms(field: Sequence[Polynomial]) -> list[Polynomial]:
    """A basis of the quadratic forms for which the cubic terms of V' nearly cancel, if a definite one is among them.

    Floating point proposes them, where they are more than those that cancel exactly.
    """
    ring, size = field[0].parent(), len(field)
    top = normalised([homogeneous_part(f, 2) for f in field])[0]
    if size > Energy.MOST_STATES or not any(top):
        return []
    pairs = list(combinations_with_replacement(range(size), 2))
    forms = [ring.gen(i) * ring.gen(j) for i, j in pairs]
    changes = [along(top, form) for form in forms]
    cubes = sorted({monomial for change in changes for monomial in change.monomials()})
    rows = [[float(change.monomial_coefficient(monomial)) for change in changes] for monomial in cubes]
    # In these units, the length of a vector is the Frobenius norm of V's matrix.
    units = numpy.array([1 if i == j else 2**0.5 for i, j in pairs])
    _, values, turn = numpy.linalg.svd(numpy.array(rows) * units)
    near, exact = turn[(values > Energy.NEARLY * values[0]).sum() :], cancelling_forms(field)
    if len(near) <= len(exact):
        return exact if _state_that_cannot_decay(field) is None else []
    form, (upper, lower) = numpy.eye(size), numpy.array(pairs).T
    for _ in range(Energy.PROJECTIONS):
        entries = near.T @ (near @ (form[upper, lower] * units))
        form[upper, lower] = form[lower, upper] = entries / units
        curvatures, axes = numpy.linalg.eigh(form)
        if curvatures[0] > Energy.NEARLY * curvatures[-1]:
            # The definite one comes first.
            independent = [entries, *linalg.null_space((near @ entries)[None]).T @ near]
            return [
                total(to_step(c, Energy.STEP) * p for c, p in zip((row * units).tolist(), forms)) for row in independent
            ]
        form = axes * curvatures.clip(min=1) @ axes.T
    return []


def near_cancellation(field: Sequence[Polynomial]) -> Rational | None:
    """How little is left of the cubic terms of V', relatively, for a definite V. This much is exact."""
    forms, top = nearly_cancelling_forms(field), [homogeneous_part(f, 2) for f in field]
    if not forms or not is_positive_definite(numeric_entries(forms[0]), range(len(field))):
        return None
    left, whole = (max(map(abs, p.coefficients()), default=0) for p in (along(top, forms[0]), forms[0]))
    return left / whole / max(abs(c) for f in top for c in f.coefficients()) or None
