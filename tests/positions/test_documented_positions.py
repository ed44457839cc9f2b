"""The examples in docs/positions.md do what the page says."""

import re

import pytest

from gcc_tag.errors import InputError
from gcc_tag.positions.text import parse_position
from support.outside import PROJECT


def examples(heading, column):
    page = (PROJECT / "docs/positions.md").read_text(encoding="utf-8")
    section = page.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    rows = [line.split("|")[column] for line in section.splitlines() if line.startswith("|")]
    found = re.findall("`(.*?)`", "".join(rows))
    assert found
    return found


@pytest.mark.parametrize("text", examples("Notations", 2))
def test_each_notation_is_boston(text):
    place = parse_position(text)
    assert place.latitude == (None if "none" in text else pytest.approx(42.3583, abs=1e-4))
    assert place.longitude == pytest.approx(-71.0603, abs=1e-4)


@pytest.mark.parametrize("text", examples("What is refused", 1))
def test_each_refusal(text):
    with pytest.raises(InputError):
        parse_position(text)
