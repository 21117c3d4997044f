"""Arguments for the steps of a certificate of version 5, which had none. The checker does not trust them."""

import math
from typing import Any

from ...check.format import Content
from ...check.polynomials import Tick
from ...check.range_format import read_claim
from . import arguments
from .arithmetic import ZERO
from .replay import Condition, Problem, Replay, Step


def _conditions(records: list[dict[str, Any]]) -> list[Condition]:
    return [Condition(one["weights"], one["level"], one.get("strict", False)) for one in records]


def with_arguments(content: Content, tick: Tick) -> Content:
    """If none are found for the same claim, it stays as it is, and is rejected."""
    (claim,), system = content.claims, content.system
    signals = {u["name"]: (u["low"], u["high"]) for u in system["inputs"]} | dict.fromkeys(
        system["time"], (ZERO, math.inf)
    )
    steps = [
        Step(
            one["kind"],
            _conditions(one.get("conditions", [])),
            one.get("rate", ZERO),
            one.get("squares", {}),
            one.get("relative", False),
        )
        for one in claim["steps"]
    ]
    problem = Problem(content.field, signals, _conditions(claim["start"]), _conditions(claim["region"]))
    if (data := arguments.claim_data(Replay(problem, tick), steps)) is None:
        return content
    new = read_claim(data, content, {"version": 6, "claims": [data]})
    said = [{step["kind"] for step in one["steps"]} & {"limit", "lasts"} for one in (claim, new)]
    return content._replace(claims=[claim | {"steps": new["steps"], "version": 6}]) if said[0] == said[1] else content
