"""Closed forms from the equations alone, and bounds on time averages."""

import random

import numpy
import pytest
from sage.all import QQ, SR, dumps, latex, loads
from scipy.integrate import solve_ivp
from support import V1, same

from sage_qebounds import LyapunovBoundProblem as Problem
from sage_qebounds import NoBoundError, UndecidedError, systems
from sage_qebounds import PolynomialSystem as System

COVERED = {
    "Lorenz": systems.lorenz(),
    "Lorenz-Haken": systems.lorenz_haken(),
    "detuned Lorenz-Haken": systems.detuned_lorenz_haken(),
    "Lorenz-Stenflo": systems.lorenz_stenflo(),
    "Lorenz-84": systems.lorenz84(a="a", b="b", F="F", G="G"),
    "Lorenz-96": systems.lorenz96(5),
    "SIR": systems.sir(),
    "predator and prey": systems.predator_prey(),
    "Holling": systems.holling(K="K", m="m", d="d"),
    "three wave": System("x' = h y - a x + y z; y' = h x - b y - x z; z' = x y - d z", assume="a, b, d, h > 0"),
    "motor": System("x' = y z - x; y' = g z - y - x z; z' = s (y - z) - T", assume="s, g > 0"),
    "virus": System(
        "x' = l - d x - b x v; y' = b x v - a y; v' = k y - u v", assume="x, y, v >= 0, l, d, b, a, k, u > 0"
    ),
    "chemostat": System(
        "s' = D (c - s) - m s x/(k + s)/Y; x' = m s x/(k + s) - D x", assume="s, x >= 0, D, c, m, k, Y > 0"
    ),
    "oscillator": System("x' = y; y' = F - k x - c y", assume="k, c > 0"),
    "disturbed": System("x' = u - a x - y^2; y' = x y - y", inputs={"u": ("-d", "d")}, assume="a, d > 0"),
}


@pytest.mark.parametrize("name", COVERED)
@pytest.mark.quick_cases(2)
def test_a_short_theorem_that_equals_the_numeric_bound_for_its_function(name):
    system, chance = COVERED[name], random.Random(name)
    bound = system.find_bound()
    assert bound.domain().is_equivalent(system.assumptions()) and bound.is_compact()
    assert len(repr(bound).splitlines()) <= 12 and "Nothing is claimed" not in repr(bound)
    assert loads(dumps(bound)) == bound
    for _ in range(4):
        values = {str(p): QQ(chance.randint(1, 12)) / chance.choice([1, 3, 4]) for p in system.parameters()}
        special = bound.subs(values)
        assert same(special.level(), Problem(system.subs(values), special.candidate()).bound().level())
    assert special.certificate().verify()


def test_the_choices_are_those_of_the_papers():
    assert systems.lorenz().find_bound() == Problem(systems.lorenz(), V1).bound()
    assert bool(systems.lorenz96(5).find_bound().level() == 5 * SR.var("F") ** 2)
    assert systems.predator_prey().find_bound() == Problem(systems.predator_prey(), "e x + y").bound()


def test_what_is_not_covered_is_not_called_impossible():
    bound = loads(dumps(systems.unified_lorenz().find_bound()))
    assert bound.domain().is_equivalent("0 <= a < 1/29") and "Nothing is claimed" in repr(bound)
    assert same(bound.subs(a=0).level(), QQ(23104) / 15) and "Nothing" not in repr(bound.subs(a=0))
    with pytest.raises(UndecidedError, match="nothing is claimed at a = 1"):
        bound.subs(a=1)
    with pytest.raises(UndecidedError, match="proves nothing"):
        System("x' = a (y - x); y' = (c - a) x - x z + c y; z' = x y - b z", assume="a, b, c > 0").find_bound()
    with pytest.raises(UndecidedError, match="add assume='x, y >= 0'"):
        System("x' = x (r - x - y); y' = y (x - d)", assume="r, d > 0").find_bound()


def test_a_pivot_that_may_vanish_leaves_no_pole():
    bound = System("x' = 1 - x + a y z; y' = b x z - y; z' = c x y - z").find_bound()
    assert not bound.domain().subs(a=1, b=1, c=0) and bound.domain().example() is not None
    values = bound.domain().example()
    system = System("x' = 1 - x + a y z; y' = b x z - y; z' = c x y - z").subs(values)
    assert same(bound.subs(values).level(), Problem(system, bound.subs(values).candidate()).bound().level())


@pytest.mark.slow
def test_the_general_candidate_of_the_lorenz_system(classic):
    family = classic.candidates()
    assert family == Problem(classic, "x1^2 + p1 x2^2 + p1 (x3 - c3)^2", assume="p1 > 0")
    assert family.admissible().is_equivalent("(10 + 28 p1 - p1 c3)^2 < 40 p1")
    assert abs(float(family.optimize("volume").volume()) - 219592.149749487) < 1e-6
    assert same(family.bound().subs(p1=1, c3=38).level(), QQ(23104) / 15)
    assert len(family.monte_carlo({"p1": (1, 2), "c3": (30, 40)}, 10, seed=0).bounds()) > 3
    assert list(map(str, classic.candidates(symmetric=False).parameters())) == ["c1", "c2", "c3", "p1"]


