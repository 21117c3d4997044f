"""The same claims for an equal system, which may list its inputs and the conditions of its region in another order."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

from ...algebra.aliases import Polynomial
from ...algebra.rings import convert
from ...model.dynamics import Dynamics
from ...model.pieces import Piece
from ...parsing.names import spelling_of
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
)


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
