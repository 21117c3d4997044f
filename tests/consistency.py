"""Whether two parts of a report with numbers contradict each other. They come from different provers."""

import contextlib

import numpy

from sage_qebounds import Convergence, NoBoundError, Persistence, Ranges, UndecidedError


def _inside(pairs, ranges):
    """Each pair has the least and the greatest value of a state."""
    ends = [[float(end) for end in pair] for _, pair in ranges.items()]
    return all(
        low - 1e-7 * abs(low) - 1e-30 <= a and b <= high + 1e-7 * abs(high) + 1e-30
        for (a, b), (low, high) in zip(pairs, ends)
    )


def contradictions(system, report, timeout=10):
    found, states = [one for _, one in report.results()], [*map(str, system.states())]
    listed = dict(report.results()).get("equilibria", [])
    points = [(numpy.array([*map(float, one)]), one.kind()) for one in listed if not one.dimension()]
    cycles = [[[*map(float, report["orbit"].range(x))] for x in states]] if "orbit" in report else []
    limits = [one for one in found if isinstance(one, Convergence)]
    targets = [numpy.array([*map(float, one.equilibrium())]) for one in limits if one._proved.point]
    for ranges in (one for one in found if isinstance(one, Ranges)):
        of_all = ranges._derivation.start is None  # from a start, only what its solution tends to must be inside
        for point in [point for point, _ in points if of_all] + [x for x in targets if of_all or (x > 0).all()]:
            if not _inside(zip(point, point), ranges):
                yield f"the equilibrium {point} is outside the ranges"
        if not all(_inside(cycle, ranges) for cycle in cycles):
            yield "the cycle is outside the ranges"
    for target in targets:
        if any(kind.startswith("stable") and not numpy.allclose(point, target, 1e-6, 0) for point, kind in points):
            yield "a stable equilibrium is not the limit"
    if (
        limits
        and listed
        and listed.is_complete()
        and len(points) == len(listed)
        and all(x == "unstable node" for _, x in points)
    ):
        yield "solutions converge, and each equilibrium repels"
    if "not every solution converges" in str(report) and any(kind.startswith("stable") for _, kind in points):
        yield "an equilibrium is stable, and each is said to be unstable"
    for floors in (one._proved.floors for one in found if isinstance(one, Persistence)):
        lows = [point for point, kind in points if kind.startswith("stable") or (point > 0).all()]
        for low in [*lows, *[[pair[0] for pair in cycle] for cycle in cycles]]:
            if any(value <= 0 or value < float(floors.get(x, 0)) for x, value in zip(states, low)):
                yield f"{low} is below the floors"
    if cycles:  # the report does not ask this
        with contextlib.suppress(UndecidedError, NoBoundError, ValueError):
            yield f"there is a cycle, and {system.converges(start=system.initial_state(), timeout=timeout)}"
