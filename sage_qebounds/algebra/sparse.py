"""Exact linear algebra on sparse rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from sage.all import GF, QQ, matrix

from .aliases import Matrix, Polynomial, Rational
from .rings import total

Row: TypeAlias = dict[int, Rational]
_PRIME = 2**23 - 15


def kernel(rows: Iterable[Row], size: int) -> list[Row]:
    """A basis of the solutions of ``row * x = 0``, in reduced echelon form.

    Most of our equations have one or two terms. These are solved by substitution; what is left falls into
    independent groups, each of which is small enough for dense elimination.
    """
    multiples: list[tuple[int, Rational] | None] = [(k, QQ.one()) for k in range(size)]
    members = {k: [k] for k in range(size)}

    def substituted(row: Row) -> Row:
        result: Row = defaultdict(QQ.zero)
        for k, coefficient in row.items():
            if multiple := multiples[k]:
                result[multiple[0]] += coefficient * multiple[1]
        return {k: c for k, c in result.items() if c}

    waiting, is_changed = list(rows), True
    while is_changed:
        longer, is_changed = [], False
        for row in filter(None, map(substituted, waiting)):
            if len(row) > 2:
                longer.append(row)
                continue
            first, last, is_changed = min(row), max(row), True
            for k in members.pop(last):
                known = multiples[k]
                assert known is not None
                multiples[k] = None if first == last else (first, -known[1] * row[first] / row[last])
                if first != last:
                    members[first].append(k)
        waiting = longer
    unused = members.keys() - {k for row in waiting for k in row}
    solutions = [{k: QQ.one()} for k in unused] + [x for group in _groups(waiting) for x in _dense_kernel(group)]
    full = [{j: c * multiples[j][1] for k, c in x.items() for j in members[k]} for x in solutions]  # type: ignore[index]
    return sorted(full, key=min)


def vanishing_combinations(basis: Sequence[Polynomial], image: Callable[[Polynomial], Polynomial]) -> list[Polynomial]:
    """The kernel of a linear map on polynomials, in echelon form."""
    rows: dict[object, Row] = {}
    for k, polynomial in enumerate(basis):
        for exponents, coefficient in image(polynomial).dict().items():
            rows.setdefault(exponents, {})[k] = coefficient
    return [total(c * basis[k] for k, c in row.items()) for row in kernel(rows.values(), len(basis))]


def _groups(rows: list[Row]) -> list[list[Row]]:
    """Rows of different groups share no unknown."""
    containing = defaultdict(list)
    for index, row in enumerate(rows):
        for k in row:
            containing[k].append(index)
    unseen, groups = set(range(len(rows))), []
    while unseen:
        group = [unseen.pop()]
        for index in group:
            linked = unseen.intersection(other for k in rows[index] for other in containing.pop(k, ()))
            unseen -= linked
            group += linked
        groups.append([rows[index] for index in group])
    return groups


def _dense_kernel(rows: list[Row]) -> list[Row]:
    columns = sorted({k for row in rows for k in row})
    place = {k: j for j, k in enumerate(columns)}
    entries = {(i, place[k]): c for i, row in enumerate(rows) for k, c in row.items()}
    equations = matrix(QQ, len(rows), len(columns), entries, sparse=False)
    # Reduction modulo a prime cannot raise the rank, and is quick however long the numbers are.
    if all(QQ(c).denominator() % _PRIME for c in entries.values()):
        independent = matrix(GF(_PRIME), len(rows), len(columns), entries, sparse=False).pivot_rows()
        if len(independent) == len(columns):
            return []
        basis = _null_space(equations[list(independent)])
        if not equations * basis.T:
            return [{columns[j]: c for j, c in x.dict().items()} for x in basis]
    return [{columns[j]: c for j, c in x.dict().items()} for x in _null_space(equations)]


def _null_space(equations: Matrix) -> Matrix:
    """Eliminating from the right makes the basis an echelon form from the left."""
    size = equations.ncols()
    reduced = equations[:, ::-1].echelon_form(algorithm="flint")
    pivots = reduced.pivots()
    free = [j for j in reversed(range(size)) if j not in pivots]
    entries = {(i, size - 1 - j): 1 for i, j in enumerate(free)}
    entries |= {(i, size - 1 - p): -reduced[r, j] for i, j in enumerate(free) for r, p in enumerate(pivots)}
    return matrix(QQ, len(free), size, entries, sparse=False)
