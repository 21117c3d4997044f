"""One row of the report: our time, and that of a peer measured in the same run."""

import statistics
import time
from collections.abc import Callable
from typing import Any

from sage_qebounds import UndecidedError

Work = Callable[[], Any]
Describe = Callable[[Any], str]
ENOUGH_SECONDS = 1.5


def timed(work: Work) -> tuple[float, Any]:
    """The median time of warm calls, and the result. A call that takes seconds is made once."""
    times = []
    while sum(times) < ENOUGH_SECONDS and len(times) < 200:
        start = time.perf_counter()
        try:
            result = work()
        except UndecidedError as error:
            return time.perf_counter() - start, error
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:] or times), result


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def cell(work: Work, describe: Describe | None = None) -> tuple[float | None, str]:
    seconds, result = timed(work)
    if isinstance(result, UndecidedError):
        return None, f"undecided after {duration(seconds)}"
    return seconds, duration(seconds) + (f", {describe(result)}" if describe else "")


def row(name: str, work: Work, peers: dict[str, Any], describe: Describe | None = None) -> None:
    """``peers`` maps a name to a call, or to a call and a description of its result."""
    seconds, text = cell(work, describe)
    print(f"{name}: {text}", flush=True)
    for peer, call in peers.items():
        theirs, text = cell(*call) if isinstance(call, tuple) else cell(call)
        print(f"    {peer}: {text}" + (f" [{theirs / seconds:.3g} x]" if theirs and seconds else ""), flush=True)


def spread(seconds: list[float]) -> str:
    return f"median {duration(statistics.median(seconds))}, longest {duration(max(seconds))}"
