"""Zeros of a function on the branches: Newton's method proposes one, and the checker proves it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from sage.all import QQ, RealIntervalField

from ...algebra.aliases import Rational
from ...algebra.decimals import rounded
from ...check.equilibria import Box, Equations
from ...check.expressions import Expression
from ...check.functions import Unknown
from ...check.identities import Rejected, require
from ...check.intervals import ZERO
from ...check.points import Point, dot, preconditioned
from ...check.slopes import Formulas
from ...model.ranges import Interval
from ...provers.certificates import Data, plain
from ..common.settings import Solving, Sweeping
from ..equilibria import local
from ..equilibria.newton import WIDTHS, as_rational
from .claims import Claims

Face = dict[int, Decimal]  # the values of some states
_DIGITS = Solving.DIGITS[0]
_SETTLED, _ON_A_FACE = 1e-30, 1e-25  # relative to the scale of a state
_REACH = 8  # how many widths of its box an iterate may stray


class Zero(NamedTuple):
    """Of the function with this number. It lies on a ``face``, and is ``alone`` between ends, unless there are none."""

    function: int
    box: list[Interval]
    face: Face
    alone: list[list[Rational]]
    claim: Data


def as_intervals(box: Box) -> list[Interval]:
    return [RealIntervalField(local.bits_for(_DIGITS))(*map(as_rational, ends)) for ends in box]


def on_face(box: Box, face: Face) -> Box:
    return [(face[k], face[k]) if k in face else ends for k, ends in enumerate(box)]


class Faces:
    """Sets on which some states have constant values, and their right sides vanish."""

    def __init__(self, equations: Equations, domain: Box) -> None:
        self.size = len(domain) - 1
        self.rights = [Formulas([side], equations.states, equations.numbers) for side in equations.sides[: self.size]]
        self.values = [[Decimal(0), *[end for end in ends if end.is_finite()]] for ends in domain[:-1]]

    def _is_still(self, state: int, box: Box) -> bool:
        with contextlib.suppress(Unknown):
            return self.rights[state].values(box)[0] == ZERO
        return False

    def largest(self, box: Box, face: Face) -> Face:
        """The most of these states that keep their values together, within a box."""
        while len(still := {k: x for k, x in face.items() if self._is_still(k, on_face(box, face))}) < len(face):
            face = still
        return face

    def touched(self, box: Box) -> Face:
        own = {k: x for k, values in enumerate(self.values) for x in values[::-1] if box[k][0] <= x <= box[k][1]}
        return self.largest(box, own)

    def least(self, box: Box, state: int) -> Face:
        """One that the box touches, and that has this state; or else none."""
        face = self.touched(box)
        for other in sorted(face):
            smaller = self.largest(box, {k: x for k, x in face.items() if k != other}) if other in face else face
            face = smaller if state in smaller else face
        return face if state in face else {}

    def choices(self, box: Box) -> Iterator[Face]:
        """Those that may hold a zero in the box, the smallest sets first."""
        whole = self.touched(box)
        wider = [self.largest(box, {k: x for k, x in whole.items() if k != other}) for other in whole]
        yield from map(dict, dict.fromkeys(tuple(face.items()) for face in (whole, *wider, {})))


class Locating:
    def __init__(self, claims: Claims, functions: Sequence[Expression], faces: Faces, scales: list[float]) -> None:
        self.claims, self.functions, self.faces, self.scales = claims, functions, faces, scales
        self._points: dict[tuple[int, tuple[str, ...]], Point] = {}

    def _point(self, function: int, claim: Data) -> Point:
        """As the checker reads it."""
        family = self.claims.family
        return Point(
            self.claims.parsed(claim), family.where_zero(self.functions[function]), family.totals, lambda: None
        )

    def _without_noise(self, point: Box, face: Face) -> list[Interval]:
        is_tiny = [abs(float(x[0])) < _SETTLED * scale for x, scale in zip(point, self.scales)]
        require(all(abs(float(x[0])) < Solving.FURTHEST for x in point), "it is not far away")
        return as_intervals(on_face([ZERO if tiny else x for x, tiny in zip(point, is_tiny)], face))

    def _system(self, function: int, centre: Box) -> Point:
        claim = self.claims.around(self._without_noise(centre, {}), _DIGITS)
        if (key := (function, tuple(claim.get("pivots", ())))) not in self._points:
            self._points[key] = self._point(function, claim)
        return self._points[key]

    def _iterated(self, function: int, start: Box, box: Box, face: Face) -> Box | None:
        system, point = self._system(function, start := on_face(start, face)), start
        numbers, moving = system.numbers, [k for k in system.kept if k not in face]
        reaches = [_REACH * float(high - low) + 1e-3 * scale for (low, high), scale in zip(box, self.scales)]
        for _ in range(Sweeping.NEWTON_STEPS):
            point = [(x, x) for x in map(numbers.middle, system.completed(point))]
            inverse, speeds = (
                preconditioned(system.jacobian(point, moving), numbers, lambda: None)[0],
                system.rights.values(point),
            )
            steps = {k: dot(row, [speeds[j] for j in moving], numbers) for k, row in zip(moving, inverse)}
            point = [numbers.subtract(x, steps.get(k, ZERO)) for k, x in enumerate(point)]
            if any(abs(float(x[0] - old[0])) > reach for x, old, reach in zip(point, start, reaches)):
                return None
            if all(
                abs(float(step[0])) < _SETTLED * (abs(float(point[k][0])) + self.scales[k]) for k, step in steps.items()
            ):
                return system.completed(point)
        return None

    def _proved(self, function: int, point: Box, face: Face) -> Zero:
        claim = self.claims.around(self._without_noise(point, face), _DIGITS, face)
        return Zero(function, as_intervals(self._point(function, claim).enclosure()), face, [], claim)

    def zero_near(self, function: int, centre: Box, box: Box) -> Zero | None:
        for face in self.faces.choices(box):
            with contextlib.suppress(Rejected, Unknown):
                if point := self._iterated(function, centre, box, face):
                    slack = [Decimal(_ON_A_FACE * scale) for scale in self.scales]
                    numbers = self._system(function, point).numbers
                    wider = [numbers.add(x, (-own, own)) for x, own in zip(point, slack)]
                    face = face | self.faces.touched(wider)
                    return self._proved(function, point, face)
        return None

    def with_box(self, zero: Zero, domain: Box) -> Zero:
        """The widest of some in which it is alone. None reaches beyond an edge on which it lies."""
        middles = [x.center().exact_rational() for x in zero.box]
        for width in WIDTHS[1:]:
            ends = []
            for k, (x, scale, sides) in enumerate(zip(middles, self.scales, domain)):
                reach = width * max(abs(x), QQ(rounded(scale, 2)))
                ends.append(
                    [
                        x if zero.face.get(k) == end else rounded(x + side * reach, 12)
                        for side, end in zip((-1, 1), sides)
                    ]
                )
            with contextlib.suppress(Rejected, Unknown):
                self._point(zero.function, claim := zero.claim | {"alone": plain(ends)}).require()
                return zero._replace(alone=ends, claim=claim)
        return zero
