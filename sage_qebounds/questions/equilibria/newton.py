"""Equilibria of a system with elementary functions: Newton's method proposes one, and the checker proves it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy
from sage.all import QQ, SR, RealIntervalField, pi

from ...algebra.aliases import Array, Polynomial, Rational, Symbolic
from ...algebra.decimals import rounded, simplest_near
from ...algebra.expressions import ZERO
from ...algebra.rings import convert, names_in, ring_of
from ...algebra.spectra import Eigenvalue
from ...check.equilibria import Box, Equations
from ...check.functions import Unknown
from ...check.identities import Rejected
from ...logic.tree import EQ, GT, LT, Atom, Junction, Node
from ...model.ranges import Interval, Undefined, on_intervals
from ...numerics.expressions import FloatExpressions
from ...provers.certificates import Data, plain
from ...symbolic.elementary import from_expression
from ...symbolic.numbers import from_polynomial, symbol
from ..common.settings import Solving
from . import local
from .listing import Rest
from .setting import PI, Setting, on_a_level

_SETTLED, _NEARLY, _NOISE = 1e-11, 1e-5, 1e-13  # relative steps; and the share of its scale at which a state may be 0
WIDTHS = [QQ(1) / 4**k for k in (0, 1, 2, 3, 4, 6, 9, 13)]  # of a box in which a point may be alone
_SIMPLE = 10**6, 360  # denominators of a rational coordinate, and of a multiple of pi


class Located(NamedTuple):
    """It is ``alone`` between these ends, unless there are none. Whether it ``is_inside`` the region may be open."""

    rest: Rest
    box: list[Interval]
    alone: list[list[Rational]]
    is_inside: bool | None


def as_rational(x: Decimal) -> Rational:
    return QQ(x.as_integer_ratio())


def at_point(expression: Symbolic, states: Sequence[str], point: Sequence[Symbolic]) -> Symbolic:
    return SR(expression).subs(dict(zip(map(symbol, states), point)))


def _simple(x: Interval) -> Symbolic | None:
    for unit, most in zip((SR.one(), pi), _SIMPLE):
        if (ratio := (x / x.parent()(unit)).simplest_rational()).denominator() <= most:
            return ratio * unit
    return None


class Membership:
    """Whether an enclosed equilibrium satisfies conditions. It is ``None`` if that cannot be told."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting

    def vanishes_on_the_level(self, polynomial: Polynomial) -> bool:
        """Whether the conserved totals make it 0."""
        setting = self.setting
        if not (setting.totals and polynomial.degree() == 1 and names_in(polynomial) <= {*setting.states}):
            return False
        rest = convert(polynomial, setting.ring)
        for k, law in setting.pivots(range(len(setting.states))).items():
            slope = rest.derivative(setting.ring.gen(k))
            rest -= slope * sum(w * (x - x0) for w, x, x0 in zip(law, setting.ring.gens(), setting.start or ()) if w)
        return not rest

    def _signs(self, leaf: Atom, box: Sequence[Interval], exact: list[Symbolic] | None) -> int:
        """Those that its polynomial may have at the point."""
        setting, polynomial = self.setting, leaf.polynomial
        names = (*setting.states, *[PI] * (PI not in setting.states))
        value = box[0].parent()(convert(polynomial, ring_of(names))(*[*box, box[0].parent().pi()][: len(names)]))
        if exact and at_point(from_polynomial(polynomial), names, [*exact, pi]).is_trivial_zero():
            return EQ
        if self.vanishes_on_the_level(polynomial):
            return EQ
        return LT * bool(value.lower() < 0) | EQ * value.contains_zero() | GT * bool(value.upper() > 0)

    def has(self, node: Node, box: Sequence[Interval], exact: list[Symbolic] | None) -> bool | None:
        if isinstance(node, Junction):
            parts = [self.has(part, box, exact) for part in node.parts]
            return (
                not node.conjunctive if (not node.conjunctive) in parts else None if None in parts else node.conjunctive
            )
        assert isinstance(node, Atom)
        signs = self._signs(node, box, exact)
        return False if not signs & node.signs else None if signs & ~node.signs else True


