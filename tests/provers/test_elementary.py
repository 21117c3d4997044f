"""Right sides with elementary functions: every notation, orbits against SciPy, and their relaxation."""

import math
import random

import numpy
import pytest
import sympy
from generators import BY_HAND, random_term
from sage.all import QQ, SR, dumps, exp, latex, loads, max_symbolic, sqrt, var
from scipy.integrate import solve_ivp

from sage_qebounds import LyapunovBoundProblem, NoBoundError
from sage_qebounds import PolynomialSystem as System


@pytest.mark.parametrize("seed", range(20))
def test_random_fields_print_store_and_integrate(seed):
    chance = random.Random(seed)
    rights = [f"{random_term(chance, 3)} - exp({x}/9)" for x in "xy"]
    system = System(dict(zip("xy", rights)))
    assert System(repr(system)) == System(str(latex(system))) == loads(dumps(system)) == system

    def slope(_, point):
        return [eval(right, BY_HAND | dict(zip("xy", point.tolist()))) for right in rights]

    theirs = solve_ivp(slope, (0, 0.05), [0.6, -0.4], rtol=1e-10, atol=1e-12).y[:, -1]
    assert numpy.allclose(system.trajectory((0.6, -0.4), 0.05, 2)[-1], theirs, rtol=1e-7)


@pytest.mark.parametrize("term", ["abs(min(1, x))", "abs(sat(x))", "heav(max(-1, x + 4))", "sqrt(min(2, x)**2)"])
def test_sage_reads_no_false_sign_from_min_or_max(term):
    (right,) = System({"x": f"{term} + exp(x)"}).field().values()
    assert math.isclose(float(right.subs(x=-3)), eval(f"{term} + exp(x)", BY_HAND | {"x": -3}))


def test_every_notation_gives_the_same_system():
    x, (s,) = var("x"), sympy.symbols("x,")
    expected = System("x' = exp(-x)/2 - sqrt(x) + max(0, x) + x^2.5")
    assert System({x: exp(-x) / 2 - sqrt(x) + max_symbolic(0, x) + x ** (QQ(5) / 2)}) == expected
    assert System({s: sympy.exp(-s) / 2 - sympy.sqrt(s) + sympy.Max(0, s) + s ** sympy.Rational(5, 2)}) == expected
    assert System(r"\dot x = \frac{1}{2} e^{-x} - \sqrt{x} + \max\{0, x\} + x^{5/2}") == expected
    assert System("par h=0.5\nx'=h*EXP(-x)-sqrt(x)+max(0,x)+x^2.5\ndone") == expected
    assert System(expected.field()) == expected != System("x' = exp(-x)/2 - sqrt(x) + min(0, x) + x^2.5")


def test_implicit_equations_and_parameters():
    system = System("m x'' + exp(x') = -k x^n", assume="m > 0")
    assert list(map(str, system.parameters())) == ["k", "m", "n"]
    assert system.subs(m=2, k=1, n=3) == System("x' = x_t; x_t' = -(exp(x_t) + x^3)/2")
    assert System("x' = 1/(1 + x^n) - x", assume="x >= 0").subs(n=2) == System("x' = 1/(1 + x^2) - x", assume="x >= 0")
    assert bool(System("x' = exp(-x)").lie_derivative("x^2") == SR("2*x*exp(-x)"))
    with pytest.raises(ValueError, match="needs a value for k, m, n"):
        system.trajectory((1, 1), 1)


def test_initial_values():
    system = System("x'' = -sin(x); x(0) = 1/2; x'(0) = -1")
    assert (
        list(system.initial_state().values())
        == [QQ(1) / 2, -1]
        == list(system.trajectory(system.initial_state(), 1)[0])
    )
    assert loads(dumps(system)).initial_state()["x"] == QQ(1) / 2
    assert System("x' = -x").initial_state() is System("x' = y; y' = -x; x(0) = 1").initial_state() is None
    file = System("par a=1\ninit X=2, u[1..2]=3\nx'=-a*x\ny'=x\ny(0)=-.5\nz'=0\nu[1..2]'=0\ndone")
    assert list(file.initial_state().values()) == [2, QQ(-1) / 2, 0, 3, 3]


