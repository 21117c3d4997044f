r"""
A range for each state.

::

    sage: from sage_qebounds import *
    sage: PolynomialSystem("x' = b - a x; y' = x - y", assume="x, y >= 0, a, b > 0").ranges()
    The liminf and limsup of each state are in its range, along every solution in the region x, y >= 0, assuming
    a > 0 and b > 0.
      state  low  high
      x      b/a  b/a
      y      b/a  b/a
    These solutions exist for all time.
"""

from collections.abc import Mapping
from typing import Any

from ...algebra.aliases import Graphics, Rational, Symbolic
from ...algebra.expressions import Expression, number, of_quotient
from ...algebra.roots import compare
from ...algebra.storage import stored
from ...model.points import read_point
from ...model.values import read_values
from ...parsing.expansion import Quotient
from ...parsing.names import require_known
from ...provers.relaxing import settled
from ...results.certificate import Certificate
from ...results.formula import Formula
from ...results.result import Lemma, Printout, Result
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT, DEFAULT_TIMEOUT
from . import display, lemma
from .derivations import Derivation, certificate_of


@stored("Ranges", ["derivation", "initial"])
@public
class Ranges(Result):
    r"""
    What ``ranges()`` has proved. ``R[state]`` is ``(low, high)``, and ``point in R`` says whether all states are in
    range.

    ``latex(R)`` is a lemma with its proof, for amsmath.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: R = PolynomialSystem("x' = x (1 - x); y' = y", assume="x > 0").ranges()
        sage: R["x"], R["y"], (1, 5) in R
        ((1, 1), (-Infinity, +Infinity), True)
    """

    def __init__(self, derivation: Derivation, initial: Mapping[str, Rational]) -> None:
        self._derivation, self._initial = derivation, dict(initial)

    def _printout(self, is_whole: bool) -> Printout:
        return display.printout(self._derivation)

    def _lemma(self, budget: Budget) -> Lemma:
        return lemma.lemma_of(self._derivation, budget)

    def _rich_repr_(self, display_manager: Any, **_: Any) -> Any:
        kind = display_manager.types.OutputHtml
        return kind(self._repr_html_()) if kind in display_manager.supported_output() else None

    def _repr_html_(self) -> str:
        return public(display.html)(self._derivation)

    def _key(self) -> tuple[Any, ...]:
        own = self._derivation
        return own.field.key, str(own.start), own.is_eventual, tuple(own.ends.values())

    def __getitem__(self, state: Any) -> tuple[Symbolic, Symbolic]:
        ends = self._derivation.ends
        low, high = map(public(display.symbolic), ends[require_known(state, ends, "state")])
        return low, high

    __iter__ = None

    def __contains__(self, point: Any) -> bool:
        ends = self._derivation.ends
        if names := sorted(
            {x for pair in ends.values() for end in pair if isinstance(end, Expression) for x in end.names}
        ):
            raise ValueError(f"membership needs a value for {', '.join(names)}; use subs() first")
        values = read_point(point, tuple(ends))
        sides = [
            (x, side, end)
            for x, pair in ends.items()
            for side, end in zip((-1, 1), pair)
            if isinstance(end, Expression)
        ]
        return all(side * compare(values[x], end.value) <= 0 for x, side, end in sides)

    def items(self) -> list[tuple[str, tuple[Symbolic, Symbolic]]]:
        r"""
        Return the name of each state with its range.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 2 - x").ranges(start=0).items()
            [('x', (0, 2))]
        """
        return [(x, self[x]) for x in self._derivation.ends]

    def is_bounded(self) -> bool:
        r"""
        Return whether all ends are finite. An infinite one proves nothing.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = -x; y' = 1").ranges(start=(1, 0)).is_bounded()
            False
        """
        return all(isinstance(end, Expression) for pair in self._derivation.ends.values() for end in pair)

    def eventually(self, timeout: float = DEFAULT_TIMEOUT) -> "Ranges":
        r"""
        Return ranges for liminf and limsup of the same solutions.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 2 - x").ranges(start=0).eventually()["x"]
            (2, 2)
        """
        from .question import derived

        own = self._derivation
        with Budget(timeout) as budget:
            return self if own.is_eventual else Ranges(derived(own.field, own.start, True, budget), self._initial)

    def domain(self) -> Formula:
        r"""
        Return the condition on the parameters under which the ranges hold.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 1 - a x", assume="a > 0").ranges().domain()
            a > 0
        """
        return Formula(self._derivation.field.assumptions)

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> "Ranges":
        r"""
        Give parameters values: rational numbers, or expressions in other parameters. The proof is replayed with them.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 1 - a x", assume="a > 0").ranges().subs(a=4)["x"]
            (1/4, 1/4)
        """
        from .question import derived

        own = self._derivation
        given = read_values({**(values or {}), **named}, own.field.parameters)
        field = settled(own.field.subs(given))
        table = {name: of_quotient(*x) if isinstance(x, Quotient) else number(x) for name, x in given.items()}
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            found = own.with_values(field, table, budget) or derived(field, own.start, own.is_eventual, budget)
        return Ranges(found, self._initial)

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return the steps of the proof, for the checker to replay. The parameters need values.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 2 - x").ranges().certificate()
            Certificate that every solution exists for all time, and has liminf x >= 2, limsup x <= 2
        """
        with Budget(timeout) as budget:
            return Certificate(certificate_of(self._derivation, budget))

    def plot(self, states: Any = None, **options: Any) -> Graphics:
        r"""
        Draw each state's orbit against time, within its band.

        ``orbit`` is its starting point; by default that is the start, the initial state, or a point of the region.
        ``t_end`` is the last time, and ``inputs`` are signals. Further options go to the figure.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: len(PolynomialSystem("a' = b - a; b' = a - b").ranges(start=(1, 0)).plot().axes)
            2
        """
        return display.picture(self._derivation, self._initial, states, **options)
