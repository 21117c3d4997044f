"""Diagrams with numbers: published ones, the traps of continuation, and what is left open."""

import numpy
import pytest
from published import BIFURCATING, HODGKIN_HUXLEY, bifurcating
from sage.all import QQ, SR, Infinity, pi, sqrt
from support import descendants, lines

from sage_qebounds import PolynomialSystem as S
from sage_qebounds import UndecidedError
from sage_qebounds.questions.bifurcations import question
from sage_qebounds.questions.common.settings import Sweeping


def listed(diagram):
    return [(b.name(), b.value()) for b in diagram]


def counts(diagram):
    return [row[2:] for row in diagram.counts()]


@pytest.mark.parametrize("name", BIFURCATING)
@pytest.mark.quick_cases(4)
def test_published_diagrams(name):
    found, expected = bifurcating(name), BIFURCATING[name][-1]
    assert found.is_complete() and str(found).startswith("These are all bifurcations")
    assert [b.name() for b in found] == [own for own, _ in expected]
    assert [float(b.value()) for b in found] == pytest.approx([value for _, value in expected], rel=1e-9)
    assert len(found.counts()) > len({value for _, value in expected}) and found.certificate().verify()


def test_the_parts_of_a_point(classic):
    found = bifurcating("Lorenz")
    origin, left, right = found
    assert (origin.kind(), origin.value(), tuple(origin.point())) == ("branch", 1, (0, 0, 0))
    assert left.value() == QQ(470) / 19 and left.point()["x"] == -right.point()["x"] != 0
    assert float(left.frequency()) == pytest.approx(9.62453, rel=1e-6) and left.is_supercritical() is False
    assert counts(found) == [(1, 1), (3, 2), (3, 0)] and found.at(28) == list(classic.equilibria())
    for method in (origin.frequency, origin.is_supercritical):
        with pytest.raises(ValueError, match="only a Hopf point"):
            method()


def test_an_enclosed_value_has_ten_digits():
    (fold,) = S("x' = p x - exp(x)").bifurcations("p", (1, 4), within="x < 9")
    value = fold.value().pyobject()
    assert SR(1).exp().n(200) in value and value.relative_diameter() < 1e-10


@pytest.mark.parametrize(
    ("equations", "interval", "expected", "numbers"),
    [
        ("x' = 1 - p^2 - x^2", None, [("fold", -1), ("fold", 1)], [(0, 0), (2, 1), (0, 0)]),  # an isola
        ("x' = 10^-20 - (p - 3)^2 - x^2", (0, 9), [("fold", 3 + k * QQ(10) ** -10) for k in (-1, 1)], None),
        ("x' = y; y' = x + p y", (-1, 1), [], [(1, 0)]),  # the real eigenvalues 1 and -1 are no Hopf point
        ("x' = p (1 - x); y' = x - y", (0, 1), [], [(1, 1)]),  # all is singular at an end
        ("x' = p - x^2; y' = p - y^2 + 1", (-2, 1), [("fold", 0)] * 2, [(0, 0), (4, 1)]),
        ("x' = p - x^2", (0, 1), [], [(2, 1)]),
        ("x' = (x - p)(x + p)", None, [("transcritical", 0)], [(2, 1), (2, 1)]),
        ("x' = (x - p)(p - (x - p)^2)", None, [("pitchfork", 0)], [(1, 1), (3, 2)]),
        ("x' = x (p^2 - 2 - x^2)", (0, 2), [("pitchfork", sqrt(2))], [(1, 1), (3, 2)]),
    ],
)
def test_what_continuation_misses_or_invents(equations, interval, expected, numbers):
    found = S(equations).bifurcations("p", interval)
    assert found.is_complete() and listed(found) == expected and counts(found) == (numbers or [(0, 0), (2, 1), (0, 0)])


ROTATION = "x' = {0} x - y + {1} x; y' = x + {0} y + {1} y"


