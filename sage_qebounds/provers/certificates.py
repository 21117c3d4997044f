"""The one writer of certificates, and what every kind of proof can do."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, ClassVar, TypeAlias

from sage.structure.element import Matrix, Vector

from .. import checker
from ..algebra.aliases import Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates
from ..algebra.expressions import Expression
from ..algebra.storage import stored
from ..check import certificates
from ..check.format import FORMAT, VERSION, Claim, Content
from ..errors import RejectedProofError, UndecidedError
from ..runtime.budget import Budget

Data: TypeAlias = dict[str, Any]


class Proof:
    """Of one or more claims, of which the first is the result."""

    is_exact: ClassVar[bool] = False  # whether it is of the true equations, with no term read as an input

    @property
    def rate(self) -> Rational | None:
        """At which the V of the first claim decays, if that is part of the proof."""
        return None

    def checked(self, budget: Budget) -> Proof:
        """With all that its certificate holds. The checker has seen whatever may not wait for ``verify()``."""
        return self

    def data(self, budget: Budget, note: str = "") -> Data:
        """Of its certificate. The note says what the inputs of a relaxed system stand for."""
        raise NotImplementedError

    def beside(self, others: Sequence[Any]) -> Proof:
        """One proof of the results of this and of others of its type, for the same system."""
        raise UndecidedError("the level is proved, but not by a sum of squares that a further result could build on")

    def for_basin(self, level: Rational | None = None) -> tuple[Rational, Proof]:
        """Of a trapping region: a greater level, by default one next to its rim, and the proof for that."""
        raise NotImplementedError


@stored("no certificate")
@dataclass(frozen=True)
class NoCertificate(Proof):
    """Why a result that algebra or elimination has proved has none. With no ``advice``, none could exist."""

    reason: str
    advice: str | None

    def error(self) -> Exception:
        return ValueError(self.reason) if self.advice is None else UndecidedError(self.reason, self.advice)

    def data(self, budget: Budget, note: str = "") -> Data:
        raise self.error()

    def beside(self, others: Sequence[Any]) -> Proof:
        raise self.error()


@stored("written proof")
@dataclass(frozen=True)
class WrittenProof(Proof):
    """One that is kept only as the data of a certificate, which the checker has accepted."""

    accepted: Data

    def data(self, budget: Budget, note: str = "") -> Data:
        return self.accepted


def terms_of(polynomial: Polynomial, names: Sequence[str] = ()) -> dict[str, str]:
    """Given names go by position, since the members of an enclosure may spell their states differently."""
    names = names or polynomial.parent().variable_names()
    pairs = zip(polynomial.exponents(), polynomial.coefficients())
    return {"*".join(names[i] + f"^{k}" * (k > 1) for i, k in e.sparse_iter()) or "1": str(c) for e, c in pairs}


def plain(value: Any, names: Sequence[str] = ()) -> Any:
    """As JSON holds it. The fields of a record are named as the keys of the format, and defaults are left out."""
    if isinstance(value, Expression):
        if value.operation in ("number", "name"):
            return str(value.value)
        return [value.operation, *map(plain, value.parts), *[str(value.value)] * (value.operation == "^")]
    if isinstance(value, AffineCoordinates):
        value = {"centre": value.centre, "axes": value.axes}
    elif is_dataclass(value):
        given = ((field, getattr(value, field.name)) for field in fields(value))
        value = {field.name: x for field, x in given if not _is_default(x, field.default)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: plain(item, names) for key, item in value.items()}
    if isinstance(value, Matrix | Vector):
        return [list(map(str, row)) for row in value] if isinstance(value, Matrix) else list(map(str, value))
    if isinstance(value, tuple | list):
        return [plain(item, names) for item in value]
    return (
        terms_of(value, names) if hasattr(value, "monomials") else value if type(value) in (int, bool) else str(value)
    )


def _is_default(value: object, default: object) -> bool:
    return value is None or value is False or (isinstance(value, tuple) and not value and default == ())


def claim_data(claim: Any, names: Sequence[str]) -> Claim:
    """Of a record whose class is named as its kind."""
    return {"kind": type(claim).__name__.lower()} | plain(claim, names)


def certificate_data(method: str, system: Data, claims: Sequence[Claim], note: str = "") -> Data:
    return {"format": FORMAT, "version": VERSION, "method": method, "note": note, "system": system, "claims": [*claims]}


def system_data(rights: Mapping[str, Any], **others: Any) -> Data:
    return plain({"states": list(rights), "field": list(rights.values()), **others})


def inputs_data(ranges: Mapping[str, Sequence[Any]]) -> list[Data]:
    return [{"name": name, "low": low, "high": high} for name, (low, high) in ranges.items()]


def rejected(values: Mapping[str, Rational] | None = None) -> RejectedProofError:
    """At these values of the parameters."""
    where = f", at {', '.join(f'{name} = {x}' for name, x in values.items())}" if values else ""
    return RejectedProofError(
        f"the checker has rejected a proof that this package made{where}, so nothing is claimed; this is a bug, "
        "so please report it with the call that led to it"
    )


def content_of(data: Data) -> Content:
    try:
        return certificates.parse(data)
    except ValueError as error:
        reason = f"the proof is beyond what a certificate can hold ({error})"
        raise UndecidedError(reason, "rescale the system") from None


def accepted(data: Data, budget: Budget) -> Data:
    if not checker.verify(content_of(data), lambda: budget.check("checking a certificate")):
        raise rejected()
    return data
