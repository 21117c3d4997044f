"""Trapping regions, checked against orbits that are integrated from all over them."""

import random

import numpy
import pytest
from generators import rotated_lorenz
from orbits import excess, orbits_from, points_in
from published import SPROTT_Q, TRAPPED
from sage.all import QQ, RealSet, dumps, latex, loads, sqrt

from sage_qebounds import LyapunovBoundProblem, PolynomialSystem, UndecidedError
from sage_qebounds.questions.trapping.fences import Fences
from sage_qebounds.questions.trapping.surroundings import Surroundings
from sage_qebounds.runtime.budget import Budget

VAN_DER_POL = PolynomialSystem("x' = y; y' = (1 - x^2) y - x")


def check_by_orbits(system, region, duration, count=24):
    assert region.certificate().verify()
    basin = region.basin()
    assert basin.certificate().verify()
    for bound in (region, basin):
        starts = points_in(bound, count)
        assert excess(bound, orbits_from(system, starts, duration)).max() <= 1e-6


@pytest.fixture(scope="module")
def ring():
    return VAN_DER_POL.trapping_region((2, 0), degree=10)


@pytest.mark.slow
def test_van_der_pol(ring):
    assert 0 < float(ring.volume()) <= 15
    check_by_orbits(VAN_DER_POL, ring, 10)
    assert (2, 0) in ring.basin()
    late = orbits_from(VAN_DER_POL, points_in(ring.basin(), 12), 60)[-1]
    assert excess(ring, late).max() < 1e-3


@pytest.mark.slow
def test_the_brusselator():
    system = PolynomialSystem("x' = 1 - 4x + x^2 y; y' = 3x - x^2 y")
    region = system.trapping_region((1, 1), degree=10)
    assert 5.97 < float(region.volume()) <= 7.5
    check_by_orbits(system, region, 10)


@pytest.mark.slow
@pytest.mark.parametrize("name", TRAPPED)
def test_published_attractors(name):
    field, point, _ = TRAPPED[name]
    system = PolynomialSystem(field, states=["x1", "x2", "x3"])
    region = system.trapping_region(point, timeout=None)
    assert point in region.basin()
    check_by_orbits(system, region, 3, count=12)


def test_a_saddle_that_leads_away_is_cut_out_of_the_fences():
    field, point = SPROTT_Q
    system = PolynomialSystem(field, states=["x1", "x2", "x3"])
    around = Surroundings(system._dynamics("a test"), list(map(QQ, point)), Budget(60))
    saddle = next(list(e) for e in system.equilibria() if any(e))
    assert (balls := Fences(around).balls())
    for fence in balls:
        g = around.scaled.coordinates.outward(fence.g)
        assert g(*map(QQ, saddle)) < 0 < min(g(*map(QQ, x)) for x in system.trajectory(point, 50, points=50).tolist())


@pytest.mark.parametrize("copies", [1, 2, 3])
@pytest.mark.slow
def test_an_energy_that_is_conserved_up_to_rounding(copies):
    system, point = rotated_lorenz(copies)
    region = system.trapping_region(point)
    assert float(region.basin().volume() / region.volume()) > 1000 ** (3 * copies)
    assert region.certificate().verify()
    assert all(list(x) in region for x in system.trajectory(point, 2, points=20))


@pytest.mark.slow
def test_an_energy_that_is_conserved_up_to_a_fitting_error():
    system = PolynomialSystem(
        "x' = 10.002y - 9.999x + 0.0001 x^2; y' = 27.99x - 0.998y - 0.9997 x z; z' = 1.0002 x y - 2.666z + 0.0001 z^2"
    )
    region = system.trapping_region((-5.8, -1.8, 29.4))
    assert float(region.basin().volume() / region.volume()) > 100
    check_by_orbits(system, region, 1)


def test_an_equilibrium_gets_a_tiny_set_and_its_start_a_basin():
    system = PolynomialSystem("x' = -y; y' = x + (x^2 - 1) y")
    region = system.trapping_region((1, 0.5))
    assert (0, 0) in region and (1, 0.5) in region.basin() and float(region.volume()) < 1e-3
    assert (3, 3) not in region.basin()
    assert region.certificate().verify()


def test_a_conservative_system_is_only_claimed_to_be_invariant():
    system = PolynomialSystem("x' = y; y' = -x + x^2")
    region = system.trapping_region((0.5, 0))
    assert "not claimed to attract" in repr(region) and region.certificate().verify()
    assert (0.5, 0) in region and (5, 0) not in region  # V is low out there too
    with pytest.raises(ValueError, match="has a basin"):
        region.basin()


