import contextlib
import copy
import json
import subprocess
import sys
from fractions import Fraction

import pytest
from generators import quadratic_problem
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CHUA, DATA, SPHERE, V1, norm, same

from sage_qebounds import Certificate, LyapunovBoundProblem, NoBoundError, checker, systems

FIXTURES = sorted(DATA.glob("certificate_v*.json"))
TEXT = (DATA / "certificate_v1.json").read_text()


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.name)
def test_stored_files_open_whole_and_verify(path):
    certificate = Certificate.from_json(path.read_text())
    assert certificate.verify()
    assert json.loads(certificate.to_json()) == json.loads(path.read_text())


def test_the_checker_runs_alone():
    command = [sys.executable, "-I", "-S", checker.__file__, str(DATA / "certificate_v1.json")]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.endswith("\nverified\n")


@pytest.mark.parametrize(
    "content",
    [
        "\ufeff" + TEXT,
        TEXT.replace("\n", "\r\n"),
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
    ],
    ids=["mark", "crlf", "mark in bytes", "utf-16"],
)
def test_a_byte_order_mark_and_windows_line_ends_change_nothing(content):
    assert Certificate.from_json(content) == Certificate.from_json(TEXT)


def test_a_rational_level_is_certified_as_it_is(classic):
    for candidate in (SPHERE, "x2^2 + (x3 - 28)^2", "x1^2 - 20*x3"):
        bound = LyapunovBoundProblem(classic, candidate).bound()
        certificate = bound.certificate()
        assert (certificate.verify(), certificate.note()) == (True, "")
        assert same(certificate.level(), bound.level())
        assert ("growth" in json.loads(certificate.to_json())["claims"][0]) == bound.is_compact()
    assert same(LyapunovBoundProblem({"x": "x - x^3"}, "x^2").bound().certificate().level(), 1)


@pytest.mark.parametrize(("system", "candidate"), [(systems.lorenz84, norm(3)), (systems.chua, CHUA)])
def test_an_irrational_level_gets_a_rational_just_above(system, candidate):
    bound = LyapunovBoundProblem(system(), candidate).bound()
    certificate = bound.certificate()
    assert certificate.verify()
    assert "irrational" in certificate.note()
    assert 0 < float((certificate.level() / bound.level() - 1).n(digits=40)) < 1e-7


def test_random_bounds_of_the_exponential_form_have_certificates():
    count = 0
    for seed in range(150):
        try:
            bound = LyapunovBoundProblem(*quadratic_problem(seed), form="exponential").bound()
        except NoBoundError:
            continue
        certificate = bound.certificate()
        assert certificate.verify()
        assert bound.level().is_infinity() or abs(float(certificate.level() - bound.level())) < 1e-6, seed
        count += 1
    assert count > 30


def test_what_has_no_certificate():
    with pytest.raises(ValueError, match="exponential condition"):
        LyapunovBoundProblem({"x": "y - x + 1", "y": "3*x + y + 2"}, "-(x + 1)^2").bound().certificate()
    with pytest.raises(ValueError, match="needs a value"):
        LyapunovBoundProblem(systems.lorenz(), V1).bound().certificate()


def places(value, path=()):
    """The path to each number."""
    if isinstance(value, (dict, list)):
        for key in value if isinstance(value, dict) else range(len(value)):
            if key not in ("format", "version", "note", "states", "name"):
                yield from places(value[key], (*path, key))
    else:
        yield path


def changed(data, path, change):
    data = target = copy.deepcopy(data)
    for key in path[:-1]:
        target = target[key]
    target[path[-1]] = change(target[path[-1]])
    return json.dumps(data)


@pytest.mark.parametrize("path", sorted(DATA.glob("certificate_v[123]*.json")), ids=lambda path: path.name)
def test_changing_any_number_is_rejected(path):
    """Only identities are that sensitive; the strict inequalities of version 4 have mutations of their own."""
    data = json.loads(path.read_text())
    for place in places(data):
        # The growth of a linear V is the identity 0 = 0, which holds in any coordinates.
        is_free = {"growth", "coordinates"} <= set(place) and "linear" in data["claims"][place[1]]["growth"]
        if not is_free and not {"kind", "within", "contraction", "products", "linear", "claim"} & set(place):
            text = changed(data, place, lambda number: str(Fraction(number) - Fraction(1, 10**12)))
            assert not Certificate.from_json(text).verify(), place


