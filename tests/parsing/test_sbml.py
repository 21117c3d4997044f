"""SBML files, against the equations that they stand for, and against libRoadRunner."""

import gzip
import io
import zipfile
from pathlib import Path

import libsbml
import numpy
import pytest
from sage.all import QQ, SR, dumps, latex, loads
from support import DATA, run_python

from sage_qebounds import PolynomialSystem

S = PolynomialSystem
ENZYME = DATA / "enzyme.xml"
TEXT = ENZYME.read_text(encoding="utf-8")


def model(rates, values=(), change=lambda model: None):
    """With a rate rule for each key of ``rates``, whose state starts at 1."""
    document = libsbml.SBMLDocument(3, 2)
    built = document.createModel()
    for name, value in {**dict.fromkeys(rates, 1), **dict(values)}.items():
        parameter = built.createParameter()
        parameter.setId(name), parameter.setValue(value), parameter.setConstant(name not in rates)
    for name, formula in rates.items():
        rule = built.createRateRule()
        rule.setVariable(name), rule.setMath(libsbml.parseL3FormulaWithModel(formula, built))
    change(built)
    return libsbml.writeSBMLToString(document)


def test_the_equations_are_those_of_the_file():
    by_hand = "S' = (3 - S)/5 - E S/(2(0.7 + S)); P' = 3/4 E S/(0.7 + S) - 0.6P; E' = 2 - E"
    system, typed = S(ENZYME), S(by_hand)
    assert list(system.initial_state().values()) == [2, QQ(1) / 5, 1] and S(TEXT) == S(TEXT.encode("utf-16")) == system
    assert numpy.allclose(system.trajectory((2, 0.2, 1), 5), typed.trajectory((2, 0.2, 1), 5))
    assert loads(dumps(system)) == system and "saturating" not in latex(system)
    assert system.ranges(system.initial_state()).is_bounded()


@pytest.mark.parametrize("rule", ["", "1 + time/3", "1 + S^2"])
def test_against_libroadrunner_in_a_cell_that_may_grow(rule):
    roadrunner = pytest.importorskip("roadrunner")
    document = libsbml.readSBMLFromString(TEXT)
    if rule:
        document.getModel().getCompartment("cell").setConstant(False)
        document.getModel().getSpecies("food").setConstant(False)
        growth = document.getModel().createRateRule() if "S" in rule else document.getModel().createAssignmentRule()
        growth.setVariable("cell"), growth.setMath(libsbml.parseL3Formula(rule))
    system = S(text := libsbml.writeSBMLToString(document))
    names = [{"S": "[S]"}.get(str(x), str(x)) for x in system.states()]
    theirs = numpy.array(roadrunner.RoadRunner(text).simulate(0, 2, 5, names))
    assert numpy.allclose(system.trajectory(system.initial_state(), 2, points=5), theirs, rtol=1e-4)


@pytest.mark.parametrize("level", [(1, 2), (2, 1), (2, 4), (3, 1)])
def test_each_level(level):
    document = libsbml.SBMLDocument(2, 4)
    built = document.createModel()
    cell, species, reaction = built.createCompartment(), built.createSpecies(), built.createReaction()
    cell.setId("c"), cell.setSize(2), reaction.setId("r")
    species.setId("A"), species.setCompartment("c"), species.setInitialAmount(3)
    reactant = reaction.createReactant()
    reactant.setSpecies("A"), reactant.setStoichiometry(2)
    reaction.createKineticLaw().setMath(libsbml.parseL3Formula("0.1 * A^2"))
    assert document.setLevelAndVersion(*level, False)
    system = S(libsbml.writeSBMLToString(document))
    assert system == S("A' = -A^2/10", assume="A >= 0") and system.initial_state()["A"] == QQ(3) / 2


def test_numbers_are_the_decimals_of_the_file():
    long = "0.12345678901234567890123"
    system = S(model({"x": "k"}, {"k": 0.25}).replace("0.25", long))
    assert system.field()["x"] == QQ(12345678901234567890123) / 10**23


def test_any_id_is_a_name_and_none_are_merged():
    ids = ["_x", "id_x", "x1", "x_1", "lambda", "t", "I", "e", "gamma", "ab", "a", "b"]
    system = S(model({name: f"{k} - {name} + 0*time" for k, name in enumerate(ids) if name != "lambda"}))
    found = system.ranges()
    assert len(set(system.states())) == 11 and [low for _, (low, _) in found.items()] == [0, 1, 2, 3, *range(5, 12)]
    assert found["x_1"] == (3, 3) and S(model({"_y": "2 - _y"})).ranges({"_y": 0})["_y"] == (0, 2)


