"""Convergence by theorems: published cases, their famous false versions, and random systems against their orbits."""

import random

import numpy
import pytest
from published import AT_REST, MAY_LEONARD, SETTLING, settling
from sage.all import QQ, SR, cos

from sage_qebounds import Formula, NoBoundError, UndecidedError
from sage_qebounds import PolynomialSystem as S
from sage_qebounds.errors import RejectedProofError
from sage_qebounds.questions.convergence.theorems.with_numbers import WithNumbers
from sage_qebounds.questions.convergence.theorems.with_parameters import Found, WithParameters

PREY = S(AT_REST["Rosenzweig and MacArthur"][0], assume="x, y >= 0, K > 0")


def comes_to_rest(system, start, time=400):
    return numpy.ptp(system.trajectory(start, time, 401)[300:], axis=0).max() < 1e-3


@pytest.mark.parametrize("name", [name for name in SETTLING if "free" not in name])
@pytest.mark.quick_cases(3)
def test_published_cases(name):
    found, (equations, assume, limit) = settling(name), SETTLING[name]
    system = S(equations, assume=assume or ())
    assert found.domain() and found.certificate().verify() and comes_to_rest(system, [2] * len(system.states()), 900)
    if limit:
        end = system.trajectory([2] * len(limit), 900, 3)[-1]
        assert [float(x) for x in found.equilibrium()] == pytest.approx(end, abs=1e-5)


@pytest.mark.slow
def test_a_backward_bifurcation_gives_the_exact_threshold():
    found = settling("Saturated treatment, b free")
    assert [bool(found.domain().subs(b=b)) for b in ("0.001", "0.00679377", "0.00679378", "0.03")] == [1, 1, 0, 0]
    assert found.is_necessary() and found.candidate().variables() and found.subs(b="0.006").certificate().verify()


@pytest.mark.parametrize(
    ("equations", "assume", "domain", "theorem"),
    [
        ("x' = x(1 - x - a y); y' = y(1 - y - b x)", "x, y >= 0, a, b > 0", "a, b > 0", "competitive"),
        ("S' = -b S I; I' = b S I - g I", "S, I >= 0, b, g > 0", "b, g > 0", "never rises"),
        ("x'' + c x' - a x + x^3 = 0", (), "c > 0", "energy"),
        ("x' = a/(1 + z) - x; y' = x - y; z' = y - z", "x, y, z >= 0, a > 0", "0 < a < 2", "second compound"),
        (str(AT_REST["Rosenzweig and MacArthur"][0]), "x, y >= 0, K > 0", "0 < K <= 3", "Dulac"),
        ("x' = s(y - x); y' = r x - y - x z; z' = x y - b z", "s, r, b > 0", "s, b > 0 and 0 < r <= 1", "LaSalle"),
    ],
)
@pytest.mark.quick_cases(2)
def test_domains(equations, assume, domain, theorem):
    found = S(equations, assume=assume).converges()
    assert found.domain().is_equivalent(domain) and theorem in str(found) and found.lemma()


@pytest.mark.slow
def test_numbers_do_no_worse_than_symbols_at_the_edge_of_the_domain():
    assert PREY.subs(K=3).converges().certificate().verify()
    with pytest.raises(NoBoundError, match="each equilibrium in the region is unstable"):
        PREY.subs(K="3.001").converges()


@pytest.mark.parametrize(
    ("equations", "assume", "limit", "domain"),
    [
        ("x' = x(r - x) - a x y; y' = s y(1 - y/x)", "x, y, r, a, s > 0", ["r/(1 + a)"] * 2, "r, a, s > 0"),
        (
            "S' = 1 - b S I/(S + I) - S + g I; I' = b S I/(S + I) - (1 + g) I",
            "S >= 0, I, b, g > 0",
            ("(1 + g)/b", "1 - (1 + g)/b"),
            "g > 0 and b >= 1 + g",
        ),
    ],
)
@pytest.mark.slow
def test_poles_with_free_parameters(equations, assume, limit, domain):
    assert S(equations, assume=assume).converges_to(limit).domain().is_equivalent(domain)


