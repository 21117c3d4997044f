r"""
Proofs that can be stored, sent, and checked without trusting the search.

::

    sage: from sage_qebounds import *
    sage: proof = LyapunovBoundProblem({"x": "1 - x"}, "x^2").bound().certificate()
    sage: Certificate.from_json(proof.to_json()).verify()
    True
    sage: Certificate.from_json(proof.to_json().replace('"gamma": "1"', '"gamma": "9/10"')).verify()
    False
"""

from __future__ import annotations

import json
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from sage.all import QQ, SR, SageObject, latex

from . import box_checker, checker, lasalle_checker, range_checker
from .algebra.aliases import Polynomial, Symbolic
from .algebra.decimals import decimal_text
from .algebra.rings import TIME_LETTERS, free_letter, generator, ring_of, squared_norm
from .algebra.storage import register
from .display.equations import listed, meanings_of_inputs
from .display.summary import WIDTH, brief
from .display.wording import inline
from .logic.printing import TEXT, Notation, latex_for, written
from .logic.tree import EQ, GE, GT, LE, all_of, any_of, atom
from .model.pieces import Piece
from .model.vector_field import VectorField
from .runtime.budget import Budget
from .runtime.calls import public
from .runtime.limits import CHECKING_TIMEOUT
from .runtime.old_paths import OldTuple
from .sets.certificates import box_data, certificate_data
from .sos.claims import Proof
from .subdivision.claims import BoxProof
from .symbolic.numbers import with_decimal

# The names under which pickles of release 0.1 hold the parts of a proof.
Decay = Growth = OldTuple