def test_the_fixtures_have_every_kind_of_claim():
    files = [json.loads(path.read_text()) for path in FIXTURES]
    kinds = {claim["kind"] for data in files for claim in data.get("claims", ())}
    assert kinds == {
        "absorbing",
        "existence",
        "ceiling",
        "trapping",
        "attraction",
        "mean",
        "invariant",
        "peak",
        "ranges",
        "convergence",
        "ring",
    }


@pytest.mark.parametrize("rate", ["0", "-1", "1000"])
def test_a_core_must_contract_at_its_rate(rate):
    data = json.loads((DATA / "certificate_v2_attraction.json").read_text())
    assert not Certificate.from_json(changed(data, ("claims", 0, "contraction"), lambda _: rate)).verify()


@pytest.mark.parametrize("within", [[], [0], [7]])
def test_a_local_ceiling_does_not_pass_for_another_set(within):
    data = json.loads((DATA / "certificate_v2_ceiling.json").read_text())
    with contextlib.suppress(ValueError):
        assert not Certificate.from_json(changed(data, ("claims", 0, "within"), lambda _: within)).verify()


@pytest.mark.parametrize(
    ("name", "words"), [("trapping", "compact"), ("attraction", "equilibrium"), ("ceiling", "limsup")]
)
def test_the_checker_says_what_it_verified(name, words):
    command = [sys.executable, "-I", "-S", checker.__file__, str(DATA / f"certificate_v2_{name}.json")]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "x' = " in printed and words in printed and printed.endswith("\nverified\n")


def forged(**entries):
    system = {"states": ["x"], "field": [entries.pop("field")]}
    return Certificate.from_json(json.dumps({"format": checker.FORMAT, "version": 1, "system": system} | entries))


def test_identities_that_hold_and_prove_nothing_are_rejected():
    def square(weight):
        return [{"basis": [{"x": "1"}], "gram": [[weight]]}]

    honest = {"field": {"x": "-1"}, "V": {"x^2": "1"}, "alpha": "1", "gamma": "0", "decay": square("1")}
    assert forged(**honest).verify()
    growing = honest | {"field": {"x": "1"}}
    assert not forged(**growing | {"decay": square("-3")}).verify()
    assert not forged(**growing | {"alpha": "-3"}).verify()
    assert not forged(**honest | {"growth": {"epsilon": "0", "constant": "0", "squares": square("1")}}).verify()
    assert not forged(**honest | {"quantity": {"polynomial": {"x^2": "1"}, "squares": []}}).verify()
    assert not forged(**honest | {"further": [{"V": {"x^2": "-1"}, "alpha": "3", "gamma": "0", "decay": []}]}).verify()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[: len(TEXT) // 2], "not valid JSON"),
        ("", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[]", "does not say"),
        (TEXT.replace('"version": 1', '"version": 99'), "newer"),
        (TEXT.replace('"version": 1', '"version": ' + "1" * 5000), "damaged"),
        (TEXT.replace('"alpha"', '"alfa"'), "lacks 'alpha'"),
        (TEXT.replace('"version": 1', '"version": 1, "gamma": "0"'), "twice"),
        (changed(json.loads(TEXT), ["gamma"], lambda _: 1.5), "not like"),
        (changed(json.loads(TEXT), ["gamma"], lambda _: "1/0"), "not like"),
        (changed(json.loads(TEXT), ["V"], lambda _: {"__import__('os')": "1"}), "not a monomial"),
    ],
    ids=range(11),
)
def test_a_damaged_file_gets_a_clear_error(text, message):
    with pytest.raises(ValueError, match=message):
        Certificate.from_json(text)


junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["0", "-1", "x1", "x1^2", "1", ""]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["1", "x1", "gram", "basis"]), inner),
    max_leaves=5,
)


@settings(max_examples=300)
@given(st.data())
def test_fuzzed_files_are_refused_or_judged(data):
    original = json.loads(data.draw(st.sampled_from(FIXTURES)).read_text())
    place = data.draw(st.sampled_from([*places(original), ("system", "states", 0), ("note",)]))
    text = changed(original, place[: data.draw(st.integers(1, len(place)))], lambda _: data.draw(junk))
    try:
        certificate = Certificate.from_json(text)
    except ValueError as error:
        assert "certificate" in str(error)
    else:
        assert certificate.verify() in (True, False)
        assert repr(certificate).startswith("Certificate")
