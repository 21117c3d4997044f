"""Weights w >= 0 for which (w*x)' <= c - rate*w*x, term by term. A linear program proposes them.

The net coefficient of each term is split into a positive and a negative part. Each part is bounded as the checker will
bound it: by a constant, by a multiple of a state, or not at all, and then it has to vanish.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy
from scipy import sparse
from scipy.optimize import linprog

from ...algebra.aliases import Array
from ...algebra.decimals import simplest_near
from ...provers.termwise.arithmetic import (
    GT,
    INF,
    LT,
    ONE,
    ZERO,
    Monomial,
    Sum,
    above,
    added,
    is_infinite,
    least,
    losses_of,
    signs,
)
from ...provers.termwise.enclosing import Enclosing
from ...provers.termwise.forms import Forms, Value, as_fraction
from ...provers.termwise.replay import Condition, Replay, Step
from ..common.integrals import null_space
from ..common.settings import Ranging


class _Part(NamedTuple):
    """One unit of it is at most ``factor`` times the state, or that constant. An infinite one is not allowed."""

    state: str | None
    factor: float


def _solved(cost: Array, rows: Any, limits: Array, equations: Any, bounds: Sequence[tuple[Any, Any]]) -> Array | None:
    """Of least cost, with rows*x <= limits and equations*x = 0."""
    scales = 1 / (abs(rows).max(axis=1).toarray().ravel() + 1e-300).clip(min=1e-200)
    found = linprog(
        cost / (abs(cost).max() or 1),
        sparse.diags(scales) @ rows,
        scales * limits,
        equations,
        numpy.zeros(equations.shape[0]),
        bounds,
        "highs-ds",
    )
    return found.x if found.status == 0 else None


class Combinations:
    """Of some sums, the ``columns``. A row has the coefficients of one term."""

    def __init__(self, columns: Sequence[Sum], forms: Forms) -> None:
        self.size, self.forms = len(columns), forms
        self.rows: dict[Monomial, dict[int, Value]] = {}
        for k, column in enumerate(columns):
            for monomial, c in column.items():
                self.rows.setdefault(monomial, {})[k] = c
        entries = [(i, k, float(c)) for i, row in enumerate(self.rows.values()) for k, c in row.items()]
        *places, values = zip(*entries) if entries else ((), (), ())
        whole = sparse.csr_matrix((values, tuple(places)), shape=(len(self.rows), self.size))
        self.units = abs(whole).max(axis=1).toarray().ravel() if self.rows else numpy.zeros(0)
        self.units[self.units == 0] = 1  # the assumptions may make a closed form 0
        self.matrix = sparse.diags(1 / self.units) @ whole if self.rows else whole

    def exact(self, weights: Array) -> dict[int, Value]:
        """Near these weights, with which the terms that nearly cancel do so exactly."""
        support = {
            k: place for place, k in enumerate(numpy.flatnonzero(abs(weights) > 1e-13 * abs(weights).max()).tolist())
        }
        is_tight = abs(self.matrix @ weights) <= Ranging.TIGHT * (abs(self.matrix) @ abs(weights))
        rows = [
            {support[k]: c for k, c in row.items() if k in support}
            for row, flag in zip(self.rows.values(), is_tight)
            if flag
        ]
        places, unit = list(support), abs(weights[list(support)]).min()

        def near(x: float) -> Fraction:
            return as_fraction(simplest_near(x, Ranging.TIGHT * abs(x)))

        basis = null_space(filter(None, rows), len(support), self.forms)
        found = added((near(float(weights[places[min(vector)]] / unit)), vector) for vector in basis)  # type: ignore[misc]
        return {places[place]: w for place, w in sorted(found.items())}  # type: ignore[call-overload]


def _majorants(replay: Replay, rights: Mapping[str, Sum]) -> dict[str, Sum]:
    """A state's own loss is left out where it is not known to outweigh the gain, so that the weights have signs."""
    on, losses = replay.on_signs(), losses_of(rights.values())
    found = {x: on.majorant(right, losses) for x, right in rights.items()}
    for x, right in found.items():
        for monomial, c in rights[x].items():
            if signs(c) == LT and signs(right.get(monomial, ZERO)) & LT and signs(right[monomial]) & GT:
                right[monomial] -= c
    return found