def test_free_parameters_and_inputs():
    system = S(ENZYME, free="k, Km, decay_k")
    assert str(system.assumptions()).count("> 0") == 3 and system.initial_state() is None
    assert system.subs(k=0.1, Km=0.7, decay_k=0.3).ranges((2, 0.2, 1)).is_bounded()
    assert S(ENZYME, inputs={"food": (0, 7)}).ranges((2, 0.2, 1))["S"][1] <= 7
    with pytest.raises(ValueError, match="S is not a parameter"):
        S(ENZYME, free="S")
    assert str(S(DATA / "neuron.ode", free="a, b").parameters()) == "(a, b)"


def test_a_jump_and_a_kink():
    system = S(model({"x": "piecewise(1, time < 1, 0) - x", "y": "piecewise(x, x > 0.5, 0.5) - y"}))
    assert system.trajectory((1, 1), 2)[-1][0] == pytest.approx(numpy.exp(-1), rel=1e-5)
    assert system.ranges()["x"] == (0, 1)


def with_event(built):
    built.createEvent().setId("dose")
    built.getEvent(0).setUseValuesFromTriggerTime(True)


DOUBLING = "".join(f'<parameter id="p{k}" constant="false"/>' for k in range(60))


def with_unused_delay(sbml):
    rule = sbml.createAssignmentRule()
    rule.setVariable("k")
    rule.setMath(libsbml.parseL3Formula("delay(x, 1)"))