class Certificate(SageObject):
    r"""
    A proof, by sums of squares or by subdivision, of where the solutions of a system go.

    It prints what it claims; :meth:`verify` says whether that follows.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: LyapunovBoundProblem({"x": "1 - x"}, "x^2").bound().certificate()
        Certificate that limsup V <= 1 along every solution, for V = x^2
    """

    def __init__(self, data: dict[str, Any]) -> None:
        self._content = checker.parse(data)
        self._data = data

    def __reduce__(self) -> tuple[Any, ...]:
        return Certificate.from_json, (self.to_json(),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Certificate) and self._data == other._data

    def __hash__(self) -> int:
        return hash(self._first.get("gamma"))

    def _polynomial(self, terms: checker.Polynomial, names: Sequence[str] = ()) -> Polynomial:
        ring = ring_of(tuple(names or self._content.field))
        total = ring.zero()
        for monomial, coefficient in terms.items():
            term = ring(QQ(coefficient.as_integer_ratio()))
            for name in monomial:
                term *= generator(ring, name)
            total += term
        return total

    @property
    def _first(self) -> checker.Claim:
        return self._content.claims[0]

    def _solutions(self) -> str:
        if self._first.get("within"):
            claims = [self._content.claims[index] for index in self._first["within"]]
            if any("barriers" in claim for claim in claims):
                return f"every solution that starts in the given invariant set{'s' * bool(claims[1:])}"
            levels = ", ".join(decimal_text(QQ(claim["gamma"].as_integer_ratio()), 8) for claim in claims)
            sets = "sets, of levels" if claims[1:] else "set, of level"
            return f"every solution that starts in the given invariant {sets} {levels}"
        lasts = checker.exists_for_all_time(self._content.claims)
        return "every solution" if lasts else "every solution that exists for all time"

    def _hypotheses(self, notation: Notation = TEXT) -> list[str]:
        system, words = self._content.system, "{}" if notation is TEXT else r"\text{{{} }}"
        atoms = [atom(self._polynomial(one["g"]), GE) for one in system.get("inequalities", ())]
        atoms += [atom(self._polynomial(one["h"]), EQ) for one in system.get("equations", ())]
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

    @public
    def _repr_(self) -> str:
        if self._content.by_steps:
            return "\n".join(
                [f"Certificate of ranges: {self._ranges()}", *self._hypotheses(), *filter(None, [self.note()])]
            )
        if "point" in self._first:
            note = [f"Note: {self.note()}"] if self.note() else []
            return "\n".join([f"Certificate that {self._limit_point()}", *self._hypotheses(), *note])
        first, level, (v, g) = self._first, with_decimal(self.level()), checker.letters(self._content)
        others = [claim for claim in self._content.claims[1:] if claim["kind"] != "existence"]
        if "barriers" in first:
            text, others = self._from_start(), [] if self._content.by_boxes else others
        elif "quantity" in first:
            text = f"{self._limit()} <= {level} along {self._solutions()}"
            others = []
        elif first["kind"] == "existence":
            text = "every solution exists for all time"
        elif first["kind"] == "absorbing":
            text = f"limsup {v} <= {level} along {self._solutions()}, for {v} = {brief(self.candidate())}"
        elif self._content.by_boxes:
            ending, ball = self._convergence().replace("and", "and that", 1), "the unit ball of its coordinates"
            lower = f"-{level} <= " * ("inside" in first)
            text = f"the set {lower}{v} <= {level} within {ball} is compact and invariant{ending}"
        else:
            ending = self._convergence().replace("and", "and that", 1)
            text = f"the set {v} <= {level} within {g} >= 0 is compact and invariant{ending}, "
            text += f"for {v} = {brief(self.candidate())} and {g} = {brief(self._polynomial(first['g']))}"
        if others:
            text += f"; and {len(others)} more such bound{'s' if others[1:] else ''}"
        note = [f"Note: {self.note()}"] if self.note() else []
        return "\n".join([f"Certificate that {text}", *self._hypotheses(), *note])

    def _ranges(self) -> str:
        return textwrap.shorten(range_checker.in_words(self._first), 3 * WIDTH, placeholder=" ... (claims() has all)")

    def _limit_point(self) -> str:
        return "e" + lasalle_checker.in_words(self._first)[1:-1]

    def _require_level(self) -> None:
        if self._content.by_steps or "point" in self._first:
            subject = "ranges" if self._content.by_steps else "convergence"
            raise ValueError(f"a certificate of {subject} has no single V and no level; claims() has what it proves")

    def _union(self, pieces: Sequence[checker.Claim], notation: Notation) -> str:
        groups = [
            [tuple(map(self._polynomial, one.get(key, ()))) for key in ("nonnegative", "positive")] for one in pieces
        ]
        return inline(written(any_of(*[Piece(*group).formula() for group in groups]), notation), notation)

    def _from_start(self, notation: Notation = TEXT) -> str:
        first, start = self._first, self._union(self._first["start"], notation)
        if first["kind"] == "invariant":
            missed = f" and misses that where {self._union(first['avoid'], notation)}" if "avoid" in first else ""
            return f"an invariant set holds the set where {start}{missed}"
        quantity, level = notation.polynomial(self._polynomial(first["quantity"])), self.level()
        bound = f"{quantity} {notation.relations[LE]} {with_decimal(level) if notation is TEXT else latex(level)}"
        span = f"up to the time {first['until']}" if "until" in first else "at all times"
        return f"{inline(bound, notation)} {span} along every solution that starts where {start}, while it exists"

    def _convergence(self) -> str:
        endings = {
            "attraction": ", and its solutions converge to one equilibrium",
            "ring": ", and it holds a periodic orbit",
        }
        return endings.get(self._first["kind"], "")

    def _limit(self) -> str:
        quantity = brief(self._polynomial(self._first["quantity"]))
        return f"limsup of the time average of {quantity}" if self._first["kind"] == "mean" else f"limsup {quantity}"

    @public
    def _latex_(self) -> str:
        if self._content.by_steps:
            return rf"\text{{Certificate of ranges, in {len(self._first['steps'])} steps}}"
        if "point" in self._first:
            return self._typeset_convergence()
        return self._typeset(latex(self.level()))

    def _typeset_convergence(self) -> str:
        first, notation = self._first, latex_for(checker.variables(self._content))
        names = [first["root"]["name"]] if "root" in first else []
        point = ", ".join(notation.polynomial(self._polynomial(x, names)) for x in first["point"])
        parts = [rf"\text{{every solution converges to }} \left({point}\right)", *self._hypotheses(notation)]
        if strict := [atom(self._polynomial(one["g"]), GT) for one in first["positive"] if one.get("stated")]:
            parts.append(rf"\text{{from }} {listed(all_of(*strict), notation)}")
        near = [rf"{notation.name(name)} \approx {float(first['root']['low']):.10g}" for name in names]
        return r",\quad ".join([*parts, *near])

    def _typeset(self, level: str) -> str:
        notation = latex_for(checker.variables(self._content))
        return r",\quad ".join([self._typeset_claim(level, notation), *self._hypotheses(notation)])

    def _typeset_claim(self, level: str, notation: Notation) -> str:
        first = self._first
        if "barriers" in first:
            return rf"\text{{{self._from_start(notation)}}}"
        if first["kind"] == "existence":
            return r"\text{every solution exists for all time}"
        subject = notation.polynomial(self._polynomial(first["quantity"]) if "quantity" in first else self.candidate())
        if first["kind"] in ("trapping", "attraction", "ring"):
            g = self._polynomial(first["g"]) if "g" in first else 1 - squared_norm(self.candidate().parent())
            inside = (
                rf"-{level} \leq " * ("inside" in first) + rf"{subject} \leq {level},\ {notation.polynomial(g)} \geq 0"
            )
            return rf"\left\{{{inside}\right\}} \text{{ is compact and invariant{self._convergence()}}}"
        proviso = "" if self._solutions() == "every solution" else rf" \quad \text{{along {self._solutions()}}}"
        t, end = (notation.name(free_letter(x, checker.variables(self._content))) for x in (TIME_LETTERS, "TS"))
        if first["kind"] == "mean":
            average = rf"\frac{{1}}{{{end}}} \int_0^{{{end}}} \left({subject}\right) d{t}"
            return rf"\limsup_{{{end} \to \infty}} {average} \leq {level}{proviso}"
        return rf"\limsup_{{{t} \to \infty}} \left({subject}\right) \leq {level}{proviso}"

    def claims(self) -> str:
        r"""
        Return the system and all claims in words, as the checker prints them.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: print(LyapunovBoundProblem({"x": "3 - x"}, "x^2").bound().certificate().claims())
            For the system
               x' = -x + 3
            1. The set V <= 9 is compact and invariant; limsup V <= 9 along every solution.
               V = x^2
        """
        return checker.describe(self._content)

    def level(self) -> Symbolic:
        r"""
        Return the rational `\gamma` that is certified.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "3 - x"}, "x^2").bound().certificate().level()
            9
        """
        self._require_level()
        return SR(QQ(self._first.get("gamma", 0).as_integer_ratio()))

    def candidate(self) -> Polynomial:
        r"""
        Return the function V of the proof. In one by subdivision, it is in the coordinates that :meth:`claims` defines.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "3 - x"}, "x^2").bound().certificate().candidate()
            x^2
        """
        self._require_level()
        if "barriers" in self._first and not self._content.by_boxes:
            return -self._polynomial(([{}, *checker.inequalities(self._first)])[-1])
        if not self._content.by_boxes:
            return self._polynomial(self._first["V"])
        function = next(claim["V"] for claim in self._content.claims if "V" in claim)
        return self._polynomial(function, box_checker.coordinate_names(self._content))

    def note(self) -> str:
        r"""
        Return the remark on how the claim differs from the bound that it came from; it is not checked.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem(systems.lorenz84(), "x1^2 + x2^2 + x3^2").bound().certificate().note()
            'The level 66.27117283905... is irrational; gamma is a rational just above it.'
        """
        return self._data.get("note", "")

    def verify(self, timeout: float = CHECKING_TIMEOUT) -> bool:
        r"""
        Return whether the whole claim follows, using exact arithmetic and outward rounding alone.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz(s=10, r=28, b=8/3).find_bound().certificate().verify()
            True
        """
        with Budget(timeout) as budget:
            return checker.verify(self._content, lambda: budget.check("checking a certificate"))

    def to_json(self) -> str:
        r"""
        Return the certificate as JSON text.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: text = LyapunovBoundProblem({"x": "1 - x"}, "x^2").bound().certificate().to_json()
            sage: import json
            sage: json.loads(text)["decay"]
            [{'basis': [{'x': '1'}, {'1': '1'}], 'gram': [['1', '-1'], ['-1', '1']]}]
        """
        text = json.dumps(self._data, indent=1)
        # One polynomial, or one row of a matrix, to a line.
        return re.sub(r"[\[{]\n[^\[\]{}]*[\]}]", lambda inner: re.sub(r"\n *", " ", inner[0]), text) + "\n"

    @staticmethod
    def from_json(text: str | bytes) -> Certificate:
        r"""
        Read a certificate from the content of a file. This checks its form, not its truth.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: Certificate.from_json('{"format": "sage_qebounds certificate", "version": 6}')
            Traceback (most recent call last):
            ...
            ValueError: the certificate has version 6, newer than 5; upgrade sage_qebounds
        """
        if not isinstance(text, (str, bytes)):
            raise TypeError(f"from_json takes the content of a file as text or bytes, not {type(text).__name__}")
        return Certificate(checker.load(text))


def certified(proof: Proof | BoxProof, field: VectorField, budget: Budget) -> Certificate:
    if isinstance(proof, BoxProof):
        return Certificate(box_data(proof, budget))
    return Certificate(
        certificate_data(proof._replace(note=f"{proof.note} {meanings_of_inputs(field)}".strip()), budget)
    )


register("Certificate", Certificate, Certificate.to_json, Certificate.from_json)
