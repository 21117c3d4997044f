"""The vertices of the box of the inputs.

Lemma. A function that is affine in each input on its own is greatest at a vertex. So where V' is such a function,
either condition holds for all inputs if it holds at each vertex; the exponential one, with one alpha for all.
"""

from __future__ import annotations

from typing import NamedTuple

from sage.all import GF, matrix

from ...algebra.aliases import Polynomial
from ...model.task import Task
from ...model.vector_field import VectorField
from ...runtime.budget import Budget


class Vertex(NamedTuple):
    task: Task
    values: tuple[str, ...] = ()  # for messages


def vertices(task: Task, budget: Budget) -> list[Vertex]:
    """One of each set of mirror images, since these pose the same condition for each level and alpha."""
    if not task.inputs:
        return [Vertex(task)]
    classes: dict[frozenset[object], list[Vertex]] = {}
    for vertex in _all(Vertex(task), task.vector_field, budget):
        shape = frozenset((exponents, abs(c)) for exponents, c in vertex.task.derivative.dict().items())
        similar = classes.setdefault(shape, [])
        if not any(_are_mirror_images(vertex.task, other.task) for other in similar):
            similar.append(vertex)
    return [vertex for similar in classes.values() for vertex in similar]


def _all(start: Vertex, field: VectorField, budget: Budget) -> list[Vertex]:
    budget.check("visiting the vertices of the inputs' box")
    if not start.task.inputs:
        return [start]
    one = start.task.inputs[0]
    ends = [
        Vertex(start.task.at_end(one, end), (*start.values, f"{field.shown(one.name)} = {shown}"))
        for end, shown in zip((one.high, one.low), one.ends[::-1])
    ]
    return [vertex for end in ends for vertex in _all(end, field, budget)]


def _are_mirror_images(first: Task, second: Task) -> bool:
    """Whether changing the signs of some states turns one into the other. That is a linear system modulo 2."""
    size, kept = len(first.states), (first.candidate, *first.constraints.polynomials)
    pairs: list[tuple[Polynomial, Polynomial]] = [(p, p) for p in kept]
    pairs += [(first.derivative, second.derivative), (first.divisor, second.divisor)]
    rows = []
    for p, q in pairs:
        if p.number_of_terms() != q.number_of_terms() or any(abs(c) != abs(q[e]) for e, c in p.dict().items()):
            return False
        rows += [[*list(exponents)[:size], int(c != q[exponents])] for exponents, c in p.dict().items()]
    return size not in matrix(GF(2), rows).pivots()
