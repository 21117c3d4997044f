"""The searches on regions, under inputs and with denominators, against orbits that SciPy integrates."""

import json
import math

import numpy
import pytest
from generators import competing_species
from sage.all import QQ, dumps, loads
from scipy.integrate import solve_ivp

from sage_qebounds import PolynomialSystem as System
from sage_qebounds import UndecidedError, UnstableError, systems


def switching(low, high, dwell, seed):
    values = numpy.random.default_rng(seed).choice([low, high], 10_000)
    return lambda t: values[int(t / dwell)]


def lorenz_under(r):
    return lambda t, x: [10 * (x[1] - x[0]), r(t) * x[0] - x[1] - x[0] * x[2], x[0] * x[1] - 8 / 3 * x[2]]


def duffing_under(u):
    return lambda t, x: [x[1], x[0] - x[0] ** 3 - x[1] / 4 + 0.3 * u(t)]


def holling(_, z, capacity=3):
    eaten = z[0] * z[1] / (1 + z[0])
    return [z[0] * (1 - z[0] / capacity) - eaten, eaten - z[1] / 2]


def oregonator(_, z):
    x, y, w = z
    return [25 * (8e-4 * y - x * y + x * (1 - x)), 2500 * (w - 8e-4 * y - x * y), x - w]


def species(count):
    rates, table = competing_species(count)
    floats = numpy.array(rates, dtype=float), numpy.array(table, dtype=float)
    return systems.lotka_volterra(rates, table), lambda _, x: x * (floats[0] - floats[1] @ x)


def tail(slope, start, duration):
    times = numpy.linspace(duration / 2, duration, 300)
    found = solve_ivp(slope, (0, duration), start, "LSODA", times, rtol=1e-9, atol=1e-12, max_step=duration / 2000)
    return found.y.T


def excess(bound, points):
    return max(float(bound.candidate()(*map(QQ, point)) - bound.level()) for point in points.tolist())


UNCERTAIN = systems.lorenz(s=10, b="8/3").with_inputs(r=(20, 30))
SEARCHES = {
    "competition": (
        systems.competition(),
        2,
        [lambda _, z: z * ([3, 2] - numpy.array([[1, 2], [1, 1]]) @ z)],
        (9, 1),
        40,
    ),
    "holling": (systems.holling(), 4, [holling], (9, 9), 200),
    "epidemic": (
        systems.sir(L=2, b="0.3", m="0.1", g="0.5", d="0.05"),
        2,
        [lambda _, z: [2 - 0.3 * z[0] * z[1] - z[0] / 10, 0.3 * z[0] * z[1] - 0.65 * z[1], z[1] / 2 - z[2] / 10]],
        (50, 1, 9),
        400,
    ),
    "oregonator": (systems.oregonator(), 2, [oregonator], (1, 1, 1), 40),
    "lorenz": (UNCERTAIN, 2, [lorenz_under(switching(20, 30, dwell, 0)) for dwell in (0.05, 0.4, 3)], (1, 1, 1), 40),
    "duffing": (
        System("x'' + x'/4 - x + x^3 = 0.3 cos t"),
        4,
        [duffing_under(u) for u in (math.cos, switching(-1, 1, 2.2, 1), lambda t: numpy.sign(math.sin(1.1 * t)))],
        (3, 3),
        400,
    ),
    "ten species": (*species(10)[:1], 2, species(10)[1:], [2] * 10, 100),
    "pendulum": (
        systems.pendulum(d="1/2", T="3/2"),
        2,
        [lambda _, z: [z[1] * z[2], -z[0] * z[2], 1.5 - z[0] - z[2] / 2]],
        (0, 1, -9),
        60,
    ),
    "network": (
        System({f"x{k}": f"2 tanh(x{(k + 1) % 5}) - tanh(x{k}) - x{k}" for k in range(5)}),
        2,
        [lambda _, x: 2 * numpy.tanh(numpy.roll(x, -1)) - numpy.tanh(x) - x],
        (9, 1, 2, -3, 4),
        40,
    ),
    "square of an input": (
        System("x' = u^2 - x", inputs={"u": (-1, 2)}),
        2,
        [lambda _, x: -x, lambda _, x: 4 - x],
        (9,),
        60,
    ),
}


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.slow
def test_a_set_is_found_that_holds_the_orbits(name):
    system, degree, slopes, start, duration = SEARCHES[name]
    bound = system.find_bound(degree)
    assert bound.is_compact() and loads(dumps(bound)) == bound
    for slope in slopes:
        assert excess(bound, tail(slope, start, duration)) < 1e-6 * (1 + abs(float(bound.level())))
    certificate = loads(dumps(bound)).certificate()
    data = json.loads(certificate.to_json())
    assert certificate.verify()
    assert len(data["system"].get("inputs", ())) == len(system.inputs())
    assert sum(len(data["system"].get(key, ())) for key in ("inequalities", "equations")) == len(
        system.region().atoms()
    )


