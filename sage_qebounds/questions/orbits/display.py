"""A periodic orbit in words, and as a lemma."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from itertools import takewhile
from typing import Any

from sage.all import QQ, latex

from ...algebra.aliases import Rational
from ...algebra.decimals import decimal_beside, exact_decimal, exponent_of
from ...algebra.rings import generator, ring_of
from ...logic.printing import TEXT, Notation, latex_for
from ...logic.tree import LE
from ...results.display.equations import considered
from ...results.display.layout import Paragraph, columns, inline
from ...results.result import Lemma, Printout
from .proved import ProvedOrbit

_DIGITS, _OF_PERIOD, _MOST_SHOWN = 6, 11, 6
_KINDS = {True: "an attracting", False: "an unstable", None: "a"}
_PROOF = (
    "The orbit is cut into {count} segments. On each, a Taylor polynomial of degree {order} solves the equations up to "
    "a defect that is bounded with all rounding errors. Gronwall's inequality then encloses the flow and its "
    "derivative in a tube about the polynomial. Krawczyk's test shows that the segments close up for some starts in "
    "these tubes, and for some period $T$ in the interval (Galias and Tucker, 2011).",
    "Some state is monotone for a while, and the solution is away from its start at $T/m$ for each whole $m > 1$ that "
    "this leaves. So $T$ is the least period. The tubes give the ranges, and Gershgorin's theorem for the product of "
    "the derivatives gives the multipliers.",
)
_STABILITY = {
    True: "All but one lie inside the unit circle, so the orbit attracts its neighbours (Andronov and Witt).",
    False: "One lies outside the unit circle, so the orbit is unstable.",
}


def _typeset(text: str, notation: Notation) -> str:
    digits, _, exponent = text.partition("e")
    return text if notation is TEXT or not exponent else rf"{digits} \cdot 10^{{{int(exponent)}}}"


def _decimal(x: Rational, notation: Notation) -> str:
    return _typeset(exact_decimal(x), notation)


def _between(pair: Sequence[Rational], name: str, digits: int, notation: Notation) -> str:
    """With more digits if its ends share the first ones."""
    low, high = pair
    shared = min(exponent_of(max(abs(low), abs(high))) - exponent_of(high - low), digits // 2)
    ends = (
        _decimal(decimal_beside(x, digits + shared, side) if x else x, notation) for x, side in ((low, -1), (high, 1))
    )
    return f" {notation.relations[LE]} {name} {notation.relations[LE]} ".join(ends)


def _rough(x: Any, digits: int, notation: Notation) -> str:
    """An interval as Sage writes it, in which the digit before the question mark may be wrong by 1."""
    low, high = (end.exact_rational() for end in x.endpoints())
    last = max(exponent_of(max(-low, high)) + 1 - digits, exponent_of(high - low) + 1 if low < high else -400)
    value = Decimal(f"{((low + high) / 2 / QQ(10) ** last).round()}e{last}")
    shown, mark, exponent = format(value, "f" if value.adjusted() >= -5 and last < 0 else "e").partition("e")
    return _typeset(f"{shown}{'.' * ('.' not in shown)}?{mark}{exponent.lstrip('+')}", notation)


def _multipliers(orbit: ProvedOrbit, notation: Notation, most: int | None) -> str:
    """One bound stands for those from the first whose size is not known to a tenth, and for those beyond the most."""

    def number(x: Any) -> str:
        real, imaginary = (_rough(part, _DIGITS, notation) for part in (x.real(), abs(x.imag())))
        return real if x.imag() == 0 else f"{real} {'-' if x.imag().center() < 0 else '+'} {imaginary} i"

    values = orbit.multipliers
    known = takewhile(lambda x: 10 * abs(x).absolute_diameter() < abs(x).lower(), values[:most])
    parts = [inline(number(x), notation) for x in known]
    if rest := values[len(parts) :]:
        size = decimal_beside(max(abs(x).upper() for x in rest).exact_rational(), 2, 1)
        parts.append(
            f"{f'{len(rest)} more ' * bool(parts)}of size at most {inline(_decimal(size, notation), notation)}"
        )
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    return f"Its Floquet {'multipliers other than 1 are' if values[1:] else 'multiplier other than 1 is'} {listed}."


def _opening(orbit: ProvedOrbit, notation: Notation) -> str:
    ring, levels = ring_of(orbit.field.states), []
    for weights, level in ((one["weights"], one["level"]) for one in orbit.claim["totals"]):
        law, level = sum((QQ(w) * generator(ring, x) for x, w in weights.items()), ring.zero()), QQ(level)
        levels.append(inline(f"{notation.polynomial(law)} = {level if notation is TEXT else latex(level)}", notation))
    among = f"Among the solutions with {' and '.join(levels)}, there" if levels else "There"
    return f"{among} is {_KINDS[orbit.is_stable]} periodic orbit"


def printout(orbit: ProvedOrbit, is_whole: bool) -> Printout:
    claim = f"{_opening(orbit, TEXT)} with the least period {_rough(orbit.period, _OF_PERIOD, TEXT)}."
    rows = [
        [_between(ends, x, _DIGITS, TEXT), f"{x}(0) = {_rough(start, _DIGITS, TEXT)}"]
        for (x, ends), start in zip(orbit.ranges.items(), orbit.point)
    ]
    multipliers = _multipliers(orbit, TEXT, None if is_whole else _MOST_SHOWN)
    remark = "The multipliers are too near the unit circle to tell whether it is stable." * (orbit.is_stable is None)
    return Printout(claim, [multipliers, "Its ranges, and a point on it:", *columns(rows)], remark)


def lemma_of(orbit: ProvedOrbit) -> Lemma:
    notation = latex_for(orbit.field.names)
    name = next(x for x in ("T", r"\tau", r"T_{\ast}") if x.lstrip("\\") not in orbit.field.names)
    period = _between([*map(QQ, orbit.claim["period"])], name, _OF_PERIOD - 3, notation)
    ranges = [_between(ends, notation.name(x), _DIGITS, notation) for x, ends in orbit.ranges.items()]
    multipliers = _multipliers(orbit, notation, None)
    statement = [
        *considered(orbit.field, notation),
        Paragraph(f"{_opening(orbit, notation)}. Its least period ${name}$ and its states satisfy", [period, *ranges]),
        Paragraph(multipliers + " A digit before a question mark may be wrong by 1." * ("?" in multipliers)),
    ]
    numbers = {"count": len(orbit.claim["segments"]), "order": orbit.claim["order"]}
    proof = [text.format(**numbers).replace("$T", f"${name}") for text in _PROOF]
    reduced = ["The conserved totals eliminate one state each."] * bool(orbit.claim["totals"])
    stability = [_STABILITY[orbit.is_stable]] if orbit.is_stable is not None else []
    return Lemma(statement, [*map(Paragraph, [*reduced, *proof, *stability])])
