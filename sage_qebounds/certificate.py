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
from collections.abc import Sequence
from typing import Any, NamedTuple

from sage.all import QQ, SR, SageObject, latex

from . import checker
from .algebra.aliases import Matrix, Polynomial, Rational, Ring, Symbolic
from .algebra.rings import generator, ring_of
from .display.summary import brief
from .errors import UndecidedError
from .runtime.budget import Budget
from .runtime.calls import public
from .runtime.limits import DEFAULT_TIMEOUT
from .symbolic.numbers import with_decimal

Squares = list[tuple[Sequence[Polynomial], Matrix]]


class Growth(NamedTuple):
    """V - epsilon*|x|^2 + constant is this sum of squares."""

    epsilon: Rational
    constant: Rational
    squares: Squares


class Decay(NamedTuple):
    """-V' - alpha*(V - gamma) is this sum of squares."""

    function: Polynomial
    alpha: Rational
    gamma: Rational
    squares: Squares
    growth: Growth | None = None

    def in_ring(self, ring: Ring) -> Decay:
        """With the states spelled as in this ring; they go by position."""

        def moved(squares: Squares) -> Squares:
            return [([ring(p.dict()) for p in basis], gram) for basis, gram in squares]

        if ring is self.function.parent():
            return self
        growth = self.growth and self.growth._replace(squares=moved(self.growth.squares))
        return self._replace(function=ring(self.function.dict()), squares=moved(self.squares), growth=growth)


class Certificate(SageObject):
    r"""
    A proof, by sums of squares with rational coefficients, that `\dot V \le -\alpha (V - \gamma)`.

    It prints what it claims; :meth:`verify` says whether that follows.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: LyapunovBoundProblem({"x": "1 - x"}, "x^2").bound().certificate()
        Certificate that limsup V <= 1 along every solution, for V = x^2
    """

    def __init__(self, data: dict[str, Any]) -> None:
        self._claim = checker.parse(data)
        self._data = data

    def __reduce__(self) -> tuple[Any, ...]:
        return Certificate.from_json, (self.to_json(),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Certificate) and self._data == other._data

    def __hash__(self) -> int:
        return hash(self._claim.decay.gamma)

    def _polynomial(self, terms: checker.Polynomial) -> Polynomial:
        ring = ring_of(tuple(self._claim.field))
        total = ring.zero()
        for monomial, coefficient in terms.items():
            term = ring(QQ(coefficient.as_integer_ratio()))
            for name in monomial:
                term *= generator(ring, name)
            total += term
        return total

    @public
    def _repr_(self) -> str:
        claim, level = self._claim, with_decimal(self.level())
        solutions = (
            "every solution" if claim.decay.growth or claim.existence else "every solution that exists for all time"
        )
        if claim.quantity:
            text = f"limsup {brief(self._polynomial(claim.quantity[0]))} <= {level} along {solutions}"
        else:
            text = f"limsup V <= {level} along {solutions}, for V = {brief(self.candidate())}"
        if claim.further:
            text += f"; and {len(claim.further)} more such bound{'s' * (len(claim.further) > 1)}"
        return f"Certificate that {text}" + (f"\nNote: {self.note()}" if self.note() else "")

    def _latex_(self) -> str:
        subject = self._polynomial(self._claim.quantity[0]) if self._claim.quantity else self.candidate()
        is_complete = self._claim.decay.growth or self._claim.existence
        proviso = "" if is_complete else r" \quad \text{if the solution exists for all time}"
        return rf"\limsup_{{t \to \infty}} \left({latex(subject)}\right) \leq {latex(self.level())}" + proviso

    def level(self) -> Symbolic:
        r"""
        Return the rational `\gamma` that is certified.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "3 - x"}, "x^2").bound().certificate().level()
            9
        """
        return SR(QQ(self._claim.decay.gamma.as_integer_ratio()))

    def candidate(self) -> Polynomial:
        r"""
        Return the function V of the proof.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem({"x": "3 - x"}, "x^2").bound().certificate().candidate()
            x^2
        """
        return self._polynomial(self._claim.decay.function)

    def note(self) -> str:
        r"""
        Return the remark on how the claim differs from the bound that it came from; it is not checked.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: LyapunovBoundProblem(systems.lorenz84(), "x1^2 + x2^2 + x3^2").bound().certificate().note()
            'The least level 66.27117283905... is irrational; gamma is a rational just above it.'
        """
        return self._data.get("note", "")

    def verify(self, timeout: float = DEFAULT_TIMEOUT) -> bool:
        r"""
        Return whether the whole claim follows, using rational arithmetic alone.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.lorenz(s=10, r=28, b=8/3).find_bound().certificate().verify()
            True
        """
        with Budget(timeout) as budget:
            return checker.verify(self._claim, lambda: budget.check("checking a certificate"))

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
            sage: Certificate.from_json('{"format": "sage_qebounds certificate", "version": 2}')
            Traceback (most recent call last):
            ...
            ValueError: the certificate has version 2, newer than 1; upgrade sage_qebounds
        """
        if not isinstance(text, (str, bytes)):
            raise TypeError(f"from_json takes the content of a file as text or bytes, not {type(text).__name__}")
        return Certificate(checker.load(text))


def _terms(polynomial: Polynomial) -> dict[str, str]:
    return {str(monomial): str(c) for monomial, c in zip(polynomial.monomials(), polynomial.coefficients())}


def _squares(squares: Squares) -> list[dict[str, Any]]:
    return [
        {"basis": [_terms(p) for p in basis], "gram": [[str(x) for x in row] for row in gram]}
        for basis, gram in squares
    ]


def _decay(decay: Decay) -> dict[str, Any]:
    data = {"V": _terms(decay.function), "alpha": str(decay.alpha), "gamma": str(decay.gamma)}
    if decay.growth is None:
        return data | {"decay": _squares(decay.squares)}
    epsilon, constant, squares = decay.growth
    growth = {"epsilon": str(epsilon), "constant": str(constant), "squares": _squares(squares)}
    return data | {"decay": _squares(decay.squares), "growth": growth}


def certified(
    field: Sequence[Polynomial],
    decay: Decay,
    budget: Budget,
    quantity: tuple[Polynomial, Squares] | None = None,
    existence: Decay | None = None,
    further: Sequence[Decay] = (),
    note: str = "",
) -> Certificate:
    """A certificate that the checker has accepted. The variables of the field's ring are the states."""
    system = {"states": list(field[0].parent().variable_names()), "field": [_terms(f) for f in field]}
    data = {"format": checker.FORMAT, "version": checker.VERSION, "note": note, "system": system} | _decay(decay)
    if quantity is not None:
        data["quantity"] = {"polynomial": _terms(quantity[0]), "squares": _squares(quantity[1])}
    if existence is not None:
        data["existence"] = _decay(existence)
    if further:
        data["further"] = [_decay(other) for other in further]
    certificate = Certificate(data)
    if not checker.verify(certificate._claim, lambda: budget.check("checking a certificate")):
        raise UndecidedError("the exact check rejected the proof that was proposed; try another degree")
    return certificate
