"""A time-out, a killed program and Ctrl-C give an error, leave no process, and the next call works."""

import contextlib
import gc
import io
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import pytest
from sage.all import QQ
from sage.interfaces.qepcad import Qepcad_expect
from support import V2, descendants, run_python

from sage_qebounds import Formula, LyapunovBoundProblem, UndecidedError, exists, forall, systems
from sage_qebounds.qe import qepcad
from sage_qebounds.qe.reduce import SESSION
from sage_qebounds.questions.levels import worker
from sage_qebounds.runtime.budget import Budget, OutOfTime
from sage_qebounds.runtime.calls import public
from sage_qebounds.runtime.isolation import gathered, isolated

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
    def kill(_):
        """QEPCAD may be just between two runs, since it starts again with a larger heap."""
        while not has_ended.wait(0.05):
            for pid in set(descendants()) - others:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)

    has_ended = threading.Event()
    thread = once_running(others, kill)
    with pytest.raises(UndecidedError, match=r"killed|died|did not start"):
        long_work(engine)
    has_ended.set()
    thread.join()
    check_recovery(engine, others)


@pytest.mark.parametrize("engine", [*ENGINES, "fork"])
def test_ctrl_c(engine, others):
    thread = once_running(others, lambda _: os.kill(os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        long_work(engine)
    thread.join()
    check_recovery(engine, others)


@pytest.mark.parametrize("engine", [*ENGINES, "fork"])
@pytest.mark.quick_cases(1)
def test_ctrl_c_at_any_moment(engine, others):
    """An outside process sends it, as a terminal would, from the start of the call to well into the work."""
    descriptors = len(os.listdir("/proc/self/fd"))
    # To the main thread, as in a program that has no other; pytest-xdist adds one.
    send = "ctypes.CDLL(None).tgkill(os.getppid(), os.getppid(), 2)"
    script = f"import ctypes, os, sys, time\nfor line in sys.stdin: time.sleep(float(line)); {send}"
    with subprocess.Popen([sys.executable, "-S", "-c", script], stdin=subprocess.PIPE, bufsize=0) as sender:
        question = forall("x, y, z", "x^4 + a*y^4*z + b*z^3*x + c*x*y*z + d*y^3*x + z^6 + y^6 > a*b*c*d")
        for step in range(50):
            with pytest.raises(KeyboardInterrupt):
                sender.stdin.write(f"{step**2 / 50_000}\n".encode())
                if engine == "fork":
                    public(long_work)(engine, timeout=20)
                else:
                    question.eliminate(engine=engine, timeout=20)
            SESSION.close()
            assert set(descendants()) <= others | {sender.pid}, step
    gc.collect()  # the last traceback may still hold an open file
    assert len(os.listdir("/proc/self/fd")) <= descriptors
    check_recovery(engine, others)


def test_ctrl_c_in_a_finaliser_is_not_lost():
    class Interrupted:
        def __del__(self):
            raise KeyboardInterrupt

    steps = []

    def work():
        with Budget(20) as budget:
            Interrupted()
            budget.check("working")
            steps.append("went on")

    with pytest.raises(KeyboardInterrupt):
        public(work)()
    assert steps == [] and public(lambda: Budget(20).check("working"))() is None


@pytest.mark.parametrize(
    "host",
    ["pass", "signal.signal(signal.SIGINT, signal.default_int_handler)", "signal.signal(signal.SIGINT, print)"],
    ids=["Sage", "Jupyter's Python kernel", "a handler of its own"],
)
@pytest.mark.slow
def test_work_that_never_looks_at_the_clock_is_stopped(host):
    script = f"""
import signal
from sage.all import ZZ
from sage_qebounds import UndecidedError
from sage_qebounds.runtime.budget import Budget
{host}
before = signal.getsignal(signal.SIGINT)
for work in ("ZZ(2**1277 - 1).factor()", "while True: pass"):
    try:
        with Budget(0.01):
            exec(work)
    except UndecidedError as error:
        print(str(error)[:32], signal.getsignal(signal.SIGINT) is before)
"""
    assert run_python(script) == "the time limit of 0.01 s ran out True\n" * 2


@pytest.mark.slow
def test_a_kept_interrupt_does_not_slow_sage():
    script = """
import gc, os, signal, sys
from sage.all import ZZ
from sage_qebounds import UndecidedError
from sage_qebounds.runtime.budget import Budget
from sage_qebounds.runtime.calls import public
def spin():
    while True: pass
def time_out():
    with Budget(0.01):
        spin()
def ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)
    spin()
def disguised():
    with Budget(0.01):
        try:
            spin()
        except KeyboardInterrupt:
            raise ImportError("initialization failed")
gc.disable()
collections = []
gc.callbacks.append(lambda *_: collections.append(1))
for work in (time_out, ctrl_c, disguised):
    try:
        public(work)()
    except (UndecidedError, KeyboardInterrupt) as error:
        kept = error
    collections.clear()
    sum(ZZ(k) ** 30 for k in range(5))
    print(type(kept).__name__, len(collections), hasattr(sys, "last_value"))
"""
    assert run_python(script) == "OutOfTime 0 False\nKeyboardInterrupt 0 False\nOutOfTime 0 False\n"


@pytest.mark.slow
def test_an_alarm_that_was_swallowed_comes_again():
    script = """
from sage_qebounds import UndecidedError
from sage_qebounds.runtime.budget import Budget
def spin():
    while True: pass
try:
    with Budget(0.01):
        try:
            spin()
        except BaseException:
            print("swallowed")
        spin()
except UndecidedError as error:
    print(str(error)[:32])
"""
    assert run_python(script) == "swallowed\nthe time limit of 0.01 s ran out\n"


@pytest.mark.slow
def test_every_public_method_refuses_another_thread():
    script = """
import inspect, threading
from sage_qebounds import *
problem = LyapunovBoundProblem(systems.lorenz84(), "x1^2 + x2^2 + x3^2")
bound = problem.bound()
calls = [systems.lorenz, lambda: forall("x", "x > 0"), lambda: repr(bound), lambda: (0, 0, 0) in bound]
for thing in (problem, problem.system(), bound, bound & bound, problem.formula()):
    calls += [getattr(thing, name) for name in vars(type(thing)) if not name.startswith("_")]
def work():
    for call in calls:
        try:
            call()
        except UndecidedError as error:
            print("main thread" in str(error))
thread = threading.Thread(target=work)
thread.start()
thread.join()
print(len(calls) > 40, len(calls))
"""
    *refusals, summary = run_python(script).splitlines()
    assert summary == f"True {refusals.count('True')}"


@pytest.mark.parametrize(
    "setting",
    [
        "resource.setrlimit(resource.RLIMIT_NOFILE, (2000, resource.getrlimit(resource.RLIMIT_NOFILE)[1])); "
        "files = [open(os.devnull) for _ in range(1100)]",
        "signal.signal(signal.SIGCHLD, signal.SIG_IGN)",
    ],
    ids=["many open files", "SIGCHLD ignored"],
)
@pytest.mark.slow
def test_unusual_hosts(setting):
    script = f"""
import os, resource, signal
from sage_qebounds import *
{setting}
print(exists("x", "x^2 = a").eliminate(engine="qepcad"), PolynomialSystem("x' = 1 - x").find_bound().extent("x"))
"""
    assert run_python(script) == "a >= 0 (1, 1)\n"


def test_qepcad_is_started_and_spoken_to_through_sages_interface(monkeypatch):
    start, sent, received = Qepcad_expect._start, io.BytesIO(), io.BytesIO()

    def recording(interface, *args):
        start(interface, *args)
        interface._expect.logfile_send, interface._expect.logfile_read = sent, received

    monkeypatch.setattr(Qepcad_expect, "_start", recording)
    assert exists("x", "x^2 = a").eliminate(engine="qepcad") == Formula("a >= 0")
    assert b"(E v2)" in sent.getvalue() and b"v1 >= 0" in received.getvalue()


@pytest.mark.slow
def test_qepcad_takes_more_than_a_terminal_holds():
    formula = exists("x", [f"x > a or x > {10**40 + k}" for k in range(2)] * 1000 + ["x < 0"])
    assert len(qepcad._Question(formula._node, Formula("true")._node, None).script) > 1 << 16
    assert formula.eliminate(engine="qepcad") == Formula("a < 0")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.quick_cases(1)
def test_an_engine_ends_if_we_are_killed(engine):
    script = f"""
from sage_qebounds import *
LyapunovBoundProblem(systems.lorenz(), {V2!r}, form="exponential").eliminate(engine={engine!r}, timeout=None)
"""
    with subprocess.Popen([sys.executable, "-c", script]) as host:
        while not (running := descendants("-noecho" if engine == "qepcad" else "--no-rcfile")):
            time.sleep(0.05)
        host.kill()
    while any(is_running(pid) for pid in running):  # the suite's limit on a test ends this otherwise
        time.sleep(0.05)
    assert not descendants("-noecho")


def is_running(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def test_a_share_of_the_time_is_not_called_the_limit():
    with pytest.raises(OutOfTime, match="that one step was given") as caught:
        Budget(60).share(at_most=1e-9).check("testing")
    assert "limit" not in str(caught.value)


def test_an_attempt_that_lacked_time_gets_what_the_next_one_leaves():
    def slow(budget):
        if budget.remaining() < 40:
            raise OutOfTime("too short")
        return "finished"

    def hopeless(_):
        raise UndecidedError("crashed")

    assert Budget(60).in_turn(0.5, slow, hopeless) == "finished"


def test_a_time_out_keeps_what_a_fork_has_yielded(others):
    def search():
        yield from (1, 2)
        time.sleep(600)

    found, obstacle = gathered(search, Budget(1), lambda _: "testing")
    assert (found, "time limit of 1 s" in str(obstacle)) == ([1, 2], True)
    assert set(descendants()) <= others


def test_a_pool_is_free_once_the_time_is_up():
    """Each of these draws would outlast the test."""
    field = {"x": "y^3 - x^5 + z", "y": "x*z^2 - y^5 + 1", "z": "x^2*y - z^5"}
    problem = LyapunovBoundProblem(field, "(x - a)^4 + y^4 + z^4 + x*y*z", form="exponential")
    with ProcessPoolExecutor(1) as pool:
        pool.submit(int).result()
        with pytest.raises(UndecidedError, match="unfinished"):
            problem.monte_carlo({"a": (0, 1)}, 200, seed=1, executor=pool, timeout=1)
        job = pickle.dumps((problem._task, [{"a": QQ(1)}], "auto", time.time()))
        assert pickle.loads(pool.submit(worker.run, job).result()) == []
        assert not descendants("qepcad")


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

    def recording(question, style, cells, cautious, *limits):
        seen.append((cells, cautious))
        return ask(question, style, cells, cautious, *limits)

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
