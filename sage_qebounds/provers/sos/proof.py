"""A whole proof by sums of squares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

from ...algebra.aliases import Polynomial, Rational
from ...algebra.storage import stored
from ...model.dynamics import Dynamics
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
from ..certificates import Data, Proof, accepted, certificate_data, claim_data, plain, system_data
from .claims import Claim, Trapping, raised
from .hypotheses import Hypotheses, hypotheses_of, proved_divisor
from .restating import Restating


def polynomial_system(field: Sequence[Polynomial], hypotheses: Hypotheses | None) -> Data:
    """The variables of the field's ring are the states, and then the inputs."""
    names = field[0].parent().variable_names()
    return system_data(dict(zip(names, field))) | (plain(hypotheses, names) if hypotheses else {})


@stored("proof")
@dataclass(frozen=True)
class SquaresProof(Proof):
    """The first claim is the result; the others support it, or stand beside it.

    Unless the ``dynamics`` are plain, the claims are about them, and ``field`` is only their nominal part.
    """

    field: tuple[Polynomial, ...]
    claims: tuple[Claim, ...]
    note: str = ""
    dynamics: Dynamics | None = None
    hypotheses: Hypotheses | None = None  # of those, once the checker has seen the proof

    @property
    def rate(self) -> Rational | None:
        return getattr(self.claims[0], "alpha", None) or None

    @property
    def trapping(self) -> Trapping:
        """Of a trapping region or of its basin, the claim about the region."""
        return cast(Trapping, self.claims[-1])

    def for_basin(self, level: Rational | None = None) -> tuple[Rational, SquaresProof]:
        """With its level, which by default is next to the rim of this trapping region."""
        level = self.trapping.basin_level if level is None else level
        return level, replace(self, claims=(raised(self.trapping, level, self.dynamics), self.trapping))

    def checked(self, budget: Budget) -> SquaresProof:
        whole = self
        if (dynamics := self.dynamics) is not None and self.hypotheses is None:
            found = isolated(
                lambda: hypotheses_of(dynamics, proved_divisor(dynamics, budget), budget),
                budget,
                "certifying the region",
                dynamics.is_small,
            )
            whole = replace(self, hypotheses=found)
        accepted(whole.data(budget), budget)
        return whole

    def data(self, budget: Budget, note: str = "") -> Data:
        if self.dynamics is not None and self.hypotheses is None:  # as an earlier release has stored it
            return self.checked(budget).data(budget, note)
        field = self.field if self.dynamics is None else self.dynamics.numerators
        claims = [claim_data(claim, field[0].parent().variable_names()) for claim in self.claims]
        system = polynomial_system(field, self.hypotheses)
        return certificate_data("squares", system, claims, f"{self.note} {note}".strip())

    def restated(self, dynamics: Dynamics | None) -> SquaresProof:
        """For an equal system. Plain dynamics have nothing to number."""
        if self.dynamics is None or dynamics is None or self.dynamics is dynamics:
            return self
        return proof_for(dynamics, *map(Restating(self.dynamics, dynamics).claim, self.claims), note=self.note)

    def beside(self, others: Sequence[SquaresProof]) -> SquaresProof:
        if not others:
            return self
        proofs = [self, *[other.restated(self.dynamics) for other in others]]
        changed = sum(bool(proof.note) for proof in proofs)
        note = f"For {changed} of the bounds, gamma or V is not the bound's own; its certificate() says why."
        claims = [proof.claims[0] for proof in proofs] + [claim for proof in proofs for claim in proof.claims[1:]]
        return replace(self, claims=tuple(claims), note=note if changed else "")


def proof_for(dynamics: Dynamics, *claims: Claim, note: str = "") -> SquaresProof:
    return SquaresProof(dynamics.nominal, claims, note, None if dynamics.is_plain else dynamics)
