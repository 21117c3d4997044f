r"""
A periodic orbit, with its period and its multipliers.

::

    sage: from sage_qebounds import *
    sage: lorenz = PolynomialSystem("x' = 10(y - x); y' = 28x - y - x z; z' = x y - 8/3 z")
    sage: O = lorenz.periodic_orbit((-13.76, -19.58, 27), period=1.56)
    sage: O.period(), O.is_stable()
    (1.5586522107...?, False)
"""

from __future__ import annotations

from typing import Any

from sage.all import RIF, SR

from ...algebra.aliases import Graphics, Symbolic
from ...algebra.storage import stored
from ...errors import UndecidedError
from ...model.points import Point
from ...parsing.names import require_known
from ...results.certificate import Certificate
from ...results.result import Lemma, Printout, Result
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT, DEFAULT_TIMEOUT
from .proved import ProvedOrbit


@public
class OfAnOrbit:
    """What can be asked of a periodic orbit, and of a ring that holds one."""

    _orbit: ProvedOrbit

    def period(self) -> Any:
        r"""
        Return a real interval that holds the least period.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: hopf = PolynomialSystem("x' = x - y - x (x^2 + y^2); y' = x + y - y (x^2 + y^2)")
            sage: hopf.periodic_orbit((1, 0), period=6).period().overlaps(2*RIF.pi())
            True
        """
        return self._orbit.period

    def point(self) -> Point:
        r"""
        Return a point of the orbit, with a real interval for each state.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: hopf = PolynomialSystem("x' = x - y - x (x^2 + y^2); y' = x + y - y (x^2 + y^2)")
            sage: x, y = hopf.periodic_orbit((1, 0), period=6).point()
            sage: 1 in x^2 + y^2
            True
        """
        return Point(self._orbit.point, self._orbit.field.states)

    def multipliers(self) -> list[Any]:
        r"""
        Return intervals that hold the Floquet multipliers, by falling size. One is exactly 1, as for every orbit.

        Those that are proved to be real are real intervals, and the others complex ones. The further multiplier 1 of
        each conserved total is left out.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.van_der_pol().periodic_orbit((2, 0), period=6.7).multipliers()
            [1, 0.00085969...?]
        """
        return sorted([RIF.one(), *self._orbit.multipliers], key=lambda x: -abs(x.center()))

    def is_stable(self) -> bool:
        r"""
        Return ``True`` if the orbit is proved to attract its neighbours, and ``False`` if it is proved unstable.

        The neighbours are those with the same conserved totals.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = -y; y' = x - (1 - x^2) y").periodic_orbit((2, 0), period=6.7).is_stable()
            False
        """
        if self._orbit.is_stable is None:
            raise UndecidedError(
                "the enclosure of a multiplier other than 1 meets the unit circle", "see multipliers()"
            )
        return self._orbit.is_stable

    def range(self, state: Any) -> tuple[Symbolic, Symbolic]:
        r"""
        Return two rational numbers between which this state stays along the orbit. They are just beyond its extremes.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: [end.n(digits=7) for end in systems.van_der_pol().periodic_orbit((2, 0), period=6.7).range("x")]
            [-2.008620, 2.008620]
        """
        low, high = self._orbit.ranges[require_known(state, self._orbit.field.states, "state")]
        return SR(low), SR(high)


@stored("PeriodicOrbit", ["orbit"])
@public
class PeriodicOrbit(Result, OfAnOrbit):
    r"""
    What ``periodic_orbit()`` has proved. In a print, the digit before a question mark may be wrong by 1.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: O = systems.van_der_pol().periodic_orbit((2, 0), period=6.7); O
        There is an attracting periodic orbit with the least period 6.6632868593...?.
        Its Floquet multiplier other than 1 is 0.00085969...?.
        Its ranges, and a point on it:
          -2.00862 <= x <= 2.00862  x(0) = ...
          -2.67845 <= y <= 2.67845  y(0) = ...
        sage: loads(dumps(O)) == O
        True
    """

    def __init__(self, orbit: ProvedOrbit) -> None:
        self._orbit = orbit

    def _printout(self, is_whole: bool) -> Printout:
        from .display import printout

        return printout(self._orbit, is_whole)

    def _lemma(self, budget: Budget) -> Lemma:
        from .display import lemma_of

        return lemma_of(self._orbit)

    def _key(self) -> tuple[Any, ...]:
        return self._orbit.field.key, str([self._orbit.claim[key] for key in ("totals", "period", "point")])

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return a proof of the period, the multipliers and the ranges that can be checked on its own.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.van_der_pol().periodic_orbit((2, 0), period=6.7).certificate().verify()
            True
        """
        return Certificate(self._orbit.certificate)

    def plot(self, states: Any = None, **options: Any) -> Graphics:
        r"""
        Draw the orbit in the first two or three of these states, and each of them over one period, within its range.

        By default, they are the first twelve that are not constant. The options go to Matplotlib's figure.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: len(systems.van_der_pol().periodic_orbit((2, 0), period=6.7).plot().axes)
            3
        """
        from .picture import picture_of

        with Budget(options.pop("timeout", DEFAULT_TIMEOUT)) as budget:
            return picture_of(self._orbit, states, options, budget)

    def plot3d(self, states: Any = None, **options: Any) -> Graphics:
        r"""
        Draw the orbit in three states, as Sage's 3D graphics.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz(s=10, r=28, b=8/3).periodic_orbit((-13.76, -19.58, 27), period=1.56).plot3d()
            Graphics3d Object
        """
        from .picture import scene_of

        with Budget(options.pop("timeout", DEFAULT_TIMEOUT)) as budget:
            return scene_of(self._orbit, states, options, budget)
