"""From a proof to the data of a certificate, in the oldest version of the format that can state it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

from .. import checker
from ..algebra.aliases import Polynomial, Rational, Ring
from ..algebra.coordinates import AffineCoordinates
from ..algebra.rings import convert
from ..algebra.storage import stored
from ..errors import RejectedProofError, UndecidedError
from ..model.dynamics import Dynamics
from ..runtime.budget import Budget
from ..runtime.isolation import isolated
from ..sos.claims import Absorbing, Ceiling, Claim, Existence, Invariant, Mean, Peak, Proof, Square, Witness
from ..sos.hypotheses import Hypotheses, hypotheses_of, proved_divisor
from ..subdivision.certificates import data_of
from ..subdivision.claims import BoxProof


@stored("no certificate")
class NoCertificate(NamedTuple):
    """Why a result that algebra or elimination has proved has none. With no ``advice``, none could exist."""

    reason: str
    advice: str | None

    def error(self) -> Exception:
        return ValueError(self.reason) if self.advice is None else UndecidedError(self.reason, self.advice)


def _terms(polynomial: Polynomial, ring: Ring) -> dict[str, str]:
    """The states go by position, since the members of an enclosure may spell them differently."""
    own = polynomial.parent()
    polynomial = convert(
        polynomial, ring, dict(zip(own.variable_names(), ring.variable_names())) if own is not ring else None
    )
    return {str(monomial): str(c) for monomial, c in zip(polynomial.monomials(), polynomial.coefficients())}


def _plain(value: Any, ring: Ring) -> Any:
    """The fields of a claim are named as the keys of the format."""
    if isinstance(value, Square):
        return {"basis": _plain(value.basis, ring), "gram": [list(map(str, row)) for row in value.gram]}
    if isinstance(value, AffineCoordinates):
        return {"centre": list(map(str, value.centre)), "axes": [list(map(str, row)) for row in value.axes]}
    if isinstance(value, tuple):
        return [_plain(item, ring) for item in value]
    if is_dataclass(value):
        given = [field.name for field in fields(value) if not _is_default(getattr(value, field.name), field.default)]
        return {name: _plain(getattr(value, name), ring) for name in given}
    return _terms(value, ring) if hasattr(value, "monomials") else value if type(value) in (int, bool) else str(value)


def _claim_data(claim: Claim, ring: Ring) -> dict[str, Any]:
    return {"kind": type(claim).__name__.lower()} | _plain(claim, ring)


def _is_default(value: object, default: object) -> bool:
    return value is None or value is False or (isinstance(value, tuple) and not value and default == ())


def _in_the_states(witness: Witness, ring: Ring) -> Any:
    outward = witness.coordinates.outward if witness.coordinates else lambda p: p
    return _plain(tuple(Square(tuple(map(outward, basis)), gram) for basis, gram in witness.squares), ring)


def _decay_of_version_1(claim: Absorbing | Ceiling, ring: Ring) -> dict[str, Any]:
    data = {"V": _terms(claim.V, ring), "alpha": str(claim.alpha), "gamma": str(claim.gamma)}
    data["decay"] = _in_the_states(claim.decay, ring)
    if isinstance(claim, Absorbing) and (growth := claim.growth):
        numbers = {"epsilon": str(growth.epsilon), "constant": str(growth.constant)}
        data["growth"] = numbers | {"squares": _in_the_states(growth.proof, ring)}
    return data


def _version_1(proof: Proof, ring: Ring) -> dict[str, Any] | None:
    first, *others = proof.claims
    rest = [_decay_of_version_1(claim, ring) for claim in others if isinstance(claim, Absorbing)]
    if len(rest) < len(others):
        return None
    if isinstance(first, Ceiling) and not first.within:
        quantity = {"polynomial": _terms(first.quantity, ring), "squares": _in_the_states(first.above, ring)}
        return _decay_of_version_1(first, ring) | {"quantity": quantity, "existence": rest[0]}
    if isinstance(first, Absorbing) and not any(isinstance(claim, Existence) for claim in proof.claims):
        return _decay_of_version_1(first, ring) | ({"further": rest} if rest else {})
    return None


def _needs_version_3(proof: Proof) -> bool:
    is_implication = any(isinstance(claim, Absorbing) and claim.decay.multipliers for claim in proof.claims)
    has_entry = any(isinstance(claim, Mean) or getattr(claim, "entry", None) for claim in proof.claims)
    return proof.dynamics is not None or is_implication or has_entry


def _system_data(field: Sequence[Polynomial], hypotheses: Hypotheses | None) -> dict[str, Any]:
    """The variables of the field's ring are the states, and then the inputs."""
    ring = field[0].parent()
    system = {"states": list(ring.variable_names()[: len(field)]), "field": [_terms(f, ring) for f in field]}
    return system | (_plain(hypotheses, ring) if hypotheses else {})


