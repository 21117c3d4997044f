"""Equilibria where a right side is not rational."""

import random

import numpy
import pytest
from generators import BY_HAND, random_term
from published import HODGKIN_HUXLEY
from sage.all import pi
from scipy.optimize import brentq, fsolve

from sage_qebounds import PolynomialSystem, UndecidedError

S = PolynomialSystem
PENDULUM = S("th'' + 1.5th' + sin(th) = 0.5")


def kinds(found):
    return [entry.kind() for entry in found]


def test_the_driven_pendulum():
    found = PENDULUM.equilibria(within="-pi < th < pi")
    assert found == [(pi / 6, 0), (5 * pi / 6, 0)] and kinds(found) == ["stable focus", "saddle"]
    assert found.is_complete() and found.certificate().verify() and "no other" in found.certificate().claims()
    with pytest.raises(ValueError, match="within="):
        PENDULUM.equilibria()


@pytest.mark.parametrize(
    ("within", "angles"), [("-pi < x < pi", [0]), ("-pi < x <= pi", [0, pi]), ("0 < x < 3", []), ("0 <= x <= 3", [0])]
)
def test_a_point_on_the_edge_is_in_or_out_exactly(within, angles):
    found = S("x' = sin(x)").equilibria(within=within)
    assert [x for (x,) in found] == angles and found.is_complete()


def test_the_neuron_needs_no_bounds():
    (rest,) = found = S(HODGKIN_HUXLEY).equilibria()
    assert found.is_complete() and rest.unstable() and abs(float(rest["v"]) + 59.572) < 1e-3


def test_the_toggle_switch_with_a_real_power():
    found = S("u' = 156.25/(1 + v^2.5) - u; v' = 15.6/(1 + u) - v", assume="u, v >= 0").equilibria()

    def excess(u):
        return 156.25 / (1 + (15.6 / (1 + u)) ** 2.5) - u

    expected = [brentq(excess, *ends, xtol=1e-14) for ends in ((0, 1), (1, 50), (50, 200))]
    assert numpy.allclose([float(u) for u, _ in found], expected, 1e-12)
    assert found.is_complete() and kinds(found) == ["stable node", "saddle", "stable node"]
    assert found.certificate().verify()


@pytest.mark.parametrize(
    ("equations", "assume", "expected", "kind"),
    [
        ("x' = -x log(x)", "x > 0", [(1,)], ["stable"]),
        ("x' = sqrt(x) - x", "x >= 0", [(0,), (1,)], ["undecided", "stable"]),
        ("x' = 1 - abs(x)", (), [(-1,), (1,)], ["unstable", "stable"]),
        ("x' = exp(x)", (), [], []),
    ],
)
def test_edges_of_a_function(equations, assume, expected, kind):
    found = S(equations, assume=assume).equilibria()
    assert found == expected and kinds(found) == kind


@pytest.mark.parametrize(
    ("equations", "within"),
    [
        ("x' = exp(x) - 1 - x", "-1 <= x <= 1"),  # a double zero, which no box tells from two
        ("x' = max(x, 0)", "-1 <= x <= 1"),  # a whole interval
        ("x' = x sin(1/(x^2 + 1/10^12))", "-1 <= x <= 1"),
        ("x' = exp(-x) - exp(-10^50)", None),  # its zero is very far away
    ],
)
@pytest.mark.quick_cases(2)
def test_what_boxes_do_not_settle_is_not_called_complete(equations, within):
    try:
        found = S(equations).equilibria(within=within, timeout=3)
    except UndecidedError:
        return
    assert not found.is_complete() and "there may be others" in str(found) and not found.domain()
    assert not found or "no other" not in found.certificate().claims()


def test_a_conserved_total():
    system = S("x' = y - x exp(x); y' = x exp(x) - y", assume="x, y >= 0")
    (rest,) = found = system.equilibria(start=(1, 2))
    assert abs(float(rest[0]) - brentq(lambda x: x + x * numpy.exp(x) - 3, 0, 3, xtol=1e-15)) < 1e-13
    assert found.is_complete() and rest.stable() and found.certificate().verify()
    with pytest.raises(ValueError, match="start="):
        system.equilibria()


def test_parameters_need_values():
    with pytest.raises(ValueError, match="needs a value for a"):
        S("x' = a - exp(x)").equilibria()


@pytest.mark.slow
def test_an_enclosed_point_has_a_basin():
    system = S("x' = exp(-x) - y; y' = x - y")
    (rest,) = system.equilibria()
    assert rest.stable() and tuple(map(float, rest)) in system.region_of_attraction(rest, effort=0.1)


@pytest.mark.parametrize("seed", [193, *range(9)])
@pytest.mark.quick_cases(3)
def test_a_complete_list_has_all_that_newton_finds(seed):
    chance = random.Random(seed)
    rights = f"{random_term(chance, 2)} - x + 1/3", f"{random_term(chance, 2)} + y**3 - 2*y"
    found = S(dict(zip("xy", rights))).equilibria(within="-2 <= x <= 2, -2 <= y <= 2")

    def speed(point):
        return [eval(right, BY_HAND | dict(zip("xy", point.clip(-3, 3).tolist()))) for right in rights]

    points = numpy.array([list(map(float, entry)) for entry in found]).reshape(-1, 2)
    for entry, point in zip(found, points):
        slopes = [numpy.subtract(speed(point + step), speed(point - step)) for step in 1e-6 * numpy.eye(2)]
        assert numpy.abs(speed(point)).max() < 1e-12
        assert entry.kind() == "undecided" or bool(entry.stable()) == (numpy.linalg.eigvals(slopes).real.max() < 0)
    for start in numpy.random.default_rng(seed).uniform(-2, 2, (40, 2)) if found.is_complete() else ():
        zero = fsolve(speed, start, xtol=1e-13, full_output=True)[0]
        if abs(zero).max() < 2 and numpy.abs(speed(zero)).max() < 1e-12:
            assert abs(points - zero).max(axis=1).min() < 1e-8
    assert found.certificate().verify() if found else "quilibrium" in str(found)
