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
from typing import Any

from sage.all import SageObject

from .. import checker
from ..algebra.aliases import Polynomial, Symbolic
from ..algebra.storage import reduced, register
from ..model.vector_field import VectorField
from ..provers.certificates import Proof
from ..runtime.budget import Budget
from ..runtime.calls import public
from ..runtime.limits import CHECKING_TIMEOUT
from ..runtime.old_paths import OldTuple
from .display.equations import meanings_of_inputs
from .headline import Headline, headline_of

# The names under which pickles of release 0.1 hold the parts of a proof.
Decay = Growth = OldTuple


class Certificate(SageObject):
    r"""
    A proof of where the solutions of a system go: by sums of squares, by subdivision, in steps, or by intervals.

    It prints what it claims; :meth:`verify` says whether that follows.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: LyapunovBoundProblem({"x": "1 - x"}, "x^2").bound().certificate()
        Certificate that limsup V <= 1 along every solution, for V = x^2
    """

    def __init__(self, data: dict[str, Any]) -> None:
        self._content = checker.parse(data)
        self._data = data

    __reduce__ = reduced

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Certificate) and self._data == other._data

    def __hash__(self) -> int:
        return hash(self._content.claims[0].get("gamma"))

    @property
    def _headline(self) -> Headline:
        return headline_of(self._content, self.note())

    @public
    def _repr_(self) -> str:
        return self._headline.text()

    @public
    def _latex_(self) -> str:
        return self._headline.in_latex()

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
        return self._headline.level()

    def candidate(self) -> Polynomial:
        r"""
        Return the function V of the proof. In one by subdivision, it is in the coordinates that :meth:`claims` defines.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "3 - x"}, "x^2").bound().certificate().candidate()
            x^2
        """
        return self._headline.candidate()

    def note(self) -> str:
        r"""
        Return the remark on how the claim differs from the bound that it came from; it is not checked.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem(systems.lorenz84(), "x1^2 + x2^2 + x3^2").bound().certificate().note()
            'The level 66.2711728391... is irrational; gamma is a rational just above it.'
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
            sage: json.loads(text)["claims"][0]["decay"]["squares"]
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
            sage: Certificate.from_json('{"format": "sage_qebounds certificate", "version": 99}')
            Traceback (most recent call last):
            ...
            ValueError: the certificate has version 99, newer than ...; upgrade sage_qebounds
        """
        if not isinstance(text, (str, bytes)):
            raise TypeError(f"from_json takes the content of a file as text or bytes, not {type(text).__name__}")
        return Certificate(checker.load(text))


def certified(proof: Proof, field: VectorField, budget: Budget) -> Certificate:
    return Certificate(proof.data(budget, meanings_of_inputs(field)))


register("Certificate", Certificate, Certificate.to_json, Certificate.from_json)
