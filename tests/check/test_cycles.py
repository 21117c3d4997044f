"""The hypotheses of Poincaré and Bendixson's theorem."""

from fractions import Fraction

import pytest
from support import stored, verified


def times(factor):
    """Which changes only the speed, where it is positive."""
    return lambda data: data["system"].update(field=[["*", factor, right] for right in data["system"]["field"]])


@pytest.mark.parametrize(
    "change",
    [
        times("-1"),
        times(["^", ["+", "x", "-1"], "2"]),
        times(["+", "2", ["heav", "x"]]),
        lambda data: data["claims"][0].update(inside=["0", "0"]),
        lambda data: data["claims"][0].update(gamma="1000"),
        lambda data: data["claims"][0].update(gamma="-1"),
        lambda data: data["claims"][0]["V"].update({"1": str(Fraction(data["claims"][0]["V"]["1"]) + 2)}),
        lambda data: data["system"].update(inputs=[{"name": "u", "low": "0", "high": "1"}]),
    ],
)
@pytest.mark.quick_cases(1)
def test_the_checker_needs_every_hypothesis(change):
    data = stored("v5_ring")
    change(data)
    assert not verified(data)
