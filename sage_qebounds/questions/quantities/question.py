"""The lowest bound on a polynomial in the long run, or on its time average.

The methods are those of Goluskin, arXiv:1807.09814 and arXiv:1610.05335.

Lemma. If V >= quantity and V' <= -alpha*(V - gamma) with alpha > 0, on a set in which a solution stays for all
time, then limsup quantity <= limsup V <= gamma along it.

Lemma. Along a bounded solution, the average of V' over a long time tends to 0, for any polynomial V. So if
quantity + V' <= gamma on a set in which the solution ends up, the limsup of its averages is at most gamma.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cmp_to_key
from itertools import islice, product
from typing import Any, NamedTuple

from ...algebra.aliases import Number, Polynomial, Rational
from ...algebra.coordinates import normalised
from ...algebra.decimals import rounded
from ...algebra.number_fields import AlgebraicPoint
from ...algebra.rings import convert, generator, substitute
from ...algebra.roots import compare, is_rational
from ...model.state_space import Constraints
from ...model.vector_field import VectorField
from ...provers.boxes.proof import BoxProof, ceiling
from ...provers.certificates import Proof
from ...provers.sos.claims import Ceiling, Mean
from ...provers.sos.corners import middles_and_radii, ring_with_curved
from ...provers.sos.exact import touching
from ...provers.sos.polynomials import known
from ...provers.sos.program import Program
from ...provers.sos.relaxation import MARGINS, Relaxation
from ...provers.sos.rounding import Exact
from ...provers.sos.scaling import best_rate
from ...provers.sos.statements import Statement
from ...results.sets.intersection import Intersection
from ...runtime.budget import Budget, Status
from ...runtime.limits import MAX_SEARCH_DEGREE
from ..common.driver import Attempt, Found, Question, Search, answer
from ..common.settings import Quantities
from ..equilibria.points import extreme_equilibria
from .final_sets import FinalSet, of_all_solutions, of_solutions_within
from .result import UpperBound, upper_bound_of

_log = logging.getLogger(__name__)


def ceilings(final: FinalSet, quantity: Polynomial, degree: int, budget: Budget) -> Iterator[Found]:
    """Ever lower ones."""
    scaled, rates = final.scaled, final.rates
    coordinates = scaled.coordinates
    inner, inequalities = coordinates.inward(quantity), [coordinates.inward(g) for g in final.inequalities]
    offset = inner.constant_coefficient()
    (function,), unit = normalised([inner - offset])
    program = Program(scaled.ring, scaled.symmetries(function, *inequalities))
    v = program.combination(scaled.independent(program.monomials(final.affordable(degree))))
    gamma = program.unknown(0)
    above = Statement(program, scaled, inequalities).of(v + gamma - function)
    decay = Statement(program, scaled, inequalities, degree=final.least_degree).decaying(v)
    height, solutions = program.number(gamma), {}

    def cost(rate: Rational) -> float:
        if rate not in solutions:
            solutions[rate] = Relaxation(program, rate, MARGINS[0]).minimise(height, budget)
        solution = solutions[rate]
        value = float(height @ solution.point) if solution else math.inf
        _log.info("rate %.4g: level %.8g in the program's units", rate, value)
        return value

    def proved(rate: Rational | None) -> Iterator[Found]:
        if rate is None:
            return
        for margin in MARGINS:
            is_known = margin == MARGINS[0]
            solution = solutions[rate] if is_known else Relaxation(program, rate, margin).minimise(height, budget)
            if exact := solution and solution.proved():
                function = offset + unit * coordinates.outward(exact.value(v + gamma))
                level = offset + unit * exact.number(gamma)
                witnesses = decay.witness(exact, unit * scaled.unit), above.witness(exact, unit)
                yield final.found(Ceiling(quantity, function, rate * scaled.speed, level, *witnesses))
                return

    # A first bound is proved at once, so that a time-out has something to return.
    middle_first = sorted(rates, key=lambda rate: abs(math.log(rate / rates[len(rates) // 2])))
    exact_rates = (rounded(math.exp(math.log(rate)), 5) for rate in middle_first)
    yield from proved(next((rate for rate in exact_rates if cost(rate) < math.inf), None))
    start = len(rates) // 2
    if len(rates) > Quantities.FEW_RATES:  # on a wide grid, the cost may be level around the middle
        start = min(range(0, len(rates), 2), key=lambda k: cost(rounded(rates[k], 5)))
    yield from proved(best_rate(cost, rates, Quantities.REFINEMENTS, start))


class _Equilibrium(NamedTuple):
    """The point has the scaled states and curved inputs. The other ``inputs`` are those of its corner."""

    value: Number
    point: AlgebraicPoint
    inputs: Mapping[str, Rational] | None


class _Averages:
    """With a ``level``, in the program's units, only V is unknown."""

    def __init__(self, final: FinalSet, quantity: Polynomial, degree: int, level: Rational | None = None) -> None:
        self.scaled, self.quantity = (scaled := final.scaled), quantity
        inner = scaled.coordinates.inward(quantity)
        self.offset, self.where = inner.constant_coefficient(), list(map(scaled.coordinates.inward, final.inequalities))
        (self.function,), self.unit = normalised([inner - self.offset])
        self.program = program = Program(scaled.ring, scaled.symmetries(self.function, *self.where))
        self.v = program.combination([m for m in scaled.independent(program.monomials(degree)) if m.degree()])
        self.level = program.unknown(0) if level is None else known(scaled.ring(level))
        self.above = Statement(program, scaled, self.where)
        self.above.along(lambda field, divisor: (self.level - self.function) * divisor - self.v.along(field))

    def lowest(self, price: float, budget: Budget) -> Exact | None:
        for margin in sorted([*MARGINS, *Quantities.FINER_MARGINS]):
            relaxation = Relaxation(self.program, margin=margin)
            cost = price * margin * relaxation.trace(*self.above.constraints)
            cost[: self.program.width] += self.program.number(self.level)
            if (solution := relaxation.minimise(cost, budget)) and (exact := solution.proved()):
                return exact
        return None

    def claim(self, exact: Exact) -> Mean:
        scaled, level = self.scaled, self.offset + self.unit * exact.number(self.level)
        function = scaled.coordinates.outward(exact.value(self.v)) * (self.unit / scaled.speed)
        return Mean(self.quantity, function, level, self.above.witness(exact, self.unit * scaled.unit / scaled.speed))

    def equilibria(self) -> list[list[_Equilibrium]]:
        """For each corner of the inputs, those in the set at which the function may be greatest."""
        scaled, ring, found = self.scaled, ring_with_curved(self.scaled.dynamics), []
        curved, function = ring.gens()[scaled.ring.ngens() :], convert(self.function, ring)
        inequalities = [*[convert(g, ring) for g in (*self.where, *scaled.inequalities)], *[1 - u * u for u in curved]]
        for corner in scaled.corners:
            *field, _ = corner.in_ring(ring).at(curved)
            region = Constraints(tuple(inequalities), tuple(convert(h, ring) for h in scaled.equations))
            is_quick = math.prod(max(f.degree(), 1) for f in field) <= Quantities.MOST_EQUILIBRIA
            points = extreme_equilibria(field, function, region) if is_quick and not scaled.deviations else ()
            found.append([_Equilibrium(point.value(function), point, corner.values) for point in points])
        return found

    def is_attained(self, level: Rational, equilibrium: _Equilibrium) -> bool:
        """Whether, put into the equations as they were given, the point is at rest and has this value."""
        dynamics, ring = self.scaled.dynamics, ring_with_curved(self.scaled.dynamics)
        if equilibrium.inputs is None:
            return False
        whole, chart = dynamics.divisor.parent(), self.scaled.coordinates.extended(ring)
        inputs = {name: c + r * generator(whole, name) for name, (c, r) in middles_and_radii(dynamics).items()}
        vanishing = [*dynamics.numerators, convert(self.quantity - level, whole)]
        at_inputs = [convert(substitute(p, {**equilibrium.inputs, **inputs}), ring) for p in vanishing]
        return not any(equilibrium.point.sign(chart.inward(p)) for p in at_inputs)


