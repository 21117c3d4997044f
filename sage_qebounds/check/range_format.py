"""Reads a claim of ranges, and says it in words."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from . import identities
from .expressions import Expression, field_of
from .format import (
    VERSION,
    Content,
    Reader,
    need,
    rational,
    require_keys,
    variables,
)
from .polynomials import (
    written,
)

Record = dict[str, Any]

_LARGEST_TERM = 10**7
_CONDITION = "weights:weights level:number strict?:flag"
_SUM = f"{_CONDITION} rest?:term slack?:term"
_OBJECTS = {
    "condition": _CONDITION,
    "end": _CONDITION,
    "face": f"{_CONDITION} speed?:term speed~within?:term pole?:term at~first?:term",
    "repulsion": f"{_CONDITION} speeds?:term[] slack?:term",
    "sum": f"{_SUM} at~first?:term",
    "slow~sum": f"{_SUM} losses?:loss[] products?:product[]",
    "floor": f"{_CONDITION} gain?:term rate?:term known?:term",
    "polynomial": "coefficients:term[] height:number cuts?:number[]",
    "loss": "weight:number state:state power:power",
    "product": "known:term bounded:term states:state[]",
}
_STEPS = {
    "start": "conditions:condition[] gives:end[]",
    "region": "conditions:condition[] gives:end[]",
    "faces": "conditions?:face[]",
    "comparison": "conditions:repulsion[] origin?:number",
    "total": "conditions:sum[] rate?:number squares?:squares polynomials?:polynomial{} gives?:end[]",
    "growth": "conditions:slow~sum[] squares?:squares",
    "cited": "certificate:index conditions?:sum[] squares?:squares gives?:end[]",
    "positive": "conditions:floor[]",
    "lasts": "bases?:term[]",
    "limit": "",
}
_STEP_OF_VERSION_5 = "conditions?:condition[] rate?:number squares?:weights relative?:flag"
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


class _Reader(Reader):
    def __init__(self, content: Content, count: int) -> None:
        super().__init__({"states": list(content.field)}, _OBJECTS)
        self.count = count  # of the certificates that are cited
        self.names, self.table = {*variables(content), *content.system["time"]}, list[identities.Node]()

    def term(self, value: Any) -> identities.Term:
        """A name, a number, or the place of an earlier entry of the table."""
        if type(value) is int:
            need(0 <= value < len(self.table), "a term refers to no earlier one")
            return self.table[value]
        return value if isinstance(value, str) and value in self.names else rational(value, "a term")

    def add_entry(self, value: Any) -> None:
        need(isinstance(value, list) and value and isinstance(value[0], str), "a term has no operation")
        operation, parts = value[0], list(map(self.term, value[1:]))
        count, numbers = _OPERATIONS.get(operation, (max(len(parts), 1) if operation in ("+", "*") else -1, ()))
        need(len(parts) == count, f"{operation[:20]!r} is no operation with {len(parts)} arguments")
        need(all(isinstance(parts[k], Fraction) for k in numbers), f"{operation} lacks a number")
        powers: list[Any] = [parts[k] for k in identities.EXPONENTS.get(operation, ())]
        need(operation == "^" or all(k.denominator == 1 for k in powers), "a power is not whole")
        self.table.append(identities.Node(operation, *parts))
        need(self.table[-1].size < _LARGEST_TERM, "a term exceeds the limit of its size")

    def read(self, value: Any, kind: str, where: str) -> Any:
        if kind.endswith("{}"):
            need(isinstance(value, dict) and value.keys() <= self.states, f"{where} is not an object of states")
            return {x: self.read(item, kind[:-2], where) for x, item in value.items()}
        if kind in ("weights", "squares"):
            table = self.read(value, "number{}", where)
            need(all(table.values()), f"{where} has a zero")
            need(kind == "weights" or all(v > 0 for v in table.values()), "a square has a negative weight")
            return table
        if kind == "power":
            need((k := rational(value, where)) in range(1, 1000), "a power is no small whole number")
            return k
        need(kind != "index" or (type(value) is int and 0 <= value < self.count), "no certificate is cited")
        need(kind != "state" or (isinstance(value, str) and value in self.states), f"{where} has no state")
        found = self.term(value) if kind == "term" else super().read(value, kind, where)
        is_end = kind in ("end", "face", "repulsion", "floor")
        need(not is_end or len(found["weights"]) == 1, "an end has not one state")  # type: ignore[index]
        return found

    def step(self, value: Any, version: int) -> Record:
        kinds = tuple(kind for kind in _STEPS if version >= 6 or kind not in ("start", "region", "cited"))
        kinds = tuple(kind for kind in kinds if version >= 9 or kind != "positive")
        need(isinstance(value, dict) and value.get("kind") in kinds, f"a step is of none of the kinds {kinds}")
        kind, keys = value["kind"], _STEPS[value["kind"]] if version >= 6 else _STEP_OF_VERSION_5
        step = self.record(value, f"kind:name {keys}", "a step")
        conditions = step.get("conditions", [])
        need(kind not in ("comparison", "growth") or conditions, "a step has no condition")
        need(kind not in ("start", "region", "total") or len(conditions) == 1, f"a {kind} has not one condition")
        is_sum = kind not in ("faces", "comparison") and len(conditions) == 1
        need(is_sum or all(len(one["weights"]) == 1 for one in conditions), "a face has not one state")
        return step


def read_claim(given: Record, content: Content, data: dict[str, Any]) -> Record:
    """It has the ``ranges`` as conditions."""
    from .certificates import parse  # which knows this kind of claim too

    version = data["version"]
    need(len(data["claims"]) == 1, "it has not one claim")
    require_keys(
        given, "a claim", "kind start region steps ranges" + " terms" * (version >= 6), "cited" * (version >= 6)
    )
    is_whole = (
        given["kind"] == "ranges" and isinstance(given["steps"], list) and isinstance(given.get("terms", []), list)
    )
    need(is_whole, "the claim is no list of steps for ranges")
    need(isinstance(cited := given.get("cited", []), list), "cited is not a list")
    for one in cited:
        is_known = isinstance(one, dict) and one.get("version") in (1, 2, 3, *range(6, VERSION + 1))
        need(
            is_known and one.get("method", "squares") == "squares", "a cited certificate is not one by sums of squares"
        )
    reader = _Reader(content, len(cited))
    for entry in given.get("terms", ()):
        reader.add_entry(entry)
    claim = {key: reader.read(given[key], "condition[]", key) for key in ("start", "region", "ranges")}
    is_plain = all(len(one["weights"]) == 1 and not one.get("strict") for one in claim["ranges"])
    need(is_plain, "a range has not one state")
    claim["cited"] = list(map(parse, cited))
    return claim | {
        "kind": "ranges",
        "steps": [reader.step(one, version) for one in given["steps"]],
        "version": version,
    }


def with_steps_of(given: Record | None, content: Content) -> Content:
    """For a claim of version 5, whose steps have no arguments. It stays as it is unless these say the same."""
    (old,) = content.claims
    new = old if given is None else read_claim(given, content, {"version": 6, "claims": [given]})
    said = [{step["kind"] for step in claim["steps"]} & {"limit", "lasts"} for claim in (old, new)]
    return (
        content._replace(claims=[old | {key: new[key] for key in ("steps", "version")}])
        if said[0] == said[1]
        else content
    )


def read_system(stated: Any) -> tuple[dict[str, Expression], dict[str, Any]]:
    reader = Reader(stated)
    require_keys(stated, "system", "states field inputs", "time")
    time = [stated["time"]] if "time" in stated else []
    need(all(isinstance(x, str) and x.isidentifier() and x not in reader.variables for x in time), "bad name of time")
    inputs = reader.read(stated["inputs"], "input[]", "inputs")
    return field_of(stated, reader.variables.union(time)), {"inputs": inputs, "time": time}


def conditions_in_words(conditions: Sequence[Record], limits: bool = False) -> str:
    def one(condition: Record) -> str:
        equality = "=" * (not condition.get("strict"))
        if len(condition["weights"]) != 1:
            left = written({(x,): w for x, w in condition["weights"].items()})
            return f"{left} <{equality} {condition['level']}"
        state, side, end = side_of(condition)
        limit, relation = ("limsup ", "<") if side > 0 else ("liminf ", ">")
        return f"{limit * limits}{state} {relation}{equality} {end}"

    return ", ".join(map(one, conditions))


def in_words(claim: Record, content: Content) -> str:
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
