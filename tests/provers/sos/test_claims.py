"""What is printed or raised is true, and depends on nothing but the problem."""

import numpy
import pytest
from sage.all import QQ, SR, assume, assumptions, diff, dumps, forget, latex, loads, proof, sqrt
from support import same

from sage_qebounds import Formula, LyapunovBoundProblem, NoBoundError, PolynomialSystem, systems

a, b = SR.var("a b")
CHAIN = {"x": "-2*x + a*y", "y": "-2*y + a*z", "z": "-2*z", "w": "1 - 9*w"}
NORM = "x^2 + y^2 + z^2 + w^2"
SETTINGS = {
    "positive": lambda: assume(a > 0),
    "negative": lambda: assume(a < 0, b < 0),
    "domain": lambda: SR.var("a", domain="positive"),
    "several": lambda: (assume(a, "integer"), assume(a > 0), assume(a > 1), assume(b, "real")),
}


@pytest.fixture(autouse=True)
def forgetting():
    yield
    if assumptions():
        forget()


def sages_view():
    return list(map(str, assumptions())), str(abs(a)), str(abs(b) ** 2), a.is_integer(), bool(a > 0)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("moment", ["before", "after"])
@pytest.mark.quick_cases(1)
def test_sages_assumptions_change_nothing_and_stay(setting, moment):
    problem = LyapunovBoundProblem(CHAIN, NORM)
    plain = problem.bound()
    printed, stored = [repr(plain), str(plain.radius()), str(plain.volume())], dumps((plain, plain.level()))
    SETTINGS[setting]()
    view = sages_view()
    bound = problem.bound() if moment == "before" else plain
    assert [repr(bound).partition("\nSigns from Sage's")[0], str(bound.radius()), str(bound.volume())] == printed
    loaded, level = loads(stored)
    for value in (-2, 2):
        expected = problem.subs(a=value).bound().level()
        assert float(expected) == pytest.approx(0.0507209250)
        answers = [x.subs(a=value).level() for x in (bound, loaded)]
        answers += [x.subs(a=value) for x in (bound.level(), level, bound.cases()[1][1], bound.radius() ** 2)]
        answers.append(bound.subs(a="-b").subs(b=-value).level())
        assert all(same(answer, expected) for answer in answers)
    assert float(diff(bound.level(), a).subs(a=-2)) < 0
    assert sages_view() == view


def test_radicals_with_several_parameters_stay_right_under_assumptions():
    assume(a > 0)
    bound = LyapunovBoundProblem({"x": "a*b - x"}, "x^2").bound()
    assert same(bound.radius().subs(b=3).subs(a=-2), 6)
    assert same(bound.extent("x")[1].subs(b=-3).subs(a=-2), 6)
    _, *others = PolynomialSystem({"x": "x*(a*b - x^2)"}).equilibria()
    assert same(others[0][0].subs(b=-2).subs(a=-2), 2)


def test_other_global_settings_change_nothing_and_stay():
    with numpy.errstate(all="raise"):
        proof.all(False)
        try:
            volume = LyapunovBoundProblem({"x": "1 - x", "y": "-y"}, "x^4 + y^4").bound().volume()
            assert not any(proof.all().values())
        finally:
            proof.all(True)
        assert numpy.geterr()["invalid"] == "raise"
    assert abs(volume - 3.708149) < volume.error()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: PolynomialSystem("dx/dt = -x + t"),
        lambda: PolynomialSystem("x' = t*y; dy/dt = -y"),
        lambda: PolynomialSystem("dx/dt = -x", assume="t > 0"),
        lambda: PolynomialSystem("dx/dt = a - x").subs(a="t"),
        lambda: PolynomialSystem("dx/dt = -x").lie_derivative("t*x"),
        lambda: PolynomialSystem("dt/dt = -t"),
        lambda: LyapunovBoundProblem("dx/dt = -x", "(x - t)^2"),
        lambda: LyapunovBoundProblem("dx/dt = a - x", "x^2").bound().subs(a="t"),
        lambda: LyapunovBoundProblem("dx/dt = -x", "x^2").holds("t^2"),
    ],
)
def test_time_is_not_taken_for_a_constant(attempt):
    with pytest.raises(ValueError, match="t is time here"):
        attempt()


