"""Lyapunov's equation in floating point."""

from __future__ import annotations

import warnings

import numpy

from ..algebra.aliases import Array


def lyapunov_form(matrix: Array) -> Array:
    """The P with A^T P + P A = -I. It only proposes, so SciPy is not to warn that it is inaccurate."""
    from scipy.linalg import solve_continuous_lyapunov

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return solve_continuous_lyapunov(matrix.T, -numpy.eye(len(matrix)))
