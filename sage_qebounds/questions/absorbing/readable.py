"""Turn the long fractions of a found quadric into a V that a person could have written down."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy
from sage.all import QQ, matrix, vector

from ...algebra.aliases import Matrix, Polynomial, Rational, Vector
from ...algebra.decimals import as_exact, power_of_ten_below, rough_root, rounded, to_step
from ...algebra.ideals import Ideal
from ...algebra.quadrics import ONE, dense, numeric_entries
from ...algebra.rings import along, homogeneous_part
from ...algebra.roots import is_infinite, is_rational, rational_near, simplest_between
from ...model.dynamics import Dynamics
from ...numerics.equilibria import equilibrium_near
from ...numerics.locating import squared_ellipsoid_size
from ...numerics.polynomials import FloatPolynomials
from ...provers.exact.numeric import by_linear_algebra
from ...provers.exact.quadratic import quadratic_decay
from ...provers.sos.claims import Absorbing, raised
from ...provers.sos.given import GivenFunction
from ...provers.sos.relaxation import MARGINS
from ...provers.sos.scaling import ScaledField
from ...results.display.summary import as_squares
from ...runtime.budget import Budget
from ..common import settings
from ..common.decay import DecayingFunctions
from ..common.driver import Found
from ..common.resizing import Cloud
from ..common.settings import Decimals
from .cancellation import cancelling_forms


def form_and_centre(function: Polynomial) -> tuple[Matrix, Vector]:
    entries, indices = numeric_entries(function), range(function.parent().ngens())
    form = matrix(QQ, dense(entries, indices, indices, 0))
    return form, -form.solve_right(vector(QQ, dense(entries, [ONE], indices, 0)[0]))


def _rounded(
    claim: Absorbing, forms: Sequence[Polynomial], digits: int, middle: Sequence[Rational] | None
) -> Polynomial:
    """``forms`` are in echelon form, so the coefficients of their leading terms can be rounded freely."""
    form, centre = form_and_centre(claim.V)
    depth, unit = claim.gamma - claim.V(*centre), min(form.diagonal())
    ring = claim.V.parent()
    total = ring.zero()
    for part in forms:
        i, j = (index for index, power in part.lm().exponents()[0].sparse_iter() for _ in range(power))
        step = power_of_ten_below(rough_root(form[i, i] * form[j, j]) / unit) / 10**digits
        total += to_step(claim.V.monomial_coefficient(part.lm()) / unit, step) * part
    steps = [power_of_ten_below(rough_root(depth / weight)) / 10**digits for weight in form.diagonal()]
    middle = middle or [to_step(c, step) for c, step in zip(centre, steps)]
    return ring(total(*[x - c for x, c in zip(ring.gens(), middle)]))


def _no_larger(field: Sequence[Polynomial], function: Polynomial, claim: Absorbing, budget: Budget) -> Absorbing | None:
    """A proof for this V at its least level, which is quick to find exactly, if the set is no larger."""
    derivative = along(field, function)
    least = by_linear_algebra(function, derivative, True, budget) if derivative.degree() <= 2 else None
    if least is None or least.multipliers is None or is_infinite(least.level):
        return None
    is_short = is_rational(least.level) and QQ(least.level).height().ndigits() <= Decimals.LEVEL_DIGITS
    level = least.level if is_short else rational_near(least.level, 1, Decimals.LEVEL_DIGITS)
    proof = quadratic_decay(function, derivative, level, least.multipliers, budget)
    if proof is None or proof.growth is None:
        return None
    allowed = Decimals.EXACT_GROWTH * squared_ellipsoid_size(claim.V - claim.gamma)
    return proof if squared_ellipsoid_size(function - level) <= allowed else None


def _can_be_rounded(field: Sequence[Polynomial], claim: Absorbing) -> bool:
    return len(field) <= Decimals.MOST_STATES and along(field, claim.V).degree() <= 2


def at_equilibrium(scaled: ScaledField, claim: Absorbing, budget: Budget) -> Absorbing | None:
    """If an equilibrium attracts everything, there is no smallest ellipsoid, and the search stops short of it."""
    field, coordinates = scaled.dynamics.nominal, scaled.coordinates
    inner = equilibrium_near(FloatPolynomials(scaled.field, len(field)), numpy.zeros(len(field)))
    if not _can_be_rounded(field, claim) or inner is None:
        return None
    point = coordinates.centre + coordinates.axes * vector(QQ, map(as_exact, inner.tolist()))
    errors = [as_exact(Decimals.EQUILIBRIUM_ERROR) * max(map(abs, row)) for row in coordinates.axes]
    middle = [simplest_between(x - error, x + error) for x, error in zip(point, errors)]
    if any(f(*middle) for f in field):
        return None
    proof = _no_larger(
        field, _rounded(claim, cancelling_forms(field), Decimals.ELLIPSOID_DIGITS[0], middle), claim, budget
    )
    return proof if proof is not None and not proof.gamma else None


def with_short_level(scaled: ScaledField, function: Polynomial, budget: Budget) -> Absorbing | None:
    """A proof for this V, by sums of squares, near its least level."""
    given = GivenFunction(scaled, function, budget)
    if (lowest := given.lowest()) is None:
        return None
    claim = raised(lowest, rational_near(lowest.gamma, 1, 4), scaled.dynamics)
    return replace(claim, growth=growth) if (growth := given.growth()) else None


def _with_plain_constant(function: Polynomial) -> Polynomial:
    """Of the same function with no constant term, and with the least value zero, the one that is shorter to write."""
    ring, options = function.parent(), [function]
    if function.degree() == 2:
        slopes = Ideal(ring, function.gradient())
        options += [function - least for least in [slopes.remainder(function)] if least.is_constant()]
    return min(options, key=lambda p: len(as_squares(p, ring.variable_names())))


def roundings(function: Polynomial) -> Iterator[Polynomial]:
    """Multiples of it with ever more digits, up to a constant."""
    function -= function.constant_coefficient()
    for digits in Decimals.REGION_DIGITS if function else ():
        terms = {e: rounded(c / abs(function.lc()), digits) for e, c in function.dict().items()}
        yield _with_plain_constant(function.parent()(terms))


def roundable_forms(field: Sequence[Polynomial], function: Polynomial) -> list[Polynomial]:
    """Quadratic forms in echelon form, whose combinations keep what cancels in the derivative of this quadric."""
    if along(field, function).degree() <= 2:
        return cancelling_forms(field)
    return homogeneous_part(function, 2).monomials()


def readable_ellipsoid(dynamics: Dynamics, found: Found, budget: Budget) -> Absorbing | None:
    field, claim = dynamics.nominal, found.claim
    assert isinstance(claim, Absorbing)
    if dynamics.size > Decimals.MOST_STATES:
        return None
    forms = roundable_forms(field, claim.V)
    if dynamics.is_plain and _can_be_rounded(field, claim):
        proofs = (
            _no_larger(field, _rounded(claim, forms, digits, None), claim, budget)
            for digits in Decimals.ELLIPSOID_DIGITS
        )
        return next(filter(None, proofs), None)
    size, allowed = dynamics.size, Decimals.GROWTH_WITH_MARGIN * squared_ellipsoid_size(claim.V - claim.gamma)
    scaled = ScaledField(dynamics, found.view.fitted(numpy.zeros(size), numpy.eye(size), diagonal=True))
    proofs = (
        with_short_level(scaled, _rounded(claim, forms, digits, None), budget)
        for digits in Decimals.ELLIPSOID_DIGITS[:3]
    )
    return next((p for p in proofs if p and squared_ellipsoid_size(p.V - p.gamma) <= allowed), None)


def readable_on_region(cloud: Cloud, budget: Budget) -> Iterator[Found]:
    """With few digits, if the set is hardly larger."""

    def functions() -> Iterator[Polynomial]:
        """Roundings of V; and then of one with a wide margin, since V may sit on the edge of those that decay."""
        yield from roundings(claim.V)
        if size <= settings.Absorbing.MANY_STATES:
            family = DecayingFunctions(cloud.scaled, claim.V.degree(), settings.Absorbing.LEAST_SHARE)
            for margin in MARGINS[-2:] if family.can_grow() else ():
                if wider := family.proved(
                    cloud.pushed(family, float(claim.alpha / cloud.scaled.speed), 0.0, budget, margin)
                ):
                    yield from roundings(wider.V)

    claim, size = cloud.claim, cloud.scaled.dynamics.size
    # The coordinates that fit the set may serve worse than those in which it was proved.
    scalings = [cloud.scaled, *map(cloud.scaled.moved, filter(None, [claim.decay.coordinates]))]
    for proved in filter(
        None, (with_short_level(scaled, short, budget) for short in functions() for scaled in scalings)
    ):
        if cloud.replaced_by(proved).size - cloud.size < Decimals.REGION_GROWTH * size:
            yield cloud._replace(claim=proved).found()
            return
