"""Certificates of periodic orbits: false variants of true ones. Both follow the unit circle, with the period 2 pi."""

import math
from fractions import Fraction

import pytest
from support import changed, stored, verified

from sage_qebounds.check.multipliers import Disc, is_stable

CLAIM = "claims", 0
ORBIT = stored("v10_orbit")["claims"][0]
SEGMENTS, TURN = ORBIT["segments"], Fraction(2 * math.pi)
SMALL = min(range(2), key=lambda k: Fraction(ORBIT["multipliers"][k][0]))


def with_number(row, place, change):
    numbers = [*map(float, SEGMENTS[row].split())]
    numbers[place] = change(numbers[place])
    return " ".join(map(repr, numbers))


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("orbit", (*CLAIM, "period", 0), str(TURN + Fraction(1, 10**14))),
        ("orbit", (*CLAIM, "period", 1), str(TURN - Fraction(1, 10**14))),
        ("orbit", (*CLAIM, "ranges", 1, 1), "99999999999/100000000000"),
        ("orbit", (*CLAIM, "ranges", 0, 0), "-99999999999/100000000000"),
        ("orbit", (*CLAIM, "point", 1), ["1/1000000", "1"]),
        ("orbit", (*CLAIM, "multipliers", SMALL), ["0", "0", "3/1000000"]),  # it is exp(-4 pi)
        ("orbit", (*CLAIM, "multipliers", 1 - SMALL), ["1/2", "0", "49/100"]),
        ("orbit", (*CLAIM, "bases", 0), ["1.0 0.0 1.0 0.0"] * 2),
        ("orbit", (*CLAIM, "order"), 6),
        ("orbit", (*CLAIM, "segments"), SEGMENTS[:-1]),
        ("orbit", (*CLAIM, "segments", 3), with_number(3, 0, lambda step: step + 1e-9)),
        ("orbit", (*CLAIM, "segments", 3), with_number(3, 1, lambda x: x + 1e-9)),
        ("orbit", (*CLAIM, "segments", 3), with_number(3, 3, lambda tube: 1e-20)),
        ("orbit", (*CLAIM, "segments", 3), with_number(3, 3, lambda tube: 1e300)),
        ("orbit", ("system", "field"), [["*", "-1", "y"], "x"]),  # the same circle, but among others
        ("total", (*CLAIM, "totals", 0, "level"), "3"),
        ("total", ("system", "field", 3), "0"),
    ],
)
def test_a_false_claim_is_rejected(name, place, value):
    assert verified(data := stored(f"v10_{name}")) and not verified(changed(data, place, value))


@pytest.mark.parametrize(("turns", "holds"), [(1, True), (2, False), (3, False)])
def test_several_turns_are_no_least_period(turns, holds):
    wide = [" ".join([*row.split()[:3], "1e-9", "1e-9"]) for row in SEGMENTS]
    loose = {"period": ["1", "99"], "segments": wide * turns, "legs": 1, "bases": [["1 0 0 0", "0 0 1 0"]]}
    loose |= {key: [["-2", "2"]] * 2 for key in ("point", "ranges")} | {"multipliers": [["0", "0", "99"]] * 2}
    assert verified(changed(stored("v10_orbit"), CLAIM, ORBIT | loose)) == holds


def test_an_equilibrium_is_no_orbit():
    assert not verified(changed(stored("v10_orbit"), (*CLAIM, "segments"), ["0.25 0.0 0.0 1e-9 1e-9"] * len(SEGMENTS)))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("version",), 9),
        ((*CLAIM, "segments"), []),
        ((*CLAIM, "segments", 0), "0.1 nan 0 1 1"),
        ((*CLAIM, "segments", 0), with_number(0, 0, lambda step: -step)),
        ((*CLAIM, "phase"), 2),
        ((*CLAIM, "legs"), 0),
        ((*CLAIM, "order"), 10**6),
        ((*CLAIM, "multipliers"), ORBIT["multipliers"][:1]),
    ],
)
def test_a_damaged_claim_is_refused(place, value):
    with pytest.raises(ValueError, match="damaged"):
        verified(changed(stored("v10_orbit"), place, value))


@pytest.mark.parametrize(
    ("other", "verdict"), [("1/2 0 1/4", True), ("-2 0 1/2", False), ("-1 0 1/99", None), ("9/10 0 19/200", None)]
)
def test_stability_needs_the_unit_circle_to_be_clear(other, verdict):
    assert is_stable([Disc(*map(Fraction, text.split())) for text in ("1 0 1/100", other)]) is verdict
