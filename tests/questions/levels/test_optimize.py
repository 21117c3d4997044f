from itertools import product

import pytest
from generators import parametric_problem
from sage.all import AA, QQ, Infinity, dumps, loads, polygen
from support import V2, V4, V5, same

from sage_qebounds import LyapunovBoundProblem, NoBoundError, NoOptimumError
from sage_qebounds.questions.levels import optimum
from sage_qebounds.runtime.budget import OutOfTime

z = polygen(QQ)
PROVED = "proved to be the global minimum"


@pytest.mark.parametrize(
    ("candidate", "coefficients", "centre", "radius"),
    [
        (V2, [28767819600, -2944547344, 113076480, -1930932, 12371], 36.1176833308308, 38.1636170254629),
        (V4, [106979007744, -7374529792, 190694784, -2192400, 9455], 52.553083214649, 176.530982245299),
    ],
)
def test_the_best_centre(classic, candidate, coefficients, centre, radius):
    best = LyapunovBoundProblem(classic, candidate).optimize()
    assert AA(best.values()["x30"]).minpoly() == z.parent()(coefficients).monic()
    assert float(best.values()["x30"]) == pytest.approx(centre, rel=1e-13)
    assert float(best.radius()) == pytest.approx(radius, rel=1e-13)
    assert PROVED in repr(best)
    assert best == LyapunovBoundProblem(classic, candidate).bound().subs(best.values()) == loads(dumps(best))


def test_the_ellipsoid_of_least_volume(classic):
    best = LyapunovBoundProblem(classic, V5, assume="p > 0").optimize("volume")
    sextic = z.parent()([351562500, 1151421875, -192885000, -3931221400, 4468541280, -1852765264, 271063296])
    assert AA(best.values()["p"]).minpoly() == sextic.monic()
    assert float(best.values()["x30"]) == pytest.approx(32.8003771982207, rel=1e-13)
    assert float(best.volume()) == pytest.approx(219592.149749487, rel=1e-13)
    assert PROVED in repr(best)
    assert (0, 0, 60) in best
    assert (0, 0, 70) not in best
    assert best.certificate().verify()


def test_an_optimum_on_a_boundary(classic):
    best = LyapunovBoundProblem(classic, V2, assume="x30 >= 37").optimize()
    assert same(best.values()["x30"], 37)
    assert PROVED in repr(best)


def test_an_optimum_where_cases_meet_in_a_kink():
    best = LyapunovBoundProblem({"x": "x - x^3"}, "(x - a)^2").optimize()
    assert same(best.values()["a"], 0)
    assert same(best.level(), 1)


def test_an_infimum_that_is_not_attained(classic):
    with pytest.raises(NoOptimumError, match=r"1477\.31.*not attained"):
        LyapunovBoundProblem(classic, V2, assume="x30 > 37").optimize()
    with pytest.raises(NoOptimumError, match="not attained"):
        LyapunovBoundProblem({"x": "1 - a*x"}, "x^2").optimize()


@pytest.mark.parametrize("objective", ["level", "volume"])
def test_a_free_scale(classic, objective):
    with pytest.raises(NoOptimumError, match=r"scale of V is left free.*subs\(p=1\)"):
        LyapunovBoundProblem(classic, "q*x1^2 + p*x2^2 + p*(x3 - x30)^2", assume="p, q > 0").optimize(objective)


@pytest.mark.parametrize(
    ("field", "candidate", "form", "level"),
    [({"x": "-x^3"}, "x^2 + a^2", "exponential", 0), ({"x": "-1"}, "a*x^2 + x", "implication", -Infinity)],
)
def test_an_optimum_whose_level_is_an_infimum(field, candidate, form, level):
    best = LyapunovBoundProblem(field, candidate, form=form, assume="-1 <= a <= 1").optimize()
    assert same(best.values()["a"], 0)
    assert same(best.level(), level)


def test_the_least_volume_is_among_compact_sets():
    problem = LyapunovBoundProblem({"x": "-x", "y": "1 - y"}, "x^2 + p*y^2", assume="p = 0 or 1 <= p <= 2")
    assert same(problem.subs(p=0).bound().volume(), 0)
    assert "among compact sets" in repr(problem.optimize("volume"))


def test_choosing_a_parameter_of_the_system_is_called_that(classic):
    assert "most favourable system" in repr(
        LyapunovBoundProblem({"x": "a - x"}, "x^2", assume="1 <= a <= 2").optimize()
    )
    assert "favourable" not in repr(LyapunovBoundProblem(classic, V2).optimize())


@pytest.mark.slow
def test_optima_of_volume_zero():
    assert float(LyapunovBoundProblem({"x": "a + b + c - x"}, "(x - 1)^2").optimize("volume").volume()) == 0
    problem = LyapunovBoundProblem({"u": "a^2 - 2*u - 2"}, "(a^2 + 1)*u^2 + a^3 - a", assume="-1 <= a <= 2")
    assert float(problem.optimize("volume").volume()) == 0


@pytest.mark.slow
def test_three_parameters_are_searched_numerically(classic):
    problem = LyapunovBoundProblem(classic, "(x1 - a)^2 + p*x2^2 + p*(x3 - x30)^2", assume="p > 0")
    best = problem.optimize("volume")
    assert "optimality is not proved" in repr(best)
    assert float(best.volume()) == pytest.approx(219592.15, rel=1e-6)
    assert problem.subs(best.values()).holds(best.level())


def test_after_a_time_out_the_search_is_numerical(classic, monkeypatch):
    def too_slow(*_):
        raise OutOfTime("the time limit ran out")

    monkeypatch.setattr(optimum._Search, "exactly", too_slow)
    best = LyapunovBoundProblem(classic, V2).optimize()
    assert "optimality is not proved" in repr(best)
    assert float(best.radius()) == pytest.approx(38.1636170254629, rel=1e-8)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.quick_cases(1)
def test_no_grid_point_beats_a_proved_optimum(seed):
    field, candidate, _ = parametric_problem(seed)
    problem = LyapunovBoundProblem(field, candidate, assume="1/2 <= a <= 3, 1/2 <= b <= 3")
    best, levels = problem.optimize(), []
    for a, b in product([QQ(k) / 4 for k in range(2, 13)], repeat=2):
        try:
            levels.append(float(problem.subs(a=a, b=b).bound().level()))
        except NoBoundError:
            continue
    assert "not proved" not in repr(best)
    assert min(levels) * 0.8 - 0.05 <= float(best.level()) <= min(levels) + 1e-12
