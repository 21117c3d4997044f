r"""
Exact, proved bounds on the trajectories of ODEs.

::

    sage: from sage_qebounds import *
    sage: system = PolynomialSystem({"x": "1 - x - y^2", "y": "x*y - y"})
    sage: LyapunovBoundProblem(system, "x^2 + y^2").bound()
    The set V <= 1 is compact, invariant and attracting.
      V = x^2 + y^2
"""

from importlib import import_module
from typing import Any

from .runtime import old_paths

__version__ = "0.4.0"
old_paths.install()

# Names load on first use, so that a worker thread can import the package without starting Sage.
_MODULES = {
    "PolynomialSystem": "system",
    "LyapunovBoundProblem": "problem",
    "Result": "results.result",
    "Bound": "questions.bounds.bound",
    "Enclosure": "questions.bounds.enclosure",
    "UpperBound": "questions.quantities.result",
    "Ranges": "questions.ranges.result",
    "Convergence": "questions.convergence.result",
    "EnergyBasin": "questions.attraction.energy_basin",
    "Persistence": "questions.persistence.result",
    "Equilibria": "questions.equilibria.result",
    "Equilibrium": "questions.equilibria.result",
    "Bifurcations": "questions.bifurcations.result",
    "Bifurcation": "questions.bifurcations.result",
    "PeriodicOrbit": "questions.orbits.result",
    "CycleRing": "questions.cycles.result",
    "Report": "questions.report.result",
    "Fact": "questions.report.facts",
    "Estimate": "numerics.estimate",
    "Certificate": "results.certificate",
    "Formula": "results.formula",
    "forall": "results.formula",
    "exists": "results.formula",
    "real_root": "symbolic.indexed_root",
    "plot_bounds": "questions.bounds.enclosure",
    "NoBoundError": "errors",
    "NoOptimumError": "errors",
    "RejectedProofError": "errors",
    "UnstableError": "errors",
    "UndecidedError": "errors",
}
__all__ = [*_MODULES, "systems"]


def __getattr__(name: str) -> Any:
    if name == "systems":
        return import_module(".systems", __name__)
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def _restore(version: int, data: Any) -> Any:
    """Every pickle names this function, so it stays here."""
    for module in (
        ".problem",
        ".questions.report.facts",
        ".results.sets.basins",
        ".results.sets.subdivided",
    ):  # and with them all that can be stored
        import_module(module, __name__)
    from .algebra import storage
    from .runtime.calls import without_assumptions

    if version > storage.VERSION:
        raise ValueError(f"the stored object has version {version}, newer than {storage.VERSION}; upgrade {__name__}")
    with without_assumptions():
        return storage.decoded(data)
