"""The solutions that an upper bound is about, in words and in a picture."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ...algebra.aliases import Graphics, Polynomial, Rational
from ...algebra.decimals import decimal_text, significant_digits
from ...algebra.rings import TIME_LETTERS, free_letter
from ...algebra.storage import stored
from ...logic.printing import TEXT, Notation, latex_for, written
from ...logic.tree import all_of
from ...model.pieces import StateSet, interior, read_start_set
from ...model.vector_field import VectorField
from ...results.display import candidates, wording
from ...results.display.layout import inline
from ...results.display.wording import region_text
from ...results.sets.guarantees import HoldsStart, Local
from ...results.sets.sublevel import Numeric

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
