"""Norms in which a Jacobian contracts, with numbers. Floating point proposes them to ``check/measures.py``."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import product

import numpy
from scipy import linalg

from ....algebra.aliases import Array
from ....check.criteria import derivative_by
from ....check.equilibria import Box
from ....check.expressions import NOTHING, UNIT, Expression
from ....check.format import Claim
from ....check.measures import Sparse, second_compound, spans_of
from ....check.points import settled_by
from ....check.signs import Boxes
from ....check.theorems import Blocks
from ....numerics.lyapunov import lyapunov_form
from ....provers.termwise.forms import as_fraction
from ...common.settings import Settling
from ...limit_sets.averages import short
from ...limit_sets.terms import addends, expression, factored, names_of

Slopes = dict[Expression, Sparse]
_HUGE = 1e15  # stands for an infinite end
_DIGITS = 2, 5, 15


@cache
def _slope(term: Expression, state: str) -> tuple[Fraction, Expression]:
    return factored(derivative_by(state)(term))


def slopes_of(blocks: Blocks, states: Sequence[str]) -> Slopes:
    """The Jacobian of the block, by the derivatives of the terms of the right sides. So a transfer cancels."""
    totals, pivots = [{"level": NOTHING} | one for one in blocks.claim["totals"]], blocks.claim["pivots"]
    settled, found = settled_by(totals, pivots, list(blocks.field), lambda: None), defaultdict[Expression, Sparse](dict)
    for (i, x), (j, y) in product(enumerate(states), repeat=2):
        moves = {y: UNIT} | {pivot: line[1 + blocks.kept.index(y)] for pivot, line in settled.items()}
        for c, term in addends(blocks.field[x]):
            for name in sorted(name for name in names_of(term) if moves.get(name)):
                number, slope = _slope(term, name)
                found[slope][i, j] = found[slope].get((i, j), NOTHING) + c * number * moves[name]
    return {slope: own for slope, entries in found.items() if (own := {k: c for k, c in entries.items() if c})}


def of_the_compound(slopes: Slopes, size: int) -> Slopes:
    def own(entries: Sparse) -> Sparse:
        rows = second_compound([[entries.get((i, j), NOTHING) for j in range(size)] for i in range(size)])
        values = {(i, j): expression(entry).value for i, row in enumerate(rows) for j, entry in enumerate(row)}
        return {place: as_fraction(c) for place, c in values.items() if c}

    return {slope: own(entries) for slope, entries in slopes.items()}


def _dominant(matrices: Array, spans: Array) -> Array | None:
    """Weights for the columns, by policy iteration: each slope is taken at the end that is worst for the last ones."""
    size = matrices.shape[1]
    ends = spans.T[:, :, None, None] * matrices
    majorants, weights = numpy.where(numpy.eye(size, dtype=bool), ends, abs(ends)), numpy.ones(size)
    for _ in range(20):
        worst = numpy.where((weights @ majorants).argmax(axis=0)[:, None, :], majorants[1], majorants[0]).sum(axis=0)
        with numpy.errstate(all="ignore"):
            new = numpy.linalg.solve(worst.T, -abs(numpy.diag(worst)).clip(max=numpy.median(abs(numpy.diag(worst)))))
        if not (new > 0).all():
            return None
        if numpy.allclose(new / new.max(), weights, 1e-12, 0):
            break
        weights = new / new.max()
    return weights


def _common_form(corners: Sequence[Array]) -> Array | None:
    """The P of trace 1 for which each A'P + PA is as negative as can be."""
    import cvxopt

    size = len(corners[0])
    units = [numpy.zeros((size, size)) for _ in range(size * (size + 1) // 2)]
    for unit, i, j in zip(units, *numpy.tril_indices(size)):
        unit[i, j] = unit[j, i] = 1
    images = [[own.T @ unit + unit @ own for unit in units] for own in corners] + [[-unit for unit in units]]
    blocks = [cvxopt.matrix(numpy.array([x.ravel() for x in (*own, numpy.eye(size))]).T.copy()) for own in images]
    aim, trace = (
        cvxopt.matrix([0.0] * len(units) + [-1.0]),
        cvxopt.matrix([[float(x)] for x in (*map(numpy.trace, units), 0)]),
    )
    sides = [cvxopt.matrix(numpy.zeros((size, size)))] * len(blocks)
    found = cvxopt.solvers.sdp(
        aim, Gs=blocks, hs=sides, A=trace, b=cvxopt.matrix([1.0]), options={"show_progress": False}
    )["x"]
    return sum(x * unit for x, unit in zip(found, units)) if found and found[len(units)] > 1e-9 else None


def _forms(matrices: Array, spans: Array, count: int) -> Iterator[Array]:
    """For the middle of the slopes; and for the ends of the first ones."""
    middle = numpy.tensordot(spans.mean(axis=1), matrices, 1)
    if not (numpy.linalg.eigvals(middle).real < 0).all():
        return
    scales = linalg.matrix_balance(middle, permute=False, separate=True)[1][0]
    inward, outward = numpy.outer(1 / scales, scales) / abs(middle).max(), numpy.outer(1 / scales, 1 / scales)
    yield lyapunov_form(middle * inward) * outward
    if count and len(middle) <= Settling.MOST_QUADRATIC:
        values = ([*ends, *spans[count:].mean(axis=1)] for ends in product(*spans[:count]))
        if (form := _common_form([numpy.tensordot(own, matrices, 1) * inward for own in values])) is not None:
            yield form * outward


def norms(slopes: Slopes, size: int, boxes: Boxes, box: Box) -> Iterator[Claim]:
    ends = dict(zip(slopes, numpy.array(spans_of(list(slopes), boxes, box), float).reshape(-1, 2).clip(-_HUGE, _HUGE)))
    order = sorted(
        slopes, key=lambda slope: -numpy.ptp(ends[slope]) * float(max(map(abs, slopes[slope].values()), default=0))
    )
    spans, matrices = numpy.array([ends[slope] for slope in order]), numpy.zeros((len(order), size, size))
    written = []
    for own, slope in zip(matrices, order):
        written.append(
            {"value": slope, "entries": [{"row": i, "column": j, "times": c} for (i, j), c in slopes[slope].items()]}
        )
        for place, c in slopes[slope].items():
            own[place] = c
    for key, turned in (("columns", matrices), ("rows", matrices.transpose(0, 2, 1))) if order else ():
        with suppress(numpy.linalg.LinAlgError):
            if (weights := _dominant(turned, spans)) is not None:
                yield from ({"slopes": written, key: [short(w, digits) for w in weights]} for digits in _DIGITS)
    if size > 1 and order and abs(spans).max() < _HUGE:
        count = min(int((numpy.ptp(spans, axis=1) > 1e-9 * abs(spans).max(axis=1)).sum()), Settling.MOST_CORNERS)
        with suppress(numpy.linalg.LinAlgError, ArithmeticError, ValueError):
            for form, digits in product(_forms(matrices, spans, count), _DIGITS):
                triangle = [[short(x / abs(form).max(), digits) for x in row[: i + 1]] for i, row in enumerate(form)]
                yield {"slopes": written, "P": triangle, "corners": count}
