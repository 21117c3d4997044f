r"""
That every solution converges to an equilibrium.

::

    sage: from sage_qebounds import *
    sage: systems.lorenz().converges_to((0, 0, 0))
    Every solution converges to (0, 0, 0) if r <= 1, assuming s > 0 and r > 0 and b > 0.
    Proof:
      V = r*x1^2 + s*x2^2 + s*x3^2
      V' = -2*s*(x2 - r*x1)^2 - 2*b*s*x3^2 - 2*r*s*(1 - r)*x1^2 <= 0
      so by LaSalle's principle, the limit sets have x1 = x2/r, x3 = 0.
      The only whole orbit there is the point.
    That condition is also necessary: elsewhere, the point is unstable.
"""

from collections.abc import Mapping
from typing import Any

from sage.all import SR

from ...algebra.aliases import Graphics, Symbolic
from ...algebra.roots import is_rational
from ...algebra.storage import stored
from ...errors import UndecidedError
from ...logic import tree
from ...logic.tree import all_of, negated
from ...model.points import Point
from ...model.values import read_values
from ...parsing.expansion import Quotient
from ...results.certificate import Certificate
from ...results.formula import Formula
from ...results.result import Lemma, Printout, Result
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT, DEFAULT_TIMEOUT
from ...symbolic.conditions import from_node
from ...symbolic.expression import exact, piecewise
from . import display
from .proved import Convergent


@stored("Convergence", ["proved"])
@public
class Convergence(Result):
    r"""
    What ``converges_to()`` or ``converges()`` has proved: every solution in the region exists for all time, and
    tends to the point, or to some equilibrium.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: C = PolynomialSystem("x' = x (2 - x - y); y' = y (x - 1)", assume="x, y > 0").converges_to((1, 1)); C
        Every solution in the region x, y > 0 converges to (1, 1).
        Proof:
          V = (x - 1 - log(x)) + (y - 1 - log(y))
          V' = -(x - 1)^2 <= 0
          so by LaSalle's principle, the limit sets have x = 1.
          The only whole orbit there is the point.
        sage: loads(dumps(C)) == C
        True
    """

    def __init__(self, proved: Convergent) -> None:
        self._proved = proved

    def _printout(self, is_whole: bool) -> Printout:
        return display.printout(self._proved, is_whole)

    def _lemma(self, budget: Budget) -> Lemma:
        from .question import of_any_point

        own = self._proved
        is_old = not all(
            chain.arguments or chain.reasons for chain in own.chains
        )  # an earlier release has stored no argument
        return display.lemma_of(of_any_point(own.field, own.coordinates, None, budget) if is_old else own)

    def _latex_(self) -> str:
        return display.typeset(self._proved)

    def _key(self) -> tuple[Any, ...]:
        return self._proved.field.key, str(self._proved.point and self.equilibrium()), str(self.domain())

    def equilibrium(self) -> Point:
        r"""
        Return the point, exactly.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 2 - x^2", assume="x >= 0").converges_to(1.414).equilibrium()
            (sqrt(2),)
        """
        if not self._proved.point:
            raise ValueError("each solution converges to some equilibrium; equilibria() lists them")
        return Point(map(exact, self._proved.coordinates), self._proved.field.states)

    def domain(self) -> Formula:
        r"""
        Return the condition on the parameters under which it is proved, assumptions included.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = a x - x^3").converges_to(0).domain()
            a <= 0
        """
        return Formula([self._proved.field.assumptions, self._proved.condition])

    def is_necessary(self) -> bool:
        r"""
        Return whether it is proved, for all other parameters, that the claim fails or the point is outside the region.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = a x - x^3").converges_to(0).is_necessary()
            True
        """
        return self._proved.is_necessary

    def candidate(self) -> Symbolic:
        r"""
        Return the V that no solution raises; by cases, if the domain needs several.

        It may leave out states that are only driven by the others. The result prints the functions that settle those.
        If it prints bounds on totals first, V is known not to rise only where these hold.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = y - x^3; y' = -x^3").converges_to((0, 0)).candidate()
            x^4 + 2*y^2
        """
        if not (chains := [one for one in self._proved.chains if not one.reasons]):
            for reason in (reason for one in self._proved.chains for reason in one.reasons if reason.kind == "energy"):
                return exact(reason.formulas[0])
            raise ValueError("this is proved by a theorem that needs no V; the print names it")
        functions = [self._proved.written_out(one.functions[0] if one.functions else 0) for one in chains]
        if all(SR(function).is_trivially_equal(functions[0]) for function in functions):
            return exact(functions[0])
        conditions = [
            all_of(one.condition, *[negated(old.condition) for old in chains[:k]]) for k, one in enumerate(chains)
        ]
        return piecewise(zip(map(from_node, conditions), functions))

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> "Convergence":
        r"""
        Give parameters values: rational numbers, or expressions in other parameters.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = a x - x^3").converges_to(0).subs(a=1)
            Traceback (most recent call last):
            ...
            NoBoundError: a = 1 is outside the domain, which needs a <= 0; there, the point is unstable
        """
        from .to_some import with_certificate

        own = self._proved
        known = {*own.field.parameters, *own.free, *tree.free_names(own.condition)}
        known |= {str(x) for one in own.chains for v in one.functions for x in v.variables()}.difference(
            own.field.states
        )
        given = read_values({**(values or {}), **named}, sorted(known))
        for name in (name for name, x in given.items() if not isinstance(x, Quotient) and not is_rational(x)):
            raise ValueError(f"the value of {name} must be rational; domain().subs() takes any algebraic number")
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            return Convergence(with_certificate(own.subs(given, budget), budget))

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return a proof that can be checked on its own. The parameters need values.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: proof = systems.lorenz(s=10, r=1, b=8/3).converges_to((0, 0, 0)).certificate()
            sage: proof, proof.verify()
            (Certificate that every solution exists for all time, and converges to (0, 0, 0), True)
        """
        from .to_some import with_certificate

        own = self._proved
        if own.free:
            raise ValueError(f"a certificate needs a value for {', '.join(own.free)}; use subs() first")
        with Budget(timeout) as budget:  # only a result that an earlier release has stored needs any time
            data = with_certificate(own, budget).certificate
        if not data:
            raise UndecidedError("no certificate was found for these numbers, though the algebra proves the result")
        return Certificate(data)

    def plot(self, states: Any = None, **options: Any) -> Graphics:
        r"""
        Draw each state against time along several orbits, with its limit.

        ``orbit`` is a point or a set to start from, ``t_end`` the last time, and ``inputs`` are signals. Further
        options go to the figure.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: len(PolynomialSystem("x' = y; y' = -x - y").converges_to((0, 0)).plot().axes)
            2
        """
        return display.picture(self._proved, states, **options)
