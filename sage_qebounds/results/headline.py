"""What a certificate claims, as a sentence and in LaTeX."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from sage.all import QQ, SR, latex

from ..algebra.aliases import Polynomial, Symbolic
from ..algebra.rings import TIME_LETTERS, free_letter, generator, ring_of, squared_norm
from ..check import polynomials
from ..check.boxes import coordinate_names
from ..check.certificates import in_words
from ..check.convergence import positive_at_first
from ..check.format import Claim, Content, letters, variables
from ..check.squares import assumptions, exists_for_all_time, inequalities
from ..logic.printing import TEXT, Notation, latex_for, written
from ..logic.tree import EQ, GE, GT, LE, all_of, any_of, atom
from ..model.pieces import Piece
from ..symbolic.numbers import with_decimal
from .display.equations import listed
from .display.layout import aligned, broken, inline, text_rows
from .display.summary import WIDTH, brief

_SETS = {"trapping": "trapping region", "attraction": "region of attraction", "absorbing": "absorbing set"}
_ENDINGS = {"attraction": ", and its solutions converge to one equilibrium", "ring": ", and it holds a periodic orbit"}


def rational(number: Any) -> Any:
    return QQ(number.as_integer_ratio())


class Headline:
    """The first claim of a certificate, which is its result. Any kind of claim has one, in the checker's words."""

    def __init__(self, content: Content, note: str) -> None:
        self.content, self.first, self.note = content, content.claims[0], note
        self.notation = latex_for(variables(content))

    def _lacks_level(self) -> ValueError:
        kind = self.first["kind"]
        return ValueError(f"a certificate of {kind} has no single V and no level; claims() has what it proves")

    def level(self) -> Symbolic:
        raise self._lacks_level()

    def candidate(self) -> Polynomial:
        raise self._lacks_level()

    def polynomial(self, terms: polynomials.Polynomial, names: Sequence[str] = ()) -> Polynomial:
        ring = ring_of(tuple(names or self.content.field))
        products: Any = (
            math.prod((generator(ring, x) for x in monomial), start=rational(c)) for monomial, c in terms.items()
        )
        return sum(products, ring.zero())

    def hypotheses(self, notation: Notation = TEXT) -> list[str]:
        """As parts of a sentence."""
        system, at_most = self.content.system, notation.relations[LE]
        atoms = [atom(self.polynomial(one["g"]), GE) for one in system.get("inequalities", ())]
        atoms += [atom(self.polynomial(one["h"]), EQ) for one in system.get("equations", ())]
        found = [f"in the region {inline(listed(all_of(*atoms), notation), notation)}"] if atoms else []
        for one in system.get("inputs", ()):
            low, high = ((str if notation is TEXT else latex)(rational(one[end])) for end in ("low", "high"))
            between = f"{low} {at_most} {notation.name(one['name'])} {at_most} {high}"
            found.append(f"for every input {inline(between, notation)}")
        return found

    def claim(self) -> str:
        words = in_words(self.first, self.content)
        return textwrap.shorten(words[0].lower() + words[1:-1], 3 * WIDTH, placeholder=" ... (claims() has all)")

    def typeset_claim(self) -> list[str]:
        return text_rows(f"Certificate of {self.first['kind']}")

    def text(self) -> str:
        given = [f"taking as given that {one}" for one in assumptions(self.content)]
        note = [f"Note: {self.note}"] if self.note else []
        return "\n".join([f"Certificate that {self.claim()}", *self.hypotheses(), *given, *note])

    def in_latex(self) -> str:
        given = ["under hypotheses that it takes as given"] * bool(assumptions(self.content))
        rows = [*self.typeset_claim(), *text_rows(", ".join([*self.hypotheses(self.notation), *given]))]
        return aligned(rows) if rows[1:] else rows[0]


class _Convergence(Headline):
    def typeset_claim(self) -> list[str]:
        first, notation = self.first, self.notation
        names = [first["root"]["name"]] if "root" in first else []
        point = ", ".join(notation.polynomial(self.polynomial(x, names)) for x in first["point"])
        parts = [rf"\text{{every solution converges to }} \left({point}\right)"]
        if strict := [atom(self.polynomial(g), GT) for g in positive_at_first(first, self.content.system)]:
            parts.append(rf"\text{{from }} {listed(all_of(*strict), notation)}")
        near = [rf"{notation.name(name)} \approx {float(first['root']['low']):.10g}" for name in names]
        return [r",\quad ".join([*parts, *near])]


