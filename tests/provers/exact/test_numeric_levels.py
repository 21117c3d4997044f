"""The least level for numeric coefficients, against published values and against QEPCAD."""

from collections import Counter

import pytest
from generators import nonlinear_problem, quadratic_problem
from sage.all import AA, QQ, RDF, SR, Infinity, dumps, latex, loads, pi, polygen, sqrt
from support import CHUA, SPHERE, norm, same

from sage_qebounds import LyapunovBoundProblem, NoBoundError, UndecidedError, systems


@pytest.mark.parametrize(
    ("p1", "p", "x30", "radius", "volume"),
    [
        (1, 1, "38", 39.2462312416, 253210.95112),
        (1, 1, "36.1176833308308", 38.1636170254629, 232829.066213),
        (28, 10, "56", 182.895234128, 484302.554801),
        (28, 10, "52.553083214649", 176.530982245299, 435484.20394),
        (1, "1.62", "32.83", 43.9557632658, 219594.304534),
        (1, "1.6305016328603", "32.8003771982207", 44.0503956041365, 219592.149749487),
    ],
)
@pytest.mark.parametrize("form", ["implication", "exponential"])
def test_the_ellipsoids_of_the_paper(classic, p1, p, x30, radius, volume, form):
    bound = LyapunovBoundProblem(classic, f"{p1}*x1^2 + {p}*x2^2 + {p}*(x3 - {x30})^2", form=form).bound()
    assert float(bound.radius()) == pytest.approx(radius, rel=1e-10)
    assert float(bound.volume()) == pytest.approx(volume, rel=1e-10)
    assert bound.is_compact()


def test_results_are_exact_symbolic_expressions(classic):
    bound = LyapunovBoundProblem(classic, SPHERE).bound()
    radius = 152 / sqrt(15)
    assert bound.level().parent() is SR
    assert same(bound.radius(), radius)
    assert same(bound.volume() / pi, 4 * radius**3 / 3)
    assert all(map(same, bound.extent("x3"), (38 - radius, 38 + radius)))
    assert (0, 0, 38 + radius) in bound
    assert (0, QQ(10) ** -30, 38 + radius) not in bound


def test_cylinder_and_paraboloid(classic):
    cylinder = LyapunovBoundProblem(classic, "x2^2 + (x3 - 28)^2").bound()
    paraboloid = LyapunovBoundProblem(classic, "x1^2 - 20*x3").bound()
    assert same(cylinder.level(), QQ(12544) / 15)
    assert same(paraboloid.level(), 0)
    assert all(map(same, paraboloid.extent("x3"), (0, Infinity)))
    for bound in (cylinder, paraboloid):
        assert not bound.is_compact()
        assert same(bound.volume(), Infinity)
        assert "compact" not in repr(bound)
        assert "exist for all time" in repr(bound)


def test_attraction_is_not_claimed_without_the_exponential_condition():
    # V' = -2*x^2*y^2 - 2*x^4 is negative off x = 0, and yet x need not decay at any rate.
    problem = LyapunovBoundProblem({"x": "-x*y^2 - x^3", "y": "0"}, "x^2")
    assert same(problem.bound().level(), 0)
    assert "attract" not in repr(problem.bound())


@pytest.mark.parametrize("d", [0, "1/2", -7])
def test_lorenz_haken(d):
    system = systems.lorenz_haken(s=10, r=28, b="8/3", d=d)
    assert same(LyapunovBoundProblem(system, f"{norm(3)} + (x4 - 38)^2").bound().level(), QQ(23104) / 15)


def test_detuned_lorenz_haken():
    system = systems.detuned_lorenz_haken(s=2, r=20, b="1/4", d="1/2")
    assert same(LyapunovBoundProblem(system, f"{norm(4)} + (x5 - 22)^2").bound().level(), 484)


def test_lorenz84_has_a_cubic_level():
    level, g = LyapunovBoundProblem(systems.lorenz84(), norm(3)).bound().level(), polygen(QQ)
    assert AA(level).minpoly() == (9 * g**3 - 585 * g**2 - 728 * g - 2000) / 9
    assert float(level) == pytest.approx(66.2711728390535, rel=1e-14)
    assert float(level._sympy_()) == pytest.approx(float(level))
    assert str(level.n(digits=50)).startswith("66.27117283905")


