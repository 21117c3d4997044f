"""The local questions that may need the true equations, and which prover takes them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from ..algebra.aliases import Number, Polynomial
from ..errors import UndecidedError
from ..model.relaxing import true_dynamics
from ..model.vector_field import VectorField
from ..runtime.effort import Status
from ..sets.subdivided import subdivided_set
from ..sets.sublevel import ProvedSet
from ..subdivision.claims import Subdivided, TrueDynamics
from .attraction.by_subdivision import SubdividedAttraction
from .driver import Attempt, Question, Search, answer, best_of
from .settings import Samples, Trapping
from .trapping.by_subdivision import SubdividedTrapping
from .trapping.question import TrappingSearch


class TrueSystem:
    """``field`` has no free parameter, and its region, if it has one, is proved invariant."""

    def __init__(self, field: VectorField, search: Search) -> None:
        self.field, self.search, (rights, self.inputs) = field, search, true_dynamics(field)
        terms = [f"The input {one.name} stands for {one.true_term}." for one in self.inputs if not one.is_declared]
        ranges = tuple(tuple(end.constant_coefficient() for end in one.ends) for one in self.inputs)
        self.dynamics = TrueDynamics(
            field.states, tuple(rights), tuple(one.name for one in self.inputs), ranges, " ".join(terms)
        )
        self.is_small = len(field.states) + len(self.inputs) <= Samples.MOST_DIMENSIONS

    def require_small(self) -> None:
        if not self.is_small:
            raise UndecidedError(
                f"these equations need subdivision, which takes at most {Samples.MOST_DIMENSIONS} states and inputs",
                "try find_bound(), which relaxes the terms that are not polynomial",
            )

    def require_no_input(self, reason: str, advice: str = "") -> None:
        for one in self.inputs:
            cause = f"{one.name} is one" if one.is_declared else f"it has the term {one.true_term}"
            raise ValueError(f"{reason} needs a system without inputs, but {cause}{advice}")

    def best(self, question: Question) -> ProvedSet:
        result = answer(question, self.field, self.search)
        if not isinstance((found := best_of(result.found)).claim, Subdivided):
            return result.proved_set(found)
        return ProvedSet(
            subdivided_set(self.field, self.inputs, found.claim, found.claim.gamma, found.guarantee),
            None,
            result.remark,
        )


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


def region_of_attraction(
    field: VectorField, search: Search, point: Sequence[Number], degree: int | None, function: Polynomial | None
) -> ProvedSet:
    true = TrueSystem(field, search)
    true.require_no_input("with these functions, region_of_attraction()", "; trapping_region() works for every input")
    true.require_small()
    own = SubdividedAttraction(search, true.dynamics, point)
    attempts = own.attempts(degree) if function is None else [Attempt("the levels of V", own.levels_of(function))]
    advice = "try trapping_region() from a point nearby" if function is None else "leave V out, and one will be sought"
    return true.best(Question("region of attraction", lambda _: attempts, lambda _: advice))
