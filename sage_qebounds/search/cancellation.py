"""Why no quadratic V decreases far out along a quadratic field."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy

from ..algebra.aliases import Polynomial, Rational
from ..algebra.coordinates import normalised
from ..algebra.decimals import as_exact
from ..algebra.quadrics import is_positive_definite, numeric_entries
from ..algebra.rings import along
from ..algebra.sparse import kernel

_NEARLY = 1e-3
_MOST_STATES = 15
_PROJECTIONS = 50


def near_cancellation(field: Sequence[Polynomial]) -> Rational | None:
    """How little is left of the cubic terms of V', relatively, for a definite V for which they nearly cancel.

    Floating point proposes V; its definiteness and the remainder are exact. ``None`` if there is no such V, or if
    as many V cancel the terms exactly.
    """
    ring, size = field[0].parent(), len(field)
    if size > _MOST_STATES:
        return None
    top = normalised([ring({e: c for e, c in f.dict().items() if sum(e) == 2}) for f in field])[0]
    pairs = list(combinations_with_replacement(range(size), 2))
    forms = [ring.gen(i) * ring.gen(j) for i, j in pairs]
    changes = [along(top, form) for form in forms]
    cubes = {monomial for change in changes for monomial in change.monomials()}
    rows = [[change.monomial_coefficient(monomial) for change in changes] for monomial in cubes]
    if not rows:
        return None
    # In these units, the length of a vector is the Frobenius norm of V's matrix.
    units = numpy.array([1 if i == j else 2**0.5 for i, j in pairs])
    _, values, turn = numpy.linalg.svd(numpy.array(rows, dtype=float) * units)
    near = turn[(values > _NEARLY * values[0]).sum() :]
    if len(near) <= len(kernel([{k: c for k, c in enumerate(row) if c} for row in rows], len(forms))):
        return None
    form, (upper, lower) = numpy.eye(size), numpy.array(pairs).T
    for _ in range(_PROJECTIONS):
        entries = near.T @ (near @ (form[upper, lower] * units))
        function = sum(as_exact(float(c)) * p for c, p in zip(entries * units, forms))
        form[upper, lower] = form[lower, upper] = entries / units
        curvatures, axes = numpy.linalg.eigh(form)
        if curvatures[0] > _NEARLY * curvatures[-1] and is_positive_definite(numeric_entries(function), range(size)):
            left, whole = (max(map(abs, p.coefficients()), default=0) for p in (along(top, function), function))
            return left / whole / max(abs(c) for f in top for c in f.coefficients()) or None
        form = axes * curvatures.clip(min=1) @ axes.T
    return None
