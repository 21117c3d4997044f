"""What users saved with a release keeps opening."""

import json
import pickle
import pickletools
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from sage.all import load
from sage.version import version
from support import DATA, V1, V2, run_python, same

from sage_qebounds import Certificate, LyapunovBoundProblem, Result, UndecidedError, systems


@pytest.mark.skipif(version.startswith("9."), reason="the file holds the rings of passagemath")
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


KIND = "debian" if version.startswith("9.") else "passagemath"
RELEASED = DATA / f"objects_584d347_{KIND}.sobj"


def says_as_before(thing, printed):
    """Prints may be reworded, but they keep each number and relation, also through another pickle.

    V is left out, since its form is free; the certificates below hold it.
    """

    def decimal(found):
        """A fraction was followed by its first digits. Now it may stand as all of them."""
        whole = str(Decimal(found[1]) / Decimal(found[2]))
        return whole if whole in now else found[3]

    def facts(text):
        return Counter(
            re.findall(r"[<>]=?|(?<![\w.])\d+(?:\.\d+)?", re.sub(r"(-?\d+)/(\d+) = (-?[\d.]+)", decimal, text))
        )

    now, again = (
        one.details() if isinstance(one, Result) else repr(one) for one in (thing, pickle.loads(pickle.dumps(thing)))
    )
    assert not facts(re.sub(r" for V = .*|, of level 0", "", printed)) - facts(now), (printed, now)
    return now == again


def check_every_kind(stored):
    """One of every kind of result, as ``tests/data/README.md`` lists them."""
    printed = stored.pop("printed")
    for name, thing in stored.items():
        assert says_as_before(thing, printed[name].splitlines()[0]), name
    assert "V = u^2 + i^2/C along" in repr(stored["exponential problem"])
    lorenz = systems.lorenz()
    assert (stored["system"], stored["problem"]) == (lorenz, LyapunovBoundProblem(lorenz, V1))
    assert stored["closed form"] == stored["problem"].bound()
    assert stored["partly pinned"].subs(r=1, b=3) == stored["pinned"]
    assert same(stored["level by cases"].subs(s=1, r=2, b=1), 9)
    assert same(stored["closed form with a root"].subs(a=2).level(), stored["level with a root"].subs(a=2))
    assert same(stored["algebraic number"], stored["algebraic level"].level())
    assert same(stored["values"]["x30"], stored["optimum"].values()["x30"])
    assert stored["sampled enclosure"].draws()["inadmissible"] > 0
    assert "within 1/100" in repr(stored["bisected"])
    assert stored["equilibrium"]["x3"] == 27
    assert isinstance(stored["time-out"], UndecidedError)
    for name in ("found", "found quartic", "found enclosure", "upper bound", "intersection", "optimum"):
        assert stored[name].certificate().verify(), name


def test_every_kind_of_result_of_release_0_1():
    check_every_kind(load(str(RELEASED)))


def test_every_kind_of_result_as_plain_data():
    check_every_kind(load(str(DATA / "objects_plain_2.sobj")))


def test_results_with_regions_inputs_and_means():
    stored = load(str(DATA / "objects_plain_2_regions.sobj"))
    assert stored["forced system"] == systems.duffing() and stored["theorem"] == systems.sir().find_bound()
    assert stored["partial theorem"].domain().is_equivalent("0 <= a < 1/29")
    assert "Nothing is claimed" in repr(stored["partial theorem"]) and stored["mean"].level() == 27
    assert "1.63*(x3 - 32.8)^2" in repr(stored["rounded"]) and "such as cos(t)" in repr(stored["forced"])
    assert all(stored[name].certificate().verify() for name in ("forced", "region", "mean", "rounded"))


def test_every_kind_of_result_of_release_0_2():
    stored, certificates = (
        load(str(DATA / "objects_986b1a6.sobj")),
        json.loads((DATA / "certificates_986b1a6.json").read_text()),
    )
    for name, printed in stored.pop("printed").items():
        assert says_as_before(stored[name], printed), name
    for name, data in certificates.items():
        old, new = Certificate.from_json(json.dumps(data)), stored[name].certificate()
        assert old.verify() and new.verify() and (old.candidate(), old.level()) == (new.candidate(), new.level()), name
    assert stored["trapping"].basin() == stored["basin"] and stored["attraction"].n().certificate().verify()
    assert (
        "factors" in (text := (DATA / "certificate_v3_factors.json").read_text())
        and Certificate.from_json(text).verify()
    )


