"""Certificates of equilibria: false variants of true ones, and their arithmetic against mpmath."""

import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
from support import changed, stored, verified

from sage_qebounds.check.expressions import expression_of
from sage_qebounds.check.functions import Unknown
from sage_qebounds.check.intervals import ONE, arithmetic
from sage_qebounds.check.slopes import Formulas

CLAIM = "claims", 0
FIRST, SECOND, COVER = (*CLAIM, "points", 0), (*CLAIM, "points", 1), (*CLAIM, "cover")
STEPS = stored("v7_equilibria_cover")["claims"][0]["cover"]["steps"]


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("cover", (*FIRST, "centre", 0), "5236/10000"),
        ("cover", (*FIRST, "radii"), ["0", "0"]),
        ("cover", (*FIRST, "radii", 0), "3"),
        ("cover", (*FIRST, "alone", 0), ["0", "3"]),  # which holds the saddle too
        ("cover", (*FIRST, "alone", 0), ["3/5", "7/10"]),
        ("cover", (*FIRST, "spectrum", "unstable"), 2),
        ("cover", (*FIRST, "spectrum", "P"), [["1"], ["0", "1"]]),
        ("cover", (*SECOND, "spectrum", "unstable"), 0),
        ("cover", (*SECOND, "spectrum", "shift"), "1"),
        ("cover", (*COVER, "box", 0), ["0", "7"]),  # which holds a third
        ("cover", (*COVER, "box", 0), [None, "3"]),
        ("cover", (*COVER, "steps"), []),
        ("cover", (*COVER, "steps"), STEPS[:-1]),
        ("cover", (*COVER, "steps"), [*STEPS, "point 1"]),
        ("cover", (*COVER, "steps"), [*STEPS[:-1], "point 0"]),
        ("cover", (*COVER, "steps"), [*STEPS[:-1], "empty 1"]),
        ("cover", (*COVER, "steps"), ["narrow 0 1", "face 1"]),
        ("cover", (*COVER, "steps"), ["cut 0 4", "empty 0", "empty 0"]),
        ("cover", ("system", "field", 0), ["*", "y", ["abs", "y"]]),
        ("totals", (*CLAIM, "totals", 0, "level"), "2"),
        ("totals", (*CLAIM, "totals", 0, "weights", "c"), "2"),
        ("totals", ("system", "field", 0), "1"),  # the pivot's, which only the law ties to the other
        ("totals", (*FIRST, "spectrum", "P"), [["-1"]]),
        ("root", (*FIRST, "root", "polynomial"), ["-3", "0", "1"]),
        ("root", (*FIRST, "root", "low"), "3/2"),
        ("root", (*FIRST, "root", "coordinates", 1), ["0", "-1"]),
        ("root", (*FIRST, "alone"), [["1", "2"], ["1", "2"]]),
        ("root", (*FIRST, "spectrum", "shift"), "0"),
        ("root", (*FIRST, "spectrum", "shift"), "2"),
        (
            "root",
            ("system", "field", 1),
            ["*", ["+", "y", ["*", "-1", "x"]], ["^", ["+", ["^", "x", "2"], "-2"], "-1"]],
        ),
    ],
)
def test_a_false_claim_is_rejected(name, place, value):
    assert not verified(changed(stored(f"v7_equilibria_{name}"), place, value))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("version",), 6),
        ((*FIRST, "digits"), 10**6),
        ((*COVER, "steps"), ["point 2"]),
        ((*FIRST, "spectrum", "shift"), "1"),
    ],
)
def test_a_damaged_claim_is_refused(place, value):
    with pytest.raises(ValueError, match="damaged"):
        verified(changed(stored("v7_equilibria_cover"), place, value))


FUNCTIONS = {name: getattr(mpmath, name) for name in "exp log sin cos tan atan tanh sinh cosh".split()}
FUNCTIONS |= {"exprel": lambda x: mpmath.expm1(x) / x if x else 1, "abs": abs, "sat": lambda x: max(-1, min(x, 1))}
EXPRESSIONS = [([name, "x"], function) for name, function in FUNCTIONS.items()]
EXPRESSIONS += [(["^", "x", str(k)], lambda x, k=k: x**k) for k in (-2, -1, 2, 3)]
EXPRESSIONS += [(["^", "x", "5/2"], lambda x: x**2.5), (["pow", "x", "x"], lambda x: x**x)]
EXPRESSIONS += [(["max", "x", ["*", "x", "x"]], lambda x: max(x, x * x))]


def holds(ends, value):
    """But for mpmath's own rounding."""
    least, most = (mpmath.mpf(str(end).replace("Infinity", "inf")) for end in ends)
    return least - 1e-60 <= value <= most + 1e-60


@pytest.mark.parametrize(
    ("expression", "function"), EXPRESSIONS, ids=lambda one: one[0] if isinstance(one, list) else ""
)
def test_values_and_slopes_are_enclosed(expression, function):
    """With few digits, a wrong rounding shows."""
    chance, count = random.Random(0), 0
    with mpmath.workdps(80):
        for _ in range(150):
            formulas = Formulas([expression_of(expression, {"x"})], ["x"], arithmetic(chance.choice((3, 8, 30))))
            low = Decimal(chance.randint(-999, 999)).scaleb(chance.randint(-6, -1))
            high = low + chance.choice((0, 0, 1, 7)) * Decimal(10) ** chance.randint(-5, 0)
            x = mpmath.mpf(str(chance.choice((low, high, (low + high) / 2))))
            if not x or mpmath.im(value := function(x)) or (expression[0] == "pow" and low <= 0):
                continue
            assert holds(formulas.values([(low, high)])[0], value)
            try:
                (gradient,) = formulas.gradients([(low, high)], [{0: ONE}])
            except Unknown:
                continue
            assert holds(gradient[0], mpmath.diff(function, x))
            count += 1
    assert count > 30


def test_a_point_gives_nearly_all_its_digits():
    numbers = arithmetic(50)
    for name in ("exp", "log", "sin", "cos", "atan", "tanh", "exprel"):
        low, high = getattr(numbers, name)(numbers.number(Fraction(7, 3)))
        assert 0 < high - low < Decimal("1e-45")
