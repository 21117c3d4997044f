"""The routes that the manual lists for a Sage without QEPCAD, and the advice for the others."""

import pickle
from importlib import metadata
from types import SimpleNamespace

import pytest
from sage.all import QQ
from sage.features import FeatureNotPresentError
from support import CHUA, V1, V2, same

from sage_qebounds import Formula, UndecidedError, systems
from sage_qebounds import LyapunovBoundProblem as Problem
from sage_qebounds import PolynomialSystem as System
from sage_qebounds.qe import qepcad, reduce


@pytest.fixture(autouse=True)
def no_engine(monkeypatch):
    monkeypatch.setattr(qepcad, "shutil", SimpleNamespace(which=lambda _: None))
    monkeypatch.setattr(reduce.SESSION, "can_start", lambda _: False)


def test_exact_levels_and_closed_forms(classic):
    for bound in (Problem(systems.lorenz(), V1).bound(), systems.lorenz().find_bound()):
        assert same(bound.subs(s=10, r=28, b="8/3").level(), QQ(23104) / 15) and "attracting" in repr(bound)
    assert "global minimum" in repr(Problem(classic, V2).optimize())
    assert Problem(systems.chua(), CHUA).bound().certificate().verify()
    assert str(systems.sir().find_bound().level()) == "L/m"
    assert same(Problem(systems.holling(), "x + y").bound().level(), QQ(27) / 8)
    assert same(Problem(System("x' = u - x", inputs={"u": (-1, 2)}), "x^2").bound().level(), 4)


@pytest.mark.slow
def test_the_searches(classic):
    backwards = System("x' = -y; y' = x + (x^2 - 1) y")
    found = [
        classic.find_bound(4).n(),
        classic.upper_bound("x3"),
        classic.mean_bound("x3"),
        systems.holling().find_bound(),
    ]
    found += [backwards.region_of_attraction((0, 0)), systems.van_der_pol().trapping_region((2, 0), 8, effort=0.3)]
    assert all(result.certificate().verify() for result in found)


@pytest.mark.parametrize(
    "ask", [Formula("forall x: x^2 + a x + b > 0").eliminate, Problem({"x": "a x - x^3"}, "x^2").bound]
)
def test_what_needs_it_says_so(ask):
    with pytest.raises(FeatureNotPresentError, match="needs QEPCAD") as caught:
        ask()
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), UndecidedError)


def test_the_wheel_is_advised_only_under_passagemath(monkeypatch):
    def missing(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", lambda _: "10.8")
    assert "pip install passagemath-qepcad" in qepcad.installation_advice()
    monkeypatch.setattr(metadata, "version", missing)
    assert "pip" not in qepcad.installation_advice() and "apt install qepcad" in qepcad.installation_advice()
