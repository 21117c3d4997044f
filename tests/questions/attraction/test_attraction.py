"""Regions of attraction, checked against orbits and against elimination."""

import random
import re

import numpy
import pytest
from orbits import excess, orbits_from, points_in
from sage.all import AA, QQ, dumps, loads, polygen, sqrt

from sage_qebounds import LyapunovBoundProblem, PolynomialSystem, UndecidedError, UnstableError, systems

BACKWARDS = PolynomialSystem("x' = -y; y' = x + (x^2 - 1) y")
LORENZ = systems.lorenz(s=10, r=10, b="8/3")
SPIRAL = (sqrt(24), sqrt(24), 9)


def check_by_orbits(system, region, equilibrium, duration):
    assert region.certificate().verify()
    orbits = orbits_from(system, points_in(region, 20), duration)
    assert excess(region, orbits).max() <= 1e-6
    assert numpy.abs(orbits[-1] - [float(x) for x in equilibrium]).max() < 1e-3


def test_the_exact_level_of_reversed_van_der_pol():
    region, t = BACKWARDS.region_of_attraction((0, 0), V="3/2 x^2 - x y + y^2"), polygen(QQ)
    assert AA(region.level()).minpoly() * 128 == 128 * t**5 + 852 * t**4 - 5844 * t**3 + 6615 * t**2 + 1700 * t + 125
    assert abs(float(region.level()) - 2.30447756499896) < 1e-13
    assert 0 < float(region.level() - region.certificate().level()) < 1e-3 and "exact" in region.certificate().note()
    check_by_orbits(BACKWARDS, region, (0, 0), 40)


@pytest.mark.slow
def test_the_search_nearly_fills_the_basin_of_reversed_van_der_pol():
    region = BACKWARDS.region_of_attraction((0, 0), degree=6)
    assert 13.3 <= float(region.volume()) < 13.73  # the cycle encloses 13.72
    check_by_orbits(BACKWARDS, region, (0, 0), 80)
    assert loads(dumps(region)) == region


@pytest.mark.slow
def test_an_irrational_equilibrium():
    region = LORENZ.region_of_attraction(SPIRAL)
    assert SPIRAL in region and (0, 0, 0) not in region and float(region.volume()) > 50
    assert "(2*sqrt(6), 2*sqrt(6), 9)" in repr(region)
    check_by_orbits(LORENZ, region, SPIRAL, 30)


@pytest.mark.parametrize(
    ("equations", "point", "candidate", "level", "inside", "outside"),
    [
        ("x' = x^3 - x; y' = -y", (0, 0), "x^2 + y^2", 1, (0.99, 0), (1, 0)),
        ("x' = x - x^3", (1,), "(x^2 - 1)^2", 1, (0.01,), (-1,)),
        ("x' = x^3 - x; y' = -y", (0, 0), "x^2/2 - x^4/4 + y^2", QQ(1) / 4, (0.99, 0), (5, 0)),
        ("x' = 2x - x^3", (sqrt(2),), "(x^2 - 2)^2", 4, (0.01,), (-1.4,)),
    ],
)
def test_other_equilibria_and_parts_are_left_out(equations, point, candidate, level, inside, outside):
    region = PolynomialSystem(equations).region_of_attraction(point, V=candidate)
    assert region.level() == level and re.match("The set (where )?V < ", repr(region))
    assert inside in region and outside not in region
    assert region.certificate().verify()


def test_global_stability():
    for region in (
        PolynomialSystem("x' = y - x; y' = -y").region_of_attraction((0, 0)),
        PolynomialSystem("x' = -x^3; y' = -y").region_of_attraction((0, 0), V="x^2 + y^2"),
    ):
        assert "Every solution converges" in repr(region) and (10**9, 1) in region


def test_errors_say_what_is_wrong_with_the_point():
    with pytest.raises(ValueError, match="not an equilibrium: y' = 1"):
        BACKWARDS.region_of_attraction((1, 0))
    with pytest.raises(ValueError, match="not an equilibrium"):
        LORENZ.region_of_attraction((4.5, 4.5, 9))
    for options in ({}, {"V": "x1^2 + x2^2 + x3^2"}):
        with pytest.raises(UnstableError, match="unstable"):
            LORENZ.region_of_attraction((0, 0, 0), **options)
    with pytest.raises(UnstableError):
        systems.lorenz(s=10, r=28, b="8/3").region_of_attraction((sqrt(72), sqrt(72), 27))
    with pytest.raises(UndecidedError, match="imaginary axis"):
        PolynomialSystem("x' = y; y' = -x - y^3").region_of_attraction((0, 0))


@pytest.mark.parametrize("candidate", ["x^2 + 2y^2", "x^2 - y^2", "x^2", "-x^2 - y^2", "(x - 1)^2 + y^2"])
def test_a_candidate_that_proves_nothing_gives_no_region(candidate):
    with pytest.raises((UndecidedError, ValueError), match="V"):
        BACKWARDS.region_of_attraction((0, 0), V=candidate)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.quick_cases(5)
