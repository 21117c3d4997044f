"""The functions that are tried, in the order in which an author would, with weights that cancel what has no sign.

The equations are solved exactly, in the parameters. Floating point only tells whether weights of the right signs
remain.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy
from sage.all import matrix, vector
from scipy.optimize import linprog

from ...algebra.aliases import Array, Polynomial
from ...algebra.decimals import simplest_near
from ...algebra.rings import total
from ..common.settings import Limits
from .lasalle.boundedness import Boundedness
from .lasalle.knowledge import Knowledge, in_positive_states
from .lasalle.limits import with_cap
from .lasalle.scalars import Scalar, Scalars
from .lasalle.setting import Function, divided, replaced, shifted, standing_for, variables_of

Row = Sequence[Scalar]


class Shape(NamedTuple):
    """Of the shapes of one ``group``, one must have a positive weight. With no group, the weight has any sign."""

    function: Function
    group: int | None
    is_optional: bool = False


class Weights:
    """The space of those that satisfy the equations so far. The ``kept`` rows must not become negative."""

    def __init__(self, groups: Sequence[int | None], scalars: Scalars) -> None:
        self.scalars, self.units = (
            scalars,
            [[scalars.field(j == k) for j in range(len(groups))] for k in range(len(groups))],
        )
        self.basis = self.units
        self.kept: list[Row] = [unit for unit, group in zip(self.units, groups) if group is not None]
        self.totals = numpy.array([[g == group for g in groups] for group in sorted(set(groups) - {None})], float)  # type: ignore[type-var]

    def _floats(self, rows: Sequence[Row]) -> Array:
        floats = numpy.array([list(map(self.scalars.near, row)) for row in rows]).reshape(-1, len(self.units))
        return floats / (abs(floats).max(axis=1, keepdims=True) + 1e-300)

    def point(self, basis: Sequence[Row]) -> Array | None:
        """Coordinates in this basis of some weights that have the right signs."""
        if not basis:
            return None
        floats = numpy.array([list(map(self.scalars.near, row)) for row in basis]).T
        rows = numpy.vstack([self._floats(self.kept), self.totals]) @ floats
        least = numpy.append(numpy.zeros(len(self.kept)), numpy.ones(len(self.totals)))
        result = linprog(self.totals.sum(axis=0) @ floats, -rows, -least, bounds=(None, None))
        return result.x if result.status == 0 else None

    def cancel(self, row: Row) -> bool:
        """Whether that could be done."""
        values = [sum(a * b for a, b in zip(row, member) if a) for member in self.basis]
        pivot = next((k for k, value in enumerate(values) if self.scalars.sign(value)), None)
        if pivot is None:
            return not any(values)
        basis = [
            [a - value / values[pivot] * b for a, b in zip(member, self.basis[pivot])]
            for k, (member, value) in enumerate(zip(self.basis, values))
            if k != pivot
        ]
        if is_possible := self.point(basis) is not None:
            self.basis = basis
        return is_possible

    def chosen(self, wishes: Iterable[Row]) -> list[Scalar] | None:
        """After the wishes, equal weights are preferred."""
        differences = ([a - b for a, b in zip(*pair)] for pair in combinations(self.units, 2))
        for row in (*wishes, *differences):
            if len(self.basis) > 1:
                self.cancel(row)
        if (point := self.point(self.basis)) is None:
            return None
        factors = [simplest_near(x, 1e-9) or self.scalars.field(0) for x in (point / abs(point).max()).tolist()]
        return self.scalars.shortest([sum(t * a for t, a in zip(factors, column)) for column in zip(*self.basis)])


def rows_of(polynomials: Sequence[Polynomial]) -> dict[tuple[int, ...], Row]:
    """For each monomial, its coefficients in them; the highest degrees first."""
    tables = [{tuple(e): c for e, c in p.dict().items()} for p in polynomials]
    monomials = sorted(set().union(*tables), key=lambda e: (-sum(e), e))
    return {e: [table.get(e, 0) for table in tables] for e in monomials}


def combination(weights: Row, functions: Sequence[Function]) -> Function:
    logarithms = {k: c * w for c, function in zip(weights, functions) for k, w in function.logarithms.items() if c}
    return Function(total(c * function.polynomial for c, function in zip(weights, functions)), logarithms)


def _outweighing(weights: list[Scalar], rows: Mapping[tuple[int, ...], Row], scalars: Scalars) -> list[Scalar]:
    """A shape that only adds a square can be raised freely, until that outweighs its cross terms."""
    values = {e: sum(a * c for a, c in zip(row, weights)) for e, row in rows.items()}
    for k in range(len(weights)):
        own = [e for e, row in rows.items() if row[k]]
        if len(own) == 1 and sum(own[0]) == max(own[0]) == 2 and scalars.sign(gain := rows[own[0]][k]) > 0:
            for e in (e for e in rows if sum(e) == 2 and e[own[0].index(2)] == 1):
                other = values.get(tuple(2 * a - b for a, b in zip(e, own[0])), 0)
                weights[k] += values[e] ** 2 / (2 * other * gain) if scalars.sign(other) > 0 else 0
    return weights


def weighted(knowledge: Knowledge, shapes: Sequence[Shape], change: Mapping[int, Polynomial] = {}) -> Function | None:
    """``change`` has coordinates in which the terms are to cancel.

    A cross term that cannot cancel is shared evenly, which is best where the states are coupled as in a tree.
    """
    setting, scalars, functions = knowledge.setting, knowledge.setting.scalars, [shape.function for shape in shapes]
    falls, below = knowledge.falls(functions)
    for pole in (knowledge.reduced(setting.known[k]) for k in setting.poles):
        quotients = [q for p in falls if (q := divided(p, pole) if p else p) is not None]
        if len(quotients) == len(falls):
            falls = quotients
    logarithms = {k for function in functions for k in function.logarithms}
    if below:
        common = knowledge.reduced(setting.product(logarithms.difference(below)))
        falls = [in_positive_states(p * common, knowledge.positive_states(logarithms), setting) for p in falls]
    middles = {setting.size + k: (low + high) / 2 for k, (low, high) in enumerate(setting.ranges)}
    rows = rows_of([shifted(replaced(p, change or knowledge.slacks.change), middles) for p in falls])
    decomposition = knowledge.decomposition({}) if change else knowledge.slacks.decomposition
    if below:
        # Only the monomial of the means may have a negative coefficient.
        states = knowledge.positive_states(logarithms)
        rows.pop(tuple(int(k in states) for k in range(setting.ring.ngens())), None)
        units = {e: decomposition.unit(tuple(0 if k in states else power for k, power in enumerate(e))) for e in rows}
    else:
        units = {e: 0 if any(e[k] % 2 for k in change) else decomposition.unit(e) for e in rows}
    signed = {e: [a * units[e] for a in row] for e, row in rows.items() if units[e] and not any(e[setting.size :])}
    weights = Weights([shape.group for shape in shapes], scalars)
    weights.kept += signed.values()
    if weights.point(weights.basis) is None:
        del weights.kept[len(weights.kept) - len(signed) :]
    crosses = sorted((e for e in rows if e not in signed), key=lambda e: any(e[setting.size :]))
    for row in [rows[e] for e in crosses if not weights.cancel(rows[e]) and sum(e) == 2]:
        first = next(k for k, a in enumerate(row) if a)
        if sum(map(bool, row)) == 2:
            weights.cancel([-a if k == first else a for k, a in enumerate(row)])
    # Weights that cancel a gain against a loss do so for all parameters, and equal weights only for some.
    mixed = [
        signed[e]
        for e in (signed if below else sorted((e for e in signed if max(e) == 1), key=sum))
        if len(set(map(scalars.sign, filter(None, signed[e])))) > 1
    ]
    optional = [unit for unit, shape in zip(weights.units, shapes) if shape.is_optional]
    found = weights.chosen([*optional[::-1], *mixed])
    return None if found is None else combination(scalars.shortest(_outweighing(found, rows, scalars)), functions)


def blocks(knowledge: Knowledge) -> list[list[int]]:
    """First the open states that no others drive without being driven back, and then all."""
    setting, states = knowledge.setting, knowledge.open_states
    divisor, reach = knowledge.reduced(setting.whole_divisor), {}
    for k in states:
        f = knowledge.reduced(setting.numerators[k])
        own = [j for j in sorted(variables_of(f, divisor)) if j in states]
        slopes = {j: f.derivative(x := setting.ring.gen(j)) * divisor - f * divisor.derivative(x) for j in own}
        reach[k] = {k, *[j for j in own if slopes[j]]}
    for _ in states:
        reach = {k: set().union(*[reach[j] for j in reach[k]]) for k in states}
    sources = [k for k in states if all(k in reach[j] for j in reach[k])]
    return [sources] if sources == states else [sources, states]


def totals(knowledge: Knowledge, states: Sequence[int], spare: Collection[int] = ()) -> Iterator[Polynomial]:
    """Positive combinations in whose derivatives the nonlinear terms cancel, as far as they can."""
    setting, corner = knowledge.setting, {k: end.place for k, end in knowledge.setting.lower_ends().items()}
    linear = [setting.ring.gen(k) for k in states]
    rows = rows_of([shifted(knowledge.reduced(setting.along(x)), corner) for x in linear])
    lowest = 1 + knowledge.reduced(setting.whole_divisor).degree()
    rows = {e: row for e, row in rows.items() if any(power for k, power in enumerate(e) if k not in spare)}
    for groups in [list(range(len(states))), *[[int(j == k) for j in states] for k in states]] if states[1:] else ():
        weights = Weights(groups, setting.scalars)
        weights.totals = weights.totals[-1:] if len(set(groups)) < len(states) else weights.totals
        for e, row in rows.items():
            if sum(e) > lowest:
                weights.cancel(row)
        found = weights.chosen(weights.units)
        if found and sum(map(bool, found)) > 1:
            yield sum((c * x for c, x in zip(found, linear)), setting.ring.zero())


def bounding(boundedness: Boundedness, functions: Sequence[Function]) -> Iterator[Polynomial]:
    """Candidates for absorbing the states that are not yet bounded."""
    knowledge, setting = boundedness.knowledge, boundedness.setting
    states, ends = [k for k in knowledge.open_states if k not in boundedness.bounded], setting.lower_ends()
    yield from (setting.known[k] for k in setting.poles)
    for k in states:
        yield from [setting.ring.gen(k)] * (k in ends) + [setting.ring.gen(k) ** 2]
    yield from (function.polynomial for function in functions if not function.logarithms)
    yield from totals(knowledge, [k for k in states if k in ends], boundedness.bounded)


def below_caps(knowledge: Knowledge) -> Knowledge:
    """As in the feasible region of an epidemic. Each must give a sign to a further state.

    Small totals come first, since two populations have a common one only if their rates happen to be equal.
    """
    setting, states = knowledge.setting, knowledge.open_states
    if not knowledge.above_point:
        return knowledge
    stated = (k for k in setting.region if len(variables_of(setting.known[k])) > 1)
    knowledge = replace(knowledge, caps=tuple(stated))
    while True:
        capped = variables_of(*[setting.known[k] for k in knowledge.caps])
        smallest_first = sorted(totals(knowledge, [k for k in states if k not in capped]), key=lambda p: len(p.dict()))
        for form in [*smallest_first, *map(setting.ring.gen, states)]:
            if (further := with_cap(knowledge, form)) and len(further.slacks.gaps) > len(knowledge.slacks.gaps):
                knowledge = further
                break
        else:
            return knowledge


def _of_linearisation(knowledge: Knowledge, states: Sequence[int]) -> Function | None:
    """The solution of Lyapunov's equation."""
    setting, scalars = knowledge.setting, knowledge.setting.scalars
    linear = [setting.ring.gen(k) for k in states]
    functions = [Function(x * y) for x, y in combinations_with_replacement(linear, 2)]
    middles = {setting.size + k: (low + high) / 2 for k, (low, high) in enumerate(setting.ranges)}
    rows = rows_of([shifted(p, middles) for p in knowledge.falls(functions)[0]])
    wanted = [tuple(function.polynomial.exponents()[0]) for function in functions]
    equations = matrix(scalars.field, [rows.get(e, [0] * len(functions)) for e in wanted])
    if not scalars.sign(equations.det()):
        return None
    weights = equations.solve_right(vector(scalars.field, [int(max(e) == 2) for e in wanted]))
    return combination(scalars.shortest(list(weights)), functions)


