"""Arguments for the steps of a certificate of version 5, which had none. The checker does not trust them."""

import math
from typing import Any

from ...check.format import Content
from ...check.polynomials import Tick
from . import arguments
from .arithmetic import ZERO
from .replay import Condition, Problem, Replay, Step


def _conditions(records: list[dict[str, Any]]) -> list[Condition]:
    return [Condition(one["weights"], one["level"], one.get("strict", False)) for one in records]


def claim_data(content: Content, tick: Tick) -> dict[str, Any] | None:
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
    return arguments.claim_data(Replay(problem, tick), steps)
