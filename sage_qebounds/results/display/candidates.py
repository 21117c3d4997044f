"""A function V as people write it: in completed squares, or in coordinates of its own and over several lines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from sage.symbolic.operators import add_vararg

from ...algebra.aliases import Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.decimals import exact_decimal, rounded
from ...algebra.quadrics import ONE, parametric_entries
from ...algebra.rings import degree_in, names_in, ring_of, split_by
from ...algebra.roots import is_infinite, is_rational
from ...logic import tree
from ...logic.printing import TEXT, Notation
from ...logic.printing import written as written_formula
from ...model.pieces import Piece
from ...symbolic.arranged import as_sage_writes
from ...symbolic.indexed_root import from_fraction
from ...symbolic.numbers import from_number, with_decimal
from ..sets.sublevel import Numeric
from .layout import TYPESET_LINE, joined, typeset_width
from .summary import WIDTH, as_squares, brief

_SQUARED_STATES = 12
_LINE = 100
_SHOWN_DIGITS = 10
_COORDINATE_LETTERS = ("xi", "eta", "zeta", "chi", "coordinate")


def _times(weight: str, factor: str, notation: Notation) -> str:
    return weight if factor == "1" else {"1": "", "-1": "-"}.get(weight, weight + notation.times) + factor


def _weighted(weight: Any, factor: str, notation: Notation) -> str:
    """For a fraction in the parameters."""
    value = from_fraction(weight)
    text = as_sage_writes(value, notation)
    is_sum = value.operator() is add_vararg
    if notation is TEXT and factor != "1" and re.fullmatch(r"1/[A-Za-z]\w*", text):
        return factor + text[1:]
    return _times(notation.brackets.format(text) if is_sum and factor != "1" else text, factor, notation)


def collected(candidate: Polynomial, unit: Polynomial, states: tuple[str, ...], notation: Notation) -> str:
    ring, terms = ring_of(states), split_by(candidate, states)
    order = sorted(terms, key=lambda exponents: ring({exponents: 1}), reverse=True)
    return joined([_weighted(terms[e] / unit, notation.polynomial(ring({e: 1})), notation) for e in order])


def _completed(candidate: Polynomial, unit: Polynomial, states: tuple[str, ...], notation: Notation) -> str | None:
    """Of a quadric without mixed terms, if its weights and centre are fractions."""
    entries, pieces = parametric_entries(candidate, states), []
    rest = entries[ONE].get(ONE, 0) / unit
    for k, name in enumerate(states):
        row = entries.get(k, {})
        if row.keys() - {k, ONE} or (ONE in row and k not in row):
            return None
        if row:
            base, shift = notation.name(name), row.get(ONE, 0) / row[k]
            if shift:
                base = notation.brackets.format(joined([base, _weighted(shift, "1", notation)]))
            pieces.append(_weighted(row[k] / unit, notation.power.format(base, 2), notation))
            rest -= row[k] * shift**2 / unit
    return joined([*pieces, _weighted(rest, "1", notation)] if rest else pieces)


def candidate_text(candidate: Polynomial, unit: Polynomial, states: tuple[str, ...], notation: Notation = TEXT) -> str:
    """On one line. As text, a long one is shortened."""
    usual = brief(candidate, states) if notation is TEXT else as_squares(candidate, states, notation)
    has_squares = candidate.number_of_terms() >= WIDTH or usual != notation.polynomial(candidate)
    if unit.is_one() and (has_squares or names_in(candidate) <= set(states)):
        return usual
    is_quadric = degree_in(candidate, states) == 2 and len(states) <= _SQUARED_STATES
    return (is_quadric and _completed(candidate, unit, states, notation)) or collected(
        candidate, unit, states, notation
    )


def decimal(number: Rational, notation: Notation) -> str:
    """Exact, or with dots where digits are left out."""
    short = rounded(number, _SHOWN_DIGITS + 5)
    is_exact = short == number
    mantissa, _, exponent = exact_decimal(short if is_exact else rounded(number, _SHOWN_DIGITS)).partition("e")
    mantissa += "" if is_exact else "..." if notation is TEXT else r"\ldots"
    if not exponent:
        return mantissa
    return f"{mantissa}e{exponent}" if notation is TEXT else rf"{mantissa} \cdot 10^{{{int(exponent)}}}"


def _terms(polynomial: Polynomial, names: Sequence[str], notation: Notation) -> list[str]:
    """In decimals, with these texts for the variables."""
    terms = []
    for coefficient, exponents in zip(polynomial.coefficients(), polynomial.exponents()):
        powers = [names[i] if k == 1 else notation.power.format(names[i], k) for i, k in exponents.sparse_iter()]
        terms.append(_times(decimal(coefficient, notation), notation.times.join(powers) or "1", notation))
    return terms


def _lines(terms: Sequence[str], notation: Notation) -> list[str]:
    lines = [terms[0] if terms else "0"]
    for term in terms[1:]:
        signed = joined(["", term])
        longer = lines[-1] + signed
        if len(longer) > _LINE if notation is TEXT else typeset_width(longer) > TYPESET_LINE - 3:
            lines.append(signed.lstrip())
        else:
            lines[-1] = longer
    return lines


def conditions(piece: Piece, notation: Notation) -> list[str]:
    """Short ones as they are, and long ones in decimals."""
    texts = []
    for part in tree.conjuncts(piece.formula()) if piece.polynomials else ():
        assert isinstance(part, tree.Atom)
        if len(text := written_formula(part, notation)) > _LINE:
            p = normalised([part.polynomial])[0][0]
            terms = _terms(p, list(map(notation.name, p.parent().variable_names())), notation)
            lines = ("\n    " if notation is TEXT else r" \\ & \quad {} ").join(_lines(terms, notation))
            text = f"{lines} {notation.relations[part.signs]} 0"
        texts.append(text)
    return texts


class Written(NamedTuple):
    """The lines of V and of the fence, and the definitions of the coordinates in which they are.

    In LaTeX, a long V leaves its ``constant`` term to the ``level``.
    """

    level: str
    candidate: list[str]
    fence: list[str]
    coordinates: list[str]
    constant: Rational = 0


def function_rows(name: str, polynomial: Polynomial, chart: AffineCoordinates | None, notation: Notation) -> list[str]:
    """Its definition, for a lemma: exact if that is short, and otherwise in decimals, in the chart if there is one."""
    if len(str(polynomial)) < WIDTH and not re.search(r"[0-9]{8}", str(polynomial)):
        return [f"{name} = {as_squares(polynomial, polynomial.parent().variable_names(), notation)}"]
    states = polynomial.parent().variable_names()
    names = _coordinate_names(len(states), states, notation) if chart else list(map(notation.name, states))
    function = joined(_terms(chart.inward(polynomial) if chart else polynomial, names, notation))
    return [f"{name} = {function}", *(_definitions(chart, names, (), notation) if chart else ())]


def _coordinate_names(count: int, taken: Sequence[str], notation: Notation) -> list[str]:
    letter = next(x for x in _COORDINATE_LETTERS if not any(name.startswith(x) for name in taken))
    return [notation.name(f"{letter}{k}") for k in range(1, count + 1)]


def _definitions(
    chart: AffineCoordinates, new: Sequence[str], logarithms: Sequence[int], notation: Notation
) -> list[str]:
    form = "log({})" if notation is TEXT else r"\log {}"
    states = [
        (form if k in logarithms else "{}").format(notation.name(x)) for k, x in enumerate(chart.ring.variable_names())
    ]
    rows = [c + sum(a * y for a, y in zip(row, chart.ring.gens())) for c, row in zip(chart.centre, chart.axes)]
    return [f"{state} = {joined(_terms(row, new, notation))}" for state, row in zip(states, rows)]


def written(numeric: Numeric, notation: Notation, is_whole: bool = False) -> Written:
    """Unless it ``is_whole``, text may be shortened."""
    task, ring = numeric.task, ring_of(numeric.task.states)
    written_in, is_found, in_decimals = numeric.writing
    polynomials = [numeric.rounded_candidate, *([] if numeric.fence is None else [numeric.fence])]
    usual = [candidate_text(task.candidate, task.unit, task.states, notation)]
    usual += [candidate_text(fence, ring.one(), task.states, notation) for fence in polynomials[1:]]
    is_wide = notation is not TEXT and max(map(typeset_width, usual)) > TYPESET_LINE + 15
    is_unwieldy = is_found and bool(re.search(r"[0-9]{8}|shortened", usual[0]))
    if is_whole and not is_found and not (numeric.pinned or task.unknowns):
        usual = [str(p) if "shortened" in text else text for text, p in zip(usual, polynomials)]
    is_long = is_wide or is_unwieldy or max(len(str(p)) for p in polynomials) > WIDTH
    is_long = is_long and not (numeric.pinned or task.unknowns)
    exact = from_number(numeric.level)
    level = with_decimal(exact) if notation is TEXT else as_sage_writes(exact, notation)
    if not in_decimals and not (is_long and (written_in or is_unwieldy or notation is not TEXT)):
        return Written(level, usual[:1], usual[1:], [])
    chart, definitions = written_in or AffineCoordinates(ring), []
    if chart.axes.is_one() and not numeric.logarithms:
        shifts = [
            _terms(x - c, list(map(notation.name, task.states)), notation) for x, c in zip(ring.gens(), chart.centre)
        ]
        names = [notation.brackets.format(joined(terms)) if terms[1:] else terms[0] for terms in shifts]
    else:
        names = _coordinate_names(ring.ngens(), task.names, notation)
        definitions = _definitions(chart, names, numeric.logarithms, notation)
    inner, constant = list(map(chart.inward, polynomials)), 0
    if not is_infinite(numeric.level) and is_rational(numeric.level) and (in_decimals or notation is not TEXT):
        constant = inner[0].constant_coefficient() if numeric.level and not in_decimals else 0
        inner[0], level = inner[0] - constant, decimal(numeric.level - constant, notation)
    groups = [_terms(p, names, notation) for p in inner]
    first, *fence = (_lines(terms, notation) for terms in groups)
    return Written(level, first, fence[0] if fence else [], definitions, constant)
