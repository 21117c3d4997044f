"""Positive floors for the states, with numbers: by average Lyapunov functions, and then by comparison."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy

from ...algebra.aliases import Array
from ...algebra.decimals import decimal_beside
from ...check.equilibria import split
from ...check.expressions import NOTHING, UNIT, Expression, product_of, sum_of
from ...check.format import Claim
from ...check.identities import Identities, Rejected, term_of
from ...check.intervals import INF
from ...check.limit_sets import Rising, Weights, along, rates_of
from ...numerics.expressions import FloatExpressions
from ...numerics.orbits import integrated
from ...provers.termwise.forms import as_fraction, as_rational
from ..common.settings import Settling
from ..equilibria.splitting import least_closed_sets
from . import averages
from .covers import Failure
from .place import Bounded, Located
from .terms import expression, names_of

_NEAR = Decimal("0.3")  # to the best level of a logarithm, or relatively to that of a state
_LEAST, _LONGEST = Decimal("1e-150"), 10**6  # a floor, and a logarithm, that are still kept
_GAIN = 3  # the factor by which a floor must rise, for the others to be tried again


def least_faces(bounded: Bounded) -> list[tuple[str, ...]]:
    """The least sets of states that stay 0 together, among those that are not negative."""
    same, signed = Identities(bounded.tick), {str(g) for g in bounded.setting.field.constraints.inequalities}

    def is_fed(x: str, within: frozenset[str]) -> bool:
        rest = bounded.field[x]
        for y in sorted(within & names_of(rest)):
            rest = split(rest, y)[0]
        return x not in signed or not same.are_equal(term_of(rest), NOTHING)

    return least_closed_sets(bounded.states, is_fed)


def left_vector(face: Sequence[str], located: Located, point: Array) -> Weights:
    """Of the greatest eigenvalue at the point, of the matrix with which the states of the face grow."""
    if not face[1:]:
        return {face[0]: UNIT}
    rows = [rates_of(dict.fromkeys(face, UNIT), dict.fromkeys(face, NOTHING) | {x: located.field[x]})[1] for x in face]
    growth = numpy.array([averages.floats(row, located.states, point[None])[0] for row in rows])
    values, vectors = numpy.linalg.eig(numpy.nan_to_num(growth.T))
    vector = abs(vectors[:, values.real.argmax()])
    return {x: averages.short(max(w, 1e-6), 6) for x, w in zip(face, vector / vector.max())}


class Floors:
    def __init__(self, located: Located) -> None:
        self.located, self.place, self.states = located, located.place, located.states
        self.fixed = [one for one in located.conserved if "level" in one]
        self.protected: list[Weights] = []

    def low(self, x: str) -> Fraction:
        return self.place.ends[self.states.index(x)][0] or NOTHING

    def _samples(self, face: Sequence[str]) -> Array:
        order = sorted(self.located.largest_first, key=face.__contains__)
        points = averages.samples(
            self.place.box, self.states, self.fixed, self.located.pivots_of(self.fixed, order), face
        )
        for one in self.place.risen if len(points) else ():
            points = points[~(averages.floats([one.value.function], self.states, points)[:, 0] < float(one.level[0]))]
        return points

    @cached_property
    def _field(self) -> FloatExpressions:
        return FloatExpressions(list(map(expression, self.place.field.values())), self.states)

    def _ends(self, face: Sequence[str]) -> Array:
        """Where some orbits on the face go. An average is decided there."""
        moves, found = numpy.array([x not in face for x in self.states]), [numpy.zeros((0, len(self.states)))]
        for start in (points := self._samples(face))[:: len(points) // 3 + 1]:
            self.located.tick()
            with numpy.errstate(all="ignore"), suppress(ValueError):
                speed = abs(numpy.diag(self._field.jacobians(start)))
                end = 40 / max(speed[moves & (speed > 0)].min(initial=1), min(speed.max(), 1e3) / 1000)
                times = numpy.linspace(0, end, 30)
                found.append(
                    integrated(lambda _, x: self._field.at(x) * moves, start, times, 1e30, 1e-6, mxstep=300).points
                )
        lows, highs = numpy.array(self.place.box, float).T
        return numpy.nan_to_num(numpy.vstack(found)).clip(lows, highs)

    def _take(self, step: Claim, most: int) -> bool | Failure:
        own, is_state = Rising(step, self.place), not step["logarithms"]

        def is_enough(low: Decimal, seen: Decimal) -> bool:
            return low.is_finite() and seen.is_finite() and seen - low < _NEAR * (seen if is_state else 1)

        sums = [one["weights"] for one in step["logarithms"]] or [[step["rest"]]]
        faces = [list(map(self.states.index, weights)) for weights in sums]
        found = self.located.covers.highest_level(self.place, own, faces, is_enough, most)
        if isinstance(found, Failure):
            return found
        if not (_LEAST if is_state else -_LONGEST) < found[0] < INF or (
            is_state and Fraction(found[0]) <= self.low(step["rest"]) * Fraction(11, 10)
        ):
            return False
        lowest = as_rational(Fraction(found[0]))
        level = (
            decimal_beside(lowest * 99 / 100, 2, -1)
            if is_state
            else (lowest * 10 - as_rational(UNIT) / 100).floor() / 10
        )
        step |= {"level": as_fraction(level), "cuts": found[1]}
        self.located.claim["rising"].append(step)
        self.place.take(step, Rising(step, self.place))
        return True

    def compare(self) -> None:
        """Each state that rises wherever it is small."""
        for _ in self.states:
            before = list(map(self.low, self.states))
            for x, (low, high) in zip(self.states, self.place.box):
                if 0 <= low < high / 100:
                    self._take({"logarithms": [], "rest": x}, Settling.FLOOR_BOXES)
            if not any(new > _GAIN * old >= 0 for old, new in zip(before, map(self.low, self.states))):
                return

    def _fits(self, sums: Sequence[Weights], basis: Sequence[Expression], points: Array) -> Claim | None:
        """The new sums have weights of at least 1, and those that are known to persist may help."""
        every, field = [*sums, *self.protected], self.place.field
        rates = [averages.floats(self.place.rates(weights), self.states, points).T for weights in every]
        changes = averages.floats([along(monomial, field) for monomial in basis], self.states, points)
        columns = numpy.vstack([numpy.column_stack([*chosen, changes]) for chosen in product(*rates)])
        limits = [(1, 300 if sums[1:] else 1)] * len(sums) + [(0, 300)] * len(self.protected)
        if not (found := averages.fitted(numpy.zeros(len(columns)), columns, limits)):
            return None
        logarithms = [{"weights": weights, "power": p} for weights, p in zip(every, found) if p]
        return {"logarithms": logarithms, "rest": sum_of(*map(product_of, found[len(every) :], basis))}

    def protect(self, sums: Sequence[Weights], ends: Sequence[Array]) -> bool:
        """By one function that rises on all their faces."""
        points = numpy.vstack([*ends, *[self._samples(list(weights)) for weights in sums]])
        kept = [x for x in self.states if x not in self.located.claim["pivots"] and not all(x in one for one in sums)]
        for basis in averages.bases(self.place.box, self.states, kept) if len(points) else ():
            for _ in range(Settling.REFITS):
                self.located.tick()
                if self.located.covers.boxes_left < 0 or not (step := self._fits(sums, basis, points)):
                    break
                if outcome := self._take(step, Settling.RISING_BOXES):
                    self.protected += sums
                    return True
                if not isinstance(outcome, Failure):
                    break
                points = numpy.vstack([points, outcome.point])
        return False

    def _sums(self) -> Iterator[tuple[Weights, Array]]:
        """For each least face that a solution is known not to be on."""
        for face in least_faces(self.located):
            with suppress(Rejected):
                self.place.rates(dict.fromkeys(face, UNIT))
                if any(map(self.low, face)):
                    self.protected += [{face[0]: UNIT}] * (len(face) == 1)
                elif len(ends := self._ends(face)):
                    yield left_vector(face, self.located, ends[-1]), ends

    def seek(self, wanted: Sequence[str] = ()) -> None:
        """All faces together, or else one after the other; until the wanted states have floors."""
        if not all(end.is_finite() for pair in self.place.box for end in pair):
            return
        self.compare()
        waiting = list(self._sums())
        while waiting and not (wanted and all(map(self.low, wanted))):
            choices = [waiting, *[[one] for one in waiting] * (len(waiting) > 1)]
            if not (done := next((own for own in choices if self.protect(*zip(*own))), None)):
                return
            waiting = [one for one in waiting if not any(one is other for other in done)]
            self.compare()
