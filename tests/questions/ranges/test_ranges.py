"""Ranges, against hand proofs and integrated orbits; and the checker against steps that are false."""

import json
import math
import random
from fractions import Fraction

import numpy
import pytest
from generators import chain
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from published import ranged
from sage.all import QQ, Infinity, dumps, latex, loads, min_symbolic, sage_eval
from support import typeset, verified

from sage_qebounds import Certificate, PolynomialSystem, UndecidedError
from sage_qebounds.provers.termwise.arithmetic import Terms, span
from sage_qebounds.provers.termwise.enclosing import Enclosing

S = PolynomialSystem
RANGED = ranged()


def outside(found, points):
    """How far each coordinate is from its range."""
    low, high = numpy.array([pair for _, pair in found.items()], float).T
    return numpy.maximum(low - points, points - high).clip(min=0)


def holds(found, orbit, room=1e-6):
    return outside(found, orbit).max() <= room


@pytest.mark.parametrize("name", RANGED)
@pytest.mark.quick_cases(1)
def test_at_least_as_good_as_by_hand_and_true_of_an_orbit(name):
    (system, start, by_hand), chance = RANGED[name], random.Random(0)
    found = system.ranges(start)
    assert loads(dumps(found)) == found and "exist for all time" in str(found)
    for _ in range(3 if system.parameters() else 1):
        values = {str(p): QQ(chance.randint(2, 9)) / 4 for p in system.parameters()}
        numeric = found.subs(values)
        for x, hand in zip(system.states(), by_hand):
            assert numeric[x][1] <= found[x][1].subs(**values) <= sage_eval(hand, values | {"min": min_symbolic})
        orbit = system.subs(values).trajectory(start or [1] * len(by_hand), 200)
        assert holds(numeric, orbit if start else orbit[-500:], 1e-4) and numeric.certificate().verify()


def test_the_neuron_keeps_between_its_reversal_potentials():
    system, start, _ = RANGED["Hodgkin-Huxley"]
    found = system.ranges(start)
    assert -77 <= found["v"][0] < -75.08 and all(found[x][0] >= 0 for x in "mhn")
    assert start in found and (51, 0.5, 0.5, 0.5) not in found


def test_persistence_needs_the_strict_region():
    equations = "x' = x(1 - x - y/2); y' = y(1 - y - x/2)"
    strict, closed = S(equations, assume="x, y > 0"), S(equations, assume="x, y >= 0")
    assert all(0 <= side * (end - QQ(2) / 3) < 0.001 for side, end in zip((-1, 1), strict.ranges()["x"]))
    assert closed.ranges()["x"] == (0, 1) and strict != closed and S(str(strict)) == strict
    assert strict.region() == closed.region()
    with pytest.raises(ValueError, match="outside the region, which needs x > 0"):
        strict.ranges(start=(0, 1))


@pytest.mark.parametrize(
    ("equations", "assume", "start", "expected"),
    [
        ("a' = b - a; b' = a - b", (), (1, 0), {"a": (0, 1), "b": (0, 1)}),
        ("a' = b - a; b' = a - b", "a, b >= 0", None, {"a": (0, Infinity)}),
        ("a' = b - a; b' = a - b", "a, b >= 0", "a + b <= 3 and a >= 0 and b >= 0", {"a": (0, 3)}),
        ("x' = x(1 - x - y); y' = y(1 - y/x)", "x, y > 0", None, {"x": (0, 1), "y": (0, 1)}),
        ("x' = 1 - x; y' = 1", (), (0, 0), {"x": (0, 1), "y": (0, Infinity)}),
        ("x' = sin(t) - x", (), None, {"x": (-1, 1)}),
        ("x' = heav(x - 1) - x", (), None, {"x": (0, 1)}),
        ("x' = 1/3 - x", "x^2 <= 4", "x^2 <= 1", {"x": (-1, 1)}),
        # Solutions are not unique here, and one leaves 0.
        ("x' = sqrt(x)", (), 0, {"x": (0, Infinity)}),
        # x tends to 0, but x*y to 1.
        ("x' = -x^2; y' = 1; z' = x y - z", "x, y, z >= 0", None, {"x": (0, 0), "z": (0, Infinity)}),
        # x tends to 1 from above, too slowly for y to stay bounded.
        ("x' = -(x - 1)^2; y' = (x - 1) y", "x >= 1, y >= 0", None, {"y": (0, Infinity)}),
    ],
)
def test_small_cases(equations, assume, start, expected):
    found = S(equations, assume=assume).ranges(start)
    assert {x: found[x] for x in expected} == expected
    data = json.loads(found.certificate().to_json())
    assert verified(data)
    for x, ends in expected.items():
        for side, end in zip((-1, 1), ends):
            levels = [QQ(one["level"]) for one in data["claims"][0]["ranges"] if one["weights"] == {x: str(side)}]
            assert min(levels, default=Infinity) == side * end


