"""Certificates for convergence at given numbers, when it was proved with free parameters."""

from collections.abc import Sequence
from typing import Any

from ...algebra.aliases import Rational
from ...algebra.roots import is_rational
from ...errors import UndecidedError
from ...logic.evaluation import holds_at
from ...logic.tree import all_of
from ...model.values import Value, read_value, value_with
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient
from ...runtime.budget import Budget, unless_undecided
from ...runtime.isolation import isolated
from ...sets.convergence import Convergent, Origin
from .posing import ACTIVITY, Posed


def certificate_data(stated: VectorField, point: Sequence[Value], V: Any, budget: Budget) -> dict[str, Any]:
    """By a search with numbers; if need be, with another V."""
    for posed in (Posed(stated, point, function, budget) for function in ([None] if V is None else [V, None])):
        if posed.names:
            raise ValueError(f"a certificate needs a value for {', '.join(posed.names)}; use subs() first")
        for with_squares in (False, True)[: 1 + posed.setting.scalars.is_rational]:
            if (chain := posed.attempt({}, with_squares)) and chain.certificate:
                return chain.certificate
    raise UndecidedError("no certificate was found for these numbers, though the algebra proves the result")


def _of_the_proof(origin: Origin, budget: Budget) -> dict[str, Any] | None:
    """The proof with free parameters is made again, and their values are put into it."""
    posed, values = Posed(origin.field, origin.point, origin.V, budget), dict[str, Rational]()
    for name in posed.names:
        x = read_value(name, [name])
        for given in origin.values:
            x = value_with(x, given)
        if isinstance(x, Quotient) or not is_rational(x):
            return None
        values[name] = x
    if not {name for given in origin.values for name in given}.isdisjoint(origin.field.input_names):
        return None  # it would be about another system

    def work() -> dict[str, Any] | None:
        for sample in origin.samples:
            proof = next(posed.proofs(sample, False), None)
            if proof and holds_at(all_of(*proof.conditions), values) and (data := posed.data_at(proof, values, True)):
                return data
        return None

    return isolated(work, budget, ACTIVITY)


def with_certificate(proved: Convergent, budget: Budget) -> Convergent:
    """If it has no free parameter, and one is found. Otherwise it rests on the algebra of the result it came from."""
    if proved.free or proved.certificate is not None:
        return proved
    first = proved.chains[0]
    data, function = None, proved.written_out(first.functions[0]) if first.functions else None
    with unless_undecided(ValueError):
        data = certificate_data(proved.field, proved.point, function, budget)
    data = data or (proved.origin and _of_the_proof(proved.origin, budget))
    return proved._replace(chains=(first._replace(certificate=data or {}), *proved.chains[1:]))
