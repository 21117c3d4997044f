r"""
Intersections of bounds.

A cylinder and a paraboloid are unbounded, but together they confine the Lorenz attractor::

    sage: from sage_qebounds import *
    sage: lorenz = systems.lorenz(s=10, r=28, b=8/3)
    sage: cylinder = LyapunovBoundProblem(lorenz, "x2^2 + (x3 - 28)^2").bound()
    sage: paraboloid = LyapunovBoundProblem(lorenz, "x1^2 - 20*x3").bound()
    sage: E = cylinder & paraboloid
    sage: (0, 0, 28) in E, (30, 0, 28) in E
    (True, False)
    sage: round(E.volume(), -4)
    120000.0
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from ...algebra.aliases import Graphics
from ...algebra.storage import stored
from ...logic import tree
from ...logic.printing import TEXT, Notation, latex_for
from ...model.points import read_point
from ...numerics.estimate import Estimate
from ...provers.certificates import Proof
from ...results.certificate import Certificate, certified
from ...results.display.wording import provisos, region_text, sentence
from ...results.formula import Formula
from ...results.result import Lemma, Printout, Result
from ...results.sets import geometry
from ...results.sets.intersection import Intersection
from ...results.sets.sublevel import CUT_SHORT, Numeric
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT, DEFAULT_TIMEOUT
from . import typesetting
from .bound import Bound

_LOCAL_CLAIM = (
    "A solution approaches it if it starts in the basin of each trapping region, and in each other local member."
)


@stored("Enclosure", ["bounds", "draws"])
@public
class Enclosure(Result):
    r"""
    The intersection of bounds on one system. It is invariant, and attracts what all of them attract.

    It is made by ``&``, ``monte_carlo()`` and ``find_enclosure()``, or from a list of bounds.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: B = LyapunovBoundProblem({"x": "x - x^3"}, "(x - a)^2").bound()
        sage: Enclosure([B.subs(a=1/2), B.subs(a=-1/2)])
        The intersection of 2 bounds is invariant, and attracts what all of them attract.
    """

    def __init__(self, bounds: Iterable[Bound | Enclosure], draws: dict[str, int] | None = None) -> None:
        self._bounds = tuple(bound for part in bounds for bound in _members(part))
        self._draws = draws or {}
        if not self._bounds:
            raise ValueError("an enclosure needs at least one bound")
        _check_one_system(self._sets)

    @property
    def _sets(self) -> list[Numeric]:
        return [geometry.needs_values(bound._set, "an intersection") for bound in self._bounds]

    @property
    def _narrowest_first(self) -> list[Numeric]:
        """A set that is proved only of the true equations decides for which inputs the intersection is."""
        return sorted(self._sets, key=lambda numeric: numeric.proof is None)

    @cached_property
    def _together(self) -> Intersection:
        return Intersection(self._sets)

    def _claim(self, notation: Notation) -> str:
        field, count = self._narrowest_first[0].proved_for, len(self._bounds)
        region = region_text(field.region, notation)
        subject = (
            f"The intersection of {count} bound{'s' * (count > 1)}{region}{region and ', which no solution leaves,'}"
        )
        is_local = any(numeric.local for numeric in self._sets)
        ending = ", and may be empty" if is_local else ", and attracts what all of them attract"
        claim = sentence(f"{subject} is invariant{ending}", provisos(field, notation))
        return claim + f" {_LOCAL_CLAIM}" * is_local

    def _printout(self, is_whole: bool) -> Printout:
        others = ", ".join(f"{count} {kind}" for kind, count in self._draws.items() if count or kind == "inadmissible")
        remarks = [f"They come from {sum(self.draws().values())} draws ({others})."] if others else []
        remarks += sorted({bound._remark for bound in self._bounds if bound._remark.startswith(CUT_SHORT)})
        members = [f"{k}. {bound.details()}" for k, bound in enumerate(self._bounds, 1)] if is_whole else []
        return Printout(self._claim(TEXT), members, " ".join(remarks))

    def _lemma(self, budget: Budget) -> Lemma:
        from .lemma import lemma_of_intersection

        lemmas = (bound._lemma(budget) for bound in self._bounds)
        return lemma_of_intersection(self._claim(latex_for(self._sets[0].task.names)), lemmas, len(self._bounds))

    def _latex_(self) -> str:
        is_local = any(numeric.local for numeric in self._sets)
        claim = f"The set is invariant, and may be empty. {_LOCAL_CLAIM}" if is_local else "No solution leaves the set."
        return typesetting.intersection(self._narrowest_first, claim)

    def _key(self) -> frozenset[Bound]:
        return frozenset(self._bounds)

    def __and__(self, other: Bound | Enclosure) -> Enclosure:
        return Enclosure([self, other])

    def __contains__(self, point: Any) -> bool:
        return self._together.contains(read_point(point, self._together.states))

    def bounds(self) -> list[Bound]:
        r"""
        Return the bounds that are intersected.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem({"x": "-x"}, "(x - a)^2").bound()
            sage: [C.level() for C in (B.subs(a=1) & B.subs(a=-2)).bounds()]
            [1, 4]
        """
        return list(self._bounds)

    def draws(self) -> dict[str, int]:
        r"""
        Return how many draws of ``monte_carlo`` were admissible, inadmissible, undecided and unfinished.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: problem = LyapunovBoundProblem({"x": "1 - x"}, "p*x^2", assume="p > 0")
            sage: problem.monte_carlo({"p": (-1, 1)}, 10, seed=1).draws()
            {'admissible': 4, 'inadmissible': 6, 'undecided': 0, 'unfinished': 0}
        """
        return {"admissible": len(self._bounds), "inadmissible": 0, "undecided": 0, "unfinished": 0} | self._draws

    def best(self) -> Bound:
        r"""
        Return the bound of least volume, or the first if none is compact. Above degree two, volumes are sampled.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem({"x": "-x"}, "(x - a)^2").bound()
            sage: (B.subs(a=3) & B.subs(a=-2)).best().values()
            {a: -2}
        """
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            return self._bounds[self._together.best(budget) or 0]

    def volume(self, timeout: float = DEFAULT_TIMEOUT) -> Estimate:
        r"""
        Return the volume as a float that also has an ``error()``. The same enclosure gives the same result.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem({"x": "x - x^3"}, "(x - a)^2").bound()
            sage: volume = (B.subs(a=1/2) & B.subs(a=-1/2)).volume()
            sage: bool(abs(volume - 2) <= volume.error() < 0.01)
            True
        """
        with Budget(timeout) as budget:
            return Estimate(*self._together.volume(budget))

    def n(self, digits: int = 5, timeout: float = DEFAULT_TIMEOUT) -> Enclosure:
        r"""
        Return the intersection of the members with short decimals; each may take ``timeout`` seconds.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem({"x": "-x"}, "(x - a)^2").bound()
            sage: [C.level() for C in (B.subs(a=1/3) & B.subs(a=-2)).n(2).bounds()]
            [11/100, 4]
        """
        return Enclosure([bound.n(digits, timeout) for bound in self._bounds])

    def formula(self) -> Formula:
        r"""
        Return the conjunction of the bounds, as a formula in the states.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem({"x": "x - x^3"}, "(x - a)^2").bound()
            sage: (B.subs(a=1/2) & B.subs(a=-1/2)).formula().solve("x")
            [-1, 1]
        """
        states = self._together.states
        return Formula([tree.renamed(s.formula(), dict(zip(s.task.states, states))) for s in self._sets])

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return one certificate for all the bounds.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem({"x": "-x"}, "(x - a)^2").bound()
            sage: (B.subs(a=1) & B.subs(a=-2)).certificate().verify()
            True
        """
        with Budget(timeout) as budget:
            return certified(self._proved(budget).checked(budget), self._sets[0].task.vector_field, budget)

    def _proved(self, budget: Budget) -> Proof:
        first, *others = proofs = [bound._proved(budget).beside([]) for bound in self._bounds]
        if len(set(map(type, proofs))) > 1:
            raise ValueError("one certificate cannot hold both kinds of proof; take that of each of the bounds()")
        return first.beside(others)

    def plot(self, states: Any = None, **options: Any) -> Graphics:
        r"""
        Draw the shadows of the intersection, and in thin lines those of its members if all are ellipsoids.

        See :func:`plot_bounds` for the options.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem({"x": "1 - x", "y": "-y"}, "(x - a)^2 + y^2").bound()
            sage: (B.subs(a=0) & B.subs(a=3)).plot()
            Graphics object consisting of ... graphics primitives
        """
        return plot_bounds([self], states, **options)

    def plot3d(self, states: Any = None, **options: Any) -> Graphics:
        r"""
        Draw the intersection around an orbit, as :meth:`.Bound.plot3d` does.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: B = LyapunovBoundProblem(systems.lorenz(s=10, r=28, b=8/3), "x1^2 + x2^2 + (x3 - a)^2").bound()
            sage: (B.subs(a=35) & B.subs(a=40)).plot3d()  # long time
            Graphics3d Object
        """
        from ...results.plotting import pictures

        return pictures.scene(self._sets, states, **options)


