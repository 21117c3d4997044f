"""From bounds to the plain numbers that ``plotting`` draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy

from ...algebra.aliases import Array, Graphics, Number, Rational
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import as_exact, decimal_text
from ...algebra.rings import bounds_a_variable, degree_in, ring_of, sorted_names, squared_norm
from ...logic import tree
from ...logic.printing import latex_for
from ...model.pieces import Piece
from ...model.points import read_point, read_start
from ...model.sample_orbits import SampleOrbits, points_of
from ...model.signals import motion_of, parameters_of_terms
from ...model.state_space import Constraints
from ...numerics.pieces import FloatPiece
from ...numerics.regions import Region, unit_ball_of
from ...parsing.expansion import read_rational
from ...parsing.names import names_of, require_known
from ...runtime.budget import Budget
from ...runtime.limits import DEFAULT_TIMEOUT
from ..sets.guarantees import Basin, HoldsStart, Local, RegionOfAttraction, TrappingRegion
from ..sets.intersection import Intersection
from ..sets.regions import as_upper_bounds, box_around, walk_on
from ..sets.sublevel import ByCases, Numeric
from . import parameters, planes, space
from .subject import COLOURS, Options, Shape, Subject, Viewpoint, padded, styles_for

_ALL_PLANES = 4
_WINDOW_POINTS = 500
_WIDEST_BASIN = 9  # in levels of a quadric that is least at 0, so three times as wide


def read_ranges(ranges: Any, names: Sequence[str], kind: str) -> dict[str, tuple[Rational, Rational]]:
    if not isinstance(ranges or {}, Mapping):
        raise TypeError(f"ranges must be a dict from {kind}s to (low, high), not {type(ranges).__name__}")
    result = {}
    for key, ends in (ranges or {}).items():
        name = require_known(key, names, kind)
        numbers = [read_rational(end, "an end of a range") for end in ends] if isinstance(ends, (tuple, list)) else []
        if len(numbers) != 2 or numbers[0] >= numbers[1]:
            raise ValueError(f"the range of {name} must be a pair (low, high) with low < high, not {ends!r}")
        result[name] = numbers[0], numbers[1]
    return result


def chosen_names(variables: Any, known: Sequence[str], kind: str) -> list[str]:
    names = [require_known(name, known, kind) for name in names_of(variables)]
    if len(set(names)) < len(names) or not names:
        raise ValueError(f"choose different {kind}s to draw, not {variables!r}")
    return names


def state_label(state: str, names: Sequence[str]) -> str:
    """A long name is no formula."""
    return f"${latex_for(names).name(state)}$" if len(state) < 8 and state.count("_") < 2 else state


def _nothing_to_draw() -> ValueError:
    return ValueError("the set is empty, since every level works; there is nothing to draw")


def _label(numeric: Numeric, region: Region) -> str:
    """The level of a V that a search has chosen would tell the reader nothing."""
    if isinstance(numeric.guarantee, Local | HoldsStart):
        return numeric.guarantee.label
    if not numeric.writing.is_found:
        return f"{numeric.task.function_name} ≤ {decimal_text(numeric.level, 6)}"
    if numeric.rounded_region.polynomials:
        return "absorbing set"  # the region cuts it, so its degree says little about its shape
    if region.ellipsoid(0):
        return {1: "interval", 2: "ellipse"}.get(region.dimension, "ellipsoid")
    return f"set of degree {numeric.rounded_candidate.degree()}"


def _shape(sets: Sequence[Numeric], region: Region) -> Shape:
    if len(sets) == 1:
        return Shape(region, [], _label(sets[0], region), sets[0].is_ring)
    members = [ball for k in range(len(sets)) if (ball := region.ellipsoid(k))]
    return Shape(region, members if len(members) == len(sets) else [], f"intersection of {len(sets)} bounds")


def _start(point: Any, numeric: Numeric) -> list[Number]:
    if numeric.pinned:
        return list(read_point(point, numeric.task.states).values())
    return read_start(point, numeric.task.vector_field, exactly=False)


def _ends(numeric: Numeric, view: Viewpoint) -> list[tuple[int, int, float]]:
    """Those that the system's region sets to single states. A logarithm needs a positive one."""
    states = numeric.task.states
    found = [(k, 0, view.inward_range(states[k], (0, 0))[0]) for k in numeric.logarithms]
    for g in filter(bounds_a_variable, map(numeric.rounded, numeric.proved_for.constraints.inequalities)):
        place = -g.constant_coefficient() / g.lc()
        found.append((states.index(str(g.lm())), int(g.lc() < 0), view.inward_range(str(g.lm()), (place, place))[0]))
    return found


