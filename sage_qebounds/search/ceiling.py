"""Upper bounds on a polynomial in the long run, by the method of Goluskin (arXiv:1807.09814).

Lemma. If V >= quantity and V' <= -alpha*(V - gamma) with alpha > 0, on a set in which a solution stays for all
time, then limsup quantity <= limsup V <= gamma along it.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from numpy import eye, zeros

from ..algebra.aliases import Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates, normalised
from ..algebra.decimals import rounded
from ..errors import UndecidedError
from ..runtime.budget import Budget
from ..runtime.isolation import gathered
from ..sets.intersection import Intersection
from ..sos.claims import Absorbing, Attraction, Ceiling, Proof, Trapping, inequalities_of
from ..sos.program import Program
from ..sos.relaxation import MARGINS, Relaxation
from ..sos.scaling import ScaledField, best_rate, natural_scalings
from .absorbing import ACTIVITY, absorbing_sets
from .decaying import DecayingFunctions
from .ellipsoid import ellipsoids

_log = logging.getLogger(__name__)
_REFINEMENTS = 7


def ceilings(
    scaled: ScaledField,
    quantity: Polynomial,
    degree: int,
    where: Sequence[Polynomial],
    rates: list[float],
    budget: Budget,
) -> Iterator[Ceiling]:
    """Ever lower ones, on the set where all of ``where`` are not negative."""
    coordinates = scaled.coordinates
    inner, inequalities = coordinates.inward(quantity), [coordinates.inward(g) for g in where]
    offset = inner.constant_coefficient()
    (function,), unit = normalised([inner - offset])
    program = Program(scaled.ring, scaled.symmetries(function, *inequalities))
    v, gamma = program.unknown(degree), program.unknown(0)
    above = program.nonnegative(v + gamma - function, inequalities)
    decay = program.nonnegative(-v.along(scaled.field) - v.times_rate(), inequalities)
    height, solutions = program.number(gamma), {}

    def cost(rate: Rational) -> float:
        if rate not in solutions:
            solutions[rate] = Relaxation(program, rate, MARGINS[0]).minimise(height, budget)
        solution = solutions[rate]
        value = math.inf if solution is None else float(height @ solution.point)
        _log.info("rate %.4g: level %.8g in the program's units", rate, value)
        return value

    def proved(rate: Rational | None) -> Iterator[Ceiling]:
        for margin in MARGINS if rate else ():
            is_known = margin == MARGINS[0]
            solution = solutions[rate] if is_known else Relaxation(program, rate, margin).minimise(height, budget)
            if exact := solution and solution.proved():
                function = offset + unit * coordinates.outward(exact.value(v + gamma))
                level = offset + unit * exact.value(gamma).constant_coefficient()
                witnesses = (
                    exact.witness(decay, coordinates, unit * scaled.speed),
                    exact.witness(above, coordinates, unit),
                )
                yield Ceiling(quantity, function, rate * scaled.speed, level, *witnesses)
                return

    # A first bound is proved at once, so that a time-out has something to return.
    middle_first = sorted(rates, key=lambda rate: abs(math.log(rate / rates[len(rates) // 2])))
    exact_rates = (rounded(math.exp(math.log(rate)), 5) for rate in middle_first)
    yield from proved(next((rate for rate in exact_rates if cost(rate) < math.inf), None))
    yield from proved(best_rate(cost, rates, _REFINEMENTS, len(rates) // 2))


def _no_blow_up(scaled: ScaledField, budget: Budget) -> Absorbing | None:
    """A coercive quadric that grows at most exponentially along solutions."""
    family = DecayingFunctions(scaled, 2, growing=True)
    for rate in (40, 400, 40_000) if family.can_grow() else ():
        relaxation = Relaxation(family.program, rounded(rate, 2), margin=1e-2)
        if claim := family.proved(relaxation.minimise(relaxation.trace(family.lower, family.decay), budget)):
            return claim
    return None


def _global_ceilings(field: Sequence[Polynomial], quantity: Polynomial, degree: int, budget: Budget) -> Iterator[Proof]:
    found = list(ellipsoids(field, budget))[-1:] or list(absorbing_sets(field, max(degree, 4), budget))[-1:]
    scaled = ScaledField(field, found[0].coordinates) if found else natural_scalings(field)[0]
    existence = found[0].claim if found else _no_blow_up(scaled, budget)
    if existence is None:
        raise UndecidedError(
            "the search found no proof that all solutions exist for all time; try a higher degree, "
            "or within=trapping_region(x0)"
        )
    rates = [float(existence.alpha / scaled.speed) * 1.6**k for k in range(-1, 4)]
    for ceiling in ceilings(scaled, quantity, degree, (), rates if found else [3.0**k for k in range(-7, 4)], budget):
        yield Proof(tuple(field), (ceiling, existence))


def lowest(search: Callable[[], Iterator[Proof]], degree: int, budget: Budget) -> Proof:
    found, obstacle = gathered(search, budget, ACTIVITY)
    if not found:
        raise obstacle or UndecidedError(f"the search found no upper bound of degree {degree}; try a higher degree")
    return min(found, key=lambda proof: proof.claims[0].gamma)


def global_ceiling(field: Sequence[Polynomial], quantity: Polynomial, degree: int, budget: Budget) -> Proof:
    return lowest(lambda: _global_ceilings(field, quantity, degree, budget), degree, budget)


def local_ceiling(
    field: Sequence[Polynomial], quantity: Polynomial, degree: int, within: Intersection, proof: Proof, budget: Budget
) -> Proof:
    """For the solutions that start in the members of ``within``, which the first claims of the proof are about."""
    claims, ring = proof.claims[: len(within.sets)], field[0].parent()
    if not any(isinstance(claim, Trapping | Attraction) or getattr(claim, "growth", None) for claim in claims):
        raise ValueError("within must be a set that is proved to be compact, such as trapping_region() gives")
    where = [ring(p.dict()) for claim in claims for p in inequalities_of(claim)]

    def search() -> Iterator[Proof]:
        chart, size = within.region(budget).chart, len(field)
        scaled = ScaledField(field, AffineCoordinates(ring, chart.centre, chart.axes).fitted(zeros(size), eye(size)))
        alphas = [float(alpha / scaled.speed) for claim in claims if (alpha := getattr(claim, "alpha", 0))]
        rates = [alphas[0] * 1.8**k for k in range(-2, 3)] if alphas else [3.0**k for k in range(-5, 2)]
        # The multipliers of the set make the program this large anyway.
        free = max(p.degree() for p in where) - max(f.degree() for f in field) + 1
        for ceiling in ceilings(scaled, quantity, max(degree, free - free % 2), where, rates, budget):
            numbered = replace(ceiling, within=tuple(range(1, len(claims) + 1)))
            yield Proof(tuple(field), (numbered, *proof.claims), proof.note)

    return lowest(search, degree, budget)
