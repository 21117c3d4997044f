"""The REDUCE session: on recorded exchanges, and live where the program is installed."""

import os
import sys

import pexpect
import pytest
from sage.features import FeatureNotPresentError
from support import ROOT, V1, V2, descendants, same

from sage_qebounds import Formula, LyapunovBoundProblem, UndecidedError, exists, forall, systems
from sage_qebounds.qe import reduce
from sage_qebounds.qe.reduce import LAUNCHERS, SESSION, VARIABLE, Reduce
from sage_qebounds.runtime.budget import Budget

QUADRATIC = exists("x", "x^2 + p*x + q = 0")


@pytest.fixture
def reply(tmp_path, monkeypatch):
    launcher = tmp_path / "launcher"
    launcher.write_text(f'#!/bin/sh\nexec "{sys.executable}" "{ROOT}/tests/replay_reduce.py"\n')
    launcher.chmod(0o755)
    monkeypatch.setenv(VARIABLE, str(launcher))
    monkeypatch.setenv("REPLY", str(tmp_path / "reply"))
    yield (tmp_path / "reply").write_text
    SESSION.close()


@pytest.mark.parametrize("key", ["answer", "colours", "echo"])
def test_an_answer_is_found_among_the_noise(reply, key):
    reply(key)
    assert QUADRATIC.eliminate(engine="reduce") == Formula("p^2 >= 4*q")


def test_a_number_that_is_wrapped_over_two_lines(reply):
    reply("wrapped")
    assert Formula.from_redlog(SESSION.evaluate("", Budget(20))) == Formula(f"(v1 + 1)^9 + {10**90 + 7}*v1^2 > 0")


def test_a_remark_is_not_part_of_the_answer(reply):
    reply("remark")
    assert SESSION.evaluate("", Budget(20)) == "f(v1)"


def test_a_quantifier_that_is_left_goes_to_qepcad(reply):
    reply("quantifier left")
    formula = exists("x", "x^5 + a*x + 1 = 0 and x^4 + x > a^5")
    assert formula.eliminate(engine="reduce").is_equivalent(formula.eliminate(engine="qepcad"))


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("error", "Zero divisor"),
        ("prompt", "asked a question"),
        ("crash", "crashed"),
        ("silence", "time limit"),
        ("nonsense", "not a formula"),
        ("stranger", "not asked about"),
    ],
)
@pytest.mark.quick_cases(3)
def test_a_failure_is_never_an_answer_and_the_next_call_works(reply, key, message):
    reply(key)
    with pytest.raises(UndecidedError, match=message):
        QUADRATIC.eliminate(engine="reduce", timeout=2 if key == "silence" else 60)
    assert key in ("nonsense", "stranger") or not descendants("replay_reduce")
    reply("answer")
    assert QUADRATIC.eliminate(engine="reduce") == Formula("p^2 >= 4*q")


def test_one_session_is_reused_and_survives_a_fork(reply):
    reply("answer")
    QUADRATIC.eliminate(engine="reduce")
    (before,) = descendants("replay_reduce")
    if (child := os.fork()) == 0:
        try:
            worked = QUADRATIC.eliminate(engine="reduce") == Formula("p^2 >= 4*q")
            SESSION.close()
        finally:
            os._exit(0 if worked else 1)
    assert os.waitpid(child, 0)[1] == 0
    QUADRATIC.eliminate(engine="reduce")
    assert descendants("replay_reduce") == [before]


def test_it_is_started_and_spoken_to_through_pexpect(reply, monkeypatch):
    sent, received = [], []

    class Recording(pexpect.spawn):
        def send(self, text):
            sent.append(text)
            return super().send(text)

        def read_nonblocking(self, *args):
            received.append(super().read_nonblocking(*args))
            return received[-1]

    monkeypatch.setattr(pexpect, "spawn", Recording)
    reply("answer")
    assert QUADRATIC.eliminate(engine="reduce") == Formula("p^2 >= 4*q")
    assert sent[-1].startswith(b'in "') and b"v1**2 - 4*v2" in b"".join(received)


