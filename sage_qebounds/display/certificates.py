"""What a certificate claims, as a sentence and in LaTeX."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from sage.all import QQ, SR, latex

from .. import box_checker, checker, lasalle_checker, range_format
from ..algebra.aliases import Polynomial, Symbolic
from ..algebra.decimals import decimal_text
from ..algebra.rings import TIME_LETTERS, free_letter, generator, ring_of, squared_norm
from ..logic.printing import TEXT, Notation, latex_for, written
from ..logic.tree import EQ, GE, GT, LE, all_of, any_of, atom
from ..model.pieces import Piece
from ..symbolic.numbers import with_decimal
from .equations import listed
from .summary import WIDTH, brief
from .wording import inline


class Headline:
    """The first claim of a certificate, which is its result, in Sage's terms."""

    def __init__(self, content: checker.Content, note: str) -> None:
        self._content, self._first, self._note = content, content.claims[0], note
        self.level: Symbolic = SR(QQ(self._first.get("gamma", 0).as_integer_ratio()))

    def candidate(self) -> Polynomial:
        if "barriers" in self._first and not self._content.by_boxes:
            return -self.polynomial(([{}, *checker.inequalities(self._first)])[-1])
        if not self._content.by_boxes:
            return self.polynomial(self._first["V"])
        function = next(claim["V"] for claim in self._content.claims if "V" in claim)
        return self.polynomial(function, box_checker.coordinate_names(self._content))

    def polynomial(self, terms: checker.Polynomial, names: Sequence[str] = ()) -> Polynomial:
        ring = ring_of(tuple(names or self._content.field))
        total = ring.zero()
        for monomial, coefficient in terms.items():
            term = ring(QQ(coefficient.as_integer_ratio()))
            for name in monomial:
                term *= generator(ring, name)
            total += term
        return total

    def solutions(self) -> str:
        if self._first.get("within"):
            claims = [self._content.claims[index] for index in self._first["within"]]
            if any("barriers" in claim for claim in claims):
                return f"every solution that starts in the given invariant set{'s' * bool(claims[1:])}"
            levels = ", ".join(decimal_text(QQ(claim["gamma"].as_integer_ratio()), 8) for claim in claims)
            sets = "sets, of levels" if claims[1:] else "set, of level"
            return f"every solution that starts in the given invariant {sets} {levels}"
        lasts = checker.exists_for_all_time(self._content.claims)
        return "every solution" if lasts else "every solution that exists for all time"

    def hypotheses(self, notation: Notation = TEXT) -> list[str]:
        system, words = self._content.system, "{}" if notation is TEXT else r"\text{{{} }}"
        atoms = [atom(self.polynomial(one["g"]), GE) for one in system.get("inequalities", ())]
        atoms += [atom(self.polynomial(one["h"]), EQ) for one in system.get("equations", ())]
        found = [f"{words.format('in the region')} {listed(all_of(*atoms), notation)}"] if atoms else []
        for one in system.get("inputs", ()):
            low, high = (
                (str if notation is TEXT else latex)(QQ(one[end].as_integer_ratio())) for end in ("low", "high")
            )
            at_most = notation.relations[LE]
            found.append(
                f"{words.format('for every input')} {low} {at_most} {notation.name(one['name'])} {at_most} {high}"
            )
        return found

    def text(self) -> str:
        if self._content.by_steps:
            opening, note = f"Certificate of ranges: {self._ranges()}", self._note
        else:
            claim = self._limit_point() if "point" in self._first else self._with_level()
            opening, note = f"Certificate that {claim}", self._note and f"Note: {self._note}"
        given = [f"taking as given that {one}" for one in checker.assumptions(self._content)]
        return "\n".join([opening, *self.hypotheses(), *given, *filter(None, [note])])

    def _with_level(self) -> str:
        first, level, (v, g) = self._first, with_decimal(self.level), checker.letters(self._content)
        others = [claim for claim in self._content.claims[1:] if claim["kind"] != "existence"]
        ending = self._convergence().replace("and", "and that", 1)
        if "barriers" in first:
            text, others = self._from_start(), [] if self._content.by_boxes else others
        elif "quantity" in first:
            text = f"{self.limit()} <= {level} along {self.solutions()}"
            others = []
        elif first["kind"] == "existence":
            text = "every solution exists for all time"
        elif first["kind"] == "absorbing":
            text = f"limsup {v} <= {level} along {self.solutions()}, for {v} = {brief(self.candidate())}"
        elif self._content.by_boxes:
            ball = "the unit ball of its coordinates"
            lower = f"-{level} <= " * ("inside" in first)
            text = f"the set {lower}{v} <= {level} within {ball} is compact and invariant{ending}"
        else:
            text = f"the set {v} <= {level} within {g} >= 0 is compact and invariant{ending}, "
            text += f"for {v} = {brief(self.candidate())} and {g} = {brief(self.polynomial(first['g']))}"
        if others:
            text += f"; and {len(others)} more such bound{'s' if others[1:] else ''}"
        return text

    def _ranges(self) -> str:
        return textwrap.shorten(range_format.in_words(self._first), 3 * WIDTH, placeholder=" ... (claims() has all)")

    def _limit_point(self) -> str:
        return "e" + lasalle_checker.in_words(self._first, self._content.system)[1:-1]

    def _union(self, pieces: Sequence[checker.Claim], notation: Notation) -> str:
        groups = [
            [tuple(map(self.polynomial, one.get(key, ()))) for key in ("nonnegative", "positive")] for one in pieces
        ]
        return inline(written(any_of(*[Piece(*group).formula() for group in groups]), notation), notation)

    def _from_start(self, notation: Notation = TEXT) -> str:
        first, start = self._first, self._union(self._first["start"], notation)
        if first["kind"] == "invariant":
            missed = f" and misses that where {self._union(first['avoid'], notation)}" if "avoid" in first else ""
            return f"an invariant set holds the set where {start}{missed}"
        quantity, level = notation.polynomial(self.polynomial(first["quantity"])), self.level
        bound = f"{quantity} {notation.relations[LE]} {with_decimal(level) if notation is TEXT else latex(level)}"
        span = f"up to the time {first['until']}" if "until" in first else "at all times"
        return f"{inline(bound, notation)} {span} along every solution that starts where {start}, while it exists"

    def _convergence(self) -> str:
        endings = {
            "attraction": ", and its solutions converge to one equilibrium",
            "ring": ", and it holds a periodic orbit",
        }
        return endings.get(self._first["kind"], "")

    def limit(self) -> str:
        quantity = brief(self.polynomial(self._first["quantity"]))
        return f"limsup of the time average of {quantity}" if self._first["kind"] == "mean" else f"limsup {quantity}"

    def in_latex(self) -> str:
        if self._content.by_steps:
            return rf"\text{{Certificate of ranges, in {len(self._first['steps'])} steps}}"
        claim = self._typeset_convergence() if "point" in self._first else self.typeset(latex(self.level))
        return claim + r",\quad \text{under hypotheses that it takes as given}" * bool(
            checker.assumptions(self._content)
        )

    def _typeset_convergence(self) -> str:
        first, notation = self._first, latex_for(checker.variables(self._content))
        names = [first["root"]["name"]] if "root" in first else []
        point = ", ".join(notation.polynomial(self.polynomial(x, names)) for x in first["point"])
        parts = [rf"\text{{every solution converges to }} \left({point}\right)", *self.hypotheses(notation)]
        positive = lasalle_checker.positive_at_first(first, self._content.system)
        if strict := [atom(self.polynomial(g), GT) for g in positive]:
            parts.append(rf"\text{{from }} {listed(all_of(*strict), notation)}")
        near = [rf"{notation.name(name)} \approx {float(first['root']['low']):.10g}" for name in names]
        return r",\quad ".join([*parts, *near])

    def typeset(self, level: str) -> str:
        notation = latex_for(checker.variables(self._content))
        return r",\quad ".join([self._typeset_claim(level, notation), *self.hypotheses(notation)])

    def _typeset_claim(self, level: str, notation: Notation) -> str:
        first = self._first
        if "barriers" in first:
            return rf"\text{{{self._from_start(notation)}}}"
        if first["kind"] == "existence":
            return r"\text{every solution exists for all time}"
        subject = notation.polynomial(self.polynomial(first["quantity"]) if "quantity" in first else self.candidate())
        if first["kind"] in ("trapping", "attraction", "ring"):
            g = self.polynomial(first["g"]) if "g" in first else 1 - squared_norm(self.candidate().parent())
            inside = (
                rf"-{level} \leq " * ("inside" in first) + rf"{subject} \leq {level},\ {notation.polynomial(g)} \geq 0"
            )
            return rf"\left\{{{inside}\right\}} \text{{ is compact and invariant{self._convergence()}}}"
        proviso = "" if self.solutions() == "every solution" else rf" \quad \text{{along {self.solutions()}}}"
        t, end = (notation.name(free_letter(x, checker.variables(self._content))) for x in (TIME_LETTERS, "TS"))
        if first["kind"] == "mean":
            average = rf"\frac{{1}}{{{end}}} \int_0^{{{end}}} \left({subject}\right) d{t}"
            return rf"\limsup_{{{end} \to \infty}} {average} \leq {level}{proviso}"
        return rf"\limsup_{{{t} \to \infty}} \left({subject}\right) \leq {level}{proviso}"
