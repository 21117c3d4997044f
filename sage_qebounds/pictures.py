"""From bounds to the plain numbers that ``plotting`` draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .aliases import Graphics
from .budget import Budget
from .inputs.expansion import read_rational
from .inputs.names import names_of, require_known
from .inputs.rings import sorted_names
from .intersection import Intersection
from .limits import DEFAULT_TIMEOUT
from .logic import tree
from .logic.roots import is_infinite
from .plotting import parameters, planes, space
from .plotting.subject import Shape, Subject, styles_for
from .points import read_point
from .sublevel import ByCases, Numeric

_ALL_PLANES = 4


def _read_ranges(ranges: Any, names: Sequence[str], kind: str) -> dict[str, tuple[float, float]]:
    if not isinstance(ranges or {}, Mapping):
        raise TypeError(f"ranges must be a dict from {kind}s to (low, high), not {type(ranges).__name__}")
    result = {}
    for key, ends in (ranges or {}).items():
        name = require_known(key, names, kind)
        numbers = (
            [float(read_rational(end, "an end of a range")) for end in ends] if isinstance(ends, (tuple, list)) else []
        )
        if len(numbers) != 2 or numbers[0] >= numbers[1]:
            raise ValueError(f"the range of {name} must be a pair (low, high) with low < high, not {ends!r}")
        result[name] = numbers[0], numbers[1]
    return result


def _chosen(variables: Any, known: Sequence[str], kind: str) -> list[str]:
    names = [require_known(name, known, kind) for name in names_of(variables)]
    if len(set(names)) < len(names) or not names:
        raise ValueError(f"choose different {kind}s to draw, not {variables!r}")
    return names


def _shape(sets: Sequence[Numeric]) -> Shape:
    if any(is_infinite(numeric.level) for numeric in sets):
        raise ValueError("the set is empty, since every level works; there is nothing to draw")
    together = Intersection(sets)
    if len(sets) == 1:
        return Shape(together.region, [], f"V ≤ {float(sets[0].level):.6g}")
    members = [lens for k in together.compact if (lens := together.member(k).ellipsoid(0))]
    return Shape(together.region, members if len(members) == len(sets) else [], f"intersection of {len(sets)} bounds")


def _subject(groups: Sequence[Sequence[Numeric]], options: dict[str, Any], budget: Budget) -> Subject:
    """Takes its own options out of ``options``."""
    first = groups[0][0]
    states, orbit = first.task.states, options.pop("orbit", True)
    if not isinstance(orbit, bool):
        orbit = [float(x) for x in read_point(orbit, states).values()]
    shapes = [_shape(sets) for sets in groups]
    ranges = _read_ranges(options.pop("ranges", None), states, "state")
    return Subject(states, first.rounded_field(), shapes, styles_for(shapes, options), orbit, ranges, budget)


def shadows(groups: Sequence[Sequence[Numeric]], states: Any, **options: Any) -> Graphics:
    known = groups[0][0].task.states
    names = _chosen(known[: 3 if len(known) > _ALL_PLANES else None] if states is None else states, known, "state")
    if len(names) == 1 < len(known):
        raise ValueError("a plane needs two states; for the range of one, use extent()")
    with Budget(options.pop("timeout", DEFAULT_TIMEOUT)) as budget:
        return planes.draw(_subject(groups, options, budget), [known.index(name) for name in names], options)


def scene(sets: Sequence[Numeric], states: Any, **options: Any) -> Graphics:
    known = sets[0].task.states
    names = _chosen(known[:3] if states is None else states, known, "state")
    if len(names) != 3:
        raise ValueError(f"plot3d() needs three states, not {len(names)}; for fewer, use plot()")
    with Budget(options.pop("timeout", DEFAULT_TIMEOUT)) as budget:
        return space.draw(_subject([sets], options, budget), [known.index(name) for name in names], options)


def of_parameters(sublevel: ByCases, chosen: Any, **options: Any) -> Graphics:
    assumptions, free = sublevel.assumptions(Budget(DEFAULT_TIMEOUT)), sublevel.free
    deciding = sorted_names(set().union(*[tree.free_names(case.condition) for case in sublevel.cases]))
    ranges = _read_ranges(options.pop("ranges", None), free, "parameter")
    if chosen is not None:
        names = _chosen(chosen, free, "parameter")
    else:
        names = list(dict.fromkeys([*ranges, *deciding, *free]))[:2]
    if len(names) > 2 or not set(names) >= set(free if len(names) == 1 else deciding):
        raise ValueError(
            f"a picture has room for two parameters, but this one depends on {', '.join(free)}; "
            "give the others values with subs()"
        )
    allowed = tree.all_of(*[part for part in tree.conjuncts(assumptions) if tree.free_names(part) <= set(names)])
    cases = [(case.condition, case.level) for case in sublevel.cases]
    if len(names) == 1:
        return parameters.radius_curve(cases, allowed, names[0], ranges.get(names[0]), options)
    return parameters.case_map(cases, allowed, names, ranges, options)
