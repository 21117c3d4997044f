"""A sentence or a message says what was shown about the user's own system, and no more."""

import json
import re

import pytest
from sage.all import QQ, dumps, latex, loads
from support import DATA, run_python

from sage_qebounds import Certificate, NoBoundError, RejectedProofError, systems
from sage_qebounds import LyapunovBoundProblem as Problem
from sage_qebounds import PolynomialSystem as System
from sage_qebounds.check import squares

SWING = System("d' = w; w' = 0.6 - sin(d) - 0.5 w")


@pytest.mark.parametrize("gain", ["1", "a"])
def test_the_vertices_of_a_box_do_not_bound_a_denominator(gain):
    slowed = System(f"x' = ({gain}*u - x)/(1 + (1 - u^2) y^2); y' = 1", inputs={"u": (-1, 1)})
    bound = Problem(slowed, "x^2").bound()
    assert "invariant" in repr(bound) and "attract" not in repr(bound) + latex(bound) and "limsup" not in latex(bound)
    orbit = slowed.subs({"a": 1} if gain == "a" else {}).trajectory((100, 0), 1e5, inputs={"u": 0})
    assert abs(orbit[-1][0] - 20.79) < 0.01


def test_attained_is_said_of_a_point_that_was_checked():
    ranges = {"w": (1, 2), "a": (0, 1), "b": (0, 1), "u": (-1, 1)}
    mean = System("x' = a + b + k w - x - u^2", inputs=ranges).subs(k=0).mean_bound("x", degree=2)
    assert mean.level() == 2 and "attains" in repr(mean)
    # Here the coefficient that bounds -u^2 belongs to no value of u.
    mean = System("x' = (1 - u^2)/(2 + u) - x", inputs={"u": (-1, 1)}).mean_bound("x", degree=2)
    assert mean.level() > 4 - 2 * 3**0.5 and "attain" not in repr(mean)


@pytest.mark.parametrize(("text", "most"), [("x' = -x - sin(cos(t))^2 - cos(sin(t))^2", 0), ("x' = sin(t) - x", 1)])
def test_nothing_is_attained_by_a_relaxed_system(text, most):
    mean = System(text).mean_bound("x", degree=2)
    assert mean.level() <= most and "attain" not in repr(mean) + repr(mean.certificate())


@pytest.mark.parametrize(
    ("right", "ranges", "greatest"),
    [
        ("-x - u^2 - w^2", {"u": (-1, 1), "w": (-1, 1)}, 0),
        ("u - u^3 - x", {"u": (0, 2)}, 2 / 27**0.5),
        ("u w - u^2 - x", {"u": (-1, 1), "w": (0, 1)}, 0.25),
        ("1 - x - u^2 x", {"u": (-1, 2)}, 1),
    ],
)
def test_inputs_that_enter_in_powers_are_bounded_sharply(right, ranges, greatest):
    bound = System(f"x' = {right}", inputs=ranges).upper_bound("x", degree=2)
    assert greatest <= bound.level() < greatest + 1e-3 and bound.certificate().verify()


def test_an_input_with_an_empty_range_is_rejected():
    data = json.loads((DATA / "certificate_v3_mean.json").read_text())
    for low, is_valid in (("0", True), ("2", False)):
        data["system"]["inputs"] = [{"name": "unused", "low": low, "high": "1"}]
        assert Certificate.from_json(json.dumps(data)).verify() is is_valid


def test_an_orbit_that_underflows_does_not_escape():
    region = System("x' = y; y' = -x - m y", inputs={"m": (0.8, 1.2)}).trapping_region((0.5, 0.5))
    assert (0, 0) in region and (0.5, 0.5) in region.basin()


@pytest.mark.parametrize(("system", "x0"), [(SWING, (0.7, 0)), (System("x' = y; y' = x - tanh(2x + 2y)"), (0.1, 0))])
def test_a_local_set_is_of_the_true_system_though_the_relaxed_one_escapes(system, x0):
    region = system.trapping_region(x0, effort=0.05)
    assert system.trajectory(x0, 100)[-1] in region and "input" not in repr(region)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: System("x' = cos(t) - x").region_of_attraction([0]),
        lambda: SWING.equilibria(),
        lambda: Problem(SWING, "d^2 + w^2").bound(),
        lambda: System("x' = sin(cos(x)) - 1 - x", assume="x >= 0"),
        lambda: System("x' = 1/(x^2 + sin(t))").find_bound(),
        lambda: System("x' = sin(1/cos(x))").find_bound(),
        lambda: Problem(System("x' = a x + sin(t)"), "x^2").bound().subs(a=1),
    ],
)
def test_no_message_names_an_input_that_the_user_never_typed(attempt):
    with pytest.raises((ValueError, NoBoundError), match=r"(sin|cos)\(") as caught:
        attempt()
    assert not re.search(r"\bu[0-9]*\b", str(caught.value))


def test_an_optimum_of_a_relaxed_system_says_so():
    problem = Problem(System("x' = 1 + sin(t) - x"), "(x - a)^2")
    assert "only about the relaxed system" in repr(problem.optimize())
    assert "only about the relaxed system" in repr(problem.subs(a=0).bisect())


