"""Redlog's answers to the paper's questions. The largest lies beside the repository, if at all."""

import pytest
from support import DATA, ROOT, V1, V2, V3, V4

from sage_qebounds import Formula, LyapunovBoundProblem, forall, systems
from sage_qebounds.logic.tree import TRUE
from sage_qebounds.qe import qepcad, simplifier
from sage_qebounds.qe.reduce import SESSION
from sage_qebounds.runtime import processor
from sage_qebounds.runtime.budget import Budget

LARGEST = ROOT.parent / "shared" / "redlog" / "V2-symbolic.answer"
ABSENT = pytest.mark.skipif(not LARGEST.exists(), reason="optional - the answer of 850 KB is not in the repository")
NAMES = ["V1", "V2", "V3", "V4", pytest.param("V2-symbolic", marks=ABSENT)]


def answer(name):
    return Formula.from_redlog((LARGEST if name == LARGEST.stem else DATA / "redlog" / f"{name}.answer").read_text())


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.quick_cases(4)
def test_answers_parse_and_print_back(name):
    formula = answer(name)
    assert len(formula.atoms()) > 50
    assert Formula.from_redlog(formula.to_redlog()) == formula


@pytest.mark.reduce
@pytest.mark.parametrize("name", NAMES)
def test_redlog_reads_what_is_printed(name):
    formula = answer(name)
    assert int(SESSION.evaluate(f"rlatnum({formula.to_redlog()})", Budget(120))) == len(formula.atoms())


@pytest.mark.parametrize(("name", "candidate", "most"), [("V1", V1, 12), ("V3", V3, 12), ("V2", V2, 3), ("V4", V4, 3)])
@pytest.mark.slow
def test_answers_simplify_to_what_the_default_route_gives(classic, name, candidate, most):
    system = systems.lorenz() if most > 3 else classic
    simple = answer(name).simplify(timeout=240)
    assert len(simple.atoms()) <= most
    assert simple.is_equivalent(
        LyapunovBoundProblem(system, candidate).eliminate("c^2") & system.assumptions() & "c > 0"
    )


@pytest.mark.slow
def test_the_speed_of_the_machine_does_not_change_the_formula(monkeypatch):
    """Some of this formula's questions take about as much work as they are given."""
    usual = answer("V3").simplify(timeout=240)
    seconds_of = processor.seconds_of
    for factor in (0, 2):
        monkeypatch.setattr(processor, "seconds_of", lambda pid, factor=factor: factor * seconds_of(pid))
        assert answer("V3").simplify(timeout=240) == usual


def test_the_work_of_qepcad_is_counted():
    question = forall("x", "x^6 + a*x^2 + b*x + c >= 0")._node
    with pytest.raises(qepcad.OutOfWork):
        qepcad.eliminate(question, TRUE, Budget(60), "extended", collections=0)
    counted = qepcad.eliminate(question, TRUE, Budget(60), "extended", collections=100)
    assert counted == qepcad.eliminate(question, TRUE, Budget(60), "extended")


@pytest.mark.slow
def test_a_time_out_gives_the_smallest_formula_so_far(monkeypatch):
    """The time runs out at a fixed step, so that the speed of the machine does not matter."""
    ask, calls = simplifier.qepcad.eliminate, []

    def last_for_a_few_calls(node, context, budget, **options):
        calls.append(node)
        if len(calls) == 8:
            budget._root._deadline = 0
        return ask(node, context, Budget(20), **options)

    monkeypatch.setattr(simplifier.qepcad, "eliminate", last_for_a_few_calls)
    formula = answer("V2")
    partial = formula.simplify()
    assert 3 < len(partial.atoms()) < 0.9 * len(formula.atoms())
    for point in ({"x30": 36, "c": 39}, {"x30": 36, "c": 38}, {"x30": 50, "c": 99}):
        assert bool(partial.subs(point)) == bool(formula.subs(point))
