"""What a proof by subdivision consists of, as exact data. ``box_checker.py`` has the lemma of each kind of claim."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..algebra.aliases import Matrix, Polynomial, Rational
from ..algebra.coordinates import AffineCoordinates
from ..algebra.expressions import Expression, call, name
from ..algebra.normal_forms import divided
from ..algebra.storage import stored
from ..sos.claims import Invariant, Peak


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


@stored("box proof")
class BoxProof(NamedTuple):
    """The first claim is the result, unless there is a ``result`` that rests on it."""

    claims: tuple[Subdivided, ...]
    result: Invariant | Peak | None = None

    @property
    def V(self) -> Polynomial:
        return self.claims[0].V

    @property
    def gamma(self) -> Rational:
        return self.claims[0].gamma
