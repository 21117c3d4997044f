"""Reports: their parts against the single calls and each other, their files, and the command line."""

import html.parser
import json
import re
import shutil
import subprocess
import sys
import time
from collections import Counter

import pytest
from consistency import contradictions
from published import at_rest
from sage.all import QQ, dumps, latex, load, loads, save
from support import DATA, ROOT, changed, typeset, verified

from sage_qebounds import Certificate, Formula, PolynomialSystem, systems
from sage_qebounds.__main__ import main
from sage_qebounds.questions.equilibria import question as equilibria
from sage_qebounds.questions.ranges import question as ranges
from sage_qebounds.questions.report.pages import fragment

S = PolynomialSystem
SIS = S("S' = 1 - b S I - S; I' = b S I - 2I", assume="S, I >= 0, b > 0")
HOPF = "x' = x - y - x (x^2 + y^2); y' = x + y - y (x^2 + y^2)"
ODD = r"<script>alert(1)</script> \input{secret} 50% $x^2$ a_b & #1 ~ {é} α 中"


def topics(report):
    return [topic for topic, _ in report.results()]


@pytest.fixture(scope="module")
def endemic():
    return SIS.subs(b=4).report()


@pytest.fixture(scope="module")
def named():
    text = html.escape(ODD)
    return S(f"""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model name="{text}">
    <notes><body xmlns="http://www.w3.org/1999/xhtml"><p>Noted: {text}</p><script>hidden()</script></body></notes>
    <listOfCompartments><compartment id="c" size="1"/></listOfCompartments>
    <listOfSpecies><species id="A_1" name="{text}" compartment="c" initialAmount="3"/></listOfSpecies>
    <listOfReactions><reaction id="r"><listOfReactants><speciesReference species="A_1"/></listOfReactants>
    <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><ci>A_1</ci></math></kineticLaw></reaction>
    </listOfReactions></model></sbml>""").report()


def test_an_epidemic_has_the_analysis_of_its_paper():
    report = (seir := at_rest("SEIR")).report()
    assert topics(report) == ["region", "bounds", "equilibria", "convergence", "convergence", "persistence"]
    assert report["equilibria"] == seir.equilibria() and report["bounds"] == seir.ranges() and not report.undecided()
    above = Formula([seir.assumptions(), "b*s > (g + m)*(m + s)"])
    assert all(one.domain().is_equivalent(above) for _, one in report.results()[-2:])
    assert "if R0 <= 1" in str(report["convergence"]) and re.search("Bounds.*R0 = .*Persistence", str(report), re.S)
    with pytest.raises(ValueError, match="values for the parameters"):
        report.certificate()


def test_one_free_parameter_gives_the_diagram_and_numbers_give_r0(endemic):
    assert [one.value() for one in SIS.report()["bifurcations"]] == [2]
    assert "R0 = 2," in str(endemic["R0"]) and endemic["convergence"].equilibrium() == (QQ(1) / 2, QQ(1) / 4)
    assert "bifurcations" not in endemic and not [*contradictions(SIS.subs(b=4), endemic)]


@pytest.mark.slow
def test_a_start_leads_to_a_cycle_or_to_a_trapping_region():
    clock = (system := S(f"{HOPF}; z' = x - z; w' = z - x")).report((2, 0, 0, 1))
    assert topics(clock) == ["conserved", "bounds", "equilibria", "orbit"] and clock["orbit"].is_stable()
    assert "z + w = 1" in str(clock["equilibria"]) and clock.certificate().verify()
    assert "orbit" not in system.report() and not [*contradictions(S(HOPF), S(HOPF).report((2, 0)))]
    assert [1] in S("x' = u - x^3", inputs={"u": (0, 1)}).report([1])["trapping"]


def test_what_is_disproved_is_stated():
    report = S("x' = x(1 - x - 2y); y' = y(1 - y - 2x)", assume="x, y >= 0").report()
    assert str(report["persistence"]).startswith("It is proved that x does not persist") and "convergence" in report


@pytest.mark.slow
def test_an_open_question_names_its_call():
    system, start = S("x' = x^2"), [-1]
    (first, *_) = system.report().undecided()
    assert first.topic == "bounds" and "system.upper_bound('x'" in first.call
    assert f"This tries harder: {first.call}" in str(system.report())
    assert "system.converges(timeout=None)" in [one.call for one in system.report(start).undecided()]


@pytest.mark.parametrize("failure", [ZeroDivisionError("oops"), ValueError("no such thing")])
def test_one_failure_loses_no_other_part(failure, monkeypatch):
    def fail(*_, **__):
        raise failure

    monkeypatch.setattr(S, "ranges", fail)
    report = SIS.subs(b=1).report()
    assert [one.topic for one in report.undecided()] == ["bounds"] and str(failure) in str(report)
    assert {"equilibria", "R0", "convergence"} <= {*topics(report)}


def test_a_part_that_cannot_be_printed_loses_no_other(monkeypatch):
    report = S("x' = 1 - x").report()
    monkeypatch.setattr(type(report["bounds"]), "_printout", lambda *_: 1 / 0)
    assert re.search("Bounds.*bug: ZeroDivisionError.*converges to", str(report), re.S)


