"""One step of a validated integrator, with its variational equation.

Lemma. Let P be a curve with |P' - f(P)| <= d for s in [0, 1]. In the tube |x - P(s)| <= E, let a matrix M >= 0 bound
the diagonal of Df from above, and its other entries in size. Suppose that v = exp(M)(u + d) < E. Then a solution of
x' = f(x) with |x(0) - P(0)| <= u exists on [0, 1], and has |x - P| <= v.

Proof. While it is in the tube, y = |x - P| has y' <= My + d by the mean value theorem. So y is at most the solution z
of z' = Mz + d with z(0) = u (Walter, Differential and Integral Inequalities, 1970, section 12), and z <= v. Hence the
solution cannot reach the edge of the tube.

The same holds for each column of the solution of V' = Df(x) V, beside a polynomial that nearly solves that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import repeat

from .balls import LOOSE, Ball, Vector, above, applied, dot, exponential, identity
from .recurrences import Recurrences
from .series import ROUNDING, Expansion, Series

Entries = list[list[tuple[int, Series, float]]]  # of each row of the Jacobian: a column, its series and their error


def _variations(entries: Entries, step: float, order: int) -> list[list[Series]]:
    """The columns of a polynomial V with V(0) = I."""
    rows = [[(j, one.coefficients[: None if any(one.sizes[1:]) else 1]) for j, one, _ in row] for row in entries]
    columns = [[[x] for x in unit] for unit in identity(len(entries))]
    for column in columns:
        for k in range(1, order + 1):
            new = [sum([dot(slope, reversed(column[j])) for j, slope in row]) for row in rows]
            for own, value in zip(column, new):
                own.append(step * value / k)
    return [[*map(Series, column)] for column in columns]


class Segment:
    """The flow for the time ``step``, in the tube about the curve that starts at the ``node``.

    If a start u away from the node ``is_followed``, then its end is D u + r away from the ``following`` node, where
    (D, r) is in the ball ``map``. The derivative of the flow is such a D too. The ``states`` and their ``speeds``, each
    a series and its error, hold in all of the tube; and ``slopes`` bounds the Jacobian there.
    """

    def __init__(
        self, recurrences: Recurrences, order: int, step: float, node: Vector, tube: Vector, following: Vector
    ) -> None:
        self.step, self.node, self.tube, size = step, node, tube, recurrences.size
        expansion = Expansion(recurrences, node, step, order)
        series, on_curve, in_tube = expansion.series, expansion.errors([0.0] * size), expansion.errors(tube)
        self.curve = series[:size]
        self.states, self.speeds = (
            [(series[k], in_tube[k]) for k in own] for own in (recurrences.states, recurrences.rights)
        )
        entries: Entries = [[] for _ in node]
        for (i, j), place in recurrences.jacobian.items():
            entries[i].append((j, series[place], in_tube[place]))
        self._compare(entries)
        # A coefficient of P' is that of f(P), rounded twice; only the last is missing.
        self._defect = [on_curve[k] + series[k].sizes[-1] + 2 * ROUNDING * series[k].size for k in recurrences.rights]
        columns = [self._end_of_column(entries, column) for column in _variations(entries, step, order)]
        ends = [math.fsum([*own.coefficients, -x]) for own, x in zip(self.curve, following)]
        columns.append((ends, [above(e + LOOSE * abs(x)) for e, x in zip(self._distance(self._defect), ends)]))
        self.map = Ball(*[[[*row] for row in zip(*part)] for part in zip(*columns)])

    def _compare(self, entries: Entries) -> None:
        self.slopes, comparison = ([[0.0] * len(entries) for _ in entries] for _ in range(2))
        for i, row in enumerate(entries):
            for j, slope, error in row:
                self.slopes[i][j] = size = above(slope.size + error)
                highest = slope.coefficients[0] + slope.variation + error + LOOSE * size if i == j else size
                comparison[i][j] = above(self.step * max(highest, 0))
        self._spread = exponential(comparison)

    def _distance(self, defect: Sequence[float], start: Sequence[float] = ()) -> Vector:
        """The v of the lemma. The defect is in true time, and so is multiplied by the step."""
        return applied(self._spread, [above(self.step * above(d) + u) for d, u in zip(defect, start or repeat(0.0))])

    def _end_of_column(self, entries: Entries, column: Sequence[Series]) -> tuple[Vector, Vector]:
        """V' has no term of the highest degree, so that of the product is missed too."""
        defect = [
            sum(
                slope.missed(column[j], LOOSE) + dot(slope.sizes, reversed(column[j].sizes)) + error * column[j].size
                for j, slope, error in row
            )
            for row in entries
        ]
        radii = [above(e + LOOSE * own.size) for e, own in zip(self._distance(defect), column)]
        return [sum(own.coefficients) for own in column], radii

    def is_followed(self, start: Sequence[float]) -> bool:
        """Whether each solution that starts this near to the node stays in the tube."""
        return all(x < radius for x, radius in zip(self._distance(self._defect, start), self.tube))
