"""How the bound on a peak prints, and its picture."""

from dataclasses import replace
from typing import Any, NamedTuple

from ...algebra.aliases import Graphics, Polynomial, Rational
from ...algebra.decimals import decimal_text, significant_digits
from ...algebra.rings import TIME_LETTERS, free_letter
from ...algebra.storage import stored
from ...logic.printing import TEXT, Notation, latex_for, written
from ...logic.tree import TRUE
from ...model.pieces import StateSet
from ...model.vector_field import VectorField
from ...parsing.expansion import read_rational
from ...results.display import candidates, wording
from ...results.display.equations import input_latex, listed
from ...results.display.summary import brief
from ...results.display.typesetting import aligned, text_rows
from ...runtime.budget import Budget
from ...runtime.limits import DEFAULT_TIMEOUT

_LASTING = ", while it exists"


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
        if self.start.point is not None:
            return f"every solution from {wording.set_text(self.start, notation)}"
        return f"every solution that starts where {wording.inline(written(self.start.formula, notation), notation)}"


def text(quantity: Polynomial, level: str, course: Course) -> str:
    claim = f"Upper bound: {brief(quantity)} <= {level} for all {course.span(TEXT)}, along {course.solutions(TEXT)}"
    claim += _LASTING
    return "\n".join([claim, *wording.hypotheses(course.proved_for), *filter(None, [course.remark])])


def typeset(quantity: Polynomial, level: Rational, course: Course) -> str:
    field = course.proved_for
    notation = latex_for(field.names)
    bound = rf"{notation.polynomial(quantity)} \leq {candidates.decimal(level, notation)}"
    rows = [rf"{bound} \text{{ for all }} {course.span(notation)}"]
    rows += text_rows(f"along {course.solutions(notation)}{_LASTING}")
    rows += [] if field.region == TRUE else [rf"\text{{in the region }} {listed(field.region, notation)}"]
    return aligned([*rows, *[rf"\text{{for every }} {input_latex(one, field, notation)}" for one in field.inputs]])


def picture(quantity: Polynomial, level: Rational, course: Course, **options: Any) -> Graphics:
    from ...model.sample_orbits import SampleOrbits
    from ...numerics.polynomials import FloatPolynomials
    from ...results.plotting import courses

    end, inputs = options.pop("t_end", course.until), options.pop("inputs", None)
    end = end and read_rational(end, "t_end")
    notation, floats = latex_for(course.field.names), FloatPolynomials([quantity], len(course.field.states))
    with Budget(options.pop("timeout", DEFAULT_TIMEOUT)) as budget:
        orbits = SampleOrbits(course.field, course.start, end, budget, inputs, is_drawn=True).orbits
        curves = [(orbit.times, floats(orbit.points)[:, 0]) for orbit in orbits]
        labels = [f"${notation.name(course.time)}$", f"${notation.polynomial(quantity)}$"]
        return courses.under_bound(curves, float(level), f"bound {decimal_text(level, 6)}", labels, bool(end), options)