def test_every_kind_of_result_that_release_0_3_added():
    stored = load(str(DATA / "objects_0.3.sobj"))
    for name, printed in stored.pop("printed").items():
        assert says_as_before(stored[name], printed), name
        numeric = stored[name].subs(a=1) if "a > 0" in printed else stored[name]
        assert numeric.certificate().verify(), name


def test_every_kind_of_list_of_equilibria():
    stored = load(str(DATA / "objects_equilibria.sobj"))
    for name, printed in stored.pop("printed").items():
        assert says_as_before(stored[name], printed), name
    assert stored["cover"].certificate().verify() and stored["epidemic"].subs(b=2)[0].stable()
    assert (
        stored["entry"]["I"] == stored["epidemic"][1]["I"]
        and stored["entry"].stable() == stored["epidemic"][1].stable()
    )


def test_results_about_limit_sets():
    stored = load(str(DATA / "objects_limit_sets.sobj"))
    for name, printed in stored.pop("printed").items():
        assert says_as_before(stored[name], printed), name
    assert all(stored[name].certificate().verify() for name in ("dulac", "enclosed", "floors", "level"))
    assert stored["invasion"].subs(K=2).floor("y") > 0 and stored["domain"].subs(K=1).certificate().verify()


def test_periodic_orbits():
    stored = load(str(DATA / "objects_orbits.sobj"))
    for name, printed in stored.pop("printed").items():
        assert says_as_before(stored[name], printed), name
    assert stored["total"].certificate().verify() and stored["ring"].period().overlaps(stored["total"].period())


def test_every_kind_of_bifurcation_diagram():
    stored = load(str(DATA / "objects_bifurcations.sobj"))
    for name, printed in stored.pop("printed").items():
        assert says_as_before(stored[name], printed), name
    assert stored["cover"].certificate().verify() and stored["entry"] == stored["closed form"][0]
    assert stored["closed form"].subs(a=2)[0].value() == 5


@pytest.mark.slow
def test_a_new_process_knows_every_tag():
    script = """
import importlib, pkgutil, sage.all, sage_qebounds
from sage_qebounds.algebra import storage
sage_qebounds._restore(storage.VERSION, None)
known = set(storage._readers)
for module in pkgutil.walk_packages(sage_qebounds.__path__, "sage_qebounds."):
    importlib.import_module(module.name)
print(sorted(storage._readers.keys() - known))
"""
    assert run_python(script) == "[]\n"


@pytest.mark.slow
def test_an_old_file_opens_in_a_new_process_and_under_assumptions():
    script = f"""
from sage.all import *
assume(var("a") > 0)
import sage_qebounds.symbolic.indexed_root
print(round(float(load({str(RELEASED)!r})["closed form with abs"].subs(a=-2).level()), 8))
"""
    assert run_python(script) == "0.05072093\n"


def test_new_pickles_name_no_internal_class_and_pass_through_threads():
    stored = load(str(RELEASED))
    for name in stored.keys() - {"printed", "time-out", "no bound", "real root"}:
        data = pickle.dumps(stored[name], 2)
        modules = {text.split()[0] for op, text, _ in pickletools.genops(data) if op.name == "GLOBAL"}
        assert modules <= {"sage_qebounds", "sage_qebounds.certificate", "__builtin__"} or name == "cases", name
        with ThreadPoolExecutor(1) as pool:
            copy = pool.submit(lambda data=data: pickle.loads(pickle.dumps(pickle.loads(data)))).result()
        assert repr(copy) == repr(stored[name]), name


def test_a_newer_pickle_asks_for_an_upgrade():
    restore, (_, data) = systems.lorenz().__reduce__()
    with pytest.raises(ValueError, match="upgrade"):
        restore(99, data)
