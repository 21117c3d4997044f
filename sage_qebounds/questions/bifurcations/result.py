r"""
All bifurcations of the equilibria, and the diagram.

::

    sage: from sage_qebounds import *
    sage: PolynomialSystem("x' = p - x^2").bifurcations("p")
    These are all bifurcations of equilibria, for any p.
      p  kind  (x)
      0  fold  (0)
    The numbers of equilibria are:
      for    all  stable
      p < 0  0    0
      p > 0  2    1
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sage.all import SR, SageObject

from ...algebra.aliases import Graphics
from ...algebra.roots import is_rational
from ...algebra.storage import reduced, register
from ...errors import UndecidedError
from ...logic import tree
from ...logic.printing import TEXT
from ...logic.tree import all_of, negated
from ...model.points import Point
from ...model.values import Value, read_values
from ...parsing.expansion import Quotient
from ...parsing.names import matches, require_known
from ...parsing.numbers import as_count
from ...results.certificate import Certificate
from ...results.formula import Formula
from ...results.result import Lemma, Printout, Result
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT, DEFAULT_TIMEOUT
from ...symbolic.expression import exact
from ..common.settings import Families
from ..equilibria.listing import Enclosed
from ..equilibria.result import Equilibria
from ..orbits.result import PeriodicOrbit
from .diagram import Critical, Diagram, Quantity
from .sweep import Sweep


def _shown(x: Quantity) -> Any:
    return SR(x.interval()) if isinstance(x, Enclosed) else exact(SR(x))


def _rational_values(values: Mapping[Any, Any], known: tuple[str, ...]) -> dict[str, Value]:
    given = read_values(values, known)
    for name in (name for name, x in given.items() if not isinstance(x, Quotient) and not is_rational(x)):
        raise ValueError(f"{name} must be rational here; round it, or see point() of the bifurcation")
    return given


@public
class Bifurcation(SageObject):
    r"""
    One entry of ``bifurcations()``: an equilibrium with an eigenvalue on the imaginary axis.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: PolynomialSystem("x' = p x - x^3").bifurcations("p")[0]
        pitchfork branch point at p = 0
    """

    __reduce__ = reduced

    def __init__(self, critical: Critical, sweep: Sweep) -> None:
        self._critical, self._sweep = critical, sweep

    def _repr_(self) -> str:
        from .display import Writer

        writer, own = Writer(Diagram(self._sweep), TEXT, False), self._critical
        value, kind, _, _, definitions = writer.entry(own)
        noun, _, reason = kind.partition(": ")
        return (
            f"{noun} at {writer.at(own.value) if definitions else f'{writer.name} = {value}'}"
            + f": {reason}" * bool(reason)
        )

    def _key(self) -> tuple[Any, ...]:
        return self._sweep.setting.field.key, str(self), str(self.value()), str(self.point())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bifurcation) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def kind(self) -> str:
        r"""
        Return "fold"; "branch", where two branches cross; "hopf"; or "degenerate", if it fails a condition of these.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: [PolynomialSystem(f"x' = p - x^{k}").bifurcations("p")[0].kind() for k in (2, 3)]
            ['fold', 'degenerate']
        """
        return self._critical.type.kind

    def name(self) -> str:
        r"""
        Return "transcritical", "pitchfork", "supercritical" or "subcritical" where that is proved, and else the kind.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = x (p - x)").bifurcations("p")[0].name()
            'transcritical'
        """
        own = self._critical.type
        names = [word for word, node in zip(("supercritical", "subcritical"), own[2:]) if node == tree.TRUE]
        return own.detail if own.kind == "branch" and own.detail else min(names, default=own.kind)

    def value(self) -> Any:
        r"""
        Return the value of the parameter: exactly, or as an interval of at least ten digits. ``float`` takes either.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = p - 2 - x^2 + 3x").bifurcations("p")[0].value()
            -1/4
        """
        return _shown(self._critical.value)

    def point(self) -> Point:
        r"""
        Return the equilibrium, as a tuple that can also be indexed by a state.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = p - 2 - x^2 + 3x").bifurcations("p")[0].point()["x"]
            3/2
        """
        return Point(map(_shown, self._critical.point), self._sweep.states)

    def frequency(self) -> Any:
        r"""
        Return the `\omega > 0` for which `\pm i \omega` are eigenvalues.

        The small cycles have a period near `2 \pi/\omega`.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x'' = (p - x^2) x' - 4x").bifurcations("p")[0].frequency()
            2
        """
        if self._critical.frequency is None:
            raise ValueError(f"only a Hopf point has a frequency, and this is a {self}")
        return _shown(self._critical.frequency)

    def is_supercritical(self) -> bool | Formula:
        r"""
        Return whether the first Lyapunov coefficient of a Hopf point is negative; if not, it is positive.

        The small cycles then attract within the centre manifold. If that depends on other parameters, the result is
        the condition on them.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x'' = (p - x^2) x' - 4x").bifurcations("p")[0].is_supercritical()
            True
        """
        own = self._critical.type
        if own.kind != "hopf":
            raise ValueError(f"only a Hopf point is supercritical or subcritical, and this is a {self}")
        if own.supercritical is None:
            if self._sweep.others:
                raise UndecidedError("the first Lyapunov coefficient is too large", "give the other parameters values")
            raise UndecidedError("the first Lyapunov coefficient cannot be told from 0")
        return own.supercritical == tree.TRUE if tree.TRUE in own[2:] else Formula(own.supercritical)

    def exists(self) -> Formula:
        r"""
        Return for which of the other parameters it is real, and in the region and the interval.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = p + a x - x^2").bifurcations("p", (-1, 1))[0].exists()
            a + 2 > 0 and a < 2
        """
        return Formula(self._critical.exists)

    def generic(self) -> Formula:
        r"""
        Return for which of the other parameters it exists, and is proved to be of its kind.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = p x + a x^2 - x^3").bifurcations("p")[0].generic()
            a < 0 or a > 0
        """
        return Formula(all_of(self._critical.exists, self._critical.generic))


@public
class Bifurcations(Result, list):
    r"""
    What ``bifurcations()`` has proved: a list with a :class:`Bifurcation` for each point, by increasing value.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: D = PolynomialSystem("x' = p + 3x - x^3").bifurcations("p")
        sage: list(D), loads(dumps(D)) == D
        ([fold at p = -2, fold at p = 2], True)
    """

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        self._known_cycles: dict[int, list[Any]] = {}
        list.__init__(self, (Bifurcation(one, diagram.sweep) for one in diagram.points))

    def _printout(self, is_whole: bool) -> Printout:
        from .display import printout

        return printout(self._diagram, is_whole)

    def _lemma(self, budget: Budget) -> Lemma:
        from .lemma import lemma_of

        return lemma_of(self._diagram)

    def _key(self) -> tuple[Any, ...]:
        return self._diagram.sweep.setting.field.key, self.details()

    def __eq__(self, other: object) -> bool:
        return Result.__eq__(self, other) if isinstance(other, Bifurcations) else list(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = Result.__hash__  # type: ignore[assignment]

    def _require_numbers(self, what: str) -> None:
        if others := self._diagram.sweep.others:
            raise ValueError(f"{what} needs a value for {', '.join(others)}; use subs() first")

    def is_complete(self) -> bool:
        r"""
        Return whether it is proved that every other equilibrium in the region is hyperbolic, on all of the interval.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: [PolynomialSystem(f"x'' = p - x - {c} x'").bifurcations("p").is_complete() for c in (1, 0)]
            [True, False]
        """
        return not self._diagram.open and self._diagram.special == tree.FALSE

    def open_parts(self) -> list[tuple[Any, Any]]:
        r"""
        Return the closed intervals of the parameter outside of which the list is proved complete.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x'' = p x").bifurcations("p", (-1, 1)).open_parts()
            [(-1, 0)]
        """
        return [(part.low, part.high) for part in self._diagram.open]

    def domain(self) -> Formula:
        r"""
        Return for which of the other parameters the list is proved complete, assumptions included.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = p - a x").bifurcations("p").domain()
            a != 0
        """
        own = self._diagram
        return Formula(tree.FALSE if own.open else all_of(own.sweep.extended.assumptions, negated(own.special)))

    def counts(self) -> list[tuple[Any, Any, int, int]]:
        r"""
        Return a list of two values, and the numbers of equilibria and of stable ones strictly between them.

        Only what is proved is listed.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = p + 3x - x^3").bifurcations("p", (0, 5)).counts()
            [(0, 2, 3, 2), (2, 5, 1, 1)]
        """
        self._require_numbers("counts()")
        proved = (one for one in self._diagram.stretches if one.is_proved)
        return [(_shown(one.low), _shown(one.high), len(one.stable), sum(one.stable)) for one in proved]

    def exits(self) -> list[tuple[Any, str]]:
        r"""
        Return the values at which a branch meets an "edge" of the region, goes to "infinity", or tends to a "pole".

        A bifurcation on an edge is not repeated here.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 1 - p x").bifurcations("p").exits()
            [(0, 'infinity')]
        """
        self._require_numbers("exits()")
        found = {(str(one.value), one.way): (_shown(one.value), one.way) for one in self._diagram.ends}
        return list(found.values())

    def at(self, value: Any, timeout: float = DEFAULT_TIMEOUT) -> Equilibria:
        r"""
        Return the equilibria at a rational value of the parameter.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: list(PolynomialSystem("x' = p - x^2").bifurcations("p").at(4))
            [(-2,), (2,)]
        """
        from ..equilibria.question import listing_of, with_values

        sweep = self._diagram.sweep
        given = _rational_values({sweep.parameter: value}, sweep.setting.field.parameters)
        with Budget(timeout) as budget:
            return Equilibria(listing_of(with_values(sweep.setting, given, budget), budget))

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Bifurcations:
        r"""
        Give the other parameters values: rational numbers, or expressions in further ones.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: list(PolynomialSystem("x' = p + a x - x^2").bifurcations("p").subs(a=2))
            [fold at p = -1]
        """
        from .question import diagram_of, with_other_values

        sweep = self._diagram.sweep
        if sweep.parameter in (given := _rational_values({**(values or {}), **named}, sweep.setting.field.parameters)):
            raise ValueError(f"{sweep.parameter} is what varies here; for the equilibria at one value, use at()")
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            return Bifurcations(diagram_of(with_other_values(sweep, given, budget), budget))

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return a proof that each point exists, with its eigenvalues on the imaginary axis.

        Where boxes have covered the rest, it has that proof too.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = p - x^2").bifurcations("p").certificate().verify()
            True
        """
        self._require_numbers("a certificate")
        if self._diagram.certificate is None:
            raise ValueError("no bifurcation is a single point, and what rests on algebra alone has no certificate")
        return Certificate(self._diagram.certificate)

    def _cycles(self, samples: Any, timeout: float) -> list[Any]:
        from .families import cycles_of

        self._require_numbers("a cycle")
        if (count := as_count(samples, "the number of cycles", 1, Families.STEPS)) not in self._known_cycles:
            with Budget(timeout) as budget:
                self._known_cycles[count] = cycles_of(self._diagram, count, budget)
        return self._known_cycles[count]

    def cycles(
        self, samples: int = Families.SAMPLES, timeout: float = DEFAULT_TIMEOUT
    ) -> list[tuple[Any, PeriodicOrbit]]:
        r"""
        Return values of the parameter, each with a proved :class:`PeriodicOrbit`; up to ``samples`` for a Hopf point.

        The cycles are followed from there in floating point. Nothing is claimed between the values, or of other cycles.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: D = PolynomialSystem("x' = p x - y - x (x^2 + y^2); y' = x + p y - y (x^2 + y^2)").bifurcations("p")
            sage: [(abs(O.range("x")[1]^2 - p).n() < 1e-8, O.is_stable()) for p, O in D.cycles(2)]
            [(True, True), (True, True)]
        """
        return [(SR(value), PeriodicOrbit(orbit)) for value, orbit in self._cycles(samples, timeout)]

    def plot(self, state: Any = None, cycles: bool | int = False, **options: Any) -> Graphics:
        r"""
        Draw a state, by default the first, over the parameter: solid where it is stable, and dashed where it is not.

        With ``cycles=True``, or a number of samples, dots show the extremes of the proved :meth:`cycles`.
        An axis whose values span decades is logarithmic, unless ``scale="linear"`` is given. Other parameters take
        values, as in ``plot("x", a=2)``. Further options go to the figure.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = p + 3x - x^3").bifurcations("p", (-4, 4)).plot("x")
            Graphics object consisting of ... graphics primitives
        """
        from .picture import picture_of

        sweep = self._diagram.sweep
        if values := {meant: options.pop(name) for name, meant in matches(list(options), sweep.others).items()}:
            return self.subs(values).plot(state, cycles, **options)
        self._require_numbers("a picture")
        name = sweep.states[0] if state is None else require_known(state, sweep.states, "state")
        timeout, samples = options.pop("timeout", DEFAULT_TIMEOUT), Families.SAMPLES if cycles is True else cycles
        return picture_of(self._diagram, name, self._cycles(samples, timeout) if cycles else [], options)


register("Bifurcation", Bifurcation, lambda one: [one._critical, one._sweep], lambda data: Bifurcation(*data))
register("Bifurcations", Bifurcations, lambda found: found._diagram, Bifurcations)