@pytest.mark.parametrize(
    ("equations", "assume", "high"),
    [
        ("x' = r x (x/a - 1)(1 - x/K)", "r > 0, 0 < a < K", "K"),
        ("x' = r x (1 - (x/K)^2)", "r, K > 0", "K"),
        ("x' = a - K x^2", "a, K > 0", "sqrt(a/K)"),
        ("x' = a x - K x^4", "a, K > 0", "(a/K)^(1/3)"),
        ("x' = a + x (1 - x/K)", "a, K > 0", "(K + sqrt(K^2 + 4*a*K))/2"),
        ("x' = K x exp(-a x) - x", "a, K > 0", "3*K/(8*a)"),
        ("x' = -a x log(x/K)", "x, a, K > 0", "K"),
        ("x' = a x log(K/x)", "x, a, K > 0", "K"),
        ("x' = exp(-a) - K x", "a, K > 0", "exp(-a)/K"),
        ("x' = x(1 - x + a y); y' = y(1 - y + x/K)", "y >= 0, 0 < a < K", "(1 + a)/(1 - a/K)"),
    ],
)
@pytest.mark.quick_cases(3)
def test_closed_forms_of_growth_laws(equations, assume, high):
    system = S(equations, assume=["x >= 0"] * ("x," not in assume) + [assume])
    found, values = system.ranges(), {str(p): {"a": 2, "K": 7, "r": 3}[str(p)] for p in system.parameters()}
    expected = float(sage_eval(high, {name: QQ(value) for name, value in values.items()}))
    assert float(found["x"][1].subs(**values)) == pytest.approx(expected, 1e-12)
    assert (
        loads(dumps(found)) == found and "Proof" in latex(found) and ("log" in equations or "exist for" in str(found))
    )
    numeric = found.subs(values)
    assert numeric.certificate().verify() and numeric["x"][1] < 1.01 * expected
    assert holds(numeric, system.subs(values).trajectory([20] * len(system.states()), 100)[-100:], 1e-5)


def test_mutualists_are_bounded_only_if_their_help_is_weak():
    mutualists = "x' = x(1 - x + a y); y' = y(1 - y + x/2)"
    assert not S(mutualists, assume="x, y >= 0, a > 0").ranges().is_bounded()
    assert not S(mutualists, assume="x, y >= 0").subs(a=2).ranges((1, 1)).is_bounded()
    weak = S(mutualists, assume="x, y >= 0").subs(a=1)
    assert [high for _, (_, high) in weak.ranges((1, 1)).items()] == [4, 3]
    data = json.loads(weak.ranges().certificate().to_json())
    # With a stronger help, solutions blow up; so each step about the group must fail on its own.
    strong = json.loads(S(mutualists, assume="x, y >= 0").subs(a=3).ranges().certificate().to_json())["system"]
    faces, *steps = (claim := data["claims"][0])["steps"]
    groups = [step for step in steps if step.get("conditions", [])[1:]]
    assert [step["kind"] for step in groups] == ["growth", "comparison"]
    for own in ([groups[0]], [{"kind": "limit"}, groups[1]]):
        alone = data | {"claims": [claim | {"steps": [faces, *own], "ranges": []}]}
        assert Certificate(alone).verify() and not Certificate(alone | {"system": strong}).verify()
    groups[1]["conditions"][0]["level"] = "2"
    assert not Certificate(data).verify()


def test_denominators_that_need_the_strict_region():
    system = S("s' = 1 - s i/(s + i) - s; i' = s i/(s + i) - i/2", assume="s, i > 0")
    assert sum(high for _, (_, high) in system.ranges().items()) <= 2
    assert system.upper_bound("s + i", degree=2).level() < 2.01


