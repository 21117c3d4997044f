"""Variables that print alike, or like one of the package's own letters, stay what they are."""

import random
import re

import pytest
from sage.all import QQ, SR, dumps, latex, loads, sin
from support import same

from sage_qebounds import Formula, NoBoundError
from sage_qebounds import LyapunovBoundProblem as Problem
from sage_qebounds import PolynomialSystem as System

LOOK_ALIKES = "x1 x_1 u u1 u_1 V W gamma gamma1 gamma_1 g alpha xi1 T".split()


def test_terms_in_states_that_print_alike():
    system = System("x1' = sin(x_1) - sin(x1) - x1; x_1' = 1 - x_1")
    end = system.trajectory((0, 0), 40)[-1]
    assert abs(end[0] - 0.427) < 1e-3 and (QQ(427) / 1000, 1) in system.find_bound()
    assert System(repr(system)) == System(latex(system)) == system
    assert System("x1' = sin(x1) - x1; x_1' = 1 - x_1") != System("x1' = sin(x_1) - x1; x_1' = 1 - x_1")


def test_parameters_that_print_alike():
    assert len(System("x' = sin(w1 t) - sin(w_1 t) - x").inputs()) == 2
    assert len(System("x' = a1 - a_1 - x", assume="a1 > 0").parameters()) == 2
    assert System("x' = a1 - a_1 - x", assume="a1 > 0") != System("x' = a1 - a_1 - x", assume="a_1 > 0")
    assert System("x1'' = -x_1; x_1'' = -x1").states()[::2] == System("x1' = 0; x_1' = 0").states()
    assert System("x' = a_1 - x", assume="a1 > 0") == System("x' = a1 - x", assume="a_1 > 0")


def test_inputs_that_print_alike():
    first, second = (System("x' = u1 - 2u_1 - x", inputs={"u1": (0, a), "u_1": (0, 6 - a)}) for a in (1, 5))
    assert first != second
    with pytest.raises(ValueError, match="different systems"):
        first.find_bound() & second.find_bound()
    with pytest.raises(ValueError, match="another system"):
        first.upper_bound("x", within=second.find_bound())
    assert System("x' = u1 - u_1 - x; u1 = 1; u_1 = 3", inputs={"u1": (0, 1)}).subs(u1=1) == System("x' = -2 - x")


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: System("x' = u1 - x", inputs={"u1": (0, 1), "u_1": (0, 5)}),
        lambda: System("x' = u1 - x").with_inputs(u1=(0, 1), u_1=(0, 5)),
        lambda: System("x1' = -x1").trajectory({"x1": 1, "x_1": 2}, 1),
        lambda: Problem({"x": "-x"}, "(x - a1)^2").monte_carlo({"a1": (0, 1), "a_1": (2, 3)}, 2),
    ],
)
def test_no_entry_replaces_its_look_alike(attempt):
    with pytest.raises(ValueError, match="two values"):
        attempt()


def test_equal_systems_in_another_order_share_a_certificate():
    text, ranges = "x' = u + 2w - x; y' = 1 - y", [("u", (0, 1)), ("w", (1, 3))]
    first = System(text, assume="y >= 0, x >= -9", inputs=dict(ranges))
    second = System(text, assume="x >= -9, y >= 0", inputs=dict(ranges[::-1]))
    bound = Problem(second, "(x - 4)^2 + y^2").bound()
    assert (Problem(first, "x + y").bound() & bound).certificate().verify()
    assert 7 <= first.upper_bound("x", 2, within=bound).level() < 7.01


def answers(names):
    """With the objects whose prints are to be looked at."""
    x, y, a, b, w = map(SR.symbol, names)
    field = {x: a - 2 * b + sin(x) - 2 * sin(y) + w - x, y: b - 2 * y}
    system = System(field, assume=[a > 0], inputs={w: (0, 1)})
    numeric = system.subs({a: 3, b: 1})
    given, closed = Problem(numeric, x**2 + y**2).bound(), Problem({x: a - b * x}, x**2, assume=[a > 0]).bound()
    local = System({x: x**3 - x, y: x - y}).trapping_region((QQ(1) / 2, 0), 2)
    values = [given.level(), closed.subs({a: 3, b: 2}).level(), len(system.inputs()), len(system.parameters())]
    orbit = numeric.trajectory((1, 2), 1, 2, inputs={w: 1})[-1]
    assert system.subs({a: 1, b: 3}) != numeric == loads(dumps(numeric))
    assert System(repr(system)) == System(latex(system)) == system
    return values, orbit, {given: (x, y, w), closed: (x, a, b), local: (x, y)}


@pytest.fixture(scope="module")
def plain():
    return answers("p q a b w".split())


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_renaming_changes_no_answer_and_makes_no_print_ambiguous(seed, plain):
    chance = random.Random(seed)
    names = chance.choice([["x1", "x_1"], ["u1", "u_1"], ["gamma1", "gamma_1"]])
    names += chance.sample([name for name in LOOK_ALIKES if name not in names], 3)
    chance.shuffle(names)
    values, orbit, results = answers(names)
    assert all(map(same, values, plain[0])) and abs(orbit - plain[1]).max() < 1e-8
    for bound, variables in results.items():
        prints = [repr(bound), *([] if bound.level().variables() else [repr(c := bound.certificate()), c.claims()])]
        introduced = re.findall(r"(?:for|and|^  +) ?(\w+) = |every input (\w+) between -1", "\n".join(prints), re.M)
        letters = {name.replace("_", "") for pair in introduced for name in pair}
        assert letters and letters.isdisjoint(str(x).replace("_", "") for x in variables), prints


def test_latex_tells_look_alikes_apart():
    bound = Problem({"x": "a1 - a_1*x"}, "x^2", assume="a1, a_1 > 0").bound()
    for thing in (bound, bound.level(), bound.domain(), Formula("a1 > a_1")):
        assert r"\mathit{a\_1}" in latex(thing) and "a_{1}" in latex(thing)
    assert "W = V^{2}" in latex(Problem({"V": "a - V"}, "V^2").bound())
    assert r"\frac{1}{S}" in latex(System("T' = 1 - T").mean_bound("T", 2))


def test_a_state_may_be_called_v():
    assert repr(System("V' = 1 - V; w' = V - w").find_bound()).splitlines()[:2] == [
        "The set W <= 0 is compact, invariant and attracting.",
        "  W = (V - 1)^2 + (w - 1)^2",
    ]
    with pytest.raises(NoBoundError, match=r"W grows without limit along \(V\) = \(t\), where W' >= 0"):
        Problem({"V": "V"}, "V^2").bound()
