"""Peaks and invariant sets from a start."""

import copy
from fractions import Fraction

import pytest
from support import content_of, stored, verified

from sage_qebounds import checker

CHANGES = {
    "invariant": [
        lambda claim, _: claim["start"].append({}),
        lambda claim, _: claim.update(start=[{}] * len(claim["start"])),
        lambda claim, _: claim.update(avoid=[{}] * len(claim["avoid"])),
        lambda claim, _: claim.update(outside=[]),
        lambda claim, _: claim["barriers"].pop(),
        lambda claim, _: claim.update(reach="1/1000"),
        lambda _, system: system["field"].reverse(),
    ],
    "peak": [
        lambda claim, _: claim.update(gamma=str(Fraction(claim["gamma"]) - Fraction(1, 100))),
        lambda claim, _: claim.update(until="3/4"),
        lambda claim, _: claim.pop("until"),
        lambda claim, _: claim.update(start=[{}]),
        lambda _, system: system["field"].__setitem__(-1, "2" if system["field"][-1] == "1" else {"1": "2"}),
    ],
}


@pytest.mark.parametrize("name", ["invariant", "invariant_boxes", "peak", "peak_boxes"])
def test_a_changed_claim_is_rejected(name):
    data = stored(f"v5_{name}")
    assert ("for as long as it exists" if "peak" in name else "No solution leaves") in checker.describe(
        content_of(data)
    )
    for change in CHANGES[name.split("_")[0]]:
        other = copy.deepcopy(data)
        change(other["claims"][0], other["system"])
        assert not verified(other)