@pytest.mark.slow
def test_the_search_does_better_than_the_usual_candidates():
    assert systems.competition().find_bound().volume() < 3  # x + y <= 3 has 4.5
    assert systems.holling().find_bound(4).volume() < 4.5  # and x + y <= 27/8 has 5.7
    closed = System(
        "S' = 1/10 - 3 S I - S/10; I' = 3 S I - 3/5 I; R' = I/2 - R/10", assume="S, I, R >= 0, S + I + R = 1"
    )
    found = closed.find_bound()
    assert (0, 1, 0) not in found and all(point in found for point in closed.equilibria())


def test_upper_bounds():
    peak = tail(holling, (2.99, 1e-3), 40)[:, 1].max()
    bound = systems.holling().upper_bound("y")
    assert peak < bound.level() < 2 and bound.certificate().verify() and "x, y >= 0" in repr(bound)
    bound = UNCERTAIN.upper_bound("x3")
    assert tail(lorenz_under(switching(20, 30, 0.4, 0)), (1, 1, 1), 40)[:, 2].max() < bound.level() < 54
    assert bound.certificate().verify() and "20 <= r <= 30" in repr(bound)


@pytest.mark.parametrize(
    ("system", "start", "slope"),
    [
        (
            System("x' = y; y' = (1 - x^2) y - x + sin(3t)/10"),
            (2, 0),
            lambda t, z: [z[1], (1 - z[0] ** 2) * z[1] - z[0] + math.sin(3 * t) / 10],
        ),
        (systems.brusselator(), (1, 1), lambda _, z: [1 - 4 * z[0] + z[0] ** 2 * z[1], 3 * z[0] - z[0] ** 2 * z[1]]),
        (systems.holling(K=4), (1, 1), lambda t, z: holling(t, z, 4)),
        (System("x' = x^3 - x + u", inputs={"u": ("-1/10", "1/10")}), (0.5,), lambda _, x: x**3 - x + 0.1),
    ],
    ids=["forced", "orthant", "denominator", "input"],
)
@pytest.mark.slow
def test_trapping_regions(system, start, slope):
    region = system.trapping_region(start, degree=8, effort=0.3)
    assert excess(region, tail(slope, start, 200)) < 1e-7 and start in region.basin()
    assert region.certificate().verify() and region.basin().certificate().verify()
    bound = system.upper_bound("x", within=region)
    assert tail(slope, start, 200)[:, 0].max() < bound.level() and bound.certificate().verify()


def test_a_region_of_attraction_in_an_orthant():
    basin = systems.competition().region_of_attraction((3, 0))
    assert (3, 0) in basin and (3, QQ(-1) / 100) not in basin and basin.certificate().verify()
    with pytest.raises(UnstableError):
        systems.competition().region_of_attraction((1, 1))
    with pytest.raises(UndecidedError, match="perhaps only in directions"):
        System("x' = x^2 - x; y' = y", assume="y >= 0").region_of_attraction((0, 0))
    line = System("x' = x^2 - x; y' = y", assume="y = 0").region_of_attraction((0, 0))
    assert (0.9, 0) in line and (1, 0) not in line and (0, 0.1) not in line


