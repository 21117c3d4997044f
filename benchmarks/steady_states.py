"""Equilibria, beside SymPy's solve and libRoadRunner's steady state. Neither peer says anything of stability."""

import contextlib
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import libsbml
import numpy
import roadrunner
import sympy
from published_models import biomodel_texts, selections_of
from sage.all import SR
from timing import Work, row, spread

from sage_qebounds import Equilibria, Equilibrium, NoBoundError, PolynomialSystem, UndecidedError
from sage_qebounds.runtime.budget import Budget
from sage_qebounds.runtime.isolation import cap_memory, isolated

LIMIT = 10  # seconds for each published model, and for a peer
SAMPLED = 10  # SymPy gets one model in so many, since it often takes all its time


def limited(work: Work) -> Any:
    """A peer may hang, or crash."""

    def capped() -> Any:
        cap_memory()
        with contextlib.suppress(Exception):
            return work()

    return isolated(capped, Budget(LIMIT), "running a peer")


def by_sympy(system: PolynomialSystem, start: Any = None) -> int:
    """How many solutions it gives, whether or not they are real and in the region."""
    rights = [SR(right) for right in system.field().values()]
    at = dict(zip(map(SR, system.states()), start or ()))
    totals = [SR(law) - SR(law).subs(at) for law in system.conserved_quantities()] if start else []
    return len(sympy.solve([x._sympy_() for x in rights + totals], [SR(x)._sympy_() for x in system.states()]))


def as_sbml(system: PolynomialSystem, start: Any) -> str:
    """With 1 for each parameter."""
    model = (document := libsbml.SBMLDocument(3, 2)).createModel()
    for name, value in (*zip(system.states(), start), *[(name, 1) for name in system.parameters()]):
        parameter = model.createParameter()
        parameter.setId(str(name))
        parameter.setValue(value)
        parameter.setConstant(False)
    for name, right in system.field().items():
        rule = model.createRateRule()
        rule.setVariable(str(name))
        rule.setMath(libsbml.parseL3Formula(sympy.sstr(SR(right)._sympy_()).replace("**", "^")))
    return libsbml.writeSBMLToString(document)


def by_roadrunner(text: str) -> int:
    runner = roadrunner.RoadRunner(text)
    runner.conservedMoietyAnalysis = True
    runner.steadyState()
    return 1


def typed(name: str, system: PolynomialSystem, work: Work, start: Any) -> None:
    def count(found: int | None) -> str:
        return "failed" if found is None else f"{found} found"

    def listed(found: Any) -> str:
        return f"{len(found)} found, complete: {found.is_complete()}" if isinstance(found, Equilibria) else "proved"

    peers = {"SymPy": partial(by_sympy, system), "libRoadRunner": partial(by_roadrunner, as_sbml(system, start))}
    row(name, work, {peer: (partial(limited, call), count) for peer, call in peers.items()}, listed)


def resting_point(text: str, states: list[str]) -> tuple[numpy.ndarray, numpy.ndarray] | None:
    """Where libRoadRunner's orbit stays from t = 10^7 to 10^9; and the greatest size of each state on the way."""
    runner, ends, sizes = roadrunner.RoadRunner(text), [], numpy.zeros(len(states))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-9, 1e-18
    for end in 10.0 ** numpy.arange(-2, 10):
        orbit = numpy.array(runner.simulate(end / 10 * bool(ends), end, 50, selections_of(runner, states)))
        ends, sizes = [*ends, orbit[-1]], numpy.maximum(sizes, abs(orbit).max(axis=0))
    before, last = abs(numpy.diff(ends[-3:], axis=0))
    drifts = (last > 5 * before) & (last > 1e-9 * sizes)  # as a huge store does that is used up at a steady rate
    return None if (drifts | (before + last > 1e-6 * sizes)).any() else (ends[-1], sizes)


