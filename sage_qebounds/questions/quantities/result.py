"""The result of ``upper_bound()``, ``mean_bound()`` and ``peak_bound()``."""

from __future__ import annotations

from typing import Any

from sage.all import QQ, SR, SageObject

from ...algebra.aliases import Graphics, Polynomial, Rational, Symbolic
from ...algebra.decimals import decimal_beside
from ...algebra.storage import stored
from ...logic.printing import TEXT
from ...model.vector_field import VectorField
from ...parsing.numbers import as_count
from ...provers.certificates import Proof
from ...results.certificate import Certificate, certified
from ...results.display.candidates import decimal
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT, MAX_ROUNDING_DIGITS
from ...symbolic.numbers import with_decimal
from . import peaks
from .peaks import Course


@stored("UpperBound", ["quantity", "certificate", "rounded", "course"])
@public
class UpperBound(SageObject):
    r"""
    A proved bound on the limsup of a polynomial or of its time average, along every solution or those from a set.

    That of ``peak_bound()`` is on its values at all times, from a start.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: PolynomialSystem({"x": "4*x - x^3"}).upper_bound("x")
        Upper bound: limsup x <= ...2.0000... along every solution
    """

    _rounded: Rational | None = None  # a short level, at least that of the certificate
    _course: Course | None = None  # of a peak

    def __init__(
        self,
        quantity: Polynomial,
        certificate: Certificate,
        rounded: Rational | None = None,
        course: Course | None = None,
    ) -> None:
        self._course = course
        self._quantity = quantity
        self._certificate = certificate
        self._rounded = rounded

    def _repr_(self) -> str:
        proof, headline = self._certificate, self._certificate._headline
        level = with_decimal(self.level()) if self._rounded is None else decimal(self._rounded, TEXT)
        claim = f"Upper bound: {headline.limit()} <= {level} along {headline.solutions()}"
        note = proof.note()
        if self._course:
            return peaks.text(self._quantity, level, self._course)
        if note and self.level() != proof.level():
            # What it says of its level, such as that it is attained, is not true of a higher one.
            note = f"The certificate has the level {with_decimal(proof.level())}, and this note: {note}"
        return "\n".join([claim, *headline.hypotheses(), *filter(None, [note])])

    def _latex_(self) -> str:
        if self._course:
            return peaks.typeset(self._quantity, QQ(self.level()), self._course)
        return self._certificate._headline.in_latex()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, UpperBound):
            return False
        return self._certificate == other._certificate and bool(self.level() == other.level())

    def __hash__(self) -> int:
        return hash(self._certificate)

    def quantity(self) -> Polynomial:
        r"""
        Return the polynomial that is bounded.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem({"x": "4*x - x^3"}).upper_bound("x^2 + x").quantity()
            x^2 + x
        """
        return self._quantity

    def level(self) -> Symbolic:
        r"""
        Return the bound, a rational number.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: level = PolynomialSystem({"x": "4*x - x^3"}).upper_bound("x").level()
            sage: level in QQ, level.n(digits=4)
            (True, 2.000)
        """
        return self._certificate.level() if self._rounded is None else SR(self._rounded)

    def n(self, digits: int = 5) -> UpperBound:
        r"""
        Return the bound with its level rounded up to a short decimal. It keeps the certificate, which implies it.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem({"x": "2*x - x^3"}).upper_bound("x").n(3)
            Upper bound: limsup x <= 1.42 along every solution
        """
        level = decimal_beside(QQ(self.level()), as_count(digits, "digits", 1, MAX_ROUNDING_DIGITS), 1)
        return UpperBound(self._quantity, self._certificate, level, self._course)

    def plot(self, **options: Any) -> Graphics:
        r"""
        Draw the quantity along sample orbits from the start of a ``peak_bound()``, under the bound.

        ``t_end`` is the last time that is shown, and ``inputs`` are signals. Further options go to the figure.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = y; y' = -x - y").peak_bound("x", (0, 1), degree=4).plot()
            Graphics object consisting of 2 graphics primitives
        """
        if self._course is None:
            raise ValueError("only a peak_bound() has orbits to draw; for those of this system, use trajectory()")
        return peaks.picture(self._quantity, QQ(self.level()), self._course, **options)

    def certificate(self) -> Certificate:
        r"""
        Return the proof. For a limit, it includes that the solutions exist for all time, or are bounded.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem({"x": "4*x - x^3"}).upper_bound("x").certificate().verify()
            True
        """
        return self._certificate


def upper_bound_of(quantity: Polynomial, proof: Proof, field: VectorField, course: Course | None = None) -> UpperBound:
    """The search may have used all its time, and what it proved is not to be lost."""
    with Budget(CHECKING_TIMEOUT, adjustable=False) as budget:
        return UpperBound(quantity, certified(proof.checked(budget), field, budget), None, course)
