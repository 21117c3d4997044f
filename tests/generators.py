"""Seeded random problems, rich in degenerate ones."""

import math
import random

import numpy
from sage.all import QQ, RDF, PolynomialRing, matrix, vector

from sage_qebounds import PolynomialSystem

_SPARSE = [0, 0, 0, 1, -1, 1, -1, 2, -2, 3]


def _affine(chance, states):
    return sum(chance.choice(_SPARSE) * x for x in states) + chance.choice(_SPARSE) + 0 * states[0]


def quadratic_problem(seed):
    """A field and a V, with V and V' of degree two at most: singular, indefinite and linear ones too."""
    chance = random.Random(seed)
    size = chance.choice([1, 2, 2, 2, 3])
    states = PolynomialRing(QQ, size, list("xyz"[:size])).gens()
    if size == 3:
        field = [
            chance.choice([0, -1, -1, -2, -2]) * x + chance.choice([0, 0, 1, states[k - 1]])
            for k, x in enumerate(states)
        ]
        squares = [x + chance.choice([0, 0, 1]) for x in states]
    else:
        field = [_affine(chance, states) - chance.choice([0, 2, 3, 4]) * x for x in states]
        squares = [chance.choice([x, x + 1, _affine(chance, states)]) for x in states]
    candidate = sum(chance.choice([1, 1, 1, 1, 2, 0, -1]) * square**2 for square in squares)
    return dict(zip(states, field)), candidate + chance.choice([0, 0, 1]) * _affine(chance, states)


def nonlinear_problem(seed):
    chance = random.Random(seed)
    size = chance.choice([1, 1, 2])
    states = PolynomialRing(QQ, size, list("xy"[:size])).gens()
    x = states[0]
    field = [_affine(chance, states) + chance.choice([0, 1]) * x**2 - chance.choice([1, 1, 1, 0, -1]) * x**3]
    field += [chance.choice([0, 1, -1]) * x - chance.choice([0, 1, 2]) * y for y in states[1:]]
    powers = [chance.choice([2, 2, 2, 4, 1, 3]) if size == 1 else 2 for _ in states]
    candidate = sum(
        chance.choice([1, 1, 1, 2, -1]) * (y - chance.choice([0, 0, 1])) ** k for y, k in zip(states, powers)
    )
    return dict(zip(states, field)), candidate


def parametric_problem(seed):
    """A field, a V and assumptions, in one or two parameters."""
    chance = random.Random(seed)
    size = chance.choice([1, 2, 2, 2, 3])
    ring = PolynomialRing(QQ, [*"xyz"[:size], "a", "b"])
    *states, a, b = ring.gens()
    b = chance.choice([b, 1, a])

    def entry(*usual):
        return chance.choice([*usual, *usual, a, b])

    field = [entry(0, 1, 2) - entry(1, 2, 3) * x for x in states]
    if size > 1:
        field[0] += entry(0, 0, 1) * states[1]
    weights = [chance.choice([1, 1, 1, 2, a]) for _ in states]
    if size == 3:
        weights[2] = weights[1]
        field[1], field[2] = field[1] - states[0] * states[2], field[2] + states[0] * states[1]
    candidate = sum(w * (x - chance.choice([0, 0, 0, 1, b])) ** 2 for w, x in zip(weights, states))
    return (
        dict(zip(states, field)),
        candidate,
        chance.choice(["a > 0", "a > 0", "a > 0, b > 0", ()] if a not in weights else ["a > 0"]),
    )


def dissipative_problem(seed):
    """A field, and a weighted norm that decreases far out: by linear damping, or by a cubic term in some states."""
    chance = random.Random(seed)
    size = chance.choice([2, 2, 3])
    states = PolynomialRing(QQ, size, list("xyz"[:size])).gens()
    weights = [chance.choice([1, 1, 2, 3, 10]) for _ in states]
    field = [chance.choice([0, 1, -2, 5]) - chance.choice([1, 2, QQ(1) / 10]) * x for x in states]
    for i in range(size):
        for j in range(i):
            exchange = chance.choice([0, 1, -3, 7]) + chance.choice([0, 0, 1, -2]) * chance.choice(states)
            field[i] += weights[j] * exchange * states[j]
            field[j] -= weights[i] * exchange * states[i]
    if seed % 3:
        x = states[0]
        field[0] += (
            chance.choice([0, 2, 4]) * x + chance.choice([0, 3, -1]) * x**2 - chance.choice([1, QQ(1) / 2]) * x**3
        )
    return dict(zip(states, field)), sum(w * x**2 for w, x in zip(weights, states))