@pytest.mark.parametrize(
    ("equations", "reason"),
    [
        ("x' = p - x^3", "without a quadratic term"),
        ("x' = p^2 + x^2", "an isolated point"),
        ("x' = p^3 - x^2", "no two branches cross"),
        ("x'' = p + x^2 + x x'", "further eigenvalues"),
        (ROTATION.format("p", "(x^2 + y^2)^2"), "first Lyapunov coefficient is 0"),
        (ROTATION.format("p^2", "(x^2 + y^2)"), "at no speed"),
        (ROTATION.format("p", "(x^2 + y^2)") + "; z' = p - z^2", "further eigenvalues"),
        ("x' = p (x - y); y' = x - y + p", None),
    ],
)
def test_a_degenerate_point_is_reported(equations, reason):
    found = S(equations).bifurcations("p", (-1, 1))
    assert found[0].kind() == "degenerate" and found[0].value() == 0 and (reason or "whole curve") in str(found)


@pytest.mark.parametrize(
    ("equations", "assume", "within", "exits", "numbers"),
    [
        ("x' = 1 - p x", (), None, [(0, "infinity")], [(1, 0), (1, 1)]),
        ("x' = (p - x)/(1 - x)", (), None, [(1, "pole")], [(1, 1), (1, 0)]),
        ("x' = p - x", (), "x < 2", [(2, "edge")], [(1, 1), (0, 0)]),
        ("x' = 1 - p x/(1 + x)", "x >= 0", None, [(1, "infinity")], [(0, 0), (1, 1)]),
    ],
)
def test_branches_that_end_are_listed_apart(equations, assume, within, exits, numbers):
    found = S(equations, assume=assume).bifurcations("p", within=within)
    assert found == [] and found.is_complete() and found.exits() == exits and counts(found) == numbers


@pytest.mark.parametrize(
    ("equations", "interval", "within", "expected", "numbers"),
    [
        ("x' = tanh(p x) - x", (0, 2), None, [("pitchfork", 1)], [(1, 1), (3, 2)]),
        ("x' = x (p exp(-x) - 1)", (0, 2), "x >= 0", [("transcritical", 1)], [(1, 1), (2, 1)]),
        ("x'' = p - x' - sin(x)", (0, 2), "-pi < x < pi", [("fold", 1)], [(2, 1), (0, 0)]),
        ("x' = y; y' = exp(x) - 1 + p y", (-1, 1), "-1 < x < 1", [], [(1, 0)]),
    ],
)
@pytest.mark.quick_cases(2)
def test_elementary_functions(equations, interval, within, expected, numbers):
    found = S(equations).bifurcations("p", interval, within=within)
    assert found.is_complete() and listed(found) == expected and counts(found) == numbers
    assert found.certificate().verify()


@pytest.mark.parametrize(
    ("equations", "open_at", "reason"),
    [
        ("x' = p - abs(x)", 0, "may not be smooth"),
        ("x' = p - exp(-x)", 0, "stayed open"),
        ("x' = p - (exp(x) - 2)^3", 0, "stayed open"),
        ("x'' = (p - 1/2) x", -QQ(1) / 2, "stays on the imaginary axis"),
    ],
)
@pytest.mark.quick_cases(1)
def test_what_is_open_is_named(equations, open_at, reason):
    found = S(equations).bifurcations("p", (-1, 1))
    ((low, high),) = found.open_parts()
    assert low <= open_at <= high < 1 and not found.is_complete() and not found.domain()
    assert reason in str(found) and "These are all" not in str(found) and "There is no bif" not in str(found)
    assert all(float(right) <= low or high <= float(left) for left, right, *_ in found.counts())


def test_a_box_at_infinity_asks_for_a_bound():
    system = S("x' = p x - exp(x)")
    for found in (system.bifurcations("p", (1, 4)), system.subs(p=3).equilibria()):
        assert found and not found.is_complete() and "give within=" in str(found)


def test_a_cover_that_is_cut_short_claims_only_the_rest(monkeypatch):
    monkeypatch.setattr(Sweeping, "MOST_EVALUATIONS", 150)
    found = S("x' = p x - exp(x)").bifurcations("p", (1, 4), within="x < 9")
    assert any(low < SR(1).exp() < high for low, high in found.open_parts()) and found.certificate().verify()
    assert "unless" in str(found.certificate())


@pytest.mark.slow
def test_a_time_limit_leaves_a_part_open_and_no_process():
    before, system = (
        set(descendants()),
        S(HODGKIN_HUXLEY.replace("10", "I", 1), assume=BIFURCATING["Hodgkin-Huxley"][1]),
    )
    try:
        text = str(system.bifurcations("I", (0, 200), timeout=1))
    except UndecidedError as error:
        text = str(error)
    assert "ran out" in text and "These are all" not in text and set(descendants()) <= before