def _of_block(knowledge: Knowledge, states: Sequence[int], usable: Collection[int]) -> Iterator[Function | None]:
    setting, faces = knowledge.setting, knowledge.decomposition({}).faces
    x, sign = setting.ring.gens(), setting.scalars.sign
    plain = {k: Shape(Function(x[k] * sign(faces[k].slope) if k in faces else x[k] ** 2), k) for k in states}
    volterra = {
        k: Shape(Function(x[k], {index: -setting.point[k]}), k)
        for k, index in knowledge.positive_states(usable).items()
        if k in states
    }
    dividing = {k: shape for k, shape in volterra.items() if not knowledge.falls([shape.function])[1]}
    families = [plain | dividing, plain] if dividing else [plain]
    families[:0] = [plain | volterra] if len(volterra) > len(dividing) else []
    for family in families if setting.stated_positive and not faces.keys() & states else families[::-1]:
        yield weighted(knowledge, list(family.values()))
    if 0 < len(on_faces := [plain[k] for k in states if k in faces]) < len(states):
        yield weighted(knowledge, on_faces)
    # The recovered may drive the infected, through a total or a denominator; so some weights may have to be 0.
    sparse = {k: Shape(plain[k].function, setting.size, True) for k in states if k in faces}
    if len(sparse) > 1:
        yield weighted(knowledge, list(sparse.values()))
    for form in list(dict.fromkeys(totals(knowledge, states)))[: Limits.TOTALS]:
        yield Function(form**2)
        for k in sorted(variables_of(form), key=lambda k: (k in faces, k in dividing))[:2]:
            change = standing_for(form, k)
            for family in [plain | dividing, plain | sparse] if len(sparse) > 1 else [plain | dividing]:
                others = [shape for j, shape in family.items() if j != k]
                yield weighted(knowledge, [Shape(Function(form**2), k), *others], change)
    higher = [Shape(Function(x[k] ** n), None if n % 2 else k, True) for n in Limits.POWERS for k in states]
    squares = [Shape(Function(x[k] ** 2), k, True) for k in states if k in faces or k in dividing]
    if len(states) <= Limits.MOST_FOR_POWERS:
        yield weighted(knowledge, [*(plain | dividing).values(), *squares, *higher])
    if len(states) <= Limits.MOST_FOR_EQUATION[bool(setting.scalars.parameters)]:
        yield _of_linearisation(knowledge, states)


def candidates(knowledge: Knowledge, usable: Collection[int]) -> Iterator[Function]:
    """They have logarithms only of the known inequalities that are ``usable``."""
    seen = []
    for states in blocks(knowledge):
        for function in filter(None, _of_block(knowledge, states, usable)):
            if function not in seen:
                seen.append(function)
                yield function