DOUBLED = "".join(
    f'<assignmentRule variable="p{k}"><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/>'
    f"<apply><sin/><ci>{below}</ci></apply><apply><cos/><ci>{below}</ci></apply></apply></math></assignmentRule>"
    for k, below in enumerate([*[f"p{k}" for k in range(1, 60)], "x"])
)
REFUSED = {
    r"an event \(dose\)": model({"x": "-x"}, change=with_event),
    "an algebraic rule": model({"x": "-x"}, change=lambda m: m.createAlgebraicRule().setFormula("x")),
    "a delay": model({"x": "-delay(x, 1)"}),
    "has a delay": model({"x": "-x"}, {"k": 1}, change=with_unused_delay),
    "a fast reaction": TEXT.replace(
        'version2/core" level="3" version="2"', 'version1/core" level="3" version="1"'
    ).replace("reversible=", 'fast="true" reversible='),
    "package comp": TEXT.replace("<sbml ", '<sbml xmlns:comp="urn:comp" comp:required="true" '),
    "function floor": model({"x": "floor(x)"}),
    "no otherwise": model({"x": "piecewise(1, x > 0)"}),
    "may be undefined": model({"x": "piecewise(1/x, x > 1, 1)"}),
    "does not declare": model({"x": "k"}),
    "not a finite number": model({"x": "k"}, {"k": float("inf")}),
    "document type": TEXT.replace("<sbml ", '<!DOCTYPE sbml [<!ENTITY a SYSTEM "enzyme.xml">]><sbml '),
    "damaged": TEXT[:900],
    "no SBML": "<html></html>",
    "exceeds the limit of": TEXT.replace("<listOfRules>", "<a>" * 5000 + "</a>" * 5000 + "<listOfRules>"),
    "limit on its size": model({"x": "p0"})
    .replace("</listOfParameters>", DOUBLING + "</listOfParameters>")
    .replace("</listOfRules>", DOUBLED + "</listOfRules>"),
    "defined by itself": TEXT.replace(
        "<ci>E</ci></apply></math>\n      </assign", "<ci>Vmax</ci></apply></math></assign"
    ),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_what_is_not_honoured_is_refused_by_name(reason):
    with pytest.raises(ValueError, match=reason):
        S(REFUSED[reason])


@pytest.mark.slow
def test_libsbml_loads_on_first_use():
    script = "from sage_qebounds import *; PolynomialSystem({'x': '-x'}).ranges()"
    script += "; import sys; print('libsbml' in sys.modules)"
    assert run_python(script) == "False\n"


CASES = DATA / "sbml"


@pytest.mark.parametrize(
    ("name", "parameter", "cause", "as_a_constant"),
    [
        ("initial_value_of_input", "k", "its value at the time 0", "x' = -x"),
        ("volume_is_input", "v", "dilutes", "A' = -A/10"),
        ("rate_of_input", "k", "rate of change", "x' = -x"),
    ],
)
def test_what_holds_only_of_a_constant_is_not_said_of_an_input(name, parameter, cause, as_a_constant):
    constant = S(path := CASES / f"{name}.xml", free=parameter)
    assert str(constant.field()) == str(S(as_a_constant).field())
    with pytest.raises(ValueError, match=f"{parameter} cannot be an input: .*{cause}"):
        S(path, inputs={parameter: (1, 2)})
    with pytest.raises(ValueError, match=cause):
        loads(dumps(constant)).with_inputs({parameter: (1, 2)})


def test_an_input_beside_its_own_first_value():
    system = S(CASES / "initial_value_of_input.xml", inputs={"k": (1, 2)}, free="k0")
    assert system.subs(k0=1).ranges()["x"] == (0, 1)


@pytest.mark.parametrize("options", [{"assume": "k < 1/2"}, {"assume": "x <= k"}, {"inputs": {"c": (0, "k")}}])
def test_nothing_is_assumed_of_what_the_file_fixes(options):
    with pytest.raises(ValueError, match="fixes k.*free='k'"):
        S(CASES / "rate_of_input.xml", **options)


def test_a_free_boundary_species_is_diluted_as_a_fixed_one_is():
    free, fixed = S(CASES / "diluted_boundary.xml", free="B"), S(CASES / "diluted_boundary.xml")
    assert "B/c - x" in repr(free) and numpy.allclose(free.subs(B=1).trajectory((1, 0), 2), fixed.trajectory((1, 0), 2))


@pytest.mark.parametrize("name", ["Pi", "pi", "True", "exponentiale", "inf", "NaN", "name0"])
def test_a_species_of_level_1_is_no_constant(name):
    assert S((CASES / "species_named_Pi.xml").read_text().replace("Pi", name)) == S("A' = -5A/2", assume="A >= 0")


@pytest.mark.parametrize(
    ("number", "value"),
    [
        ("<cn>0,5</cn>", None),
        ("<cn>1 000</cn>", None),
        ("<cn>1/2</cn>", None),
        ("<cn>0x10</cn>", None),
        ("<cn>1e</cn>", None),
        ('<cn type="integer">1.5</cn>', None),
        ('<cn type="integer">99999999999999999999</cn>', None),
        ('<cn type="integer" base="2">10</cn>', None),
        ('<cn type="rational">1.5<sep/>2</cn>', None),
        ('<cn type="e-notation">1<sep/>0.5</cn>', None),
        ("<cn>1<sep/>2</cn>", None),
        ('<cn type="rational"> 1 <sep/> 2 </cn>', "1/2"),
        ('<cn type="e-notation">2.5<sep/>-1</cn>', "1/4"),
        ("<cn>1<!-- 2 -->5</cn>", "15"),
        ("<cn>0.10000000000000001</cn><!-- 0.1 -->", "10000000000000001/10^17"),
    ],
)
def test_a_number_is_read_whole_or_refused(number, value):
    text = (CASES / "decimal_comma.xml").read_text().replace("<cn>0,5</cn>", number)
    if value:
        assert S(text) == S(f"x' = {value} - x")
    else:
        with pytest.raises(ValueError, match="the number '"):
            S(text)


@pytest.mark.parametrize(
    ("old", "new"), [('initialAmount="10"', 'initialAmount="1,5"'), ('volume="2"', 'volume="2 l"'), ('"true"', '"yes"')]
)
def test_a_malformed_attribute_is_not_taken_for_a_missing_one(old, new):
    with pytest.raises(ValueError, match=new.split('"')[-2]):
        S((CASES / "species_named_Pi.xml").read_text().replace(old, new))


@pytest.mark.parametrize("required", ["true", "false"])
def test_a_submodel_is_never_dropped(required):
    with pytest.raises(ValueError, match="package comp"):
        S((CASES / "submodel_after_comment.xml").read_text().replace('required="true"', f'required="{required}"'))
    assert S('<!-- comp:required="true" -->' + TEXT.partition("?>")[2]) == S(TEXT)


def test_an_irrational_initial_value_is_not_rounded():
    def assign(built):
        first = built.createInitialAssignment()
        first.setSymbol("x"), first.setMath(libsbml.parseL3Formula("1 - tanh(40)"))

    system = loads(dumps(S(model({"x": "x*(1 - x)"}, change=assign))))
    assert (system.initial_state()["x"] - 1 + SR(40).tanh()).is_trivial_zero()
    assert system.ranges(system.initial_state())["x"][1] == 1


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def test_a_packed_file_is_read(tmp_path, monkeypatch):
    manifest = '<omexManifest><content location="./b.xml" master="true"/><content location="a.xml"/></omexManifest>'
    packed = {
        "m.xml.gz": gzip.compress(TEXT.encode()),
        "m.zip": zipped({"folder/m.xml": TEXT, "notes.xml": "<notes/>"}),
        "m.omex": zipped({"manifest.xml": manifest, "a.xml": model({"x": "-x"}), "b.xml": TEXT}),
    }
    monkeypatch.setenv("HOME", str(tmp_path))
    for name, content in packed.items():
        (tmp_path / name).write_bytes(content)
        assert S(Path("~") / name) == S(content) == S(TEXT)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"a.xml": TEXT, "b.xml": TEXT}), "holds the models a.xml, b.xml"),
        (zipped({"a.txt": "x"}), "no SBML or XPP model"),
        (gzip.compress(TEXT.encode())[:-30], "damaged"),
        (gzip.compress(b" " * 21_000_000), "exceeds the limit"),
    ],
    ids=["two models", "none", "cut short", "too large"],
)
def test_an_archive_that_cannot_be_read_says_why(content, cause):
    with pytest.raises(ValueError, match=cause):
        S(content)
