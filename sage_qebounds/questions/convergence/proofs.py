"""A chain of functions that leads to the point, at one sample of the parameters: by exact algebra, or by a program."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from ...algebra.aliases import Polynomial
from ...algebra.coordinates import normalised
from ...algebra.rings import total
from ...provers.sos.polynomials import LinearPolynomial, TooLarge, known, monomials_up_to
from ...provers.sos.program import Program
from ...provers.sos.relaxation import MARGINS, Relaxation
from ..common.settings import Limits
from .candidates import below_caps, bounding, candidates, combination
from .lasalle.boundedness import Boundedness, floor_of, positivity, with_poles, with_positive
from .lasalle.knowledge import Decrease, Knowledge, Positive
from .lasalle.limits import after_decrease, of_the_region
from .lasalle.setting import Function, Setting, replaced
from .lasalle.squares import products_of


def _of_degree(knowledge: Knowledge, logarithms: dict[int, int], degree: int, power: int) -> Function | None:
    """With V above the squares of the offsets, and V' below minus these powers of them."""
    setting, states = knowledge.setting, knowledge.open_states
    ring, x, faces = setting.ring, setting.ring.gens(), knowledge.decomposition({}).faces
    functions = [Function(x[k], {index: -setting.point[k]}) for k, index in logarithms.items()]
    free = [k for k in states if k not in logarithms]
    functions += [Function(x[k]) for k in free if k in faces]
    powers = [e for e in monomials_up_to(ring.ngens(), degree, free) if e.unweighted_degree() > 1] if free else []
    functions += [Function(ring({e: 1})) for e in powers]
    falls, program = normalised(knowledge.falls(functions)[0])[0], Program(ring)
    unknowns = [program.combination([ring.one()]) for _ in functions]

    def combined(polynomials: list[Polynomial]) -> LinearPolynomial:
        return sum((unknown * p for unknown, p in zip(unknowns, polynomials)), known(ring.zero()))

    usable = [k for k, g in knowledge.inequalities.items() if not g.is_constant()]
    where = [knowledge.reduced(setting.product(factors)) for factors in products_of(usable)]
    for _, values in setting.vertices(*falls):
        fall = combined([replaced(p, values) for p in falls]) - total(x[k] ** power for k in states)
        program.nonnegative(fall, where, knowledge.unsolved)
    for unknown in unknowns[: len(logarithms)]:
        program.nonnegative(unknown - ring.one())
    if free:
        height = combined([ring.zero() if one.logarithms else one.polynomial for one in functions])
        program.nonnegative(height - total(x[k] if k in faces else x[k] ** 2 for k in free), where, knowledge.unsolved)
    relaxation = Relaxation(program, margin=MARGINS[5])
    solution = relaxation.minimise(relaxation.trace(*program.constraints), setting.budget)
    if not solution or not (exact := solution.proved_with_fractions(MARGINS[4]) or solution.proved()):
        return None
    return combination([exact.number(unknown) for unknown in unknowns], functions)


def sought(knowledge: Knowledge, usable: Collection[int]) -> Iterator[Function]:
    positive = knowledge.positive_states(usable)
    dividing = {
        k: j for k, j in positive.items() if not knowledge.falls([Function(knowledge.setting.ring.zero(), {j: 1})])[1]
    }
    for degree, power in Limits.PROGRAMS:
        if degree > 2 and len(knowledge.open_states) > Limits.MOST_FOR_POWERS:
            return
        try:
            yield from filter(None, [_of_degree(knowledge, dividing, degree, power)])
        except TooLarge:
            return


def _functions(knowledge: Knowledge, usable: Iterable[int]) -> Iterator[Function]:
    if knowledge.setting.uses_squares:
        return sought(knowledge, set(usable))
    return candidates(knowledge, set(usable))


def _chains(knowledge: Knowledge) -> Iterator[Knowledge]:
    """Each further function must settle a further state."""
    if not knowledge.open_states:
        yield knowledge
        return
    for function in _functions(knowledge, knowledge.lasting):
        if (further := after_decrease(knowledge, function)) and len(further.solved) > len(knowledge.solved):
            yield from _chains(further)


def _bounded(start: Knowledge, end: Knowledge) -> Knowledge | None:
    """The first function does not rise along any solution; the later ones are known to fall only in the limit.

    So is the first, if there are caps. Then it has no logarithms, and their totals take its place.
    """
    boundedness = Boundedness(replace(start, conditions=end.conditions))
    boundedness.by_region()
    first = next((step for step in end.steps if isinstance(step, Decrease) and not end.caps), None)
    functions = [Function(-end.setting.known[k]) for k in end.caps] or end.functions
    is_used = first is None
    while not (is_used and boundedness.is_complete):
        if not is_used and first and (is_used := boundedness.by_decrease(*first)):
            continue
        if not any(map(boundedness.by_absorption, bounding(boundedness, functions))):
            break
    if not boundedness.is_complete or (end.lasting.difference(end.setting.poles) and not is_used):
        return None
    return replace(end, bounds=boundedness.knowledge.bounds, conditions=boundedness.knowledge.conditions)


def _from(start: Knowledge, in_limit: Knowledge, function: Function) -> Knowledge | None:
    """``start`` holds at all times, and ``in_limit`` on the limit sets."""
    if (first := after_decrease(in_limit, function)) is None or len(first.solved) == len(start.solved):
        return None
    return next(filter(None, (_bounded(start, end) for end in islice(_chains(first), Limits.CHAINS))), None)


def positive_facts(setting: Setting) -> list[Positive]:
    others = range(len(setting.region) + 2 * len(setting.ranges), len(setting.known))
    return [*positivity(setting), *filter(None, (floor_of(setting, k, setting.known[k]) for k in others))]


def usable_logarithms(setting: Setting, positive: Sequence[Positive]) -> set[int]:
    return {*setting.poles, *[one.number for one in positive]}


def proofs(setting: Setting, given: Function | None) -> Iterator[Knowledge]:
    """A sample at which a coefficient has a pole gives none."""
    if (region := with_poles(of_the_region(setting))) is None:
        return
    usable = usable_logarithms(setting, positive := positive_facts(setting))
    if not region.open_states:
        yield from filter(None, [_bounded(region, region)])
    elif given is None or usable >= given.logarithms.keys():
        for function in _functions(region, usable) if given is None else [given]:
            start = with_positive(region, positive, function.logarithms)
            yield from filter(None, [_from(start, start, function)])
        if not (setting.uses_squares or (given and given.logarithms)) and (below := below_caps(region)).slacks.gaps:
            for function in _functions(below, ()) if given is None else [given]:
                yield from filter(None, [_from(region, below, function)])
