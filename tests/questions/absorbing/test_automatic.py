"""Bounds from the equations alone, checked by their certificates and by integrated orbits."""

import pytest
from generators import dissipative_problem, rotated_lorenz
from published import WITH_ELLIPSOID, WITHOUT_ELLIPSOID, published
from sage.all import QQ, dumps, loads

from sage_qebounds import Certificate, LyapunovBoundProblem, NoBoundError, PolynomialSystem, UndecidedError, systems
from sage_qebounds.questions.absorbing import question as absorbing


def check(result, system, start, duration=60):
    assert Certificate.from_json(result.certificate().to_json()).verify()
    assert all(point in result for point in system.trajectory(start, duration, points=400)[200:])


def test_the_smallest_lorenz_ellipsoid(classic):
    bound = classic.find_bound()
    assert 219_592 < float(bound.volume()) < 219_600
    assert LyapunovBoundProblem(classic, bound.candidate()).holds(bound.level())
    assert bound.certificate().level() == bound.level()
    check(bound, classic, [100, -100, 0])


@pytest.mark.parametrize("name", WITH_ELLIPSOID)
@pytest.mark.quick_cases(1)
def test_published_systems_have_an_ellipsoid(name):
    system, start = published(name)
    bound = system.find_bound()
    assert bound.is_compact()
    check(bound, system, start, 20)


@pytest.mark.parametrize(
    "system",
    [
        lambda: systems.lorenz_haken(s=10, r=28, b="8/3", d="1/2"),
        lambda: systems.detuned_lorenz_haken(s=2, r=20, b="1/4", d="1/2"),
        systems.chua,
        lambda: systems.lorenz96(8, F=8),
        lambda: PolynomialSystem({"x": "10*(y/1000 - x)", "y": "28000*x - y - 10^7*x*z", "z": "x*y/10^7 - 8/3*z"}),
    ],
    ids=["haken", "detuned", "chua", "lorenz96", "badly scaled"],
)
@pytest.mark.slow
def test_other_ellipsoids(system):
    system = system()
    check(system.find_bound(), system, [QQ(k + 1) / 1000 for k in range(len(system.states()))])


@pytest.mark.slow
def test_higher_degrees_are_tighter(classic):
    quartic, sextic = classic.find_bound(4), classic.find_bound(6)
    assert sextic.volume() < quartic.volume() < 100_000
    check(sextic, classic, [1, 1, 1])
    assert loads(dumps(sextic)).certificate() == sextic.certificate()
    assert "<= x3 <= 49 (sampled" in str(sextic), "the thin tips reach beyond the attractor's 48.36"
    low, high = quartic.extent("x3")
    assert -10 < float(low) < 0
    assert 48.36162 < float(high) < 60


@pytest.mark.parametrize(("state", "reach"), [("x1", 19.82554), ("x2", 27.68746), ("x3", 48.36162)])
@pytest.mark.slow
def test_upper_bounds_are_within_a_thousandth_of_the_attractor(classic, state, reach):
    result = classic.upper_bound(state, degree=6)
    assert reach <= QQ(result.level()) <= reach * 1.001
    assert result.certificate().verify()


def test_a_stable_equilibrium_is_found_as_a_point():
    system = PolynomialSystem({"x": "10^6 - 3*x", "y": "x - y"})
    assert system.find_bound().extent("y") == (QQ(10**6) / 3, QQ(10**6) / 3)
    assert system.find_enclosure().volume() == 0


def test_an_upper_bound_of_a_constant(classic):
    assert 3 <= QQ(classic.upper_bound(3).level()) < 3.001


def test_an_upper_bound_without_a_compact_set():
    result = PolynomialSystem({"x": "1 - x", "y": "y"}).upper_bound("x", degree=2)
    assert 1 <= QQ(result.level()) < 1.001
    assert result.certificate().verify()


def test_existence_for_all_time_is_proved_and_not_assumed():
    with pytest.raises(UndecidedError, match="exist for all time"):
        PolynomialSystem({"x": "1 - x", "y": "y^2"}).upper_bound("x")


