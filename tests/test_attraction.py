"""Regions of attraction, checked against orbits and against elimination."""

import random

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


def test_the_search_nearly_fills_the_basin_of_reversed_van_der_pol():
    region = BACKWARDS.region_of_attraction((0, 0), degree=6)
    assert 13.3 <= float(region.volume()) < 13.73  # the cycle encloses 13.72
    check_by_orbits(BACKWARDS, region, (0, 0), 80)
    assert loads(dumps(region)) == region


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
    assert region.level() == level and repr(region).startswith("Bound V < ")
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
        LORENZ.region_of_attraction((4.899, 4.899, 9))
    for options in ({}, {"V": "x1^2 + x2^2 + x3^2"}):
        with pytest.raises(UnstableError, match="unstable"):
            LORENZ.region_of_attraction((0, 0, 0), **options)
    with pytest.raises(UnstableError):
        systems.lorenz(s=10, r=28, b="8/3").region_of_attraction((sqrt(72), sqrt(72), 27))
    with pytest.raises(UndecidedError, match="imaginary axis"):
        PolynomialSystem("x' = y; y' = -x - y^3").region_of_attraction((0, 0))


@pytest.mark.parametrize("candidate", ["x^2 + y^2", "x^2 - y^2", "x^2", "-x^2 - y^2", "(x - 1)^2 + y^2"])
def test_a_candidate_that_proves_nothing_gives_no_region(candidate):
    with pytest.raises((UndecidedError, ValueError), match="V"):
        BACKWARDS.region_of_attraction((0, 0), V=candidate)


@pytest.mark.parametrize("seed", range(8))
def test_the_level_agrees_with_elimination(seed):
    a, b, c = (random.Random(10 * seed + k).choice([-2, -1, 1, 2]) for k in range(3))
    field = {"x": f"-2*x + ({a})*y + ({b})*x^2", "y": f"-3*y + ({c})*x*y"}
    level = PolynomialSystem(field).region_of_attraction((0, 0), V="x^2 + y^2").level()
    first = LyapunovBoundProblem(field, "x^2 + y^2").trapping_levels("qepcad")[1]
    assert first.lower() == 0 and abs(float(first.upper() - level)) < 1e-12
