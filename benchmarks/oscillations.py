"""Periodic orbits, beside shooting in SciPy, which proves nothing; and beside CAPD, if its example has been built."""

import json
import os
import subprocess
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import numpy
from published_models import biomodel_texts
from sage.all import RDF, SR, fast_callable
from scipy.integrate import solve_ivp
from scipy.optimize import root
from timing import duration, row, spread, timed

from sage_qebounds import PeriodicOrbit, PolynomialSystem, UndecidedError

CAPD, CAPD_ORBITS = "SAGE_QEBOUNDS_CAPD", 116  # the variable names the program LorenzPeriodicOrbit
LIMIT = 60


def by_shooting(system: PolynomialSystem, point: Any, period: float) -> float:
    """The start moves across the flow."""
    rights = [fast_callable(SR(f), vars=[*map(SR, system.states())], domain=RDF) for f in system.field().values()]

    def slope(_: float, x: Any) -> list[float]:
        return [f(*x) for f in rights]

    def gaps(z: Any) -> Any:
        end = solve_ivp(slope, (0, z[-1]), z[:-1], "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
        return [*(end - z[:-1]), (z[:-1] - point) @ numpy.array(slope(0, point))]

    return root(gaps, [*point, period]).x[-1]


def digits(orbit: PeriodicOrbit) -> float:
    return -numpy.log10(float(orbit.period().relative_diameter()))


def described(orbit: PeriodicOrbit) -> str:
    seconds, verdict = timed(orbit.certificate().verify)
    return f"{digits(orbit):.1f} digits, checked in {duration(seconds)}: {verdict}"


def typed(name: str, system: PolynomialSystem, point: Any, period: float) -> None:
    rough = float(f"{period:.3g}")
    peers = {"from the point alone": partial(system.periodic_orbit, point)}
    peers["SciPy, unproved"] = partial(by_shooting, system, point, rough)
    row(name, partial(system.periodic_orbit, point, period=rough), peers, described)


def lorenz(folder: Path, system: PolynomialSystem) -> None:
    ours, checks, found = [], [], []
    for known in json.loads((folder / "cycles.json").read_text())["lorenz"]:
        begun, orbit = time.perf_counter(), system.periodic_orbit(known["point"], period=known["period"])
        ours.append((proved := time.perf_counter()) - begun)
        is_checked = orbit.certificate().verify()
        checks.append(time.perf_counter() - proved)
        misses = (
            orbit.period().center() / known["period"] - 1,
            orbit.multipliers()[0].center() / known["multiplier"] - 1,
        )
        found += [digits(orbit)] * bool(is_checked and abs(misses[0]) < 1e-7 and abs(misses[1]) < 1e-4)
    print(f"Lorenz: {len(found)} of {len(ours)} agree, with at least {min(found):.1f} digits; {spread(ours)}")
    print(f"    the checker: {spread(checks)}")
    if program := os.environ.get(CAPD):
        seconds, _ = timed(partial(subprocess.run, [program], capture_output=True, check=True))
        print(f"    CAPD: {duration(seconds / CAPD_ORBITS)} on average, where we take {duration(numpy.mean(ours))}")


def biomodels(folder: Path) -> None:
    """Each from its file and its initial state."""
    texts, counts, times = biomodel_texts(folder), Counter[str](), []
    for name, known in json.loads((folder / "cycles.json").read_text())["biomodels"].items():
        begun = time.perf_counter()
        try:
            orbit = PolynomialSystem(texts[name]).periodic_orbit(ring=False, timeout=LIMIT)
        except UndecidedError as error:
            print(f"    {name}: {error.reason}", flush=True)
            continue
        times.append(time.perf_counter() - begun)
        counts["agree with libRoadRunner"] += bool(abs(orbit.period().center() / known["period"] - 1) < 1e-3)
        counts["have eight digits"] += digits(orbit) >= 8
        counts["attract"] += "an attracting" in str(orbit)
    print(f"BioModels: {len(times)} proved; {'; '.join(f'{count} {what}' for what, count in counts.items())}")
    print(f"    from file to orbit: {spread(times)}")
