"""What users saved with a release keeps opening."""

import pytest
from sage.all import load
from sage.version import version
from support import DATA, V1, V2, same

from sage_qebounds import LyapunovBoundProblem, systems

pytestmark = pytest.mark.skipif(version.startswith("9."), reason="the file holds the rings of passagemath")


def test_objects_of_version_0_1(classic):
    stored = load(str(DATA / "objects_0.1.sobj"))
    problem, spheres = LyapunovBoundProblem(systems.lorenz(), V1), LyapunovBoundProblem(classic, V2)
    assert (stored["system"], stored["problem"], stored["formula"]) == (systems.lorenz(), problem, problem.formula())
    assert same(stored["closed form"].subs(s=1, r=2, b=1).level(), 9)
    assert same(stored["level"].subs(s=1, r=2, b=1), 9)
    assert stored["optimum"] == spheres.optimize()
    assert same(stored["values"]["x30"], stored["optimum"].values()["x30"])
    assert all(bound == spheres.subs(bound.values()).bound() for bound in stored["enclosure"].bounds())
    assert abs(stored["enclosure"].volume() - stored["volume"]) < 2 * stored["volume"].error()
    assert all(stored[name].certificate().verify() for name in ("found", "upper bound", "enclosure"))
    assert stored["equilibrium"]["x3"] == 27
