"""The arithmetic of the subdivision prover and that of its checker, against Arb."""

import contextlib
import random
from fractions import Fraction

import numpy
import pytest
from generators import random_term
from sage.all import QQ, RealBallField

from sage_qebounds import PolynomialSystem
from sage_qebounds.algebra.expressions import compiled
from sage_qebounds.check import boxes
from sage_qebounds.check import expressions as written
from sage_qebounds.check import functions as box_functions
from sage_qebounds.check import taylor as box_arithmetic
from sage_qebounds.provers.boxes import intervals, taylor
from sage_qebounds.provers.boxes.intervals import Interval
from sage_qebounds.provers.certificates import plain

BALLS = RealBallField(400)
TRUE = {
    "exp": lambda x: (x.exp(), x.exp(), x.exp()),
    "log": lambda x: (x.log(), 1 / x, -1 / x**2),
    "sin": lambda x: (x.sin(), x.cos(), -x.sin()),
    "atan": lambda x: (x.arctan(), 1 / (1 + x**2), -2 * x / (1 + x**2) ** 2),
    "tanh": lambda x: (x.tanh(), 1 / x.cosh() ** 2, -2 * x.tanh() / x.cosh() ** 2),
    "exprel": lambda x: ((x.exp() - 1) / x, ((x - 1) * x.exp() + 1) / x**2, ((x**2 - 2 * x + 2) * x.exp() - 2) / x**3),
}


@pytest.fixture(autouse=True)
def quietly():
    with numpy.errstate(all="ignore"):
        yield


def holds(low, high, ball):
    return not (ball < BALLS(low) or ball > BALLS(high))


@pytest.mark.parametrize("function", TRUE)
@pytest.mark.quick_cases(3)
def test_functions_and_their_derivatives(function):
    chance = random.Random(0)
    for _ in range(150):
        low = (1 if function == "log" else chance.choice((-1, 1))) * 10 ** chance.uniform(-9, 2.4)
        high = low + chance.choice((0, abs(low) * 1e-9, abs(low) / 3, 2.0))
        ours = intervals.jet(function, Interval(numpy.array([low]), numpy.array([high])))
        theirs = box_functions.function_of(function).on(low, high, 0, 1, 2)
        for x in (low, high, (low + high) / 2):
            for factor, truth, mine, other in zip((1, 1, 2), TRUE[function](BALLS(x)), ours, theirs):
                assert holds(mine.low[0], mine.high[0], truth / factor), (low, high)
                assert holds(*other, truth / factor), (low, high)
        assert low < high or ours.value.radius[0] < 1e-11 * (1 + abs(ours.value.middle[0]))


def test_the_constants():
    assert holds(intervals.PI.low, intervals.PI.high, BALLS.pi())
    assert holds(*written.PI, BALLS.pi())
    assert numpy.nextafter(written.PI[0], 4) == written.PI[1]


@pytest.mark.parametrize("function", [*TRUE, *map(Fraction, "2 7 100 -1 -100 1/2 -1/3 5/2 199/2 -199/2".split())])
def test_the_checker_s_functions_are_as_accurate_as_they_say(function):
    """Also for the least and the greatest floats, where a fixed point would lose them."""
    chance, own, tested = random.Random(1), box_functions.function_of(function), 0
    is_positive = function == "log" or (isinstance(function, Fraction) and function.denominator > 1)
    for _ in range(400):
        x = (1 if is_positive else chance.choice((-1, 1))) * 10 ** chance.uniform(
            *chance.choice([(-1, 1), (-3, 3), (-300, 300)])
        )
        if isinstance(function, str):
            truth = TRUE[function](RealBallField(3500)(x))
        else:
            p = QQ(function)
            truth = [
                c * BALLS(x) ** (p - k if function.denominator > 1 else int(p - k))
                for k, c in enumerate((1, p, p * (p - 1)))
            ]
        with contextlib.suppress(box_functions.Unknown):
            for factor, value, ends in zip((1, 1, 2), truth, own.on(x, x, 0, 1, 2)):
                assert ends is None or holds(*ends, BALLS(value) / factor), x
            tested += 1
    assert tested > 200


def in_balls(node):
    special = {
        "number": lambda: BALLS(node.value),
        "+": lambda *terms: sum(terms),
        "*": lambda *factors: BALLS.prod(factors),
        "^": lambda x: x ** (int(node.value) if node.value.denominator() == 1 else BALLS(node.value)),
        "atan": lambda x: x.arctan(),
        "abs": abs,
        "heav": lambda x: BALLS(int(x >= 0)),
        "sign": lambda x: BALLS(int(x > 0) - int(x < 0)),
        "sat": lambda x: x.min(BALLS(1)).max(BALLS(-1)),
    }
    return special.get(node.operation) or (lambda x, *others: getattr(x, node.operation)(*others))


@pytest.mark.parametrize("seed", range(40))
def test_taylor_models_of_random_expressions(seed):
    chance = random.Random(seed)
    right = PolynomialSystem({"x": f"{random_term(chance, 4)} + x*exp(y)", "y": 0})._vector_field.expressions[0]
    truth, tested = compiled([right], "xy", in_balls), 0
    circuit = boxes.Circuit([written.expression_of(plain(right), set("xy"))], "xy")
    for half in (0.5, 2.0**-4, 2.0**-12):
        centres = [chance.randint(-64, 64) / 32 for _ in "xy"]
        rows = [[c, half * (k == 0), half * (k == 1), 0, 0, 0] for k, c in enumerate(centres)]
        (ours,) = compiled([right], "xy", taylor.meaning)(
            [taylor.Model(numpy.array(row)[:, None], numpy.zeros(1)) for row in rows]
        )
        if not numpy.isfinite(ours.error[0]):
            continue
        (theirs,) = circuit([box_arithmetic.Model(row[:1], [row[1:2], row[2:3]], (), [0.0]) for row in rows])
        models = [
            (ours.terms[:, 0].tolist(), float(ours.error[0])),
            ([column[0] for column in (theirs.middle, *theirs.linear, *theirs.quadratic)], theirs.error[0]),
        ]
        for s, t in [(-1, -1), (1, -1), (1, 1), (0, 0), (QQ(1) / 3, -1), (QQ(-5) / 7, QQ(2) / 9)]:
            (value,), tested = truth([BALLS(c) + BALLS(half) * d for c, d in zip(centres, (s, t))]), tested + 1
            assert holds(ours.span.low[0], ours.span.high[0], value) and holds(*theirs.span[0], value)
            for terms, error in models:
                polynomial = sum(BALLS(c) * m for c, m in zip(terms, (1, s, t, s * s, s * t, t * t)))
                assert holds(-error, error, value - polynomial)
    assert tested


@pytest.mark.parametrize("right", ["log(x)", "sqrt(x)", "1/x", "tan(x + 1.5)", "heav(log(x))", "sin(1/x)", "tanh(1/x)"])
def test_what_is_undefined_somewhere_has_no_enclosure(right):
    node = PolynomialSystem({"x": f"{right} + exp(x)"})._vector_field.expressions[0]
    (ours,) = compiled([node], "x", taylor.meaning)([taylor.Model(numpy.array([[0.1], [0.2], [0.0]]), numpy.zeros(1))])
    assert not numpy.isfinite(ours.bounds().high[0])
    circuit = boxes.Circuit([written.expression_of(plain(node), {"x"})], "x")
    (theirs,) = circuit([box_arithmetic.Model([0.1], [[0.2]], (), [0.0])])
    assert numpy.isnan(theirs.bounds[1][0])
