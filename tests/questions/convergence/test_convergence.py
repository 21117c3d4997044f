"""Global convergence, against published thresholds, orbits and the checker."""

import json
import random
import shutil
import subprocess
import sys

import numpy
import pytest
from orbits import orbits_from
from published import convergent
from sage.all import AA, QQ, dumps, latex, loads, sqrt
from support import DATA

from sage_qebounds import Certificate, Formula, NoBoundError, PolynomialSystem, UndecidedError, UnstableError, checker

S, PUBLISHED = PolynomialSystem, convergent()
PREY = S("x' = x(2 - x - y); y' = y(x - 1)", assume="x, y > 0")
QUARANTINE = "S' = 1 - b S I - S + R; I' = b S I - 4 I; Q' = I - 3 Q; R' = I + Q - 2 R"
AT_THRESHOLD = S(QUARANTINE, assume="S, I, Q, R >= 0").subs(b=4)


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_thresholds_are_exact(name):
    system, point, condition = PUBLISHED[name]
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
        (PUBLISHED["Lorenz"][0].subs(s=10, r=28, b=3), (0, 0, 0), UnstableError, "positive real part"),
        (S("x' = x(2 - x - y); y' = y(x - 1)", assume="x, y >= 0"), (1, 1), NoBoundError, "another equilibrium"),
        (S("x' = x(1 - y); y' = y(x - 1)", assume="x, y > 0"), (1, 1), NoBoundError, "is conserved"),
        (S("a' = b - a; b' = a - b"), (0, 0), NoBoundError, "another equilibrium"),
        (S("x' = u x - x", inputs={"u": (0, 2)}), 0, UnstableError, "positive real part"),
        (S("x' = -y; y' = x - (1 - x^2) y"), (0, 0), UndecidedError, "proves nothing"),
        (S("x' = -x + x^2 y; y' = -y"), (0, 0), UndecidedError, "proves nothing"),
        (S("x' = y; y' = -u x - y/10", inputs={"u": (1, 4)}), (0, 0), UndecidedError, "proves nothing"),
        (S("x' = exp(-x^2) - 1 - x"), 0, UndecidedError, "relaxation"),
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


def test_domains_of_random_systems_against_the_checker_and_orbits():
    assert sum(map(check_random_system, (1, 4, 5, 7))) == 4


def endemic():
    return json.loads((DATA / "certificate_v5_convergence.json").read_text())


def without(key, place):
    return lambda claim: claim[key].pop(place)


@pytest.mark.parametrize(
    "change",
    [
        without("bounds", 0),
        without("positive", 0),
        without("steps", 0),
        without("steps", -1),
        lambda claim: claim["point"].reverse(),
        lambda claim: [one.update(stated=False) for one in claim["positive"]],
        lambda claim: claim["bounds"][0]["function"]["logarithms"].pop(),
        lambda claim: claim["bounds"][0].update(alpha={"1": "1"}),
        lambda claim: claim["steps"][0]["sum"]["means"].pop(),
        lambda claim: claim["steps"][-1].update(sum={"terms": claim["steps"][-1]["sum"]["terms"]}),
    ],
)
def test_the_checker_needs_every_part(change):
    data = endemic()
    assert Certificate.from_json(json.dumps(data)).verify()
    change(data["claims"][0])
    assert not Certificate.from_json(json.dumps(data)).verify()


def test_a_cap_is_stated_with_the_proof():
    system, point, _ = PUBLISHED["SIQRS, disease-free"]
    found = system.converges_to(point)
    assert "on the limit sets, where I + Q + R + S <= L/m" in repr(found)
    assert "I + Q + R + S <= 3\n" in repr(found.subs(L=6, m=2))


def test_a_stable_point_under_a_cap_need_not_attract_all():
    """Reinfection makes a backward bifurcation: R0 = 1/2, and yet the disease may stay."""
    system = S("S' = 1 - 2 S I - S; I' = 2 S I + 100 R I - 4 I; R' = 3 I - 100 R I - R", assume="S, I, R >= 0")
    assert orbits_from(system, [(0.5, 0.4, 0.1)], 50)[-1, 0][1] > 0.4
    with pytest.raises(NoBoundError, match="another equilibrium"):
        system.converges_to((1, 0, 0))


