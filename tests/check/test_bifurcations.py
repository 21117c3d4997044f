"""Certificates of bifurcations: false variants of true ones, and their criteria against NumPy's eigenvalues."""

import random
from fractions import Fraction
from itertools import combinations

import numpy
import pytest
from support import changed, stored, verified

from sage_qebounds.check.criteria import Family
from sage_qebounds.check.expressions import expression_of
from sage_qebounds.check.intervals import arithmetic
from sage_qebounds.check.slopes import Formulas

CLAIM = "claims", 0
FOLD, HOPF, COVER = (*CLAIM, "points", 0), (*CLAIM, "points", 1), (*CLAIM, "cover")
STEPS = stored("v8_bifurcations_cover")["claims"][0]["cover"]["steps"]


def replaced(old, new):
    return [new if step == old else step for step in STEPS]


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("cover", (*FOLD, "centre", 2), "1001/1000"),
        ("cover", (*FOLD, "criterion"), 1),
        ("cover", (*FOLD, "criterion"), 2),
        ("cover", (*FOLD, "pair"), "imaginary"),
        ("cover", (*HOPF, "pair"), "real"),
        ("cover", (*HOPF, "alone", 0), ["11/10", "5/4"]),
        ("cover", (*COVER, "box", 2), ["0", None]),
        ("cover", (*COVER, "steps"), ["done"]),
        ("cover", (*COVER, "steps"), ["narrow 0 1", "signs", "done"]),
        ("cover", (*COVER, "steps"), STEPS[:-1]),
        ("cover", (*COVER, "steps"), replaced("point 1", "signs")),
        ("cover", (*COVER, "steps"), replaced("point 0", "point 1")),
        ("cover", ("system", "field", 0), ["+", "y", ["*", "y", ["abs", ["+", "x", "1"]]]]),  # with a kink
        ("root", (*CLAIM, "totals", 0, "level"), "1"),
        ("root", (*FOLD, "root", "coordinates", 2), ["0", "2"]),  # an equilibrium, but a regular one
        ("root", ("system", "field", 0), "1"),
    ],
)
def test_a_false_claim_is_rejected(name, place, value):
    assert not verified(changed(stored(f"v8_bifurcations_{name}"), place, value))


@pytest.mark.parametrize(("part", "holds"), [(["0", "2"], True), (["0", "19/10"], False)])
def test_a_box_is_left_open_only_within_a_part_that_is_named(part, holds):
    cover = {"box": [[None, None], [None, None], ["0", "2"]], "open": [part], "steps": ["open 0"]}
    assert verified(changed(stored("v8_bifurcations_cover"), COVER, cover)) == holds


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("version",), 7),
        ((*CLAIM, "parameter"), "x"),
        (("system", "field", 2), "1"),
        ((*CLAIM, "pivots"), ["x"]),
        ((*COVER, "steps"), ["open 0"]),
    ],
)
def test_a_damaged_claim_is_refused(place, value):
    with pytest.raises(ValueError, match="damaged"):
        verified(changed(stored("v8_bifurcations_cover"), place, value))


@pytest.mark.parametrize("size", range(2, 7))
def test_the_criteria_are_products_of_eigenvalues_and_of_their_sums(size):
    chance, states = random.Random(size), [f"x{k}" for k in range(size)]
    rows = [[chance.choice((-3, -2, -1, 1, 2, 4)) for _ in states] for _ in states]
    rights = [["+", *[["*", str(c), ["sin", x]] for c, x in zip(row, states)]] for row in rows]
    field = {x: expression_of(right, {*states}) for x, right in zip(states, rights)} | {"p": Fraction(0)}
    criteria = Family(field, {"parameter": "p", "totals": [], "pivots": []}, lambda: None).criteria
    numbers, roots = arithmetic(30), numpy.linalg.eigvals(numpy.array(rows) * numpy.cos(1))
    values = Formulas([one.function for one in criteria], list(field), numbers).values(
        [numbers.number(Fraction(1))] * len(field)
    )
    expected = roots.prod(), numpy.prod([x + y for x, y in combinations(roots, 2)])
    assert [abs(float(low)) for low, _ in values] == pytest.approx(numpy.abs(expected), rel=1e-9, abs=1e-9)