def test_the_level_agrees_with_elimination(seed):
    a, b, c = (random.Random(10 * seed + k).choice([-2, -1, 1, 2]) for k in range(3))
    field = {"x": f"-2*x + ({a})*y + ({b})*x^2", "y": f"-3*y + ({c})*x*y"}
    level = PolynomialSystem(field).region_of_attraction((0, 0), V="x^2 + y^2").level()
    first = LyapunovBoundProblem(field, "x^2 + y^2").trapping_levels("qepcad")[1]
    assert first.lower() == 0 and abs(float(first.upper() - level)) < 1e-12


PENDULUM = PolynomialSystem("s' = c w; c' = -s w; w' = -s - w/2", assume="s^2 + c^2 = 1")
SWITCHED = PolynomialSystem("x' = -x + u x^3", inputs={"u": (0, 2)})


@pytest.mark.parametrize(
    ("system", "point", "candidate", "level", "outside"),
    [
        (PENDULUM, (0, 1, 0), "w^2/2 + 1 - c", 2, (0, -1, 0)),
        (PENDULUM, (0, 1, 0), None, 4, (0, -1, 0)),
        (BACKWARDS, (0, 0), "x^2 + y^2", 1, (1, 0)),
        (PolynomialSystem("x' = y; y' = -x + x^3 - y"), (0, 0), "y^2/2 + x^2/2 - x^4/4", QQ(1) / 4, (2, 0)),
        (PolynomialSystem("x' = y; y' = x - x^3 - y/4"), (1, 0), "y^2/2 - x^2/2 + x^4/4", 0, (-1, 0)),
        (SWITCHED, (0,), "x^2", QQ(1) / 2, (0.71,)),
        (PolynomialSystem("x' = -x + sin(t) x^2"), (0,), None, 1, (1,)),
        (PolynomialSystem("x' = -x + x^3"), (0,), "sqrt(2) x^2", sqrt(2), (1,)),
    ],
    ids=range(8),
)
@pytest.mark.quick_cases(1)
def test_energies_equations_inputs_and_irrational_coefficients(system, point, candidate, level, outside):
    region = system.region_of_attraction(point, V=candidate)
    assert AA(region.level()) == level and re.match("The set (where )?V < ", repr(region))
    assert point in region and outside not in region and region.certificate().verify()
    assert repr(loads(dumps(region))) == repr(region)


@pytest.mark.slow
def test_under_inputs_orbits_from_the_boundary_converge():
    system = PolynomialSystem("x' = -y; y' = x - u (1 - x^2) y", inputs={"u": (0.8, 1.2)})
    region = system.region_of_attraction((0, 0))
    for angle in range(6):
        ray = [QQ(float(f(angle))) for f in (numpy.cos, numpy.sin)]
        start = [0.999 * float(x) * float(region.level() / region.candidate()(*ray)) ** 0.5 for x in ray]
        assert start in region and abs(system.trajectory(start, 60, points=2)[-1]).max() < 1e-3


def test_levels_in_free_parameters():
    cubic = PolynomialSystem("x' = -a x + x^3", assume="a > 0").region_of_attraction([0], V="x^2")
    assert str(cubic.level()) == "a" and repr(cubic).startswith("The set V < gamma") and loads(dumps(cubic)) == cubic
    assert (1.9,) in cubic.subs(a=4) and (2,) not in cubic.subs(a=4) and cubic.subs(a=4).certificate().verify()
    either = PolynomialSystem("x' = -x + b x^3").region_of_attraction([0], V="x^2")
    assert either.subs(b=2).level() == QQ(1) / 2 and "Every solution converges" in repr(either.subs(b=-1))
    logistic = PolynomialSystem("x' = x (1 - x/K)", assume="K > 0").region_of_attraction(["K"], V="(x - K)^2")
    assert "equilibrium at (3)" in repr(logistic.subs(K=3)) and logistic.subs(K=3).level() == 9
    with pytest.raises(UndecidedError, match="nothing is claimed"):
        PolynomialSystem("x' = -a x + x^3").region_of_attraction([0], V="x^2").subs(a=-1)


def test_a_point_next_to_the_equilibrium_will_do():
    region = LORENZ.region_of_attraction((4.899, 4.899, 9), effort=0.1)
    assert SPIRAL in region and "the equilibrium next to (4.899, 4.899, 9)" in repr(region)


def test_an_irrational_coefficient_is_read_exactly():
    system = PolynomialSystem("x' = 1 - x; y' = x - y")
    bound = LyapunovBoundProblem(system, "sqrt(2) x^2 + y^2").bound()
    assert abs(bound.level() - LyapunovBoundProblem(system, "1.41421356237 x^2 + y^2").bound().level()).n() < 1e-10
    assert AA(LyapunovBoundProblem(system, bound.candidate()).bound().level()) == AA(bound.level())
    assert bound.certificate().verify()
