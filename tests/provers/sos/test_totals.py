"""The certificate of a weighted total is written as by hand."""

import pytest
from sage.all import QQ

from sage_qebounds import LyapunovBoundProblem, PolynomialSystem, systems
from sage_qebounds.provers.sos.relaxation import Relaxation
from sage_qebounds.provers.sos.totals import linear_decay
from sage_qebounds.runtime.budget import Budget

TOTALS = [
    (systems.sir(L=2, b="0.3", m="0.1", g="0.5", d="0.05"), "S + I + R", 20),
    (systems.competition(), "x + y", 3),
    (systems.holling(), "x + y", QQ(27) / 8),
    (PolynomialSystem("x' = 5 - x; y' = x - 2y", assume="x >= 1, y >= -1"), "3x + y", QQ(49) / 2),
]


@pytest.mark.parametrize(("system", "candidate", "level"), TOTALS, ids=range(len(TOTALS)))
def test_no_solver_is_needed_and_no_lower_level_is_claimed(system, candidate, level, monkeypatch):
    monkeypatch.setattr(Relaxation, "__init__", lambda *_, **__: pytest.fail("a solver was asked"))
    bound = LyapunovBoundProblem(system, candidate).bound()
    assert bound.level() == bound.certificate().level() == level and bound.certificate().verify()
    assert (
        linear_decay(system._dynamics("a test"), bound.candidate(), bound.level().pyobject() * 99 / 100, Budget(10))
        is None
    )
