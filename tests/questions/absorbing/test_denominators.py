"""Searches with several or steep denominators, as gene networks have, against orbits that SciPy integrates."""

import json
import math
import random

import numpy
import pytest
from sage.all import QQ, RDF, SR, PolynomialRing, dumps, fast_callable, latex, loads
from scipy.integrate import solve_ivp

from sage_qebounds import Certificate, PolynomialSystem, systems
from sage_qebounds.model.dynamics import partial_fractions
from sage_qebounds.questions.quantities import question
from sage_qebounds.runtime.budget import OutOfTime


def late_points(system, start, duration):
    rights = [fast_callable(SR(f), vars=system.states(), domain=RDF) for f in system.field().values()]

    def slope(_, point):
        return [f(*point) for f in rights]

    times = numpy.linspace(duration / 2, duration, 200)
    return solve_ivp(slope, (0, duration), start, "LSODA", times, rtol=1e-9, atol=1e-12).y.T


def holds_all(bound, points):
    return max(bound.candidate()(*map(QQ, point)) for point in points.tolist()) <= bound.level() + 1e-7


@pytest.mark.parametrize("seed", range(20))
def test_partial_fractions_add_up(seed):
    chance, ring = random.Random(seed), PolynomialRing(QQ, 3, "x")
    factors = [chance.randint(1, 3) + x ** chance.randint(1, 3) for x in ring.gens()]

    def fraction():
        top = math.prod(chance.choices([*ring.gens(), 2], k=3))
        return top / math.prod(chance.sample(factors, chance.choice([0, 1, 1, 1, 2])))

    rights = [fraction() - fraction() for _ in range(3)]
    found = partial_fractions([ring(f * math.prod(factors)) for f in rights], factors)
    for row, right in enumerate(rights):
        assert right == sum(tops[row] / math.prod(factors[k] for k in key) for key, tops in found.items())


def test_a_sum_of_hill_functions_falls_apart():
    x, y = PolynomialRing(QQ, 2, "x, y").gens()
    numerator = x**4 * (1 + y**4) + 2 * (1 + x**4) - x * (1 + x**4) * (1 + y**4)
    assert partial_fractions([numerator], [1 + x**4, 1 + y**4]) == {(): [1 - x], (0,): [-1], (1,): [2]}


# With a start, and the bound on the last state that follows by hand from the range of each quotient.
NETWORKS = {
    "repressilator": (systems.repressilator(), (1, 2, 3), 10),
    "Goodwin": (systems.goodwin(), (1, 2, 3), 1000),
    "steep switch": (
        PolynomialSystem("x' = 156/(1 + y^4) - x; y' = 15.6/(1 + x^2) - y", assume="x, y >= 0"),
        (0, 9),
        15.6,
    ),
    "two Hill terms each": (
        PolynomialSystem(
            "x' = x^4/(1/16 + x^4) + 1/(1 + 16 y^4) - x; y' = y^4/(1/16 + y^4) + 1/(1 + 16 x^4) - y", assume="x, y >= 0"
        ),
        (0, 1),
        2,
    ),
    "chemostat": (
        PolynomialSystem("s' = 100 - s - 3 s x/(0.01 + s); x' = 3 s x/(0.01 + s) - x", assume="s, x >= 0"),
        (1, 1),
        100,
    ),
}


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.slow
def test_a_bound_is_about_as_good_as_that_by_hand(name):
    system, start, by_hand = NETWORKS[name]
    points = late_points(system, start, 400)
    bound = system.find_bound()
    assert holds_all(bound, points) and bound.certificate().verify()
    assert loads(dumps(bound)).certificate() == bound.certificate()
    upper = system.upper_bound(system.states()[-1], degree=2)
    assert points[:, -1].max() <= upper.level() < 1.25 * by_hand and upper.certificate().verify()


def test_a_steep_fraction_that_rises_and_falls():
    system = PolynomialSystem("x' = 2y/(1 + y^10) - x; y' = x - y", assume="x, y >= 0")
    bound = system.find_bound()
    assert holds_all(bound, late_points(system, (1, 2), 100)) and bound.certificate().verify()