@pytest.mark.slow
def test_an_enclosure_of_degree_six(classic):
    enclosure = classic.find_enclosure(6)
    assert enclosure.volume() < 23_100
    # The unstable manifold of the origin is the hardest part of the attractor to keep.
    assert all(point in enclosure for point in classic.trajectory([1e-6, 2e-6, 0], 5, points=1000)[100:])
    check(enclosure, classic, [1, 1, 1])


@pytest.mark.parametrize("name", WITHOUT_ELLIPSOID)
def test_no_ellipsoid_is_proved(name):
    with pytest.raises(NoBoundError, match="no quadratic V meets the global condition"):
        published(name)[0].find_bound()


@pytest.mark.parametrize("name", ["Rossler", "NoseHoover"])
@pytest.mark.parametrize("degree", [4, 6])
@pytest.mark.quick_cases(1)
def test_unbounded_orbits_never_get_a_bound(name, degree):
    system = published(name)[0]
    for search in (system.find_bound, system.find_enclosure, lambda degree: system.upper_bound("x3^2", degree)):
        with pytest.raises(UndecidedError):
            search(degree)


@pytest.mark.parametrize("degree", [0, 3, 2.0, 14])
def test_a_bad_degree(classic, degree):
    with pytest.raises((ValueError, TypeError), match="degree"):
        classic.find_bound(degree)


def test_parameters_need_values():
    with pytest.raises(ValueError, match="needs a value for b, r, s"):
        systems.lorenz().find_bound(4)


def test_only_the_global_condition_is_refuted():
    with pytest.raises(NoBoundError, match="global condition") as caught:
        PolynomialSystem({"x": "-x", "y": "-y + x^2"}).find_bound()
    assert "no absorbing" not in str(caught.value)


@pytest.mark.parametrize("copies", [1, 2])
def test_cancellation_up_to_rounding_is_called_that(copies):
    with pytest.raises(NoBoundError, match="cancel only up to rounding"):
        rotated_lorenz(copies)[0].find_bound()


@pytest.mark.parametrize(
    ("equations", "candidate"),
    [
        ("x' = -y + 1.5x^2 - 0.5x^3; y' = 3x - y", "3*x^2 + y^2"),
        (
            "x' = -(z + 10^6)^2 - 10x - 5y - 5(z + 10^6); y' = 5x - 2(y + 10^6); z' = (z + 10^6)*x + 5x - (z + 10^6)",
            "x^2 + y^2 + (z + 10^6)^2",
        ),
        ("x' = 10^200 - x", "(x - 10^200)^2"),
        ("x' = 1 - x - x^3/10^12 + x^2/10^7", "x^2"),
    ],
)
@pytest.mark.quick_cases(2)
def test_the_search_does_as_well_as_a_candidate(equations, candidate):
    found, given = PolynomialSystem(equations).find_bound(), LyapunovBoundProblem(equations, candidate).bound()
    assert found.certificate().verify()
    assert float(found.volume()) <= 1.001 * float(given.volume())


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_the_search_finds_an_ellipsoid_where_a_simple_one_has_a_certificate(seed):
    field, candidate = dissipative_problem(seed)
    given = LyapunovBoundProblem(field, candidate, form="exponential").bound()
    assert given.certificate().verify()
    found = PolynomialSystem(field).find_bound()
    assert found.certificate().verify()
    assert float(found.volume()) <= 1.001 * float(given.volume())


def test_a_time_out_returns_the_set_that_was_proved_before(classic, monkeypatch):
    def until_the_time_is_up(search, *_):
        search.budget._deadline = 0
        search.budget.check("tightening")

    monkeypatch.setattr(absorbing, "_tightened", until_the_time_is_up)
    bound = classic.find_bound(4)
    assert bound.certificate().verify()
    assert "cut short, since the time limit of 60 s ran out" in repr(bound)


def test_a_search_that_fails_does_not_blame_the_time(classic, monkeypatch):
    monkeypatch.setattr(absorbing, "_tightened", lambda *_: ())
    assert repr(classic.find_bound(4)).endswith("The search at degree 4 ended with no proof.")


def test_an_upper_bound_for_the_jet_engine():
    system = PolynomialSystem("x' = -y - 1.5x^2 - 0.5x^3; y' = 3x - y")
    result = system.upper_bound("x")
    assert result.certificate().verify()
    assert system.trajectory([3, 3], 40)[2500:, 0].max() <= float(result.level()) < 1