def _sharp(
    final: FinalSet, found: _Averages, lowest: Rational, degree: int, budget: Budget
) -> tuple[Mean, bool] | None:
    """The value at an equilibrium, if it is rational and about the lowest level; and whether it is attained."""
    equilibria = found.equilibria()
    value = max((one.value for group in equilibria for one in group), key=cmp_to_key(compare), default=None)
    if value is None or not is_rational(value) or lowest - value > Quantities.NEARLY_ATTAINED:
        return None
    highest = [[one for one in group if not compare(one.value, value)] for group in equilibria]
    zeros = [[one.point for one in group] for group in highest]
    for current in range(2, min(degree, Quantities.HIGHEST_EXACT_DEGREE) + 1, 2):
        sharp = _Averages(final, found.quantity, current, value)
        if exact := touching(sharp.program, dict(zip(sharp.above.constraints, zeros)), budget):
            claim = sharp.claim(exact)
            return claim, any(found.is_attained(claim.gamma, one) for group in highest for one in group)
    return None


def means(final: FinalSet, quantity: Polynomial, degree: int, budget: Budget, is_relaxed: bool) -> Iterator[Found]:
    """The least of them is the result. A margin costs least in coordinates that fit where solutions linger.

    If the system ``is_relaxed``, its equilibria need not be those of the true equations.
    """
    lowest = None
    for zoom, price in product(Quantities.ZOOMS if not final.inequalities else Quantities.ZOOMS[:1], Quantities.PRICES):
        closer = final._replace(scaled=final.scaled.moved(final.scaled.coordinates.zoomed(zoom)))
        family = _Averages(closer, quantity, final.affordable(degree))
        if (exact := family.lowest(price, budget)) is None:
            continue
        yield final.found(family.claim(exact))
        if lowest is None:
            lowest = exact.number(family.level)
            if sharp := _sharp(closer, family, lowest, degree, budget):
                subject = "A constant input attains it" if final.scaled.dynamics.ranges else "It is attained"
                yield final.found(sharp[0], f"{subject} at an equilibrium." if sharp[1] and not is_relaxed else "")
                return


