"""A chain of functions that leads to the point, at one sample of the parameters."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from ..common.settings import Limits
from .candidates import below_caps, bounding, candidates
from .lasalle.boundedness import Boundedness, floor_of, positivity, with_poles, with_positive
from .lasalle.knowledge import Decrease, Knowledge, Positive
from .lasalle.limits import after_decrease, of_the_region
from .lasalle.setting import Function, Setting


def _functions(knowledge: Knowledge, usable: Iterable[int]) -> Iterator[Function]:
    if knowledge.setting.uses_squares:
        from .by_squares import sought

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
