"""Values of the parameters at which a result in closed form is checked: a few typical ones, and its domain's edges."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from itertools import combinations

from sage.all import QQ

from ..algebra.aliases import Polynomial, Rational
from ..algebra.rings import convert, generator, names_in, ring_of, substitute
from ..algebra.roots import is_rational
from ..logic import tree
from ..logic.evaluation import holds_at
from ..logic.tree import EQ, Atom, Node
from ..qe.examples import example
from ..runtime.budget import Budget, unless_undecided

_DRAWS = 40  # for each value
_SIZES = [*map(QQ, (1, 2, 3, 4, 5, 7)), *[QQ(1) / k for k in (2, 3, 4, 10)]]
_WHOLE = 6  # of those; the first draws take no others, so that a power with such an exponent is rational
Values = dict[str, Rational]


def _on(edge: Polynomial, values: Values, chance: random.Random) -> Values:
    """With one of them moved to where the polynomial vanishes, if it is linear in any."""
    names = [name for name in sorted(names_in(edge)) if edge.degree(generator(edge.parent(), name)) == 1]
    if not names:
        return values
    name = chance.choice(names)
    line = substitute(edge, {other: values[other] for other in names_in(edge) - {name}})
    return values | {name: -line.constant_coefficient() / line.lc()} if line.degree() == 1 else values


def _draws(
    names: Sequence[str], edges: Sequence[Polynomial], chance: random.Random, typical: Values
) -> Iterator[Values]:
    for k in range(_DRAWS):
        sizes, signs = _SIZES[: _WHOLE if k < _DRAWS // 4 else None], (1, -1)[: 1 + (k >= _DRAWS // 2)]
        values = {name: chance.choice(sizes) * chance.choice(signs) for name in names}
        values |= typical if k % 4 == 3 else {}  # a narrow domain is met near a point of it
        for edge in edges:
            values = _on(edge, values, chance)
        if all(not substitute(edge, {name: values[name] for name in names_in(edge)}) for edge in edges):
            yield values


def _example(domain: Node, budget: Budget) -> Values | None:
    with unless_undecided():
        return example(domain, "auto", budget)
    return None  # a result is proved without its guard, which therefore needs no engine


def edge_values(
    parameters: Sequence[str], domain: Node, budget: Budget, most: int = 8, typical: Values | None = None
) -> list[Values]:
    """Rational points of the domain; always the same. After a typical one come those at which a parameter is 0, a
    condition is just met, or two parameters are equal. Unless a ``typical`` point is given, this may start an outside
    program.
    """
    names = list(dict.fromkeys([*parameters, *sorted(tree.free_names(domain))]))
    ring, chance = ring_of(tuple(names)), random.Random(0)
    closed = [leaf for leaf in tree.leaves(domain) if isinstance(leaf, Atom) and leaf.signs & EQ]
    equations = [
        convert(leaf.polynomial, ring) for leaf in closed if leaf.signs == EQ and leaf in tree.conjuncts(domain)
    ]
    own = [generator(ring, name) for name in parameters]
    boundary = list(dict.fromkeys([*own, *[convert(leaf.polynomial, ring) for leaf in closed]]))
    excluded = [convert(x.polynomial, ring) for x in tree.conjuncts(domain) if isinstance(x, Atom) and not x.signs & EQ]
    boundary = [edge for edge in boundary if edge not in excluded]
    pairs = [a - b for a, b in combinations(own[:most], 2)]
    for edges in (boundary, pairs):
        chance.shuffle(edges)
    found: list[Values] = []

    def add(wanted: Sequence[Polynomial], count: int) -> None:
        for edges in [[edge] for edge in wanted] if found else [[]]:
            budget.check("choosing values for the parameters")
            draws = _draws(names, [*edges, *equations], chance, typical or {}) if len(found) < count else iter(())
            if (values := next((one for one in draws if holds_at(domain, one)), None)) and values not in found:
                found.append(values)

    add([], 1)
    if not found and (point := typical or _example(domain, budget)) and all(map(is_rational, point.values())):
        found.append({name: QQ(point.get(name, 1)) for name in names})
    add(boundary, most - 1)
    add(pairs, min(len(found) + 2, most))
    return found


def typical_values(parameters: Sequence[str], domain: Node, draws: int) -> Iterator[Values]:
    """Those of so many seeded draws that lie in the domain. They span several powers of 10."""
    names, chance = sorted({*parameters, *tree.free_names(domain)}), random.Random(0)
    for k in range(draws):
        signs = (1, -1)[: 1 + k % 2]
        values = {name: chance.choice(signs) * chance.choice(_SIZES) * chance.choice(_SIZES) for name in names}
        if holds_at(domain, values):
            yield values
