"""A whole certificate: the methods of proof, and the kinds of claim that each of them has."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from . import (
    absorbing,
    attraction,
    bifurcations,
    boxes,
    conserved,
    convergence,
    cycles,
    energy,
    energy_level,
    equilibria,
    orbits,
    persistence,
    quantities,
    range_format,
    ranges,
    reaching,
    squares,
    theorems,
    trapping,
    version_1,
)
from .expressions import expression_text
from .format import (
    Claim,
    Content,
    Kind,
    need,
    require_keys,
)
from .polynomials import (
    Tick,
    written,
)
from .squares import assumptions


class _Method(NamedTuple):
    read_system: Callable[[Any], tuple[dict[str, Any], dict[str, Any]]]
    right_side: Callable[[Any], str]
    is_well_posed: Callable[[Content, Tick], bool] = lambda content, tick: True


_METHODS = {
    "squares": _Method(squares.read_system, written, squares.is_well_posed),
    "boxes": _Method(boxes.read_system, expression_text),
    "steps": _Method(range_format.read_system, expression_text),
    "intervals": _Method(equilibria.read_system, expression_text),
}
COLLECTION = "collection"
_MODULES = [absorbing, quantities, trapping, attraction, reaching, cycles, convergence, ranges, equilibria]
_MODULES += [bifurcations, persistence, theorems, energy, energy_level, orbits, conserved]
KINDS: dict[tuple[str, str], Kind] = {key: kind for module in _MODULES for key, kind in module.KINDS.items()}


def _collection(data: dict[str, Any]) -> Content:
    """Whole certificates, each with its own system. It claims what they claim, and nothing of them together."""
    require_keys(data, "the file", "format version method certificates", "note")
    need(data["version"] > 9 and isinstance(data.get("note", ""), str), "its version or its note is wrong")
    need(isinstance(parts := data["certificates"], list) and parts, "it has no list of certificates")
    for part in parts:
        need(isinstance(part, dict) and part.get("method") != COLLECTION, "a part is no single certificate")
        is_known = part.get("format") == data["format"] and type(part.get("version")) is int
        need(is_known and 9 < part["version"] <= data["version"], "a part has another format or version")
    return Content(COLLECTION, {}, {}, [{"kind": COLLECTION, "content": parse(part)} for part in parts])


def parse(data: dict[str, Any]) -> Content:
    if data.get("method") == COLLECTION:
        return _collection(data)
    if data.get("version") == 1:
        data = data | {"claims": version_1.claims_of(data)}
    else:
        require_keys(data, "the file", "format version system claims", "note method" if data["version"] > 4 else "note")
    method = data.get("method", "boxes" if data["version"] == 4 else "squares")
    need(isinstance(data.get("note", ""), str), "the note is not text")
    need(method in list(_METHODS) and (method != "intervals" or data["version"] > 6), "its method is unknown")
    content = Content(method, *_METHODS[method].read_system(data["system"]), [])
    need(isinstance(data["claims"], list) and data["claims"], "it has no list of claims")
    kinds, claims = tuple(kind for own, kind in KINDS if own == method), []
    for claim in data["claims"]:
        need(isinstance(claim, dict) and claim.get("kind") in kinds, f"a claim is of none of the kinds {kinds}")
        claims.append(KINDS[method, claim["kind"]].read(claim, content, data))
    for claim in claims:
        for index in [*claim.get("within", ()), *[entry["claim"] for entry in [claim.get("entry")] if entry]]:
            is_set = index < len(claims) and claims[index].keys().isdisjoint(("quantity", "point"))
            need(is_set, "within or entry numbers no claim of a set")
    need(data["version"] >= 6 or not assumptions(content), "before version 6, nothing is assumed")
    return content._replace(claims=claims)


def holds(claim: Claim, content: Content, tick: Tick) -> bool:
    """Whether one claim follows, given the others and that the system is well posed."""
    return KINDS[content.method, claim["kind"]].holds(claim, content, tick)


def verify(content: Content, tick: Tick = lambda: None) -> bool:
    """Whether every claim follows."""
    if content.method == COLLECTION:
        return all(verify(part["content"], tick) for part in content.claims)
    if any(one["low"] > one["high"] for one in content.system.get("inputs", ())):
        return False  # with no input at all, every claim would be empty
    is_well_posed = _METHODS[content.method].is_well_posed(content, tick)
    return is_well_posed and all(holds(claim, content, tick) for claim in content.claims)


def in_words(claim: Claim, content: Content) -> str:
    return KINDS[content.method, claim["kind"]].in_words(claim, content)


def describe(content: Content) -> str:
    """The system and the claims. This does not say that they are true."""
    if content.method == COLLECTION:
        return "\n\n".join(describe(part["content"]) for part in content.claims)
    system = content.system
    bottoms = [*([system["divisor"]["D"]] if "divisor" in system else []), *system.get("poles", ())]
    form = "/".join(["({})", *[f"({written(p)})" for p in bottoms]]) if bottoms else "{}"
    write = _METHODS[content.method].right_side
    equations = [f"   {name}' = {form.format(write(right))}" for name, right in content.field.items()]
    equations += [f"for every input {one['low']} <= {one['name']} <= {one['high']}" for one in system.get("inputs", ())]
    equations += [f"where {name} is time, from 0" for name in system.get("time", ())]
    region = [f"   {written(one['g'])} >= 0" for one in system.get("inequalities", ())]
    region += [f"   {written(one['h'])} = 0" for one in system.get("equations", ())]
    if region:
        equations += ["no solution leaves this region, and all sets and solutions below are those within it:", *region]
    equations += [f"taking as given, without a proof here, that {one}" for one in assumptions(content)]
    claims = [f"{k}. {in_words(claim, content)}" for k, claim in enumerate(content.claims, 1)]
    return "\n".join(["For the system", *equations, *claims])
