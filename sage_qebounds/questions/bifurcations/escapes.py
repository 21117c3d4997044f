"""Where a branch of a rational system goes to infinity, or to a zero of a denominator.

Then a *gauge* is unbounded on it: a state, or the reciprocal of that denominator. On each triangular piece, resultants
give a polynomial R(y, p) that vanishes where the gauge is y. So it is bounded near any p0 at which R keeps its degree.
Otherwise, let M exceed all roots of R(y, p0). Between p0 and the nearest root of R(+-M, p), no gauge crosses +-M. So a
branch that is beyond M at one value there is unbounded as p tends to p0, and any other is bounded.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

from sage.all import QQ, RealIntervalField

from ...algebra.aliases import Number, Polynomial, Rational, Univariate
from ...algebra.rings import coefficients_in, distinct_factors, exact_quotient, to_univariate
from ...algebra.roots import compare, enclosure, minimal_polynomial, precisions, rational_between, real_roots
from ...errors import UndecidedError
from ...runtime.budget import Budget
from ...runtime.isolation import cap_memory, isolated
from ...symbolic.numbers import from_number, from_polynomial
from ..equilibria.closed import Closed
from ..equilibria.hurwitz import Fraction
from ..equilibria.question import points_alone
from ..equilibria.rational import Reading
from ..equilibria.setting import Setting
from ..equilibria.splitting import by_faces
from .diagram import End, bounds_of
from .sweep import Sweep

_BITS = 128


class _Suspect(NamedTuple):
    """The gauge is this polynomial, or if it ``is_pole`` its reciprocal. It is beyond M, or not, at these samples."""

    value: Number
    polynomial: Polynomial
    is_pole: bool
    bound: Rational
    samples: list[Rational]


def _too_large() -> UndecidedError:
    return UndecidedError("the equations were too large to tell where branches go to infinity", "try within=")


def _pieces(setting: Setting) -> Iterator[Closed]:
    """They hold the branches, for all but finitely many values of the parameter."""
    reading = Reading(setting)
    for leaf in (leaf for face in by_faces(setting) for leaf in reading.splitting.leaves(face)):
        if not reading.special_equations(leaf):
            if leaf.equations:
                raise _too_large()
            if not (closed := Closed(setting, leaf.steps)).is_empty(leaf.apart) and not closed.free:
                yield closed


def _norm(closed: Closed, polynomial: Polynomial) -> Polynomial:
    for root in closed.roots:
        if polynomial.degree(x := closed.setting.variable(root.name)) > 0:
            polynomial = polynomial.resultant(root.polynomial, x)
    if not polynomial:
        raise _too_large()
    return polynomial


def _inside(sweep: Sweep, *polynomials: Univariate) -> list[Number]:
    return [x for x in real_roots(*polynomials) if compare(sweep.low, x) < 0 < compare(sweep.high, x)]


def _relation(sweep: Sweep, closed: Closed, gauge: Fraction) -> list[Univariate]:
    """The coefficients of R, without a common factor; none where the gauge is evidently bounded."""
    divisors = distinct_factors(gauge.denominator(), *[root.coefficients[-1] for root in closed.roots])
    if not _inside(sweep, *[to_univariate(_norm(closed, p)) for p in divisors]):
        return []
    y = closed.setting.variable(closed.setting.spare)
    own = coefficients_in(_norm(closed, gauge.denominator() * y - gauge.numerator()), y)
    common = reduce(lambda a, b: a.gcd(b), own)
    return [to_univariate(exact_quotient(c, common)) for c in own]


def _beyond_the_roots(relation: Sequence[Univariate], value: Number) -> Rational:
    """By Cauchy's bound."""
    own = list(filter(None, (c % minimal_polynomial(value) for c in relation)))
    sizes = ([abs(c(enclosure(value, bits))) for c in own] for bits in precisions())
    *lower, lead = next(one for one in sizes if one[-1] > 0)
    return QQ(2 + max(((c / lead).upper().ceil() for c in lower), default=0))


def _suspects(sweep: Sweep, cuts: Sequence[Any]) -> Iterator[_Suspect]:
    cap_memory()
    setting, pieces = sweep.setting, list(_pieces(sweep.setting))
    for polynomial, is_pole in [
        *[(setting.variable(x), False) for x in setting.states],
        *[(p, True) for p in setting.poles],
    ]:
        gauges = [closed.at(polynomial) ** (-1 if is_pole else 1) for closed in pieces]
        relations = list(filter(None, (_relation(sweep, *pair) for pair in zip(pieces, gauges))))
        for value in (values := _inside(sweep, *[own[-1] for own in relations])):
            bound = max(_beyond_the_roots(own, value) for own in relations)
            crossed = [sum(c * y**k for k, c in enumerate(own)) for own in relations for y in (bound, -bound)]
            near = bounds_of(value)
            others = [*[bounds_of(x) for x in (*values, *_inside(sweep, *crossed))], *cuts]
            below = max([sweep.low, *[high for _, high in others if high < near[0]]])
            above = min([sweep.high, *[low for low, _ in others if low > near[1]]])
            samples = [rational_between(below, near[0]), rational_between(near[1], above)]
            yield _Suspect(value, polynomial, is_pole, bound, samples)


def escapes(sweep: Sweep, cuts: Sequence[Any], budget: Budget) -> Iterator[End]:
    """The ``cuts`` are bounds of the values at which a branch has a bifurcation, or meets an edge."""
    if sweep.parameter not in sweep.setting.parameters:
        return
    reals = RealIntervalField(_BITS)
    for one in isolated(lambda: list(_suspects(sweep, cuts)), budget, "following branches to infinity"):
        sizes = []
        for sample in one.samples:
            if (listing := points_alone(sweep.at(sample), budget)).gap:
                raise _too_large()
            for rest in (rest for rest in listing.rests if not rest.dimension):
                box = dict(zip(sweep.states, [reals(*bounds_of(x)) for x in rest.coordinates]))
                point = [box.get(x, reals(sample)) for x in one.polynomial.parent().variable_names()]
                size = abs(reals(one.polynomial(*point)))
                sizes.append(1 / size if one.is_pole else size)
        if any(size > one.bound for size in sizes):
            yield End(
                from_number(one.value), "pole" if one.is_pole else "infinity", what=from_polynomial(one.polynomial)
            )
        elif not all(size < one.bound for size in sizes):
            raise _too_large()