@pytest.mark.parametrize("start", [(1, 1), (2, 2), (10**9, 1), (1, 10**9), (2, "1e-12"), ("1/2", 2)])
def test_a_blow_up_under_an_input_ends_the_orbit_quietly(start, capfd):
    system = System("x' = 1 + x^2 + y; y' = y (3 - y + u x)", assume="x, y >= 0", inputs={"u": (-1, 1)})
    with pytest.raises(UndecidedError, match="blows up"):
        system.trajectory(start, 3)
    assert capfd.readouterr() == ("", "")


FOOD_CHAIN = "x' = x(1 - x) - 5x y/(1 + 3x); y' = 5x y/(1 + 3x) - 0.1y z/(1 + 2y) - 0.4y; z' = 0.1y z/(1 + 2y) - 0.01z"


@pytest.mark.parametrize(
    ("equations", "assume", "start"),
    [
        (FOOD_CHAIN, "x, y, z >= 0", (6, 6, 12)),
        (FOOD_CHAIN, "x, y, z >= 0", (1, 0, 12)),
        ("S' = 0.001(1 - S) - 9 S I; E' = 9 S I - E; I' = E - I", "S, E, I >= 0", (1, 0, 1e-3)),
    ],
)
@pytest.mark.quick_cases(1)
def test_a_population_that_crashes_stays_in_the_orthant(equations, assume, start):
    orbit = System(equations, assume=assume).trajectory(start, 2000)
    assert 0 <= orbit.min() < 1e-12 and orbit.max() < 26


def test_a_population_recovers_from_far_below_the_tolerance():
    x, y = System("x' = x (1 - y); y' = y (x - 1)").trajectory((1, 60), 100).T
    assert x.min() < 1e-20 and x[-2000:].max() > 50
    assert numpy.allclose(x - numpy.log(x) + y - numpy.log(y), 61 - math.log(60), rtol=1e-6)


def test_an_orbit_passes_the_jumps_of_a_given_signal():
    square_wave = {"u": lambda t: (-1) ** int(t)}
    heights = System("x' = u", inputs={"u": (-1, 1)}).trajectory([0], 40, 41, inputs=square_wave)[:, 0]
    assert numpy.allclose(heights, numpy.arange(41) % 2, atol=1e-5)


def test_a_trajectory_follows_the_true_equations():
    for system, slope, options in [
        (systems.duffing(), duffing_under(math.cos), {}),
        (systems.duffing(), duffing_under(lambda t: -1), {"inputs": {"u": -1}}),
        (systems.duffing(w="2 pi"), duffing_under(lambda t: math.cos(2 * math.pi * t)), {}),
        (systems.holling(), holling, {}),
    ]:
        assert numpy.allclose(system.trajectory((1, 1), 10, **options)[-1], tail(slope, (1, 1), 10)[-1], atol=1e-6)
    given = UNCERTAIN.trajectory((1, 1, 1), 2, inputs={"r": lambda t: 25 + t})
    assert numpy.allclose(given[-1], tail(lorenz_under(lambda t: 25 + t), (1, 1, 1), 2)[-1], atol=1e-5)
    chosen = System("x' = u", inputs={"u": (-1, 2)}).trajectory([0], 100)[:, 0]
    assert {-1, 2} <= set(numpy.round(numpy.diff(chosen) * 50, 3))


def test_a_badly_scaled_model_gets_a_short_v():
    infection = System(
        "T' = 10000 - 0.01 T - 2.4e-8 T V; I' = 2.4e-8 T V - I; V' = 3000 I - 23 V", assume="T, I, V >= 0"
    )
    bound = infection.find_bound()
    assert (10**6, 0, 0) in bound and bound.certificate().verify()
    assert "..." not in repr(bound)
