"""From a start to a proved periodic orbit: follow the solution, close a turn of it by shooting, and prove that."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy
from sage.all import RR

from ...algebra.aliases import Number
from ...algebra.decimals import approximation
from ...check.orbits import MAX_STATES
from ...errors import UndecidedError
from ...model.vector_field import VectorField
from ...provers.relaxing import true_dynamics
from ...runtime.budget import Budget, OutOfTime
from ..common.integrals import linear_laws
from ..common.settings import Shooting
from ..common.true_system import require_no_input
from ..equilibria.setting import Setting
from .following import Following, Turn
from .oscillator import NEUTRAL, Missed, Oscillator, why_not
from .proved import ProvedOrbit
from .shooting import Shot, shot

_MOST_REPEATS, _REPEATED = 64, 1e-6
_log = logging.getLogger(__name__)


def require_numbers(field: VectorField) -> None:
    rights, inputs = true_dynamics(field)
    if names := sorted(frozenset().union(*[right.names for right in rights]).intersection(field.parameters)):
        raise ValueError(f"periodic_orbit() needs a value for {', '.join(names)}; use subs() first")
    require_no_input(inputs, "periodic_orbit()")


def read_period(given: object) -> float | None:
    if given is not None and (isinstance(given, bool | str) or not _is_positive(given)):
        raise ValueError(f"period must be a positive number, not {given!r}; leave it out if you do not know it")
    return None if given is None else float(given)  # type: ignore[arg-type]


def _is_positive(given: object) -> bool:
    try:
        return bool(1e-200 < float(given) < 1e200)  # type: ignore[arg-type]
    except (TypeError, ValueError, ArithmeticError):
        return False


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
        raise why_not(found, "Newton's method did not close it")
    turns = period / found.chain.period if period else 1
    if abs(turns / max(round(turns), 1) - 1) > Shooting.ABOUT:
        raise Missed(f"it leads to an orbit of period {found.chain.period:.6g}")
    if turn.settled and (abs(found.linear.multipliers()) ** turn.settled).max() > 1 + 100 * NEUTRAL:
        raise Missed("it only passes by an orbit")
    orbit = oscillator.proved(_once_round(found), kept)
    if orbit.is_outside_the_region():
        raise Missed("it leads to an orbit outside the region")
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
            if turn.settled and not isinstance(error, Missed):
                raise
            missed = missed or error
    if missed and not isinstance(missed, Missed):
        raise missed
    if period:
        cause = missed.reason if missed else f"it {forward.fate}"
        reason = f"the orbit from x0 was followed for about the time {period:g}, but {cause}"
        raise UndecidedError(f"in floating point, {reason}. That proves nothing", "try another x0 or period")
    advice = "try another x0" + ", or give period=" * (forward.fate == "does not close")
    raise UndecidedError(f"in floating point, the orbit from x0 {forward.fate}. That proves nothing", advice)
