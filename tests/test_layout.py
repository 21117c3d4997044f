"""The layout shows the architecture: imports point down, and the top level holds only what users import."""

import ast
from importlib import import_module

import pytest
from support import ROOT

import sage_qebounds

PACKAGE = ROOT / "sage_qebounds"
PUBLIC = [
    "systems",
    "problem",
    "system",
    "enclosure",
    "bound",
    "upper_bound",
    "ranges",
    "convergence",
    "certificate",
    "formula",
]
FOLDERS = "search display sets levels lasalle subdivision sos model qe symbolic logic parsing numerics algebra".split()
FOLDERS += ["termwise", "runtime"]
CHECKERS = "lasalle_checker range_checker range_format range_arithmetic range_identities".split()
CHECKERS += "box_checker box_arithmetic box_functions checker".split()
LAYERS = [*PUBLIC, *FOLDERS, "errors", *CHECKERS]


def imported_layers(path):
    here = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level > len(here):
            yield from [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]


def test_imports_point_down():
    upward = set()
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if layer != "__init__":
            lower = LAYERS[LAYERS.index(layer) :]
            upward |= {(layer, other) for other in imported_layers(path) if other not in lower}
    # Bound & Bound makes an Enclosure, a system its candidates, and pickles name the one function that restores them.
    assert upward == {("bound", "enclosure"), ("system", "problem"), ("algebra", "_restore")}


def test_the_top_level_and_what_each_folder_says():
    assert {path.stem for path in PACKAGE.glob("*.py")} == {*PUBLIC, "errors", *CHECKERS, "__init__"}
    folders = {path.parent for path in PACKAGE.rglob("*.py")}
    assert all(ast.get_docstring(ast.parse((folder / "__init__.py").read_text())) for folder in folders)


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
