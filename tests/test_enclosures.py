"""The arithmetic of the subdivision prover and that of its checker, against Arb."""

import random
from fractions import Fraction

import numpy
import pytest
from sage.all import QQ, RealBallField
from test_elementary import random_term

from sage_qebounds import PolynomialSystem, box_checker
from sage_qebounds.algebra.expressions import compiled
from sage_qebounds.subdivision import certificates, functions, taylor
from sage_qebounds.subdivision.intervals import Interval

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


def fixed(x):
    return QQ(x) / box_checker.ONE


@pytest.mark.parametrize("function", TRUE)
def test_functions_and_their_derivatives(function):
    chance = random.Random(0)
    for _ in range(150):
        low = (1 if function == "log" else chance.choice((-1, 1))) * 10 ** chance.uniform(-9, 2.4)
        high = low + chance.choice((0, abs(low) * 1e-9, abs(low) / 3, 2.0))
        ours = functions.jet(function, Interval(numpy.array([low]), numpy.array([high])))
        theirs = box_checker.jet(
            function, box_checker.Range(*[int(Fraction(x) * box_checker.ONE) for x in (low, high)])
        )
        for x in (low, high, (low + high) / 2):
            for factor, truth, mine, other in zip((1, 1, 2), TRUE[function](BALLS(x)), ours, theirs):
                assert holds(mine.low[0], mine.high[0], truth / factor), (low, high)
                assert holds(fixed(other.low), fixed(other.high), truth / factor), (low, high)
        assert low < high or ours.value.radius[0] < 1e-11 * (1 + abs(ours.value.middle[0]))


def test_the_constants():
    assert holds(functions.PI.low, functions.PI.high, BALLS.pi())
    assert holds(fixed(box_checker.PI.low), fixed(box_checker.PI.high), BALLS.pi())
    assert fixed(box_checker.PI.high - box_checker.PI.low) < 1e-20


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
    circuit = box_checker._Circuit(
        [box_checker._expression(certificates.expression_data(right), set("xy"))], "xy", box_checker.Model
    )
    for half in (0.5, 2.0**-4, 2.0**-12):
        centres = [chance.randint(-64, 64) / 32 for _ in "xy"]
        rows = [[c, half * (k == 0), half * (k == 1), 0, 0, 0] for k, c in enumerate(centres)]
        (ours,) = compiled([right], "xy", taylor.meaning)(
            [taylor.Model(numpy.array(row)[:, None], numpy.zeros(1)) for row in rows]
        )
        if not numpy.isfinite(ours.error[0]):
            continue
        (theirs,) = circuit([box_checker.Model([int(c * box_checker.ONE) for c in row], 0) for row in rows])
        models = [
            (ours.terms[:, 0].tolist(), float(ours.error[0])),
            (list(map(fixed, theirs.terms)), fixed(theirs.error)),
        ]
        for s, t in [(-1, -1), (1, -1), (1, 1), (0, 0), (QQ(1) / 3, -1), (QQ(-5) / 7, QQ(2) / 9)]:
            (value,), tested = truth([BALLS(c) + BALLS(half) * d for c, d in zip(centres, (s, t))]), tested + 1
            assert holds(ours.span.low[0], ours.span.high[0], value)
            for terms, error in models:
                polynomial = sum(BALLS(c) * m for c, m in zip(terms, (1, s, t, s * s, s * t, t * t)))
                assert holds(-error, error, value - polynomial)
    assert tested


@pytest.mark.parametrize("right", ["log(x)", "sqrt(x)", "1/x", "tan(x + 1.5)", "heav(log(x))", "sin(1/x)", "tanh(1/x)"])
def test_what_is_undefined_somewhere_has_no_enclosure(right):
    node = PolynomialSystem({"x": f"{right} + exp(x)"})._vector_field.expressions[0]
    (ours,) = compiled([node], "x", taylor.meaning)([taylor.Model(numpy.array([[0.1], [0.2], [0.0]]), numpy.zeros(1))])
    assert not numpy.isfinite(ours.bounds().high[0])
    circuit = box_checker._Circuit(
        [box_checker._expression(certificates.expression_data(node), {"x"})], "x", box_checker.Model
    )
    with pytest.raises(box_checker.Unknown):
        circuit([box_checker.Model([box_checker.ONE // 10, box_checker.ONE // 5, 0], 0)])
