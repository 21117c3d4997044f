"""Rates, against their known values, elimination and orbits."""

import random

import numpy
import pytest
from sage.all import QQ, latex, sqrt
from support import V1, V2, same

from sage_qebounds import Formula, LyapunovBoundProblem, NoBoundError, PolynomialSystem, UndecidedError, systems

S, P = PolynomialSystem, LyapunovBoundProblem


@pytest.mark.parametrize(("s", "b"), [(10, "8/3"), ("1/2", 3), (3, "1/2"), (1, 2), ("1/4", "1/2")])
def test_lorenz_decays_at_the_least_of_three_rates(s, b):
    bound, least = P(systems.lorenz(), V1).bound(), min(2, 2 * QQ(s), QQ(b))
    assert bound.rate().subs(s=QQ(s), b=QQ(b)) == least == bound.subs(s=s, r=28, b=b).rate()


@pytest.mark.parametrize(
    ("system", "candidate", "rate"),
    [
        (S("x' = -x; y' = -3y"), "x^2 + y^2", 2),
        (S("x' = x - x^3"), "x^2", 2),
        (systems.lorenz(s=10, r=28, b="8/3"), V2.replace("x30", "36"), 11 - sqrt(85)),
        (systems.competition(), "x + y", 3),
        (S("x' = x (1 - x/3) - x y/(1 + x); y' = x y/(1 + x) - y/2", assume="x, y >= 0"), "x + y", QQ(1) / 2),
        (S("x' = u - 3x", inputs={"u": (-1, 1)}), "x^2", 3),
    ],
)
def test_known_rates(system, candidate, rate):
    assert same(P(system, candidate).bound().rate(), rate)


@pytest.mark.slow
def test_rates_with_parameters():
    assert str(P(S("x' = (1 - x)/T", assume="T > 0"), "x^2").bound().rate()) == "1/T"
    assert str(P(systems.sir(), "S + I + R").bound().rate()) == "m"
    pitchfork = P(S("x' = a x - x^3"), "x^2").bound().rate()
    assert [pitchfork.subs(a=a) for a in (-3, 0, 5)] == [6, 0, 10]
    toggle = S("x' = a/(1 + y^2) - d x; y' = a/(1 + x^2) - e y", assume="x, y >= 0, a, d, e > 0")
    assert toggle.find_bound(sharp=False).rate().subs(d=3, e=2) == 2


@pytest.mark.parametrize("seed", range(8))
def test_no_greater_rate_passes_qepcad(seed):
    a, b, c, d = (random.Random(10 * seed + k).randint(1, 4) for k in range(4))
    problem = P(S(f"x' = {d * (seed % 2)} - {a} x + {b} y; y' = -{b} x - {c} y"), "x^2 + y^2")
    level, rate = problem.bound().level(), float(problem.bound().rate())

    def holds(alpha, gamma):
        decay = Formula(f"{problem.derivative()} <= -({alpha}) (x^2 + y^2 - ({gamma}))")
        return bool(decay.forall("x").forall("y").eliminate(engine="qepcad"))

    above = QQ(float(level) * (1 + 1e-4))
    assert holds(QQ(rate * (1 - 1e-6)), above) and not holds(QQ(rate * 1.05), above)


def test_an_orbit_keeps_the_estimate_of_a_search(classic):
    bound = classic.find_bound(degree=4, effort=0.2)
    orbit, times = classic.trajectory((200, -150, 300), 2, points=200), numpy.linspace(0, 2, 200)
    excess = numpy.array([float(bound.candidate()(*map(QQ, point)) - bound.level()) for point in orbit.tolist()])
    assert excess[0] > 0 and (excess <= excess[0] * numpy.exp(-float(bound.rate()) * times) * (1 + 1e-9)).all()


def test_latex_has_the_estimate_if_there_is_one():
    assert r"V(t) - \gamma \leq (V(0) - \gamma)\, e^{-\alpha t}" in latex(P(systems.lorenz(), V1).bound())
    slow = P(S("x' = -x^3"), "x^2").bound()
    assert "e^{" not in latex(slow)
    with pytest.raises(NoBoundError, match="no exponential rate"):
        slow.rate()
    with pytest.raises(UndecidedError, match="no exponential rate"):
        S("x' = x^3 - x").region_of_attraction([0], V="x^2").rate()
