"""Certificates about limit sets: false variants of true ones, and their matrices against NumPy."""

import random
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import numpy
import pytest
from support import changed, stored, verified

from sage_qebounds.check.equilibria import Equations
from sage_qebounds.check.intervals import arithmetic
from sage_qebounds.check.measures import second_compound
from sage_qebounds.check.signs import Enclosure
from sage_qebounds.check.slopes import Formulas

CLAIM = "claims", 0
STEP, RANGES = (*CLAIM, "steps", 0), (*CLAIM, "ranges", *CLAIM)


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("dulac", (*STEP, "powers"), []),
        ("dulac", (*STEP, "powers", 0, "base"), ["+", "x", "-1"]),
        ("dulac", (*STEP, "signs", 0), {"form": "2"}),
        ("dulac", (*STEP, "kind"), "index"),  # a focus lies inside
        ("dulac", (*STEP, "kind"), "line"),
        ("dulac", (*CLAIM, "steps"), []),
        ("dulac", (*CLAIM, "box", 0), ["0", "2"]),  # with no room
        ("dulac", (*CLAIM, "box", 0), ["1/10", "3"]),
        ("dulac", (*CLAIM, "box", 1), ["0", None]),
        ("dulac", (*CLAIM, "limit"), 0),
        ("dulac", ("system", "field", 1), ["*", "y", ["+", "x", "-1/2"]]),  # the ranges are of another system
        ("weak", (*STEP, "at"), ["1", "1"]),
        ("weak", (*STEP, "powers", 2, "power"), "1/2"),
        ("limit", (*CLAIM, "totals", 0, "rate"), "2"),
        ("limit", (*CLAIM, "totals", 0), {"weights": {"S": "1", "I": "1", "R": "1"}, "level": "1"}),
        ("limit", (*CLAIM, "rising", 0, "level"), "0"),
        ("limit", (*CLAIM, "rising", 0, "cuts"), []),
        ("limit", (*CLAIM, "rising"), []),
        ("monotone", (*STEP, "order"), ["1", "1"]),
        ("monotone", (*STEP, "order"), ["1", "0"]),
        ("monotone", (*STEP, "kind"), "cooperative"),
        ("contraction", (*STEP, "norm", "columns"), ["1", "1", "1"]),
        ("contraction", (*STEP, "norm", "columns"), ["0", "0", "0"]),
        ("contraction", (*STEP, "norm", "slopes", 0, "value"), "0"),
        ("contraction", (*STEP, "norm", "P"), [["-1"], ["0", "-1"], ["0", "0", "-1"]]),
        ("contraction", (*STEP, "states"), ["x", "y"]),
        ("compound", (*STEP, "kind"), "contraction"),
        ("compound", (*CLAIM, "box", 0), ["-1", "1"]),
        ("cooperative", (*STEP, "order"), ["1", "-1", "1"]),
        ("falling", (*CLAIM, "totals", 1, "weights"), {"I": "1"}),
        ("falling", (*CLAIM, "totals", 0, "weights"), {"S": "-1"}),
        ("repelled", (*CLAIM, "repelled"), []),
        ("repelled", (*CLAIM, "repelled", 0, "weights"), {"x": "1", "y": "1/9"}),
        ("repelled", (*CLAIM, "repelled", 0, "weights"), {"x": "1"}),
        ("repelled", (*CLAIM, "limit"), 0),
        ("energy", (*CLAIM, "angles"), []),
        ("energy", (*CLAIM, "damped"), []),
        ("energy", (*CLAIM, "V", 1), ["cos", "x"]),
        ("energy", (*CLAIM, "A", 0, 0), "1"),
        ("persistence", (*CLAIM, "floors", "y"), "1/2"),
        ("persistence", (*CLAIM, "floors", "y"), "0"),
        ("persistence", (*CLAIM, "rising", 0, "logarithms", 1, "power"), "-1"),
        ("persistence", (*RANGES, "start", 1, "strict"), False),
        ("level", (*CLAIM, "level"), "11/10"),
        ("level", (*CLAIM, "squares"), []),
        ("level", (*CLAIM, "core"), ["2", "1/10"]),
        ("level", (*CLAIM, "cuts"), []),
        ("ranges", (*CLAIM, "steps", 2, "conditions"), []),
        ("ranges", (*CLAIM, "steps", 2, "conditions", 0, "gain"), "0"),
        ("ranges", (*CLAIM, "steps", 1, "conditions", 0, "level"), "0"),
    ],
)
def test_a_false_claim_is_rejected(name, place, value):
    assert not verified(changed(stored(f"v9_{name}"), place, value))


