"""Seeded random families, against AUTO-07p, against equilibria at many values, and against integrated orbits."""

import random
from itertools import combinations_with_replacement

import continuation
import numpy
import pytest
from sage.all import QQ
from scipy.integrate import solve_ivp

from sage_qebounds import PolynomialSystem as S

INTERVAL = -3, 3


def polynomial_family(chance):
    """The cubes keep the branches bounded."""
    states = "xyz"[: chance.choice((2, 2, 3))]
    terms = ["*".join(own) for own in combinations_with_replacement((*states, "1"), 2)]
    rights = [" + ".join(f"({chance.randint(-20, 20)}/10)*{term}" for term in chance.sample(terms, 3)) for _ in states]
    linear = [f" + {chance.choice((-2, -1, 1, 2))}*{x}" for x in (*states[1:], states[0])]
    return S({x: right + own + (" + p - x^3" if x == "x" else "") for x, right, own in zip(states, rights, linear)})


def neural_family(chance):
    """Of the kind of Wilson and Cowan."""
    a, b, c, d, e = (QQ(chance.randint(*ends)) / 10 for ends in ((20, 40), (5, 30), (10, 30), (0, 10), (-10, 10)))
    return S(f"x' = tanh({a} x - {b} y + p) - x; y' = (tanh({c} x - {d} y + {e}) - y)/2")


def families(count):
    every = [(polynomial_family, seed) for seed in range(count)] + [(neural_family, seed) for seed in range(count // 4)]
    return pytest.mark.parametrize(("family", "seed"), every)


@pytest.mark.skipif(not continuation.IS_PRESENT, reason="AUTO-07p or gfortran is not installed")
@families(12)
@pytest.mark.quick_cases(1)
def test_every_point_of_auto_is_in_the_list(family, seed):
    """AUTO takes a pitchfork for a fold if it comes along the bent branch."""
    system = family(random.Random(seed))
    ours = system.bifurcations("p", INTERVAL)
    assert ours.is_complete()
    value, starts = max(((x, ours.at(x)) for x in (QQ(-19) / 7, QQ(1) / 7, QQ(19) / 7)), key=lambda pair: len(pair[1]))
    for start in starts[:3]:
        for kind, own, state in continuation.by_auto(system, "p", INTERVAL, value, start):
            near = [b for b in ours if [*map(float, (b.value(), *b.point()))] == pytest.approx([own, *state], abs=1e-4)]
            assert [b.kind() == "hopf" for b in near] == [kind == "hopf"], (kind, own, state)
    for low, high, count, stable in ours.counts():
        there = ours.at(QQ(float(low) + 0.13 * (float(high) - float(low))))
        assert (len(there), sum(bool(e.stable()) for e in there)) == (count, stable)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.quick_cases(2)
def test_the_criticality_is_that_of_an_orbit(seed):
    """At the Hopf point, small oscillations fade exactly if it is supercritical. The third state is slaved."""
    c = [x / 4 for x in random.Random(seed).choices([-8, -5, -3, 2, 3, 7], k=7)]
    rights = "p*x - y + {}*x*y + {}*x*z + {}*x**3", "x + {}*x**2 + {}*y**2 + {}*y*z", "-z + {}*x**2"
    text = "; ".join(f"{x}' = {right}" for x, right in zip("xyz", rights)).format(*c)
    (hopf,) = S(text).bifurcations("p", (-1, 1), within="x^2 + y^2 + z^2 < 10^-4")

    def field(_, point):
        x, y, z = point
        return (
            -y + c[0] * x * y + c[1] * x * z + c[2] * x**3,
            x + c[3] * x**2 + c[4] * y**2 + c[5] * y * z,
            c[6] * x**2 - z,
        )

    def section(_, point):
        return point[1]

    section.direction = 1
    orbit = solve_ivp(field, (0, 70), (0.01, 0, 0), "DOP853", events=section, rtol=1e-11, atol=1e-14)
    assert numpy.sign(numpy.diff(orbit.y_events[0][-3:, 0])).tolist() == [-1 if hopf.is_supercritical() else 1] * 2
