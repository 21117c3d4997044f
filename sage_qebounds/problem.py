r"""
A system with a candidate V: for which `\gamma` is `\limsup V \le \gamma` proved?

The sphere with a free centre, from Section 3.2 of the paper::

    sage: from sage_qebounds import *
    sage: problem = LyapunovBoundProblem(systems.lorenz(s=10, r=28, b=8/3), "x1^2 + x2^2 + (x3 - x30)^2")
    sage: problem.admissible().solve("x30")
    (-2*sqrt(10) + 38, 2*sqrt(10) + 38)
    sage: best = problem.optimize()
    sage: best.values()["x30"].n(digits=10), best.radius().n(digits=10)
    (36.11768333, 38.16361703)
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sage.all import SageObject

from .algebra.aliases import Number, Polynomial
from .algebra.rings import generator, names_in
from .algebra.storage import stored
from .logic.printing import latex_for
from .model.quotients import quotient_value
from .model.task import Task
from .model.values import read_value, read_values
from .parsing.expansion import Quotient, read_rational
from .provers.exact import decisions
from .provers.exact.conditions import raw_condition
from .qe.routes import check_engine
from .questions.absorbing.advice import explaining_candidate
from .questions.bounds.bound import Bound
from .questions.bounds.enclosure import Enclosure
from .questions.bounds.evidence import guarded
from .questions.common.functions import task_with_constants
from .questions.levels import bisection, optimum, sampling
from .questions.levels.bisection import trapping_levels
from .results.display import equations
from .results.display.candidates import candidate_text
from .results.display.summary import about_time
from .results.formula import Formula
from .results.sets import old_pickles
from .results.sets.sublevel import ProvedSet, solved, solved_by_cases
from .runtime.budget import Budget
from .runtime.calls import public
from .runtime.limits import DEFAULT_TIMEOUT, SAMPLING_TIMEOUT
from .symbolic.numbers import real_set
from .system import PolynomialSystem

_FORMS = ("implication", "exponential")


@stored("LyapunovBoundProblem", ["task", "constants"])
@public
class LyapunovBoundProblem(SageObject):
    r"""
    The question for which levels `\gamma` a candidate V bounds a system.

    INPUT:

    - ``system`` -- a :class:`~sage_qebounds.system.PolynomialSystem`, or the dict that defines one
    - ``V`` -- a polynomial in the states, which may have parameters of its own. An irrational coefficient becomes one,
      ``theta``, that is assumed to have its value
    - ``assume`` -- conditions on the parameters and the states, beside those of the system
    - ``form`` -- ``"implication"`` for `\forall x\colon V > \gamma \implies \dot V < 0`, or
      ``"exponential"`` for `\exists \alpha > 0\ \forall x\colon \dot V \le -\alpha (V - \gamma)`

    Methods that eliminate take an ``engine``: ``"qepcad"`` and ``"reduce"`` get the formula as it
    stands, and ``"auto"`` removes states by linear algebra first. After ``timeout`` seconds they raise
    :class:`~sage_qebounds.errors.UndecidedError`.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: LyapunovBoundProblem({"x": "a - 0.5*x"}, "x^2", assume="a > 0")
        Bound problem (implication form) for V = x^2 along
        x' = -1/2*x + a
        assuming a > 0
    """

    _constants: dict[str, Number] = {}  # the irrational coefficients of V, by the names that they have as parameters

    def __init__(self, system: Any, V: Any, assume: Any = (), form: str = "implication") -> None:
        if form not in _FORMS:
            raise ValueError(f"form must be {_FORMS[0]!r} or {_FORMS[1]!r}, not {form!r}")
        if not isinstance(system, PolynomialSystem):
            system, assume = PolynomialSystem(system, assume=assume), ()
        self._task, self._constants = task_with_constants(system._polynomial, V, assume, form == "exponential")

    @classmethod
    def _of(cls, task: Task) -> LyapunovBoundProblem:
        problem = cls.__new__(cls)
        problem._task = task
        return problem

    def __setstate__(self, old: dict[str, Any]) -> None:
        """Only pickles of release 0.1 come this way."""
        self._task = old_pickles.task_of(old["_task"])

    def _repr_(self) -> str:
        task = self._task
        candidate = candidate_text(task.candidate, task.unit, task.states)
        lines = filter(None, [equations.text(task.vector_field, task.assumptions), about_time(task.parameters)])
        return "\n".join(
            [f"Bound problem ({_FORMS[task.exponential]} form) for {task.function_name} = {candidate} along", *lines]
        )

    def _latex_(self) -> str:
        task, notation = self._task, latex_for(self._task.names)
        candidate = candidate_text(task.candidate, task.unit, task.states, notation)
        system = equations.typeset(task.vector_field, task.assumptions, notation)
        return rf"{notation.name(task.function_name)} = {candidate} \quad\text{{along}}\quad {system}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LyapunovBoundProblem) and self._task.key == other._task.key

    def __hash__(self) -> int:
        return hash(self._task.key)

    def _level(self, level: Any) -> Any:
        if level is None:
            return None
        task = self._task
        value = read_value(level, task.ring.variable_names())
        if isinstance(value, Quotient) and (states := names_in(*value).intersection(task.states)):
            raise ValueError(f"the level must not depend on the state {min(states)}; move that term into V")
        task.vector_field.require_constant(names_in(*value) if isinstance(value, Quotient) else (), "the level")
        task.vector_field.require_no_input(names_in(*value) if isinstance(value, Quotient) else (), "the level")
        return value

    def _numeric_task(self, purpose: str) -> Task:
        if self._task.unknowns:
            raise ValueError(f"{purpose} needs a value for {', '.join(self._task.unknowns)}; use subs() first")
        return self._task

    def system(self) -> PolynomialSystem:
        r"""
        Return the system.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "-x"}, "x^2").system()
            x' = -x
        """
        return PolynomialSystem(self._task.vector_field)

    def parameters(self) -> tuple[Polynomial, ...]:
        r"""
        Return the parameters of the system and of V, in the order of their names.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "a - x"}, "(x - c)^2").parameters()
            (a, c)
        """
        return tuple(generator(self._task.ring, name) for name in self._task.parameters)

    def candidate(self) -> Any:
        r"""
        Return V, as it was read.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "-x"}, "0.7x²").candidate()
            7/10*x^2
        """
        return quotient_value(self._task.candidate, self._task.unit)

    def derivative(self) -> Any:
        r"""
        Return `\dot V`.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "a - x"}, "x^2").derivative()
            -2*x^2 + 2*x*a
        """
        task = self._task
        return quotient_value(task.derivative, task.unit * task.divisor)

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> LyapunovBoundProblem:
        r"""
        Give parameters values: rational numbers, or expressions in other parameters.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "a - x"}, "x^2").subs(a=3).bound().level()
            9
        """
        problem = self._of(self._task.subs(read_values({**(values or {}), **named}, self._task.substitutable)))
        problem._constants = self._constants
        return problem

    def formula(self, level: Any = None) -> Formula:
        r"""
        Return the assumptions and the quantified condition on ``level``, by default a new symbol.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "1 - x"}, "x^2").formula()
            forall x: x^2 > gamma implies x^2 > x
            sage: LyapunovBoundProblem({"x": "-x"}, "x^2", form="exponential").formula(1)
            exists alpha: forall x: alpha > 0 and alpha*x^2 <= 2*x^2 + alpha
        """
        task = self._task
        return Formula([task.assumptions, decisions.at_level(task, raw_condition(task), self._level(level))])

    def eliminate(self, level: Any = None, engine: str = "auto", timeout: float = DEFAULT_TIMEOUT) -> Formula:
        r"""
        Return a condition without quantifiers that, under the assumptions, is equivalent to :meth:`formula`.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: problem = LyapunovBoundProblem({"x": "1 - a*x"}, "x^2")
            sage: problem.eliminate(level="c^2")
            a > 0 and a^2*c^2 >= 1
            sage: problem.eliminate(level="c^2", engine="qepcad").is_equivalent(_)
            True
        """
        with Budget(timeout) as budget:
            return Formula(decisions.condition(self._task, self._level(level), check_engine(engine), budget))

    def holds(self, level: Any, engine: str = "auto", timeout: float = DEFAULT_TIMEOUT) -> bool:
        r"""
        Return whether ``level`` works; with parameters, whether it does for all that the assumptions allow.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: problem = LyapunovBoundProblem({"x": "a - x"}, "x^2")
            sage: problem.holds("a^2"), problem.holds(9), problem.subs(a=3).holds(9)
            (True, False, True)
        """
        if level is None:
            raise TypeError("holds() needs a level; eliminate() gives the condition on all levels")
        with Budget(timeout) as budget:
            return decisions.holds(self._task, self._level(level), check_engine(engine), budget)

    def admissible(self, engine: str = "auto", timeout: float = DEFAULT_TIMEOUT) -> Formula:
        r"""
        Return the exact condition, assumptions included, under which some level works.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: V = "x1^2 + p2*x2^2 + p3*(x3 - x30)^2"
            sage: problem = LyapunovBoundProblem(systems.lorenz(s=10, r=28, b=8/3), V, assume="p2, p3 > 0")
            sage: bool(forall("p2, p3, x30", problem.admissible().implies("p2 = p3")))
            True
        """
        with Budget(timeout) as budget:
            return Formula([self._task.assumptions, decisions.admissible(self._task, check_engine(engine), budget)])

    def bound(self, engine: str = "auto", timeout: float = DEFAULT_TIMEOUT) -> Bound:
        r"""
        Return the bound with the least level, exactly; with parameters, in closed form.

        In the exponential form, this is the infimum of the levels that work, which bounds the limsup too.
        If the time suffices only where V is positive definite, the result assumes that, and says so.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: lorenz = systems.lorenz(s=10, r=28, b=8/3)
            sage: LyapunovBoundProblem(lorenz, "x1^2 + x2^2 + (x3 - 38)^2").bound().level()
            23104/15
            sage: LyapunovBoundProblem(lorenz, "x1^2 + x2^2 + 2*(x3 - 38)^2").bound()
            Traceback (most recent call last):
            ...
            NoBoundError: no level works: the cubic term 2*x1*x2*x3 of V' does not cancel, so ...
        """
        solve = solved_by_cases if self._task.unknowns else solved
        with Budget(timeout) as budget, explaining_candidate(self._task, budget):
            sublevel = solve(self._task, check_engine(engine), budget)
            guarded(ProvedSet(sublevel), budget)
        if sublevel.task is self._task:
            return Bound(sublevel).subs(self._constants) if self._constants else Bound(sublevel)
        name = self._task.function_name
        shape = "grow on the region" if self._task.constraints.polynomials else "be positive definite"
        return Bound(sublevel, remark=f"{name} is assumed to {shape}, since the other case was left undecided.")

    def trapping_levels(self, engine: str = "auto", timeout: float = DEFAULT_TIMEOUT) -> Any:
        r"""
        Return the exact ``RealSet`` of the `\gamma` for which `V = \gamma` implies `\dot V < 0`.

        No solution leaves `V \le \gamma` for such a level, whatever V does further out. A level that V never takes
        is among them.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "x*(x^2 - 1)*(x^2 - 4)"}, "x^2").trapping_levels()
            (-oo, 0) ∪ (1, 4)
        """
        with Budget(timeout) as budget:
            return real_set(trapping_levels(self._numeric_task("trapping_levels()"), check_engine(engine), budget))

    def bisect(self, tolerance: Any = 1e-3, engine: str = "auto", timeout: float = DEFAULT_TIMEOUT) -> Bound:
        r"""
        Return a bound with a rational level that is proved, and at most ``tolerance`` above the least.

        As in the paper, each step asks the engine about one level. After a time-out, the result is the least
        level that was proved, and says how far off it may be.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "2 - x^3"}, "x^2").bisect(1/100, engine="qepcad")
            The set V <= 27/17 = 1.58823529412... is compact, invariant and attracting.
              V = x^2
            The level is within 1/100 of the least.
        """
        task, width = self._numeric_task("bisect()"), read_rational(tolerance, "tolerance")
        if width <= 0:
            raise ValueError(f"tolerance must be positive, not {tolerance}")
        with Budget(timeout) as budget, explaining_candidate(task, budget):
            return Bound(*bisection.bisect(task, width, check_engine(engine), budget))

    def optimize(self, objective: str = "level", engine: str = "auto", timeout: float = DEFAULT_TIMEOUT) -> Bound:
        r"""
        Return the bound of least ``"level"`` or ``"volume"`` over the free parameters.

        For one or two parameters the optimum is exact and global. With more, or when time runs short,
        a numerical search proposes a point; the bound there is proved, and prints that its optimality is
        not. Where there is no optimum, :class:`~sage_qebounds.errors.NoOptimumError` says why.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: V = "x1^2 + p*x2^2 + p*(x3 - x30)^2"
            sage: best = LyapunovBoundProblem(systems.lorenz(s=10, r=28, b=8/3), V, assume="p > 0").optimize("volume")
            sage: best.volume().n(digits=12), best.values()["p"].minpoly().degree()
            (219592.149749, 6)
        """
        if objective not in ("level", "volume"):
            raise ValueError(f"objective must be 'level' or 'volume', not {objective!r}")
        with Budget(timeout) as budget, explaining_candidate(self._task, budget):
            return Bound(*optimum.optimize(self._task, objective == "volume", check_engine(engine), budget))

    def monte_carlo(
        self,
        ranges: Mapping[Any, Any],
        samples: int,
        seed: int | None = None,
        executor: Any = None,
        engine: str = "auto",
        timeout: float = SAMPLING_TIMEOUT,
    ) -> Enclosure:
        r"""
        Draw the candidate's parameters, prove the least bound for each admissible draw, and intersect them.

        INPUT:

        - ``ranges`` -- ``{parameter: (low, high)}``; draws are uniform on a decimal grid of 10,000 steps or more
        - ``samples`` -- the number of draws, admissible or not
        - ``seed`` -- an integer; by default it comes from Sage's random state
        - ``executor`` -- any ``concurrent.futures`` executor; it does not change the result
        - ``timeout`` -- seconds for the whole run

        After Ctrl-C or a time-out, the result has what was finished, and says so.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: problem = LyapunovBoundProblem(systems.lorenz(s=10, r=28, b=8/3), "x1^2 + x2^2 + (x3 - x30)^2")
            sage: problem.monte_carlo({"x30": (30, 50)}, 20, seed=1)
            The intersection of 9 bounds is invariant, and attracts what all of them attract.
            They come from 20 draws (11 inadmissible).
        """
        with Budget(timeout) as budget:
            found, draws = sampling.monte_carlo(
                self._task, ranges, samples, seed, executor, check_engine(engine), budget
            )
        return Enclosure([Bound(*one) for one in found], draws)
