"""A task on a region and under inputs, without what cannot matter.

Lemma. A function that is affine in each input on its own is greatest at a vertex. So where V' is such a function,
either condition holds for all inputs if it holds at each vertex; the exponential one, with one alpha for all.

Lemma. Let each term of V and V' that is odd in a state of the orthant have a coefficient that is not negative, and be
even in the other states. Then taking the absolute values of those states lowers neither V nor V'. So a condition that
fails anywhere fails on the orthant.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from sage.all import GF, matrix

from ....algebra.aliases import Polynomial
from ....algebra.rings import convert, names_in, ring_of, split_by
from ....logic import tree
from ....logic.signs import tidy
from ....logic.tree import GE, Node, atom
from ....model.state_space import Constraints, constraints_of
from ....model.task import Task
from ....model.vector_field import VectorField
from ....runtime.budget import Budget
from ..growth import Growth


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


class Setting:
    """States are left out if V and V' lack them, and the region only restricts them among themselves.

    Inputs count as further states, which their box bounds.
    """

    def __init__(self, task: Task, budget: Budget) -> None:
        self.task, self.budget = task, budget
        names = names_in(task.candidate, task.derivative, task.varying_divisor if task.exponential else task.unit)
        # A condition with parameters may make the whole region empty.
        names |= names_in(*[p for p in task.constraints.polynomials if not names_in(p) <= set(task.states)])
        groups = [task.constraints.bearing_on(names, task.states)]
        groups += [constraints_of(one.in_range(), task.ring) for one in task.inputs]
        self.constraints = Constraints(*[tuple(p for group in kind for p in group) for kind in zip(*groups)])
        names |= names_in(*self.constraints.polynomials)
        self.states = tuple(name for name in (*task.states, *[one.name for one in task.inputs]) if name in names)

    @cached_property
    def growth(self) -> Growth:
        return Growth(self.constraints, self.states, self.task.assumptions, self.budget.share(0.3))

    @cached_property
    def grows(self) -> Node:
        """Where V is proved to grow with the states that are left."""
        return self.growth.condition(self.task.candidate)

    def numeric(self) -> tuple[Polynomial, Polynomial, Constraints]:
        """V, V' and the constraints, in the ring of these states."""
        ring = ring_of(self.states)
        constraints = Constraints(*[tuple(convert(p, ring) for p in group) for group in self.constraints])
        return convert(self.task.candidate, ring), convert(self.task.derivative, ring), constraints


def without_orthant(task: Task) -> Task | None:
    """The same question on all of space, if it has the same answer by this lemma. For a task without inputs."""
    (inequalities, equations), states = task.constraints, task.ring.gens()[: len(task.states)]
    if not inequalities or equations or task.inputs or not task.varying_divisor.is_one():
        return None
    if not set(inequalities) <= set(states):
        return None
    for polynomial in (task.candidate, task.derivative):
        for exponents, coefficient in split_by(polynomial, task.states).items():
            odd = {states[i] for i, power in exponents.sparse_iter() if power % 2}
            if odd.isdisjoint(inequalities):
                continue
            if not odd.issubset(inequalities) or tidy(atom(coefficient, GE), task.assumptions) != tree.TRUE:
                return None
    whole = replace(task, vector_field=replace(task.vector_field, region=tree.TRUE))
    return whole if whole.derivative == task.derivative else None
