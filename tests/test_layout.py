"""The layout shows the architecture: imports point down, and the top level holds only what users import."""

import ast
import subprocess
import sys
from importlib import import_module

import pytest
from support import ROOT

import sage_qebounds

PACKAGE = ROOT / "sage_qebounds"
QUESTIONS = (
    "report cycles bounds levels reaching quantities attraction trapping persistence convergence limit_sets "
    "bifurcations orbits equilibria ranges absorbing common"
)
LAYERS = [
    *"__main__ systems problem system".split(),
    *[f"questions.{name}" for name in QUESTIONS.split()],
    *"results provers model qe symbolic logic parsing numerics algebra runtime errors checker check".split(),
]


def layer_of(parts):
    return ".".join(parts[: 1 + (parts[0] == "questions")])


def imports_of(path):
    """The parts of each name, from the package down if it is ours."""
    here = path.relative_to(PACKAGE).parts
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = [*(here[: -node.level] if node.level else ()), *(node.module.split(".") if node.module else ())]
            yield from ((bool(node.level), [*start, alias.name]) for alias in node.names)


def test_imports_point_down():
    upward = set()
    for path in PACKAGE.rglob("*.py"):
        layer = layer_of(path.relative_to(PACKAGE).with_suffix("").parts)
        for is_ours, parts in imports_of(path) if layer not in ("__init__", "questions.__init__") else ():
            assert is_ours or parts[0] != "sage_qebounds", path
            if is_ours and layer_of(parts) not in LAYERS[LAYERS.index(layer) :]:
                upward.add((layer, layer_of(parts)))
    # A system makes its candidates, and pickles name the one function that restores them.
    assert upward == {("system", "problem"), ("algebra", "_restore"), ("__main__", "__version__")}


def test_the_checker_imports_the_standard_library_alone():
    for path in (PACKAGE / "check").glob("*.py"):
        for is_ours, parts in imports_of(path):
            assert parts[0] in (["check"] if is_ours else sys.stdlib_module_names), path


def test_its_tests_need_no_sage():
    script = "import sys, pytest; sys.modules['sage'] = None; sys.exit(pytest.main(sys.argv[1:]))"
    arguments = ["-q", "-p", "no:cacheprovider", "tests/check", "-k", "test_stored_files_verify and ranges"]
    run = subprocess.run([sys.executable, "-c", script, *arguments], cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-2000:]


def test_the_top_level_and_what_each_folder_says():
    assert {path.stem for path in PACKAGE.glob("*.py")} == {
        "__init__",
        "__main__",
        "systems",
        "problem",
        "system",
        "errors",
        "checker",
    }
    folders = {path.parent for path in PACKAGE.rglob("*.py")}
    assert all(ast.get_docstring(ast.parse((folder / "__init__.py").read_text())) for folder in folders)


def test_the_tests_mirror_the_source():
    for path in (ROOT / "tests").rglob("test_*.py"):
        assert (PACKAGE / path.parent.relative_to(ROOT / "tests")).is_dir(), path


@pytest.mark.parametrize(
    "path",
    [
        "floats.estimate.Estimate",
        "symbolic.indexed_root.real_root",
        "system.PolynomialSystem",
        "problem.LyapunovBoundProblem",
        "bound.Bound",
        "enclosure.plot_bounds",
        "upper_bound.UpperBound",
        "certificate.Certificate",
        "formula.forall",
        "errors.NoBoundError",
    ],
)
def test_the_paths_in_the_manual_of_release_0_1(path):
    module, _, name = path.rpartition(".")
    assert getattr(import_module(f"sage_qebounds.{module}"), name) is getattr(sage_qebounds, name)


def test_every_old_module_path_leads_somewhere():
    from sage_qebounds.runtime.old_paths import _MOVED

    assert all(import_module(f"sage_qebounds.{old}") for old in _MOVED)
