"""Several certificates in one file, and conservation laws."""

import pytest
from support import changed, stored, verified

FIRST = "certificates", 0
WHOLE = stored("v10_collection")


@pytest.mark.parametrize(
    ("place", "value"),
    [((*FIRST, "claims", 0, "totals", 0, "weights", "x"), "2"), (("certificates", 1, "system", "field", 0), "1")],
)
def test_one_false_part_rejects_the_whole(place, value):
    assert verified(WHOLE) and not verified(changed(WHOLE, place, value))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("version",), 9),
        (("certificates",), []),
        (FIRST, WHOLE),
        (FIRST, "text"),
        (FIRST, stored("v1")),
        ((*FIRST, "version"), "10"),
        ((*FIRST, "claims", 0, "totals"), []),
    ],
)
def test_a_damaged_collection_is_refused(place, value):
    with pytest.raises(ValueError, match="damaged"):
        verified(changed(WHOLE, place, value))
