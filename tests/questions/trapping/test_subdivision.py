"""Sets that subdivision proves, against orbits from all over them; and their checker, by mutation."""

import json

import numpy
import pytest
from published import BEYOND_SQUARES
from sage.all import QQ, arcsin, dumps, latex, load, loads
from support import DATA

from sage_qebounds import Certificate, UndecidedError
from sage_qebounds import PolynomialSystem as System

SWING = System("d'' + d'/2 + sin(d) = 0.6")
PREY = System("x' = x(1 - x/4) - y (1 - exp(-x)); y' = y (1 - exp(-x)) - 0.6y")


def points_in(bound, count):
    """From the extent's box; half of them are moved next to the boundary."""
    ends = numpy.array([list(map(float, bound.extent(x))) for x in bound._set.task.states])
    cloud = numpy.random.default_rng(0).uniform(*ends.T, size=(40 * count, len(ends)))
    inner, outer = ([x for x in cloud if (x in bound) == side][:count] for side in (True, False))
    for k, beyond in enumerate(outer[: len(inner) // 2]):
        for _ in range(8):
            middle = (inner[k] + beyond) / 2
            inner[k], beyond = (middle, beyond) if middle in bound else (inner[k], middle)
    return inner


def check_by_orbits(system, bound, duration, count=8, **options):
    starts = points_in(bound, count)
    assert starts and all(x in bound for start in starts for x in system.trajectory(start, duration, 20, **options))


@pytest.fixture(scope="module")
def cycle():
    return PREY.trapping_region((1, 1), effort=0.1)


@pytest.fixture(scope="module")
def basin():
    return SWING.region_of_attraction((arcsin(QQ(3) / 5), 0), effort=0.05)


@pytest.mark.slow
def test_a_trapping_region_and_its_basin(cycle):
    check_by_orbits(PREY, cycle, 20)
    check_by_orbits(PREY, wider := cycle.basin(), 20)
    assert (1, 1) in wider and all(PREY.trajectory(x, 300)[-1] in cycle for x in points_in(wider, 4))
    reach = PREY.trajectory((1, 1), 300)[2500:].max(axis=0)
    assert all(most < cycle.extent(x)[1] < 1.15 * most for x, most in zip("xy", reach.tolist()))
    assert cycle.certificate().verify() and "such as" not in repr(cycle)


@pytest.mark.slow
def test_a_region_of_attraction_is_larger_than_the_energy_proves(basin):
    assert float(basin.volume()) > 3.937 and "near (0.643501, 0)" in repr(basin) and basin.certificate().verify()
    assert all(numpy.allclose(SWING.trajectory(x, 120)[-1], [0.6435011088, 0]) for x in points_in(basin, 10))


def test_a_given_function_gets_a_level_just_below_the_highest():
    region = System("x' = -x + 2x tanh(x^2)").region_of_attraction([0], V="x^2")
    assert 0.98 * numpy.arctanh(0.5) < region.level() < numpy.arctanh(0.5)
    assert "to the equilibrium at (0)" in repr(region) and region.certificate().verify()
    with pytest.raises(ValueError, match="not an equilibrium"):
        SWING.region_of_attraction((1, 0))
    with pytest.raises(UndecidedError, match="not stable"):
        SWING.region_of_attraction((2.4981, 0))


@pytest.mark.slow
def test_all_that_a_local_set_can_do():
    stored = load(str(DATA / "subdivided.sobj"))
    system, region = stored["system"], stored["region"]
    assert "log(x) = " in region.details() and r"\log x" in latex(region) and "log(x)" in str(region.candidate())
    for bound in (region, region.basin(), short := region.n(5), region & region.basin()):
        again = loads(dumps(bound))
        assert (again, repr(again)) == (bound, repr(bound)) and bound.certificate().verify()
    cloud = numpy.random.default_rng(0).uniform(
        *(ends := numpy.array([region.extent(x) for x in "xy"], float).T), (600, 2)
    )
    sampled = numpy.mean([x in region for x in cloud]) * numpy.ptp(ends, axis=0).prod()
    assert float(region.volume()) == pytest.approx(sampled, rel=0.1) and ends.min() > 0 and (0, 1) not in region
    assert float(short.volume()) == pytest.approx(float((region & region.basin()).volume()), rel=0.05)
    ceiling = system.upper_bound("x + y", within=region)
    assert system.trajectory((1, 1), 200)[2500:].sum(axis=1).max() < ceiling.level() < ends[1].sum()
    assert ceiling.certificate().verify() and region.is_compact()
    labels = [part.options().get("legend_label") or "" for part in region.plot()]
    assert {"trapping region", "basin", "orbit"} <= set(labels)


@pytest.mark.slow
def test_inputs_and_time():
    system = System("x' = u + heav(t - 10)/2 - sinh(x); y' = x - y", inputs={"u": (-1, 1)})
    region = system.trapping_region((0, 0), effort=0.1)
    assert "such as heav(t - 10)" in repr(region) and "such as" in region.lemma() and region.certificate().verify()
    assert all([numpy.arcsinh(level)] * 2 in region for level in (-1, 1.5)) and float(region.extent("x")[1]) < 2
    check_by_orbits(system, region, 15, 4, inputs={"u": lambda t: numpy.sign(numpy.sin(t))})


def test_a_set_keeps_clear_of_where_the_field_is_undefined():
    region = System("x' = log(2/x) + sqrt(y) - 1; y' = 1 - y").trapping_region((1, 3), effort=0.1)
    assert all(region.basin().extent(x)[0] > 0 for x in "xy") and (2, 1) in region and region.certificate().verify()


@pytest.mark.slow
def test_a_spike_far_narrower_than_the_samples_is_not_missed():
    """It makes two equilibria within 10^-6 of 1/2, so no region of attraction of 0 reaches that far."""
    system = System("x' = -x + 9 exp(-10^14 (x - 1/2)^2)")
    smooth = json.loads(System("x' = -x + exp(-10^14 (x - 1/2)^2)/9").region_of_attraction([0]).certificate().to_json())
    smooth["system"]["field"] = json.loads(json.dumps(smooth["system"]["field"]).replace('"1/9"', '"9"'))
    assert not Certificate(smooth).verify()
    try:
        assert (QQ(1) / 2,) not in system.region_of_attraction([0], effort=0.1)
    except UndecidedError as error:
        assert "found no region of attraction" in str(error)


@pytest.mark.slow
@pytest.mark.parametrize("name", BEYOND_SQUARES)
def test_published_attractors(name):
    equations, start, most = BEYOND_SQUARES[name]
    system = System(equations)
    region = system.trapping_region(start, timeout=None)
    assert start in region.basin() and region.certificate(timeout=None).verify(timeout=None)
    duration = {"Morris-Lecar": 3000, "Stirred reactor": 100}.get(name, 600)  # dozens of turns
    assert all(x in region for x in system.trajectory(start, duration, 300)[200:])
    assert most is None or float(region.volume()) < most
    assert name not in ("Repressilator", "Goodwin", "Food chain") or all(region.extent(x, None)[0] > 0 for x in "xyz")


@pytest.mark.slow
@pytest.mark.parametrize("millionths", [2, 5, 10, 11])
def test_a_chaotic_attractor_is_trapped_whichever_orbit_samples_it(millionths):
    """Another processor's rounding changes the orbit as such a shift does."""
    equations, (x, y, z), _ = BEYOND_SQUARES["Food chain"]
    start = (x, y, z + QQ(millionths) / 10**6)
    region = System(equations).trapping_region(start, timeout=None)
    assert start in region.basin() and all(region.extent(state, None)[0] > 0 for state in "xyz")


@pytest.mark.parametrize("right", ["-x exp(-x)", "-x/cosh(x)", "-x exp(-x^2)"])
@pytest.mark.quick_cases(1)
def test_the_checker_keeps_speeds_that_are_very_small(right):
    assert System(f"x' = {right}").region_of_attraction([0]).certificate().verify()
