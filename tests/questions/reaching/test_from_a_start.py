"""Peaks and invariant sets, against integrated orbits; and the checker against claims that are false."""

import json

import numpy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from orbits import orbits_from
from published import peaks
from sage.all import dumps, latex, loads, sqrt
from support import DATA

from sage_qebounds import Certificate, Formula, PolynomialSystem, UndecidedError
from sage_qebounds.qe.routes import is_satisfiable
from sage_qebounds.runtime.budget import Budget

S = PolynomialSystem
PENDULUM = "x' = y; y' = -sin(x) - y/2"


def data_of(result):
    return json.loads(result.certificate().to_json())


@pytest.mark.parametrize("name", ["Duffing", "SIR", pytest.param("Lorenz", marks=pytest.mark.slow)])
def test_published_peaks(name):
    system, quantity, start, peak = peaks()[name]
    assert peak <= system.peak_bound(quantity, start).level() <= 1.001 * peak


@pytest.mark.slow
def test_a_peak_from_a_disc():
    system, quantity, start, peak = peaks()["Transient growth"]
    assert peak <= system.peak_bound(quantity, start).level() <= 1.001 * peak


@settings(max_examples=4)
@given(st.integers(1, 4), st.integers(1, 3), st.integers(-2, 2), st.integers(1, 3))
@pytest.mark.slow
def test_a_peak_is_just_above_the_orbit(stiffness, damping, x, y):
    system = S(f"x' = y; y' = -{stiffness} x - {damping} y/2 - x^3")
    highest = system.trajectory((x, y), 20, points=20001)[:, 0].max()
    assert highest - 1e-7 <= system.peak_bound("x", (x, y)).level() <= highest + 0.01


@pytest.mark.parametrize(
    ("equations", "start", "options", "peak", "room"),
    [
        ("x' = -x", 1, {}, 1, 0),
        ("x' = x^2", "0 <= x <= 1", {"until": 0.5}, 2, 1e-3),
        ("x' = 1/(1 + y^2) - x; y' = x - y", (0, 0), {}, 0.75474, 1e-3),
        pytest.param("x' = exp(x)", 0, {"until": 0.5}, 0.693147, 1e-2, marks=pytest.mark.slow),
        pytest.param(PENDULUM, (0, 1.5), {}, 1.1101, 1e-2, marks=pytest.mark.slow),
    ],
)
@pytest.mark.quick_cases(1)
def test_peaks_with_a_horizon_denominators_and_functions(equations, start, options, peak, room):
    bound = S(equations).peak_bound("x", start, **options)
    assert peak <= bound.level() <= peak + room
    assert loads(dumps(bound)) == bound and str(loads(dumps(bound))) == str(bound)
    assert Certificate.from_json(bound.certificate().to_json()).verify()


@pytest.mark.parametrize("recovered", [0, 1e-20, 1e-9])
def test_a_state_that_starts_next_to_zero_sets_no_scale(recovered):
    system = S("S' = -3 S I/1000; I' = 3 S I/1000 - I; R' = I", assume="S, I, R >= 0")
    peak = 1000 - 1000 / 3 * (1 + numpy.log(2.97))
    assert system.trajectory((990, 10, recovered), 10, points=20001)[:, 1].max() == pytest.approx(peak, rel=1e-6)


def test_a_start_with_an_equation():
    system = S("x' = y; y' = -x - y/2 - x^3")
    highest = orbits_from(system, [(0, 2)], 1.5)[:, 0, 0].max()
    assert highest <= system.peak_bound("x", "x = 0 and 1 <= y <= 2").level() <= 1.001 * highest


def test_a_peak_for_every_input():
    bound = S("x' = u - x", inputs={"u": (-1, 2)}).peak_bound("x", 0)
    assert bound.level() == 2 and "for every input u between -1 and 2" in str(bound)
    assert "for every input $u$ between $-1$ and $2$" in latex(bound)


SAFE = [
    ("x' = -x + x y; y' = -y", "x >= 1/2 and y^2 <= 1", "x <= 0"),
    ("x' = x - x^3 + y - x y^2; y' = -x + y - x^2 y - y^3", "x^2 + y^2 < 1/16", "x < -1 or y > 1"),
    ("x' = y z; y' = x z; z' = x y", "x = 1 and y = 2 and z = 3", "x = 5 and y^2 = 27 and z^2 = 34"),
    ("x' = -y^3; y' = x - x^3", "x >= 2 and y^2 <= 1", "x < 1"),
    ("x' = -x; y' = y", "x != 0 and y > 0", "y = 0"),
    ("x' = y; y' = -x + x^3/3 - y", "(x - 3/2)^2 + y^2 <= 1/4", "(x + 1)^2 + (y + 1)^2 <= 4/25"),
]


@pytest.mark.parametrize(("equations", "start", "avoid"), SAFE)
@pytest.mark.quick_cases(1)
def test_the_set_separates(equations, start, avoid):
    safe = S(equations).invariant_set(start, avoid)
    assert safe.certificate().verify() and loads(dumps(safe)) == safe
    if safe.candidate().degree() <= 4:
        for empty in (Formula(start) & ~safe.formula(), Formula(avoid) & safe.formula()):
            assert not is_satisfiable(empty._node, Budget(60))


