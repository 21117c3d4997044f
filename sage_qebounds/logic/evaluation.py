"""Truth of quantifier-free formulas at a point, their solutions on a line, and simple points that often solve them."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from sage.all import QQ, Infinity, RealIntervalField

from ..algebra.aliases import Number, Polynomial, Rational, Univariate
from ..algebra.number_fields import in_one_field, roots_with_coefficients
from ..algebra.rings import (
    LINE,
    coefficients_in,
    convert,
    distinct_factors,
    fresh_name,
    names_in,
    ring_of,
    sorted_names,
    to_univariate,
)
from ..algebra.roots import enclosure, is_rational, isolate, points_between, real_roots
from . import tree
from .tree import Atom, Junction, Node, Quantified, RootAtom, leaves, polynomials_of, sign_bit

Point = Mapping[str, Number]
_QUICK_BITS = 128


def _coordinates(point: Point, *polynomials: Polynomial) -> list[Number]:
    """In the order of the ring, with 0 for a variable that does not matter."""
    names = polynomials[0].parent().variable_names()
    if all(map(is_rational, point.values())):
        return [point.get(name, QQ.zero()) for name in names]
    used = names_in(*polynomials)
    return [point.get(name, QQ.zero()) if name in used else QQ.zero() for name in names]


def value_of(polynomial: Polynomial, point: Point, divisor: Polynomial | None = None) -> Number:
    """The divisor is of the same ring, and is not zero at the point."""
    divisor = polynomial.parent().one() if divisor is None else divisor
    values = _coordinates(point, polynomial, divisor)
    if all(map(is_rational, values)):
        return QQ(polynomial(*values)) / QQ(divisor(*values))
    return in_one_field(values).value(polynomial, divisor)


def sign_of(polynomial: Polynomial, point: Point) -> int:
    values = _coordinates(point, polynomial)
    if all(map(is_rational, values)):
        return int(QQ(polynomial(*values)).sign())
    near = RealIntervalField(_QUICK_BITS)(polynomial(*[enclosure(x, _QUICK_BITS) for x in values]))
    return in_one_field(values).sign(polynomial) if near.contains_zero() else 1 if near > 0 else -1


def indexed_root(coefficients: list[Number], index: int) -> Number | None:
    """A real root of the polynomial with these coefficients, counted as in ``RootAtom``."""
    is_plain = all(map(is_rational, coefficients))
    roots = real_roots(LINE(coefficients)) if is_plain else roots_with_coefficients(coefficients)
    return roots[index - (index > 0)] if abs(index) <= len(roots) else None


def holds_at(node: Node, point: Point) -> bool:
    if isinstance(node, Atom):
        return bool(node.signs & sign_bit(sign_of(node.polynomial, point)))
    if isinstance(node, Junction):
        return (all if node.conjunctive else any)(holds_at(part, point) for part in node.parts)
    if isinstance(node, Quantified):
        raise ValueError("a quantified formula has to be eliminated before it is evaluated")
    root = indexed_root([value_of(c, point) for c in node.defining], node.index)
    if root is None:
        return node.otherwise
    name = fresh_name("t", {*point, *names_in(*polynomials_of(node))})
    return bool(node.signs & sign_bit(sign_of(with_root_variable(node, name)[1], {**point, name: root})))


def with_root_variable(leaf: RootAtom, name: str) -> tuple[Polynomial, Polynomial, Polynomial]:
    """The variable ``name``, and the value and the defining polynomial written in it."""
    ring = ring_of((name, *sorted_names(names_in(*polynomials_of(leaf)))))
    value, defining = (
        sum((convert(c, ring) * ring.gen(0) ** k for k, c in enumerate(coefficients)), ring.zero())
        for coefficients in (leaf.value, leaf.defining)
    )
    return ring.gen(0), value, defining


def projection(polynomials: list[Polynomial], variable: Polynomial) -> list[Polynomial]:
    """Irreducible polynomials without ``variable``, away from whose zeros the roots in it never meet."""
    irreducible = distinct_factors(*polynomials)
    involved = [p for p in irreducible if p.degree(variable) > 0]
    shadows = [coefficients_in(p, variable)[-1] for p in involved]
    shadows += [p.resultant(p.derivative(variable), variable) for p in involved if p.degree(variable) > 1]
    shadows += [p.resultant(q, variable) for p, q in combinations(involved, 2)]
    kept = [p for p in irreducible if p.degree(variable) == 0]
    return list(dict.fromkeys(kept + distinct_factors(*shadows)))


def _boundaries(leaf: Atom | RootAtom) -> list[Univariate]:
    if isinstance(leaf, Atom):
        return [to_univariate(leaf.polynomial)]
    variable, value, defining = with_root_variable(leaf, fresh_name("t", names_in(*polynomials_of(leaf))))
    return [to_univariate(p) for p in projection([value, defining], variable)]


class Interval(NamedTuple):
    low: Any
    high: Any
    low_closed: bool
    high_closed: bool


def solution_intervals(node: Node, name: str) -> list[Interval]:
    """The maximal intervals on which a formula in the one variable ``name`` holds."""
    isolated = isolate(*[p for leaf in set(leaves(node)) for p in _boundaries(leaf)])
    ends = [-Infinity, *[root.number() for root in isolated], Infinity]
    cells = []
    for k, sample in enumerate(points_between(isolated)):
        if k:
            cells.append((Interval(ends[k], ends[k], True, True), ends[k]))
        cells.append((Interval(ends[k], ends[k + 1], False, False), sample))
    intervals: list[Interval] = []
    touching = False
    for cell, sample in cells:
        inside = holds_at(node, {name: sample})
        if inside and touching:
            intervals[-1] = intervals[-1]._replace(high=cell.high, high_closed=cell.high_closed)
        elif inside:
            intervals.append(cell)
        touching = inside
    return intervals


_GUESSES = [QQ(x) for x in ("1", "2", "1/2", "3", "10", "1/10", "0", "-1", "3/2", "5", "30", "1/100", "-3", "100")]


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
