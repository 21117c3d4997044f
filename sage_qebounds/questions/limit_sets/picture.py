"""Each state against time along several orbits, beside its limit or its floor."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...algebra.aliases import Graphics
from ...algebra.decimals import as_exact, rounded
from ...algebra.rings import ring_of
from ...logic.tree import GE, all_of, atom
from ...model.pieces import StateSet, interior, read_start_set
from ...model.sample_orbits import SampleOrbit, drawn_orbits
from ...model.vector_field import VectorField
from ...results.plotting import courses
from ...results.plotting.pictures import chosen_names, state_label
from .reasons import Reason

_ORBITS, _LENGTHENINGS = 8, 6


def _around(field: VectorField, point: Sequence[float], is_centre: bool) -> StateSet:
    """A box in the region, which reaches well beyond the point."""
    usual, conditions = max(map(abs, point)) or 1.0, []
    for x, centre in zip(ring_of(field.states).gens(), point):
        middle, reach = rounded(as_exact(centre * is_centre), 3), rounded((1 + is_centre) * abs(centre) or usual, 2)
        conditions += [atom(x - middle + reach, GE), atom(middle + reach - x, GE)]
    return StateSet(all_of(interior(field.region).formula, *conditions))


def _sizes(field: VectorField, reasons: Sequence[Reason]) -> list[float]:
    """Of the states, as far as the proof knows them."""
    for ends in (one.formulas for one in reasons if one.kind in ("box", "ranges")):
        sizes = [max(abs(float(low)), abs(float(high))) for low, high in zip(ends[::2], ends[1::2])]
        return [1.5 * size if size < math.inf else 3.0 for size in sizes]
    return [3.0] * len(field.states)


def _until_extinct(orbit: SampleOrbit, present: Sequence[int]) -> SampleOrbit:
    """States that vanish together, as the infected do, stay 0 in floating point once they fall below its tolerance."""
    sizes = orbit.points[:, present].min(axis=1, initial=math.inf)
    if not sizes[0] > 0 == sizes[-1]:
        return orbit
    count = int(sizes.nonzero()[0][-1]) + 2
    return orbit._replace(times=orbit.times[:count], points=orbit.points[:count], lasts=False)


def of_orbits(
    field: VectorField,
    states: Any,
    point: Sequence[float],
    reasons: Sequence[Reason],
    options: dict[str, Any],
    floors: Mapping[str, float] | None = None,
) -> Graphics:
    """With a ``point``, and unless the last time is given, it goes on until the orbits have arrived there."""
    orbit, is_whole = options.pop("orbit", None), bool(options.get("t_end"))
    shown = chosen_names(field.states[: courses.MOST_PANELS] if states is None else states, field.states, "state")
    start = (
        _around(field, point or _sizes(field, reasons), bool(point)) if orbit is None else read_start_set(orbit, field)
    )
    own: dict[str, Any] = {name: options.pop(name) for name in ("t_end", "inputs", "timeout") if name in options}
    levels = point or [(floors or {}).get(x, math.nan) for x in field.states]
    present = [k for k, level in enumerate(levels) if level > 0]
    for _ in range(_LENGTHENINGS):
        followed = [_until_extinct(one, present) for one in drawn_orbits(field, start, dict(own), _ORBITS)]
        lasting = [one for one in followed if one.lasts]
        orbits, bands = lasting or followed, []
        for k in map(field.states.index, shown):
            curves = [(one.times, one.points[:, k]) for one in orbits]
            bands.append(courses.Band(state_label(field.states[k], field.names), curves, levels[k], levels[k]))
        arrives = bool(point) and max(map(courses.arrival, bands)) < math.inf
        if arrives or is_whole or not point or not lasting:
            break
        own["t_end"] = rounded(4 * float(orbits[0].times[-1]), 2)
    return courses.within_bands(
        bands, "floor" if floors else "limit", is_whole or (bool(point) and not arrives), options, arrives
    )
