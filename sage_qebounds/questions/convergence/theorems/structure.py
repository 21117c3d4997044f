"""How a system is taken apart: its totals, its blocks in order, and the signs that make a block cooperative."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, permutations, product

from sage.all import QQ, matrix

from ....algebra.aliases import Symbolic
from ....check.criteria import Rows, blocks_of
from ....check.expressions import NOTHING, UNIT, Expression, minus, product_of
from ....check.format import Claim
from ....check.identities import Identities, term_of
from ....check.limit_sets import Weights, linear
from ....check.theorems import Blocks
from ....provers.termwise.forms import as_fraction, as_rational
from ...common.settings import Settling
from ...limit_sets.reasons import Reason
from ...limit_sets.terms import factored, symbolic


def in_order(blocks: Blocks) -> list[list[str]]:
    """Each after those that drive it."""
    waiting = [[blocks.kept[k] for k in own] for own in blocks_of(blocks.jacobian)]
    drivers, found = {own[0]: blocks.drivers(own) for own in waiting}, list[list[str]]()
    while waiting:
        found.append(first := next(own for own in waiting if drivers[own[0]] <= set().union(*found)))
        waiting.remove(first)
    return found


def orders(rows: Rows, signs: Sequence[Sequence[float]]) -> Iterator[tuple[list[Fraction], list[Expression]]]:
    """Ways to turn the states, by the signs of the entries at one point; each with the entries that must not be < 0."""
    size, order = len(rows), {0: UNIT}
    for _, i, j in product(range(size), repeat=3):
        if i in order and j not in order and (link := signs[i][j] or signs[j][i]):
            order[j] = order[i] if link > 0 else -order[i]
    first = [order.get(k, UNIT) for k in range(size)]
    for own in [first, *[[first[0], -first[1]]] * (size == 2)] if size > 1 else ():
        yield own, [product_of(own[i] * own[j], rows[i][j]) for i, j in permutations(range(size), 2)]


def links(rows: Rows, order: Sequence[Fraction]) -> tuple[Symbolic, ...]:
    """The order, and then the entries off the diagonal."""
    entries = (product_of(*factored(rows[i][j])) for i, j in permutations(range(len(rows)), 2))
    return tuple(map(symbolic, (*order, *entries)))


def decaying_totals(field: dict[str, Expression], same: Identities) -> list[Claim]:
    """The sums W with W' = rate*(level - W), for each rate at which a state decays."""
    forms = {x: same.form(term_of(right)) for x, right in field.items()}
    own = {x: next(iter(same.form(x))) for x in field}
    monomials, found = sorted({m for form in forms.values() for m in form if m} | {*own.values()}), []
    for rate in sorted({-c for x, form in forms.items() if (c := form.get(own[x], NOTHING)) < 0}):
        rows = [
            [as_rational(form.get(m, NOTHING) + rate * (m == own[x])) for m in monomials] for x, form in forms.items()
        ]
        for vector in matrix(QQ, rows).left_kernel().basis():
            weights = {x: as_fraction(w) for x, w in zip(field, vector) if w}
            level = sum(w * forms[x].get((), NOTHING) for x, w in weights.items()) / rate
            found += [{"weights": weights, "rate": rate, "level": level}] * (len(weights) > 1)
    return found


def possibly_falling(field: dict[str, Expression]) -> Iterator[tuple[Weights, Expression]]:
    """Sums of states, each with minus its derivative."""
    sizes = range(1, len(field) + 1) if len(field) <= Settling.FEW_STATES else (1, len(field))
    for side, size in product((UNIT, -UNIT), sizes):
        for chosen in combinations(field, size):
            yield (weights := dict.fromkeys(chosen, side)), minus(linear(weights, field))


def reason_of(total: Claim) -> Reason:
    kind = "falls" if "falls" in total else "tends" if "rate" in total else "conserved"
    formulas = [linear(total["weights"]), *[total[key] for key in ("level", "rate") if key in total]]
    return Reason(kind, (), tuple(map(symbolic, formulas)))
