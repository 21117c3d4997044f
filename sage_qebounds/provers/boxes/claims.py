"""What a proof by subdivision consists of, as exact data. ``check/`` has the lemma of each kind of claim."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sage.all import QQ

from ...algebra.aliases import Matrix, Number, Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates
from ...algebra.expressions import Expression, call, name
from ...algebra.normal_forms import divided
from ...algebra.number_fields import in_one_field
from ...algebra.rings import squared_norm
from ...algebra.roots import compare, enclosure
from ...algebra.storage import stored
from ...errors import UndecidedError

_BITS = (64, 256, 4096)


@stored("true dynamics")
@dataclass(frozen=True)
class TrueDynamics:
    """The right sides are in the states and the inputs, each of which has a range."""

    states: tuple[str, ...]
    rights: tuple[Expression, ...]
    inputs: tuple[str, ...] = ()
    ranges: tuple[tuple[Rational, Rational], ...] = ()
    note: str = ""  # what the inputs stand for


@stored("chart")
@dataclass(frozen=True, eq=False)
class Chart:
    """Coordinates y, with u = centre + axes*y. Each u is a state, or its logarithm if its number is in
    ``logarithms``.
    """

    dynamics: TrueDynamics
    coordinates: AffineCoordinates
    logarithms: tuple[int, ...] = ()

    def in_u(self, expression: Expression) -> Expression:
        """Each u has the name of its state."""
        states = [self.dynamics.states[k] for k in self.logarithms]
        return expression.substituted({state: call("exp", name(state)) for state in states})

    @cached_property
    def field(self) -> list[Expression]:
        """The derivatives of the u."""
        pairs = enumerate(zip(self.dynamics.states, self.dynamics.rights))
        return [self.in_u(divided(right, state) if k in self.logarithms else right) for k, (state, right) in pairs]


@stored("subdivided")
@dataclass(frozen=True, eq=False)
class Subdivided:
    """About the set where |y| <= 1 and V <= gamma, for a polynomial V in y. ``cuts`` is the tree of boxes.

    With a ``rim``, V falls from there to gamma. With a ``core`` C, V falls until y is in the ellipsoid C*ball, which
    contracts. With a ``quantity`` in the states, that is at most the ``ceiling`` on the set. With ``until``, the last
    state is a clock, and nothing is asked where that is not from 0 to this time. With a point ``inside``, in y, the
    set is the ring where also V >= -gamma, which has no equilibrium.
    """

    chart: Chart
    V: Polynomial
    gamma: Rational
    rim: Rational | None = None
    core: Matrix | None = None
    quantity: Polynomial | None = None
    ceiling: Rational | None = None
    cuts: str = ""
    until: Rational | None = None
    inside: tuple[Rational, ...] = ()


def _in_y(chart: Chart, box: Sequence[Any]) -> list[Any]:
    """Of real intervals."""
    u, coordinates = [x.log() if k in chart.logarithms else x for k, x in enumerate(box)], chart.coordinates
    return [sum(a * (x - c) for a, x, c in zip(row, u, coordinates.centre)) for row in coordinates.inverse]


def _sign(polynomial: Polynomial, chart: Chart, point: Sequence[Number]) -> int:
    """Of a polynomial in y."""
    coordinates, logarithms = chart.coordinates, chart.logarithms
    if not any(compare(point[k], QQ.one()) for k in logarithms):
        return in_one_field([QQ.zero() if k in logarithms else x for k, x in enumerate(point)]).sign(
            coordinates.outward(polynomial)
        )
    for bits in _BITS:
        if (value := polynomial(*_in_y(chart, [enclosure(x, bits) for x in point]))) > 0 or value < 0:
            return 1 if value > 0 else -1
    raise UndecidedError("the point is too near the boundary of the set to tell its side")


def holds(claim: Subdivided, point: Sequence[Number], level: Rational) -> bool:
    chart = claim.chart
    if any(compare(point[k], QQ.zero()) <= 0 for k in chart.logarithms):
        return False
    if claim.inside and _sign(claim.V + level, chart, point) < 0:
        return False
    return _sign(squared_norm(claim.V.parent()) - 1, chart, point) <= 0 and _sign(claim.V - level, chart, point) <= 0


def ring_holds(claim: Subdivided, box: Sequence[Any]) -> bool:
    """Whether all points with coordinates in these real intervals are shown to lie in it."""
    if not all(box[k] > 0 for k in claim.chart.logarithms):
        return False
    y = _in_y(claim.chart, box)
    return bool(sum(x**2 for x in y) <= 1 and abs(claim.V(*y)) <= claim.gamma)