@pytest.mark.parametrize("equations", ["x' = x^2; y' = -y", "x' = x - y; y' = x + y", "x' = 1; y' = -y"])
def test_an_orbit_that_escapes_is_reported(equations):
    with pytest.raises(UndecidedError, match="escapes"):
        PolynomialSystem(equations).trapping_region((1, 1))


@pytest.mark.parametrize(("shift", "scale"), [(10**8, 1), (0, QQ(10) ** -12)])
@pytest.mark.quick_cases(1)
def test_a_far_or_tiny_cycle_is_like_any_other(shift, scale):
    x, y = f"((u - {shift})/({scale}))", f"(w/({scale}))"
    system = PolynomialSystem(f"u' = ({scale})*{y}; w' = ({scale})*((1 - {x}^2)*{y} - {x})")
    region = system.trapping_region((shift + 2 * scale, 0), degree=6)
    assert region.certificate().verify() and 10 < float(region.volume()) / scale**2 < 25


@pytest.mark.slow
def test_a_ceiling_within_a_region(ring):
    ceiling = VAN_DER_POL.upper_bound("x", degree=8, within=ring)
    assert 2.00861 < float(ceiling.level()) < 2.1  # the cycle's amplitude is 2.00862
    assert ceiling.certificate().verify() and "start" in repr(ceiling)
    with pytest.raises(ValueError, match="another system"):
        PolynomialSystem("x' = -x; y' = -y").upper_bound("x", within=ring)


def test_intersections_claim_what_follows():
    system = PolynomialSystem("x' = x - x^3")
    left, right = (system.trapping_region([start]) for start in (-2, 2))
    both = left & right
    assert "may be empty" in repr(both) and both.certificate().verify()
    assert (1,) not in both and float(both.volume()) == 0
    mixed = right.basin() & system.find_bound()
    assert (1,) in mixed and (-1,) not in mixed and mixed.certificate().verify()
    assert r"\cap" in latex(mixed)


@pytest.mark.slow
def test_local_sets_are_stored_whole(ring):
    for bound in (ring, ring.basin()):
        copy = loads(dumps(bound))
        assert (copy, repr(copy), copy.certificate()) == (bound, repr(bound), bound.certificate())


@pytest.mark.slow
def test_pictures_show_the_set_its_basin_and_an_orbit(ring):
    labels = [part.options().get("legend_label") or "" for part in ring.plot()]
    assert all(any(word in label for label in labels) for word in ("trapping region", "basin", "orbit"))


def test_a_failed_global_search_points_here():
    with pytest.raises((UndecidedError, ArithmeticError), match="trapping_region"):
        VAN_DER_POL.find_bound()


def test_trapping_levels():
    backwards = LyapunovBoundProblem("x' = -y; y' = x + (x^2 - 1) y", "3/2 x^2 - x y + y^2")
    negative, inner = backwards.trapping_levels()
    assert (negative.upper(), inner.lower()) == (0, 0) and abs(float(inner.upper()) - 2.30447756499896) < 1e-13
    circles = LyapunovBoundProblem("x' = -y + x (2 - x^2 - y^2); y' = x + y (2 - x^2 - y^2)", "x^2 + y^2")
    assert circles.trapping_levels() == RealSet.unbounded_below_open(0) + RealSet.unbounded_above_open(2)
    assert sqrt(5) in circles.trapping_levels()


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.quick_cases(2)
def test_trapping_levels_agree_with_elimination(seed):
    def term(text):
        return f"({chance.randint(-2, 2)})*{text}"

    chance = random.Random(seed)
    if seed % 2:
        field, candidate = {"x": " + ".join(term(f"x^{k}") for k in range(6))}, f"x^4 + {term('x^2')} + {term('x')}"
    else:
        field, candidate = {"x": f"-x + {term('y')} + {term('x^2')}", "y": f"-y + {term('1')}"}, "x^2 + 2*y^2"
    problem = LyapunovBoundProblem(field, candidate)
    ends = [
        [float(end) for part in problem.trapping_levels(engine) for end in (part.lower(), part.upper())]
        for engine in ("auto", "qepcad")
    ]
    assert len(ends[0]) == len(ends[1]) and numpy.allclose(*ends, rtol=1e-12)
