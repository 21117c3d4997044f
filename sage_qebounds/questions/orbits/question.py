"""From a start to a proved periodic orbit: follow the solution, close a turn of it by shooting, and prove that."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import islice

import numpy
from sage.all import QQ, RR

from ...algebra.aliases import Array, Number
from ...algebra.decimals import approximation
from ...algebra.expressions import nodes_of
from ...algebra.normal_forms import smoothed
from ...check.equilibria import require_conserved
from ...check.expressions import field_of
from ...check.identities import Rejected
from ...check.orbits import MAX_STATES
from ...check.recurrences import KINKS
from ...errors import UndecidedError
from ...logic.printing import expression_text
from ...model.vector_field import VectorField
from ...numerics.expressions import FloatExpressions
from ...provers.certificates import certificate_data, plain, system_data
from ...provers.flow.orbits import Failure, proved
from ...provers.flow.segments import Chain
from ...runtime.budget import Budget, OutOfTime
from ..common.integrals import linear_laws
from ..common.settings import Shooting
from ..equilibria.local import totals_of
from ..equilibria.setting import Setting
from .following import Following, Track, Turn
from .proved import ProvedOrbit, recurrences_of
from .shooting import Shot, TooStiff, chain_along, halved, require_few, shot

_MOST_REPEATS, _REPEATED, _NEUTRAL = 64, 1e-6, 1e-4
_log = logging.getLogger(__name__)


class NotSmooth(UndecidedError, ValueError):
    """The orbit meets a kink or a jump."""


class _Missed(UndecidedError):
    """A turn has led to no orbit that was asked for."""


def read_period(given: object) -> float | None:
    if given is not None and (isinstance(given, bool | str) or not _is_positive(given)):
        raise ValueError(f"period must be a positive number, not {given!r}; leave it out if you do not know it")
    return None if given is None else float(given)  # type: ignore[arg-type]


def _is_positive(given: object) -> bool:
    try:
        return bool(1e-200 < float(given) < 1e200)  # type: ignore[arg-type]
    except (TypeError, ValueError, ArithmeticError):
        return False


class Oscillator:
    """A system with numbers, on one level of its conserved totals."""

    def __init__(self, setting: Setting, effort: float, budget: Budget) -> None:
        self.setting, self.effort, self.budget, self.states = setting, effort, budget, setting.states
        self.rights = [*map(smoothed, setting.field.plain_rights)]
        self.system, self.totals = system_data(dict(zip(self.states, self.rights))), totals_of(setting)

    @cached_property
    def floats(self) -> FloatExpressions:
        return FloatExpressions(self.rights, self.states)

    def kept(self, points: Array) -> list[int]:
        """The states that the totals settle are the largest, so that subtraction takes no digits of a small one."""
        pivots = self.setting.pivots(numpy.argsort(-abs(points).min(axis=0), kind="stable").tolist())
        return [k for k in range(len(self.states)) if k not in pivots]

    def pivots(self, kept: Sequence[int]) -> list[str]:
        return [x for k, x in enumerate(self.states) if k not in kept]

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
        recurrences = recurrences_of(self.system, self.totals, self.pivots(kept), self.budget)
        probes = numpy.append(track.times[: -1 : Shooting.PROBES_APART], track.times[-1])
        chain = chain_along(recurrences, lambda times: track.at(times)[:, kept], probes, self.effort, self.budget)
        return shot(chain, scale[kept])

    def proved(self, found: Shot, kept: list[int]) -> ProvedOrbit:
        """If a proof fails or has too few digits, the segments are laid anew or made shorter."""
        scale, best = found.linear.scale, None
        for attempt in range(Shooting.REFINEMENTS + 1):
            claim, chain = proved(found.chain, kept, scale), found.chain
            _log.info("%d segments: %s", len(chain.steps), claim.reason if isinstance(claim, Failure) else "proved")
            if not isinstance(claim, Failure):
                keys = {"kind": "periodic orbit", "totals": self.totals, "pivots": self.pivots(kept)}
                new = ProvedOrbit(self.setting.field, certificate_data("intervals", self.system, [keys | claim]))
                if best is not None or new.digits >= Shooting.DIGITS:
                    return max(new, best or new, key=lambda one: one.digits)
                best = new
            chosen = claim.segments if isinstance(claim, Failure) and claim.segments is not None else slice(None)
            try:
                require_few(chain.recurrences, len(chain.steps) + len(chain.steps[chosen]), self.effort)
            except TooStiff:
                break
            if attempt == Shooting.REFINEMENTS or not (found := shot(halved(chain, chosen), scale)).is_closed:
                break
            if isinstance(chosen, slice) and attempt > 1:
                break
        if best is None:
            assert isinstance(claim, Failure)
            raise _why_not(found, f"an orbit of period {chain.period:.6g} closes in floating point, but {claim.reason}")
        return best


def _why_not(found: Shot, otherwise: str) -> UndecidedError:
    if (abs(found.linear.multipliers() - 1) < _NEUTRAL).sum() > 1:
        return UndecidedError(
            "in floating point, the orbit closes but does not attract or repel its neighbours, so it seems not to be "
            "isolated. That proves nothing",
            "look for a law with conserved_quantities(2), and use it to eliminate a state",
        )
    return (UndecidedError if found.is_closed else _Missed)(otherwise, "try another x0, or give period=")


def _once_round(found: Shot) -> Shot:
    """A chain may go round its orbit several times."""
    chain, scale = found.chain, found.linear.scale
    repeats = numpy.arange(2, _MOST_REPEATS)
    gaps = (abs(chain.at(chain.period / repeats) - chain.nodes[0]) / scale).max(axis=1)
    if not len(repeats := repeats[gaps < _REPEATED]):
        return found
    end = chain.period / repeats[-1]
    times = numpy.append(chain.times[chain.times < end * (1 - 1e-9)], end)
    return shot(replace(chain, nodes=chain.nodes[: len(times) - 1], steps=numpy.diff(times)), scale)


def _from_turn(oscillator: Oscillator, turn: Turn, period: float | None) -> ProvedOrbit:
    oscillator.require_smooth(turn.track.points)
    found = oscillator.closed(turn.track, turn.scale, kept := oscillator.kept(turn.track.points))
    if not found.is_closed:
        raise _why_not(found, "Newton's method did not close it")
    turns = period / found.chain.period if period else 1
    if abs(turns / max(round(turns), 1) - 1) > Shooting.ABOUT:
        raise _Missed(f"it leads to an orbit of period {found.chain.period:.6g}")
    if turn.settled and (abs(found.linear.multipliers()) ** turn.settled).max() > 1 + 100 * _NEUTRAL:
        raise _Missed("it only passes by an orbit")
    orbit = oscillator.proved(_once_round(found), kept)
    if orbit.is_outside_the_region():
        raise _Missed("it leads to an orbit outside the region")
    return orbit


def _turns(forward: Following, backward: Following, period: float | None) -> Iterator[Turn]:
    """An orbit that repels is found backward in time."""
    if period:
        yield from forward.about(period)
        yield from backward.about(period)
    for following in (forward, backward):
        yield from islice(following.turns(), Shooting.MOST_TRIES)
        yield from filter(None, [following.last_resort])


def periodic_orbit(
    field: VectorField, x0: Sequence[Number], period: float | None, effort: float, budget: Budget
) -> ProvedOrbit:
    """The field has numbers only, and no input."""
    start = tuple(approximation(x, 20) for x in x0)
    oscillator = Oscillator(Setting(field, tuple(linear_laws(field, budget)), start), effort, budget)
    if not 2 <= (size := len(start) - len(oscillator.totals)) <= MAX_STATES:
        left = f"this system has {size}" + " once its conserved totals are fixed" * bool(oscillator.totals)
        limit = "a periodic orbit needs at least two" if size < 2 else f"periodic_orbit() takes at most {MAX_STATES}"
        raise ValueError(f"{limit} states, and {left}")
    point, missed = numpy.array([float(RR(x)) for x in start]), None
    if not numpy.isfinite(oscillator.floats.at(point)).all():
        raise ValueError("a right side has no finite value at x0; choose another start")
    forward, backward = (Following(oscillator.floats, point, way, effort, budget) for way in (1, -1))
    for turn in _turns(forward, backward, period):
        try:
            return _from_turn(oscillator, turn, period)
        except OutOfTime:
            raise
        except UndecidedError as error:
            _log.info("a turn of length %.6g: %s", turn.track.times[-1], error.reason)
            if turn.settled and not isinstance(error, _Missed):
                raise
            missed = missed or error
    if missed and not isinstance(missed, _Missed):
        raise missed
    if period:
        cause = missed.reason if missed else f"it {forward.fate}"
        reason = f"the orbit from x0 was followed for about the time {period:g}, but {cause}"
        raise UndecidedError(f"in floating point, {reason}. That proves nothing", "try another x0 or period")
    advice = "try another x0" + ", or give period=" * (forward.fate == "does not close")
    raise UndecidedError(f"in floating point, the orbit from x0 {forward.fate}. That proves nothing", advice)
