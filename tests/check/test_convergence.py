"""LaSalle's principle, step by step."""

import pytest
from support import content_of, stored, verified

from sage_qebounds import checker


def without(key, place):
    return lambda claim: claim[key].pop(place)


@pytest.mark.parametrize(
    "change",
    [
        without("bounds", 0),
        without("positive", 0),
        without("steps", 0),
        without("steps", -1),
        lambda claim: claim["point"].reverse(),
        lambda claim: [one.update(stated=False) for one in claim["positive"]],
        lambda claim: claim["bounds"][0]["function"]["logarithms"].pop(),
        lambda claim: claim["bounds"][0].update(alpha={"1": "1"}),
        lambda claim: claim["steps"][0]["sum"]["means"].pop(),
        lambda claim: claim["steps"][-1].update(sum={"terms": claim["steps"][-1]["sum"]["terms"]}),
    ],
)
def test_the_checker_needs_every_part(change):
    data = stored("v5_convergence")
    change(data["claims"][0])
    assert not verified(data)


@pytest.mark.parametrize(
    "change",
    [
        lambda steps: steps.pop(0),
        lambda steps: steps[0].pop("alpha"),
        lambda steps: steps[0].update(alpha={"1": "2"}),
        lambda steps: steps[0]["g"].update({"1": "1/2"}),
        lambda steps: steps.insert(1, steps.pop(0)),
    ],
)
def test_the_checker_needs_a_cap_before_its_use(change):
    data = stored("v5_cap")
    change(data["claims"][0]["steps"])
    assert not verified(data)


def is_accepted(field, steps, bounds):
    claim = {"kind": "convergence", "point": [{}], "positive": [], "bounds": bounds, "steps": steps}
    data = {"format": checker.FORMAT, "version": 5, "system": {"states": ["x"], "field": [field]}, "claims": [claim]}
    return verified(data)


def test_identities_that_hold_and_prove_nothing_are_rejected():
    def square(weight):
        return {"terms": [{"weight": {"1": weight}, "where": [], "base": {"x": "1"}}]}

    def proves(rate, weight, height="1"):
        function = {"V": {"x^2": height}}
        bound = {"function": function, "alpha": {}, "fall": square(weight), "growth": square(height)}
        return is_accepted({"x": rate}, [{"function": function, "sum": square(weight)}], [bound])

    assert proves("-1", "2")
    assert not proves("1", "-2") and not proves("0", "0") and not proves("1", "2", "-1")
    assert not is_accepted({"x": "1"}, [{"function": {"V": {"x^2": "-1"}}, "sum": square("2")}], [])
    bounded = {"function": {"V": {"x^2": "1"}}, "alpha": {}, "fall": {}, "growth": square("1")}
    assert not is_accepted({}, [{"sum": square("1") | {"rest": {"x^2": "-1"}}}], [bounded])
    assert not is_accepted({}, [{"of": {}, "fact": {"x": "1"}, "sum": {"rest": {"x": "-1"}}}], [bounded])


@pytest.mark.parametrize(("rate", "is_valid"), [(1, True), (0, False)])
def test_a_cap_needs_a_positive_rate(rate, is_valid):
    """For x' = -rate*x, caps on both sides of 0 would settle x."""

    def term(weight, *where):
        return {"weight": {"1": str(weight)}, "where": list(where), "base": {"1": "1"}}

    def square(weight):
        return {"terms": [term(weight) | {"base": {"x": "1"}}]}

    sides = [{"x": "1"}, {"x": "-1"}]
    steps = [{"g": g, "alpha": {"1": str(rate)}, "sum": {}} for g in sides]
    steps.append({"sum": {"terms": [term(1, g) for g in sides]}})
    bound = {"function": {"V": {"x^2": "1"}}, "alpha": {}, "fall": square(2 * rate), "growth": square(1)}
    assert is_accepted({"x": str(-rate)}, steps, [bound]) == is_valid


@pytest.mark.parametrize("coefficients", [[], ["0"], ["1"], ["-2", "0", "2"], ["2", "0", "1"]])
def test_a_root_must_exist(coefficients):
    data = stored("v5_root")
    data["claims"][0]["root"]["coefficients"] = coefficients
    assert not verified(data)


def test_the_other_root_is_no_limit():
    data = stored("v5_root")
    data["claims"][0]["root"] |= {"low": "7/5", "high": "3/2"}
    assert not verified(data)


@pytest.mark.parametrize(
    "change",
    [
        lambda system, claim: claim.pop("repelled"),
        lambda system, claim: system.pop("poles"),
        lambda system, claim: system["poles"].append({"S": "1"}),
        lambda system, claim: system["poles"][0].update({"1": "-1"}),
        lambda system, claim: claim["repelled"][0].update(least={"1": "3"}),
        lambda system, claim: claim["repelled"][0].update(where=[]),
        lambda system, claim: claim["repelled"][0]["speed"].update({"S": "-2"}),
        lambda system, claim: claim["bounds"][1]["speed"].update({"1": "1"}),
        lambda system, claim: claim["bounds"][1].pop("where"),
        lambda system, claim: claim.update(bounds=[]),
    ],
)
def test_poles_need_every_part(change):
    data = stored("v5_poles")
    change(data["system"], data["claims"][0])
    assert not verified(data)


def test_no_other_claim_allows_for_poles():
    data = stored("v5_peak")
    data["system"]["poles"] = [{data["system"]["states"][0]: "1"}]
    with pytest.raises(ValueError, match="only a claim of convergence"):
        content_of(data)
