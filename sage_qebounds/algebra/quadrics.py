"""Polynomials of degree two in the states, as symmetric matrices."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from sage.all import Infinity

from .aliases import Coefficient, Polynomial
from .rings import split_by

# The polynomial is the sum of entries[i][j]*x[i]*x[j], where x[ONE] = 1. Zeros are left out.
Entries: TypeAlias = dict[int, dict[int, Coefficient]]
ONE = -1


def _from_terms(terms: Iterable[tuple[Any, Any]]) -> Entries:
    entries: Entries = {ONE: {}}
    for exponents, coefficient in terms:
        i, j = ([index for index, power in exponents.sparse_iter() for _ in range(power)] + [ONE, ONE])[:2]
        value = coefficient if i == j else coefficient * coefficient.base_ring()(2) ** -1
        entries.setdefault(i, {})[j] = entries.setdefault(j, {})[i] = value
    return entries


def numeric_entries(polynomial: Polynomial) -> Entries:
    """For a polynomial in the states alone, which are the first variables of its ring."""
    return _from_terms(polynomial.dict().items())


def parametric_entries(polynomial: Polynomial, states: Sequence[str]) -> Entries:
    """The entries are polynomials in the other variables; indices refer to ``states``."""
    return _from_terms(split_by(polynomial, states).items())


def combination(first: Entries, factor: Any, second: Entries) -> Entries:
    """``first + factor*second``."""
    result: Entries = {ONE: {}, **{i: dict(row) for i, row in first.items()}}
    for i, row in second.items():
        for j, value in row.items():
            result.setdefault(i, {})[j] = result.get(i, {}).get(j, 0) + factor * value
    return {i: {j: value for j, value in row.items() if value != 0} for i, row in result.items()}


def opposite(entries: Entries) -> Entries:
    return {i: {j: -value for j, value in row.items()} for i, row in entries.items()}


def dense(entries: Entries, rows: Sequence[int], columns: Sequence[int], zero: Any) -> list[list[Any]]:
    return [[entries.get(i, {}).get(j, zero) for j in columns] for i in rows]


def blocks(*quadrics: Entries) -> list[list[int]]:
    """The groups of states that no product couples with another group."""
    unseen = {i for entries in quadrics for i in entries} - {ONE}
    groups = []
    for start in sorted(unseen):
        if start in unseen:
            unseen.remove(start)
            group = [start]
            for i in group:
                linked = unseen.intersection(j for entries in quadrics for j in entries.get(i, ()))
                unseen -= linked
                group += linked
            groups.append(sorted(group))
    return groups


class Minimum(NamedTuple):
    rest: Entries  # a quadric in the states that are left
    pivots: list[Any]  # their product is the determinant; a zero is a direction in which nothing changes


def _sign(number: Any) -> int:
    return (number > 0) - (number < 0)


def minimised(entries: Entries, indices: Iterable[int], sign: Callable[[Any], int] = _sign) -> Minimum | None:
    """The minimum over these states, by completing squares; ``None`` if it is minus infinity."""
    rest, pivots = {i: dict(row) for i, row in entries.items()}, []
    for k in indices:
        row = rest.pop(k, {})
        pivot = row.pop(k, 0)
        curvature = sign(pivot)
        if curvature < 0 or (curvature == 0 and any(map(sign, row.values()))):
            return None
        pivots.append(pivot if curvature else 0)
        for i, left in row.items():
            target = rest[i]
            del target[k]
            if curvature:
                ratio = left / pivot
                for j, right in row.items():
                    target[j] = target.get(j, 0) - ratio * right
    return Minimum(rest, pivots)


def supremum(entries: Entries, zero: Any) -> Any:
    lowest = minimised(opposite(entries), [i for i in entries if i != ONE])
    return Infinity if lowest is None else zero - lowest.rest[ONE].get(ONE, 0)


def is_positive_definite(entries: Entries, indices: Iterable[int]) -> bool:
    lowest = minimised(entries, indices)
    return lowest is not None and all(lowest.pivots)
