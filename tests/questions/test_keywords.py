"""States and parameters that are named after the words of Singular, Maxima, PARI, QEPCAD, REDUCE and SymPy."""

import re
import sys

import pytest
from sage.all import latex
from sage.rings.polynomial.multi_polynomial_ideal import MPolynomialIdeal
from support import ROOT

from sage_qebounds import LyapunovBoundProblem, PolynomialSystem

NAMES = [
    "map ring phi primary",
    "ideal poly basering std",
    "inf minf do step",
    "Pi Euler I O",
    "S N Q gamma",
    "ex all nil on",
]


@pytest.fixture(autouse=True)
def ideals_have_generated_names(monkeypatch):
    made = MPolynomialIdeal.__init__

    def checked(self, ring, *arguments, **options):
        assert all(name.startswith("qebounds") for name in ring.variable_names())
        made(self, ring, *arguments, **options)

    monkeypatch.setattr(MPolynomialIdeal, "__init__", checked)
    monkeypatch.setitem(sys.modules, "sage.interfaces.maxima_lib", None)  # so that it cannot be loaded


def answers(names):
    """To every question, as numbers or in the plain names."""
    spelling = dict(zip("xyab", names.split()))

    def named(text):
        return re.sub(r"\b[xyab]\b", lambda found: spelling[found[0]], text)

    def system(equations, assume=""):
        return PolynomialSystem(named(equations), assume=named(assume) or ())

    x, values = spelling["x"], {spelling["a"]: 3, spelling["b"]: 1}
    epidemic = system("x' = 1 - a*x*y - x; y' = a*x*y - (1 + b)*y", "x >= 0, y >= 0, a > 0, b > 0")
    cubic, hopf = (
        system("x' = a*x - x^3 - y; y' = x - b*y", "a > 0, b > 0"),
        system("x' = x - y - x*(x^2 + y^2); y' = x + y - y*(x^2 + y^2)"),
    )
    numeric, sphere = (
        epidemic.subs(values),
        system("x' = -y*(1 + x^2)/(2 + x); y' = x*(1 + x^2)/(2 + x)", "x^2 + y^2 == 1"),
    )
    pair = LyapunovBoundProblem(system("x' = a - x - y^2; y' = x*y - b*y", "a > 0, b > 0"), named("x^2 + y^2"))
    centred = LyapunovBoundProblem(system("x' = 1 - x"), named("(x - a)^2"))
    results = [
        epidemic.converges_to((1, 0)),
        epidemic.ranges(),
        epidemic.converges_to((1, 0)).subs(dict.fromkeys(values, 1)),
        LyapunovBoundProblem(epidemic, named("x + y")).bound().subs(values),
        pair.bound(),
        LyapunovBoundProblem(cubic.subs(values), named("x^2 + y^2")).bound(),
        LyapunovBoundProblem(sphere, named("x + y")).bound(),
        epidemic.find_bound(),
        numeric.find_bound(),
        numeric.upper_bound(x, degree=2),
        numeric.mean_bound(x, degree=2),
        numeric.peak_bound(x, start=(2, 1), degree=2),
        numeric.invariant_set((2, 1), degree=2),
        hopf.trapping_region((1, 0), degree=2, effort=0.05),
        system("x' = -y; y' = x + (x^2 - 1)*y").region_of_attraction((0, 0), V=named("3/2*x^2 - x*y + y^2")),
        system("x' = -x + a*x^3; y' = -y", "a > 0").region_of_attraction((0, 0), V=named("x^2 + y^2")),
    ]
    assert all(repr(one) and latex(one) for one in results)
    levels = [one.level().subs(**values) for one in results if hasattr(one, "level")]
    return [
        len(epidemic.equilibria()),
        len(numeric.find_enclosure().bounds()),
        float(hopf.periodic_orbit((1, 0), effort=0.05).level()),
        float(centred.optimize().level()),
        len(centred.monte_carlo({spelling["a"]: (0, 2)}, 4).bounds()),
        bool(centred.admissible().subs({spelling["a"]: 1})),
        str(pair.subs(values).trapping_levels())
        == str(LyapunovBoundProblem("x' = 3 - x - y^2; y' = x y - y", "x^2 + y^2").trapping_levels()),
        len(cubic.subs(values).equilibria()),
        float(epidemic.bifurcations(spelling["a"])[0].value().subs(**values)),
        float(cubic.subs({spelling["b"]: 2}).bifurcations(spelling["a"])[0].value()),
        len(system("x' = -a*x*y; y' = a*x*y").conserved_quantities(2)),
        float(pair.subs(values).bisect().level()),
        float(pair.bound().rate().subs(**values)),
        bool(pair.subs(values).holds(100)),
        bool(results[0].domain().subs(values)),
        results[2].certificate().verify(),
        *map(float, levels),
    ]


@pytest.fixture(scope="module")
def plain():
    return answers("x y a b")


@pytest.mark.slow
@pytest.mark.parametrize("names", NAMES)
def test_every_question_has_the_same_answer_under_any_names(names, plain):
    assert answers(names) == pytest.approx(plain, rel=1e-3)


def test_only_one_module_makes_ideals():
    sources = {path.name: path.read_text() for path in (ROOT / "sage_qebounds").rglob("*.py")}
    assert [name for name, text in sources.items() if re.search(r"\.ideal\(|singular_function|maxima\b", text)] == [
        "ideals.py"
    ]
