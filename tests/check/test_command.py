"""``python checker.py FILE``, in an interpreter that sees nothing but the standard library."""

import json
import shutil
import subprocess
import sys

import pytest
from support import DATA, ROOT, changed, stored

PACKAGE = ROOT / "sage_qebounds"


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """What the manual says to keep together."""
    folder = tmp_path_factory.mktemp("checker")
    shutil.copy(PACKAGE / "checker.py", folder)
    shutil.copytree(PACKAGE / "check", folder / "check")
    return folder


def run(folder, path):
    return subprocess.run([sys.executable, "-I", "-S", folder / "checker.py", path], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("v1", "x1' = "),
        ("v2_trapping", "compact"),
        ("v2_attraction", "equilibrium"),
        ("v2_ceiling", "limsup"),
        ("v4_trapping", "log(x) = "),
        ("v4_attraction", "converge"),
        ("v4_ceiling", "limsup"),
        ("v5_root", "converges to (-theta), for the root theta of theta^2 - 2 near -1.414213562"),
        ("v6_ranges_limit", "limsup"),
    ],
)
def test_it_says_what_it_verified(name, words, alone):
    done = run(alone, DATA / f"certificate_{name}.json")
    assert done.returncode == 0 and done.stdout.startswith("For the system\n")
    assert words in done.stdout and done.stdout.endswith("\nverified\n")


def test_a_false_or_missing_file_fails(alone, tmp_path):
    (tmp_path / "false.json").write_text(json.dumps(changed(stored("v1"), ["gamma"], "0")))
    false, missing = run(alone, tmp_path / "false.json"), run(alone, tmp_path / "missing.json")
    assert (false.returncode, false.stdout) == (1, "REJECTED\n")
    assert missing.returncode == 1 and "missing.json" in missing.stderr and "Traceback" not in missing.stderr


def test_ranges_of_version_5_get_their_arguments_from_the_package(alone):
    path = DATA / "certificate_v5_ranges_limit.json"
    assert run(PACKAGE, path).stdout.endswith("\nverified\n")
    assert "need the folder sage_qebounds" in run(alone, path).stderr
