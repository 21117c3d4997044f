"""The small results that only a report has."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.all import latex

from ...algebra.aliases import Graphics, Polynomial
from ...algebra.storage import stored
from ...logic.printing import TEXT, Notation, latex_for
from ...logic.tree import TRUE
from ...model.vector_field import VectorField
from ...provers.certificates import accepted, certificate_data, system_data
from ...results.certificate import Certificate
from ...results.display.equations import listed
from ...results.display.layout import Paragraph, inline
from ...results.result import Lemma, Printout, Result
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT
from ...symbolic.numbers import with_decimal
from ..equilibria.lemma import THRESHOLD
from ..equilibria.listing import Threshold
from ..equilibria.setting import Setting


@stored("Fact", ["claim", "rows", "statement", "proof", "certificate"])
@public
class Fact(Result):
    r"""
    A proved sentence of a report, such as a conservation law, or that a species does not persist.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: PolynomialSystem("x' = y - x; y' = x - y").report()["conserved"]
        Every solution conserves each of these:
          x + y
    """

    def __init__(
        self, claim: str, rows: Sequence[str], statement: Paragraph, proof: str, certificate: Certificate | None = None
    ) -> None:
        self._claim, self._rows, self._proof, self._certificate = claim, list(rows), proof, certificate
        self._statement = [statement.text, list(statement.formulas)]

    def _printout(self, is_whole: bool) -> Printout:
        return Printout(self._claim, [f"  {row}" for row in self._rows])

    def _lemma(self, budget: Budget) -> Lemma:
        return Lemma([Paragraph(*self._statement)], [Paragraph(self._proof)])  # type: ignore[arg-type]

    def _key(self) -> tuple[Any, ...]:
        return self._claim, *self._rows

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return a proof that can be checked on its own. Only conservation laws with numbers have one.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = y - x; y' = x - y").report()["conserved"].certificate().verify()
            True
        """
        if self._certificate is None:
            raise ValueError("this rests on exact algebra alone, and has no certificate")
        return self._certificate

    def plot(self, *args: Any, **options: Any) -> Graphics:
        r"""
        Raise an error, since there is nothing to draw.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = y - x; y' = x - y").report()["conserved"].plot()
            Traceback (most recent call last):
            ...
            ValueError: this part of a report has no picture
        """
        raise ValueError("this part of a report has no picture")


def _assuming(field: VectorField, notation: Notation) -> str:
    return "" if field.assumptions == TRUE else f", assuming {inline(listed(field.assumptions, notation), notation)}"


def invariant_region(field: VectorField) -> Fact:
    """A field with components is stated only once that is proved."""
    notation = latex_for(field.names)
    text, typeset = (
        f"No solution leaves the region {inline(listed(field.region, own), own)}{_assuming(field, own)}."
        for own in (TEXT, notation)
    )
    proof = "On the boundary of the region, the vector field does not point outwards. So Nagumo's theorem applies."
    return Fact(text, (), Paragraph(typeset), proof)


def conserved(setting: Setting, budget: Budget) -> Fact:
    field, notation, proof = setting.field, latex_for(setting.field.names), None
    if not setting.parameters and not field.inputs and not any(x.names - {*field.states} for x in field.plain_rights):
        totals = [{"weights": _weights(setting.states, row)} for row in setting.weights]
        system = system_data(dict(zip(field.states, field.plain_rights)))
        data = certificate_data("intervals", system, [{"kind": "conserved", "totals": totals}])
        proof = Certificate(accepted(data, budget))
    claim = "Every solution conserves each of these:"
    statement = Paragraph(claim, [notation.polynomial(law) for law in setting.laws])
    return Fact(
        claim, [*map(TEXT.polynomial, setting.laws)], statement, "In their derivatives, all terms cancel.", proof
    )


def _weights(states: Sequence[str], row: Sequence[Polynomial]) -> dict[str, str]:
    return {x: str(w) for x, w in zip(states, row) if w}


def reproduction(threshold: Threshold, setting: Setting) -> Fact:
    """Of a system with numbers."""
    notation, value = latex_for(setting.field.names), threshold.value
    totals = "At the conserved totals of the start, t" if setting.totals else "T"
    opening, infected = f"{totals}he basic reproduction number is", threshold.infected
    claim = f"{opening} R0 = {with_decimal(value)}, with {', '.join(infected)} as infected."
    names = ", ".join(f"${notation.name(x)}$" for x in infected)
    statement = f"{opening} $R_0 = {latex(value)}$, with {names} as infected."
    return Fact(claim, (), Paragraph(statement), THRESHOLD)


def refutation(reason: str, typeset: str) -> Fact:
    """From a ``NoBoundError``, whose message is proved."""
    proof = "This follows from the equilibria and their stability, by the principle of linearised stability."
    claim, statement = (f"It is proved that {text}." for text in (reason, typeset))
    return Fact(claim, (), Paragraph(statement), proof)