def test_ends_that_narrow_quadratically_stay_short():
    fading = S("x' = y^2 - x; y' = x^2 - y", assume="x, y >= 0").ranges((1 / 2, 1 / 2)).eventually()
    assert 0 <= fading["x"][1] < 1e-30 and len(fading.certificate().to_json()) < 10**5
    soaring = S("x' = 1 + y^2 - x; y' = 1 + x^2 - y", assume="x, y >= 0").ranges()
    assert soaring["x"][0] > 1e30 and len(soaring.certificate().to_json()) < 10**5


def test_a_blow_up_is_not_passed_over():
    found = S("x' = 1 - x; y' = y^2").ranges()
    assert found["x"] == (1, 1) and "that exists for all time" in str(found)
    assert "while it exists" in str(S("x' = -x; y' = y^2").ranges((1, 1)))


def test_inputs_and_the_long_run_from_a_start():
    found = S("x' = u - x", inputs={"u": (1, "d")}, assume="d > 2").ranges(start=0)
    assert str(found["x"]) == "(0, d)" and str(found.eventually()["x"]) == "(1, d)"
    assert "for every input u between 1 and d" in str(found)


def test_an_energy_bounds_states_without_a_sign(classic):
    found = classic.ranges()
    assert found.is_bounded() and holds(found, classic.trajectory((1, 1, 1), 30))


@pytest.mark.slow
def test_a_long_chain():
    assert chain(300).ranges()["x300"] == (1, 1)


TERMS = ["1", "{a}", "{a}*{b}", "{a}/(1 + {a})", "1/(1 + {b}^2)", "{a}*{b}/(2 + {a} + {b})", "exp(-{b})", "{a}^2"]
TERMS += ["{a}*{b}/(1 + {b})", "{a}^2*exp(-{a})"]
REACTION = st.tuples(st.sampled_from(TERMS), st.permutations("xyz"), st.integers(1, 4), st.integers(0, 2))


@pytest.mark.slow
@settings(max_examples=40)
@given(st.lists(REACTION, min_size=2, max_size=5), st.lists(st.integers(0, 3), min_size=6, max_size=6))
def test_random_networks_keep_their_ranges(reactions, numbers):
    rights = {x: f"-{k}*{x}/2" for x, k in zip("xyz", numbers)}
    for term, (a, b, c), rate, gain in reactions:
        speed = f"{rate}*({term.format(a=a, b=b)})"
        rights[a] += f" - {speed}" * ("{a}" in term)
        rights[c] += f" + {gain}*{speed}"
    system, start = S(rights), numbers[3:]
    found = system.ranges(start)
    try:
        orbit = system.trajectory(start, 8, points=400)
    except UndecidedError:
        assert not found.is_bounded()
    else:
        assert holds(found, orbit, 1e-6 * (1 + abs(orbit).max())) and found.certificate().verify()
        if found.is_bounded():
            # A limit may be approached as slowly as a root of 1/t, so what is still outside must be coming nearer.
            before, last = (outside(found.eventually(), x) for x in system.trajectory(start, 4000, points=5)[1::3])
            assert (last <= numpy.maximum(1e-6, 0.8 * before)).all()


def expressions(leaves):
    return st.one_of(
        st.tuples(st.sampled_from(["+", "*", "min", "max"]), leaves, leaves),
        st.tuples(st.sampled_from(["exp", "tanh", "abs", "atan", "sin", "cos", "log", "heav", "sat"]), leaves),
        st.tuples(st.just("^"), leaves, st.sampled_from([Fraction(k, 2) for k in (-4, -2, -1, 1, 4, 5, 6)])),
    )


def value_of(node, point):
    if not isinstance(node, tuple):
        return point.get(node) if isinstance(node, str) else float(node)
    own = {"+": lambda a, b: a + b, "*": lambda a, b: a * b, "^": math.pow, "min": min, "max": max, "abs": abs}
    own |= {"heav": lambda x: float(x >= 0), "sat": lambda x: max(-1, min(x, 1))}
    return (own.get(node[0]) or getattr(math, node[0]))(*[value_of(part, point) for part in node[1:]])


ENDS = st.lists(
    st.sampled_from([-math.inf, *map(Fraction, ("-2", "0", "0", "1/2", "3")), math.inf]), min_size=2, max_size=2
)
LEAVES = st.sampled_from(["x", "y", "x", *map(Fraction, (1, -1, 2))])


