"""The checker of ranges: its arithmetic against values, and arguments that must not get past it."""

import json
import random
from fractions import Fraction

import pytest
from support import DATA, changed, places, verified

from sage_qebounds import checker
from sage_qebounds.check import ranges
from sage_qebounds.check.identities import Identities, Node
from sage_qebounds.check.spans import INF, Evaluation, Undefined, span

STORED = sorted(DATA.glob("certificate_v6_ranges_*.json"))
OLD = sorted(DATA.glob("certificate_v5_ranges_*.json"))


def objection(data):
    return ranges.objection(checker.parse(data), lambda: None)


def certificate(field, start, steps, ranges, terms=()):
    claim = {"kind": "ranges", "start": start, "region": [], "terms": list(terms), "steps": steps, "ranges": ranges}
    system = {"states": list(field), "field": list(field.values()), "inputs": []}
    return {"format": checker.FORMAT, "version": 6, "method": "steps", "system": system, "claims": [claim]}


def end(state, side, level, **more):
    return {"weights": {state: str(side)}, "level": str(level), **more}


def random_term(chance, depth):
    if not depth:
        return chance.choice(["x", "y", Fraction(chance.randint(-3, 3), 2)])
    a, b = (random_term(chance, depth - 1) for _ in "ab")
    return chance.choice(
        [
            Node("+", a, b),
            Node("*", a, b),
            Node("^", a, chance.choice([-2, -1, 2, 3])),
            Node("share", a, b),
            Node("max", a, b),
        ]
    )


def value_of(term, point):
    if not isinstance(term, Node):
        return point.get(term, term)
    a, b = (value_of(part, point) for part in term.parts)
    return {
        "+": lambda: a + b,
        "*": lambda: a * b,
        "^": lambda: a**b,
        "share": lambda: a / (a + b),
        "max": lambda: max(a, b),
    }[term.operation]()


@pytest.mark.parametrize("seed", range(6))
def test_spans_and_identities_against_values(seed):
    chance, same, tested = random.Random(seed), Identities(lambda: None), 0
    for _ in range(150):
        ends = {x: sorted(chance.sample([-INF, *map(Fraction, (-2, 0, 0, 1, 3)), INF], 2)) for x in "xy"}
        first, second = random_term(chance, 3), random_term(chance, 1)
        try:
            found = Evaluation(same, {x: span(*pair).exact() for x, pair in ends.items()})(first)
            point = {x: min(max(Fraction(chance.randint(-40, 40), 7), low), high) for x, (low, high) in ends.items()}
            value, other = value_of(first, point), value_of(second, point)
        except (Undefined, ZeroDivisionError):
            continue
        assert found.low <= value <= found.high and (value > 0) - (value < 0) in found.signs
        assert value == other or not same.are_equal(first, second)
        assert not other or same.are_equal(
            Node("*", Node("+", Node("*", first, second), second), Node("^", second, -1)), Node("+", first, 1)
        )
        tested += 1
    assert tested > 60


