"""Reads a certificate of ranges, and says in words what it claims. It is a part of ``range_checker.py``."""

from __future__ import annotations

import importlib
import os
import sys
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any

if __package__:
    from . import box_checker, checker, range_identities
else:
    import box_checker  # type: ignore[no-redef]
    import checker  # type: ignore[no-redef]
    import range_identities  # type: ignore[no-redef]

Record = dict[str, Any]
_LARGEST_TERM = 10**7
# The keys of each object, and what each holds. A key with a question mark may be left out.
_CONDITION = {"weights": "weights", "level": "number", "strict?": "flag"}
_SUM = _CONDITION | {"rest?": "term", "slack?": "term"}
_OBJECTS = {
    "condition": _CONDITION,
    "end": _CONDITION,
    "face": _CONDITION | {"speed?": "term", "speed within?": "term", "pole?": "term", "at first?": "term"},
    "repulsion": _CONDITION | {"speeds?": "term[]", "slack?": "term"},
    "sum": _SUM | {"at first?": "term"},
    "slow sum": _SUM | {"losses?": "loss[]", "products?": "product[]"},
    "polynomial": {"coefficients": "term[]", "height": "number", "cuts?": "number[]"},
    "loss": {"weight": "number", "state": "state", "power": "power"},
    "product": {"known": "term", "bounded": "term", "states": "state[]"},
}
_STEPS = {
    "start": {"conditions": "condition[]", "gives": "end[]"},
    "region": {"conditions": "condition[]", "gives": "end[]"},
    "faces": {"conditions?": "face[]"},
    "comparison": {"conditions": "repulsion[]", "origin?": "number"},
    "total": {
        "conditions": "sum[]",
        "rate?": "number",
        "squares?": "squares",
        "polynomials?": "polynomial{}",
        "gives?": "end[]",
    },
    "growth": {"conditions": "slow sum[]", "squares?": "squares"},
    "cited": {"certificate": "index", "conditions?": "sum[]", "squares?": "squares", "gives?": "end[]"},
    "lasts": {"bases?": "term[]"},
    "limit": {},
}
_STEP_OF_VERSION_5 = {"conditions?": "condition[]", "rate?": "number", "squares?": "weights", "relative?": "flag"}
# Of each operation: its number of parts, and the places of those that are numbers.
_OPERATIONS: dict[str, tuple[int, Sequence[int]]] = {
    **dict.fromkeys(("exp", "log", "sin", "atan", "tanh", "exprel", "abs", "heav"), (1, ())),
    **dict.fromkeys(("given", "over log", "under log"), (1, ())),
    **dict.fromkeys(("pow", "max", "min", "both", "share"), (2, ())),
    "pi": (0, ()),
    "^": (2, [1]),
    "peak": (6, [1, 2, 3, 4]),
    "hump": (4, [1, 2]),
}


def side_of(condition: Record) -> tuple[str, int, Fraction]:
    """For one on a single state: that state, 1 if it is bounded above or else -1, and its end."""
    ((state, weight),) = condition["weights"].items()
    return state, 1 if weight > 0 else -1, condition["level"] / weight


