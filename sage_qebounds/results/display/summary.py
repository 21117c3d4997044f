"""Short forms of long results, for printing only."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from sage.all import QQ

from ...algebra.aliases import Polynomial
from ...algebra.decimals import decimal_text
from ...algebra.rings import coefficients_in, exact_quotient, names_in, positions
from ...logic.printing import TEXT, Notation, product_form

WIDTH = 200
_SHOWN_TERMS = 6
_SQUARED_STATES = 12


def about_time(parameters: Iterable[str]) -> str:
    """A warning for a parameter that looks like time, or nothing."""
    return " ".join(f"Here {name} is a constant parameter, not time." for name in parameters if name in ("t", "time"))


def about_controls(names: Sequence[str]) -> str:
    if not names:
        return ""
    subject = f"{', '.join(names)} are constant parameters" if names[1:] else f"{names[0]} is a constant parameter"
    return f"Here {subject}. For a control that varies, use with_inputs({names[0]}=(low, high))."


def as_squares(polynomial: Polynomial, states: tuple[str, ...], notation: Notation = TEXT) -> str:
    """With squares completed, as a candidate is usually written, where that is shorter."""
    expanded, ring = notation.polynomial(polynomial), polynomial.parent()
    if len(states) > _SQUARED_STATES or polynomial.base_ring() is not QQ:
        return expanded
    pieces, room = [], 10  # characters that the squares may take more, unless they mix the states
    for name in states:
        x = ring.gen(positions(ring)[name])
        coefficients = coefficients_in(polynomial, x)
        if len(coefficients) == 3 and coefficients[2].divides(coefficients[1]):
            base = x + exact_quotient(coefficients[1], 2 * coefficients[2])
            polynomial -= coefficients[2] * base**2
            room = room if len(names_in(base).intersection(states)) == 1 else 0
            square = notation.polynomial(base) if base == x else notation.brackets.format(notation.polynomial(base))
            weight = notation.polynomial(coefficients[2])
            weight = weight if coefficients[2].number_of_terms() == 1 else notation.brackets.format(weight)
            pieces.append({"1": "", "-1": "-"}.get(weight, weight + notation.times) + notation.power.format(square, 2))
    squares = " + ".join(pieces + [product_form(polynomial, notation)] * bool(polynomial)).replace("+ -", "- ")
    return squares if pieces and len(squares) < len(expanded) + room else expanded


def brief(polynomial: Any, states: tuple[str, ...] = ()) -> str:
    """The polynomial if it fits on two lines, else its first terms in decimals."""
    if not hasattr(polynomial, "monomials"):
        return str(polynomial)
    text = as_squares(polynomial, states) if polynomial.number_of_terms() < WIDTH else ""
    if 0 < len(text) <= WIDTH:
        return text
    terms = list(zip(polynomial.coefficients(), polynomial.monomials()))
    first = [f"{decimal_text(c, 6)}*{m}".removesuffix("*1").removeprefix("1*") for c, m in terms[:_SHOWN_TERMS]]
    shown = " + ".join(first).replace("+ -", "- ")
    return f"{shown}{' + ...' * (len(terms) > _SHOWN_TERMS)} ({len(terms)} terms, shortened here)"
