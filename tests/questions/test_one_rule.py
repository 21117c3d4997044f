"""A numeric result is made from its certificate, and one with free parameters is checked at some of their values."""

import json

import pytest
from sage.all import QQ, dumps, loads

from sage_qebounds import (
    Certificate,
    LyapunovBoundProblem,
    PolynomialSystem,
    RejectedProofError,
    UndecidedError,
    checker,
    systems,
)
from sage_qebounds.logic.reading import read_formula
from sage_qebounds.model.edge_values import edge_values
from sage_qebounds.runtime import isolation
from sage_qebounds.runtime.budget import Budget

S, P = PolynomialSystem, LyapunovBoundProblem
EPIDEMIC = S("S' = 1 - b S I - S; I' = b S I - 2I", assume="S, I >= 0, b >= 0")
SWITCH = S("x' = 3/(1 + y^2) - x; y' = 2/(1 + x^2) - y", assume="x, y >= 0")
NUMERIC = {
    "a level by linear algebra": lambda: P(systems.lorenz(s=10, r=28, b=2), "x1^2 + x2^2 + (x3 - 38)^2").bound(),
    "a level by elimination": lambda: P("x' = x - x^3 + y; y' = -y^3", "x^2 + y^2").bound(),
    "a level at values": lambda: P(EPIDEMIC, "S + I").bound().subs(b=3),
    "an ellipsoid": lambda: SWITCH.find_bound(),
    "a basin": lambda: S("x' = -y; y' = x + (x^2 - 1) y").region_of_attraction((0, 0), V="3/2*x^2 - x*y + y^2"),
    "ranges": lambda: SWITCH.ranges(),
    "ranges at values": lambda: EPIDEMIC.ranges().subs(b=0),
    "convergence": lambda: EPIDEMIC.subs(b=1).converges_to((1, 0)),
    "convergence at values": lambda: EPIDEMIC.converges_to((1, 0)).subs(b=2),
}
PARAMETRIC = {
    "ranges": EPIDEMIC.ranges,
    "convergence": lambda: EPIDEMIC.converges_to((1, 0)),
    "a level": lambda: P(S("x' = b - k x", assume="k > 0"), "x^2").bound(),
    "a theorem": EPIDEMIC.find_bound,
}


@pytest.mark.parametrize("name", NUMERIC)
def test_a_certificate_needs_no_search_even_after_a_pickle(name, monkeypatch):
    result = loads(dumps(NUMERIC[name]()))
    monkeypatch.setattr(isolation, "_run", lambda *_: pytest.fail("it has searched"))
    assert Certificate.from_json(result.certificate().to_json()).verify()


@pytest.mark.parametrize("name", [*NUMERIC, *[f"free: {name}" for name in PARAMETRIC]])
def test_what_the_checker_rejects_is_not_returned(name, monkeypatch):
    monkeypatch.setattr(checker, "verify", lambda *_: False)
    with pytest.raises(RejectedProofError):
        (NUMERIC.get(name) or PARAMETRIC[name.removeprefix("free: ")])()


def test_the_guard_catches_a_sign_that_is_false_at_an_edge(monkeypatch):
    from sage_qebounds.logic.tree import EQ
    from sage_qebounds.provers.termwise.forms import Forms

    signs = Forms.signs
    monkeypatch.setattr(Forms, "signs", lambda self, p: signs(self, p) & ~EQ or EQ)
    with pytest.raises(RejectedProofError, match="at a = 0"):
        S("x' = -a x", assume="a >= 0").ranges()


def test_the_guard_catches_a_closed_form_that_is_too_low(monkeypatch):
    from sage_qebounds.provers.exact.parametric.closed_form import ClosedForm

    level = ClosedForm.level
    monkeypatch.setattr(ClosedForm, "level", lambda *arguments: level(*arguments) * 99 / 100)
    with pytest.raises(RejectedProofError, match="at b = "):
        PARAMETRIC["a level"]()


def test_the_values_reach_the_edges_of_a_domain():
    with Budget(10) as budget:
        found = edge_values("abc", read_formula("a >= 0, b > 0, c > 0, b c <= 2", "abc"), budget)
        assert found == edge_values("abc", read_formula("a >= 0, b > 0, c > 0, b c <= 2", "abc"), budget)
    assert all(one["a"] >= 0 < min(one["b"], one["c"]) and one["b"] * one["c"] <= 2 for one in found)
    for is_edge in (lambda a, b, c: a == 0, lambda a, b, c: b * c == 2, lambda a, b, c: len({a, b, c}) < 3):
        assert any(is_edge(**one) for one in found)


def test_a_proof_with_free_parameters_certifies_values_at_which_no_search_succeeds(monkeypatch):
    from sage_qebounds.questions.convergence import posing

    def fails(*_):
        raise UndecidedError("nothing was found")

    theorem = loads(dumps(systems.lorenz().converges_to((0, 0, 0))))
    monkeypatch.setattr(posing, "sought_certificate", fails)
    assert theorem.subs(s="2*b").subs(r=1, b=QQ(8) / 3).certificate().verify()


def test_a_hypothesis_without_a_sum_of_squares_is_stated_as_such():
    """The divisor is positive, but has no floor."""
    proof = S("x' = -x/(x^2 + (x y - 1)^2); y' = -y/(x^2 + (x y - 1)^2)").converges_to((0, 0)).certificate()
    assert proof.verify() and "taking as given" in repr(proof) and "taking as given" in proof.claims()
    data = json.loads(proof.to_json())
    with pytest.raises(ValueError, match="before version 6"):
        Certificate(data | {"version": 5})


def test_the_checker_allows_no_rest_over_a_divisor_that_is_only_assumed_to_be_positive():
    system = S("x' = -x; y' = -y + 3x/(1 + x^2 + y^2)", assume="x, y >= 0")
    data = json.loads(system.converges_to((0, 0)).certificate().to_json()) | {"version": 6}
    assert Certificate(data).verify()
    data["system"]["divisor"] = {"D": data["system"]["divisor"]["D"], "assumed": True}
    assert not Certificate(data).verify()