class Totals:
    """Of the states that are not negative. The unknowns are the weights, both parts of each term, and one more for each
    state.

    ``by_majorants``, it takes those of the right sides, and a loss of a higher power counts as a steep linear one.
    """

    def __init__(self, replay: Replay, forms: Forms, by_majorants: bool = False) -> None:
        self.replay, box, self.is_numeric, self.by_majorants = replay, replay.box, not forms.parameters, by_majorants
        self.states = [
            x
            for x in replay.field
            if not box[x].signs & LT and not (replay.is_hard and is_infinite(replay.first[x].high))
        ]
        self.rights = {x: replay.field[x] for x in self.states}
        self.rights = _majorants(replay, self.rights) if by_majorants else self.rights
        self.sums = Combinations(list(self.rights.values()), forms)
        self.size, count, on = len(self.states), len(self.sums.rows), replay.enclosing()
        self.is_open = numpy.array([is_infinite(box[x].high) for x in self.states], bool)
        parts = [self._part(on, *row, sign) for sign in (1, -1) for row in zip(self.sums.rows, self.sums.units)]
        places, factors = {x: k for k, x in enumerate(self.states)}, numpy.tile(self.sums.units, 2)
        is_allowed = [numpy.isfinite(part.factor) and (part.state is None or part.state in places) for part in parts]
        self.bounds = [(0, None if flag else 0) for flag in is_allowed]
        self.constants, self.slopes = numpy.zeros(2 * count), sparse.lil_matrix((self.size, 2 * count))
        for k, part in enumerate(parts):
            if is_allowed[k] and part.state is None:
                self.constants[k] = part.factor * factors[k]
            elif is_allowed[k] and part.state is not None:
                self.slopes[places[part.state], k] = part.factor * factors[k]
        self.slopes = self.slopes.tocsr()
        blocks = [self.sums.matrix, -sparse.eye(count), sparse.eye(count), sparse.csr_matrix((count, self.size + 1))]
        self.equations = sparse.hstack(blocks, format="csr")
        self.own_rates = (
            abs(self.slopes).max(axis=1).toarray().ravel() if count and self.size else numpy.zeros(self.size)
        )

    def _part(self, on: Enclosing, monomial: Monomial, unit: float, sign: int) -> _Part:
        state, k, cofactor = self.replay.attributed(on, monomial, sign)
        whole = on.term(monomial, Fraction(sign)).high
        if not self.is_numeric and sign > 0 and len(monomial) > 1 and is_infinite(whole):
            return _Part(None, INF)  # else the weights would depend on the sizes of the parameters
        if state is not None and k == 1 and not self.replay.box[state].signs & LT and (is_infinite(whole) or sign < 0):
            return _Part(state, float((cofactor if sign > 0 else -cofactor).high))
        if self.by_majorants and state in self.rights and sign < 0 and signs(cofactor.low) == GT:
            return _Part(state, -Ranging.STEEP * self.sums.units.max() / unit)
        return _Part(None, float(whole))

    def _rows(self, weights: Any, parts: Any, extra: Any, level: Any) -> Any:
        count = max(block.shape[0] for block in (weights, parts, extra, level) if block is not None)
        widths = (self.size, len(self.constants), self.size, 1)
        blocks = zip((weights, parts, extra, level), widths)
        return sparse.hstack([sparse.csr_matrix((count, n) if x is None else x) for x, n in blocks], format="csr")

    def widest(self, decays: bool) -> Array | None:
        """Weights for the most states that are still unbounded. If none ``decays``, the total must not rise at all."""
        unit, allowed = sparse.eye(self.size, format="csr"), numpy.ones(self.size, bool)
        own = sparse.diags(self.own_rates * Ranging.SLOWEST * decays, format="csr")
        slopes = self._rows(None, self.slopes, own, None)[self.is_open | (not decays)]
        rows = sparse.vstack([self._rows(-unit, None, unit, None), slopes])
        parts = [(0, 0) if c > 0 and not decays else bound for c, bound in zip(self.constants, self.bounds)]
        cost = numpy.concatenate([1e-7 * numpy.ones(self.size), 0 * self.constants, -1.0 * self.is_open, [0]])
        while (allowed & self.is_open).any():
            allowed &= ~self.is_open | (self.own_rates > 0) | (not decays)
            bounds = [*[(0, None if flag else 0) for flag in allowed], *parts, *[(0, 1)] * self.size, (0, 0)]
            if (x := _solved(cost, rows, numpy.zeros(rows.shape[0]), self.equations, bounds)) is None:
                return None
            is_idle = self.is_open & (x[-1 - self.size : -1] < 1e-4)
            if not (is_idle & (x[: self.size] > 0)).any() or not decays:
                return x[: self.size] if (self.is_open & ~is_idle).any() else None
            allowed &= ~is_idle
        return None

    def lowest(self, state: str, rate: float) -> tuple[float, Array] | None:
        """The level, and the weights of the total that gives this state the lowest bound at this rate."""
        box, unit = self.replay.box, sparse.eye(self.size, format="csr")
        highs = numpy.array([0 if flag else float(box[x].high) for x, flag in zip(self.states, self.is_open)])
        first = numpy.array([float(self.replay.first[x].high) if self.replay.is_hard else 0 for x in self.states])
        scale = max(abs(first).max(), highs[self.states.index(state)]) or 1.0
        rows = [
            self._rows(rate * unit, self.slopes, -sparse.diags(self.own_rates + rate), None),
            self._rows(
                None, self.constants[None], (highs * (self.own_rates + rate))[None], numpy.array([[-rate * scale]])
            ),
            self._rows(first[None], None, None, numpy.array([[-scale]])),
        ]
        bounds = [(1, 1) if x == state else (0, None) for x in self.states]
        bounds += [*self.bounds, *[(0, 0 if flag else None) for flag in self.is_open], (0, None)]  # type: ignore[list-item]
        cost = numpy.concatenate([1e-6 * numpy.ones(self.size), 0 * self.constants, 0 * highs, [self.is_numeric]])
        x = _solved(cost, sparse.vstack(rows), numpy.zeros(self.size + 2), self.equations, bounds)
        return None if x is None else (x[-1] * scale, x[: self.size])

    def step(self, floats: Array, rates: Collection[Value] = ()) -> Step | None:
        """With the best rate that is tried. In closed form, it is the first that works."""
        replay, weights = self.replay, {self.states[k]: w for k, w in self.sums.exact(floats).items()}
        if not weights or any(signs(w) != GT for w in weights.values()):
            return None
        return best_total(replay, weights, {}, [*self._rates(weights), *rates, *[ZERO] * replay.is_hard])

    def _rates(self, weights: dict[str, Value]) -> Iterator[Value]:
        """The slowest at which the states decay: all that do, and the unbounded ones."""
        polynomials = self.replay.attribution(added((w, self.rights[x]) for x, w in weights.items()))[1]
        highs = {x: polynomials[x][1].high for x in weights if 1 in polynomials.get(x, ())}
        decays = {x: -c / weights[x] for x, c in highs.items() if not is_infinite(c) and signs(c) == LT}
        for own in (list(decays.values()), [c for x, c in decays.items() if is_infinite(self.replay.box[x].high)]):
            yield from [-above(-reduce(least, own))] if own else [ONE] * self.by_majorants


