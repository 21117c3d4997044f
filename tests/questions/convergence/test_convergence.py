"""Global convergence, against published thresholds, orbits and the checker."""

import random

import numpy
import pytest
from orbits import orbits_from
from published import CONVERGENT, convergent
from sage.all import AA, QQ, dumps, latex, loads, sqrt
from support import DATA, typeset

from sage_qebounds import Certificate, Formula, NoBoundError, PolynomialSystem, UndecidedError, UnstableError, systems

S = PolynomialSystem
PREY = S("x' = x(2 - x - y); y' = y(x - 1)", assume="x, y > 0")
QUARANTINE = "S' = 1 - b S I - S + R; I' = b S I - 4 I; Q' = I - 3 Q; R' = I + Q - 2 R"
AT_THRESHOLD = S(QUARANTINE, assume="S, I, Q, R >= 0").subs(b=4)


@pytest.mark.parametrize("name", CONVERGENT)
@pytest.mark.quick_cases(2)
def test_published_thresholds_are_exact(name):
    system, point, condition = convergent(name)
    found = system.converges_to(point)
    expected = Formula([system.assumptions(), Formula(condition)])
    chance, names, verdicts = random.Random(0), list(map(str, system.parameters())), set()
    for _ in range(60):
        values = {x: QQ(chance.choice([1, 1, 2, 3, "1/2"])) for x in names}
        verdicts.add(is_inside := bool(expected.subs(values)))
        assert bool(found.domain().subs(values)) == is_inside, values
    assert verdicts == {True, False} and found.is_necessary() and "also necessary" in repr(found)
    assert loads(dumps(found)) == found and repr(loads(dumps(found))) == repr(found)
    values = dict.fromkeys(names, 1) | {str(x): value for x, value in found.domain().example().items()}
    assert found.subs(values).certificate().verify()


@pytest.mark.parametrize(
    ("system", "point", "candidate"),
    [
        (PREY, (1, 1), None),
        (PREY, (1, 1), "x - log(x) + y - log(y)"),
        (S("x' = y - x^3; y' = -x^3"), (0, 0), "x^4/4 + y^2/2"),
        (S("x' = y - x^3; y' = -x^3"), (0, 0), None),
        (S("x' = -x^3"), 0, None),
        (S("x' = y - x^3; y' = -x - y"), (0, 0), None),
        (S("x' = y - x; y' = -x - y"), (0, 0), "sqrt(2) x^2 + y^2"),
        (S("x' = 2 - x^3; y' = x - y"), ("2^(1/3)",) * 2, None),
        (S("x' = y - x; y' = -x - y"), (0, 0), "2^(1/3) x^2 + y^2"),
        (S("x' = y; y' = -x - x^2 y"), (0, 0), None),
        (S("x' = -x + x y; y' = -y"), (0, 0), "log(1 + x^2) + y^2"),
        (S("x' = -y + 3x^2/2 - x^3/2; y' = 3x - y"), (0, 0), None),
        (S("x' = y; y' = -x - u y", inputs={"u": (1, 2)}), (0, 0), None),
        (S("x' = y; y' = -u x - y", inputs={"u": (1, 1.5)}), (0, 0), None),
        (S("x' = -x + tanh(y)/2; y' = -y + sin(x)"), (0, 0), None),
        (S("S' = I - S I; I' = S I - I", assume="S, I >= 0, S + I = 1"), (1, 0), None),
        (S("S' = 1 - S - 2S x/(1 + S); x' = x (2S/(1 + S) - 1)", assume="S, x >= 0"), (1, 0), None),
        (AT_THRESHOLD, (1, 0, 0, 0), None),
        (AT_THRESHOLD, (1, 0, 0, 0), "I"),
        (S(QUARANTINE.replace("b", "4"), assume="S, I, Q, R >= 0, S + I + Q + R <= 1"), (1, 0, 0, 0), None),
    ],
    ids=str,
)
@pytest.mark.quick_cases(11)
def test_numeric_results_have_certificates(system, point, candidate):
    found = system.converges_to(point, V=candidate)
    assert bool(found.domain()) and Certificate.from_json(found.certificate().to_json()).verify()


def test_a_point_next_to_the_equilibrium_will_do():
    found = S("x' = 2 - x^2", assume="x >= 0").converges_to(1.414)
    assert found.equilibrium()[0] == sqrt(2) and "next to (1.414)" in repr(found)