class LevelHeadline(Headline):
    """Of a claim that has a V and a level."""

    def level(self) -> Symbolic:
        return SR(rational(self.first.get("gamma", 0)))

    def candidate(self) -> Polynomial:
        if self.content.method == "boxes":
            function = next(claim["V"] for claim in self.content.claims if "V" in claim)
            return self.polynomial(function, coordinate_names(self.content))
        return (
            self.polynomial(self.first["V"])
            if "V" in self.first
            else -self.polynomial([{}, *inequalities(self.first)][-1])
        )

    def solutions(self) -> str:
        if within := self.first.get("within"):
            kinds = [self.content.claims[index]["kind"] for index in within]
            sets = dict.fromkeys(_SETS.get(kind, "ring" if kind == "ring" else "invariant set") for kind in kinds)
            return f"every solution that starts in the given {' and '.join(sets)}"
        lasts = exists_for_all_time(self.content.claims)
        return "every solution" if lasts else "every solution that exists for all time"

    def limit(self, notation: Notation = TEXT) -> str:
        """Of the quantity, or else of V."""
        bounded = self.polynomial(self.first["quantity"]) if "quantity" in self.first else self.candidate()
        is_mean = self.first["kind"] == "mean"
        if notation is TEXT:
            return f"limsup {'of the time average of ' * is_mean}{brief(bounded)}"
        t, end = (notation.name(free_letter(x, variables(self.content))) for x in (TIME_LETTERS, "TS"))
        subject = rf"\left({notation.polynomial(bounded)}\right)"
        if is_mean:
            return rf"\limsup_{{{end} \to \infty}} \frac{{1}}{{{end}}} \int_0^{{{end}}} {subject} d{t}"
        return rf"\limsup_{{{t} \to \infty}} {subject}"

    def more(self) -> str:
        count = sum(claim["kind"] != "existence" for claim in self.content.claims[1:])
        return f"; and {count} more such bound{'s' * (count > 1)}" if count else ""

    def claim(self) -> str:
        if self.first["kind"] == "existence":
            return "every solution exists for all time"
        bound = f" <= {with_decimal(self.level())} along {self.solutions()}"
        if "quantity" in self.first:
            return self.limit() + bound
        v = letters(self.content)[0]
        return f"limsup {v}{bound}, for {v} = {brief(self.candidate())}{self.more()}"

    def typeset_claim(self) -> list[str]:
        if self.first["kind"] == "existence":
            return text_rows("every solution exists for all time")
        proviso = "" if self.solutions() == "every solution" else f"along {self.solutions()}"
        return [rf"{self.limit(self.notation)} \leq {latex(self.level())}", *text_rows(proviso)]


class _CompactSet(LevelHeadline):
    """It has a fence g, or else lies in the unit ball of its coordinates."""

    def claim(self) -> str:
        first, level, (v, g) = self.first, with_decimal(self.level()), letters(self.content)
        fence = f"{g} >= 0" if "g" in first else "the unit ball of its coordinates"
        ending = _ENDINGS.get(first["kind"], "").replace("and", "and that", 1)
        text = f"the set {f'-{level} <= ' * ('inside' in first)}{v} <= {level} within {fence} is compact and invariant"
        if "g" in first:
            ending += f", for {v} = {brief(self.candidate())} and {g} = {brief(self.polynomial(first['g']))}"
        return text + ending + self.more()

    def typeset_claim(self) -> list[str]:
        first, level, function = self.first, latex(self.level()), self.candidate()
        g = self.polynomial(first["g"]) if "g" in first else 1 - squared_norm(function.parent())
        lower, write = rf"-{level} \leq " * ("inside" in first), self.notation.polynomial
        return [
            r"\text{the set where}",
            *broken(rf"{lower}{write(function)} \leq {level},"),
            *broken(rf"{write(g)} \geq 0"),
            *text_rows(f"is compact and invariant{_ENDINGS.get(first['kind'], '')}"),
        ]


class _FromStart(LevelHeadline):
    def union(self, pieces: Sequence[Claim], notation: Notation) -> str:
        keys = "nonnegative", "positive"
        groups = [[tuple(map(self.polynomial, one.get(key, ()))) for key in keys] for one in pieces]
        return inline(written(any_of(*[Piece(*group).formula() for group in groups]), notation), notation)

    def claim(self, notation: Notation = TEXT) -> str:
        first, start = self.first, self.union(self.first["start"], notation)
        if first["kind"] == "invariant":
            missed = f" and misses that where {self.union(first['avoid'], notation)}" if "avoid" in first else ""
            return f"an invariant set holds the set where {start}{missed}"
        quantity, level = notation.polynomial(self.polynomial(first["quantity"])), self.level()
        bound = f"{quantity} {notation.relations[LE]} {with_decimal(level) if notation is TEXT else latex(level)}"
        span = f"up to the time {first['until']}" if "until" in first else "at all times"
        return f"{inline(bound, notation)} {span} along every solution that starts where {start}, while it exists"

    def typeset_claim(self) -> list[str]:
        return text_rows(self.claim(self.notation))


class _Collection(Headline):
    def claim(self) -> str:
        return "each of these holds:" + "".join(
            f"\n  {headline_of(one['content'], '').text()}" for one in self.content.claims
        )


_HEADLINES: dict[str, type[Headline]] = {
    **dict.fromkeys(("absorbing", "existence", "ceiling", "mean"), LevelHeadline),
    **dict.fromkeys(("trapping", "attraction", "ring"), _CompactSet),
    **dict.fromkeys(("invariant", "peak"), _FromStart),
    "convergence": _Convergence,
    "collection": _Collection,
}


def headline_of(content: Content, note: str) -> Headline:
    own = Headline if content.method == "intervals" else _HEADLINES.get(content.claims[0]["kind"], Headline)
    return own(content, note)