def random_network(chance):
    names = ["x", "y", "z"][: chance.randint(2, 3)]

    def hill():
        name, power = chance.choice(names), chance.choice([1, 2, 3, 4, 9])
        top = chance.choice(["1", f"{name}^{power}"])
        return f"{chance.choice(['1', '3', 'u', '200'])}*{top}/({chance.choice(['1', '1/10', '5'])} + {name}^{power})"

    equations = [f"{name}' = {' + '.join(hill() for _ in range(chance.randint(1, 2)))} - {name}" for name in names]
    system = PolynomialSystem(
        equations, assume=[f"{name} >= 0" for name in names] + ["u >= 0"] * ("u" in str(equations))
    )
    return system.with_inputs(u=(1, 2)) if system.parameters() else system


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_random_networks(seed):
    system = random_network(chance := random.Random(seed))
    bound = system.find_bound()
    constant = system.subs(u=2) if system.inputs() else system
    assert bound.certificate().verify()
    for _ in range(3):
        assert holds_all(bound, late_points(constant, [chance.uniform(0, 300) for _ in system.states()], 100))


@pytest.mark.slow
@pytest.mark.parametrize("power", [4, 9])
def test_fractions_on_a_region_with_an_equation(power):
    flow = f"y^{power}/(1 + y^{power}) - 3x^{power}/(1 + x^{power})"
    system = PolynomialSystem({"x": flow, "y": f"-({flow})"}, assume="x, y >= 0, x + y = 4")
    mean = system.mean_bound("x", degree=2)
    assert late_points(system, (3, 1), 100)[:, 0].mean() <= mean.level() < 4.5 and mean.certificate().verify()


@pytest.mark.slow
def test_the_checker_wants_a_proof_for_each_factor():
    data = json.loads(systems.repressilator().find_bound().certificate().to_json())
    factors = data["system"]["divisor"]["factors"]
    assert len(factors) == 3 and Certificate.from_json(json.dumps(data)).verify()
    factors[0]["proof"] = factors[1]["proof"]
    assert not Certificate.from_json(json.dumps(data)).verify()


@pytest.mark.slow
def test_an_upper_bound_on_a_region_with_two_equations():
    enzyme = PolynomialSystem(
        "s' = c - 10 s e; e' = 3c - 10 s e; c' = 10 s e - 3c; p' = 2c",
        assume="s, e, c, p >= 0, e + c = 1, s + c + p = 5",
    )
    assert 5 <= enzyme.upper_bound("p", degree=2).level() < 5.001


def test_a_time_out_leaves_the_bound_of_degree_two(monkeypatch):
    ceilings = question.ceilings

    def only_at_degree_two(final, quantity, degree, budget):
        if degree > 2:
            raise OutOfTime("no time is left")
        return ceilings(final, quantity, degree, budget)

    monkeypatch.setattr(question, "ceilings", only_at_degree_two)
    bound = systems.holling().upper_bound("x")
    assert 3 <= bound.level() < 4 and bound.certificate().verify()
    assert "The search was cut short, since no time is left;" in repr(bound)


def test_an_upper_bound_is_rounded_up():
    exact = PolynomialSystem("x' = 2x - x^3").upper_bound("x")
    short = exact.n(3)
    assert short.level() == QQ(142) / 100 and "<= 1.42 " in repr(short) and r"\leq 1.42" in latex(short)
    assert short != exact and loads(dumps(short)) == short and short.certificate() == exact.certificate()
    assert systems.lorenz(s=10, r=28, b="8/3").mean_bound("x3", degree=2).n(3).level() == 27


def test_a_rounded_level_is_not_said_to_be_attained():
    exact = systems.lorenz(s=10, r=28, b="8/3").mean_bound("x3", degree=2)
    assert repr(exact.n(2)).splitlines()[1:] == ["It is attained at an equilibrium."]
    claim, note = repr(exact.n(1)).splitlines()
    assert "<= 30 " in claim and note.startswith("The certificate has the level 27, and this note: It is attained")
