"""Which prover finds a trapping region."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from ...algebra.aliases import Number
from ...model.vector_field import VectorField
from ...results.sets.sublevel import ProvedSet
from ...runtime.budget import Status
from ..common.driver import Attempt, Question, Search
from ..common.settings import Samples, Trapping
from ..common.true_system import TrueSystem
from .by_squares import TrappingSearch
from .by_subdivision import SubdividedTrapping


def trapping_region(field: VectorField, search: Search, x0: Sequence[Number], degree: int | None) -> ProvedSet:
    """Sums of squares go first while they are cheap, unless they must relax a function or clear denominators."""

    @cache
    def subdivision() -> SubdividedTrapping:
        return SubdividedTrapping(search, true.dynamics, x0, degree)

    def attempts(_: Search) -> Iterator[Attempt]:
        patience = Trapping.WITH_DEGREE if degree else 1
        may_subdivide = not squares or (true.is_small and not field.constraints.equations)
        for attempt in squares.attempts() if squares else ():
            if may_subdivide and not search.found and squares and squares.is_costly():
                yield from subdivision().attempts(patience * Samples.BRIEF_FINDING, Samples.BRIEF_DEGREE)
                if search.found:
                    return
            yield attempt
        if may_subdivide and not search.found:
            yield from subdivision().attempts(patience * (Samples.BRIEF_FINDING if squares else Samples.FINDING))

    def advice(status: Status) -> str:
        if status is Status.EXHAUSTED:
            return f"try trapping_region(x0, effort={4 * search.effort:g}, timeout=None)"
        return (
            "try trapping_region(x0) with no degree=, which goes higher"
            if degree
            else "try an x0 nearer to where its orbit goes"
        )

    true = TrueSystem(field, search)
    if not search.has_dynamics:
        true.require_small()
    # Beyond the plane, clearing denominators makes the programs too large.
    divides = len(x0) > 2 and not field.divisor.is_constant() and not field.constraints.equations
    needs_truth = not search.has_dynamics or divides or not all(right.is_rational for right in true.dynamics.rights)
    squares = None if needs_truth and true.is_small else TrappingSearch(search, field, x0, degree)
    return true.best(Question("trapping region", attempts, squares.advice if squares else advice))
