r"""
Polynomial systems `\dot x = f(x)`.

From the equations alone to a proof that anyone can check::

    sage: from sage_qebounds import *
    sage: system = PolynomialSystem({"x": "10*(y - x)", "y": "28*x - y - x*z", "z": "x*y - 8/3*z"})
    sage: B = system.find_bound()
    sage: B.volume().n(digits=5), B.certificate().verify()
    (219590., True)
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sage.all import SageObject, latex

from .algebra.aliases import Array, Polynomial
from .algebra.decimals import approximation
from .algebra.rings import along, convert, degree_in, names_in, ring_of
from .algebra.storage import stored
from .bound import Bound
from .certificate import Certificate
from .enclosure import Enclosure
from .formula import Formula
from .logic import tree
from .logic.printing import LATEX, written
from .model.equilibria import equilibria
from .model.points import Point, read_point
from .model.quotients import quotient_value
from .model.task import read_task
from .model.values import read_values
from .model.vector_field import VectorField, read_vector_field
from .parsing.expansion import read_quotients, read_rational
from .parsing.names import ByName
from .parsing.numbers import as_count
from .runtime import limits
from .runtime.budget import Budget
from .runtime.calls import public
from .runtime.limits import DEFAULT_TIMEOUT
from .sets import old_pickles
from .sets.certificates import certificate_data
from .upper_bound import UpperBound

_SHOWN_STATES = 12
_MAX_POINTS = 10**7


@stored("PolynomialSystem", ["vector_field"])
@public
class PolynomialSystem(SageObject):
    r"""
    The system `\dot x = f(x)` with polynomial right sides.

    INPUT:

    - ``field`` -- a dict from states to right sides, a list of right sides, or text with one equation
      such as ``x' = y - x`` to a line
    - ``states`` -- the states in order; needed with a list
    - ``assume`` -- conditions on the parameters, as text or symbolic relations

    Right sides may be ring elements, symbolic or SymPy expressions, or text. Every other variable is
    a parameter. A float is read as the simplest rational that rounds to it.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: PolynomialSystem({"u": "(v − 0.7u³)/C1", "v": "-u"}, assume="C1 > 0")
        u' = (-7/10*u^3 + v)/C1
        v' = -u
        assuming C1 > 0
        sage: R.<x, y> = QQ[]
        sage: PolynomialSystem([y, -x], states=[x, y]) == PolynomialSystem("x' = y; y' = -x")
        True
    """

    def __init__(self, field: Any, states: Any = None, assume: Any = ()) -> None:
        self._vector_field = field if isinstance(field, VectorField) else read_vector_field(field, states, assume)

    def _rights(self) -> list[Any]:
        return [quotient_value(f, self._vector_field.divisor) for f in self._vector_field.components]

    def __setstate__(self, old: dict[str, Any]) -> None:
        """Only pickles of release 0.1 come this way."""
        self._vector_field = old_pickles.vector_field_of(old["_flow"])

    def _repr_(self) -> str:
        vector_field = self._vector_field
        lines = [f"{name}' = {right}" for name, right in zip(vector_field.states, self._rights())]
        if len(lines) > _SHOWN_STATES:
            lines = [*lines[:3], f"... ({len(lines)} states)", lines[-1]]
        return "\n".join(
            lines + [f"assuming {written(vector_field.assumptions)}"] * (vector_field.assumptions != tree.TRUE)
        )

    def _latex_(self) -> str:
        rows = [rf"\dot{{{latex(x)}}} &= {latex(right)}" for x, right in zip(self.states(), self._rights())]
        if self._vector_field.assumptions != tree.TRUE:
            rows.append(f"& {written(self._vector_field.assumptions, LATEX)}")
        return r"\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}"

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
        return self._vector_field.ring.gens()[len(self._vector_field.states) :]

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
        return ByName(zip(self.states(), self._rights()))

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> PolynomialSystem:
        r"""
        Give parameters values: rational numbers, or expressions in other parameters.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz().subs(s=10, b="2*r").parameters()
            (r,)
            sage: systems.lorenz().subs(s=-1)
            Traceback (most recent call last):
            ...
            ValueError: s = -1 breaks the assumptions s > 0 and r > 0 and b > 0; choose values that satisfy them
        """
        return PolynomialSystem(
            self._vector_field.subs(read_values({**(values or {}), **named}, self._vector_field.parameters))
        )

    def lie_derivative(self, V: Any) -> Any:
        r"""
        Return the derivative of ``V`` along the solutions.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz().lie_derivative("x2^2 + (x3 - r)^2")
            -2*x3^2*b + 2*x3*b*r - 2*x2^2
        """
        vector_field = self._vector_field
        ring, ((top, bottom),) = read_quotients([V], vector_field.states, vector_field.parameters)
        if degree_in(bottom, vector_field.states):
            raise ValueError(f"V divides by {bottom}, so it is not polynomial in the states; multiply it out")
        vector_field.require_constant(ring.variable_names(), "V")
        return quotient_value(along(vector_field.components, top), bottom * convert(vector_field.divisor, ring))

    def equilibria(self, timeout: float = DEFAULT_TIMEOUT) -> list[Point]:
        r"""
        Return the real equilibria exactly, as tuples that can also be indexed by a state.

        With parameters, these are the solutions in square roots for generic values; each is an
        equilibrium where it is real.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz(s=10, r=28, b=8/3).equilibria()
            [(-6*sqrt(2), -6*sqrt(2), 27), (0, 0, 0), (6*sqrt(2), 6*sqrt(2), 27)]
            sage: [point["x1"] for point in systems.lorenz().equilibria()]
            [0, sqrt(b*(r - 1)), -sqrt(b*(r - 1))]
        """
        with Budget(timeout) as budget:
            return [Point(point, self._vector_field.states) for point in equilibria(self._vector_field, budget)]

    def _numeric_field(self, purpose: str) -> list[Polynomial]:
        vector_field = self._vector_field
        if names := vector_field.occurring_parameters():
            raise ValueError(f"{purpose} needs a value for {', '.join(names)}; use subs() first")
        return [convert(f, ring_of(vector_field.states)) for f in vector_field.components]

    def trajectory(self, x0: Any, t_end: Any, points: int = 5001, timeout: float = DEFAULT_TIMEOUT) -> Array:
        r"""
        Integrate from ``x0`` in floating point. This proves nothing.

        OUTPUT: a NumPy array with a row for each of ``points`` evenly spaced times from 0 to ``t_end``

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: orbit = PolynomialSystem({"x": "-x"}).trajectory([1], 1)
            sage: orbit.shape, RR(orbit[-1][0]).n(digits=6)
            ((5001, 1), 0.367879)
        """
        from .numerics.orbits import trajectory

        field, duration = self._numeric_field("trajectory()"), read_rational(t_end, "t_end")
        start = [approximation(x, 40) for x in read_point(x0, self._vector_field.states).values()]
        if not duration > 0:
            raise ValueError(f"t_end must be positive, not {t_end}")
        with Budget(timeout) as budget:
            return trajectory(field, start, duration, as_count(points, "points", 2, _MAX_POINTS), budget)

    def find_bound(self, degree: int = 2, timeout: float = DEFAULT_TIMEOUT) -> Bound:
        r"""
        Find V, and with it a compact absorbing set that is as small as the search can reach.

        INPUT:

        - ``degree`` -- of V: 2 for an ellipsoid, or 4, 6, 8, ... for a tighter set
        - ``timeout`` -- seconds; when they run short, the result is the best so far

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz(s=10, r=28, b=8/3).find_bound(degree=4).volume() < 60000
            True
            sage: PolynomialSystem({"x": "y", "y": "y*z - x", "z": "1 - y^2"}).find_bound()
            Traceback (most recent call last):
            ...
            NoBoundError: no quadratic V meets the global condition: ...
        """
        from .search.absorbing import smallest_absorbing_set
        from .search.decaying import proved_set

        field, degree = self._numeric_field("find_bound()"), _even_degree(degree)
        with Budget(timeout) as budget:
            return Bound(*proved_set(self._vector_field, field, *smallest_absorbing_set(field, degree, budget)))

    def upper_bound(
        self, quantity: Any, degree: int = 4, timeout: float = DEFAULT_TIMEOUT, within: Bound | Enclosure | None = None
    ) -> UpperBound:
        r"""
        Prove a rational upper bound on the limsup of a polynomial along every solution.

        That all solutions exist for all time is part of the proof. For a lower bound, bound ``-quantity``.
        With a compact set of this system for ``within``, such as a trapping region, the bound is for the solutions
        that start in it.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz(s=10, r=28, b=8/3).upper_bound("x3", degree=4).level().n(digits=4)
            48.45
            sage: system = PolynomialSystem("x' = x^3 - x")
            sage: system.upper_bound("x", within=system.trapping_region([1/2])).level().n() < 1/1000
            True
        """
        from .search.ceiling import global_ceiling, local_ceiling

        field, degree, states = self._numeric_field("upper_bound()"), _even_degree(degree), self._vector_field.states
        _, ((top, bottom),) = read_quotients([quantity], states)
        if not bottom.is_one() or not names_in(top) <= set(states):
            raise ValueError(
                f"the quantity must be a polynomial in the states {', '.join(states[:20])}, not {quantity}"
            )
        if top.degree() > degree:
            raise ValueError(f"the quantity has degree {top.degree()}; give a degree= of at least that")
        with Budget(timeout) as budget:
            polynomial = convert(top, ring_of(states))
            if within is None:
                proof = global_ceiling(field, polynomial, degree, budget)
            else:
                enclosure = Enclosure([within])
                if enclosure._sets[0].system_key != (self._vector_field.equations_key, ()):
                    raise ValueError("within is a set of another system; make it with this system's trapping_region()")
                proof = local_ceiling(field, polynomial, degree, enclosure._together, enclosure._proved(budget), budget)
        # The search may have used all the time, and what it proved is not to be lost.
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            return UpperBound(polynomial, Certificate(certificate_data(proof, budget)))

    def trapping_region(self, x0: Any, degree: int | None = None, timeout: float = DEFAULT_TIMEOUT) -> Bound:
        r"""
        Prove a compact invariant set around where the orbit from ``x0`` goes. Other orbits may escape.

        Its :meth:`~sage_qebounds.bound.Bound.basin` holds ``x0`` and flows into it. For a system with a polynomial
        first integral, the set holds ``x0``, and only its invariance is claimed.

        INPUT:

        - ``degree`` -- the highest degree of V; by default, rising ones are tried
        - ``timeout`` -- seconds; once a set is found, a fifteenth of them, and at least 4, go into tightening it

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
        from .search.trapping import trapping_region

        field, degree = self._numeric_field("trapping_region()"), None if degree is None else _even_degree(degree)
        start = list(read_point(x0, self._vector_field.states).values())
        with Budget(timeout) as budget:
            return Bound(*trapping_region(self._vector_field, field, start, degree, budget))

    def region_of_attraction(
        self, equilibrium: Any, degree: int = 2, V: Any = None, timeout: float = DEFAULT_TIMEOUT
    ) -> Bound:
        r"""
        Prove a set in which every solution converges to an equilibrium.

        INPUT:

        - ``equilibrium`` -- an exact point, such as :meth:`equilibria` gives; it may be irrational
        - ``degree`` -- of the V that is sought; the set is as large as the search can reach
        - ``V`` -- a candidate that is least at the equilibrium. The level is then the exact largest below
          which V decreases everywhere else in the equilibrium's part of the set.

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
        vector_field, field = self._vector_field, self._numeric_field("region_of_attraction()")
        point, degree = tuple(read_point(equilibrium, vector_field.states).values()), _even_degree(degree)
        task = None if V is None else read_task(vector_field, V, (), False)
        if task is not None and task.unknowns:
            raise ValueError(f"V must be a polynomial in the states; give {', '.join(task.unknowns)} a value")
        with Budget(timeout) as budget:
            if task is not None:
                from .search.equilibrium import region_of_candidate

                return Bound(*region_of_candidate(task, field, point, budget))
            from .search.attraction import largest_region

            return Bound(*largest_region(vector_field, field, point, degree, budget))

    def find_enclosure(self, degree: int = 4, timeout: float = DEFAULT_TIMEOUT) -> Enclosure:
        r"""
        Find several absorbing sets up to this degree, each cutting something off the others.

        When the time runs short, the result has the sets that were proved until then.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: E = systems.lorenz(s=10, r=28, b=8/3).find_enclosure(degree=2)  # long time
            sage: bool(E.volume() < 0.7 * E.best().volume())  # long time
            True
        """
        from .search.cuts import enclosing_sets
        from .search.decaying import proved_set

        field, degree = self._numeric_field("find_enclosure()"), _even_degree(degree)
        with Budget(timeout) as budget:
            found = enclosing_sets(field, degree, budget)
        return Enclosure([Bound(*proved_set(self._vector_field, field, one)) for one in found])


def _even_degree(degree: Any) -> int:
    degree = as_count(degree, "degree", 2, limits.MAX_SEARCH_DEGREE)
    if degree % 2:
        raise ValueError(f"degree must be even, since V has to be bounded below; try {degree + 1}")
    return degree
