"""The polynomial systems of the dysts catalogue (William Gilpin, MIT licence), each from its own point."""

import contextlib
import time
import warnings
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import sympy
from timing import duration, spread

from sage_qebounds import PolynomialSystem, UndecidedError


def polynomial_systems() -> Iterator[tuple[str, dict[Any, Any], list[float]]]:
    """A right side that takes symbols, and gives polynomials without the time."""
    with warnings.catch_warnings(action="ignore"):
        from dysts import flows, systems

    for name in systems.get_attractor_list("continuous_no_delay"):
        model = getattr(flows, name)()
        states = sympy.symbols(f"x1:{len(model.ic) + 1}")
        with contextlib.suppress(TypeError, ValueError, AttributeError, IndexError, sympy.PolynomialError):
            rights = [
                sympy.Poly(f, *states).as_expr() for f in model._rhs(*states, sympy.Symbol("t"), *model.param_list)
            ]
            if all(f.free_symbols <= {*states} for f in rights):
                yield name, dict(zip(states, rights)), model.ic.tolist()


def dysts() -> None:
    """Each is trapping_region(x0), with its default minute."""
    if not find_spec("dysts"):
        print("skipped; pip install dysts==0.96")
        return
    times, failures = [], []
    for name, field, point in polynomial_systems():
        begun = time.perf_counter()
        try:
            PolynomialSystem(field).trapping_region(point)
            times.append(time.perf_counter() - begun)
        except (UndecidedError, ValueError) as error:
            failures.append(name)
            print(f"    {name}, after {duration(time.perf_counter() - begun)}: {str(error)[:120]}", flush=True)
    print(f"dysts: {len(times)} of {len(times) + len(failures)} get a region; {spread(times)}")
