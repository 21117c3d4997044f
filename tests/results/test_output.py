"""Results as papers print them: short numbers, signs that show, and LaTeX that compiles."""

import re

import pytest
from sage.all import QQ, dumps, latex, loads
from support import SPHERE, V1, V2, typeset

from sage_qebounds import Formula, UndecidedError, systems
from sage_qebounds import LyapunovBoundProblem as Problem
from sage_qebounds import PolynomialSystem as System
from sage_qebounds.qe.qepcad import QepcadMissing
from sage_qebounds.questions.bounds import shortening

CLASSIC = systems.lorenz(s=10, r=28, b="8/3")
NEURON = System("v' = v - v^3/3 - w + 1/2; w' = (v + 0.7 - 0.8 w)/12.5")
BACKWARDS = System("x' = -y; y' = x + (x^2 - 1) y")
NUMERIC = {
    "given": lambda: Problem(CLASSIC, SPHERE).bound(),
    "optimum": lambda: Problem(CLASSIC, V2).optimize(),
    "ellipse": NEURON.find_bound,
    "degree 6": lambda: CLASSIC.find_bound(6),
    "region": systems.holling().find_bound,
    "forced": lambda: systems.duffing().find_bound(4),
    "trapping": lambda: systems.van_der_pol().trapping_region((2, 0), degree=8, effort=0.3),
    "attraction": lambda: BACKWARDS.region_of_attraction((0, 0), 4),
    "given basin": lambda: BACKWARDS.region_of_attraction((0, 0), V="3/2 x^2 - x y + y^2"),
}


@pytest.fixture(scope="module")
def results():
    return {name: make() for name, make in NUMERIC.items()}


def longest_number(text):
    return max(len(number.replace(".", "").strip("0")) for number in re.findall(r"(?<![A-Za-z_])\d[\d.]*", text))


def set_of(bound):
    """Its level and its functions, without the point that it was asked for."""
    claim, *lines = bound.details().splitlines()
    return "\n".join([claim.partition(" is ")[0], *[line for line in lines if " = " in line]])


@pytest.mark.slow
def test_short_numbers_are_proved_again_for_about_the_same_set(results):
    for name, bound in results.items():
        short = bound.n(5)
        assert short.certificate().verify(), name
        assert longest_number(set_of(short)) <= 5 >= longest_number(latex(short)), name
        assert "..." not in repr(short) and repr(loads(dumps(short))) == repr(short), name
        assert 0.75 < float(short.volume()) / float(bound.volume()) < 1.3, name


def test_a_basin_is_rounded_with_its_region(results):
    short = results["trapping"].basin().n(5)
    assert short.certificate().verify() and (2, 0) in short and "approach its part V <= " in repr(short)
    assert longest_number(set_of(short)) <= 5 >= longest_number(latex(short))


def test_rounding_passes_on_what_stopped_it(results, monkeypatch):
    def without_qepcad(*_):
        raise QepcadMissing

    monkeypatch.setattr(shortening, "solved", without_qepcad)
    with pytest.raises(UndecidedError, match="needs QEPCAD"):
        results["optimum"].n(3)


def test_a_level_is_rounded_to_the_safe_side(results):
    assert results["given"].n(3).level() == 1550
    assert results["given basin"].n(3).level() == QQ(23) / 10


def test_too_few_digits_get_the_number_that_is_needed():
    narrow = Problem(CLASSIC, "x1^2 + x2^2 + (x3 - 31.68)^2").bound()
    with pytest.raises(UndecidedError, match=r"it needs 2: use n\(2\)"):
        narrow.n(1)
    assert narrow.n(2).certificate().verify() and float(narrow.n(2).volume()) < 1.25 * float(narrow.volume())


def test_positive_factors_look_positive():
    printed = repr(Problem(systems.lorenz(), V1).bound())
    assert "= -" not in printed and "b - s" in printed
    printed = repr(Problem(systems.lorenz(r="rho", s="sigma", b=2), "x1^2 + x2^2 + (x3 - rho - sigma)^2").bound())
    assert "= -" not in printed and "(2 - sigma)" in printed


def statements(results):
    rooted = Problem({"x": "a*y - 2*x", "y": "a*z - 2*y", "z": "1 - 2*z"}, "x^2 + y^2 + z^2", assume="a > 0").bound()
    return [
        *results.values(),
        *(one().find_bound() for one in (systems.lorenz, systems.sir, systems.predator_prey, systems.unified_lorenz)),
        rooted,
        results["given"] & results["optimum"],
        results["given"].certificate(),
        systems.holling().mean_bound("x"),
        systems.duffing(),
        systems.lorenz().with_inputs(r=(20, 30)),
        Problem(systems.sir(), "S + I + R"),
        Formula("forall x: x^2 > a or a > root(1, t^3 - b, t)"),
    ]


@pytest.mark.slow
def test_latex_has_short_lines_and_no_question_marks(results):
    assert not any("?" in latex(thing) for thing in statements(results))
    assert max(map(len, latex(results["degree 6"]).splitlines())) < 250 and r"\xi_{1}" in latex(results["degree 6"])
    assert r"x, y \geq 0" in latex(results["region"]) and r"\cos" in latex(results["forced"])


@pytest.mark.slow
def test_latex_compiles_in_an_article_with_amsmath(results, tmp_path):
    body = "\n".join(rf"\[{latex(thing)}\]" for thing in statements(results))
    assert typeset(body, tmp_path) < 30
