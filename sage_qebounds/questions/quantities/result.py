"""The result of ``upper_bound()``, ``mean_bound()`` and ``peak_bound()``, in words and in a picture."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

from sage.all import QQ, SR, latex

from ...algebra.aliases import Graphics, Polynomial, Rational, Symbolic
from ...algebra.decimals import decimal_beside, decimal_text, significant_digits
from ...algebra.rings import TIME_LETTERS, free_letter
from ...algebra.storage import stored
from ...logic.printing import TEXT, Notation, latex_for, written
from ...logic.tree import LE, all_of
from ...model.pieces import StateSet, interior, read_start_set
from ...model.vector_field import VectorField
from ...parsing.numbers import as_count
from ...provers.certificates import Proof
from ...results.certificate import Certificate, certified
from ...results.display import candidates, wording
from ...results.display.candidates import decimal
from ...results.display.equations import considered
from ...results.display.layout import Paragraph, aligned, inline, text_rows
from ...results.display.summary import brief
from ...results.display.wording import invariance, provisos, region_text, sentence
from ...results.headline import LevelHeadline
from ...results.proofs import written_proof
from ...results.result import Lemma, Printout, Result
from ...results.sets.guarantees import HoldsStart, Local
from ...results.sets.sublevel import Numeric
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT, MAX_ROUNDING_DIGITS
from ...symbolic.numbers import with_decimal

_ORBITS = 4


@stored("course")
class Course(NamedTuple):
    """The solutions that a peak is of. If it ``is_exact``, no term was read as an input."""

    field: VectorField
    start: StateSet
    until: Rational | None
    is_exact: bool
    remark: str

    @property
    def proved_for(self) -> VectorField:
        declared = tuple(one for one in self.field.inputs if one.is_declared)
        return replace(self.field, inputs=declared) if self.is_exact else self.field

    @property
    def time(self) -> str:
        return self.field.time or free_letter(TIME_LETTERS, self.field.names)

    def span(self, notation: Notation) -> str:
        time, at_most = notation.name(self.time), "<=" if notation is TEXT else r"\leq"
        if self.until is None:
            return f"{time} >= 0" if notation is TEXT else rf"{time} \geq 0"
        end = candidates.decimal(self.until, notation) if significant_digits(self.until) else self.until
        return f"0 {at_most} {time} {at_most} {end}"

    def solutions(self, notation: Notation) -> str:
        region = region_text(self.field.region, notation)
        if self.start.point is not None:
            return f"every solution{region} from {wording.set_text(self.start, notation)}"
        return f"every solution{region} that starts where {inline(written(self.start.formula, notation), notation)}"


def set_name(numeric: Numeric, notation: Notation) -> str:
    """What the reader knows it by."""
    guarantee = numeric.guarantee
    if isinstance(guarantee, HoldsStart):
        return f"{guarantee.label} around {wording.set_text(guarantee.start, notation)}"
    if isinstance(guarantee, Local):
        return f"{guarantee.label} {guarantee.preposition} {wording.point_text(guarantee.point, notation)}"
    return guarantee.label


def picture(quantity: Polynomial, level: Rational, course: Course, limit: str = "", **options: Any) -> Graphics:
    """``limit`` is "limsup" or "mean" for a bound in the long run."""
    from ...model.sample_orbits import drawn_orbits
    from ...numerics.polynomials import FloatPolynomials
    from ...results.plotting import courses

    options.setdefault("t_end", course.until)
    is_whole, orbits = (
        bool(options["t_end"]),
        drawn_orbits(course.field, course.start, options, *[_ORBITS] * bool(limit)),
    )
    notation, floats = latex_for(course.field.names), FloatPolynomials([quantity], len(course.field.states))
    curves = [(orbit.times, floats(orbit.points)[:, 0]) for orbit in orbits]
    curves = list(map(courses.running_average, curves)) if limit == "mean" else curves
    labels = [
        f"${notation.name(course.time)}$",
        f"{'time average of ' * (limit == 'mean')}${notation.polynomial(quantity)}$",
    ]
    name = f"bound {decimal_text(level, 6)}{' in the long run' * bool(limit)}"
    return courses.under_bound(curves, float(level), name, labels, is_whole, options)


def in_the_long_run(
    quantity: Polynomial, level: Rational, field: VectorField, within: Sequence[Numeric], is_mean: bool, **options: Any
) -> Graphics:
    guarantee = within[0].guarantee if within else None
    if isinstance(guarantee, Local) and not guarantee.is_better_large:
        start = read_start_set(guarantee.point, field)
    elif isinstance(guarantee, HoldsStart):
        start = guarantee.start
    else:
        start = interior(all_of(field.region, *[one.formula() for one in within]))
    return picture(quantity, level, Course(field, start, None, False, ""), "mean" if is_mean else "limsup", **options)


@stored("UpperBound", ["quantity", "certificate", "rounded", "course", "field", "within"])
@public
class UpperBound(Result):
    r"""
    A proved bound on the limsup of a polynomial or of its time average, along every solution or those from a set.

    That of ``peak_bound()`` is on its values at all times, from a start.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: PolynomialSystem({"x": "4*x - x^3"}).upper_bound("x")
        Upper bound: limsup x <= 2.00000005067 along every solution.
    """

    _rounded: Rational | None = None  # a short level, at least that of the certificate
    _course: Course | None = None  # of a peak
    _field: VectorField | None = None  # an earlier release has not stored it
    _within: tuple[Numeric, ...] = ()  # the sets in which the solutions start

    def __init__(
        self,
        quantity: Polynomial,
        certificate: Certificate,
        rounded: Rational | None = None,
        course: Course | None = None,
        field: VectorField | None = None,
        within: Sequence[Numeric] = (),
    ) -> None:
        self._quantity, self._certificate, self._rounded = quantity, certificate, rounded
        self._course, self._field, self._within = course, field, tuple(within)

    def _claim(self, notation: Notation) -> str:
        headline, at_most = cast(LevelHeadline, self._certificate._headline), notation.relations[LE]
        if self._rounded is not None or (self._course and notation is not TEXT):
            level = decimal(QQ(self.level()), notation)
        else:
            level = with_decimal(self.level()) if notation is TEXT else latex(self.level())
        if course := self._course:
            bounded = brief(self._quantity) if notation is TEXT else notation.polynomial(self._quantity)
            span, field = inline(course.span(notation), notation), course.proved_for
            clause = (
                f"{inline(f'{bounded} {at_most} {level}', notation)} for all {span}, along {course.solutions(notation)}"
            )
            return sentence(clause, ["while it exists", *provisos(field, notation)])
        solutions = headline.solutions()
        if self._within:
            sets = " and ".join(dict.fromkeys(set_name(one, notation) for one in self._within))
            solutions = f"every solution that starts in the given {sets}"
        clause = f"{inline(f'{headline.limit(notation)} {at_most} {level}', notation)} along {solutions}"
        return sentence(clause, headline.hypotheses(notation))

    def _printout(self, is_whole: bool) -> Printout:
        proof = self._certificate
        note = self._course.remark if self._course else proof.note()
        if note and not self._course and self.level() != proof.level():
            # What it says of its level, such as that it is attained, is not true of a higher one.
            note = f"The certificate has the level {with_decimal(proof.level())}, and this note: {note}"
        return Printout(f"Upper bound: {self._claim(TEXT)}", (), note)

    def _latex_(self) -> str:
        return aligned(text_rows(self._claim(self._certificate._headline.notation)))

    def _lemma(self, budget: Budget) -> Lemma:
        headline, field = self._certificate._headline, self._course.field if self._course else self._field
        notation = latex_for(field.names) if field else headline.notation
        opening = considered(field, notation) if field else []
        claim = Paragraph(f"{'Then' if opening else 'We have'} {self._claim(notation)}")
        return Lemma([*opening, claim], [*(invariance(field, notation) if field else ()), *written_proof(headline)])

    def _key(self) -> tuple[Certificate, Rational]:
        return self._certificate, QQ(self.level())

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
            Upper bound: limsup x <= 1.42 along every solution.
        """
        level = decimal_beside(QQ(self.level()), as_count(digits, "digits", 1, MAX_ROUNDING_DIGITS), 1)
        return UpperBound(self._quantity, self._certificate, level, self._course, self._field, self._within)

    def plot(self, **options: Any) -> Graphics:
        r"""
        Draw the quantity, or its running average, along sample orbits, with the bound.

        ``t_end`` is the last time that is shown, and ``inputs`` are signals. Further options go to the figure.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = y; y' = -x - y").peak_bound("x", (0, 1), degree=4).plot()
            Graphics object consisting of 2 graphics primitives
        """
        level, is_mean = QQ(self.level()), self._certificate._content.claims[0]["kind"] == "mean"
        if course := self._course:
            return picture(self._quantity, level, course, **options)
        if self._field is None:
            raise ValueError("this bound was stored without its system, so it has no orbits to draw; compute it again")
        return in_the_long_run(self._quantity, level, self._field, self._within, is_mean, **options)

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return the proof. For a limit, it includes that the solutions exist for all time, or are bounded.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem({"x": "4*x - x^3"}).upper_bound("x").certificate().verify()
            True
        """
        return self._certificate


def upper_bound_of(
    quantity: Polynomial, proof: Proof, field: VectorField, course: Course | None = None, within: Sequence[Numeric] = ()
) -> UpperBound:
    """The search may have used all its time, and what it proved is not to be lost."""
    with Budget(CHECKING_TIMEOUT, adjustable=False) as budget:
        return UpperBound(quantity, certified(proof.checked(budget), field, budget), None, course, field, within)
