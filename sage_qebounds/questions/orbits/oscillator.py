"""A system with numbers, as the proof of a periodic orbit takes it."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import numpy

from ...algebra.aliases import Array
from ...algebra.expressions import nodes_of
from ...check.orbits import MAX_UNKNOWNS
from ...check.recurrences import KINKS, Recurrences
from ...errors import UndecidedError
from ...logic.printing import expression_text
from ...numerics.expressions import FloatExpressions
from ...provers.certificates import certificate_data, system_data
from ...provers.flow.legs import most_legs
from ...provers.flow.orbits import Failure, proved
from ...runtime.budget import Budget
from ..common.settings import Shooting
from ..equilibria.local import totals_of
from ..equilibria.setting import Setting
from .following import Track
from .proved import ProvedOrbit, recurrences_of
from .shooting import Shot, TooStiff, chain_along, halved, require_few, shot

NEUTRAL = 1e-4  # a multiplier this near to 1 may be 1
_log = logging.getLogger(__name__)


class NotSmooth(UndecidedError, ValueError):
    """The orbit meets a kink or a jump."""


class Missed(UndecidedError):
    """A turn has led to no orbit that was asked for."""


class Oscillator:
    """A system with numbers, on one level of its conserved totals."""

    def __init__(self, setting: Setting, effort: float, budget: Budget) -> None:
        self.setting, self.effort, self.budget, self.states = setting, effort, budget, setting.states
        self.rights = setting.field.plain_rights
        self.system, self.totals = system_data(dict(zip(self.states, self.rights))), totals_of(setting)

    @cached_property
    def floats(self) -> FloatExpressions:
        return FloatExpressions(self.rights, self.states)

    def kept(self, points: Array) -> list[int]:
        """The states that the totals settle are the largest, so that subtraction takes no digits of a small one."""
        pivots = self.setting.pivots(numpy.argsort(-abs(points).min(axis=0), kind="stable").tolist())
        return [k for k in range(len(self.states)) if k not in pivots]

    def _pivots(self, kept: Sequence[int]) -> list[str]:
        return [x for k, x in enumerate(self.states) if k not in kept]

    def recurrences(self, kept: Sequence[int]) -> Recurrences:
        return recurrences_of(self.system, self.totals, self._pivots(kept), self.budget)

    def require_smooth(self, points: Array) -> None:
        for node in (node for node in nodes_of(self.rights) if node.operation in KINKS):
            first, *others = FloatExpressions(node.parts, self.states)(points).T
            gaps = abs(first) - 1 if node.operation == "sat" else first - sum(others)
            if gaps.min() <= 0 <= gaps.max():
                kind = "jump" if node.operation in ("heav", "sign") else "kink"
                raise NotSmooth(
                    f"in floating point, the orbit meets the {kind} of {expression_text(node)}, and the proof needs "
                    "continuous derivatives along it",
                    "write a smooth function in its place, such as a steep tanh",
                )

    def closed(self, track: Track, scale: Array, kept: list[int]) -> Shot:
        recurrences = self.recurrences(kept)
        probes = numpy.append(track.times[: -1 : Shooting.PROBES_APART], track.times[-1])
        chain = chain_along(recurrences, lambda times: track.at(times)[:, kept], probes, self.effort, self.budget)
        return shot(chain, scale[kept])

    def _shorter(self, found: Shot, chosen: Any) -> Shot | None:
        """With these segments halved, unless they would be too many."""
        chain = found.chain
        with contextlib.suppress(TooStiff):
            require_few(chain.recurrences, len(chain.steps) + len(chain.steps[chosen]), self.effort)
            if (found := shot(halved(chain, chosen), found.linear.scale)).is_closed:
                return found
        return None

    def proved(self, found: Shot, kept: list[int]) -> ProvedOrbit:
        """Segments that cannot be enclosed are halved. If the proof fails otherwise or is rough, it is tried with more
        legs, which wrap less; and then with all segments halved, once.
        """
        orbits, is_finer = [], False
        legs, finest = most_legs(len(kept)), MAX_UNKNOWNS // len(kept)
        for _ in range(Shooting.REFINEMENTS):
            claim = proved(found.chain, kept, found.linear.scale, legs)
            _log.info("%d segments, %d legs: %s", len(found.chain.steps), legs, getattr(claim, "reason", "proved"))
            if not isinstance(claim, Failure):
                keys = {"kind": "periodic orbit", "totals": self.totals, "pivots": self._pivots(kept)}
                data = certificate_data("intervals", self.system, [keys | claim])
                orbits.append(orbit := ProvedOrbit(self.setting.field, data))
                if orbit.digits >= Shooting.DIGITS and (orbit.looseness < Shooting.LOOSE or legs == finest):
                    break
            is_local = isinstance(claim, Failure) and claim.segments is not None
            if not is_local and legs < finest:
                legs = finest
                continue
            chosen = cast(Failure, claim).segments if is_local else slice(None)
            if (is_finer and not is_local) or not (shorter := self._shorter(found, chosen)):
                break
            found, is_finer = shorter, is_finer or not is_local
        if not orbits:
            closes = f"an orbit of period {found.chain.period:.6g} closes in floating point"
            raise why_not(found, f"{closes}, but {cast(Failure, claim).reason}. That proves nothing")
        return max(orbits, key=lambda one: (min(one.digits, Shooting.DIGITS), -one.looseness))


def why_not(found: Shot, otherwise: str) -> UndecidedError:
    """Rounding splits a double multiplier 1 far more than it moves the mean of the two."""
    nearest = sorted(found.linear.multipliers() - 1, key=abs)[:2]
    if abs(sum(nearest)) < NEUTRAL:
        return UndecidedError(
            "in floating point, the orbit closes but does not attract or repel its neighbours, so it seems not to be "
            "isolated. That proves nothing",
            "look for a law with conserved_quantities(2), and use it to eliminate a state",
        )
    return UndecidedError(otherwise, "try to eliminate its fastest states") if found.is_closed else Missed(otherwise)
