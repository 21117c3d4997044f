"""A straight line along which no level can work, as a proof and as an explanation."""

from __future__ import annotations

import random
from collections.abc import Iterator
from itertools import combinations, islice

from sage.all import QQ

from ...algebra.aliases import Polynomial, Univariate
from ...algebra.quadrics import blocks, dense, numeric_entries, supremum
from ...algebra.rings import LINE, fresh_name, names_in, total
from ...errors import NoBoundError
from ...logic.printing import product_form
from ...model.state_space import Constraints
from ...model.task import Task
from ...runtime.budget import Budget
from .constrained.setting import vertices

_TRIES = 60
_SHOWN_STATES = 8
_SHOWN_TERMS = 6
_DEGREE_WORDS = {3: "cubic", 5: "quintic"}

Ray = tuple[list[int], list[int]]


def _rays(derivative: Polynomial, count: int) -> Iterator[Ray]:
    """Base points and directions, the simplest first."""
    origin, chance = [0] * count, random.Random(0)

    def direction(entries: dict[int, int]) -> list[int]:
        return [entries.get(i, 0) for i in range(count)]

    if derivative:
        used = [i for i, _ in derivative.lm().exponents()[0].sparse_iter()]
        yield from ((origin, direction(dict.fromkeys(used, sign))) for sign in (1, -1))
    axes = [{i: sign} for i in range(count) for sign in (1, -1)][:_TRIES]
    pairs = ({i: s, j: t} for i, j in combinations(range(count), 2) for s in (1, -1) for t in (1, -1))
    yield from ((origin, direction(entries)) for entries in [*axes, *islice(pairs, _TRIES)])
    if derivative.degree() == 2:
        yield from ((origin, direction(entries)) for entries in _growing_directions(derivative))
    for _ in range(_TRIES):
        yield origin, [chance.randint(-5, 5) for _ in origin]
        yield [chance.randint(-2, 2) for _ in origin], direction(chance.choice(axes))


def _growing_directions(derivative: Polynomial) -> Iterator[dict[int, int]]:
    import numpy

    entries = numeric_entries(derivative * ~max(map(abs, derivative.coefficients())))
    for group in blocks(entries):
        values, vectors = numpy.linalg.eigh(numpy.array(dense(entries, group, group, 0), dtype=float))
        if values[-1] > 0:
            for scale in (3, 10, 100, 10**4, 10**8):
                yield {i: round(scale * x) for i, x in zip(group, vectors[:, -1])}


def _on_ray(polynomial: Polynomial, line: list[Univariate]) -> Univariate:
    total = LINE.zero()
    for exponents, coefficient in polynomial.dict().items():
        term = LINE(coefficient)
        for index, power in exponents.sparse_iter():
            term *= line[index] ** power
        total += term
    return total


def escape(task: Task, budget: Budget) -> NoBoundError | None:
    """The error to raise if a ray is found on which V is unbounded and V' is finally not negative."""
    for vertex in vertices(task, budget):
        if reason := _escape(vertex.task):
            at = f"for the constant input {', '.join(vertex.values)}, " if vertex.values else ""
            return NoBoundError(f"no level works: {at}{reason}")
    return None


def _ends_inside(line: list[Univariate], region: Constraints) -> bool:
    is_above = all(_on_ray(g, line).leading_coefficient() >= 0 for g in region.inequalities)
    return is_above and not any(_on_ray(h, line) for h in region.equations)


def _escape(task: Task) -> str:
    candidate, derivative, states = task.candidate, task.derivative, task.states
    t, v, level_line = fresh_name("t", task.names), task.function_name, None
    for base, direction in _rays(derivative, len(states)):
        line = [LINE([start, step]) for start, step in zip(base, direction)]
        change = _on_ray(derivative, line)
        if change.leading_coefficient() >= 0 and _ends_inside(line, task.constraints):
            height = _on_ray(candidate, line)
            if height.degree() > 0 and height.leading_coefficient() > 0:
                if not change:
                    level_line = level_line or line
                    continue
                cause = uncancelled_terms(task) if change.degree() == derivative.degree() else ""
                along = _written(states, line, t)
                return f"{cause}{v} grows without limit along {along}, where {v}' >= 0 for all large {t}"
    return _vanishing(task, level_line, t) if level_line else ""


def _vanishing(task: Task, line: list[Univariate], t: str) -> str:
    derivative, states, v, is_whole = task.derivative, task.states, task.function_name, task.varying_divisor.is_one()
    if not derivative:
        return f"{v}' = 0 everywhere, so {v} is conserved: no solution leaves its level, and {v} is unbounded"
    is_never_positive = all(c < 0 and not any(k % 2 for k in e) for e, c in derivative.dict().items())
    is_never_positive |= derivative.degree() <= 2 and supremum(numeric_entries(derivative), QQ.zero()) <= 0
    shown = f" = {product_form(derivative)}" if is_whole and derivative.number_of_terms() <= _SHOWN_TERMS else ""
    moving = [name for name, x in zip(states, line) if x.degree() > 0]
    resting = [name for name in states if name not in moving and name in names_in(derivative)]
    example = f" such as {moving[0]}*{resting[0]}" if resting else ""
    return (
        f"{v}'{shown} {'is never positive, but ' if is_never_positive else ''}vanishes on the line "
        f"{_written(states, line, t)}, on which {v} is unbounded; try adding a small mixed term{example} to {v}"
    )


def uncancelled_terms(task: Task) -> str:
    candidate, derivative, degree = task.candidate, task.derivative, task.derivative.degree()
    if degree % 2 == 0 or degree <= candidate.degree():
        return ""
    top = [c * m for c, m in zip(derivative.coefficients(), derivative.monomials()) if m.degree() == degree]
    shown = product_form(total(top[:4])) + (" + ..." if top[4:] else "")
    kind = _DEGREE_WORDS.get(degree, f"degree-{degree}")
    return f"the {kind} term {task.vector_field.shown(shown)} of {task.function_name}' does not cancel, so "


def _written(states: tuple[str, ...], line: list[Univariate], t: str) -> str:
    pairs = [(name, str(x).replace("x", t)) for name, x in zip(states, line) if x or len(line) <= _SHOWN_STATES]
    names, values = (", ".join(column) for column in zip(*pairs))
    return f"({names}) = ({values})" + (", the other states being 0" if len(pairs) < len(line) else "")
