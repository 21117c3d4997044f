"""The two questions about a start, and which prover takes them."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ...algebra.aliases import Polynomial, Rational
from ...algebra.expressions import ONE
from ...algebra.rings import convert, free_letter, ring_of
from ...errors import UndecidedError
from ...model.dynamics import dynamics_of, plain
from ...model.pieces import Piece, StateSet
from ...model.sample_orbits import SampleOrbits
from ...model.vector_field import VectorField
from ...numerics.polynomials import FloatPolynomials
from ...provers.certificates import Proof
from ...provers.poles import away_from_poles
from ...results.sets.guarantees import HoldsStart
from ...results.sets.sublevel import ProvedSet
from ...runtime.budget import OutOfTime, Status
from ..common.driver import Answer, Attempt, Question, Search, answer
from ..common.settings import Reaching
from ..common.true_system import TrueSystem
from .by_squares import avoiding_attempts, close_enough, peak_attempts, small_attempts
from .by_subdivision import SubdividedReaching
from .setting import Setting, with_clock

_log = logging.getLogger(__name__)


class _FromStart:
    def __init__(self, field: VectorField, search: Search, start: StateSet, until: Rational | None = None) -> None:
        self.field, self.start, self.samples = field, start, SampleOrbits(field, start, until, search.budget)
        clock = field.time if field.time and field.time not in field.states else free_letter("ts", field.names)
        self.ring = ring_of((*field.states, clock) if until else field.states)
        dynamics = (with_clock(search.dynamics, clock) if until else search.dynamics) if search.has_dynamics else None
        self.search = Search(dynamics, search.budget, search.effort)
        self.true = None
        if field.terms or not search.has_dynamics:
            clocked = replace(field, states=(*field.states, clock), expressions=(*field.plain_rights, ONE))
            self.true = TrueSystem(clocked if until else field, search)
            if not search.has_dynamics:
                self.true.require_small()

    def answer(
        self,
        wanted: str,
        by_squares: Callable[[Search, Setting], Iterable[Attempt]],
        degree: int | None,
        quantity: Polynomial | None = None,
        avoid: Sequence[Piece] = (),
    ) -> Answer:
        """Subdivision goes first where sums of squares must relax a function."""

        def attempts(search: Search) -> Iterator[Attempt]:
            if self.true and self.true.is_small and self.samples.last:
                bare = Setting(plain([self.ring.one()] * self.ring.ngens()), self.start, self.samples, search.budget)
                yield from SubdividedReaching(search, bare, self.true.dynamics, quantity, avoid).attempts(degree)
                if search.best and (
                    quantity is None or search.best.cost <= close_enough(bare, quantity, Reaching.NEAR_ENOUGH)[0]
                ):
                    return
            if search.has_dynamics:
                yield from by_squares(search, Setting(search.dynamics, self.start, self.samples, search.budget))

        def advice(status: Status) -> str:
            if not self.samples.last and not avoid:
                return "some orbits escape in floating point, so try until= or a smaller start"
            more = f"effort={4 * self.search.effort:g}, timeout=None"
            return (
                "try with no degree=, which goes higher" if degree and status is not Status.EXHAUSTED else f"try {more}"
            )

        return answer(Question(wanted, attempts, advice), self.field, self.search)


def peak(
    stated: VectorField,
    field: VectorField,
    search: Search,
    quantity: Polynomial,
    start: StateSet,
    degree: int | None,
    until: Rational | None,
) -> tuple[VectorField, Proof, str]:
    """With the field that it is proved for. A denominator is kept exact if it can be kept away from 0."""
    if floored := away_from_poles(stated, start, search.budget):
        try:
            own = Search(dynamics_of(floored), search.budget, search.effort)
            return floored, *_peak(floored, own, quantity, start, degree, until)
        except OutOfTime:
            raise
        except UndecidedError as error:
            _log.info("with a floor for the denominators: %s", error.reason)
    return field, *_peak(field, search, quantity, start, degree, until)


def _peak(
    field: VectorField,
    search: Search,
    quantity: Polynomial,
    start: StateSet,
    degree: int | None,
    until: Rational | None,
) -> tuple[Proof, str]:
    """With a remark on the search."""
    question = _FromStart(field, search, start, until)
    for orbit in question.samples.orbits:
        values = FloatPolynomials([quantity], len(field.states))(orbit.points)[:, 0]
        if (
            not orbit.lasts
            and values[-1] == values.max() > values[0] + Reaching.ESCAPE * abs(values[0])
            and values[-1] > 2 * values[len(values) // 2]
        ):
            raise UndecidedError(
                f"{question.samples.described(orbit)} escapes after t = {orbit.times[-1]:.4g}, and {quantity} grows "
                "along it. That proves nothing, but no bound is sought",
                "try an earlier until=" if until else "try until=, for a bound up to some time",
            )
    function = convert(quantity, question.ring)
    result = question.answer("peak bound", partial(peak_attempts, quantity=function, degree=degree), degree, function)
    return result.best.proof(result.search), result.remark


def invariant_set(
    field: VectorField, search: Search, start: StateSet, avoid: StateSet | None, degree: int | None
) -> ProvedSet:
    question = _FromStart(field, search, start)
    samples, pieces = question.samples, avoid.pieces(question.ring) if avoid else ()
    for orbit, time in filter(None, map(samples.entry, pieces)):
        raise UndecidedError(
            f"{samples.described(orbit)} reaches avoid at t = {time:.4g}. That proves nothing, but no "
            "invariant set is sought",
            "try a smaller start or a smaller avoid",
        )
    for orbit in (orbit for orbit in samples.orbits if not orbit.lasts and not pieces):
        raise UndecidedError(
            f"{samples.described(orbit)} escapes after t = {orbit.times[-1]:.4g}. That proves nothing, but no compact "
            "set is sought",
            "give avoid=, and the set may be unbounded",
        )

    def by_squares(search: Search, setting: Setting) -> Iterator[Attempt]:
        return avoiding_attempts(search, setting, pieces, degree) if pieces else small_attempts(search, setting, degree)

    result = question.answer("invariant set", by_squares, degree, avoid=pieces)
    return result.proved_set(result.best._replace(guarantee=HoldsStart(start, avoid, grows=True)))
