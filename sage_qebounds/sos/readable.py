"""Turn the long fractions of a found ellipsoid into a V that a person could have written down."""

from __future__ import annotations

from collections.abc import Sequence

from sage.all import QQ, matrix, vector
from scipy.optimize import root

from ..algebra.aliases import Matrix, Polynomial, Rational, Vector
from ..algebra.decimals import as_exact, power_of_ten_below, rough_root, to_step
from ..algebra.quadrics import ONE, dense, numeric_entries
from ..algebra.rings import along
from ..algebra.roots import is_infinite, is_rational, rational_near, simplest_between
from ..certificate import Decay
from ..levels.numeric import by_linear_algebra
from ..levels.quadratic.squares import quadratic_decay
from ..numerics.polynomials import FloatPolynomials
from ..runtime.budget import Budget
from .frames import Frame
from .template import Template

_DIGITS = (2, 3, 4, 5, 7)
_LEVEL_DIGITS = 8
_ALLOWED_GROWTH = QQ(1) + QQ(1) / 10**6
_MOST_STATES = 24
_EQUILIBRIUM_ERROR = 1e-9


def _form_and_centre(function: Polynomial) -> tuple[Matrix, Vector]:
    entries, indices = numeric_entries(function), range(function.parent().ngens())
    form = matrix(QQ, dense(entries, indices, indices, 0))
    return form, -form.solve_right(vector(QQ, dense(entries, [ONE], indices, 0)[0]))


def _squared_size(function: Polynomial, level: Rational) -> Rational:
    form, centre = _form_and_centre(function)
    return (level - function(*centre)) ** form.nrows() / form.det()


def _rounded(decay: Decay, forms: Sequence[Polynomial], digits: int, middle: Sequence[Rational] | None) -> Polynomial:
    """``forms`` are in echelon form, so the coefficients of their leading terms can be rounded freely."""
    form, centre = _form_and_centre(decay.function)
    depth, unit = decay.gamma - decay.function(*centre), min(form.diagonal())
    ring = decay.function.parent()
    total = ring.zero()
    for part in forms:
        i, j = (index for index, power in part.lm().exponents()[0].sparse_iter() for _ in range(power))
        step = power_of_ten_below(rough_root(form[i, i] * form[j, j]) / unit) / 10**digits
        total += to_step(decay.function.monomial_coefficient(part.lm()) / unit, step) * part
    steps = [power_of_ten_below(rough_root(depth / weight)) / 10**digits for weight in form.diagonal()]
    middle = middle or [to_step(c, step) for c, step in zip(centre, steps)]
    return ring(total(*[x - c for x, c in zip(ring.gens(), middle)]))


def _equilibrium_near(frame: Frame) -> list[Rational] | None:
    """If one attracts everything, there is no smallest ellipsoid, and the search stops short of it."""
    size = len(frame.field)
    found = root(FloatPolynomials(frame.field, size).at, [0.0] * size, tol=1e-13)
    if not found.success:
        return None
    point = frame.centre + frame.axes * vector(QQ, map(as_exact, found.x.tolist()))
    errors = [as_exact(_EQUILIBRIUM_ERROR) * max(map(abs, row)) for row in frame.axes]
    return [simplest_between(x - error, x + error) for x, error in zip(point, errors)]


def readable_ellipsoid(frame: Frame, decay: Decay, budget: Budget) -> Decay | None:
    """Possible where V' is quadratic, since the least level of a rounded V is then quick to find exactly."""
    field = frame.original
    if along(field, decay.function).degree() > 2 or len(field) > _MOST_STATES:
        return None
    basis = Template(field, 2, symmetric=False).basis
    monomials = sorted({m for p in basis for m in p.monomials() if m.degree() == 2}, reverse=True)
    echelon = matrix(QQ, [[p.monomial_coefficient(m) for m in monomials] for p in basis]).rref()
    forms = [sum(c * m for c, m in zip(row, monomials)) for row in echelon if row]
    allowed = _ALLOWED_GROWTH * _squared_size(decay.function, decay.gamma)
    equilibrium = _equilibrium_near(frame)
    for digits, middle in [(_DIGITS[0], equilibrium), *[(digits, None) for digits in _DIGITS]]:
        function = _rounded(decay, forms, digits, middle)
        derivative = along(field, function)
        least = by_linear_algebra(function, derivative, True, budget) if derivative.degree() <= 2 else None
        if least is None or least.multipliers is None or is_infinite(least.level):
            continue
        is_short = is_rational(least.level) and least.level.height().ndigits() <= _LEVEL_DIGITS
        level = least.level if is_short else rational_near(least.level, 1, _LEVEL_DIGITS)
        proof = quadratic_decay(function, derivative, level, least.multipliers, budget)
        if proof is not None and proof.growth is not None and _squared_size(function, level) <= allowed:
            return proof
    return None
