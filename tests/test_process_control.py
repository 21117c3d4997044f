"""A time-out, a killed program and Ctrl-C give an error, leave no process, and the next call works."""

import os
import signal
import subprocess
import sys
import threading
import time
from itertools import product

import pytest
from support import V2, descendants

from sage_qebounds import Formula, LyapunovBoundProblem, UndecidedError, exists, forall, systems
from sage_qebounds.budget import Budget
from sage_qebounds.isolation import isolated
from sage_qebounds.qe import qepcad
from sage_qebounds.qe.reduce import SESSION

ENGINES = ["qepcad", pytest.param("reduce", marks=pytest.mark.reduce)]


def long_work(engine, **options):
    if engine == "fork":
        return isolated(lambda: time.sleep(600), Budget(options.get("timeout", 60)), "sleeping")
    return LyapunovBoundProblem(systems.lorenz(), V2, form="exponential").eliminate(engine=engine, **options)


@pytest.fixture(autouse=True)
def others():
    """Processes that were there before, such as the helpers of other tests' pools."""
    SESSION.close()
    return set(descendants())


def once_running(others, action):
    def watch():
        while not set(descendants()) - others:
            time.sleep(0.05)
        time.sleep(0.4)
        action(set(descendants()) - others)

    (thread := threading.Thread(target=watch, daemon=True)).start()
    return thread


def check_recovery(engine, others):
    assert set(descendants()) <= others
    answer = exists("x", "x^2 = a").eliminate(engine="auto" if engine == "fork" else engine)
    assert answer == Formula("a >= 0")


@pytest.mark.parametrize("engine", [*ENGINES, "fork"])
def test_time_out(engine, others):
    with pytest.raises(UndecidedError, match=r"time limit of 0\.5 s"):
        long_work(engine, timeout=0.5)
    check_recovery(engine, others)


@pytest.mark.parametrize("engine", [*ENGINES, "fork"])
def test_a_killed_program(engine, others):
    thread = once_running(others, lambda pids: [os.kill(pid, signal.SIGKILL) for pid in pids])
    with pytest.raises(UndecidedError, match=r"killed|died"):
        long_work(engine)
    thread.join()
    check_recovery(engine, others)


@pytest.mark.parametrize("engine", [*ENGINES, "fork"])
def test_ctrl_c(engine, others):
    thread = once_running(others, lambda _: os.kill(os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        long_work(engine)
    thread.join()
    check_recovery(engine, others)


def test_work_that_never_looks_at_the_clock_is_stopped():
    # In a new process, since the notebook client of another test takes Sage's signal handler away.
    script = """
from sage.all import ZZ
from sage_qebounds.budget import Budget
with Budget(0.1):
    ZZ(2**1277 - 1).factor()
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert "OutOfTime: the time limit of 0.1 s ran out" in result.stderr


def test_a_timer_of_the_user_is_left_alone():
    signal.setitimer(signal.ITIMER_REAL, 500)
    try:
        assert exists("x", "x > 0")
        assert signal.getitimer(signal.ITIMER_REAL)[0] > 400
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


@pytest.fixture
def attempts(monkeypatch):
    """The heap size and the projection of each start of QEPCAD."""
    seen, ask = [], qepcad._ask

    def recording(question, style, cells, cautious, budget):
        seen.append((cells, cautious))
        return ask(question, style, cells, cautious, budget)

    monkeypatch.setattr(qepcad, "_ask", recording)
    return seen


def test_a_full_heap_is_retried_with_a_larger_one(monkeypatch, attempts):
    quartic = forall("x", "x^4 + p*x^2 + q*x + r >= 0")
    monkeypatch.setattr(qepcad, "HEAP_CELLS", (20_000, 2_000_000))
    answer = quartic.eliminate(engine="qepcad")
    assert [cells for cells, _ in attempts] == [20_000, 2_000_000]
    assert (bool(answer.subs(p=-2, q=0, r=1)), bool(answer.subs(p=-3, q=0, r=1))) == (True, False)
    monkeypatch.setattr(qepcad, "HEAP_CELLS", (20_000,))
    with pytest.raises(UndecidedError, match="out of memory"):
        quartic.eliminate(engine="qepcad")


def test_a_doubtful_projection_is_retried_with_a_safe_one(attempts):
    # McCallum's projection is not well oriented here.
    formula = exists("x", "x^2 + (a + c^2)*x + c*d - a*c = 0 and x*b > a*b")
    answer = formula.eliminate(engine="qepcad")
    assert [cautious for _, cautious in attempts] == [False, True]
    for values in product([-1, 0, 1], repeat=4):
        point = dict(zip("abcd", values))
        assert bool(answer.subs(point)) == bool(formula.subs(point))


@pytest.mark.parametrize("output", ["finish &", "An equivalent quantifier-free formula:\n\nv1 >\n\nBefore Solution >"])
def test_a_broken_answer_is_an_error(output):
    question = qepcad._Question(Formula("a > 0")._node, Formula("true")._node, None)
    with pytest.raises(UndecidedError, match="QEPCAD"):
        question.read(output)


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), "soon"])
def test_a_bad_timeout(timeout):
    with pytest.raises((ValueError, TypeError), match="timeout"):
        exists("x", "x > a").eliminate(timeout=timeout)