def test_a_rate_function_of_a_neuron_is_smooth_where_it_is_zero_over_zero():
    for rate in ("0.1(v + 40)/(1 - exp(-(v + 40)/10))", "(-40 - v)/(10(exp(-0.1v - 4) - 1))"):
        assert System(f"m' = {rate} - m; v' = 0").trajectory((0, -40), 30)[-1, 0] == pytest.approx(1)


def test_jumps_in_time_and_in_a_state():
    assert System("x' = heav(t - 10) heav(10.5 - t)").trajectory([0], 100)[-1, 0] == pytest.approx(0.5)
    assert abs(System("x' = -sign(x)").trajectory([1], 3)[-1, 0]) < 1e-9


def test_the_conditions_of_xpp():
    system = System("par a=2\nx'=if(t<1)then(a)else(-1)\ny'=(t>=1)&(t<1.5)\nz'=1-2<t\ndone")
    assert numpy.allclose(system.trajectory((0, 0, 0), 3)[-1], [0, 0.5, 2])


@pytest.mark.parametrize(
    ("equations", "assume", "term"),
    [
        ("x' = -x + 1/(1 + exp(-4x))", (), "1/(1 + exp(-4*x))"),
        ("x' = heav(x - 1) - x", (), "heav(x - 1)"),
        ("x' = 1/(1 + x^2.5) - x", "x >= 0", "1/(1 + x^(5/2))"),
        ("x' = x^2.5/(2 + x^2.5) - x", "x >= 0", "x^(5/2)/(2 + x^(5/2))"),
        ("x' = max(0, 1 - x) - x", (), "heav("),
        ("x' = heav(t - 10) - x", (), "heav(t - 10)"),
    ],
)
@pytest.mark.quick_cases(2)
def test_a_global_question_relaxes_a_term_and_says_so(equations, assume, term):
    system = System(equations, assume=assume)
    bound = system.find_bound()
    assert f"such as {term}" in repr(bound) and term in bound.certificate().note() and bound.certificate().verify()
    assert system.trajectory([3], 30)[-1] in bound and float(bound.extent("x")[1]) < 1.001
    assert LyapunovBoundProblem(system, "x^2").bound().level() <= 1 and repr(loads(dumps(bound))) == repr(bound)


def test_no_bound_is_claimed_only_of_the_relaxed_system():
    with pytest.raises(NoBoundError, match="only about the relaxed system, in which heav"):
        LyapunovBoundProblem("x' = x - 2x heav(x^2 - 1)", "x^2").bound()


@pytest.mark.parametrize(
    ("equations", "assume", "words"),
    [
        ("x' = exp(x) - x", (), r"exp\(x\) is not polynomial, and is not known to be bounded"),
        ("x' = 1/(1 + x^2.5) - x", (), "not known to be defined"),
        ("x' = log(x) - x", "x >= 0", "not known to be defined"),
        ("x' = 1/x - x", (), "division by the state x needs a region"),
        ("x' = -sqrt(abs(x))", "x >= 0", "not invariant"),
        ("x' = 2 heav(x) - 1 - x", "x >= 0", "not invariant"),
    ],
)
def test_what_cannot_be_relaxed_is_stated_but_gets_no_global_bound(equations, assume, words):
    system = System(equations, assume=assume)
    with pytest.raises(ValueError, match=words):
        system.find_bound()


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ("x' = asin(x)", "the function asin"),
        ("par a=1\nx'=erf(x)\ndone", "line 2.*the function erf"),
        ("x' = exp(x)^1000", "limit"),
        ("x' = exp(x) + 9^99999999", "limit"),
        ("x' = " + "exp(" * 200 + "x" + ")" * 200, "nested"),
        ("x' = max(x)", "two arguments"),
        ("x' = e x + e^x", "both a parameter"),
    ],
)
def test_what_is_outside_the_class_is_refused_by_name(equations, words):
    with pytest.raises(ValueError, match=words):
        System(equations)
