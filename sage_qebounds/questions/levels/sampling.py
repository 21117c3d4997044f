"""The paper's Monte Carlo search. All draws are made first, so who proves them cannot change the result."""

from __future__ import annotations

import contextlib
import math
import pickle
import random
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from itertools import islice
from typing import Any, TypeAlias

from sage.all import QQ
from sage.misc.randstate import current_randstate

from ...algebra.aliases import Rational
from ...errors import NoBoundError, UndecidedError
from ...model.task import Task
from ...parsing.expansion import read_rational
from ...parsing.names import by_known_name
from ...parsing.numbers import as_count
from ...provers.exact.numeric import least_level
from ...provers.exact.outcomes import Least
from ...results.sets.sublevel import ProvedSet, at_least_level, value_expression
from ...runtime import interrupts, limits
from ...runtime.budget import QUIET_SECONDS, Budget, progress_bar
from ..common.settings import Sampling
from . import worker

Draw: TypeAlias = dict[str, Rational]
Outcome: TypeAlias = Least | str  # or why there is none


def _read_ranges(task: Task, ranges: Any) -> dict[str, tuple[Rational, Rational]]:
    if not isinstance(ranges, Mapping):
        raise TypeError(f"ranges must be a dict from parameters to (low, high), not {type(ranges).__name__}")
    result = {}
    for name, ends in by_known_name(ranges, task.parameters, "parameter").items():
        if not isinstance(ends, (tuple, list)) or len(ends) != 2:
            raise ValueError(f"the range of {name} must be a pair (low, high), not {ends!r}")
        low, high = (read_rational(end, f"an end of the range of {name}") for end in ends)
        result[name] = low, high
        if low > high:
            raise ValueError(f"the range of {name} is empty, since {low} > {high}; swap its ends")
    if shared := [name for name in task.vector_field.occurring_parameters() if name in (*task.unknowns, *result)]:
        raise ValueError(
            f"{shared[0]} is a parameter of the system, and bounds on different systems cannot be intersected; "
            "give it a value with subs()"
        )
    if missing := [name for name in task.unknowns if name not in result]:
        raise ValueError(f"{missing[0]} has no range; add it to ranges, or give it a value with subs()")
    return dict(sorted(result.items()))


def _draws(ranges: dict[str, tuple[Rational, Rational]], count: int, seed: int) -> Generator[Draw, None, None]:
    chance, grids = random.Random(seed), {}
    for name, (low, high) in ranges.items():
        step = QQ(10) ** (((high - low) or QQ.one()).n().log10().floor() - Sampling.GRID_DIGITS)
        grids[name] = low, step, int((high - low) / step) + 1
    for _ in range(count):
        yield {name: low + step * int(chance.random() * size) for name, (low, step, size) in grids.items()}


def _outcome(task: Task, draw: Draw, engine: str, budget: Budget) -> Outcome:
    try:
        drawn = task.subs(draw)
    except ValueError:  # it breaks the assumptions
        return "inadmissible"
    try:
        return least_level(drawn, engine, budget.share(at_most=limits.DEFAULT_TIMEOUT), explain=False)
    except NoBoundError:
        return "inadmissible"
    except UndecidedError:
        return "undecided" if budget.remaining() else "unfinished"


def serve(job: bytes) -> bytes:
    """The outcomes of the first few draws. A job is short, so that a run that stops leaves the pool free."""
    task, draws, engine, deadline = pickle.loads(job)
    outcomes: list[Outcome] = []
    started = time.time()
    if deadline > started:
        with contextlib.suppress(UndecidedError), Budget(deadline - started) as budget:
            budget.silence()
            for draw in draws:
                outcomes.append(_outcome(task, draw, engine, budget))
                if time.time() > min(started + Sampling.JOB_SECONDS, deadline):
                    break
    return pickle.dumps(outcomes)


Results: TypeAlias = Generator[tuple[int, Draw, Outcome], None, None]


def _in_turn(task: Task, draws: Any, engine: str, budget: Budget) -> Results:
    for index, draw in enumerate(draws):
        if not budget.remaining():
            return
        yield index, draw, _outcome(task, draw, engine, budget)


def _by_executor(task: Task, draws: Any, count: int, engine: str, budget: Budget, executor: Any) -> Results:
    size, owner = min(math.ceil(count / Sampling.JOBS), Sampling.LARGEST_JOB), uuid.uuid4().hex
    deadline = time.time() + budget.remaining()  # by the wall clock, which other processes share
    waiting = ((start, list(islice(draws, size))) for start in range(0, count, size))
    running: dict[Any, tuple[int, list[Draw]]] = {}

    def submit(start: int, chunk: list[Draw]) -> None:
        running[executor.submit(worker.run, pickle.dumps((task, chunk, engine, deadline)), owner)] = start, chunk

    try:
        while budget.remaining():
            for job in islice(waiting, Sampling.JOBS_IN_FLIGHT - len(running)):
                submit(*job)
            if not running:
                return
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                start, chunk = running.pop(future)
                outcomes = pickle.loads(future.result())
                yield from zip(range(start, count), chunk, outcomes)
                if chunk[len(outcomes) :]:
                    submit(start + len(outcomes), chunk[len(outcomes) :])
    except BrokenExecutor as error:
        raise UndecidedError(f"the executor has stopped working ({error})", "start a new one") from error
    finally:
        for future in running:
            future.cancel()
        worker.stop_helpers(owner)


def monte_carlo(
    task: Task, ranges: Any, samples: Any, seed: Any, executor: Any, engine: str, budget: Budget
) -> tuple[list[ProvedSet], dict[str, int]]:
    ends, count = _read_ranges(task, ranges), as_count(samples, "samples", 1, limits.MAX_SAMPLES)
    seed = current_randstate().python_random().getrandbits(64) if seed is None else as_count(seed, "seed", 0, 2**128)
    executor = executor.get_executor() if hasattr(executor, "get_executor") else executor  # a Dask client
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor, not {type(executor).__name__}")
    draws = _draws(ends, count, seed)
    results = (
        _in_turn(task, draws, engine, budget)
        if executor is None
        else _by_executor(task, draws, count, engine, budget, executor)
    )
    bounds: dict[int, ProvedSet] = {}
    others = Counter({"inadmissible": 0, "undecided": 0})
    budget.silence()
    try:
        with contextlib.closing(results), progress_bar(total=count, unit="draw", delay=QUIET_SECONDS / 4) as bar:
            for index, draw, outcome in results:
                if isinstance(outcome, Least):
                    values = {name: value_expression(value) for name, value in draw.items()}
                    bounds[index] = ProvedSet(at_least_level(task.subs(draw), outcome), values)
                else:
                    others[outcome] += 1
                bar.update()
    except (KeyboardInterrupt, UndecidedError) as error:
        interrupts.settle(error)
        if not bounds:
            raise
    others["unfinished"] = count - len(bounds) - others["inadmissible"] - others["undecided"]
    if not bounds:
        tally = ", ".join(f"{number} {kind}" for kind, number in others.items() if number)
        advice = "try a larger timeout=" if others["unfinished"] else "admissible() tells where the bounds are"
        raise UndecidedError(f"no draw gave a bound ({tally})", f"{advice}")
    if others["unfinished"]:
        warnings.warn(f"stopped early: {others['unfinished']} of {count} draws are unfinished", stacklevel=4)
    return [bounds[index] for index in sorted(bounds)], dict(others)