def test_a_factor_with_a_pole_is_refused_for_a_limit_system():
    """Its limit set could be a cycle of equilibria through the face, which that factor does not see."""
    data = changed(stored("v9_limit"), (*CLAIM, "rising"), [])
    data = changed(data, (*CLAIM, "repelled"), [{"point": 1, "weights": {"I": "1"}}])
    form = ["*", "3", "I", ["^", ["+", "S", "I", "R"], "-1"]]
    data = changed(data, STEP, {"kind": "dulac", "states": ["I", "R"], "powers": [{"base": "I", "power": "-1"}]})
    assert not verified(changed(data, (*STEP, "signs"), [{"form": ["+", "1", form]}]))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("version",), 8),
        ((*STEP, "kind"), "judge"),
        ((*STEP, "states"), ["z"]),
        ((*STEP, "signs", 0, "cuts"), ["z 1"]),
        ((*CLAIM, "pivots"), ["x"]),
        ((*CLAIM, "ranges"), stored("v9_energy")),
        ((*CLAIM, "limit"), 9),
    ],
)
def test_a_damaged_claim_is_refused(place, value):
    with pytest.raises(ValueError, match="damaged"):
        verified(changed(stored("v9_dulac"), place, value))


@pytest.mark.parametrize("size", range(2, 6))
def test_the_second_compound_has_the_sums_of_two_eigenvalues(size):
    rows = numpy.random.default_rng(size).integers(-5, 6, (size, size))
    entries = second_compound([list(map(Fraction, row)) for row in rows.tolist()])
    values = [[float(low) for low, _ in Formulas(row, [], arithmetic(20)).values([])] for row in entries]
    expected = numpy.poly([a + b for a, b in combinations(numpy.linalg.eigvals(rows), 2)])
    assert numpy.poly(values) == pytest.approx(expected, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_a_lower_bound_is_below_the_values(seed):
    chance = random.Random(seed)
    c, ends = (
        [Fraction(chance.randint(-9, 9)) for _ in range(4)],
        [sorted(chance.sample(range(-20, 20), 2)) for _ in "xy"],
    )
    function = "+", ("*", c[0], "x", "y"), ("*", c[1], "x", "x"), ("*", c[2], ("sin", "y")), ("*", c[3], "x")
    low = Enclosure(function, Equations({"x": "x", "y": "y"}, [])).low(
        [(Decimal(a) / 9, Decimal(b) / 9) for a, b in ends]
    )
    x, y = numpy.array(list(product(*[numpy.linspace(a / 9, b / 9, 30) for a, b in ends]))).T
    assert float(low) <= (c[0] * x * y + c[1] * x * x + c[2] * numpy.sin(y) + c[3] * x).min() + 1e-9


def test_products_of_intervals_are_those_of_their_ends():
    numbers, ends = arithmetic(20), list(map(Decimal, ("-Infinity", -3, -1, 0, 2, 5, "Infinity")))
    for x, y in product([*combinations(ends, 2), *zip(ends[1:-1], ends[1:-1])], repeat=2):
        products = [a * b if a and b else 0 for a, b in product(x, y)]
        assert numbers.multiply(x, y) == (min(products), max(products))