class _Reader:
    def __init__(self, states: Collection[str], names: Collection[str], count: int) -> None:
        self.count = count  # of the certificates that are cited
        self.states, self.names, self.table = states, names, list[range_identities.Node]()

    def term(self, value: Any) -> range_identities.Term:
        """A name, a number, or the place of an earlier entry of the table."""
        if type(value) is int:
            checker.need(0 <= value < len(self.table), "a term refers to no earlier one")
            return self.table[value]
        return value if isinstance(value, str) and value in self.names else checker.rational(value, "a term")

    def add_entry(self, value: Any) -> None:
        checker.need(isinstance(value, list) and value and isinstance(value[0], str), "a term has no operation")
        operation, parts = value[0], list(map(self.term, value[1:]))
        count, numbers = _OPERATIONS.get(operation, (max(len(parts), 1) if operation in ("+", "*") else -1, ()))
        checker.need(len(parts) == count, f"{operation[:20]!r} is no operation with {len(parts)} arguments")
        checker.need(all(isinstance(parts[k], Fraction) for k in numbers), f"{operation} lacks a number")
        powers: list[Any] = [parts[k] for k in range_identities.EXPONENTS.get(operation, ())]
        checker.need(operation == "^" or all(k.denominator == 1 for k in powers), "a power is not whole")
        self.table.append(range_identities.Node(operation, *parts))
        checker.need(self.table[-1].size < _LARGEST_TERM, "a term exceeds the limit of its size")

    def record(self, value: Any, keys: dict[str, str], where: str) -> Record:
        checker.need(isinstance(value, dict), f"{where} is not an object")
        for key in keys:
            checker.need(key in value or key.endswith("?"), f"{where} lacks {key!r}")
        for key in value:
            checker.need(
                f"{key}?" in keys or (key in keys and "?" not in key), f"{where} has the unknown key {key[:40]!r}"
            )
        return {key: self.read(item, keys.get(key) or keys[f"{key}?"], key) for key, item in value.items()}

    def read(self, value: Any, kind: str, where: str) -> Any:
        if kind.endswith("[]"):
            checker.need(isinstance(value, list), f"{where} is not a list")
            return [self.read(item, kind[:-2], where) for item in value]
        if kind.endswith("{}"):
            is_fitting = isinstance(value, dict) and all(x in self.states for x in value)
            checker.need(is_fitting, f"{where} is not an object of states")
            return {x: self.read(item, kind[:-2], where) for x, item in value.items()}
        if kind in ("weights", "squares"):
            table = self.read(value, "number{}", where)
            checker.need(all(table.values()), f"{where} has a zero")
            checker.need(kind == "weights" or all(v > 0 for v in table.values()), "a square has a negative weight")
            return table
        if kind in _OBJECTS:
            found = self.record(value, _OBJECTS[kind], f"an entry of {where}")
            checker.need(
                kind not in ("end", "face", "repulsion") or len(found["weights"]) == 1, "an end has not one state"
            )
            return found
        if kind == "power":
            checker.need((k := checker.rational(value, where)) in range(1, 1000), "a power is no small whole number")
            return k
        checker.need(kind != "index" or (type(value) is int and 0 <= value < self.count), "no certificate is cited")
        checker.need(kind != "flag" or type(value) is bool, f"{where} is neither true nor false")
        checker.need(kind != "state" or (isinstance(value, str) and value in self.states), f"{where} has no state")
        return self.term(value) if kind == "term" else checker.rational(value, where) if kind == "number" else value

    def step(self, value: Any, version: int) -> Record:
        kinds = tuple(kind for kind in _STEPS if version >= 6 or kind not in ("start", "region", "cited"))
        checker.need(isinstance(value, dict) and value.get("kind") in kinds, f"a step is of none of the kinds {kinds}")
        kind, keys = value["kind"], _STEPS[value["kind"]] if version >= 6 else _STEP_OF_VERSION_5
        step = self.record(value, keys | {"kind": "text"}, "a step")
        conditions = step.get("conditions", [])
        checker.need(kind not in ("comparison", "growth") or conditions, "a step has no condition")
        checker.need(
            kind not in ("start", "region", "total") or len(conditions) == 1, f"a {kind} has not one condition"
        )
        is_sum = kind not in ("faces", "comparison") and len(conditions) == 1
        checker.need(is_sum or all(len(one["weights"]) == 1 for one in conditions), "a face has not one state")
        return step


