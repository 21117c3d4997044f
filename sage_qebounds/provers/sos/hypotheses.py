"""What a certificate proves about its system first: that the divisor is positive, and the region invariant.

Both were proved when the system was stated. Where no sum of squares shows one again, the certificate says that it is
``assumed``.
"""

from __future__ import annotations

from dataclasses import dataclass

from sage.all import QQ

from ...algebra.aliases import Polynomial, Rational
from ...algebra.decimals import power_of_ten_below
from ...algebra.ideals import Ideal
from ...algebra.rings import along, convert
from ...algebra.storage import stored
from ...model.dynamics import Dynamics
from ...runtime.budget import Budget
from .claims import Witness
from .polynomials import TooLarge


@stored("range of an input")
@dataclass(frozen=True)
class Range:
    name: str
    low: Rational
    high: Rational


@stored("inequality of a system")
@dataclass(frozen=True)
class Inequality:
    """For one of the region, the proof is for g' where g = 0. For a factor of the divisor, it is for g."""

    g: Polynomial
    proof: Witness | None = None
    assumed: bool = False


@stored("divisor")
@dataclass(frozen=True)
class Divisor:
    """If it is assumed to be positive, it need have no floor."""

    D: Polynomial
    least: Rational | None = None
    proof: Witness | None = None
    factors: tuple[Inequality, ...] = ()
    assumed: bool = False


@stored("equation of a system")
@dataclass(frozen=True)
class Equation:
    """h' is this combination of the equations."""

    h: Polynomial
    cofactors: tuple[Polynomial, ...] | None = None
    assumed: bool = False


@stored("hypotheses")
@dataclass(frozen=True)
class Hypotheses:
    inputs: tuple[Range, ...] = ()
    inequalities: tuple[Inequality, ...] = ()
    equations: tuple[Equation, ...] = ()
    divisor: Divisor | None = None


def _witness(p: Polynomial, dynamics: Dynamics, budget: Budget, *on: Polynomial) -> Witness | None:
    """That it is not negative in the region, wherever these vanish too."""
    from .exact import exact_witness

    ring = dynamics.divisor.parent()
    inequalities, equations = ([convert(p, ring) for p in group] for group in dynamics.region)
    try:
        return exact_witness(
            convert(p, ring), dict(enumerate([*inequalities, *dynamics.box])), [*on, *equations], budget
        )
    except TooLarge:
        return None


def proved_divisor(dynamics: Dynamics, budget: Budget) -> Divisor | None:
    """Call it ``isolated``."""
    if (p := dynamics.divisor).is_one():
        return None
    proofs = [(g, _witness(g, dynamics, budget)) for g in dynamics.factors]
    factors = tuple(Inequality(g, proof, proof is None) for g, proof in proofs)
    smallest = power_of_ten_below(min(map(abs, p.coefficients())))
    for least in (smallest / QQ(10) ** k for k in (1, 4, 12)):
        if proof := _witness(p - least, dynamics, budget):
            return Divisor(p, least, proof, factors)
    return Divisor(p, factors=factors, assumed=True)


def hypotheses_of(dynamics: Dynamics, divisor: Divisor | None, budget: Budget | None) -> Hypotheses:
    """Call it ``isolated``. With no budget, the region is assumed."""
    ring = dynamics.divisor.parent()
    inequalities, equations = ([convert(p, ring) for p in group] for group in dynamics.region)
    ideal = Ideal(ring, equations)

    def inequality(g: Polynomial) -> Inequality:
        proof = _witness(along(dynamics.numerators, g), dynamics, budget, g) if budget else None
        return Inequality(g, proof, proof is None)

    def equation(h: Polynomial) -> Equation:
        if not budget or (change := along(dynamics.numerators, h)) not in ideal:
            return Equation(h, assumed=True)
        return Equation(h, tuple(ideal.cofactors(change)) if change else (ring.zero(),) * len(equations))

    inputs = tuple(Range(name, *ends) for name, ends in zip(dynamics.inputs, dynamics.ranges))
    return Hypotheses(inputs, tuple(map(inequality, inequalities)), tuple(map(equation, equations)), divisor)
