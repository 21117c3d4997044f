r"""
The set `V \le \gamma`, with what is proved about it.

The paper's Theorem 2, and its value at the classic parameters::

    sage: from sage_qebounds import *
    sage: B = LyapunovBoundProblem(systems.lorenz(), "x1^2 + x2^2 + (x3 - r - s)^2").bound(); B
    The set V <= gamma is compact, invariant and attracting, assuming s > 0 and r > 0 and b > 0.
      V = x1^2 + x2^2 + (x3 - r - s)^2
      gamma = 1/4*b^2*(r + s)^2/(b - 1) if s >= 1 and b >= 2
      gamma = 1/4*b^2*(r + s)^2/((b - s)*s) if s < 1 and b >= 2*s
      gamma = (r + s)^2 if b < 2 and b < 2*s
    sage: B.subs(s=10, r=28, b=8/3).radius()
    152/15*sqrt(15)
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from sage.all import AA, PolynomialRing

from ...algebra.aliases import Graphics, Symbolic
from ...algebra.rings import convert, names_in, ring_of, split_by
from ...algebra.storage import stored
from ...logic.evaluation import value_of
from ...model.points import read_point
from ...model.quotients import quotient_value
from ...model.values import read_values
from ...parsing.names import ByName, require_known
from ...parsing.numbers import as_count
from ...provers.certificates import Proof, WrittenProof
from ...results.certificate import Certificate, certified
from ...results.formula import Formula
from ...results.result import Lemma, Printout, Result
from ...results.sets import geometry, old_pickles
from ...results.sets.basins import basin_of
from ...results.sets.guarantees import HoldsStart, TrappingRegion
from ...results.sets.rates import rates_of
from ...results.sets.sublevel import ByCases, Numeric, Sublevel, value_expression, with_values
from ...runtime.budget import Budget, OutOfTime
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT, DEFAULT_TIMEOUT, MAX_ROUNDING_DIGITS
from ...symbolic.conditions import from_node
from ...symbolic.expression import exact, piecewise
from ...symbolic.numbers import from_polynomial, symbol
from ..common.settings import Guarding
from . import typesetting, wording
from .evidence import evidence_for

if TYPE_CHECKING:
    from .enclosure import Enclosure


@stored("Bound", ["set", "values", "remark", "proof", "evidence"])
@public
class Bound(Result):
    r"""
    The set `V \le \gamma`. No solution leaves it; it prints what more is proved.

    It is made by ``bound()``, ``bisect()``, ``optimize()`` and ``find_bound()``. Those that ``trapping_region()``
    and ``region_of_attraction()`` make are *local*: they may be restricted to a set `g \ge 0`, which they print.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: lorenz = systems.lorenz(s=10, r=28, b=8/3)
        sage: B = LyapunovBoundProblem(lorenz, "x2^2 + (x3 - 28)^2").bound(); B
        The set V <= 12544/15 = 836.266666667... is unbounded and invariant; it attracts the solutions that exist
        for all time.
          V = x2^2 + (x3 - 28)^2
        sage: (1000, 0, 0) in B, (0, 30, 28) in B
        (True, False)
        sage: latex(B)
        \begin{aligned}
        & x_{2}^{2} + \left(x_{3} - 28\right)^{2} \leq \frac{12544}{15} \\
        & \text{The set is unbounded and invariant; it attracts the solutions that} \\
        & \text{exist for all time.} \\
        & \text{Written as } V \leq \gamma, \text{ it has } V(t) - \gamma \leq (V(0) - \gamma)\, e^{-\alpha t} \\
        & \text{with } \alpha = 2
        \end{aligned}
    """

    _evidence: Proof | None = None  # for a level that exact algebra has found, in the place of a proof

    def __init__(
        self,
        sublevel: Sublevel,
        values: Mapping[str, Symbolic] | None = None,
        remark: str = "",
        proof: Proof | None = None,
    ) -> None:
        self._set = sublevel
        self._values = dict(values or {})
        self._remark = remark
        self._proof = None if sublevel.proof == proof else proof  # so that a pickle has it once
        if isinstance(sublevel, Numeric) and not (proof or sublevel.proof):
            # The level is proved, so the clock must not take it away; then the search is left to certificate().
            with contextlib.suppress(OutOfTime), Budget(Guarding.EVIDENCE_SECONDS, adjustable=False) as budget:
                self._evidence = evidence_for(sublevel, budget)

    def __setstate__(self, old: dict[str, Any]) -> None:
        """Only pickles of release 0.1 come this way."""
        self._set, self._values, self._remark = old_pickles.sublevel_of(old["_set"]), old["_values"], old["_remark"]
        self._proof = old["_proof"] and old_pickles.proof_of(old["_proof"])

    def _upgrade(self) -> None:
        if isinstance(self._evidence, dict):
            self._evidence = WrittenProof(self._evidence)

    def _printout(self, is_whole: bool) -> Printout:
        return wording.printout(self._set, self._values, self._remark, is_whole)

    def _lemma(self, budget: Budget) -> Lemma:
        from .lemma import lemma_of

        return lemma_of(self._set, self._proof or self._set.proof, budget)

    def _latex_(self) -> str:
        return typesetting.typeset(self._set, self._proof)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bound) and self._set.key == other._set.key and self._set.has_level_of(other._set)

    def __hash__(self) -> int:
        return hash(self._set.key[1])

    def __contains__(self, point: Any) -> bool:
        numeric = geometry.needs_values(self._set, "membership")
        return numeric.contains(list(read_point(point, numeric.task.states).values()))

    def __and__(self, other: Bound | Enclosure) -> Enclosure:
        from .enclosure import Enclosure

        return Enclosure([self, other])

    def candidate(self) -> Any:
        r"""
        Return V, as a polynomial. Irrational values make its coefficients algebraic; logarithms make it symbolic.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem({"x": "-x"}, "(x - a)^2").bound()
            sage: B.candidate(), B.subs(a=1).candidate()
            (x^2 - 2*x*a + a^2, x^2 - 2*x + 1)
        """
        task, pinned = self._set.task, self._set.pinned
        if logarithms := [symbol(task.states[k]) for k in self._set.logarithms]:
            return from_polynomial(task.candidate).subs({x: x.log() for x in logarithms})
        names = names_in(task.candidate, task.unit)
        if not names & pinned.keys():
            ring = ring_of(task.states) if names <= set(task.states) else task.ring
            return quotient_value(convert(task.candidate, ring), convert(task.unit, ring))
        if not names <= {*task.states, *pinned}:
            return exact(self._set.at_pinned(from_polynomial(task.candidate) / from_polynomial(task.unit)))
        terms = split_by(task.candidate, task.states)
        return PolynomialRing(AA, len(task.states), task.states)(
            {e: value_of(c, pinned, task.unit) for e, c in terms.items()}
        )

    def level(self) -> Symbolic:
        r"""
        Return `\gamma` as an exact symbolic expression; with parameters, by ``cases``.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: level = LyapunovBoundProblem(systems.lorenz84(), "x1^2 + x2^2 + x3^2").bound().level()
            sage: level.n(digits=20), level.minpoly()
            (66.271172839053452766, x^3 - 65*x^2 - 728/9*x - 2000/9)
        """
        return self._set.level_expression()

    def radius(self) -> Symbolic:
        r"""
        Return `\sqrt\gamma`. Where the level is negative, asking for it raises a ``ValueError``.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "a - x"}, "x^2", assume="a > 0").bound().radius()
            a
        """
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            return geometry.radius(self._set, budget)

    def rate(self, timeout: float = DEFAULT_TIMEOUT) -> Symbolic:
        r"""
        Return the greatest `\alpha` with `\dot V \le -\alpha (V - \gamma)`, exactly; with parameters, by cases.

        Then `V(t) - \gamma \le (V(0) - \gamma) e^{-\alpha t}`. For a set that sums of squares have proved, it may
        be only the rate of that proof, which is for `V \ge \gamma`; and for a trapping region, within its basin. For
        a level with parameters that is not the least, it is the rate of the least level, or of the estimate.
        If there is none, the error says so; in a case that has none, it is 0.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem(systems.lorenz(), "x1^2 + x2^2 + (x3 - r - s)^2").bound()
            sage: B.rate().subs(s=10, b=8/3), B.rate().subs(s=1/2, b=8/3)
            (2, 1)
            sage: LyapunovBoundProblem({"x": "-x^3"}, "x^2").bound().rate()
            Traceback (most recent call last):
            ...
            NoBoundError: the bound has no exponential rate: V' <= -alpha*(V - gamma) fails somewhere for every alpha >
            0
        """
        with Budget(timeout) as budget:
            return piecewise((from_node(one.condition), one.level) for one in rates_of(self._set, self._proof, budget))

    def volume(self, timeout: float = DEFAULT_TIMEOUT) -> Any:
        r"""
        Return the volume: exact for quadratic V, and otherwise an :class:`~sage_qebounds.numerics.estimate.Estimate`.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "3 - x", "y": "-y"}, "x^2 + 4*y^2").bound().volume()
            9/2*pi
        """
        with Budget(timeout) as budget:
            return geometry.volume(self._set, budget)

    def cases(self) -> list[tuple[Formula, Symbolic]]:
        r"""
        Return pairs of a condition and the level there. Under the assumptions, they partition :meth:`domain`.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem(systems.lorenz(), "x2^2 + (x3 - r)^2").bound().cases()
            [(b >= 2, 1/4*b^2*r^2/(b - 1)), (b < 2, r^2)]
        """
        return [(Formula(case.condition), exact(case.level)) for case in self._set.cases]

    def domain(self) -> Formula:
        r"""
        Return the condition on the parameters under which the bound exists, assumptions included.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "1 - a*x"}, "x^2", assume="a < 5").bound().domain()
            a < 5 and a > 0
        """
        sublevel = self._set
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            return Formula([sublevel.assumptions(budget), sublevel.domain if isinstance(sublevel, ByCases) else ()])

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Bound:
        r"""
        Give parameters values: numbers, algebraic ones too, or expressions in other parameters.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem({"x": "1 - a*x"}, "x^2").bound()
            sage: B.subs(a=sqrt(2)).level()
            1/2
            sage: B.subs(a=-1)
            Traceback (most recent call last):
            ...
            NoBoundError: no level works at a = -1: that is outside the domain, which needs a > 0
        """
        sublevel = self._set
        free = [name for name in sublevel.task.parameters if name not in sublevel.pinned]
        given = read_values({**(values or {}), **named}, free)
        shown = {name: value_expression(value) for name, value in given.items()}
        earlier = {name: with_values(x, given) for name, x in self._values.items()}
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            return Bound(sublevel.subs(given, budget), earlier | shown, self._remark, self._proof)

    def values(self) -> dict[Any, Symbolic]:
        r"""
        Return the values that ``subs``, ``optimize`` or ``monte_carlo`` gave the parameters.

        Keys are found by name, whatever their type.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: values = LyapunovBoundProblem({"x": "3 - x"}, "(x - a)^2").optimize().values(); values
            {a: 3}
            sage: values["a"], values[var("a")], values[polygen(QQ, "a")]
            (3, 3, 3)
        """
        return ByName({symbol(name): exact(value) for name, value in self._values.items()})

    def extent(self, state: Any, timeout: float = DEFAULT_TIMEOUT) -> tuple[Symbolic, Symbolic]:
        r"""
        Return the least and the greatest value of a state on the set.

        Above degree two, where the exact ends take more than a few seconds, these are rationals that
        are proved to lie outside them.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem(systems.lorenz(s=10, r=28, b=1), "x2^2 + (x3 - 28)^2").bound()
            sage: B.extent("x3"), B.extent("x1")
            ((0, 56), (-Infinity, +Infinity))
        """
        with Budget(timeout) as budget:
            return geometry.extent(self._set, require_known(state, self._set.task.states, "state"), budget)

    def is_compact(self, timeout: float = DEFAULT_TIMEOUT) -> bool:
        r"""
        Return whether the set is compact; with parameters, whether it is so throughout the domain.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem(systems.lorenz(), "x2^2 + (x3 - r)^2").bound().is_compact()
            False
        """
        with Budget(timeout) as budget:
            return geometry.is_compact(self._set, budget)

    def formula(self) -> Formula:
        r"""
        Return the set as a formula in the states.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "3 - x"}, "x^2").bound().formula()
            x^2 <= 9
        """
        return Formula(geometry.needs_values(self._set, "formula()").formula())

    def n(self, digits: int = 5, timeout: float = DEFAULT_TIMEOUT) -> Bound:
        r"""
        Return a bound near this one whose numbers are short decimals, and which is proved again.

        A V of high degree is written in centred, scaled coordinates. If these digits give no proof of about the same
        set, the error says how many do.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem(systems.lorenz(s=10, r=28, b=8/3), "x1^2 + x2^2 + (x3 - c)^2").optimize().n(4)
            The set V <= 1457 is compact, invariant and attracting.
              V = x1^2 + x2^2 + (x3 - 36.12)^2
        """
        from .shortening import shortened

        numeric, digits = geometry.needs_values(self._set, "n()"), as_count(digits, "digits", 1, MAX_ROUNDING_DIGITS)
        if isinstance(numeric.guarantee, HoldsStart):
            raise ValueError("n() does not shorten a set of invariant_set(); a lower degree= gives a shorter one")
        with Budget(timeout) as budget:
            found = shortened(numeric, self._proof, digits, budget)
        return Bound(*found)

    def basin(self) -> Bound:
        r"""
        Return a larger invariant set whose solutions all approach this trapping region. It holds ``x0``.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: T = PolynomialSystem("x' = x - x^3").trapping_region([2])
            sage: (2,) in T, (2,) in T.basin(), (1,) in T
            (False, True, True)
        """
        numeric = self._set
        if not isinstance(numeric, Numeric) or not isinstance(numeric.guarantee, TrappingRegion):
            raise ValueError("only a trapping region that attracts has a basin; this set prints what is proved of it")
        basin = basin_of(numeric, cast(Proof, self._proof or numeric.proof))
        with Budget(CHECKING_TIMEOUT, adjustable=False) as budget:
            return Bound(basin.sublevel, proof=cast(Proof, basin.proof).checked(budget))

    def _proved(self, budget: Budget) -> Proof:
        found = self._proof or self._set.proof or self._evidence
        return found or evidence_for(geometry.needs_values(self._set, "a certificate"), budget)

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return a proof that can be checked on its own: of the exponential condition, or of the claim of a local set.

        Its numbers are rational. Where the bound's are not, its ``note()`` says what it proves instead.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: lorenz = systems.lorenz(s=10, r=28, b=8/3)
            sage: proof = LyapunovBoundProblem(lorenz, "x1^2 + x2^2 + (x3 - 38)^2").bound().certificate()
            sage: proof.level(), proof.verify()
            (23104/15, True)
        """
        with Budget(timeout) as budget:
            return certified(self._proved(budget), self._set.task.vector_field, budget)

    def plot(self, states: Any = None, **options: Any) -> Graphics:
        r"""
        Draw the shadows of the set on the coordinate planes, with an orbit.

        A trapping region is drawn with its basin, and with the orbit from its ``x0``.
        With one free parameter, draw the radius against it; with more, the map of the cases, if they
        depend on two at most. See :func:`.plot_bounds` for the options.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem(systems.lorenz(), "x1^2 + x2^2 + (x3 - r - s)^2").bound()
            sage: B.plot(ranges={"s": (0, 3), "b": (0, 5)})
            Graphics object consisting of ... graphics primitives
            sage: B.subs(s=10, r=28, b=8/3).plot(["x1", "x3"]) + point((0, 38))
            Graphics object consisting of ... graphics primitives
        """
        from ...results.plotting import pictures

        if isinstance(self._set, ByCases):
            return pictures.of_parameters(self._set, states, **options)
        if isinstance(self._set.guarantee, HoldsStart):
            return pictures.with_start(self._set, self._set.guarantee, states, **options)
        if isinstance(self._set.guarantee, TrappingRegion):
            return pictures.with_basin(
                self._set,
                cast(Numeric, basin_of(self._set, cast(Proof, self._proof or self._set.proof)).sublevel),
                states,
                **options,
            )
        return pictures.shadows([[self._set]], states, **options)

    def plot3d(self, states: Any = None, **options: Any) -> Graphics:
        r"""
        Draw the set, translucent, around an orbit; with more than three states, its projection.

        INPUT:

        - ``states`` -- three states (default: the first three)
        - ``orbit``, ``ranges``, ``color``, ``legend_label`` -- as for :func:`.plot_bounds`
        - ``opacity`` -- between 0 and 1

        OUTPUT: Sage 3D graphics. ``save("name.png")`` needs no outside viewer, and ``save("name.html")``
        writes one file that opens offline.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem(systems.lorenz84(), "x1^2 + x2^2 + x3^2").bound().plot3d()  # long time
            Graphics3d Object
        """
        from ...results.plotting import pictures

        return pictures.scene([geometry.needs_values(self._set, "plot3d()")], states, **options)
