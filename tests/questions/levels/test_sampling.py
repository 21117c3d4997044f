import os
import re
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from sage.all import QQ, dumps, loads, pi, set_random_seed, sqrt
from support import SPHERE, V2, V5, descendants, norm

from sage_qebounds import LyapunovBoundProblem, NoBoundError, UndecidedError, systems
from sage_qebounds.questions.levels import bisection, sampling
from sage_qebounds.runtime.budget import OutOfTime

RANGES = {"p": (0.1, 5), "x30": (10, 80)}


@pytest.fixture(scope="module")
def family(classic):
    return LyapunovBoundProblem(classic, V5, assume="p > 0")


@pytest.fixture(scope="module")
def serial(family):
    return family.monte_carlo(RANGES, 200, seed=3)


@pytest.mark.parametrize("engine", ["auto", "qepcad"])
def test_bisect_is_proved_and_within_the_tolerance(classic, engine):
    level = QQ(LyapunovBoundProblem(classic, SPHERE).bisect(0.01, engine=engine).level())
    assert 0 <= level - QQ(23104) / 15 <= QQ(1) / 100


@pytest.mark.parametrize("engine", ["auto", "qepcad"])
def test_bisect_at_the_edges(classic, engine):
    assert 0 <= QQ(LyapunovBoundProblem({"x": "1 - x"}, "x^2 - 51").bisect(1, engine=engine).level()) + 50 <= 1
    assert LyapunovBoundProblem({"x": "-1"}, "x").bisect(1, engine=engine).level().is_negative_infinity()
    with pytest.raises(NoBoundError):
        LyapunovBoundProblem(classic, norm(3)).bisect(1, engine=engine)


def test_bisect_returns_what_it_has_proved_at_a_time_out(classic, monkeypatch):
    decide, calls = bisection.routes.decide, []

    def slowing(*args):
        calls.append(None)
        if len(calls) == 9:
            raise OutOfTime("the time limit of 60 s ran out while QEPCAD was working; try more")
        return decide(*args)

    monkeypatch.setattr(bisection.routes, "decide", slowing)
    bound = LyapunovBoundProblem({"x": "30 - x"}, "x^2").bisect("1/1000", engine="qepcad")
    width = QQ(re.search(r"stopped early.*within (\S+) of the least", repr(bound))[1])
    assert 1 < QQ(bound.level()) - 900 <= width


def test_each_admissible_draw_has_its_least_bound(family, serial):
    counts = serial.draws()
    assert counts["admissible"] == len(serial.bounds()) == 200 - counts["inadmissible"]
    assert f"{counts['inadmissible']} inadmissible" in repr(serial)
    closed_form = family.bound()
    assert all(bound == closed_form.subs(bound.values()) for bound in serial.bounds())
    assert serial.best() == min(serial.bounds(), key=lambda bound: float(bound.volume()))
    assert serial.certificate().verify()
    assert loads(dumps(serial)) == serial


def test_seeds(family, serial):
    assert family.monte_carlo(dict(reversed(RANGES.items())), 200, seed=3).bounds() == serial.bounds()
    assert family.monte_carlo(RANGES, 200, seed=4) != serial
    results = []
    for _ in range(2):
        set_random_seed(5)
        results.append(family.monte_carlo(RANGES, 60))
    assert results[0] == results[1]


@pytest.mark.slow
def test_five_hundred_ellipsoids(classic):
    general = LyapunovBoundProblem(classic, "p1*x1^2 + p*x2^2 + p*(x3 - x30)^2", assume="p1, p > 0")
    enclosure = general.monte_carlo(RANGES | {"p1": (0.1, 5)}, 3200, seed=1)
    assert 450 < len(enclosure.bounds()) < 550
    volume = enclosure.volume()
    assert 133_000 < volume < 147_000
    assert volume.error() < 1000
    assert all(point in enclosure for point in classic.trajectory([1, 1, 1], 30, points=600))


def test_membership_and_formula_agree(serial):
    formula = serial.formula()
    points = [(x1, 3, x3) for x1 in (0, 20, 34, 40) for x3 in (-2, 1, 30, 62)]
    inside = [point in serial for point in points]
    assert inside == [all(point in bound for bound in serial.bounds()) for point in points]
    assert inside == [bool(formula.subs(dict(zip(("x1", "x2", "x3"), point)))) for point in points]
    assert 0 < sum(inside) < len(inside)


def test_the_volume_of_a_lens_is_within_its_error():
    discs = LyapunovBoundProblem({"x": "-x", "y": "-y"}, "(x - a)^2 + (y - b)^2").bound()
    volume = (discs.subs(a=1, b=0) & discs.subs(a=0, b=1)).volume()
    assert abs(volume - float(pi / 2 - 1)) <= volume.error() < 0.01
    assert (sqrt(2) / 2, sqrt(2) / 2) in discs.subs(a=1, b=0) & discs.subs(a=0, b=1)


@pytest.mark.parametrize(
    "pool",
    [
        lambda: ProcessPoolExecutor(2),
        lambda: ProcessPoolExecutor(2, mp_context=get_context("spawn")),
        lambda: ThreadPoolExecutor(2),
    ],
    ids=["fork", "spawn", "threads"],
)
@pytest.mark.quick_cases(1)
def test_an_executor_gives_the_same_result(family, serial, pool):
    with pool() as executor:
        result = family.monte_carlo(RANGES, 200, seed=3, executor=executor)
        assert not descendants("search.worker")
    assert result.bounds() == serial.bounds()
    assert result.draws() == serial.draws()


@pytest.mark.slow
def test_a_local_dask_cluster_gives_the_same_result(family, serial):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        assert family.monte_carlo(RANGES, 200, seed=3, executor=client.get_executor()).bounds() == serial.bounds()


def test_ctrl_c_keeps_what_is_finished(family, serial, monkeypatch):
    calls, outcome = [], sampling._outcome

    def interrupted(*args):
        calls.append(None)
        if len(calls) == 101:
            os.kill(os.getpid(), signal.SIGINT)
        return outcome(*args)

    monkeypatch.setattr(sampling, "_outcome", interrupted)
    with pytest.warns(UserWarning, match="100 of 200 draws are unfinished"):
        partial = family.monte_carlo(RANGES, 200, seed=3)
    assert partial.bounds() == serial.bounds()[: len(partial.bounds())]
    assert "100 unfinished" in repr(partial)


def test_a_terminal_sees_a_progress_bar(family, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr(sampling, "QUIET_SECONDS", 0)
    family.monte_carlo(RANGES, 50, seed=3)
    assert "/50" in capsys.readouterr().err


def test_what_cannot_be_sampled(classic, family):
    with pytest.raises(UndecidedError, match="20 inadmissible"):
        LyapunovBoundProblem(classic, V2).monte_carlo({"x30": (0, 10)}, 20, seed=1)
    with pytest.raises(ValueError, match="x30 has no range"):
        family.monte_carlo({"p": (1, 2)}, 5)
    with pytest.raises(ValueError, match="parameter of the system"):
        LyapunovBoundProblem(systems.lorenz(s=10, b=2), SPHERE).monte_carlo({"r": (27, 29)}, 5)
    with pytest.raises(ValueError, match="different systems"):
        LyapunovBoundProblem(classic, SPHERE).bound() & LyapunovBoundProblem(systems.lorenz84(), norm(3)).bound()