@pytest.mark.slow
def test_a_part_that_hangs_is_ended(monkeypatch):
    monkeypatch.setattr(S, "ranges", lambda *_, **__: time.sleep(600))
    report = S("x' = 1 - x", assume="x >= 0").report(timeout=5)
    assert report.undecided()[0][:2] == ("bounds", "its share of the time ran out")


def test_nothing_is_computed_twice(monkeypatch):
    calls, listing, derivation = Counter(), equilibria._with_numbers, ranges.Termwise

    def counted(name, work, key):
        return lambda first, *rest: calls.update([(name, key(first))]) or work(first, *rest)

    monkeypatch.setattr(equilibria, "_with_numbers", counted("equilibria", listing, lambda setting: setting.key))
    monkeypatch.setattr(ranges, "Termwise", counted("ranges", derivation, lambda field: field.key))
    S("x' = x(1 - x - 2y); y' = y(1 - y - 2x)", assume="x, y >= 0").report()
    assert {name for name, _ in calls} == {"equilibria", "ranges"} and max(calls.values()) == 1


def test_one_certificate_holds_all_numeric_claims(endemic):
    data = json.loads(endemic.certificate().to_json())
    kinds = [one["claims"][0]["kind"] for one in data["certificates"]]
    assert kinds == ["ranges", "equilibria", "convergence"] and verified(data) and data["note"].endswith("region, R0.")
    assert Certificate.from_json(json.dumps(data)).claims().count("For the system") == 3 and latex(
        endemic.certificate()
    )
    assert not verified(changed(data, ("certificates", 1, "claims", 0, "points", 0, "centre", 0), "7"))


def test_a_report_is_stored_and_typeset(endemic, tmp_path):
    save(endemic, str(tmp_path / "report.sobj"))
    assert load(str(tmp_path / "report.sobj")) == loads(dumps(endemic)) == endemic
    assert typeset(rf"{endemic.lemma()} \[{latex(endemic['R0'])}\]", tmp_path) < 30 and "Lemma" in latex(endemic)
    stored = load(str(DATA / "objects_report.sobj"))
    assert stored["report"].certificate().verify() and "Kholodenko" in str(stored["system"].report(timeout=0.01))


class Elements(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = Counter(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_a_page_needs_no_network_and_keeps_names_as_text(named, tmp_path):
    named.save(tmp_path / "page.html")
    page = Elements(text := (tmp_path / "page.html").read_text())
    assert page.text.count(ODD) == 4 and "hidden()" not in text and not page.tags["script"] and "://" not in text
    assert page.tags["math"] > 5 and len(page.links) == 3 and all(x.startswith("data:image/png") for x in page.links)
    assert Elements(named._repr_html_()).tags["img"] == 3 and len(named.plot().axes) == 3


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.slow
def test_an_article_compiles_and_keeps_names_as_text(named, tmp_path):
    named.save(tmp_path / "my report_1.tex")
    assert r"\input" not in (tmp_path / "my report_1.tex").read_text() and len([*tmp_path.glob("*.png")]) == 3
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "my report_1.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60, stdin=subprocess.DEVNULL)
    assert run.returncode == 0 and b"figure-3.png" in run.stdout.replace(b"\n", b"")


@pytest.mark.slow
def test_every_formula_becomes_mathml():
    clock = S(ROOT / "examples" / "BIOMD0000000010.xml")
    for report in (SIS.report(), systems.lorenz().report(), S("x'' + x' + sin(x) = 0").report(), clock.report()):
        page = report._page(60, False)
        assert all(part.lemma for part in page.parts)
        shown = Elements(fragment(page)).text
        assert not re.findall(r"\\[a-zA-Z]+|\$", shown)


def test_the_command_line(tmp_path, monkeypatch, capsys):
    (tmp_path / "model.ode").write_text("par a=2\nx'=a-x\ninit x=1\ndone\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["", "model.ode", "--free", "a", "--assume", "a > 0", "--output", "r.html"])
    main()
    printed = capsys.readouterr().out
    assert printed.startswith("model.ode") and "converges to (a)" in printed.replace(",)", ")")
    assert "<h2>Convergence</h2>" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "MODEL"),
        (["missing.xml"], "is no file"),
        (["x' = 1/"], "cannot read"),
        (["x' = -x", "--timeout", "nan"], "positive number"),
        (["x' = -x", "--output", "r.pdf"], ".html or .tex"),
        (["x' = -x", "--output", "missing/r.tex"], "no folder"),
        (["x' = -x", "--free", "k"], "not a parameter"),
        (["x' = -x", "--start", "1,2"], "coordinates"),
        (["x' = -1", "--assume", "x >= 0"], "not invariant"),
    ],
)
def test_bad_input_gives_one_line(arguments, words, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", *arguments])
    with pytest.raises(SystemExit) as stop:
        main()
    out, (line,) = (both := capsys.readouterr()).out, both.err.splitlines()
    assert stop.value.code == 2 and words in line and not out


def test_help_needs_no_sage():
    run = subprocess.run([sys.executable, "-X", "importtime", "-m", "sage_qebounds", "--help"], capture_output=True)
    assert run.returncode == 0 and b"--assume" in run.stdout and b"sage.all" not in run.stderr
