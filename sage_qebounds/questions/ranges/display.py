"""Ranges as a table, in text and for a notebook, and as a picture."""

import html as markup
from collections.abc import Mapping
from typing import Any

from sage.all import QQ, SR

from ...algebra.aliases import Graphics, Rational, Symbolic
from ...algebra.decimals import decimal_beside, significant_digits
from ...algebra.expressions import Expression, nodes_of
from ...logic.printing import TEXT, Notation, written
from ...logic.tree import TRUE
from ...model.pieces import interior, read_start_set
from ...parsing.expansion import read_quotients
from ...results.display import candidates, wording
from ...results.display.layout import columns, inline
from ...results.display.wording import provisos, region_text
from ...results.result import Printout
from ...symbolic.elementary import FUNCTIONS, from_expression
from ...symbolic.expression import exact
from ...symbolic.numbers import factored
from .derivations import Derivation, End

_DIGITS = 7
_SHORT = 1000  # a fraction with a smaller numerator and denominator prints as one
_LONG_POINT = 6  # states
_ORBITS = 5


def symbolic(end: End) -> Symbolic:
    if not isinstance(end, Expression):
        return SR(end)
    return exact(_factored(end))


def _factored(node: Expression) -> Symbolic:
    """Each sum in it, as a person would write it."""
    if node.operation == "+" and node.is_rational and not any(part.is_reciprocal for part in nodes_of([node])):
        return factored(read_quotients([from_expression(node)])[1][0].numerator)
    if node.operation in ("*", "min", "max") or node.is_reciprocal:
        parts = list(map(_factored, node.parts))
        return parts[0] ** node.value if node.is_reciprocal else FUNCTIONS[node.operation](*parts)
    return SR(from_expression(node))


def number_text(x: Any, side: int, notation: Notation) -> str:
    """A long one is rounded towards this side."""
    if x.height() < _SHORT and not (x.denominator() > 1 and significant_digits(x) and x.denominator() > 4):
        return notation.polynomial(x)
    return candidates.decimal(decimal_beside(x, _DIGITS, side), notation)


def end_text(end: End, side: int, notation: Notation) -> str:
    if not isinstance(end, Expression):
        return ("-" if side < 0 else "") + ("oo" if notation is TEXT else r"\infty")
    return number_text(end.value, side, notation) if end.is_number else notation.polynomial(_factored(end))


def solutions(proved: Derivation, notation: Notation) -> str:
    """Which ones the ranges are of, with every hypothesis."""
    field, start = proved.field, proved.start
    parts = ["every solution"]
    if start is not None and start.point is not None:
        is_long = len(start.point) > _LONG_POINT and notation is TEXT
        parts.append("from the given start" if is_long else f"from {wording.set_text(start, notation)}")
    elif start is not None:
        parts.append(f"that starts where {inline(written(start.formula, notation), notation)}")
    if start is None and field.region != TRUE:
        parts.append(region_text(field.stated_region, notation).strip())
    if not proved.lasts:
        parts.append("that exists for all time" if proved.is_eventual else "while it exists")
    return ", ".join([" ".join(parts), *provisos(field, notation, field.assumptions, is_relaxed=False)])


def _frame(proved: Derivation) -> tuple[str, list[list[str]], str]:
    subject = (
        "The liminf and limsup of each state are" if proved.is_eventual else "At all times from 0 on, each state is"
    )
    rows = [[x, end_text(low, -1, TEXT), end_text(high, 1, TEXT)] for x, (low, high) in proved.ends.items()]
    remarks = ["These solutions exist for all time."] * proved.lasts
    if not all(isinstance(end, Expression) for pair in proved.ends.values() for end in pair):
        remarks.append("An infinite end says only that no bound was found.")
    return (
        f"{subject} in its range, along {solutions(proved, TEXT)}.",
        [["state", "low", "high"], *rows],
        " ".join(remarks),
    )


def printout(proved: Derivation) -> Printout:
    claim, rows, remark = _frame(proved)
    return Printout(claim, columns(rows), remark)


def html(proved: Derivation) -> str:
    claim, (head, *rows), remark = _frame(proved)

    def line(cells: list[str], tag: str) -> str:
        shown = [
            cell.replace("oo", "∞") if k and cell.endswith("oo") and len(cell) < 4 else cell
            for k, cell in enumerate(cells)
        ]
        return "<tr>" + "".join(f"<{tag}>{markup.escape(cell)}</{tag}>" for cell in shown) + "</tr>"

    table = "".join([line(head, "th"), *[line(row, "td") for row in rows]])
    return f"<p>{markup.escape(claim)}</p><table>{table}</table><p>{remark}</p>"


def picture(proved: Derivation, initial: Mapping[str, Rational], states: Any, **options: Any) -> Graphics:
    from ...model.sample_orbits import drawn_orbits
    from ...results.plotting import courses
    from ...results.plotting.pictures import chosen_names, state_label

    field = proved.field
    shown = chosen_names(field.states[: courses.MOST_PANELS] if states is None else states, field.states, "state")
    orbit = options.pop("orbit", None)
    orbit = initial if orbit is None and proved.start is None and len(initial) == len(field.states) else orbit
    start = read_start_set(orbit, field) if orbit is not None else proved.start or interior(field.region)
    is_whole, orbits = bool(options.get("t_end")), drawn_orbits(field, start, options, _ORBITS)
    bands = []
    for x in shown:
        curves = [(one.times, one.points[:, field.states.index(x)]) for one in orbits]
        low, high = (float(QQ(one.value) if isinstance(one, Expression) else one) for one in proved.ends[x])
        bands.append(courses.Band(state_label(x, field.names), curves, low, high))
    return courses.within_bands(bands, "range in the long run" if proved.is_eventual else "range", is_whole, options)
