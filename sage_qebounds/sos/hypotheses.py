"""What a certificate proves about its system first: that the divisor is positive, and the region invariant."""

from __future__ import annotations

from dataclasses import dataclass

from sage.all import QQ

from ..algebra.aliases import Polynomial, Rational
from ..algebra.decimals import power_of_ten_below
from ..algebra.rings import along, convert
from ..errors import UndecidedError
from ..model.dynamics import Dynamics
from ..runtime.budget import Budget
from ..sos.claims import Witness


@dataclass(frozen=True)
class Range:
    name: str
    low: Rational
    high: Rational


@dataclass(frozen=True)
class Inequality:
    """For one of the region, the proof is for g' where g = 0. For a factor of the divisor, it is for g."""

    g: Polynomial
    proof: Witness


@dataclass(frozen=True)
class Divisor:
    D: Polynomial
    least: Rational
    proof: Witness
    factors: tuple[Inequality, ...] = ()


@dataclass(frozen=True)
class Equation:
    """h' is this combination of the equations."""

    h: Polynomial
    cofactors: tuple[Polynomial, ...]


@dataclass(frozen=True)
class Hypotheses:
    inputs: tuple[Range, ...] = ()
    inequalities: tuple[Inequality, ...] = ()
    equations: tuple[Equation, ...] = ()
    divisor: Divisor | None = None


def stated_hypotheses(dynamics: Dynamics) -> Hypotheses:
    """With empty witnesses."""
    empty, factors = Witness(()), dynamics.factors
    return Hypotheses(
        tuple(Range(name, *ends) for name, ends in zip(dynamics.inputs, dynamics.ranges)),
        tuple(Inequality(g, empty) for g in dynamics.inequalities),
        tuple(Equation(h, ()) for h in dynamics.equations),
        None
        if dynamics.divisor.is_one()
        else Divisor(dynamics.divisor, QQ.zero(), empty, tuple(Inequality(g, empty) for g in factors)),
    )


def proved_hypotheses(dynamics: Dynamics, budget: Budget) -> Hypotheses:
    """Call it ``isolated``."""
    from ..sos.exact import exact_witness

    ring = dynamics.divisor.parent()
    inequalities, equations = ([convert(p, ring) for p in group] for group in dynamics.region)
    known = dict(enumerate([*inequalities, *dynamics.box]))

    def missing(what: str) -> UndecidedError:
        return UndecidedError(f"the result is proved, but no sum of squares was found to certify that {what}")

    def inequality(g: Polynomial) -> Inequality:
        if (proof := exact_witness(along(dynamics.numerators, g), known, [g, *equations], budget)) is None:
            raise missing(f"no solution leaves {g} >= 0")
        return Inequality(g, proof)

    def equation(h: Polynomial) -> Equation:
        if (change := along(dynamics.numerators, h)).reduce(ring.ideal(equations)):
            raise missing(f"no solution leaves {h} = 0")
        return Equation(h, tuple(change.lift(equations)) if change else (ring.zero(),) * len(equations))

    def factor(g: Polynomial) -> Inequality:
        if (proof := exact_witness(convert(g, ring), known, equations, budget)) is None:
            raise missing(f"the denominator {g} is not negative")
        return Inequality(g, proof)

    def divisor(p: Polynomial) -> Divisor:
        smallest = power_of_ten_below(min(map(abs, p.coefficients())))
        for least in (smallest / QQ(10) ** k for k in (1, 4, 12)):
            if proof := exact_witness(p - least, known, equations, budget):
                return Divisor(p, least, proof, tuple(map(factor, dynamics.factors)))
        raise missing(f"the denominator {p} stays above a positive number")

    return Hypotheses(
        stated_hypotheses(dynamics).inputs,
        tuple(map(inequality, inequalities)),
        tuple(map(equation, equations)),
        None if dynamics.divisor.is_one() else divisor(dynamics.divisor),
    )