@pytest.mark.parametrize("size", [4, 5, 40, 400])
def test_lorenz96(size):
    assert same(LyapunovBoundProblem(systems.lorenz96(size, F=8), norm(size)).bound().level(), 64 * size)


@pytest.mark.parametrize("form", ["implication", "exponential"])
@pytest.mark.quick_cases(1)
def test_chua(form):
    bound = LyapunovBoundProblem(systems.chua(), CHUA, form=form).bound()
    assert float(bound.level()) == pytest.approx(2021.8509105118, rel=1e-12)


@pytest.mark.parametrize(
    ("candidate", "reason"),
    [("x1^2 + x2^2 + 2*(x3 - 38)^2", r"cubic term 2\*x1\*x2\*x3"), (norm(3), "grows without limit along")],
)
def test_no_bound_says_why(classic, candidate, reason):
    with pytest.raises(NoBoundError, match=reason):
        LyapunovBoundProblem(classic, candidate).bound()
    assert not LyapunovBoundProblem(classic, candidate).holds(10**9)


def test_holds_is_sharp_at_an_irrational_level():
    problem = LyapunovBoundProblem(systems.lorenz84(), norm(3))
    level = problem.bound().level()
    assert problem.holds(level)
    assert not problem.holds(AA(level) - QQ(10) ** -40)


def test_an_infimum_that_no_rate_attains():
    problem = LyapunovBoundProblem({"x": "-x^3"}, "x^2", form="exponential")
    assert same(problem.bound().level(), 0)
    assert (problem.holds(0), problem.holds("1/1000")) == (False, True)


def test_every_level_may_work():
    bound = LyapunovBoundProblem({"x": "-1"}, "x").bound()
    assert same(bound.level(), -Infinity)
    assert (-(10**9),) not in bound


def test_the_derivative_is_the_slope_along_an_orbit(classic):
    problem = LyapunovBoundProblem(classic, "x1^2*x3 + x2^4")
    before, middle, after = (list(map(RDF, row)) for row in classic.trajectory([1, 2, 3], 2e-5, points=3))
    slope = (problem.candidate()(*after) - problem.candidate()(*before)) / 2e-5
    assert problem.derivative() == classic.lie_derivative(problem.candidate())
    assert float(problem.derivative()(*middle)) == pytest.approx(float(slope), rel=1e-5)


def test_a_quartic_set():
    bound = LyapunovBoundProblem({"x": "2 - x", "y": "-y"}, "x^4 + y^2").bound()
    assert same(bound.level(), 16)
    assert all(map(same, bound.extent("x") + bound.extent("y"), (-2, 2, -4, 4)))
    volume = bound.volume()
    assert abs(volume - 27.96860) < volume.error() < 0.1  # 16*Beta(1/4, 3/2)/2


def test_pickling_equality_and_latex(classic):
    problem = LyapunovBoundProblem(classic, SPHERE)
    for thing in (classic, problem, problem.bound(), problem.formula(), problem.bound().certificate()):
        copy = loads(dumps(thing))
        assert copy == thing
        assert hash(copy) == hash(thing)
        assert "x_{1}" in latex(thing)
    assert problem.bound() != LyapunovBoundProblem(classic, "x1^2 + x2^2 + (x3 - 37)^2").bound()


@pytest.mark.parametrize(("generator", "count"), [(quadratic_problem, 160), (nonlinear_problem, 60)])
@pytest.mark.slow
def test_the_default_route_agrees_with_qepcad_on_the_raw_formula(generator, count):
    seen = Counter()
    for seed in range(count):
        problem = LyapunovBoundProblem(*generator(seed), form="exponential" if seed % 4 == 3 else "implication")
        try:
            theirs = problem.eliminate(engine="qepcad", timeout=1)
        except UndecidedError:
            continue
        assert problem.eliminate().is_equivalent(theirs), (seed, problem)
        seen[str(theirs) == "false"] += 1
    assert min(seen[True], seen[False]) > count / 5


@pytest.mark.slow
def test_orbits_end_inside_random_compact_bounds():
    checked = 0
    for seed in range(60):
        problem = LyapunovBoundProblem(*nonlinear_problem(seed))
        try:
            bound = problem.bound()
        except NoBoundError:
            continue
        if "attracting" in repr(bound):
            end = problem.system().trajectory([7] * len(problem.system().states()), 200, points=3)[-1]
            assert float(bound.candidate()(*map(RDF, end))) <= float(bound.level()) + 0.01, (seed, problem)
            checked += 1
    assert checked > 10
