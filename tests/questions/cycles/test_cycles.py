"""Rings around periodic orbits, against integrated cycles and the checker."""

import numpy
import pytest
from published import CYCLES
from sage.all import QQ, RIF, dumps, latex, loads

from sage_qebounds import PolynomialSystem, UndecidedError

S = PolynomialSystem
HOPF = S("x' = x - y - x (x^2 + y^2); y' = x + y - y (x^2 + y^2)")


@pytest.fixture(scope="module")
def ring():
    return HOPF.periodic_orbit((2, 0), effort=0.5)


@pytest.mark.parametrize("name", CYCLES)
@pytest.mark.slow
def test_published_cycles_lie_in_thin_rings(name):
    equations, start, area = CYCLES[name]
    found = S(equations).periodic_orbit(start)
    duration = 2000 if name == "Morris-Lecar" else 400  # some twenty turns or more
    cycle = S(equations).trajectory(start, duration, points=10 * duration)[-1000::10]
    assert all(tuple(point) in found for point in cycle.tolist()) and tuple(cycle.mean(axis=0).tolist()) not in found
    assert found.volume() < 0.025 * area and found.certificate().verify()


def test_a_ring_is_a_set_like_any_other(ring):
    assert repr(ring).startswith("The set where -1 <= V <= 1") and "so holds a periodic orbit" in repr(ring)
    assert latex(ring).count(r"\leq") >= 2 and loads(dumps(ring)) == ring and ring.is_compact()
    for point, is_inside in {(QQ(3) / 5, QQ(4) / 5): True, (0, 0): False, (0.9, 0): False, (1.1, 0): False}.items():
        assert (
            (point in ring) == (point in ring & ring) == bool(ring.formula().subs(x=point[0], y=point[1])) == is_inside
        )
    assert 0 < ring.volume() < 0.15 and 1 < ring.extent("x")[1] < 1.03
    assert -1 < HOPF.upper_bound("-x^2 - y^2", within=ring).level() < -0.95
    (edges,) = [part for part in ring.plot() if part.options().get("legend_label") == "ring"]
    radii = numpy.hypot(edges.xdata, edges.ydata)
    assert 0.97 < numpy.nanmin(radii) < 1 < numpy.nanmax(radii) < 1.03


def test_a_ring_knows_its_orbit(ring):
    assert ring.period().overlaps(2 * RIF.pi()) and ring.is_stable() and ring.multipliers()[0] == 1
    assert 1 < ring.range("x")[1] < ring.extent("x")[1] and 1 in sum(x * x for x in ring.point())
    assert loads(dumps(ring)).orbit() == ring.orbit() and ring.orbit().certificate().verify()


def test_a_second_argument_is_still_a_degree():
    assert HOPF.periodic_orbit((2, 0), 4, 60, 0.1) == HOPF.periodic_orbit((2, 0), degree=4, effort=0.1)
    assert HOPF.periodic_orbit((1, 0), 6.3) == HOPF.periodic_orbit((1, 0), period=6.3)


@pytest.mark.parametrize(
    ("system", "error", "words"),
    [
        (S("x' = y; y' = -x - y"), UndecidedError, "comes to rest"),
        (S("x' = y; y' = -x"), UndecidedError, "does not attract"),
        (S("x' = x^2; y' = y"), UndecidedError, "escapes"),
        (S("x' = y; y' = m (1 - x^2) y - x"), ValueError, "value for m"),
        (S("x' = y; y' = (1 - x^2) y - x + cos(t)"), ValueError, r"cos\(t\)"),
        (S("x' = y; y' = sign(y) - y - x"), ValueError, "continuous"),
    ],
    ids=str,
)
def test_what_has_no_ring_says_why(system, error, words):
    with pytest.raises(error, match=words):
        system.periodic_orbit((1, 1))
