r"""
Systems `\dot x = f(x)`.

From the equations alone to a proof that anyone can check::

    sage: from sage_qebounds import *
    sage: system = PolynomialSystem({"x": "10*(y - x)", "y": "28*x - y - x*z", "z": "x*y - 8/3*z"})
    sage: B = system.find_bound()
    sage: B.volume().n(digits=5), B.certificate().verify()
    (219590., True)
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.all import QQ, RR, SageObject

from .algebra.aliases import Array, Polynomial, Rational
from .algebra.coordinates import AffineCoordinates
from .algebra.decimals import approximation
from .algebra.expressions import ZERO
from .algebra.rings import along, convert, convert_fraction, degree_in, generator, names_in, ring_of
from .algebra.storage import stored
from .errors import UndecidedError
from .logic.printing import latex_for
from .logic.tree import TRUE
from .model.about import About
from .model.dynamics import Dynamics, dynamics_of
from .model.pieces import read_set, read_start_set
from .model.points import approximated, listed_coordinates, read_start
from .model.quotients import quotient_value
from .model.values import read_values
from .model.vector_field import VectorField
from .parsing.expansion import read_quotients, read_rational
from .parsing.names import ByName
from .parsing.numbers import as_count
from .provers.relaxing import relaxed, settled
from .questions.absorbing.advice import explaining_search
from .questions.attraction.energy_basin import EnergyBasin
from .questions.bifurcations.result import Bifurcations
from .questions.bounds.bound import Bound
from .questions.bounds.enclosure import Enclosure
from .questions.bounds.evidence import guarded
from .questions.common.functions import read_function
from .questions.common.reading import read_vector_field, with_inputs
from .questions.convergence.result import Convergence
from .questions.cycles.result import CycleRing
from .questions.equilibria.result import Equilibria
from .questions.orbits.result import PeriodicOrbit
from .questions.persistence.result import Persistence
from .questions.quantities.result import Course, UpperBound, upper_bound_of
from .questions.ranges.result import Ranges
from .questions.report.result import Report
from .results.display import equations
from .results.formula import Formula
from .results.sets import old_pickles
from .runtime import limits
from .runtime.budget import Budget, OutOfTime
from .runtime.calls import public
from .runtime.limits import DEFAULT_TIMEOUT
from .symbolic.elementary import from_expression
from .symbolic.numbers import from_polynomial, symbol

if TYPE_CHECKING:
    from .problem import LyapunovBoundProblem
    from .questions.common.driver import Search

_MAX_POINTS = 10**7


@stored("PolynomialSystem", ["vector_field", "initial", "about"])
@public
class PolynomialSystem(SageObject):
    r"""
    The system `\dot x = f(x)`.

    INPUT:

    - ``field`` -- the equations: as text or LaTeX, as differential equations of Sage or SymPy, as a dict from states to
      right sides, as a list, vector or array of right sides, or as the ``pathlib.Path`` of an XPP or SBML file
    - ``states`` -- the states in order; needed with a list of right sides
    - ``assume`` -- conditions, as text or symbolic relations. Those on states make the :meth:`region`.
    - ``inputs`` -- ``{name: (low, high)}``, for signals of which only the range is known
    - ``complex`` -- the complex states and parameters; each ``E`` becomes ``E_re`` and ``E_im``, and ``i`` is the unit
    - ``free`` -- parameters whose values in the file or text are to be left out

    Right sides may be ring elements, symbolic or SymPy expressions, or text. Every other variable is
    a parameter. A float is read as the shortest fraction or decimal that rounds to it. Right sides may have
    denominators, real powers and elementary functions; see :doc:`notation`.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: PolynomialSystem({"u": "(v − 0.7u³)/C1", "v": "-u"}, assume="C1 > 0")
        u' = (-7*u^3/10 + v)/C1
        v' = -u
        assuming C1 > 0
        sage: R.<x, y> = QQ[]
        sage: PolynomialSystem([y, -x], states=[x, y]) == PolynomialSystem("x' = y; y' = -x")
        True
        sage: PolynomialSystem(r"\dot{z} = (1 + i) z - |z|^2 z", complex="z")
        z_re' = -z_re^3 - z_re*z_im^2 + z_re - z_im
        z_im' = -z_re^2*z_im - z_im^3 + z_re + z_im
    """

    _vector_field: VectorField
    _initial: dict[str, Rational] = {}
    _about = About()

    def __init__(
        self,
        field: Any,
        states: Any = None,
        assume: Any = (),
        inputs: Any = None,
        complex: Any = None,
        free: Any = None,
    ) -> None:
        is_read = isinstance(field, VectorField)
        self._vector_field, self._initial, self._about = (
            (field, {}, About()) if is_read else read_vector_field(field, states, assume, inputs, complex, free)
        )

    def __setstate__(self, old: dict[str, Any]) -> None:
        """Only pickles of release 0.1 come this way."""
        self._vector_field = old_pickles.vector_field_of(old["_flow"])

    def _with(self, field: VectorField) -> PolynomialSystem:
        system = PolynomialSystem(settled(field))
        system._initial, system._about = self._initial, self._about
        return system

    @cached_property
    def _polynomial(self) -> VectorField:
        """What the exact routes and the sums of squares work on."""
        return self._vector_field if self._vector_field.components else relaxed(self._vector_field)

    def _repr_(self) -> str:
        return equations.text(self._vector_field, self._vector_field.assumptions)

    def _latex_(self) -> str:
        return equations.typeset(field := self._vector_field, field.assumptions, latex_for(field.names))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PolynomialSystem) and self._vector_field.key == other._vector_field.key

    def __hash__(self) -> int:
        return hash(self._vector_field.key)

    def states(self) -> tuple[Polynomial, ...]:
        r"""
        Return the states, as generators of a polynomial ring.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz().states()
            (x1, x2, x3)
        """
        return self._vector_field.ring.gens()[: len(self._vector_field.states)]

    def parameters(self) -> tuple[Polynomial, ...]:
        r"""
        Return the other variables, in the order of their names.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz().parameters()
            (b, r, s)
        """
        return tuple(generator(self._vector_field.ring, name) for name in self._vector_field.parameters)

    def inputs(self) -> dict[Any, tuple[Any, Any]]:
        r"""
        Return the range of each input. Keys are found by name, whatever their type.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = w - x + sin(t)", inputs={"w": (0, "d")}).inputs()
            {w: (0, d), u: (-1, 1)}
        """
        ring, inputs = self._vector_field.ring, self._vector_field.inputs
        ends = [tuple(QQ(end) if end in QQ else convert_fraction(end, ring) for end in one.ends) for one in inputs]
        return ByName(zip([generator(ring, one.name) for one in inputs], ends))

    def with_inputs(self, ranges: Mapping[Any, Any] | None = None, /, **named: Any) -> PolynomialSystem:
        r"""
        Let parameters be any measurable signals in these ranges, constants included.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: uncertain = systems.lorenz(s=10, b=8/3).with_inputs(r=(20, 30))
            sage: LyapunovBoundProblem(uncertain, "x1^2 + x2^2 + (x3 - 35)^2").bound()
            The set V <= 22400/171*sqrt(106) + 226240/171 = 2671.70827578... is compact, invariant and attracting,
            for every input r between 20 and 30.
              V = x1^2 + x2^2 + (x3 - 35)^2
        """
        return self._with(with_inputs(self._vector_field, {**(ranges or {}), **named}))

    def region(self) -> Formula:
        r"""
        Return the set in which the states live. That no solution leaves it is proved before any result uses it.

        The result is its closure, on which bounds are proved. A strict ``x > 0`` still limits the starts from which
        :meth:`ranges` and :meth:`converges_to` make their claims.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = x (a - x)", assume="x >= 0, a > 0").region()
            x >= 0
            sage: PolynomialSystem("x' = 1 - x", assume="x >= 2")
            Traceback (most recent call last):
            ...
            ValueError: the region is not invariant: the flow points out of x >= 2 at x = 2; change that condition
        """
        return Formula(self._vector_field.region)

    def assumptions(self) -> Formula:
        r"""
        Return what is assumed of the parameters.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz(r=28).assumptions()
            s > 0 and b > 0
        """
        return Formula(self._vector_field.assumptions)

    def field(self) -> dict[Any, Any]:
        r"""
        Return the right side of each state. Keys are found by name, whatever their type.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem({"x": "0.7*y", "y": "-x"}).field()
            {x: 7/10*y, y: -x}
        """
        field = self._vector_field
        rights = list(map(from_expression, field.expressions)) or [quotient_value(*right) for right in field.rights]
        return ByName(zip(self.states(), rights))

    def initial_state(self) -> dict[Any, Any] | None:
        r"""
        Return the initial values that the text or file gives, or ``None`` unless it gives a number for each state.

        The result will do wherever a point is taken. Keys are found by name, whatever their type.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x'' = -sin(x); x(0) = 1/2; x'(0) = 0").initial_state()
            {x: 1/2, x_t: 0}
        """
        names = self._vector_field.states
        return ByName(zip(self.states(), map(self._initial.get, names))) if self._initial.keys() >= set(names) else None

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> PolynomialSystem:
        r"""
        Give parameters values: rational numbers, or expressions in other parameters. An input becomes constant.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz().subs(s=10, b="2*r").parameters()
            (r,)
            sage: systems.lorenz().subs(s=-1)
            Traceback (most recent call last):
            ...
            ValueError: s = -1 breaks the assumptions s > 0 and r > 0 and b > 0; choose values that satisfy them
        """
        field = self._vector_field
        known = (*field.parameters, *field.declared_inputs)
        return self._with(field.subs(read_values({**(values or {}), **named}, known)))

    def lie_derivative(self, V: Any) -> Any:
        r"""
        Return the derivative of ``V`` along the solutions.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz().lie_derivative("x2^2 + (x3 - r)^2")
            -2*x3^2*b + 2*x3*b*r - 2*x2^2
        """
        vector_field = self._vector_field
        ring, ((top, bottom),) = read_quotients([V], vector_field.states, vector_field.ring.variable_names())
        if degree_in(bottom, vector_field.states):
            raise ValueError(f"V divides by {bottom}, so it is not polynomial in the states; multiply it out")
        vector_field.require_constant(ring.variable_names(), "V")
        vector_field.require_no_input(names_in(top, bottom), "V")
        if vector_field.expressions:
            function = from_polynomial(top) / from_polynomial(bottom)
            return sum(function.diff(symbol(str(x))) * right for x, right in self.field().items())
        return quotient_value(along(vector_field.components, top), bottom * convert(vector_field.divisor, ring))

    def jacobian(self, point: Any = None) -> Any:
        r"""
        Return the matrix of the derivatives of the right sides, at a point if one is given.

        It is over the ring of :meth:`states` if the right sides are polynomials and there is no point, and otherwise
        symbolic.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz().jacobian()
            [     -s       s       0]
            [-x3 + r      -1     -x1]
            [     x2      x1      -b]
            sage: PolynomialSystem("x'' = -sin(x)").jacobian((pi, 0)).eigenvalues()
            [-1, 1]
        """
        from .questions.equilibria.jacobian import jacobian_of

        return jacobian_of(self._vector_field, point)

    def equilibria(self, timeout: float = DEFAULT_TIMEOUT, start: Any = None, within: Any = None) -> Equilibria:
        r"""
        Return the equilibria in the region, with when each exists and when it is stable.

        The result is a list of tuples, which can also be indexed by a state. It prints as a table, and says whether it
        is proved complete; see :doc:`equilibria`.

        INPUT:

        - ``start`` -- a point; only the equilibria with the same conserved totals are listed
        - ``within`` -- conditions on the states, which may have ``pi``. They are needed only where a right side is not
          rational, and no range is proved
        - ``timeout`` -- seconds. If they run out, the result has the points that were proved, and is not complete

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz(s=10, r=28, b=8/3).equilibria()
            These are all equilibria.
              (x1, x2, x3)                  kind
              (-6*sqrt(2), -6*sqrt(2), 27)  saddle focus
              (0, 0, 0)                     saddle
              (6*sqrt(2), 6*sqrt(2), 27)    saddle focus
            sage: [point["x1"] for point in systems.lorenz().equilibria()]
            [0, sqrt(b*(r - 1)), -sqrt(b*(r - 1))]
            sage: list(PolynomialSystem("a' = b - a; b' = a - b").equilibria(start=(3, 1)))
            [(2, 2)]
        """
        from .questions.equilibria.question import listing_of
        from .questions.equilibria.setting import setting_of

        # The time limit has always come first, but a point is no number of seconds.
        if isinstance(timeout, tuple | list | Mapping):
            timeout, start, within = DEFAULT_TIMEOUT, timeout, within or start
        with Budget(timeout) as budget:
            return Equilibria(listing_of(setting_of(self._vector_field, start, within, "equilibria()", budget), budget))

    def reproduction_number(self, infected: Any = None, start: Any = None, timeout: float = DEFAULT_TIMEOUT) -> Any:
        r"""
        Return `R_0`, the spectral radius of the next-generation matrix.

        The hypotheses of the threshold theorem are proved, so the disease-free state is stable for `R_0 < 1`, and
        unstable for `R_0 > 1`. :doc:`equilibria` says which terms count as new infections.

        INPUT:

        - ``infected`` -- the infected states; needed only where there is a choice
        - ``start`` -- a point that fixes the conserved totals, if `R_0` depends on those

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: seir = PolynomialSystem("S' = m - b S I - m S; E' = b S I - (s + m) E; I' = s E - (g + m) I",
            ....:                         assume="S, E, I >= 0, b, s, g, m > 0")
            sage: seir.reproduction_number()
            b*s/((g + m)*(m + s))
        """
        from .questions.equilibria.reproduction import threshold_of
        from .questions.equilibria.setting import setting_of

        with Budget(timeout) as budget:
            setting = setting_of(self._vector_field, start, None, "reproduction_number()", budget)
            return threshold_of(setting, infected, budget).value

    def bifurcations(
        self,
        parameter: Any,
        interval: Any = None,
        start: Any = None,
        within: Any = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> Bifurcations:
        r"""
        Return the folds, branch points and Hopf points of the equilibria in the region, as a parameter varies.

        No branch needs a start, and the print says whether the list is proved complete; see :doc:`bifurcations`.
        With other parameters free, the values are in closed form.

        INPUT:

        - ``parameter`` -- a free parameter. To free one that has a value in a file, read the file with ``free=``
        - ``interval`` -- a pair; only values strictly inside count. By default, all that the assumptions allow
        - ``start`` -- a point that fixes the conserved totals; by default the :meth:`initial_state`
        - ``within`` -- conditions on the states, as for :meth:`equilibria`
        - ``timeout`` -- seconds. If they run out, the result has what was proved, and names the part that is open

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: D = systems.lorenz(s=10, b=8/3).bifurcations("r", (0, 30))
            sage: [(b.kind(), b.value()) for b in D], D.is_complete()
            ([('branch', 1), ('hopf', 470/19), ('hopf', 470/19)], True)
        """
        from .questions.bifurcations.question import diagram_of
        from .questions.bifurcations.sweep import sweep_of

        with Budget(timeout) as budget:
            sweep = sweep_of(self._vector_field, parameter, interval, start, within, self.initial_state(), budget)
            return Bifurcations(diagram_of(sweep, budget))

    def _dynamics(self, purpose: str) -> Dynamics:
        if names := self._polynomial.occurring_parameters():
            raise ValueError(f"{purpose} needs a value for {', '.join(names)}; use subs() first")
        return dynamics_of(self._polynomial)

    def trajectory(
        self, x0: Any, t_end: Any, points: int = 5001, timeout: float = DEFAULT_TIMEOUT, inputs: Any = None
    ) -> Array:
        r"""
        Integrate the true equations from ``x0`` in floating point. This proves nothing.

        ``inputs`` maps inputs to numbers or functions of time. The others switch between their ends at random, and in
        the same way on every run.

        OUTPUT: a NumPy array with a row for each of ``points`` evenly spaced times from 0 to ``t_end``

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: orbit = PolynomialSystem({"x": "-x"}).trajectory([1], 1)
            sage: orbit.shape, RR(orbit[-1][0]).n(digits=6)
            ((5001, 1), 0.367879)
            sage: driven = PolynomialSystem("x' = u", inputs={"u": (0, 2)})
            sage: RR(driven.trajectory([0], 1, inputs={"u": lambda t: t})[-1][0]).n(digits=6)
            0.500000
        """
        from .model.signals import motion_of, parameters_of_terms
        from .numerics.orbits import coordinates_near, trajectory

        field, duration = self._vector_field, read_rational(t_end, "t_end")
        dynamics = None if field.expressions else self._dynamics("trajectory()")
        if names := parameters_of_terms(field) or field.occurring_parameters():
            raise ValueError(f"trajectory() needs a value for {', '.join(names)}; use subs() first")
        start = [approximation(x, 40) for x in read_start(approximated(x0), field, exactly=False)]
        if not duration > 0:
            raise ValueError(f"t_end must be positive, not {t_end}")
        with Budget(timeout) as budget:
            chart = coordinates_near(dynamics.nominal, start) if dynamics else AffineCoordinates(ring_of(field.states))
            count = as_count(points, "points", 2, _MAX_POINTS)
            return trajectory(motion_of(field, dynamics, chart, inputs), chart, start, duration, count, budget)

    def candidates(self, degree: int = 2, symmetric: bool = True) -> LyapunovBoundProblem:
        r"""
        Return the problem for the general quadratic V in which the terms of `\dot V` that must cancel do.

        Its free coefficients are the parameters ``p1, p2, ...``, and ``c1, c2, ...`` are its centre. The first
        coefficient is fixed, and V is assumed to grow.

        INPUT:

        - ``degree`` -- 2, or 1 for the linear V on a region
        - ``symmetric`` -- whether V keeps the sign symmetries of the system, which loses no smaller ellipsoid

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: family = systems.lorenz(s=10, r=28, b=8/3).candidates()
            sage: family.parameters(), family.optimize("volume").volume().n(digits=8)
            ((c3, p1), 219592.15)
            sage: systems.lorenz().candidates()
            Bound problem (implication form) for V = x1^2 + p1*x2^2 + p1*(x3 - c3)^2 along
            ...
        """
        from .problem import LyapunovBoundProblem
        from .questions.absorbing.families import general_candidate

        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            task = general_candidate(self._polynomial, as_count(degree, "degree", 1, 2), symmetric, budget)
        return LyapunovBoundProblem._of(task)

    def find_bound(
        self, degree: int = 2, timeout: float = DEFAULT_TIMEOUT, sharp: bool = True, effort: float = 1
    ) -> Bound:
        r"""
        Find V, and with it a compact absorbing set that is as small as the search can reach.

        With free parameters, V is at most quadratic, and the result is its least level in closed form. The search then
        prefers a large ``domain()`` and a short formula to a small set. Nothing is claimed outside that domain.

        INPUT:

        - ``degree`` -- the highest of V: 2 for an ellipsoid, or 4, 6, 8, ... for a tighter set
        - ``timeout`` -- seconds, or ``None`` for no limit. If they run out, the result is the best so far, and says so
        - ``sharp`` -- with free parameters, ``False`` allows a level above the least. It is proved by estimating
          `\dot V` as one would by hand, which is shorter, and reaches cubic fields and Hill functions
        - ``effort`` -- a factor on the work that a numerical search may do. The same effort gives the same result

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: switch = PolynomialSystem("x' = a/(1 + y^2) - x; y' = b/(1 + x^2) - y", assume="x, y >= 0, a, b > 0")
            sage: switch.find_bound(sharp=False).level()
            a + b
            sage: systems.lorenz(s=10, r=28, b=8/3).find_bound(degree=4).volume() < 60000
            True
            sage: systems.unified_lorenz().find_bound().domain()
            a >= 0 and a <= 1 and 29*a < 1
            sage: PolynomialSystem({"x": "y", "y": "y*z - x", "z": "1 - y^2"}).find_bound()
            Traceback (most recent call last):
            ...
            NoBoundError: no quadratic V meets the global condition: ...
        """
        if _even_degree(degree) == 2 and self._polynomial.occurring_parameters():
            from .questions.absorbing.theorems import estimated_theorem, sharp_theorem

            with Budget(timeout) as budget, explaining_search(self._polynomial, budget):
                return Bound(
                    *guarded((sharp_theorem if sharp else estimated_theorem)(self._polynomial, budget), budget)
                )
        from .questions.absorbing.question import smallest_absorbing_set

        dynamics, degree = self._dynamics("find_bound() above degree 2"), _even_degree(degree)
        with Budget(timeout) as budget, explaining_search(self._polynomial, budget):
            return Bound(*smallest_absorbing_set(self._polynomial, _search(dynamics, budget, effort), degree))

    def upper_bound(
        self,
        quantity: Any,
        degree: int = 4,
        timeout: float = DEFAULT_TIMEOUT,
        within: Bound | Enclosure | None = None,
        effort: float = 1,
    ) -> UpperBound:
        r"""
        Prove a rational upper bound on the limsup of a polynomial along every solution.

        That all solutions exist for all time is part of the proof. For a lower bound, bound ``-quantity``.
        With a compact set of this system for ``within``, such as a trapping region, the bound is for the solutions
        that start in it. ``timeout`` and ``effort`` are as for :meth:`find_bound`.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz(s=10, r=28, b=8/3).upper_bound("x3", degree=4).level().n(digits=4)
            48.45
            sage: system = PolynomialSystem("x' = x^3 - x")
            sage: system.upper_bound("x", within=system.trapping_region([1/2])).level().n() < 1/1000
            True
        """
        return self._lowest(quantity, False, degree, within, timeout, effort)

    def mean_bound(
        self,
        quantity: Any,
        degree: int = 4,
        within: Bound | Enclosure | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        effort: float = 1,
    ) -> UpperBound:
        r"""
        Prove a rational upper bound on the limsup of the time average of a polynomial along every solution.

        That they stay bounded is part of the proof. ``degree`` is that of the auxiliary function, and ``within`` is as
        for :meth:`upper_bound`. Where an equilibrium attains the bound, its exact value is tried.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz(s=10, r=28, b=8/3).mean_bound("x3")
            Upper bound: limsup of the time average of x3 <= 27 along every solution.
            It is attained at an equilibrium.
        """
        return self._lowest(quantity, True, degree, within, timeout, effort)

    def _lowest(
        self, quantity: Any, is_mean: bool, degree: int, within: Any, timeout: float, effort: float
    ) -> UpperBound:
        from .questions.quantities.question import by_boxes, lowest_bound

        purpose, degree = "mean_bound()" if is_mean else "upper_bound()", _even_degree(degree)
        polynomial, start = _quantity(quantity, self._vector_field.states), None
        with Budget(timeout) as budget:
            if within is not None:
                first = (enclosure := Enclosure([within]))._narrowest_first[0]
                if enclosure._sets[0].system_key != (self._for_local_proofs(purpose)[0].equations_key, frozenset()):
                    raise ValueError("within is a set of another system; make it with this system's trapping_region()")
                if first.proof:
                    return by_boxes(first, polynomial, is_mean, budget)
                start = enclosure._together, enclosure._proved(budget)
            search = _search(self._dynamics(purpose), budget, effort)
            with explaining_search(self._polynomial, budget):
                proof = lowest_bound(self._polynomial, search, polynomial, is_mean, degree, start)
        return upper_bound_of(polynomial, proof, self._polynomial, within=start[0].sets if start else ())

    def ranges(self, start: Any = None, timeout: float = DEFAULT_TIMEOUT) -> Ranges:
        r"""
        Prove a range for each state, in closed form where parameters are free.

        Without ``start``, the ranges bound liminf and limsup of every solution in the region. With a point or
        conditions, they hold at all times for the solutions from there. An end that is not proved is infinite.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: hiv = PolynomialSystem("T' = L - d T - b T V; I' = b T V - k I; V' = p I - c V",
            ....:                        assume="T, I, V >= 0, L, d, b, k, p, c > 0")
            sage: hiv.ranges()["I"]
            (0, L/min(d, k))
            sage: PolynomialSystem("a' = b - a; b' = a - b").ranges(start=(1, 0))["b"]
            (0, 1)
        """
        from .questions.ranges.question import derived

        origin = None if start is None else read_start_set(start, self._vector_field)
        with Budget(timeout) as budget:
            return Ranges(derived(self._vector_field, origin, origin is None, budget), self._initial)

    def conserved_quantities(self, degree: int = 1, timeout: float = DEFAULT_TIMEOUT) -> list[Any]:
        r"""
        Return a basis of the polynomial first integrals up to this degree, without the constants.

        Their coefficients are not negative where that can be had. With free parameters, they are conserved for all
        values. With elementary functions, only those are found in whose derivative all terms cancel.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("E' = 2C - E S; S' = C - E S; C' = E S - 2C; P' = C").conserved_quantities()
            [E + C, S + C + P]
            sage: PolynomialSystem("x' = y; y' = -k x").conserved_quantities(degree=2)
            [x^2*k + y^2]
        """
        from .questions.common.integrals import conserved_quantities

        with Budget(timeout) as budget:
            return conserved_quantities(
                self._vector_field, as_count(degree, "degree", 1, limits.MAX_SEARCH_DEGREE), budget
            )

    def peak_bound(
        self,
        quantity: Any,
        start: Any,
        degree: int | None = None,
        until: Any = None,
        timeout: float = DEFAULT_TIMEOUT,
        effort: float = 1,
    ) -> UpperBound:
        r"""
        Prove a rational upper bound on a polynomial at all times, along every solution from a start.

        INPUT:

        - ``start`` -- a point, or conditions on the states without quantifiers
        - ``degree`` -- the highest of V; by default, rising ones are tried until the bound is near the orbits' peak
        - ``until`` -- the last time for which the bound is wanted; the solutions may blow up later
        - ``timeout``, ``effort`` -- as for :meth:`find_bound`

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: sir = PolynomialSystem("S' = -3 S I; I' = 3 S I - I", assume="S, I >= 0")
            sage: sir.peak_bound("I", start=(0.99, 0.01)).n(3)
            Upper bound: I <= 0.304 for all t >= 0, along every solution in the region S, I >= 0 from (0.99, 0.01),
            while it exists.
            sage: PolynomialSystem("x' = x^2").peak_bound("x", start=1, until=1/2).level().n(digits=3)
            2.00
        """
        from .questions.reaching.question import peak

        (field, dynamics), states = self._for_local_proofs("peak_bound()"), self._vector_field.states
        polynomial, origin = _quantity(quantity, states), read_start_set(start, self._vector_field)
        if until is not None and not (until := read_rational(until, "until")) > 0:
            raise ValueError(f"until must be a positive time, not {until}")
        with Budget(timeout) as budget:
            search = _search(dynamics, budget, effort)
            field, proof, remark = peak(self._vector_field, field, search, polynomial, origin, _highest(degree), until)
        return upper_bound_of(polynomial, proof, field, Course(field, origin, until, proof.is_exact, remark))

    def invariant_set(
        self,
        start: Any,
        avoid: Any = None,
        degree: int | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        effort: float = 1,
    ) -> Bound:
        r"""
        Prove a set that holds a start, that no solution leaves, and that misses ``avoid``.

        ``start`` and ``avoid`` are points, or conditions on the states without quantifiers. Without ``avoid``, the set
        is compact, and as small as the search can reach. The other arguments are as for :meth:`peak_bound`.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: plant = PolynomialSystem("x' = -x + x y; y' = -y")
            sage: safe = plant.invariant_set("x >= 1 and y^2 <= 1", avoid="x <= 0"); safe
            The set V < 0 is invariant, holds every point with x >= 1 and y^2 <= 1, and misses every point with x <=
            0.
              V = -x
            sage: safe.certificate().verify()
            True
            sage: plant.invariant_set((1, 0), avoid="x <= 1/2")
            Traceback (most recent call last):
            ...
            UndecidedError: in floating point, the orbit from (1, 0) reaches avoid at t = 0.69...
        """
        from .questions.reaching.question import invariant_set

        (field, dynamics), origin = self._for_local_proofs("invariant_set()"), read_start_set(start, self._vector_field)
        unsafe = (
            None if avoid is None else read_set(avoid, replace(self._vector_field, region=TRUE, strict=TRUE), "avoid")
        )
        with Budget(timeout) as budget:
            search = _search(dynamics, budget, effort)
            return Bound(*invariant_set(field, search, origin, unsafe, _highest(degree)))

    def trapping_region(
        self, x0: Any, degree: int | None = None, timeout: float = DEFAULT_TIMEOUT, effort: float = 1
    ) -> Bound:
        r"""
        Prove a compact invariant set around where the orbit from ``x0`` goes. Other orbits may escape.

        Its :meth:`~.Bound.basin` holds ``x0`` and flows into it. For a system with a polynomial
        first integral, the set holds ``x0``, and only its invariance is claimed.

        INPUT:

        - ``degree`` -- the highest degree of V; by default, rising ones are tried
        - ``timeout``, ``effort`` -- as for :meth:`find_bound`; more effort searches for longer, and tightens further

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: brusselator = PolynomialSystem("x' = 1 - 4x + x^2 y; y' = 3x - x^2 y")
            sage: T = brusselator.trapping_region((1, 1), degree=8)
            sage: (1, 3) in T, (1, 1) in T.basin(), T.certificate().verify()
            (True, True, True)
            sage: PolynomialSystem("x' = x^2").trapping_region([1])
            Traceback (most recent call last):
            ...
            UndecidedError: in floating point, the orbit from x0 escapes...
        """
        from .questions.trapping.question import trapping_region

        degree, (field, dynamics) = (
            _highest(degree),
            self._for_local_proofs("trapping_region()"),
        )
        start = read_start(approximated(x0), self._vector_field)
        with Budget(timeout) as budget:
            return Bound(*trapping_region(field, _search(dynamics, budget, effort), start, degree))

    def _for_local_proofs(self, purpose: str) -> tuple[VectorField, Dynamics | None]:
        """Subdivision needs no relaxation; but a set is cut to the region only if that is proved invariant."""
        from .model.signals import parameters_of_terms

        stated = self._vector_field
        if names := [*parameters_of_terms(stated), *stated.occurring_parameters()] if stated.expressions else []:
            raise ValueError(f"{purpose} needs a value for {', '.join(sorted(set(names)))}; use subs() first")
        if not stated.expressions:
            return stated, self._dynamics(purpose)
        # A check that the clock has ended must end the call too, or the clock would choose the answer.
        try:
            return self._polynomial, self._dynamics(purpose)
        except OutOfTime:
            raise
        except (ValueError, UndecidedError):
            return replace(stated, region=TRUE), None

    def region_of_attraction(
        self,
        equilibrium: Any,
        degree: int | None = None,
        V: Any = None,
        timeout: float = DEFAULT_TIMEOUT,
        effort: float = 1,
    ) -> Bound | EnergyBasin:
        r"""
        Prove a set in which every solution converges to an equilibrium.

        INPUT:

        - ``equilibrium`` -- a point that is at rest for all inputs, or one next to it; it may be irrational
        - ``degree`` -- of the V that is sought: by default 2, or 6 if that gives twice the volume; with elementary
          functions, as high as is affordable
        - ``V`` -- a polynomial that is least at the equilibrium. The level is then the exact largest below which V
          falls along all other solutions in the equilibrium's part of the set; with free parameters, by cases. With
          elementary functions, it is a little lower. V may have those too, and the result is then an ``EnergyBasin``.
        - ``timeout``, ``effort`` -- as for :meth:`find_bound`

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: backwards = PolynomialSystem("x' = -y; y' = x + (x^2 - 1) y")
            sage: backwards.region_of_attraction((0, 0), V="3/2*x^2 - x*y + y^2").level().n(digits=11)
            2.3044775650
            sage: backwards.region_of_attraction((1, 0))
            Traceback (most recent call last):
            ...
            ValueError: (1, 0) is not an equilibrium: y' = 1 there; equilibria() gives the exact ones
        """
        from .questions.attraction import question

        stated, degree = self._vector_field, _highest(degree)
        function, constants = (ZERO, {}) if V is None else read_function(V, stated)
        is_free = V is not None and {
            *function.names.difference(stated.states, constants),
            *stated.occurring_parameters(),
        }
        with Budget(timeout) as budget:
            if not function.is_rational:
                from .questions.attraction.energy_level import energy_level

                return EnergyBasin(energy_level(stated, equilibrium, function, budget))
            if is_free and question.is_exact(stated):
                return Bound(*guarded(question.with_parameters(stated, equilibrium, V, budget), budget))
            field, dynamics = self._for_local_proofs("region_of_attraction()" + " without V" * (V is None))
            return Bound(*question.with_numbers(field, _search(dynamics, budget, effort), equilibrium, degree, V))

    def converges_to(self, equilibrium: Any, V: Any = None, timeout: float = DEFAULT_TIMEOUT) -> Convergence:
        r"""
        Prove that every solution in the region converges to an equilibrium, and find the parameters for which it does.

        Where that is proved to be false, :class:`~sage_qebounds.errors.NoBoundError` says why.

        INPUT:

        - ``equilibrium`` -- a point, which may have the parameters, and square roots of them; with numbers, one next to
          it will do
        - ``V`` -- a polynomial, plus multiples of logarithms; by default one is sought

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: sir = PolynomialSystem("S' = m - b S I - m S; I' = b S I - k I", assume="S, I >= 0, b, k, m > 0")
            sage: sir.converges_to((1, 0))
            Every solution in the region S, I >= 0 converges to (1, 0) if b <= k, assuming b > 0 and k > 0 and m >
            0.
            Proof:
              V = (S - 1)^2 + 2*I
              V' = -2*b*I*(S - 1)^2 - (2*k - 2*b)*I - 2*m*(S - 1)^2 <= 0
              so by LaSalle's principle, the limit sets have S = 1.
              The only whole orbit there is the point.
            That condition is also necessary: elsewhere, the point is unstable.
        """
        from .questions.convergence.question import of_any_point

        with Budget(timeout) as budget:
            return Convergence(of_any_point(self._vector_field, equilibrium, V, budget))

    def converges(self, start: Any = None, timeout: float = DEFAULT_TIMEOUT) -> Convergence:
        r"""
        Prove that every solution in the region converges to some equilibrium, so that there is no cycle and no chaos.

        With free parameters, the result has a ``domain()``; see :doc:`convergence`.

        INPUT:

        - ``start`` -- a point; the claim is then about the solutions with the same conserved totals. By default it is
          about all, or if that fails, about those with the totals of the :meth:`initial_state`

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x'' + c x' + sin(x) = 0").converges()
            Every solution converges to an equilibrium if c > 0.
            Proof:
              V = 1/2*x_t^2 - cos(x)
              V' = -c*x_t^2
              so the energy falls, except at rest; it is periodic in x.
            That condition is not known to be necessary.
        """
        from .questions.convergence.to_some import to_some_equilibrium

        with Budget(timeout) as budget:
            return Convergence(to_some_equilibrium(self._vector_field, start, self.initial_state(), budget))

    def persists(self, states: Any = None, start: Any = None, timeout: float = DEFAULT_TIMEOUT) -> Persistence:
        r"""
        Prove that some states keep above a positive floor in the long run, if all states start positive.

        With numbers, the result has each ``floor()``; with free parameters, a ``domain()``. See :doc:`persistence`.

        INPUT:

        - ``states`` -- by default, all
        - ``start`` -- a point that fixes the conserved totals; by default the :meth:`initial_state`

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: sir = PolynomialSystem("S' = m - b S I - m S; I' = b S I - k I", assume="S, I >= 0, b, k, m > 0")
            sage: sir.persists("I").domain().simplify(sir.assumptions())
            b > k
        """
        from .questions.persistence.question import persistence

        with Budget(timeout) as budget:
            return Persistence(persistence(self._vector_field, states, start, self.initial_state(), budget))

    def periodic_orbit(
        self,
        x0: Any = None,
        period_or_degree: Any = None,
        timeout: float = DEFAULT_TIMEOUT,
        effort: float = 1,
        *,
        period: Any = None,
        ring: bool = True,
        degree: int | None = None,
    ) -> PeriodicOrbit | CycleRing:
        r"""
        Prove that there is a periodic orbit, and enclose its period and its multipliers.

        INPUT:

        - ``x0`` -- a point, by default the :meth:`initial_state`. The orbit has the same conserved totals.
        - ``period`` -- about the period of an orbit near ``x0``, which may be unstable. Without it, the orbit is the
          one that ``x0`` lies on or tends to; or else the one that it comes from.
        - ``effort`` -- more of it follows the solution for longer, allows a stiffer orbit, and asks for a thinner ring
        - ``ring``, ``degree`` -- whether to seek a ring, and the highest degree of its `V`
        - ``period_or_degree`` -- with two states, an even integer up to 12 is the degree; any other is the period

        With two states and no ``period``, an attracting cycle comes in a :class:`CycleRing` if one is found. That
        search takes seconds, and ``ring=False`` leaves it out.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: clock = PolynomialSystem("x' = 1/(1 + z^10) - x/10; y' = x - y/10; z' = y - z/10")
            sage: O = clock.periodic_orbit((0.1, 0.2, 2))
            sage: O.period(), O.is_stable()
            (39.677914159...?, True)
            sage: hopf = PolynomialSystem("x' = x - y - x (x^2 + y^2); y' = x + y - y (x^2 + y^2)")
            sage: ring = hopf.periodic_orbit((2, 0))
            sage: (3/5, 4/5) in ring, (0, 0) in ring, ring.certificate().verify()
            (True, False, True)
        """
        from .questions.cycles.rings import may_have_a_ring, ring_around
        from .questions.orbits.question import periodic_orbit, read_period, require_numbers

        require_numbers(stated := self._vector_field)
        if x0 is None and (x0 := self.initial_state()) is None:
            raise ValueError("periodic_orbit() needs a point x0, since the system has no initial state")
        if period_or_degree is not None:
            if period is not None or degree is not None:
                raise TypeError("periodic_orbit() got period= or degree= beside a second argument; name both")
            is_degree = len(stated.states) == 2 and _is_degree(period_or_degree)
            period, degree = (None, period_or_degree) if is_degree else (period_or_degree, None)
        start, degree, period = read_start(approximated(x0), stated, False), _highest(degree), read_period(period)
        with Budget(timeout) as budget:
            search = _search(None, budget, effort)
            if ring and period is None and may_have_a_ring(stated):
                try:
                    field, _ = self._for_local_proofs("periodic_orbit()")
                    return CycleRing(*ring_around(field, search, start, degree))
                except UndecidedError as error:
                    if isinstance(error, OutOfTime) or not budget.remaining():
                        raise OutOfTime(error.reason, "try ring=False, or a larger timeout=") from None
            return PeriodicOrbit(periodic_orbit(stated, start, period, search.effort, budget))

    def report(self, start: Any = None, timeout: float = DEFAULT_TIMEOUT) -> Report:
        r"""
        Prove what can be proved of the model, in a paper's order, and list what stays undecided; see :doc:`report`.

        INPUT:

        - ``start`` -- a point, by default the :meth:`initial_state`. It fixes the conserved totals, and its solution is
          followed to a periodic orbit or a trapping region.
        - ``timeout`` -- seconds, for all parts together

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: report = systems.goodwin().report(start=(1, 1, 1))
            sage: report["orbit"].is_stable(), report["equilibria"][0].kind()
            (True, 'saddle focus')
        """
        from .questions.report.analysis import Analysis

        field, budget, shown = self._vector_field, Budget(timeout), ""
        if start is not None:
            read_start(approximated(start), field, False)
        if (start := self.initial_state() if start is None else start) is not None:
            values = map(str, listed_coordinates(start, field.states))
            shown = f"The start is {', '.join(f'{x} = {value}' for x, value in zip(field.states, values))}."
        (analysis := Analysis(self, field, start, budget)).run()
        return Report(self._about, field, shown, analysis.found, analysis.open)

    def find_enclosure(self, degree: int = 4, timeout: float = DEFAULT_TIMEOUT, effort: float = 1) -> Enclosure:
        r"""
        Find several absorbing sets up to this degree, each cutting something off the others.

        More ``effort`` tries more cuts. If the time runs out, the result has the sets proved until then, and says so.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: E = systems.lorenz(s=10, r=28, b=8/3).find_enclosure(degree=2)  # long time
            sage: bool(E.volume() < 0.7 * E.best().volume())  # long time
            True
        """
        from .questions.absorbing.question import enclosing_sets

        dynamics, degree = self._dynamics("find_enclosure()"), _even_degree(degree)
        with Budget(timeout) as budget, explaining_search(self._polynomial, budget):
            return Enclosure(
                [Bound(*one) for one in enclosing_sets(self._polynomial, _search(dynamics, budget, effort), degree)]
            )


def _quantity(given: Any, states: tuple[str, ...]) -> Polynomial:
    _, ((top, bottom),) = read_quotients([given], states)
    if not bottom.is_one() or not names_in(top) <= set(states):
        raise ValueError(f"the quantity must be a polynomial in the states {', '.join(states[:20])}, not {given}")
    return convert(top, ring_of(states))


def _search(dynamics: Dynamics | None, budget: Budget, effort: Any) -> Search:
    from .questions.common.driver import Search

    if isinstance(effort, bool) or effort not in RR or not 0 < (factor := RR(effort)) <= limits.MAX_EFFORT:
        raise ValueError(f"effort must be a positive number up to {limits.MAX_EFFORT}, not {effort}; the usual is 1")
    return Search(dynamics, budget, float(factor))


def _is_degree(given: Any) -> bool:
    try:
        return bool(_even_degree(given))
    except (TypeError, ValueError):
        return False


def _highest(degree: Any) -> int | None:
    return None if degree is None else _even_degree(degree)


def _even_degree(degree: Any) -> int:
    degree = as_count(degree, "degree", 2, limits.MAX_SEARCH_DEGREE)
    if degree % 2:
        raise ValueError(f"degree must be even, since V has to be bounded below; try {degree + 1}")
    return degree
