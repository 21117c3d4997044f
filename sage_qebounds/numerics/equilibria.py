"""Equilibria by Newton's method, and the linearisation in floating point. All this only proposes and draws."""

from __future__ import annotations

from collections.abc import Iterable

import numpy
from scipy.optimize import root

from ..algebra.aliases import Array
from .polynomials import Field, finite

_RESIDUAL = 1e-10  # beside the greatest slope
_APART = 1e-5
_NEUTRAL = 1e-6  # beside the greatest eigenvalue


def jacobian(field: Field, point: Array) -> Array:
    return finite(field.jacobians(point))


def rates_at(field: Field, point: Array) -> Array:
    """The eigenvalues of the Jacobian."""
    return numpy.linalg.eigvals(jacobian(field, point))


def equilibrium_near(field: Field, start: Array) -> Array | None:
    """In coordinates in which it is of moderate size."""
    point = root(field.at, start, jac=lambda x: jacobian(field, x), tol=1e-14).x
    return point if abs(field.at(point)).max() <= _RESIDUAL * abs(jacobian(field, point)).max() else None


def equilibria_from(field: Field, starts: Iterable[Array]) -> list[Array]:
    found: list[Array] = []
    for point in (equilibrium_near(field, start) for start in starts):
        if point is not None and all(numpy.linalg.norm(point - other) > _APART for other in found):
            found.append(point)
    return found


def signs_of(rates: Array, neutral: float = _NEUTRAL) -> Array:
    """Of the real parts of these eigenvalues, with 0 for those that rounding may explain."""
    return numpy.sign(rates.real) * (abs(rates.real) > neutral * abs(rates).max())