def test_nothing_is_said_of_the_outside_of_a_region():
    system = System("x' = (4 - x)/(x - 2)", assume="x >= 3")
    assert repr(system.region_of_attraction([4])).startswith(
        "Every solution in the region x >= 3 converges to the equilibrium at (4)."
    )
    assert "largest" not in repr(System("x' = x - x^2", assume="x >= 0").region_of_attraction([1], V="(x - 1)^2"))
    with pytest.raises(ValueError, match="x' = -1/2 there"):
        system.region_of_attraction([6])


def test_latex_states_the_claim():
    cubic = System("x' = x^3 - x")
    region = cubic.trapping_region([0.5], 2)
    for thing, words in {
        cubic.region_of_attraction([0]): "converge to the",
        System("x' = x - x^3").find_bound(4): "invariant and attracting",
        region: "attracts the solutions",
        region.basin(): "approach its part",
        region & region: "invariant",
    }.items():
        assert words in latex(thing).replace("} \\\\\n& \\text{", " ")


def test_a_control_of_pysindy_is_pointed_out():
    fitted = System("(x0)' = 0.500 1 x0 + -1.000 x0^3 + 2.000 u0")
    assert fitted == System("x0' = x0/2 - x0^3 + 2 u0") == System(repr(fitted))
    assert "u0 is a constant parameter" in repr(fitted) and "with_inputs(u0=" in repr(loads(dumps(fitted)))
    assert "with_inputs" not in repr(fitted.with_inputs(u0=(0, 1))) + repr(fitted.subs(u0=1))


@pytest.mark.slow
def test_numpy_does_not_warn_though_the_first_call_loads_it():
    script = """
import warnings
from sage_qebounds import *
from sage_qebounds.runtime.calls import public
warnings.simplefilter("error", RuntimeWarning)
def overflow():
    import numpy
    return numpy.array([1e300]) ** 2
print(public(overflow)())
"""
    assert run_python(script) == "[inf]\n"


CUBIC = System("x' = x - x^3")
SEARCHES = {
    "find_bound": CUBIC.find_bound,
    "on a region": systems.holling().find_bound,
    "find_enclosure": lambda: System("x' = u - x", inputs={"u": (0, 1)}).find_enclosure(2),
    "trapping_region": lambda: CUBIC.trapping_region([2], 2),
    "region_of_attraction": lambda: CUBIC.region_of_attraction([1]),
    "upper_bound": lambda: CUBIC.upper_bound("x", 2),
    "mean_bound": lambda: CUBIC.mean_bound("x", 2),
}


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.quick_cases(2)
def test_a_proof_that_the_checker_rejects_is_never_returned(name, monkeypatch):
    monkeypatch.setattr(squares, "is_semidefinite", lambda *_: False)
    with pytest.raises(RejectedProofError, match="this is a bug"):
        SEARCHES[name]()


def test_short_numbers_are_checked_too(monkeypatch):
    region = CUBIC.trapping_region([2], 4)
    monkeypatch.setattr(squares, "is_semidefinite", lambda *_: False)
    with pytest.raises(RejectedProofError):
        region.n()


def test_results_at_the_edge_of_their_kind():
    everything = System("x' = -x").region_of_attraction([0])
    assert loads(dumps(everything)) == everything
    assert System("x' = x - x^2").region_of_attraction([1], V="(x - 1)^2").certificate().verify()
    assert System("x' = 0", assume="x = 2").mean_bound("x").level() == 2
    with pytest.raises(ValueError, match="does not depend on a, but"):
        Problem({"x": "1 - x + 3*a*y", "y": "-y - a*x"}, "x^2/3 + y^2").bound().n(2)
    assert (0,) in System("x' = -sin(x)").trapping_region((0.5,), 4)


@pytest.mark.parametrize(
    ("text", "region", "greatest"),
    [
        ("x' = 1/3 - x", "x^2 <= 4", QQ(1) / 3),
        ("x' = y; y' = -x - y", "x^2 + y^2 <= 4", 0),
        ("x' = 1 - x - y; y' = x - y", "x^2 + y^2 <= 1", QQ(1) / 2),
        ("x' = 10 - x; y' = x/100 - y", "x^2 + 10000 y^2 <= 90000", 10),
    ],
)
@pytest.mark.quick_cases(1)
def test_a_curved_region_is_certified(text, region, greatest):
    bound = System(text, assume=region).upper_bound("x", degree=2)
    assert greatest <= bound.level() < greatest + 1e-3 and bound.certificate().verify()


@pytest.mark.parametrize("text", ["x' = x^3 - x", "x' = -y; y' = x + (x^2 - 1) y"])
def test_within_a_region_of_attraction_a_quantity_tends_to_its_value_at_rest(text):
    system = System(text)
    region = system.region_of_attraction([0] * len(system.states()))
    assert 0 <= system.upper_bound("x", within=region).level() < 0.002


@pytest.mark.parametrize(
    ("text", "x0"),
    [("x' = x - x^3", [0.5]), ("x' = 1/(1 + x^2) - x", [1]), ("x' = y; y' = -x - x^3", (1, 0)), (None, (1, 1, 1))],
)
@pytest.mark.quick_cases(1)
def test_every_kind_of_trapping_region_is_shortened(text, x0, classic):
    short = (System(text).trapping_region(x0) if text else classic.trapping_region(x0, 2)).n()
    numbers = re.findall(r"(?<![A-Za-z_])\d[\d.]*", repr(short))
    assert max(len(number.replace(".", "").strip("0")) for number in numbers) <= 5 and short.certificate().verify()
