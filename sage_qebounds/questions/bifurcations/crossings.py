"""A box about a branch point on an invariant face, in which no other equilibrium is singular.

Let the states Z be constant on the face, and let s be one of them, counted from there. Suppose that on all of the box
the Jacobian is regular without the row and column of s, and so is its block for the rest of Z; and that the slopes of
the reduction keep the other states within the box. Then the equilibria in the box are the zeros of g(s, p), the
singular ones are its multiple zeros in s, and g(0, p) = 0.

If g_sp does not vanish on the face, only one p has a multiple zero at s = 0. By Rolle's theorem, there is none
elsewhere if g_ss does not vanish in the box. Nor is there one if g_ss vanishes on the face and g_sss nowhere, for then
the derivative of g/s by s vanishes only at s = 0. A state of Z whose slope v is not 0 has its value only at s = 0.
"""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import NamedTuple

from sage.all import QQ

from ...algebra.aliases import Rational
from ...algebra.decimals import rounded
from ...model.ranges import Interval
from ...provers.termwise.forms import as_fraction
from ..equilibria.newton import WIDTHS
from .normal_forms import Expansion, Kernel, Reduction, Unclear
from .scalars import Enclosing
from .sweep import Sweep


class Crossing(NamedTuple):
    """The ``ends`` of the box, for each state that is no pivot and for the parameter; and those states of the face,
    with their values, that the other branch has only at the point.
    """

    ends: dict[int, list[Rational]]
    leaving: list[tuple[int, Fraction]]


def _reduction(sweep: Sweep, pivots: dict[int, list[Rational]], box: list[Interval], state: int) -> Reduction:
    expansion = Expansion(sweep, pivots, Enclosing(sweep.extended.states, box))
    return Reduction(Kernel(expansion, expansion.jacobian, expansion.kept.index(state), expansion.zero + 1))


def _within(
    point: list[Interval], face: Collection[int], state: int, at_point: Reduction, radii: list[Rational]
) -> Crossing:
    """The radii are first widened by what the slopes ask for."""
    expansion, reals = at_point.kernel.expansion, point[0].parent()
    sweep, pivots, kept, last = expansion.sweep, expansion.pivots, expansion.kept, len(point) - 1

    def reach(own: Reduction, place: int) -> Interval:
        return abs(own.v[place]) * radii[state] + abs(own.drift[place]) * radii[last]

    for place, k in enumerate(kept):
        radii[k] = (
            radii[k] if k == state else radii[k] / 4 + rounded(2 * reach(at_point, place).upper().exact_rational(), 2)
        )
    offsets = [reals(-radii[k], radii[k]) for k in (*kept, last)]
    box = [x + offset for x, offset in zip(point, expansion.whole(offsets))]
    on_face = [point[k] if k in face else x for k, x in enumerate(box)]
    whole, trivial = (_reduction(sweep, pivots, own, state) for own in (box, on_face))
    rest, is_signed = [kept.index(k) for k in face if k != state], expansion.scalars.may_divide_by
    block = [[whole.kernel.expansion.jacobian[i][j] for j in rest] for i in rest]
    expansion.solved(block, [expansion.zero] * len(rest))  # it is regular
    stays_inside = all(k == state or reach(whole, place) < radii[k] for place, k in enumerate(kept))
    if not (stays_inside and is_signed(trivial.g_sp)):
        raise Unclear
    if not (is_signed(whole.g_ss) or (trivial.g_ss.is_zero() and is_signed(whole.g_sss))):
        raise Unclear
    ends = {
        k: [point[k].upper().exact_rational() - radii[k], point[k].lower().exact_rational() + radii[k]]
        for k in (*kept, last)
    }
    return Crossing(
        ends, [(k, as_fraction(point[k].lower().exact_rational())) for k in face if is_signed(whole.v[kept.index(k)])]
    )


def crossing_at(sweep: Sweep, point: list[Interval], face: Collection[int], scales: Sequence[float]) -> Crossing | None:
    """The point is a singular equilibrium. The face must be invariant for all values of the other states."""
    pivots = sweep.pivots_at(point)
    sizes = [QQ(rounded(max(abs(float(x.center())), scale), 2)) for x, scale in zip(point, scales)]
    for state in face if not pivots.keys() & set(face) else ():
        with contextlib.suppress(Unclear):
            at_point = _reduction(sweep, pivots, point, state)
            for width in WIDTHS[1:]:
                with contextlib.suppress(Unclear):
                    return _within(point, face, state, at_point, [width * size for size in sizes])
    return None