def is_at(entry: Equilibrium, states: list[str], point: numpy.ndarray, sizes: numpy.ndarray) -> bool:
    """On a curve, the free states take the values of the point."""
    values, room = {SR.var(x): value for x, value in zip(states, point.tolist())}, 1e-4 * sizes + 1e-12 * sizes.max()
    with contextlib.suppress(ValueError, ZeroDivisionError):
        return bool((abs(numpy.array([float(entry[x].subs(values)) for x in states]) - point) <= room).all())
    return False


def stable_ones(found: Equilibria) -> int | None:
    """Curves are not counted, but their stability must be known too."""
    with contextlib.suppress(UndecidedError):
        return sum(bool(stable) for entry in found for stable in [entry.stable()] if not entry.dimension())
    return None


def timed_peer(work: Work) -> tuple[float, bool]:
    begun, answer = time.perf_counter(), None
    with contextlib.suppress(UndecidedError):
        answer = limited(work)
    return time.perf_counter() - begun, answer is not None


def biomodels(folder: Path) -> None:
    """Each from its file, with the conserved totals of its initial state."""
    counts, ours, theirs, symbolic = Counter[str](), [], [], []
    for place, (name, text) in enumerate(biomodel_texts(folder).items()):
        begun, found = time.perf_counter(), None
        system = PolynomialSystem(text)
        with contextlib.suppress(UndecidedError, ValueError):
            found = system.equilibria(start=system.initial_state(), timeout=LIMIT - (time.perf_counter() - begun))
        stable = None if found is None else stable_ones(found)
        ours.append(time.perf_counter() - begun)
        is_done = stable is not None and found.is_complete() and ours[-1] <= LIMIT
        theirs.append(timed_peer(partial(by_roadrunner, text)))
        if place % SAMPLED == 0:
            symbolic.append((*timed_peer(partial(by_sympy, system, system.initial_state())), is_done))
        counts["complete, with stability"] += is_done
        counts["complete, with a curve"] += is_done and any(entry.dimension() for entry in found)
        counts["incomplete, with a proved point"] += not is_done and bool(found)
        if (stable or 0) > 1:
            counts["with several stable states"] += 1
            print(f"    {name}: {stable} stable states", flush=True)
        states = list(map(str, system.states()))
        with contextlib.suppress(UndecidedError):
            if is_done and (rest := limited(partial(resting_point, text, states))):
                is_listed = any(is_at(entry, states, *rest) for entry in found)
                counts["complete, and the orbit rests at a listed point"] += is_listed
                if not is_listed:
                    print(f"    {name}: THE ORBIT RESTS AT NO LISTED POINT", flush=True)
    print(f"BioModels: {len(ours)} read; {'; '.join(f'{count} {what}' for what, count in counts.items())}")
    print(f"    from file to list: {spread(ours)}")
    for peer, (seconds, answers, *own) in (("libRoadRunner", zip(*theirs)), ("SymPy", zip(*symbolic))):
        beside = f", where we complete {sum(own[0])}" if own else ""
        print(f"    {peer}: an answer for {sum(answers)} of {len(answers)}{beside}; {spread(list(seconds))}")


def converging(folder: Path) -> None:
    """The models whose orbit comes to rest, each from its file."""
    counts, ours, theirs = Counter[str](), [], []
    for text in biomodel_texts(folder).values():
        states, begun = list(map(str, PolynomialSystem(text).states())), time.perf_counter()
        with contextlib.suppress(UndecidedError):
            if limited(partial(resting_point, text, states)):
                theirs.append(time.perf_counter() - begun)
                begun, outcome = time.perf_counter(), "proved"
                try:
                    PolynomialSystem(text).converges(timeout=LIMIT)
                except (UndecidedError, NoBoundError, ValueError) as error:
                    outcome = type(error).__name__
                ours.append(time.perf_counter() - begun)
                counts[outcome if ours[-1] <= LIMIT else "over the limit"] += 1
    print(f"BioModels: {len(ours)} come to rest; {'; '.join(f'{count} {what}' for what, count in counts.items())}")
    print(f"    from file to verdict: {spread(ours)}\n    libRoadRunner's one orbit: {spread(theirs)}")
