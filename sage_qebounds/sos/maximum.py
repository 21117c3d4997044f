"""How great a given polynomial can be on a set."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..algebra.aliases import Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates, normalised
from ..runtime.budget import Budget
from .claims import Witness
from .monomials import sign_symmetries
from .program import Program
from .relaxation import MARGINS, Relaxation


class Height(NamedTuple):
    """The witness is for height - objective."""

    height: Rational
    witness: Witness


def height_on(
    objective: Polynomial,
    inequalities: Sequence[Polynomial],
    coordinates: AffineCoordinates,
    budget: Budget,
    margins: Sequence[float] = MARGINS,
    equations: Sequence[Polynomial] = (),
) -> Height | None:
    """A little above the least upper bound that sums of squares give, since rounding needs room."""
    inner = coordinates.inward(objective)
    offset = inner.constant_coefficient()
    (function,), unit = normalised([inner - offset])
    where, on = ([coordinates.inward(p) for p in group] for group in (inequalities, equations))
    program = Program(coordinates.ring, sign_symmetries((), function, *where, *on))
    height = program.unknown(0)
    constraint = program.nonnegative(height - function, where, on)
    for margin in margins:
        solution = Relaxation(program, margin=margin).minimise(program.number(height), budget)
        if solution and (exact := solution.proved()):
            value = offset + unit * exact.number(height)
            return Height(value, exact.witness(constraint, coordinates, unit))
    return None