def test_without_reduce_the_error_says_where_to_get_it(monkeypatch):
    monkeypatch.setenv(VARIABLE, "no-such-launcher")
    with pytest.raises(FeatureNotPresentError, match=r"reduce-algebra\.sourceforge\.io"):
        QUADRATIC.eliminate(engine="reduce")
    assert QUADRATIC.eliminate() == Formula("p^2 >= 4*q")


def program(folder, name, script):
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)


@pytest.fixture
def path(tmp_path, monkeypatch):
    """A folder at the front of the path, in which no launcher works until a test writes one."""
    for name in LAUNCHERS:
        program(tmp_path, name, "echo Failed to find a version of reduce that you have built; exit 1")
    monkeypatch.delenv(VARIABLE, raising=False)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    yield tmp_path
    SESSION.close()


@pytest.mark.parametrize("script", ["echo usage: reduce file.pdb; exit 2", "exec cat", "exec sleep 600 <&- >&- 2>&-"])
@pytest.mark.quick_cases(1)
def test_another_program_named_reduce_is_not_taken_for_it(path, monkeypatch, script):
    monkeypatch.setattr(reduce, "_START_SECONDS", 0.2)
    program(path, "reduce", script)
    hard = forall("x, y, z", "x^4 + a*y^4*z + b*z^3*x + c*x*y*z + d*y^3*x + z^6 + y^6 > a*b*c*d")
    with pytest.raises(UndecidedError, match="time limit of 1 s ran out while QEPCAD was working"):
        hard.eliminate(timeout=1)
    assert not Reduce().is_present()
    with pytest.raises(FeatureNotPresentError, match="did not load Redlog"):
        QUADRATIC.eliminate(engine="reduce")


def test_a_dead_launcher_is_passed_over(path, monkeypatch):
    program(path, "redpsl", f'echo "$@" > {path}/options; exec "{sys.executable}" "{ROOT}/tests/replay_reduce.py"')
    (path / "reply").write_text("answer")
    monkeypatch.setenv("REPLY", str(path / "reply"))
    assert QUADRATIC.eliminate(engine="reduce") == Formula("p^2 >= 4*q")
    assert (path / "options").read_text() == "--no-rcfile\n"


@pytest.mark.reduce
def test_a_start_up_file_does_not_run(tmp_path, monkeypatch):
    for name in (".reducerc", ".bootstrapreducerc"):
        (tmp_path / name).write_text("let v1 = 0;\nend;\n")
    monkeypatch.setenv("HOME", str(tmp_path))
    SESSION.close()
    assert QUADRATIC.eliminate(engine="reduce") == Formula("p^2 >= 4*q")


@pytest.mark.reduce
@pytest.mark.slow
def test_the_pipeline_of_the_paper(classic):
    problem = LyapunovBoundProblem(systems.lorenz(), V1)
    assert problem.eliminate("c^2", engine="reduce").is_equivalent(problem.eliminate("c^2"), assume="s, r, b > 0")
    bound = problem.bound(engine="reduce")
    assert len(bound.cases()) == 3
    assert same(bound.subs(s=10, r=28, b="8/3").level(), "23104/15")
    sphere = LyapunovBoundProblem(classic, V2).subs(x30=36)
    assert sphere.bound(engine="reduce") == sphere.bound()
    assert (sphere.holds(1457, engine="reduce"), sphere.holds(1456, engine="reduce")) == (True, False)
    assert 0 <= float(sphere.bisect("1/10", engine="reduce").level() - sphere.bound().level()) <= 0.1


@pytest.mark.reduce
def test_input_longer_than_a_line_buffer():
    formula = exists("x", [f"x > a - {10**60 + k}" for k in range(200)] + ["x < 0"])
    assert formula.eliminate(engine="reduce") == Formula(f"a < {10**60}")


@pytest.mark.reduce
def test_a_live_error_and_a_live_quantifier_that_is_left():
    with pytest.raises(UndecidedError, match="Zero divisor"):
        SESSION.evaluate("1/0", Budget(20))
    formula = exists("x", "x^5 + a*x + 1 = 0 and x^4 + x > a^5")
    assert formula.eliminate(engine="reduce").is_equivalent(formula.eliminate(engine="qepcad"))