def test_a_point_with_the_root_of_a_parameter():
    found = S("x' = a x - b x^3; y' = x - y", assume="x, b > 0").converges_to(("sqrt(a/b)", "sqrt(a/b)"))
    assert found.domain().is_equivalent("a > 0 and b > 0") and found.is_necessary() and loads(dumps(found)) == found
    assert found.subs(a=2, b=1).equilibrium()[1] == sqrt(2) and found.subs(a=2).subs(b=1).certificate().verify()
    with pytest.raises(NoBoundError, match="not real"):
        found.subs(a=-1, b=1)


def test_beside_the_root_of_a_parameter_other_coordinates_keep_their_meaning():
    system = S("x' = a x - x^3; y' = a - y; z' = 1/2 - z", assume="x > 0")
    found = system.converges_to(("sqrt(a)", system.parameters()[0], 0.5))
    assert found.domain().is_equivalent("a > 0") and loads(dumps(found)) == found
    assert list(found.subs(a=4).equilibrium()) == [2, 4, QQ(1) / 2] and found.subs(a=4).certificate().verify()


@pytest.mark.parametrize(
    ("right", "y", "V"),
    [("-y", 0, "x^2 - 2a log(x) + sqrt(2) y^2"), *[("2 - y^2", y, None) for y in ("sqrt(2)", sqrt(2), AA(2).sqrt())]],
)
def test_an_irrational_number_never_becomes_a_free_parameter(right, y, V):
    with pytest.raises(ValueError, match="irrational numbers in the point or in V need a value"):
        S(f"x' = a x - x^3; y' = {right}", assume="x > 0, y >= 0").converges_to(("sqrt(a)", y), V)


def test_a_sufficient_condition_says_so():
    found = S("x' = y; y' = z; z' = -a x - y - z").converges_to((0, 0, 0))
    assert str(found.domain()) == "a > 0 and a < 1" and not found.is_necessary() and "not known" in repr(found)
    with pytest.raises(UndecidedError, match="nothing is claimed"):
        found.subs(a=1)


@pytest.mark.parametrize(
    ("system", "point", "error", "words"),
    [
        (systems.lorenz(s=10, r=28, b=3), (0, 0, 0), UnstableError, "positive real part"),
        (S("x' = x(2 - x - y); y' = y(x - 1)", assume="x, y >= 0"), (1, 1), NoBoundError, "another equilibrium"),
        (S("x' = x(1 - y); y' = y(x - 1)", assume="x, y > 0"), (1, 1), NoBoundError, "is conserved"),
        (S("a' = b - a; b' = a - b"), (0, 0), NoBoundError, "another equilibrium"),
        (S("x' = u x - x", inputs={"u": (0, 2)}), 0, UnstableError, "positive real part"),
        (S("x' = -y; y' = x - (1 - x^2) y"), (0, 0), UndecidedError, "proves nothing"),
        (S("x' = -x + x^2 y; y' = -y"), (0, 0), UndecidedError, "proves nothing"),
        (S("x' = y; y' = -u x - y/10", inputs={"u": (1, 4)}), (0, 0), UndecidedError, "proves nothing"),
        (S("x' = 3exp(-x^2) - 3 - x"), 0, UndecidedError, "relaxation"),
        (PREY, (2, 2), ValueError, "not an equilibrium"),
        (S("x' = u - x", inputs={"u": (0, 2)}), 0, ValueError, "depends on an input"),
        (S("x' = x - x^3", assume="x >= 0"), -1, ValueError, "outside the region"),
        (S("x' = a - x^3"), "exp(a)", ValueError, "rational in the parameters"),
    ],
    ids=str,
)
def test_what_is_false_or_wrong_is_not_proved(system, point, error, words):
    with pytest.raises(error, match=words):
        system.converges_to(point)


@pytest.mark.parametrize(
    ("equations", "candidate"),
    [
        ("x' = y; y' = -x", "x^2 + y^2"),
        ("x' = -x; y' = -y^3 (1 - y^2 + x^2)", "x^2"),
        ("x' = -x; y' = y^3", "x^2 - y^2"),
        ("x' = -x; y' = x y^2 - y", "x^2"),
    ],
)
def test_a_v_that_only_falls_proves_nothing(equations, candidate):
    with pytest.raises((UndecidedError, NoBoundError)):
        S(equations).converges_to((0, 0), V=candidate)


