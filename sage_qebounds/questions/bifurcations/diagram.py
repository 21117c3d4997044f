"""What is proved of the bifurcations, as plain data."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sage.all import RealIntervalField

from ...algebra.aliases import Rational, Symbolic
from ...algebra.decimals import decimal_beside, power_of_ten_below
from ...algebra.roots import enclosure, is_infinite, is_rational
from ...algebra.storage import stored
from ...logic import tree
from ...logic.tree import Node
from ...provers.certificates import Data
from ...symbolic.numbers import to_number
from ..equilibria.listing import Enclosed
from .sweep import Sweep

Quantity = Symbolic | Enclosed
_BITS, _DIGITS = 256, 7


@stored("type of bifurcation")
class Type(NamedTuple):
    """The ``detail`` names a branch point, or says why a point is degenerate. What is ``None`` is not known."""

    kind: str
    detail: str = ""
    supercritical: Node | None = None
    subcritical: Node | None = None


@stored("critical equilibrium")
class Critical(NamedTuple):
    """An equilibrium with an eigenvalue on the imaginary axis. With other parameters free, it ``exists`` for some of
    them, and is proved to have its type for those that are also ``generic``.
    """

    value: Quantity
    point: tuple[Quantity, ...]
    type: Type
    frequency: Quantity | None = None
    exists: Node = tree.TRUE
    generic: Node = tree.TRUE
    claim: Data | None = None


@stored("end of a branch")
class End(NamedTuple):
    """The ``way`` is "edge", at a point; or "infinity" or "pole", and ``what`` then grows or tends to 0."""

    value: Quantity
    way: str
    point: tuple[Quantity, ...] = ()
    what: Symbolic | None = None


@stored("open part")
class OpenPart(NamedTuple):
    """Between these values, which are rational or infinite, there may be further bifurcations."""

    low: Any
    high: Any
    reason: str


@stored("stretch")
class Stretch(NamedTuple):
    """The equilibria at the ``sample`` are stable or not. If it ``is_proved``, they stay so, and stay all, from the
    value ``low`` to ``high``. Their ``points`` only serve for drawing.
    """

    low: Quantity
    high: Quantity
    sample: Rational
    points: tuple[tuple[float, ...], ...]
    stable: tuple[bool, ...]
    is_proved: bool


@stored("bifurcation diagram")
class Diagram(NamedTuple):
    """There is no other point, but in the ``open`` parts, and for ``special`` values of the other parameters.

    If not all ends of branches are known, the reason is why it is ``uncounted``.
    """

    sweep: Sweep
    points: tuple[Critical, ...] = ()
    open: tuple[OpenPart, ...] = ()
    special: Node = tree.FALSE
    ends: tuple[End, ...] = ()
    stretches: tuple[Stretch, ...] = ()
    uncounted: str = ""
    certificate: Data | None = None
    is_by_boxes: bool = False

    @property
    def values(self) -> list[Quantity]:
        """At which something is proved to happen."""
        return [*[one.value for one in self.points], *[one.value for one in self.ends]]


def bounds_of(x: Any) -> tuple[Any, Any]:
    """Of a quantity without variables, or of an infinity."""
    if isinstance(x, Enclosed):
        return x
    if is_infinite(x):
        return x, x
    if (number := to_number(x)) is not None and is_rational(number):
        return number, number
    near = RealIntervalField(_BITS)(x) if number is None else enclosure(number, _BITS)  # it may have pi
    return near.lower().exact_rational(), near.upper().exact_rational()


def near(x: Any) -> float:
    return float(bounds_of(x)[0])


def window_of(diagram: Diagram) -> tuple[float, float]:
    """An infinite interval is shown around what happens in it."""
    low, high = float(diagram.sweep.low), float(diagram.sweep.high)
    values = [x for x in (low, high, *map(near, diagram.values)) if math.isfinite(x)]
    least, most = min(values, default=0.0), max(values, default=0.0)
    room = (most - least) / 2 or abs(most) or 1.0
    return low if math.isfinite(low) else least - room, high if math.isfinite(high) else most + room


def may_be_equal(left: Sequence[Quantity], right: Sequence[Quantity]) -> bool:
    pairs = ((bounds_of(x), bounds_of(y)) for x, y in zip(left, right))
    return all(a <= d and c <= b for (a, b), (c, d) in pairs)


def rounded_outwards(sweep: Sweep, low: Any, high: Any) -> tuple[Any, Any]:
    """To short decimals."""
    least = power_of_ten_below(sweep.high - sweep.low if sweep.is_bounded else 1) / 10 ** (2 * _DIGITS)

    def outer(end: Any, side: int) -> Any:
        if is_infinite(end):
            return end
        return decimal_beside(end, _DIGITS, side) if abs(end) > least else side * least * bool(side * end > 0)

    return outer(low, -1), outer(high, 1)


def open_part(sweep: Sweep, low: Any, high: Any, reason: str) -> OpenPart:
    left, right = rounded_outwards(sweep, low, high)
    return OpenPart(max(left, sweep.low), min(right, sweep.high), reason)


def merged(parts: Iterable[OpenPart]) -> tuple[OpenPart, ...]:
    """Those that meet become one, with the reason of the longest."""
    groups: list[list[OpenPart]] = []
    reached: Any = None
    for part in sorted(parts):
        if groups and part.low <= reached:
            groups[-1].append(part)
        else:
            groups.append([part])
        reached = part.high if reached is None else max(reached, part.high)
    return tuple(
        OpenPart(own[0].low, max(one.high for one in own), max(own, key=lambda one: one.high - one.low).reason)
        for own in groups
    )