@settings(max_examples=400)
@given(st.recursive(LEAVES, expressions, max_leaves=7), ENDS, ENDS, st.booleans())
def test_spans_hold_the_values(node, first, second, expands):
    box = {name: sorted(ends) for name, ends in (("x", first), ("y", second))}
    if any(low == math.inf or high == -math.inf for low, high in box.values()):
        box = dict.fromkeys(box, [Fraction(0), math.inf])
    terms, chance = Terms({}, lambda: None), random.Random(0)
    found = Enclosing(terms, {x: span(*ends).hard() for x, ends in box.items()}, True).sum(terms.of(node, expands))
    tested = 0
    for _ in range(20):
        point = {
            x: min(max(chance.choice([0, 1, 5]) * chance.gauss(0, 1), float(a)), float(b)) for x, (a, b) in box.items()
        }
        try:
            value = value_of(node, point)
        except (ValueError, OverflowError, ZeroDivisionError):
            continue
        room = 1e-9 * (1 + abs(value))
        assert found.low <= value + room and value - room <= found.high
        assert (value < room or found.signs & 4) and (value > -room or found.signs & 1)
        tested += 1
    assume(tested >= 5)  # else the term has no value there, and Hypothesis draws another


def test_conserved_quantities():
    enzyme = S("E' = (b + c) C - a E S; S' = b C - a E S; C' = a E S - (b + c) C; P' = c C")
    assert list(map(str, enzyme.conserved_quantities())) == ["E + C", "S + C + P"]
    binding = S("C' = A B - C; A' = C - A B; B' = C - A B")
    assert sorted(map(str, binding.conserved_quantities())) == ["C + A", "C + B"]
    body = S("x' = y z; y' = -2 x z; z' = x y")
    assert len(found := body.conserved_quantities(2)) == 2 and not any(map(body.lie_derivative, found))
    assert list(map(str, S("x' = -exp(x); y' = k exp(x)").conserved_quantities())) == ["x*k + y"]
    assert S("x' = -x").conserved_quantities(3) == []


def test_the_checker_wants_a_proof_of_existence():
    data = json.loads(S("x' = x^2").ranges(start=1).certificate().to_json())
    growth = {"kind": "growth", "conditions": [{"weights": {"x": "1"}, "level": "0"}]}
    for steps in ([{"kind": "lasts"}], [growth, {"kind": "lasts"}]):
        claim = data["claims"][0]
        assert not Certificate(data | {"claims": [claim | {"steps": claim["steps"] + steps}]}).verify()


def test_the_lemma_tells_its_proof_and_the_table_its_hypotheses():
    found = RANGED["HIV"][0].ranges()
    assert all(part in latex(found) for part in ("Lemma", "Proof", "T + I", r"{T}' \leq L - d T", r"\varepsilon"))
    assert "<td>L/min(d, k)</td>" in found._repr_html_() and "T, I, V &gt;= 0" in found._repr_html_()
    assert len(found.subs(dict.fromkeys("Ldbkpc", 1)).plot(orbit=(1, 1, 1)).axes) == 3


@pytest.mark.slow
def test_the_lemmas_compile(tmp_path):
    every = [system.ranges(start) for system, start, _ in RANGED.values()]
    every.append(S("x' = x(1 - x + a y); y' = y(1 - y + b x)", assume="x, y, a, b > 0, a b < 1").ranges())
    every.append(S("x' = a + r x (1 - x/K)", assume="x, a, r, K > 0").ranges(start=1).eventually())
    every.append(S("a_b_c' = -a_b_c + x; x' = a_b_c - x").ranges((1, 0)).eventually())
    body = "\n\n".join(rf"{one.lemma()} \[{latex(one)}\] {latex(one)}" for one in every)
    assert typeset(body, tmp_path) < 30


