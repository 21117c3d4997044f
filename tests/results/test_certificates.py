import json

import pytest
from generators import quadratic_problem
from support import CHUA, DATA, SPHERE, V1, norm, same

from sage_qebounds import Certificate, LyapunovBoundProblem, NoBoundError, systems

FIXTURES = sorted(DATA.glob("certificate_v*.json"))
TEXT = (DATA / "certificate_v1.json").read_text()


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.name)
def test_stored_files_open_whole(path):
    certificate = Certificate.from_json(path.read_text())
    assert repr(certificate).startswith("Certificate")
    assert json.loads(certificate.to_json()) == json.loads(path.read_text())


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


@pytest.mark.slow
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