def _subject(groups: Sequence[Sequence[Numeric]], options: Options, budget: Budget) -> Subject:
    if any(numeric.is_empty for sets in groups for numeric in sets):
        raise _nothing_to_draw()
    if any(numeric.is_everything for sets in groups for numeric in sets):
        raise ValueError("the set is all of space; there is nothing to draw")
    first = groups[0][0]
    states, orbit, dynamics = first.task.states, options.orbit, first.rounded_dynamics()
    ranges = read_ranges(options.ranges, states, "state")
    regions = [Intersection(sets).region(budget) for sets in groups]
    view = Viewpoint(states, regions, dynamics.nominal if dynamics else None)
    if orbit is True and first.local and not isinstance(first.local, RegionOfAttraction) and len(groups[0]) == 1:
        orbit = first.local.point
    start = orbit if isinstance(orbit, bool) else view.inward_point(_start(orbit, first))
    shapes = [_shape(sets, region.seen_from(view.chart)) for sets, region in zip(groups, regions)]
    field, constants = first.task.vector_field, {name: float(x) for name, x in first.pinned.items()}
    motion = None
    if constants.keys() >= {*field.occurring_parameters(), *parameters_of_terms(field)}:
        motion = motion_of(field, dynamics, view.chart, options.inputs, constants)
    walk = walk_on([], first.rounded_region, view.chart)
    windows = {name: view.inward_range(name, ends) for name, ends in ranges.items()}
    styles, ends = styles_for(shapes, options), _ends(first, view)
    shown = options.portrait, isinstance(first.local, RegionOfAttraction)
    return Subject(states, motion, shapes, styles, start, windows, budget, view, walk, (), ends, *shown)


def with_basin(region: Numeric, basin: Numeric, states: Any, **given: Any) -> Graphics:
    """Of a basin that would dwarf the region, only a part is drawn."""
    is_vast = region.fence is None and basin.level > _WIDEST_BASIN * region.level
    shown = replace(basin, level=_WIDEST_BASIN * region.level) if is_vast else basin
    names = [given.pop("legend_label", TrappingRegion.label), "part of the basin" if is_vast else Basin.label]
    for option, default in (("color", COLOURS[1]), ("linestyle", "--")):
        if option in given and not isinstance(given[option], list):
            given[option] = [given[option], default]
    return shadows([[region], [shown]], states, legend_label=names if isinstance(names[0], str) else names[0], **given)


def _plane_numbers(states: Any, known: Sequence[str]) -> list[int]:
    names = chosen_names(known[: 3 if len(known) > _ALL_PLANES else None] if states is None else states, known, "state")
    if len(names) == 1 < len(known):
        raise ValueError("a plane needs two states; for the range of one, use extent()")
    return [known.index(name) for name in names]


def shadows(groups: Sequence[Sequence[Numeric]], states: Any, **given: Any) -> Graphics:
    options, shown = Options.of(given), _plane_numbers(states, groups[0][0].task.states)
    with Budget(options.timeout) as budget:
        return planes.draw(_subject(groups, options, budget), shown, options.figure)


def _window(cloud: Array, others: Sequence[Array]) -> Array:
    """Rows (low, high) around the cloud, and around the near part of each other set of points."""
    middle, width = cloud.mean(axis=0), numpy.ptp(cloud, axis=0) + 1e-3 * (abs(cloud).max() or 1)
    distances = [numpy.linalg.norm((points - middle) / width, axis=1) for points in others]
    near = [points[far <= 1.5 * far.min() + 1] for points, far in zip(others, distances) if len(points)]
    return padded(numpy.vstack([cloud, *near]), 0.15)


