"""A whole proof by sums of squares, and its claims for an equal system that lists its parts in another order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, cast

from ...algebra.aliases import Polynomial, Rational
from ...algebra.rings import convert
from ...algebra.storage import stored
from ...model.dynamics import Dynamics
from ...model.pieces import Piece
from ...parsing.names import spelling_of
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
from ..certificates import Data, Proof, accepted, certificate_data, claim_data, plain, system_data
from .claims import (
    Attraction,
    Barrier,
    Ceiling,
    Claim,
    Growth,
    Inference,
    Invariant,
    Mean,
    Numbering,
    Trapping,
    Witness,
    raised,
)
from .hypotheses import Hypotheses, hypotheses_of, proved_divisor


class Restating:
    """States go by position, and inputs by name; either may be spelled otherwise."""

    def __init__(self, old: Dynamics, new: Dynamics) -> None:
        self.old, self.new, self.ring = old, new, new.divisor.parent()
        old_names, new_names = (spelling_of(one.divisor.parent().variable_names()) for one in (old, new))
        inputs = {new_names[name]: name for name in new.inputs}
        self.names = dict(zip(old.ring.variable_names(), new.ring.variable_names()))
        self.names |= {name: inputs[old_names[name]] for name in old.inputs}
        self.inequalities = self.places(
            [*old.inequalities, *old.box, *old.factors], [*new.inequalities, *new.box, *new.factors]
        )
        self.equations = self.places(old.equations, new.equations)

    def term(self, polynomial: Polynomial) -> Polynomial:
        return convert(polynomial, self.ring, self.names)

    def places(self, old: Any, new: Any) -> list[int]:
        listed = [convert(p, self.ring) for p in new]
        return [listed.index(self.term(p)) for p in old]

    def witness(self, witness: Witness, inequalities: int, equations: int) -> Witness:
        """The claim has so many of its own, which come first."""
        old, new = (Numbering.after(inequalities, one) for one in (self.old, self.new))
        numbers = {old.region + k: new.region + place for k, place in enumerate(self.inequalities)}
        numbers |= {old.divisor: new.divisor, old.beyond: new.beyond}
        witness = witness.map(self.term)
        cofactors, others = list(witness.cofactors[:equations]), witness.cofactors[equations:]
        cofactors += [self.ring.zero()] * len(self.new.equations) * bool(others)
        for place, cofactor in zip(self.equations, others):
            cofactors[equations + place] += cofactor
        products = tuple(tuple(numbers.get(k, k) for k in factors) for factors in witness.products)
        return replace(witness, cofactors=tuple(cofactors), products=products)

    def part(self, value: Any) -> Any:
        """Of a claim whose witnesses stand in inferences."""
        if isinstance(value, tuple):
            return tuple(map(self.part, value))
        if not isinstance(value, Invariant | Barrier | Inference | Piece):
            return convert(value, self.new.ring, self.names) if hasattr(value, "monomials") else value
        changes = {one.name: self.part(getattr(value, one.name)) for one in fields(value) if one.name != "proof"}
        if isinstance(value, Inference):
            changes["proof"] = self.witness(value.proof, len(value.where), len(value.on))
        return replace(value, **changes)

    def claim(self, claim: Claim) -> Claim:
        """Of a set."""
        assert not isinstance(claim, Ceiling | Mean)
        if isinstance(claim, Invariant):
            return self.part(claim)
        own = {"decay": (3 if isinstance(claim, Attraction) else int(isinstance(claim, Trapping)), 0)}
        own |= {"bounded": (1, 0), "boundary": (0, 1)}
        changes: dict[str, Any] = {}
        for name, value in ((field.name, getattr(claim, field.name)) for field in fields(claim)):
            if isinstance(value, Witness):
                changes[name] = self.witness(value, *own[name])
            elif isinstance(value, Growth):
                linear = tuple(self.inequalities[k] for k in value.linear)
                changes[name] = replace(value, proof=self.witness(value.proof, 0, 0), linear=linear)
            elif name in ("V", "g"):
                changes[name] = convert(value, self.new.ring, self.names)
        return replace(claim, **changes)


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