@pytest.mark.parametrize(
    ("equations", "assume", "start"),
    [
        # The divergence is negative on the annulus, which has a hole.
        ("x' = x - y - x(x^2 + y^2); y' = x + y - y(x^2 + y^2)", "3/4 <= x^2 + y^2 <= 2", (1, 0)),
        # Each solution of the limit system with z = 0 converges, but the slow z drives these round for ever.
        ("x' = x(1 - x^2 - y^2) - y(y^2 + z); y' = y(1 - x^2 - y^2) + x(y^2 + z); z' = -z^2", "z >= 0", (1, 0, 1)),
        ("x'' + x'/10 + sin(x) = 1/2", (), (0, 9)),  # its energy falls, but is not periodic
        ("x'' + sin(x) = 0", (), (1, 0)),
        ("x'' + x' + 2x - y = 0; y'' + 2y - x = 0; z'' + z = 0", (), (0, 0, 0, 0, 1, 0)),  # one mass is never damped
        ("x' = x(1 - y); y' = y(x - 1)", "x, y > 0", (2, 1)),  # the divergence over x*y is 0
        ("x' = 9/(1 + z^4) - x; y' = 9/(1 + x^4) - y; z' = 9/(1 + y^4) - z", "x, y, z >= 0", (1, 2, 3)),  # competitive
        (MAY_LEONARD.replace("a", "0.8").replace("b", "1.21"), "x, y, z > 0", (0.1, 0.2, 0.7)),
        ("x' = 1/(1 + x^2)", (), [0]),  # it is monotone, but not bounded
    ],
)
@pytest.mark.quick_cases(1)
def test_a_false_version_is_not_proved(equations, assume, start):
    system = S(equations, assume=assume)
    assert not comes_to_rest(system, start)
    with pytest.raises((UndecidedError, NoBoundError)):
        system.converges()


def test_a_limit_among_several_is_not_proved():
    for point in (0, 3):
        with pytest.raises((UndecidedError, NoBoundError)):
            S("x' = 3 tanh(x) - x").converges_to(point)


@pytest.mark.parametrize(
    ("kind", "equations", "assume"),
    [
        ("cooperative", "x' = 1 + z/(1 + z) - x; y' = x - y; z' = y - z", "x, y, z >= 0"),
        ("index", "S' = 1 - S - S I; I' = S I - 3I/2 + I^2/(1 + I^2)/4", "S, I >= 0"),
        ("compound", "x' = 3/2 tanh(z) - x; y' = x - y; z' = y - z", ()),
    ],
)
@pytest.mark.slow
def test_each_theorem_on_its_own(kind, equations, assume, monkeypatch):
    steps = WithNumbers._steps
    monkeypatch.setattr(WithNumbers, "_steps", lambda *given: (x for x in steps(*given) if x and x["kind"] == kind))
    found = S(equations.replace("3/2 t", "3/2*t"), assume=assume).converges()
    assert f'"{kind}"' in found.certificate().to_json() and found.certificate().verify()


def test_energies():
    x, v = SR.var("x x_t")
    assert (S("x'' + x'/2 + sin(x) = 0").converges().candidate() - v**2 / 2 + cos(x)).is_trivial_zero()
    for equations in ("x'' + (1 + x^2) x' + x^3 - x = y; 2y'' + y' + y^3 = x", "x' = y - x^3; y' = 2x - y^3 + 1"):
        assert S(equations).converges().certificate().verify()


def test_conserved_totals():
    binding = S("a' = c - a b; b' = c - a b; c' = a b - c", assume="a, b, c >= 0")
    assert "=" not in str(binding.converges()).splitlines()[0].replace(">=", "")
    on_a_level = binding.converges(start=(2, 2, 0))
    assert "a + c = 2" in str(on_a_level) and on_a_level.certificate().verify()
    for method in (on_a_level.equilibrium, on_a_level.candidate):
        with pytest.raises(ValueError, match=r"some equilibrium|needs no V"):
            method()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2, 6))
def test_what_is_proved_of_random_food_webs_holds_for_their_orbits(seed):
    chance = random.Random(seed)
    a, b, c, d, e = (QQ(chance.randint(1, 20)) / 5 for _ in range(5))
    equations = f"x' = x(1 - x/({2 * a})) - {b}*x y/(1 + x) + {c / 20}; y' = {d}*x y/(1 + x) - y/2 - {e / 30}*y^2"
    system = S(equations, assume="x, y >= 0")
    rests = all(comes_to_rest(system, (chance.uniform(0.1, 5), chance.uniform(0.1, 5)), 3000) for _ in range(3))
    try:
        assert system.converges().certificate().verify() and rests
    except NoBoundError:
        assert not rests


@pytest.mark.parametrize(
    ("equations", "message"), [("x' = sin(t) - x", "time|input"), ("x' = a exp(-x) - x", "a value for a")]
)
def test_bad_input_is_named(equations, message):
    with pytest.raises(ValueError, match=message):
        S(equations).converges()


def test_the_guard_catches_a_domain_that_is_too_wide(monkeypatch):
    monkeypatch.setattr(WithParameters, "proof", lambda _: Found(Formula("K > 4")._node))
    with pytest.raises(RejectedProofError):
        PREY.converges()
