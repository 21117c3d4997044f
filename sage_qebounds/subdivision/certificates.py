"""From claims to the data of a certificate by boxes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .. import box_checker, checker
from ..algebra.aliases import Matrix, Polynomial
from ..algebra.expressions import Expression
from .claims import Subdivided


def expression_data(node: Expression) -> Any:
    if node.operation in ("number", "name"):
        return str(node.value)
    return [node.operation, *map(expression_data, node.parts), *[str(node.value)] * (node.operation == "^")]


def _terms(polynomial: Polynomial, names: Sequence[str]) -> dict[str, str]:
    pairs = zip(polynomial.exponents(), polynomial.coefficients())
    return {"*".join(names[i] + f"^{k}" * (k > 1) for i, k in e.sparse_iter()) or "1": str(c) for e, c in pairs}


def _rows(matrix: Matrix) -> list[list[str]]:
    return [list(map(str, row)) for row in matrix]


def _claim(claim: Subdivided, place: int, y: Sequence[str]) -> dict[str, Any]:
    """A ceiling is about the set of the next claim."""
    chart, states = claim.chart, claim.chart.dynamics.states
    if claim.quantity is not None:
        return {
            "kind": "ceiling",
            "quantity": _terms(claim.quantity, states),
            "gamma": str(claim.ceiling),
            "within": [place + 1],
            "cuts": claim.cuts,
        }
    data: dict[str, Any] = {
        "kind": "ring" if claim.inside else "trapping" if claim.core is None else "attraction",
        "logarithms": [states[k] for k in chart.logarithms],
    }
    data |= {"centre": list(map(str, chart.coordinates.centre)), "axes": _rows(chart.coordinates.axes)}
    data |= {"V": _terms(claim.V, y), "gamma": str(claim.gamma)}
    data |= {} if claim.until is None else {"until": str(claim.until)}
    if claim.inside:
        return data | {"inside": list(map(str, claim.inside)), "cuts": claim.cuts}
    return (
        data | ({"rim": str(claim.rim)} if claim.core is None else {"core": _rows(claim.core)}) | {"cuts": claim.cuts}
    )


def data_of(claims: Sequence[Subdivided]) -> dict[str, Any]:
    """All are about one system."""
    dynamics = claims[0].chart.dynamics
    inputs = [
        {"name": name, "low": str(low), "high": str(high)}
        for name, (low, high) in zip(dynamics.inputs, dynamics.ranges)
    ]
    system = {"states": list(dynamics.states), "field": list(map(expression_data, dynamics.rights)), "inputs": inputs}
    y = box_checker.coordinate_names(checker.Content({name: {} for name in dynamics.states}, [], system))
    stated = [_claim(claim, place, y) for place, claim in enumerate(claims)]
    version = {"version": 5, "method": "boxes"} if any(claim.inside for claim in claims) else {"version": 4}
    return {"format": checker.FORMAT, **version, "note": dynamics.note, "system": system, "claims": stated}


def core_contracts(claim: Subdivided) -> bool:
    """That takes one box, so the checker's own test serves."""
    return box_checker.core_contracts(checker.parse(data_of([claim])))