def _data(proof: Proof) -> dict[str, Any]:
    field = proof.field if proof.dynamics is None else proof.dynamics.numerators
    ring, system = field[0].parent(), _system_data(field, proof.hypotheses)
    is_from_start = any(isinstance(claim, Invariant | Peak) for claim in proof.claims)
    old = None if is_from_start or _needs_version_3(proof) else _version_1(proof, ring)
    version = 5 if is_from_start else 3 if _needs_version_3(proof) else 1 if old else 2
    version = 6 if proof.hypotheses and proof.hypotheses.assumes else version
    data = {"format": checker.FORMAT, "version": version, "note": proof.note, "system": system}
    return data | (old or {"claims": [_claim_data(claim, ring) for claim in proof.claims]})


def rejected(values: Mapping[str, Rational] | None = None) -> RejectedProofError:
    """At these values of the parameters."""
    where = f", at {', '.join(f'{name} = {x}' for name, x in values.items())}" if values else ""
    return RejectedProofError(
        f"the checker has rejected a proof that this package made{where}, so nothing is claimed; this is a bug, "
        "so please report it with the call that led to it"
    )


def accepted_data(data: dict[str, Any], budget: Budget) -> dict[str, Any]:
    try:
        content = checker.parse(data)
    except ValueError as error:
        raise UndecidedError(
            f"the proof is beyond what a certificate can hold ({error})", "rescale the system"
        ) from None
    if not checker.verify(content, lambda: budget.check("checking a certificate")):
        raise rejected()
    return data


def _with_hypotheses(proof: Proof, budget: Budget) -> Proof:
    if (dynamics := proof.dynamics) is None or proof.hypotheses is not None:
        return proof
    found = isolated(
        lambda: hypotheses_of(dynamics, proved_divisor(dynamics, budget), budget), budget, "certifying the region"
    )
    return proof._replace(hypotheses=found)


def with_checked_hypotheses(proof: Proof, budget: Budget) -> Proof:
    """The whole of what its certificate holds, which the checker has accepted."""
    accepted_data(_data(proof := _with_hypotheses(proof, budget)), budget)
    return proof


def certificate_data(proof: Proof, budget: Budget) -> dict[str, Any]:
    """Data that the checker has accepted."""
    return accepted_data(_data(_with_hypotheses(proof, budget)), budget)


def convergence_data(
    claim: dict[str, Any], poles: Sequence[Any], dynamics: Dynamics, hypotheses: Hypotheses, note: str, budget: Budget
) -> dict[str, Any]:
    """Likewise."""
    system = _system_data(dynamics.numerators, hypotheses) | ({"poles": poles} if poles else {})
    data = {"format": checker.FORMAT, "version": 6 if hypotheses.assumes else 5, "note": note}
    return accepted_data(data | {"system": system, "claims": [claim]}, budget)


def box_data(proof: BoxProof, budget: Budget) -> dict[str, Any]:
    """The prover of boxes is itself rigorous, so the checker waits for ``verify()``. It sees what rests on them."""
    data = data_of(proof.claims)
    if proof.result is not None:
        first = _claim_data(proof.result, proof.claims[0].V.parent()) | {"within": [1]}
        data |= {"version": 5, "method": "boxes", "claims": [first, *data["claims"]]}
        content = checker.parse(data)
        if not checker.separates_within(content.claims[0], content, lambda: budget.check("checking a certificate")):
            raise rejected()
    return data