def _members(part: Any) -> Sequence[Bound]:
    if not isinstance(part, (Bound, Enclosure)):
        raise TypeError(f"a Bound or an Enclosure is needed, not {type(part).__name__}")
    return [part] if isinstance(part, Bound) else part._bounds


def _check_one_system(sets: Sequence[Numeric]) -> None:
    if any(other.system_key != sets[0].system_key for other in sets):
        raise ValueError("these bounds belong to different systems; give the parameters the same values in each")


@public
def plot_bounds(bounds: Iterable[Bound | Enclosure], states: Any = None, **options: Any) -> Graphics:
    r"""
    Draw the shadows of several bounds or enclosures of one system in one figure.

    INPUT:

    - ``bounds`` -- a list of bounds and enclosures
    - ``states`` -- the states whose planes are shown (default: all up to four, else the first three)
    - ``orbit`` -- ``True`` for an orbit that starts inside, ``False`` for none, or its starting point.
      There is none while the equations have a free parameter.
    - ``portrait`` -- whether an orbit in the plane comes with the nullclines, equilibria and separatrices
    - ``inputs`` -- signals for the orbit, as for :meth:`~sage_qebounds.system.PolynomialSystem.trajectory`
    - ``ranges`` -- ``{state: (low, high)}``, where to clip; by default the figure fits the compact sets
    - ``legend_label``, ``color``, ``linestyle`` -- a list with an entry for each bound, or one for all

    Further options, such as ``title`` and ``figsize``, go to the figure.

    OUTPUT: Sage graphics for one plane; for more, a Matplotlib figure that also has ``save()``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: B = LyapunovBoundProblem(systems.lorenz(s=10, r=28, b=8/3), "x1^2 + x2^2 + (x3 - a)^2").bound()
        sage: figure = plot_bounds([B.subs(a=34), B.subs(a=38)], legend_label=["a = 34", "a = 38"])
        sage: len(figure.axes)
        3
    """
    from ...results.plotting import pictures

    parts = list(bounds)
    Enclosure(parts)
    return pictures.shadows([Enclosure([part])._sets for part in parts], states, **options)
