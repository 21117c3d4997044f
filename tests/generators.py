"""Seeded random problems, rich in degenerate ones."""

import random

from sage.all import QQ, PolynomialRing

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
