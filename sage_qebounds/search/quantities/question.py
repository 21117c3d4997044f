"""The lowest bound on a quantity, or on its average."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from ...model.vector_field import VectorField
from ...runtime.effort import Status
from ...runtime.limits import MAX_SEARCH_DEGREE
from ...sos.claims import Proof
from ..driver import Attempt, Found, Question, Search, answer, best_of
from .final_sets import FinalSet


def lowest(
    field: VectorField,
    search: Search,
    sets: Callable[[], Iterable[FinalSet]],
    bounds: Callable[[FinalSet, int], Iterable[Found]],
    degree: int,
) -> Proof:
    """On the first of the sets that gives a bound at this degree. Degree two on the last goes first, as a reserve."""

    def attempts(_: Search) -> Iterator[Attempt]:
        finals = list(sets())
        if finals[-1].affordable(2) < finals[-1].affordable(degree):
            yield Attempt("degree 2", islice(bounds(finals[-1], 2), 2))
        reserve = len(search.found)
        for final in finals:
            yield Attempt(
                f"degree {degree} on {'a set' if final.inequalities else 'all of space'}", bounds(final, degree)
            )
            if len(search.found) > reserve:
                return

    def advice(status: Status) -> str:
        if status is Status.TOO_LARGE or degree == MAX_SEARCH_DEGREE:
            return "try the extent() of a set, such as find_bound() gives"
        return f"try degree={degree + 2}"

    result = answer(Question("upper bound", attempts, advice), field, search)
    best = best_of(result.found)
    return result.proof(best._replace(note=f"{best.note} {result.remark}".strip()))