def _claim(given: Any, states: Collection[str], names: Collection[str], version: int) -> Record:
    checker.require_keys(
        given, "a claim", "kind start region steps ranges" + " terms" * (version >= 6), "cited" * (version >= 6)
    )
    is_whole = (
        given["kind"] == "ranges" and isinstance(given["steps"], list) and isinstance(given.get("terms", []), list)
    )
    checker.need(is_whole, "the claim is no list of steps for ranges")
    checker.need(isinstance(cited := given.get("cited", []), list), "cited is not a list")
    for one in cited:
        is_plain = (
            isinstance(one, dict) and one.get("version") in (1, 2, 3, 6) and one.get("method", "squares") == "squares"
        )
        checker.need(is_plain, "a cited certificate is not one by sums of squares")
    reader = _Reader(states, names, len(cited))
    for entry in given.get("terms", ()):
        reader.add_entry(entry)
    claim = {key: reader.read(given[key], "condition[]", key) for key in ("start", "region", "ranges")}
    is_plain = all(len(one["weights"]) == 1 and not one.get("strict") for one in claim["ranges"])
    checker.need(is_plain, "a range has not one state")
    claim["cited"] = list(map(checker.parse, cited))
    return claim | {
        "kind": "ranges",
        "steps": [reader.step(one, version) for one in given["steps"]],
        "version": version,
    }


def parse(data: dict[str, Any]) -> checker.Content:
    """Its field has expressions. The one claim has the ``ranges`` as conditions."""
    names, stated = checker.names_of(data["system"]), data["system"]
    checker.require_keys(stated, "system", "states field inputs", "time")
    time = [stated["time"]] if "time" in stated else []
    checker.need(
        all(isinstance(x, str) and x.isidentifier() and x not in names.variables for x in time), "bad name of time"
    )
    field = box_checker.field_of(stated, variables := names.variables.union(time))
    checker.need(isinstance(data["claims"], list) and len(data["claims"]) == 1, "it has not one claim")
    system = {"inputs": checker.read(stated["inputs"], "input[]", names, "inputs"), "time": time}
    return checker.Content(field, [_claim(data["claims"][0], field, variables, data["version"])], system, by_steps=True)


def with_arguments(content: checker.Content, tick: checker.Tick) -> checker.Content:
    """The steps of version 5 carry no arguments. The package supplies them, and they are checked like any others."""
    (old,) = content.claims
    if old["version"] >= 6:
        return content
    if not __package__:
        sys.path.append(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    try:
        migration = importlib.import_module("sage_qebounds.termwise.migration")
    except ImportError:
        raise ImportError("ranges of version 5 need the folder sage_qebounds, which supplies their arguments") from None
    range_identities.require(data := migration.claim_data(content, tick), "each step of version 5 has an argument")
    new = _claim(data, content.field, {*checker.variables(content), *content.system["time"]}, 6)
    said = [{step["kind"] for step in claim["steps"]} & {"limit", "lasts"} for claim in (old, new)]
    range_identities.require(said[0] == said[1], "the claim is the same")
    return content._replace(claims=[old | {"steps": new["steps"]}])


def conditions_in_words(conditions: Sequence[Record], limits: bool = False) -> str:
    def one(condition: Record) -> str:
        equality = "=" * (not condition.get("strict"))
        if len(condition["weights"]) != 1:
            left = checker.written({(x,): w for x, w in condition["weights"].items()})
            return f"{left} <{equality} {condition['level']}"
        state, side, end = side_of(condition)
        limit, relation = ("limsup ", "<") if side > 0 else ("liminf ", ">")
        return f"{limit * limits}{state} {relation}{equality} {end}"

    return ", ".join(map(one, conditions))


def in_words(claim: Record) -> str:
    kinds = {step["kind"] for step in claim["steps"]}
    which = [
        f"{verb} where {conditions_in_words(claim[key])}"
        for key, verb in (("start", "starts"), ("region", "stays"))
        if claim[key]
    ]
    which += ["exists for all time"] * ("limit" in kinds and "lasts" not in kinds)
    ending = "" if kinds & {"limit", "lasts"} else " while it exists"
    subject = (
        f"Every solution{' that ' * bool(which)}{' and '.join(which)}{' exists for all time, and' * ('lasts' in kinds)}"
    )
    return (
        f"{subject} has {conditions_in_words(claim['ranges'], 'limit' in kinds) or 'no bound that is claimed'}{ending}."
    )
