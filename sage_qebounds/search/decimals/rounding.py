"""Levels and functions with few digits, as proposals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sage.all import QQ, matrix, vector

from ...algebra.aliases import Number, Polynomial
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import rounded, significant_digits
from ...algebra.quadrics import is_positive_definite, numeric_entries
from ...algebra.rings import homogeneous_part
from ...model.dynamics import Dynamics
from ...model.task import task_for
from ...sets.sublevel import Numeric, Writing
from .readable import form_and_centre, roundable_forms


def is_short(polynomial: Polynomial, digits: int) -> bool:
    return all((significant_digits(c) or digits + 1) <= digits for c in polynomial.coefficients())


def rounded_in(space: Sequence[Polynomial], near: Polynomial, digits: int) -> Polynomial:
    """A member of the span. Where one coefficient fixes others, it is rounded so that they are short too."""
    ring, monomials = near.parent(), sorted({m for p in space for m in p.monomials()}, reverse=True)
    rows = matrix(QQ, len(space), len(monomials), [[p.monomial_coefficient(m) for m in monomials] for p in space])
    total, negligible = ring.zero(), max(map(abs, near.coefficients())) / 10 ** (digits + 3)
    for row in filter(None, rows.echelon_form().rows()):
        part, value = row * vector(monomials), near.monomial_coefficient(monomials[row.nonzero_positions()[0]])
        # A multiple of this has no decimals that repeat.
        unit = row.denominator().prime_to_m_part(10)
        options = [unit * rounded(value / unit, k) * part for k in range(digits, max(digits - 3, 0), -1)]
        if abs(value) > negligible:
            total += next((p for p in options if is_short(p, digits)), rounded(value, digits) * part)
    return total


def with_function(numeric: Numeric, function: Polynomial, level: Number, chart: AffineCoordinates) -> Numeric:
    task = replace(task_for(numeric.task.vector_field, function), exponential=numeric.task.exponential)
    return replace(numeric, task=task, pinned={}, level=level, writing=Writing(chart, numeric.writing.is_found, True))


def is_ellipsoid(function: Polynomial) -> bool:
    return function.degree() == 2 and is_positive_definite(numeric_entries(function), range(function.parent().ngens()))


def short_function(
    function: Polynomial, dynamics: Dynamics | None, digits: int
) -> tuple[Polynomial, AffineCoordinates]:
    """With rounded coefficients, and the coordinates in which they are short: an ellipsoid's are about its centre."""
    ring = function.parent()
    inner, chart, space = function, AffineCoordinates(ring), None
    if is_ellipsoid(function):
        centre = form_and_centre(function)[1]
        chart = AffineCoordinates(ring, [rounded(c, digits) for c in centre])
        inner = homogeneous_part(function, 2) + function(*centre)
        if dynamics and not dynamics.region.polynomials and not is_short(inner, digits):
            space = [*roundable_forms(dynamics.nominal, function), ring.one()]
    if inner and not is_short(inner, digits):
        inner = rounded_in(space or inner.monomials(), inner, digits)
    return chart.outward(inner), chart
