"""Files of every version, whole and damaged."""

import json
import random

import pytest
from support import DATA, changed, content_of, places, stored, verified

from sage_qebounds import checker
from sage_qebounds.check.certificates import KINDS

FILES = sorted(DATA.glob("certificate_v*.json"))
TEXT = (DATA / "certificate_v1.json").read_text()


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_stored_files_verify(path):
    assert verified(json.loads(path.read_text()))


def test_the_stored_files_have_every_kind_of_claim():
    contents = [content_of(json.loads(path.read_text())) for path in FILES]
    contents = [claim.get("content", whole) for whole in contents for claim in whole.claims]  # those of a collection
    assert {(content.method, claim["kind"]) for content in contents for claim in content.claims} == set(KINDS)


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
        (json.dumps(changed(stored("v1"), ["gamma"], 1.5)), "not like"),
        (json.dumps(changed(stored("v1"), ["gamma"], "1/0")), "not like"),
        (json.dumps(changed(stored("v1"), ["V"], {"__import__('os')": "1"})), "not a monomial"),
    ],
    ids=range(11),
)
def test_a_damaged_file_gets_a_clear_error(text, message):
    with pytest.raises(ValueError, match=message):
        checker.parse(checker.load(text))


JUNK = [None, True, 0, 7, -1, 1.5, "0", "-1", "1", "x1", "x1^2", "", [], {}, ["1"], [[]], {"1": "1"}, {"gram": []}]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
@pytest.mark.quick_cases(15)
def test_a_fuzzed_file_is_refused_rejected_or_says_the_same(path):
    data, chance = json.loads(path.read_text()), random.Random(path.name)
    statement = checker.describe(content_of(data))
    for place, value in chance.choices(list(places(data))[1:], k=40):
        if (junk := chance.choice(JUNK)) == value:
            continue
        try:
            content = content_of(changed(data, place, junk))
        except ValueError as error:
            assert "certificate" in str(error)
        else:
            assert checker.describe(content) == statement or not checker.verify(content), (place, junk)
