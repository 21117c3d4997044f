"""Closed forms whose level need not be the least."""

import random

import pytest
from sage.all import QQ, SR, dumps, latex, loads
from support import same

from sage_qebounds import Bound, UndecidedError, systems
from sage_qebounds import LyapunovBoundProblem as Problem
from sage_qebounds import PolynomialSystem as System
from sage_qebounds.provers.exact.estimated import estimate
from sage_qebounds.questions.absorbing import theorems
from sage_qebounds.questions.bounds import wording
from sage_qebounds.results.sets.sublevel import ByCases
from sage_qebounds.runtime.budget import Budget

ESTIMATED = {
    "competition": System(
        "x' = r x (1 - (x + a y)/K); y' = s y (1 - (y + b x)/L)", assume="x, y >= 0, r, s, K, L, a, b > 0"
    ),
    "toggle switch": System("x' = a/(1 + y^2) - x; y' = b/(1 + x^2) - y", assume="x, y >= 0, a, b > 0"),
    "feedback": System("x' = a/(1 + y^4) - b x; y' = c x - d y", assume="x, y >= 0, a, b, c, d > 0"),
    "Allee effect": System("x' = r x (x/A - 1) (1 - x/K) - x y; y' = x y - d y", assume="x, y >= 0, r, A, K, d > 0"),
    "FitzHugh-Nagumo": System("v' = v - v^3/3 - w + I; w' = e (v + a - b w)", assume="b, e > 0"),
    "forced Nagumo": System("v' = v (1 - v) (v - a) - w + F cos(t); w' = v - b w", assume="a, b, F > 0"),
    "Hopf": System("x' = m x - w y - x (x^2 + y^2); y' = w x + m y - y (x^2 + y^2)"),
    "quintic": System("x' = m x + b x^3 - x^5", assume="b > 0"),
    "Stommel": System("x' = d (1 - x) - m x (x - y)^2; y' = 1 - y - m y (x - y)^2", assume="d, m > 0"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ESTIMATED)
def test_an_estimated_level_works(name):
    system, chance = ESTIMATED[name], random.Random(name)
    bound = system.find_bound(sharp=False)
    assert bound.domain().is_equivalent(system.assumptions()) and bound.is_compact()
    assert len(repr(bound).splitlines()) <= 12 and "need not be the least" in repr(bound)
    assert loads(dumps(bound)) == bound and r"\limsup" in latex(bound)
    for _ in range(3):
        values = {str(p): QQ(chance.randint(1, 12)) / chance.choice([1, 3, 4]) for p in system.parameters()}
        special = bound.subs(values)
        assert Problem(system.subs(values), special.candidate()).holds(special.level())
    if name != "Stommel":  # whose quartic terms vanish on a line, which leaves rounding no room
        certificate = special.certificate()
        assert certificate.verify() and same(certificate.level(), special.level())


def test_the_estimates_are_those_made_by_hand():
    a, b, r, s, K, L = SR.var("a b r s K L")
    assert bool(ESTIMATED["toggle switch"].find_bound(sharp=False).level() == a + b)
    for condition, level in ESTIMATED["competition"].find_bound(sharp=False).cases():
        assert bool(level == (r * K + s * L) / (r if condition.subs(r=1, s=2) else s))


def random_problem(seed):
    """On an orthant with a linear V, or in the plane with a quadratic one."""
    chance = random.Random(seed)

    def some(*terms):
        weights = ["a", "1", "2", "(a - 1)", "(-1)", "(-a)", "u", "0", "0"]
        return " + ".join(f"{chance.choice(weights)}*{term}" for term in terms)

    if seed % 2:
        top = chance.choice(["x^3", "a x^3", "x^5"])
        field = {
            "x": f"{some('1', 'x', 'y', 'x^2')} - {top}",
            "y": f"{some('1', 'x')} - 3 y - {chance.randint(0, 1)} y^3",
        }
        region, candidate = (
            "",
            f"(x - {chance.choice([0, 0, 1, 'a'])})^2 + {chance.choice([1, 'a'])}*(y - {seed % 3})^2",
        )
    else:
        bottom = chance.choice(["1", "(1 + x)", "(a + y^2)", "(1 + x + a y)"])
        field = {
            "x": f"1 + x*({some('1', 'x')} - x^2 - y/{bottom})",
            "y": f"({some('x', 'y')} + 2 a x + x)/{bottom} - 3 y",
        }
        region, candidate = "x, y >= 0, ", f"x + {chance.choice([1, 2, 'a'])}*y"
    inputs = {"u": (0, 2)} if "u" in str(field) else None
    return Problem(System(field, assume=f"{region}a > 0", inputs=inputs), candidate)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.quick_cases(3)
def test_a_random_estimate_works(seed):
    problem, budget = random_problem(seed), Budget(60)
    found = estimate(problem._task, budget)
    bound = Bound(ByCases(problem._task, {}, tuple(found.cases(budget)), found.domain, True))
    values = bound.domain().example()
    assert problem.subs(values).holds(bound.subs(values).level())


def test_the_sharp_search_points_to_an_estimate(monkeypatch):
    def undecided(*_):
        raise UndecidedError("nothing was found", "try this")

    monkeypatch.setattr(theorems, "theorem", undecided)
    with pytest.raises(UndecidedError, match=r"nothing was found; but find_bound\(sharp=False\)"):
        ESTIMATED["toggle switch"].find_bound()
    with pytest.raises(UndecidedError, match="try this$"):
        System("x' = a x", assume="a > 0").find_bound()


def test_a_long_sharp_formula_points_to_the_estimate(monkeypatch):
    sharp, estimated = systems.predator_prey().find_bound(), systems.predator_prey().find_bound(sharp=False)
    assert "sharp=False" not in repr(sharp)
    monkeypatch.setattr(wording, "_LONG_FORMULA", 10)
    assert "try find_bound(sharp=False)" in repr(sharp) and "sharp=False" not in repr(estimated)


@pytest.mark.slow
def test_without_a_whole_estimate_the_level_is_sharp():
    oscillator = System("x' = y; y' = F - k x - c y", assume="k, c > 0")
    malaria = System(
        "x' = a y (1 - x) - r x; y' = b x (1 - y) - m y", assume="0 <= x <= 1, 0 <= y <= 1, a, b, r, m > 0"
    )
    for system in (oscillator, malaria):
        assert system.find_bound(sharp=False) == system.find_bound()


def test_a_parameter_that_only_sets_the_speed_leaves_a_number():
    bound = System("x' = (1 - x^2)/e", assume="x >= 0, e > 0").find_bound(sharp=False)
    assert (1,) in bound and (3,) not in bound


def test_a_certificate_states_a_level_above_the_least_as_it_is():
    certificate = Problem(systems.holling(), "x + y").bound().n(2).certificate()
    assert certificate.verify() and certificate.level() == QQ(34) / 10 and not certificate.note()
