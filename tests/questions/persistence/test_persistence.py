"""Persistence: the thresholds of the textbooks, floors against orbits, and what must not be proved."""

import random

import pytest
from published import AT_REST, MAY_LEONARD
from sage.all import QQ

from sage_qebounds import NoBoundError, UndecidedError
from sage_qebounds import PolynomialSystem as S

SEIR = "S' = m - b S I - m S; E' = b S I - (s + m) E; I' = s E - (g + m) I", "S, E, I >= 0, m, b, s, g > 0"
PREY, RIVALS = AT_REST["Rosenzweig and MacArthur"], AT_REST["Competition"]
CHAIN = "x' = x(1 - x - y); y' = y(a x - 1 - z); z' = z(b y - 1)", "x, y, z >= 0, a, b > 0"


@pytest.mark.parametrize(
    ("equations", "assume", "states", "condition"),
    [
        (*PREY, None, "K > 1"),
        (*PREY, "x", "K > 0"),
        (*SEIR, "I", "b s > (s + m)(g + m)"),
        (*SEIR, None, "b s > (s + m)(g + m)"),
        (*RIVALS, None, "a < 1 and b < 1"),
        (*AT_REST["Saturated treatment"], "I", "b > 0.022"),
        (*AT_REST["Ross and Macdonald"], None, "a^2 b c m > r u"),
        (MAY_LEONARD, "x, y, z >= 0, 0 < a < 1 < b", None, "a + b < 2"),
        (*CHAIN, None, "a b > a + b"),
        ("S' = I - b S I; I' = b S I - I", "S, I >= 0, S + I == 1, b > 0", None, "b > 1"),
    ],
)
@pytest.mark.quick_cases(2)
def test_thresholds(equations, assume, states, condition):
    system = S(equations, assume=assume)
    assert system.persists(states).domain().is_equivalent(system.assumptions() & condition)


def holds_for_orbits(found, system, seed, time=600):
    chance, states = random.Random(seed), system.states()
    orbits = [system.trajectory([chance.uniform(0.01, 1) for _ in states], time, 3001)[1500:] for _ in range(2)]
    return all(0 < found.floor(x) <= orbit[:, k].min() for orbit in orbits for k, x in enumerate(states))


@pytest.mark.parametrize(
    ("equations", "assume", "values"),
    [
        (*PREY, {"K": 6}),  # it oscillates
        ("x' = x(a exp(-x) - 1)", (), {"a": 2}),
        (*SEIR, {"m": 1, "b": "4.1", "s": 1, "g": 1}),
        ("x' = x(1 - x) - x y; y' = a y(1 - y/x)", "x, y > 0", {"a": 1}),
        (MAY_LEONARD, "x, y, z >= 0", {"a": "0.5", "b": "1.2"}),
    ],
)
@pytest.mark.quick_cases(2)
def test_floors_lie_below_the_orbits(equations, assume, values):
    found = (system := S(equations, assume=assume).subs(values)).persists()
    assert holds_for_orbits(found, system, 0) and found.certificate().verify()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_random_rivals_persist_exactly_if_each_invades(seed):
    a, b = (QQ(x) / 10 for x in random.Random(seed).choices([2, 5, 9, 11, 15], k=2))
    system = S(RIVALS[0], assume=RIVALS[1]).subs(a=a, b=b)
    if max(a, b) < 1:
        assert holds_for_orbits(system.persists(), system, seed)
    else:
        with pytest.raises(NoBoundError, match="is stable"):
            system.persists()


@pytest.mark.parametrize(
    ("equations", "assume", "values"),
    [
        (*PREY, {"K": 1}),  # on the threshold
        (MAY_LEONARD, "x, y, z >= 0", {"a": "0.5", "b": "1.6"}),  # each saddle can be invaded, but their cycle attracts
        (
            MAY_LEONARD,
            "x, y, z >= 0",
            {"a": "0.5", "b": "1.5"},
        ),  # neutral cycles come as near to the boundary as one likes
        ("x' = x(1 - y); y' = y(x - a)", "x, y >= 0", {"a": 1}),
        # The predator invades at the equilibrium of the others, but on their cycle it starves.
        (f"{PREY[0]}; z' = z(1/100 - (x - 1)^2 - z)", "x, y, z >= 0, K > 0", {"K": 6}),
    ],
)
@pytest.mark.quick_cases(1)
def test_what_does_not_persist_is_not_proved_to(equations, assume, values):
    with pytest.raises(UndecidedError):
        S(equations, assume=assume).subs(values).persists()


def test_values_outside_the_domain():
    found = S(PREY[0], assume=PREY[1]).persists()
    for value, error in (("1/2", NoBoundError), (1, UndecidedError)):
        with pytest.raises(error, match="outside the domain"):
            found.subs(K=value)
    with pytest.raises(ValueError, match="needs a value for K"):
        found.floor("x")


@pytest.mark.parametrize(
    ("equations", "assume", "states", "message"),
    [
        ("x' = x(1 - x)", (), "y", "y"),
        ("x' = -1 - x", (), None, "not invariant"),
        ("x' = x(1 + x)", "x <= 0", None, "has none"),
        ("S' = I - S I; I' = S I - I", (), None, "give start="),
    ],
)
def test_bad_input_is_named(equations, assume, states, message):
    with pytest.raises(ValueError, match=message):
        S(equations, assume=assume).persists(states)


def test_a_parameter_that_only_an_assumption_has():
    system = S("x' = 1 - 3x", assume="a > 0")
    assert 0.33 < system.persists().floor("x") < QQ(1) / 3 and system.converges().certificate().verify()