def rotated_lorenz(copies, seed=0):
    """Lorenz systems side by side, in coordinates that are rotated in floating point; and a point on the attractor."""
    size = 3 * copies
    turn = matrix(RDF, numpy.linalg.qr(numpy.random.default_rng(seed).normal(size=(size, size)))[0].tolist())
    states = PolynomialRing(RDF, size, [f"u{k + 1}" for k in range(size)]).gens()
    old, rights = turn.T * vector(states), []
    for x, y, z in zip(old[::3], old[1::3], old[2::3]):
        rights += [10 * (y - x), 28 * x - y - x * z, x * y - 8 * z / 3]
    start = turn * vector(RDF, [x for k in range(copies) for x in (-5.8 + k, -1.8 - k, 29.4)])
    return PolynomialSystem(list(turn * vector(rights)), states=states), list(start)


def degenerate_problem(seed):
    """A field, a V and assumptions in one parameter, with a bound whose set is often flat, empty or unbounded."""
    chance = random.Random(seed)
    x, y, a = PolynomialRing(QQ, "x,y,a").gens()
    field = {x: chance.choice([a - x, -x, a**2 - 2 - x, a - 1 - 2 * x]), y: chance.choice([-y, 1 - y, a - 3 * y])}
    squares = chance.choice([x**2, (x - a) ** 2]) + chance.choice([0, y**2, (a**2 + 1) * (y - 1) ** 2])
    offset = chance.choice([0, a, a**2 + a, -1])
    if seed % 5 == 0:
        return {x: chance.choice([-a, -(a**2), a - x]), y: -y}, x + offset + chance.choice([0, y**2]), ()
    return field, squares + offset + (0 if a in squares.variables() else a), chance.choice([(), "a >= -1"])


def constrained_system(seed):
    """A damped system on a region, with inputs, terms or denominators; and a point of the region."""
    chance = random.Random(seed)
    size = chance.choice([1, 1, 2])
    region, gains, start = chance.choice(
        [
            ((), ["1", "-2", "0", "x/2", "2x - x^3"], 1),
            ("x >= 0", ["1", "1/(1 + x^2)", "2x - x^2", "3/(2 + x)"], 1),
            ("x^2 <= 4", ["1/3", "0", "x^2/4"], 1),
            ("-1 <= x <= 3", ["1", "x/2"], 0),
            ("x = 2", ["2"], 2),
        ]
        + [("x^2 + y^2 <= 9", ["y", "1/2", "-y/2"], 1)] * 2 * (size - 1)
    )
    drives = ["", "", ""] if region == "x = 2" else ["", "", "", " + u/4", " + u^2/4", " + (1 + sin(t))/8", " + u w/4"]
    text = f"x' = -x + {chance.choice(gains)}{chance.choice(drives)}"
    text += f"; y' = -y + {chance.choice(['0', '-x', 'x/2', '1/2'])}" * (size - 1)
    inputs = {name: (0, 1) for name in "uw" if name in text.split("=")[1].replace("sin", "")}
    return PolynomialSystem(text, assume=region, inputs=inputs), [start, 0][:size]


def competing_species(count):
    """Growth rates and interactions of a competitive Lotka-Volterra system."""
    chance = random.Random(count)
    rates = [QQ(chance.randint(5, 15)) / 10 for _ in range(count)]
    return rates, [[1 if i == j else QQ(chance.randint(0, 15)) / 10 for j in range(count)] for i in range(count)]


def chain(size):
    """Species that each turn into the next, on an orthant."""
    equations = ["x1' = 1 - x1", *[f"x{k}' = x{k - 1} - x{k}" for k in range(2, size + 1)]]
    return PolynomialSystem("; ".join(equations), assume=", ".join(f"x{k}" for k in range(1, size + 1)) + " >= 0")


FUNCTIONS = "exp sin cos tan atan sinh cosh tanh abs sign heav sat sqrt log".split()
BY_HAND = vars(math) | {"abs": abs, "min": min, "max": max, "sign": lambda x: (x > 0) - (x < 0)}
BY_HAND |= {"heav": lambda x: float(x >= 0), "sat": lambda x: max(-1, min(x, 1))}


def random_term(chance, depth):
    """Text that Python reads too, and that is defined everywhere."""
    if not depth:
        return chance.choice(["x", "y", "(3/7)", "(x - y/2)"])
    a, b = (random_term(chance, chance.randrange(depth)) for _ in range(2))
    function = chance.choice(FUNCTIONS)
    argument = {"sqrt": f"1 + ({a})**2", "log": f"2 + sin({a})", "tan": f"sin({a})"}.get(function, f"({a})/3 + 1/11")
    forms = [
        f"({a} - {b})",
        f"{a}*{b}",
        f"({a}/(2 + cos({b})))",
        f"max({a}, {b})",
        f"min({a}, {b})",
        f"(1 + ({a})**2)**0.3",
    ]
    return chance.choice([*forms, *[f"{function}({argument})"] * 6])
