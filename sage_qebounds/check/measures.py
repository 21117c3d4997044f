"""That a matrix which depends on the states contracts, in one norm, everywhere on a box.

The matrix is written as a sum of constant matrices times ``slopes``, which are functions. Only their ranges matter.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, product

from .criteria import Rows
from .equilibria import Box
from .expressions import NOTHING, minus, product_of, sum_of
from .format import Claim
from .identities import require
from .intervals import ZERO, Arithmetic, Interval, magnitude, negative
from .points import dot, pivots_of
from .signs import Boxes, Enclosure

OBJECTS = {
    "norm": "slopes:slope[] columns?:number[] rows?:number[] P?:number[][] corners?:index",
    "slope": "value:expression entries:entry[]",
    "entry": "row:index column:index times:number",
}
MOST_CORNERS = 10
Sparse = dict[tuple[int, int], Fraction]


def second_compound(rows: Rows) -> Rows:
    """Its eigenvalues are the sums of two of the matrix. It moves areas as that moves lengths (Muldowney, 1990)."""

    def entry(upper: tuple[int, int], lower: tuple[int, int]) -> object:
        terms = [(rows[upper[a]][lower[b]], a == b) for a in (0, 1) for b in (0, 1) if upper[1 - a] == lower[1 - b]]
        return sum_of(*[term if is_plus or term == 0 else minus(term) for term, is_plus in terms])

    pairs = list(combinations(range(len(rows)), 2))
    return [[entry(upper, lower) for lower in pairs] for upper in pairs]


def column_bounds(
    matrices: Sequence[Sparse], spans: Sequence[Interval], weights: Sequence[Fraction], numbers: Arithmetic
) -> list[Interval]:
    """For each column j, the upper end is at least w[j]*A[j, j] plus the w[i]*|A[i, j]|. It is convex in each slope."""
    found = [ZERO] * len(weights)
    for entries, span in zip(matrices, spans):
        for j in {j for _, j in entries}:
            own = weights[j] * entries.get((j, j), 0)
            others = sum(weights[i] * abs(c) for (i, k), c in entries.items() if k == j != i)
            sides = [(own + others, max(span[0], ZERO[0]), span[1]), (own - others, span[0], min(span[1], ZERO[0]))]
            high = max(numbers.multiply(numbers.number(c), (a, b))[1] for c, a, b in sides if a <= b)
            found[j] = numbers.add(found[j], (ZERO[0], high))
    return found


def _require_form(matrices: Sequence[Sparse], spans: Sequence[Interval], norm: Claim, size: int, boxes: Boxes) -> None:
    """P is positive definite, and A'P + PA is negative definite. That is convex in the first slopes, so for those it is
    enough to take the ends.
    """
    numbers, count, places = boxes.equations.numbers, norm.get("corners", 0), range(size)
    require([*map(len, norm["P"])] == [*range(1, size + 1)] and count <= MOST_CORNERS, "P is a lower triangle")
    require(all(magnitude(span)[1].is_finite() for span in spans), "the slopes are bounded")
    form = [[norm["P"][max(i, j)][min(i, j)] for j in places] for i in places]
    halves = [[[NOTHING] * size for _ in places] for _ in matrices]
    for half, entries in zip(halves, matrices):
        for ((k, j), c), i in product(entries.items(), places):
            half[i][j] += form[i][k] * c
    parts = [[[numbers.number(half[i][j] + half[j][i]) for half in halves] for j in places] for i in places]
    definite = [[list(map(numbers.number, row)) for row in form]]
    for ends in product(*spans[:count]):
        boxes.tick()
        values = [*zip(ends, ends), *spans[count:]]
        definite.append([[negative(dot(part, values, numbers)) for part in row] for row in parts])
    for rows in definite:
        require(all(pivot[0] > 0 for pivot in pivots_of(rows, numbers, boxes.tick)), "a form is definite")


def spans_of(slopes: Sequence[object], boxes: Boxes, box: Box) -> list[Interval]:
    require(boxes.are_smooth(slopes, box), "the slopes are smooth")
    ends = [[Enclosure(f, boxes.equations).low(box) for f in (slope, minus(slope))] for slope in slopes]
    return [(low, high.copy_negate()) for low, high in ends]


def require_contraction(rows: Rows, norm: Claim, boxes: Boxes, box: Box) -> None:
    """Along v' = Av, the norm of v falls exponentially. It is a weighted sum, a weighted maximum, or that of P."""
    size, slopes, numbers = len(rows), [one["value"] for one in norm["slopes"]], boxes.equations.numbers
    matrices = [{(e["row"], e["column"]): e["times"] for e in one["entries"]} for one in norm["slopes"]]
    require(all(max(place) < size for entries in matrices for place in entries), "an entry is in the matrix")
    for i, j in product(range(size), repeat=2):
        terms = [product_of(entries[i, j], slope) for entries, slope in zip(matrices, slopes) if (i, j) in entries]
        require(boxes.are_equal(rows[i][j], sum_of(*terms)), "the matrix is as it is written")
    spans = spans_of(slopes, boxes, box)
    if "P" in norm:
        _require_form(matrices, spans, norm, size, boxes)
        return
    if "rows" in norm:
        matrices = [{(j, i): c for (i, j), c in entries.items()} for entries in matrices]
    weights = norm.get("rows") or norm.get("columns") or ()
    require(len(weights) == size and all(w > 0 for w in weights), "each weight is positive")
    require(all(high < 0 for _, high in column_bounds(matrices, spans, weights, numbers)), "the diagonal dominates")
