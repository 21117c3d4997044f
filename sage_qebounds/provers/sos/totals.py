"""The proof for a weighted total of states that are bounded on one side, as it is made by hand. It needs no solver."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ...algebra.aliases import Polynomial, Rational
from ...algebra.rings import along, convert, exact_quotient
from ...model.dynamics import Dynamics
from ...runtime.budget import Budget
from .claims import Absorbing, Growth, Numbering, Witness, constant_square


def _rates(change: Polynomial, excess: Polynomial) -> Iterator[Rational]:
    """Of each state: that of its loss, and the slope of V' where its axis meets the level."""
    for x in excess.variables():
        weight, loss, bend = excess.monomial_coefficient(x), *map(change.monomial_coefficient, (x, x * x))
        yield from (-loss / weight, (2 * bend * excess.constant_coefficient() / weight - loss) / weight)


def _growth(dynamics: Dynamics, function: Polynomial) -> Growth | None:
    """V is a constant plus positive multiples of the distances from the bounds."""
    ring, numbers = dynamics.divisor.parent(), tuple(dynamics.one_sided.values())
    bounds = [dynamics.inequalities[k] for k in numbers]
    weights = [function.monomial_coefficient(g.lm()) / g.lc() for g in bounds]
    if len(bounds) < dynamics.size or (epsilon := min(weights)) <= 0:
        return None
    witness = Witness(())
    for number, weight in zip(numbers, weights):
        witness = witness.plus_multiple(constant_square(ring, weight - epsilon), number)
    constant = sum(w * g.constant_coefficient() for w, g in zip(weights, bounds)) - function.constant_coefficient()
    return Growth(epsilon, constant, witness, numbers)


def _witness(p: Polynomial, known: dict[int, Polynomial], is_plain: bool) -> Witness | None:
    """If it ``is_plain``, the square of each state is completed, and what is left must have its sign term by term."""
    from .exact import plain_witness

    squares = []
    for x in p.variables() if is_plain else ():
        if (bend := p.monomial_coefficient(x * x)) > 0 > (slope := p.monomial_coefficient(x)):
            squares.append(constant_square(p.parent(), bend)._replace(basis=(x + slope / (2 * bend),)))
            p -= squares[-1].expanded()
    found = plain_witness(p, known, is_plain)
    return found and replace(found, squares=(*found.squares, *squares))


def linear_decay(dynamics: Dynamics, function: Polynomial, gamma: Rational, budget: Budget) -> Absorbing | None:
    """For a linear V whose derivative is at most quadratic."""
    ring, numbering = dynamics.divisor.parent(), Numbering.after(0, dynamics)
    if function.degree() != 1 or dynamics.equations or not (growth := _growth(dynamics, function)):
        return None
    excess = convert(function - gamma, ring)
    if not dynamics.divisor.divides(change := along(dynamics.numerators, excess)):
        return None
    if (change := exact_quotient(change, dynamics.divisor)).degree() > 2:
        return None
    known = dict(enumerate([*[convert(g, ring) for g in dynamics.inequalities], *dynamics.box]))
    rates = sorted({rate for rate in _rates(change, excess) if rate > 0}, reverse=True)
    attempts = [(rate, known, True) for rate in rates]
    attempts += [(rate, known | {numbering.beyond: excess}, False) for rate in rates[-1:] if dynamics.is_small]
    for rate, where, is_plain in attempts:
        budget.check("writing a certificate")
        if witness := _witness(-change - rate * excess, where, is_plain):
            if not dynamics.divisor.is_one():
                products = tuple((*factors, numbering.divisor) for factors in ((), *witness.products))
                witness = Witness((), (witness.squares, *witness.multipliers), products=products)
            return Absorbing(function, rate, gamma, witness, growth)
    return None
