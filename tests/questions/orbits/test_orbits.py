"""Periodic orbits, against closed forms, published values and SciPy."""

import random
import time

import numpy
import pytest
from published import BIFURCATING, OSCILLATING, bifurcating
from sage.all import QQ, RDF, RIF, SR, fast_callable
from scipy.integrate import solve_ivp
from support import ROOT

from sage_qebounds import CycleRing, PeriodicOrbit, PolynomialSystem, UndecidedError

S = PolynomialSystem
HOPF = "x' = x - y - x (x^2 + y^2); y' = x + y - y (x^2 + y^2)"
LORENZ, TURN = S(OSCILLATING["Lorenz"][0]), 2 * RIF.pi()


def one_turn(system, orbit):
    rights = [fast_callable(SR(f), vars=[*map(SR, system.states())], domain=RDF) for f in system.field().values()]
    times, start = (0, float(orbit.period().center())), [float(x.center()) for x in orbit.point()]
    run = solve_ivp(lambda _, x: [f(*x) for f in rights], times, start, "DOP853", None, True, rtol=1e-12, atol=1e-14)
    return run.sol(numpy.interp(numpy.linspace(0, 1, 20001), numpy.linspace(0, 1, len(run.t)), run.t))


def assert_integrates(system, orbit):
    for state, values in zip(system.states(), one_turn(system, orbit)):
        (low, high), swing = map(float, orbit.range(state)), numpy.ptp(values)
        assert abs(values[-1] - values[0]) < 1e-7 * swing
        assert -1e-8 < (values.min() - low) / swing < 1e-4 and -1e-8 < (high - values.max()) / swing < 1e-4


@pytest.mark.parametrize("name", OSCILLATING)
def test_published_orbits(name):
    equations, point, period, multiplier = OSCILLATING[name]
    orbit = (system := S(equations)).periodic_orbit(point, period=float(f"{period:.2g}"))
    assert abs(orbit.period().center() - period) < 1e-9 * period and orbit.period().relative_diameter() < 1e-8
    largest = next(x for x in orbit.multipliers() if 1 not in x)
    assert abs(largest.center() - multiplier) < 1e-5 and orbit.is_stable() == (abs(multiplier) < 1)
    assert orbit.certificate().verify() and system.periodic_orbit(point, ring=False).period().overlaps(orbit.period())
    assert_integrates(system, orbit)


@pytest.mark.parametrize("seed", range(8))
def test_a_circle_in_other_coordinates(seed):
    """Its radius, speed and rates are known. Half of them repel, in the plane or across it."""
    chance = random.Random(seed)
    radius, speed, shear = (QQ(chance.randint(5, 30)) / 10 for _ in range(3))
    pull, across = (QQ(chance.choice([-1, 1, 1])) * chance.randint(1, 9) / 20 for _ in range(2))
    y, inward = f"(v - {shear} x^2)", f"({pull}) (1 - (x^2 + (v - {shear} x^2)^2)/({radius**2}))"
    first = f"{inward} x - {speed} {y}"
    system = S(f"x' = {first}; v' = {inward} {y} + {speed} x + 2*{shear} x ({first}); z' = -({across}) z")
    period = TURN / speed
    orbit = system.periodic_orbit((radius * QQ("1001/1000"), shear * radius**2, 0), period=1.1 * float(period.center()))
    assert orbit.period().overlaps(period) and orbit.is_stable() == (pull > 0 and across > 0)
    for rate in (0, 2 * pull, across):
        assert any(x.real().overlaps((-rate * period).exp()) for x in orbit.multipliers())
    assert 0 <= orbit.range("x")[1] / radius - 1 < 1e-8 and orbit.certificate().verify()


@pytest.mark.parametrize(
    "term",
    [
        "exprel(3x) + atan(5y) + sin(pi x) + tan(x)",
        "(2 + x)^(1 + y/2) + sqrt(2) + log10(2 + y) + cosh(x)",
        "abs(x + 2) + max(x, -3) + heav(y + 2) + sat(x/2)",  # no kink is met
    ],
)
def test_every_function_that_is_read(term):
    orbit = (system := S(f"{HOPF}; z' = {term} - z")).periodic_orbit((1, 0, 0))
    assert orbit.period().overlaps(TURN) and orbit.multipliers()[1].overlaps((-TURN).exp())
    values = system.trajectory((1, 0, 0), 60, 20001)[-3000:, 2]
    assert numpy.allclose([*map(float, orbit.range("z"))], [values.min(), values.max()], atol=1e-3)
    assert orbit.certificate().verify()


@pytest.mark.parametrize("turns", [2, 3, 7])
def test_the_period_is_the_least(turns):
    assert S(HOPF).periodic_orbit((1, 0), period=6.28 * turns).period().overlaps(TURN)


@pytest.mark.parametrize(("size", "speed"), [("1e20", "1"), ("1", "1e-9"), ("1e-12", "1e6")])
def test_units_do_not_matter(size, speed):
    inward = f"(1 - {size} (x^2 + y^2))"
    system = S(f"x' = {speed} ({inward} x - y); y' = {speed} ({inward} y + x)")
    period = system.periodic_orbit((2 / float(size) ** 0.5, 0), ring=False).period()
    assert period.overlaps(TURN / RIF(speed)) and period.relative_diameter() < 1e-10


def test_a_conserved_total_is_a_hypothesis_and_no_multiplier():
    orbit = S(f"{HOPF}; z' = x - z; w' = z - x").periodic_orbit((1, 0, 0, 2))
    assert str(orbit).startswith("Among the solutions with z + w = 2, there is an attracting periodic orbit")
    assert (
        len(orbit.multipliers()) == 3 and 2 in orbit.point()["z"] + orbit.point()["w"] and "z + w = 2" in orbit.lemma()
    )