@pytest.mark.parametrize("name", [name for name, system in COVERED.items() if system.region().atoms() == []])
def test_the_cubic_terms_of_every_candidate_cancel(name):
    system = COVERED[name]
    change = SR(system.candidates(symmetric=False).derivative())
    scale = SR.var("scale")
    assert change.subs({SR(x): scale * SR(x) for x in system.states()}).expand().degree(scale) == 2


def test_other_families():
    assert same(systems.competition().candidates(degree=1).optimize().level(), 3)
    assert systems.chua().candidates().subs(p1="1449/214", p2=1, p3="-70/107").bound().is_compact()
    with pytest.raises(NoBoundError, match="no quadratic V"):
        System("x' = -x; y' = x^2 - y").candidates()
    with pytest.raises(ValueError, match="no linear V"):
        systems.lorenz().candidates(degree=1)


def test_a_closed_form_is_typeset_as_a_statement():
    text = latex(systems.predator_prey().find_bound())
    assert all(
        part in text for part in ("r, K, a, e, d > 0", r"x, y \geq 0", "V = e x + y", r"\limsup", "cases", "d > r")
    )
    assert "exists for all time" in latex(Problem(systems.lorenz(), "x2^2 + (x3 - r)^2").bound())


def average(slope, start, quantity, duration):
    times = numpy.linspace(duration / 5, duration, 20_000)
    return quantity(solve_ivp(slope, (0, duration), start, "LSODA", times, rtol=1e-8, atol=1e-10).y).mean()


def lorenz(_, x, r=28):
    return [10 * (x[1] - x[0]), r * x[0] - x[1] - x[0] * x[2], x[0] * x[1] - 8 / 3 * x[2]]


@pytest.mark.parametrize(("power", "degree"), [(1, 2), (1, 4), (2, 4), (3, 4)])
def test_a_mean_that_an_equilibrium_attains_is_exact(classic, power, degree):
    bound = classic.mean_bound(f"x3^{power}", degree)
    assert bound.level() == 27**power and bound.certificate().verify() and "attained" in repr(bound)
    assert loads(dumps(bound)) == bound and "average" in bound.certificate().claims() and r"\int" in latex(bound)


@pytest.mark.parametrize(("degree", "most"), [(6, 595_200), (8, 593_200)])
@pytest.mark.quick_cases(1)
def test_the_mean_of_a_fourth_power(classic, degree, most):
    bound = classic.mean_bound("x3^4", degree)
    assert 592827.338 < bound.level() <= most and bound.certificate().verify()


@pytest.mark.slow
def test_the_mean_on_a_limit_cycle():
    oscillator = systems.van_der_pol()
    bound = oscillator.mean_bound("x^2 + y^2", 12, within=oscillator.trapping_region((2, 0), degree=10))
    assert 4.118753 < bound.level() < 4.118754 * 1.001 and bound.certificate().verify()
    with pytest.raises(UndecidedError, match="stay bounded"):
        System("x' = x").mean_bound("-x^2")


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.quick_cases(1)
def test_no_bound_lies_below_the_mean_on_an_orbit(classic, seed):
    chance = random.Random(seed)
    weights = {(i, j): chance.randint(-3, 3) for i in range(3) for j in range(i, 3)}
    quantity = " + ".join(f"({c})*x{i + 1}*x{j + 1}" for (i, j), c in weights.items())
    bound, times = classic.mean_bound(quantity), numpy.linspace(0, 50, 50_001)
    orbit = solve_ivp(lorenz, (0, 50), (-8, -8, 26), "LSODA", times, rtol=1e-9, atol=1e-10).y
    seen = sum(c * orbit[i] * orbit[j] for (i, j), c in weights.items()).mean()
    # Over a finite time, the average may exceed the bound by what the auxiliary function has lost.
    first, last = (float(bound.certificate().candidate()(*map(QQ, orbit[:, k].tolist()))) for k in (0, -1))
    assert seen < bound.level() + (first - last) / 50 + 0.01


@pytest.mark.slow
def test_means_on_regions_under_inputs_and_in_the_true_time():
    uncertain = systems.lorenz(s=10, b="8/3").with_inputs(r=(20, 30)).mean_bound("x3")
    assert uncertain.level() == 29 and uncertain.certificate().verify()
    assert systems.holling().mean_bound("x").level() == 3

    def slowed(_, z):
        x, y = z
        change = 1 - x * x - y * y
        return numpy.array([x * change - y, y * change + x]) / (1 + (x + 1) ** 2)

    # The motion is slow where x is positive. With the denominator left out, the mean of x would be 0.
    system = System("x' = (x (1 - x^2 - y^2) - y)/(1 + (x + 1)^2); y' = (y (1 - x^2 - y^2) + x)/(1 + (x + 1)^2)")
    bound, seen = system.mean_bound("x", 6), average(slowed, (1, 0), lambda z: z[0], 2000)
    assert abs(seen - 0.4) < 0.01 and 0.4 <= bound.level() < 0.401 and bound.certificate().verify()


@pytest.mark.slow
def test_a_case_that_has_the_value_of_another_is_merged_with_it():
    enzyme = "s' = b c - a (E - c) s; c' = a (E - c) s - (b + k) c"
    bound = System(enzyme, assume="s, c >= 0, c <= E, a, b, k, E > 0").find_bound()
    assert [level for _, level in bound.cases()] == [0]
