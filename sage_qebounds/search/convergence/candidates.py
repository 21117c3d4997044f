"""The functions that are tried, in the order in which an author would."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement

from sage.all import matrix, vector

from ...algebra.aliases import Polynomial
from ...lasalle.boundedness import Boundedness
from ...lasalle.knowledge import Knowledge
from ...lasalle.limits import with_cap
from ...lasalle.setting import Function, shifted, standing_for, variables_of
from ..settings import Limits
from .weights import Shape, Weights, combination, rows_of, weighted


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
        for total in [*smallest_first, *map(setting.ring.gen, states)]:
            if (further := with_cap(knowledge, total)) and len(further.slacks.gaps) > len(knowledge.slacks.gaps):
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
    for total in list(dict.fromkeys(totals(knowledge, states)))[: Limits.TOTALS]:
        yield Function(total**2)
        for k in sorted(variables_of(total), key=lambda k: (k in faces, k in dividing))[:2]:
            change = standing_for(total, k)
            for family in [plain | dividing, plain | sparse] if len(sparse) > 1 else [plain | dividing]:
                others = [shape for j, shape in family.items() if j != k]
                yield weighted(knowledge, [Shape(Function(total**2), k), *others], change)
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