def test_a_repelling_cycle_has_no_ring_and_is_found_backward():
    orbit = S("x' = -y; y' = x - (1 - x^2) y").periodic_orbit((0.5, 0))
    assert type(orbit) is PeriodicOrbit and not orbit.is_stable() and abs(orbit.period().center() - 6.6632868593) < 1e-9
    assert not isinstance(S(HOPF).periodic_orbit((1, 0), period=6), CycleRing)


def test_a_file_gives_the_start():
    system = S(ROOT / "examples" / "BIOMD0000000010.xml")
    orbit = system.periodic_orbit()
    assert abs(orbit.period().center() - 1299.77) < 0.1 and orbit.is_stable()  # libRoadRunner's period
    assert_integrates(system, orbit)
    assert orbit.certificate() == system.periodic_orbit().certificate()


@pytest.mark.parametrize(
    ("equations", "options", "error", "words"),
    [
        (f"{HOPF}; z' = abs(x) - z", {}, UndecidedError, r"kink of abs\(x\)"),
        (f"{HOPF}; z' = sign(x) - z", {}, UndecidedError, r"jump of sign\(x\)"),
        (f"{HOPF}; z' = abs(x + 1) - z", {}, UndecidedError, "proves nothing"),  # it touches the kink
        (f"{HOPF}; z' = -z^3", {}, UndecidedError, "not to be isolated"),
        ("x' = x (2 - y); y' = y (x - 9); z' = -z", {"x0": (1, 1, 0)}, UndecidedError, "not to be isolated"),
        ("x' = y; y' = -x - y/100; z' = -z", {"period": 6.3, "effort": 0.05}, UndecidedError, "proves nothing"),
        (f"{HOPF}; z' = -z", {"x0": (0, 0, 0)}, UndecidedError, "comes to rest"),
        ("x' = y; y' = z; z' = -x", {}, UndecidedError, "escapes"),
        ("x' = y; y' = 1000(1 - x^2) y - x; z' = -z", {}, UndecidedError, "too stiff"),
        (OSCILLATING["Lorenz"][0], {"effort": 0.03}, UndecidedError, "does not close.*period="),
        ("x' = y; y' = -y; z' = 0", {}, ValueError, "two states, and this system has 1 once"),
        (f"{HOPF}; z' = log(z)", {}, ValueError, "no finite value"),
        (f"{HOPF}; z' = -a z", {}, ValueError, "value for a"),
        (f"{HOPF}; z' = -z", {"period": 0}, ValueError, "positive number"),
        (f"{HOPF}; z' = -z", {"period": "6"}, ValueError, "positive number"),
        (f"{HOPF}; z' = -z", {"x0": None}, ValueError, "no initial state"),
    ],
)
def test_what_is_not_proved_says_why(equations, options, error, words):
    with pytest.raises(error, match=words):
        S(equations).periodic_orbit(**{"x0": (1, 0, 0)} | options)


def test_the_time_limit_ends_the_search():
    begun = time.monotonic()
    with pytest.raises(UndecidedError, match="time limit"):
        LORENZ.periodic_orbit((1, 1, 1), timeout=0.3, effort=100)
    assert time.monotonic() - begun < 20


def test_pictures_show_the_proved_orbit(tmp_path):
    orbit = LORENZ.periodic_orbit((-13.76, -19.58, 27), period=1.56)
    space, *courses = orbit.plot().axes
    times, heights = courses[2].lines[0].get_data()
    assert space.name == "3d" and abs(times[-1] - 1.5586522107) < 1e-9 and abs(heights.max() - 39.82347) < 1e-3
    assert [len(orbit.plot(states).axes) for states in ("z", ["x", "z"])] == [1, 3]
    orbit.plot3d().save(str(tmp_path / "orbit.html"))
    assert "THREE" in (tmp_path / "orbit.html").read_text()


def test_cycles_grow_from_a_hopf_point_as_a_square_root():
    diagram = S("x' = p x - y - x (x^2 + y^2); y' = x + p y - y (x^2 + y^2)").bifurcations("p", (-1, 2))
    cycles = diagram.cycles(5)
    assert len(cycles) == 5 and cycles[-1][0] > 1
    assert all(0 < orbit.range("x")[1] ** 2 - p < 1e-7 and orbit.is_stable() for p, orbit in cycles)
    (dots,) = [
        part for part in diagram.plot("x", cycles=5) if "stable cycle" in str(part.options().get("legend_label"))
    ]
    assert numpy.allclose(numpy.square(dots.ydata), dots.xdata) and len(dots.xdata) == 10


@pytest.mark.slow
@pytest.mark.parametrize(("name", "stabilities"), [("Lorenz", {False}), ("FitzHugh and Nagumo", {True, False})])
def test_published_families(name, stabilities):
    """Lorenz's cycles end at r = 13.926. Those of the neuron turn stable at a fold, after their canards."""
    (equations, _, parameter, *_), cycles = BIFURCATING[name], bifurcating(name).cycles(10)
    assert {orbit._orbit.is_stable for _, orbit in cycles} - {None} == stabilities and len(cycles) >= 7
    assert name != "Lorenz" or 13.926 < min(value for value, _ in cycles) < 16
    value, orbit = cycles[len(cycles) // 2]
    assert_integrates(S(equations).subs({parameter: QQ(value)}), orbit)