def with_start(numeric: Numeric, claim: HoldsStart, states: Any, **given: Any) -> Graphics:
    """With the start, its orbits, and what is avoided. Equations are drawn as thin layers."""
    options, names, ring = Options.of(given), numeric.task.states, ring_of(numeric.task.states)
    field = numeric.system
    with Budget(options.timeout) as budget:
        samples = SampleOrbits(field, claim.start, None, budget, options.inputs, is_drawn=True)
        avoided = claim.avoid.pieces(ring) if claim.avoid else ()
        own = Piece(tuple(filter(None, (-numeric.rounded_excess, numeric.fence, *numeric.rounded_region.inequalities))))
        own, reach = own.on(*numeric.rounded_region.equations), 3 * abs(samples.starts[:1]).max() + 1
        cloud = numpy.vstack([one.points[one.lasts | (abs(one.points).max(axis=1) < reach)] for one in samples.orbits])
        cloud = numpy.vstack([cloud, *[one.points[:1] for one in samples.orbits]])
        if claim.grows and numeric.view is not None:
            inner = FloatPiece(*own.closed, numeric.view).points(_WINDOW_POINTS)
            cloud = numpy.vstack([cloud, unit_ball_of(numeric.view)(inner)])
        window = _window(cloud, [points_of(piece, ring) for piece in avoided])
        chart = box_around(AffineCoordinates(ring), window.T)
        labelled = [(own, claim.label), *[(piece, "start") for piece in claim.start.pieces(ring)]]
        labelled += [(piece, "avoided") for piece in avoided]
        regions = [_region_of(piece, chart) for piece, _ in labelled]
        view = Viewpoint(names, regions[:1], None)
        shapes = [Shape(region.seen_from(view.chart), [], label) for region, (_, label) in zip(regions, labelled)]
        kinds = list({shape.label: shape for shape in shapes}.values())
        styles = dict(zip([shape.label for shape in kinds], styles_for(kinds, options)))
        ranges = {name: (as_exact(low), as_exact(high)) for name, (low, high) in zip(names, window.tolist())}
        ranges |= read_ranges(options.ranges, names, "state")
        inward = unit_ball_of(AffineCoordinates(ring).seen_from(view.chart))
        subject = Subject(
            names,
            None,
            shapes,
            [styles[shape.label] for shape in shapes],
            False,
            {name: view.inward_range(name, ends) for name, ends in ranges.items()},
            budget,
            view,
            walk_on([], Constraints(), view.chart),
            [inward(one.points) for one in samples.orbits if options.orbit is not False],
            _ends(numeric, view),
        )
        return planes.draw(subject, _plane_numbers(states, names), options.figure)


def _region_of(piece: Piece, chart: AffineCoordinates) -> Region:
    points = FloatPiece(*piece.closed, chart).points(_WINDOW_POINTS)
    if len(points) and numpy.ptp(points, axis=0).max() < 1e-6:
        centre = list(map(as_exact, unit_ball_of(chart)(points[0]).tolist()))
        return Region([chart.outward(squared_norm(chart.ring))], 0, AffineCoordinates(chart.ring, centre), is_flat=True)
    return Region(as_upper_bounds(piece.closed, chart) or [-chart.ring.one()], None, chart)


def scene(sets: Sequence[Numeric], states: Any, **given: Any) -> Graphics:
    options = Options.of(given)
    known = sets[0].task.states
    names = chosen_names(known[:3] if states is None else states, known, "state")
    if len(names) != 3:
        raise ValueError(f"plot3d() needs three states, not {len(names)}; for fewer, use plot()")
    with Budget(options.timeout) as budget:
        return space.draw(_subject([sets], options, budget), [known.index(name) for name in names], options.figure)


def of_parameters(sublevel: ByCases, chosen: Any, **options: Any) -> Graphics:
    with Budget(options.pop("timeout", DEFAULT_TIMEOUT)) as budget:
        return _of_parameters(sublevel, chosen, options, budget)


def _of_parameters(sublevel: ByCases, chosen: Any, options: dict[str, Any], budget: Budget) -> Graphics:
    if sublevel.is_empty:
        raise _nothing_to_draw()
    assumptions, free = sublevel.assumptions(budget), sublevel.free
    deciding = sorted_names(set().union(*[tree.free_names(case.condition) for case in sublevel.cases]))
    given = read_ranges(options.pop("ranges", None), free, "parameter")
    ranges = {name: (float(low), float(high)) for name, (low, high) in given.items()}
    if chosen is not None:
        names = chosen_names(chosen, free, "parameter")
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
        is_quadric = degree_in(sublevel.task.candidate, sublevel.task.states) == 2
        return parameters.radius_curve(
            cases, allowed, names[0], ranges.get(names[0]), is_quadric, sublevel.task, options
        )
    return parameters.case_map(cases, allowed, names, ranges, sublevel.task, options)
