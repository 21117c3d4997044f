r"""
All equilibria: when they exist, and when they are stable.

::

    sage: from sage_qebounds import *
    sage: PolynomialSystem("x' = a - (b + 1) x + x^2 y; y' = b x - x^2 y", assume="a, b > 0").equilibria()
    These are all equilibria, assuming a > 0 and b > 0.
      (x, y)    exists  stable
      (a, b/a)  always  a^2 + 1 > b
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sage.all import SR, ComplexIntervalField

from ...algebra.aliases import Graphics
from ...algebra.roots import is_rational
from ...algebra.storage import reduced, register
from ...errors import UndecidedError
from ...logic import tree
from ...logic.tree import EQ, Node, all_of, atom, negated
from ...model.points import Point
from ...model.values import read_values
from ...parsing.expansion import Quotient
from ...parsing.names import matches
from ...results.certificate import Certificate
from ...results.formula import Formula
from ...results.result import Lemma, Printout, Result
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.isolation import isolated
from ...runtime.limits import CHECKING_TIMEOUT, DEFAULT_TIMEOUT
from ...symbolic.expression import exact
from .listing import Enclosed, Listing, Rest
from .setting import Setting


@public
class Equilibrium(Point):
    r"""
    One entry of ``equilibria()``: a tuple of coordinates, which can also be indexed by a state.

    A coordinate is exact, or else an interval. On a curve of equilibria, some states stay symbols.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: e = systems.lorenz().equilibria()[1]
        sage: e["x3"], e.exists()
        (r - 1, r >= 1)
    """

    _rest: Rest
    _setting: Setting

    def __new__(cls, rest: Rest, setting: Setting) -> Equilibrium:
        coordinates = (SR(x.interval()) if isinstance(x, Enclosed) else exact(x) for x in rest.coordinates)
        point: Any = super().__new__(cls, coordinates, setting.states)
        point._rest, point._setting = rest, setting
        return point

    def exists(self) -> Formula:
        r"""
        Return for which parameters it is real and in the region, given the assumptions.

        At an end of that set, it may coincide with another entry.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: [e.exists() for e in PolynomialSystem("x' = x (a - 1 - x)", assume="x >= 0").equilibria()]
            [true, a >= 1]
        """
        return Formula(self._rest.exists)

    def _condition(self, is_stable: bool, timeout: float) -> Formula:
        from .question import condition_of

        with Budget(timeout) as budget:
            return Formula(condition_of(self._rest, self._setting, is_stable, budget))

    def stable(self, timeout: float = DEFAULT_TIMEOUT) -> Formula:
        r"""
        Return for which parameters it exists, and every eigenvalue has a negative real part.

        The zero eigenvalues of linear conservation laws do not count. With numbers, ``bool`` of the result is the
        answer. On a curve, the result may depend on the states that are free.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz().equilibria()[0].stable()
            r < 1
        """
        return self._condition(True, timeout)

    def unstable(self, timeout: float = DEFAULT_TIMEOUT) -> Formula:
        r"""
        Return for which parameters it exists, and an eigenvalue has a positive real part.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: (centre,) = PolynomialSystem("x'' = -x").equilibria()
            sage: bool(centre.stable()), bool(centre.unstable())
            (False, False)
        """
        return self._condition(False, timeout)

    def eigenvalues(self, timeout: float = DEFAULT_TIMEOUT) -> list[Any]:
        r"""
        Return those of the Jacobian, without the zeros of conservation laws: exactly, or as intervals.

        With numbers, the greatest real part comes first.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x'' = -2x' - 5x").equilibria()[0].eigenvalues()
            [2*I - 1, -2*I - 1]
        """
        from .closed import Closed
        from .hurwitz import TooLarge

        if form := self._rest.form:
            try:
                with Budget(timeout) as budget:
                    closed = Closed(self._setting, form.steps)
                    return isolated(lambda: list(closed.eigenvalues(form.indices)), budget, "finding eigenvalues")
            except TooLarge:
                raise UndecidedError(
                    "the characteristic polynomial is too large", "give the parameters values"
                ) from None
        if self._rest.eigenvalues is None:
            raise UndecidedError("the right sides are not proved to have derivatives at this point")
        return list(map(_eigenvalue, self._rest.eigenvalues))

    def kind(self) -> str:
        r"""
        Return its type in words. The parameters need values.

        That is "stable" or "unstable", with "node" if all eigenvalues are real and "focus" if not; "saddle" or "saddle
        focus"; "not hyperbolic", after "unstable, " if it is that too; "not isolated"; or "undecided".

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: [e.kind() for e in PolynomialSystem("x'' = x - x^3").equilibria()]
            ['not hyperbolic', 'saddle', 'not hyperbolic']
        """
        if self._rest.dimension:
            return "not isolated"
        if self._rest.is_undetermined:
            return "not hyperbolic"
        if not self._rest.kind:
            raise ValueError(f"kind() needs a value for {', '.join(self._setting.parameters)}; use subs(), or stable()")
        return self._rest.kind

    def dimension(self) -> int:
        r"""
        Return 0 for a point, 1 for a curve, and so on.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: system = PolynomialSystem("x' = x (x^2 + y^2 - 1); y' = y (x^2 + y^2 - 1)")
            sage: [e.dimension() for e in system.equilibria()]
            [0, 1]
        """
        return self._rest.dimension

    def equations(self) -> Formula:
        r"""
        Return the conditions on the states that give a curve, or all points with the same closed form.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("S' = -S I; I' = S I - I; R' = I").equilibria()[0].equations()
            I = 0
        """
        from .closed import Closed

        if not (form := self._rest.form):
            raise ValueError("a point with numbers has no equations; its coordinates are exact, or enclosed")
        closed, setting = Closed(self._setting, form.steps), self._setting
        lines = [
            atom(setting.variable(x) * y.denominator() - y.numerator(), EQ)
            for x, y in zip(setting.states, closed.point)
        ]
        return Formula(tree.quantified(False, [setting.spare], all_of(*lines, closed.on_roots, form.inside)))


def _eigenvalue(stored: Any) -> Any:
    if not isinstance(stored, tuple):
        return stored
    real, imaginary = (part.interval() for part in stored)
    return real if imaginary.is_zero() else ComplexIntervalField(real.precision())(real, imaginary)


@public
class Equilibria(Result, list):
    r"""
    What ``equilibria()`` has proved: a list with an :class:`Equilibrium` for each point or curve.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: E = PolynomialSystem("x' = x (1 - x)").equilibria()
        sage: E == [(0,), (1,)], loads(dumps(E)) == E
        (True, True)
    """

    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        list.__init__(self, (Equilibrium(rest, listing.setting) for rest in listing.rests))

    def _printout(self, is_whole: bool) -> Printout:
        from .display import printout

        return printout(self._listing, is_whole)

    def _lemma(self, budget: Budget) -> Lemma:
        from .lemma import lemma_of

        return lemma_of(self._listing)

    def _key(self) -> tuple[Any, ...]:
        own = self._listing
        return (
            own.setting.field.key,
            str(own.setting.levels),
            str(Formula(own.setting.within)),
            own.gap,
            str(list(self)),
        )

    def __eq__(self, other: object) -> bool:
        return Result.__eq__(self, other) if isinstance(other, Equilibria) else list(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = Result.__hash__  # type: ignore[assignment]

    def is_complete(self) -> bool:
        r"""
        Return whether it is proved, for all parameters that are assumed, that the region has no other equilibrium.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: [PolynomialSystem("x' = -a x", assume=sign).equilibria().is_complete() for sign in ("a>0", "a>=0")]
            [True, False]
        """
        return not self._listing.gap and self._listing.special == tree.FALSE

    def domain(self) -> Formula:
        r"""
        Return for which parameters the list is proved complete, assumptions included.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = -a x").equilibria().domain()
            a != 0
        """
        own = self._listing
        return Formula(tree.FALSE if own.gap else all_of(own.setting.field.assumptions, negated(own.special)))

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Equilibria:
        r"""
        Give parameters values: rational numbers, or expressions in other parameters. Only what then exists is listed.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: E = PolynomialSystem("x' = a - x^2").equilibria()
            sage: list(E.subs(a=4)), list(E.subs(a=-4))
            ([(-2,), (2,)], [])
        """
        from .question import listing_of, with_values

        setting = self._listing.setting
        given = read_values({**(values or {}), **named}, sorted({*setting.field.parameters, *setting.parameters}))
        for name in (name for name, x in given.items() if not isinstance(x, Quotient) and not is_rational(x)):
            raise ValueError(
                f"{name} must be rational here; the coordinates and conditions of an entry take algebraic numbers"
            )
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            return Equilibria(listing_of(with_values(setting, given, budget), budget))

    def regimes(self, timeout: float = DEFAULT_TIMEOUT) -> list[tuple[Formula, int, int]]:
        r"""
        Return a list of a condition on the parameters, the number of equilibria there, and the number of stable ones.

        The conditions exclude each other. They cover all that is assumed, but for the thresholds between them.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = a x - x^3").equilibria().regimes()
            [(a < 0, 1, 1), (a > 0, 3, 2)]
        """
        from .regimes import regimes_of

        with Budget(timeout) as budget:
            return [(Formula(condition), *counts) for condition, *counts in regimes_of(self._listing, budget)]  # type: ignore[misc]

    def _direction(self, condition: Node | None) -> Formula:
        if condition is None:
            raise UndecidedError(
                "no direction is known: that needs a power of R0 that is rational, and linear in a free parameter",
                "reproduction_number() says whether the threshold theorem applies",
            )
        return Formula(condition)

    def backward(self) -> Formula:
        r"""
        Return for which of the parameters with `R_0 = 1` the bifurcation is backward.

        Endemic states then lie next to the disease-free one for `R_0 < 1`.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: sis = PolynomialSystem("I' = b I (1 - I) - I - c I/(1 + 4I)", assume="I >= 0, b, c > 0")
            sage: sis.equilibria().backward()
            3*c > 1
        """
        return self._direction(self._listing.threshold and self._listing.threshold.backward)

    def forward(self) -> Formula:
        r"""
        Return for which of the parameters with `R_0 = 1` the bifurcation is forward.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("I' = b I (1 - I) - g I", assume="I >= 0, b, g > 0").equilibria().forward()
            true
        """
        return self._direction(self._listing.threshold and self._listing.threshold.forward)

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return a proof that each point exists, is alone in a box, and has its stability. The parameters need values.

        Where boxes have proved the list complete, it has that proof too.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: proof = PolynomialSystem("x' = exp(-x) - x").equilibria().certificate()
            sage: proof.verify(), proof
            (True, Certificate that there is an equilibrium near (0.5671432904), alone in its box, which is stable;
            no...)
        """
        own = self._listing
        if own.setting.parameters:
            raise ValueError(f"a certificate needs a value for {', '.join(own.setting.parameters)}; use subs() first")
        if own.certificate is None:
            raise ValueError("no equilibrium is a single point, and what rests on algebra alone has no certificate")
        return Certificate(own.certificate)

    def plot(self, states: Any = None, **options: Any) -> Graphics:
        r"""
        Colour the parameters by the numbers of equilibria and of stable ones; with numbers, draw the points.

        A parameter or a state takes a range, as in ``plot(a=(0, 5), b=(0, 5))``, and a parameter also a value. Further
        options go to the figure.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = a + b x - x^3").equilibria().plot(a=(-1, 1), b=(-1, 2))
            Graphics object consisting of ... graphics primitives
        """
        from ...results.plotting.pictures import read_ranges
        from . import picture
        from .regimes import regimes_of

        setting = self._listing.setting
        known = setting.parameters or setting.states
        given = {meant: options.pop(name) for name, meant in matches(list(options), known).items()}
        if values := {
            x: value for x, value in given.items() if setting.parameters and not isinstance(value, tuple | list)
        }:
            return self.subs(values).plot(
                states, **{x: ends for x, ends in given.items() if x not in values}, **options
            )
        ranges = {x: (float(low), float(high)) for x, (low, high) in read_ranges(given, known, "parameter").items()}
        if not setting.parameters:
            return picture.of_states(self._listing, states, ranges, options)
        if (names := list(dict.fromkeys([*ranges, *known])))[2:]:
            raise ValueError(
                f"a picture has two parameters; give a value for {', '.join(names[2:])}, as in {names[2]}=1"
            )
        with Budget(options.pop("timeout", DEFAULT_TIMEOUT)) as budget:
            return picture.of_regimes(self._listing, regimes_of(self._listing, budget), names, ranges, options)


Equilibrium.__reduce__ = reduced  # type: ignore[method-assign,assignment]
register("Equilibrium", Equilibrium, lambda point: [point._rest, point._setting], lambda data: Equilibrium(*data))
register("Equilibria", Equilibria, lambda found: found._listing, Equilibria)