@pytest.mark.parametrize(
    "change",
    [
        lambda steps: steps.pop(0),
        lambda steps: steps[0].pop("alpha"),
        lambda steps: steps[0].update(alpha={"1": "2"}),
        lambda steps: steps[0]["g"].update({"1": "1/2"}),
        lambda steps: steps.insert(1, steps.pop(0)),
    ],
)
def test_the_checker_needs_a_cap_before_its_use(change):
    data = json.loads((DATA / "certificate_v5_cap.json").read_text())
    assert Certificate.from_json(json.dumps(data)).verify()
    change(data["claims"][0]["steps"])
    assert not Certificate.from_json(json.dumps(data)).verify()


def forged(field, steps, bounds):
    claim = {"kind": "convergence", "point": [{}], "positive": [], "bounds": bounds, "steps": steps}
    data = {"format": checker.FORMAT, "version": 5, "system": {"states": ["x"], "field": [field]}, "claims": [claim]}
    return Certificate.from_json(json.dumps(data))


def test_identities_that_hold_and_prove_nothing_are_rejected():
    def square(weight):
        return {"terms": [{"weight": {"1": weight}, "where": [], "base": {"x": "1"}}]}

    def proof(rate, weight, height="1"):
        function = {"V": {"x^2": height}}
        bound = {"function": function, "alpha": {}, "fall": square(weight), "growth": square(height)}
        return forged({"x": rate}, [{"function": function, "sum": square(weight)}], [bound])

    assert proof("-1", "2").verify()
    assert not proof("1", "-2").verify() and not proof("0", "0").verify() and not proof("1", "2", "-1").verify()
    assert not forged({"x": "1"}, [{"function": {"V": {"x^2": "-1"}}, "sum": square("2")}], []).verify()
    bounded = {"function": {"V": {"x^2": "1"}}, "alpha": {}, "fall": {}, "growth": square("1")}
    assert not forged({}, [{"sum": square("1") | {"rest": {"x^2": "-1"}}}], [bounded]).verify()
    assert not forged({}, [{"of": {}, "fact": {"x": "1"}, "sum": {"rest": {"x": "-1"}}}], [bounded]).verify()


@pytest.mark.parametrize(("rate", "is_valid"), [(1, True), (0, False)])
def test_a_cap_needs_a_positive_rate(rate, is_valid):
    """For x' = -rate*x, caps on both sides of 0 would settle x."""

    def term(weight, *where):
        return {"weight": {"1": str(weight)}, "where": list(where), "base": {"1": "1"}}

    def square(weight):
        return {"terms": [term(weight) | {"base": {"x": "1"}}]}

    sides = [{"x": "1"}, {"x": "-1"}]
    steps = [{"g": g, "alpha": {"1": str(rate)}, "sum": {}} for g in sides]
    steps.append({"sum": {"terms": [term(1, g) for g in sides]}})
    bound = {"function": {"V": {"x^2": "1"}}, "alpha": {}, "fall": square(2 * rate), "growth": square(1)}
    assert forged({"x": str(-rate)}, steps, [bound]).verify() == is_valid


@pytest.mark.parametrize("coefficients", [[], ["0"], ["1"], ["-2", "0", "2"], ["2", "0", "1"]])
def test_a_root_must_exist(coefficients):
    data = json.loads((DATA / "certificate_v5_root.json").read_text())
    data["claims"][0]["root"]["coefficients"] = coefficients
    assert not Certificate.from_json(json.dumps(data)).verify()


def test_an_irrational_point_is_checked_without_sage():
    command = [sys.executable, "-I", "-S", checker.__file__, str(DATA / "certificate_v5_root.json")]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "converges to (-theta), for the root theta of theta^2 - 2 near -1.414213562" in printed
    data = json.loads((DATA / "certificate_v5_root.json").read_text())
    data["claims"][0]["root"] |= {"low": "7/5", "high": "3/2"}
    assert printed.endswith("\nverified\n") and not Certificate.from_json(json.dumps(data)).verify()


def test_the_picture_has_orbits_that_reach_the_limit():
    for axes in PREY.converges_to((1, 1)).plot().axes:
        heights = axes.lines[-1].get_ydata()
        assert numpy.nanmax(heights) > 2 and abs(heights[-1] - 1) < 0.1 and axes.get_ylim()[0] >= 0


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_statements_compile(tmp_path):
    every = [system.converges_to(point) for system, point, _ in list(PUBLISHED.values())[:4]]
    every.append(AT_THRESHOLD.converges_to((1, 0, 0, 0)))
    every.append(S("x' = -a x + x^3", assume="a > 0").region_of_attraction([0], V="x^2"))
    every += [Certificate.from_json(path.read_text()) for path in DATA.glob("certificate_v5_[cr][oi][no]*.json")]
    body = "\n".join(rf"\[{latex(one)}\]" for one in every)
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    assert not subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True).returncode
