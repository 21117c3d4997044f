"""Round a level or a V that a search has found, and prove its claim anew.

Such a V has no room left. So it is first moved inwards from the edge of its program, and only the coefficients that
the forced cancellations leave free are rounded.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy
from sage.all import QQ, diagonal_matrix, matrix, vector

from ...algebra.aliases import Number, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.decimals import approximation, decimal_beside, power_of_ten_below, rounded, significant_digits, to_step
from ...algebra.quadrics import is_positive_definite, numeric_entries
from ...algebra.rings import homogeneous_part, total
from ...model.dynamics import Dynamics, plain
from ...model.task import task_for
from ...provers.sos.claims import Absorbing, Attraction, Trapping, raised
from ...provers.sos.given import GivenFunction, Growing
from ...provers.sos.polynomials import LinearPolynomial
from ...provers.sos.program import Program
from ...provers.sos.proof import proof_for
from ...provers.sos.relaxation import MARGINS, Relaxation
from ...provers.sos.scaling import ScaledField
from ...provers.sos.statements import Statement
from ...results.sets.regions import region_of, upright_coordinates
from ...results.sets.sublevel import Numeric, ProvedSet, Writing
from ...runtime.budget import Budget
from ..absorbing.readable import form_and_centre, roundable_forms
from ..attraction.certifying import Descending, attraction_claim
from ..common.decay import fenced_claim
from ..common.integrals import first_integrals, with_products
from ..common.settings import Decimals
from ..equilibria.stability import Core, is_positive_on
from ..trapping.energy import trapping_ellipsoid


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


_Attempt = tuple[Trapping | None, AffineCoordinates]


class Reproving:
    def __init__(self, numeric: Numeric, budget: Budget) -> None:
        self.numeric, self.budget = numeric, budget
        self.function, self.ring = numeric.rounded_candidate, numeric.rounded_candidate.parent()

    def proved_sets(self, claim: object, dynamics: Dynamics, digits: int) -> Iterator[ProvedSet]:
        """Those nearest to the old set come first."""
        if isinstance(claim, Trapping):
            return self.trapping(claim, dynamics, digits)
        if isinstance(claim, Attraction):
            return self.attraction(claim, dynamics, digits)
        assert isinstance(claim, Absorbing)
        return self.absorbing(claim, dynamics, digits)

    def chart(self, claim: Absorbing) -> AffineCoordinates:
        """With one scale for states of about one size, since a forced ratio of coefficients is then kept."""
        fitted = claim.decay.coordinates
        if fitted is None or not fitted.axes.is_diagonal():
            fitted = upright_coordinates(self.numeric)
        sizes = fitted.axes.diagonal()
        common = [max(other for other in sizes if other < 3 * size) for size in sizes]
        if self.function.degree() <= 2:
            return AffineCoordinates(self.ring, None, diagonal_matrix(QQ, map(power_of_ten_below, sizes), sparse=False))
        scales = [
            min((k * power_of_ten_below(x) for k in (1, 2, 5, 10)), key=lambda s: abs(math.log(s / x))) for x in common
        ]
        centre = [c if (significant_digits(c) or 9) <= 3 else to_step(c, s / 10) for c, s in zip(fitted.centre, scales)]
        return AffineCoordinates(self.ring, centre, diagonal_matrix(QQ, scales, sparse=False))

    def rounded_functions(
        self,
        scaled: ScaledField,
        claim: Absorbing | Trapping,
        digits: int,
        pose: Callable[..., object],
        *kept: Polynomial,
    ) -> Iterator[Polynomial]:
        """Roundings of the v nearest to the claim's that have ever more room in the program that ``pose`` states."""
        (old,), _ = normalised([scaled.coordinates.inward(claim.V - claim.gamma)])
        program = Program(self.ring, scaled.symmetries(old, *kept))
        v = program.unknown(old.degree())
        pose(program, v)
        if program.forms is None:
            return
        basis = program.basis(v)
        points = region_of(self.numeric).seen_from(scaled.coordinates).sample(512, 4, 0)[0]
        residuals = program.floats(v - old)(points) / len(points) ** 0.5 if len(points) else None
        for margin in (10.0 ** (k - digits) for k in (-2, -1, 0, 1)):
            relaxation = Relaxation(program, rounded(claim.alpha / scaled.speed, 3), max(margin, MARGINS[0]), 1e-5)
            if solution := relaxation.minimise(numpy.zeros(1), self.budget, residuals=residuals):
                near = total(rounded(c, 15) * p for c, p in zip(solution.point.tolist(), basis))
                yield rounded_in(list(filter(None, basis)), near, digits)

    def absorbing(self, claim: Absorbing, dynamics: Dynamics, digits: int) -> Iterator[ProvedSet]:
        def pose(program: Program, v: LinearPolynomial) -> None:
            Growing(program, scaled, v + program.unknown(0), Decimals.SHARE)
            Statement(program, scaled).decaying(v)

        chart = self.chart(claim)
        scaled = ScaledField(dynamics, chart)
        written = chart if self.function.degree() > 2 else AffineCoordinates(self.ring)
        # About its centre, and in the coordinates of its proof, a tiny ellipsoid stays tiny.
        fitted = [scaled.moved(own) for own in [claim.decay.coordinates] if own and own.axes.is_diagonal()]
        direct = [short_function(self.function, dynamics, digits)] if self.function.degree() <= 2 else []
        with_room = ((chart.outward(v), written, scaled) for v in self.rounded_functions(scaled, claim, digits, pose))
        for function, own, posed in chain([(*pair, one) for pair in direct for one in (scaled, *fitted)], with_room):
            function -= own.inward(function).constant_coefficient()
            given = GivenFunction(posed, function, self.budget)
            if (lowest := given.lowest()) and (growth := given.growth()):
                level = decimal_beside(lowest.gamma, digits, 1)
                proved = replace(raised(lowest, level, dynamics), growth=growth)
                yield ProvedSet(
                    with_function(self.numeric, function, level, own), None, "", proof_for(dynamics, proved)
                )

    def trapping(self, claim: Trapping, dynamics: Dynamics, digits: int) -> Iterator[ProvedSet]:
        local = self.numeric.local
        assert local is not None
        attempts = self.ellipsoids if local.fence is None else self.decaying if claim.alpha else self.conserved
        for new, chart in attempts(claim, dynamics, digits):
            if new and new.holds(local.point):
                numeric = with_function(self.numeric, new.V, new.gamma, chart)
                numeric = replace(numeric, guarantee=replace(local, fence=local.fence and new.g))
                yield ProvedSet(numeric, None, "", proof_for(dynamics, new))

    def start(self) -> list[Rational]:
        assert self.numeric.local is not None
        return [approximation(x, 40) for x in self.numeric.local.point]

    def ellipsoids(self, claim: Trapping, dynamics: Dynamics, digits: int) -> Iterator[_Attempt]:
        function, chart = short_function(claim.V, dynamics, digits)
        fitted = claim.decay.coordinates
        assert fitted is not None
        if is_ellipsoid(function):
            new = trapping_ellipsoid(dynamics.nominal, function, claim.alpha, fitted, self.start(), self.budget)
            if new and (level := decimal_beside(new.gamma, digits, 1)) < new.rim:
                yield raised(new, level, None), chart

    def short_fence(self, claim: Trapping, chart: AffineCoordinates, digits: int) -> Polynomial:
        return chart.outward(self.ring({e: rounded(c, digits) for e, c in chart.inward(claim.g).dict().items()}))

    def conserved(self, claim: Trapping, dynamics: Dynamics, digits: int) -> Iterator[_Attempt]:
        """Only a combination of first integrals is conserved, and these are short in the states themselves."""
        chart, integrals = AffineCoordinates(self.ring), first_integrals(dynamics.nominal)
        space = with_products(integrals) if claim.V.degree() > max(p.degree() for p in integrals) else integrals
        function = rounded_in(space, claim.V - claim.V.constant_coefficient(), digits)
        level = decimal_beside(function(*self.start()) + claim.gamma - claim.V(*self.start()), digits, 1)
        assert claim.boundary.coordinates is not None
        scaled, g = ScaledField(dynamics, claim.boundary.coordinates), self.short_fence(claim, chart, digits)
        yield fenced_claim(scaled, function, g, QQ.zero(), lambda _: level, self.budget), chart

    def decaying(self, claim: Trapping, dynamics: Dynamics, digits: int) -> Iterator[_Attempt]:
        """As it stands; about the middle of a tiny set, whose depth the constant term would swallow; and with room."""
        chart = claim.decay.coordinates
        assert chart is not None

        def pose(program: Program, v: LinearPolynomial) -> None:
            least = normalised([chart.inward(claim.V - claim.gamma)])[1]
            Statement(program, scaled, on=[inner]).of(v - Decimals.RIM * (claim.rim - claim.gamma) / least)
            Statement(program, scaled, [inner]).decaying(v)

        def attempt(function: Polynomial, own: AffineCoordinates) -> _Attempt:
            function -= own.inward(function).constant_coefficient()
            moved, g = scaled.moved(own), self.short_fence(claim, own, digits)
            return fenced_claim(
                moved, function, g, claim.alpha, partial(decimal_beside, digits=digits, side=1), self.budget
            ), own

        scaled, inner = ScaledField(dynamics, chart), chart.inward(self.short_fence(claim, chart, digits))
        middle = region_of(self.numeric).chart.centre
        steps = [power_of_ten_below(max(map(abs, row))) / 10 ** (digits + 1) for row in chart.axes]
        centred = AffineCoordinates(
            self.ring, [rounded(to_step(x, s), digits) for x, s in zip(middle, steps)], chart.axes
        )
        for own in (chart, centred):
            near = own.inward(claim.V)
            near -= near.constant_coefficient()
            yield attempt(own.outward(rounded_in(near.monomials(), near, digits)), own)
        for v in self.rounded_functions(scaled, claim, digits, pose, inner):
            yield attempt(chart.outward(v), chart)

    def attraction(self, claim: Attraction, dynamics: Dynamics, digits: int) -> Iterator[ProvedSet]:
        chart, core = claim.decay.coordinates, Core(claim.core, claim.contraction)
        assert chart is not None
        (inner,), _ = normalised([chart.inward(claim.V - claim.gamma)])
        depth = -inner.constant_coefficient()
        function = chart.outward(rounded_in((inner + depth).monomials(), inner, digits))
        descending = Descending(ScaledField(plain(dynamics.nominal), chart), core, [chart.inward(function)])
        for shortfall in (QQ(10) ** -k for k in (3, 2, 1)):
            level = decimal_beside(depth * (1 - shortfall), digits, -1)
            holds_core = is_positive_on(core.coordinates, level - function)
            if holds_core and (new := attraction_claim(descending, core, function, level, None, self.budget)):
                yield ProvedSet(with_function(self.numeric, function, level, chart), None, "", proof_for(dynamics, new))
