"""The module paths that the manuals and pickles of earlier releases name. This file imports no Sage."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PACKAGE = __name__.partition(".")[0]
_MOVED = {
    "aliases": "algebra.aliases",
    "bound": "questions.bounds.bound",
    "budget": "runtime.budget",
    "certificate": "results.certificate",
    "convergence": "questions.convergence.result",
    "enclosure": "questions.bounds.enclosure",
    "equilibria": "questions.equilibria.points",
    "floats": "numerics",
    "floats.estimate": "numerics.estimate",
    "formula": "results.formula",
    "geometry": "results.sets.geometry",
    "inputs": "parsing",
    "inputs.names": "parsing.names",
    "intersection": "results.sets.intersection",
    "isolation": "runtime.isolation",
    "levels": "provers.exact",
    "levels.closed_form": "provers.exact.parametric.closed_form",
    "levels.definite": "provers.exact.parametric.definite",
    "levels.pencil": "provers.exact.quadratic",
    "levels.results": "provers.exact.outcomes",
    "levels.thresholds": "provers.exact.parametric.thresholds",
    "limits": "runtime.limits",
    "logic.roots": "algebra.roots",
    "pictures": "results.plotting.pictures",
    "plotting": "results.plotting",
    "points": "model.points",
    "proofs": "questions.bounds.evidence",
    "qe.process": "runtime.children",
    "ranges": "questions.ranges.result",
    "sublevel": "results.sets.sublevel",
    "summary": "results.display.summary",
    "upper_bound": "questions.quantities.result",
    "watchdog": "runtime.interrupts",
    "wording": "results.display.wording",
}


class OldRecord:
    """Takes the attributes of an internal object from an old pickle, until its owner converts it."""

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name)


class OldTuple(tuple):
    def __new__(cls, *items: Any) -> OldTuple:
        return super().__new__(cls, items)


_RECORDS: dict[str, dict[str, type]] = {
    "sublevel": {"Numeric": OldRecord, "ByCases": OldRecord},
    "proofs": {"Proof": OldTuple},
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self, is_package=True) if package == _PACKAGE and rest in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.partition(".")[2]
        moved = import_module(f"{_PACKAGE}.{_MOVED[old]}")
        vars(module).update({name: value for name, value in vars(moved).items() if not name.startswith("__")})
        vars(module).update(_RECORDS.get(old, {}))


def install() -> None:
    # First, since an upgrade in place can leave an empty folder under an old name.
    sys.meta_path.insert(0, _Forwarder())
