"""Upper bounds on a polynomial in the long run, by the method of Goluskin (arXiv:1807.09814).

Lemma. If V >= quantity and V' <= -alpha*(V - gamma) with alpha > 0, on a set in which a solution stays for all
time, then limsup quantity <= limsup V <= gamma along it.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator

from ...algebra.aliases import Polynomial, Rational
from ...algebra.coordinates import normalised
from ...algebra.decimals import rounded
from ...runtime.budget import Budget
from ...sos.claims import Ceiling
from ...sos.program import Program
from ...sos.relaxation import MARGINS, Relaxation
from ...sos.scaling import best_rate
from ...sos.statements import Statement
from ..driver import Found
from ..settings import Quantities
from .final_sets import FinalSet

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