def by_boxes(within: Any, quantity: Polynomial, is_mean: bool, budget: Budget) -> UpperBound:
    """On a ``SubdividedSet``."""
    if is_mean:
        raise ValueError("mean_bound() needs a set that sums of squares have proved; upper_bound() bounds the mean too")
    proof = BoxProof((ceiling(within.claim, quantity, budget), within.claim))
    return upper_bound_of(quantity, proof, within.system, within=[within])


def lowest_bound(
    field: VectorField,
    search: Search,
    quantity: Polynomial,
    is_mean: bool,
    degree: int,
    within: tuple[Intersection, Any] | None,
) -> Proof:
    """On the first of the sets that gives a bound at this degree. Degree two on the last goes first, as a reserve.

    ``within`` has the sets in which the solutions start, and their proof.
    """
    if quantity.degree() > degree and not is_mean:
        raise ValueError(f"the quantity has degree {quantity.degree()}; give a degree= of at least that")

    def bounds(final: FinalSet, degree: int) -> Iterable[Found]:
        if is_mean:
            return means(final, quantity, degree, search.budget, is_relaxed=bool(field.terms))
        return ceilings(final, quantity, degree, search.budget)

    def attempts(_: Search) -> Iterator[Attempt]:
        finals = list(
            of_solutions_within(search.dynamics, *within, search.budget)
            if within
            else of_all_solutions(search, degree, is_mean)
        )
        if finals[-1].affordable(2) < finals[-1].affordable(degree):
            yield Attempt("degree 2", islice(bounds(finals[-1], 2), 2))
        reserve = len(search.found)
        for final in finals:
            yield Attempt(
                f"degree {degree} on {'a set' if final.inequalities else 'all of space'}", bounds(final, degree)
            )
            if len(search.found) > reserve:
                return

    def advice(status: Status) -> str:
        if status is Status.TOO_LARGE or degree == MAX_SEARCH_DEGREE:
            return "try the extent() of a set, such as find_bound() gives"
        return f"try degree={degree + 2}"

    result = answer(Question("upper bound", attempts, advice), field, search)
    return result.best._replace(note=f"{result.best.note} {result.remark}".strip()).proof(search)
