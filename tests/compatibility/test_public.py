import json

import pytest
from surface import PINNED, broken, surface


def test_what_is_public_is_pinned_and_still_there():
    pinned, current = json.loads(PINNED.read_text(encoding="utf-8")), surface()
    assert broken(pinned, current) == []
    new = [name for name in current if set(current[name]) != set(pinned.get(name, [None]))]
    assert new == [], "If these are to be public for good, run tests/compatibility/surface.py"


@pytest.mark.parametrize(
    ("words", "breaks"),
    [
        (["1:path!", "2:rate=4", "unit=null"], 0),
        (["1:path!"], 1),
        (["1:path!", "2:rate=8"], 1),
        (["1:path!", "2:unit=null", "3:rate=4"], 1),
        (["1:path!", "2:rate=4", "unit!"], 1),
    ],
    ids=["a new option", "removed", "another default", "moved", "newly required"],
)
def test_a_break_is_told_from_an_addition(words, breaks):
    assert len(broken({"read": ["1:path!", "2:rate=4"]}, {"read": words})) == breaks
