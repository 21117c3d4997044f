"""Sets that a cover with boxes proves."""

import pytest
from support import changed, content_of, stored, verified


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("trapping", ("claims", 0, "rim"), "1000"),
        ("trapping", ("claims", 0, "rim"), "-1/100"),
        ("trapping", ("claims", 0, "gamma"), "-1000"),
        ("trapping", ("claims", 0, "logarithms"), []),
        ("trapping", ("claims", 0, "centre", 0), "3"),
        ("trapping", ("claims", 0, "axes"), [["1", "1"], ["1", "1"]]),
        ("trapping", ("claims", 0, "V", "xi1"), "9"),
        ("trapping", ("system", "field", 1), "y"),
        ("trapping", ("system", "field", 1), ["log", ["+", "x", "-1"]]),
        ("attraction", ("claims", 0, "gamma"), "3"),
        ("attraction", ("claims", 0, "core"), [["1", "0"], ["0", "1"]]),
        ("attraction", ("claims", 0, "core"), [["0", "0"], ["0", "0"]]),
        ("attraction", ("claims", 0, "centre", 0), "1"),
        ("attraction", ("system", "inputs"), [{"name": "u", "low": "0", "high": "1"}]),
        ("ceiling", ("claims", 0, "gamma"), "1"),
        ("ceiling", ("claims", 1, "gamma"), "-1000"),
    ],
)
@pytest.mark.quick_cases(2)
def test_a_false_claim_is_rejected(name, path, value):
    data = stored(f"v4_{name}")
    assert not verified(changed(data, path, value))


@pytest.mark.parametrize("value", [None, 7, "x +", [], [[]], ["exp"], ["^", "x", "y"], {"x": 1}, "9" * 5000, True])
def test_a_damaged_file_is_refused(value):
    data = stored("v4_ceiling")
    paths = [("system", "field", 0), ("claims", 0), *[("claims", k, key) for k in (0, 1) for key in data["claims"][k]]]
    for path in paths:
        if (path[-1], value) not in (("logarithms", []), ("cuts", "")):
            with pytest.raises(ValueError, match="damaged"):
                content_of(changed(data, path, value))
