r"""
That species persist.

::

    sage: from sage_qebounds import *
    sage: rivals = PolynomialSystem("x' = x(1 - x - a y); y' = y(1 - y - b x)", assume="x, y >= 0, a, b > 0")
    sage: rivals.persists().domain().is_equivalent("0 < a < 1 and 0 < b < 1")
    True
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sage.all import SR

from ...algebra.aliases import Graphics, Symbolic
from ...algebra.roots import is_rational
from ...algebra.storage import stored
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.printing import written
from ...logic.signs import tidy
from ...logic.substitution import substituted
from ...logic.tree import all_of
from ...model.values import read_values
from ...parsing.expansion import Quotient
from ...parsing.names import require_known
from ...provers.relaxing import settled
from ...qe.routes import entails, is_satisfiable
from ...results.certificate import Certificate
from ...results.formula import Formula
from ...results.result import Lemma, Printout, Result
from ...results.sets.sublevel import value_expression, with_values
from ...runtime.budget import Budget, unless_undecided
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT, DEFAULT_TIMEOUT
from ..equilibria.setting import Setting
from .proved import Persistent


@stored("Persistence", ["proved"])
@public
class Persistence(Result):
    r"""
    What ``persists()`` has proved: there is an `\eta > 0` such that each solution that starts with all states positive
    has `\liminf \geq \eta` in the states that were asked for.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: P = PolynomialSystem("x' = x(r - x)").persists()
        sage: P.domain(), loads(dumps(P)) == P
        (r > 0, True)
    """

    def __init__(self, proved: Persistent) -> None:
        self._proved = proved

    def _printout(self, is_whole: bool) -> Printout:
        return self._proved.printout(is_whole)

    def _lemma(self, budget: Budget) -> Lemma:
        return self._proved.lemma()

    def _key(self) -> tuple[Any, ...]:
        own = self._proved
        return own.field.key, own.states, str(self.domain()), tuple(own.floors.items())

    def _require_numbers(self, what: str) -> None:
        if names := Setting(self._proved.field, ()).parameters:
            raise ValueError(f"{what} needs a value for {', '.join(names)}; use subs() first")

    def domain(self) -> Formula:
        r"""
        Return the condition on the parameters under which it is proved, assumptions included.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = x(r - 1 - x)").persists().domain()
            r > 1
        """
        return Formula([self._proved.field.assumptions, self._proved.condition])

    def floor(self, state: Any) -> Symbolic:
        r"""
        Return a positive rational number that the liminf of this state is at least. It may be far below the truth.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: 1.9 < PolynomialSystem("x' = x(2 - x)").persists().floor("x").n() <= 2
            True
        """
        own, name = self._proved, require_known(state, self._proved.field.states, "state")
        self._require_numbers("a floor")
        if name not in own.floors and name not in own.states:
            raise ValueError(f"nothing was proved of {name}; ask for it, with persists({name!r})")
        if name not in own.floors:
            raise UndecidedError(f"{name} persists, but no number was found for its floor")
        return SR(own.floors[name])

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Persistence:
        r"""
        Give parameters values: rational numbers, or expressions in other parameters. Then floors are sought.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = x(r - x)").persists().subs(r=-1)
            Traceback (most recent call last):
            ...
            NoBoundError: r = -1 is outside the domain, which needs r > 0; there, an equilibrium on the boundary is
            stable
        """
        from .question import persistence

        own = self._proved
        given = read_values({**(values or {}), **named}, own.field.parameters)
        for name in (name for name, x in given.items() if not isinstance(x, Quotient) and not is_rational(x)):
            raise ValueError(f"the value of {name} must be rational; domain().subs() takes any algebraic number")
        field = settled(own.field.subs(given))

        def at_values(node: tree.Node) -> tree.Node:
            return tidy(substituted(node, given), field.assumptions)

        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            if not is_satisfiable(all_of(field.assumptions, condition := at_values(own.condition)), budget):
                shown = ", ".join(f"{name} = {value_expression(x)}" for name, x in given.items())
                outside = f"{shown} is outside the domain, which needs {written(own.condition)}"
                if entails(field.assumptions, at_values(own.fails), budget):
                    raise NoBoundError(f"{outside}; there, an equilibrium on the boundary is stable")
                raise UndecidedError(f"nothing is claimed: {outside}", "try persists() for these values")
            with unless_undecided():
                if not Setting(field, ()).parameters:
                    return Persistence(persistence(field, own.states, None, None, budget))
        reasons = (one.with_values(at_values, lambda x: with_values(x, given)) for one in own.reasons)
        kept = tuple(one for one in reasons if one.condition != tree.FALSE)
        return Persistence(Persistent(field, own.states, condition, kept, at_values(own.fails)))

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return a proof of the floors that can be checked on its own. The parameters need values.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = x(2 - x)").persists().certificate().verify()
            True
        """
        self._require_numbers("a certificate")
        if self._proved.certificate is None:
            raise UndecidedError("no floors were found for these numbers, though the algebra proves the result")
        return Certificate(self._proved.certificate)

    def plot(self, states: Any = None, **options: Any) -> Graphics:
        r"""
        Draw each state against time along several orbits, with its floor. The options are as for convergence.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: len(PolynomialSystem("x' = x(2 - x)").persists().plot().axes)
            1
        """
        from ...results.plotting.courses import MOST_PANELS
        from ..limit_sets.picture import of_orbits

        self._require_numbers("a picture")
        own = self._proved
        floors = {x: float(low) for x, low in own.floors.items()}
        return of_orbits(
            own.field, own.states[:MOST_PANELS] if states is None else states, (), own.reasons, options, floors
        )
