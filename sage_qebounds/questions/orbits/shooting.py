"""Multiple shooting in floating point: where the nodes go, and Newton's method on them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy

from ...algebra.aliases import Array
from ...check.format import MAX_CHARACTERS
from ...check.recurrences import Recurrences
from ...errors import UndecidedError
from ...provers.flow.legs import cyclic, levels_of, most_legs, starts_of
from ...provers.flow.segments import Chain
from ...provers.flow.series import ORDER, Expansion
from ...runtime.budget import Budget
from ..common.settings import Shooting

_CHARACTERS_OF_A_STATE = 36  # in a segment of a certificate


class TooStiff(UndecidedError):
    """The segments would be too many."""


def _longest_steps(expansion: Expansion, _: slice) -> tuple[Array]:
    """From each node, for which the series converge well and the lemma of a segment applies."""
    recurrences, sizes = expansion.recurrences, expansion.magnitudes
    own = sizes[: recurrences.size]
    shares = [(Shooting.LAST_TERM * (own[:, 0] + own[:, 1]) / own[:, k]) ** (1 / k) for k in (ORDER - 1, ORDER)]
    for place, (operation, parts, _) in enumerate(recurrences.steps):
        if operation in ("reciprocal", "heav") or place in recurrences.slopes:
            inner = sizes[parts[0]]
            room = inner[0] if operation in ("reciprocal", "heav", "log") else 2.0 + (operation == "atan") * inner[0]
            shares += [Shooting.VARIATION * (room / inner[k : k + 1]) ** (1 / k) for k in (1, 2, 3)]
    rates = abs(numpy.linalg.eigvals(numpy.nan_to_num(abs(expansion.jacobians(0)[:, :, 0]), posinf=0))).max(axis=1)
    return (numpy.fmin(expansion.steps * numpy.fmin.reduce(numpy.concatenate(shares)), Shooting.STIFFEST / rates),)


def chain_along(
    recurrences: Recurrences, curve: Callable[[Array], Array], times: Array, effort: float, budget: Budget
) -> Chain:
    """The curve is probed at these times, which begin at 0 and end with its period."""
    times = numpy.append(times[: -1 : len(times) // Shooting.PROBES + 1], times[-1])
    (longest,) = Chain(recurrences, curve(times[:-1]), numpy.diff(times), budget).gathered(_longest_steps)
    longest = numpy.fmin(numpy.fmin(longest, numpy.roll(longest, -1)), times[-1] / Shooting.FEWEST_SEGMENTS)
    # Where the curve crosses a kink or a pole, no step is short enough.
    counts = numpy.append(0, (numpy.diff(times) / numpy.maximum(longest, 1e-12 * times[-1])).cumsum())
    require_few(recurrences, counts[-1], effort)
    edges = numpy.interp(numpy.linspace(0, counts[-1], int(counts[-1]) + 2), counts, times)
    return Chain(recurrences, curve(edges[:-1]), numpy.diff(edges), budget)


def require_few(recurrences: Recurrences, count: float, effort: float) -> None:
    size = recurrences.size
    fits = count * (size + 1) * _CHARACTERS_OF_A_STATE < MAX_CHARACTERS
    if not fits or count * (len(recurrences.steps) + size**2) > effort * Shooting.MOST_WORK:
        raise TooStiff(
            f"the orbit is too stiff: it would take about {count:.2g} Taylor steps",
            "try a greater effort=" if fits else "try a model with its fastest reactions in equilibrium",
        )


def halved(chain: Chain, chosen: Array) -> Chain:
    times = numpy.sort(numpy.concatenate([chain.times, (chain.times[:-1] + chain.steps / 2)[chosen]]))
    return replace(chain, nodes=chain.at(times[:-1]), steps=numpy.diff(times))


class Linear:
    """How the gaps of a chain change as its nodes move, and as all its steps stretch. Each state is in its scale."""

    def __init__(self, chain: Chain, scale: Array, order: int = ORDER) -> None:
        (ends, speeds, derivatives), size = chain.linearised(order), len(scale)
        self.chain, self.scale, self.headings = chain, scale, numpy.roll(speeds, 1, axis=0) / scale
        maps = numpy.tile(numpy.eye(size + 2), (len(ends), 1, 1))
        maps[:, :size, :size] = derivatives * scale / scale[:, None]
        maps[:, :size, -2] = speeds * chain.steps[:, None] / scale
        maps[:, :size, -1] = (ends - numpy.roll(chain.nodes, -1, axis=0)) / scale
        self.levels = levels_of(maps, most_legs(size), numpy.matmul)

    def multipliers(self) -> Array:
        return numpy.linalg.eigvals(numpy.nan_to_num(levels_of(self.levels[-1], 1, numpy.matmul)[-1][0, :-2, :-2]))

    def _moves(self, share: float, course: Array, advance: float) -> Array:
        """For each node, its move across the flow and then the stretch of its step. They close this share of the gaps.

        With a ``course`` for each node, the last state is a parameter, which needs no closing. The legs then go
        this far along their courses.
        """
        legs, size, headings = self.levels[-1], len(self.scale), self.headings
        matrix = numpy.column_stack([cyclic(legs[:, :size, :size]), legs[:, :size, -2].ravel()])
        matrix = numpy.vstack([matrix, numpy.zeros(len(matrix) + 1)])
        matrix[-1, :size], gaps = headings[0] / abs(headings[0]).max(), numpy.append(-legs[:, :size, -1] * share, 0)
        if course is not None:
            matrix[-2], gaps[-2] = numpy.append(course[:: 2 ** (len(self.levels) - 1), :size], 0), advance
        solution = numpy.linalg.solve(matrix, gaps)
        last = numpy.tile([solution[-1], share], (len(legs), 1))
        moves = starts_of(self.levels, numpy.column_stack([solution[:-1].reshape(-1, size), last]))[:, :size]
        # A move along the flow is made by the steps instead. So a sharp turn may come later without being bent.
        squares = (headings * headings).sum(axis=1)
        if course is not None:  # a new cycle may be a thin ellipse, at whose tips the delays would be huge
            squares += (Shooting.SLOW * numpy.average(squares**0.5, weights=self.chain.steps)) ** 2
        delays = (moves * headings).sum(axis=1) / squares
        stretches = solution[-1] + (delays - numpy.roll(delays, -1)) / self.chain.steps
        timed = numpy.column_stack([moves - delays[:, None] * headings, stretches])
        if course is not None or abs(timed).max() < 1:
            return timed
        # A chain that overshoots its start would have to shrink its last step to nothing.
        return min(timed, numpy.insert(moves, size, solution[-1], axis=1), key=lambda move: abs(move).max())

    def correction(self, course: Array = None) -> Array:
        return self._moves(1, course, 0)

    def tangent(self, course: Array) -> Array:
        """Of the family of closed chains."""
        return self._moves(0, course, 1)


def moved(chain: Chain, scale: Array, move: Array) -> Chain:
    return replace(chain, nodes=chain.nodes + move[:, :-1] * scale, steps=chain.steps * numpy.exp(move[:, -1]))


class Shot(NamedTuple):
    """``linear`` is of the chain before its last move."""

    chain: Chain
    linear: Linear
    is_closed: bool


def shot(chain: Chain, scale: Array, course: Array = None, tolerance: float = Shooting.CONVERGED) -> Shot:
    """Newton's method. It fails if the chain shrinks to an equilibrium, which has every period."""
    longest, swings = numpy.inf, numpy.ptp(chain.nodes, axis=0)
    for _ in range(Shooting.NEWTON_STEPS):
        linear = Linear(chain, scale, Shooting.ROUGH_ORDER if longest > 1e-5 else ORDER)
        try:
            longest = abs(move := linear.correction(course)).max()
        except numpy.linalg.LinAlgError:
            break
        chain = moved(chain, scale, move * min(1, Shooting.LONGEST_MOVE / longest))
        if not ((numpy.ptp(chain.nodes, axis=0) / scale).max() > 0.02 * (swings / scale).max() and longest < 1e6):
            break
        if longest < tolerance:
            return Shot(chain, linear, True)
    return Shot(chain, linear, False)
