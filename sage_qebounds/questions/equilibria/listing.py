"""What is proved of the equilibria, as plain data."""

from __future__ import annotations

from typing import Any, NamedTuple

from sage.all import RealIntervalField

from ...algebra.aliases import Polynomial, Rational, Symbolic
from ...algebra.storage import stored
from ...logic import tree
from ...logic.tree import Node
from ...provers.certificates import Data
from .setting import Setting
from .splitting import Step

_BITS = 64


@stored("enclosed number")
class Enclosed(NamedTuple):
    low: Rational
    high: Rational

    def interval(self) -> Any:
        return RealIntervalField(_BITS)(self.low, self.high)


@stored("closed form")
class ClosedForm(NamedTuple):
    """A triangular branch, and the number of each root in it; a curve has none, but has ``free`` states.

    The ``coordinates`` and conditions here still have the roots as variables. It is no other entry where it is
    ``apart``. A curve ``is_neutral`` if it runs within a level of the conserved totals.
    """

    steps: tuple[Step, ...]
    indices: tuple[int, ...]
    free: tuple[str, ...]
    roots: tuple[Step, ...]
    coordinates: tuple[Symbolic, ...]
    inside: Node
    stable: Node | None
    apart: Node
    is_neutral: bool


@stored("rest")
class Rest(NamedTuple):
    """One entry of the list. A condition that is ``None`` is not known.

    An eigenvalue is exact, or a pair of enclosures. With numbers, a point has its ``claim`` in a certificate.
    """

    coordinates: tuple[Symbolic | Enclosed, ...]
    exists: Node
    stable: Node | None
    unstable: Node | None
    kind: str
    eigenvalues: tuple[Any, ...] | None = None
    claim: Data | None = None
    form: ClosedForm | None = None

    @property
    def dimension(self) -> int:
        return len(self.form.free) if self.form else 0

    @property
    def is_undetermined(self) -> bool:
        """For all parameters, the eigenvalues that are furthest to the right lie on the imaginary axis."""
        return self.stable == self.unstable == tree.FALSE


@stored("threshold")
class Threshold(NamedTuple):
    """R0 is the ``value``. If there is a ``ratio``, its numerator over its denominator is R0 to this ``power``, and the
    ``edge`` has the sign of R0 - 1.

    The conditions for the direction of the bifurcation are for parameters with R0 = 1.
    """

    infected: tuple[str, ...]
    value: Symbolic
    power: int = 1
    ratio: tuple[Polynomial, ...] = ()
    edge: Polynomial | None = None
    backward: Node | None = None
    forward: Node | None = None


@stored("listing")
class Listing(NamedTuple):
    """There is no other, unless the parameters are ``special``, or a ``gap`` says why that is not proved."""

    setting: Setting
    rests: tuple[Rest, ...]
    special: Node = tree.FALSE
    gap: str = ""
    threshold: Threshold | None = None
    certificate: Data | None = None
