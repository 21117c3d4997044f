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
    "budget": "runtime.budget",
    "equilibria": "model.equilibria",
    "floats": "numerics",
    "floats.estimate": "numerics.estimate",
    "geometry": "sets.geometry",
    "inputs": "parsing",
    "inputs.names": "parsing.names",
    "intersection": "sets.intersection",
    "isolation": "runtime.isolation",
    "levels.closed_form": "levels.parametric.closed_form",
    "levels.definite": "levels.parametric.definite",
    "levels.pencil": "levels.quadratic.pencil",
    "levels.results": "levels.outcomes",
    "levels.thresholds": "levels.parametric.thresholds",
    "limits": "runtime.limits",
    "logic.roots": "algebra.roots",
    "pictures": "display.pictures",
    "plotting": "display.plotting",
    "points": "model.points",
    "proofs": "sets.proofs",
    "qe.process": "runtime.programs",
    "search.fenced": "search.programs.fence",
    "search.surroundings": "search.trapping.surroundings",
    "search.worker": "search.parameters.worker",
    "sublevel": "sets.sublevel",
    "summary": "display.summary",
    "watchdog": "runtime.interrupts",
    "wording": "display.wording",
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
