"""Rational sample points for sign conditions, without an outside program."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence

from sage.all import QQ

from ..algebra.aliases import Polynomial, Rational
from ..algebra.rings import distinct_factors, generator, substitute, to_univariate
from ..algebra.roots import isolate, points_between
from ..logic import tree
from ..logic.evaluation import holds_at, projection
from ..logic.tree import Node

_GUESSES = [QQ(x) for x in ("1", "2", "1/2", "3", "10", "1/10", "0", "-1", "3/2", "5", "30", "1/100", "-3", "100")]


def open_cells(polynomials: Sequence[Polynomial], names: Sequence[str]) -> Iterator[dict[str, Rational]]:
    """A point in each connected part of the set on which none of the polynomials vanishes.

    This is the full-dimensional part of a cylindrical decomposition (Strzebonski, "Solving systems
    of strict polynomial inequalities", 2000). It can take long, so run it ``isolated``.
    """
    current = distinct_factors(*polynomials)
    layers: list[list[Polynomial]] = []
    for name in reversed(names):
        variable = generator(polynomials[0].parent(), name)
        layers.insert(0, [p for p in current if p.degree(variable) > 0])
        if name != names[0]:
            current = projection(current, variable)

    def lift(point: dict[str, Rational]) -> Iterator[dict[str, Rational]]:
        if len(point) == len(names):
            yield point
            return
        fibre = [to_univariate(substitute(p, point)) for p in layers[len(point)]]
        for value in points_between(isolate(*fibre)):
            yield from lift(point | {names[len(point)]: value})

    return lift({})


def guessed_points(names: Sequence[str], count: int) -> Iterator[dict[str, Rational]]:
    """The same simple points on every call."""
    chance = random.Random(0)
    yield dict.fromkeys(names, QQ.one())
    for _ in range(count - 1):
        yield {name: chance.choice(_GUESSES) for name in names}


def guess_solution(node: Node, tries: int = 40) -> dict[str, Rational] | None:
    """A point that satisfies a formula, if one of a few simple points does."""
    if tree.has_quantifier(node):
        return None
    points = guessed_points(sorted(tree.free_names(node)), tries)
    return next((point for point in points if holds_at(node, point)), None)
