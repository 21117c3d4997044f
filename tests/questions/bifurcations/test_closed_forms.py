"""Bifurcations with other parameters free, against the textbooks and against diagrams with numbers."""

import random

import pytest
from published import AT_REST
from sage.all import QQ, SR, sqrt

from sage_qebounds import PolynomialSystem as S
from sage_qebounds import systems
from sage_qebounds.errors import RejectedProofError
from sage_qebounds.questions.bifurcations import closed_forms

a, b, g, m, s = SR.var("a b g m s")


def is_same(left, right):
    return (left - right).numerator().expand().is_trivial_zero()


def test_the_brusselator():
    (hopf,) = found = S(*AT_REST["Brusselator"][:1], assume="a, b > 0").bifurcations("b")
    assert is_same(hopf.value(), 1 + a**2) and is_same(hopf.frequency(), a) and hopf.is_supercritical() is True
    assert found.is_complete() and found.subs(a=2)[0].value() == 5
    with pytest.raises(ValueError, match="needs a value for a"):
        found.certificate()


@pytest.mark.slow
def test_lorenz():
    origin, *pair = found = systems.lorenz().bifurcations("r")
    assert (origin.name(), origin.value(), len(pair)) == ("pitchfork", 1, 2) and "(s - b - 1)" in str(found)
    for hopf in pair:
        assert is_same(hopf.value(), s * (s + b + 3) / (s - b - 1)) and hopf.is_supercritical() is False
        assert [bool(hopf.exists().subs(s=value, b=2)) for value in (2, 3, 4)] == [False, False, True]


def test_a_criticality_that_depends_on_a_parameter():
    (hopf,) = S("x'' = (p + a x^2) x' - 2x").bifurcations("p")
    assert hopf.is_supercritical().is_equivalent("a < 0") and hopf.frequency() == sqrt(2)


def test_special_values_are_left_out():
    found = S("x' = x(1 - x - a y); y' = y(1 - y - b x)", assume="x, y >= 0, a, b > 0").bifurcations("a")
    assert not found.is_complete() and "unless b = 1" in str(found) and not found.domain().subs(b=1)
    assert "degenerate" in [one.kind() for one in found.subs(b=1)]


def test_the_guard_catches_a_point_that_is_lost(monkeypatch):
    monkeypatch.setattr(closed_forms, "_of_closed_form", lambda *_: [])
    with pytest.raises(RejectedProofError):
        S("x' = p + a x - x^2").bifurcations("p")


FAMILIES = [
    ("x' = p + a x - x^3", ""),
    ("x' = a x(1 - x/p) - x y/(1 + x); y' = x y/(1 + x) - b y", "x, y >= 0, a, b, p > 0"),
    ("v' = v - v^3/3 - w + p; w' = a(v + 1 - b w)", "a, b > 0"),
    ("x' = -x + a y/20 + x^2 y; y' = p - a y/20 - x^2 y", "x, y >= 0, a, p > 0"),
    ("u' = p/(1 + v^2) - u; v' = a/(1 + u^2) - v", "u, v >= 0, a, p > 0"),
]


@pytest.mark.parametrize(("equations", "assume"), FAMILIES)
@pytest.mark.quick_cases(1)
def test_closed_forms_agree_with_numbers(equations, assume):
    system, chance, total = S(equations, assume=assume or ()), random.Random(equations), 0
    general = system.bifurcations("p")
    for _ in range(4):
        values = {str(x): QQ(2 * chance.randint(0, 30) + 1) / chance.choice((16, 64)) for x in system.parameters()}
        del values["p"]
        expected = sorted((float(one.value()), one.name()) for one in general.subs(values))
        there = sorted(
            (one for one in general if one.exists().subs(values)), key=lambda x: float(x.value().subs(**values))
        )
        assert [float(one.value().subs(**values)) for one in there] == pytest.approx([x for x, _ in expected])
        for one, (_, name) in zip(there, expected):
            side = one.is_supercritical() if one.kind() == "hopf" else None
            side = side.subs(values) if hasattr(side, "subs") else side
            assert name == (one.name() if side is None else "supercritical" if side else "subcritical")
        total += len(there)
    assert total