def test_time_as_a_state_and_a_parameter_that_looks_like_it():
    assert same(LyapunovBoundProblem("dx/dt = -x + t; dt/dt = 1", "(x - t)^2").bound().level(), 1)
    bound = LyapunovBoundProblem("x' = -x + t", "(x - t)^2").bound()
    assert all("constant" in text for text in (repr(bound), latex(bound), repr(bound.subs(t=1))))
    with pytest.raises(NoBoundError, match=r"\(t\) = \(t1\).*large t1"):
        LyapunovBoundProblem({"t": "t"}, "t^2").bound()


def test_two_spellings_in_one_problem_are_two_variables():
    first = PolynomialSystem({"x1": "-x1", "x_1": "1 - x1"})
    second = PolynomialSystem({"x1": "-x_1", "x_1": "1 - x_1"})
    assert first != second
    one, other = (LyapunovBoundProblem({"x1": "-x1", "x_1": f"{x} - x_1"}, "x1^2").bound() for x in ("x1", "x_1"))
    with pytest.raises(ValueError, match="different systems"):
        one & other
    assert Formula("k1 > 0").subs(k1=1, k_1=-1)
    k1, k_1 = SR.var("k1 k_1")
    assert same(LyapunovBoundProblem({"x": k1 - SR.var("x")}, "x^2").bound().radius().subs({k1: 2, k_1: 5}), 2)
    problem = LyapunovBoundProblem(PolynomialSystem({"x": "k1 - x"}), (SR.var("x") - k_1) ** 2, assume="k1 > 0")
    assert "assuming k1 > 0" in repr(problem)


def test_bounds_that_spell_their_states_differently_intersect():
    left = LyapunovBoundProblem({"x1": "-x1"}, "(x1 - 1)^2").bound()
    both = left & LyapunovBoundProblem({"x_1": "-x_1"}, "(x_1 + 2)^2").bound()
    assert str(both.formula().solve("x1")) == "{0}"
    assert ((0,) in both, (1,) in both, both.volume(), both.certificate().verify()) == (True, False, 0, True)


@pytest.mark.parametrize(
    ("text", "solution"),
    [
        ("(x^2 - 1)/(x - 1) > 0", "(-1, 1) ∪ (1, +oo)"),
        ("x/x = 1", "(-oo, 0) ∪ (0, +oo)"),
        ("1/(1/x) >= 0", "(0, +oo)"),
        ("x + 1/(x - 2) >= 1/(x - 2)", "[0, 2) ∪ (2, +oo)"),
        ("not 0/x = 0", "{0}"),
    ],
)
def test_a_relation_is_false_where_it_divides_by_zero(text, solution):
    assert str(Formula(text).solve("x")).replace(" + ", " ∪ ") == solution


def test_a_derivative_that_only_vanishes_is_not_called_growth():
    with pytest.raises(NoBoundError, match=r"-2\*y\^2 is never positive, but vanishes on the line.*mixed term.*x\*y"):
        LyapunovBoundProblem({"x": "y", "y": "-x - y"}, "x^2 + y^2").bound()
    assert same(LyapunovBoundProblem({"x": "y", "y": "-x - y"}, "x^2 + y^2 + x*y/2").bound().level(), 0)
    with pytest.raises(NoBoundError, match="conserved"):
        LyapunovBoundProblem({"x": "y", "y": "-x"}, "x^2 + y^2").bound()


def test_printed_decimals_survive_any_magnitude():
    assert "V <= 1.11111111111e-401..." in repr(LyapunovBoundProblem({"x": "1/10^200 - 3*x"}, "x^2").bound())
    close = LyapunovBoundProblem({"x": "a - 665857/470832 - x"}, "x^2").bound().subs(a=sqrt(2))
    assert float(close.level()) == pytest.approx(2.543584239585e-24, rel=1e-9)


def test_a_certificate_typesets_its_proviso():
    cylinder = LyapunovBoundProblem(systems.lorenz(s=10, r=28, b=QQ(8) / 3), "x2^2 + (x3 - 28)^2").bound()
    assert "exists for all time" in latex(cylinder.certificate())