QUOTIENT = ["*", "-1", "x", ["^", ["+", "x", ["^", "x", "3"]], "-1"]]
CHEATS = {
    "0 times a quotient that divides by 0": certificate(
        {"x": QUOTIENT},
        [end("x", -1, -1)],
        [{"kind": "faces", "conditions": [end("x", -1, 0, speed=3)]}],
        [end("x", -1, 0)],
        [["^", "x", "3"], ["+", "x", 0], ["^", 1, "-1"], ["*", "-1", "x", 2]],
    ),
    "a pole that cancels": certificate(
        {"x": "-1"},
        [end("x", -1, -1)],
        [{"kind": "faces", "conditions": [end("x", -1, 0, speed=0, pole="x")]}],
        [end("x", -1, 0)],
        [["*", "-1", "x"]],
    ),
    "a root that is not Lipschitz": certificate(
        {"x": ["^", ["abs", "x"], "1/2"]},
        [end("x", 1, 0)],
        [{"kind": "faces", "conditions": [end("x", 1, 0, speed=1)]}],
        [end("x", 1, 0)],
        [["abs", "x"], ["^", 0, "1/2"]],
    ),
    "a slack of the wrong sign": certificate(
        {"x": "1"},
        [end("x", 1, 0)],
        [{"kind": "total", "conditions": [end("x", 1, 0, slack="-1")], "gives": [end("x", 1, 0)]}],
        [end("x", 1, 0)],
    ),
    "a gap that is not given": certificate(
        {"x": "1"},
        [end("x", 1, 0)],
        [{"kind": "total", "conditions": [end("x", 1, 0, slack=0)], "gives": [end("x", 1, 0)]}],
        [end("x", 1, 0)],
        [["given", "-1"]],
    ),
    "a logarithm that the field does not have": certificate(
        {"x": "4", "y": "0"},
        [end("x", 1, 0), end("y", 1, -1), end("y", -1, 1)],
        [
            {"kind": "faces", "conditions": [end("y", 1, -1, speed="0"), end("y", -1, 1, speed="0")]},
            {"kind": "total", "conditions": [end("x", 1, 0, slack=2, rest=4)], "gives": [end("x", 1, 0)]},
        ],
        [end("x", 1, 0)],
        [["over log", "y"], ["under log", "y"], ["+", 0, 1], ["^", "y", "-1"], ["+", "2", "y", 3]],
    ),
    "a start that divides by a gap": certificate(
        {"x": "0", "y": "0"},
        [
            end("x", 1, 1),
            end("x", -1, 0),
            end("y", -1, -1),
            end("y", 1, 2),
            {"weights": {"x": "-1", "y": "1"}, "level": "0"},
        ],
        [{"kind": "faces", "conditions": [end("x", 1, 0, speed="0") | {"at first": 7}]}],
        [end("x", 1, 0)],
        [
            ["*", "-1", "y"],
            ["+", "x", 0],
            ["given", 1],
            ["*", "-1", "x"],
            ["+", "y", 3],
            ["^", 4, "-1"],
            ["*", "-1", 2, 5],
            ["+", "x", "-1", 6],
        ],
    ),
    "an error that an unbounded state multiplies": certificate(
        {"x": ["+", ["*", "-1", "x"], ["*", "y", ["^", "x", "2"]]], "y": ["*", "-1", "y"]},
        [],
        [
            {"kind": "limit"},
            {"kind": "comparison", "conditions": [end("y", 1, 0, speeds=["0", "-1"])]},
            {"kind": "comparison", "conditions": [end("x", 1, 0, speeds=["0", "-1", "y"])]},
        ],
        [end("x", 1, 0)],
    ),
    "an origin that the state may reach": certificate(
        {"x": ["*", "x", ["+", "1", ["*", "-1", "x"]]]},
        [end("x", -1, 0)],
        [
            {"kind": "faces", "conditions": [end("x", -1, 0, speed=2)]},
            {"kind": "limit"},
            {"kind": "comparison", "origin": "0", "conditions": [end("x", -1, -1, speeds=["0", "-1"])]},
        ],
        [end("x", -1, -1)],
        [["*", "-1", "x"], ["+", "1", 0], ["*", "x", 1]],
    ),
    "a square that passes for linear growth": certificate(
        {"x": ["^", "x", "2"]},
        [],
        [
            {
                "kind": "growth",
                "conditions": [end("x", 1, 0, products=[{"known": "x", "bounded": "1", "states": ["x"]}])],
            }
        ],
        [],
    ),
}
REASONS = ["divisor", "divisor", "point out", "slack", "slack", "slack", "at the start", "errors", "origin", "is known"]


@pytest.mark.parametrize(("name", "reason"), list(zip(CHEATS, REASONS)))
def test_a_false_argument_is_rejected_for_its_own_fault(name, reason):
    assert reason in objection(CHEATS[name]) and not verified(CHEATS[name])


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_damaged_certificate_is_refused_or_judged(path):
    """Nothing else is raised."""
    data, chance, refused = json.loads(path.read_text()), random.Random(0), 0
    for place, _ in chance.choices(list(places(data["claims"][0], ("claims", 0))), k=150):
        try:
            refused += not verified(changed(data, place, chance.choice([None, 0, 10**6, "0", "x", [], {}, True])))
        except ValueError as error:
            refused += "damaged" in str(error)
    assert refused > 110


@pytest.mark.parametrize("path", [*OLD, *STORED], ids=lambda path: path.stem)
def test_no_tighter_range_and_no_other_field_is_accepted(path):
    data = json.loads(path.read_text())
    for k, one in enumerate(data["claims"][0]["ranges"]):
        assert not verified(changed(data, ("claims", 0, "ranges", k, "level"), lowered(one)))
    for k, right in enumerate(data["system"]["field"] if path in STORED else ()):
        assert not verified(changed(data, ("system", "field", k), ["+", right, "1/1000"]))


def lowered(condition):
    return str(Fraction(condition["level"]) - Fraction(1, 1000))


@pytest.mark.parametrize("path", [*OLD, *STORED], ids=lambda path: path.stem)
def test_no_step_may_claim_a_little_more(path):
    data = json.loads(path.read_text())
    steps = data["claims"][0]["steps"]
    for k, step in enumerate(steps):
        for j, one in enumerate(step["conditions"] if step["kind"] in ("faces", "total", "comparison") else ()):
            # The neuron's best floor is not sharp; but its orbit does pass -75.
            level = "75" if one["level"] == "153/2" else lowered(one)
            assert not verified(changed(data, ("claims", 0, "steps", k, "conditions", j, "level"), level)), k
