"""Truth of quantifier-free formulas at a point, and their solution set on a line."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

from sage.all import AA, QQ, Infinity

from ..aliases import Number, Polynomial, Univariate
from ..inputs.rings import (
    LINE,
    coefficients_in,
    convert,
    distinct_factors,
    fresh_name,
    names_in,
    ring_of,
    sorted_names,
    substitute,
    to_univariate,
)
from .roots import is_rational, isolate, points_between, real_roots, sign_at
from .tree import Atom, Junction, Node, Quantified, RootAtom, leaves, polynomials_of, sign_bit

Point = Mapping[str, Number]


def value_of(polynomial: Polynomial, point: Point) -> Number:
    values = [point.get(name, QQ.zero()) for name in polynomial.parent().variable_names()]
    if all(map(is_rational, values)):
        return QQ(polynomial(*values))
    total = AA.zero()
    for exponents, coefficient in polynomial.dict().items():
        for index, power in exponents.sparse_iter():
            coefficient = coefficient * values[index] ** power
        total += coefficient
    return total


def sign_of(polynomial: Polynomial, point: Point) -> int:
    if all(map(is_rational, point.values())):
        return int(value_of(polynomial, point).sign())
    irrational = [name for name in names_in(polynomial) if not is_rational(point[name])]
    if len(irrational) != 1:
        return int(value_of(polynomial, point).sign())
    rest = substitute(polynomial, {name: x for name, x in point.items() if is_rational(x)})
    return sign_at(to_univariate(rest), point[irrational[0]])


def indexed_root(coefficients: list[Number], index: int) -> Number | None:
    """A real root of the polynomial with these coefficients, counted as in ``RootAtom``."""
    if all(map(is_rational, coefficients)):
        roots = real_roots(LINE(coefficients))
    else:
        polynomial = AA["x"](coefficients)
        roots = sorted(polynomial.roots(multiplicities=False)) if polynomial.degree() > 0 else []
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
    value = [value_of(c, point) for c in node.value]
    sign = sign_at(LINE(value), root) if all(map(is_rational, value)) else AA["x"](value)(root).sign()
    return bool(node.signs & sign_bit(sign))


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
