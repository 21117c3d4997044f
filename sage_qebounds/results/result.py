"""The one shape of every answer."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from sage.all import SageObject

from ..algebra.aliases import Graphics
from ..algebra.storage import reduced
from ..runtime.budget import Budget
from ..runtime.calls import public
from ..runtime.limits import CHECKING_TIMEOUT, DEFAULT_TIMEOUT
from .certificate import Certificate
from .display.layout import Paragraph, as_formula, as_paragraphs

_ROWS, _COLUMNS = 22, 80  # of a screen


class Printout(NamedTuple):
    """The ``claim`` is one sentence with every hypothesis. Only the ``lines`` after it may be left out of a print."""

    claim: str
    lines: Sequence[str] = ()
    remark: str = ""

    def whole(self) -> str:
        return "\n".join(filter(None, [self.claim, *self.lines, self.remark]))

    def fitted(self) -> str:
        """To a screen."""
        room = _ROWS - _rows(self.claim) - _rows(self.remark)
        if sum(map(_rows, self.lines)) <= room:
            return self.whole()
        kept = []
        for line in self.lines:
            if (room := room - _rows(line)) < 1:
                break
            kept.append(line)
        count = len(self.lines) - len(kept)
        more = f"  ... and {count} more line{'s' * (count > 1)}; print(result.details()) shows all"
        return self._replace(lines=[*kept, more]).whole()


def _rows(text: str) -> int:
    return sum(-(-len(line) // _COLUMNS) for line in text.splitlines())


class Lemma(NamedTuple):
    statement: Sequence[Paragraph]
    proof: Sequence[Paragraph]


@public
class Result(SageObject):
    r"""
    Something that is proved of a system. It prints its claim first, with every hypothesis, and in under a screen.

    Results are immutable. They can be compared, typeset with ``latex()``, drawn and pickled.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: system = PolynomialSystem("x' = 1 - x")
        sage: all(isinstance(one, Result) for one in (system.find_bound(), system.ranges(), system.converges_to(1)))
        True
    """

    __reduce__ = reduced

    def _printout(self, is_whole: bool) -> Printout:
        """Unless it ``is_whole``, a long function or condition is only named."""
        raise NotImplementedError

    def _lemma(self, budget: Budget) -> Lemma:
        raise NotImplementedError

    def _key(self) -> Hashable:
        """Equal results have equal keys."""
        raise NotImplementedError

    def _repr_(self) -> str:
        return self._printout(False).fitted()

    def _latex_(self) -> str:
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            return as_formula(*self._lemma(budget))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def details(self) -> str:
        r"""
        Return the print with nothing left out: a long V, every case and every state.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: ring = systems.van_der_pol().periodic_orbit((2, 0))  # long time
            sage: len(str(ring).splitlines()) < 6 < len(ring.details().splitlines())  # long time
            True
        """
        return self._printout(True).whole()

    def lemma(self, timeout: float = DEFAULT_TIMEOUT) -> str:
        r"""
        Return the statement and a written proof, as paragraphs of LaTeX.

        They need amsmath, amsthm and ``\newtheorem{lemma}{Lemma}``.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: print(LyapunovBoundProblem({"x": "1 - x"}, "x^2").bound().lemma())
            \begin{lemma}
            Consider the system
            \begin{align*}
            & {x}' = -x + 1
            \end{align*}
            Let
            \begin{align*}
            & V = x^{2} \\
            & \gamma = 1
            \end{align*}
            The set $V \leq \gamma$ is compact, invariant and attracting.
            \end{lemma}
            \begin{proof}
            Along the solutions,
            \begin{align*}
            & V' = -2 x^{2} + 2 x
            \end{align*}
            Take $\alpha = 1$. Then
            \begin{align*}
            & V' + \alpha \left(V - \gamma\right) = -\left(x - 1\right)^{2}
            \end{align*}
            No term on the right is positive, and $\alpha > 0$. By Gronwall's inequality, $V(t) - \gamma \leq
            \left(V(0) - \gamma\right) e^{-\alpha t}$. So no solution leaves the set, and $\limsup V \leq \gamma$
            along each that exists for all time.
            <BLANKLINE>
            As $V$ tends to infinity with the state, the set is compact, and no solution blows up.
            \end{proof}
            <BLANKLINE>
        """
        with Budget(timeout) as budget:
            return as_paragraphs(*self._lemma(budget))

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return a proof that can be checked on its own. The parameters need values.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 1 - x").ranges().certificate().verify()
            True
        """
        raise NotImplementedError

    def plot(self, *args: Any, **options: Any) -> Graphics:
        r"""
        Draw what is proved, beside orbits.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 1 - x").find_bound().plot()
            Graphics object consisting of ... graphics primitives
        """
        raise NotImplementedError