@pytest.mark.parametrize(
    ("equations", "assume", "state", "expected"),
    [
        ("x' = 8 - x^3", "", "x", ("2", "2")),
        ("x' = 8 - 27x^3", "", "x", ("2/3", "2/3")),
        ("x' = a - x", "", "x", ("a", "a")),
        ("x' = -b - x", "b > 0", "x", ("-b", "-b")),
        ("x' = 1 - a x - x y; y' = x y - a y", "a == 0, x, y >= 0", "y", ("0", "+Infinity")),
        ("x' = 1 - (a - b + 1) x", "a == b", "x", ("1", "1")),
        ("S' = -b S I; I' = b S I - g I", "S, I >= 0, S + I <= N, N, b, g > 0", "S", ("0", "N")),
        ("K' = (K - a)(p - K)/(q + K)", "K > a, p > a, a, q > 0", "K", ("p", "p")),
        ("K' = (K - 1)(3 - K)", "K > 1", "K", ("3", "3")),
        ("K' = (K - 1)(3 - K)", "K >= 1", "K", ("1", "3")),
        (
            "H' = c V (1 - H) - d H; V' = b U H - m V; U' = L - b U H - m U",
            "H, U, V >= 0, H <= 1, b, c, d, m, L > 0",
            "V",
            ("0", "L/m"),
        ),
        ("x' = -tanh(x) - x", "x >= 0", "x", ("0", "0")),
        ("x' = y; y' = -x - y", "", "x", ("0", "0")),
    ],
)
def test_ends_that_an_author_would_give(equations, assume, state, expected):
    assert tuple(map(str, S(equations, assume=assume or ()).ranges()[state])) == expected


@pytest.mark.parametrize(
    ("equations", "assume", "values", "start"),
    [
        ("x' = a - (b + 1) x + x^2 y; y' = b x - x^2 y", "x, y >= 0, a, b > 0", {"a": 1, "b": 3}, None),
        ("x' = a - x + x^2 y; y' = b - x^2 y", "x, y >= 0, a, b > 0", {"a": 0.1, "b": 0.5}, None),
        ("x' = a - x - 4x y/(1 + x^2); y' = b (x - x y/(1 + x^2))", "x, y >= 0, a, b > 0", {"a": 10, "b": 1}, (1, 1)),
        ("x' = a - x + x^2/(y (1 + b x^2)); y' = x^2 - y", "x, y, a, b > 0", {"a": 0.1, "b": 0.1}, None),
        ("x' = s (y - x); y' = r x - y - x z; z' = x y - b z", "s, r, b > 0", {"s": 10, "r": 28, "b": 2}, None),
        ("x' = y; y' = a - x - y + x/(2 + 2x^2)", "a > 0", {"a": 1}, "numbers only"),
    ],
    ids=["Brusselator", "Schnakenberg", "Lengyel-Epstein", "Gierer-Meinhardt", "Lorenz", "an ellipsoid"],
)
@pytest.mark.quick_cases(1)
def test_oscillators_are_bounded(equations, assume, values, start):
    system = S(equations, assume=assume)
    numeric = system.subs(values)
    orbit = numeric.trajectory([1] * len(numeric.states()), 100)
    for found in [
        numeric.ranges(start if isinstance(start, tuple) else None),
        *([] if start else [system.ranges().subs(values)]),
    ]:
        assert found.is_bounded() and holds(found, orbit[-1000:], 1e-6) and found.certificate().verify()
        assert found.lemma()
    assert start or system.ranges().is_bounded()


def test_a_total_that_only_the_common_denominator_shows():
    system = S("x' = x/(x + y); y' = y/(x + y); z' = -1", assume="x, y > 0")
    assert list(map(str, system.conserved_quantities())) == ["x + y + z"]


@pytest.mark.parametrize(
    ("equations", "lasts"),
    [
        ("x' = -x log(x)", True),
        ("x' = x(r - x) - x y; y' = y(1 - y/x)", True),
        ("x' = -1/2 + x log(x)^2/(1 + x)", None),  # it reaches 0
        ("x' = -x log(x)^2", False),  # so does this, where it is not defined
    ],
)
def test_a_positive_state_may_keep_away_from_where_the_field_is_undefined(equations, lasts):
    try:
        text = str(PolynomialSystem(equations, assume="x, y, r > 0").ranges())
    except ValueError:
        text = ""
    assert ("These solutions exist for all time" in text) == bool(lasts)


def test_a_divisor_that_may_tend_to_zero_is_no_bounded_factor():
    """Here p' = 1 + p^2/2, so p blows up, and c reaches 0, in a finite time."""
    found = PolynomialSystem("p' = 1/c; c' = -p c", assume="c > 0").ranges(start=(0, 1))
    assert "while it exists" in str(found) and found["c"] == (0, 1) and found.certificate().verify()