def test_a_logarithm_needs_a_positive_state():
    with pytest.raises(ValueError, match="assume y > 0"):
        S("x' = x(2 - x - y); y' = y(x - 1)", assume="x > 0, y >= 0").converges_to((1, 1), V="x - log(x) + y - log(y)")


def random_system(chance):
    def term(choices):
        return f"({chance.choice(['-2', '-1', '0', '1', 'a', '-a', 'b', '-b'])}) {chance.choice(choices)}"

    if chance.random() < 0.5:
        rights = [f"-{x} + {term('xy')} + {term(['x y', f'{x}^3', 'x', 'y'])}" for x in "xy"]
        return S(dict(zip("xy", rights))), (0, 0)
    rights = [f"{x} (1 - {x} + {term(['(x - 1)', '(y - 1)'])} + {term(['(x - 1)', '(y - 1)'])})" for x in "xy"]
    return S(dict(zip("xy", rights)), assume="x, y > 0"), (1, 1)


def check_random_system(seed):
    system, point = random_system(chance := random.Random(seed))
    try:
        found = system.converges_to(point)
    except (NoBoundError, UndecidedError):
        return False
    for _ in range(6):
        values = {str(x): QQ(chance.choice([-2, -1, 0, 1, 2, "1/2"])) for x in system.parameters()}
        if found.domain().subs({x: values[str(x)] for x in found.domain().free_variables()}):
            assert found.subs(values).certificate().verify()
            end = orbits_from(system.subs(values), [(3, 0.2)], 500)[-1, 0]
            assert numpy.allclose(end, point, atol=0.2), values
        elif found.is_necessary():
            with pytest.raises((NoBoundError, UndecidedError)):
                system.subs(values).converges_to(point)
    return True


@pytest.mark.slow
def test_many_random_systems():
    assert sum(map(check_random_system, range(8, 24))) >= 8


@pytest.mark.slow
def test_domains_of_random_systems_against_the_checker_and_orbits():
    assert sum(map(check_random_system, (1, 4, 5, 7))) == 4


@pytest.mark.slow
def test_a_cap_is_stated_with_the_proof():
    system, point, _ = convergent("SIQRS, disease-free")
    found = system.converges_to(point)
    assert "On the limit sets, I + Q + R + S <= L/m" in repr(found)
    assert "I + Q + R + S <= 3" in repr(found.subs(L=6, m=2))


def test_a_stable_point_under_a_cap_need_not_attract_all():
    """Reinfection makes a backward bifurcation: R0 = 1/2, and yet the disease may stay."""
    system = S("S' = 1 - 2 S I - S; I' = 2 S I + 100 R I - 4 I; R' = 3 I - 100 R I - R", assume="S, I, R >= 0")
    assert orbits_from(system, [(0.5, 0.4, 0.1)], 50)[-1, 0][1] > 0.4
    with pytest.raises(NoBoundError, match="another equilibrium"):
        system.converges_to((1, 0, 0))


@pytest.mark.slow
def test_the_picture_has_orbits_that_reach_the_limit():
    for axes in PREY.converges_to((1, 1)).plot().axes:
        heights = axes.lines[-1].get_ydata()
        assert numpy.nanmax(heights) > 2 and abs(heights[-1] - 1) < 0.05 and axes.get_ylim()[0] >= 0


@pytest.mark.slow
def test_the_picture_leaves_out_an_infection_that_only_floating_point_has_lost():
    equations = "S' = (1 - S)/70 - 78 S I; E' = 78 S I - 52E; I' = 52E - 26I"
    system = PolynomialSystem(equations, assume="S, E, I > 0")
    susceptible = system.converges_to(("1/3", "1/5460", "1/2730")).plot().axes[0].lines[-1].get_ydata()
    assert numpy.nanmax(susceptible) < 0.9 and abs(susceptible[-1] - 1 / 3) < 0.01


@pytest.mark.slow
def test_the_statements_compile(tmp_path):
    every = [system.converges_to(point) for system, point, _ in map(convergent, list(CONVERGENT)[:4])]
    every.append(AT_THRESHOLD.converges_to((1, 0, 0, 0)))
    every.append(S("x' = -a x + x^3", assume="a > 0").region_of_attraction([0], V="x^2"))
    every += [Certificate.from_json(path.read_text()) for path in DATA.glob("certificate_v5_[cr][oi][no]*.json")]
    body = "\n".join(rf"\[{latex(one)}\]" for one in every)
    assert typeset(body, tmp_path) < 30
