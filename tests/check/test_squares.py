"""Claims that rest on identities with sums of squares."""

import contextlib
import json
from fractions import Fraction

import pytest
from support import DATA, changed, places, stored, verified

from sage_qebounds import checker


@pytest.mark.parametrize("path", sorted(DATA.glob("certificate_v[123][._]*json")), ids=lambda path: path.name)
@pytest.mark.quick_cases(5)
def test_changing_any_number_is_rejected(path):
    """Only identities are that sensitive; the strict inequalities of boxes have mutations of their own."""
    data = json.loads(path.read_text())
    for place, value in places(data):
        # The growth of a linear V is the identity 0 = 0, which holds in any coordinates.
        is_free = {"growth", "coordinates"} <= set(place) and "linear" in data["claims"][place[1]]["growth"]
        words = {
            "format",
            "version",
            "note",
            "states",
            "name",
            "kind",
            "within",
            "contraction",
            "products",
            "linear",
            "claim",
        }
        if not isinstance(value, (dict, list)) and not is_free and words.isdisjoint(place):
            assert not verified(changed(data, place, str(Fraction(value) - Fraction(1, 10**12)))), place


@pytest.mark.parametrize("rate", ["0", "-1", "1000"])
def test_a_core_must_contract_at_its_rate(rate):
    assert not verified(changed(stored("v2_attraction"), ("claims", 0, "contraction"), rate))


@pytest.mark.parametrize("within", [[], [0], [7]])
def test_a_local_ceiling_does_not_pass_for_another_set(within):
    with contextlib.suppress(ValueError):
        assert not verified(changed(stored("v2_ceiling"), ("claims", 0, "within"), within))


def is_accepted(**entries):
    system = {"states": ["x"], "field": [entries.pop("field")]}
    return verified({"format": checker.FORMAT, "version": 1, "system": system} | entries)


def test_identities_that_hold_and_prove_nothing_are_rejected():
    def square(weight):
        return [{"basis": [{"x": "1"}], "gram": [[weight]]}]

    honest = {"field": {"x": "-1"}, "V": {"x^2": "1"}, "alpha": "1", "gamma": "0", "decay": square("1")}
    assert is_accepted(**honest)
    growing = honest | {"field": {"x": "1"}}
    assert not is_accepted(**growing | {"decay": square("-3")})
    assert not is_accepted(**growing | {"alpha": "-3"})
    assert not is_accepted(**honest | {"growth": {"epsilon": "0", "constant": "0", "squares": square("1")}})
    assert not is_accepted(**honest | {"quantity": {"polynomial": {"x^2": "1"}, "squares": []}})
    assert not is_accepted(**honest | {"further": [{"V": {"x^2": "-1"}, "alpha": "3", "gamma": "0", "decay": []}]})
