import re
import shutil
import subprocess
import sys

import numpy
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from PIL import Image
from support import ROOT

EXAMPLES = ROOT / "examples"


def python(*arguments, folder):
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True, check=True).stdout


@pytest.mark.slow
def test_the_demo_prints_the_table_and_a_lorenz_haken_bound(tmp_path):
    output = python(EXAMPLES / "demo.py", folder=tmp_path)
    assert all(radius in output for radius in ("39.246231", "38.163617", "182.895234", "176.530982", "43.955763"))
    assert "gamma = (r + s)^2 if" in output


@pytest.mark.slow
def test_two_lorenz_systems_synchronise(tmp_path):
    output = python(EXAMPLES / "synchronisation.py", folder=tmp_path)
    assert "at the rate 2" in output and "for k = 153: True" in output


def share_of(colour, path):
    return (abs(imread(path)[..., :3] - to_rgb(colour)).max(axis=-1) < 0.05).mean()


def likeness(first, second):
    """The correlation of two pictures, seen from afar."""
    small = [numpy.ravel(Image.open(path).convert("L").resize((48, 48), Image.BOX)) for path in (first, second)]
    return numpy.corrcoef(*small)[0, 1]


@pytest.mark.slow
def test_the_script_recreates_the_figures(tmp_path):
    output = python(EXAMPLES / "paper.py", tmp_path, folder=tmp_path)
    regions, radius, projections, ellipsoids = sorted(tmp_path.glob("figure*.png"))
    colours, counts = numpy.unique(imread(regions)[..., :3].reshape(-1, 3), axis=0, return_counts=True)
    assert ((counts > 0.03 * counts.sum()) & (colours.min(axis=1) < 1)).sum() == 3, "one colour for each case"
    assert share_of("#08306b", radius) > 1e-3 and "38.163617" in output
    assert all(share_of(colour, projections) > 1e-3 for colour in ("#08306b", "#41ab5d"))
    assert all(share_of(colour, ellipsoids) > 3e-4 for colour in ("#08306b", "#1b7837", "#d95f02"))
    assert (
        likeness(tmp_path / "lorenz.png", ROOT / "doc" / "lorenz.png")
        > 0.9
        > likeness(projections, ROOT / "doc" / "lorenz.png")
    )


@pytest.mark.slow
def test_the_gallery_is_what_its_script_writes(tmp_path):
    python(EXAMPLES / "gallery.py", tmp_path, "laser", "epidemic", folder=tmp_path)
    page = (ROOT / "doc" / "gallery.rst").read_text()
    assert all(part in page for part in (tmp_path / "gallery.rst").read_text().split("\n\n"))
    for title in re.findall(r'-> Entry:\n    """(.*)"""', (EXAMPLES / "gallery.py").read_text()):
        assert f":alt: {title}\n" in page
    assert [likeness(path, ROOT / "doc" / "gallery" / path.name) > 0.9 for path in tmp_path.glob("gallery/*.png")] == [
        True
    ] * 2


@pytest.mark.parametrize(
    "name, expected",
    [
        ("lorenz_tour", "THREE"),
        ("your_own_system", "THREE"),
        ("sbml_to_lemma", "<table>"),
        ("epidemic_to_report", "<h2>Persistence</h2>"),
        ("clock_to_period", "23.662784"),
    ],
)
@pytest.mark.slow
def test_notebooks_run_on_the_sage_kernel(name, expected, tmp_path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(EXAMPLES / f"{name}.ipynb", as_version=4)
    for model in EXAMPLES.glob("*.xml"):
        shutil.copy(model, tmp_path)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in data for data in shown)
    assert any(expected in data.get("text/html", data.get("text/plain", "")) for data in shown)


@pytest.mark.slow
def test_the_session_in_the_readme(tmp_path):
    session = "".join(re.findall(r"```\n(sage: .*?)```", (ROOT / "README.md").read_text(), re.DOTALL))
    script = """
import doctest, sys, sage.all
from sage.repl.preparse import preparse
lines = [">>> " + preparse(line[6:]) if line.startswith("sage: ") else line for line in sys.argv[1].splitlines()]
test = doctest.DocTestParser().get_doctest("\\n".join(lines), dict(vars(sage.all)), "README", None, 0)
print(doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed)
"""
    assert python("-c", script, session, folder=tmp_path) == "0\n"


def test_importing_starts_no_process_and_loads_no_solver(tmp_path):
    script = """
import sys, sage.all
events, before = [], set(sys.modules)
starts = ("os.fork", "subprocess", "os.posix_spawn", "os.system")
sys.addaudithook(lambda event, _: events.append(event) if event.startswith(starts) else None)
from sage_qebounds import *
print(events, sorted({"clarabel", "cvxopt", "scipy", "sympy", "matplotlib"} & (set(sys.modules) - before)))
"""
    assert python("-c", script, folder=tmp_path) == "[] []\n"