class Locating:
    def __init__(self, setting: Setting, equations: Equations, domain: Box) -> None:
        self.setting, self.equations, self.domain, self.found = setting, equations, domain, list[Located]()
        self.sides = setting.sides
        self.floats = FloatExpressions(self.sides, setting.states)
        self.lows, self.highs = numpy.array(domain, dtype=float).T

    def _square(self, point: Array) -> tuple[list[int], Array]:
        """The equations that are used, and their Jacobian. Each total takes the place of a right side."""
        size = len(point)
        pivots = self.setting.pivots([int(k) for k in numpy.argsort(-abs(point), kind="stable")])
        rows = [k for k in range(len(self.sides)) if k not in pivots]
        slopes = self.floats.jacobians(point)[rows].reshape(size, size)
        return rows, numpy.nan_to_num(slopes, nan=0, posinf=1e100, neginf=-1e100)

    def _iterated(self, point: Array, follows_flow: bool) -> tuple[Array, float]:
        """And its last relative step. To follow the flow, it takes ever longer implicit Euler steps."""
        change, size = numpy.inf, len(point)
        for k in range(Solving.NEWTON_STEPS * (1 + follows_flow)):
            rows, slopes = self._square(point)
            if follows_flow and k < Solving.NEWTON_STEPS:
                own = [j for j in rows if j < size]
                slopes[range(len(own)), own] -= abs(slopes[: len(own)]).max(initial=0) / 1.6**k
            step = numpy.linalg.solve(slopes, -self.floats.at(point)[rows])
            if not numpy.isfinite(step).all():
                break
            # It never quite reaches an edge, where a root has no slope.
            new = numpy.clip(point + step, point + (self.lows - point) * 0.999, point + (self.highs - point) * 0.999)
            point, change = new, (abs(step) / (abs(new) + _NOISE * (abs(new).max() or 1) + 1e-30)).max()
            if change < _SETTLED and not (follows_flow and k < Solving.NEWTON_STEPS):
                break
        return point, change

    def is_known(self, point: Array) -> bool:
        for one in self.found:
            middle = numpy.array([float(x.center()) for x in one.box])
            is_covered = one.alone and all(low <= x <= high for x, (low, high) in zip(point, one.alone))
            if is_covered or (not one.alone and numpy.allclose(point, middle, _NEARLY**0.5, _NEARLY)):
                return True
        return False

    def _polished(self, point: Array, zeros: Sequence[int], digits: int) -> list[Interval]:
        """By further steps with the same Jacobian, in which the values have all digits."""
        reals, (rows, slopes) = RealIntervalField(bits := local.bits_for(digits)), self._square(point)
        places = [j for j, k in enumerate(rows) if k not in zeros]
        moving = [k for k in range(len(point)) if k not in zeros]
        inverse = numpy.linalg.inv(slopes[numpy.ix_(places, moving)]).tolist()
        evaluate = on_intervals([self.sides[rows[j]] for j in places], self.setting.states, bits)
        near = [reals(0 if k in zeros else float(x)) for k, x in enumerate(point)]
        for _ in range(digits // 4):
            values = [x.center() for x in evaluate(near)]
            for k, row in zip(moving, inverse):
                near[k] = reals(near[k].center() - sum(x * x.parent()(c) for c, x in zip(row, values)))
        largest = max(map(abs, near))
        return [reals(0) if abs(x) < largest / 10**digits else x for x in near]

    def _invariant(self, point: Array, zeros: Sequence[int]) -> list[int]:
        """Those of these states that stay 0 together."""
        reals, kept = RealIntervalField(), list(zeros)
        while True:
            box = [reals(0) if k in kept else reals(float(x)) * reals(0.999, 1.001) for k, x in enumerate(point)]
            speeds = on_intervals([self.sides[k] for k in kept], self.setting.states)(box)
            if len(still := [k for k, speed in zip(kept, speeds) if speed.is_zero()]) == len(kept):
                return kept
            kept = still

    def _claims(self, point: Array, change: float, digits: int) -> Iterator[Data]:
        """That an equilibrium is there. Where Newton's method was slow, it may still be a simple point."""
        scale = max(abs(point).max(), 1)
        small = [k for k, x in enumerate(point) if abs(x) < _NOISE * scale]
        for zeros in dict.fromkeys((tuple(small), ())) if change < _NEARLY else ():
            with contextlib.suppress(Undefined, numpy.linalg.LinAlgError):
                fixed = self._invariant(point, zeros)
                near = self._polished(point, fixed, digits)
                if all(float(abs(x).upper()) < Solving.FURTHEST for x in near):
                    yield local.around(self.setting, near, digits, fixed)
        if abs(point).max() < Solving.FURTHEST:
            simple = [simplest_near(float(x), _NEARLY * scale) for x in point]
            near = list(map(RealIntervalField(local.bits_for(digits)), simple))
            yield local.around(self.setting, near, digits, range(len(point))) | {"centre": plain(simple)}

    def _enclosure(self, claim: Data) -> list[Interval]:
        """An equation may show that a coordinate is exactly 0, or another short number."""
        box, reals = local.checked(self.setting, claim).enclosure(), RealIntervalField(local.bits_for(claim["digits"]))
        for _ in range(2):
            for equation, state in self.equations.pairs:
                if (new := self.equations.narrowed(box, equation, state)) and new[state][0] == new[state][1]:
                    box = new
        return [reals(*map(as_rational, ends)) for ends in box]

    def _alone(self, claim: Data, box: Sequence[Interval]) -> list[list[Rational]]:
        """The widest of some boxes. None reaches beyond an edge on which the point lies, since a root may end there."""
        own, middles = local.checked(self.setting, claim), [x.center().exact_rational() for x in box]
        proved, usual = own.enclosure(), min(filter(None, map(abs, middles)), default=QQ.one())
        for width in WIDTHS:
            ends = []
            for x, (low, high), (least, most) in zip(middles, proved, self.domain):
                reach = width * (abs(x) or usual) / 2
                left = as_rational(low) if low == least else rounded(x - reach, 12)
                ends.append([left, as_rational(high) if high == most else rounded(x + reach, 12)])
            if local.is_accepted(self.setting, claim | {"alone": plain(ends)}):
                return ends
        return []

    def _exactly(self, box: Sequence[Interval]) -> list[Symbolic] | None:
        """Simple numbers in the box, at which Sage evaluates each equation to 0."""
        point = list(map(_simple, box))
        with contextlib.suppress(ValueError, ZeroDivisionError):
            values = (at_point(from_expression(side), self.setting.states, point) for side in self.sides)
            if not any(x is None for x in point) and all(value.is_trivial_zero() for value in values):
                return point
        return None

    def _spectrum(
        self, claim: Data, box: Sequence[Interval], exact: list[Symbolic] | None
    ) -> tuple[list[Eigenvalue] | None, Data]:
        setting, own = self.setting, local.checked(self.setting, claim)
        pivots = setting.pivots(sorted(range(len(box)), key=lambda k: setting.states[k] not in claim.get("pivots", ())))
        try:
            own.jacobian(own.enclosure(), own.kept)
            rows = local.enclosed_jacobian(setting, box, pivots)
        except (Unknown, Undefined):
            return None, claim
        eigenvalues = local.enclosed_spectrum(rows)
        if exact:
            slopes = [
                at_point(from_expression(slope), setting.states, exact) if slope != ZERO else SR(0)
                for slope in setting.slopes
            ]
            if all(x.is_numeric() and x.pyobject() in QQ for x in slopes):
                whole = [list(map(QQ, slopes[k : k + len(box)])) for k in range(0, len(slopes), len(box))]
                eigenvalues = local.exact_spectrum(
                    on_a_level(whole, pivots), lambda x, bits: RealIntervalField(bits)(x)
                )
        if (proved := local.with_spectrum(claim, rows, eigenvalues)) and local.is_accepted(setting, proved):
            return eigenvalues, proved
        return None, claim

    def _located(self, claim: Data) -> Located | None:
        box = self._enclosure(claim)
        if any(all(a.overlaps(b) for a, b in zip(box, one.box)) for one in self.found):
            return None
        alone = self._alone(claim, box)
        is_single = bool(alone) or all(r == "0" for r in claim["radii"])
        exact = self._exactly(box) if is_single else None
        eigenvalues, claim = self._spectrum(claim | ({"alone": plain(alone)} if alone else {}), box, exact)
        coordinates = exact or [
            SR(x.lower().exact_rational()) if x.is_exact() else local.stored_interval(x) for x in box
        ]
        return Located(
            local.rest_of(coordinates, eigenvalues, claim),
            box,
            alone,
            Membership(self.setting).has(self.setting.place, box, exact),
        )

    def seek(self, start: Array, follows_flow: bool = False) -> Located | None:
        """A new one."""
        try:
            point, change = self._iterated(start, follows_flow)
        except numpy.linalg.LinAlgError:
            point, change = start, numpy.inf
        is_near = change < _NEARLY or abs(self.floats.at(point)).max() < _NEARLY**2
        found = None
        for digits in Solving.DIGITS[:2] if is_near and not self.is_known(point) else ():
            found = self._proved(point, change, digits) or found
            if found is None or found.rest.eigenvalues is not None and found.rest.unstable is not None:
                break
        self.found += filter(None, [found])
        return found

    def _proved(self, point: Array, change: float, digits: int) -> Located | None:
        for claim in self._claims(point, change, digits):
            with contextlib.suppress(Rejected, Unknown):
                return self._located(claim)
        return None
