"""Basins on the scale of the state space, and levels of energies, against integrated orbits."""

import math
from itertools import product

import numpy
import pytest
from published import TUMOUR
from sage.all import QQ

from sage_qebounds import PolynomialSystem as S
from sage_qebounds import UndecidedError


def grid(*sides, count=12):
    return [
        [QQ((2 * k + 1, 2 * count)) * side for k, side in zip(own, sides)] for own in product(range(count), repeat=2)
    ]


def share_of_the_basin(system, point, sides, time):
    """Each point of the set is in it."""
    found, points = system.region_of_attraction(point), grid(*sides)
    reaches = [numpy.allclose(system.trajectory(x, time, 2)[-1], list(map(float, point)), 0.01) for x in points]
    inside = [x in found for x in points]
    assert all(is_reached for is_reached, is_inside in zip(reaches, inside) if is_inside)
    assert found.certificate().verify()
    return sum(inside) / sum(reaches)


@pytest.mark.slow
def test_a_quarter_of_the_basin_of_a_dormant_tumour():
    system = S(TUMOUR.replace("s", "0.1181"), assume="x, y >= 0")
    assert share_of_the_basin(system, (1.609, 8.19), (5, 500), 300) > 1 / 4


@pytest.mark.slow
@pytest.mark.parametrize("place", (0, 2))
def test_half_of_each_basin_of_a_toggle_switch(place):
    system = S("u' = 4/(1 + v^2) - u; v' = 4/(1 + u^3) - v", assume="u, v >= 0")
    assert share_of_the_basin(system, system.equilibria()[place], (4, 4), 60) > 1 / 2


@pytest.mark.slow
def test_a_higher_degree_does_no_worse():
    system = S("x' = -x + 2x^2 y; y' = -y")
    found = [system.region_of_attraction((0, 0), degree) for degree in (2, 4)]
    assert 10 < float(found[0].volume()) <= 1.01 * float(found[1].volume())
    assert not any((x, y) in one for one in found for x, y in grid(4, 4) if x * y >= 1)


def test_the_picture_has_the_simulated_basin():
    picture = S("x' = -x + x^3; y' = -y").region_of_attraction((0, 0), V="x^2 + 9y^2").plot(ranges={"x": (-2, 2)})
    (basin,) = (part for part in picture if part.options().get("legend_label") == "simulated basin")
    assert [min(basin.xdata), max(basin.xdata)] == pytest.approx([-1, 1], abs=0.05)


def test_the_level_of_an_energy():
    found = S("x'' + x' + sin(x) = 0").region_of_attraction((0, 0), V="x_t^2/2 + 1 - cos(x)")
    assert 1.99 < found.level() < 2 and float(found.volume()) == pytest.approx(16, rel=0.02)
    assert (3, 0) in found and (2 * QQ(355) / 113, 0) not in found and found.certificate().verify()


@pytest.mark.slow
def test_energies_of_a_power_system_and_of_a_food_chain():
    swing = S("d'' + d'/2 + sin(d) = 0.6").region_of_attraction((0.6435, 0), V="d_t^2/2 - cos(d) - 0.6d")
    saddle = 0.8 - 0.6 * (math.pi - math.asin(0.6))
    assert saddle - 0.002 < swing.level() < saddle and float(swing.volume()) == pytest.approx(3.937, rel=0.01)
    prey = S("x' = x(2 - x - y); y' = y(x - 1)").region_of_attraction((1, 1), V="x - log(x) + y - log(y)")
    assert ("1/20", 2) in prey and (0, 1) not in prey


@pytest.mark.parametrize(
    ("equations", "point", "error"),
    [
        ("x'' + x' + sin(x) = 0", (1, 0), ValueError),
        ("x'' - x' + sin(x) = 0", (0, 0), ValueError),
        ("x'' + sin(x) = 0", (0, 0), UndecidedError),
        ("x'' + x' + 3 sin(x) = 0", (0, 0), UndecidedError),  # this V rises
    ],
)
def test_an_energy_that_proves_nothing(equations, point, error):
    with pytest.raises(error):
        S(equations).region_of_attraction(point, V="x_t^2/2 - cos(x)")