def best_total(
    replay: Replay, weights: dict[str, Value], squares: dict[str, Value], rates: Sequence[Value]
) -> Step | None:
    found = []
    for rate in dict.fromkeys(rates):
        if not is_infinite(level := replay.level_of(weights, squares, rate)):
            found.append(Step("total", [Condition(weights, above(level))], rate, squares))
            if not isinstance(level, Fraction):
                return found[-1]
    return min(found, key=lambda step: step.conditions[0].level, default=None)


def energy(replay: Replay, forms: Forms) -> Step | None:
    """A sum of weighted squares about a centre, in whose derivative the terms that nothing bounds cancel."""
    on, states = replay.enclosing(), list(replay.field)
    columns = [replay.derivative({}, {x: Fraction(1)}, ZERO) for x in states]
    sums = Combinations([*columns, *replay.field.values()], forms)
    rows, limits, size = [], [], len(states)
    for monomial, row in zip(sums.rows, sums.matrix):
        own = [replay.terms.atoms[atom].value in replay.field for atom, _ in monomial] == [True]
        for sign in (1, -1):
            state, k, _ = replay.attributed(on, monomial, sign)
            is_open = is_infinite(on.term(monomial, Fraction(sign)).high)
            is_top = own and all(
                other[0][1] <= k for other in sums.rows if len(other) == 1 and other[0][0] == monomial[0][0]
            )
            if is_open and (state is None or (is_top and k > 1)):
                rows.append(sign * row)
                limits.append(-Ranging.SLOWEST * (state is not None and not k % 2 and not replay.is_hard))
    # The centre is to be near the origin, so its weights are split by their signs.
    split = sparse.bmat([[sparse.eye(size), None, None], [None, sparse.eye(size), -sparse.eye(size)]])
    bounds = [*[(1, None)] * size, *[(0, None)] * (2 * size)]
    posed = sparse.vstack([*rows, sparse.csr_matrix((1, 2 * size))]) @ split
    cost = numpy.concatenate([numpy.ones(size), 1e-4 * numpy.ones(2 * size)])
    if (x := _solved(cost, posed.tocsr(), numpy.array([*limits, 0]), sparse.csr_matrix((1, 3 * size)), bounds)) is None:
        return None
    exact = sums.exact(split @ x)
    squares = {states[k]: v for k, v in exact.items() if k < size}
    weights = {states[k - size]: w for k, w in exact.items() if k >= size}
    if len(squares) < size or any(signs(v) != GT for v in squares.values()):
        return None
    polynomials = replay.attribution(replay.derivative(weights, squares, ZERO))[1]
    highs = {x: own[2].high for x, own in polynomials.items() if 2 in own and x in squares}
    decays = {x: -c / squares[x] for x, c in highs.items() if not is_infinite(c) and signs(c) == LT}
    if forms.parameters and decays:  # half of its decay pays for a state's linear term
        return best_total(
            replay, weights, squares, [reduce(least, [c / (1 + (x in weights)) for x, c in decays.items()])]
        )
    slowest = min(decays.values(), default=ONE)
    return best_total(
        replay, weights, squares, [*[slowest * share for share in Ranging.SHARES_OF_THE_RATE], *[ZERO] * replay.is_hard]
    )