@pytest.mark.slow
@pytest.mark.parametrize(("equations", "start"), [("x' = y; y' = -x - x^3 - y/2", (1, 0)), (PENDULUM, (1, 0))])
def test_a_small_set_holds_its_orbits_and_serves_as_within(equations, start):
    system = S(equations)
    small, orbit = system.invariant_set(start), system.trajectory(start, 30, points=60)
    assert small.is_compact() and all(tuple(point) in small for point in orbit)
    assert small.volume() < 1.3 * numpy.ptp(orbit, axis=0).prod()
    assert system.upper_bound("x", degree=2, within=small).level() < orbit[:, 0].max() + 0.2
    assert small.plot() is not None


def test_no_orbit_leaves_a_set_with_several_barriers():
    system = S("S' = -3 S I; I' = 3 S I - I", assume="S, I >= 0")
    small = system.invariant_set((0.99, 0.01), degree=2)
    starts = [p for p in numpy.random.default_rng(0).uniform(0, 1, (80, 2)) if tuple(p) in small][:8]
    assert len(starts) == 8 and all(tuple(p) in small for p in orbits_from(system, starts, 3)[::9].reshape(-1, 2))
    assert (small & system.invariant_set((0.9, 0.1), avoid="I >= 2")).certificate().verify()


def test_an_irrational_start():
    ring = S("x' = y; y' = -x").invariant_set((sqrt(2), 0))
    assert (1, 1) in ring and (1, 0) not in ring and "holds (sqrt(2), 0)" in str(ring)


def test_an_orbit_that_reaches_avoid_is_reported():
    for avoid in ("x <= 1/2", "x = 1/2"):
        with pytest.raises(UndecidedError, match=r"orbit from \(1\) reaches avoid at t = 0.69"):
            S("x' = -x").invariant_set(1, avoid)
    with pytest.raises(UndecidedError, match="escapes after t = 0.99.*until="):
        S("x' = x^2").peak_bound("x", 1)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (-1, "outside the region"),
        ("x^2 <= 1", "outside the region, which needs x >= 0: it holds x = -"),
        ("x > 1 and x < 0", "start is empty"),
        ("x > a", "only the states x, but it has a"),
        ("exists y: x = y^2", "without quantifiers"),
        (None, "start is None"),
    ],
)
def test_bad_starts(start, message):
    for ask in (lambda s: s.peak_bound("x", start), lambda s: s.invariant_set(start)):
        with pytest.raises(ValueError, match=message):
            ask(S("x' = -x", assume="x >= 0"))


def test_the_weak_condition_is_not_enough():
    """x' = -1 leaves x^3 >= 0, although the derivative -3 x^2 vanishes with it."""
    data = data_of(S("x' = 1").invariant_set("x^3 >= 0", "x^3 < 0"))
    data["system"]["field"] = [{"1": "-1"}]
    (barrier,) = data["claims"][0]["barriers"]
    for kept in (barrier["kept"], {"proof": {"squares": []}, "on": [{"x": "1"}]}):
        assert not Certificate(
            data | {"claims": [data["claims"][0] | {"barriers": [barrier | {"kept": kept}]}]}
        ).verify()


@pytest.mark.parametrize(
    ("name", "words", "typeset"),
    [
        ("invariant", "holds the set where (x - 3/2)^2 + y^2 <= 1/4 and misses that where", r"\leq \frac{4}{25}$}"),
        ("invariant_boxes", "misses that where 5*x + 6 <= 0 or y > 1", r"$5 x + 6 \leq 0 \lor y > 1$"),
        ("peak", "up to the time 1/2 along every solution that starts where x = 1, while it exists", "$x = 1$"),
        ("peak_boxes", "x <= 0.71787 up to the time 1/2", r"$x \leq \frac{71787}{100000}$"),
    ],
)
def test_certificates_print_their_start(name, words, typeset):
    certificate = Certificate.from_json((DATA / f"certificate_v5_{name}.json").read_text())
    assert words in repr(certificate) and typeset in latex(certificate)


def test_strictness_is_checked():
    data = data_of(S("x' = -x").invariant_set("x > 0", "x <= 0"))
    claim = data["claims"][0]
    assert not Certificate(data | {"claims": [claim | {"start": [{"nonnegative": [{"x": "1"}]}]}]}).verify()
    assert not Certificate(
        data | {"claims": [claim | {"barriers": [claim["barriers"][0] | {"strict": False}]}]}
    ).verify()


@pytest.mark.parametrize(
    ("equations", "start", "peak"), [("x' = 1", (0,), 2), ("x' = 0", (1,), 1), ("x' = 1; y' = 2", (1, 0), 3)]
)
def test_a_constant_field(equations, start, peak):
    assert PolynomialSystem(equations).peak_bound("x", start=start, until=2).level() == peak
