"""A whole proof by subdivision, and how great a polynomial in the states is on the set of its claim."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy

from ...algebra.aliases import Polynomial, Rational
from ...algebra.decimals import as_exact, power_of_ten_below, to_step
from ...algebra.storage import stored
from ...check import certificates
from ...check.attraction import Attraction
from ...check.boxes import coordinate_names
from ...check.format import Content
from ...errors import UndecidedError
from ...numerics.polynomials import FloatPolynomials
from ...numerics.regions import unit_ball_of
from ...runtime.budget import Budget, Status
from ..certificates import (
    Data,
    Proof,
    certificate_data,
    claim_data,
    content_of,
    inputs_data,
    plain,
    rejected,
    system_data,
)
from ..sos.claims import Invariant, Peak
from .claims import Subdivided
from .prover import Failure, proved

_POINTS, _MOST_BOXES, _TRIES = 100_000, 100_000, 12
_FIRST_ROOM = 1e-3  # of the quantity's spread on the set


def _claim_data(claim: Subdivided, place: int, y: Sequence[str]) -> Data:
    """A ceiling is about the set of the next claim."""
    chart, states = claim.chart, claim.chart.dynamics.states
    if claim.quantity is not None:
        ceiling = {"kind": "ceiling", "quantity": claim.quantity, "gamma": str(claim.ceiling), "within": [place + 1]}
        return plain(ceiling | {"cuts": claim.cuts}, states)
    kind, key = (
        ("ring", "inside") if claim.inside else ("trapping", "rim") if claim.core is None else ("attraction", "core")
    )
    data = {"kind": kind, "logarithms": [states[k] for k in chart.logarithms], **plain(chart.coordinates)}
    keys = ["V", "gamma", *["until"] * (claim.until is not None), key, "cuts"]
    return data | plain({name: getattr(claim, name) for name in keys}, y)


@stored("box proof")
@dataclass(frozen=True)
class BoxProof(Proof):
    """The first claim is the result, unless there is a ``result`` that rests on it. All are about one system."""

    claims: tuple[Subdivided, ...]
    result: Invariant | Peak | None = None
    is_exact = True

    def for_basin(self, level: Rational | None = None) -> tuple[Rational, BoxProof]:
        """The claim of a trapping region is about each level up to its rim."""
        return cast(Rational, self.claims[0].rim if level is None else level), self

    def checked(self, budget: Budget) -> BoxProof:
        """The prover of boxes is itself rigorous, so the checker waits for ``verify()``. It sees what rests on them."""
        if self.result is not None:
            content = content_of(self.data())
            if not certificates.holds(content.claims[0], content, lambda: budget.check("checking a certificate")):
                raise rejected()
        return self

    def data(self, budget: Budget | None = None, note: str = "") -> Data:
        dynamics = self.claims[0].chart.dynamics
        rights = dict(zip(dynamics.states, dynamics.rights))
        system = system_data(rights, inputs=inputs_data(dict(zip(dynamics.inputs, dynamics.ranges))))
        y = coordinate_names(Content("boxes", rights, system, []))
        first = [claim_data(self.result, dynamics.states) | {"within": [1]}] if self.result else []
        claims = [_claim_data(claim, place, y) for place, claim in enumerate(self.claims)]
        return certificate_data("boxes", system, [*first, *claims], dynamics.note)

    def beside(self, others: Sequence[BoxProof]) -> BoxProof:
        claims = tuple(proof.claims[0] for proof in (self, *others))
        if len({claim.chart.dynamics for claim in claims}) > 1:
            raise ValueError("one certificate cannot hold these proofs; take that of each of the bounds()")
        return BoxProof(claims)


def core_contracts(claim: Subdivided) -> bool:
    """That takes one box, so the checker's own test serves."""
    content = content_of(BoxProof((claim,)).data())
    return Attraction(content.claims[0], content, lambda: None).contracts()


def ceiling(claim: Subdivided, quantity: Polynomial, budget: Budget) -> Subdivided:
    """Each failure shows points with higher values, and doubles the room above them."""
    size, logarithms = quantity.parent().ngens(), list(claim.chart.logarithms)

    def values(y: numpy.ndarray) -> numpy.ndarray:
        states = unit_ball_of(claim.chart.coordinates)(y[:, :size])
        states[:, logarithms] = numpy.exp(states[:, logarithms])
        return FloatPolynomials([quantity], size)(states)[:, 0]

    y = numpy.random.default_rng(0).uniform(-1, 1, (_POINTS, size))
    y = y[(y**2).sum(axis=1) <= 1]
    heights = FloatPolynomials([claim.V - claim.gamma], size)(y)[:, 0]
    heights = numpy.maximum(heights, -heights - 2 * float(claim.gamma)) if claim.inside else heights
    seen = values(y[heights <= max(0, numpy.sort(heights)[10])])
    highest, room = seen.max(), _FIRST_ROOM * min(numpy.ptp(seen), 10 * abs(seen.max())) or 1e-9
    for _ in range(_TRIES):
        level = to_step(as_exact(float(highest + room)), power_of_ten_below(float(room)))
        found = proved(replace(claim, rim=None, core=None, quantity=quantity, ceiling=level), _MOST_BOXES, budget)
        if not isinstance(found, Failure):
            return found
        inside = found.points if found.status is Status.INFEASIBLE else found.points[:0]
        highest, room = values(inside).max(initial=highest), 2 * room
    raise UndecidedError(f"no bound on {quantity} was proved on the set")
