"""The same call gives the same proof; and a search that fails, or is cut short, says what happened."""

import os
import pickle
import time

import pytest
from published import published
from sage.all import QQ, PolynomialRing
from support import run_python

from sage_qebounds import PolynomialSystem, UndecidedError, systems
from sage_qebounds.provers.sos.program import Program
from sage_qebounds.provers.sos.relaxation import Relaxation
from sage_qebounds.questions.absorbing import question
from sage_qebounds.questions.common.settings import Samples
from sage_qebounds.runtime.budget import Budget, OutOfTime, Status
from sage_qebounds.runtime.isolation import isolated

CALLS = [
    "systems.lorenz(s=10, r=28, b='8/3').find_bound(4, {})",
    "systems.holling().find_bound({})",
    "systems.van_der_pol().trapping_region((2, 0), effort=1/10, {})",
    "PolynomialSystem('x\\' = -y; y\\' = x + (x^2 - 1) y').region_of_attraction((0, 0), 4, effort=1/10, {})",
    "PolynomialSystem('x\\' = y; y\\' = x - x^3 - y').upper_bound('x', {})",
    "systems.lorenz(s=10, r=28, b='8/3').find_enclosure(2, effort=1/10, {})",
]


def certificates_in_a_new_process(opening, options):
    lines = [f"print({call.format(options)}.certificate().to_json())" for call in CALLS]
    return run_python("\n".join(["import sage.all", "from sage_qebounds import *", opening, *lines]))


@pytest.mark.slow
def test_neither_the_clock_nor_the_time_limit_nor_hashing_chooses_a_result(monkeypatch):
    monkeypatch.setitem(os.environ, "PYTHONHASHSEED", "1")
    usual = certificates_in_a_new_process("", "timeout=200")
    monkeypatch.setitem(os.environ, "PYTHONHASHSEED", "2")
    hurried = "import time; real = time.monotonic; time.monotonic = lambda: 100 * real()"
    assert certificates_in_a_new_process(hurried, "timeout=None") == usual
    assert usual.count('"format"') == len(CALLS)


@pytest.mark.slow
def test_more_effort_tightens_further():
    brief, longer = (systems.van_der_pol().trapping_region((2, 0), effort=effort) for effort in (0.01, 0.3))
    assert 13.7 < float(longer.volume()) < 0.9 * float(brief.volume())  # the cycle encloses 13.72


@pytest.mark.parametrize("effort", [0, -1, "much", None, float("inf"), 10**7])
def test_a_bad_effort(classic, effort):
    with pytest.raises((ValueError, TypeError), match="effort"):
        classic.find_bound(effort=effort)


def test_a_share_is_of_processor_time():
    def spin():
        while True:
            pass

    with Budget(60) as budget:
        assert isolated(lambda: time.sleep(1) or "rested", budget.share(at_most=0.5), "resting") == "rested"
        with pytest.raises(OutOfTime, match="the 0.5 s that one step was given"):
            isolated(spin, budget.share(at_most=0.5), "spinning")


def test_an_enclosure_that_was_cut_short_says_so(classic, monkeypatch):
    def stopped(*_):
        raise OutOfTime("the time limit ran out", "try again")

    assert "cut short" not in repr(classic.find_enclosure(2, effort=0.01))
    monkeypatch.setattr(question, "cuts", stopped)
    enclosure = classic.find_enclosure(2)
    assert repr(enclosure).count("The search was cut short, since the time limit ran out;") == 1
    assert enclosure.certificate().verify()


@pytest.mark.parametrize("solver", ["clarabel", "cvxopt"])
def test_a_solver_says_that_a_program_is_infeasible(solver):
    (x,) = (ring := PolynomialRing(QQ, 1, "x")).gens()
    program, budget = Program(ring), Budget(30)
    height = program.unknown(0)
    program.nonnegative(height + x**2)
    program.nonnegative(-height + x**2 - 1)
    assert Relaxation(program).minimise(program.number(height), budget, solver=solver) is Status.INFEASIBLE
    assert budget.ledger.statuses == {Status.INFEASIBLE: 1} and budget.ledger.work > 0


def failure(call, *arguments, **options):
    with pytest.raises(UndecidedError) as caught:
        call(*arguments, **options)
    assert not isinstance(caught.value, OutOfTime)
    return caught.value


@pytest.mark.slow
def test_a_failure_says_what_was_tried_and_the_next_call():
    system, point = published("Rossler")
    everywhere = failure(system.find_bound, 4)
    assert "degree 2 (infeasible), degree 4 (infeasible)" in everywhere.reason
    assert everywhere.advice.startswith("try trapping_region(x0)")
    assert "no degree=" in failure(system.trapping_region, point, degree=2).advice
    brief = failure(system.trapping_region, point, effort=0.02)
    assert "(the effort was spent)" in brief.reason and "effort=0.08" in brief.advice
    assert failure(PolynomialSystem("x' = 1 - x; y' = y").upper_bound, "y", degree=2).advice == "try degree=4"


@pytest.mark.slow
def test_a_program_that_is_too_large_is_called_that():
    states = range(30)
    system = PolynomialSystem({f"x{k}": f"x{(k + 1) % 30} + x{k}^2" for k in states})
    error = failure(system.find_bound, 4)
    assert "degree 4 (too large)" in error.reason and "LyapunovBoundProblem" in error.advice


def test_an_error_keeps_its_parts_between_processes():
    copy = pickle.loads(pickle.dumps(OutOfTime("a reason; with a semicolon", "some advice")))
    assert (copy.reason, copy.advice) == ("a reason; with a semicolon", "some advice")
    assert str(copy) == "a reason; with a semicolon; some advice"


@pytest.mark.slow
def test_a_default_search_that_fails_ends_by_itself(monkeypatch):
    monkeypatch.setattr(Samples, "MOST_DIMENSIONS", 0)  # subdivision would succeed
    system, point = published("Rossler")
    assert "the effort was spent" in failure(system.trapping_region, point, timeout=None).reason