def test_boxes_take_over_where_the_algebra_does_not_finish(monkeypatch):
    monkeypatch.setattr(question, "critical_entries", lambda *_: ([], question.tree.FALSE, "it was too large"))
    found = bifurcating("FitzHugh and Nagumo")
    assert found.is_complete() and [float(b.value()) for b in found] == pytest.approx([0.33128133745, 1.4187186625])


def test_conserved_totals():
    equations = "S' = I - b S I; I' = b S I - I"
    assert listed(S(equations).bifurcations("b", (0, 2), start=(3, 1))) == [("transcritical", QQ(1) / 4)]
    assert listed(S(equations, assume="S + I == 2").bifurcations("b", (0, 2))) == [("transcritical", QQ(1) / 2)]
    assert listed(S(equations, assume="N > 0").subs(b=3).bifurcations("N", start=("N", 0))) == [
        ("transcritical", QQ(1) / 3)
    ]
    with pytest.raises(ValueError, match="give start="):
        S(equations).bifurcations("b")


EPIDEMIC_FILES = {
    "model.ode": "par b=1, g=2\nS'=g*I-b*S*I\nI'=b*S*I-g*I\ninit S=3, I=1\ndone\n",
    "model.xml": """<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
<listOfCompartments><compartment id="c" size="1"/></listOfCompartments><listOfSpecies>
<species id="S" compartment="c" initialAmount="3"/><species id="I" compartment="c" initialAmount="1"/></listOfSpecies>
<listOfParameters><parameter id="b" value="1"/></listOfParameters><listOfReactions><reaction id="net">
<listOfReactants><speciesReference species="S"/></listOfReactants>
<listOfProducts><speciesReference species="I"/></listOfProducts>
<kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><ci>I</ci>
<apply><minus/><apply><times/><ci>b</ci><ci>S</ci></apply><cn>2</cn></apply></apply></math></kineticLaw>
</reaction></listOfReactions></model></sbml>""",
}


@pytest.mark.parametrize("name", EPIDEMIC_FILES)
def test_a_parameter_of_a_file(name, tmp_path):
    (path := tmp_path / name).write_text(EPIDEMIC_FILES[name])
    with pytest.raises(ValueError, match="free='b'"):
        S(path).bifurcations("b", (0, 2))
    found = S(path, free="b").bifurcations("b", (0, 2))
    assert listed(found) == [("transcritical", QQ(1) / 2)] and "= 4" in str(found)


@pytest.mark.parametrize(
    ("equations", "arguments", "message"),
    [
        ("x' = p - x", ["x"], "x is a state"),
        ("x' = p - x", ["q"], "the free ones are p"),
        ("x' = p - x", ["p", (1, 1)], "low < high"),
        ("x' = p - x", ["p", 3], "a pair"),
        ("x' = p - x", ["p", (0, pi)], "round it"),
        ("x' = p - exp(x)", ["p", (0, Infinity)], "finite interval"),
        ("x' = p - a exp(x)", ["p", (0, 1)], "a value"),
        ("x' = p - x + sin(t)", ["p"], "time|input"),
    ],
)
def test_bad_input_is_named(equations, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        S(equations).bifurcations(*arguments)


def test_the_picture_is_the_textbooks():
    marks = lines(S("x' = p + 3x - x^3").bifurcations("p", (-4, 4)).plot("x"))
    for label, side in (("stable", 1), ("unstable", -1)):
        p, x = marks[label].T
        assert numpy.nanmax(abs(p + 3 * x - x**3)) < 1e-6 and numpy.nanmin(side * (abs(x) - 1)) > 0
    assert numpy.nanmax(marks["stable"][:, 0]) == pytest.approx(4) and marks["F: fold"].tolist() == [[-2, 1], [2, -1]]


def test_an_axis_that_spans_decades_is_logarithmic():
    found = S("x' = p^2 - x").bifurcations("p", (1, 1000))
    scales = [found.plot(**options)._extra_kwds.get("scale") for options in ({}, {"scale": "linear"})]
    assert scales == ["loglog", "linear"]
